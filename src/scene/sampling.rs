//! Cameras spread round a model, and its size made standard: what data sets need.

use glam::{DMat4, DVec3};

use super::{Orbit, Scene};
use crate::camera::{Camera, Extent, Projection};
use crate::error::{Result, require};

/// How [`Scene::sample_views`] spreads its cameras. Each range is `[least, most]`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ViewSampling {
    /// The number of cameras.
    pub count: u32,
    /// With the model's name, it decides the cameras.
    pub seed: u64,
    /// Degrees above the horizon. The default is the whole sphere.
    pub elevation: [f64; 2],
    /// From the middle of the scene's box, in scene units. `None` is where the sphere round that box just fits.
    pub distance: Option<[f64; 2]>,
    /// The vertical field of view in degrees. `None` keeps the scene's lens.
    pub fov: Option<[f64; 2]>,
}

/// What [`Scene::normalize`] did: a point p went to (p + `offset`) × `scale`.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Normalization {
    /// Applied second.
    pub scale: f64,
    /// Applied first.
    pub offset: [f64; 3],
}

impl ViewSampling {
    /// `count` cameras over the whole sphere, with the seed 0.
    pub fn new(count: u32) -> Self {
        Self { count, seed: 0, elevation: [-90.0, 90.0], distance: None, fov: None }
    }

    pub(crate) fn check(&self) -> Result<()> {
        let is_within = |range: Option<[f64; 2]>, low: f64, high: f64| {
            range.is_none_or(|[least, most]| low <= least && least <= most && most <= high)
        };
        require(
            is_within(Some(self.elevation), -90.0, 90.0),
            "elevation",
            "the elevations must rise, from -90 to 90 degrees at most",
        )?;
        require(
            is_within(self.distance, f64::MIN_POSITIVE, f64::MAX),
            "distance",
            "the distances must rise, and be above 0",
        )?;
        require(
            is_within(self.fov, 1e-3, 179.0),
            "fov_y",
            "the fields of view must rise, and be between 0 and 179 degrees",
        )
    }
}

/// Numbers from 0 to 1: SplitMix64, started from the FNV-1a hash of a name. Both are fixed for good, because
/// data sets are remade from their seeds.
fn random_numbers(seed: u64, name: &str) -> impl FnMut() -> f64 + use<> {
    let bytes = seed.to_le_bytes().into_iter().chain(name.bytes());
    let mut state = bytes
        .fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3));
    move || {
        state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (state ^ state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) >> 11) as f64 / (1u64 << 53) as f64
    }
}

impl Scene {
    /// Cameras that look at the middle of the scene from a Fibonacci spiral, which gives each an equal share
    /// of the sphere. The seed and `name` alone decide how the spiral is shifted and turned.
    ///
    /// # Errors
    /// As [`Scene::view`], or if a range is out of order or out of bounds.
    pub fn sample_views(&self, sampling: &ViewSampling, name: &str) -> Result<Vec<Camera>> {
        const GOLDEN_ANGLE: f64 = 137.507_764_050_037_85;
        sampling.check()?;
        let (up, bounds, mut random) =
            (self.up(&self.view()?), self.subject().exact_bounds(), random_numbers(sampling.seed, name));
        let (turn, shift) = (360.0 * random(), 0.25 + 0.5 * random());
        let [low, high] = sampling.elevation.map(|degrees| libm::sin(degrees.to_radians()));
        let between = |[least, most]: [f64; 2], share: f64| least + (most - least) * share;
        let aspect = f64::from(self.image.size[0]) / f64::from(self.image.size[1]);
        let camera = |view: u32| {
            let (fov_share, distance_share) = (random(), random());
            let projection = sampling
                .fov
                .map_or(self.camera.projection, |range| Projection::FovY(between(range, fov_share)));
            let half_tangent = |degrees: f64| libm::tan(degrees.to_radians() / 2.0);
            let narrowest = match projection {
                Projection::FovY(degrees) => half_tangent(degrees) * aspect.min(1.0),
                Projection::FovX(degrees) => half_tangent(degrees) / aspect.max(1.0),
                Projection::Intrinsics { focal, .. } => {
                    (f64::from(self.image.size[0]) / focal.x).min(f64::from(self.image.size[1]) / focal.y)
                        / 2.0
                }
                _ => half_tangent(40.0),
            };
            let fitting = self
                .camera
                .distance
                .unwrap_or(bounds.radius() * (1.0 + 1.0 / (narrowest * narrowest)).sqrt());
            let orbit = Orbit {
                target: bounds.centre(),
                distance: sampling.distance.map_or(fitting, |range| between(range, distance_share)),
                azimuth: (turn + GOLDEN_ANGLE * f64::from(view)) % 360.0,
                elevation: libm::asin(between(
                    [high, low],
                    (f64::from(view) + shift) / f64::from(sampling.count),
                ))
                .to_degrees(),
                up,
            };
            Camera { pose: orbit.pose(), projection, distance: None, ..self.camera.clone() }
        };
        Ok((0..sampling.count).map(camera).collect())
    }

    /// Centres the box of the objects on the origin, and scales its longest side to 1. Lights move with
    /// them; the camera stays.
    pub fn normalize(&mut self) -> Normalization {
        let bounds = self.exact_bounds();
        let scale = Some(1.0 / (bounds.max - bounds.min).max_element())
            .filter(|scale| scale.is_normal())
            .unwrap_or(1.0);
        let offset = DVec3::ZERO - bounds.centre();
        let matrix = DMat4::from_scale(DVec3::splat(scale)) * DMat4::from_translation(offset);
        for object in self.objects.iter_mut().filter(|object| !object.sky) {
            (object.transform, object.depth_offset) =
                (matrix * object.transform, object.depth_offset * scale);
        }
        self.lights.iter_mut().for_each(|light| *light = light.scaled(matrix, scale as f32));
        Normalization { scale, offset: offset.to_array() }
    }
}
