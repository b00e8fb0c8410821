//! Notices when files are saved.
//!
//! It polls by path. Unlike a watch on the file itself, that survives editors that save by renaming,
//! sees files that do not exist yet, and works on network and container mounts.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

#[derive(Clone, Copy, PartialEq, Eq)]
struct Stamp {
    length: u64,
    modified: Option<SystemTime>,
    created: Option<SystemTime>,
}

#[derive(Default)]
pub struct Watcher {
    stamps: HashMap<PathBuf, Option<Stamp>>,
    is_changing: bool,
}

impl Watcher {
    /// A file that is already watched keeps its stamp, so that a save during a reload is not missed.
    pub fn add(&mut self, paths: impl IntoIterator<Item = PathBuf>) {
        for path in paths {
            self.stamps.entry(path).or_insert_with_key(|path| stamp(path));
        }
    }

    /// True once files have changed and then held still for one poll, so that a save is whole.
    pub fn poll(&mut self) -> bool {
        let was_changing = std::mem::take(&mut self.is_changing);
        for (path, old) in &mut self.stamps {
            let new = stamp(path);
            self.is_changing |= std::mem::replace(old, new) != new;
        }
        was_changing && !self.is_changing
    }
}

fn stamp(path: &Path) -> Option<Stamp> {
    let metadata = path.metadata().ok()?;
    Some(Stamp {
        length: metadata.len(),
        modified: metadata.modified().ok(),
        created: metadata.created().ok(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_save_is_reported_once_when_it_has_settled() {
        let folder = tempfile::tempdir().unwrap();
        let (path, draft) = (folder.path().join("scene.toml"), folder.path().join("draft"));
        let mut watcher = Watcher::default();
        watcher.add([path.clone()]);
        let mut polls = || [(); 3].map(|()| watcher.poll());
        assert_eq!(polls(), [false; 3]);
        std::fs::write(&path, "made").unwrap();
        assert_eq!(polls(), [false, true, false]);
        std::fs::write(&draft, "renamed").unwrap();
        std::fs::rename(&draft, &path).unwrap();
        assert_eq!(polls(), [false, true, false]);
        std::fs::write(&path, "written in place").unwrap();
        assert_eq!(polls(), [false, true, false]);
    }
}
