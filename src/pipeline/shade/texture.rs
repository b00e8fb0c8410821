//! Trilinear texture filtering, with the level chosen as OpenGL chooses it.

use super::columns::{ColorColumns, Column, wide_steps};
use super::planes::BatchPlanes;
use crate::scene::{AlphaUse, Filter, MipLevel, TextureMap, Wrap};
use crate::simd::*;

/// Where a batch's fragments read a texture.
#[derive(Default)]
pub(super) struct Lookups {
    /// In packets.
    len: usize,
    /// From 0 to 1.
    uv: [Column<f32>; 2],
    /// The squared length of a pixel in texels.
    footprint: Column<f32>,
}

#[inline(always)]
pub(super) fn address<S: Simd>(simd: S, uvs: &BatchPlanes, map: &TextureMap, lookups: &mut Lookups) {
    let [width, height] = map.texture.size().map(|side| side as f32);
    let (aspect, wraps) = (height / width, map.wraps());
    lookups.len = uvs.batch.len;
    for at in wide_steps::<S>(uvs.batch.len) {
        let plane = uvs.load(simd, at);
        let w = plane.w();
        let (u, v) = (plane.over_w(0) * w, plane.over_w(1) * w);
        for ((wrapped, value), wrap) in lookups.uv.iter_mut().zip([u, v]).zip(wraps) {
            let inside = match wrap {
                Wrap::Repeat => value - value.floor(),
                Wrap::Clamp => value,
                Wrap::Mirror => (value - (value * 0.5 + 0.5).floor() * 2.0).abs(),
            };
            wrapped.set(at, limit(inside, 0.0, 1.0));
        }
        // The quotient rule: a' = ((a/w)' - a·(1/w)') · w.
        let mut lengths = [w; 2];
        for (length, slope) in lengths.iter_mut().zip([plane.dx, plane.dy]) {
            let (along_u, along_v) = (slope[0] - u * slope[3], (slope[1] - v * slope[3]) * aspect);
            *length = along_u * along_u + along_v * along_v;
        }
        let to_texels = w * width;
        lookups.footprint.set(at, at_least(lengths[0], lengths[1]) * (to_texels * to_texels));
    }
}

/// Multiplies alpha by the texture's, and the colour too if it `tints`.
#[inline(always)]
pub(super) fn apply<S: Simd>(
    simd: S,
    map: &TextureMap,
    tints: bool,
    lookups: &Lookups,
    colors: &mut ColorColumns,
) {
    let (sampler, unit) = (Sampler::new(map), Wide::<S>::splat(simd, 1.0 / f32::from(TEXEL_ONE)));
    if map.texture.alpha_use() == AlphaUse::Opaque {
        for at in wide_steps::<S>(lookups.len) {
            let [red, green, blue, _] = trilinear(simd, &sampler, lookups, at);
            colors.rgb.multiply(simd, at, scale3([red, green, blue], unit));
        }
        return;
    }
    for at in wide_steps::<S>(lookups.len) {
        let [red, green, blue, alpha] = trilinear(simd, &sampler, lookups, at);
        colors.alpha.set(at, colors.alpha.wide(simd, at) * (alpha / f32::from(TEXEL_ONE)));
        if tints {
            // Texels are premultiplied, so that the colour of invisible ones does not bleed in.
            colors.rgb.multiply(simd, at, scale3([red, green, blue], alpha.filled(1.0) / alpha.max(1.0)));
        }
    }
}

/// Gives each channel as it is stored, from 0 to 1.
#[inline(always)]
pub(super) fn fetch<S: Simd>(simd: S, map: &TextureMap, lookups: &Lookups, texels: &mut ColorColumns) {
    let (sampler, unit) = (Sampler::new(map), Wide::<S>::splat(simd, 1.0 / f32::from(TEXEL_ONE)));
    for at in wide_steps::<S>(lookups.len) {
        let [red, green, blue, alpha] = trilinear(simd, &sampler, lookups, at);
        texels.rgb.set(at, scale3([red, green, blue], unit));
        texels.alpha.set(at, alpha * unit);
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

/// Every lane reads each level in the vector's range, with a weight that is 0 for most. Neighbours
/// seldom span more than two levels, and one level at a time needs no per-lane addressing.
#[inline(always)]
fn trilinear<S: Simd>(simd: S, sampler: &Sampler, lookups: &Lookups, at: usize) -> [Wide<S>; 4] {
    let Sampler { levels, unusual } = *sampler;
    let (uv, footprint) =
        ([lookups.uv[0].wide(simd, at), lookups.uv[1].wide(simd, at)], lookups.footprint.wide(simd, at));
    if !footprint.simd_gt(1.0).any_true() {
        return sample(&levels[0], unusual, uv);
    }
    let footprint = limit(footprint, 1.0, (1 << (2 * levels.len() - 2)) as f32);
    let level = log2(footprint) * 0.5;
    // The first level comes from the exponent alone, so that its loads need not wait for the logarithm.
    let mut number = ((footprint.bitcast::<WideInts<S>>().reduce_min() >> 23) - 127) / 2;
    let mut above = level - number as f32;
    let mut sum = [level.filled(0.0); 4];
    loop {
        let weight = at_least(level.filled(1.0) - above.abs(), level.filled(0.0));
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
pub(super) fn sample<S: Simd, F: Real<S>>(
    level: &MipLevel,
    unusual: Option<Addressing>,
    uv: [F; 2],
) -> [F; 4] {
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
        F::bilinear(&level.texels, level.pitch(), index, [fixed[0] & (ONE - 1), fixed[1] & (ONE - 1)]);
    [F::from_ints(red), F::from_ints(green), F::from_ints(blue), F::from_ints(alpha)]
}
