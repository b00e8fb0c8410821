//! How much of the sky a point sees, by height maps of the casters along many axes.
//!
//! The axes come in *bundles* of four that lie close together. Where 2×2 fragments make one pixel, each reads
//! one axis of each bundle, so the pixel has them all for a quarter of the work.

use std::sync::Arc;

use glam::{DVec3, Mat3, Vec3};

use super::batch::Batch;
use super::columns::{Column, Fragments, wide_steps};
use crate::camera::View;
use crate::pipeline::shared::grid::TILE_WIDTH;
use crate::simd::*;

/// Heights count this many to a cell.
pub(crate) const HEIGHT_STEPS: f32 = 64.0;
/// A texel is this many cells wide, so that a surface leaves none empty.
pub(crate) const TEXEL: f32 = 1.4;
pub(crate) const NOTHING: i16 = i16::MIN;
/// A point is lifted off its surface by this many cells, so that its own texel does not shade it.
const LIFT: f32 = 1.2;
/// A caster blocks all light once it is this many cells above the point. The ramp hides the texels.
const RAMP: f32 = 1.5;

/// Points are measured in cells from the centre.
pub(crate) struct SkyMaps {
    pub bundles: Vec<Bundle>,
    pub side: usize,
    pub centre: DVec3,
    pub cell: f64,
}

pub(crate) struct Bundle {
    /// The directions across each map, up it, and along its axis.
    pub bases: [Mat3; 4],
    /// The four maps in turn. How far the casters reach along the axis is in the low half of each word, and
    /// how far against it in the high half.
    pub heights: Vec<i32>,
}

/// From a point to its column and row in a map of this side, and its height there.
pub(crate) fn map_rows(basis: Mat3, side: usize) -> [[f32; 4]; 3] {
    let across = |along: Vec3| (along / TEXEL).extend(side as f32 / 2.0).to_array();
    [across(basis.x_axis), across(basis.y_axis), (basis.z_axis * HEIGHT_STEPS).extend(0.0).to_array()]
}

#[inline(always)]
pub(crate) fn pack([along, against]: [i16; 2]) -> i32 {
    i32::from(along as u16) | i32::from(against) << 16
}

#[inline(always)]
pub(crate) fn unpack(pair: i32) -> [i16; 2] {
    [pair as i16, (pair >> 16) as i16]
}

impl SkyMaps {
    /// The share of all directions in which no caster lies more than `slack` cells beyond a point.
    pub(crate) fn open_share(&self, point: Vec3, slack: f32) -> f32 {
        let open = |(basis, heights): (Mat3, &[i32])| {
            let [x, y, height] =
                map_rows(basis, self.side).map(|row| glam::Vec4::from(row).dot(point.extend(1.0)));
            let [x, y] = [x, y].map(|place| (place as usize).min(self.side - 1));
            let reaches = unpack(heights[y * self.side + x]).into_iter().zip([height, -height]);
            reaches
                .filter(|&(reach, own)| reach == NOTHING || f32::from(reach) <= own + slack * HEIGHT_STEPS)
                .count()
        };
        let firsts = self.bundles.iter().map(|bundle| (bundle.bases[0], &bundle.heights[..]));
        firsts.map(open).sum::<usize>() as f32 / (2 * self.bundles.len()) as f32
    }
}

/// The maps for points that are measured from the eye.
pub(crate) struct SkyView {
    maps: Arc<SkyMaps>,
    eye: [f32; 3],
    /// By bundle: its maps' rows without their offsets, and how bright the light is from along each axis and
    /// from against it. Each of those [`TERMS`] has four values in a row, for a lane to pick from.
    terms: Vec<[f32; 4 * TERMS + MOST_LANES]>,
    is_supersampled: bool,
}

const TERMS: usize = 11;

impl SkyView {
    pub(crate) fn new(maps: &Arc<SkyMaps>, view: &View, brightness: impl Fn([f32; 3]) -> f32) -> Self {
        let terms = |bundle: &Bundle| {
            let mut terms = [0.0; _];
            for (place, &basis) in bundle.bases.iter().enumerate() {
                let rows = map_rows(basis, maps.side).into_iter().flat_map(|[x, y, z, _]| [x, y, z]);
                let lights = [1.0, -1.0].map(|sign| sign * brightness((basis.z_axis * sign).into()));
                rows.chain(lights).enumerate().for_each(|(term, value)| terms[4 * term + place] = value);
            }
            terms
        };
        Self {
            maps: maps.clone(),
            eye: ((view.eye() - maps.centre) / maps.cell).as_vec3().into(),
            terms: maps.bundles.iter().map(terms).collect(),
            is_supersampled: view.magnification > 1,
        }
    }
}

kernel!(
    /// Finds the share of the light from all round that arrives. Of each axis, one end is above the surface.
    pub(super) fn occlude<S: Simd>(
        simd: S,
        view: &SkyView,
        strength: f32,
        batch: &Batch,
        fragments: &Fragments,
        shares: &mut Column<f32>,
    ) {
        let (maps, zero) = (&*view.maps, Wide::<S>::splat(simd, 0.0));
        let (last, per_cell) = ((maps.side - 1) as f32, zero.filled((1.0 / maps.cell) as f32));
        // Heights are kept well inside the range of the stored ones, so that an empty texel is always lower.
        let (highest, middle, side) =
            (f32::from(i16::MAX) - 1000.0, maps.side as f32 / 2.0, maps.side as i32);
        for at in wide_steps::<S>(fragments.len) {
            let normal = fragments.smooth_normal.wide(simd, at);
            let point = add3(scale3(fragments.position.wide(simd, at), per_cell), zero.filled3(view.eye));
            let point = add3(point, scale3(normal, zero.filled(LIFT)));
            let pixels: WideInts<S> = batch.pixels.load(simd, at);
            let corner = (pixels & 1) | (pixels >> (TILE_WIDTH.ilog2() - 1) & 2);
            let (mut blocked, mut all) = (zero, zero + 1e-20);
            for turn in 0..if view.is_supersampled { 1 } else { 4 } {
                let axis = if view.is_supersampled { corner } else { WideInts::<S>::splat(simd, turn) };
                let first = axis * (side * side);
                for (bundle, terms) in maps.bundles.iter().zip(&view.terms) {
                    let mut own = [zero; TERMS];
                    for (term, own) in own.iter_mut().enumerate() {
                        *own = Wide::<S>::pick_of_four(&terms[4 * term..], axis);
                    }
                    let [across, up, toward] =
                        [[own[0], own[1], own[2]], [own[3], own[4], own[5]], [own[6], own[7], own[8]]];
                    let column = truncate(limit(dot(across, point) + middle, 0.0, last));
                    let places = truncate(limit(dot(up, point) + middle, 0.0, last)) * side + column + first;
                    let (pairs, mut read) = (&bundle.heights[..], [0; MOST_LANES]);
                    for (pair, &place) in read.iter_mut().zip(places.as_slice()) {
                        *pair = pairs[place as usize];
                    }
                    let (read, facing) =
                        (WideInts::<S>::from_slice(simd, &read[..Wide::<S>::LEN]), dot(normal, toward));
                    let (is_along, height) =
                        (facing.simd_gt(0.0), limit(dot(toward, point), -highest, highest));
                    let above = is_along.select(
                        Wide::<S>::from_ints((read << 16) >> 16) - height,
                        Wide::<S>::from_ints(read >> 16) + height,
                    );
                    let weight = facing * is_along.select(own[9], own[10]);
                    blocked += weight * limit(above * (1.0 / (RAMP * HEIGHT_STEPS)), 0.0, 1.0);
                    all += weight;
                }
            }
            shares.set(at, zero.filled(1.0) - blocked / all * strength);
        }
    }
);
