//! The `[camera]` table, whose pose and lens each take several keys.

use glam::{DMat4, DVec2, DVec3, DVec4};

use super::field::Field;
use super::keys::CAMERA;
use super::node::{Node, Value};
use crate::camera::projection::Window;
use crate::camera::{Camera, Pose, Projection, is_invertible};
use crate::error::Result;

const DISTORTION_KEYS: &str =
    "distortion dist dist_coeffs distCoeffs distortion_coefficients D k1 k2 k3 k4 k5 k6 p1 p2";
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
pub fn read(table: &Node, other_keys: &[&str]) -> Result<Camera> {
    let is_zero = |node: &Node| {
        node.items()
            .unwrap_or(std::slice::from_ref(node))
            .iter()
            .all(|item| item.number().is_ok_and(|value| value == 0.0))
    };
    let distortion: Vec<&str> = DISTORTION_KEYS.split(' ').filter(|key| table.get(key).is_some()).collect();
    if let Some(key) = distortion.iter().find(|key| !table.get(key).is_some_and(is_zero)) {
        table.forbid(
            &[key],
            "is lens distortion, which is not drawn; render with the undistorted intrinsics",
        )?;
    }
    table.check_keys(&[&CAMERA.names(), other_keys, &distortion].concat())?;
    let mut camera = Camera { pose: pose(table)?, projection: projection(table)?, ..Camera::default() };
    CAMERA.fill(&mut camera, table)?;
    if !matches!(camera.pose, Pose::Framed { .. }) {
        table.forbid(&["distance"], "needs a camera that frames the scene, with no `eye` or `view`")?;
    }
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
    let up = table.optional("up", DVec3::read)?.unwrap_or(DVec3::Y);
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

/// The keys that [`read`] turns into this camera, less those that are at their defaults.
pub fn write(camera: &Camera) -> Vec<(&'static str, Value)> {
    let mut keys = match camera.pose {
        Pose::Framed { azimuth, elevation, up } => {
            vec![("azimuth", azimuth.write()), ("elevation", elevation.write()), ("up", up.write())]
        }
        Pose::LookAt { eye, target, up } => {
            vec![("eye", eye.write()), ("target", target.write()), ("up", up.write())]
        }
        Pose::Matrix(matrix) => vec![("view", matrix.write())],
    };
    let sides = |Window { left, right, bottom, top }| vec![left, right, bottom, top];
    let pinhole = |focal: DVec2, principal: DVec2| vec![focal.x, focal.y, principal.x, principal.y];
    let (kind, names, numbers) = match camera.projection {
        Projection::FovY(degrees) => (None, FOV_KEYS, vec![degrees]),
        Projection::FovX(degrees) => (None, &FOV_KEYS[1..], vec![degrees]),
        Projection::Frustum(window) => (Some("frustum"), WINDOW_KEYS, sides(window)),
        Projection::Orthographic(window) => {
            (Some("orthographic"), WINDOW_KEYS, window.map(sides).unwrap_or_default())
        }
        Projection::Intrinsics { focal, principal } => {
            (Some("intrinsics"), PINHOLE_KEYS, pinhole(focal, principal))
        }
        Projection::SkewedIntrinsics { focal, principal, skew } => {
            (Some("intrinsics"), PINHOLE_KEYS, [pinhole(focal, principal), vec![skew]].concat())
        }
        Projection::Matrix(matrix) => {
            keys.push(("matrix", matrix.write()));
            (Some("matrix"), MATRIX_KEYS, Vec::new())
        }
    };
    keys.extend(kind.map(|kind| ("projection", Value::Text(kind.to_owned()))));
    keys.extend(names.iter().copied().zip(numbers.iter().map(Field::write)));
    let own = CAMERA.values(camera).into_iter().zip(CAMERA.values(&Camera::default()));
    keys.extend(
        own.filter(|((_, value), (_, default))| value != default).map(|((key, value), _)| (key.name, value)),
    );
    keys
}
