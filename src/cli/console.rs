//! What commands print, and how they end.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

pub type Failure = Box<dyn std::error::Error + Send + Sync>;
pub type Outcome<T = Status> = Result<T, Failure>;

pub enum Status {
    Done,
    Differs,
}

impl Status {
    pub fn from_match(matches: bool) -> Self {
        if matches { Self::Done } else { Self::Differs }
    }
}

/// Writes a result to standard output. A reader that has left, as `head` does, is no error.
pub fn print(result: impl AsRef<[u8]>) -> Outcome<()> {
    let mut out = io::stdout().lock();
    match out.write_all(result.as_ref()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(format!("cannot write to standard output: {error}").into())
        }
        _ => Ok(()),
    }
}

/// Writes to standard error. If that fails there is nowhere left to say so.
pub fn complain(level: &str, message: impl Display) {
    let _ = writeln!(io::stderr(), "{level}: {message}");
}

pub fn is_stdout(path: &Path) -> bool {
    path == Path::new("-")
}

/// Writes a file atomically; `-` is standard output.
pub fn save(path: &Path, bytes: &[u8]) -> Outcome<()> {
    if is_stdout(path) { print(bytes) } else { Ok(crate::output::write(path, bytes)?) }
}
