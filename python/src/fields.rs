//! Reads the attributes of the package's dataclasses, and names the one that is wrong.

use numpy::PyReadonlyArray2;
use pyo3::conversion::FromPyObjectOwned;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyString;
use zraster::Color;
use zraster::glam::{DMat4, DVec3};

use crate::error::invalid;

/// An attribute's name, interned, for it is looked up for every object of every frame.
pub type Key<'a, 'py> = &'a Bound<'py, PyString>;

macro_rules! field {
    ($owner:expr, $name:literal) => {
        $crate::fields::Field::of($owner, pyo3::intern!($owner.py(), $name))?
    };
}
pub(crate) use field;

pub struct Field<'a, 'py> {
    key: Key<'a, 'py>,
    pub value: Bound<'py, PyAny>,
}

impl<'a, 'py> Field<'a, 'py> {
    pub fn of(owner: &Bound<'py, PyAny>, key: Key<'a, 'py>) -> PyResult<Self> {
        Ok(Self { key, value: owner.getattr(key)? })
    }

    pub fn new(key: Key<'a, 'py>, value: Bound<'py, PyAny>) -> Self {
        Self { key, value }
    }

    fn refusal(&self, form: &str) -> PyErr {
        let shown = self.value.repr().map(|text| text.to_string()).unwrap_or_default();
        let shown: String = shown.split_whitespace().collect::<Vec<_>>().join(" ").chars().take(80).collect();
        let message = format!("`{}` must be {form}, not {shown}", self.key);
        if self.value.len().is_ok() || self.value.extract::<f64>().is_ok() {
            invalid(message)
        } else {
            PyTypeError::new_err(message)
        }
    }

    /// `form` says what is expected, for the error.
    pub fn parse<T: FromPyObjectOwned<'py>>(&self, form: &str) -> PyResult<T> {
        self.value.extract().map_err(|_| self.refusal(form))
    }

    pub fn optional<T>(&self, read: impl FnOnce(&Self) -> PyResult<T>) -> PyResult<Option<T>> {
        (!self.value.is_none()).then(|| read(self)).transpose()
    }

    pub fn each<T>(&self, read: impl Fn(&Self) -> PyResult<T>) -> PyResult<Vec<T>> {
        let items = self.value.try_iter().map_err(|_| self.refusal("a list"))?;
        items.map(|item| read(&Self { key: self.key, value: item? })).collect()
    }

    pub fn flag(&self) -> PyResult<bool> {
        self.parse("True or False")
    }

    pub fn number(&self) -> PyResult<f64> {
        self.parse("a number")
    }

    pub fn float(&self) -> PyResult<f32> {
        self.parse("a number")
    }

    pub fn count(&self) -> PyResult<u32> {
        self.parse("a whole number from 0")
    }

    pub fn text(&self) -> PyResult<String> {
        self.parse("a string")
    }

    pub fn numbers<const N: usize>(&self) -> PyResult<[f64; N]> {
        self.value.extract().map_err(|_| self.refusal(&format!("{N} numbers")))
    }

    pub fn vector(&self) -> PyResult<DVec3> {
        self.numbers().map(DVec3::from)
    }

    pub fn matrix(&self) -> PyResult<DMat4> {
        let rows = match self.value.extract::<PyReadonlyArray2<f64>>().as_ref().map(|array| array.as_array())
        {
            Ok(array) if array.shape() == [4, 4] => [0, 1, 2, 3].map(|y| [0, 1, 2, 3].map(|x| array[[y, x]])),
            _ => self.parse("a 4×4 matrix")?,
        };
        Ok(DMat4::from_cols_array_2d(&rows).transpose())
    }

    pub fn color(&self) -> PyResult<Color> {
        const FORM: &str = "a colour: a name, \"#rrggbb\", a grey, or three numbers from 0 to 1";
        if self.value.is_instance_of::<PyString>() {
            return self.text()?.parse().map_err(|_| self.refusal(FORM));
        }
        let channels =
            self.value.extract::<[f32; 3]>().or_else(|_| self.parse(FORM).map(|grey: f32| [grey; 3]));
        channels.map(|[red, green, blue]| Color::new(red, green, blue))
    }

    pub fn choice<T: Copy>(&self, names: &[(&str, T)]) -> PyResult<T> {
        let name = self.value.cast::<PyString>().ok().and_then(|name| name.to_cow().ok());
        let found = names.iter().find(|(known, _)| Some(*known) == name.as_deref());
        found.map(|&(_, value)| value).ok_or_else(|| {
            let names: Vec<String> = names.iter().map(|(name, _)| format!("{name:?}")).collect();
            self.refusal(&format!("one of {}", names.join(", ")))
        })
    }

    /// The native half of a mesh, texture or panorama.
    pub fn native<T: FromPyObjectOwned<'py>>(&self, form: &str) -> PyResult<T> {
        let native = self.value.getattr(pyo3::intern!(self.value.py(), "_native"));
        native.ok().and_then(|native| native.extract().ok()).ok_or_else(|| self.refusal(form))
    }
}

pub fn name_of<T: PartialEq>(names: &[(&'static str, T)], value: T) -> Option<&'static str> {
    names.iter().find(|(_, known)| *known == value).map(|(name, _)| *name)
}

pub fn rows(matrix: DMat4) -> [[f64; 4]; 4] {
    matrix.transpose().to_cols_array_2d()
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
