//! Atomic writing.

use std::fs;
use std::io::{self, Write};
use std::path::Path;
use std::sync::RwLock;

use crate::error::{Error, Result};

/// Shared by all that have a temporary file.
static WRITING: RwLock<()> = RwLock::new(());

/// Waits until no temporary file exists, and runs `last` before another can.
#[cfg(all(feature = "cli", unix))]
pub(crate) fn between_writes(last: impl FnOnce()) {
    let _alone = WRITING.write();
    last();
}

/// Writes a file whole or not at all, making its folder if need be.
///
/// # Errors
/// If the file cannot be written. What was there before is then left as it was.
pub fn write(path: impl AsRef<Path>, bytes: &[u8]) -> Result<()> {
    write_parts(path.as_ref(), &[bytes])
}

/// The same, for a file that is `parts` end to end.
pub(crate) fn write_parts(path: &Path, parts: &[&[u8]]) -> Result<()> {
    replace(path, parts).map_err(|error| Error::io("write the file", path, &error))
}

fn replace(path: &Path, parts: &[&[u8]]) -> io::Result<()> {
    let fill = |file: &mut fs::File| parts.iter().try_for_each(|part| file.write_all(part));
    let existing = fs::metadata(path).ok();
    // A device or pipe is to be written to, never replaced.
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return fill(&mut fs::File::create(path)?);
    }
    let target = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    let folder = target.parent().unwrap_or(&target);
    fs::create_dir_all(folder)?;
    let _writing = WRITING.read();
    // Opened as any new file is, so that its permissions follow the umask.
    let mut temporary = tempfile::Builder::new()
        .prefix(".zraster-")
        .suffix(".tmp")
        .make_in(folder, |path| fs::File::create_new(path))?;
    if let Some(existing) = existing {
        temporary.as_file().set_permissions(existing.permissions())?;
    }
    fill(temporary.as_file_mut())?;
    temporary.persist(target).map(drop).map_err(|failure| failure.error)
}
