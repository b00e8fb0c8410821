//! Writes a whole canvas: reduced if it was supersampled.

use super::encode::{Pixel, encode_sum, write};
use crate::pipeline::shade::{Canvas, Context};
use crate::pipeline::shared::grid::{PACKETS_PER_ROW, TILE_HEIGHT};
use crate::simd::*;

kernel!(
    /// `rows` are `shrink` times fewer and shorter than the tile's.
    pub(crate) fn write_canvas<S: Simd>(
        simd: S,
        context: &Context,
        canvas: &mut Canvas,
        shrink: usize,
        rows: &mut [&mut [Pixel]],
    ) {
        for _ in 0..shrink.ilog2() {
            halve(simd, canvas);
        }
        for y in 0..rows.len() {
            for packet in (y * PACKETS_PER_ROW..).take(rows[y].len().div_ceil(LANES)) {
                write(rows, packet, encode_sum(simd, context.lighting, &canvas[packet]));
            }
        }
    }
);

/// Puts the mean of each 2×2 pixels in the top left quarter.
#[inline(always)]
fn halve<S: Simd>(simd: S, canvas: &mut Canvas) {
    for packet in
        (0..TILE_HEIGHT / 2).flat_map(|y| y * PACKETS_PER_ROW..y * PACKETS_PER_ROW + PACKETS_PER_ROW / 2)
    {
        let ([left, right], [below_left, below_right]) = (
            [canvas[2 * packet], canvas[2 * packet + 1]],
            [canvas[2 * packet + PACKETS_PER_ROW], canvas[2 * packet + PACKETS_PER_ROW + 1]],
        );
        for (channel, mean) in canvas[packet].iter_mut().enumerate() {
            let (left, right) = (
                left[channel].load(simd) + below_left[channel].load(simd),
                right[channel].load(simd) + below_right[channel].load(simd),
            );
            *mean = ((left.unzip_low(right) + left.unzip_high(right)) * 0.25).into();
        }
    }
}
