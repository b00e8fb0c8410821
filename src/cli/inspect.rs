//! `zraster inspect`.

use std::path::PathBuf;

use crate::inspect::inspect;
use crate::output;

use crate::cli::args::{Global, pair};
use crate::cli::console::{self, Outcome, Status};
use crate::cli::overrides::Overrides;
use crate::output::Protected;

const EXAMPLES: &str = "\
Examples:
  zraster inspect scene.toml --fights fights.png --plot precision.svg
  zraster inspect scene.toml --pixel 640,360 --json";

/// Show a scene's matrices, depth precision and z-fighting, or what one pixel shows
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A scene (.toml) or a model (.obj, .gltf, .glb, .stl, .ply, .3mf)
    input: PathBuf,
    /// Follow this pixel's point from object space to its integer depth; 0,0 is the top left
    #[arg(long, value_name = "X,Y", value_parser = |text: &str| pair(text, &[','], "X,Y, such as 640,360"))]
    pixel: Option<[u32; 2]>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Draw depth precision against distance
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    /// Draw the scene with its fighting pixels in magenta
    #[arg(long, value_name = "FILE.png")]
    fights: Option<PathBuf>,
    #[command(flatten)]
    overrides: Overrides,
}

pub fn run(arguments: &Arguments, global: &Global) -> Outcome {
    let crate::Loaded { scene, files, .. } = arguments.overrides.load_and_warn(&arguments.input, global)?;
    let (protected, outputs) = (Protected::from_iter(files), arguments.plot.iter().chain(&arguments.fights));
    outputs.clone().try_for_each(|path| protected.check(path))?;
    let mut renderer = global.renderer()?;
    let inspection = inspect(&mut renderer, &scene, arguments.pixel)?;
    if let Some(path) = &arguments.plot {
        protected.save(path, &[inspection.plot().as_bytes()])?;
    }
    if let Some(path) = &arguments.fights {
        let mut picture = renderer.render(&scene)?.color().clone();
        inspection.mark_fights(&mut picture);
        protected.save(path, &[&output::png(&picture)])?;
    }
    console::print_beside(outputs, if arguments.json { inspection.to_json() } else { inspection.to_string() })
        .map(|()| Status::Done)
}
