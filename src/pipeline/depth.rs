//! Finds the nearest surface at each sample, with holes where alpha is low. The frame and the shadow maps both
//! start here.

use std::cell::RefCell;

use super::pass::Pass;
use super::prepare::plan::Draw;
use super::raster::bin::Bins;
use super::raster::visibility::{Row, Strip};
use super::raster::walk::UNCOVERED;
use super::raster::{AlphaTest, Rasterizer};
use super::shade::{BATCH, Context, Needs, Shader, Wanted};
use super::shared::grid::{ChannelImages, Grid, SUBPIXELS, TILE_WIDTH, sample_offset};
use crate::camera::View;
use crate::channel::Channel;
use crate::scene::{AlphaUse, Scene};
use crate::simd::*;

/// Whether a primitive, by its id, may show at a column and row of the image.
pub(super) type FragmentFilter<'a> = &'a (dyn Fn(i32, [usize; 2]) -> bool + Sync);

#[derive(Default)]
pub(super) struct DepthPass {
    pub rasterizer: Rasterizer,
    /// Cut-outs need it here already.
    pub shader: Shader,
}

impl DepthPass {
    /// Runs `work` with this thread's own, which all renderers share. It is never borrowed twice, because a
    /// tile's work does not yield to other jobs.
    pub(super) fn with<T>(work: impl FnOnce(&mut Self) -> T) -> T {
        thread_local!(static OWN: RefCell<Box<DepthPass>> = RefCell::default());
        OWN.with_borrow_mut(|own| work(own))
    }

    /// Starts a tile with the draws that do not blend.
    pub(super) fn draw_opaque(&mut self, context: &Context, bins: &Bins) {
        self.draw(context, bins, |draw| !draw.material.is_blended, None);
        if context.kernels.samples > 1 && context.programs.needs.has(Needs::ONE_FACE_A_PIXEL) {
            let chosen = |draw: usize| context.programs.by_draw[draw].needs.has(Needs::ONE_FACE_A_PIXEL);
            self.rasterizer.merge_samples(context.kernels, context.region(), chosen);
        }
    }

    /// Starts a tile with the nearest surface at each pixel's centre, translucent or not.
    pub(super) fn draw_centres(
        &mut self,
        context: &Context,
        bins: &Bins,
        filter: Option<FragmentFilter>,
    ) -> &[[Row; 1]] {
        self.draw(&Context { kernels: context.kernels.with_samples(1), ..*context }, bins, |_| true, filter);
        self.rasterizer.visibility.rows()
    }

    fn draw(
        &mut self,
        context: &Context,
        bins: &Bins,
        chosen: fn(&Draw) -> bool,
        filter: Option<FragmentFilter>,
    ) {
        self.shader.start_tile();
        let mut test = ShaderTest { context, shader: &mut self.shader, filter };
        self.rasterizer.draw_solid(context.kernels, context.region(), bins, chosen, &mut test);
    }
}

/// Fills `image` with a scene's reversed depths at pixel centres, unless its camera can see nothing.
pub(super) fn draw_image(kernels: Kernels, scene: &Scene, image: &mut [i32]) -> Option<View> {
    let (view, mut pass, mut planes) = (scene.view().ok()?, Pass::default(), ChannelImages::default());
    let grid = Grid::new(view.size);
    pass.plan.fill(scene, &view, |_, _| true);
    pass.leave_unlit(scene);
    pass.bins.fill(kernels, &pass.plan, &grid);
    planes[Channel::Zbuffer as usize] = bytemuck::cast_slice_mut(image);
    grid.for_each_tile(planes, 1, &|tile, rows| {
        if pass.bins.entries(tile.index).next().is_none() {
            return rows.get(Channel::Zbuffer).iter_mut().for_each(|row| row.fill([0; 4]));
        }
        DepthPass::with(|depth| {
            let centres = depth.draw_centres(&pass.context(kernels, &grid, &tile), &pass.bins, None);
            for (row, [drawn]) in rows.get(Channel::Zbuffer).iter_mut().zip(centres) {
                row.copy_from_slice(bytemuck::cast_slice(&drawn.reverse_z[..row.len()]));
            }
        });
    });
    Some(view)
}

struct ShaderTest<'a> {
    context: &'a Context<'a>,
    shader: &'a mut Shader,
    /// For one sample a pixel.
    filter: Option<FragmentFilter<'a>>,
}

impl AlphaTest for ShaderTest<'_> {
    fn applies_to(&self, draw: &Draw) -> bool {
        draw.material.alpha_use != AlphaUse::Opaque || self.filter.is_some()
    }

    fn cut_holes(&mut self, draw: usize, strips: &mut [Strip]) {
        let (context, [left, top]) = (self.context, self.context.tile.origin);
        if let Some(filter) = self.filter {
            for Strip { x, y, id, reverse_z } in &mut *strips {
                let samples =
                    (left + *x..).zip(&mut reverse_z[0].0).filter(|(_, sample)| **sample != UNCOVERED);
                samples
                    .filter(|&(x, _)| !filter(*id, [x, top + *y]))
                    .for_each(|(_, sample)| *sample = UNCOVERED);
            }
        }
        if context.programs.by_draw[draw].has(Wanted::Alpha) {
            strips
                .chunks_mut(BATCH)
                .for_each(|batch| test_alpha(context.kernels, context, draw, self.shader, batch));
        }
    }
}

kernel!(
    /// Uncovers the samples where the draw's alpha is under its cutoff.
    fn test_alpha<S: Simd>(
        simd: S,
        context: &Context,
        draw: usize,
        shader: &mut Shader,
        strips: &mut [Strip],
    ) {
        let (samples, cutoff) = (context.kernels.samples, context.plan.draws[draw].material.cutoff);
        let tests = if context.plan.smooth_cutouts { samples } else { 1 };
        for test in 0..tests {
            shader
                .batch
                .start(sample_offset(tests, test).map(|subpixels| subpixels as f32 / SUBPIXELS as f32 - 0.5));
            for strip in &*strips {
                let pixels = (lane_numbers(simd) + strip.x as i32).min(TILE_WIDTH as i32 - 1)
                    + (strip.y * TILE_WIDTH) as i32;
                shader.batch.push(pixels, ints(simd, strip.id));
            }
            let alphas = &shader.shade(context, draw, Wanted::Alpha).alpha;
            for (index, strip) in strips.iter_mut().enumerate() {
                let is_hole = minus_one_where(!alphas.load::<S, Floats<S>>(simd, index).simd_ge(cutoff));
                for reverse_z in &mut strip.reverse_z[if tests == 1 { 0..samples } else { test..test + 1 }] {
                    *reverse_z = (reverse_z.load(simd) | is_hole).into();
                }
            }
        }
    }
);
