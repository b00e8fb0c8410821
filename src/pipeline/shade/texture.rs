//! Trilinear texture filtering, with the level chosen as OpenGL chooses it.

use super::Colors;
use super::light::multiply;
use super::planes::{Group, Located, Planes};
use crate::scene::{AlphaUse, Filter, MipLevel, TextureMap, Wrap};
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
    let (aspect, wraps) = (floats(simd, height / width), map.wraps());
    for (located, lookup) in located.iter().zip(lookups) {
        let plane = planes.load(simd, group, located);
        let w = plane.w();
        let (u, v) = (plane.over_w(0) * w, plane.over_w(1) * w);
        for ((wrapped, value), wrap) in lookup.uv.iter_mut().zip([u, v]).zip(wraps) {
            let inside = match wrap {
                Wrap::Repeat => value - value.floor(),
                Wrap::Clamp => value,
                Wrap::Mirror => (value - (value * 0.5 + 0.5).floor() * 2.0).abs(),
            };
            *wrapped = limit(inside, 0.0, 1.0).into();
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
    let (sampler, unit) = (Sampler::new(map), floats(simd, 1.0 / f32::from(TEXEL_ONE)));
    if map.texture.alpha_use() == AlphaUse::Opaque {
        for (lookup, color) in lookups.iter().zip(colors) {
            let [red, green, blue, _] = trilinear(simd, &sampler, lookup);
            multiply(color, scale3([red, green, blue], unit));
        }
        return;
    }
    for (lookup, color) in lookups.iter().zip(colors) {
        let [red, green, blue, alpha] = trilinear(simd, &sampler, lookup);
        color[3] = (color[3].load(simd) * (alpha / f32::from(TEXEL_ONE))).into();
        if tints {
            // Texels are premultiplied, so that the colour of invisible ones does not bleed in.
            multiply(color, scale3([red, green, blue], floats(simd, 1.0) / alpha.max(1.0)));
        }
    }
}

/// Gives each channel as it is stored, from 0 to 1.
#[inline(always)]
pub(super) fn fetch<S: Simd>(simd: S, map: &TextureMap, lookups: &[Lookup], texels: &mut [Colors]) {
    let sampler = Sampler::new(map);
    for (lookup, texel) in lookups.iter().zip(texels) {
        for (stored, channel) in texel.iter_mut().zip(trilinear(simd, &sampler, lookup)) {
            *stored = (channel * (1.0 / f32::from(TEXEL_ONE))).into();
        }
    }
}

/// A map's settings, in the form that the inner loop wants.
struct Sampler<'a> {
    levels: &'a [MipLevel],
    /// `None` for the usual case: both axes repeat, and the filter is linear.
    unusual: Option<Addressing>,
}

#[derive(Clone, Copy)]
pub(super) struct Addressing {
    /// Whether each axis stops at its edge rather than blending with the opposite one.
    pub stops: [bool; 2],
    pub is_nearest: bool,
}

impl<'a> Sampler<'a> {
    #[inline(always)]
    fn new(map: &'a TextureMap) -> Self {
        let (levels, [u, v]) = (map.texture.levels(), map.wraps());
        let addressing = Addressing {
            stops: [u != Wrap::Repeat, v != Wrap::Repeat],
            is_nearest: map.filter == Filter::Nearest,
        };
        Self {
            levels: if map.mipmaps { levels } else { &levels[..1] },
            unusual: (addressing.stops != [false; 2] || addressing.is_nearest).then_some(addressing),
        }
    }
}

/// Every lane reads each level in the packet's range, with a weight that is 0 for most. Neighbours
/// seldom span more than two levels, and one level at a time needs no per-lane addressing.
#[inline(always)]
fn trilinear<S: Simd>(simd: S, sampler: &Sampler, lookup: &Lookup) -> [Floats<S>; 4] {
    let Sampler { levels, unusual } = *sampler;
    let (uv, footprint) = ([lookup.uv[0].load(simd), lookup.uv[1].load(simd)], lookup.footprint.load(simd));
    if !footprint.simd_gt(1.0).any_true() {
        return sample(&levels[0], unusual, uv);
    }
    let footprint = limit(footprint, 1.0, (1 << (2 * levels.len() - 2)) as f32);
    let level = log2(footprint) * 0.5;
    // The first level comes from the exponent alone, so that its loads need not wait for the logarithm.
    let mut number = ((footprint.bitcast::<Ints<S>>().reduce_min() >> 23) - 127) / 2;
    let mut above = level - number as f32;
    let mut sum = [floats(simd, 0.0); 4];
    loop {
        let weight = at_least(floats(simd, 1.0) - above.abs(), floats(simd, 0.0));
        for (sum, channel) in sum.iter_mut().zip(sample(&levels[number as usize], unusual, uv)) {
            *sum += channel * weight;
        }
        if !footprint.simd_gt((1 << (2 * number)) as f32).any_true() {
            return sum;
        }
        (number, above) = (number + 1, above - 1.0);
    }
}

#[inline(always)]
pub(super) fn sample<S: Simd>(
    level: &MipLevel,
    unusual: Option<Addressing>,
    uv: [Floats<S>; 2],
) -> [Floats<S>; 4] {
    const ONE: i32 = 1 << WEIGHT_BITS;
    // Texel centres lie at half-integers, and the border adds one.
    let mut fixed =
        [truncate(uv[0] * level.extent[0]) + ONE / 2, truncate(uv[1] * level.extent[1]) + ONE / 2];
    if let Some(Addressing { stops, is_nearest }) = unusual {
        for (axis, side) in [level.width as i32, level.height as i32].into_iter().enumerate() {
            if is_nearest {
                fixed[axis] = (fixed[axis] + ONE / 2) & -ONE;
            }
            if stops[axis] || is_nearest {
                fixed[axis] = fixed[axis].max(ONE).min(side * ONE);
            }
        }
    }
    let index = (fixed[1] >> WEIGHT_BITS) * level.pitch() as i32 + (fixed[0] >> WEIGHT_BITS);
    let [red, green, blue, alpha] =
        bilinear(&level.texels, level.pitch(), index, [fixed[0] & (ONE - 1), fixed[1] & (ONE - 1)]);
    [to_floats(red), to_floats(green), to_floats(blue), to_floats(alpha)]
}
