//! From linear light to the image's pixels.

use crate::channel::Word;
use crate::pipeline::prepare::plan::Plan;
use crate::pipeline::raster::grid::PACKETS_PER_ROW;
use crate::pipeline::shade::Colors;
use crate::pipeline::shade::columns::{Column, Columns3, wide_steps};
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

/// Fills `packed` with a batch of opaque colours, for [`to_pixels`].
#[inline(never)]
pub(crate) fn encode_batch<S: Simd>(simd: S, colors: &Columns3, packets: usize, packed: &mut Column<i32>) {
    kernel!(
        simd,
        for at in wide_steps::<S>(packets) {
            packed.set(at, pack(colors.wide(simd, at), WideInts::<S>::splat(simd, 255)));
        }
    );
}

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

/// For values that are no longer light.
#[inline(always)]
pub(crate) fn encode_as_is<S: Simd>(simd: S, color: &Colors) -> [Pixel; LANES] {
    let mut packed = ints(simd, 0);
    for (shift, channel) in [0, 8, 16, 24].into_iter().zip(color) {
        packed |= round(limit(channel.load(simd), 0.0, 1.0) * 255.0) << shift;
    }
    to_pixels(packed)
}

#[inline(always)]
pub(crate) fn encode_background<S: Simd>(simd: S, plan: &Plan) -> [Pixel; LANES] {
    let color = plan.background.map(|channel| Lanes([channel; LANES]));
    if plan.lighting.pyrender.is_some() {
        encode_as_is(simd, &color)
    } else {
        encode_premultiplied(simd, &color)
    }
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
