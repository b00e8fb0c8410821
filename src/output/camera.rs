//! Cameras as text: JSON for other programs, and TOML for scene files.

use glam::DMat4;
use serde_json::json;

use crate::camera::{Axes, Camera, View};
use crate::description::{self, Value};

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
    let lines = description::camera::write(camera)
        .into_iter()
        .map(|(key, value)| format!("{key} = {}\n", toml(&value)));
    "[camera]\n".to_owned() + &lines.collect::<String>()
}

/// Rust's debug form of numbers and plain strings is TOML's too.
fn toml(value: &Value) -> String {
    match value {
        Value::Number(number) => format!("{number:?}"),
        Value::Text(text) => format!("{text:?}"),
        Value::Flag(flag) => flag.to_string(),
        Value::Array(items) => {
            format!("[{}]", Vec::from_iter(items.iter().map(|item| toml(&item.value))).join(", "))
        }
        Value::Table(_) | Value::Other => "{}".to_owned(),
    }
}
