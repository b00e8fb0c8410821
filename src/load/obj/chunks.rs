//! Cuts a file into chunks of whole statements, in an encoding that extends ASCII.

use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::limits::{MAX_MODEL_BYTES, MAX_TEXT_BYTES};
use crate::load::store::Store;
use crate::load::text;

/// Small enough to share a modest file among threads, and to stay in cache.
const CHUNK_BYTES: usize = 512 << 10;

pub(super) struct Chunk {
    pub text: Vec<u8>,
    pub first_line: usize,
}

pub(super) struct Chunks {
    path: PathBuf,
    source: Box<dyn Read + Send>,
    /// Text that was read past the last cut.
    rest: Vec<u8>,
    next_line: usize,
}

pub(super) fn open(store: &Store, path: &Path) -> Result<Chunks> {
    let (source, _) = store.open(path, MAX_MODEL_BYTES)?;
    let mut chunks = Chunks { path: path.to_owned(), source, rest: Vec::new(), next_line: 1 };
    chunks.read(64)?;
    text::refuse_lfs_pointer(&chunks.rest)?;
    if text::is_wide(&chunks.rest) {
        chunks.read(usize::MAX)?;
        chunks.source =
            Box::new(Cursor::new(text::widen(&std::mem::take(&mut chunks.rest)).unwrap_or_default()));
    }
    Ok(chunks)
}

impl Chunks {
    /// Appends up to `count` bytes to `rest`, and tells whether the file has ended.
    fn read(&mut self, count: usize) -> Result<bool> {
        self.rest.reserve(count.min(CHUNK_BYTES));
        let read = (&mut self.source).take(count as u64).read_to_end(&mut self.rest);
        Ok(read.map_err(|error| Error::io("read the file", &self.path, &error))? < count)
    }

    fn cut(&mut self) -> Result<Option<Chunk>> {
        let end = loop {
            // Doubling keeps the search through one long statement linear.
            if self.read(CHUNK_BYTES.max(self.rest.len()))? {
                break self.rest.len();
            } else if let Some(end) = last_statement_end(&self.rest) {
                break end;
            } else if self.rest.len() as u64 >= MAX_TEXT_BYTES {
                return Err(Error::too_large(format!(
                    "a line is longer than the limit of {MAX_TEXT_BYTES} bytes"
                ))
                .on_line(self.next_line));
            }
        };
        let rest = self.rest.split_off(end);
        let chunk = Chunk { text: std::mem::replace(&mut self.rest, rest), first_line: self.next_line };
        let lone_returns =
            memchr::memchr_iter(b'\r', &chunk.text).filter(|&at| chunk.text.get(at + 1) != Some(&b'\n'));
        self.next_line += memchr::memchr_iter(b'\n', &chunk.text).count() + lone_returns.count();
        Ok((end > 0).then_some(chunk))
    }
}

impl Iterator for Chunks {
    type Item = Result<Chunk>;

    fn next(&mut self) -> Option<Self::Item> {
        self.cut().transpose()
    }
}

/// Just past the last line end that is surely whole and not continued.
fn last_statement_end(text: &[u8]) -> Option<usize> {
    let is_whole = |&at: &usize| text[at] == b'\n' || text.get(at + 1).is_some_and(|&next| next != b'\n');
    let is_continued = |at: usize| {
        let line = text[..at].strip_suffix(b"\r").filter(|_| text[at] == b'\n').unwrap_or(&text[..at]);
        line.iter().rfind(|&&byte| byte > b' ' || matches!(byte, b'\n' | b'\r')) == Some(&b'\\')
    };
    memchr::memrchr2_iter(b'\n', b'\r', text).filter(is_whole).find(|&at| !is_continued(at)).map(|at| at + 1)
}
