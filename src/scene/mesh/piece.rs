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
    /// Not even the triangles of one face do. It holds for a whole mesh, and needs no search for neighbours.
    Faceted,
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
    pub is_doubled: bool,
}

impl Run {
    /// Runs with equal keys make one submesh.
    pub(super) fn submesh_key(&self) -> (Topology, usize, bool) {
        (self.topology, self.style.material, self.is_doubled)
    }
}

impl Corner {
    /// One index for every kind of vertex data.
    pub(crate) fn shared(index: u32) -> Self {
        Self { position: index, uv: index, normal: index }
    }
}

impl Default for Style {
    fn default() -> Self {
        Self { material: 0, smoothing: Smoothing::Creased }
    }
}

/// Vertex data and the primitives over it. All pieces of a mesh have the same kinds of vertex data.
#[derive(Default)]
pub(crate) struct Piece {
    pub positions: Vec<Record>,
    /// In linear light, with straight alpha.
    pub colors: Vec<Record>,
    pub uvs: Attribute,
    /// Sets of texture coordinates after the first, at most one for each map. Like the tangents, they go one
    /// to a position.
    pub more_uvs: Vec<Attribute>,
    pub tangents: Attribute,
    /// A zero normal is one to compute.
    pub normals: Attribute,
    /// Elements that were left out for a corner that is not finite.
    pub dropped: usize,
    pub(super) corners: Vec<[u32; 3]>,
    pub(super) origins: Vec<FaceOrigin>,
    /// The first element of each run of elements that are in one part, and that part.
    pub(super) part_runs: Vec<[u32; 2]>,
    pub(super) runs: Vec<Run>,
    pub(super) elements: u32,
    triangulator: Triangulator,
}

impl Piece {
    #[cfg(feature = "gltf")]
    pub(crate) fn is_empty(&self) -> bool {
        self.corners.is_empty()
    }

    /// Puts the elements from here on in `part`.
    pub(crate) fn start_part(&mut self, part: u32) {
        if self.part_runs.last().is_none_or(|&[_, last]| last != part) {
            self.part_runs.push([self.elements, part]);
        }
    }

    /// Adds triangles whose indices serve every kind of vertex data.
    pub(crate) fn add_triangles(&mut self, triangles: Vec<[u32; 3]>, style: Style) {
        let count = triangles.len();
        let is_finite = |position: &Record| to_vec3(position).is_finite();
        if !self.corners.is_empty() || count == 0 || !self.positions.iter().all(is_finite) {
            return triangles.iter().for_each(|triangle| self.add_face(&triangle.map(Corner::shared), style));
        }
        let elements = self.elements..self.elements + count as u32;
        self.elements = elements.end;
        self.origins.extend(elements.map(|element| FaceOrigin::new(element, FaceOrigin::WHOLE_OUTLINE)));
        self.runs.push(Run { primitives: 0..count, topology: Topology::Triangles, style, is_doubled: false });
        self.corners = triangles;
    }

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
        self.origins.push(FaceOrigin::new(self.elements - 1, outline));
        for (attribute, indices) in [
            (&mut self.uvs, corners.map(|corner| corner.uv)),
            (&mut self.normals, corners.map(|corner| corner.normal)),
        ] {
            // After `add_triangles`, the positions' indices go on serving.
            if !attribute.values.is_empty() && attribute.corners.len() == index {
                attribute.corners.push(indices);
            }
        }
        match self.runs.last_mut() {
            Some(run) if run.topology == topology && run.style == style => run.primitives.end += 1,
            _ => self.runs.push(Run { primitives: index..index + 1, topology, style, is_doubled: false }),
        }
    }
}
