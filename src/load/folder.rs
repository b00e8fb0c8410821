//! Lists the scenes in a folder.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::assets::identity;
use super::{has_extension, scene_file};
use crate::error::{Error, Result};

/// The `.toml` and `.obj` files in and under `folder`, sorted. Hidden files are left out, and so are
/// OBJ files that one of the scene files uses.
///
/// # Errors
/// If a folder cannot be listed.
pub fn find_scenes(folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
    let mut files = files_under(folder.as_ref())?;
    let scene_files = files.iter().filter(|path| has_extension(path, "toml"));
    let used: BTreeSet<PathBuf> =
        scene_files.flat_map(|path| scene_file::meshes_named(path)).map(|mesh| identity(&mesh)).collect();
    files.retain(|path| {
        has_extension(path, "toml") || has_extension(path, "obj") && !used.contains(&identity(path))
    });
    Ok(files)
}

/// Every file in and under `folder` that is not hidden, sorted. A linked folder is entered once.
pub(crate) fn files_under(folder: &Path) -> Result<Vec<PathBuf>> {
    let (mut files, mut seen, mut pending) =
        (Vec::new(), BTreeSet::new(), BTreeSet::from([folder.to_owned()]));
    while let Some(folder) = pending.pop_first() {
        if !seen.insert(identity(&folder)) {
            continue;
        }
        let unlistable = |error: std::io::Error| Error::io("list the folder", &folder, &error);
        for entry in std::fs::read_dir(&folder).map_err(unlistable)? {
            let entry = entry.map_err(unlistable)?;
            match entry.path() {
                _ if entry.file_name().as_encoded_bytes().starts_with(b".") => {}
                path if path.is_dir() => drop(pending.insert(path)),
                path => files.push(path),
            }
        }
    }
    files.sort();
    Ok(files)
}
