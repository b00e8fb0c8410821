//! The flags of `zraster render`.

use std::path::PathBuf;

use crate::batch::{Kind, Request, Views};
use crate::cli::args::{Global, finite, pair, positive};
use crate::cli::overrides::{Overrides, choice};
use crate::{Channel, NormalSpace};

const EXAMPLES: &str = "\
Examples:
  zraster render model.glb                               write model.png
  zraster render scene.toml -o out.png --depth depth.npy --ids ids.png
  zraster render models/ -o thumbs/ --size 256 --look studio --background transparent --skip-existing
  zraster render model.obj --turntable 36 -o spin.gif
  zraster render scene.toml --cameras views.jsonl -o data/ --depth data/ --camera-out data/
  zraster render --list models.txt --shard 3/100 --views 12 --normalize -o data/ --transforms data/

Every output path is a file, a folder (with no extension, or ending in /), or a template in which
{name} is the input's name and {frame} the view's number from 0000. `-` is standard output.";

/// Render scenes or models to pictures, with depth, masks and other channels if you ask
///
/// A bare model is framed and lit for you. One bad input does not stop the others: failures are
/// listed at the end.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Scenes (.toml), models (.obj, .gltf, .glb, .stl, .ply, .3mf), or folders of them
    #[arg(required_unless_present = "list", value_name = "INPUT")]
    pub(super) inputs: Vec<PathBuf>,
    /// A file with one more input on each line
    #[arg(long, value_name = "FILE")]
    pub(super) list: Option<PathBuf>,
    /// Take share I, from 0, of N shares of the inputs
    #[arg(long, value_name = "I/N", value_parser = shard)]
    pub(super) shard: Option<[u32; 2]>,
    /// Where the picture goes: .png or .jpg, or for many views in one file .gif or .apng [default: NAME.png]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// Write no picture, and do no shading
    #[arg(long, conflicts_with_all = ["output", "animate"])]
    no_color: bool,
    /// Write all views of an input as one animated .png
    #[arg(long)]
    animate: bool,
    /// Frames a second of an animation
    #[arg(long, value_name = "N", default_value_t = 20, value_parser = clap::value_parser!(u16).range(1..=100))]
    fps: u16,
    /// The quality of a JPEG, from 1 to 100
    #[arg(long, value_name = "N", default_value_t = 92, value_parser = clap::value_parser!(u8).range(1..=100))]
    quality: u8,
    /// Leave out views whose files are all there, to resume a run
    #[arg(long)]
    skip_existing: bool,
    #[command(flatten)]
    data: DataFlags,
    #[command(flatten)]
    views: ViewFlags,
    #[command(flatten)]
    overrides: Overrides,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Data at pixel centres, as .npy or .png")]
struct DataFlags {
    /// Distance along the view axis, 0 where empty
    #[arg(long, value_name = "PATH")]
    depth: Option<PathBuf>,
    /// The 24-bit depth buffer
    #[arg(long, value_name = "PATH")]
    zbuffer: Option<PathBuf>,
    /// Each pixel's object, from 1. As a .png it looks black; --mode ids is for people
    #[arg(long, value_name = "PATH")]
    ids: Option<PathBuf>,
    /// The face's place in its file, from 1
    #[arg(long, value_name = "PATH")]
    faces: Option<PathBuf>,
    /// The part's number in its object, from 1; `zraster inspect` lists their names
    #[arg(long, value_name = "PATH")]
    parts: Option<PathBuf>,
    /// The weights of the triangle's three corners
    #[arg(long, value_name = "PATH")]
    barycentrics: Option<PathBuf>,
    /// The unit normal that lighting uses
    #[arg(long, value_name = "PATH")]
    normals: Option<PathBuf>,
    /// The point in world space
    #[arg(long, value_name = "PATH")]
    positions: Option<PathBuf>,
    /// Texture coordinates, with v = 0 at the bottom
    #[arg(long, value_name = "PATH")]
    uvs: Option<PathBuf>,
    /// The unlit colour
    #[arg(long, value_name = "PATH")]
    albedo: Option<PathBuf>,
    /// The axes of --normals; camera is those of --camera-out
    #[arg(long, value_name = "SPACE", default_value = "world", value_parser = choice::<NormalSpace>())]
    normal_space: NormalSpace,
    /// What depth and positions are multiplied by in a .png
    #[arg(long, value_name = "FACTOR", default_value_t = 1000.0, value_parser = positive)]
    depth_scale: f64,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Views")]
struct ViewFlags {
    /// Render N views, evenly spaced round the upward axis
    #[arg(long, value_name = "N",  value_parser = clap::value_parser!(u32).range(1..=100_000))]
    turntable: Option<u32>,
    /// Render a frame for each step of --fps through the model's animation, from one camera
    #[arg(long)]
    play: bool,
    /// Show the front, the right, the top and a corner in one picture, with the model's dimensions
    #[arg(long)]
    sheet: bool,
    /// Render a view for each JSON object in FILE, such as {"eye": [2, 1, 3], "fov_y": 45} or what
    /// --camera-out wrote, or for each frame of a transforms.json
    #[arg(long, value_name = "FILE")]
    cameras: Option<PathBuf>,
    /// Render N views, spread evenly over the sphere round the model
    #[arg(long, value_name = "N",  value_parser = clap::value_parser!(u32).range(1..=100_000))]
    views: Option<u32>,
    /// With the model's file name, it decides the cameras of --views [default: 0]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    /// The degrees above the horizon that --views spans [default: -90,90]
    #[arg(long, value_name = "MIN,MAX", allow_hyphen_values = true, value_parser = range)]
    elevation_range: Option<[f64; 2]>,
    /// Its distances from the model's middle, in scene units [default: where the model fits]
    #[arg(long, value_name = "MIN,MAX", value_parser = range)]
    distance_range: Option<[f64; 2]>,
    /// Its vertical fields of view, in degrees
    #[arg(long, value_name = "MIN,MAX",  value_parser = range)]
    fov_range: Option<[f64; 2]>,
    /// Centre the model's box on the origin, and scale its longest side to 1
    #[arg(long)]
    normalize: bool,
    /// Each view's intrinsics and pose as JSON, in OpenCV's conventions
    #[arg(long, value_name = "PATH")]
    camera_out: Option<PathBuf>,
    /// One NeRF-style JSON file of all views for each input
    #[arg(long, value_name = "PATH")]
    transforms: Option<PathBuf>,
}

impl Arguments {
    pub(super) fn request(&self, global: &Global) -> crate::Result<Request> {
        use Channel::*;
        let (data, views) = (&self.data, &self.views);
        let picture = (!self.no_color).then(|| self.output.clone().unwrap_or_default());
        let channels = [
            (Zbuffer, &data.zbuffer),
            (Depth, &data.depth),
            (Ids, &data.ids),
            (Faces, &data.faces),
            (Parts, &data.parts),
            (Barycentrics, &data.barycentrics),
            (Normals, &data.normals),
            (Positions, &data.positions),
            (Uvs, &data.uvs),
            (Albedo, &data.albedo),
            (Color, &picture),
        ];
        let outputs = (channels.map(|(channel, path)| (Kind::Channel(channel), path)).into_iter())
            .chain([(Kind::Camera, &views.camera_out), (Kind::Transforms(None), &views.transforms)]);
        Ok(Request {
            loader: self.overrides.loader(global),
            views: Views {
                turntable: views.turntable,
                play: views.play,
                sheet: views.sheet,
                listed: views.cameras.clone(),
                sampled: views.views,
                seed: views.seed,
                elevation: views.elevation_range,
                distance: views.distance_range,
                fov: views.fov_range,
            },
            outputs: outputs.filter_map(|(kind, path)| Some((kind, path.clone()?))).collect(),
            animate: self.animate,
            fps: self.fps,
            quality: self.quality,
            depth_scale: data.depth_scale,
            normal_space: data.normal_space,
            normalize: views.normalize,
            skip_existing: self.skip_existing,
            strict: global.strict,
            instruction_set: global.instruction_set()?,
        })
    }
}

fn shard(text: &str) -> Result<[u32; 2], String> {
    const FORM: &str = "I/N with I from 0 to N - 1, such as 3/100";
    pair(text, &['/'], FORM).and_then(|[share, count]| {
        if share < count { Ok([share, count]) } else { Err(format!("expected {FORM}")) }
    })
}

fn range(text: &str) -> Result<[f64; 2], &'static str> {
    let (least, most) = text.split_once([',', ':']).unwrap_or((text, text));
    Ok([finite(least.trim())?, finite(most.trim())?])
}
