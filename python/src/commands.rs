//! The command line, whole and one input at a time.

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use zraster::ErrorKind;

use crate::error::invalid;
use crate::fields::keywords;
use crate::threads;

#[pyfunction]
pub fn main(py: Python, words: Vec<OsString>) -> u8 {
    py.detach(|| zraster::cli::main(words))
}

/// Renders a file under a name as `zraster render` does with `flags`. With no input it only checks them.
#[pyfunction]
pub fn render_one(
    py: Python<'_>,
    flags: Vec<String>,
    input: Option<(PathBuf, PathBuf)>,
) -> PyResult<Bound<'_, PyDict>> {
    let input = input.as_ref().map(|(path, name)| (&**path, &**name));
    let done = threads::run(py, || zraster::cli::render_one(&flags, input))?.map_err(invalid)?;
    Ok(keywords!(py,
        "is_too_large": matches!(done.failure, Some((_, Some(ErrorKind::TooLarge)))),
        "could_not_write": done.could_not_write,
        "error": done.failure.map(|(message, _)| message),
        "warnings": done.warnings,
        "triangles": done.triangles,
        "blank_views": done.blank_views,
        "normalization": done.normalization.map(|applied| (applied.scale, applied.offset)),
    ))
}
