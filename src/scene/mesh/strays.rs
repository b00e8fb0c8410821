//! Finds the few points that lie far from the rest of a mesh, as a scan's outliers do.

use std::sync::Arc;

use glam::Vec3;

use super::data::fill_once;
use super::{Mesh, MeshData, Topology, to_vec3};

/// At most this share of the vertices can be strays.
const MOST_STRAYS: f32 = 0.02;
/// They lie this many times as far from the middle as any of the rest.
const FAR: f32 = 2.5;
/// The rest is thinned to about this many points, which is enough to frame it and to cast its shadow.
const KEPT_POINTS: usize = 100_000;

impl MeshData {
    /// Its shape without stray points, if it has any.
    pub(crate) fn without_strays(&self) -> Option<&Arc<Self>> {
        let points = self.submeshes.iter().filter(|submesh| submesh.topology == Topology::Points);
        points.clone().next()?;
        fill_once(&self.derived.core, || {
            self.core(points.flat_map(|submesh| submesh.primitives.clone()).collect())
        })
        .as_ref()
    }

    fn core(&self, points: Vec<u32>) -> Option<Arc<Self>> {
        let position = |primitive: usize| to_vec3(&self.positions[self.corners[primitive][0] as usize]);
        let sample: Vec<Vec3> =
            (0..self.corners.len()).step_by(self.corners.len() / 20_000 + 1).map(position).collect();
        let quantile = |share: f32, measure: &dyn Fn(&Vec3) -> f32| {
            let mut values: Vec<f32> = sample.iter().map(measure).collect();
            *values.select_nth_unstable_by((sample.len() as f32 * share) as usize, f32::total_cmp).1
        };
        let middle = Vec3::from([0, 1, 2].map(|axis| quantile(0.5, &|point| point[axis])));
        let reach = FAR * quantile(1.0 - MOST_STRAYS, &|point| point.distance(middle));
        let near: Vec<u32> = points
            .iter()
            .copied()
            .filter(|&point| position(point as usize).distance(middle) <= reach)
            .collect();
        if near.len() == points.len() || reach == 0.0 {
            return None;
        }
        let kept: Vec<u32> = near
            .iter()
            .step_by(near.len() / KEPT_POINTS + 1)
            .map(|&point| self.corners[point as usize][0])
            .collect();
        let triangles: Vec<[u32; 3]> =
            self.triangles().map(|triangle| self.corners[triangle as usize]).collect();
        let positions: Vec<Vec3> = self
            .positions
            .iter()
            .map(to_vec3)
            .map(|point| if point.is_finite() { point } else { middle })
            .collect();
        let mesh = Mesh::builder(&positions).triangles(&triangles).points(&kept).build().ok()?;
        Some(mesh.placements()[0].data.clone())
    }
}
