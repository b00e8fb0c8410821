//! Shadows: stencil volumes for hard ones, and maps for soft ones, ambient occlusion and the ground.

mod casters;
pub(super) mod ground;
mod maps;
mod occlusion;
mod silhouette;
pub(super) mod stencil;
mod surfels;
pub(super) mod volumes;

use std::sync::Arc;

use glam::DVec3;

use self::ground::GroundShadow;
use self::maps::LightMaps;
use self::occlusion::Occlusion;
use super::prepare::lights::{Lighting, hard_lights};
use super::shade::depth_map::{DepthMap, MapView};
use super::shade::environment;
use super::shade::occluders::{LampShadow, Shadows};
use super::shade::sky::SkyView;
use crate::camera::View;
use crate::parallel;
use crate::scene::{Scene, Shadow};
use crate::simd::Kernels;

/// What is drawn from the lights' side. It does not depend on the camera, so many views can share it.
#[derive(Default)]
pub(crate) struct ShadowMaps {
    /// The scene that they are of, and its upward direction, unless there are none.
    source: Option<(Scene, DVec3)>,
    of_lights: Vec<LightMaps>,
    occlusion: Option<Occlusion>,
    pub ground: Option<Arc<GroundShadow>>,
}

impl ShadowMaps {
    pub(super) fn new(kernels: Kernels, scene: &Scene, view: &View) -> Self {
        let (up, image) = (scene.up(view).normalize(), &scene.image);
        let solids =
            (image.ambient_occlusion > 0.0 || image.ground_shadow > 0.0).then(|| casters::solids(scene, up));
        let solids = solids.as_ref().filter(|solids| !solids.objects.is_empty());
        let (mut occlusion, mut ground) = (None, None);
        if let Some(solids) = solids {
            parallel::join(
                &mut || {
                    occlusion =
                        (image.ambient_occlusion > 0.0).then(|| Occlusion::new(kernels, solids, up)).flatten()
                },
                &mut || ground = GroundShadow::new(kernels, solids, up, image.ground_shadow).map(Arc::new),
            );
        }
        let of_lights: Vec<LightMaps> =
            scene.lights.iter().map(|light| LightMaps::new(kernels, scene, light)).collect();
        let has_any = solids.is_some()
            || of_lights.iter().any(|maps| !maps.all.is_empty() || !maps.beside_volumes.is_empty());
        Self { source: has_any.then(|| (scene.clone(), up)), of_lights, occlusion, ground }
    }

    /// Whether they are what [`ShadowMaps::new`] would make.
    pub(super) fn serve(&self, scene: &Scene, view: &View) -> bool {
        let settings =
            |scene: &Scene| (scene.look, scene.image.ambient_occlusion > 0.0, scene.image.ground_shadow);
        self.source.as_ref().is_some_and(|(own, up)| {
            (*up, settings(own), &own.lights) == (scene.up(view).normalize(), settings(scene), &scene.lights)
                && casters::are_alike(own, scene)
        })
    }

    /// Readies the occlusion for an eye that may be shut in.
    pub(super) fn open_up_to(&mut self, kernels: Kernels, view: &View) {
        self.occlusion.iter_mut().for_each(|occlusion| occlusion.open_up_to(kernels, view));
    }

    /// All the scene's shadows, for points that are measured from the eye of `view`.
    pub(super) fn seen_from(&self, scene: &Scene, view: &View, lighting: &Lighting) -> Shadows {
        let place = |maps: &[Arc<DepthMap>]| {
            maps.iter().map(|map| (MapView::new(map, view.eye()), map.clone())).collect()
        };
        let soft = |(light, maps): (&crate::scene::Light, &LightMaps)| {
            (light.shadow == Shadow::Soft && !maps.all.is_empty()).then(|| LampShadow::Soft(place(&maps.all)))
        };
        let mut by_lamp: Vec<_> = scene.lights.iter().zip(&self.of_lights).map(soft).collect();
        for (bit, index) in hard_lights(scene) {
            let LightMaps { all, beside_volumes } = &self.of_lights[index];
            by_lamp[index] =
                Some(LampShadow::Hard { bit, beside_volumes: place(beside_volumes), all: place(all) });
        }
        let brightness = |toward| {
            lighting.environment.as_ref().map_or(1.0, |light| environment::brightness(light, toward))
        };
        let occlusion =
            self.occlusion.as_ref().map(|occlusion| SkyView::new(occlusion.maps(), view, brightness));
        Shadows { by_lamp, occlusion, occlusion_strength: scene.image.ambient_occlusion }
    }
}
