//! Which faces of a mesh look toward a light, and the edges where that changes.

use glam::DVec4;

use crate::parallel;
use crate::scene::mesh::{Edge, MeshData};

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
            parallel::update(own, |place, facing| {
                let [a, b, c] = data.points(submesh.primitives.start + place as u32);
                *facing = if (b - a).cross(c - a).dot(light.truncate() - a * light.w) < 0.0 { -1 } else { 1 };
            });
        }
        let (all, counted) = (data.edges(), |edge: &Edge| {
            let count: i8 = edge.uses.iter().map(|&(primitive, way)| facing[primitive as usize] * way).sum();
            (count != 0).then_some((edge.ends, count))
        });
        Self {
            edges: parallel::concat(all.len(), 8192, |job| all[job].iter().filter_map(counted).collect()),
            facing,
        }
    }
}
