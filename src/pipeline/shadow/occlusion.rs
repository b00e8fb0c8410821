//! Ambient occlusion, from depth maps in many directions.
//!
//! The maps are fixed to the scene and not to the picture, so the result has no halo round silhouettes, sees
//! what is out of view, and holds still as the camera moves.

use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;

use super::maps;
use crate::camera::{Extent, Pose, View, orbit_basis};
use crate::pipeline::shade::depth_map::DepthMap;
use crate::scene::Scene;
use crate::simd::Kernels;

const DIRECTIONS: usize = 40;
/// The sides of the maps. A scene of few triangles has little fine detail, and its large walls would show each
/// direction's shadow as a band: coarse maps blur those together.
const TEXELS: [usize; 2] = [14, 112];

/// Each map with the unit vector toward where it is seen from. There are none if it is off, or if the eye is
/// inside the casters' box: no light from outside reaches a room.
pub(super) fn maps(kernels: Kernels, scene: &Scene, view: &View, up: DVec3) -> Vec<(DVec3, Arc<DepthMap>)> {
    if scene.image.ambient_occlusion == 0.0 {
        return Vec::new();
    }
    let (casters, eye) = (maps::casters(scene, up.extend(0.0)), view.eye());
    let bounds = casters.bounds();
    if bounds.is_empty()
        || eye.cmpgt(bounds.min).all()
            && eye.cmplt(bounds.max).all()
            && !matches!(scene.camera.pose, Pose::Framed { .. })
    {
        return Vec::new();
    }
    let texels = (2 * casters.triangle_count().isqrt() as usize).clamp(TEXELS[0], TEXELS[1]);
    let map = |index: usize| {
        let height = 1.0 - (2 * index + 1) as f64 / DIRECTIONS as f64;
        let back = orbit_basis(137.507_764 * index as f64, libm::asin(height).to_degrees(), up).z_axis;
        Some((back, DepthMap::parallel(kernels, &casters, &casters, back, texels)?.into()))
    };
    (0..DIRECTIONS).into_par_iter().with_max_len(1).filter_map(map).collect()
}
