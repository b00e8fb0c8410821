//! The fragments that are to be shaded together.

use super::columns::{BATCH, Column, wide_steps};
use super::runs::{FirstRun, RUN_ROOM, RunList};
use super::slots::SlotCache;
use crate::pipeline::prepare::plan::NO_PRIMITIVE;
use crate::pipeline::raster::grid::pixel_position;
use crate::simd::*;

pub(super) struct Batch {
    /// In packets.
    pub len: usize,
    /// Numbers in the tile.
    pub pixels: Column<i32>,
    pub ids: Column<i32>,
    /// From the pixels' centres, in pixels.
    pub offset: [f32; 2],
    pub runs: RunList,
    /// By a wide vector's first packet.
    first_runs: [FirstRun; BATCH],
    /// Each fragment's run, counted from that one.
    later_runs: Column<i32>,
}

impl Default for Batch {
    fn default() -> Self {
        Self {
            len: 0,
            pixels: Column::default(),
            ids: Column::default(),
            offset: [0.0; 2],
            runs: RunList::default(),
            first_runs: [FirstRun::default(); BATCH],
            later_runs: Column::default(),
        }
    }
}

impl Batch {
    #[inline(always)]
    pub(super) fn push<S: Simd>(&mut self, pixels: Ints<S>, ids: Ints<S>) {
        debug_assert!(self.len < BATCH);
        self.pixels.set(self.len, pixels);
        self.ids.set(self.len, ids);
        self.len += 1;
    }

    /// Fills up the last vector, and finds the runs and their slots.
    #[inline(always)]
    pub(super) fn close<S: Simd>(&mut self, simd: S, slots: &mut SlotCache) {
        if !(self.len * LANES).is_multiple_of(Wide::<S>::LEN) {
            for column in [&mut self.pixels, &mut self.ids] {
                column.set(self.len, column.load::<S, Ints<S>>(simd, self.len - 1));
            }
        }
        let mut previous = WideInts::<S>::splat(simd, NO_PRIMITIVE);
        self.runs.clear();
        for at in wide_steps::<S>(self.len) {
            let ids = self.ids.load(simd, at);
            let (first, later) = self.runs.add::<S, Wide<S>>(previous, ids);
            self.later_runs.set(at, later);
            (self.first_runs[at % BATCH], previous) = (first, ids);
        }
        self.runs.find_slots(simd, slots);
    }

    /// Gives each lane its run's value.
    #[inline(always)]
    pub(super) fn spread<S: Simd>(&self, simd: S, at: usize, by_run: &[f32; RUN_ROOM]) -> Wide<S> {
        self.first_runs[at % BATCH].spread::<S, Wide<S>>(self.later_runs.load(simd, at), by_run)
    }

    /// In pixels from the tile's first.
    #[inline(always)]
    pub(super) fn position<S: Simd>(&self, simd: S, at: usize) -> [Wide<S>; 2] {
        let [x, y] = pixel_position::<S, Wide<S>>(self.pixels.load(simd, at));
        [x + self.offset[0], y + self.offset[1]]
    }
}
