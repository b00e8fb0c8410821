//! How much of the sky a point sees, by height maps of the casters along many axes.

use std::sync::Arc;

use glam::{DVec3, Vec3};

use super::columns::{Column, Fragments, wide_steps};
use crate::simd::*;

/// Heights count this many to a cell.
pub(crate) const HEIGHT_STEPS: f32 = 64.0;
pub(crate) const NOTHING: i16 = i16::MIN;
/// A point is lifted off its surface by this many cells, so that its own texel does not shade it.
const LIFT: f32 = 1.2;
/// A caster blocks all light once it is this many cells above the point. The ramp hides the texels.
const RAMP: f32 = 1.5;

/// Points are measured in cells from the centre.
pub(crate) struct SkyMaps {
    pub axes: Vec<Axis>,
    pub side: usize,
    pub centre: DVec3,
    pub cell: f64,
}

pub(crate) struct Axis {
    pub toward: Vec3,
    /// To a texel's column and row, and the height.
    pub rows: [[f32; 4]; 3],
    /// How far the casters reach along the axis, in the low half of each word, and against it.
    pub heights: Vec<i32>,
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
        let open = |axis: &Axis| {
            let [x, y, height] = axis.rows.map(|row| glam::Vec4::from(row).dot(point.extend(1.0)));
            let [x, y] = [x, y].map(|place| (place as usize).min(self.side - 1));
            let reaches = unpack(axis.heights[y * self.side + x]).into_iter().zip([height, -height]);
            reaches
                .filter(|&(reach, own)| reach == NOTHING || f32::from(reach) <= own + slack * HEIGHT_STEPS)
                .count()
        };
        self.axes.iter().map(open).sum::<usize>() as f32 / (2 * self.axes.len()) as f32
    }
}

/// The maps for points that are measured from the eye.
pub(crate) struct SkyView {
    maps: Arc<SkyMaps>,
    eye: [f32; 3],
    /// By axis, how bright the light is from along it and from against it.
    brightness: Vec<[f32; 2]>,
}

impl SkyView {
    pub(crate) fn new(maps: &Arc<SkyMaps>, eye: DVec3, brightness: impl Fn([f32; 3]) -> f32) -> Self {
        let both = |axis: &Axis| [axis.toward, -axis.toward].map(|toward| brightness(toward.into()));
        let eye = ((eye - maps.centre) / maps.cell).as_vec3().into();
        Self { maps: maps.clone(), eye, brightness: maps.axes.iter().map(both).collect() }
    }
}

kernel!(
    /// Finds the share of the light from all round that arrives. Of each axis, one end is above the surface.
    pub(super) fn occlude<S: Simd>(
        simd: S,
        view: &SkyView,
        strength: f32,
        fragments: &Fragments,
        shares: &mut Column<f32>,
    ) {
        let (maps, zero) = (&*view.maps, Wide::<S>::splat(simd, 0.0));
        let (last, per_cell) = ((maps.side - 1) as f32, zero.filled((1.0 / maps.cell) as f32));
        // Heights are kept well inside the range of the stored ones, so that an empty texel is always lower.
        let highest = f32::from(i16::MAX) - 1000.0;
        for at in wide_steps::<S>(fragments.len) {
            let normal = fragments.smooth_normal.wide(simd, at);
            let point = add3(scale3(fragments.position.wide(simd, at), per_cell), zero.filled3(view.eye));
            let point = add3(point, scale3(normal, zero.filled(LIFT)));
            let (mut blocked, mut all) = (zero, zero + 1e-20);
            for (axis, &[along, against]) in maps.axes.iter().zip(&view.brightness) {
                let (facing, rows) = (dot(normal, zero.filled3(axis.toward.into())), &axis.rows);
                let is_along = facing.simd_gt(0.0);
                let column = truncate(limit(row_times_point(&rows[0], point), 0.0, last));
                let places =
                    truncate(limit(row_times_point(&rows[1], point), 0.0, last)) * maps.side as i32 + column;
                let (pairs, mut read) = (&axis.heights[..], [0; MOST_LANES]);
                for (pair, &place) in read.iter_mut().zip(places.as_slice()) {
                    *pair = pairs[place as usize];
                }
                let read = WideInts::<S>::from_slice(simd, &read[..Wide::<S>::LEN]);
                let reach = is_along
                    .select(Wide::<S>::from_ints((read << 16) >> 16), Wide::<S>::from_ints(read >> 16));
                let height = limit(row_times_vector(&rows[2], point), -highest, highest);
                let above = (reach - is_along.select(height, -height)) * (1.0 / (RAMP * HEIGHT_STEPS));
                let weight = facing * is_along.select(zero.filled(along), zero.filled(-against));
                (blocked, all) = (blocked + weight * limit(above, 0.0, 1.0), all + weight);
            }
            shares.set(at, zero.filled(1.0) - blocked / all * strength);
        }
    }
);
