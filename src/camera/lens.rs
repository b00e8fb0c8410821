//! A projection with everything settled but its near and far planes.

use glam::{DMat4, DVec2};

use super::fit::{self, Extent};
use super::projection::{Window, frustum, orthographic};
use super::{Camera, Projection};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Lens {
    /// The window at distance 1.
    Perspective(Window),
    Parallel(Window),
    /// From OpenGL eye space.
    Matrix(DMat4),
}

impl Lens {
    /// `None` for an orthographic window that waits for [`Lens::fitted`].
    pub(super) fn of(camera: &Camera, size: [u32; 2]) -> Option<Self> {
        Some(match camera.projection {
            Projection::FovY(degrees) => Self::Perspective(Window::from_fov_y(degrees, aspect(size), 1.0)),
            Projection::FovX(degrees) => Self::Perspective(Window::from_fov_x(degrees, aspect(size), 1.0)),
            Projection::Frustum(window) => Self::Perspective(window.scaled(1.0 / camera.near.unwrap_or(1.0))),
            Projection::Intrinsics { focal, principal } => {
                Self::Perspective(Window::from_intrinsics(focal, principal, size, 1.0))
            }
            Projection::Orthographic(window) => Self::Parallel(window?),
            Projection::Matrix(matrix) => Self::Matrix(matrix * camera.axes.to_opengl()),
        })
    }

    /// The smallest parallel lens of the image's shape that shows the whole scene.
    pub(super) fn fitted(scene: &dyn Extent, eye_from_world: DMat4, size: [u32; 2]) -> Self {
        let [(left, right), (bottom, top)] = [0, 1].map(|axis| scene.span(eye_from_world.row(axis)));
        let centre = DVec2::new(left + right, bottom + top) / 2.0;
        let height = (top - bottom).max((right - left) / aspect(size)).max(scene.bounds().radius() * 1e-6);
        let half = DVec2::new(aspect(size), 1.0) * height / (2.0 * fit::FILL);
        let (low, high) = (centre - half, centre + half);
        Self::Parallel(Window::new(low.x, high.x, low.y, high.y))
    }

    pub(super) fn matrix(self, near: f64, far: f64) -> DMat4 {
        match self {
            Self::Perspective(window) => frustum(window.scaled(near), near, far),
            Self::Parallel(window) => orthographic(window, near, far),
            Self::Matrix(matrix) => matrix,
        }
    }
}

fn aspect([width, height]: [u32; 2]) -> f64 {
    f64::from(width) / f64::from(height)
}
