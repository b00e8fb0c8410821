//! Finds files that were named on another machine.

use std::path::{Path, PathBuf};

use super::store::Store;
use crate::limits::MAX_PATH_BYTES;

/// The most folders of a foreign path that are looked for. Each try costs as much as the path is long.
const DEEPEST: usize = 32;

impl Store {
    /// The file `name` in `folder`, allowing for backslashes and another case, as Windows does.
    pub(super) fn find(&self, folder: &Path, name: &str) -> Option<PathBuf> {
        let exact = folder.join(name);
        if self.has_file(&exact) {
            return Some(exact);
        }
        self.follow(if name.starts_with('/') { Path::new("/") } else { folder }, &components(name))
    }

    /// Like [`Store::find`], for the names inside models. Those are often paths on the author's machine,
    /// so it also drops their leading folders one by one, and tries a `textures` folder in and beside each.
    pub(super) fn search(&self, folders: &[&Path], name: &str) -> Option<PathBuf> {
        let name = Some(name.trim_matches('"')).filter(|name| name.len() <= MAX_PATH_BYTES)?;
        let parts = components(name);
        let tails = || (parts.len().saturating_sub(DEEPEST).max(1)..parts.len()).map(|first| &parts[first..]);
        let in_folder = |folder: &&Path| {
            self.find(folder, name)
                .or_else(|| tails().find_map(|tail| self.follow(folder, tail)))
                .or_else(|| self.follow(folder, &["textures", parts.last()?]))
        };
        (folders.iter().find_map(in_folder))
            // What looked like part of the name may be a comment.
            .or_else(|| self.search(folders, name.split_once(" #")?.0.trim_end()))
            .or_else(|| {
                folders.iter().find_map(|folder| self.follow(folder, &["..", "textures", parts.last()?]))
            })
    }
}

/// Where `name` would be if it were there.
pub(super) fn expected(folder: &Path, name: &str) -> PathBuf {
    folder.join(name.trim_matches('"').replace('\\', "/"))
}

fn components(name: &str) -> Vec<&str> {
    name.split(['/', '\\']).filter(|part| !matches!(*part, "" | ".")).collect()
}
