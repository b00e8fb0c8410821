//! The soft shadow on an invisible ground: the scene's underside, darker where it is lower, blurred.

use glam::{DMat4, DVec3, DVec4};

use super::maps;
use crate::camera::Extent;
use crate::camera::Projection;
use crate::camera::projection::{MAX_DEPTH, Window};
use crate::pipeline::shade::depth_map::DepthMap;
use crate::scene::{MipLevel, Scene};
use crate::simd::{Kernels, TEXEL_ONE, Texel};

const TEXELS: usize = 240;
/// Shadows from what touches the ground to what hangs over it. Each has the height at which it has faded to
/// 1/e, as a share of the scene's size; its blur in texels; and its darkness.
const LAYERS: [(f32, usize, f32); 3] = [(0.012, 2, 0.8), (0.08, 6, 0.7), (0.7, 15, 0.62)];

pub(crate) struct GroundShadow {
    /// Positive above it.
    pub plane: DVec4,
    /// To 0 to 1 across `darkness`.
    pub texture_from_world: DMat4,
    pub darkness: MipLevel,
}

impl GroundShadow {
    pub(super) fn new(kernels: Kernels, casters: &Scene, up: DVec3, strength: f32) -> Option<Self> {
        (strength > 0.0).then_some(())?;
        let view = maps::looking_from(DVec3::ZERO, -up);
        let [(left, right), (bottom, top), (lowest, highest)] =
            [view.row(0), view.row(1), up.extend(0.0)].map(|row| casters.span(row));
        // A tall, thin thing still needs room round its foot.
        let size = (right - left).max(top - bottom).max(0.6 * (highest - lowest));
        let (x, y, half) = ((left + right) / 2.0, (bottom + top) / 2.0, 0.8 * size);
        let (projection, near) = (
            Projection::Orthographic(Some(Window::new(x - half, x + half, y - half, y + half))),
            lowest - 0.01 * size,
        );
        let map = DepthMap::draw(kernels, casters, view, projection, [near, near + 2.0 * size], TEXELS)?;

        let mut light = vec![1.0; map.depths.len()];
        for (fade, radius, darkness) in LAYERS {
            // 1 / (1 + x/4)⁴ stands in for e⁻ˣ.
            let nearness = |&depth: &f32| {
                1.0 / (1.0 + (2.0 * depth.min(1e12) / MAX_DEPTH as f32 - 0.01).max(0.0) / (4.0 * fade))
            };
            let mut layer: Vec<f32> =
                map.depths.iter().map(nearness).map(|share| (share * share) * (share * share)).collect();
            (0..6).for_each(|_| layer = blur_and_transpose(&layer, map.side, radius));
            light.iter_mut().zip(layer).for_each(|(light, layer)| *light *= 1.0 - darkness * layer);
        }
        let texel = |light: &f32| [((1.0 - light) * strength * f32::from(TEXEL_ONE)) as i16, 0, 0, 0];
        Some(Self {
            plane: up.extend(-lowest),
            texture_from_world: DMat4::from_scale(DVec3::splat(1.0 / (map.side - 1) as f64))
                * map.map_from_world,
            darkness: MipLevel::from_texels(map.side, &light.iter().map(texel).collect::<Vec<Texel>>()),
        })
    }
}

/// A box filter along the rows. Three each way are close to a Gaussian.
fn blur_and_transpose(image: &[f32], side: usize, radius: usize) -> Vec<f32> {
    let mut blurred = vec![0.0; image.len()];
    for (y, row) in image.chunks(side).enumerate() {
        let mut sum: f32 = row[..radius].iter().sum();
        for x in 0..side {
            sum += row.get(x + radius).unwrap_or(&0.0) - row.get(x.wrapping_sub(radius + 1)).unwrap_or(&0.0);
            blurred[x * side + y] = sum / (2 * radius + 1) as f32;
        }
    }
    blurred
}
