//! Errors and warnings. Both name the file, the line and the cause where there is one.

use std::fmt;
use std::path::{Path, PathBuf};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file could not be read or written, or the system refused a resource.
    Io,
    /// A file does not follow its format.
    Malformed,
    /// A value is out of range, or contradicts another.
    Invalid,
    /// The input is past one of the documented limits.
    TooLarge,
}

/// Why a call failed. Displays as `path:line: cause`.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    place: Place,
    cause: String,
    /// The scene key at fault, so that the loader can find its line.
    key: Option<&'static str>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, cause: impl Into<String>) -> Self {
        Self { kind, place: Place::default(), cause: cause.into(), key: None }
    }

    pub(crate) fn malformed(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Malformed, cause)
    }

    pub(crate) fn too_large(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::TooLarge, cause)
    }

    pub(crate) fn invalid(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Invalid, cause)
    }

    pub(crate) fn strict(warning: impl fmt::Display) -> Self {
        Self::invalid(format!("{warning} (--strict makes this an error)"))
    }

    pub(crate) fn io(verb: &str, path: &Path, error: &std::io::Error) -> Self {
        Self::new(ErrorKind::Io, format!("cannot {verb}: {error}")).in_file(path)
    }

    pub(crate) fn for_key(mut self, key: &'static str) -> Self {
        self.key = Some(key);
        self
    }

    /// Names the file, unless a nested reader has already named its own.
    pub(crate) fn in_file(mut self, path: &Path) -> Self {
        self.place.path.get_or_insert_with(|| path.to_owned());
        self
    }

    /// Names the line, unless the error already has a place.
    pub(crate) fn on_line(mut self, line: usize) -> Self {
        if self.place.path.is_none() {
            self.place.line.get_or_insert(line);
        }
        self
    }

    pub(crate) fn within(mut self, subject: &str) -> Self {
        self.cause = format!("{subject}: {}", self.cause);
        self
    }

    pub(crate) fn key(&self) -> Option<&'static str> {
        self.key
    }

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The file at fault.
    pub fn path(&self) -> Option<&Path> {
        self.place.path.as_deref()
    }

    /// The line at fault, from 1.
    pub fn line(&self) -> Option<usize> {
        self.place.line
    }

    /// The cause, without the place.
    pub fn message(&self) -> &str {
        &self.cause
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&format!("{}{}", self.place, self.cause)))
    }
}

impl std::error::Error for Error {}

/// Text with its control characters written as JSON escapes, so that a name cannot command a terminal.
pub(crate) fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        // The ranges are the marks that reorder text.
        if character.is_control() || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
            shown += &format!("\\u{:04x}", u32::from(character));
        } else {
            shown.push(character);
        }
    }
    shown
}

/// Fails with `cause`, blaming the scene key `key`, unless `holds`.
pub(crate) fn require(holds: bool, key: &'static str, cause: impl fmt::Display) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::invalid(cause.to_string()).for_key(key)) }
}

pub(crate) fn require_finite(is_finite: bool, key: &'static str) -> Result<()> {
    require(is_finite, key, format_args!("`{key}` must be finite, not NaN or infinity"))
}

pub(crate) fn require_non_negative(value: f32, key: &'static str) -> Result<()> {
    require(value >= 0.0 && value.is_finite(), key, format_args!("`{key}` must be 0 or more, not {value}"))
}

pub(crate) fn require_fraction(value: f64, key: &'static str) -> Result<()> {
    let holds = (0.0..=1.0).contains(&value);
    require(holds, key, format_args!("`{key}` must be from 0 to 1, not {value}"))
}

/// What a [`Warning`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WarningKind {
    /// A material library, material or texture that a model names could not be used.
    Missing,
    /// Part of a file was understood but is not drawn.
    Skipped,
    /// Nothing, or almost nothing, was drawn. That may be meant.
    Blank,
    /// Values did not fit the file that they were written to.
    Clamped,
}

/// A fault that did not stop the work. Displays as `path:line: cause`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    kind: WarningKind,
    place: Place,
    cause: String,
}

impl Warning {
    pub(crate) fn new(kind: WarningKind, path: &Path, line: Option<usize>, cause: String) -> Self {
        Self { kind, place: Place { path: Some(path.to_owned()), line }, cause }
    }

    pub(crate) fn placeless(kind: WarningKind, cause: String) -> Self {
        Self { kind, place: Place::default(), cause }
    }

    /// What the warning is about.
    pub fn kind(&self) -> WarningKind {
        self.kind
    }

    /// The file that it concerns.
    pub fn path(&self) -> Option<&Path> {
        self.place.path.as_deref()
    }

    /// The line that it concerns, from 1.
    pub fn line(&self) -> Option<usize> {
        self.place.line
    }

    /// The cause, without the place.
    pub fn message(&self) -> &str {
        &self.cause
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&format!("{}{}", self.place, self.cause)))
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Place {
    path: Option<PathBuf>,
    line: Option<usize>,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.path, self.line) {
            (Some(path), Some(line)) => write!(f, "{}:{line}: ", path.display()),
            (Some(path), None) => write!(f, "{}: ", path.display()),
            (None, Some(line)) => write!(f, "line {line}: "),
            (None, None) => Ok(()),
        }
    }
}
