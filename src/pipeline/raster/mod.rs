//! Takes a tile's clusters through geometry and raster, nearest first, skipping those that are hidden.

pub(super) mod bin;
pub(super) mod clip;
pub(super) mod geometry;
pub(super) mod grid;
pub(super) mod setup;
pub(super) mod visibility;
pub(super) mod walk;

use self::bin::{Bins, Entry};
use self::geometry::{Geometry, Job};
use self::visibility::{Collector, Fragment, VisibilityMemory};
use self::walk::rasterize;
use super::prepare::plan::{Draw, Plan};
use super::resolve::translucent::Layers;
use super::shade::{Context, Shader, Wanted};
use crate::scene::AlphaUse;
use crate::scene::mesh::Cluster;
use crate::simd::*;

type FragmentFilter<'a> = &'a dyn Fn(&Draw, &Fragment) -> bool;

#[derive(Default)]
pub(crate) struct Rasterizer {
    entries: Vec<Entry>,
    geometry: Geometry,
    pub visibility: VisibilityMemory,
    fragments: Vec<Fragment>,
    /// Cut-outs and translucent surfaces need it here already.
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

    /// Fills the visibility buffer from the `chosen` draws. Texels with alpha under ½ are holes.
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
            if draw.material.texture_alpha == AlphaUse::Opaque && filter.is_none() {
                let mut visibility = self.visibility.as_buffer::<SAMPLES>();
                kernel!(simd, rasterize(simd, self.geometry.triangles.groups(), &mut visibility));
                continue;
            }
            self.collect::<S, SAMPLES>(simd, context);
            if let Some(filter) = filter {
                self.fragments.retain(|fragment| filter(draw, fragment));
            }
            let mut visibility = self.visibility.as_buffer::<SAMPLES>();
            let insert_if_solid = |fragment: &Fragment, color: Record| {
                if color[3] >= 0.5 {
                    visibility.insert(fragment);
                }
            };
            kernel!(
                simd,
                self.shader.shade_each(
                    simd,
                    (context, draw, Wanted::TextureAlpha),
                    &self.fragments,
                    insert_if_solid
                )
            );
        }
    }

    pub(crate) fn draw_blended<S: Simd, const SAMPLES: usize>(
        &mut self,
        simd: S,
        context: &Context,
        layers: &mut Layers,
    ) {
        for index in 0..self.entries.len() {
            let draw = &context.plan.draws[self.entries[index].draw as usize];
            if draw.material.is_blended() && self.set_up::<S, SAMPLES>(simd, context, index) {
                self.collect::<S, SAMPLES>(simd, context);
                let add = |fragment: &Fragment, color: Record| layers.add(fragment, color);
                kernel!(
                    simd,
                    self.shader.shade_each(simd, (context, draw, Wanted::Color), &self.fragments, add)
                );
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
                prefetch(simd, &next.batches);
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
                may_need_clipping: entry.may_need_clipping(),
            };
            self.geometry.run::<S, SAMPLES>(simd, &job);
            !self.geometry.triangles.groups().is_empty()
        })
    }

    fn collect<S: Simd, const SAMPLES: usize>(&mut self, simd: S, context: &Context) {
        self.fragments.clear();
        let rows = self.visibility.as_buffer::<SAMPLES>().0;
        let mut collector = Collector { rows, width: context.tile.size[0], fragments: &mut self.fragments };
        kernel!(simd, rasterize(simd, self.geometry.triangles.groups(), &mut collector));
    }
}

#[inline(always)]
fn cluster_of<'a>(plan: &'a Plan, entry: &Entry) -> &'a Cluster {
    &plan.submesh_of(&plan.draws[entry.draw as usize]).1.clusters[entry.cluster()]
}
