//! A tile's depth buffer, with the primitive id of the winning primitive beside each depth.

use super::walk::{Target, UNCOVERED};
use crate::pipeline::prepare::plan::NO_PRIMITIVE;
use crate::pipeline::shared::grid::{MAX_SAMPLES, TILE_HEIGHT, TILE_WIDTH, Tile};
use crate::simd::*;

/// A row has room for a strip that starts in its last column.
pub(crate) const PITCH: usize = TILE_WIDTH + LANES;

/// One sample of one row of pixels.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub(crate) struct Row {
    pub reverse_z: [i32; PITCH],
    pub ids: [i32; PITCH],
}

const EMPTY_ROW: Row = Row { reverse_z: [0; PITCH], ids: [NO_PRIMITIVE; PITCH] };

pub(crate) struct VisibilityMemory(Box<[Row; TILE_HEIGHT * MAX_SAMPLES]>);

impl Default for VisibilityMemory {
    fn default() -> Self {
        Self(vec![EMPTY_ROW; TILE_HEIGHT * MAX_SAMPLES].try_into().ok().expect("the length is a tile's"))
    }
}

impl VisibilityMemory {
    #[inline(always)]
    pub(crate) fn rows<const SAMPLES: usize>(&self) -> &[[Row; SAMPLES]; TILE_HEIGHT] {
        self.0.as_chunks().0.first_chunk().expect("there is a row for every sample")
    }

    /// By row of pixels, then by sample.
    #[inline(always)]
    pub(crate) fn row(&self, index: usize) -> &Row {
        &self.0[index]
    }

    #[inline(always)]
    pub(crate) fn as_buffer<const SAMPLES: usize>(&mut self) -> Visibility<'_, SAMPLES> {
        Visibility(self.0.as_chunks_mut().0.first_chunk_mut().expect("there is a row for every sample"))
    }
}

pub(crate) struct Visibility<'a, const SAMPLES: usize>(pub &'a mut [[Row; SAMPLES]; TILE_HEIGHT]);

#[inline(always)]
pub(crate) fn load_at<S: Simd>(simd: S, row: &[i32; PITCH], x: usize) -> Ints<S> {
    Ints::from_slice(simd, &row[x % TILE_WIDTH..][..LANES])
}

impl Row {
    /// The depth test. A lower primitive id adds one to its side, which settles a tie and nothing else.
    #[inline(always)]
    pub(crate) fn loses_to<S: Simd>(&self, x: usize, id: Ints<S>, reverse_z: Ints<S>) -> Mask<S> {
        let is_earlier = id.simd_lt(load_at(id.simd, &self.ids, x));
        (reverse_z - minus_one_where(is_earlier)).simd_gt(load_at(id.simd, &self.reverse_z, x))
    }
}

impl<const SAMPLES: usize> Visibility<'_, SAMPLES> {
    #[inline(always)]
    pub(crate) fn clear<S: Simd>(&mut self, simd: S, tile: &Tile) {
        // All that a strip can reach, so that nothing is read from an earlier tile.
        let columns = tile.size[0].next_multiple_of(LANES) + LANES;
        for row in self.0[..tile.size[1]].as_flattened_mut() {
            for (reverse_z, ids) in
                row.reverse_z[..columns].as_chunks_mut().0.iter_mut().zip(row.ids.as_chunks_mut().0)
            {
                ints(simd, 0).store_array(reverse_z);
                ints(simd, NO_PRIMITIVE).store_array(ids);
            }
        }
    }
}

impl<const SAMPLES: usize> Target<SAMPLES> for Visibility<'_, SAMPLES> {
    #[inline(always)]
    fn hides<S: Simd>(&self, simd: S, [left, right, top, bottom]: [usize; 4], most_reverse_z: i32) -> bool {
        let mut x = left;
        while x <= right {
            let beyond = minus_one_where(lane_numbers(simd).simd_gt((right - x) as i32));
            let most_reverse_z = ints(simd, most_reverse_z) | beyond;
            for y in top..bottom + 1 {
                let mut farthest = ints(simd, i32::MAX);
                for row in &self.0[y % TILE_HEIGHT] {
                    farthest = farthest.min(load_at(simd, &row.reverse_z, x));
                }
                if !farthest.simd_gt(most_reverse_z).all_true() {
                    return false;
                }
            }
            x += LANES;
        }
        true
    }

    #[inline(always)]
    fn cover<S: Simd>(&mut self, x: usize, y: usize, id: Ints<S>, reverse_z: [Ints<S>; SAMPLES]) {
        let (simd, x) = (id.simd, x % TILE_WIDTH);
        for (row, reverse_z) in self.0[y % TILE_HEIGHT].iter_mut().zip(reverse_z) {
            let ids = row.loses_to(x, id, reverse_z).select(id, load_at(simd, &row.ids, x));
            reverse_z.max(load_at(simd, &row.reverse_z, x)).store_slice(&mut row.reverse_z[x..][..LANES]);
            ids.store_slice(&mut row.ids[x..][..LANES]);
        }
    }
}

/// One primitive at eight pixels of a row.
#[derive(Clone, Copy)]
pub(crate) struct Strip {
    pub x: usize,
    pub y: usize,
    pub id: i32,
    /// [`UNCOVERED`] for samples that it misses or is hidden at.
    pub reverse_z: [Lanes<i32>; MAX_SAMPLES],
}

/// Lists the strips that pass the depth test, and leaves the buffer alone: for surfaces whose
/// alpha decides where they are.
pub(crate) struct Collector<'a, const SAMPLES: usize> {
    pub rows: &'a [[Row; SAMPLES]; TILE_HEIGHT],
    pub width: usize,
    pub strips: &'a mut Vec<Strip>,
}

impl<const SAMPLES: usize> Target<SAMPLES> for Collector<'_, SAMPLES> {
    #[inline(always)]
    fn cover<S: Simd>(&mut self, x: usize, y: usize, id: Ints<S>, reverse_z: [Ints<S>; SAMPLES]) {
        let simd = id.simd;
        let (is_inside, mut any) =
            (lane_numbers(simd).simd_lt((self.width - x) as i32), Mask::splat(simd, false));
        let mut strip = Strip { x, y, id: id[0], reverse_z: Default::default() };
        for (sample, row) in self.rows[y % TILE_HEIGHT].iter().enumerate() {
            let wins =
                is_inside & row.loses_to(x, id, reverse_z[sample]) & reverse_z[sample].simd_gt(UNCOVERED);
            strip.reverse_z[sample] = wins.select(reverse_z[sample], ints(simd, UNCOVERED)).into();
            any |= wins;
        }
        if any.any_true() {
            self.strips.push(strip);
        }
    }
}
