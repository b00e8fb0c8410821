//! Takes a tile's clusters through geometry and raster, nearest first, skipping those that are hidden.

pub(super) mod bin;
pub(super) mod geometry;
pub(super) mod layers;
pub(super) mod setup;
pub(super) mod visibility;
pub(super) mod walk;

use self::bin::{Bins, Entry};
use self::geometry::{Geometry, Job};
use self::layers::{Inserter, Layers};
use self::setup::TriangleList;
use self::visibility::{Collector, Strip, VisibilityMemory, load_at};
use self::walk::{Target, rasterize};
use super::prepare::plan::{Draw, Plan, Region};
use super::shared::grid::{MAX_SAMPLES, Tile};
use crate::simd::*;

/// Decides which samples of some draws exist, before they enter the visibility buffer.
pub(crate) trait AlphaTest {
    fn applies_to(&self, draw: &Draw) -> bool;

    /// Uncovers the samples of the strips that fail. They are all of the draw with this number.
    fn cut_holes(&mut self, draw: usize, strips: &mut [Strip]);
}

#[derive(Default)]
pub(crate) struct Rasterizer {
    entries: Vec<Entry>,
    pub geometry: Geometry,
    pub visibility: VisibilityMemory,
    strips: Vec<Strip>,
}

impl Rasterizer {
    /// Starts a tile, and fills its visibility buffer from the `chosen` draws.
    pub(crate) fn draw_solid(
        &mut self,
        kernels: Kernels,
        region: Region,
        bins: &Bins,
        chosen: fn(&Draw) -> bool,
        alpha_test: &mut dyn AlphaTest,
    ) {
        self.entries.clear();
        self.entries.extend(bins.entries(region.tile.index));
        self.entries.sort_unstable();
        clear(kernels, &mut self.visibility, region.tile);
        for index in 0..self.entries.len() {
            let number = self.entries[index].draw as usize;
            if !chosen(&region.plan.draws[number]) || !self.set_up(kernels, region, index) {
                continue;
            } else if alpha_test.applies_to(&region.plan.draws[number]) {
                self.strips.clear();
                collect(kernels, &self.geometry.triangles, &self.visibility, region.tile, &mut self.strips);
                alpha_test.cut_holes(number, &mut self.strips);
                draw_strips(kernels, &self.strips, &mut self.visibility);
            } else {
                draw_triangles(kernels, &self.geometry.triangles, &mut self.visibility);
            }
        }
    }

    /// Gives the samples of each `chosen` draw the id that their pixel's first sample has, if that is the draw's too.
    pub(crate) fn merge_samples(&mut self, kernels: Kernels, region: Region, chosen: impl Fn(usize) -> bool) {
        let mut draws =
            Vec::from_iter(self.entries.iter().map(|entry| entry.draw as usize).filter(|&draw| chosen(draw)));
        draws.sort_unstable();
        draws.dedup();
        for draw in draws {
            merge(kernels, &mut self.visibility, region.tile, &region.plan.draws[draw].ids);
        }
    }

    /// Whether any of the tile's clusters is translucent.
    pub(crate) fn has_blended(&self, plan: &Plan) -> bool {
        self.entries.iter().any(|entry| plan.draws[entry.draw as usize].material.is_blended)
    }

    /// Adds the translucent fragments that lie in front of the visibility buffer to `layers`.
    pub(crate) fn draw_blended(&mut self, kernels: Kernels, region: Region, layers: &mut Layers) {
        // A fragment is inserted soonest behind those that are held. Large clusters overlap in depth, so their
        // centres give a better order than their nearest corners.
        self.entries.retain(|entry| region.plan.draws[entry.draw as usize].material.is_blended);
        if layers.is_by_depth {
            self.entries.sort_by_cached_key(|entry| {
                let (instance, submesh) = region.plan.submesh_of(&region.plan.draws[entry.draw as usize]);
                let centre =
                    submesh.cluster_bounds[entry.cluster() / LANES].lane(entry.cluster() % LANES).centre();
                (-instance.eye_from_mesh.row(2).dot(centre.extend(1.0))).max(0.0).to_bits()
            });
        } else {
            self.entries.sort_by_key(|entry| entry.draw);
        }
        for index in 0..self.entries.len() {
            if self.set_up(kernels, region, index) {
                insert(kernels, &self.geometry.triangles, &self.visibility, region.tile, layers);
            }
        }
    }

    /// Sets up the triangles of an entry's cluster, and tells whether any may show.
    fn set_up(&mut self, kernels: Kernels, region: Region, index: usize) -> bool {
        !is_hidden(kernels, &mut self.visibility, region.plan, &self.entries[index..]) && {
            geometry::set_up(kernels, &mut self.geometry, &Job::new(region, &self.entries[index]));
            !self.geometry.triangles.is_empty()
        }
    }
}

kernel!(
    fn clear<S: Simd, const SAMPLES: usize>(simd: S, visibility: &mut VisibilityMemory, tile: &Tile) {
        visibility.as_buffer::<SAMPLES>().clear(simd, tile);
    }
);

kernel!(
    fn merge<S: Simd>(simd: S, visibility: &mut VisibilityMemory, tile: &Tile, own: &std::ops::Range<i32>) {
        for [first, others @ ..] in &mut visibility.as_buffer::<MAX_SAMPLES>().0[..tile.size[1]] {
            for x in (0..tile.size[0]).step_by(LANES) {
                let firsts = load_at(simd, &first.ids, x);
                let leads = firsts.simd_ge(own.start) & firsts.simd_lt(own.end);
                for row in &mut *others {
                    let ids = load_at(simd, &row.ids, x);
                    let follows = leads & ids.simd_ge(own.start) & ids.simd_lt(own.end);
                    follows.select(firsts, ids).store_slice(&mut row.ids[x..][..LANES]);
                }
            }
        }
    }
);

kernel!(
    /// Tests the first of `entries`, and starts to fetch what the next two need.
    fn is_hidden<S: Simd, const SAMPLES: usize>(
        simd: S,
        visibility: &mut VisibilityMemory,
        plan: &Plan,
        entries: &[Entry],
    ) -> bool {
        let cluster_of =
            |entry: &Entry| &plan.submesh_of(&plan.draws[entry.draw as usize]).1.clusters[entry.cluster()];
        if let [_, next, after, ..] = entries {
            let (next, after) = (cluster_of(next), cluster_of(after));
            prefetch(simd, &next.vertices);
            prefetch(simd, &next.batches[..]);
            prefetch(simd, std::slice::from_ref(after));
        }
        visibility.as_buffer::<SAMPLES>().hides(
            simd,
            entries[0].rect.map(usize::from),
            entries[0].most_reverse_z(),
        )
    }
);

kernel!(
    fn draw_triangles<S: Simd, const SAMPLES: usize>(
        simd: S,
        triangles: &TriangleList,
        visibility: &mut VisibilityMemory,
    ) {
        rasterize(simd, triangles, &mut visibility.as_buffer::<SAMPLES>());
    }
);

kernel!(
    fn collect<S: Simd, const SAMPLES: usize>(
        simd: S,
        triangles: &TriangleList,
        visibility: &VisibilityMemory,
        tile: &Tile,
        strips: &mut Vec<Strip>,
    ) {
        rasterize(
            simd,
            triangles,
            &mut Collector { rows: visibility.rows::<SAMPLES>(), width: tile.size[0], strips },
        );
    }
);

kernel!(
    fn draw_strips<S: Simd, const SAMPLES: usize>(
        simd: S,
        strips: &[Strip],
        visibility: &mut VisibilityMemory,
    ) {
        for strip in strips {
            let mut reverse_z = [ints(simd, 0); SAMPLES];
            for (reverse_z, stored) in reverse_z.iter_mut().zip(&strip.reverse_z) {
                *reverse_z = stored.load(simd);
            }
            visibility.as_buffer::<SAMPLES>().cover(strip.x, strip.y, ints(simd, strip.id), reverse_z);
        }
    }
);

kernel!(
    fn insert<S: Simd, const SAMPLES: usize>(
        simd: S,
        triangles: &TriangleList,
        opaque: &VisibilityMemory,
        tile: &Tile,
        layers: &mut Layers,
    ) {
        rasterize(
            simd,
            triangles,
            &mut Inserter { opaque: opaque.rows::<SAMPLES>(), width: tile.size[0], layers },
        );
    }
);
