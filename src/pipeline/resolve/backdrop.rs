//! What shows where no surface does, when that is not one colour.

use std::sync::Arc;

use glam::DVec3;

use crate::camera::View;
use crate::pipeline::shade::{Colors, Context, environment, tone};
use crate::pipeline::shadow::ground::GroundShadow;
use crate::pipeline::shared::grid::{packet_pixels, pixel_position};
use crate::scene::Scene;
use crate::simd::*;

/// Its rows take a pixel's (x, y, 1).
pub(crate) struct Backdrop {
    /// To the world direction of its ray, if the environment shows.
    directions: Option<[[f32; 4]; 3]>,
    /// To (u, v, 1) × k of the ground's shadow, where k is positive if the ray meets the ground from above.
    on_ground: Option<([[f32; 4]; 3], Arc<GroundShadow>)>,
}

impl Backdrop {
    pub(crate) fn new(scene: &Scene, view: &View, ground: Option<&Arc<GroundShadow>>) -> Option<Self> {
        let at = |x: f64, y: f64, depth: f64| view.unproject(DVec3::new(x + 0.5, y + 0.5, depth));
        let ray = |x: f64, y: f64| at(x, y, 2.0) - at(x, y, 1.0);
        let directions =
            scene.environment.as_ref().filter(|environment| environment.backdrop).map(|_| affine_rows(ray));
        let on_ground = ground.filter(|ground| ground.plane.dot(view.viewpoint()) > 0.0).map(|ground| {
            // Either the start or the direction is the same for every pixel, so this is affine.
            let rows = affine_rows(|x, y| {
                let (start, ray) = (at(x, y, 0.0).extend(1.0), ray(x, y).extend(0.0));
                let met = ground.texture_from_world
                    * (ray * ground.plane.dot(start) - start * ground.plane.dot(ray));
                DVec3::new(met.x, met.y, met.w)
            });
            (rows, ground.clone())
        });
        (directions.is_some() || on_ground.is_some()).then_some(Self { directions, on_ground })
    }
}

fn affine_rows(value: impl Fn(f64, f64) -> DVec3) -> [[f32; 4]; 3] {
    let origin = value(0.0, 0.0);
    let (across, down) = (value(1.0, 0.0) - origin, value(0.0, 1.0) - origin);
    [0, 1, 2].map(|axis| [across[axis] as f32, down[axis] as f32, origin[axis] as f32, 0.0])
}

kernel!(
    /// One packet of it, premultiplied.
    pub(super) fn color<S: Simd>(simd: S, context: &Context, backdrop: &Backdrop, packet: usize) -> Colors {
        let [red, green, blue, alpha] = context.lighting.background;
        let mut color = [floats(simd, red), floats(simd, green), floats(simd, blue), floats(simd, alpha)];
        let [x, y] = pixel_position::<S, Floats<S>>(packet_pixels(simd, packet));
        let pixel = [x + context.tile.origin[0] as f32, y + context.tile.origin[1] as f32, floats(simd, 1.0)];
        if let Some((rows, light)) = backdrop.directions.as_ref().zip(context.lighting.environment.as_ref()) {
            let light = environment::radiance(light, transform_vector(rows, pixel), floats(simd, 0.0));
            let [red, green, blue] = tone::apply(context.lighting, light);
            color = [limit(red, 0.0, 1.0), limit(green, 0.0, 1.0), limit(blue, 0.0, 1.0), floats(simd, 1.0)];
        }
        if let Some((rows, ground)) = &backdrop.on_ground {
            let [u, v, k] = transform_vector(rows, pixel);
            let is_inside = u.simd_gt(0.0) & v.simd_gt(0.0) & u.simd_lt(k) & v.simd_lt(k);
            if is_inside.any_true() {
                let [darkness, ..] = environment::sample_inclusive(
                    &ground.darkness,
                    [limit(u / k, 0.0, 1.0), limit(v / k, 0.0, 1.0)],
                );
                let darkness = is_inside.select(darkness * (1.0 / f32::from(TEXEL_ONE)), floats(simd, 0.0));
                // Viewers blend after the sRGB curve, where the same shadow takes a lower alpha.
                let light = floats(simd, 1.0) - darkness;
                let uncovered = if context.lighting.background[3] == 1.0 { light } else { light.sqrt() };
                color = [
                    color[0] * light,
                    color[1] * light,
                    color[2] * light,
                    (color[3] - 1.0) * uncovered + 1.0,
                ];
            }
        }
        [color[0].into(), color[1].into(), color[2].into(), color[3].into()]
    }
);
