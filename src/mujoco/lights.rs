//! MuJoCo's lights, and how each sees what casts its shadow.

use std::sync::Arc;

use glam::DVec3;

use super::camera::{looking, with_lens};
use super::structs::{Light, Shot, Visual, vector};
use crate::camera::Camera;
use crate::camera::projection::Window;
use crate::limits::MAX_SIDE;
use crate::scene::mujoco::{MujocoLight, Spot};
use crate::scene::{Object, Scene};

impl Light {
    /// `casters` is `None` if it is to have no shadow.
    pub(super) fn prepare(&self, visual: &Visual, shot: &Shot, casters: Option<Vec<Object>>) -> MujocoLight {
        let [constant, linear, quadratic] = self.attenuation;
        let is_beam = self.cutoff <= 90.0;
        let spot = Spot {
            cutoff_cosine: if is_beam { libm::cosf(self.cutoff.to_radians()) } else { -2.0 },
            exponent: if is_beam { self.exponent } else { 0.0 },
            // OpenGL measures the distance in the room.
            attenuation: [constant, linear * shot.scale, quadratic * shot.scale * shot.scale],
        };
        let seen = |objects: Vec<Object>| {
            let mut scene = Scene { objects, camera: self.camera(visual, shot), ..Scene::new() };
            scene.image.size = [visual.shadowsize.min(MAX_SIDE); 2];
            Arc::new(scene)
        };
        MujocoLight {
            position: vector(self.pos),
            direction: vector(self.dir).normalize_or_zero(),
            spot: (self.directional == 0).then_some(spot),
            ambient: self.ambient,
            diffuse: self.diffuse,
            specular: self.specular,
            casters: casters.map(seen),
        }
    }

    fn camera(&self, visual: &Visual, shot: &Shot) -> Camera {
        let (forward, [.., near, far]) = (vector(self.dir), shot.frustum.map(f64::from));
        let up = Some(forward.cross(DVec3::NEG_X)).filter(|up| up.length_squared() > 0.01);
        let pose = looking(vector(self.pos), forward, up.unwrap_or(forward.cross(DVec3::Y)));
        let (half, degrees) =
            (f64::from(visual.shadowclip), (2.0 * self.cutoff * visual.shadowscale).min(160.0));
        let window = match self.directional {
            0 => Window::from_fov_y(degrees.into(), 1.0, near),
            _ => Window::new(-half, half, -half, half),
        };
        with_lens(pose, window, self.directional != 0, [near, far])
    }
}
