//! Where a load's files come from. Every file that a model or scene names is opened here, and nowhere else.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ffi::OsString;
use std::fmt;
use std::fs::File;
use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::budget::Budget;
use super::paths::{folder_of, identity, without_dots};
use super::text;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::MAX_TEXT_BYTES;
use crate::parallel::lock;

/// Files that the caller holds, by name.
#[derive(Clone, Default)]
pub(super) struct MemoryFiles {
    bytes: HashMap<PathBuf, Arc<[u8]>>,
    /// By their spelling in lower case.
    names: HashMap<PathBuf, PathBuf>,
}

#[derive(Clone)]
pub(super) enum Medium {
    Disk(Arc<Listings>),
    Memory(MemoryFiles),
}

pub(super) struct Store {
    medium: Medium,
    /// The file that the user chose. It alone may be a pipe: any other need never end.
    input: PathBuf,
    /// If it is set, nothing outside it is read.
    root: Option<PathBuf>,
    /// It grows with each file that is opened.
    pub budget: Budget,
    /// By identity, each as it was spelled.
    opened: Mutex<BTreeMap<PathBuf, BTreeSet<PathBuf>>>,
}

impl Store {
    pub(super) fn new(medium: Medium, input: &Path, is_confined: bool, budget: Budget) -> Self {
        let mut store =
            Self { medium, input: input.to_owned(), root: None, budget, opened: Mutex::default() };
        store.root = is_confined.then(|| store.identity(&Path::new(".").join(folder_of(input))));
        store
    }

    /// For a file that the user chose, and that may lie anywhere.
    pub(super) fn of_chosen(path: &Path) -> Self {
        Self::new(Medium::Disk(Arc::default()), path, false, Budget::default())
    }

    pub(super) fn is_confined(&self) -> bool {
        self.root.is_some()
    }

    /// The same for every spelling of one path.
    pub(super) fn identity(&self, path: &Path) -> PathBuf {
        match &self.medium {
            Medium::Disk(_) => identity(path),
            Medium::Memory(files) => {
                files.find(path).map_or_else(|| without_dots(path), |(name, _)| name.clone())
            }
        }
    }

    /// Whether anything is there, and may be known of.
    pub(super) fn has(&self, path: &Path) -> bool {
        match (&self.medium, &self.root) {
            (Medium::Disk(_), None) => path.exists(),
            (Medium::Disk(_), Some(root)) => {
                Path::new(".").join(path).canonicalize().is_ok_and(|real| real.starts_with(root))
            }
            (Medium::Memory(files), root) => files
                .find(path)
                .is_some_and(|(name, _)| root.as_ref().is_none_or(|root| name.starts_with(root))),
        }
    }

    /// Whether a model that names it may read it.
    pub(super) fn has_file(&self, path: &Path) -> bool {
        match self.medium {
            Medium::Disk(_) => path.is_file() && (self.root.is_none() || self.has(path)),
            Medium::Memory(_) => self.has(path),
        }
    }

    /// The file at `parts` below `start`, in any letter case.
    pub(super) fn follow(&self, start: &Path, parts: &[&str]) -> Option<PathBuf> {
        let step = |folder: PathBuf, part: &&str| match (&self.medium, folder.join(part)) {
            (Medium::Disk(listings), exact) if !exact.exists() => (!self.is_confined() || self.has(&folder))
                .then(|| listings.find(&folder, part))?
                .map(|name| folder.join(name)),
            (_, exact) => Some(exact),
        };
        parts.iter().try_fold(start.to_owned(), step).filter(|path| self.has_file(path))
    }

    /// The bytes of a file of at most `limit`, and their count if it is known.
    pub(super) fn open(&self, path: &Path, limit: u64) -> Result<(Box<dyn Read + Send>, u64)> {
        let refusal = |cause: &str| Error::new(ErrorKind::Io, cause).in_file(path);
        let unreadable = |error: std::io::Error| Error::io("read the file", path, &error);
        if path != self.input && !self.has_file(path) {
            return Err(refusal("it is not a file"));
        }
        let (source, length): (Box<dyn Read + Send>, u64) = match &self.medium {
            Medium::Disk(_) if self.is_confined() && path.exists() && !self.has(path) => {
                return Err(refusal(
                    "it is a link that leads out of its folder, to which reading is confined",
                ));
            }
            Medium::Disk(_) => {
                let file = File::open(path).map_err(unreadable)?;
                let length = file.metadata().map_err(unreadable)?.len();
                (Box::new(file.take(limit)), length)
            }
            Medium::Memory(files) => {
                let (_, bytes) = files.find(path).ok_or_else(|| refusal("it is not a file"))?;
                (Box::new(Cursor::new(bytes.clone())), bytes.len() as u64)
            }
        };
        if length > limit {
            let cause = format!("the file has {length} bytes; the limit is {limit}");
            return Err(Error::too_large(cause).in_file(path));
        }
        let mut opened = lock(&self.opened);
        let spellings = opened.entry(self.identity(path)).or_default();
        if spellings.is_empty() {
            self.budget.credit(length).map_err(|error| error.in_file(path))?;
        }
        spellings.insert(path.to_owned());
        Ok((source, length))
    }

    /// A whole file of at most `limit` bytes.
    pub(super) fn read(&self, path: &Path, limit: u64) -> Result<Vec<u8>> {
        let ((mut source, length), mut bytes) = (self.open(path, limit)?, Vec::new());
        let reserved = bytes.try_reserve_exact(length as usize).map_err(Into::into);
        reserved
            .and_then(|()| source.read_to_end(&mut bytes))
            .map_err(|error| Error::io("read the file", path, &error))?;
        text::refuse_lfs_pointer(&bytes).map_err(|error| error.in_file(path))?;
        Ok(bytes)
    }

    /// A small text file, as [`text::normalise`] gives it.
    pub(super) fn read_text(&self, path: &Path) -> Result<String> {
        Ok(text::normalise(&self.read(path, MAX_TEXT_BYTES)?))
    }

    /// Every file that has been opened.
    pub(super) fn opened(&self) -> Vec<PathBuf> {
        lock(&self.opened).values().flatten().cloned().collect()
    }
}

impl MemoryFiles {
    pub(super) fn insert(&mut self, name: &Path, bytes: Arc<[u8]>) {
        let name = without_dots(name);
        self.names.insert(lower_case(&name), name.clone());
        self.bytes.insert(name, bytes);
    }

    /// An absolute path is one on the author's machine, so it finds the file whose name it ends in.
    fn find(&self, path: &Path) -> Option<(&PathBuf, &Arc<[u8]>)> {
        let path = without_dots(path);
        self.bytes.get_key_value(&path).or_else(|| {
            let wanted = lower_case(&path);
            let tries = if wanted.has_root() { wanted.iter().count() } else { 1 };
            let name = (0..tries)
                .find_map(|skipped| self.names.get(&wanted.iter().skip(skipped).collect::<PathBuf>()))?;
            self.bytes.get_key_value(name)
        })
    }
}

fn lower_case(path: &Path) -> PathBuf {
    path.to_string_lossy().to_lowercase().into()
}

impl fmt::Debug for MemoryFiles {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.bytes.keys()).finish()
    }
}

/// For each folder that has been listed, its entries by their names in lower case.
#[derive(Debug, Default)]
pub(super) struct Listings(Mutex<HashMap<PathBuf, Arc<HashMap<String, OsString>>>>);

impl Listings {
    /// A data set may have a folder for each of a million models.
    const MOST_FOLDERS: usize = 256;

    fn find(&self, folder: &Path, name: &str) -> Option<OsString> {
        let mut listings = lock(&self.0);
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
                    .map(|name| (text::decode(name.as_encoded_bytes()).to_lowercase(), name))
                    .collect(),
            )
        });
        entries.get(&name.to_lowercase()).cloned()
    }
}
