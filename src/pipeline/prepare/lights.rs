//! A scene's lights, ready for the shader.

use std::sync::Arc;

use glam::DVec3;

use crate::camera::View;
use crate::pipeline::shade::environment::{self, Surround};
use crate::pipeline::shadow::ShadowMaps;
use crate::pipeline::shadow::filter::MapView;
use crate::pipeline::shadow::occlusion::Opening;
use crate::scene::{Environment, Falloff, Light, PyrenderRules, Scene, Shadow, ToneMapping};

/// In light space: the world's axes, with the eye as origin.
#[derive(Default)]
pub(crate) struct Lighting {
    pub ambient: f32,
    pub lamps: Vec<Lamp>,
    /// The lamps are the studio's, and physically based materials have its environment instead.
    pub is_studio_rig: bool,
    pub surround: Option<Surround>,
    /// The unit vector to a parallel camera; `None` in perspective.
    pub to_viewer: Option<[f32; 3]>,
    pub maps: Option<Arc<ShadowMaps>>,
    /// One for each map of ambient occlusion.
    pub openings: Vec<Opening>,
    pub exposure: f32,
    pub tone_mapping: ToneMapping,
    pub pyrender: Option<PyrenderRules>,
}

pub(crate) struct Lamp {
    /// Its position, or the unit vector toward it.
    pub source: [f32; 3],
    pub is_point: bool,
    pub radiance: [f32; 3],
    pub fades_with_square: bool,
    /// 1 over its range squared.
    pub per_range_squared: Option<f32>,
    /// A spot light's share is the square of this row times the direction to it, limited to 0 to 1.
    pub beam: Option<[f32; 4]>,
    pub shadow: Option<LampShadow>,
}

pub(crate) enum LampShadow {
    /// Its bit in the stencil.
    Hard(u32),
    /// One for each of its maps.
    Soft(Vec<MapView>),
}

/// The bit in the stencil, and the place in the scene, of each light whose shadow is hard.
pub(crate) fn hard_lights(scene: &Scene) -> impl Iterator<Item = (u32, usize)> {
    (0..).zip((0..scene.lights.len()).filter(|&index| scene.lights[index].shadow == Shadow::Hard))
}

impl Lighting {
    /// Whether the light on a surface depends on where it is.
    pub(super) fn needs_position(scene: &Scene) -> bool {
        scene.lights.iter().any(|light| light.source.w != 0.0 || light.shadow != Shadow::None)
    }

    pub(super) fn fill(&mut self, scene: &Scene, main: &View, view: &View, has_pbr: bool) {
        let rig = Light::studio(main.eye_from_world.inverse());
        let (eye, viewpoint) = (view.eye(), view.viewpoint());
        self.is_studio_rig = scene.lights.is_empty();
        (self.ambient, self.exposure, self.tone_mapping) =
            (scene.ambient, scene.image.exposure, scene.image.tone_mapping);
        self.pyrender = scene.pyrender;
        self.to_viewer = (viewpoint.w == 0.0).then(|| viewpoint.truncate().normalize().as_vec3().to_array());
        self.lamps.clear();
        let lights = if self.is_studio_rig { &rig[..] } else { &scene.lights };
        self.lamps.extend(lights.iter().map(|light| Lamp::new(light, eye)));
        let environment = scene.environment.clone().or_else(|| {
            (has_pbr && self.is_studio_rig && scene.pyrender.is_none()).then(Environment::studio)
        });
        self.surround =
            environment.map(|environment| Surround::new(environment, scene.up(main).normalize(), main));
    }

    pub(super) fn add_shadows(&mut self, scene: &Scene, view: &View, maps: Option<&Arc<ShadowMaps>>) {
        hard_lights(scene).for_each(|(bit, index)| self.lamps[index].shadow = Some(LampShadow::Hard(bit)));
        self.maps = maps.cloned();
        self.openings.clear();
        let (Some(maps), eye) = (maps, view.eye()) else { return };
        for (lamp, own) in self.lamps.iter_mut().zip(&maps.of_lights).filter(|(_, own)| !own.is_empty()) {
            lamp.shadow = Some(LampShadow::Soft(own.iter().map(|map| MapView::new(map, eye)).collect()));
        }
        for (toward, map) in maps.occluders.iter().flat_map(|occluders| &occluders.maps) {
            let brightness = self
                .surround
                .as_ref()
                .map_or(1.0, |surround| environment::brightness(surround, toward.as_vec3().to_array()));
            self.openings.push(Opening {
                view: MapView::new(map, eye),
                light: (toward.as_vec3() * brightness).to_array(),
            });
        }
    }
}

impl Lamp {
    fn new(light: &Light, eye: DVec3) -> Self {
        let (is_point, source) = (light.source.w != 0.0, light.source.truncate());
        let beam = light.cone.map(|cone| {
            let [inner, outer] = cone.angles.map(|degrees| libm::cos(degrees.to_radians()));
            (-cone.axis.normalize().extend(outer) / (inner - outer).max(1e-3)).as_vec4().to_array()
        });
        Self {
            source: (if is_point { source - eye } else { source.normalize() }).as_vec3().to_array(),
            is_point,
            radiance: (light.color.to_linear() * light.intensity).to_array(),
            fades_with_square: is_point && light.falloff == Falloff::InverseSquare,
            per_range_squared: light.range.filter(|_| is_point).map(|range| 1.0 / (range * range)),
            beam,
            shadow: None,
        }
    }
}
