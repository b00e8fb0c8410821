//! Takes one cluster to one tile: transform, divide by w and snap, then clip what needs it.

use glam::{DVec2, DVec4};

use super::bin::Entry;
use super::setup::{ScreenVertex, ScreenVertices, TriangleList};
use crate::pipeline::prepare::instance::Instance;
use crate::pipeline::prepare::plan::{Region, stroke};
use crate::pipeline::shared::clip::{ClipVertex, GUARD_BAND};
use crate::pipeline::shared::grid::{Grid, SUBPIXELS, Tile};
use crate::scene::mesh::{CLUSTER_VERTICES, Cluster, Submesh, Topology, TriangleBatch};
use crate::simd::*;

/// A vertex's outcode has a bit for each plane that it is outside of. The low four are the tile's
/// sides, which reject but never clip.
const CLIPPING_CODES: i32 = !0xf;

/// One cluster of one draw, bound for one tile.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub grid: &'a Grid,
    pub tile: &'a Tile,
    pub instance: &'a Instance,
    pub submesh: &'a Submesh,
    pub cluster: &'a Cluster,
    pub id_base: i32,
    pub culled_sign: i32,
    pub may_need_clipping: bool,
}

impl<'a> Job<'a> {
    pub(crate) fn new(Region { plan, grid, tile }: Region<'a>, entry: &Entry) -> Self {
        let draw = &plan.draws[entry.draw as usize];
        let (instance, submesh) = plan.submesh_of(draw);
        Self {
            grid,
            tile,
            instance,
            submesh,
            cluster: &submesh.clusters[entry.cluster()],
            id_base: draw.id_base,
            culled_sign: instance.culled_sign(draw.cull),
            may_need_clipping: entry.may_need_clipping(),
        }
    }

    /// Half the side of a point or the width of a line, in subpixels.
    fn stroke_radius(&self) -> f64 {
        f64::from(stroke(&self.instance.object, self.submesh)) * f64::from(SUBPIXELS) / 2.0
    }

    /// The image's centre, in subpixels from the tile's corner.
    fn centre(&self) -> [i32; 2] {
        [0, 1].map(|axis| {
            self.grid.image[axis] as i32 * (SUBPIXELS / 2) - self.tile.origin[axis] as i32 * SUBPIXELS
        })
    }
}

pub(crate) struct Geometry {
    /// x, y, reversed depth and outcode; all but the depth are integers held as their bits.
    vertices: [Record; CLUSTER_VERTICES],
    polygon: Vec<ClipVertex>,
    spare: Vec<ClipVertex>,
    pub triangles: TriangleList,
}

impl Default for Geometry {
    fn default() -> Self {
        Self {
            vertices: [[0.0; 4]; CLUSTER_VERTICES],
            polygon: Vec::new(),
            spare: Vec::new(),
            triangles: TriangleList::default(),
        }
    }
}

impl Geometry {
    /// For the cluster's `vertex`, whose transformed twin is `self.vertices[slot]`.
    fn clip_vertex(&self, job: &Job, vertex: usize, slot: usize) -> ClipVertex {
        let point = job.cluster.vertex(vertex).as_dvec3().extend(1.0);
        ClipVertex {
            position: job.instance.clip_from_mesh * point,
            clip_planes: std::array::from_fn(|index| {
                job.instance.clip_planes().get(index).map_or(0.0, |plane| plane.dot(point))
            }),
            kept: (self.outcode(slot) & CLIPPING_CODES == 0).then_some(slot),
        }
    }

    #[inline(always)]
    fn add_points<S: Simd, const SAMPLES: usize>(&mut self, simd: S, job: &Job) {
        let radius = job.stroke_radius() as i32;
        for (first, batch) in (0..).step_by(LANES).zip(job.cluster.batches.iter()) {
            let (centres, codes) = self.corner(simd, batch, 0);
            let exists = lane_numbers(simd).simd_lt(job.cluster.len as i32 - first);
            let unclipped = (codes & CLIPPING_CODES).simd_eq(0);
            for lane in set_lanes(exists & !unclipped) {
                self.add_stroke(job, SAMPLES, batch.lane(lane));
            }
            let ids = Ints::load_array_ref(simd, &batch.primitives) + job.id_base;
            self.triangles.add_squares::<S, SAMPLES>(
                job.tile,
                &job.instance.depth,
                radius,
                centres,
                ids,
                exists & unclipped,
            );
        }
    }

    #[inline(always)]
    fn transform<S: Simd>(&mut self, simd: S, job: &Job) {
        let (rows, map, centre) = (job.instance.clip_rows, job.instance.depth, job.centre());
        for (block, records) in job.cluster.vertices.iter().zip(self.vertices.as_chunks_mut().0) {
            let point = load3(simd, block);
            let (x, y) = (row_times_point(&rows[0], point), row_times_point(&rows[1], point));
            let (nearness, w) = (row_times_point(&rows[2], point), row_times_point(&rows[3], point));
            let to_subpixels = floats(simd, SUBPIXELS as f32) / w;
            let snapped = [round(x * to_subpixels) + centre[0], round(y * to_subpixels) + centre[1]];
            let reverse_z = nearness / w * map.scale as f32 + map.bias as f32;
            let code =
                if job.may_need_clipping { outcodes(job, point, [x, y, nearness, w]) } else { ints(simd, 0) };
            *records = scatter(simd, [snapped[0].bitcast(), snapped[1].bitcast(), reverse_z, code.bitcast()]);
        }
    }

    #[inline(always)]
    fn corner<S: Simd>(&self, simd: S, batch: &TriangleBatch, corner: usize) -> (ScreenVertices<S>, Ints<S>) {
        let [x, y, reverse_z, code] =
            gather(simd, each_lane!(lane => &self.vertices[usize::from(batch.corners[corner][lane])]));
        (ScreenVertices { x: x.bitcast(), y: y.bitcast(), reverse_z }, code.bitcast())
    }

    fn screen_vertex(&self, index: usize) -> ScreenVertex {
        let [x, y, reverse_z, _] = self.vertices[index];
        ScreenVertex { x: x.to_bits() as i32, y: y.to_bits() as i32, reverse_z }
    }

    fn outcode(&self, index: usize) -> i32 {
        self.vertices[index][3].to_bits() as i32
    }

    /// Leaves in `self.polygon` what remains of the primitive with these vertices.
    fn clip(&mut self, job: &Job, corners: &[usize]) {
        self.polygon.clear();
        for &index in corners {
            let vertex = self.clip_vertex(job, index, index);
            self.polygon.push(vertex);
        }
        job.instance.volume.clip(&mut self.polygon, &mut self.spare);
    }

    /// Divides and snaps a vertex of `self.polygon`.
    fn project(&self, job: &Job, index: usize) -> ScreenVertex {
        let ClipVertex { position: DVec4 { x, y, z: nearness, w }, kept, .. } = self.polygon[index];
        if let Some(kept) = kept {
            return self.screen_vertex(kept);
        }
        let snap = |value: f64| {
            ((value / w).clamp(-GUARD_BAND, GUARD_BAND) * f64::from(SUBPIXELS)).round_ties_even() as i32
        };
        let (centre, map) = (job.centre(), &job.instance.depth);
        ScreenVertex {
            x: snap(x) + centre[0],
            y: snap(y) + centre[1],
            reverse_z: (nearness / w * map.scale + map.bias) as f32,
        }
    }

    fn add_clipped(&mut self, job: &Job, samples: usize, (primitive, corners): (i32, [usize; 3])) {
        self.clip(job, &corners);
        for last in 2..self.polygon.len() {
            let corners = [0, last - 1, last].map(|index| self.project(job, index));
            let (instance, id) = (job.instance, job.id_base + primitive);
            self.triangles.add_one(job.tile, &instance.depth, job.culled_sign, samples, corners, id);
        }
    }

    /// Draws a line or a point as a rectangle in window space.
    fn add_stroke(&mut self, job: &Job, samples: usize, (primitive, corners): (i32, [usize; 3])) {
        let [start, end] = if (self.outcode(corners[0]) | self.outcode(corners[1])) & CLIPPING_CODES == 0 {
            [corners[0], corners[1]].map(|index| self.screen_vertex(index))
        } else {
            self.clip(job, &corners[..if job.submesh.topology == Topology::Lines { 2 } else { 1 }]);
            let Some(last) = self.polygon.len().checked_sub(1) else { return };
            [0, last].map(|index| self.project(job, index))
        };
        // Square ends close the gaps where segments meet.
        let along = DVec2::new((end.x - start.x).into(), (end.y - start.y).into()).normalize_or(DVec2::X)
            * job.stroke_radius();
        let moved = |vertex: ScreenVertex, by: DVec2| ScreenVertex {
            x: vertex.x + by.x as i32,
            y: vertex.y + by.y as i32,
            ..vertex
        };
        let [a, b] = [along.perp(), -along.perp()].map(|across| moved(start, across - along));
        let [c, d] = [-along.perp(), along.perp()].map(|across| moved(end, across + along));
        for corners in [[a, b, c], [a, c, d]] {
            self.triangles.add_one(
                job.tile,
                &job.instance.depth,
                0,
                samples,
                corners,
                job.id_base + primitive,
            );
        }
    }
}

kernel!(
    /// Fills `geometry.triangles` with a cluster's.
    pub(crate) fn set_up<S: Simd, const SAMPLES: usize>(simd: S, geometry: &mut Geometry, job: &Job) {
        geometry.triangles.clear();
        geometry.transform(simd, job);
        match job.submesh.topology {
            Topology::Points => return geometry.add_points::<S, SAMPLES>(simd, job),
            Topology::Lines => {
                return job.cluster.primitives().for_each(|line| geometry.add_stroke(job, SAMPLES, line));
            }
            Topology::Triangles => {}
        }
        for batch in job.cluster.batches.iter() {
            let ((a, a_code), (b, b_code), (c, c_code)) = (
                geometry.corner(simd, batch, 0),
                geometry.corner(simd, batch, 1),
                geometry.corner(simd, batch, 2),
            );
            let mut unclipped = Mask::splat(simd, true);
            if job.may_need_clipping {
                unclipped = ((a_code | b_code | c_code) & CLIPPING_CODES).simd_eq(0);
                for lane in set_lanes(!unclipped & (a_code & b_code & c_code).simd_eq(0)) {
                    geometry.add_clipped(job, SAMPLES, batch.lane(lane));
                }
            }
            let ids = Ints::load_array_ref(simd, &batch.primitives) + job.id_base;
            let large = geometry.triangles.add_eight::<S, SAMPLES>(
                job.tile,
                &job.instance.depth,
                job.culled_sign,
                [a, b, c],
                ids,
                unclipped,
            );
            for lane in set_lanes(large) {
                let (primitive, corners) = batch.lane(lane);
                let corners = corners.map(|index| geometry.screen_vertex(index));
                let (instance, id) = (job.instance, job.id_base + primitive);
                geometry.triangles.add_one(job.tile, &instance.depth, job.culled_sign, SAMPLES, corners, id);
            }
        }
    }
);

kernel!(
    /// Transforms two jobs of as many vertices, and calls `take` with each triangle, after clipping, of the
    /// quads that join them. Quad `i` runs from vertices 2i + 1 and 2i of the first to 2i and 2i + 1 of
    /// the second.
    pub(crate) fn sweep<S: Simd>(
        simd: S,
        geometry: &mut Geometry,
        jobs: [&Job; 2],
        quads: usize,
        take: &mut dyn FnMut(usize, [ScreenVertex; 3]),
    ) {
        const HALF: usize = CLUSTER_VERTICES / 2;
        geometry.transform(simd, jobs[1]);
        geometry.vertices.copy_within(..HALF, HALF);
        geometry.transform(simd, jobs[0]);
        for (quad, start) in (0..quads).zip((0..HALF).step_by(2)) {
            for corners in [[start + 1, start, HALF + start], [start + 1, HALF + start, HALF + start + 1]] {
                geometry.polygon.clear();
                for index in corners {
                    let vertex = geometry.clip_vertex(jobs[index / HALF], index % HALF, index);
                    geometry.polygon.push(vertex);
                }
                jobs[0].instance.volume.clip(&mut geometry.polygon, &mut geometry.spare);
                (2..geometry.polygon.len()).for_each(|last| {
                    take(quad, [0, last - 1, last].map(|index| geometry.project(jobs[0], index)))
                });
            }
        }
    }
);

#[inline(always)]
fn outcodes<S: Simd>(job: &Job, point: Vector3<S>, [x, y, nearness, w]: [Floats<S>; 4]) -> Ints<S> {
    let mut code = Outcode { bits: ints(w.simd, 0), next: 1 };
    for (axis, value) in [x, y].into_iter().enumerate() {
        let first = job.tile.origin[axis] as f32 - job.grid.image[axis] as f32 / 2.0;
        code.add(value.simd_lt(w * (first - 1.0)));
        code.add(value.simd_gt(w * (first + job.tile.size[axis] as f32 + 1.0)));
    }
    // Written so that NaN is outside.
    let guard = w * GUARD_BAND as f32;
    for inside in [w.simd_gt(1e-30), x.simd_le(guard), x.simd_ge(-guard), y.simd_le(guard), y.simd_ge(-guard)]
    {
        code.add(!inside);
    }
    if let Some([near_slack, far_slack]) = job.instance.volume.depth_slack {
        code.add((w - nearness).simd_lt(-near_slack as f32));
        code.add(nearness.simd_lt(-far_slack as f32));
    }
    for plane in job.instance.clip_planes() {
        code.add(row_times_point(&plane.as_vec4().to_array(), point).simd_lt(0.0));
    }
    code.bits
}

struct Outcode<S: Simd> {
    bits: Ints<S>,
    next: i32,
}

impl<S: Simd> Outcode<S> {
    #[inline(always)]
    fn add(&mut self, outside: Mask<S>) {
        self.bits |= minus_one_where(outside) & self.next;
        self.next <<= 1;
    }
}
