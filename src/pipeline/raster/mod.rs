//! Takes a tile's clusters through geometry and raster, nearest first, skipping those that are hidden.

pub(super) mod bin;
pub(super) mod clip;
pub(super) mod geometry;
pub(super) mod grid;
pub(super) mod layers;
pub(super) mod setup;
pub(super) mod visibility;
pub(super) mod walk;

use self::bin::{Bins, Entry};
use self::geometry::{Geometry, Job};
use self::grid::{SUBPIXELS, TILE_WIDTH, sample_offset};
use self::layers::{Inserter, Layers};
use self::visibility::{Collector, Strip, VisibilityMemory};
use self::walk::{Target, UNCOVERED, rasterize};
use super::prepare::plan::{Draw, Plan};
use super::shade::{BATCH, Context, Shader, Wanted};
use crate::scene::AlphaUse;
use crate::scene::mesh::Cluster;
use crate::simd::*;

/// Whether a primitive, by its id, may show at a column and row of the image.
pub(crate) type FragmentFilter<'a> = &'a (dyn Fn(i32, [usize; 2]) -> bool + Sync);

#[derive(Default)]
pub(crate) struct Rasterizer {
    entries: Vec<Entry>,
    pub geometry: Geometry,
    pub visibility: VisibilityMemory,
    strips: Vec<Strip>,
    /// Cut-outs need it here already.
    pub shader: Shader,
}

impl Rasterizer {
    pub(crate) fn start<S: Simd, const SAMPLES: usize>(&mut self, simd: S, context: &Context, bins: &Bins) {
        self.entries.clear();
        self.entries.extend(bins.entries(context.tile.index));
        self.entries.sort_unstable();
        kernel!(simd, {
            self.shader.start_tile();
            self.visibility.as_buffer::<SAMPLES>().clear(simd, context.tile);
        });
    }

    /// Whether any of the tile's clusters is translucent.
    pub(crate) fn has_blended(&self, plan: &Plan) -> bool {
        self.entries.iter().any(|entry| plan.draws[entry.draw as usize].material.is_blended())
    }

    /// Fills the visibility buffer from the `chosen` draws, leaving holes where their alpha is low.
    pub(crate) fn draw_solid<S: Simd, const SAMPLES: usize>(
        &mut self,
        simd: S,
        context: &Context,
        chosen: fn(&Draw) -> bool,
        filter: Option<FragmentFilter>,
    ) {
        for index in 0..self.entries.len() {
            let draw = &context.plan.draws[self.entries[index].draw as usize];
            if !chosen(draw) || !self.set_up::<S, SAMPLES>(simd, context, index) {
                continue;
            }
            if draw.material.alpha_use == AlphaUse::Opaque && filter.is_none() {
                let mut visibility = self.visibility.as_buffer::<SAMPLES>();
                kernel!(simd, rasterize(simd, &self.geometry.triangles, &mut visibility));
                continue;
            }
            self.strips.clear();
            let (rows, width) = (self.visibility.rows::<SAMPLES>(), context.tile.size[0]);
            kernel!(
                simd,
                rasterize(
                    simd,
                    &self.geometry.triangles,
                    &mut Collector { rows, width, strips: &mut self.strips }
                )
            );
            filter.inspect(|&filter| self.apply(filter, context.tile.origin));
            kernel!(simd, self.cut_holes::<S, SAMPLES>(simd, context, draw));
        }
    }

    /// For one sample a pixel.
    fn apply(&mut self, filter: FragmentFilter, [left, top]: [usize; 2]) {
        for strip in &mut self.strips {
            for (x, reverse_z) in (left + strip.x..).zip(&mut strip.reverse_z[0].0) {
                if *reverse_z != UNCOVERED && !filter(strip.id, [x, top + strip.y]) {
                    *reverse_z = UNCOVERED;
                }
            }
        }
    }

    /// Draws the strips, less the samples where the draw's alpha is under its cutoff.
    #[inline(always)]
    fn cut_holes<S: Simd, const SAMPLES: usize>(&mut self, simd: S, context: &Context, draw: &Draw) {
        let tests = if context.plan.smooth_cutouts { SAMPLES } else { 1 };
        for batch in self.strips.chunks_mut(BATCH) {
            for test in 0..tests {
                let offset =
                    sample_offset(tests, test).map(|subpixels| subpixels as f32 / SUBPIXELS as f32 - 0.5);
                self.shader.start_batch_off_centre(offset);
                for strip in &*batch {
                    let pixels = (lane_numbers(simd) + strip.x as i32).min(TILE_WIDTH as i32 - 1)
                        + (strip.y * TILE_WIDTH) as i32;
                    self.shader.push(pixels, ints(simd, strip.id));
                }
                let alphas = &self.shader.shade(simd, context, draw, Wanted::Alpha).alpha;
                for (index, strip) in batch.iter_mut().enumerate() {
                    let is_hole = minus_one_where(
                        !alphas.load::<S, Floats<S>>(simd, index).simd_ge(draw.material.cutoff),
                    );
                    for reverse_z in
                        &mut strip.reverse_z[if tests == 1 { 0..SAMPLES } else { test..test + 1 }]
                    {
                        *reverse_z = (reverse_z.load(simd) | is_hole).into();
                    }
                }
            }
            for strip in batch {
                let mut reverse_z = [ints(simd, 0); SAMPLES];
                for (reverse_z, stored) in reverse_z.iter_mut().zip(&strip.reverse_z) {
                    *reverse_z = stored.load(simd);
                }
                self.visibility.as_buffer::<SAMPLES>().cover(
                    strip.x,
                    strip.y,
                    ints(simd, strip.id),
                    reverse_z,
                );
            }
        }
    }

    /// Adds the translucent fragments that lie in front of the visibility buffer to `layers`.
    pub(crate) fn draw_blended<S: Simd, const SAMPLES: usize>(
        &mut self,
        simd: S,
        context: &Context,
        layers: &mut Layers,
    ) {
        for index in 0..self.entries.len() {
            let draw = &context.plan.draws[self.entries[index].draw as usize];
            if draw.material.is_blended() && self.set_up::<S, SAMPLES>(simd, context, index) {
                let mut inserter = Inserter {
                    opaque: self.visibility.rows::<SAMPLES>(),
                    width: context.tile.size[0],
                    layers,
                };
                kernel!(simd, rasterize(simd, &self.geometry.triangles, &mut inserter));
            }
        }
    }

    /// Sets up the triangles of an entry's cluster, and tells whether any may show.
    fn set_up<S: Simd, const SAMPLES: usize>(&mut self, simd: S, context: &Context, index: usize) -> bool {
        kernel!(simd, {
            // The next cluster's vertices, and the record that leads to those of the one after.
            if let [_, next, after, ..] = &self.entries[index..] {
                let (next, after) = (cluster_of(context.plan, next), cluster_of(context.plan, after));
                prefetch(simd, &next.vertices);
                prefetch(simd, &next.batches[..]);
                prefetch(simd, std::slice::from_ref(after));
            }
            let entry = &self.entries[index];
            if self.visibility.as_buffer::<SAMPLES>().hides(simd, entry) {
                return false;
            }
            let draw = &context.plan.draws[entry.draw as usize];
            let (instance, submesh) = context.plan.submesh_of(draw);
            let job = Job {
                grid: context.grid,
                tile: context.tile,
                instance,
                submesh,
                cluster: &submesh.clusters[entry.cluster()],
                id_base: draw.id_base,
                culled_sign: instance.culled_sign(draw.cull),
                may_need_clipping: entry.may_need_clipping(),
            };
            self.geometry.run::<S, SAMPLES>(simd, &job);
            !self.geometry.triangles.is_empty()
        })
    }
}

#[inline(always)]
fn cluster_of<'a>(plan: &'a Plan, entry: &Entry) -> &'a Cluster {
    &plan.submesh_of(&plan.draws[entry.draw as usize]).1.clusters[entry.cluster()]
}
