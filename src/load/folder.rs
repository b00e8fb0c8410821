//! Lists the scenes in a folder.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use super::paths::{has_extension, identity};
use super::reader::{Format, OTHER_MODELS};
use super::{Loader, scene_file};
use crate::error::{Error, Result};

/// The `.toml` and `.obj` files in and under `folder`, sorted. Hidden files are left out, and so are
/// OBJ files that one of the scene files uses.
///
/// # Errors
/// If a folder cannot be listed.
pub fn find_scenes(folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
    let mut files = find_inputs(folder.as_ref(), &Loader::new())?.inputs;
    files.retain(|path| has_extension(path, "toml") || has_extension(path, "obj"));
    Ok(files)
}

/// What a folder stands for.
pub(crate) struct Found {
    /// Its scene files and models, sorted.
    pub inputs: Vec<PathBuf>,
    /// Models that are left out because a scene file uses them.
    pub used: usize,
    /// Models that are left out because their format is not read.
    pub unreadable: Vec<PathBuf>,
    /// Links to folders that are left out because reading is confined.
    pub outside: Vec<PathBuf>,
}

impl Found {
    /// What was left out, for people.
    pub(crate) fn notes(&self, folder: &Path) -> Vec<String> {
        let (shown, mut notes) = (folder.display(), Vec::new());
        if let Some(example) = self.unreadable.first().map(|path| path.display()) {
            let mut counts = BTreeMap::<String, usize>::new();
            for extension in self.unreadable.iter().filter_map(|path| path.extension()) {
                *counts.entry(extension.to_string_lossy().to_lowercase()).or_default() += 1;
            }
            let kinds =
                Vec::from_iter(counts.iter().map(|(extension, count)| format!("{count} .{extension}")))
                    .join(", ");
            let count = self.unreadable.len();
            notes.push(format!(
                "{shown}: skipped {count} in a format that is not read, such as {example} ({kinds})"
            ));
        }
        for link in self.outside.iter().map(|path| path.display()) {
            notes.push(format!("{link}: skipped, as it leads out of {shown}, to which reading is confined"));
        }
        if self.used > 0 {
            notes.push(format!("{shown}: skipped {} that a scene file there uses", self.used));
        }
        notes
    }
}

pub(crate) fn find_inputs(folder: &Path, loader: &Loader) -> Result<Found> {
    let Listing { files, outside, .. } = files_under(folder, loader.is_confined, Links::InPlace)?;
    let scene_files = files.iter().filter(|path| has_extension(path, "toml") && path.is_file());
    let used: BTreeSet<PathBuf> = scene_files
        .flat_map(|path| scene_file::meshes_named(path, &loader.files_for(path).store))
        .map(|mesh| identity(&mesh))
        .collect();
    let mut found = Found { inputs: Vec::new(), used: 0, unreadable: Vec::new(), outside };
    for path in files {
        let (is_scene, is_model) =
            (has_extension(&path, "toml"), Format::of(&path).is_ok_and(|format| format.is_some()));
        if is_model && !used.is_empty() && used.contains(&identity(&path)) {
            found.used += 1;
        } else if (is_scene || is_model) && (path.is_file() || !path.exists()) {
            // A broken link stays, to be reported. A pipe would never end.
            found.inputs.push(path);
        } else if is_scene || is_model || is_other_model(&path) {
            found.unreadable.push(path);
        }
    }
    Ok(found)
}

/// Paths without their extensions. Where two would then be one, each keeps its own, unless it is a scene
/// file or an OBJ file, or its rival is a 3MF file: those outputs' names are promised.
pub(crate) fn unique_names(paths: &[PathBuf]) -> Vec<PathBuf> {
    let mut counts = HashMap::<PathBuf, [usize; 2]>::new();
    paths.iter().for_each(|path| {
        counts.entry(path.with_extension("")).or_default()[usize::from(ranks_last(path))] += 1
    });
    let name = |path: &PathBuf| {
        let short = path.with_extension("");
        let rivals = counts[&short][0] + if ranks_last(path) { counts[&short][1] } else { 0 };
        if rivals == 1 || has_extension(path, "toml") || has_extension(path, "obj") {
            short
        } else {
            path.clone()
        }
    };
    paths.iter().map(name).collect()
}

/// Earlier releases passed over such a file, so it must not change what becomes of the others in its folder.
pub(crate) fn ranks_last(path: &Path) -> bool {
    has_extension(path, "3mf")
}

/// The models in and under `folder` for a data set, whose shards depend on their order; and apart, those that
/// only a linked folder leads to.
pub(crate) fn find_models(folder: &Path, is_confined: bool) -> Result<(Found, Vec<PathBuf>)> {
    let Listing { files, linked, outside } = files_under(folder, is_confined, Links::Last)?;
    let mut found = Found { inputs: Vec::new(), used: 0, unreadable: Vec::new(), outside };
    let [own, linked] = [files, linked].map(|files| {
        let (mut models, mut others): (Vec<_>, Vec<_>) =
            files.into_iter().partition(|path| matches!(Format::of(path), Ok(Some(_))));
        others.retain(|path| is_other_model(path));
        found.unreadable.extend(others);
        // A folder's own files come before those of its subfolders.
        models.sort_by(|a, b| (a.parent(), a.file_name()).cmp(&(b.parent(), b.file_name())));
        models
    });
    Ok((Found { inputs: own, ..found }, linked))
}

fn is_other_model(path: &Path) -> bool {
    OTHER_MODELS.iter().any(|extension| has_extension(path, extension))
}

#[derive(Default)]
pub(crate) struct Listing {
    /// Sorted.
    pub files: Vec<PathBuf>,
    /// With [`Links::Last`], those that only a linked folder leads to.
    linked: Vec<PathBuf>,
    /// Linked folders that were not entered, because they lie outside a confined one.
    outside: Vec<PathBuf>,
}

/// When linked folders are entered. It decides the path of a file that can be reached in two ways.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Links {
    InPlace,
    Last,
}

/// Every file in and under `folder` that is not hidden. A linked folder is entered once.
pub(crate) fn files_under(folder: &Path, is_confined: bool, links: Links) -> Result<Listing> {
    let (mut listing, root) = (Listing::default(), identity(folder));
    let (mut seen, mut pending) = (BTreeSet::new(), BTreeSet::from([(false, folder.to_owned())]));
    while let Some((is_late, folder)) = pending.pop_first() {
        let real = identity(&folder);
        if is_confined && !real.starts_with(&root) {
            listing.outside.push(folder);
            continue;
        } else if !seen.insert(real) {
            continue;
        }
        let unlistable = |error: std::io::Error| Error::io("list the folder", &folder, &error);
        for entry in std::fs::read_dir(&folder).map_err(unlistable)? {
            let entry = entry.map_err(unlistable)?;
            match entry.path() {
                _ if entry.file_name().as_encoded_bytes().starts_with(b".") => {}
                path if !entry.file_type().is_ok_and(|kind| kind.is_file()) && path.is_dir() => {
                    _ = pending.insert((is_late || links == Links::Last && path.is_symlink(), path))
                }
                path if is_late => listing.linked.push(path),
                path => listing.files.push(path),
            }
        }
    }
    listing.files.sort();
    Ok(listing)
}
