//! What shows where no surface does, when that is not one colour.

use glam::DVec3;

use crate::camera::View;
use crate::pipeline::shadow::ground::GroundShadow;
use crate::scene::Scene;

/// Its rows take a pixel's (x, y, 1).
pub(crate) struct Backdrop {
    /// To the world direction of its ray, if the environment shows.
    pub directions: Option<[[f32; 4]; 3]>,
    /// To (u, v, 1) × k of the ground's shadow, where k is positive if the ray meets the ground from above.
    pub on_ground: Option<[[f32; 4]; 3]>,
}

impl Backdrop {
    pub(super) fn new(scene: &Scene, view: &View, ground: Option<&GroundShadow>) -> Option<Self> {
        let at = |x: f64, y: f64, depth: f64| view.unproject(DVec3::new(x + 0.5, y + 0.5, depth));
        let ray = |x: f64, y: f64| at(x, y, 2.0) - at(x, y, 1.0);
        let directions =
            scene.environment.as_ref().filter(|environment| environment.backdrop).map(|_| affine_rows(ray));
        let on_ground = ground.filter(|ground| ground.plane.dot(view.viewpoint()) > 0.0).map(|ground| {
            // Either the start or the direction is the same for every pixel, so this is affine.
            affine_rows(|x, y| {
                let (start, ray) = (at(x, y, 0.0).extend(1.0), ray(x, y).extend(0.0));
                let met = ground.texture_from_world
                    * (ray * ground.plane.dot(start) - start * ground.plane.dot(ray));
                DVec3::new(met.x, met.y, met.w)
            })
        });
        directions.or(on_ground).map(|_| Self { directions, on_ground })
    }
}

fn affine_rows(value: impl Fn(f64, f64) -> DVec3) -> [[f32; 4]; 3] {
    let origin = value(0.0, 0.0);
    let (across, down) = (value(1.0, 0.0) - origin, value(0.0, 1.0) - origin);
    [0, 1, 2].map(|axis| [across[axis] as f32, down[axis] as f32, origin[axis] as f32, 0.0])
}
