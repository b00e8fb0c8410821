//! Ambient occlusion, from depth maps in many directions.
//!
//! The maps are fixed to the scene and not to the picture, so the result has no halo round silhouettes, sees
//! what is out of view, and holds still as the camera moves.

use glam::DVec3;
use rayon::prelude::*;

use super::filter::MapView;
use super::maps::{self, DepthMap, DrawDepths};
use crate::camera::{Extent, Pose, View, orbit_basis};
use crate::scene::Scene;
use crate::simd::*;

const DIRECTIONS: usize = 40;
/// The sides of the maps. A scene of few triangles has little fine detail, and its large walls would show each
/// direction's shadow as a band: coarse maps blur those together.
const TEXELS: [usize; 2] = [14, 112];

pub(crate) struct Occluders {
    /// Each with the unit vector toward where it is seen from.
    pub maps: Vec<(DVec3, DepthMap)>,
    pub strength: f32,
}

/// One direction, as a pass sees it.
pub(crate) struct Opening {
    pub view: MapView,
    /// Toward it, as long as the light from there is bright.
    pub light: [f32; 3],
}

impl Occluders {
    /// `None` if it is off, or if the eye is inside the casters' box: no light from outside reaches a room.
    pub(super) fn new(draw: DrawDepths, scene: &Scene, view: &View, up: DVec3) -> Option<Self> {
        let strength = Some(scene.image.ambient_occlusion).filter(|&strength| strength > 0.0)?;
        let (casters, eye) = (maps::casters(scene, up.extend(0.0)), view.eye());
        let bounds = casters.bounds();
        if bounds.is_empty()
            || eye.cmpgt(bounds.min).all()
                && eye.cmplt(bounds.max).all()
                && !matches!(scene.camera.pose, Pose::Framed { .. })
        {
            return None;
        }
        let texels = (2 * casters.triangle_count().isqrt() as usize).clamp(TEXELS[0], TEXELS[1]);
        let map = |index: usize| {
            let height = 1.0 - (2 * index + 1) as f64 / DIRECTIONS as f64;
            let back = orbit_basis(137.507_764 * index as f64, libm::asin(height).to_degrees(), up).z_axis;
            Some((back, DepthMap::parallel(draw, &casters, &casters, back, texels)?))
        };
        Some(Self {
            maps: (0..DIRECTIONS).into_par_iter().with_max_len(1).filter_map(map).collect(),
            strength,
        })
    }

    /// The share of the light from all round that reaches eight points.
    #[inline(always)]
    pub(crate) fn openness<S: Simd>(
        &self,
        openings: &[Opening],
        position: Vector3<S>,
        normal: Vector3<S>,
    ) -> Floats<S> {
        let (simd, zero) = (position[0].simd, floats(position[0].simd, 0.0));
        let (mut open, mut all) = (zero + 1e-20, zero + 1e-20);
        for ((_, map), opening) in self.maps.iter().zip(openings) {
            let weight = at_least(dot(normal, splat3(simd, opening.light)), zero);
            if weight.simd_gt(0.0).any_true() {
                open += weight * opening.view.lit_share::<S, 4>(map, position, normal).1;
                all += weight;
            }
        }
        (open / all - 1.0) * self.strength + 1.0
    }
}
