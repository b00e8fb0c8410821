//! Trilinear texture filtering, with the level chosen as OpenGL chooses it.
//!
//! Working out where to read and reading are separate loops. Each then has a short chain of dependent steps,
//! and maps that are alike share the first.

use std::ops::Range;

use super::bilinear::{Addressing, place};
use super::columns::{BATCH, ColorColumns, Column, wide_steps};
use super::planes::BatchPlanes;
use crate::scene::{AlphaUse, Filter, MipLevel, TextureMap, Wrap};
use crate::simd::*;

/// Where a batch's fragments read a texture.
pub(crate) struct Lookups {
    /// In packets.
    pub(super) len: usize,
    /// From 0 to 1.
    pub(super) uv: [Column<f32>; 2],
    /// The squared length of a pixel in texels.
    pub(super) footprint: Column<f32>,
    taps: Vec<Tap>,
    /// By a wide vector's first packet, the first level that it reads and its taps, one a level.
    reads: [(usize, Range<usize>); BATCH],
}

/// One vector's read of one level.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Tap {
    index: [i32; MOST_LANES],
    weights: [[i32; MOST_LANES]; 2],
    /// Of this level in the result.
    share: [f32; MOST_LANES],
}

/// All of a map that decides its [`Lookups`], beside the texture coordinates.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Sampler {
    size: [u32; 2],
    wraps: [Wrap; 2],
    filter: Filter,
    mipmaps: bool,
}

impl Default for Lookups {
    fn default() -> Self {
        Self {
            len: 0,
            uv: Default::default(),
            footprint: Column::default(),
            taps: Vec::new(),
            reads: [const { (0, 0..0) }; BATCH],
        }
    }
}

impl Sampler {
    pub(super) fn of(map: &TextureMap) -> Self {
        Self { size: map.texture.size(), wraps: map.wraps(), filter: map.filter, mipmaps: map.mipmaps }
    }
}

kernel!(
    pub(crate) fn address<S: Simd>(simd: S, uvs: &BatchPlanes, map: &TextureMap, lookups: &mut Lookups) {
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
        list_taps(simd, map, lookups);
    }
);

/// Every lane reads each level in its vector's range, with a share that is 0 for most. Neighbours
/// seldom span more than two levels, and one level at a time needs no per-lane addressing.
#[inline(always)]
pub(super) fn list_taps<S: Simd>(simd: S, map: &TextureMap, lookups: &mut Lookups) {
    let levels = if map.mipmaps { map.texture.levels() } else { &map.texture.levels()[..1] };
    let (stops, is_nearest) = (map.wraps().map(|wrap| wrap != Wrap::Repeat), map.filter == Filter::Nearest);
    let unusual = (stops != [false; 2] || is_nearest).then_some(Addressing { stops, is_nearest });
    lookups.taps.resize(lookups.taps.len().max(lookups.len * levels.len()), Tap::default());
    let (taps, mut count, one) = (&mut lookups.taps[..], 0, Wide::<S>::splat(simd, 1.0));
    for at in wide_steps::<S>(lookups.len) {
        let (uv, footprint) =
            ([lookups.uv[0].wide(simd, at), lookups.uv[1].wide(simd, at)], lookups.footprint.wide(simd, at));
        let (start, mut first) = (count, 0);
        if footprint.simd_gt(1.0).any_true() {
            let footprint = limit(footprint, 1.0, (1 << (2 * levels.len() - 2)) as f32);
            // The first level comes from the exponent alone, so that it need not wait for the logarithm.
            first = ((footprint.bitcast::<WideInts<S>>().reduce_min() >> 23) - 127) as usize / 2;
            let mut above = log2(footprint) * 0.5 - first as f32;
            for (number, level) in levels.iter().enumerate().skip(first) {
                taps[count].set(level, unusual, uv, at_least(one - above.abs(), one.filled(0.0)));
                (count, above) = (count + 1, above - 1.0);
                if !footprint.simd_gt((1 << (2 * number)) as f32).any_true() {
                    break;
                }
            }
        } else {
            taps[count].set(&levels[0], unusual, uv, one);
            count += 1;
        }
        lookups.reads[at % BATCH] = (first, start..count);
    }
}

impl Lookups {
    /// Moves each fragment's reads to its own layer of the texture.
    #[inline(always)]
    pub(super) fn choose_layers<S: Simd>(&mut self, simd: S, levels: &[MipLevel], layers: &Column<i32>) {
        for at in wide_steps::<S>(self.len) {
            let ((first, taps), layers) =
                (self.reads[at % BATCH].clone(), layers.load::<S, WideInts<S>>(simd, at));
            for (tap, level) in self.taps[taps].iter_mut().zip(&levels[first..]) {
                let index = &mut tap.index[..Wide::<S>::LEN];
                (WideInts::<S>::from_slice(simd, index) + layers * level.layer_step() as i32)
                    .store_slice(index);
            }
        }
    }
}

impl Tap {
    #[inline(always)]
    fn set<S: Simd, F: Real<S>>(
        &mut self,
        level: &MipLevel,
        unusual: Option<Addressing>,
        uv: [F; 2],
        share: F,
    ) {
        let (index, [right, down]) = place(level, unusual, uv);
        index.store_slice(&mut self.index[..F::LEN]);
        right.store_slice(&mut self.weights[0][..F::LEN]);
        down.store_slice(&mut self.weights[1][..F::LEN]);
        share.store_slice(&mut self.share[..F::LEN]);
    }
}

kernel!(
    /// Multiplies alpha by the texture's, and the colour too if it `tints`.
    pub(crate) fn apply<S: Simd>(
        simd: S,
        map: &TextureMap,
        tints: bool,
        lookups: &Lookups,
        colors: &mut ColorColumns,
    ) {
        let (levels, unit) = (map.texture.levels(), Wide::<S>::splat(simd, 1.0 / f32::from(TEXEL_ONE)));
        if map.texture.alpha_use() == AlphaUse::Opaque {
            for at in wide_steps::<S>(lookups.len) {
                let [red, green, blue, _] = trilinear(simd, levels, lookups, at);
                colors.rgb.multiply(simd, at, scale3([red, green, blue], unit));
            }
            return;
        }
        for at in wide_steps::<S>(lookups.len) {
            let [red, green, blue, alpha] = trilinear(simd, levels, lookups, at);
            colors.alpha.set(at, colors.alpha.wide(simd, at) * (alpha / f32::from(TEXEL_ONE)));
            if tints {
                // Texels are premultiplied, so that the colour of invisible ones does not bleed in.
                colors.rgb.multiply(simd, at, scale3([red, green, blue], alpha.filled(1.0) / alpha.max(1.0)));
            }
        }
    }
);

kernel!(
    /// Gives each channel as it is stored, from 0 to 1.
    pub(crate) fn fetch<S: Simd>(simd: S, map: &TextureMap, lookups: &Lookups, texels: &mut ColorColumns) {
        let (levels, unit) = (map.texture.levels(), Wide::<S>::splat(simd, 1.0 / f32::from(TEXEL_ONE)));
        for at in wide_steps::<S>(lookups.len) {
            let [red, green, blue, alpha] = trilinear(simd, levels, lookups, at);
            texels.rgb.set(at, scale3([red, green, blue], unit));
            texels.alpha.set(at, alpha * unit);
        }
    }
);

#[inline(always)]
fn trilinear<S: Simd>(simd: S, levels: &[MipLevel], lookups: &Lookups, at: usize) -> [Wide<S>; 4] {
    let ((first, taps), lanes) = (&lookups.reads[at % BATCH], Wide::<S>::LEN);
    let mut sum = [Wide::<S>::splat(simd, 0.0); 4];
    for (tap, level) in lookups.taps[taps.clone()].iter().zip(&levels[*first..]) {
        let [right, down] = &tap.weights;
        let weights = [
            WideInts::<S>::from_slice(simd, &right[..lanes]),
            WideInts::<S>::from_slice(simd, &down[..lanes]),
        ];
        let share = Wide::<S>::from_slice(simd, &tap.share[..lanes]);
        for (sum, channel) in
            sum.iter_mut().zip(Wide::<S>::bilinear(&level.texels, level.pitch(), &tap.index, weights))
        {
            *sum += Wide::<S>::from_ints(channel) * share;
        }
    }
    sum
}
