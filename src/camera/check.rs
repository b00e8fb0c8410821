//! The rules that a camera must meet, whatever the scene.

use glam::{DMat3, DMat4, DVec3, DVec4};

use super::projection::Window;
use super::{Camera, Pose, Projection};
use crate::error::{Result, require, require_finite};
use crate::limits::MAX_CLIP_PLANES;

impl Camera {
    pub(crate) fn check(&self) -> Result<()> {
        self.pose.check()?;
        self.projection.check()?;
        self.check_range()?;
        for (key, value) in [("distance", self.distance), ("zoom", self.zoom)] {
            let holds = value.is_none_or(|value| value > 0.0 && value.is_finite());
            require(holds, key, format_args!("`{key}` must be above 0, and finite"))?;
        }
        if let Some(plane) = self.near_plane {
            check_plane(plane, "near_plane")?;
        }
        let count = self.clip_planes.len();
        let cause = format_args!("`clip_planes` has {count} planes; the most is {MAX_CLIP_PLANES}");
        require(count <= MAX_CLIP_PLANES, "clip_planes", cause)?;
        self.clip_planes.iter().try_for_each(|&plane| check_plane(plane, "clip_planes"))
    }

    fn check_range(&self) -> Result<()> {
        let parallel = matches!(self.projection, Projection::Orthographic(_));
        for (key, distance) in [("near", self.near), ("far", self.far)] {
            let Some(distance) = distance else { continue };
            require_finite(distance.is_finite() || (key == "far" && distance > 0.0), key)?;
            let cause = format_args!("`{key}` must be above 0 in perspective, not {distance}");
            require(parallel || distance > 0.0, key, cause)?;
            let cause = format_args!("`{key}` has no effect beside `matrix`, which holds its own planes");
            require(!matches!(self.projection, Projection::Matrix(_)), key, cause)?;
        }
        if let (Some(near), Some(far)) = (self.near, self.far) {
            require(near < far, "near", format_args!("`near` ({near}) must be less than `far` ({far})"))?;
        }
        let cause = "`far` cannot be infinite with an orthographic camera, whose depth is linear";
        require(!(parallel && self.far == Some(f64::INFINITY)), "far", cause)?;
        let needs_near = matches!(self.projection, Projection::Frustum(_));
        require(
            self.near.is_some() || !needs_near,
            "projection",
            "a frustum needs `near`, where its window lies",
        )
    }
}

impl Pose {
    fn check(&self) -> Result<()> {
        match *self {
            Self::Framed { azimuth, elevation, up } => {
                require_finite(azimuth.is_finite(), "azimuth")?;
                require_finite(elevation.is_finite(), "elevation")?;
                check_up(up)
            }
            Self::LookAt { eye, target, up } => {
                require_finite(eye.is_finite(), "eye")?;
                require_finite(target.is_finite(), "target")?;
                check_up(up)?;
                let forward = (target - eye).normalize_or_zero();
                require(forward != DVec3::ZERO, "eye", "`eye` and `target` are the same point")?;
                let cause = "`up` lies along the view from `eye` to `target`; give another `up`";
                require(forward.cross(up.normalize()).length() > 1e-9, "up", cause)
            }
            Self::Matrix(matrix) => {
                require_finite(matrix.is_finite(), "view")?;
                let cause = "the last row of `view` must be [0, 0, 0, 1]; matrices are written as rows";
                require(matrix.row(3) == DVec4::W, "view", cause)?;
                require(is_invertible(matrix), "view", "`view` is a singular matrix")
            }
        }
    }
}

impl Projection {
    fn check(&self) -> Result<()> {
        match *self {
            Self::FovY(degrees) => check_fov(degrees, "fov_y"),
            Self::FovX(degrees) => check_fov(degrees, "fov_x"),
            Self::Frustum(window) | Self::Orthographic(Some(window)) => check_window(window),
            Self::Orthographic(None) => Ok(()),
            Self::SkewedIntrinsics { focal, principal, skew } => {
                require_finite(skew.is_finite(), "skew")?;
                Self::Intrinsics { focal, principal }.check()
            }
            Self::Intrinsics { focal, principal } => {
                for (key, length) in [("fx", focal.x), ("fy", focal.y)] {
                    require_finite(length.is_finite(), key)?;
                    require(length > 0.0, key, format_args!("`{key}` must be above 0, not {length}"))?;
                }
                require_finite(principal.x.is_finite(), "cx")?;
                require_finite(principal.y.is_finite(), "cy")
            }
            Self::Matrix(matrix) => {
                require_finite(matrix.is_finite(), "matrix")?;
                let volume: f64 = (0..4).map(|row| matrix.row(row).length()).product();
                require(matrix.determinant().abs() > 1e-14 * volume, "matrix", "`matrix` is singular")
            }
        }
    }
}

/// Whether an affine matrix keeps three dimensions, at any scale.
pub(crate) fn is_invertible(affine: DMat4) -> bool {
    let linear = DMat3::from_mat4(affine);
    let volume = linear.x_axis.length() * linear.y_axis.length() * linear.z_axis.length();
    linear.determinant().abs() > 1e-12 * volume
}

fn check_up(up: DVec3) -> Result<()> {
    require_finite(up.is_finite(), "up")?;
    require(up.try_normalize().is_some(), "up", "`up` must not be zero")
}

fn check_fov(degrees: f64, key: &'static str) -> Result<()> {
    let cause = format_args!("`{key}` must be between 0 and 180 degrees, not {degrees}");
    require(degrees > 0.0 && degrees < 180.0, key, cause)
}

fn check_window(Window { left, right, bottom, top }: Window) -> Result<()> {
    for (key, side) in [("left", left), ("right", right), ("bottom", bottom), ("top", top)] {
        require_finite(side.is_finite(), key)?;
    }
    require(
        left != right,
        "left",
        format_args!("`left` and `right` are both {left}, which leaves no width"),
    )?;
    require(
        bottom != top,
        "bottom",
        format_args!("`bottom` and `top` are both {top}, which leaves no height"),
    )
}

fn check_plane(plane: DVec4, key: &'static str) -> Result<()> {
    require_finite(plane.is_finite(), key)?;
    let cause = format_args!("`{key}` has a zero plane: a, b and c cannot all be 0");
    require(plane.truncate().try_normalize().is_some(), key, cause)
}
