//! The library's errors and warnings as those of `zraster.errors`.

use pyo3::prelude::*;
use zraster::{Error, ErrorKind, Warning, WarningKind};

pub fn exception(class: &str, message: String, error: Option<&Error>) -> PyErr {
    Python::attach(|py| {
        let place = (error.and_then(Error::path), error.and_then(Error::line));
        let class = py.import("zraster.errors")?.getattr(class)?;
        Ok(PyErr::from_value(class.call_method1("_at", (message, place.0, place.1))?))
    })
    .unwrap_or_else(|failure| failure)
}

pub fn invalid(message: impl Into<String>) -> PyErr {
    exception("InvalidError", message.into(), None)
}

pub trait OrRaise<T> {
    fn or_raise(self) -> PyResult<T>;
}

impl<T> OrRaise<T> for zraster::Result<T> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(|error| {
            let class = match error.kind() {
                ErrorKind::Io if error.path().is_some_and(|path| !path.exists()) => "MissingFileError",
                ErrorKind::Io => "FileError",
                ErrorKind::Malformed => "MalformedError",
                ErrorKind::TooLarge => "TooLargeError",
                _ => "InvalidError",
            };
            exception(class, error.to_string(), Some(&error))
        })
    }
}

/// A warning's text, and whether it tells of a blank view.
pub type Notice = (String, bool);

pub fn notice(warning: &Warning) -> Notice {
    (warning.to_string(), warning.kind() == WarningKind::Blank)
}
