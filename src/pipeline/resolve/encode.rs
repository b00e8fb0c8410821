//! From linear light to the image's pixels.

use crate::channel::Word;
use crate::pipeline::prepare::lights::Lighting;
use crate::pipeline::shade::Colors;
use crate::pipeline::shade::columns::{Column, Columns3, wide_steps};
use crate::pipeline::shared::grid::PACKETS_PER_ROW;
use crate::simd::*;

pub(crate) type Pixel = Word;

#[inline(always)]
fn pack<S: Simd, F: Real<S>>([red, green, blue]: [F; 3], alpha: F::Ints) -> F::Ints {
    encode_srgb(red) | encode_srgb(green) << 8 | encode_srgb(blue) << 16 | alpha << 24
}

#[inline(always)]
pub(crate) fn to_pixels<S: Simd>(packed: Ints<S>) -> [Pixel; LANES] {
    if cfg!(target_endian = "big") {
        bytemuck::cast(packed.swap_bytes().to_array())
    } else {
        bytemuck::cast(packed.to_array())
    }
}

#[inline(always)]
fn encode<S: Simd>(color: Vector3<S>, alpha: Ints<S>) -> [Pixel; LANES] {
    to_pixels(pack(color, alpha))
}

kernel!(
    /// Fills `packed` with a batch of opaque colours, for [`to_pixels`].
    pub(crate) fn encode_batch<S: Simd>(
        simd: S,
        lighting: &Lighting,
        colors: &Columns3,
        packets: usize,
        packed: &mut Column<i32>,
    ) {
        if lighting.is_display_referred {
            for at in wide_steps::<S>(packets) {
                let [red, green, blue] = colors.wide(simd, at);
                packed.set(at, level(red) | level(green) << 8 | level(blue) << 16 | 255 << 24);
            }
            return;
        }
        for at in wide_steps::<S>(packets) {
            packed.set(at, pack(colors.wide(simd, at), WideInts::<S>::splat(simd, 255)));
        }
    }
);

#[inline(always)]
pub(crate) fn encode_opaque<S: Simd>(simd: S, color: &Colors) -> [Pixel; LANES] {
    encode([color[0].load(simd), color[1].load(simd), color[2].load(simd)], ints(simd, 255))
}

/// Gives straight alpha, so that an edge over a transparent background keeps its colour.
#[inline(always)]
pub(crate) fn encode_premultiplied<S: Simd>(simd: S, sum: &Colors) -> [Pixel; LANES] {
    let (color, alpha) =
        ([sum[0].load(simd), sum[1].load(simd), sum[2].load(simd)], limit(sum[3].load(simd), 0.0, 1.0));
    encode(scale3(color, floats(simd, 1.0) / alpha.max(1e-6)), round(alpha * 255.0))
}

#[inline(always)]
fn level<S: Simd, F: Real<S>>(value: F) -> F::Ints {
    round(limit(value, 0.0, 1.0) * 255.0)
}

/// For values that are no longer light.
#[inline(always)]
fn encode_as_is<S: Simd>(simd: S, color: &Colors) -> [Pixel; LANES] {
    let mut packed = ints(simd, 0);
    for (shift, channel) in [0, 8, 16, 24].into_iter().zip(color) {
        packed |= level(channel.load(simd)) << shift;
    }
    to_pixels(packed)
}

#[inline(always)]
pub(crate) fn encode_sum<S: Simd>(simd: S, lighting: &Lighting, sum: &Colors) -> [Pixel; LANES] {
    if lighting.is_display_referred { encode_as_is(simd, sum) } else { encode_premultiplied(simd, sum) }
}

kernel!(
    pub(crate) fn background_pixel<S: Simd>(simd: S, lighting: &Lighting) -> Pixel {
        encode_sum(simd, lighting, &lighting.background.map(|channel| Lanes([channel; LANES])))[0]
    }
);

#[inline(always)]
pub(crate) fn clamped<S: Simd>([red, green, blue, alpha]: [Floats<S>; 4]) -> [Floats<S>; 4] {
    [limit(red, 0.0, 1.0), limit(green, 0.0, 1.0), limit(blue, 0.0, 1.0), limit(alpha, 0.0, 1.0)]
}

/// Writes the part of a packet that is inside the image.
#[inline(always)]
pub(crate) fn write(rows: &mut [&mut [Pixel]], packet: usize, pixels: [Pixel; LANES]) {
    let (row, x) = (&mut *rows[packet / PACKETS_PER_ROW], packet % PACKETS_PER_ROW * LANES);
    match row.get_mut(x..x + LANES) {
        Some(whole) => whole.copy_from_slice(&pixels),
        None => write_overhanging(&mut row[x..], pixels),
    }
}

#[cold]
#[inline(never)]
fn write_overhanging(row: &mut [Pixel], pixels: [Pixel; LANES]) {
    row.copy_from_slice(&pixels[..row.len()]);
}
