//! `zraster compare`.

use std::path::PathBuf;

use crate::snapshot::{Tolerance, compare};
use crate::{load_image, output};

use crate::cli::console::{self, Outcome, Status};
use crate::output::Protected;

const EXAMPLES: &str = "\
Examples:
  zraster compare old.png new.png --diff diff.png
  zraster compare old.png new.png --threshold 2 --max-pixels 50";

/// Compare two images
///
/// Compares decoded pixels, alpha included, and exits with 1 if they differ.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The expected image, in any format that a texture may have
    a: PathBuf,
    /// The actual image
    b: PathBuf,
    /// Write a PNG with the differing pixels in red
    #[arg(long, value_name = "PATH")]
    diff: Option<PathBuf>,
    #[command(flatten)]
    tolerance: ToleranceFlags,
}

#[derive(clap::Args)]
pub struct ToleranceFlags {
    /// A pixel differs if a channel is off by more than this many levels
    #[arg(long, value_name = "LEVELS", default_value_t = 0)]
    threshold: u32,
    /// Allow this many differing pixels
    #[arg(long, value_name = "N", default_value_t = 0)]
    max_pixels: u64,
}

impl ToleranceFlags {
    pub fn get(&self) -> Tolerance {
        Tolerance::new(self.threshold, self.max_pixels)
    }
}

pub fn run(arguments: &Arguments) -> Outcome {
    let comparison =
        compare(&load_image(&arguments.a)?, &load_image(&arguments.b)?, arguments.tolerance.get());
    if let Some(path) = &arguments.diff {
        Protected::from_iter([&arguments.a, &arguments.b])
            .save(path, &[&output::png(&comparison.difference)])?;
    }
    console::print_beside(&arguments.diff, format!("{comparison}\n"))?;
    Ok(Status::from_match(comparison.matches))
}
