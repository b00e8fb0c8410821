//! Finds files that were named on another machine.

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use crate::limits::MAX_PATH_BYTES;

pub(crate) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

pub(super) fn stem(path: &Path) -> Option<String> {
    path.file_stem().map(|stem| stem.to_string_lossy().into_owned())
}

pub(super) fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new(""))
}

/// The same for every spelling of one path, whether or not the file exists yet.
pub(crate) fn identity(path: &Path) -> PathBuf {
    let mut resolved = PathBuf::new();
    for part in std::path::absolute(path).unwrap_or_else(|_| path.to_owned()).components() {
        if part == Component::ParentDir {
            resolved.pop();
        } else {
            resolved.push(part);
            if resolved.is_symlink() {
                resolved = resolved.canonicalize().unwrap_or(resolved);
            }
        }
    }
    resolved
}

/// For each folder that has been listed, its entries by their names in lower case.
#[derive(Debug, Default)]
pub(super) struct Listings(Mutex<HashMap<PathBuf, Arc<HashMap<String, OsString>>>>);

impl Listings {
    /// A data set may have a folder for each of a million models.
    const MOST_FOLDERS: usize = 256;

    fn find(&self, folder: &Path, name: &str) -> Option<OsString> {
        let mut listings = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if listings.len() > Self::MOST_FOLDERS {
            listings.retain(|_, entries| entries.len() > Self::MOST_FOLDERS);
        }
        let entries = listings.entry(folder.to_owned()).or_insert_with(|| {
            let entries = std::fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten();
            let mut names: Vec<OsString> = entries.map(|entry| entry.file_name()).collect();
            // Of names that differ in case alone, the least is kept.
            names.sort_unstable_by(|a, b| b.cmp(a));
            Arc::new(
                names
                    .into_iter()
                    .map(|name| (super::text::decode(name.as_encoded_bytes()).to_lowercase(), name))
                    .collect(),
            )
        });
        entries.get(&name.to_lowercase()).cloned()
    }
}

pub(super) struct Finder {
    /// If it is set, nothing outside it is found.
    root: Option<PathBuf>,
    listings: Arc<Listings>,
}

impl Finder {
    pub(super) fn new(root: Option<PathBuf>, listings: Arc<Listings>) -> Self {
        Self { root, listings }
    }

    pub(super) fn is_confined(&self) -> bool {
        self.root.is_some()
    }

    pub(super) fn is_inside(&self, path: &Path) -> bool {
        self.root.as_ref().is_none_or(|root| {
            Path::new(".").join(path).canonicalize().is_ok_and(|real| real.starts_with(root))
        })
    }

    /// Whether it may be read. A pipe or a device may not, because it need never end.
    pub(super) fn is_file(&self, path: &Path) -> bool {
        path.is_file() && self.is_inside(path)
    }

    /// The file `name` in `folder`, allowing for backslashes and another case, as Windows does.
    pub(super) fn find(&self, folder: &Path, name: &str) -> Option<PathBuf> {
        let exact = folder.join(name);
        if self.is_file(&exact) {
            return Some(exact);
        }
        self.follow(if name.starts_with('/') { Path::new("/") } else { folder }, &components(name))
    }

    /// Like [`Finder::find`], for the names inside models. Those are often paths on the author's machine,
    /// so it also drops their leading folders one by one, and tries a `textures` folder in and beside each.
    pub(super) fn search(&self, folders: &[&Path], name: &str) -> Option<PathBuf> {
        let name = Some(name.trim_matches('"')).filter(|name| name.len() <= MAX_PATH_BYTES)?;
        let parts = components(name);
        let in_folder = |folder: &&Path| {
            self.find(folder, name)
                .or_else(|| (1..parts.len()).find_map(|skipped| self.follow(folder, &parts[skipped..])))
                .or_else(|| self.follow(folder, &["textures", parts.last()?]))
        };
        (folders.iter().find_map(in_folder))
            // What looked like part of the name may be a comment.
            .or_else(|| self.search(folders, name.split_once(" #")?.0.trim_end()))
            .or_else(|| {
                folders.iter().find_map(|folder| self.follow(folder, &["..", "textures", parts.last()?]))
            })
    }

    fn follow(&self, start: &Path, parts: &[&str]) -> Option<PathBuf> {
        let step = |folder: PathBuf, part: &&str| {
            let exact = folder.join(part);
            if exact.exists() {
                return Some(exact);
            }
            self.is_inside(&folder).then(|| self.listings.find(&folder, part))?.map(|name| folder.join(name))
        };
        parts.iter().try_fold(start.to_owned(), step).filter(|path| self.is_file(path))
    }
}

/// Where `name` would be if it were there.
pub(super) fn expected(folder: &Path, name: &str) -> PathBuf {
    folder.join(name.trim_matches('"').replace('\\', "/"))
}

fn components(name: &str) -> Vec<&str> {
    name.split(['/', '\\']).filter(|part| !matches!(*part, "" | ".")).collect()
}
