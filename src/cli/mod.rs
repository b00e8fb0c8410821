//! The `zraster` command.

mod args;
mod bench;
mod compare;
mod console;
mod inspect;
mod render;
mod test;
#[cfg(feature = "viewer")]
mod viewer;

use std::ffi::OsString;

use clap::{CommandFactory, Parser, Subcommand};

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

/// A software z-buffer rasterizer: OBJ scenes to PNG, depth and masks, with no GPU or display.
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
    Render(render::Arguments),
    #[cfg(feature = "viewer")]
    View(viewer::Arguments),
    Test(test::Arguments),
    Compare(compare::Arguments),
    Inspect(inspect::Arguments),
    Bench(bench::Arguments),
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
    match run(Arguments::parse_from(words)) {
        Ok(Status::Done) => 0,
        Ok(Status::Differs) => 1,
        Err(error) => {
            console::complain("error", error);
            2
        }
    }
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
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "zraster", &mut script);
            console::print(script).map(|()| Status::Done)
        }
    }
}
