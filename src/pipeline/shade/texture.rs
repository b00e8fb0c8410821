//! Trilinear texture filtering, with the level chosen as OpenGL chooses it.

use super::planes::{Group, Planes};
use super::{Colors, Located};
use crate::scene::{AlphaUse, MipLevel, TextureMap};
use crate::simd::*;

/// Where eight fragments read a texture.
#[derive(Clone, Copy, Default)]
pub(super) struct Lookup {
    /// Wrapped into 0 to 1, unless the map clamps.
    uv: [Lanes<f32>; 2],
    level: Lanes<f32>,
    /// The first and last level that any lane reads.
    levels: [usize; 2],
}

#[inline(always)]
pub(super) fn address<S: Simd>(
    simd: S,
    planes: &Planes,
    map: &TextureMap,
    located: &[Located],
    lookups: &mut [Lookup],
) {
    let size = map.texture.size();
    let last_level = (map.texture.levels().len() - 1) as f32;
    for (located, lookup) in located.iter().zip(lookups) {
        let plane = planes.load(simd, Group::Uv, located);
        let w = plane.w();
        let mut texels_squared = [floats(simd, 0.0); 2];
        for axis in 0..2 {
            let value = plane.over_w(axis) * w;
            // The quotient rule: (a/w)' - a·(1/w)', times w.
            let to_texels = w * (map.scale[axis] * size[axis] as f32);
            let along_x = (plane.dx[axis] - value * plane.dx[3]) * to_texels;
            let along_y = (plane.dy[axis] - value * plane.dy[3]) * to_texels;
            texels_squared = match axis {
                0 => [along_x * along_x, along_y * along_y],
                _ => [texels_squared[0] + along_x * along_x, texels_squared[1] + along_y * along_y],
            };
            let mapped = value * map.scale[axis] + map.offset[axis];
            lookup.uv[axis] = (if map.clamp { mapped } else { mapped - mapped.floor() }).into();
        }
        let footprint = at_least(texels_squared[0], texels_squared[1]);
        lookup.levels = [0, 0];
        if footprint.simd_gt(1.0).any_true() {
            let level = (log2(limit(footprint, 1.0, 1e30)) * 0.5).min(last_level);
            lookup.level = level.into();
            lookup.levels = [level.reduce_min() as u32 as usize, level.ceil().reduce_max() as u32 as usize];
        }
    }
}

/// Multiplies alpha by the texture's, and the colour too if it `tints`.
#[inline(always)]
pub(super) fn multiply<S: Simd>(
    simd: S,
    map: &TextureMap,
    tints: bool,
    lookups: &[Lookup],
    colors: &mut [Colors],
) {
    let levels = map.texture.levels();
    if map.texture.alpha_use() == AlphaUse::Opaque {
        for (lookup, color) in lookups.iter().zip(colors) {
            let texel = trilinear(simd, levels, map.clamp, lookup);
            for channel in 0..3 {
                color[channel] =
                    (color[channel].load(simd) * (1.0 / f32::from(TEXEL_ONE)) * texel[channel]).into();
            }
        }
        return;
    }
    for (lookup, color) in lookups.iter().zip(colors) {
        let texel = trilinear(simd, levels, map.clamp, lookup);
        color[3] = (color[3].load(simd) * (texel[3] / f32::from(TEXEL_ONE))).into();
        if tints {
            // Texels are premultiplied, so that the colour of invisible ones does not bleed in.
            let unpremultiply = floats(simd, 1.0) / texel[3].max(1.0);
            for channel in 0..3 {
                color[channel] = (color[channel].load(simd) * texel[channel] * unpremultiply).into();
            }
        }
    }
}

/// Every lane reads each level in the packet's range, with a weight that is 0 for most. Neighbours
/// seldom span more than two levels, and one level at a time needs no per-lane addressing.
#[inline(always)]
fn trilinear<S: Simd>(simd: S, levels: &[MipLevel], clamp: bool, lookup: &Lookup) -> [Floats<S>; 4] {
    let uv = [lookup.uv[0].load(simd), lookup.uv[1].load(simd)];
    let [first, last] = lookup.levels;
    if first == last {
        return sample(&levels[first], clamp, uv);
    }
    let mut sum = [floats(simd, 0.0); 4];
    for (number, level) in levels[..=last].iter().enumerate().skip(first) {
        let weight = (floats(simd, 1.0) - (lookup.level.load(simd) - number as i32 as f32).abs()).max(0.0);
        let texel = sample(level, clamp, uv);
        for channel in 0..4 {
            sum[channel] += texel[channel] * weight;
        }
    }
    sum
}

#[inline(always)]
fn sample<S: Simd>(level: &MipLevel, clamp: bool, uv: [Floats<S>; 2]) -> [Floats<S>; 4] {
    const ONE: f32 = (1 << WEIGHT_BITS) as f32;
    let mut fixed = [ints(uv[0].simd, 0); 2];
    for (axis, side) in [level.width, level.height].into_iter().enumerate() {
        // Texel centres lie at half-integers, and the border adds one.
        let side = side as i32 as f32 * ONE;
        let (least, most) = if clamp { (ONE, side) } else { (0.0, side + ONE / 2.0) };
        fixed[axis] = truncate(limit(uv[axis] * side + ONE / 2.0, least, most));
    }
    let index = (fixed[1] >> WEIGHT_BITS) * level.pitch() as i32 + (fixed[0] >> WEIGHT_BITS);
    let weights = [fixed[0] & ((1 << WEIGHT_BITS) - 1), fixed[1] & ((1 << WEIGHT_BITS) - 1)];
    let [red, green, blue, alpha] = bilinear(&level.texels, level.pitch(), index, weights);
    [to_floats(red), to_floats(green), to_floats(blue), to_floats(alpha)]
}
