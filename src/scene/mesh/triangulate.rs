//! Splits a face into triangles that keep its winding.

use earcut::Earcut;
use glam::{DVec2, DVec3, Vec3};

use super::sweep;

/// Ear cutting takes quadratic time, so a face with more corners tries the sweep first.
const MOST_EARS: usize = 1000;

/// Holds its scratch memory between faces.
#[derive(Default)]
pub(super) struct Triangulator(Option<Box<Scratch>>);

#[derive(Default)]
struct Scratch {
    earcut: Earcut<f64>,
    points: Vec<DVec3>,
    flat: Vec<DVec2>,
    indices: Vec<usize>,
}

impl Triangulator {
    /// Triangles as indices into `points`, of which there are at least three.
    pub(super) fn split(&mut self, points: impl ExactSizeIterator<Item = Vec3>) -> &[[usize; 3]] {
        if points.len() == 3 {
            return &[[0, 1, 2]];
        }
        let scratch = self.0.get_or_insert_default();
        scratch.points.clear();
        scratch.points.extend(points.map(|point| point.as_dvec3()));
        scratch.flatten();
        scratch.indices.clear();
        if !scratch.is_fan() {
            match (scratch.flat.len() > MOST_EARS).then(|| sweep::triangulate(&scratch.flat)).flatten() {
                Some(indices) => scratch.indices = indices,
                None => scratch.cut_ears(),
            }
        }
        // A face with no area, such as a bow tie, has no ears either.
        if scratch.indices.is_empty() {
            scratch.indices.extend((2..scratch.points.len()).flat_map(|last| [0, last - 1, last]));
        }
        scratch.indices.as_chunks().0
    }
}

impl Scratch {
    /// Projects along the main axis of the face's normal, so that it winds counter-clockwise.
    fn flatten(&mut self) {
        let first = self.points[0];
        let normal: DVec3 = self.points.windows(2).map(|edge| (edge[0] - first).cross(edge[1] - first)).sum();
        let axis = normal.abs().max_position();
        let (x, y) = ((axis + 1) % 3, (axis + 2) % 3);
        self.flat.clear();
        self.flat
            .extend(self.points.iter().map(|point| DVec2::new(point[x], point[y] * normal[axis].signum())));
    }

    /// A fan from the first corner covers the face exactly if none of its triangles is flipped and
    /// it makes less than a full turn. The last holds when it crosses its first spoke's line once at most.
    fn is_fan(&self) -> bool {
        let spoke = |index: usize| self.flat[index] - self.flat[0];
        let mut past_half_turn = false;
        (2..self.flat.len()).all(|index| {
            let was_past = past_half_turn;
            past_half_turn = spoke(1).perp_dot(spoke(index)) < 0.0;
            spoke(index - 1).perp_dot(spoke(index)) >= 0.0 && (past_half_turn || !was_past)
        })
    }

    fn cut_ears(&mut self) {
        self.earcut.earcut(self.flat.iter().map(DVec2::to_array), &[], &mut self.indices);
        for triangle in self.indices.as_chunks_mut::<3>().0 {
            let [a, b, c] = triangle.map(|index| self.flat[index]);
            if (b - a).perp_dot(c - a) < 0.0 {
                triangle.swap(1, 2);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_concave_face_keeps_its_area_and_winding_from_any_first_corner_in_any_plane() {
        let notch = [[0, 0], [3, 0], [3, 3], [2, 3], [2, 1], [1, 1], [1, 3], [0, 3]];
        for (u, v) in [(Vec3::X, Vec3::Y), (Vec3::Y, Vec3::X), (Vec3::Z, Vec3::new(0.6, 0.8, 0.0))] {
            for first in 0..notch.len() {
                let mut points = notch.map(|[x, y]| u * x as f32 + v * y as f32);
                points.rotate_left(first);
                let area = |&[a, b, c]: &[usize; 3]| {
                    (points[b] - points[a]).cross(points[c] - points[a]).dot(u.cross(v)) / 2.0
                };
                let areas: Vec<f32> =
                    Triangulator::default().split(points.into_iter()).iter().map(area).collect();
                assert!(areas.iter().all(|&area| area > -1e-6));
                assert!((areas.iter().sum::<f32>() - 7.0).abs() < 1e-5);
            }
        }
    }
}
