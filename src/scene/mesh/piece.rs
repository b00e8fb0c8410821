//! The raw material of a mesh. A large file becomes many pieces, filled in parallel.

use std::ops::Range;

use super::triangulate::Triangulator;
use super::{Attribute, FaceOrigin, Topology, to_vec3};
use crate::simd::Record;

/// Indices into a piece's vertex data.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Corner {
    pub position: u32,
    pub uv: u32,
    pub normal: u32,
}

/// Which neighbours a face shares computed normals with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Smoothing {
    /// Those that it meets at a shallow angle.
    Creased,
    None,
    Group(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Style {
    pub material: usize,
    pub smoothing: Smoothing,
}

/// Consecutive primitives that are alike.
#[derive(Clone, Debug)]
pub(super) struct Run {
    pub primitives: Range<usize>,
    pub topology: Topology,
    pub style: Style,
}

/// Vertex data and the primitives over it. All pieces of a mesh have the same kinds of vertex data.
#[derive(Default)]
pub(crate) struct Piece {
    pub positions: Vec<Record>,
    /// In sRGB.
    pub colors: Vec<Record>,
    pub uvs: Attribute,
    /// A zero normal is one to compute.
    pub normals: Attribute,
    /// Elements that were left out for a corner that is not finite.
    pub dropped: usize,
    pub(super) corners: Vec<[u32; 3]>,
    pub(super) sources: Vec<FaceOrigin>,
    pub(super) runs: Vec<Run>,
    pub(super) elements: u32,
    triangulator: Triangulator,
}

impl Piece {
    /// Adds a face of any shape. One of two corners is a line, and one of one corner a point.
    pub(crate) fn add_face(&mut self, face: &[Corner], style: Style) {
        if face.len() < 3 {
            return self.add_polyline(face, style);
        }
        if self.admit(face) {
            let mut triangulator = std::mem::take(&mut self.triangulator);
            let points = face.iter().map(|corner| to_vec3(&self.positions[corner.position as usize]));
            for &triangle in triangulator.split(points) {
                let is_outline = |i: usize| (triangle[i] + 1) % face.len() == triangle[(i + 1) % 3];
                let outline = (0..3).map(|i| u32::from(is_outline(i)) << i).sum();
                self.push(triangle.map(|i| face[i]), Topology::Triangles, outline, style);
            }
            self.triangulator = triangulator;
        }
    }

    pub(crate) fn add_polyline(&mut self, line: &[Corner], style: Style) {
        if line.len() < 2 {
            return self.add_points(line, style);
        }
        if self.admit(line) {
            for ends in line.windows(2) {
                self.push([ends[0], ends[1], ends[1]], Topology::Lines, FaceOrigin::WHOLE_OUTLINE, style);
            }
        }
    }

    pub(crate) fn add_points(&mut self, points: &[Corner], style: Style) {
        self.elements += 1;
        for &point in points {
            if self.is_finite(point) {
                self.push([point; 3], Topology::Points, FaceOrigin::WHOLE_OUTLINE, style);
            } else {
                self.dropped += 1;
            }
        }
    }

    /// Numbers an element, and tells whether it can be drawn.
    fn admit(&mut self, element: &[Corner]) -> bool {
        self.elements += 1;
        let is_finite = element.iter().all(|&corner| self.is_finite(corner));
        self.dropped += usize::from(!is_finite);
        is_finite
    }

    fn is_finite(&self, corner: Corner) -> bool {
        to_vec3(&self.positions[corner.position as usize]).is_finite()
    }

    fn push(&mut self, corners: [Corner; 3], topology: Topology, outline: u32, style: Style) {
        let index = self.corners.len();
        self.corners.push(corners.map(|corner| corner.position));
        self.sources.push(FaceOrigin::new(self.elements - 1, outline));
        if !self.uvs.values.is_empty() {
            self.uvs.corners.push(corners.map(|corner| corner.uv));
        }
        if !self.normals.values.is_empty() {
            self.normals.corners.push(corners.map(|corner| corner.normal));
        }
        match self.runs.last_mut() {
            Some(run) if run.topology == topology && run.style == style => run.primitives.end += 1,
            _ => self.runs.push(Run { primitives: index..index + 1, topology, style }),
        }
    }
}
