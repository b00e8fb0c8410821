//! What every model reader takes and gives.

use glam::{DMat4, DVec3};

use crate::camera::{Camera, Pose};
pub(super) use crate::description::ModelOptions;
use crate::scene::{Light, Mesh, Scene};

#[derive(Clone)]
pub(super) struct Model {
    pub mesh: Mesh,
    /// The format's upward axis, which only frames it.
    pub up: DVec3,
    /// The file's own camera and lights, if they were asked for.
    pub camera: Option<Camera>,
    pub lights: Vec<Light>,
}

impl From<Mesh> for Model {
    fn from(mesh: Mesh) -> Self {
        Self { mesh, up: DVec3::Y, camera: None, lights: Vec::new() }
    }
}

impl Model {
    /// Gives `scene` the model's camera and lights, moved as the model is.
    pub(super) fn add_rig(&self, transform: DMat4, scene: &mut Scene) {
        scene.lights.extend(self.lights.iter().map(|light| light.transformed(transform)));
        if let Some(camera @ Camera { pose: Pose::Matrix(view), .. }) = &self.camera {
            let mut inverse = transform.inverse();
            inverse.w_axis.w = 1.0;
            scene.camera = Camera { pose: Pose::Matrix(*view * inverse), ..camera.clone() };
        }
    }
}

/// A point to measure `count` positions from. It is zero on each axis, unless the mesh lies so far along
/// it that f32 would lose six bits of its detail: as on a map.
pub(crate) fn origin_of(count: usize, position: impl Fn(usize) -> DVec3) -> DVec3 {
    let places = (0..count).step_by(count.div_ceil(101).max(1));
    let sample: Vec<DVec3> = places.map(position).filter(|point| point.is_finite()).collect();
    // Quartiles, so that a few stray vertices at zero do not hide the offset.
    let [low, middle, high] = [1, 2, 3].map(|quartile| {
        DVec3::from([0, 1, 2].map(|axis| {
            let mut values: Vec<f64> = sample.iter().map(|point| point[axis]).collect();
            values.sort_unstable_by(f64::total_cmp);
            values.get(values.len() * quartile / 4).copied().unwrap_or_default()
        }))
    });
    DVec3::select(middle.abs().cmpgt(DVec3::splat(64.0 * (high - low).max_element())), middle, DVec3::ZERO)
}

/// What stands for full brightness among vertex colours that do not say: 1, 255 or 65535. A few stray
/// channels do not decide it.
pub(super) fn color_scale(channels: impl Iterator<Item = f32>) -> f32 {
    let mut counts = [0usize; 4];
    for channel in channels.filter(|channel| channel.is_finite() && *channel > 0.0) {
        counts[usize::from(channel >= 1.0) + usize::from(channel >= 2.0) + usize::from(channel > 256.0)] += 1;
    }
    let [fractions, ones, bytes, words] = counts;
    let is_usual = |count: usize, others: usize| count > others.min(1) && count * 100 >= others;
    if !is_usual(bytes + words, fractions + ones) || fractions > bytes + words {
        1.0
    } else if is_usual(words, bytes) {
        65_535.0
    } else {
        255.0
    }
}
