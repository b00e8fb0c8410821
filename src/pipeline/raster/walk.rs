//! Walks triangles in strips eight pixels wide, and hands each row of samples to a target.

use super::setup::{ScreenSquares, ScreenTriangles, TriangleList};
use crate::pipeline::shared::grid::{SUBPIXEL_BITS, SUBPIXELS, TILE_WIDTH, sample_offset};
use crate::simd::*;

/// The reversed depth of a sample that the triangle does not cover. It loses to every stored value.
pub(crate) const UNCOVERED: i32 = -1;

pub(crate) trait Target<const SAMPLES: usize> {
    /// Takes eight pixels of row `y` from column `x`, which may overhang the tile on the right.
    fn cover<S: Simd>(&mut self, x: usize, y: usize, id: Ints<S>, reverse_z: [Ints<S>; SAMPLES]);

    /// Whether nothing in these first and last columns and rows can show, if it is no nearer than `most_reverse_z`.
    #[inline(always)]
    fn hides<S: Simd>(&self, _: S, _rect: [usize; 4], _most_reverse_z: i32) -> bool {
        false
    }
}

#[inline(always)]
pub(crate) fn rasterize<S: Simd, const SAMPLES: usize>(
    simd: S,
    list: &TriangleList,
    target: &mut impl Target<SAMPLES>,
) {
    for squares in &list.squares {
        for lane in SetLanes(squares.live) {
            walk_square(simd, squares, lane, target);
        }
    }
    for group in list.groups() {
        for lane in SetLanes(group.live) {
            walk_triangle(simd, group, lane, target);
        }
    }
}

#[inline(always)]
pub(crate) fn walk_triangle<S: Simd, const SAMPLES: usize>(
    simd: S,
    group: &ScreenTriangles,
    lane: usize,
    target: &mut impl Target<SAMPLES>,
) {
    let [left, right, top, bottom] =
        [group.rect[0].0[lane], group.rect[1].0[lane], group.rect[2].0[lane], group.rect[3].0[lane]];
    let is_narrow = right - left < LANES as i32;
    // A narrow triangle with one sample costs little more to draw than to test.
    if (SAMPLES > 1 || !is_narrow)
        && target.hides(
            simd,
            [left as usize, right as usize, top as usize, bottom as usize],
            group.range[1].0[lane] as i32 + 1,
        )
    {
        return;
    } else if is_narrow {
        walk_strip(simd, group, lane, 0, [0, bottom - top], target);
        return;
    }
    let strips = (right - left) as usize / LANES + 1;
    for first in (0..strips.min(TILE_WIDTH / LANES)).step_by(LANES) {
        let strip = lane_numbers(simd) + first as i32;
        let [from, to] = rows_of_strips::<S, SAMPLES>(group, lane, strip << 3, bottom - top);
        for index in set_lanes(strip.simd_lt(strips as i32) & from.simd_le(to)) {
            walk_strip(simd, group, lane, ((first + index) * LANES) as i32, [from[index], to[index]], target);
        }
    }
}

#[inline(always)]
fn walk_square<S: Simd, const SAMPLES: usize>(
    simd: S,
    squares: &ScreenSquares,
    lane: usize,
    target: &mut impl Target<SAMPLES>,
) {
    let (id, last) = (ints(simd, squares.id.0[lane]), squares.side - 1);
    let mut x = squares.rect[0].0[lane];
    while x <= squares.rect[1].0[lane] {
        // Where a sample is outside, its distance from one side or the other is negative.
        let mut in_columns = [ints(simd, 0); SAMPLES];
        for (sample, reverse_z) in in_columns.iter_mut().enumerate() {
            let from_left = (lane_numbers(simd) << SUBPIXEL_BITS)
                + (x * SUBPIXELS + sample_offset(SAMPLES, sample)[0] - squares.corner[0].0[lane]);
            *reverse_z = (from_left | (ints(simd, last) - from_left)) >> 31 | squares.reverse_z.0[lane];
        }
        for y in squares.rect[2].0[lane]..squares.rect[3].0[lane] + 1 {
            let mut reverse_z = in_columns;
            for (sample, reverse_z) in reverse_z.iter_mut().enumerate().filter(|_| SAMPLES > 1) {
                let from_top = y * SUBPIXELS + sample_offset(SAMPLES, sample)[1] - squares.corner[1].0[lane];
                *reverse_z |= (from_top | (last - from_top)) >> 31;
            }
            target.cover(x as usize, y as usize, id, reverse_z);
        }
        x += LANES as i32;
    }
}

/// For eight strips that start at `columns`, the first and last row that may be covered.
#[inline(always)]
fn rows_of_strips<S: Simd, const SAMPLES: usize>(
    group: &ScreenTriangles,
    lane: usize,
    columns: Ints<S>,
    last_row: i32,
) -> [Ints<S>; 2] {
    let simd = columns.simd;
    let (mut from, mut to) = (floats(simd, 0.0), floats(simd, last_row as f32));
    for edge in 0..3 {
        let (dx, dy) = (group.edge_dx[edge].0[lane], group.edge_dy[edge].0[lane]);
        let mut best = group.edges[0][edge].0[lane];
        for sample in 1..SAMPLES {
            best = best.max(group.edges[sample][edge].0[lane]);
        }
        // The row where the edge crosses the strip's most favourable column.
        let crossing = to_floats(columns * dx + (best + dx.max(0) * (LANES as i32 - 1))) * (-1.0 / dy as f32);
        let dy = ints(simd, dy);
        from = dy.simd_gt(0).select(from.max(crossing), from);
        to = dy.simd_lt(0).select(to.min(crossing), to);
    }
    // A hundredth of a row is far more than the division's error within a tile.
    [truncate(from.min(1000.0) + 0.99), truncate(to.max(-2.0) + 2.01) - 2]
}

/// `column` and `rows` count from the triangle's rectangle.
#[inline(always)]
fn walk_strip<S: Simd, const SAMPLES: usize>(
    simd: S,
    group: &ScreenTriangles,
    lane: usize,
    column: i32,
    [first_row, last_row]: [i32; 2],
    target: &mut impl Target<SAMPLES>,
) {
    let columns = lane_numbers(simd) + column;
    let (mut edges, mut edge_dy) = ([ints(simd, 0); 3], [ints(simd, 0); 3]);
    // Only the first sample's functions are stepped, so that they stay in registers.
    let mut edges_to_sample = [[0; 3]; SAMPLES];
    for edge in 0..3 {
        let (first, dy) = (group.edges[0][edge].0[lane], group.edge_dy[edge].0[lane]);
        edge_dy[edge] = ints(simd, dy);
        edges[edge] = columns * group.edge_dx[edge].0[lane] + dy.wrapping_mul(first_row).wrapping_add(first);
        for (sample, to_sample) in edges_to_sample.iter_mut().enumerate() {
            to_sample[edge] = group.edges[sample][edge].0[lane].wrapping_sub(first);
        }
    }
    let (slope_x, slope_y) = (group.slope[0].0[lane], group.slope[1].0[lane]);
    let mut change = to_floats(columns) * slope_x + (group.change.0[lane] + slope_y * first_row as f32);
    let mut to_sample = [0.0; SAMPLES];
    for (sample, change) in to_sample.iter_mut().enumerate() {
        let [x, y] = sample_offset(SAMPLES, sample);
        *change =
            slope_x * (x as f32 / SUBPIXELS as f32 - 0.5) + slope_y * (y as f32 / SUBPIXELS as f32 - 0.5);
    }
    let (base, id) = (group.base.0[lane], ints(simd, group.id.0[lane]));
    let (least, most) = (group.range[0].0[lane], group.range[1].0[lane]);

    let (x, top) = (group.rect[0].0[lane] + column, group.rect[2].0[lane]);
    for y in top + first_row..top + last_row + 1 {
        let mut reverse_z = [ints(simd, 0); SAMPLES];
        for sample in 0..SAMPLES {
            let [a, b, c] = edges_to_sample[sample];
            let outside = (edges[0] + a) | (edges[1] + b) | (edges[2] + c);
            let change = if SAMPLES == 1 { change } else { change + to_sample[sample] };
            reverse_z[sample] = round(limit(change + base, least, most)) | (outside >> 31);
        }
        (edges, change) = (add3(edges, edge_dy), change + slope_y);
        target.cover(x as usize, y as usize, id, reverse_z);
    }
}
