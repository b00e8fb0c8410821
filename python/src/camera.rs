//! `zraster.Camera`, to and from the library's. The dataclass sees to it that it has one pose and one lens.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use zraster::bindings::AXES;
use zraster::glam::{DVec2, DVec3, DVec4};
use zraster::projection::Window;
use zraster::{Axes, Camera, Pose, Projection};

use crate::error::invalid;
use crate::fields::{Field, field, keywords, name_of, rows};

const EYE_SPACES: &[(&str, Axes)] =
    &[("opengl", Axes::OpenGl), ("opencv", Axes::OpenCv), ("left-handed", Axes::LeftHanded)];

pub fn read(source: &Bound<PyAny>) -> PyResult<Camera> {
    let plane = |field: &Field| field.numbers().map(DVec4::from);
    let mut camera = Camera::default();
    (camera.pose, camera.projection) = (read_pose(source)?, read_lens(source)?);
    camera.axes = field!(source, "axes").optional(|axes| axes.choice(EYE_SPACES))?.unwrap_or_default();
    camera.near = field!(source, "near").optional(Field::number)?;
    camera.far = field!(source, "far").optional(Field::number)?;
    camera.near_plane = field!(source, "near_plane").optional(plane)?;
    camera.clip_planes = field!(source, "clip_planes").each(plane)?;
    camera.depth_clamp = field!(source, "depth_clamp").flag()?;
    camera.keep_aspect = field!(source, "keep_aspect").flag()?;
    Ok(camera)
}

fn read_pose(source: &Bound<PyAny>) -> PyResult<Pose> {
    if let Some(view) = field!(source, "view").optional(Field::matrix)? {
        return Ok(Pose::Matrix(view));
    }
    if let Some(pose) = field!(source, "camera_to_world").optional(Field::matrix)? {
        let view = Some(pose.inverse()).filter(|view| view.is_finite());
        return view.map(Pose::Matrix).ok_or_else(|| invalid("`camera_to_world` is singular, or not finite"));
    }
    let up = field!(source, "up");
    let up = if up.text().is_ok() { up.choice(AXES) } else { up.vector() }?;
    if let Some(eye) = field!(source, "eye").optional(Field::vector)? {
        let target = field!(source, "target").optional(Field::vector)?.unwrap_or(DVec3::ZERO);
        return Ok(Pose::LookAt { eye, target, up });
    }
    let Pose::Framed { azimuth, elevation, .. } = Pose::default() else {
        unreachable!("the default is framed")
    };
    Ok(Pose::Framed {
        azimuth: field!(source, "azimuth").optional(Field::number)?.unwrap_or(azimuth),
        elevation: field!(source, "elevation").optional(Field::number)?.unwrap_or(elevation),
        up,
    })
}

fn read_lens(source: &Bound<PyAny>) -> PyResult<Projection> {
    let window = |field: &Field| {
        field.numbers().map(|[left, right, bottom, top]| Window::new(left, right, bottom, top))
    };
    let lenses = [
        field!(source, "fov_y").optional(Field::number)?.map(Projection::FovY),
        field!(source, "fov_x").optional(Field::number)?.map(Projection::FovX),
        field!(source, "K").optional(pinhole)?,
        field!(source, "frustum").optional(window)?.map(Projection::Frustum),
        field!(source, "matrix").optional(Field::matrix)?.map(Projection::Matrix),
        field!(source, "orthographic")
            .optional(|field| match field.value.extract::<bool>() {
                Ok(is_fitted) => Ok(is_fitted.then_some(Projection::Orthographic(None))),
                Err(_) => Ok(Some(Projection::Orthographic(Some(window(field)?)))),
            })?
            .flatten(),
    ];
    Ok(lenses.into_iter().flatten().next().unwrap_or_default())
}

fn pinhole(field: &Field) -> PyResult<Projection> {
    let [[fx, skew, cx], [zero, fy, cy], last]: [[f64; 3]; 3] = field.parse("a 3×3 matrix")?;
    if zero != 0.0 || last != [0.0, 0.0, 1.0] || ![fx, skew, cx, fy, cy].iter().all(|value| value.is_finite())
    {
        return Err(invalid("`K` must be finite, and of the form [[fx, skew, cx], [0, fy, cy], [0, 0, 1]]"));
    }
    let (focal, principal) = (DVec2::new(fx, fy), DVec2::new(cx, cy));
    Ok(if skew == 0.0 {
        Projection::Intrinsics { focal, principal }
    } else {
        Projection::SkewedIntrinsics { focal, principal, skew }
    })
}

pub fn describe<'py>(py: Python<'py>, camera: &Camera) -> PyResult<Bound<'py, PyDict>> {
    let keywords = keywords!(py,
        "axes": name_of(EYE_SPACES, camera.axes),
        "near": camera.near,
        "far": camera.far,
        "near_plane": camera.near_plane.map(|plane| plane.to_array()),
        "clip_planes": camera.clip_planes.iter().map(DVec4::to_array).collect::<Vec<_>>(),
        "depth_clamp": camera.depth_clamp,
        "keep_aspect": camera.keep_aspect,
    );
    let pose = match camera.pose {
        Pose::Framed { azimuth, elevation, up } => {
            keywords!(py, "azimuth": azimuth, "elevation": elevation, "up": up.to_array())
        }
        Pose::LookAt { eye, target, up } => {
            keywords!(py, "eye": eye.to_array(), "target": target.to_array(), "up": up.to_array())
        }
        Pose::Matrix(view) => keywords!(py, "view": rows(view)),
        other => return Err(invalid(format!("{other:?} has no form in Python"))),
    };
    let sides = |window: Window| [window.left, window.right, window.bottom, window.top];
    let pinhole = |focal: DVec2, principal: DVec2, skew| {
        [[focal.x, skew, principal.x], [0.0, focal.y, principal.y], [0.0, 0.0, 1.0]]
    };
    let lens = match camera.projection {
        Projection::FovY(degrees) => keywords!(py, "fov_y": degrees),
        Projection::FovX(degrees) => keywords!(py, "fov_x": degrees),
        Projection::Frustum(window) => keywords!(py, "frustum": sides(window)),
        Projection::Orthographic(None) => keywords!(py, "orthographic": true),
        Projection::Orthographic(Some(window)) => keywords!(py, "orthographic": sides(window)),
        Projection::Intrinsics { focal, principal } => keywords!(py, "K": pinhole(focal, principal, 0.0)),
        Projection::SkewedIntrinsics { focal, principal, skew } => {
            keywords!(py, "K": pinhole(focal, principal, skew))
        }
        Projection::Matrix(matrix) => keywords!(py, "matrix": rows(matrix)),
        other => return Err(invalid(format!("{other:?} has no form in Python"))),
    };
    keywords.update(pose.as_mapping())?;
    keywords.update(lens.as_mapping())?;
    Ok(keywords)
}
