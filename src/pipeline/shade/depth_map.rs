//! A depth map, and its percentage-closer filtering for eight points at a time.

use glam::{DMat4, DVec3};

use crate::pipeline::prepare::instance::{Rows, rows};
use crate::simd::*;

/// A point is lifted off its surface by this many texels, so that facets do not shadow each other.
const LIFT: f32 = 1.25;
/// The steepest that a surface is taken to lean away from the light, as a tangent.
const STEEPEST: f32 = 12.0;

/// The filter of a soft shadow is this many texels a side.
pub(crate) const SOFT_TAPS: usize = 8;
/// The side of the blocks whose extremes are kept.
pub(crate) const BLOCK: usize = 8;

pub(crate) struct DepthMap {
    /// To texels, with centres at whole numbers, and 24-bit depth.
    pub map_from_world: DMat4,
    /// A texel's width in the world, over w.
    pub texel: f64,
    pub side: usize,
    /// In depth steps.
    pub depths: Vec<f32>,
    /// For each block, the least and greatest depth in it and in the next blocks across and down.
    pub extremes: Vec<[f32; 2]>,
}

/// A map's matrices for points that are measured from the eye.
pub(crate) struct MapView {
    map_from_point: Rows<4>,
    /// Takes a plane to its x, y and z terms in the map.
    plane_rows: Rows<3>,
    texel: f32,
    /// The depth steps that a texel's width spans along the light, times w.
    steps_per_texel: f32,
}

impl MapView {
    pub(crate) fn new(map: &DepthMap, eye: DVec3) -> Self {
        let matrix = map.map_from_world * DMat4::from_translation(eye);
        // The depth row is a·w + b in perspective, and has no part along the w row otherwise.
        let (depth, w) = (matrix.row(2), matrix.row(3));
        let slope = if w.truncate() == DVec3::ZERO {
            depth.truncate().length()
        } else {
            (depth.w - depth.truncate().dot(w.truncate()) * w.w).abs()
        };
        Self {
            steps_per_texel: (slope * map.texel) as f32,
            map_from_point: rows(matrix),
            plane_rows: rows(matrix.inverse().transpose()),
            texel: map.texel as f32,
        }
    }

    /// Which of the points the map covers, and the share of its light that reaches each of those. The filter is
    /// a tent `TAPS` texels wide; `TAPS` is a multiple of four.
    #[inline(always)]
    pub(crate) fn lit_share<S: Simd, const TAPS: usize>(
        &self,
        map: &DepthMap,
        position: Vector3<S>,
        normal: Vector3<S>,
    ) -> (Mask<S>, Floats<S>) {
        let (simd, reach) = (position[0].simd, (TAPS / 2) as f32);
        let (zero, one, rows) = (floats(simd, 0.0), floats(simd, 1.0), &self.map_from_point);
        let point = add3(position, scale3(normal, row_times_point(&rows[3], position) * (self.texel * LIFT)));
        let w = row_times_point(&rows[3], point);
        let [x, y, depth] = scale3(
            [
                row_times_point(&rows[0], point),
                row_times_point(&rows[1], point),
                row_times_point(&rows[2], point),
            ],
            one / w,
        );
        let last = (map.side - TAPS) as f32;
        let (left, top) = (x.floor() - (reach - 1.0), y.floor() - (reach - 1.0));
        let is_inside =
            w.simd_gt(0.0) & left.simd_ge(0.0) & top.simd_ge(0.0) & left.simd_le(last) & top.simd_le(last);
        if !is_inside.any_true() {
            return (is_inside, one);
        }
        let (column, row) = (truncate(limit(left, 0.0, last)), truncate(limit(top, 0.0, last)));

        // The surface's own plane says how near the light it is under each tap. Only the side that rises toward
        // the light is followed: the other would dip under a surface that curves up.
        let (offset, mut terms) = (-dot(normal, point), normal);
        for (term, row) in terms.iter_mut().zip(&self.plane_rows) {
            *term = row_times_vector(row, normal) + offset * row[3];
        }
        let steepest = floats(simd, self.steps_per_texel * STEEPEST) / w;
        let slopes = [
            at_least(-terms[0] / terms[2], -steepest).min(steepest),
            at_least(-terms[1] / terms[2], -steepest).min(steepest),
        ];

        let blocks = (row >> BLOCK.ilog2()) * map.side.div_ceil(BLOCK) as i32 + (column >> BLOCK.ilog2());
        let extremes = each_lane!(lane => map.extremes[blocks[lane] as usize]);
        let (least, most) = (
            Floats::load_array(simd, each_lane!(lane => extremes[lane][0])),
            Floats::load_array(simd, each_lane!(lane => extremes[lane][1])),
        );
        let (is_lit, is_dark) = (
            !is_inside | depth.simd_le(least),
            (depth - (slopes[0].abs() + slopes[1].abs()) * reach).simd_gt(most),
        );
        if (is_lit | is_dark).all_true() {
            return (is_inside, is_lit.select(one, zero));
        }

        let (mut weights, mut rises) = ([zero; TAPS], [zero; TAPS]);
        for tap in 0..TAPS {
            let across = left + tap as f32 - x;
            (weights[tap], rises[tap]) = (one * reach - across.abs(), across * slopes[0]);
        }
        let (first, mut sum) = ((row * map.side as i32 + column).to_array(), zero);
        for tap_row in 0..TAPS {
            let down = top + tap_row as f32 - y;
            let (on_plane, mut in_row) = (depth + down * slopes[1], zero);
            let runs = each_lane!(lane => map.depths[first[lane] as usize + tap_row * map.side..][..TAPS].as_chunks::<4>().0);
            for first_tap in (0..TAPS).step_by(4) {
                for (tap, held) in
                    (first_tap..).zip(gather(simd, each_lane!(lane => &runs[lane][first_tap / 4])))
                {
                    in_row += (held.simd_ge(on_plane + rises[tap]) | held.simd_ge(depth))
                        .select(weights[tap], zero);
                }
            }
            sum += in_row * (one * reach - down.abs());
        }
        (is_inside, is_lit.select(one, is_dark.select(zero, sum * (1.0 / (reach * reach * reach * reach)))))
    }
}
