//! One view of the scene, planned and binned: the camera's own, a mirror's or a light's.

use super::convention::{self, Seen};
use super::prepare::lights::Lighting;
use super::prepare::plan::Plan;
use super::raster::bin::Bins;
use super::shade::occluders::Shadows;
use super::shade::{Context, Needs, Programs};
use super::shared::grid::{Grid, Tile};
use crate::camera::View;
use crate::scene::Scene;
use crate::simd::Kernels;

#[derive(Default)]
pub(super) struct Pass {
    pub plan: Plan,
    pub programs: Programs,
    pub lighting: Lighting,
    pub shadows: Shadows,
    pub bins: Bins,
}

impl Pass {
    /// Follows [`Plan::fill`] where no picture is shaded.
    pub(super) fn leave_unlit(&mut self, scene: &Scene) {
        convention::compile(scene, &self.plan, None, &mut self.programs);
    }

    /// Follows it where one is. `main` is the scene's own view.
    pub(super) fn light(&mut self, scene: &Scene, main: &View, seen: Seen) {
        convention::compile(scene, &self.plan, Some(seen), &mut self.programs);
        self.lighting.fill(scene, main, seen.view, self.programs.needs.has(Needs::ENVIRONMENT));
        convention::adjust(scene, &mut self.lighting);
    }

    pub(super) fn context<'a>(&'a self, kernels: Kernels, grid: &'a Grid, tile: &'a Tile) -> Context<'a> {
        let Self { plan, programs, lighting, shadows, .. } = self;
        Context { kernels, plan, grid, tile, programs, lighting, shadows, reflections: &[], stencils: None }
    }

    /// Lets go of the scene's meshes and textures, and keeps the memory.
    pub(super) fn release_scene(&mut self) {
        self.plan.clear();
        (self.lighting.environment, self.shadows, self.programs.corner_shader) = Default::default();
    }
}
