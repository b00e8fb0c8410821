//! Which triangles meet at each edge, for finding silhouettes.

use rayon::prelude::*;

use super::data::{Edge, fill_once};
use super::{MeshData, weld};

impl MeshData {
    pub(crate) fn edges(&self) -> &[Edge] {
        fill_once::<Vec<Edge>>(&self.derived.edges, || find(self))
    }
}

fn find(data: &MeshData) -> Vec<Edge> {
    let point_of = weld(&data.positions);
    let of_triangle = |primitive: u32| {
        let [a, b, c] = data.corners[primitive as usize].map(|index| point_of[index as usize]);
        [(a, b), (b, c), (c, a)]
            .map(|(from, to)| ([from.min(to), from.max(to)], primitive, to.cmp(&from) as i8))
    };
    let mut uses: Vec<([u32; 2], u32, i8)> =
        data.triangles().flat_map(of_triangle).filter(|&(.., way)| way != 0).collect();
    uses.par_sort_unstable_by_key(|&([low, high], primitive, _)| {
        (u64::from(low) << 32 | u64::from(high), primitive)
    });
    let edge = |pair: &[([u32; 2], u32, i8)]| Edge {
        ends: pair[0].0,
        uses: [0, 1].map(|i| pair.get(i).map_or((0, 0), |&(_, primitive, way)| (primitive, way))),
    };
    uses.chunk_by(|a, b| a.0 == b.0).flat_map(|same| same.chunks(2).map(edge)).collect()
}
