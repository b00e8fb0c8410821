//! The work on one tile, from its bin to its pixels. It is compiled once, and calls kernels for the loops.

use std::cell::RefCell;

use glam::DMat3;

use super::clock::{Stopwatch, TileTimes};
use super::depth::DepthPass;
use super::pass::Pass;
use super::prepare::lights::Blending;
use super::raster::Rasterizer;
use super::raster::geometry::Geometry;
use super::raster::layers::Layers;
use super::raster::visibility::VisibilityMemory;
use super::resolve::backdrop::Backdrop;
use super::resolve::channels::{self, ChannelResolver};
use super::resolve::encode::{Pixel, background_pixel};
use super::resolve::modes::ModePainter;
use super::resolve::opaque::{Composer, TileInputs};
use super::resolve::reduce;
use super::resolve::translucent::Blender;
use super::shade::occluders::{Stencil, Stencils};
use super::shade::{Canvas, Colors, Context};
use super::shadow::stencil::{self, Purpose};
use super::shadow::volumes::Volumes;
use super::shared::grid::{Grid, TILE_HEIGHT, TILE_PACKETS, Tile, TileRows};
use crate::camera::projection::MAX_DEPTH;
use crate::channel::Channel;
use crate::simd::Kernels;

/// A pass of the picture, with what lies in front of and behind its surfaces.
#[derive(Default)]
pub(super) struct ColorPass {
    pub pass: Pass,
    /// One for each light whose shadow is hard.
    pub volumes: Vec<Volumes>,
    pub backdrop: Option<Backdrop>,
}

impl ColorPass {
    /// Whether it leaves the tile wholly transparent.
    fn is_clear(&self, tile: &Tile) -> bool {
        self.pass.lighting.background == [0.0; 4]
            && self.backdrop.is_none()
            && self.pass.bins.entries(tile.index).next().is_none()
    }
}

/// What every tile of a frame is to do.
#[derive(Clone, Copy)]
pub(super) struct Work<'a> {
    /// For the picture's count of samples.
    pub kernels: Kernels,
    /// The camera's own is first.
    pub passes: &'a [ColorPass],
    pub grid: &'a Grid,
    /// The grid is this many times as wide and high as the image.
    pub shrink: usize,
    /// If the picture is not shaded.
    pub mode: Option<&'a ModePainter>,
    pub normal_space: DMat3,
    pub is_timed: bool,
}

/// A thread's working memory, beside its [`DepthPass`].
#[derive(Default)]
struct Scratch {
    layers: Layers,
    blender: Blender,
    composer: Composer,
    resolver: ChannelResolver,
    /// One for each layer that is being shaded.
    stencils: Vec<Stencil>,
    canvases: Vec<Box<Canvas>>,
    reflections: Vec<(usize, Box<Canvas>)>,
}

struct Worker<'a> {
    work: &'a Work<'a>,
    tile: &'a Tile,
    depth: &'a mut DepthPass,
    scratch: &'a mut Scratch,
    clock: Stopwatch,
    times: TileTimes,
}

impl Work<'_> {
    pub(super) fn draw_tile(&self, tile: &Tile, rows: &mut TileRows) -> TileTimes {
        self.on_worker(tile, &mut |worker| worker.draw(rows))
    }

    pub(super) fn measure_tile(&self, tile: &Tile, mode: &ModePainter) {
        self.on_worker(tile, &mut |Worker { depth, scratch, .. }| {
            let main = &self.passes[0].pass;
            let context = main.context(self.kernels, self.grid, tile);
            mode.measure(
                &context,
                depth.draw_centres(&context, &main.bins, None),
                &mut scratch.resolver.surfaces,
            );
        });
    }

    fn on_worker(&self, tile: &Tile, job: &mut dyn FnMut(&mut Worker)) -> TileTimes {
        thread_local!(static SCRATCH: RefCell<Box<Scratch>> = RefCell::default());
        DepthPass::with(|depth| {
            SCRATCH.with_borrow_mut(|scratch| {
                let (clock, times) = (Stopwatch::new(self.is_timed), TileTimes::default());
                let mut worker = Worker { work: self, tile, depth, scratch, clock, times };
                job(&mut worker);
                worker.times
            })
        })
    }
}

impl Worker<'_> {
    fn draw(&mut self, rows: &mut TileRows) {
        let (work, ColorPass { pass: main, volumes, backdrop }) = (self.work, &self.work.passes[0]);
        let is_shaded = work.mode.is_none() && rows.has(Channel::Color);
        let shows_volumes =
            work.mode.is_some_and(ModePainter::shows_volumes) && !main.plan.instances.is_empty();
        let is_empty = main.bins.entries(self.tile.index).next().is_none() && !shows_volumes;
        if is_shaded && (!is_empty || backdrop.is_some()) {
            self.shade(rows.get(Channel::Color));
        } else if is_empty {
            let background = work
                .mode
                .map_or_else(|| background_pixel(work.kernels, &main.lighting), ModePainter::empty_pixel);
            rows.get(Channel::Color).iter_mut().for_each(|row| row.fill(background));
        }
        self.times.shade += self.clock.lap();
        if is_empty {
            channels::fill_empty(rows);
        } else if is_shaded && main.lighting.shares_depth_buffer && !has_data(rows, Some(Channel::Zbuffer)) {
            let visibility = &self.depth.rasterizer.visibility;
            for (y, row) in rows.get(Channel::Zbuffer).iter_mut().enumerate() {
                for (word, &reverse_z) in
                    row.iter_mut().zip(&visibility.row(y * work.kernels.samples).reverse_z)
                {
                    *word = (MAX_DEPTH - reverse_z as u32).to_ne_bytes();
                }
            }
        } else if !is_shaded || has_data(rows, None) {
            let context = main.context(work.kernels.with_samples(1), work.grid, self.tile);
            // The picture's own visibility serves if it is at the centres, and lacks no surface.
            if !is_shaded || work.kernels.samples != 1 || self.depth.rasterizer.has_blended(&main.plan) {
                self.depth.draw_centres(&context, &main.bins, None);
                self.times.raster += self.clock.lap();
            }
            let DepthPass { rasterizer: Rasterizer { visibility, geometry, .. }, shader } = self.depth;
            let Scratch { stencils, resolver, .. } = self.scratch;
            if let Some(mode) = work.mode {
                stencils.resize_with(stencils.len().max(1), Stencil::new);
                if shows_volumes {
                    stencil::fill(
                        &context,
                        volumes,
                        Purpose::Display,
                        geometry,
                        visibility,
                        &mut stencils[0],
                    );
                }
                mode.paint(
                    &context,
                    visibility.rows(),
                    &stencils[0],
                    &mut resolver.surfaces,
                    rows.get(Channel::Color),
                );
            }
            resolver.resolve(&context, visibility.rows(), shader, work.normal_space, rows);
        }
        self.times.data += self.clock.lap();
    }

    /// Draws what the tile's mirrors show, and then the tile.
    fn shade(&mut self, rows: &mut [&mut [Pixel]]) {
        let (Work { kernels, passes, grid, shrink, .. }, tile) = (*self.work, self.tile);
        let (main, mut reflections) = (&passes[0].pass, std::mem::take(&mut self.scratch.reflections));
        let entries = main.bins.entries(tile.index).take_while(|_| passes.len() > 1);
        for number in entries.filter_map(|entry| main.plan.draws[entry.draw as usize].reflection) {
            if reflections.iter().all(|(drawn, _)| *drawn != number) && !passes[number].is_clear(tile) {
                let context = passes[number].pass.context(kernels, grid, tile);
                reflections.push((number, self.draw_pass(&passes[number], &context, None)));
            }
        }
        let context = Context { reflections: &reflections, ..main.context(kernels, grid, tile) };
        let is_direct = shrink == 1;
        let mut canvas = self.draw_pass(&passes[0], &context, is_direct.then_some(rows));
        if !is_direct {
            reduce::write_canvas(kernels, &context, &mut canvas, shrink, rows);
        }
        self.scratch.canvases.extend(reflections.drain(..).map(|(_, canvas)| canvas).chain([canvas]));
        self.scratch.reflections = reflections;
    }

    /// Writes the tile to `rows` if there are any, and else to the canvas that it returns.
    fn draw_pass(
        &mut self,
        ColorPass { pass, volumes, backdrop }: &ColorPass,
        context: &Context,
        rows: Option<&mut [&mut [Pixel]]>,
    ) -> Box<Canvas> {
        self.times.shade += self.clock.lap();
        self.depth.draw_opaque(context, &pass.bins);
        self.times.raster += self.clock.lap();

        let mut canvas = self.scratch.canvases.pop().unwrap_or_else(new_canvas);
        let has_layers = self.blend_layers(volumes, context, &mut canvas);
        let DepthPass { rasterizer: Rasterizer { visibility, geometry, .. }, shader } = self.depth;
        let Scratch { stencils, blender, composer, .. } = self.scratch;
        let stencils = count_shadows(
            context,
            volumes,
            geometry,
            (std::slice::from_ref(&*visibility), &[1; TILE_HEIGHT]),
            stencils,
        );
        let inputs = TileInputs {
            context: &Context { stencils, ..*context },
            backdrop: backdrop.as_ref(),
            visibility,
            transmittance: has_layers.then_some(&blender.transmittance[..]),
        };
        composer.compose(&inputs, shader, &mut canvas, rows);
        canvas
    }

    /// Starts `canvas` with the light of the translucent surfaces, if there are any.
    fn blend_layers(&mut self, volumes: &[Volumes], context: &Context, canvas: &mut Canvas) -> bool {
        let (DepthPass { rasterizer, shader }, Scratch { layers, blender, stencils, .. }) =
            (&mut *self.depth, &mut *self.scratch);
        layers.clear();
        layers.is_by_depth = context.lighting.blending == Blending::ByDepth;
        let mut is_first = true;
        loop {
            rasterizer.draw_blended(context.kernels, context.region(), layers);
            if layers.is_empty() {
                return !is_first;
            }
            let stencils = count_shadows(
                context,
                volumes,
                &mut rasterizer.geometry,
                (&layers.buffers, &layers.depths),
                stencils,
            );
            blender.blend(&Context { stencils, ..*context }, layers, shader, canvas, is_first);
            if !layers.peel(|last, y| blender.lets_light_through(context, last, y)) {
                return true;
            }
            is_first = false;
        }
    }
}

fn has_data(rows: &TileRows, apart_from: Option<Channel>) -> bool {
    Channel::ALL[1..].iter().any(|&channel| rows.has(channel) && Some(channel) != apart_from)
}

/// Draws the shadow volumes, if there are any, against each of `surfaces`. Each row has `depths` of those.
fn count_shadows<'a>(
    context: &Context,
    volumes: &[Volumes],
    geometry: &mut Geometry,
    (surfaces, depths): (&'a [VisibilityMemory], &'a [usize; TILE_HEIGHT]),
    stencils: &'a mut Vec<Stencil>,
) -> Option<Stencils<'a>> {
    volumes.first()?;
    let count = *depths.iter().max()?;
    stencils.resize_with(stencils.len().max(count), Stencil::new);
    for (surfaces, stencil) in surfaces[..count].iter().zip(&mut *stencils) {
        stencil::fill(context, volumes, Purpose::Shading, geometry, surfaces, stencil);
    }
    Some(Stencils { surfaces, stencils, depths, samples: context.kernels.samples })
}

fn new_canvas() -> Box<Canvas> {
    vec![Colors::default(); TILE_PACKETS].try_into().expect("the length is a canvas's")
}
