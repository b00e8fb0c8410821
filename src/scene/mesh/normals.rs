//! Computes vertex normals: at each point, the angle-weighted mean over faces that join smoothly.

use glam::Vec3;
use rayon::prelude::*;

use super::{Attribute, Smoothing, to_record, to_vec3};
use crate::simd::Record;

/// The cosine of 40°. Faces that meet more sharply keep their edge, so a 45° chamfer stays crisp.
const CREASE_COSINE: f32 = 0.766;
/// The cosine of 20°: faces this close to one normal have no crease between them.
const HALF_CREASE_COSINE: f32 = 0.94;
const POINTS_PER_JOB: usize = 4096;

/// Normals for every corner. Those of lines and points are zero.
pub(super) fn generate(
    positions: &[Record],
    corners: &[[u32; 3]],
    smoothing: impl Fn(u32) -> Smoothing + Sync,
) -> Attribute {
    let point_of = weld(positions);
    let (starts, incident) = corners_by_point(corners, &point_of);
    let wedge = |corner: u32| {
        let (primitive, at) = (corner / 3, corner as usize % 3);
        let indices = [0, 1, 2].map(|step| corners[primitive as usize][(at + step) % 3] as usize);
        let [apex, next, previous] = indices.map(|index| to_vec3(&positions[index]).as_dvec3());
        let (out, back) = (next - apex, previous - apex);
        let area = out.cross(back);
        let (sine, cosine) = (area.length(), out.dot(back));
        Wedge {
            normal: if sine > 0.0 { (area / sine).as_vec3() } else { Vec3::ZERO },
            angle: libm::atanf((sine / cosine).abs() as f32),
            is_obtuse: cosine < 0.0,
            smoothing: smoothing(primitive),
            neighbours: [point_of[indices[1]], point_of[indices[2]]],
        }
    };

    // Each job lists its normals, and for each corner in `incident` order the one that it takes.
    let jobs: Vec<(Vec<Record>, Vec<u32>)> = (0..positions.len().div_ceil(POINTS_PER_JOB))
        .into_par_iter()
        .map(|job| {
            let (mut fan, mut normals, mut taken) = (Fan::default(), Vec::new(), Vec::new());
            for range in starts[job * POINTS_PER_JOB..].windows(2).take(POINTS_PER_JOB) {
                fan.wedges.clear();
                fan.wedges.extend(
                    incident[range[0] as usize..range[1] as usize].iter().map(|&corner| wedge(corner)),
                );
                fan.emit(&mut normals, &mut taken);
            }
            (normals, taken)
        })
        .collect();

    let mut result = Attribute { values: Vec::new(), corners: vec![[0; 3]; corners.len()] };
    let mut incident = incident.into_iter();
    for (normals, taken) in jobs {
        for (normal, corner) in taken.into_iter().zip(&mut incident) {
            result.corners.as_flattened_mut()[corner as usize] = result.values.len() as u32 + normal;
        }
        result.values.extend(normals);
    }
    result
}

/// For each position, the first one at the same point. Files repeat positions along seams.
fn weld(positions: &[Record]) -> Vec<u32> {
    // Adding zero makes -0 equal to 0.
    let keyed = positions
        .par_iter()
        .enumerate()
        .map(|(i, p)| ([p[0], p[1], p[2]].map(|c| (c + 0.0).to_bits()), i as u32));
    let mut sorted: Vec<([u32; 3], u32)> = keyed.collect();
    sorted.par_sort_unstable();
    let mut point_of = vec![0; positions.len()];
    for same in sorted.chunk_by(|a, b| a.0 == b.0) {
        same.iter().for_each(|&(_, index)| point_of[index as usize] = same[0].1);
    }
    point_of
}

/// The corners (3 × primitive + place) at point `p` are `incident[starts[p]..starts[p + 1]]`.
fn corners_by_point(corners: &[[u32; 3]], point_of: &[u32]) -> (Vec<u32>, Vec<u32>) {
    let points = || corners.as_flattened().iter().map(|&index| point_of[index as usize] as usize);
    let mut starts = vec![0; point_of.len() + 2];
    points().for_each(|point| starts[point + 2] += 1);
    (2..starts.len()).for_each(|point| starts[point] += starts[point - 1]);
    let mut incident = vec![0; corners.len() * 3];
    for (corner, point) in points().enumerate() {
        incident[starts[point + 1] as usize] = corner as u32;
        starts[point + 1] += 1;
    }
    starts.pop();
    (starts, incident)
}

/// One triangle's corner at a point.
struct Wedge {
    normal: Vec3,
    /// Between the two edges' lines, so at most a right angle.
    angle: f32,
    is_obtuse: bool,
    smoothing: Smoothing,
    /// The points at the far ends of its two edges.
    neighbours: [u32; 2],
}

impl Wedge {
    fn weighted_normal(&self) -> Vec3 {
        if self.normal == Vec3::ZERO {
            return Vec3::ZERO;
        }
        self.normal * if self.is_obtuse { std::f32::consts::PI - self.angle } else { self.angle }
    }
}

/// The wedges round one point, joined into sets that share a normal.
#[derive(Default)]
struct Fan {
    wedges: Vec<Wedge>,
    parents: Vec<usize>,
    /// Wedges with equal keys may join: (smoothing, shared neighbour, wedge).
    links: Vec<(Smoothing, u32, usize)>,
    sums: Vec<Vec3>,
    numbers: Vec<u32>,
}

impl Fan {
    fn emit(&mut self, normals: &mut Vec<Record>, taken: &mut Vec<u32>) {
        self.join();
        self.sums.clear();
        self.sums.resize(self.wedges.len(), Vec3::ZERO);
        for index in 0..self.wedges.len() {
            let root = self.root(index);
            self.sums[root] += self.wedges[index].weighted_normal();
        }
        self.numbers.clear();
        for index in 0..self.wedges.len() {
            // A root is the first wedge of its set.
            let root = self.root(index);
            self.numbers.push(normals.len() as u32);
            if root == index {
                normals.push(to_record(self.sums[root].normalize_or(self.wedges[root].normal)));
            }
            taken.push(self.numbers[root]);
        }
    }

    fn join(&mut self) {
        self.parents.clear();
        let Some(first) = self.wedges.first() else { return };
        let is_gentle = |wedge: &Wedge| {
            wedge.smoothing == Smoothing::Creased && wedge.normal.dot(first.normal) > HALF_CREASE_COSINE
        };
        if self.wedges.iter().all(is_gentle) {
            return self.parents.resize(self.wedges.len(), 0);
        }
        self.parents.extend(0..self.wedges.len());
        self.links.clear();
        for (index, wedge) in self.wedges.iter().enumerate().filter(|(_, wedge)| wedge.normal != Vec3::ZERO) {
            match wedge.smoothing {
                Smoothing::Creased => {
                    self.links.extend(wedge.neighbours.map(|point| (wedge.smoothing, point, index)))
                }
                Smoothing::Group(_) => self.links.push((wedge.smoothing, 0, index)),
                Smoothing::None => {}
            }
        }
        self.links.sort_unstable();
        for link in 1..self.links.len() {
            let ((smoothing, point, a), (next_smoothing, next_point, b)) =
                (self.links[link - 1], self.links[link]);
            let is_shallow = self.wedges[a].normal.dot(self.wedges[b].normal) > CREASE_COSINE;
            if (smoothing, point) == (next_smoothing, next_point)
                && (is_shallow || smoothing != Smoothing::Creased)
            {
                let (a, b) = (self.root(a), self.root(b));
                self.parents[a.max(b)] = a.min(b);
            }
        }
    }

    fn root(&mut self, mut index: usize) -> usize {
        while self.parents[index] != index {
            self.parents[index] = self.parents[self.parents[index]];
            index = self.parents[index];
        }
        index
    }
}
