//! A scene's lights, ready for the shader.

use std::sync::Arc;

use glam::{DMat3, DMat4, DVec3};

use super::instance::{Rows, rows};
use crate::camera::{View, orbit_basis, rotation};
use crate::scene::{Environment, EnvironmentMap, Falloff, Light, Scene, Shadow, ToneMapping};

/// In light space: the world's axes, with the eye as origin.
#[derive(Default)]
pub(crate) struct Lighting {
    pub ambient: [f32; 3],
    pub lamps: Vec<Lamp>,
    /// The lamps are the studio's, and physically based materials have its environment instead.
    pub is_studio_rig: bool,
    pub environment: Option<EnvironmentLight>,
    /// The unit vector to a parallel camera; `None` in perspective.
    pub to_viewer: Option<[f32; 3]>,
    pub exposure: f32,
    pub tone_mapping: ToneMapping,
    /// Premultiplied.
    pub background: [f32; 4],
    /// Shading gives display values rather than light, so they are blended and stored as they are.
    pub is_display_referred: bool,
    pub blending: Blending,
    /// The z-buffer channel is the picture's own: its opaque surfaces, at each pixel's first sample.
    pub shares_depth_buffer: bool,
}

/// How translucent surfaces are put together.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Blending {
    /// At each sample, in the order of their depths.
    #[default]
    ByDepth,
    /// In the order of the objects and then back again, so each twice. Additive ones are added once.
    InOrder {
        is_additive: bool,
        /// The place of a last object that lies behind the others, and is blended once.
        veil: Option<usize>,
    },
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
}

/// The bit in the stencil, and the place in the scene, of each light whose shadow is hard.
pub(crate) fn hard_lights(scene: &Scene) -> impl Iterator<Item = (u32, usize)> {
    (0..).zip((0..scene.lights.len()).filter(|&index| scene.lights[index].shadow == Shadow::Hard))
}

impl Lighting {
    /// `main` is the scene's own view, which the studio follows; for a reflection, `view` is another.
    pub(crate) fn fill(&mut self, scene: &Scene, main: &View, view: &View, has_pbr: bool) {
        let rig = Light::studio(main.eye_from_world.inverse());
        let (eye, viewpoint) = (view.eye(), view.viewpoint());
        (self.is_studio_rig, self.is_display_referred, self.blending) =
            (scene.lights.is_empty(), false, Blending::ByDepth);
        (self.ambient, self.exposure, self.tone_mapping) =
            ([scene.ambient; 3], scene.image.exposure, scene.image.tone_mapping);
        self.background = scene.image.background.map_or([0.0; 4], |color| color.to_linear_rgba(1.0));
        self.to_viewer = (viewpoint.w == 0.0).then(|| viewpoint.truncate().normalize().as_vec3().to_array());
        self.shares_depth_buffer = false;
        self.lamps.clear();
        let lights = if self.is_studio_rig { &rig[..] } else { &scene.lights };
        self.lamps.extend(lights.iter().map(|light| Lamp::new(light, eye)));
        let environment =
            scene.environment.clone().or_else(|| (has_pbr && self.is_studio_rig).then(Environment::studio));
        self.environment = environment
            .map(|environment| EnvironmentLight::new(environment, scene.up(main).normalize(), main));
    }
}

/// An environment, turned into place.
pub(crate) struct EnvironmentLight {
    pub maps: Arc<[EnvironmentMap]>,
    pub map_from_world: Rows<3>,
    pub intensity: f32,
}

impl EnvironmentLight {
    fn new(environment: Environment, up: DVec3, main: &View) -> Self {
        let mut basis = orbit_basis(0.0, 0.0, up);
        if environment.follows_camera {
            // The camera's right stays level when it looks straight down, where its back does not.
            let eye = DMat3::from_mat4(main.eye_from_world.inverse());
            let right = eye.x_axis.reject_from_normalized(up).normalize_or(basis.x_axis);
            basis = DMat3::from_cols(right, up, right.cross(up) * eye.determinant().signum());
        }
        let turned =
            rotation(DVec3::Y, -environment.rotation.to_radians()) * DMat4::from_mat3(basis.transpose());
        Self { maps: environment.maps, map_from_world: rows(turned), intensity: environment.intensity }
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
        }
    }
}
