//! The `zraster` command.

mod args;
mod bench;
mod compare;
mod console;
mod inspect;
mod overrides;
mod render;
mod test;
mod thumbnailer;
#[cfg(feature = "viewer")]
mod viewer;

use std::ffi::OsString;
use std::path::Path;

use clap::{CommandFactory, Parser, Subcommand};

pub use self::render::request_from_flags;
use crate::cli::args::Global;
use crate::cli::console::{Outcome, Status};

const EXAMPLES: &str = "\
Examples:
  zraster render model.obj                      write model.png, framed and lit
  zraster render scene.toml --depth depth.npy   write the picture and its metric depth
  zraster view model.obj                        look round it in a window
  zraster inspect scene.toml                    find z-fighting and wasted depth precision
  zraster test --update                         record golden images; then `zraster test` checks them

Exit status: 0 done, 1 images differ, 2 error.";

/// A software z-buffer rasterizer: OBJ, glTF, STL, PLY and 3MF to pictures, depth and masks, with no GPU or display.
#[derive(Parser)]
#[command(version, after_help = EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    global: Global,
}

#[derive(Subcommand)]
enum Command {
    Render(Box<render::Arguments>),
    #[cfg(feature = "viewer")]
    View(viewer::Arguments),
    Test(test::Arguments),
    Compare(compare::Arguments),
    Inspect(inspect::Arguments),
    Bench(bench::Arguments),
    Thumbnailer(thumbnailer::Arguments),
    /// Print the JSON Schema of scene files, for editors
    Schema,
    /// Print a completion script for a shell
    #[command(
        after_help = "Example:\n  zraster completions bash > ~/.local/share/bash-completion/completions/zraster"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// Runs a command line, whose first word is the program's name, and returns its exit status. It is
/// in the library so that the Python package can offer the same command.
pub fn main(words: impl IntoIterator<Item = OsString>) -> u8 {
    let words: Vec<OsString> = words.into_iter().collect();
    let arguments = match Arguments::try_parse_from(&words) {
        Ok(arguments) => arguments,
        Err(error) => return explain(&error, &words),
    };
    console::finish_writes_on_interrupt();
    match run(arguments) {
        Ok(Status::Done) => 0,
        Ok(Status::Differs) => 1,
        Err(error) => {
            console::complain("error", error);
            2
        }
    }
}

/// Prints help, the version or a usage error, and returns the exit status.
fn explain(error: &clap::Error, words: &[OsString]) -> u8 {
    let first = words.get(1).map(Path::new).filter(|word| word.exists() || word.extension().is_some());
    match first.filter(|_| error.kind() == clap::error::ErrorKind::InvalidSubcommand).map(Path::display) {
        Some(input) => console::complain(
            "error",
            format!("{input} is not a command; to draw it, run `zraster render {input}`"),
        ),
        // The message may quote a file's name.
        None if error.use_stderr()
            && words.iter().any(|word| word.to_string_lossy().contains(char::is_control)) =>
        {
            console::complain("error", error.render().to_string().trim_start_matches("error: "));
        }
        None => drop(error.print()),
    }
    error.exit_code() as u8
}

fn run(Arguments { command, global }: Arguments) -> Outcome {
    global.start_threads()?;
    match command {
        Command::Render(arguments) => render::run(&arguments, &global),
        #[cfg(feature = "viewer")]
        Command::View(arguments) => viewer::run(&arguments, &global),
        Command::Test(arguments) => test::run(arguments, &global),
        Command::Compare(arguments) => compare::run(&arguments),
        Command::Inspect(arguments) => inspect::run(&arguments, &global),
        Command::Bench(arguments) => bench::run(&arguments, &global),
        Command::Thumbnailer(arguments) => thumbnailer::run(&arguments, &global),
        Command::Schema => {
            console::print(format!("{:#}\n", crate::description::schema())).map(|()| Status::Done)
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "zraster", &mut script);
            Ok(crate::output::write_stdout(&script).map(|()| Status::Done)?)
        }
    }
}
