//! The pipeline: prepare → bin → for each tile (raster → shadow → shade → resolve). It does no I/O.

mod prepare;
mod raster;
mod renderer;
mod resolve;
mod shade;
mod shadow;
mod survey;
mod tile;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use fearless_simd::Level;
use glam::DMat3;

pub(crate) use self::prepare::instance::offset_point;
use self::prepare::lights::hard_lights;
use self::prepare::mirror::{self, Mirror};
use self::raster::grid::{ChannelImages, Grid};
pub use self::renderer::{Renderer, render};
use self::resolve::modes::ModePainter;
use self::shadow::ShadowMaps;
use self::shadow::volumes::Volumes;
pub(crate) use self::survey::surface::{Surface, centre};
pub(crate) use self::survey::{CentreHits, Hit};
use self::tile::{Pass, Work, Worker};
use crate::camera::{Axes, View};
use crate::channel::{Channel, NormalSpace};
use crate::error::Result;
use crate::frame::StageTimes;
use crate::limits::MAX_SIDE;
use crate::scene::{Mode, Normals, Scene};
use crate::simd::dispatch;

/// A renderer's scratch memory. It outlives a frame, but nothing in it is read by the next one.
struct Pipeline {
    level: Level,
    grid: Grid,
    /// The camera's pass, then one for each mirror that faces it. Those past `pass_count` are spare.
    passes: Vec<Pass>,
    pass_count: usize,
}

/// A scene that has been checked, so that drawing it cannot fail.
struct Shot<'a> {
    scene: &'a Scene,
    view: View,
    mirrors: Vec<Mirror>,
    /// The picture is wanted, and is not a display mode.
    is_shaded: bool,
    started: Instant,
}

impl<'a> Shot<'a> {
    fn new(scene: &'a Scene, wants_picture: bool) -> Result<Self> {
        let (started, view) = (Instant::now(), scene.view()?);
        let is_shaded = wants_picture && scene.image.mode == Mode::Shaded;
        let mirrors = if is_shaded { mirror::find(scene, &view)? } else { Vec::new() };
        Ok(Self { scene, view, mirrors, is_shaded, started })
    }

    /// The same at the size that its picture is shaded at, if that is larger.
    fn supersampled(&self) -> Option<Self> {
        let fits = |&factor: &u32| {
            factor <= self.scene.image.supersample
                && self.view.size.iter().all(|side| side * factor <= MAX_SIDE)
        };
        let factor = [4, 2].into_iter().find(fits).filter(|_| self.is_shaded)?;
        let mirrors = self
            .mirrors
            .iter()
            .map(|mirror| Mirror { view: mirror.view.magnified(factor), ..*mirror })
            .collect();
        Some(Self { view: self.view.magnified(factor), mirrors, ..*self })
    }
}

impl Pipeline {
    fn new(level: Level) -> Self {
        Self { level, grid: Grid::default(), passes: Vec::new(), pass_count: 0 }
    }

    /// One whole frame.
    fn draw(&mut self, shot: &Shot, normal_space: NormalSpace, mut planes: ChannelImages) -> StageTimes {
        let Some(larger) = shot.supersampled() else { return self.draw_once(shot, normal_space, planes) };
        // The data channels are never supersampled, so they take a pass of their own.
        let mut picture = ChannelImages::default();
        std::mem::swap(&mut picture[Channel::Color as usize], &mut planes[Channel::Color as usize]);
        let mut times = self.draw_once(&larger, normal_space, picture);
        if planes.iter().any(|plane| !plane.is_empty()) {
            let data = Shot {
                view: shot.view.clone(),
                mirrors: Vec::new(),
                is_shaded: false,
                started: Instant::now(),
                ..*shot
            };
            self.draw_once(&data, normal_space, planes);
            times.buffers = data.started.elapsed();
        }
        times
    }

    fn draw_depths(&mut self, scene: &Scene, depths: &mut [u32]) -> Option<View> {
        let (shot, mut planes) = (Shot::new(scene, false).ok()?, ChannelImages::default());
        planes[Channel::Zbuffer as usize] = bytemuck::cast_slice_mut(depths);
        self.draw(&shot, NormalSpace::World, planes);
        Some(shot.view)
    }

    fn draw_once(&mut self, shot: &Shot, normal_space: NormalSpace, planes: ChannelImages) -> StageTimes {
        let (image, mut clock, mut times) = (&shot.scene.image, Clock(shot.started), StageTimes::default());
        self.prepare(shot);
        times.plan = clock.lap();
        self.bin();
        let has_mode = !shot.is_shaded && !planes[Channel::Color as usize].is_empty();
        if shot.is_shaded || has_mode && image.mode == Mode::Volumes {
            self.extrude_volumes(shot);
        }
        times.bin = clock.lap();

        let mode = has_mode.then(|| ModePainter::new(image, &shot.view));
        let work = Work {
            passes: &self.passes[..self.pass_count],
            grid: &self.grid,
            samples: image.samples,
            shrink: shot.view.magnification as usize,
            mode: mode.as_ref(),
            normal_space: match normal_space {
                NormalSpace::World => DMat3::IDENTITY,
                NormalSpace::Camera => DMat3::from_mat4(Axes::OpenCv.to_opengl() * shot.view.eye_from_world),
            },
        };
        if has_mode && image.mode == Mode::Depth {
            // Its greys span the depths that show, which a first pass finds.
            self.draw_tiles(&work, ChannelImages::default());
        }
        let (shares, elapsed) = (self.draw_tiles(&work, planes), clock.lap());
        [times.raster, times.shade, times.buffers] = shares.map(|share| elapsed.mul_f64(share));
        self.release_scene();
        times
    }

    fn prepare(&mut self, &Shot { scene, ref view, ref mirrors, is_shaded, .. }: &Shot) {
        self.grid = Grid::new(view.size);
        for object in scene.objects.iter().filter(|object| object.normals == Normals::Smooth) {
            object.mesh.placements().iter().for_each(|placement| placement.data.prepare_smooth_normals());
        }
        self.pass_count = 1 + mirrors.len();
        self.passes.resize_with(self.passes.len().max(self.pass_count), Pass::default);
        let (main, others) = self.passes.split_at_mut(1);
        let main = &mut main[0].plan;
        main.fill(scene, view, |_, _| true);
        let draw_depths =
            |casters: &Scene, depths: &mut [u32]| Self::new(self.level).draw_depths(casters, depths);
        let maps = is_shaded.then(|| ShadowMaps::new(&draw_depths, scene, view)).flatten().map(Arc::new);
        if is_shaded {
            main.light(scene, view, view, maps.as_ref());
        }
        for (pass, mirror) in others.iter_mut().zip(mirrors) {
            pass.plan.fill(scene, &mirror.view, |index, placement| mirror.shows(scene, index, placement));
            pass.plan.light(scene, view, &mirror.view, maps.as_ref());
        }
        for draw in main.draws.iter_mut().take_while(|_| !mirrors.is_empty()) {
            let object = main.instances[draw.instance].index;
            draw.reflection =
                mirrors.binary_search_by_key(&object, |mirror| mirror.index).ok().map(|place| place + 1);
        }
    }

    fn bin(&mut self) {
        for pass in &mut self.passes[..self.pass_count] {
            pass.bins.fill(self.level, &pass.plan, &self.grid);
        }
    }

    fn extrude_volumes(&mut self, shot: &Shot) {
        let views = [&shot.view].into_iter().chain(shot.mirrors.iter().map(|mirror| &mirror.view));
        for (pass, view) in self.passes.iter_mut().zip(views) {
            let lights = hard_lights(shot.scene).map(|(bit, index)| (bit, shot.scene.lights[index].source));
            pass.volumes.extend(
                lights.map(|light| Volumes::new(self.level, shot.scene, view, &self.grid, &pass.plan, light)),
            );
        }
    }

    /// Returns the shares of the work that went into visibility, shading and the data channels.
    fn draw_tiles(&self, work: &Work, planes: ChannelImages) -> [f64; 3] {
        let nanoseconds = [const { AtomicU64::new(0) }; 3];
        self.grid.for_each_tile(planes, work.shrink, &|tile, rows| {
            let start = Instant::now();
            let times = Worker::with(
                |worker| dispatch!(self.level, simd => worker.draw_tile(simd, work, &tile, rows)),
            );
            let shading = start.elapsed().saturating_sub(times.raster + times.data);
            for (sum, time) in nanoseconds.iter().zip([times.raster, shading, times.data]) {
                sum.fetch_add(time.as_nanos() as u64, Ordering::Relaxed);
            }
        });
        let sums = nanoseconds.map(|sum| sum.into_inner() as f64);
        sums.map(|sum| sum / sums.iter().sum::<f64>().max(1.0))
    }

    fn release_scene(&mut self) {
        for pass in &mut self.passes {
            pass.plan.clear();
            pass.volumes.clear();
        }
    }
}

struct Clock(Instant);

impl Clock {
    fn lap(&mut self) -> Duration {
        let start = std::mem::replace(&mut self.0, Instant::now());
        self.0 - start
    }
}
