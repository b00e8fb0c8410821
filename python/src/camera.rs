//! `zraster.Camera`, to and from a `[camera]` table. Where that has `projection` and four sides, the class has
//! one argument, `frustum` or `orthographic`.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use zraster::bindings::{CAMERA, Form, Node, Value, camera};
use zraster::{Camera, Projection};

use crate::error::OrRaise;
use crate::fields::{Attributes, to_python};

const WINDOWS: [&str; 2] = ["frustum", "orthographic"];
const SIDES: [&str; 4] = ["left", "right", "bottom", "top"];
static ATTRIBUTES: Attributes = Attributes::of("Camera", || [&CAMERA.names()[..], &WINDOWS].concat());

pub fn read(source: &Bound<PyAny>) -> PyResult<Camera> {
    let mut entries = Vec::new();
    for node in ATTRIBUTES.read(source, true)? {
        let is_window = WINDOWS.contains(&&*node.key);
        if node.key == "matrix" || is_window && node.value != Value::Flag(false) {
            entries.push(Node::new("projection", Value::Text(node.key.to_string())));
        }
        if !is_window {
            entries.push(node);
        } else if node.flag().is_err() {
            let sides = node.array::<f64, 4>("(left, right, bottom, top)", Node::finite).or_raise()?;
            entries
                .extend(SIDES.into_iter().zip(sides).map(|(key, side)| Node::new(key, Value::Number(side))));
        }
    }
    camera::read(&Node::new(CAMERA.name, Value::Table(entries)), &[]).or_raise()
}

pub fn describe<'py>(py: Python<'py>, camera: &Camera) -> PyResult<Bound<'py, PyDict>> {
    let keywords = crate::fields::keywords!(py, "axes": "opengl", "clip_planes": Vec::<f64>::new());
    for (key, value) in camera::write(camera) {
        keywords.set_item(key, to_python(py, &value, Form::Number)?)?;
    }
    let take = |key: &str| keywords.call_method1("pop", (key, 0.0));
    let (sides, kind) = (SIDES.map(take).into_iter().collect::<PyResult<Vec<_>>>()?, take("projection")?);
    match camera.projection {
        Projection::Orthographic(None) => keywords.set_item(kind, true)?,
        Projection::Orthographic(_) | Projection::Frustum(_) => keywords.set_item(kind, sides)?,
        Projection::Intrinsics { .. } | Projection::SkewedIntrinsics { .. } => {
            let number = |key: &str| take(key)?.extract::<f64>();
            let rows = [
                [number("fx")?, number("skew")?, number("cx")?],
                [0.0, number("fy")?, number("cy")?],
                [0.0, 0.0, 1.0],
            ];
            keywords.set_item("K", rows)?;
        }
        _ => {}
    }
    Ok(keywords)
}
