//! Lists of cameras in JSON.

use std::path::Path;

use serde_json::{Deserializer, Value, json};

use crate::camera::{Camera, Pose};
use crate::description::{Field, Node, camera};
use crate::error::{Error, Result};
use crate::load::read_text;
use crate::scene::Scene;

/// One entry of a camera list.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ListedView {
    /// Its camera.
    pub camera: Camera,
    /// What stands for it in file names, in place of its number.
    pub name: Option<String>,
    /// The size of its image, in place of the scene's.
    pub size: Option<[u32; 2]>,
}

/// The cameras of [`load_views`].
///
/// # Errors
/// As [`load_views`].
pub fn load_cameras(path: impl AsRef<Path>) -> Result<Vec<Camera>> {
    Ok(load_views(path)?.into_iter().map(|view| view.camera).collect())
}

/// Reads JSON objects, one a line or in an array. Each has the keys of a scene's `[camera]` table or of
/// `output::camera_json`, and perhaps a `name`, and a `size` or a `width` and `height`. A NeRF data set's
/// `transforms.json` stands for its frames.
///
/// # Errors
/// If the file cannot be read, has no camera, or has a bad one. The error names the line.
pub fn load_views(path: impl AsRef<Path>) -> Result<Vec<ListedView>> {
    let path = path.as_ref();
    // JSON has no infinity, but Python writes a bare `Infinity`.
    let text = read_text(path)?.replace("\"Infinity\"", "Infinity").replace("Infinity", "\"inf\"");
    let views = objects(&text).and_then(|tables| tables.iter().map(view).collect::<Result<Vec<_>>>());
    match views {
        Ok(views) if views.is_empty() => Err(Error::malformed("the file has no cameras")),
        views => views,
    }
    .map_err(|error| error.in_file(path))
}

fn objects(text: &str) -> Result<Vec<Node>> {
    let is_array = text.trim_start().starts_with('[');
    let (mut at, mut line, mut tables) =
        (if is_array { text.find('[').map_or(0, |at| at + 1) } else { 0 }, 1, Vec::new());
    let mut counted = 0;
    loop {
        let rest = text[at..].trim_start_matches(|c: char| c.is_whitespace() || is_array && c == ',');
        at = text.len() - rest.len();
        line += text[std::mem::replace(&mut counted, at)..at].matches('\n').count();
        if rest.trim_end() == if is_array { "]" } else { "" } {
            return Ok(tables);
        }
        let mut stream = Deserializer::from_str(rest).into_iter::<Value>();
        let value = stream
            .next()
            .ok_or_else(|| Error::malformed("JSON syntax: the array has no `]`").on_line(line))?;
        let value = value.map_err(|error| {
            let cause = error.to_string();
            let cause = cause.rsplit_once(" at line ").map_or(&*cause, |(cause, _)| cause);
            let place = match error.line() {
                _ if error.is_eof() => String::new(),
                1 => format!(" at column {}", error.column()),
                later => format!(" on line {}", line + later - 1),
            };
            Error::malformed(format!("JSON syntax: {cause}{place}")).on_line(line)
        })?;
        match value.get("frames").and_then(Value::as_array) {
            Some(frames) => {
                let tables_of =
                    frames.iter().map(|frame| Node::from_json("frame", line, nerf_camera(frame, &value)));
                tables.extend(tables_of);
            }
            None => tables.push(Node::from_json("camera", line, value)),
        }
        at += stream.byte_offset();
    }
}

/// A frame of a `transforms.json`, in our own keys. What it does not say of its lens stands at the file's `top`.
fn nerf_camera(frame: &Value, top: &Value) -> Value {
    let number = |key: &str| frame[key].as_f64().or(top[key].as_f64());
    // A missing pose must be an error, not a camera that frames the scene.
    let mut pose = frame["transform_matrix"].as_array().cloned().unwrap_or_default();
    pose.extend((pose.len() == 3).then(|| json!([0, 0, 0, 1])));
    let mut camera = json!({ "camera_to_world": pose, "width": number("w"), "height": number("h") });
    ["k1", "k2", "k3", "k4", "p1", "p2"].into_iter().for_each(|key| camera[key] = number(key).into());
    if let (Some(fx), Some(width), Some(height)) = (number("fl_x"), number("w"), number("h")) {
        // There the first pixel's centre is at (0.5, 0.5).
        let [cx, cy] =
            [("cx", width), ("cy", height)].map(|(key, side)| number(key).unwrap_or(side / 2.0) - 0.5);
        camera["K"] = json!([[fx, 0, cx], [0, number("fl_y").unwrap_or(fx), cy], [0, 0, 1]]);
    } else if let Some(angle) = number("camera_angle_x") {
        camera["fov_x"] = angle.to_degrees().into();
    } else {
        camera["projection"] = "intrinsics".into();
    }
    camera
}

fn view(table: &Node) -> Result<ListedView> {
    let mut scene = Scene {
        camera: camera::read(table, &["name", "size", "width", "height", "normalization"])?,
        ..Scene::new()
    };
    let mut size = table.optional("size", Field::read)?;
    if table.get("width").or(table.get("height")).is_some() {
        table.forbid(&["size"], "cannot be used with `width` and `height`")?;
        size = Some([table.required("width", Node::whole)?, table.required("height", Node::whole)?]);
    }
    let name = table.optional("name", |node| match node.name()? {
        name if matches!(&*name, "" | "." | "..")
            || name.contains(['/', '\\'])
            || name.contains(char::is_control) =>
        {
            Err(node.must_be("usable as part of a file name"))
        }
        name => Ok(name),
    })?;
    scene.image.size = size.unwrap_or(scene.image.size);
    // Where a framed camera stands depends on the scene that it is used with.
    let checked = if matches!(scene.camera.pose, Pose::Framed { .. }) {
        scene.image.check()
    } else {
        scene.view().map(drop)
    };
    checked.map_err(|error| table.place(error))?;
    Ok(ListedView { camera: scene.camera, name, size })
}
