//! What shows where no surface does, when that is not one colour.

use glam::DVec3;

use crate::camera::View;
use crate::scene::Scene;

pub(crate) struct Backdrop {
    /// Rows that take a pixel's (x, y, 1) to the world direction of its ray.
    pub directions: [[f32; 4]; 3],
}

impl Backdrop {
    pub(super) fn new(scene: &Scene, view: &View) -> Option<Self> {
        scene.environment.as_ref().filter(|environment| environment.backdrop)?;
        let at = |x: f64, y: f64, depth: f64| view.unproject(DVec3::new(x + 0.5, y + 0.5, depth));
        Some(Self { directions: affine_rows(|x, y| at(x, y, 2.0) - at(x, y, 1.0)) })
    }
}

fn affine_rows(value: impl Fn(f64, f64) -> DVec3) -> [[f32; 4]; 3] {
    let origin = value(0.0, 0.0);
    let (across, down) = (value(1.0, 0.0) - origin, value(0.0, 1.0) - origin);
    [0, 1, 2].map(|axis| [across[axis] as f32, down[axis] as f32, origin[axis] as f32, 0.0])
}
