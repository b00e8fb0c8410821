//! The pipeline: plan → bin → for each tile (geometry → clip → setup → raster → shade → compose).
//! It does no I/O.

mod prepare;
mod raster;
mod renderer;
mod resolve;
mod shade;
mod survey;
mod tile;

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use fearless_simd::Level;

pub(crate) use self::prepare::instance::offset_point;
use self::raster::grid::Grid;
pub use self::renderer::{Renderer, render};
use self::resolve::encode::Pixel;
pub(crate) use self::survey::CentreHits;
pub(crate) use self::survey::surface::{Surface, centre};
pub(crate) use self::tile::Hit;
use self::tile::{Pass, Worker};
use crate::camera::View;
use crate::error::Result;
use crate::frame::{Frame, StageTimes, resize};
use crate::scene::{Mode, Normals, Scene};
use crate::simd::dispatch;

/// A renderer's scratch memory. It outlives a frame, but nothing in it is read by the next one.
struct Pipeline {
    level: Level,
    grid: Grid,
    /// The camera's pass, then one for each mirror that faces it. Those past `pass_count` are spare.
    passes: Vec<Pass>,
    pass_count: usize,
    hits: Vec<Hit>,
}

impl Pipeline {
    fn new(level: Level) -> Self {
        Self { level, grid: Grid::default(), passes: Vec::new(), pass_count: 0, hits: Vec::new() }
    }

    /// One whole frame, into `slot`, whose memory it reuses.
    fn draw<'f>(
        &mut self,
        scene: &Scene,
        wants_buffers: bool,
        slot: &'f mut Option<Frame>,
    ) -> Result<&'f Frame> {
        let mut clock = Clock(Instant::now());
        let mut times = StageTimes::default();
        let view = scene.view()?;
        let (mut color, buffers) = slot.take().map(|frame| (frame.color, frame.buffers)).unwrap_or_default();
        let mut buffers = wants_buffers.then(|| buffers.unwrap_or_default());
        resize(&mut color, view.size);
        let (pixels, is_shaded) = (color.as_chunks_mut().0, scene.image.mode == Mode::Shaded);

        self.plan(scene, &view, is_shaded);
        times.plan = clock.lap();
        self.bin();
        times.bin = clock.lap();
        if is_shaded {
            let raster_share = self.draw_tiles(scene.image.samples, pixels);
            let elapsed = clock.lap();
            [times.raster, times.shade] =
                [raster_share, 1.0 - raster_share].map(|share| elapsed.mul_f64(share));
        }
        if wants_buffers || !is_shaded {
            let survey = self.survey(&view);
            survey.draw_mode(&scene.image, pixels);
            buffers.iter_mut().for_each(|buffers| survey.fill_buffers(buffers));
            times.buffers = clock.lap();
        }
        self.release_scene();
        Ok(slot.insert(Frame { color, buffers, view, times }))
    }

    fn plan(&mut self, scene: &Scene, view: &View, with_mirrors: bool) {
        self.grid = Grid::new(view.size);
        for object in scene.objects.iter().filter(|object| object.normals == Normals::Smooth) {
            object.mesh.prepare_smooth_normals();
        }
        self.pass_count = 0;
        self.add_pass().plan.fill(scene, view, view, None);
        for (index, object) in scene.objects.iter().enumerate().filter(|_| with_mirrors) {
            if let Some(reflected) =
                object.mirror_plane().and_then(|plane| view.reflected(&scene.camera, plane, scene))
            {
                let number = self.pass_count;
                self.add_pass().plan.fill(scene, view, &reflected, Some(index));
                let own_draws = self.passes[0].plan.draws.iter_mut().filter(|draw| draw.instance == index);
                own_draws.for_each(|draw| draw.reflection = Some(number));
            }
        }
    }

    fn add_pass(&mut self) -> &mut Pass {
        self.pass_count += 1;
        self.passes.resize_with(self.passes.len().max(self.pass_count), Pass::default);
        &mut self.passes[self.pass_count - 1]
    }

    fn bin(&mut self) {
        for pass in &mut self.passes[..self.pass_count] {
            pass.bins.fill(self.level, &pass.plan, &self.grid);
        }
    }

    /// Returns the share of the work that went into visibility rather than shading.
    fn draw_tiles(&self, samples: u32, pixels: &mut [Pixel]) -> f64 {
        let (passes, grid) = (&self.passes[..self.pass_count], &self.grid);
        let nanoseconds = [AtomicU64::new(0), AtomicU64::new(1)];
        grid.for_each_tile(pixels, |tile, rows| {
            let start = Instant::now();
            let on_visibility = Worker::with(|worker| match samples {
                1 => dispatch!(self.level, simd => worker.draw_tile::<_, 1>(simd, passes, grid, &tile, rows)),
                _ => dispatch!(self.level, simd => worker.draw_tile::<_, 4>(simd, passes, grid, &tile, rows)),
            });
            for (sum, time) in nanoseconds.iter().zip([on_visibility, start.elapsed()]) {
                sum.fetch_add(time.as_nanos() as u64, Ordering::Relaxed);
            }
        });
        let [on_visibility, in_all] = nanoseconds.map(|sum| sum.into_inner() as f64);
        on_visibility / in_all
    }

    fn survey<'a>(&'a mut self, view: &'a View) -> CentreHits<'a> {
        let hits = std::mem::take(&mut self.hits);
        self.hits = self.find_hits(None, hits);
        CentreHits { plan: &self.passes[0].plan, view, hits: &self.hits }
    }

    /// See [`Worker::find_hits`].
    fn find_hits(&self, front: Option<&[Hit]>, mut hits: Vec<Hit>) -> Vec<Hit> {
        hits.resize(self.grid.image[0] * self.grid.image[1], Hit::NONE);
        self.grid.for_each_tile(&mut hits, |tile, rows| {
            let (pass, place) = (&self.passes[0], (&self.grid, &tile));
            Worker::with(
                |worker| dispatch!(self.level, simd => worker.find_hits(simd, pass, place, front, rows)),
            );
        });
        hits
    }

    fn release_scene(&mut self) {
        self.passes.iter_mut().for_each(|pass| pass.plan.clear());
    }
}

struct Clock(Instant);

impl Clock {
    fn lap(&mut self) -> Duration {
        let start = std::mem::replace(&mut self.0, Instant::now());
        self.0 - start
    }
}
