//! Fetches and blends blocks of 2×2 texels.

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
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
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
    for (lane, [upper, lower]) in rows.into_iter().enumerate() {
        let (upper, lower) = (upper.as_flattened(), lower.as_flattened());
        let column: [i16; 8] = std::array::from_fn(|i| mix(upper[i], lower[i], down[lane]));
        for (i, channel) in channels.iter_mut().enumerate() {
            channel[lane] = mix(column[i], column[i + 4], right[lane]).into();
        }
    }
    channels
}

/// Rounds as x86's `pmulhrsw` does.
#[inline(always)]
fn mix(from: i16, to: i16, weight: i32) -> i16 {
    from + ((i32::from(to - from) * weight + (1 << (WEIGHT_BITS - 1))) >> WEIGHT_BITS) as i16
}
