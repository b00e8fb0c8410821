//! A scene's lights, ready for the shader.

use glam::{DVec4, Vec3};

use crate::camera::View;
use crate::scene::{Light, Scene};

/// In light space: the world's axes, with the eye as origin.
#[derive(Default)]
pub(crate) struct Lighting {
    pub ambient: f32,
    pub lamps: Vec<Lamp>,
    /// The unit vector to a parallel camera; `None` in perspective.
    pub to_viewer: Option<[f32; 3]>,
}

pub(crate) struct Lamp {
    /// Its position, or the unit vector toward it.
    pub source: [f32; 3],
    pub is_point: bool,
    pub radiance: [f32; 3],
}

impl Lighting {
    pub(super) fn fill(&mut self, scene: &Scene, main: &View, view: &View) {
        let studio = Light::studio(main.eye_from_world.inverse());
        let lights = if scene.lights.is_empty() { &studio[..] } else { &scene.lights };
        let (eye, viewpoint) = (view.eye(), view.viewpoint());
        let unit = |direction: DVec4| direction.truncate().normalize().as_vec3();
        self.ambient = scene.ambient;
        self.to_viewer = (viewpoint.w == 0.0).then(|| unit(viewpoint).to_array());
        self.lamps.clear();
        self.lamps.extend(lights.iter().map(|light| {
            let is_point = light.source.w != 0.0;
            let source: Vec3 =
                if is_point { (light.source.truncate() - eye).as_vec3() } else { unit(light.source) };
            Lamp {
                source: source.to_array(),
                is_point,
                radiance: (light.color.to_linear() * light.intensity).to_array(),
            }
        }));
    }
}
