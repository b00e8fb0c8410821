//! What commands print, and how they end.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::error::printable;
use crate::load::identity;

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

/// Lines with no other control character.
fn printable_lines(text: &str) -> String {
    text.split('\n').map(printable).collect::<Vec<_>>().join("\n")
}

/// Writes text for people to standard output.
pub fn print(text: impl AsRef<str>) -> Outcome<()> {
    print_bytes(printable_lines(text.as_ref()))
}

/// The same, unless one of `outputs` is standard output, which then gets its data and nothing else.
pub fn print_beside<'a>(
    outputs: impl IntoIterator<Item = &'a PathBuf>,
    text: impl AsRef<str>,
) -> Outcome<()> {
    if outputs.into_iter().any(|path| is_stdout(path)) {
        let _ = write!(io::stderr(), "{}", printable_lines(text.as_ref()));
        return Ok(());
    }
    print(text)
}

/// A reader that has left, as `head` does, is no error.
pub fn print_bytes(result: impl AsRef<[u8]>) -> Outcome<()> {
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
    let _ = writeln!(io::stderr(), "{level}: {}", printable_lines(&message.to_string()));
}

/// `-`, or any path that leads to where standard output goes, such as `/dev/stdout`.
pub fn is_stdout(path: &Path) -> bool {
    #[cfg(unix)]
    if let (Ok(own), Ok(file)) = (std::fs::metadata("/dev/stdout"), path.metadata()) {
        use std::os::unix::fs::MetadataExt;
        return (own.dev(), own.ino()) == (file.dev(), file.ino());
    }
    path == Path::new("-")
}

/// The files that a run's inputs name. None of them is ever written over.
#[derive(Default)]
pub struct Protected(pub BTreeSet<PathBuf>);

impl<P: AsRef<Path>> FromIterator<P> for Protected {
    fn from_iter<I: IntoIterator<Item = P>>(paths: I) -> Self {
        Self(paths.into_iter().map(|path| identity(path.as_ref())).collect())
    }
}

impl Protected {
    pub fn has(&self, path: &Path) -> bool {
        self.0.contains(&identity(path))
    }

    pub fn check(&self, path: &Path) -> Outcome<()> {
        if self.has(path) {
            let path = printable(&path.to_string_lossy());
            return Err(format!(
                "{path}: an input names this file, so it is not overwritten; choose another output"
            )
            .into());
        }
        Ok(())
    }

    /// Writes `parts` end to end: atomically to a file, or to standard output.
    pub fn save(&self, path: &Path, parts: &[&[u8]]) -> Outcome<()> {
        self.check(path)?;
        if is_stdout(path) {
            parts.iter().try_for_each(|part| print_bytes(part))
        } else {
            Ok(crate::output::write_parts(path, parts)?)
        }
    }
}

/// Lets the files that are being written land before an interrupt ends the process.
pub fn finish_writes_on_interrupt() {
    #[cfg(unix)]
    {
        use signal_hook::consts::{SIGINT, SIGTERM};
        if let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM]) {
            let _ = std::thread::Builder::new().spawn(move || {
                for signal in signals.forever() {
                    crate::output::between_writes(|| {
                        drop(signal_hook::low_level::emulate_default_handler(signal))
                    });
                }
            });
        }
    }
}
