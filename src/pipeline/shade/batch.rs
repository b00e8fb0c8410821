//! The fragments that are to be shaded together.

use super::columns::{BATCH, Column, wide_steps};
use super::runs::{FirstRun, RUN_ROOM, RunList};
use super::slots::SlotCache;
use crate::pipeline::prepare::plan::NO_PRIMITIVE;
use crate::pipeline::shared::grid::{packet_pixels, pixel_position};
use crate::simd::*;

pub(crate) struct Batch {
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
    /// For fragments at `offset` pixels from the centres.
    #[inline(always)]
    pub(crate) fn start(&mut self, offset: [f32; 2]) {
        (self.len, self.offset) = (0, offset);
    }

    /// Every lane needs a primitive id of the batch's draw, so spare lanes repeat another's.
    #[inline(always)]
    pub(crate) fn push<S: Simd>(&mut self, pixels: Ints<S>, ids: Ints<S>) {
        debug_assert!(self.len < BATCH);
        self.pixels.set(self.len, pixels);
        self.ids.set(self.len, ids);
        self.len += 1;
    }

    /// Gives each lane its run's value.
    #[inline(always)]
    pub(super) fn spread<S: Simd>(&self, simd: S, at: usize, by_run: &[f32; RUN_ROOM]) -> Wide<S> {
        self.first_runs[at % BATCH].spread::<S, Wide<S>>(self.later_runs.load(simd, at), by_run)
    }

    /// The colours that `canvas` has at a packet's pixels.
    #[inline(always)]
    pub(crate) fn read_canvas<S: Simd>(
        &self,
        simd: S,
        packet: usize,
        canvas: &[[Lanes<f32>; 4]],
    ) -> Vector3<S> {
        let pixels: Ints<S> = self.pixels.load(simd, packet);
        let (first, mut color) = (pixels[0] as usize / LANES, splat3(simd, [0.0; 3]));
        let is_aligned = pixels.simd_eq(packet_pixels(simd, first)).all_true();
        for (channel, color) in color.iter_mut().enumerate() {
            *color = if is_aligned {
                canvas[first][channel].load(simd)
            } else {
                let pixels = each_lane!(lane => pixels[lane] as usize);
                Floats::load_array(
                    simd,
                    each_lane!(lane => canvas[pixels[lane] / LANES][channel].0[pixels[lane] % LANES]),
                )
            };
        }
        color
    }

    /// In pixels from the tile's first.
    #[inline(always)]
    pub(super) fn position<S: Simd>(&self, simd: S, at: usize) -> [Wide<S>; 2] {
        let [x, y] = pixel_position::<S, Wide<S>>(self.pixels.load(simd, at));
        [x + self.offset[0], y + self.offset[1]]
    }
}

kernel!(
    /// Fills up the last vector, and finds the runs and their slots.
    pub(super) fn close<S: Simd>(simd: S, batch: &mut Batch, slots: &mut SlotCache) {
        if !(batch.len * LANES).is_multiple_of(Wide::<S>::LEN) {
            for column in [&mut batch.pixels, &mut batch.ids] {
                column.set(batch.len, column.load::<S, Ints<S>>(simd, batch.len - 1));
            }
        }
        let mut previous = WideInts::<S>::splat(simd, NO_PRIMITIVE);
        batch.runs.clear();
        for at in wide_steps::<S>(batch.len) {
            let ids = batch.ids.load(simd, at);
            let (first, later) = batch.runs.add::<S, Wide<S>>(previous, ids);
            batch.later_runs.set(at, later);
            (batch.first_runs[at % BATCH], previous) = (first, ids);
        }
        batch.runs.find_slots(simd, slots);
    }
);
