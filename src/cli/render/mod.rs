//! `zraster render`.

mod batch;
mod plan;
mod product;

use std::path::PathBuf;

use crate::cli::args::{Global, Overrides, finite};
use crate::cli::console::Outcome;

const EXAMPLES: &str = "\
Examples:
  zraster render model.obj                               write model.png
  zraster render scene.toml -o out.png --depth depth.npy --ids ids.png
  zraster render models/ -o thumbs/ --size 256x256 --background transparent --skip-existing
  zraster render model.obj --turntable 36 -o 'spin/{frame}.png'
  zraster render scene.toml --cameras views.jsonl -o data/ --depth data/ --camera-out data/

Every output path is a file, a folder (with no extension, or ending in /), or a template in which
{name} is the input's name and {frame} the view's number from 0000. `-` is standard output.";

/// Render scenes or meshes to PNG, with depth and masks if you ask
///
/// A bare OBJ file is framed and lit for you. One bad input does not stop the others: failures are
/// listed at the end.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Scenes (.toml), meshes (.obj), or folders of them
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Where the picture goes [default: NAME.png in the current folder]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// The 24-bit depth buffer: .npy (u32) or .png (packed into RGB)
    #[arg(long, value_name = "PATH")]
    zbuffer: Option<PathBuf>,
    /// Distance along the view axis, 0 where empty: .npy (f32) or .png (16-bit)
    #[arg(long, value_name = "PATH")]
    depth: Option<PathBuf>,
    /// What depth is multiplied by in a .png
    #[arg(long, value_name = "FACTOR", default_value_t = 1000.0, value_parser = positive)]
    depth_scale: f64,
    /// Each pixel's object, from 1, and 0 where empty: .npy (u32) or .png (16-bit)
    #[arg(long, value_name = "PATH")]
    ids: Option<PathBuf>,
    /// Each view's intrinsics and pose as JSON, in OpenCV's conventions
    #[arg(long, value_name = "PATH")]
    camera_out: Option<PathBuf>,
    /// Render N views, evenly spaced round the upward axis
    #[arg(long, value_name = "N", conflicts_with = "cameras")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=100_000))]
    turntable: Option<u32>,
    /// Render a view for each line of FILE: a JSON object with the keys of [camera], such as
    /// {"eye": [2, 1, 3], "target": [0, 0, 0], "fov_y": 45}
    #[arg(long, value_name = "FILE", conflicts_with_all = ["azimuth", "elevation", "up"])]
    cameras: Option<PathBuf>,
    /// Leave out views whose files are all there, to resume a run
    #[arg(long)]
    skip_existing: bool,
    #[command(flatten)]
    overrides: Overrides,
}

pub fn run(arguments: &Arguments, global: &Global) -> Outcome {
    batch::run(&plan::Plan::new(arguments)?, arguments, global)
}

fn positive(text: &str) -> Result<f64, &'static str> {
    finite(text).ok().filter(|&value| value > 0.0).ok_or("expected a number above 0")
}
