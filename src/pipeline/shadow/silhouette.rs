//! Which faces of a mesh look toward a light, and the edges where that changes.

use glam::DVec4;
use rayon::prelude::*;

use crate::scene::mesh::MeshData;

pub(super) struct Silhouette {
    /// By primitive: 1 if its front is toward the light, -1 if its back is, and 0 if it casts nothing.
    pub facing: Vec<i8>,
    /// The positions at each edge's ends, and how many times over it bounds the volume.
    pub edges: Vec<([u32; 2], i8)>,
}

impl Silhouette {
    /// `light` is in mesh space. Each face counts as turned toward it, and an edge is on the silhouette if its
    /// faces do not then run along it equally often each way. That needs no closed or manifold mesh.
    pub(super) fn new(data: &MeshData, light: DVec4, casts: impl Fn(usize) -> bool) -> Self {
        let mut facing = vec![0; data.corners.len()];
        for (_, submesh) in data.submeshes.iter().enumerate().filter(|&(number, _)| casts(number)) {
            let own = &mut facing[submesh.primitives.start as usize..submesh.primitives.end as usize];
            own.par_iter_mut().zip(submesh.primitives.clone()).with_min_len(4096).for_each(
                |(facing, primitive)| {
                    let [a, b, c] = data.points(primitive);
                    *facing =
                        if (b - a).cross(c - a).dot(light.truncate() - a * light.w) < 0.0 { -1 } else { 1 };
                },
            );
        }
        let counted = data.edges().par_iter().with_min_len(8192).filter_map(|edge| {
            let count: i8 = edge.uses.iter().map(|&(primitive, way)| facing[primitive as usize] * way).sum();
            (count != 0).then_some((edge.ends, count))
        });
        Self { edges: counted.collect(), facing }
    }
}
