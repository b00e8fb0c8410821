//! The `[camera]` table, in a scene file or as a line of JSON.

use std::path::Path;

use glam::{DVec2, DVec3};

use super::document::Node;
use super::text;
use crate::camera::projection::Window;
use crate::camera::{Axes, Camera, Pose, Projection};
use crate::error::{Error, Result};
use crate::scene::Scene;

const COMMON_KEYS: &[&str] = &[
    "eye",
    "target",
    "up",
    "view",
    "azimuth",
    "elevation",
    "axes",
    "projection",
    "near",
    "far",
    "near_plane",
    "clip_planes",
    "depth_clamp",
];
const FOV_KEYS: &[&str] = &["fov_y", "fov_x"];
const WINDOW_KEYS: &[&str] = &["left", "right", "bottom", "top"];
const PINHOLE_KEYS: &[&str] = &["fx", "fy", "cx", "cy"];
const MATRIX_KEYS: &[&str] = &["matrix"];

/// Each group of lens keys, with the projections that take it.
const LENS_KEYS: [(&[&str], &str); 4] = [
    (FOV_KEYS, "\"perspective\""),
    (WINDOW_KEYS, "\"frustum\" or \"orthographic\""),
    (PINHOLE_KEYS, "\"intrinsics\""),
    (MATRIX_KEYS, "\"matrix\""),
];

/// Reads JSON Lines: on each line, an object with the keys of a scene's `[camera]` table.
///
/// # Errors
/// If the file cannot be read, has no camera, or has a bad one. The error names the line.
pub fn load_cameras(path: impl AsRef<Path>) -> Result<Vec<Camera>> {
    let path = path.as_ref();
    let camera = |(number, line): (usize, &str)| {
        let table = Node::from_json("camera", number, line)?;
        let scene = Scene { camera: read(&table)?, ..Scene::new() };
        // Where a framed camera stands depends on the scene that it is used with.
        if !matches!(scene.camera.pose, Pose::Framed { .. }) {
            scene.view().map_err(|error| table.place(error))?;
        }
        Ok(scene.camera)
    };
    let text = text::read(path)?;
    let lines = (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty());
    let cameras: Vec<Camera> =
        lines.map(camera).collect::<Result<_>>().map_err(|error| error.in_file(path))?;
    if cameras.is_empty() {
        return Err(Error::malformed("the file has no cameras").in_file(path));
    }
    Ok(cameras)
}

pub(super) fn read(table: &Node) -> Result<Camera> {
    table.check_keys(&[COMMON_KEYS, FOV_KEYS, WINDOW_KEYS, PINHOLE_KEYS, MATRIX_KEYS].concat())?;
    let axes = [("opengl", Axes::OpenGl), ("left-handed", Axes::LeftHanded), ("opencv", Axes::OpenCv)];
    let planes = |list: &Node| {
        list.items().ok_or_else(|| list.must_be("a list of planes"))?.iter().map(Node::plane).collect()
    };
    let camera = Camera {
        pose: pose(table)?,
        projection: projection(table)?,
        axes: table.optional("axes", |node| node.choice(&axes))?.unwrap_or_default(),
        near: table.optional("near", Node::number)?,
        far: table.optional("far", Node::number)?,
        near_plane: table.optional("near_plane", Node::plane)?,
        clip_planes: table.optional("clip_planes", planes)?.unwrap_or_default(),
        depth_clamp: table.optional("depth_clamp", Node::flag)?.unwrap_or_default(),
    };
    camera.check().map_err(|error| table.place(error))?;
    Ok(camera)
}

fn pose(table: &Node) -> Result<Pose> {
    if let Some(matrix) = table.optional("view", Node::matrix)? {
        table.forbid(&["eye", "target", "up", "azimuth", "elevation"], "cannot be used with `view`")?;
        return Ok(Pose::Matrix(matrix));
    }
    let up = table.optional("up", Node::vector)?.unwrap_or(DVec3::Y);
    if let Some(eye) = table.optional("eye", Node::vector)? {
        table.forbid(&["azimuth", "elevation"], "cannot be used with `eye`")?;
        return Ok(Pose::LookAt {
            eye,
            target: table.optional("target", Node::vector)?.unwrap_or_default(),
            up,
        });
    }
    table.forbid(&["target"], "needs `eye`; with neither, the camera frames the whole scene")?;
    Ok(Pose::Framed {
        azimuth: table.optional("azimuth", Node::finite)?.unwrap_or(Pose::DEFAULT_AZIMUTH),
        elevation: table.optional("elevation", Node::finite)?.unwrap_or(Pose::DEFAULT_ELEVATION),
        up,
    })
}

type ReadLens = fn(&Node) -> Result<Projection>;

fn projection(table: &Node) -> Result<Projection> {
    let kinds: [(&str, (&[&str], ReadLens)); 5] = [
        ("perspective", (FOV_KEYS, field_of_view)),
        ("frustum", (WINDOW_KEYS, |table| window(table).map(Projection::Frustum))),
        ("orthographic", (WINDOW_KEYS, orthographic)),
        ("intrinsics", (PINHOLE_KEYS, intrinsics)),
        ("matrix", (MATRIX_KEYS, |table| table.required("matrix", Node::matrix).map(Projection::Matrix))),
    ];
    let (own_keys, read_lens) =
        table.optional("projection", |node| node.choice(&kinds))?.unwrap_or(kinds[0].1);
    for (keys, owners) in LENS_KEYS.into_iter().filter(|&(keys, _)| keys != own_keys) {
        table.forbid(keys, &format!("needs projection = {owners}"))?;
    }
    read_lens(table)
}

fn field_of_view(table: &Node) -> Result<Projection> {
    if let Some(degrees) = table.optional("fov_y", Node::finite)? {
        table.forbid(&["fov_x"], "cannot be used with `fov_y`; the image's shape gives the other")?;
        return Ok(Projection::FovY(degrees));
    }
    Ok(table.optional("fov_x", Node::finite)?.map(Projection::FovX).unwrap_or_default())
}

fn window(table: &Node) -> Result<Window> {
    let side = |key: &str| table.required(key, Node::finite);
    Ok(Window::new(side("left")?, side("right")?, side("bottom")?, side("top")?))
}

fn orthographic(table: &Node) -> Result<Projection> {
    let is_given = WINDOW_KEYS.iter().any(|key| table.get(key).is_some());
    is_given.then(|| window(table)).transpose().map(Projection::Orthographic)
}

fn intrinsics(table: &Node) -> Result<Projection> {
    let pair =
        |x: &str, y: &str| Ok(DVec2::new(table.required(x, Node::finite)?, table.required(y, Node::finite)?));
    Ok(Projection::Intrinsics { focal: pair("fx", "fy")?, principal: pair("cx", "cy")? })
}
