//! Splits a submesh into small, compact clusters: the unit that the pipeline culls, bins and sorts.

use glam::{DVec3, DVec4, Vec3};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Submesh, Topology, to_vec3};
use crate::camera::Bounds;
use crate::simd::{LANES, Lanes, Record};

const CLUSTER_PRIMITIVES: usize = 64;
/// Room for any one-byte vertex number; a cluster uses at most 3 × [`CLUSTER_PRIMITIVES`].
pub(crate) const CLUSTER_VERTICES: usize = 256;

pub(crate) struct Cluster {
    /// Positions, eight to a block. The last block repeats its last vertex to fill up.
    pub vertices: Box<[[Lanes<f32>; 3]]>,
    pub batches: Box<[TriangleBatch]>,
    pub len: usize,
}

/// Eight primitives. Lanes past the cluster's length name vertex 0 three times, so they have no area.
#[derive(Clone, Copy, Default)]
pub(crate) struct TriangleBatch {
    pub corners: [[u8; LANES]; 3],
    pub primitives: [i32; LANES],
}

/// The boxes and normal cones of eight clusters.
#[derive(Clone, Copy, Default)]
pub(crate) struct ClusterBounds {
    pub min: [Lanes<f32>; 3],
    pub max: [Lanes<f32>; 3],
    pub cone_axis: [Lanes<f32>; 3],
    /// The sine of the cone's half angle; above 1 if the cone is too wide to cull by.
    pub cone_sine: Lanes<f32>,
}

#[derive(Clone, Copy)]
struct Item {
    /// Three times the primitive's centroid.
    centre: [f32; 3],
    primitive: u32,
}

pub(super) fn build(submesh: &mut Submesh, positions: &[Record], corners: &[[u32; 3]]) {
    let points =
        |primitive: u32| corners[primitive as usize].map(|index| to_vec3(&positions[index as usize]));
    let item = |primitive: u32| Item { centre: points(primitive).iter().sum::<Vec3>().to_array(), primitive };
    let mut items: Vec<Item> =
        submesh.primitives.clone().into_par_iter().with_min_len(4096).map(item).collect();
    partition(&mut items);
    let groups = items.par_chunks(CLUSTER_PRIMITIVES).with_min_len(32);
    submesh.clusters =
        groups.map_init(FxHashMap::default, |numbers, items| Cluster::new(items, points, numbers)).collect();
    let blocks = submesh.clusters.par_chunks(LANES).with_min_len(8);
    submesh.cluster_bounds = blocks.map(|clusters| ClusterBounds::new(clusters, submesh.topology)).collect();
}

/// Halves the items along their longest axis, at a whole number of clusters, again and again.
fn partition(items: &mut [Item]) {
    if items.len() <= CLUSTER_PRIMITIVES {
        return;
    }
    let sample = items.iter().step_by(items.len().div_ceil(256)).map(|item| Vec3::from(item.centre));
    let (min, max) =
        sample.fold((Vec3::MAX, Vec3::MIN), |(min, max), centre| (min.min(centre), max.max(centre)));
    let axis = (max - min).max_position();
    let middle = items.len().div_ceil(2 * CLUSTER_PRIMITIVES) * CLUSTER_PRIMITIVES;
    items.select_nth_unstable_by(middle, |a, b| a.centre[axis].total_cmp(&b.centre[axis]));
    let (low, high) = items.split_at_mut(middle);
    if middle > 2048 {
        rayon::join(|| partition(low), || partition(high));
    } else {
        partition(low);
        partition(high);
    }
}

impl Cluster {
    fn new(items: &[Item], points: impl Fn(u32) -> [Vec3; 3], numbers: &mut FxHashMap<[u32; 3], u8>) -> Self {
        let mut vertices = [[Lanes::<f32>::default(); 3]; CLUSTER_VERTICES / LANES];
        let mut batches = vec![TriangleBatch::default(); items.len().div_ceil(LANES)];
        numbers.clear();
        for (index, item) in items.iter().enumerate() {
            let (batch, lane) = (&mut batches[index / LANES], index % LANES);
            batch.primitives[lane] = item.primitive as i32;
            for (corner, point) in points(item.primitive).into_iter().enumerate() {
                let next = numbers.len();
                batch.corners[corner][lane] =
                    *numbers.entry(point.to_array().map(f32::to_bits)).or_insert_with(|| {
                        (0..3).for_each(|axis| {
                            vertices[next / LANES][axis].0[next % LANES..].fill(point[axis])
                        });
                        next as u8
                    });
            }
        }
        Self {
            vertices: vertices[..numbers.len().div_ceil(LANES)].into(),
            batches: batches.into(),
            len: items.len(),
        }
    }

    pub(crate) fn vertex(&self, index: usize) -> Vec3 {
        Vec3::from(self.vertices[index / LANES].each_ref().map(|axis| axis.0[index % LANES]))
    }

    /// Each primitive's number in the mesh, and its vertices' numbers in the cluster.
    pub(crate) fn primitives(&self) -> impl Iterator<Item = (i32, [usize; 3])> {
        (0..self.len).map(|index| self.batches[index / LANES].lane(index % LANES))
    }

    pub(super) fn bounds(&self) -> Bounds {
        let vertices = (0..self.vertices.len() * LANES).map(|index| self.vertex(index).as_dvec3());
        vertices.fold(Bounds::EMPTY, Bounds::including)
    }

    /// The mean normal, and the sine of the widest angle that a triangle's normal makes with it.
    fn cone(&self) -> Option<(DVec3, f64)> {
        let mut normals = [DVec3::ZERO; CLUSTER_PRIMITIVES];
        for (normal, (_, corners)) in normals.iter_mut().zip(self.primitives()) {
            let [a, b, c] = corners.map(|index| self.vertex(index).as_dvec3());
            *normal = (b - a).cross(c - a).normalize_or_zero();
        }
        let axis = normals.iter().sum::<DVec3>().try_normalize()?;
        let cosine = normals
            .iter()
            .filter(|&&normal| normal != DVec3::ZERO)
            .map(|normal| normal.dot(axis))
            .fold(1.0, f64::min);
        (cosine > 0.0).then(|| (axis, (1.0 - cosine * cosine).sqrt()))
    }
}

impl TriangleBatch {
    pub(crate) fn lane(&self, lane: usize) -> (i32, [usize; 3]) {
        (self.primitives[lane], self.corners.each_ref().map(|corner| usize::from(corner[lane])))
    }
}

impl ClusterBounds {
    fn new(clusters: &[Cluster], topology: Topology) -> Self {
        // Snapping can turn a nearly edge-on triangle over, so the cone is a little wide.
        const CONE_MARGIN: f64 = 0.02;
        let mut block = Self::default();
        for (lane, cluster) in clusters.iter().enumerate() {
            let bounds = cluster.bounds();
            let cone = if topology == Topology::Triangles { cluster.cone() } else { None };
            let (cone_axis, cone_sine) = cone.unwrap_or((DVec3::ZERO, 2.0));
            block.cone_sine.0[lane] = (cone_sine + CONE_MARGIN) as f32;
            for axis in 0..3 {
                block.min[axis].0[lane] = bounds.min[axis] as f32;
                block.max[axis].0[lane] = bounds.max[axis] as f32;
                block.cone_axis[axis].0[lane] = cone_axis[axis] as f32;
            }
        }
        block
    }

    pub(crate) fn lane(&self, lane: usize) -> Bounds {
        let point = |axes: &[Lanes<f32>; 3]| DVec3::from(axes.each_ref().map(|axis| f64::from(axis.0[lane])));
        Bounds { min: point(&self.min), max: point(&self.max) }
    }

    /// The largest value of `plane` in each box. It sums as `plane.dot` does at a vertex, so it is
    /// never the smaller of the two.
    pub(super) fn reach(&self, plane: DVec4) -> [f64; LANES] {
        let [x, y, z] =
            [0, 1, 2].map(|axis| if plane[axis] > 0.0 { &self.max[axis].0 } else { &self.min[axis].0 });
        std::array::from_fn(|lane| plane.dot(DVec4::new(x[lane].into(), y[lane].into(), z[lane].into(), 1.0)))
    }
}
