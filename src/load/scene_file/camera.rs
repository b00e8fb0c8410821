//! The `[camera]` table, in a scene file or as a line of JSON.

use glam::{DMat4, DVec2, DVec3, DVec4};

use super::document::Node;
use crate::camera::projection::Window;
use crate::camera::{Axes, Camera, Pose, Projection, is_invertible};
use crate::error::Result;

const DISTORTION_KEYS: &[&str] = &[
    "distortion",
    "dist",
    "dist_coeffs",
    "distCoeffs",
    "distortion_coefficients",
    "D",
    "k1",
    "k2",
    "k3",
    "k4",
    "k5",
    "k6",
    "p1",
    "p2",
];
const COMMON_KEYS: &[&str] = &[
    "eye",
    "target",
    "up",
    "view",
    "camera_to_world",
    "azimuth",
    "elevation",
    "axes",
    "projection",
    "near",
    "far",
    "near_plane",
    "clip_planes",
    "depth_clamp",
    "keep_aspect",
];
const FOV_KEYS: &[&str] = &["fov_y", "fov_x"];
const WINDOW_KEYS: &[&str] = &["left", "right", "bottom", "top"];
const PINHOLE_KEYS: &[&str] = &["fx", "fy", "cx", "cy", "skew", "K"];
const MATRIX_KEYS: &[&str] = &["matrix"];

/// Each group of lens keys, with the projections that take it.
const LENS_KEYS: [(&[&str], &str); 4] = [
    (FOV_KEYS, "\"perspective\""),
    (WINDOW_KEYS, "\"frustum\" or \"orthographic\""),
    (PINHOLE_KEYS, "\"intrinsics\""),
    (MATRIX_KEYS, "\"matrix\""),
];

/// `other_keys` are those that the caller reads.
pub(super) fn read(table: &Node, other_keys: &[&str]) -> Result<Camera> {
    let is_zero = |node: &Node| {
        node.items()
            .unwrap_or(std::slice::from_ref(node))
            .iter()
            .all(|item| item.number().is_ok_and(|value| value == 0.0))
    };
    if let Some(key) = DISTORTION_KEYS.iter().find(|key| table.get(key).is_some_and(|node| !is_zero(node))) {
        table.forbid(
            &[key],
            "is lens distortion, which is not drawn; render with the undistorted intrinsics",
        )?;
    }
    let zeros: Vec<&str> = DISTORTION_KEYS.iter().copied().filter(|key| table.get(key).is_some()).collect();
    table.check_keys(
        &[COMMON_KEYS, FOV_KEYS, WINDOW_KEYS, PINHOLE_KEYS, MATRIX_KEYS, other_keys, &zeros].concat(),
    )?;
    let axes = [("opengl", Axes::OpenGl), ("left-handed", Axes::LeftHanded), ("opencv", Axes::OpenCv)];
    let planes = |list: &Node| {
        list.items().ok_or_else(|| list.must_be("a list of planes"))?.iter().map(Node::plane).collect()
    };
    let mut camera = Camera {
        pose: pose(table)?,
        projection: projection(table)?,
        axes: table.optional("axes", |node| node.choice(&axes))?.unwrap_or_default(),
        near: table.optional("near", Node::number)?,
        far: table.optional("far", Node::number)?,
        near_plane: table.optional("near_plane", Node::plane)?,
        clip_planes: table.optional("clip_planes", planes)?.unwrap_or_default(),
        depth_clamp: table.optional("depth_clamp", Node::flag)?.unwrap_or_default(),
        keep_aspect: table.optional("keep_aspect", Node::flag)?.unwrap_or_default(),
    };
    if is_exported(table) {
        // There a `far` of null means infinity, and a matrix holds its own planes.
        let near = camera.near.filter(|_| !matches!(camera.projection, Projection::Matrix(_)));
        (camera.near, camera.far) = (near, near.map(|_| camera.far.unwrap_or(f64::INFINITY)));
    }
    camera.check().map_err(|error| table.place(error))?;
    Ok(camera)
}

/// `--camera-out` writes a matrix under `projection`, beside the intrinsics.
fn is_exported(table: &Node) -> bool {
    table.get("projection").is_some_and(|node| node.items().is_some())
}

fn view_matrix(table: &Node) -> Result<Option<DMat4>> {
    let view = table.optional("view", Node::matrix)?;
    let Some(node) = table.get("camera_to_world") else { return Ok(view) };
    let mut pose = node.matrix()?;
    if !pose.row(3).abs_diff_eq(DVec4::W, 1e-9) || !is_invertible(pose) {
        return Err(node.must_be("invertible, with [0, 0, 0, 1] as its last row"));
    } else if view
        .is_some_and(|view| !(view * pose).abs_diff_eq(DMat4::IDENTITY, 1e-6 * pose.w_axis.length()))
    {
        return Err(node.must_be("the inverse of `view`; give only one of the two"));
    }
    pose = DMat4 { w_axis: DVec4::W, ..pose.inverse().transpose() }.transpose();
    Ok(view.or(Some(pose)))
}

fn pose(table: &Node) -> Result<Pose> {
    if let Some(matrix) = view_matrix(table)? {
        let given = if table.get("view").is_some() { "view" } else { "camera_to_world" };
        table.forbid(
            &["eye", "target", "up", "azimuth", "elevation"],
            &format!("cannot be used with `{given}`"),
        )?;
        return Ok(Pose::Matrix(matrix));
    }
    let up = table.optional("up", Node::direction)?.unwrap_or(DVec3::Y);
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
    if is_exported(table) {
        let matrix = table.required("projection", Node::matrix)?;
        let is_oblique = matrix.x_axis.z != 0.0 || matrix.y_axis.z != 0.0;
        let is_pinhole = table.get("K").is_some() && table.get("near").is_some() && !is_oblique;
        // A window that is turned over gives a negative focal length, which only the matrix can hold.
        let is_upright = matrix.x_axis.x > 0.0 && matrix.y_axis.y < 0.0;
        return if is_pinhole && is_upright { intrinsics(table) } else { Ok(Projection::Matrix(matrix)) };
    }
    let kinds: [(&str, (&[&str], ReadLens)); 5] = [
        ("perspective", (FOV_KEYS, field_of_view)),
        ("frustum", (WINDOW_KEYS, |table| window(table).map(Projection::Frustum))),
        ("orthographic", (WINDOW_KEYS, orthographic)),
        ("intrinsics", (PINHOLE_KEYS, intrinsics)),
        ("matrix", (MATRIX_KEYS, |table| table.required("matrix", Node::matrix).map(Projection::Matrix))),
    ];
    let (own_keys, read_lens) = table
        .optional("projection", |node| node.choice(&kinds))?
        .unwrap_or(kinds[if table.get("K").is_some() { 3 } else { 0 }].1);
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
    const WHAT: &str = "[[fx, skew, cx], [0, fy, cy], [0, 0, 1]]";
    let from_matrix = table.optional("K", |node| {
        let rows = node.array::<f64, 9>(WHAT, Node::finite).map(bytemuck::cast);
        match rows.or_else(|_| node.array(WHAT, |row| row.array(WHAT, Node::finite)))? {
            [[fx, skew, cx], [below, fy, cy], last] if below.abs() < 1e-9 && last == [0.0, 0.0, 1.0] => {
                Ok([fx, fy, cx, cy, skew])
            }
            _ => Err(node.must_be(WHAT)),
        }
    })?;
    let mut values = from_matrix.unwrap_or_default();
    for (value, &key) in values.iter_mut().zip(PINHOLE_KEYS) {
        if from_matrix.is_none() && (key != "skew" || table.get(key).is_some()) {
            *value = table.required(key, Node::finite)?;
        } else if table
            .optional(key, Node::finite)?
            .is_some_and(|given| (given - *value).abs() > 1e-9 * value.abs())
        {
            table.forbid(&[key], "disagrees with `K`; give only one of the two")?;
        }
    }
    let [fx, fy, cx, cy, skew] = values;
    let (focal, principal) = (DVec2::new(fx, fy), DVec2::new(cx, cy));
    Ok(if skew == 0.0 {
        Projection::Intrinsics { focal, principal }
    } else {
        Projection::SkewedIntrinsics { focal, principal, skew }
    })
}
