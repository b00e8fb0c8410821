//! What the Python package needs beyond the public names. None of it is promised to stay.

#![allow(missing_docs)]

use std::path::{Path, PathBuf};

use glam::{DVec3, DVec4};

use crate::camera::{Camera, View};
use crate::error::{Result, Warning};
pub use crate::load::names::*;
use crate::load::{Loaded, Loader};
pub use crate::scene::PyrenderRules;
use crate::scene::{Environment, ImageSettings, Light, Object, Scene, Shading};

/// Where a light comes from (with w = 0, a direction), and a spot's axis and angles.
pub fn light_placement(light: &Light) -> (DVec4, Option<(DVec3, [f64; 2])>) {
    (light.source, light.cone.map(|cone| (cone.axis, cone.angles)))
}

/// The object's shading, unless it leaves the choice to its materials.
pub fn chosen_shading(object: &Object) -> Option<Shading> {
    (object.shading_is_chosen || object.shading != Shading::default()).then_some(object.shading)
}

pub fn check_object(object: &Object) -> Result<()> {
    object.check()
}

pub fn check_light(light: &Light) -> Result<()> {
    light.check()
}

/// [`blank_warning`](crate::inspect::blank_warning) for one channel in the caller's own buffer.
pub fn blank_warning(scene: &Scene, view: &View, channel: &[u8]) -> Option<Warning> {
    crate::inspect::blank_channel_warning(scene, view, channel)
}

pub fn check_image(image: &ImageSettings) -> Result<()> {
    image.check()
}

pub fn check_camera(camera: &Camera) -> Result<()> {
    camera.check()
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
