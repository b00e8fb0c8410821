//! Trilinear texture filtering, with the level chosen as OpenGL chooses it.

use super::Colors;
use super::light::multiply;
use super::planes::{Group, Located, Planes};
use crate::scene::{AlphaUse, MipLevel, TextureMap};
use crate::simd::*;

/// Where eight fragments read a texture.
#[derive(Clone, Copy, Default)]
pub(super) struct Lookup {
    /// From 0 to 1.
    uv: [Lanes<f32>; 2],
    /// The squared length of a pixel in texels.
    footprint: Lanes<f32>,
}

#[inline(always)]
pub(super) fn address<S: Simd>(
    simd: S,
    planes: &Planes,
    (map, group): (&TextureMap, Group),
    located: &[Located],
    lookups: &mut [Lookup],
) {
    let [width, height] = map.texture.size().map(|side| side as f32);
    let (aspect, wraps) = (floats(simd, height / width), Mask::splat(simd, !map.clamp));
    for (located, lookup) in located.iter().zip(lookups) {
        let plane = planes.load(simd, group, located);
        let w = plane.w();
        let (u, v) = (plane.over_w(0) * w, plane.over_w(1) * w);
        for (wrapped, value) in lookup.uv.iter_mut().zip([u, v]) {
            *wrapped = limit(value - wraps.select(value.floor(), floats(simd, 0.0)), 0.0, 1.0).into();
        }
        // The quotient rule: a' = ((a/w)' - a·(1/w)') · w.
        let mut lengths = [w; 2];
        for (length, slope) in lengths.iter_mut().zip([plane.dx, plane.dy]) {
            let (along_u, along_v) = (slope[0] - u * slope[3], (slope[1] - v * slope[3]) * aspect);
            *length = along_u * along_u + along_v * along_v;
        }
        let to_texels = w * width;
        lookup.footprint = (at_least(lengths[0], lengths[1]) * (to_texels * to_texels)).into();
    }
}

/// Multiplies alpha by the texture's, and the colour too if it `tints`.
#[inline(always)]
pub(super) fn apply<S: Simd>(
    simd: S,
    map: &TextureMap,
    tints: bool,
    lookups: &[Lookup],
    colors: &mut [Colors],
) {
    let (levels, unit) = (map.texture.levels(), floats(simd, 1.0 / f32::from(TEXEL_ONE)));
    if map.texture.alpha_use() == AlphaUse::Opaque {
        for (lookup, color) in lookups.iter().zip(colors) {
            let [red, green, blue, _] = trilinear(simd, levels, map.clamp, lookup);
            multiply(color, scale3([red, green, blue], unit));
        }
        return;
    }
    for (lookup, color) in lookups.iter().zip(colors) {
        let [red, green, blue, alpha] = trilinear(simd, levels, map.clamp, lookup);
        color[3] = (color[3].load(simd) * (alpha / f32::from(TEXEL_ONE))).into();
        if tints {
            // Texels are premultiplied, so that the colour of invisible ones does not bleed in.
            multiply(color, scale3([red, green, blue], floats(simd, 1.0) / alpha.max(1.0)));
        }
    }
}

/// Every lane reads each level in the packet's range, with a weight that is 0 for most. Neighbours
/// seldom span more than two levels, and one level at a time needs no per-lane addressing.
#[inline(always)]
fn trilinear<S: Simd>(simd: S, levels: &[MipLevel], clamp: bool, lookup: &Lookup) -> [Floats<S>; 4] {
    let (uv, footprint) = ([lookup.uv[0].load(simd), lookup.uv[1].load(simd)], lookup.footprint.load(simd));
    if !footprint.simd_gt(1.0).any_true() {
        return sample(&levels[0], clamp, uv);
    }
    let footprint = limit(footprint, 1.0, (1 << (2 * levels.len() - 2)) as f32);
    let level = log2(footprint) * 0.5;
    // The first level comes from the exponent alone, so that its loads need not wait for the logarithm.
    let mut number = ((footprint.bitcast::<Ints<S>>().reduce_min() >> 23) - 127) / 2;
    let mut above = level - number as f32;
    let mut sum = [floats(simd, 0.0); 4];
    loop {
        let weight = at_least(floats(simd, 1.0) - above.abs(), floats(simd, 0.0));
        for (sum, channel) in sum.iter_mut().zip(sample(&levels[number as usize], clamp, uv)) {
            *sum += channel * weight;
        }
        if !footprint.simd_gt((1 << (2 * number)) as f32).any_true() {
            return sum;
        }
        (number, above) = (number + 1, above - 1.0);
    }
}

#[inline(always)]
fn sample<S: Simd>(level: &MipLevel, clamp: bool, uv: [Floats<S>; 2]) -> [Floats<S>; 4] {
    const ONE: i32 = 1 << WEIGHT_BITS;
    // Texel centres lie at half-integers, and the border adds one.
    let mut fixed =
        [truncate(uv[0] * level.extent[0]) + ONE / 2, truncate(uv[1] * level.extent[1]) + ONE / 2];
    if clamp {
        fixed = [
            fixed[0].max(ONE).min(level.width as i32 * ONE),
            fixed[1].max(ONE).min(level.height as i32 * ONE),
        ];
    }
    let index = (fixed[1] >> WEIGHT_BITS) * level.pitch() as i32 + (fixed[0] >> WEIGHT_BITS);
    let [red, green, blue, alpha] =
        bilinear(&level.texels, level.pitch(), index, [fixed[0] & (ONE - 1), fixed[1] & (ONE - 1)]);
    [to_floats(red), to_floats(green), to_floats(blue), to_floats(alpha)]
}
