//! MuJoCo's cameras, as ours.

use glam::{DMat4, DQuat, DVec2, DVec3};

use super::structs::{Shot, vector};
use crate::camera::projection::Window;
use crate::camera::{Camera, Pose, Projection};

/// A camera whose rows run from the bottom up, so that they and the samples in a pixel are OpenGL's. Its
/// pixels look at `offset` from their centres.
pub(super) fn of_shot(shot: &Shot, offset: DVec2) -> Camera {
    // The room may scale the model. Scaling the camera back keeps all lengths in the model's units.
    let (scale, [w, x, y, z]) = (f64::from(shot.scale), shot.rotate.map(f64::from));
    let room_from_model = DMat4::from_rotation_translation(
        DQuat::from_xyzw(x, y, z, w).normalize(),
        vector(shot.translate) / scale,
    );
    let pose = looking(vector(shot.pos) / scale, vector(shot.forward), vector(shot.up)) * room_from_model;
    let [left, right, bottom, top, near, far] = shot.frustum.map(|length| f64::from(length) / scale);
    let DVec2 { x, y } =
        offset * DVec2::new(right - left, top - bottom) / DVec2::from(shot.size.map(f64::from));
    with_lens(
        pose,
        Window::new(left + x, right + x, top + y, bottom + y),
        shot.orthographic != 0,
        [near, far],
    )
}

pub(super) fn looking(eye: DVec3, forward: DVec3, up: DVec3) -> DMat4 {
    glam::dcamera::rh::view::look_at_mat4(eye, eye + forward, up.normalize())
}

pub(super) fn with_lens(pose: DMat4, window: Window, is_parallel: bool, [near, far]: [f64; 2]) -> Camera {
    let projection =
        if is_parallel { Projection::Orthographic(Some(window)) } else { Projection::Frustum(window) };
    Camera { pose: Pose::Matrix(pose), projection, near: Some(near), far: Some(far), ..Camera::default() }
}
