//! Finds faces that are written twice with opposite windings, as ShapeNet and SketchUp files have them.
//!
//! A face's *print* is the sum of the hashes of its outline's directed edges. That ignores which corner
//! comes first, which vertices it uses, and how it was triangulated. Its reverse has the print of the
//! same edges run backward.

use rayon::prelude::*;

use super::weld::{hash_point, mix, point_bits};
use super::{FaceOrigin, MeshData};
use crate::parallel;
use crate::simd::Record;

/// A face that has a reversed copy.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Double {
    /// The first face with the same outline, which may be this one.
    pub first: u32,
    /// Whether it winds against that one.
    pub is_reversed: bool,
}

/// By face; empty if no face is doubled.
#[derive(Default)]
pub(super) struct Doubles(Vec<Option<Double>>);

/// Primitives in which each face's triangles are together, and the number of their first face.
pub(super) struct Faces<'a> {
    pub positions: &'a [Record],
    pub corners: &'a [[u32; 3]],
    pub origins: &'a [FaceOrigin],
    pub first_element: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Print {
    /// The lesser of the forward and backward prints.
    outline: u64,
    face: u32,
    is_forward: bool,
}

impl Doubles {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn get(&self, face: u32) -> Option<Double> {
        self.0.get(face as usize).copied().flatten()
    }
}

/// Those of a finished mesh, which has them in submeshes of their own.
pub(super) fn find_in(data: &MeshData) -> Doubles {
    let doubled = data.submeshes.iter().filter(|submesh| submesh.is_doubled);
    let faces = doubled.map(|submesh| {
        let range = submesh.primitives.start as usize..submesh.primitives.end as usize;
        let (corners, origins) = (&data.corners[range.clone()], &data.origins[range]);
        Faces { positions: &data.positions, corners, origins, first_element: 0 }
    });
    find(&faces.collect::<Vec<_>>())
}

pub(super) fn find(sets: &[Faces]) -> Doubles {
    let prints: Vec<Vec<Print>> = parallel::map(sets.iter(), Faces::prints).into_iter().flatten().collect();
    // One bit a winding in a table of prints rules out nearly every face of an ordinary mesh.
    let mask = (8 * prints.iter().map(Vec::len).sum::<usize>()).next_power_of_two() - 1;
    let mut seen = vec![0u8; mask / 4 + 1];
    let place = |print: &Print| ((print.outline as usize & mask) / 4, 2 * (print.outline as usize % 4));
    for print in prints.iter().flatten() {
        let (byte, shift) = place(print);
        seen[byte] |= 1 << (shift + usize::from(print.is_forward));
    }
    let has_both = |print: &&Print| seen[place(print).0] >> place(print).1 & 3 == 3;
    let mut likely =
        parallel::concat(prints.len(), 1, |job| prints[job.start].iter().filter(has_both).copied().collect());
    likely.par_sort_unstable();

    let mut doubles = Vec::new();
    for same in likely.chunk_by(|a, b| a.outline == b.outline) {
        let is_reversed = |print: &Print| print.is_forward != same[0].is_forward;
        for print in same.iter().take(if same.iter().any(is_reversed) { same.len() } else { 0 }) {
            doubles.resize(doubles.len().max(print.face as usize + 1), None);
            doubles[print.face as usize] =
                Some(Double { first: same[0].face, is_reversed: is_reversed(print) });
        }
    }
    Doubles(doubles)
}

impl Faces<'_> {
    fn prints(&self) -> Vec<Vec<Print>> {
        const JOB: usize = 8192;
        let points = parallel::tabulate(self.positions.len(), |index| {
            hash_point(point_bits(&self.positions[index]), 0)
        });
        let element = |primitive: usize| self.origins.get(primitive).map(|origin| origin.element());
        let job = |job: usize| {
            let (mut prints, end) = (Vec::with_capacity(JOB), self.corners.len().min((job + 1) * JOB));
            for first in (job * JOB..end).filter(|&first| element(first) != element(first.wrapping_sub(1))) {
                let (mut forward, mut backward) = (0u64, 0u64);
                for primitive in (first..).take_while(|&primitive| element(primitive) == element(first)) {
                    let [a, b, c] = self.corners[primitive].map(|index| points[index as usize]);
                    for (edge, (from, to)) in [(a, b), (b, c), (c, a)].into_iter().enumerate() {
                        if self.origins[primitive].has_edge(edge) {
                            forward = forward.wrapping_add(mix(from, to));
                            backward = backward.wrapping_add(mix(to, from));
                        }
                    }
                }
                // Lines, points and faces with no area are their own reverse.
                if forward != backward {
                    let face = self.first_element + self.origins[first].element();
                    prints.push(Print {
                        outline: forward.min(backward),
                        face,
                        is_forward: forward < backward,
                    });
                }
            }
            prints
        };
        parallel::map(0..self.corners.len().div_ceil(JOB), job)
    }
}
