//! The work on one tile, from its bin to its pixels. Each thread has one [`Worker`].

use std::cell::RefCell;
use std::time::{Duration, Instant};

use glam::DMat3;

use super::prepare::plan::Plan;
use super::raster::bin::Bins;
use super::raster::geometry::Geometry;
use super::raster::grid::{Grid, TILE_HEIGHT, TILE_PACKETS, Tile, TileRows};
use super::raster::layers::Layers;
use super::raster::visibility::{Row, VisibilityMemory};
use super::raster::{FragmentFilter, Rasterizer};
use super::resolve::channels::{self, ChannelResolver};
use super::resolve::encode::{Pixel, encode_background};
use super::resolve::modes::ModePainter;
use super::resolve::opaque::{Composer, TileInputs};
use super::resolve::reduce;
use super::resolve::translucent::Blender;
use super::shade::{Canvas, Colors, Context};
use super::shadow::stencil::{self, Stencil, Stencils};
use super::shadow::volumes::Volumes;
use crate::channel::Channel;
use crate::simd::*;

/// One view of the scene, planned and binned: the camera's own, or a mirror's.
#[derive(Default)]
pub(super) struct Pass {
    pub plan: Plan,
    pub bins: Bins,
    /// One for each light whose shadow is hard.
    pub volumes: Vec<Volumes>,
}

impl Pass {
    pub(super) fn context<'a>(&'a self, grid: &'a Grid, tile: &'a Tile) -> Context<'a> {
        Context { plan: &self.plan, grid, tile, reflections: &[], stencils: None }
    }
}

/// What every tile of a frame is to do.
pub(super) struct Work<'a> {
    /// The camera's own is first.
    pub passes: &'a [Pass],
    pub grid: &'a Grid,
    pub samples: u32,
    /// The grid is this many times as wide and high as the image.
    pub shrink: usize,
    /// If the picture is not shaded.
    pub mode: Option<&'a ModePainter>,
    pub normal_space: DMat3,
}

/// How long a tile spent on visibility, and on the data channels.
#[derive(Default)]
pub(super) struct TileTimes {
    pub raster: Duration,
    pub data: Duration,
}

#[derive(Default)]
pub(super) struct Worker {
    rasterizer: Rasterizer,
    layers: Layers,
    blender: Blender,
    composer: Composer,
    resolver: ChannelResolver,
    /// One for each layer that is being shaded.
    stencils: Vec<Stencil>,
    canvases: Vec<Box<Canvas>>,
    reflections: Vec<(usize, Box<Canvas>)>,
    times: TileTimes,
}

impl Worker {
    /// Runs `work` with this thread's worker, which all renderers share. It is never borrowed twice,
    /// because a tile's work does not yield to other jobs.
    pub(super) fn with<T>(work: impl FnOnce(&mut Self) -> T) -> T {
        thread_local!(static WORKER: RefCell<Box<Worker>> = RefCell::default());
        WORKER.with_borrow_mut(|worker| work(worker))
    }

    #[inline(always)]
    pub(super) fn draw_tile<S: Simd>(
        &mut self,
        simd: S,
        work: &Work,
        tile: &Tile,
        rows: &mut TileRows,
    ) -> TileTimes {
        let (main, has_data) = (&work.passes[0], Channel::ALL[1..].iter().any(|&channel| rows.has(channel)));
        let (context, is_shaded) =
            (main.context(work.grid, tile), work.mode.is_none() && rows.has(Channel::Color));
        let shows_volumes =
            work.mode.is_some_and(ModePainter::shows_volumes) && !main.plan.instances.is_empty();
        let is_empty = main.bins.entries(tile.index).next().is_none() && !shows_volumes;
        if is_empty && !(is_shaded && main.plan.backdrop.is_some()) {
            let background =
                work.mode.map_or(encode_background(simd, &main.plan)[0], ModePainter::empty_pixel);
            for row in rows.get(Channel::Color) {
                row.fill(background);
            }
        } else if is_shaded && work.samples == 1 {
            self.shade_tile::<S, 1>(simd, work, tile, rows.get(Channel::Color));
        } else if is_shaded {
            self.shade_tile::<S, 4>(simd, work, tile, rows.get(Channel::Color));
        }
        if is_empty {
            channels::fill_empty(rows);
        } else if has_data || !is_shaded {
            let start = Instant::now();
            // The picture's own visibility serves if it is at the centres, and lacks no surface.
            if !is_shaded || work.samples != 1 || self.rasterizer.has_blended(&main.plan) {
                self.find_centres(simd, main, &context, None);
                self.times.raster += start.elapsed();
            }
            let (start, Rasterizer { visibility, shader, geometry, .. }) =
                (Instant::now(), &mut self.rasterizer);
            if let Some(mode) = work.mode {
                self.stencils.resize_with(self.stencils.len().max(1), Stencil::new);
                if shows_volumes {
                    stencil::fill::<S, 1, true>(
                        simd,
                        work.grid,
                        tile,
                        &main.volumes,
                        geometry,
                        visibility,
                        &mut self.stencils[0],
                    );
                }
                mode.paint(
                    simd,
                    &context,
                    (visibility.rows(), &self.stencils[0]),
                    &mut self.resolver.surfaces,
                    rows.get(Channel::Color),
                );
            }
            self.resolver.resolve(simd, &context, visibility.rows(), shader, work.normal_space, rows);
            self.times.data += start.elapsed();
        }
        std::mem::take(&mut self.times)
    }

    /// Draws what the tile's mirrors show, and then the tile.
    fn shade_tile<S: Simd, const SAMPLES: usize>(
        &mut self,
        simd: S,
        work: &Work,
        tile: &Tile,
        rows: &mut [&mut [Pixel]],
    ) {
        let (main, mut reflections) = (&work.passes[0], std::mem::take(&mut self.reflections));
        let entries = main.bins.entries(tile.index).take_while(|_| work.passes.len() > 1);
        for number in entries.filter_map(|entry| main.plan.draws[entry.draw as usize].reflection) {
            if reflections.iter().all(|(drawn, _)| *drawn != number) {
                let pass = &work.passes[number];
                reflections.push((
                    number,
                    self.draw_pass::<S, SAMPLES>(simd, pass, &pass.context(work.grid, tile), &mut []),
                ));
            }
        }
        let context = Context { reflections: &reflections, ..main.context(work.grid, tile) };
        let is_direct = work.shrink == 1 && main.plan.lighting.pyrender.is_none();
        let mut canvas =
            self.draw_pass::<S, SAMPLES>(simd, main, &context, if is_direct { rows } else { &mut [] });
        if !is_direct {
            kernel!(simd, reduce::write_canvas(simd, &context, &mut canvas, work.shrink, rows));
        }
        self.canvases.extend(reflections.drain(..).map(|(_, canvas)| canvas).chain([canvas]));
        self.reflections = reflections;
    }

    /// Writes the tile to `rows`, or with no rows to the canvas that it returns.
    fn draw_pass<S: Simd, const SAMPLES: usize>(
        &mut self,
        simd: S,
        pass: &Pass,
        context: &Context,
        rows: &mut [&mut [Pixel]],
    ) -> Box<Canvas> {
        let start = Instant::now();
        self.rasterizer.start::<S, SAMPLES>(simd, context, &pass.bins);
        self.rasterizer.draw_solid::<S, SAMPLES>(simd, context, |draw| !draw.material.is_blended(), None);
        self.times.raster += start.elapsed();

        let mut canvas = self.canvases.pop().unwrap_or_else(new_canvas);
        let has_layers = self.blend_layers::<S, SAMPLES>(simd, pass, context, &mut canvas);
        let Rasterizer { visibility, geometry, shader, .. } = &mut self.rasterizer;
        let opaque = (std::slice::from_ref(&*visibility), &[1; TILE_HEIGHT]);
        let inputs = TileInputs {
            context: &Context {
                stencils: count_shadows::<S, SAMPLES>(
                    simd,
                    pass,
                    context,
                    geometry,
                    opaque,
                    &mut self.stencils,
                ),
                ..*context
            },
            visibility: visibility.rows::<SAMPLES>(),
            transmittance: has_layers.then_some(&self.blender.transmittance[..]),
        };
        self.composer.compose(simd, &inputs, shader, &mut canvas, rows);
        canvas
    }

    /// Starts `canvas` with the light of the translucent surfaces, if there are any.
    fn blend_layers<S: Simd, const SAMPLES: usize>(
        &mut self,
        simd: S,
        pass: &Pass,
        context: &Context,
        canvas: &mut Canvas,
    ) -> bool {
        self.layers.clear();
        let mut is_first = true;
        loop {
            self.rasterizer.draw_blended::<S, SAMPLES>(simd, context, &mut self.layers);
            if self.layers.is_empty() {
                return !is_first;
            }
            let (Rasterizer { geometry, shader, .. }, layers) =
                (&mut self.rasterizer, (&self.layers.buffers[..], &self.layers.depths));
            let stencils =
                count_shadows::<S, SAMPLES>(simd, pass, context, geometry, layers, &mut self.stencils);
            self.blender.blend::<S, SAMPLES>(
                simd,
                &Context { stencils, ..*context },
                &self.layers,
                shader,
                canvas,
                is_first,
            );
            if !self.layers.peel(|y| self.blender.lets_light_through::<SAMPLES>(y, context.tile.size[0])) {
                return true;
            }
            is_first = false;
        }
    }

    /// Finds the nearest surface at each pixel's centre, translucent or not.
    pub(super) fn find_centres<S: Simd>(
        &mut self,
        simd: S,
        pass: &Pass,
        context: &Context,
        filter: Option<FragmentFilter>,
    ) -> &[[Row; 1]] {
        self.rasterizer.start::<S, 1>(simd, context, &pass.bins);
        self.rasterizer.draw_solid::<S, 1>(simd, context, |_| true, filter);
        self.rasterizer.visibility.rows()
    }
}

/// Draws the shadow volumes, if there are any, against each of `surfaces`. Each row has `depths` of those.
fn count_shadows<'a, S: Simd, const SAMPLES: usize>(
    simd: S,
    pass: &Pass,
    context: &Context,
    geometry: &mut Geometry,
    (surfaces, depths): (&'a [VisibilityMemory], &'a [usize; TILE_HEIGHT]),
    stencils: &'a mut Vec<Stencil>,
) -> Option<Stencils<'a>> {
    pass.volumes.first()?;
    let count = *depths.iter().max()?;
    stencils.resize_with(stencils.len().max(count), Stencil::new);
    for (surfaces, stencil) in surfaces[..count].iter().zip(&mut *stencils) {
        stencil::fill::<S, SAMPLES, false>(
            simd,
            context.grid,
            context.tile,
            &pass.volumes,
            geometry,
            surfaces,
            stencil,
        );
    }
    Some(Stencils { surfaces, stencils, depths, samples: SAMPLES })
}

fn new_canvas() -> Box<Canvas> {
    vec![Colors::default(); TILE_PACKETS].try_into().expect("the length is a canvas's")
}
