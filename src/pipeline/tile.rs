//! The work on one tile, from its bin to its pixels. Each thread has one [`Worker`].

use std::cell::RefCell;
use std::time::{Duration, Instant};

use super::prepare::plan::{Draw, NO_PRIMITIVE, Plan};
use super::raster::Rasterizer;
use super::raster::bin::Bins;
use super::raster::grid::{Grid, TILE_PACKETS, TILE_WIDTH, Tile};
use super::raster::visibility::Fragment;
use super::resolve::encode::{Pixel, encode_background};
use super::resolve::opaque::{Composer, TileInputs};
use super::resolve::translucent::Layers;
use super::shade::{Canvas, Colors, Context};
use crate::simd::*;

/// One view of the scene, planned and binned: the camera's own, or a mirror's.
#[derive(Default)]
pub(super) struct Pass {
    pub plan: Plan,
    pub bins: Bins,
}

/// The nearest surface at a pixel's centre.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Hit {
    /// `MAX_DEPTH` less its 24-bit depth.
    pub reverse_z: i32,
    pub id: i32,
}

impl Hit {
    pub(super) const NONE: Self = Self { reverse_z: 0, id: NO_PRIMITIVE };
}

#[derive(Default)]
pub(super) struct Worker {
    rasterizer: Rasterizer,
    layers: Layers,
    composer: Composer,
    canvases: Vec<Box<Canvas>>,
    reflections: Vec<(usize, Box<Canvas>)>,
    /// Spent on visibility in the current tile.
    raster_time: Duration,
}

impl Worker {
    /// Runs `work` with this thread's worker, which all renderers share. It is never borrowed twice,
    /// because a tile's work does not yield to other jobs.
    pub(super) fn with<T>(work: impl FnOnce(&mut Self) -> T) -> T {
        thread_local!(static WORKER: RefCell<Box<Worker>> = RefCell::default());
        WORKER.with_borrow_mut(|worker| work(worker))
    }

    /// `passes` starts with the camera's own. Returns the time that visibility took.
    #[inline(always)]
    pub(super) fn draw_tile<S: Simd, const SAMPLES: usize>(
        &mut self,
        simd: S,
        passes: &[Pass],
        grid: &Grid,
        tile: &Tile,
        rows: &mut [&mut [Pixel]],
    ) -> Duration {
        let main = &passes[0];
        if main.bins.entries(tile.index).next().is_none() {
            let background = encode_background(simd, &main.plan)[0];
            for row in rows {
                row.fill(background);
            }
            return Duration::ZERO;
        }
        let mut reflections = std::mem::take(&mut self.reflections);
        if passes.len() > 1 {
            for number in main
                .bins
                .entries(tile.index)
                .filter_map(|entry| main.plan.draws[entry.draw as usize].reflection)
            {
                if reflections.iter().all(|(drawn, _)| *drawn != number) {
                    let context = Context { plan: &passes[number].plan, grid, tile, reflections: &[] };
                    reflections.push((
                        number,
                        self.draw_pass::<S, SAMPLES>(simd, &context, &passes[number].bins, &mut []),
                    ));
                }
            }
        }
        let context = Context { plan: &main.plan, grid, tile, reflections: &reflections };
        let canvas = self.draw_pass::<S, SAMPLES>(simd, &context, &main.bins, rows);
        self.canvases.extend(reflections.drain(..).map(|(_, canvas)| canvas).chain([canvas]));
        self.reflections = reflections;
        std::mem::take(&mut self.raster_time)
    }

    /// Writes the tile to `rows`, or with no rows to the canvas that it returns.
    fn draw_pass<S: Simd, const SAMPLES: usize>(
        &mut self,
        simd: S,
        context: &Context,
        bins: &Bins,
        rows: &mut [&mut [Pixel]],
    ) -> Box<Canvas> {
        let start = Instant::now();
        let rasterizer = &mut self.rasterizer;
        rasterizer.start::<S, SAMPLES>(simd, context, bins);
        rasterizer.draw_solid::<S, SAMPLES>(simd, context, |draw| !draw.material.is_blended(), None);
        self.raster_time += start.elapsed();

        self.layers.clear();
        rasterizer.draw_blended::<S, SAMPLES>(simd, context, &mut self.layers);
        let mut canvas = self.canvases.pop().unwrap_or_else(new_canvas);
        let transmittance = self.layers.blend::<SAMPLES>(&mut canvas);
        let inputs =
            TileInputs { context, visibility: rasterizer.visibility.as_buffer::<SAMPLES>(), transmittance };
        self.composer.compose(simd, &inputs, &mut rasterizer.shader, &mut canvas, rows);
        canvas
    }

    /// Finds the nearest surface at each pixel's centre. Given `front`, the whole image's hits, it
    /// finds the nearest of another object than the one in front.
    pub(super) fn find_hits<S: Simd>(
        &mut self,
        simd: S,
        pass: &Pass,
        (grid, tile): (&Grid, &Tile),
        front: Option<&[Hit]>,
        rows: &mut [&mut [Hit]],
    ) {
        let (plan, rasterizer) = (&pass.plan, &mut self.rasterizer);
        let context = Context { plan, grid, tile, reflections: &[] };
        let is_behind_another = |draw: &Draw, fragment: &Fragment| {
            let (x, y) =
                (tile.origin[0] + fragment.pixel % TILE_WIDTH, tile.origin[1] + fragment.pixel / TILE_WIDTH);
            let id = front.map_or(NO_PRIMITIVE, |front| front[y * grid.image[0] + x].id);
            plan.draws.get(plan.draw_of(id)).is_some_and(|nearest| nearest.instance != draw.instance)
        };
        rasterizer.start::<S, 1>(simd, &context, &pass.bins);
        rasterizer.draw_solid::<S, 1>(simd, &context, |_| true, front.map(|_| &is_behind_another as _));
        for (hits, [row]) in rows.iter_mut().zip(rasterizer.visibility.as_buffer::<1>().0) {
            for (x, hit) in hits.iter_mut().enumerate() {
                *hit = Hit { reverse_z: row.reverse_z[x], id: row.ids[x] };
            }
        }
    }
}

fn new_canvas() -> Box<Canvas> {
    vec![Colors::default(); TILE_PACKETS].try_into().expect("the length is a canvas's")
}
