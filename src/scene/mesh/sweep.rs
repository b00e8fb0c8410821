//! Triangulates a simple polygon in O(n log n), by Hertel and Mehlhorn's sweep. Ear cutting is
//! sturdier, but takes seconds on a face of 100,000 corners.
//!
//! A line sweeps upward. Each stretch of the polygon's inside that it crosses has a *chain*: the
//! corners, left to right, under which all is triangulated. A new corner joins a chain and cuts off
//! every ear that it makes.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use glam::DVec2;

/// The left side of a stretch, from its lower end. A point is an edge of no length.
#[derive(Clone, Copy)]
struct Edge(DVec2, DVec2);

fn is_below(a: DVec2, b: DVec2) -> bool {
    (a.y, a.x) < (b.y, b.x)
}

/// Positive if the three run counter-clockwise.
fn turn(a: DVec2, b: DVec2, c: DVec2) -> f64 {
    (b - a).perp_dot(c - a)
}

/// Left to right, among edges that the sweep line crosses and that do not cross each other.
impl Ord for Edge {
    fn cmp(&self, other: &Self) -> Ordering {
        if is_below(other.0, self.0) {
            return other.cmp(self).reverse();
        }
        let sides = (turn(self.0, self.1, other.0), turn(self.0, self.1, other.1));
        sides.partial_cmp(&(0.0, 0.0)).unwrap_or(Ordering::Equal)
    }
}

impl PartialOrd for Edge {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Edge {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Edge {}

const LEFT: usize = 0;
const RIGHT: usize = 1;

struct Link {
    corner: usize,
    neighbours: [Option<usize>; 2],
}

/// Links of one chain: its two ends, and the one that joined last.
#[derive(Clone, Copy)]
struct Chain {
    ends: [usize; 2],
    highest: usize,
}

struct Sweep<'a> {
    points: &'a [DVec2],
    links: Vec<Link>,
    triangles: Vec<usize>,
}

/// Three indices a triangle, for a counter-clockwise polygon. `None` if it touches or crosses itself
/// in a way that the sweep cannot follow.
pub(super) fn triangulate(points: &[DVec2]) -> Option<Vec<usize>> {
    let ring: Vec<usize> =
        (0..points.len()).filter(|&index| points[index] != points[(index + 1) % points.len()]).collect();
    let mut order: Vec<usize> = (0..ring.len()).collect();
    let height = |place: usize| (points[ring[place]].y + 0.0, points[ring[place]].x + 0.0);
    order.sort_by(|&a, &b| height(a).0.total_cmp(&height(b).0).then(height(a).1.total_cmp(&height(b).1)));

    let mut sweep = Sweep { points, links: Vec::new(), triangles: Vec::new() };
    let mut chains: BTreeMap<Edge, Chain> = BTreeMap::new();
    for place in order {
        let corner = ring[place];
        let [before, here, after] =
            [ring.len() - 1, 0, 1].map(|step| points[ring[(place + step) % ring.len()]]);
        let is_convex = turn(before, here, after) > 0.0;
        // Left sides run downward: one may end here, and one may start.
        let ended = if is_below(after, here) { Some(chains.remove(&Edge(after, here))?) } else { None };
        let ended = ended.map(|chain| sweep.extend(chain.ends[LEFT], LEFT, corner, chain.ends[RIGHT]));
        let starts = is_below(here, before);
        let started = match (ended, starts) {
            (Some(chain), true) => Some(chain),
            (Some(_), false) if is_convex => None,
            (None, true) if is_convex => {
                let link = sweep.link(corner);
                Some(Chain { ends: [link; 2], highest: link })
            }
            _ => {
                let (_, left) = chains.range_mut(..Edge(here, here)).next_back()?;
                let split_off = starts.then(|| sweep.split(left, corner));
                *left = sweep.extend(left.ends[RIGHT], RIGHT, corner, left.ends[LEFT]);
                ended.inspect(|right| sweep.merge(left, right));
                split_off
            }
        };
        chains.extend(started.map(|chain| (Edge(here, before), chain)));
    }
    let area = |[a, b, c]: [usize; 3]| turn(points[a], points[b], points[c]);
    let whole: f64 = (2..points.len()).map(|last| area([0, last - 1, last])).sum();
    let covered: f64 = sweep.triangles.as_chunks().0.iter().copied().map(area).sum();
    ((covered - whole).abs() <= 1e-9 * whole).then_some(sweep.triangles)
}

impl Sweep<'_> {
    fn link(&mut self, corner: usize) -> usize {
        self.links.push(Link { corner, neighbours: [None; 2] });
        self.links.len() - 1
    }

    /// Adds `corner` beside `end`, a chain's end on `side`, and cuts ears.
    fn extend(&mut self, mut end: usize, side: usize, corner: usize, far_end: usize) -> Chain {
        while let Some(inner) = self.links[end].neighbours[1 - side] {
            let mut ear = [corner, self.links[end].corner, self.links[inner].corner];
            if side == RIGHT {
                ear.reverse();
            }
            if turn(self.points[ear[0]], self.points[ear[1]], self.points[ear[2]]) <= 0.0 {
                break;
            }
            self.triangles.extend(ear);
            end = inner;
        }
        let link = self.link(corner);
        (self.links[end].neighbours[side], self.links[link].neighbours[1 - side]) = (Some(link), Some(end));
        Chain { ends: if side == LEFT { [link, far_end] } else { [far_end, link] }, highest: link }
    }

    /// Cuts `chain` at its highest link, which `corner` can always see, and returns the right part.
    fn split(&mut self, chain: &mut Chain, corner: usize) -> Chain {
        let twin = self.link(self.links[chain.highest].corner);
        let rest = self.links[chain.highest].neighbours[RIGHT].take();
        self.links[twin].neighbours[RIGHT] = rest;
        rest.inspect(|&next| self.links[next].neighbours[LEFT] = Some(twin));
        let far_end = std::mem::replace(&mut chain.ends[RIGHT], chain.highest);
        self.extend(twin, LEFT, corner, if rest.is_some() { far_end } else { twin })
    }

    /// Joins two chains that end and start at one corner.
    fn merge(&mut self, left: &mut Chain, right: &Chain) {
        let rest = self.links[right.ends[LEFT]].neighbours[RIGHT];
        self.links[left.ends[RIGHT]].neighbours[RIGHT] = rest;
        rest.inspect(|&next| self.links[next].neighbours[LEFT] = Some(left.ends[RIGHT]));
        left.ends[RIGHT] = right.ends[RIGHT];
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn check_area(points: &[DVec2], triangles: &[usize]) {
        let whole: f64 = (2..points.len()).map(|last| turn(points[0], points[last - 1], points[last])).sum();
        let parts: f64 = triangles
            .as_chunks()
            .0
            .iter()
            .map(|&[a, b, c]| turn(points[a], points[b], points[c]).abs())
            .sum();
        assert!((parts - whole).abs() < 1e-9 * parts.max(1.0), "{parts} is not {whole}");
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 1000,
            rng_seed: RngSeed::Fixed(2),
            failure_persistence: None,
            ..Default::default()
        })]

        #[test]
        fn a_jagged_star_is_covered_exactly(radii in prop::collection::vec(0.1..9.0, 3..80)) {
            let corner = |(index, radius): (usize, &f64)| {
                DVec2::from_angle(index as f64 / radii.len() as f64 * std::f64::consts::TAU) * *radius
            };
            let points: Vec<DVec2> = radii.iter().enumerate().map(corner).collect();
            check_area(&points, &triangulate(&points).unwrap());
        }

        #[test]
        fn so_is_a_skyline_with_level_edges_and_repeated_corners(
            heights in prop::collection::vec((-4..0, 1..4), 1..30),
            is_turned: bool,
        ) {
            let side = |height: fn(&(i32, i32)) -> i32| {
                (0..)
                    .zip(heights.iter().map(height))
                    .flat_map(|(x, y)| [[x, y], [x + 1, y]])
                    .collect::<Vec<_>>()
            };
            let corners = side(|pair| pair.0).into_iter().chain(side(|pair| pair.1).into_iter().rev());
            let points: Vec<DVec2> = corners
                .map(|[x, y]| if is_turned { [-y, x] } else { [x, y] }.map(f64::from).into())
                .collect();
            check_area(&points, &triangulate(&points).unwrap());
        }

        #[test]
        fn a_tangle_is_covered_exactly_or_given_up(
            corners in prop::collection::vec(prop::array::uniform2(0..6), 3..12),
        ) {
            let points: Vec<DVec2> = corners.iter().map(|corner| corner.map(f64::from).into()).collect();
            triangulate(&points).inspect(|triangles| check_area(&points, triangles));
        }
    }
}
