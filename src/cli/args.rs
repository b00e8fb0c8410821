//! The flags that several commands share.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use crate::{Color, InstructionSet, Loaded, Mode, Pose, Renderer, Scene, Texture};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use glam::DVec3;

use crate::cli::console::{self, Outcome};

#[derive(Args)]
#[command(next_help_heading = "Options of every command")]
pub struct Global {
    /// Threads to use; the output is the same [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(0..=1024))]
    threads: Option<u16>,
    /// Vector instructions; the output is the same
    #[arg(long, global = true, value_name = "SET", default_value = "auto")]
    #[arg(value_parser = ["auto", "scalar", "sse4", "avx2", "neon"])]
    simd: String,
    /// Make warnings errors
    #[arg(long, global = true)]
    pub strict: bool,
}

impl Global {
    pub fn start_threads(&self) -> Outcome<()> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0).into());
        pool.build_global().map_err(|error| format!("cannot start threads: {error}").into())
    }

    pub fn renderer(&self) -> Outcome<Renderer> {
        Ok(match self.simd.as_str() {
            "auto" => Renderer::new(),
            name => Renderer::new().with_instruction_set(name.parse::<InstructionSet>()?)?,
        })
    }

    /// Prints the warnings, or with `--strict` fails with them.
    pub fn warn(&self, warnings: &[impl Display]) -> Outcome<()> {
        if self.strict && !warnings.is_empty() {
            let lines: Vec<String> =
                warnings.iter().map(|warning| format!("{warning} (--strict makes this an error)")).collect();
            return Err(lines.join("\n").into());
        }
        warnings.iter().for_each(|warning| console::complain("warning", warning));
        Ok(())
    }
}

/// Each replaces what the scene says.
#[derive(Args)]
#[command(next_help_heading = "Scene options")]
pub struct Overrides {
    /// Image size, up to 16384 a side [default: the scene's, or 1280x720]
    #[arg(long, value_name = "WxH", value_parser = |text: &str| pair(text, &['x', 'X'], "WxH, such as 1280x720"))]
    size: Option<[u32; 2]>,
    /// Samples a pixel [default: the scene's, or 4]
    #[arg(long, value_name = "N")]
    #[arg(value_parser = PossibleValuesParser::new(["1", "4"]).try_map(|text| text.parse::<u32>()))]
    samples: Option<u32>,
    /// '#rrggbb', or transparent
    #[arg(long, value_name = "COLOR", value_parser = background)]
    background: Option<Background>,
    /// The model's upward axis
    #[arg(long, value_name = "AXIS")]
    up: Option<Axis>,
    /// Degrees round the model: 0 is its front, 90 its right [framed default: 30]
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true, value_parser = finite)]
    pub azimuth: Option<f64>,
    /// Degrees above the horizon [framed default: 25]
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true, value_parser = finite)]
    pub elevation: Option<f64>,
    /// What the picture shows
    #[arg(long, value_parser = PossibleValuesParser::new(MODES.map(|(name, _)| name)).map(mode_named))]
    mode: Option<Mode>,
    /// An image to put on every object that has texture coordinates
    #[arg(long, value_name = "FILE")]
    texture: Option<PathBuf>,
}

pub const MODES: [(&str, Mode); 5] = [
    ("shaded", Mode::Shaded),
    ("depth", Mode::Depth),
    ("normals", Mode::Normals),
    ("ids", Mode::Ids),
    ("wireframe", Mode::Wireframe),
];

#[derive(Clone, Copy)]
struct Background(Option<Color>);

#[derive(Clone, Copy, ValueEnum)]
enum Axis {
    X,
    Y,
    Z,
}

impl Overrides {
    /// Loads a scene with these flags applied, and leaves its warnings to the caller.
    pub fn load(&self, input: &Path) -> Outcome<Loaded> {
        let mut loaded = crate::load(input)?;
        loaded.files.extend(self.texture.clone());
        self.apply(&mut loaded.scene).map_err(|error| format!("{}: {error}", input.display()))?;
        Ok(loaded)
    }

    /// The same, with the warnings dealt with.
    pub fn scene(&self, input: &Path, global: &Global) -> Outcome<Scene> {
        let loaded = self.load(input)?;
        global.warn(&loaded.warnings)?;
        Ok(loaded.scene)
    }

    fn apply(&self, scene: &mut Scene) -> Outcome<()> {
        let image = &mut scene.image;
        image.size = self.size.unwrap_or(image.size);
        image.samples = self.samples.unwrap_or(image.samples);
        image.background = self.background.map_or(image.background, |background| background.0);
        image.mode = self.mode.unwrap_or(image.mode);
        if let Some(path) = &self.texture {
            if !scene.objects.iter().any(|object| object.mesh.has_uvs()) {
                return Err("--texture needs a mesh with texture coordinates".into());
            }
            let texture = Texture::new(&crate::load_image(path)?)?;
            scene.objects.iter_mut().for_each(|object| object.texture = Some(texture.clone()));
        }
        if self.up.is_some() || self.azimuth.is_some() || self.elevation.is_some() {
            scene.camera.pose = self.pose(scene)?;
        }
        Ok(scene.view().map(drop)?)
    }

    /// A placed camera keeps its target and its distance.
    fn pose(&self, scene: &Scene) -> Outcome<Pose> {
        let mut orbit = scene.orbit()?;
        orbit.azimuth = self.azimuth.unwrap_or(orbit.azimuth);
        orbit.elevation = self.elevation.unwrap_or(orbit.elevation);
        orbit.up = self.up.map_or(orbit.up, |axis| DVec3::AXES[axis as usize]);
        Ok(match scene.camera.pose {
            Pose::Framed { .. } => {
                Pose::Framed { azimuth: orbit.azimuth, elevation: orbit.elevation, up: orbit.up }
            }
            _ => orbit.pose(),
        })
    }
}

fn mode_named(name: String) -> Mode {
    MODES.into_iter().find(|(known, _)| *known == name).map(|(_, mode)| mode).unwrap_or_default()
}

pub fn pair(text: &str, separators: &[char], form: &str) -> Result<[u32; 2], String> {
    let numbers =
        text.split_once(separators).and_then(|(a, b)| Some([a.trim().parse().ok()?, b.trim().parse().ok()?]));
    numbers.ok_or_else(|| format!("expected {form}"))
}

pub fn finite(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|value: &f64| value.is_finite()).ok_or("expected a finite number")
}

/// A shell takes an unquoted `#` for a comment, so it may be left out.
fn background(text: &str) -> Result<Background, &'static str> {
    if text == "transparent" {
        return Ok(Background(None));
    }
    let color = format!("#{}", text.strip_prefix('#').unwrap_or(text)).parse();
    color.map(|color| Background(Some(color))).map_err(|_| "expected '#rrggbb' or transparent")
}
