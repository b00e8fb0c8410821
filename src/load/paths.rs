//! Finds files that were named on another machine.

use std::path::{Path, PathBuf};

pub(crate) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

pub(super) fn stem(path: &Path) -> Option<String> {
    path.file_stem().map(|stem| stem.to_string_lossy().into_owned())
}

pub(super) fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new(""))
}

/// The file `name` in `folder`, allowing for backslashes and another case, as Windows does.
pub(super) fn find(folder: &Path, name: &str) -> Option<PathBuf> {
    let exact = folder.join(name);
    if exact.is_file() {
        return Some(exact);
    }
    let start = if name.starts_with('/') { Path::new("/") } else { folder };
    follow(start, &components(name))
}

/// Like [`find`], for the names inside models. Those are often paths on the author's machine, so it
/// also tries each shorter tail of the path, and a `textures` folder.
pub(super) fn search(folders: &[&Path], name: &str) -> Option<PathBuf> {
    let name = name.trim_matches('"');
    let parts = components(name);
    let in_folder = |folder: &&Path| {
        find(folder, name)
            .or_else(|| (1..parts.len()).find_map(|skipped| follow(folder, &parts[skipped..])))
            .or_else(|| follow(folder, &["textures", parts.last()?]))
    };
    // What looked like part of the name may be a comment.
    folders.iter().find_map(in_folder).or_else(|| search(folders, name.split_once(" #")?.0.trim_end()))
}

/// Where `name` would be if it were there.
pub(super) fn expected(folder: &Path, name: &str) -> PathBuf {
    folder.join(name.trim_matches('"').replace('\\', "/"))
}

fn components(name: &str) -> Vec<&str> {
    name.split(['/', '\\']).filter(|part| !matches!(*part, "" | ".")).collect()
}

fn follow(start: &Path, parts: &[&str]) -> Option<PathBuf> {
    let step = |folder: PathBuf, part: &&str| {
        let exact = folder.join(part);
        if exact.exists() {
            return Some(exact);
        }
        let wanted = part.to_lowercase();
        let entries =
            std::fs::read_dir(Path::new(".").join(&folder)).ok()?.flatten().map(|entry| entry.file_name());
        let name_of = |name: &std::ffi::OsString| super::text::decode(name.as_encoded_bytes()).to_lowercase();
        entries.filter(|name| name_of(name) == wanted).min().map(|name| folder.join(name))
    };
    parts.iter().try_fold(start.to_owned(), step).filter(|path| path.is_file())
}
