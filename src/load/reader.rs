//! Chooses a model file's reader by its extension.

use std::path::Path;

use super::files::Files;
use super::model::{Model, ModelOptions};
use super::obj;
use super::paths::has_extension;
use crate::error::{Error, Result, WarningKind};
use crate::parallel;

#[derive(Clone, Copy)]
pub(super) struct Format {
    read: fn(&Path, &mut Files, &ModelOptions) -> Result<Model>,
    note_named: fn(&Path, &mut Files),
    has_scenes: bool,
}

const FORMATS: &[(&[&str], Format)] = &[
    (&["obj"], Format::OBJ),
    #[cfg(feature = "gltf")]
    (
        &["gltf", "glb"],
        Format { read: super::gltf::read, note_named: super::gltf::note_named, has_scenes: true },
    ),
    #[cfg(feature = "ply")]
    (&["ply"], Format { read: super::ply::read, note_named: super::ply::note_named, has_scenes: false }),
    #[cfg(feature = "stl")]
    (&["stl"], Format { read: super::stl::read, note_named: |_, _| {}, has_scenes: false }),
    #[cfg(feature = "3mf")]
    (&["3mf"], Format { read: super::three_mf::read, note_named: |_, _| {}, has_scenes: false }),
];

/// Models that users may well try.
pub(super) const OTHER_MODELS: [&str; 22] = [
    "stl", "ply", "gltf", "glb", "3mf", "fbx", "dae", "3ds", "blend", "off", "usd", "usda", "usdc", "usdz",
    "step", "stp", "iges", "igs", "amf", "x3d", "wrl", "max",
];

impl Format {
    pub(super) const OBJ: Self = Self { read: obj::read, note_named: obj::note_named, has_scenes: false };

    /// `None` for an extension that says nothing, and an error for that of a format that is not read.
    pub(super) fn of(path: &Path) -> Result<Option<Self>> {
        let has_any = |extensions: &[&'static str]| {
            extensions.iter().copied().find(|extension| has_extension(path, extension))
        };
        let format = FORMATS.iter().find(|(extensions, _)| has_any(extensions).is_some());
        match (format, has_any(&OTHER_MODELS).or(has_any(&["mtl", "png", "zip", "gz"]))) {
            (None, Some(other)) => {
                let known: Vec<&str> =
                    FORMATS.iter().flat_map(|(extensions, _)| extensions.iter().copied()).collect();
                let cause = format!(
                    "zraster reads .{} models and .toml scenes, not .{other} files",
                    known.join(", .")
                );
                Err(Error::malformed(cause).in_file(path))
            }
            _ => Ok(format.map(|&(_, format)| format)),
        }
    }

    pub(super) fn read(self, path: &Path, files: &mut Files, options: &ModelOptions) -> Result<Model> {
        files.note(path);
        let ModelOptions { linear_kd, mtl_pbr, playing, .. } = *options;
        if !self.has_scenes
            && *options != (ModelOptions { linear_kd, mtl_pbr, playing, ..ModelOptions::default() })
        {
            let cause = "only a glTF file has animations, scenes, cameras and lights to choose from";
            files.warn(WarningKind::Skipped, path, None, cause.to_owned());
        }
        let model = parallel::on_worker(None, || (self.read)(path, files, options));
        model
            .and_then(|model| files.store.budget.charge_drawing(&model.mesh).map(|()| model))
            .map_err(|error| error.in_file(path))
    }

    /// Notes the files that the model names, as far as it can be read.
    pub(super) fn note_named(self, path: &Path, files: &mut Files) {
        (self.note_named)(path, files);
    }
}
