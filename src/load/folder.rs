//! Lists the scenes in a folder.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::paths::{Finder, has_extension, identity};
use super::reader::{Format, OTHER_MODELS};
use super::scene_file;
use crate::error::{Error, Result};

/// The `.toml` and `.obj` files in and under `folder`, sorted. Hidden files are left out, and so are
/// OBJ files that one of the scene files uses.
///
/// # Errors
/// If a folder cannot be listed.
pub fn find_scenes(folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
    let mut files = find_inputs(folder.as_ref())?.inputs;
    files.retain(|path| has_extension(path, "toml") || has_extension(path, "obj"));
    Ok(files)
}

/// What a folder stands for.
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub(crate) struct Found {
    /// Its scene files and models, sorted.
    pub inputs: Vec<PathBuf>,
    /// Models that are left out because a scene file uses them.
    pub used: usize,
    /// Models that are left out because their format is not read.
    pub unreadable: Vec<PathBuf>,
}

pub(crate) fn find_inputs(folder: &Path) -> Result<Found> {
    let (files, finder) = (files_under(folder)?, Finder::new(None, Default::default()));
    let scene_files = files.iter().filter(|path| has_extension(path, "toml") && path.is_file());
    let used: BTreeSet<PathBuf> = scene_files
        .flat_map(|path| scene_file::meshes_named(path, &finder))
        .map(|mesh| identity(&mesh))
        .collect();
    let mut found = Found { inputs: Vec::new(), used: 0, unreadable: Vec::new() };
    for path in files {
        let (is_scene, is_model) =
            (has_extension(&path, "toml"), Format::of(&path).is_ok_and(|format| format.is_some()));
        if is_model && !used.is_empty() && used.contains(&identity(&path)) {
            found.used += 1;
        } else if (is_scene || is_model) && (path.is_file() || !path.exists()) {
            // A broken link stays, to be reported. A pipe would never end.
            found.inputs.push(path);
        } else if is_scene || is_model || OTHER_MODELS.iter().any(|extension| has_extension(&path, extension))
        {
            found.unreadable.push(path);
        }
    }
    Ok(found)
}

/// Paths without their extensions. Where two would then be one, each keeps its own, unless it is a scene
/// file or an OBJ file: their outputs' names are promised.
pub(crate) fn unique_names(paths: &[PathBuf]) -> Vec<PathBuf> {
    let mut counts = BTreeMap::<PathBuf, usize>::new();
    paths.iter().for_each(|path| *counts.entry(path.with_extension("")).or_default() += 1);
    let name = |path: &PathBuf| match path.with_extension("") {
        short if counts[&short] == 1 || has_extension(path, "toml") || has_extension(path, "obj") => short,
        _ => path.clone(),
    };
    paths.iter().map(name).collect()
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
