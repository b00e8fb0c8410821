//! Cameras as users describe them, and the [`View`] that one resolves to.

mod check;
mod fit;
mod lens;
pub mod projection;
mod view;

use glam::{DMat4, DVec2, DVec3, DVec4};

pub(crate) use check::is_invertible;
pub(crate) use fit::{Bounds, Extent, orbit_basis};
use projection::Window;
pub use view::View;

/// A turn about a unit `axis`. glam's own would take its sine from the platform.
pub(crate) fn rotation(axis: DVec3, radians: f64) -> DMat4 {
    let (sine, cosine) = libm::sincos(radians);
    let column = |unit: DVec3| {
        // A turn about a coordinate axis leaves that axis exactly as it is.
        let turned = axis * axis.dot(unit) * (1.0 - cosine) + (unit * cosine + axis.cross(unit) * sine);
        (if axis == unit { unit } else { turned }).extend(0.0)
    };
    DMat4::from_cols(column(DVec3::X), column(DVec3::Y), column(DVec3::Z), DVec4::W)
}

/// Where a scene is seen from, and through what lens.
///
/// The default frames the whole scene from a three-quarter view.
///
/// ```
/// use zraster::{Camera, Projection, glam::DVec3};
///
/// let mut camera = Camera::look_at(DVec3::new(2.0, 1.5, 3.0), DVec3::ZERO);
/// camera.projection = Projection::FovY(60.0);
/// camera.near = Some(0.5);
/// camera.far = Some(f64::INFINITY);
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Camera {
    /// Its position and direction.
    pub pose: Pose,
    /// Its lens.
    pub projection: Projection,
    /// The eye space that [`Pose::Matrix`] and [`Projection::Matrix`] are written in.
    pub axes: Axes,
    /// The distance of the near plane; `None` fits it to the scene.
    pub near: Option<f64>,
    /// The distance of the far plane, which may be infinite; `None` fits it to the scene.
    pub far: Option<f64>,
    /// An oblique near plane (a, b, c, d) in world space. Points with ax + by + cz + d ≥ 0 are
    /// kept, and the eye must be on the other side.
    pub near_plane: Option<DVec4>,
    /// Up to six more world-space planes whose positive side is kept.
    pub clip_planes: Vec<DVec4>,
    /// Clamp depth at the near and far planes instead of clipping there.
    pub depth_clamp: bool,
    /// Where an orthographic window has another shape than the image, enlarge it instead of stretching it.
    pub keep_aspect: bool,
    /// How far a [framing](Pose::Framed) camera is from the scene's centre; `None` is where the scene fits.
    pub distance: Option<f64>,
    /// The picture is enlarged this many times about its middle, as by a longer lens.
    pub zoom: Option<f64>,
}

impl Camera {
    /// A perspective camera at `eye` that looks at `target`, with +y up.
    pub fn look_at(eye: DVec3, target: DVec3) -> Self {
        Self { pose: Pose::LookAt { eye, target, up: DVec3::Y }, ..Self::default() }
    }
}

/// The position and direction of a [`Camera`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Pose {
    /// As near as lets the whole scene show, from the given side.
    Framed {
        /// Degrees round `up`: 0 is the front, 90 the right. The front is +z, or -y when z is up.
        azimuth: f64,
        /// Degrees above the horizon.
        elevation: f64,
        /// The scene's upward direction.
        up: DVec3,
    },
    /// From one point toward another.
    LookAt {
        /// Where the camera is.
        eye: DVec3,
        /// What it looks at.
        target: DVec3,
        /// The direction that shows as up.
        up: DVec3,
    },
    /// The world-to-eye matrix.
    Matrix(DMat4),
}

impl Pose {
    pub(crate) const DEFAULT_AZIMUTH: f64 = 30.0;
    pub(crate) const DEFAULT_ELEVATION: f64 = 25.0;
}

impl Default for Pose {
    fn default() -> Self {
        Self::Framed { azimuth: Self::DEFAULT_AZIMUTH, elevation: Self::DEFAULT_ELEVATION, up: DVec3::Y }
    }
}

/// The lens of a [`Camera`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Projection {
    /// Perspective with this vertical field of view in degrees. The default is 40.
    FovY(f64),
    /// Perspective with this horizontal field of view in degrees.
    FovX(f64),
    /// Perspective through a window on the near plane, as glFrustum. It needs [`Camera::near`].
    Frustum(Window),
    /// Parallel, as glOrtho. `None` fits the window to the scene.
    Orthographic(Option<Window>),
    /// A pinhole camera, as in OpenCV: the centre of the top-left pixel is (0, 0).
    Intrinsics {
        /// (fx, fy) in pixels.
        focal: DVec2,
        /// (cx, cy) in pixels.
        principal: DVec2,
    },
    /// A matrix from eye space to OpenGL clip space. It holds its own near and far planes.
    Matrix(DMat4),
    /// [`Projection::Intrinsics`] whose camera matrix K has a skew.
    SkewedIntrinsics {
        /// (fx, fy) in pixels.
        focal: DVec2,
        /// (cx, cy) in pixels.
        principal: DVec2,
        /// What Y/Z is multiplied by and added to the column.
        skew: f64,
    },
}

impl Default for Projection {
    fn default() -> Self {
        Self::FovY(40.0)
    }
}

/// A convention for eye space.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Axes {
    /// x right, y up, looking down -z.
    #[default]
    OpenGl,
    /// x right, y up, looking down +z. A look-at pose takes right = up × forward.
    LeftHanded,
    /// x right, y down, looking down +z.
    OpenCv,
}

impl Axes {
    /// The matrix from this eye space to OpenGL's. It is its own inverse.
    pub fn to_opengl(self) -> DMat4 {
        DMat4::from_scale(match self {
            Self::OpenGl => DVec3::ONE,
            Self::LeftHanded => DVec3::new(1.0, 1.0, -1.0),
            Self::OpenCv => DVec3::new(1.0, -1.0, -1.0),
        })
    }
}
