//! What the Python package needs beyond the public names. None of it is promised to stay.

#![allow(missing_docs)]

use std::path::{Path, PathBuf};

use crate::camera::View;
pub use crate::channel::drop_alpha;
use crate::error::{Result, Warning};
use crate::load::{Loaded, Loader};
pub use crate::scene::PyrenderRules;
use crate::scene::{Environment, ImageSettings, Look, Mesh, Object, Scene};
pub use crate::{batch::*, description::*};

pub fn look_of(scene: &Scene) -> Look {
    scene.look
}

pub fn image_of(look: Look) -> ImageSettings {
    let mut image = ImageSettings::default();
    image.set_look(look);
    image
}

/// Replaces a key of every scene that the loader reads.
pub fn set_key(loader: &mut Loader, setting: Setting) {
    loader.settings.push(setting);
}

/// The keys that replace what its scenes say.
pub fn overrides_of(loader: &mut Loader) -> &mut Overrides {
    loader.overrides.get_or_insert_default()
}

/// The point that positions are best measured from, so that f32 keeps their detail.
pub fn origin_of(positions: &[[f64; 3]]) -> [f64; 3] {
    crate::load::origin_of(positions.len(), |index| positions[index].into()).into()
}

pub fn measured_from(mesh: &Mesh, origin: [f64; 3]) -> Mesh {
    mesh.measured_from(origin.into())
}

/// Vertices, rows of their indices, and whether each face has one row.
pub fn arrays_of(mesh: &Mesh) -> (Vec<[f64; 3]>, Vec<[u32; 3]>, bool) {
    mesh.to_arrays()
}

pub fn ignore_lights(object: &mut Object, bits: u128) {
    object.ignored_lights = bits;
}

pub type Failure = (String, String, [Option<Vec<u8>>; 3]);

/// The HTML report of these failures.
pub fn report_page(failures: Vec<Failure>) -> String {
    crate::snapshot::Report::page_of(failures)
}

pub fn check_object(object: &Object) -> Result<()> {
    object.check()
}

/// [`blank_warning`](crate::inspect::blank_warning) for one channel in the caller's own buffer.
pub fn blank_warning(scene: &Scene, view: &View, channel: &[u8]) -> Option<Warning> {
    crate::inspect::blank_channel_warning(scene, view, channel)
}

/// A folder's models, those in linked folders, and notes on what was passed over.
pub fn find_models(folder: &Path, is_confined: bool) -> Result<(Vec<PathBuf>, Vec<PathBuf>, Vec<String>)> {
    let (found, linked) = crate::load::find_models(folder, is_confined)?;
    let notes = found.notes(folder);
    Ok((found.inputs, linked, notes))
}

/// The files that a load read.
pub fn files_read(loaded: &Loaded) -> &[PathBuf] {
    &loaded.read
}

/// One of those again, by the same rules.
pub fn read_named(loader: &Loader, input: &Path, path: &Path) -> Result<Vec<u8>> {
    loader.read_named(input, path)
}

/// From the file, or from its `bytes`.
pub fn read_panorama(path: &Path, bytes: Option<&[u8]>) -> Result<Environment> {
    Loader::new().panorama(path, bytes)
}

pub fn gif_rate_warning(frames_per_second: u16) -> Option<String> {
    crate::output::gif_rate_warning(frames_per_second)
}

pub mod mujoco {
    pub use crate::mujoco::*;
}
