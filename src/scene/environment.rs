//! Light from all round, prefiltered for each roughness.
//!
//! Maps are octahedral, with +y in the middle. The texels of their edges lie on the edges themselves, so
//! filtering meets no seam. They hold the square root of radiance, which gives 15 bits enough range.

use std::f32::consts::{PI, TAU};
use std::fmt;
use std::sync::{Arc, OnceLock};

use glam::Vec3;
use image::{DynamicImage, GenericImageView, Rgb32FImage};

use super::MipLevel;
use super::mesh::fill_once;
use crate::color::decode_srgb;
use crate::error::{Result, require_finite, require_non_negative};
use crate::limits::check_size;
use crate::parallel;
use crate::simd::*;

/// Maps for a roughness of 0, ¼, ½, ¾ and 1. The last is also the diffuse irradiance over π.
pub(crate) const ROUGHNESS_LEVELS: usize = 5;
/// Odd, so that texels lie on the octahedron's creases and none is interpolated across one.
const BLURRED_SIDES: [usize; ROUGHNESS_LEVELS - 1] = [49, 25, 17, 17];
/// The side of the grid of lamps that a map is reduced to for blurring.
const SOURCE_SIDE: usize = 48;

/// Light that arrives from every direction, as from a panorama. Clones share the maps.
#[derive(Clone)]
#[non_exhaustive]
pub struct Environment {
    /// What its light is multiplied by.
    pub intensity: f32,
    /// Degrees that it is turned about the upward axis, counter-clockwise from above.
    pub rotation: f64,
    /// Whether it shows behind the scene, in place of the background.
    pub backdrop: bool,
    /// It turns with the camera, as a studio's lamps stay put while the model turns.
    pub(crate) follows_camera: bool,
    pub(crate) maps: Arc<[EnvironmentMap]>,
}

pub(crate) struct EnvironmentMap {
    pub level: MipLevel,
    /// Radiance is the square of a texel times this.
    pub scale: f32,
}

/// Distant lamps, eight to a block: directions, and radiance with the solid angle.
struct Lamps(Vec<LampBlock>);
type LampBlock = ([Lanes<f32>; 3], [Lanes<f32>; 4]);

impl Environment {
    /// From an equirectangular panorama whose middle is straight behind the model. An image of floats, as
    /// from a `.hdr` file, is linear; any other is sRGB.
    ///
    /// # Errors
    /// If the image is empty, or longer than 16384 on a side.
    pub fn new(panorama: &DynamicImage) -> Result<Self> {
        check_size("environment", panorama.dimensions().into())?;
        let is_linear = matches!(panorama, DynamicImage::ImageRgb32F(_) | DynamicImage::ImageRgba32F(_));
        let mut pixels = panorama.to_rgb32f();
        parallel::update(&mut pixels, |_, value| {
            *value = if value.is_nan() {
                0.0
            } else if is_linear {
                value.clamp(0.0, 1e9)
            } else {
                decode_srgb(*value)
            }
        });
        let side = (panorama.width() as usize * 2 / 3).clamp(SOURCE_SIDE, 2048).next_multiple_of(SOURCE_SIDE);
        Self::from_radiance(side, |direction| look_up(&pixels, direction))
    }

    /// A neutral photographic studio, which turns with the camera.
    pub fn studio() -> Self {
        static STUDIO: OnceLock<Environment> = OnceLock::new();
        let make = || Self::from_radiance(2 * SOURCE_SIDE, studio_radiance).expect("its maps are small");
        Self { follows_camera: true, ..fill_once(&STUDIO, make).clone() }
    }

    fn from_radiance(side: usize, radiance: impl Fn(Vec3) -> Vec3 + Sync) -> Result<Self> {
        let sharp = grid(side, |point| radiance(point.normalize()));
        let (lamps, (_, kernels)) = (Lamps::new(&sharp, side), InstructionSet::fastest());
        let mut maps = vec![EnvironmentMap::new(&sharp, side)?];
        for (step, side) in (1..).zip(BLURRED_SIDES) {
            let roughness = step as f32 / (ROUGHNESS_LEVELS - 1) as f32;
            let blurred = grid(side, |point| blur(kernels, &lamps, point.normalize(), roughness));
            maps.push(EnvironmentMap::new(&blurred, side)?);
        }
        Ok(Self { intensity: 1.0, rotation: 0.0, backdrop: false, follows_camera: false, maps: maps.into() })
    }

    pub(crate) fn check(&self) -> Result<()> {
        require_non_negative(self.intensity, "intensity")?;
        require_finite(self.rotation.is_finite(), "rotation")
    }
}

impl fmt::Debug for Environment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Environment").field("intensity", &self.intensity).finish_non_exhaustive()
    }
}

/// The point on the octahedron for each texel of a map.
fn octahedron_point(index: usize, side: usize) -> Vec3 {
    let [x, z] = [index % side, index / side].map(|step| 2.0 * step as f32 / (side - 1) as f32 - 1.0);
    let y = 1.0 - x.abs() - z.abs();
    Vec3::new(x + y.min(0.0) * x.signum(), y, z + y.min(0.0) * z.signum())
}

fn grid(side: usize, value: impl Fn(Vec3) -> Vec3 + Sync) -> Vec<Vec3> {
    parallel::concat(side * side, 64, |job| job.map(|index| value(octahedron_point(index, side))).collect())
}

impl EnvironmentMap {
    fn new(radiance: &[Vec3], side: usize) -> Result<Self> {
        // A sun would leave the rest of the sky too few levels. It is far past white either way.
        let mean =
            radiance.iter().map(|light| f64::from(light.max_element())).sum::<f64>() / radiance.len() as f64;
        let peak = radiance
            .iter()
            .map(|light| light.max_element())
            .fold(0.0, f32::max)
            .min(256.0 * mean as f32)
            .max(1e-20);
        let one = f32::from(TEXEL_ONE);
        let level = MipLevel::new(side, side, &|y, row| {
            for (texel, light) in row.iter_mut().zip(&radiance[y * side..]) {
                *texel =
                    [light.x, light.y, light.z, 0.0].map(|light| ((light / peak).sqrt() * one + 0.5) as i16);
            }
        })?;
        Ok(Self { level, scale: peak / (one * one) })
    }
}

impl Lamps {
    fn new(radiance: &[Vec3], side: usize) -> Self {
        let mut sums = vec![(Vec3::ZERO, Vec3::ZERO, 0.0); SOURCE_SIDE * SOURCE_SIDE];
        for (index, &light) in radiance.iter().enumerate() {
            let (point, place) = (octahedron_point(index, side), [index % side, index / side]);
            // A texel's solid angle falls as the cube of its distance, and each edge is held twice.
            let edges = place.iter().filter(|&&step| step == 0 || step == side - 1).count();
            let angle = 1.0 / (point.length_squared() * point.length() * (1 << edges) as f32);
            let sum = &mut sums[place[1] * SOURCE_SIDE / side * SOURCE_SIDE + place[0] * SOURCE_SIDE / side];
            *sum = (sum.0 + point * angle, sum.1 + light * angle, sum.2 + angle);
        }
        let block = |sums: &[(Vec3, Vec3, f32); LANES]| {
            let light = |channel: usize| {
                Lanes(sums.map(|(_, light, angle)| if channel < 3 { light[channel] } else { angle }))
            };
            (
                [0, 1, 2].map(|axis| Lanes(sums.map(|(way, ..)| way.normalize()[axis]))),
                [0, 1, 2, 3].map(light),
            )
        };
        Self(sums.as_chunks().0.iter().map(block).collect())
    }
}

kernel!(
    /// The mean radiance round `normal`, weighted by the GGX lobe of a surface that is seen head-on.
    fn blur<S: Simd>(simd: S, lamps: &Lamps, normal: Vec3, roughness: f32) -> Vec3 {
        let (alpha, mut sums) = (roughness * roughness, [floats(simd, 0.0); 4]);
        for (directions, light) in &lamps.0 {
            let cosine = dot(load3(simd, directions), splat3(simd, normal.to_array()));
            // The half vector's squared cosine is (1 + cosine) / 2.
            let spread = (cosine + 1.0) * (0.5 * (alpha * alpha - 1.0)) + 1.0;
            let weight = at_least(cosine, floats(simd, 0.0)) / (spread * spread);
            for (sum, light) in sums.iter_mut().zip(light) {
                *sum += light.load(simd) * weight;
            }
        }
        let total = |channel: usize| sums[channel].to_array().iter().sum::<f32>();
        Vec3::new(total(0), total(1), total(2)) / total(3)
    }
);

fn look_up(panorama: &Rgb32FImage, direction: Vec3) -> Vec3 {
    let (width, height) = (panorama.width() as f32, panorama.height() as f32);
    let x = (libm::atan2f(direction.x, -direction.z) / TAU + 1.5) * width - 0.5;
    let y = (libm::acosf(direction.y.clamp(-1.0, 1.0)) / PI * height - 0.5).max(0.0);
    let texel = |right: u32, down: u32| {
        Vec3::from(
            panorama[((x as u32 + right) % panorama.width(), (y as u32 + down).min(panorama.height() - 1))].0,
        )
    };
    let row = |down: u32| texel(0, down) + (texel(1, down) - texel(0, down)) * x.fract();
    row(0) + (row(1) - row(0)) * y.fract()
}

/// A dome that darkens toward the floor, and soft boxes. The camera is toward +z.
fn studio_radiance(direction: Vec3) -> Vec3 {
    // Toward each box, its half width and half height as tangents, and its radiance.
    const BOXES: [([f32; 3], [f32; 2], [f32; 3]); 4] = [
        ([-0.55, 0.68, 0.5], [0.42, 0.34], [4.9, 4.8, 4.6]),
        ([0.85, 0.15, 0.5], [0.2, 0.55], [1.05, 1.1, 1.2]),
        ([0.55, 0.5, -0.7], [0.45, 0.18], [2.6, 2.6, 2.7]),
        ([-0.9, 0.12, -0.42], [0.12, 0.5], [1.8, 1.8, 1.8]),
    ];
    let smooth =
        |share: f32| share.clamp(0.0, 1.0) * share.clamp(0.0, 1.0) * (3.0 - 2.0 * share.clamp(0.0, 1.0));
    let dome = 0.17 + 0.17 * smooth(0.5 + 2.5 * direction.y) + 0.1 * direction.y + 0.1 * direction.z.max(0.0);
    BOXES.into_iter().fold(Vec3::splat(dome), |light, (toward, [half_width, half_height], radiance)| {
        let toward = Vec3::from(toward).normalize();
        let right = Vec3::Y.cross(toward).normalize();
        let on_box = direction / direction.dot(toward).max(1e-3);
        let inside = |axis: Vec3, half: f32| smooth((half - on_box.dot(axis).abs()) / 0.12 + 0.5);
        let is_ahead = f32::from(direction.dot(toward) > 0.1);
        light
            + Vec3::from(radiance)
                * is_ahead
                * inside(right, half_width)
                * inside(toward.cross(right), half_height)
    })
}
