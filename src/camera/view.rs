//! A camera resolved against a scene and an image size.

use glam::dcamera::rh::view::look_at_mat4;
use glam::{DMat3, DMat4, DVec2, DVec3, DVec4};

use super::fit::{self, Extent};
use super::lens::Lens;
use super::projection::{oblique, reflection};
use super::{Axes, Camera, Pose};
use crate::error::{Result, require};

/// The matrices that a frame is drawn with, from [`Scene::view`](crate::Scene::view).
///
/// Image positions are in pixels from the top-left corner, so pixel (0, 0) has its centre at
/// (0.5, 0.5). Depth is the distance along the view axis, as in the depth buffer of a frame.
///
/// ```
/// use zraster::{Camera, Scene, glam::DVec3};
///
/// let mut scene = Scene::new();
/// scene.camera = Camera::look_at(DVec3::new(0.0, 0.0, 5.0), DVec3::ZERO);
/// let view = scene.view()?;
/// let seen = view.project(DVec3::ZERO).expect("the point is in front of the camera");
/// assert_eq!(seen, DVec3::new(640.0, 360.0, 5.0));
/// assert!(view.unproject(seen).length() < 1e-12);
/// # Ok::<(), zraster::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct View {
    /// Eye space is OpenGL's here, whatever `axes` is.
    pub(crate) eye_from_world: DMat4,
    pub(crate) clip_from_eye: DMat4,
    pub(crate) size: [u32; 2],
    /// The world-space plane that stands in for the near plane.
    pub(crate) near_plane: Option<DVec4>,
    /// The matrix could not take `near_plane`, or depth clamping would ignore it there.
    pub(crate) clips_at_near_plane: bool,
    pub(crate) depth_clamp: bool,
    /// This view's pixels to one of the picture's, along each side.
    pub(crate) magnification: u32,
    axes: Axes,
    lens: Lens,
    range: [f64; 2],
}

impl View {
    /// The camera frames `subject`, and its planes hold all of `scene`.
    pub(crate) fn new(
        camera: &Camera,
        size: [u32; 2],
        [subject, scene]: [&dyn Extent; 2],
        is_centred: bool,
    ) -> Result<Self> {
        camera.check()?;
        let lens = Lens::of(camera, size);
        let handed = match camera.axes {
            Axes::LeftHanded => DMat4::from_scale(DVec3::new(-1.0, 1.0, 1.0)),
            Axes::OpenGl | Axes::OpenCv => DMat4::IDENTITY,
        };
        let eye_from_world = match camera.pose {
            Pose::Framed { azimuth, elevation, up } => {
                let turn = DMat4::from_mat3(fit::orbit_basis(azimuth, elevation, up).transpose());
                match camera.distance {
                    Some(distance) => {
                        let centred =
                            handed * turn * DMat4::from_translation(-subject.exact_bounds().centre());
                        DMat4::from_translation(DVec3::NEG_Z * distance) * centred
                    }
                    None => fit::frame(subject, handed * turn, lens, is_centred),
                }
            }
            Pose::LookAt { eye, target, up } => handed * look_at_mat4(eye, target, up.normalize()),
            Pose::Matrix(matrix) => camera.axes.to_opengl() * matrix,
        };
        let lens = lens.unwrap_or_else(|| fit::parallel_lens(subject, eye_from_world, size));
        let lens = camera.zoom.into_iter().fold(lens, Lens::zoomed);
        let range = fit::depth_range(scene, eye_from_world, lens, [camera.near, camera.far]);
        let mut view = Self {
            eye_from_world,
            clip_from_eye: lens.matrix(range[0], range[1]),
            size,
            near_plane: None,
            clips_at_near_plane: false,
            depth_clamp: camera.depth_clamp,
            magnification: 1,
            axes: camera.axes,
            lens,
            range,
        };
        let usable = (view.clip_from_eye.inverse() * eye_from_world.inverse()).is_finite();
        require(usable, "projection", "the camera's numbers are too large or too small to give a matrix")?;
        if let Some(plane) = camera.near_plane {
            let cause = "the eye is on the kept side of `near_plane`; negate the plane or move the eye";
            require(plane.dot(view.eye().extend(1.0)) < 0.0, "near_plane", cause)?;
            view.set_near_plane(plane);
        }
        Ok(view)
    }

    pub(crate) fn magnified(&self, magnification: u32) -> Self {
        Self { size: self.size.map(|side| side * magnification), magnification, ..self.clone() }
    }

    fn set_near_plane(&mut self, plane: DVec4) {
        let tilted = oblique(self.clip_from_eye, self.eye_from_world.inverse().transpose() * plane);
        self.near_plane = Some(plane);
        self.clips_at_near_plane = tilted.is_none() || self.depth_clamp;
        self.clip_from_eye = tilted.unwrap_or(self.clip_from_eye);
    }

    /// What the front of a mirror in the world-space `plane` shows; `None` from behind or edge-on.
    pub(crate) fn reflected(&self, camera: &Camera, plane: DVec4, scene: &dyn Extent) -> Option<Self> {
        if plane.dot(self.viewpoint()) <= 0.0 {
            return None;
        }
        let eye_from_world = self.eye_from_world * reflection(plane);
        let range = fit::depth_range(scene, eye_from_world, self.lens, [camera.near, camera.far]);
        let clip_from_eye = self.lens.matrix(range[0], range[1]);
        let mut view = Self { eye_from_world, clip_from_eye, range, depth_clamp: false, ..self.clone() };
        view.set_near_plane(plane);
        Some(view)
    }

    /// The homogeneous world point that all rays come from: the eye, or with w = 0 the direction
    /// toward a parallel camera.
    pub(crate) fn viewpoint(&self) -> DVec4 {
        let in_eye = self.clip_from_eye.inverse().z_axis;
        let in_eye = if self.is_perspective() && in_eye.w != 0.0 {
            in_eye / in_eye.w
        } else {
            (in_eye.truncate().normalize() * in_eye.z.signum()).extend(0.0)
        };
        self.eye_from_world.inverse() * in_eye
    }

    /// Whether directions land inside the depth range.
    pub(crate) fn is_infinite(&self) -> bool {
        self.near_plane.is_none() && self.range().is_some_and(|[_, far]| far.is_infinite())
    }

    /// The image's width and height.
    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    /// The camera's position.
    pub fn eye(&self) -> DVec3 {
        self.eye_from_world.inverse().w_axis.truncate()
    }

    /// Whether farther things look smaller.
    pub fn is_perspective(&self) -> bool {
        self.clip_from_eye.row(3).truncate() != DVec3::ZERO
    }

    /// The near and far distances, as given or as fitted; `None` for a raw projection matrix.
    pub fn range(&self) -> Option<[f64; 2]> {
        (!matches!(self.lens, Lens::Matrix(_))).then_some(self.range)
    }

    /// The eye space of [`View::view_matrix`] and [`View::projection_matrix`].
    pub fn axes(&self) -> Axes {
        self.axes
    }

    /// World space to eye space.
    pub fn view_matrix(&self) -> DMat4 {
        self.axes.to_opengl() * self.eye_from_world
    }

    /// Eye space to OpenGL clip space.
    pub fn projection_matrix(&self) -> DMat4 {
        self.clip_from_eye * self.axes.to_opengl()
    }

    /// OpenCV's camera matrix K, for OpenCV eye space; `None` unless this is a pinhole camera.
    pub fn intrinsics(&self) -> Option<DMat3> {
        let clip = self.clip_from_eye * Axes::OpenCv.to_opengl();
        let (x, y, w) = (clip.row(0), clip.row(1), clip.row(3));
        let is_pinhole = w.z > 0.0 && w == DVec4::Z * w.z && x.w == 0.0 && y.w == 0.0;
        let half = self.half_size();
        let (u, v) = ((x + w) * half.x - w * 0.5, (w - y) * half.y - w * 0.5);
        is_pinhole.then(|| DMat3::from_cols(u.truncate(), v.truncate(), w.truncate()).transpose() / w.z)
    }

    /// The image position (x, y) and depth (z) of a world point; `None` unless it is in front of a
    /// perspective camera.
    pub fn project(&self, point: DVec3) -> Option<DVec3> {
        let eye = self.eye_from_world * point.extend(1.0);
        let clip = self.clip_from_eye * eye;
        let position = (DVec2::new(clip.x, -clip.y) / clip.w + 1.0) * self.half_size();
        (clip.w > 0.0).then_some(position.extend(-eye.z))
    }

    /// The world point at an image position (x, y) and depth (z): the inverse of [`View::project`].
    pub fn unproject(&self, seen: DVec3) -> DVec3 {
        self.eye_from_world.inverse().transform_point3(self.eye_point(seen))
    }

    /// [`View::unproject`], stopping in OpenGL eye space.
    pub(crate) fn eye_point(&self, seen: DVec3) -> DVec3 {
        let ndc = seen.truncate() / self.half_size() - 1.0;
        let rows = self.clip_from_eye.transpose();
        let (a, b) = (rows.x_axis - rows.w_axis * ndc.x, rows.y_axis + rows.w_axis * ndc.y);
        let (a_rest, b_rest) = (a.w - a.z * seen.z, b.w - b.z * seen.z);
        let across = DVec2::new(a.y * b_rest - b.y * a_rest, b.x * a_rest - a.x * b_rest);
        (across / (a.x * b.y - a.y * b.x)).extend(-seen.z)
    }

    pub(crate) fn half_size(&self) -> DVec2 {
        DVec2::from(self.size.map(f64::from)) / 2.0
    }
}
