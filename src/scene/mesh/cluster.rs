//! Splits a submesh into small, compact clusters: the unit that the pipeline culls, bins and sorts.

use std::ops::Range;
use std::sync::Arc;

use glam::{DVec3, DVec4, Vec3};

use super::facets::Facet;
use super::to_vec3;
use crate::camera::Bounds;
use crate::parallel;
use crate::simd::{LANES, Lanes, Record};

/// Runs of more primitives than this are halved roughly, which is several times faster than exactly,
/// and leaves one cluster in about fifty short.
const EXACT_PRIMITIVES: usize = 4096;
const CLUSTER_PRIMITIVES: usize = 64;
/// Room for any one-byte vertex number; a cluster uses at most 3 × [`CLUSTER_PRIMITIVES`].
pub(crate) const CLUSTER_VERTICES: usize = 256;

pub(crate) struct Cluster {
    /// Positions, eight to a block. The last block repeats its last vertex to fill up.
    pub vertices: Box<[[Lanes<f32>; 3]]>,
    pub batches: Arc<[TriangleBatch]>,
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

#[derive(Clone, Copy, bytemuck::Zeroable, bytemuck::Pod)]
#[repr(C)]
struct Item {
    /// Three times the primitive's centroid.
    centre: [f32; 3],
    primitive: u32,
}

/// A cluster without its positions.
pub(super) struct ClusterTemplate {
    /// The number in the mesh of each vertex.
    vertices: Vec<u32>,
    batches: Arc<[TriangleBatch]>,
    len: usize,
}

/// `scratch` has a facet for each primitive, and is overwritten.
pub(super) fn build(
    primitives: Range<u32>,
    positions: &[Record],
    corners: &[[u32; 3]],
    scratch: &mut [Facet],
) -> Vec<Cluster> {
    let words: &mut [u32] = bytemuck::cast_slice_mut(scratch);
    let items: &mut [Item] = bytemuck::cast_slice_mut(&mut words[..primitives.len() * size_of::<Item>() / 4]);
    parallel::update(items, |place, item| {
        let primitive = primitives.start + place as u32;
        let [a, b, c] = corners[primitive as usize].map(|index| to_vec3(&positions[index as usize]));
        *item = Item { centre: (a + b + c).to_array(), primitive };
    });
    split_roughly(items, &|items| {
        let bits = |index: u32| to_vec3(&positions[index as usize]).to_array().map(f32::to_bits);
        ClusterTemplate::new(items.iter().map(|item| item.primitive), corners, bits).fill(positions)
    })
}

pub(super) fn bounds_of(clusters: &[Cluster], facets: &[Facet]) -> Vec<ClusterBounds> {
    parallel::concat(clusters.len(), 8 * LANES, |job| {
        clusters[job].chunks(LANES).map(|eight| ClusterBounds::new(eight, facets)).collect()
    })
}

/// At most `count` items, evenly spread. An odd stride keeps in step with no grid's rows.
fn sample(items: &[Item], count: usize) -> impl Iterator<Item = &Item> {
    items.iter().step_by(items.len().div_ceil(count) | 1)
}

fn longest_axis(items: &[Item]) -> usize {
    let centres = sample(items, 64).map(|item| Vec3::from(item.centre));
    let (min, max) =
        centres.fold((Vec3::MAX, Vec3::MIN), |(min, max), centre| (min.min(centre), max.max(centre)));
    (max - min).max_position()
}

/// Cuts the items across their longest axis at the median of a sample, again and again.
fn split_roughly(items: &mut [Item], make: &(impl Fn(&[Item]) -> Cluster + Sync)) -> Vec<Cluster> {
    if items.len() <= EXACT_PRIMITIVES {
        split_exactly(items);
        return items.chunks(CLUSTER_PRIMITIVES).map(make).collect();
    }
    let axis = longest_axis(items);
    let mut values: Vec<f32> = sample(items, 128).map(|item| item.centre[axis]).collect();
    let middle = values.len() / 2;
    let (median, mut below) = (*values.select_nth_unstable_by(middle, f32::total_cmp).1, 0);
    for index in 0..items.len() {
        let is_below = items[index].centre[axis] < median;
        items.swap(index, below);
        below += usize::from(is_below);
    }
    if below.min(items.len() - below) < items.len() / 8 {
        below = halve(items, axis);
    }
    let (low, high) = items.split_at_mut(below);
    let (mut first, mut later) = (Vec::new(), Vec::new());
    parallel::join(&mut || first = split_roughly(low, make), &mut || later = split_roughly(high, make));
    first.append(&mut later);
    first
}

fn split_exactly(items: &mut [Item]) {
    if items.len() > CLUSTER_PRIMITIVES {
        let middle = halve(items, longest_axis(items));
        split_exactly(&mut items[..middle]);
        split_exactly(&mut items[middle..]);
    }
}

/// Puts the lower half along `axis` first, and returns its length: a whole number of clusters.
fn halve(items: &mut [Item], axis: usize) -> usize {
    let middle = items.len().div_ceil(2 * CLUSTER_PRIMITIVES) * CLUSTER_PRIMITIVES;
    items.select_nth_unstable_by(middle, |a, b| a.centre[axis].total_cmp(&b.centre[axis]));
    middle
}

impl ClusterTemplate {
    /// Positions with the same `identity` become one vertex.
    fn new(
        primitives: impl Iterator<Item = u32>,
        corners: &[[u32; 3]],
        identity: impl Fn(u32) -> [u32; 3],
    ) -> Self {
        let mut batches = [TriangleBatch::default(); CLUSTER_PRIMITIVES / LANES];
        let (mut vertices, mut len) = (Vec::with_capacity(3 * CLUSTER_PRIMITIVES), 0);
        // Vertex numbers by hash. After a clash a vertex is merely listed twice.
        let (mut numbers, mut identities) = ([0u8; 2048], [[u32::MAX; 3]; CLUSTER_VERTICES]);
        for primitive in primitives {
            let (batch, lane) = (&mut batches[len / LANES], len % LANES);
            batch.primitives[lane] = primitive as i32;
            for (corner, &index) in corners[primitive as usize].iter().enumerate() {
                let own = identity(index);
                let hash =
                    (own[0] ^ own[1].rotate_left(11) ^ own[2].rotate_left(22)).wrapping_mul(0x9e37_79b1);
                let number = &mut numbers[hash as usize >> 21];
                if identities[usize::from(*number)] != own {
                    (*number, identities[vertices.len()]) = (vertices.len() as u8, own);
                    vertices.push(index);
                }
                batch.corners[corner][lane] = *number;
            }
            len += 1;
        }
        Self { vertices, batches: batches[..len.div_ceil(LANES)].into(), len }
    }

    /// The same primitives as `cluster`, with vertices kept apart that may move apart.
    pub(super) fn of(cluster: &Cluster, corners: &[[u32; 3]]) -> Self {
        let primitives = cluster.primitives().map(|(primitive, _)| primitive as u32);
        let mut template = Self::new(primitives, corners, |index| [index, 0, 0]);
        template.vertices.shrink_to_fit();
        template
    }

    pub(super) fn fill(&self, positions: &[Record]) -> Cluster {
        let block = |indices: &[u32]| {
            let points: [&Record; LANES] =
                std::array::from_fn(|lane| &positions[indices[lane.min(indices.len() - 1)] as usize]);
            [0, 1, 2].map(|axis| Lanes(points.map(|point| point[axis])))
        };
        Cluster {
            vertices: self.vertices.chunks(LANES).map(block).collect(),
            batches: self.batches.clone(),
            len: self.len,
        }
    }
}

impl Cluster {
    /// Loose vertices, with no primitives.
    pub(crate) fn of_vertices(vertices: Vec<u32>, positions: &[Record]) -> Self {
        ClusterTemplate { vertices, batches: Arc::default(), len: 0 }.fill(positions)
    }

    pub(crate) fn vertex(&self, index: usize) -> Vec3 {
        Vec3::from(self.vertices[index / LANES].each_ref().map(|axis| axis.0[index % LANES]))
    }

    /// Each primitive's number in the mesh, and its vertices' numbers in the cluster.
    pub(crate) fn primitives(&self) -> impl Iterator<Item = (i32, [usize; 3])> {
        (0..self.len).map(|index| self.batches[index / LANES].lane(index % LANES))
    }

    /// The least and greatest coordinate on `axis`.
    fn extent(&self, axis: usize) -> [f32; 2] {
        let (mut least, mut most) = (self.vertices[0][axis].0, self.vertices[0][axis].0);
        for block in &self.vertices[1..] {
            for (lane, &value) in block[axis].0.iter().enumerate() {
                least[lane] = if value < least[lane] { value } else { least[lane] };
                most[lane] = if value > most[lane] { value } else { most[lane] };
            }
        }
        [least.into_iter().fold(least[0], f32::min), most.into_iter().fold(most[0], f32::max)]
    }

    /// The mean normal, and the sine of the widest angle that a triangle's normal makes with it.
    fn cone(&self, facets: &[Facet]) -> Option<(Vec3, f32)> {
        let primitives = || self.batches.iter().flat_map(|batch| batch.primitives).take(self.len);
        let normals = || primitives().map(|primitive| facets[primitive as usize].normal());
        let axis = normals().sum::<Vec3>().try_normalize()?;
        let cosines = normals().filter(|&normal| normal != Vec3::ZERO).map(|normal| normal.dot(axis));
        let cosine = cosines.fold(1.0, |least, cosine| if cosine < least { cosine } else { least });
        (cosine > 0.0).then(|| (axis, (1.0 - cosine * cosine).sqrt()))
    }
}

impl TriangleBatch {
    pub(crate) fn lane(&self, lane: usize) -> (i32, [usize; 3]) {
        (self.primitives[lane], self.corners.each_ref().map(|corner| usize::from(corner[lane])))
    }
}

impl ClusterBounds {
    fn new(clusters: &[Cluster], facets: &[Facet]) -> Self {
        // Snapping can turn a nearly edge-on triangle over, so the cone is a little wide.
        const CONE_MARGIN: f32 = 0.02;
        let mut block = Self::default();
        for (lane, cluster) in clusters.iter().enumerate() {
            let (cone_axis, cone_sine) = cluster.cone(facets).unwrap_or((Vec3::ZERO, 2.0));
            block.cone_sine.0[lane] = cone_sine + CONE_MARGIN;
            for axis in 0..3 {
                [block.min[axis].0[lane], block.max[axis].0[lane]] = cluster.extent(axis);
                block.cone_axis[axis].0[lane] = cone_axis[axis];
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
