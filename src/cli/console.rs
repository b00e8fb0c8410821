//! What commands print, and how they end.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::PathBuf;

use crate::error::printable;
use crate::output::{is_stdout, write_stdout};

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
    Ok(write_stdout(printable_lines(text.as_ref()).as_bytes())?)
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

/// Writes to standard error. If that fails there is nowhere left to say so.
pub fn complain(level: &str, message: impl Display) {
    let _ = writeln!(io::stderr(), "{level}: {}", printable_lines(&message.to_string()));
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
