//! Cameras as text: JSON for other programs, and TOML for scene files.

use glam::DMat4;
use serde_json::json;

use crate::camera::{Axes, Camera, Pose, Projection, View};

/// A matrix as users write it.
pub(crate) fn rows(matrix: DMat4) -> [[f64; 4]; 4] {
    // Adding zero turns -0 into 0.
    matrix.transpose().to_cols_array_2d().map(|row| row.map(|value| value + 0.0))
}

/// A view's intrinsics and pose as one line of JSON, in OpenCV's conventions.
///
/// `fx`, `fy`, `cx`, `cy` and `K` are null unless it is a pinhole camera, and `far` is null if it is
/// infinite. `projection` maps the same eye space to OpenGL clip space, and serves for every camera.
pub fn camera_json(view: &View) -> String {
    format!("{}\n", camera_document(view))
}

pub(crate) fn camera_document(view: &View) -> serde_json::Value {
    let to_opencv = Axes::OpenCv.to_opengl();
    let camera_from_world = to_opencv * view.eye_from_world;
    let pinhole = view
        .intrinsics()
        .map(|matrix| matrix.transpose().to_cols_array_2d().map(|row| row.map(|value| value + 0.0)));
    let entry = |row: usize, column: usize| pinhole.map(|matrix| matrix[row][column]);
    json!({
        "width": view.size[0],
        "height": view.size[1],
        "axes": "opencv",
        "fx": entry(0, 0),
        "fy": entry(1, 1),
        "cx": entry(0, 2),
        "cy": entry(1, 2),
        "K": pinhole,
        "near": view.range().map(|[near, _]| near),
        "far": view.range().map(|[_, far]| far),
        "view": rows(camera_from_world),
        "camera_to_world": rows(camera_from_world.inverse()),
        "projection": rows(view.clip_from_eye * to_opencv),
    })
}

/// A camera as the `[camera]` table of a scene file. Reading it back gives the same camera.
pub fn camera_toml(camera: &Camera) -> String {
    let mut table = String::from("[camera]\n");
    // Rust's debug form of numbers, arrays and plain strings is TOML's too.
    let mut add = |key: &str, value: &dyn std::fmt::Debug| table += &format!("{key} = {value:?}\n");
    match camera.pose {
        Pose::Framed { azimuth, elevation, up } => {
            add("azimuth", &azimuth);
            add("elevation", &elevation);
            add("up", &up.to_array());
        }
        Pose::LookAt { eye, target, up } => [("eye", eye), ("target", target), ("up", up)]
            .iter()
            .for_each(|(key, point)| add(key, &point.to_array())),
        Pose::Matrix(matrix) => add("view", &rows(matrix)),
    }
    match camera.axes {
        Axes::OpenGl => {}
        Axes::LeftHanded => add("axes", &"left-handed"),
        Axes::OpenCv => add("axes", &"opencv"),
    }
    match camera.projection {
        Projection::FovY(degrees) => add("fov_y", &degrees),
        Projection::FovX(degrees) => add("fov_x", &degrees),
        Projection::Frustum(_) => add("projection", &"frustum"),
        Projection::Orthographic(_) => add("projection", &"orthographic"),
        Projection::Intrinsics { focal, principal }
        | Projection::SkewedIntrinsics { focal, principal, .. } => {
            add("projection", &"intrinsics");
            [("fx", focal.x), ("fy", focal.y), ("cx", principal.x), ("cy", principal.y)]
                .iter()
                .for_each(|(key, value)| add(key, value));
        }
        Projection::Matrix(matrix) => {
            add("projection", &"matrix");
            add("matrix", &rows(matrix));
        }
    }
    if let Projection::Frustum(window) | Projection::Orthographic(Some(window)) = camera.projection {
        let sides =
            [("left", window.left), ("right", window.right), ("bottom", window.bottom), ("top", window.top)];
        sides.iter().for_each(|(key, side)| add(key, side));
    }
    if let Projection::SkewedIntrinsics { skew, .. } = camera.projection {
        add("skew", &skew);
    }
    camera.near.inspect(|near| add("near", near));
    camera.far.inspect(|far| add("far", far));
    camera.near_plane.inspect(|plane| add("near_plane", &plane.to_array()));
    if !camera.clip_planes.is_empty() {
        add("clip_planes", &camera.clip_planes.iter().map(|plane| plane.to_array()).collect::<Vec<_>>());
    }
    if camera.keep_aspect && matches!(camera.projection, Projection::Orthographic(Some(_))) {
        add("keep_aspect", &true);
    }
    if camera.depth_clamp {
        add("depth_clamp", &true);
    }
    table
}
