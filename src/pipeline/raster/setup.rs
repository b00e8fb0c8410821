//! Turns snapped triangles into edge functions and depth planes.
//!
//! The edge from P to Q has the function a·(x - Px) + b·(y - Py), with a = Py - Qy and b = Qx - Px
//! in subpixels, negated as needed to be positive inside. An edge that is neither top nor left has 1
//! taken off, so "≥ 0" is the top-left rule. From one pixel to the next the function changes by a
//! multiple of 256, so its low eight bits never affect its sign and are shifted out: what is left
//! steps by a and b, exactly, in 32 bits.

use crate::pipeline::prepare::instance::DepthTransform;
use crate::pipeline::shared::grid::{
    MAX_SAMPLES, SUBPIXEL_BITS, SUBPIXELS, Tile, sample_extent, sample_offset,
};
use crate::simd::*;

/// Up to this extent in subpixels, the setup itself fits in 32 bits.
const SMALL_EXTENT: i32 = 120 * SUBPIXELS;

/// x and y in subpixels from the tile's corner, and reversed depth.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ScreenVertex {
    pub x: i32,
    pub y: i32,
    pub reverse_z: f32,
}

/// One corner each of eight triangles, as [`ScreenVertex`].
#[derive(Clone, Copy)]
pub(crate) struct ScreenVertices<S: Simd> {
    pub x: Ints<S>,
    pub y: Ints<S>,
    pub reverse_z: Floats<S>,
}

/// Up to eight triangles, ready to rasterize. Values are given at the first pixel of `rect`.
#[derive(Clone, Copy, Default)]
pub(crate) struct ScreenTriangles {
    /// The first and last column and row, within the tile.
    pub rect: [Lanes<i32>; 4],
    pub edge_dx: [Lanes<i32>; 3],
    pub edge_dy: [Lanes<i32>; 3],
    pub edges: [[Lanes<i32>; 3]; MAX_SAMPLES],
    /// Reversed depth is `base + (change + …)`: the small terms add up first and round once.
    pub base: Lanes<f32>,
    pub change: Lanes<f32>,
    pub slope: [Lanes<f32>; 2],
    /// The least and greatest reversed depth, to hold rounding and depth clamping.
    pub range: [Lanes<f32>; 2],
    pub id: Lanes<i32>,
    /// -1 where the corners run the way that gives a negative area, and 0 elsewhere.
    pub is_negative: Lanes<i32>,
    /// One bit for each lane in use.
    pub live: u32,
}

impl ScreenTriangles {
    /// Tells which triangles have a rectangle of at most 2×2 pixels and cover no sample in it. On a
    /// fine mesh that is most of them, and testing eight at once is cheaper than walking each.
    #[inline(always)]
    fn misses_its_few_samples<S: Simd, const SAMPLES: usize>(&self, simd: S, rect: [Ints<S>; 4]) -> Mask<S> {
        let mut misses = ((rect[1] - rect[0]) | (rect[3] - rect[2])) - 2;
        if SAMPLES > 1 && misses.simd_lt(0).to_bitmask() as u32 & self.live == 0 {
            return Mask::splat(simd, false);
        }
        for edges in &self.edges[..SAMPLES] {
            let mut outside = [ints(simd, 0); 4];
            for (edge, first) in edges.iter().enumerate() {
                let (first, dx, dy) =
                    (first.load(simd), self.edge_dx[edge].load(simd), self.edge_dy[edge].load(simd));
                outside = [
                    outside[0] | first,
                    outside[1] | (first + dx),
                    outside[2] | (first + dy),
                    outside[3] | (first + dx + dy),
                ];
            }
            misses &= outside[0] & outside[1] & outside[2] & outside[3];
        }
        misses.simd_lt(0)
    }
}

/// Up to eight points, ready to rasterize.
pub(crate) struct ScreenSquares {
    pub rect: [Lanes<i32>; 4],
    /// The top left corner, in subpixels.
    pub corner: [Lanes<i32>; 2],
    pub side: i32,
    pub reverse_z: Lanes<i32>,
    pub id: Lanes<i32>,
    pub live: u32,
}

/// The first and last column and row of the tile with a sample from `min` to `max`, and whether there is any.
#[inline(always)]
fn sample_rect<S: Simd, const SAMPLES: usize>(
    tile: &Tile,
    min: [Ints<S>; 2],
    max: [Ints<S>; 2],
) -> ([Ints<S>; 4], Mask<S>) {
    let [first_sample, last_sample] = sample_extent(SAMPLES);
    let mut rect = [min[0]; 4];
    for axis in 0..2 {
        rect[2 * axis] = ((min[axis] + (SUBPIXELS - 1 - last_sample)) >> SUBPIXEL_BITS).max(0);
        rect[2 * axis + 1] = ((max[axis] - first_sample) >> SUBPIXEL_BITS).min(tile.size[axis] as i32 - 1);
    }
    (rect, !(rect[0].simd_gt(rect[1]) | rect[2].simd_gt(rect[3])))
}

/// The triangles of one cluster in one tile. The memory is kept, and never cleared.
#[derive(Default)]
pub(crate) struct TriangleList {
    groups: Vec<ScreenTriangles>,
    len: usize,
    /// The group that single triangles go to, and its next lane.
    open: Option<(usize, usize)>,
    /// Points need no edge functions.
    pub squares: Vec<ScreenSquares>,
}

impl TriangleList {
    pub(crate) fn clear(&mut self) {
        (self.len, self.open) = (0, None);
        self.squares.clear();
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0 && self.squares.is_empty()
    }

    /// Adds the `wanted` points as squares that reach `radius` subpixels from their centres.
    #[inline(always)]
    pub(crate) fn add_squares<S: Simd, const SAMPLES: usize>(
        &mut self,
        tile: &Tile,
        map: &DepthTransform,
        radius: i32,
        centres: ScreenVertices<S>,
        id: Ints<S>,
        wanted: Mask<S>,
    ) {
        let (min, max) =
            ([centres.x - radius, centres.y - radius], [centres.x + (radius - 1), centres.y + (radius - 1)]);
        let (rect, is_inside) = sample_rect::<S, SAMPLES>(tile, min, max);
        let live = (wanted & is_inside).to_bitmask() as u32;
        if live != 0 {
            self.squares.push(ScreenSquares {
                rect: [rect[0].into(), rect[1].into(), rect[2].into(), rect[3].into()],
                corner: [min[0].into(), min[1].into()],
                side: 2 * radius,
                reverse_z: round(limit(centres.reverse_z - map.offset[1], map.range[0], map.range[1])).into(),
                id: id.into(),
                live,
            });
        }
    }

    pub(crate) fn groups(&self) -> &[ScreenTriangles] {
        &self.groups[..self.len]
    }

    #[inline(always)]
    fn add_group(&mut self, live: u32) -> &mut ScreenTriangles {
        if self.len == self.groups.len() {
            self.groups.push(ScreenTriangles::default());
        }
        self.len += 1;
        self.groups[self.len - 1].live = live;
        &mut self.groups[self.len - 1]
    }

    fn add_lane(&mut self) -> (&mut ScreenTriangles, usize) {
        let (group, lane) = self.open.filter(|&(_, lane)| lane < LANES).unwrap_or_else(|| {
            self.add_group(0);
            (self.len - 1, 0)
        });
        self.open = Some((group, lane + 1));
        self.groups[group].live |= 1 << lane;
        (&mut self.groups[group], lane)
    }

    /// Adds those of the `wanted` triangles that face the right way and may cover a sample, but for
    /// the large ones: it returns those, for [`TriangleList::add_one`].
    #[inline(always)]
    pub(crate) fn add_eight<S: Simd, const SAMPLES: usize>(
        &mut self,
        tile: &Tile,
        map: &DepthTransform,
        culled_sign: i32,
        corners: [ScreenVertices<S>; 3],
        id: Ints<S>,
        wanted: Mask<S>,
    ) -> Mask<S> {
        let simd = id.simd;
        let [a, b, c] = corners;
        let min = [a.x.min(b.x).min(c.x), a.y.min(b.y).min(c.y)];
        let max = [a.x.max(b.x).max(c.x), a.y.max(b.y).max(c.y)];
        let (rect, is_inside) = sample_rect::<S, SAMPLES>(tile, min, max);
        let wanted = wanted & is_inside;
        if !wanted.any_true() {
            return wanted;
        }
        let large = (max[0] - min[0]).max(max[1] - min[1]).simd_gt(SMALL_EXTENT);
        let (to_b, to_c) = ([b.x - a.x, b.y - a.y], [c.x - a.x, c.y - a.y]);
        let area = to_b[0] * to_c[1] - to_c[0] * to_b[1];
        let shown = match culled_sign {
            0 => !area.simd_eq(0),
            1 => area.simd_lt(0),
            _ => area.simd_gt(0),
        };
        let live = (wanted & shown & !large).to_bitmask() as u32;
        if live == 0 {
            return wanted & large;
        }

        let group = self.add_group(live);
        let origin = [rect[0] << SUBPIXEL_BITS, rect[2] << SUBPIXEL_BITS];
        let flip = area >> 31;
        for edge in 0..3 {
            let (from, to) = (corners[edge], corners[(edge + 1) % 3]);
            let (dx, dy) = (((from.y - to.y) ^ flip) - flip, ((to.x - from.x) ^ flip) - flip);
            // Top or left means dx > 0, or dx = 0 and dy > 0.
            let tie_loses = (dx - minus_one_where(dy.simd_gt(0))).simd_le(0);
            let at_origin =
                dx * (origin[0] - from.x) + dy * (origin[1] - from.y) + minus_one_where(tie_loses);
            for sample in 0..SAMPLES {
                let [x, y] = sample_offset(SAMPLES, sample);
                group.edges[sample][edge] = ((at_origin + dx * x + dy * y) >> SUBPIXEL_BITS).into();
            }
            (group.edge_dx[edge], group.edge_dy[edge]) = (dx.into(), dy.into());
        }

        group.live &= !group.misses_its_few_samples::<S, SAMPLES>(simd, rect).to_bitmask() as u32;

        let per_area = floats(simd, SUBPIXELS as f32) / to_floats(area);
        let (rise_b, rise_c) = (b.reverse_z - a.reverse_z, c.reverse_z - a.reverse_z);
        let slope_x = (rise_b * to_floats(to_c[1]) - rise_c * to_floats(to_b[1])) * per_area;
        let slope_y = (rise_c * to_floats(to_b[0]) - rise_b * to_floats(to_c[0])) * per_area;
        let to_centre =
            [to_floats(origin[0] - a.x + SUBPIXELS / 2), to_floats(origin[1] - a.y + SUBPIXELS / 2)];
        let mut change = (slope_x * to_centre[0] + slope_y * to_centre[1]) * (1.0 / SUBPIXELS as f32);
        let mut range =
            [a.reverse_z.min(b.reverse_z).min(c.reverse_z), a.reverse_z.max(b.reverse_z).max(c.reverse_z)];
        if map.has_offset() {
            let offset = slope_x.abs().max(slope_y.abs()) * map.offset[0] + map.offset[1];
            (change, range) = (change - offset, [range[0] - offset, range[1] - offset]);
        }
        group.rect = [rect[0].into(), rect[1].into(), rect[2].into(), rect[3].into()];
        (group.base, group.change, group.slope) =
            (a.reverse_z.into(), change.into(), [slope_x.into(), slope_y.into()]);
        group.range = [
            limit(range[0], map.range[0], map.range[1]).into(),
            limit(range[1], map.range[0], map.range[1]).into(),
        ];
        (group.id, group.is_negative) = (id.into(), flip.into());
        wanted & large
    }

    /// Adds a triangle of any size within the guard band, setting it up in 64 bits.
    pub(crate) fn add_one(
        &mut self,
        tile: &Tile,
        map: &DepthTransform,
        culled_sign: i32,
        samples: usize,
        corners: [ScreenVertex; 3],
        id: i32,
    ) {
        let [a, b, c] = corners.map(|corner| [i64::from(corner.x), i64::from(corner.y)]);
        let area = (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1]);
        let [first_sample, last_sample] = sample_extent(samples).map(i64::from);
        let first = [0, 1].map(|i| ((a[i].min(b[i]).min(c[i]) + 255 - last_sample) >> SUBPIXEL_BITS).max(0));
        let last = [0, 1].map(|i| {
            ((a[i].max(b[i]).max(c[i]) - first_sample) >> SUBPIXEL_BITS).min(tile.size[i] as i64 - 1)
        });
        if area == 0 || area.signum() == i64::from(culled_sign) || first[0] > last[0] || first[1] > last[1] {
            return;
        }
        let origin = first.map(|pixel| pixel << SUBPIXEL_BITS);
        // The last strip of eight columns may overhang the rectangle.
        let span =
            [last[0] - first[0] + LANES as i64, last[1] - first[1] + 1].map(|pixels| pixels << SUBPIXEL_BITS);
        let mut edges = [[0; 3]; 3];
        for (edge, (from, to)) in edges.iter_mut().zip([(a, b), (b, c), (c, a)]) {
            let (dx, dy) = ((from[1] - to[1]) * area.signum(), (to[0] - from[0]) * area.signum());
            let at_origin =
                dx * (origin[0] - from[0]) + dy * (origin[1] - from[1]) - i64::from((dx, dy) <= (0, 0));
            if at_origin + dx.max(0) * span[0] + dy.max(0) * span[1] < 0 {
                return;
            }
            // An edge that misses the rectangle stays zero, which passes. Any other is small here.
            if at_origin + dx.min(0) * span[0] + dy.min(0) * span[1] < 0 {
                *edge = [dx, dy, at_origin];
            }
        }

        let (group, lane) = self.add_lane();
        for (edge, [dx, dy, at_origin]) in edges.into_iter().enumerate() {
            for sample in 0..samples {
                let [x, y] = sample_offset(samples, sample).map(i64::from);
                group.edges[sample][edge].0[lane] = ((at_origin + dx * x + dy * y) >> SUBPIXEL_BITS) as i32;
            }
            (group.edge_dx[edge].0[lane], group.edge_dy[edge].0[lane]) = (dx as i32, dy as i32);
        }
        for (side, pixel) in group.rect.iter_mut().zip([first[0], last[0], first[1], last[1]]) {
            side.0[lane] = pixel as i32;
        }

        let reverse_z = corners.map(|corner| f64::from(corner.reverse_z));
        let (rise_b, rise_c) = (reverse_z[1] - reverse_z[0], reverse_z[2] - reverse_z[0]);
        let slope = [
            rise_b * (c[1] - a[1]) as f64 - rise_c * (b[1] - a[1]) as f64,
            rise_c * (b[0] - a[0]) as f64 - rise_b * (c[0] - a[0]) as f64,
        ]
        .map(|rise| rise * f64::from(SUBPIXELS) / area as f64);
        let offset = slope[0].abs().max(slope[1].abs()) * f64::from(map.offset[0]) + f64::from(map.offset[1]);
        let to_centre = [0, 1].map(|i| (origin[i] - a[i]) as f64 / f64::from(SUBPIXELS) + 0.5);
        let at_centre = reverse_z[0] + slope[0] * to_centre[0] + slope[1] * to_centre[1] - offset;
        let ends = [
            reverse_z[0].min(reverse_z[1]).min(reverse_z[2]),
            reverse_z[0].max(reverse_z[1]).max(reverse_z[2]),
        ];
        for i in 0..2 {
            group.slope[i].0[lane] = slope[i] as f32;
            group.range[i].0[lane] = ((ends[i] - offset) as f32).max(map.range[0]).min(map.range[1]);
        }
        group.base.0[lane] = at_centre as f32;
        group.change.0[lane] = (at_centre - f64::from(at_centre as f32)) as f32;
        (group.id.0[lane], group.is_negative.0[lane]) = (id, -i32::from(area < 0));
    }
}
