//! Where a command's files go: never over its inputs, and to standard output if that is asked for.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::file::write_parts;
use crate::error::{Error, ErrorKind, Result};
use crate::load::identity;

/// A reader that has left, as `head` does, is no error.
pub(crate) fn write_stdout(bytes: &[u8]) -> Result<()> {
    let mut out = io::stdout().lock();
    match out.write_all(bytes).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::new(ErrorKind::Io, format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// `-`, or any path that leads to where standard output goes, such as `/dev/stdout`.
pub(crate) fn is_stdout(path: &Path) -> bool {
    #[cfg(unix)]
    if let (Ok(own), Ok(file)) = (std::fs::metadata("/dev/stdout"), path.metadata()) {
        use std::os::unix::fs::MetadataExt;
        return (own.dev(), own.ino()) == (file.dev(), file.ino());
    }
    path == Path::new("-")
}

/// The files that a run's inputs name. None of them is ever written over.
pub(crate) struct Protected(pub BTreeSet<PathBuf>);

impl<P: AsRef<Path>> FromIterator<P> for Protected {
    fn from_iter<I: IntoIterator<Item = P>>(paths: I) -> Self {
        Self(paths.into_iter().map(|path| identity(path.as_ref())).collect())
    }
}

impl Protected {
    pub(crate) fn has(&self, path: &Path) -> bool {
        self.0.contains(&identity(path))
    }

    pub(crate) fn check(&self, path: &Path) -> Result<()> {
        let cause = "an input names this file, so it is not overwritten; choose another output";
        if self.has(path) { Err(Error::invalid(cause).in_file(path)) } else { Ok(()) }
    }

    /// Writes `parts` end to end: atomically to a file, or to standard output.
    pub(crate) fn save(&self, path: &Path, parts: &[&[u8]]) -> Result<()> {
        self.check(path)?;
        if is_stdout(path) {
            parts.iter().try_for_each(|part| write_stdout(part))
        } else {
            write_parts(path, parts)
        }
    }
}
