//! `zraster thumbnailer`.

use std::path::PathBuf;
use std::time::Duration;

use super::args::Global;
use super::console::{self, Outcome, Status};
use crate::Look;
use crate::output::{self, Protected};

const MIME_TYPES: &str = "model/stl;model/x.stl-binary;model/x.stl-ascii;application/sla;model/3mf;\
application/vnd.ms-3mfdocument;model/obj;model/gltf-binary;model/gltf+json;model/ply;application/x-ply;";
const TIME_LIMIT: Duration = Duration::from_secs(20);
const LARGEST: u32 = 2048;

/// Print an entry that lets file managers show models, or make one thumbnail for them
///
/// The thumbnail is a square, transparent PNG in the studio look. Nothing outside the model's folder is read,
/// and a model that needs over 20 seconds or about 2 GiB is refused.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  zraster thumbnailer | sudo tee /usr/share/thumbnailers/zraster.thumbnailer"
)]
pub struct Arguments {
    /// The model
    #[arg(requires = "output")]
    input: Option<PathBuf>,
    /// The file to write, under exactly this name
    output: Option<PathBuf>,
    /// Its side in pixels
    #[arg(long, value_name = "N", default_value_t = 256, value_parser = clap::value_parser!(u32).range(1..))]
    size: u32,
}

pub fn run(arguments: &Arguments, global: &Global) -> Outcome {
    let (Some(input), Some(output)) = (&arguments.input, &arguments.output) else {
        return console::print(entry()).map(|()| Status::Done);
    };
    let late =
        format!("{}: not done in {} s, the limit for a thumbnail", input.display(), TIME_LIMIT.as_secs());
    std::thread::Builder::new().spawn(move || {
        std::thread::sleep(TIME_LIMIT);
        console::complain("error", late);
        output::between_writes(|| std::process::exit(2));
    })?;
    let mut loader = global.loader().confine(true);
    loader.is_capped = true;
    let crate::Loaded { mut scene, warnings, files, .. } = loader.load(input)?;
    global.warn(&warnings)?;
    scene.set_look(Look::Studio);
    (scene.image.size, scene.image.background) = ([arguments.size.min(LARGEST); 2], None);
    let picture = output::png_with_alpha(global.renderer()?.render(&scene)?.color());
    Ok(Protected::from_iter(files).save(output, &[&picture]).map(|()| Status::Done)?)
}

fn entry() -> String {
    // Under Python the running program is the interpreter, and a path with odd characters would need quoting.
    let is_plain = |path: &String| {
        path.ends_with("/zraster") && path.chars().all(|c| c.is_alphanumeric() || "/._-".contains(c))
    };
    let own = std::env::current_exe().ok().and_then(|path| path.into_os_string().into_string().ok());
    let program = own.filter(is_plain).unwrap_or_else(|| "zraster".to_owned());
    format!(
        "[Thumbnailer Entry]\nTryExec={program}\nExec={program} thumbnailer --size %s %i %o\nMimeType={MIME_TYPES}\n"
    )
}
