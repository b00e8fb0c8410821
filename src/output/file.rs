//! Atomic writing.

use std::fs;
use std::io::{self, Seek, Write};
use std::path::Path;
use std::sync::RwLock;

use crate::error::{Error, Result};

/// Shared by all that have a temporary file.
static WRITING: RwLock<()> = RwLock::new(());

/// Waits until no temporary file exists, and runs `last` before another can.
#[cfg(feature = "cli")]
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
    let existing = fs::metadata(path).ok();
    // A device or pipe is to be written to, never replaced.
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        let mut stream = fs::File::create(path)?;
        return parts.iter().try_for_each(|part| stream.write_all(part));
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
    write_sparsely(temporary.as_file_mut(), parts)?;
    temporary.persist(target).map(drop).map_err(|failure| failure.error)
}

/// Leaves holes for long runs of zeros, which read back as zeros. Data channels are zero round their model, and
/// writing is much of a data set's time.
fn write_sparsely(file: &mut fs::File, parts: &[&[u8]]) -> io::Result<()> {
    const BLOCK: usize = 32 << 10;
    static ZEROS: [u8; BLOCK] = [0; BLOCK];
    for &(mut rest) in parts {
        while !rest.is_empty() {
            let is_hole = rest.starts_with(&ZEROS);
            let blocks = rest.chunks(BLOCK).take_while(|block| (**block == ZEROS) == is_hole);
            let run = rest.split_off(..blocks.map(<[u8]>::len).sum()).unwrap_or_default();
            match is_hole {
                // Only a byte that is written sets the file's length.
                true => file.seek_relative(run.len() as i64 - 1).and_then(|()| file.write_all(&[0]))?,
                false => file.write_all(run)?,
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    #[test]
    fn long_runs_of_zeros_read_back_wherever_they_lie() {
        let (folder, zeros) = (tempfile::tempdir().unwrap(), vec![0; 1 << 17]);
        let (path, around) = (folder.path().join("file"), [&zeros[..], &[7], &zeros[5..]].concat());
        for parts in [[&zeros[..], &[]], [&[1], &zeros], [&zeros, &[1]], [&around, &around]] {
            super::write_parts(&path, &parts).unwrap();
            assert!(std::fs::read(&path).unwrap() == parts.concat());
        }
    }
}
