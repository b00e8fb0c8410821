//! Culls clusters, eight at a time, and lists the rest in each tile that they may touch.
//!
//! Triangles are never binned: a tile transforms the clusters that it needs, nearest first, and so
//! skips hidden ones before touching a vertex. A bin entry is 16 bytes.

use glam::DVec2;

use crate::camera::Bounds;
use crate::camera::projection::MAX_DEPTH;
use crate::parallel;
use crate::pipeline::prepare::instance::Instance;
use crate::pipeline::prepare::plan::{Plan, stroke};
use crate::pipeline::shared::clip::GUARD_BAND;
use crate::pipeline::shared::grid::Grid;
use crate::scene::Cull;
use crate::scene::mesh::ClusterBounds;
use crate::simd::*;

/// Blocks of eight clusters that a thread takes at a time.
const BLOCKS_PER_JOB: usize = 32;
/// Pixels added round a cluster's rectangle, for rounding and snapping.
const MARGIN: f32 = 1.0 / 16.0;

/// A cluster that may show in a tile. Entries sort nearest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Entry {
    /// No fragment of it has a lesser depth.
    least_depth: u32,
    pub draw: u32,
    /// The cluster's number, doubled, plus one if it may cross a clip plane.
    cluster: u32,
    /// Its first and last column and row in the tile.
    pub rect: [u8; 4],
}

impl Entry {
    pub(crate) fn cluster(&self) -> usize {
        self.cluster as usize / 2
    }

    pub(crate) fn may_need_clipping(&self) -> bool {
        self.cluster % 2 == 1
    }

    pub(crate) fn most_reverse_z(&self) -> i32 {
        (MAX_DEPTH - self.least_depth) as i32
    }
}

/// For each thread, a list for each tile.
#[derive(Default)]
pub(crate) struct Bins {
    shards: Vec<Vec<Vec<Entry>>>,
    shards_in_use: usize,
}

impl Bins {
    pub(crate) fn fill(&mut self, kernels: Kernels, plan: &Plan, grid: &Grid) {
        let blocks = plan.draws.last().map_or(0, |draw| draw.blocks.end);
        let threads = if plan.is_serial { 1 } else { rayon::current_num_threads() };
        self.shards_in_use = threads.min(blocks.div_ceil(BLOCKS_PER_JOB));
        self.shards.resize_with(self.shards.len().max(self.shards_in_use), Vec::new);
        // Jobs are dealt out in turn rather than raced for, so that the lists need the same memory
        // in every frame.
        let stride = self.shards_in_use * BLOCKS_PER_JOB;
        parallel::for_each(self.shards[..self.shards_in_use].iter_mut().enumerate(), |(shard, lists)| {
            lists.resize_with(grid.len(), Vec::new);
            lists.iter_mut().for_each(Vec::clear);
            for first in (shard * BLOCKS_PER_JOB..blocks).step_by(stride) {
                let job = first..blocks.min(first + BLOCKS_PER_JOB);
                bin_blocks(kernels, plan, grid, job, lists);
            }
        });
    }

    /// Their order depends on the number of threads, so sort them.
    pub(crate) fn entries(&self, tile: usize) -> impl Iterator<Item = &Entry> {
        self.shards[..self.shards_in_use].iter().flat_map(move |lists| &lists[tile])
    }

    pub(crate) fn bytes(&self) -> usize {
        let lists = self.shards.iter().flatten();
        lists.map(|list| size_of::<Vec<Entry>>() + list.capacity() * size_of::<Entry>()).sum()
    }
}

kernel!(
    fn bin_blocks<S: Simd>(
        simd: S,
        plan: &Plan,
        grid: &Grid,
        blocks: std::ops::Range<usize>,
        lists: &mut [Vec<Entry>],
    ) {
        let mut draw = plan.draws.partition_point(|draw| draw.blocks.end <= blocks.start);
        for block in blocks {
            draw += usize::from(plan.draws[draw].blocks.end == block);
            let (instance, submesh) = plan.submesh_of(&plan.draws[draw]);
            let block = block - plan.draws[draw].blocks.start;
            let bounds = &submesh.cluster_bounds[block];
            let exists = lane_numbers(simd).simd_lt((submesh.clusters.len() - block * LANES) as i32);
            let candidates = exists & !is_culled_by_cone(simd, instance, plan.draws[draw].cull, bounds);
            if !candidates.any_true() {
                continue;
            }
            let seen = project_boxes(simd, instance, bounds);
            let margin = MARGIN + stroke(&instance.object, submesh) * 0.75;
            let rects = pixel_rects(seen.min, seen.max, margin, grid);
            let on_screen = rects[0].simd_le(rects[1]) & rects[2].simd_le(rects[3]);
            let least_depths = least_depths(instance, &seen);
            for lane in set_lanes(candidates & !seen.outside & (on_screen | seen.straddles_eye)) {
                let mut rect = [rects[0][lane], rects[1][lane], rects[2][lane], rects[3][lane]];
                if seen.straddles_eye.test(lane) {
                    let [min, max] =
                        extent_round_eye(instance, bounds.lane(lane)).map(|corner| corner.as_vec2());
                    let (min, max) = (
                        [floats(simd, min.x), floats(simd, min.y)],
                        [floats(simd, max.x), floats(simd, max.y)],
                    );
                    let rects = pixel_rects(min, max, margin, grid);
                    rect = [rects[0][0], rects[1][0], rects[2][0], rects[3][0]];
                }
                let cluster = 2 * (block * LANES + lane) as u32 + u32::from(seen.crosses_plane.test(lane));
                let entry = Entry {
                    least_depth: least_depths[lane] as u32,
                    draw: draw as u32,
                    cluster,
                    rect: [0; 4],
                };
                push(lists, grid, entry, rect);
            }
        }
    }
);

#[inline(always)]
fn push(lists: &mut [Vec<Entry>], grid: &Grid, entry: Entry, [left, right, top, bottom]: [i32; 4]) {
    if left > right || top > bottom {
        return;
    }
    let [left, right, top, bottom] = [left as usize, right as usize, top as usize, bottom as usize];
    let [width, height] = grid.tile;
    for row in top >> height.ilog2()..=bottom >> height.ilog2() {
        for column in left >> width.ilog2()..=right >> width.ilog2() {
            let (x, y) = (column * width, row * height);
            let rect = [
                left.saturating_sub(x),
                (right - x).min(width - 1),
                top.saturating_sub(y),
                (bottom - y).min(height - 1),
            ];
            lists[row * grid.columns + column].push(Entry { rect: rect.map(|edge| edge as u8), ..entry });
        }
    }
}

/// Whether every triangle of a cluster is seen from its culled side. That holds if every direction
/// from the eye into the box's sphere is within 90° of every normal in the cone.
#[inline(always)]
fn is_culled_by_cone<S: Simd>(simd: S, instance: &Instance, cull: Cull, bounds: &ClusterBounds) -> Mask<S> {
    let side = match cull {
        Cull::None => return Mask::splat(simd, false),
        Cull::Back => 1.0,
        Cull::Front => -1.0,
    };
    let [x, y, z, w] = instance.viewpoint.as_vec4().to_array();
    let (min, max, half) = (load3(simd, &bounds.min), load3(simd, &bounds.max), floats(simd, 0.5 * w));
    let (ray, diagonal) = (sub3(scale3(add3(min, max), half), splat3(simd, [x, y, z])), sub3(max, min));
    let (sine, radius) = (bounds.cone_sine.load(simd), dot(diagonal, diagonal).sqrt() * half);
    (dot(ray, load3(simd, &bounds.cone_axis)) * side).simd_gt((dot(ray, ray).sqrt() + radius) * sine + radius)
}

/// Eight boxes after the divide by w.
struct Projected<S: Simd> {
    /// In pixels from the image's centre.
    min: [Floats<S>; 2],
    max: [Floats<S>; 2],
    nearness: [Floats<S>; 2],
    outside: Mask<S>,
    crosses_plane: Mask<S>,
    /// Some corner has w ≤ 0, so the fields above that need the divide mean nothing.
    straddles_eye: Mask<S>,
}

#[inline(always)]
fn project_boxes<S: Simd>(simd: S, instance: &Instance, bounds: &ClusterBounds) -> Projected<S> {
    let ends = [load3(simd, &bounds.min), load3(simd, &bounds.max)];
    let rows = &instance.clip_rows;
    let (mut min, mut max) = ([floats(simd, f32::INFINITY); 3], [floats(simd, f32::NEG_INFINITY); 3]);
    let (mut before_near, mut beyond_near) = (Mask::splat(simd, false), Mask::splat(simd, false));
    let [near_slack, far_slack] =
        instance.volume.depth_slack.unwrap_or([f64::INFINITY; 2]).map(|slack| slack as f32);
    for corner in 0..8 {
        let point = [ends[corner & 1][0], ends[corner >> 1 & 1][1], ends[corner >> 2][2]];
        let w = row_times_point(&rows[3], point);
        let inverse_w = floats(simd, 1.0) / w;
        for axis in 0..3 {
            let divided = row_times_point(&rows[axis], point) * inverse_w;
            (min[axis], max[axis]) = (min[axis].min(divided), max[axis].max(divided));
        }
        // Both tests lean toward keeping the cluster and clipping it, by one slack: this
        // difference may round otherwise at a vertex.
        let past_near = w - row_times_point(&rows[2], point);
        before_near |= past_near.simd_lt(if near_slack.is_finite() { 0.0 } else { f32::NEG_INFINITY });
        beyond_near |= past_near.simd_ge(-2.0 * near_slack);
    }
    let [least_w, most_w] = row_span(&rows[3], ends);
    let [least_nearness, most_nearness] = row_span(&rows[2], ends);
    let straddles_eye = !least_w.simd_gt(1e-30);
    let reach = at_least(max[0].max(max[1]), -min[0].min(min[1]));
    let mut crosses_plane = straddles_eye
        | before_near
        | least_nearness.simd_lt(-far_slack)
        | !reach.simd_lt(0.99 * GUARD_BAND as f32);
    let mut outside = !most_w.simd_gt(0.0) | !beyond_near | most_nearness.simd_lt(-far_slack);
    for plane in instance.clip_planes() {
        let [least, most] = row_span(&plane.as_vec4().to_array(), ends);
        crosses_plane |= least.simd_lt(0.0);
        outside |= most.simd_lt(0.0);
    }
    Projected {
        min: [min[0], min[1]],
        max: [max[0], max[1]],
        nearness: [min[2], max[2]],
        outside,
        crosses_plane,
        straddles_eye,
    }
}

/// The least and greatest value of a row in each box. Rounding is monotonic, so these bound what
/// the same row gives at any vertex.
#[inline(always)]
fn row_span<S: Simd>(row: &[f32; 4], ends: [Vector3<S>; 2]) -> [Floats<S>; 2] {
    let [x, y, z] = [usize::from(row[0] < 0.0), usize::from(row[1] < 0.0), usize::from(row[2] < 0.0)];
    [
        row_times_point(row, [ends[x][0], ends[y][1], ends[z][2]]),
        row_times_point(row, [ends[1 - x][0], ends[1 - y][1], ends[1 - z][2]]),
    ]
}

/// The first and last column and row with a sample between `min` and `max`, within the image.
#[inline(always)]
fn pixel_rects<S: Simd>(min: [Floats<S>; 2], max: [Floats<S>; 2], margin: f32, grid: &Grid) -> [Ints<S>; 4] {
    let mut rects = [ints(min[0].simd, 0); 4];
    for axis in 0..2 {
        // Samples lie from 1/8 to 7/8 of the way across a pixel.
        let side = grid.image[axis] as f32;
        rects[2 * axis] = truncate(limit((min[axis] + (side / 2.0 - 0.875 - margin)).ceil(), 0.0, side));
        rects[2 * axis + 1] =
            truncate(limit((max[axis] + (side / 2.0 - 0.125 + margin)).floor(), -1.0, side - 1.0));
    }
    rects
}

#[inline(always)]
fn least_depths<S: Simd>(instance: &Instance, seen: &Projected<S>) -> Ints<S> {
    let (simd, map) = (seen.nearness[0].simd, &instance.depth);
    // An offset that only pushes back leaves the bound true.
    if map.offset.iter().any(|&term| term < 0.0) {
        return ints(simd, 0);
    }
    // The allowance covers rounding, which may put a vertex a little outside its box's range.
    let reverse_z = seen.nearness[usize::from(map.scale > 0.0)] * map.scale as f32 + map.bias as f32;
    let reverse_z = seen.straddles_eye.select(floats(simd, f32::MAX), reverse_z * 1.000_01 + 2.0);
    ints(simd, MAX_DEPTH as i32) - round(limit(reverse_z, map.range[0], map.range[1]))
}

/// The window extent of a box that has corners behind the eye: that of the corners in front, run
/// out to infinity on each side where an edge crosses w = 0.
fn extent_round_eye(instance: &Instance, bounds: Bounds) -> [DVec2; 2] {
    let corners = bounds.corners().map(|corner| instance.clip_from_mesh * corner.extend(1.0));
    let (mut min, mut max) = (DVec2::INFINITY, DVec2::NEG_INFINITY);
    for (index, front) in corners.iter().enumerate().filter(|(_, corner)| corner.w > 0.0) {
        let seen = DVec2::new(front.x, front.y) / front.w;
        (min, max) = (min.min(seen), max.max(seen));
        for back in [1, 2, 4].map(|axis| corners[index ^ axis]).into_iter().filter(|corner| corner.w <= 0.0) {
            let crossing = *front + (back - *front) * (front.w / (front.w - back.w));
            let direction = DVec2::new(crossing.x, crossing.y);
            min = DVec2::select(direction.cmple(DVec2::ZERO), DVec2::NEG_INFINITY, min);
            max = DVec2::select(direction.cmpge(DVec2::ZERO), DVec2::INFINITY, max);
        }
    }
    [min, max]
}
