//! Cameras that circle a scene.

use glam::{DMat4, DVec3, DVec4};

use super::Scene;
use crate::camera::projection::Window;
use crate::camera::{Bounds, Camera, Extent, Pose, Projection, View, orbit_basis, rotation};
use crate::error::Result;

/// A camera's place on a sphere round a point. The angles are those of [`Pose::Framed`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Orbit {
    /// The point that the camera looks at.
    pub target: DVec3,
    /// Its distance from that point.
    pub distance: f64,
    /// Degrees round `up`.
    pub azimuth: f64,
    /// Degrees above the horizon.
    pub elevation: f64,
    /// The scene's upward direction.
    pub up: DVec3,
}

impl Orbit {
    pub(crate) fn between(eye: DVec3, target: DVec3, up: DVec3) -> Self {
        let arm = orbit_basis(0.0, 0.0, up).transpose() * (eye - target);
        let [azimuth, elevation] =
            [libm::atan2(arm.x, arm.z), libm::atan2(arm.y, libm::hypot(arm.x, arm.z))].map(f64::to_degrees);
        Self { target, distance: arm.length(), azimuth, elevation, up }
    }
    /// The pose at this place, level with the horizon.
    pub fn pose(&self) -> Pose {
        let basis = orbit_basis(self.azimuth, self.elevation, self.up);
        let up = if self.elevation.abs() < 89.0 { self.up } else { basis.y_axis };
        Pose::LookAt { eye: self.target + basis.z_axis * self.distance, target: self.target, up }
    }
}

impl Scene {
    /// Where the camera stands. If it has no target of its own, it takes the point on its axis that
    /// is level with the middle of the scene.
    ///
    /// # Errors
    /// As [`Scene::view`].
    pub fn orbit(&self) -> Result<Orbit> {
        let view = self.view()?;
        let (world_from_eye, bounds) = (view.eye_from_world.inverse(), self.bounds());
        let depth = -view.eye_from_world.transform_point3(bounds.centre()).z;
        let on_axis =
            world_from_eye.transform_point3(DVec3::NEG_Z * if depth > 0.0 { depth } else { bounds.radius() });
        let target = if let Pose::LookAt { target, .. } = self.camera.pose { target } else { on_axis };
        let orbit = Orbit::between(view.eye(), target, self.up(&view));
        Ok(match self.camera.pose {
            Pose::Framed { azimuth, elevation, .. } => Orbit { azimuth, elevation, ..orbit },
            _ => orbit,
        })
    }

    /// `frames` cameras evenly spaced round the upward axis, counter-clockwise from above. A framed
    /// camera keeps one distance, at which the scene fits in every frame.
    ///
    /// # Errors
    /// As [`Scene::view`].
    pub fn turntable(&self, frames: u32) -> Result<Vec<Camera>> {
        let orbit = self.orbit()?;
        let axis = orbit.up.normalize();
        let (pivot, start) = match self.camera.pose {
            Pose::Framed { .. } => {
                let swept = Swept::new(&self.subject(), axis);
                (swept.centre, self.view_of(&swept)?)
            }
            Pose::LookAt { .. } | Pose::Matrix(_) => (orbit.target, self.view()?),
        };
        let lens = self.camera_with_lens_of(&start);
        let camera = |frame: u32| {
            let turn = rotation(axis, -std::f64::consts::TAU * f64::from(frame) / f64::from(frames));
            let about_pivot = DMat4::from_translation(pivot) * turn * DMat4::from_translation(-pivot);
            Camera { pose: Pose::Matrix(start.view_matrix() * about_pivot), ..lens.clone() }
        };
        Ok((0..frames).map(camera).collect())
    }

    /// The camera, with what was fitted to the scene fixed as `view` has it.
    pub(super) fn camera_with_lens_of(&self, view: &View) -> Camera {
        let mut camera = Camera { distance: None, ..self.camera.clone() };
        if camera.projection == Projection::Orthographic(None) {
            let (low, high) =
                (view.eye_point(DVec3::ZERO), view.eye_point(view.half_size().extend(0.0) * 2.0));
            let window = Window::new(low.x, high.x, high.y, low.y);
            (camera.projection, camera.zoom) = (Projection::Orthographic(Some(window)), None);
        }
        camera
    }
}

/// The cylinder that a scene sweeps as it turns.
struct Swept {
    centre: DVec3,
    axis: DVec3,
    radius: f64,
    heights: (f64, f64),
}

impl Swept {
    fn new(scene: &Scene, axis: DVec3) -> Self {
        const SIDES: u32 = 32;
        let centre = scene.bounds().centre();
        let through_centre = |normal: DVec3| normal.extend(-normal.dot(centre));
        let outward = |side: u32| orbit_basis(360.0 * f64::from(side) / f64::from(SIDES), 0.0, axis).z_axis;
        let radius = (0..SIDES).map(|side| scene.reach(through_centre(outward(side)))).fold(0.0, f64::max);
        Self { centre, axis, radius, heights: scene.span(through_centre(axis)) }
    }
}

impl Extent for Swept {
    fn each_box(&self, visit: &mut dyn FnMut(Bounds)) {
        visit(self.exact_bounds());
    }

    fn reach(&self, plane: DVec4) -> f64 {
        let along = plane.truncate().dot(self.axis);
        plane.dot(self.centre.extend(1.0))
            + (along * self.heights.0).max(along * self.heights.1)
            + plane.truncate().cross(self.axis).length() * self.radius
    }

    fn slack(&self) -> f64 {
        0.0
    }
}
