//! The steps of a frame, each over all its passes: the camera's, and one for each mirror that faces it.

use std::sync::Mutex;

use glam::DMat3;

use super::clock::TileTimes;
use super::convention::Seen;
use super::prepare::lights::hard_lights;
use super::prepare::mirror::{self, Mirror};
use super::resolve::backdrop::Backdrop;
use super::resolve::modes::ModePainter;
use super::shadow::ShadowMaps;
use super::shadow::volumes::Volumes;
use super::shared::grid::{ChannelImages, Grid};
use super::tile::{ColorPass, Work};
use crate::camera::{Axes, View};
use crate::channel::{Channel, NormalSpace};
use crate::error::Result;
use crate::limits::MAX_SIDE;
use crate::parallel;
use crate::scene::{Mode, Scene};
use crate::simd::Kernels;

/// A scene that has been checked, so that drawing it cannot fail.
pub(super) struct Shot<'a> {
    pub scene: &'a Scene,
    pub view: View,
    pub mirrors: Vec<Mirror>,
    /// The picture is wanted, and is not a display mode.
    pub is_shaded: bool,
}

impl<'a> Shot<'a> {
    pub(super) fn new(scene: &'a Scene, wants_picture: bool) -> Result<Self> {
        let view = scene.view()?;
        let is_shaded = wants_picture && scene.image.mode == Mode::Shaded;
        let mirrors = if is_shaded { mirror::find(scene, &view)? } else { Vec::new() };
        Ok(Self { scene, view, mirrors, is_shaded })
    }

    /// The same at the size that its picture is shaded at, and of the scene with its edges, if either differs.
    pub(super) fn for_picture(&self, edged: Option<&'a Scene>) -> Option<Self> {
        let fits = |&factor: &u32| {
            factor <= self.scene.image.supersample
                && self.view.size.iter().all(|side| side * factor <= MAX_SIDE)
        };
        let factor = [4, 2].into_iter().find(fits).filter(|_| self.is_shaded).or(edged.map(|_| 1))?;
        let mirrors = self
            .mirrors
            .iter()
            .map(|mirror| Mirror { view: mirror.view.magnified(factor), ..*mirror })
            .collect();
        Some(Self { view: self.view.magnified(factor), mirrors, scene: edged.unwrap_or(self.scene), ..*self })
    }

    /// The same without its picture.
    pub(super) fn unshaded(&self) -> Self {
        Self { view: self.view.clone(), mirrors: Vec::new(), is_shaded: false, ..*self }
    }

    fn views(&self) -> impl Iterator<Item = &View> {
        [&self.view].into_iter().chain(self.mirrors.iter().map(|mirror| &mirror.view))
    }
}

/// A renderer's scratch memory. It outlives a frame, but only its shadow maps are read by the next one.
pub(super) struct Passes {
    pub kernels: Kernels,
    pub normal_space: NormalSpace,
    pub grid: Grid,
    /// The camera's is first. Those past the shot's own are spare.
    pub all: Vec<ColorPass>,
    pub reuses_maps: bool,
    maps: ShadowMaps,
}

impl Passes {
    pub(super) fn new(kernels: Kernels) -> Self {
        let (normal_space, grid, all, maps) = Default::default();
        Self { kernels, normal_space, grid, all, reuses_maps: true, maps }
    }

    /// Lists each pass's draws, and chooses their stages.
    pub(super) fn plan(&mut self, shot @ Shot { scene, view, mirrors, .. }: &Shot) {
        self.grid = Grid::new(view.size);
        self.all.resize_with(self.all.len().max(1 + mirrors.len()), ColorPass::default);
        let main = &mut self.all[0].pass;
        main.plan.fill(scene, view, |_, _| true);
        if !shot.is_shaded {
            return main.leave_unlit(scene);
        }
        for draw in main.plan.draws.iter_mut().take_while(|_| !mirrors.is_empty()) {
            let object = main.plan.instances[draw.instance].index;
            draw.reflection =
                mirrors.binary_search_by_key(&object, |mirror| mirror.index).ok().map(|place| place + 1);
        }
        main.light(scene, view, Seen { view, mirror: None });
        for (ColorPass { pass, .. }, mirror) in self.all[1..].iter_mut().zip(mirrors) {
            pass.plan.fill(scene, &mirror.view, |index, placement| mirror.shows(scene, index, placement));
            pass.light(scene, view, Seen { view: &mirror.view, mirror: Some(mirror.index) });
        }
    }

    pub(super) fn draw_shadow_maps(&mut self, shot @ Shot { scene, .. }: &Shot) {
        if !(self.reuses_maps && self.maps.serve(scene, &shot.view)) {
            self.maps = ShadowMaps::default();
            self.maps = ShadowMaps::new(self.kernels, scene, &shot.view);
        }
        self.maps.open_up_to(self.kernels, &shot.view);
        let maps = &self.maps;
        for (ColorPass { pass, backdrop, .. }, view) in self.all.iter_mut().zip(shot.views()) {
            pass.shadows = maps.seen_from(scene, view, &pass.lighting);
            *backdrop = Backdrop::new(scene, view, maps.ground.as_ref());
        }
    }

    pub(super) fn bin(&mut self, shot: &Shot) {
        for ColorPass { pass, .. } in &mut self.all[..=shot.mirrors.len()] {
            pass.bins.fill(self.kernels, &pass.plan, &self.grid);
        }
    }

    pub(super) fn extrude_shadow_volumes(&mut self, shot @ Shot { scene, .. }: &Shot) {
        for (ColorPass { pass, volumes, .. }, view) in self.all.iter_mut().zip(shot.views()) {
            let lights = hard_lights(scene).map(|(bit, index)| (bit, scene.lights[index].source));
            volumes.extend(
                lights.map(|light| Volumes::new(self.kernels, scene, view, &self.grid, &pass.plan, light)),
            );
        }
    }

    pub(super) fn draw_tiles(
        &self,
        shot @ Shot { scene, view, .. }: &Shot,
        planes: ChannelImages,
        is_timed: bool,
    ) -> TileTimes {
        let has_mode = !shot.is_shaded && !planes[Channel::Color as usize].is_empty();
        let mode = has_mode.then(|| ModePainter::new(&scene.image, view));
        let work = Work {
            kernels: self.kernels.with_samples(scene.image.samples),
            passes: &self.all[..=shot.mirrors.len()],
            grid: &self.grid,
            shrink: view.magnification as usize,
            mode: mode.as_ref(),
            normal_space: match self.normal_space {
                NormalSpace::World => DMat3::IDENTITY,
                NormalSpace::Camera => DMat3::from_mat4(Axes::OpenCv.to_opengl() * view.eye_from_world),
            },
            is_timed,
        };
        if let Some(mode) = work.mode.filter(|mode| mode.needs_measuring()) {
            self.grid.for_each_tile(ChannelImages::default(), 1, &|tile, _| work.measure_tile(&tile, mode));
        }
        let all = Mutex::new(TileTimes::default());
        self.grid.for_each_tile(planes, work.shrink, &|tile, rows| {
            let times = work.draw_tile(&tile, rows);
            if is_timed {
                *parallel::lock(&all) += times;
            }
        });
        std::mem::take(&mut parallel::lock(&all))
    }

    pub(super) fn release_scene(&mut self) {
        for ColorPass { pass, volumes, backdrop } in &mut self.all {
            pass.release_scene();
            volumes.clear();
            *backdrop = None;
        }
    }
}
