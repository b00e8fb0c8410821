//! The colour behind everything.

use crate::pipeline::shade::{Context, environment, packet_pixels, pixel_position};
use crate::simd::*;

/// Premultiplied.
#[inline(always)]
pub(super) fn color<S: Simd>(simd: S, context: &Context, packet: usize) -> [Floats<S>; 4] {
    let [red, green, blue, alpha] = context.plan.background;
    let mut color = [floats(simd, red), floats(simd, green), floats(simd, blue), floats(simd, alpha)];
    let Some(backdrop) = &context.plan.backdrop else { return color };
    let [x, y] = pixel_position(packet_pixels(simd, packet));
    let pixel = [x + context.tile.origin[0] as f32, y + context.tile.origin[1] as f32, floats(simd, 1.0)];
    let direction = transform_vector(&backdrop.directions, pixel);
    if let Some(surround) = &context.plan.lighting.surround {
        let [red, green, blue] = environment::radiance(surround, direction, floats(simd, 0.0));
        color = [limit(red, 0.0, 1.0), limit(green, 0.0, 1.0), limit(blue, 0.0, 1.0), floats(simd, 1.0)];
    }
    color
}
