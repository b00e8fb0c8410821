//! The command line.

use std::ffi::OsString;

use pyo3::prelude::*;

#[pyfunction]
pub fn main(py: Python, words: Vec<OsString>) -> u8 {
    py.detach(|| zraster::cli::main(words))
}
