//! Fetches and blends blocks of 2×2 texels.

use fearless_simd::{f32x4, i32x4};

use super::*;

/// Red, green, blue and alpha in linear light, from 0 to [`TEXEL_ONE`].
pub(crate) type Texel = [i16; 4];
pub(crate) const TEXEL_ONE: i16 = i16::MAX;
/// Bits in a bilinear weight.
pub(crate) const WEIGHT_BITS: u32 = 15;

/// An image's blocks. The two slices have one length, so that one bounds check covers all four texels.
pub(super) struct TexelQuads<'a> {
    upper: &'a [Texel],
    lower: &'a [Texel],
    count: usize,
}

impl<'a> TexelQuads<'a> {
    #[inline(always)]
    pub(super) fn new(texels: &'a [Texel], pitch: usize) -> Self {
        let count = texels.len().saturating_sub(pitch + 1);
        Self { upper: &texels[..=count], lower: &texels[pitch..][..=count], count }
    }

    /// The upper two texels from `first`, and the lower two.
    #[inline(always)]
    pub(super) fn at(&self, first: i32) -> [&'a [Texel; 2]; 2] {
        let first = first as u32 as usize;
        assert!(first < self.count, "a texel is outside its level");
        [pair(self.upper, first), pair(self.lower, first)]
    }
}

#[inline(always)]
fn pair(texels: &[Texel], first: usize) -> &[Texel; 2] {
    texels[first..first + 2].try_into().expect("the slice has two texels")
}

/// Returns eight lanes of each channel.
#[inline(always)]
pub(super) fn blend_texels<S: Simd>(
    simd: S,
    rows: [[&[Texel; 2]; 2]; LANES],
    [right, down]: [[i32; LANES]; 2],
) -> [[i32; LANES]; 4] {
    #[cfg(target_arch = "x86_64")]
    if S::HAS_AVX2 {
        let avx2 = super::avx2::token(simd);
        return avx2::bilinear(avx2, rows, [right, down]);
    }
    let mut channels = [[0; LANES]; 4];
    for first in [0, 4] {
        // A vector holds one lane's left and right texels, and after the transposition two channels of four lanes.
        let mut columns = [f32x4::splat(simd, 0.0); 4];
        for (lane, column) in (first..).zip(&mut columns) {
            let [upper, lower]: [[i32; 4]; 2] =
                [bytemuck::cast(*rows[lane][0]), bytemuck::cast(*rows[lane][1])];
            let (upper, lower) = (i32x4::load_array(simd, upper), i32x4::load_array(simd, lower));
            *column = mix(upper, lower, i32x4::splat(simd, down[lane])).bitcast();
        }
        let (pairs, right) = (transpose4(columns), i32x4::from_slice(simd, &right[first..first + 4]));
        for pair in 0..2 {
            let (both, low) = (
                mix(pairs[pair].bitcast(), pairs[pair + 2].bitcast(), right),
                usize::from(cfg!(target_endian = "big")),
            );
            (both & 0xffff).store_slice(&mut channels[2 * pair + low][first..first + 4]);
            (both >> 16).store_slice(&mut channels[2 * pair + 1 - low][first..first + 4]);
        }
    }
    channels
}

/// Blends both 16-bit halves of each lane by its weight, and rounds as x86's `pmulhrsw` does.
#[inline(always)]
fn mix<S: Simd>(from: i32x4<S>, to: i32x4<S>, weight: i32x4<S>) -> i32x4<S> {
    let (simd, weights) = (from.simd, (weight | weight << 16).to_array());
    #[cfg(target_arch = "x86_64")]
    if S::IS_X86 {
        let sse4 = simd.level().as_sse4_2().expect("every x86 row has SSE4");
        return i32x4::load_array(simd, sse4::mix(sse4, from.to_array(), to.to_array(), weights));
    }
    #[cfg(target_arch = "aarch64")]
    if !S::IS_SCALAR {
        let neon = simd.level().as_neon().expect("the only other row is NEON's");
        return i32x4::load_array(simd, neon::mix(neon, from.to_array(), to.to_array(), weights));
    }
    let [from, to, weights]: [[i16; 8]; 3] = bytemuck::cast([from.to_array(), to.to_array(), weights]);
    let step = |i: usize| {
        (i32::from(to[i] - from[i]) * i32::from(weights[i]) + (1 << (WEIGHT_BITS - 1))) >> WEIGHT_BITS
    };
    i32x4::load_array(simd, bytemuck::cast::<[i16; 8], _>(std::array::from_fn(|i| from[i] + step(i) as i16)))
}
