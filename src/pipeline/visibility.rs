//! A tile's depth buffer, with the key of the winning primitive beside each depth.

use super::bin::Entry;
use super::grid::{MAX_SAMPLES, TILE_HEIGHT, TILE_WIDTH, Tile};
use super::plan::NO_KEY;
use super::raster::{Target, UNCOVERED};
use crate::simd::*;

/// A row has room for a strip that starts in its last column.
const PITCH: usize = TILE_WIDTH + LANES;

/// One sample of one row of pixels.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub(super) struct Row {
    pub steps: [i32; PITCH],
    pub keys: [i32; PITCH],
}

const EMPTY_ROW: Row = Row { steps: [0; PITCH], keys: [NO_KEY; PITCH] };

pub(super) struct VisibilityMemory(Vec<Row>);

impl Default for VisibilityMemory {
    fn default() -> Self {
        Self(vec![EMPTY_ROW; TILE_HEIGHT * MAX_SAMPLES])
    }
}

impl VisibilityMemory {
    pub(super) fn as_buffer<const SAMPLES: usize>(&mut self) -> Visibility<'_, SAMPLES> {
        Visibility(self.0.as_chunks_mut().0.first_chunk_mut().expect("there is a row for every sample"))
    }
}

pub(super) struct Visibility<'a, const SAMPLES: usize>(pub &'a mut [[Row; SAMPLES]; TILE_HEIGHT]);

#[inline(always)]
pub(super) fn load_at<S: Simd>(simd: S, row: &[i32; PITCH], x: usize) -> Ints<S> {
    Ints::from_slice(simd, &row[x % TILE_WIDTH..][..LANES])
}

impl Row {
    /// The depth test. A lower key adds one to its side, which settles a tie and nothing else.
    #[inline(always)]
    fn loses_to<S: Simd>(&self, x: usize, key: Ints<S>, steps: Ints<S>) -> Mask<S> {
        let is_earlier = key.simd_lt(load_at(key.simd, &self.keys, x));
        (steps - minus_one_where(is_earlier)).simd_gt(load_at(key.simd, &self.steps, x))
    }
}

impl<const SAMPLES: usize> Visibility<'_, SAMPLES> {
    #[inline(always)]
    pub(super) fn clear<S: Simd>(&mut self, simd: S, tile: &Tile) {
        // All that a strip can reach, so that nothing is read from an earlier tile.
        let columns = tile.size[0].next_multiple_of(LANES) + LANES;
        for row in self.0[..tile.size[1]].as_flattened_mut() {
            for (steps, keys) in
                row.steps[..columns].as_chunks_mut().0.iter_mut().zip(row.keys.as_chunks_mut().0)
            {
                ints(simd, 0).store_array(steps);
                ints(simd, NO_KEY).store_array(keys);
            }
        }
    }

    /// Whether every sample in the entry's rectangle already holds something nearer than it.
    #[inline(always)]
    pub(super) fn hides<S: Simd>(&self, simd: S, entry: &Entry) -> bool {
        let [left, right, top, bottom] = entry.rect.map(usize::from);
        for x in (left..right + 1).step_by(LANES) {
            let beyond = minus_one_where(lane_numbers(simd).simd_gt((right - x) as i32));
            let most_steps = ints(simd, entry.most_steps()) | beyond;
            for row in self.0[top..=bottom].as_flattened() {
                if !load_at(simd, &row.steps, x).simd_gt(most_steps).all_true() {
                    return false;
                }
            }
        }
        true
    }

    /// The depth test and write for one fragment.
    pub(super) fn insert(&mut self, fragment: &Fragment) {
        let (x, y) = (fragment.pixel % TILE_WIDTH, fragment.pixel / TILE_WIDTH);
        for (row, &steps) in self.0[y].iter_mut().zip(&fragment.steps) {
            if (steps, row.keys[x]) > (row.steps[x], fragment.key) {
                (row.steps[x], row.keys[x]) = (steps, fragment.key);
            }
        }
    }
}

impl<const SAMPLES: usize> Target<SAMPLES> for Visibility<'_, SAMPLES> {
    #[inline(always)]
    fn cover<S: Simd>(&mut self, x: usize, y: usize, key: Ints<S>, steps: [Ints<S>; SAMPLES]) {
        let (simd, x) = (key.simd, x % TILE_WIDTH);
        for (row, steps) in self.0[y % TILE_HEIGHT].iter_mut().zip(steps) {
            let keys = row.loses_to(x, key, steps).select(key, load_at(simd, &row.keys, x));
            steps.max(load_at(simd, &row.steps, x)).store_slice(&mut row.steps[x..][..LANES]);
            keys.store_slice(&mut row.keys[x..][..LANES]);
        }
    }
}

/// One primitive at one pixel.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fragment {
    pub key: i32,
    pub pixel: usize,
    /// [`UNCOVERED`] for samples that it misses or is hidden at.
    pub steps: [i32; MAX_SAMPLES],
}

/// Lists the fragments that pass the depth test, and leaves the buffer alone: for surfaces whose
/// alpha decides what becomes of them.
pub(super) struct Collector<'a, const SAMPLES: usize> {
    pub rows: &'a [[Row; SAMPLES]; TILE_HEIGHT],
    pub width: usize,
    pub fragments: &'a mut Vec<Fragment>,
}

impl<const SAMPLES: usize> Target<SAMPLES> for Collector<'_, SAMPLES> {
    #[inline(always)]
    fn cover<S: Simd>(&mut self, x: usize, y: usize, key: Ints<S>, mut steps: [Ints<S>; SAMPLES]) {
        let simd = key.simd;
        let mut any = Mask::splat(simd, false);
        for (row, steps) in self.rows[y % TILE_HEIGHT].iter().zip(&mut steps) {
            let wins = row.loses_to(x, key, *steps);
            *steps = wins.select(*steps, ints(simd, UNCOVERED));
            any |= wins;
        }
        for lane in set_lanes(any & lane_numbers(simd).simd_lt((self.width - x) as i32)) {
            let steps =
                std::array::from_fn(|sample| steps.get(sample).map_or(UNCOVERED, |steps| steps[lane]));
            self.fragments.push(Fragment { key: key[0], pixel: y * TILE_WIDTH + x + lane, steps });
        }
    }
}
