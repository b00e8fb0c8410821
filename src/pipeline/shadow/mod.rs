//! Shadows: stencil volumes for hard ones, and depth maps for soft ones, ambient occlusion and the ground.

pub(super) mod ground;
mod maps;
mod occlusion;
mod silhouette;
pub(super) mod stencil;
pub(super) mod volumes;

use std::sync::Arc;

use glam::DVec3;

use self::ground::GroundShadow;
use super::prepare::lights::{Lighting, hard_lights};
use super::shade::depth_map::{DepthMap, MapView};
use super::shade::environment;
use super::shade::occluders::{LampShadow, Shadows};
use crate::camera::View;
use crate::scene::Scene;
use crate::simd::Kernels;

/// What is drawn from the lights' side. The camera's pass and the mirrors' share it.
#[derive(Default)]
pub(crate) struct ShadowMaps {
    /// By light; empty unless its shadow is soft.
    of_lights: Vec<Vec<Arc<DepthMap>>>,
    occlusion: Vec<(DVec3, Arc<DepthMap>)>,
    pub ground: Option<Arc<GroundShadow>>,
}

impl ShadowMaps {
    pub(super) fn new(kernels: Kernels, scene: &Scene, view: &View) -> Self {
        let up = scene.up(view).normalize();
        let of_light = |light| maps::for_light(kernels, scene, light).into_iter().map(Arc::new).collect();
        Self {
            of_lights: scene.lights.iter().map(of_light).collect(),
            occlusion: occlusion::maps(kernels, scene, view, up),
            ground: GroundShadow::new(kernels, scene, up).map(Arc::new),
        }
    }

    /// All the scene's shadows, for points that are measured from the eye of `view`.
    pub(super) fn seen_from(&self, scene: &Scene, view: &View, lighting: &Lighting) -> Shadows {
        let place = |map: &Arc<DepthMap>| (MapView::new(map, view.eye()), map.clone());
        let soft =
            |maps: &Vec<_>| (!maps.is_empty()).then(|| LampShadow::Soft(maps.iter().map(place).collect()));
        let mut by_lamp: Vec<_> = self.of_lights.iter().map(soft).collect();
        hard_lights(scene).for_each(|(bit, index)| by_lamp[index] = Some(LampShadow::Hard(bit)));
        let occlusion = self.occlusion.iter().map(|(toward, map)| {
            let toward = toward.as_vec3();
            let brightness = lighting
                .environment
                .as_ref()
                .map_or(1.0, |light| environment::brightness(light, toward.into()));
            ((toward * brightness).into(), place(map))
        });
        Shadows { by_lamp, occlusion: occlusion.collect(), occlusion_strength: scene.image.ambient_occlusion }
    }
}
