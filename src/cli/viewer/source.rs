//! The inputs that the window shows, and their loading on a thread of its own.

use std::path::{Path, PathBuf};
use std::thread::JoinHandle;

use super::watch::Watcher;
use crate::{Loaded, Loader, Result};

/// The steps a second in which an animation is read.
pub const STEP_RATE: u16 = 30;

pub struct Source<'a> {
    inputs: Vec<PathBuf>,
    current: usize,
    /// A new one sees files that have appeared since the last.
    loader: &'a dyn Fn() -> Loader,
    /// The animation is read too.
    pub with_motion: bool,
    watcher: Watcher,
    loading: Option<JoinHandle<Result<Loaded>>>,
    /// What is loading, or has been, is no longer what is wanted.
    is_stale: bool,
}

impl<'a> Source<'a> {
    /// Also loads the first input.
    pub fn open(inputs: Vec<PathBuf>, loader: &'a dyn Fn() -> Loader) -> (Self, Result<Loaded>) {
        let first = loader().load(&inputs[0]);
        let (with_motion, watcher, loading, is_stale) = Default::default();
        let mut source = Self { inputs, current: 0, loader, with_motion, watcher, loading, is_stale };
        source.watch(&first);
        (source, first)
    }

    pub fn path(&self) -> &Path {
        &self.inputs[self.current]
    }

    /// Its file's name, and its place if there are several.
    pub fn name(&self) -> String {
        let name = self.path().file_name().unwrap_or_default().display();
        if self.inputs.len() > 1 {
            format!("{name} ({} of {})", self.current + 1, self.inputs.len())
        } else {
            name.to_string()
        }
    }

    pub fn is_loading(&self) -> bool {
        self.is_stale || self.loading.is_some()
    }

    /// Goes to the next input or the one before, round and round. Tells whether there is another.
    pub fn turn(&mut self, step: isize) -> bool {
        if self.inputs.len() > 1 {
            self.current = (self.current + self.inputs.len()).saturating_add_signed(step) % self.inputs.len();
            (self.with_motion, self.watcher, self.is_stale) = (false, Watcher::default(), true);
        }
        self.inputs.len() > 1
    }

    pub fn load_motion(&mut self) {
        (self.with_motion, self.is_stale) = (true, true);
    }

    pub fn check_files(&mut self) {
        self.is_stale |= self.watcher.poll();
    }

    /// The result of a load that has ended. One runs at a time.
    pub fn poll(&mut self) -> Option<Result<Loaded>> {
        let ended = self.loading.take_if(|thread| thread.is_finished()).and_then(|thread| thread.join().ok());
        if self.is_stale && self.loading.is_none() {
            let (mut loader, path) = ((self.loader)(), self.path().to_owned());
            loader.playing = self.with_motion.then_some(STEP_RATE);
            self.loading = std::thread::Builder::new().spawn(move || loader.load(path)).ok();
            self.is_stale = false;
            return None;
        }
        ended.inspect(|result| self.watch(result))
    }

    fn watch(&mut self, result: &Result<Loaded>) {
        match result {
            Ok(loaded) => self.watcher.add(loaded.files.iter().cloned()),
            // The fault may be in a file that the last good scene did not use.
            Err(error) => {
                self.watcher.add([self.path(), error.path().unwrap_or(self.path())].map(Path::to_owned))
            }
        }
    }
}
