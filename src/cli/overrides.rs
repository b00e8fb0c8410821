//! The flags that replace what a scene says.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use glam::DVec3;

use super::args::{Global, finite, pair};
use super::console::Outcome;
use crate::load::names;
use crate::{
    Color, Cull, Environment, Filter, Framing, Light, Loaded, Loader, Look, Mode, Normals, Pose, Projection,
    Scene, Shading, Shadow, ToneMapping,
};

#[derive(Args)]
#[command(next_help_heading = "Scene options")]
pub struct Overrides {
    /// Image size, up to 16384 a side; one number is a square [default: the scene's, or 1280x720]
    #[arg(long, value_name = "WxH", value_parser = size)]
    pub size: Option<[u32; 2]>,
    /// Samples a pixel [default: the scene's, or 4]
    #[arg(long, value_name = "N", value_parser = choice(&[("1", 1u32), ("4", 4)]))]
    samples: Option<u32>,
    /// '#rrggbb', '#rgb', a name such as white, or transparent
    #[arg(long, value_name = "COLOR", value_parser = background)]
    background: Option<Background>,
    /// What the picture shows
    #[arg(long, value_parser = choice(names::MODES))]
    mode: Option<Mode>,
    /// Anti-alias the edges of cut-outs
    #[arg(long)]
    smooth_cutouts: bool,
    /// The model's upward axis
    #[arg(long, value_name = "AXIS", allow_hyphen_values = true, value_parser = choice(names::AXES))]
    up: Option<DVec3>,
    /// Degrees round the model: 0 is its front, 90 its right [framed default: 30]
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true, value_parser = finite)]
    azimuth: Option<f64>,
    /// Degrees above the horizon [framed default: 25]
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true, value_parser = finite)]
    elevation: Option<f64>,
    /// The vertical field of view [default: the scene's, or 40]
    #[arg(long, value_name = "DEGREES", value_parser = finite)]
    fov: Option<f64>,
    /// Light the scene with a panorama, such as a .hdr file, or with `studio`
    #[arg(long, value_name = "FILE")]
    pub environment: Option<PathBuf>,
    /// Show the environment behind the scene
    #[arg(long)]
    backdrop: bool,
    #[command(flatten)]
    look: LookFlags,
    #[command(flatten)]
    objects: ObjectFlags,
    #[command(flatten)]
    files: FileFlags,
    /// A batch reads its panorama once.
    #[arg(skip)]
    panorama: OnceLock<Environment>,
}

#[derive(Args)]
#[command(next_help_heading = "The look")]
struct LookFlags {
    /// studio makes a product shot; the flags below adjust it
    #[arg(long, value_parser = choice(names::LOOKS))]
    look: Option<Look>,
    /// Shadows of every light; a scene with none gets a sun
    #[arg(long, value_name = "KIND", value_parser = choice(names::SHADOWS))]
    shadow: Option<Shadow>,
    /// Shade at N times the width and height
    #[arg(long, value_name = "N", value_parser = choice(&[("1", 1u32), ("2", 2), ("4", 4)]))]
    supersample: Option<u32>,
    /// What the light is multiplied by
    #[arg(long, value_name = "FACTOR")]
    exposure: Option<f32>,
    /// How light brighter than white is shown
    #[arg(long, value_name = "CURVE", value_parser = choice(names::TONE_MAPPINGS))]
    tone_mapping: Option<ToneMapping>,
    /// From 0 to 1
    #[arg(long, value_name = "SHARE")]
    ambient_occlusion: Option<f32>,
    /// The darkness of the shadow on an invisible ground, from 0 to 1
    #[arg(long, value_name = "SHARE")]
    ground_shadow: Option<f32>,
    /// How a framed camera places the model
    #[arg(long, value_parser = choice(names::FRAMINGS))]
    framing: Option<Framing>,
}

impl LookFlags {
    fn apply(&self, scene: &mut Scene) -> crate::Result<()> {
        if self.shadow.is_some_and(|shadow| shadow != Shadow::None) && scene.lights.is_empty() {
            // High, and to the left of a camera at the default azimuth.
            let toward_sun = crate::camera::orbit_basis(-25.0, 50.0, scene.orbit()?.up).z_axis;
            scene.lights.push(Light { intensity: 0.9, ..Light::directional(-toward_sun) });
        }
        scene.lights.iter_mut().for_each(|light| light.shadow = self.shadow.unwrap_or(light.shadow));
        self.look.into_iter().for_each(|look| scene.set_look(look));
        let image = &mut scene.image;
        image.supersample = self.supersample.unwrap_or(image.supersample);
        image.exposure = self.exposure.unwrap_or(image.exposure);
        image.tone_mapping = self.tone_mapping.unwrap_or(image.tone_mapping);
        image.ambient_occlusion = self.ambient_occlusion.unwrap_or(image.ambient_occlusion);
        image.ground_shadow = self.ground_shadow.unwrap_or(image.ground_shadow);
        image.framing = self.framing.unwrap_or(image.framing);
        Ok(())
    }
}

#[derive(Args)]
#[command(next_help_heading = "Options for every object")]
struct ObjectFlags {
    /// The lighting model
    #[arg(long, value_name = "MODEL", value_parser = choice(names::SHADINGS))]
    shading: Option<Shading>,
    /// The faces to leave out; none also shows the back of one-sided materials
    #[arg(long, value_name = "SIDE", value_parser = choice(names::CULLS))]
    cull: Option<Cull>,
    /// Where normals come from
    #[arg(long, value_name = "SOURCE", value_parser = choice(names::NORMALS))]
    smoothing: Option<Normals>,
    /// How textures are read between texels; nearest keeps pixel art crisp
    #[arg(long, value_name = "FILTER", value_parser = choice(names::FILTERS))]
    filter: Option<Filter>,
    /// Read textures at full size only, so that the charts of an atlas do not bleed
    #[arg(long)]
    no_mipmaps: bool,
    /// From 0 to 1; makes materials metallic-roughness
    #[arg(long, value_name = "SHARE")]
    metallic: Option<f32>,
    /// From 0 to 1; makes materials metallic-roughness
    #[arg(long, value_name = "SHARE")]
    roughness: Option<f32>,
}

#[derive(Args)]
#[command(next_help_heading = "Options for reading models")]
struct FileFlags {
    /// An image to put on every object that has texture coordinates
    #[arg(long, value_name = "FILE")]
    texture: Option<PathBuf>,
    /// Take MTL colours as linear light, as Blender writes them
    #[arg(long)]
    linear_kd: bool,
    /// Apply MTL's bump, normal, roughness and metallic statements
    #[arg(long)]
    mtl_pbr: bool,
    /// The glTF animation to pose by: a name, or an index from 0 [default with --time: the first]
    #[arg(long, value_name = "NAME")]
    animation: Option<String>,
    /// The time in that animation
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true, value_parser = finite)]
    time: Option<f64>,
    /// The glTF scene to read: a name or an index
    #[arg(long, value_name = "NAME")]
    model_scene: Option<String>,
    /// The glTF camera to look through: a name or an index
    #[arg(long, value_name = "NAME")]
    model_camera: Option<String>,
    /// Use the glTF file's own lights
    #[arg(long)]
    model_lights: bool,
}

#[derive(Clone, Copy)]
struct Background(Option<Color>);

impl Overrides {
    pub fn loader(&self, global: &Global) -> Loader {
        let flags = &self.files;
        let mut loader = global
            .loader()
            .linear_kd(flags.linear_kd)
            .mtl_pbr(flags.mtl_pbr)
            .model_lights(flags.model_lights);
        loader = flags.texture.iter().fold(loader, Loader::texture);
        loader = flags.animation.iter().fold(loader, Loader::animation);
        loader = flags.time.into_iter().fold(loader, Loader::time);
        loader = flags.model_scene.iter().fold(loader, Loader::model_scene);
        flags.model_camera.iter().fold(loader, Loader::model_camera)
    }

    /// Loads a scene with these flags applied, and leaves its warnings to the caller.
    pub fn load(&self, loader: &Loader, input: &Path) -> Outcome<Loaded> {
        let mut loaded = loader.load(input)?;
        if let Some(path) = &self.environment {
            if self.panorama.get().is_none() {
                let _ = self.panorama.set(if path == Path::new("studio") {
                    Environment::studio()
                } else {
                    loader.environment(path)?
                });
            }
            loaded.files.push(path.clone());
            loaded.scene.environment = self.panorama.get().cloned();
        }
        self.apply(&mut loaded.scene).map_err(|error| error.in_file(input))?;
        Ok(loaded)
    }

    /// The same, with the warnings dealt with.
    pub fn load_and_warn(&self, input: &Path, global: &Global) -> Outcome<Loaded> {
        let loaded = self.load(&self.loader(global), input)?;
        global.warn(&loaded.warnings)?;
        Ok(loaded)
    }

    fn apply(&self, scene: &mut Scene) -> crate::Result<()> {
        scene.image.size = self.size.unwrap_or(scene.image.size);
        if self.up.is_some() || self.azimuth.is_some() || self.elevation.is_some() {
            scene.camera.pose = self.pose(scene)?;
        }
        self.look.apply(scene)?;
        let image = &mut scene.image;
        image.samples = self.samples.unwrap_or(image.samples);
        image.background = self.background.map_or(image.background, |background| background.0);
        image.mode = self.mode.unwrap_or(image.mode);
        image.smooth_cutouts |= self.smooth_cutouts;
        if self.backdrop {
            scene.environment.get_or_insert_with(Environment::studio).backdrop = true;
        }
        let flags = &self.objects;
        for object in scene.objects.iter_mut().filter(|object| !object.sky) {
            flags.shading.into_iter().for_each(|shading| object.set_shading(shading));
            flags.cull.into_iter().for_each(|cull| object.set_cull(cull));
            object.normals = flags.smoothing.unwrap_or(object.normals);
            object.filter = flags.filter.or(object.filter);
            object.mipmaps = flags.no_mipmaps.then_some(false).or(object.mipmaps);
            (object.metallic, object.roughness) =
                (flags.metallic.or(object.metallic), flags.roughness.or(object.roughness));
        }
        scene.camera.projection = self.fov.map_or(scene.camera.projection, Projection::FovY);
        scene.view().map(drop)
    }

    /// A placed camera keeps its target and its distance.
    fn pose(&self, scene: &Scene) -> crate::Result<Pose> {
        let mut orbit = scene.orbit()?;
        orbit.azimuth = self.azimuth.unwrap_or(orbit.azimuth);
        orbit.elevation = self.elevation.unwrap_or(orbit.elevation);
        orbit.up = self.up.unwrap_or(orbit.up);
        Ok(match scene.camera.pose {
            Pose::Framed { .. } => {
                Pose::Framed { azimuth: orbit.azimuth, elevation: orbit.elevation, up: orbit.up }
            }
            _ => orbit.pose(),
        })
    }
}

pub fn choice<T: Copy + Send + Sync>(
    choices: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    let value = |name: String| {
        choices.iter().find(|(known, _)| *known == name).map(|&(_, value)| value).ok_or("it is not a choice")
    };
    PossibleValuesParser::new(choices.iter().map(|&(name, _)| name)).try_map(value)
}

fn size(text: &str) -> Result<[u32; 2], String> {
    text.parse()
        .map(|side| [side; 2])
        .or_else(|_| pair(text, &['x', 'X', ',', '×'], "WxH, such as 1280x720, or one side of a square"))
}

/// A shell takes an unquoted `#` for a comment, so it may be left out.
fn background(text: &str) -> Result<Background, &'static str> {
    if text == "transparent" {
        return Ok(Background(None));
    }
    let color = text.parse().or_else(|_| format!("#{text}").parse());
    color
        .map(|color| Background(Some(color)))
        .map_err(|_| "expected '#rrggbb', '#rgb', a name such as white, or transparent")
}
