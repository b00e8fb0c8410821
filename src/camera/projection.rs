//! Projection matrices and the ways to change their depth, in OpenGL's conventions: the eye looks
//! down -z, and the near and far planes map to -1 and 1.
//!
//! These are plain formulas and do not check their arguments; a [`Camera`](crate::Camera) does. The
//! infinite, offset and oblique forms are from Eric Lengyel, "Projection Matrix Tricks", GDC 2007.
//!
//! ```
//! use zraster::glam::DVec3;
//! use zraster::projection::{Window, frustum, window_depth};
//!
//! let clip_from_eye = frustum(Window::new(-1.0, 1.0, -1.0, 1.0), 1.0, 3.0);
//! let ndc = clip_from_eye.project_point3(DVec3::new(0.0, 0.0, -2.0));
//! assert_eq!(window_depth(ndc.z), 12_582_911);
//! ```

use glam::dcamera::rh::proj::opengl;
use glam::{DMat4, DVec2, DVec3, DVec4};

/// The largest value of the 24-bit depth buffer: the far plane, and what an empty pixel holds.
pub const MAX_DEPTH: u32 = (1 << 24) - 1;

/// 2⁻²², the least ε that f32 can hold in both depth entries of an [`infinite`] matrix.
pub const INFINITE_EPSILON: f64 = 1.0 / (1 << 22) as f64;

/// 2⁻²¹, the least change of NDC depth that survives in an f32 matrix.
const SMALLEST_OFFSET: f64 = 1.0 / (1 << 21) as f64;

/// A rectangle across the view axis, as glFrustum and glOrtho take it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Window {
    /// The x that maps to the image's left edge.
    pub left: f64,
    /// The x that maps to its right edge.
    pub right: f64,
    /// The y that maps to its bottom edge.
    pub bottom: f64,
    /// The y that maps to its top edge.
    pub top: f64,
}

impl Window {
    /// A window from its four sides.
    pub const fn new(left: f64, right: f64, bottom: f64, top: f64) -> Self {
        Self { left, right, bottom, top }
    }

    /// The window at distance `near` for a vertical field of view; `aspect` is width over height.
    pub fn from_fov_y(degrees: f64, aspect: f64, near: f64) -> Self {
        let top = near * libm::tan(degrees.to_radians() / 2.0);
        Self::new(-top * aspect, top * aspect, -top, top)
    }

    /// The window at distance `near` for a horizontal field of view.
    pub fn from_fov_x(degrees: f64, aspect: f64, near: f64) -> Self {
        let right = near * libm::tan(degrees.to_radians() / 2.0);
        Self::new(-right, right, -right / aspect, right / aspect)
    }

    /// The window at distance `near` of a pinhole camera with focal lengths (fx, fy) and principal
    /// point (cx, cy) in pixels. As in OpenCV, the centre of the top-left pixel is (0, 0).
    pub fn from_intrinsics(focal: DVec2, principal: DVec2, [width, height]: [u32; 2], near: f64) -> Self {
        let (pixel, centre) = (near / focal, principal + 0.5);
        Self::new(
            -centre.x * pixel.x,
            (f64::from(width) - centre.x) * pixel.x,
            (centre.y - f64::from(height)) * pixel.y,
            centre.y * pixel.y,
        )
    }

    pub(crate) fn scaled(self, by: f64) -> Self {
        Self::new(self.left * by, self.right * by, self.bottom * by, self.top * by)
    }
}

/// glFrustum: `window` lies on the near plane. An infinite `far` gives [`infinite`] with
/// [`INFINITE_EPSILON`].
pub fn frustum(window: Window, near: f64, far: f64) -> DMat4 {
    if far == f64::INFINITY {
        return infinite(window, near, INFINITE_EPSILON);
    }
    opengl::frustum(window.left, window.right, window.bottom, window.top, near, far)
}

/// A frustum with no far plane. Directions land at NDC depth 1 - `epsilon`; with 0 they land on the
/// far plane itself, where rounding can clip them away.
pub fn infinite(window: Window, near: f64, epsilon: f64) -> DMat4 {
    let depth_row = DVec4::new(0.0, 0.0, epsilon - 1.0, (epsilon - 2.0) * near);
    with_depth_row(frustum(window, near, 2.0 * near), depth_row)
}

/// glOrtho.
pub fn orthographic(window: Window, near: f64, far: f64) -> DMat4 {
    opengl::orthographic(window.left, window.right, window.bottom, window.top, near, far)
}

/// The same projection for an eye space that looks down +z.
pub fn left_handed(clip_from_eye: DMat4) -> DMat4 {
    DMat4 { z_axis: -clip_from_eye.z_axis, ..clip_from_eye }
}

/// The change of NDC depth that a step of `distance` toward the camera makes at `eye_point`, raised
/// in size to 2⁻²¹ so that it survives rounding.
pub fn offset_epsilon(clip_from_eye: DMat4, eye_point: DVec3, distance: f64) -> f64 {
    let ndc_depth = |point: DVec3| clip_from_eye.project_point3(point).z;
    let epsilon = ndc_depth(eye_point + DVec3::Z * distance) - ndc_depth(eye_point);
    epsilon.abs().max(SMALLEST_OFFSET).copysign(-distance)
}

/// Moves NDC depth by `epsilon`, and leaves x, y and w alone.
pub fn offset_depth(clip_from_eye: DMat4, epsilon: f64) -> DMat4 {
    with_depth_row(clip_from_eye, clip_from_eye.row(2) + epsilon * clip_from_eye.row(3))
}

/// Makes the eye-space `plane` the near plane, keeping its positive side, and tilts the far plane to
/// touch the old frustum's far corner. `None` if that side holds none of the frustum, or if the
/// plane does not face away from the eye.
pub fn oblique(clip_from_eye: DMat4, plane: DVec4) -> Option<DMat4> {
    // In clip space the far corner is (sgn x, sgn y, 1, 1) and the eye is (0, 0, -1, 0).
    let in_clip = clip_from_eye.inverse().transpose() * plane;
    let at_far_corner = in_clip.x.abs() + in_clip.y.abs() + in_clip.z + in_clip.w;
    let faces_away = in_clip.z > 1e-12 * in_clip.length();
    (at_far_corner > 0.0 && faces_away)
        .then(|| with_depth_row(clip_from_eye, plane * (2.0 / at_far_corner) - clip_from_eye.row(3)))
}

/// The reflection in `plane`, whose normal need not be of unit length.
pub fn reflection(plane: DVec4) -> DMat4 {
    let mirrored = plane.truncate().extend(0.0) * (-2.0 / plane.truncate().length_squared());
    let columns = plane.to_array().map(|weight| mirrored * weight);
    DMat4::IDENTITY + DMat4::from_cols(columns[0], columns[1], columns[2], columns[3])
}

/// The 24-bit depth of an NDC depth.
pub fn window_depth(ndc_depth: f64) -> u32 {
    ((ndc_depth / 2.0 + 0.5).clamp(0.0, 1.0) * f64::from(MAX_DEPTH)).round() as u32
}

/// The distance that one step of the depth buffer spans at `eye_point`, along the view axis.
pub fn depth_step(clip_from_eye: DMat4, eye_point: DVec3) -> f64 {
    let (clip, along) = (clip_from_eye * eye_point.extend(1.0), clip_from_eye.z_axis);
    let ndc_slope = (along.z * clip.w - clip.z * along.w) / (clip.w * clip.w);
    2.0 / (ndc_slope.abs() * f64::from(MAX_DEPTH))
}

fn with_depth_row(matrix: DMat4, row: DVec4) -> DMat4 {
    DMat4 { z_axis: row, ..matrix.transpose() }.transpose()
}
