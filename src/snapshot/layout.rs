//! Which scenes a run has, and what their golden images are called.

use std::path::{Path, PathBuf};

use crate::error::Result;
use crate::load::{Loader, find_inputs, has_extension, identity, ranks_last, unique_names};

pub(super) struct Layout {
    /// Each scene with its golden image's name.
    pub scenes: Vec<(String, PathBuf)>,
    /// The subfolder of the golden folder that mirrors the scenes' folder.
    pub subfolder: PathBuf,
}

impl Layout {
    pub(super) fn new(scenes: &Path, golden: &Path, loader: &Loader) -> Result<Self> {
        let (folder, mut paths) = match scenes.is_file() {
            true => (scenes.parent().unwrap_or(Path::new("")), vec![scenes.to_owned()]),
            false => (scenes, find_inputs(scenes, loader)?.inputs),
        };
        if let Some(kind) =
            ["toml", "obj"].into_iter().find(|kind| paths.iter().any(|path| has_extension(path, kind)))
        {
            paths.retain(|path| has_extension(path, kind));
        }
        if !paths.iter().all(|path| ranks_last(path)) {
            paths.retain(|path| !ranks_last(path));
        }
        let inside: Vec<PathBuf> =
            paths.iter().map(|path| path.strip_prefix(folder).unwrap_or(path).to_owned()).collect();
        let names = unique_names(&inside);
        let subfolder = subfolder(&identity(&Path::new(".").join(folder)), &identity(golden), &names);
        let scenes = names.iter().map(|name| slashed(&subfolder.join(name))).zip(paths).collect();
        Ok(Self { scenes, subfolder })
    }
}

/// The run may be of a part of a tree of scenes, whose goldens then lie in a subfolder named as the end of
/// its path. That is the one with the most of them or, failing that, its place in a `scenes` folder that
/// stands beside the golden one.
fn subfolder(folder: &Path, golden: &Path, names: &[PathBuf]) -> PathBuf {
    let parts: Vec<_> = folder.iter().skip(1).collect();
    let ends = (0..=parts.len()).rev().map(|start| parts[start..].iter().collect::<PathBuf>());
    let by_convention =
        folder.strip_prefix(golden.with_file_name("scenes")).ok().filter(|_| golden.ends_with("golden"));
    let found = |end: &PathBuf| {
        names.iter().filter(|name| golden.join(end).join(name).with_added_extension("png").is_file()).count()
    };
    let candidates = by_convention.map(Path::to_owned).into_iter().chain(ends);
    candidates.min_by_key(|end| std::cmp::Reverse(found(end))).unwrap_or_default()
}

pub(super) fn slashed(path: &Path) -> String {
    path.iter().map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/")
}
