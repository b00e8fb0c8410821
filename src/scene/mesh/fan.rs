//! Decides which of the triangles round one point share a normal.

use glam::Vec3;

use super::doubled::Double;
use super::{Smoothing, to_record};
use crate::simd::Record;

/// The cosine of 40°. Faces that meet more sharply keep their edge, so a 45° chamfer stays crisp.
const CREASE_COSINE: f32 = 0.766;
/// The cosine of 20°: faces this close to one normal have no crease between them.
pub(super) const HALF_CREASE_COSINE: f32 = 0.94;

/// One triangle's corner at the point.
#[derive(Clone, Copy)]
pub(super) struct Wedge {
    pub normal: Vec3,
    /// The normal times the corner's angle.
    pub weighted: Vec3,
    pub smoothing: Smoothing,
    /// The points at the far ends of its outgoing and its incoming edge.
    pub neighbours: [u32; 2],
    pub face: u32,
    pub double: Option<Double>,
}

impl Wedge {
    /// It takes its normal from the first face with its outline, and adds nothing to it.
    fn is_copy(&self) -> bool {
        self.double.is_some_and(|double| double.first != self.face)
    }

    fn counts(&self) -> bool {
        self.normal != Vec3::ZERO && !self.is_copy()
    }
}

/// Disjoint sets, each named by its least member.
#[derive(Default)]
pub(super) struct Sets(Vec<usize>);

impl Sets {
    pub(super) fn reset(&mut self, count: usize) {
        self.0.clear();
        self.0.extend(0..count);
    }

    pub(super) fn root(&mut self, mut index: usize) -> usize {
        while self.0[index] != index {
            self.0[index] = self.0[self.0[index]];
            index = self.0[index];
        }
        index
    }

    pub(super) fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.max(b)] = a.min(b);
    }
}

#[derive(Default)]
pub(super) struct Fan {
    pub wedges: Vec<Wedge>,
    sets: Sets,
    /// Wedges with equal keys may join: (smoothing, shared neighbour, wedge).
    links: Vec<(Smoothing, u32, usize)>,
    /// Whether each wedge is wound against its set.
    is_turned: Vec<bool>,
    /// For each set, the sum of its weighted normals.
    sums: Vec<Vec3>,
    /// For each set, the numbers of its normal and of the opposite one.
    numbers: Vec<[Option<u32>; 2]>,
    originals: Vec<(u32, usize)>,
}

impl Fan {
    /// Appends the fan's normals, and for each wedge the number of the one that it takes. With `mends`,
    /// wedges that are wound against their neighbours still join them.
    pub(super) fn emit(&mut self, mends: bool, normals: &mut Vec<Record>, taken: &mut Vec<u32>) {
        let count = self.wedges.len();
        self.is_turned.clear();
        self.is_turned.resize(count, false);
        if mends {
            self.orient();
        }
        self.join_smooth_wedges();
        self.sums.clear();
        self.sums.resize(count, Vec3::ZERO);
        self.originals.clear();
        for (index, wedge) in self.wedges.iter().enumerate().filter(|(_, wedge)| wedge.counts()) {
            self.sums[self.sets.root(index)] += wedge.weighted;
            self.originals.extend(wedge.double.map(|_| (wedge.face, index)));
        }
        self.originals.sort_unstable();
        self.numbers.clear();
        self.numbers.resize(count, [None; 2]);
        for index in 0..count {
            let (source, is_reversed) = self.original_of(index).unwrap_or((index, false));
            let (root, is_turned) = (self.sets.root(source), self.is_turned[source] != is_reversed);
            taken.push(*self.numbers[root][usize::from(is_turned)].get_or_insert_with(|| {
                let normal = self.sums[root].normalize_or(self.wedges[root].normal);
                normals.push(to_record(if is_turned { -normal } else { normal }));
                normals.len() as u32 - 1
            }));
        }
    }

    fn original_of(&self, index: usize) -> Option<(usize, bool)> {
        let double = self.wedges[index].double.filter(|_| self.wedges[index].is_copy())?;
        let &(face, original) =
            self.originals.get(self.originals.partition_point(|&(face, _)| face < double.first))?;
        (face == double.first).then_some((original, double.is_reversed))
    }

    fn link(&mut self, by_edge: fn(Smoothing) -> bool) {
        self.links.clear();
        for (index, wedge) in self.wedges.iter().enumerate().filter(|(_, wedge)| wedge.counts()) {
            match wedge.smoothing {
                Smoothing::None | Smoothing::Faceted => {}
                smoothing if by_edge(smoothing) => {
                    self.links.extend(wedge.neighbours.map(|point| (smoothing, point, index)))
                }
                smoothing => self.links.push((smoothing, 0, index)),
            }
        }
        self.links.sort_unstable();
    }

    /// Turns wedges over until those that are alone on an edge wind alike. Set `2i` stands for wedge `i`
    /// as it is, and `2i + 1` for its reverse.
    fn orient(&mut self) {
        self.link(|_| true);
        self.sets.reset(2 * self.wedges.len());
        for pair in self.links.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let &[(_, point, a), (_, _, b)] = pair else { continue };
            let is_opposed =
                (self.wedges[a].neighbours[0] == point) == (self.wedges[b].neighbours[0] == point);
            // A face that is simply repeated lies on its neighbour, and is not wound against it.
            if !is_opposed || self.wedges[a].normal.dot(self.wedges[b].normal) < HALF_CREASE_COSINE {
                (0..2)
                    .for_each(|side| self.sets.join(2 * a + side, 2 * b + (side ^ usize::from(is_opposed))));
            }
        }
        for (index, wedge) in self.wedges.iter_mut().enumerate() {
            if self.sets.root(2 * index) % 2 == 1 {
                (wedge.normal, wedge.weighted, self.is_turned[index]) =
                    (-wedge.normal, -wedge.weighted, true);
            }
        }
    }

    fn join_smooth_wedges(&mut self) {
        self.link(|smoothing| smoothing == Smoothing::Creased);
        self.sets.reset(self.wedges.len());
        for pair in self.links.windows(2) {
            let ((smoothing, point, a), (next_smoothing, next_point, b)) = (pair[0], pair[1]);
            let is_shallow = self.wedges[a].normal.dot(self.wedges[b].normal) > CREASE_COSINE;
            if (smoothing, point) == (next_smoothing, next_point)
                && (is_shallow || smoothing != Smoothing::Creased)
            {
                self.sets.join(a, b);
            }
        }
    }
}
