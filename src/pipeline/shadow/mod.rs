//! Shadows: stencil volumes for hard ones, and depth maps for soft ones, ambient occlusion and the ground.

pub(super) mod filter;
pub(super) mod ground;
pub(super) mod maps;
pub(super) mod occlusion;
mod silhouette;
pub(super) mod stencil;
pub(super) mod volumes;

use self::ground::GroundShadow;
use self::maps::{DepthMap, DrawDepths};
use self::occlusion::Occluders;
use crate::camera::View;
use crate::scene::{Scene, Shadow};

/// What is drawn from the lights' side. The camera's pass and the mirrors' share it.
#[derive(Default)]
pub(crate) struct ShadowMaps {
    /// By light; empty unless its shadow is soft.
    pub of_lights: Vec<Vec<DepthMap>>,
    pub occluders: Option<Occluders>,
    pub ground: Option<GroundShadow>,
}

impl ShadowMaps {
    /// `None` if the scene needs none.
    pub(super) fn new(draw: DrawDepths, scene: &Scene, view: &View) -> Option<Self> {
        let (has_soft, image) = (scene.lights.iter().any(|light| light.shadow == Shadow::Soft), &scene.image);
        (has_soft || image.ambient_occlusion > 0.0 || image.ground_shadow > 0.0).then(|| {
            let up = scene.up(view).normalize();
            Self {
                of_lights: scene.lights.iter().map(|light| maps::for_light(draw, scene, light)).collect(),
                occluders: Occluders::new(draw, scene, view, up),
                ground: GroundShadow::new(draw, scene, up),
            }
        })
    }
}
