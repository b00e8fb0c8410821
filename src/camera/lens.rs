//! A projection with everything settled but its near and far planes.

use glam::{DMat4, DVec4};

use super::projection::{Window, frustum, orthographic};
use super::{Camera, Projection};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Lens {
    /// The window at distance 1.
    Perspective(Window),
    /// The same, after x has had this much of y added.
    Sheared(Window, f64),
    Parallel(Window),
    /// From OpenGL eye space.
    Matrix(DMat4),
}

impl Lens {
    /// `None` for an orthographic window that is to be fitted to the scene.
    pub(super) fn of(camera: &Camera, size: [u32; 2]) -> Option<Self> {
        Some(match camera.projection {
            Projection::FovY(degrees) => Self::Perspective(Window::from_fov_y(degrees, aspect(size), 1.0)),
            Projection::FovX(degrees) => Self::Perspective(Window::from_fov_x(degrees, aspect(size), 1.0)),
            Projection::Frustum(window) => Self::Perspective(window.scaled(1.0 / camera.near.unwrap_or(1.0))),
            Projection::Intrinsics { focal, principal } => {
                Self::Perspective(Window::from_intrinsics(focal, principal, size, 1.0))
            }
            Projection::SkewedIntrinsics { focal, principal, skew } => {
                Self::Sheared(Window::from_intrinsics(focal, principal, size, 1.0), -skew / focal.x)
            }
            Projection::Orthographic(Some(window)) if camera.keep_aspect => {
                Self::Parallel(enlarged(window, aspect(size)))
            }
            Projection::Orthographic(window) => Self::Parallel(window?),
            Projection::Matrix(matrix) => Self::Matrix(matrix * camera.axes.to_opengl()),
        })
    }

    pub(super) fn zoomed(self, zoom: f64) -> Self {
        let narrowed = |Window { left, right, bottom, top }| {
            let [x, y] = [right - left, top - bottom].map(|side| side * (1.0 - 1.0 / zoom) / 2.0);
            Window::new(left + x, right - x, bottom + y, top - y)
        };
        match self {
            Self::Perspective(window) => Self::Perspective(narrowed(window)),
            Self::Sheared(window, shear) => Self::Sheared(narrowed(window), shear),
            Self::Parallel(window) => Self::Parallel(narrowed(window)),
            Self::Matrix(matrix) => Self::Matrix(DMat4::from_scale([zoom, zoom, 1.0].into()) * matrix),
        }
    }

    pub(super) fn matrix(self, near: f64, far: f64) -> DMat4 {
        match self {
            Self::Perspective(window) => frustum(window.scaled(near), near, far),
            Self::Sheared(window, shear) => {
                frustum(window.scaled(near), near, far)
                    * DMat4 { y_axis: DVec4::new(shear, 1.0, 0.0, 0.0), ..DMat4::IDENTITY }
            }
            Self::Parallel(window) => orthographic(window, near, far),
            Self::Matrix(matrix) => matrix,
        }
    }
}

/// The least window of this shape that holds `window` and has its middle.
fn enlarged(window @ Window { left, right, bottom, top }: Window, aspect: f64) -> Window {
    let (width, height) = (right - left, top - bottom);
    let stretch = aspect * (height / width).abs();
    let [x, y] = [width * (stretch.max(1.0) - 1.0) / 2.0, height * (1.0 / stretch.min(1.0) - 1.0) / 2.0];
    if (stretch - 1.0).abs() < 1e-6 { window } else { Window::new(left - x, right + x, bottom - y, top + y) }
}

pub(super) fn aspect([width, height]: [u32; 2]) -> f64 {
    f64::from(width) / f64::from(height)
}
