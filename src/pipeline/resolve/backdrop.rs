//! The colour behind everything.

use crate::pipeline::raster::grid::{packet_pixels, pixel_position};
use crate::pipeline::shade::{Context, environment, tone};
use crate::simd::*;

/// Premultiplied.
#[inline(always)]
pub(super) fn color<S: Simd>(simd: S, context: &Context, packet: usize) -> [Floats<S>; 4] {
    let [red, green, blue, alpha] = context.plan.background;
    let mut color = [floats(simd, red), floats(simd, green), floats(simd, blue), floats(simd, alpha)];
    let Some(backdrop) = &context.plan.backdrop else { return color };
    let [x, y] = pixel_position::<S, Floats<S>>(packet_pixels(simd, packet));
    let pixel = [x + context.tile.origin[0] as f32, y + context.tile.origin[1] as f32, floats(simd, 1.0)];
    if let Some((rows, surround)) = backdrop.directions.as_ref().zip(context.plan.lighting.surround.as_ref())
    {
        let light = environment::radiance(surround, transform_vector(rows, pixel), floats(simd, 0.0));
        let [red, green, blue] = tone::apply(&context.plan.lighting, light);
        color = [limit(red, 0.0, 1.0), limit(green, 0.0, 1.0), limit(blue, 0.0, 1.0), floats(simd, 1.0)];
    }
    if let Some((rows, ground)) = backdrop
        .on_ground
        .as_ref()
        .zip(context.plan.lighting.maps.as_ref().and_then(|maps| maps.ground.as_ref()))
    {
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
            let uncovered = if context.plan.background[3] == 1.0 { light } else { light.sqrt() };
            color =
                [color[0] * light, color[1] * light, color[2] * light, (color[3] - 1.0) * uncovered + 1.0];
        }
    }
    color
}
