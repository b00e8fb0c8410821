//! The attributes of the package's dataclasses as nodes of a description, and back.

use numpy::{PyArray2, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::conversion::FromPyObjectOwned;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PySequence, PyString, PyTuple};
use pyo3::{IntoPyObjectExt, intern};
use zraster::bindings::{Definition, Field, Form, Node, Value};
use zraster::glam::DMat4;

use crate::error::OrRaise;

/// A dataclass's attributes that are scene keys, each with its default. Their names are interned, for they
/// are looked up for every object of every frame.
pub struct Attributes {
    class: &'static str,
    keys: fn() -> Vec<&'static str>,
    found: PyOnceLock<Vec<Attribute>>,
}

/// A key, its interned name and its default.
type Attribute = (&'static str, Py<PyString>, Py<PyAny>);

impl Attributes {
    pub const fn of(class: &'static str, keys: fn() -> Vec<&'static str>) -> Self {
        Self { class, keys, found: PyOnceLock::new() }
    }

    /// The entries of a table. None is unset, and with `skips_defaults` so is the class's own default.
    pub fn read(&self, source: &Bound<PyAny>, skips_defaults: bool) -> PyResult<Vec<Node>> {
        let py = source.py();
        let found = self.found.get_or_try_init(py, || {
            let fields = py.import("zraster")?.getattr(self.class)?.getattr("__dataclass_fields__")?;
            let known = (self.keys)().into_iter().filter_map(|key| Some((key, fields.get_item(key).ok()?)));
            known
                .map(|(key, field)| {
                    Ok((key, PyString::intern(py, key).unbind(), field.getattr("default")?.unbind()))
                })
                .collect::<PyResult<_>>()
        })?;
        let mut entries = Vec::new();
        for (key, name, default) in found {
            let value = source.getattr(name)?;
            if !(value.is_none() || skips_defaults && value.is(default)) {
                entries.push(node(key, &value)?);
            }
        }
        Ok(entries)
    }

    /// Whether only an assignment can change what [`Attributes::read`] gives. A subclass may have properties.
    pub fn are_immutable(&self, source: &Bound<PyAny>) -> PyResult<bool> {
        fn is_immutable(value: &Bound<PyAny>) -> bool {
            match value.cast_exact::<PyTuple>() {
                Ok(items) => items
                    .iter()
                    .all(|item| item.is_instance_of::<PyFloat>() || item.is_instance_of::<PyInt>()),
                Err(_) => {
                    value.is_none()
                        || value.is_instance_of::<PyFloat>()
                        || value.is_instance_of::<PyInt>()
                        || value.is_instance_of::<PyString>()
                }
            }
        }
        let py = source.py();
        let mut names = self.found.get(py).into_iter().flatten().map(|(_, name, _)| name);
        Ok(names.all(|name| source.getattr(name).is_ok_and(|value| is_immutable(&value)))
            && source.get_type().is(py.import("zraster")?.getattr(self.class)?))
    }
}

pub fn node(key: &'static str, value: &Bound<PyAny>) -> PyResult<Node> {
    /// A matrix has two levels, and a list that holds itself would have no end.
    fn convert(key: &'static str, value: &Bound<PyAny>, levels: u8) -> PyResult<Node> {
        let items =
            || value.try_iter()?.map(|item| convert(key, &item?, levels - 1)).collect::<PyResult<_>>();
        let converted = if let Ok(number) = value.cast::<PyFloat>() {
            Value::Number(number.value())
        } else if let Ok(flag) = value.cast::<PyBool>() {
            Value::Flag(flag.is_true())
        } else if value.is_instance_of::<PyInt>() {
            Value::Number(value.extract().unwrap_or(f64::INFINITY))
        } else if let Ok(text) = value.cast::<PyString>() {
            Value::Text(text.to_string_lossy().into_owned())
        } else if levels == 0 {
            Value::Other
        } else if value.is_instance_of::<PyTuple>() || value.is_instance_of::<PyList>() {
            Value::Array(items()?)
        } else if value.hasattr(intern!(value.py(), "__array__"))? {
            return convert(
                key,
                &as_array(key, value)?.call_method0(intern!(value.py(), "tolist"))?,
                levels - 1,
            );
        } else if value.cast::<PySequence>().is_ok() {
            Value::Array(items()?)
        } else {
            Value::Number(
                value.extract().map_err(|_| wrong_type(key, "a number, a string or an array", value))?,
            )
        };
        Ok(Node::new(key, converted))
    }
    convert(key, value, 5)
}

pub fn as_array<'py>(key: &str, value: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
    static AS_ARRAY: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    AS_ARRAY.import(value.py(), "zraster._arrays", "as_array")?.call1((value, key))
}

fn wrong_type(key: &str, form: &str, value: &Bound<PyAny>) -> PyErr {
    let found = value.get_type().name().map(|name| name.to_string()).unwrap_or_default();
    PyTypeError::new_err(format!("`{key}` must be {form}, not {found}"))
}

pub fn read<T: Field>(key: &'static str, value: &Bound<PyAny>) -> PyResult<T> {
    T::read(&node(key, value)?).or_raise()
}

pub fn optional<T: Field>(key: &'static str, value: &Bound<PyAny>) -> PyResult<Option<T>> {
    (!value.is_none()).then(|| read(key, value)).transpose()
}

/// The usual form of a pose, which needs no tree of nodes.
pub fn plain_matrix(value: &Bound<PyAny>) -> Option<DMat4> {
    let array = value.cast::<PyArray2<f64>>().ok().filter(|array| array.shape() == [4, 4])?;
    // In the order of its memory; an array with gaps gives an error.
    let matrix = DMat4::from_cols_slice(&array.to_vec().ok()?);
    Some(if array.is_c_contiguous() { matrix.transpose() } else { matrix })
}

/// One 4×4 matrix, or a stack of them.
pub fn matrices(key: &'static str, value: &Bound<PyAny>) -> PyResult<Vec<DMat4>> {
    let node = node(key, value)?;
    let is_matrix =
        |item: &Node| item.items().and_then(<[Node]>::first).is_some_and(|row| row.items().is_some());
    let stack = node.items().filter(|items| items.first().is_some_and(is_matrix));
    stack.unwrap_or(std::slice::from_ref(&node)).iter().map(Node::matrix).collect::<Result<_, _>>().or_raise()
}

/// The native half of a mesh, texture or panorama.
pub fn native<'py, T: FromPyObjectOwned<'py>>(
    key: &str,
    form: &str,
    value: &Bound<'py, PyAny>,
) -> PyResult<Option<T>> {
    let native = || value.getattr(intern!(value.py(), "_native")).ok()?.extract().ok();
    (!value.is_none()).then(|| native().ok_or_else(|| wrong_type(key, form, value))).transpose()
}

/// An attribute, or with `read` what that makes of it and its name.
macro_rules! field {
    ($owner:expr, $name:literal) => {
        $owner.getattr(pyo3::intern!($owner.py(), $name))?
    };
    ($owner:expr, $name:literal, $read:expr) => {
        $read($name, &field!($owner, $name))?
    };
}
pub(crate) use field;

pub fn to_python<'py>(py: Python<'py>, value: &Value, form: Form) -> PyResult<Bound<'py, PyAny>> {
    match value {
        Value::Number(count) if matches!(form, Form::Whole | Form::Counts(_) | Form::Size) => {
            (*count as u32).into_bound_py_any(py)
        }
        Value::Number(number) => number.into_bound_py_any(py),
        Value::Text(text) => text.into_bound_py_any(py),
        Value::Flag(flag) => flag.into_bound_py_any(py),
        Value::Array(items) => {
            let items =
                items.iter().map(|item| to_python(py, &item.value, form)).collect::<PyResult<Vec<_>>>()?;
            let is_tuple = matches!(form, Form::Size | Form::Color);
            if is_tuple { PyTuple::new(py, items).map(Bound::into_any) } else { items.into_bound_py_any(py) }
        }
        Value::Table(_) | Value::Other => Ok(py.None().into_bound(py)),
    }
}

/// Adds the keys that have a value to keyword arguments.
pub fn add_keys(keywords: &Bound<PyDict>, keys: Vec<(Definition, Value)>) -> PyResult<()> {
    let mut given = keys.iter().filter(|(_, value)| *value != Value::Other);
    given.try_for_each(|(key, value)| keywords.set_item(key.name, to_python(keywords.py(), value, key.form)?))
}

/// Keyword arguments for one of the package's dataclasses.
macro_rules! keywords {
    ($py:expr, $($key:literal: $value:expr),* $(,)?) => {{
        let keywords = pyo3::types::PyDict::new($py);
        $(keywords.set_item($key, $value)?;)*
        keywords
    }};
}
pub(crate) use keywords;
