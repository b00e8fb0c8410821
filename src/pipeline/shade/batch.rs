//! The fragments that are to be shaded, and their *runs*: neighbours that show one primitive.

use super::columns::{BATCH, Column, FRAGMENTS, wide_steps};
use super::slots::SlotCache;
use crate::pipeline::prepare::plan::NO_PRIMITIVE;
use crate::pipeline::raster::grid::pixel_position;
use crate::simd::*;

/// A vector may start at any run.
pub(super) const RUN_ROOM: usize = FRAGMENTS + MOST_LANES;

/// For each lane, the bits of lanes 1 to itself.
const LANES_UP_TO: [i32; MOST_LANES] = {
    let (mut bits, mut lane) = ([0; MOST_LANES], 0);
    while lane < MOST_LANES {
        bits[lane] = (2 << lane) - 2;
        lane += 1;
    }
    bits
};

pub(super) struct Batch {
    /// In packets.
    pub len: usize,
    /// Numbers in the tile.
    pub pixels: Column<i32>,
    pub ids: Column<i32>,
    /// From the pixels' centres, in pixels.
    pub offset: [f32; 2],
    /// By a wide vector's first packet: the run of its first lane, and whether it has no other.
    first_runs: [(u8, bool); BATCH],
    /// Each fragment's run, counted from that one.
    later_runs: Column<i32>,
    /// Each run's slot, in whole packets.
    run_slots: [i32; RUN_ROOM],
    run_count: usize,
}

/// Which run each lane of a wide vector is in.
pub(super) struct Runs<S: Simd> {
    first: usize,
    is_uniform: bool,
    later: WideInts<S>,
}

impl Default for Batch {
    fn default() -> Self {
        Self {
            len: 0,
            pixels: Column::default(),
            ids: Column::default(),
            offset: [0.0; 2],
            first_runs: [(0, true); BATCH],
            later_runs: Column::default(),
            run_slots: [0; RUN_ROOM],
            run_count: 0,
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

    /// Finds the runs and their slots. Runs are far fewer than fragments, and none of this branches on them.
    #[inline(always)]
    pub(super) fn find_runs<S: Simd>(&mut self, simd: S, slots: &mut SlotCache) {
        if !(self.len * LANES).is_multiple_of(Wide::<S>::LEN) {
            for column in [&mut self.pixels, &mut self.ids] {
                column.set(self.len, column.load::<S, Ints<S>>(simd, self.len - 1));
            }
        }
        let lanes_up_to = WideInts::<S>::from_slice(simd, &LANES_UP_TO[..Wide::<S>::LEN]);
        let (mut previous, mut count) = (WideInts::<S>::splat(simd, NO_PRIMITIVE), 0);
        for at in wide_steps::<S>(self.len) {
            let ids: WideInts<S> = self.ids.load(simd, at);
            let starts_run = ids.simd_ne(Wide::<S>::shift_in(previous, ids));
            let starts = starts_run.to_bitmask() as usize;
            ids.compress(starts_run).store_slice(&mut self.run_slots[count % FRAGMENTS..][..Wide::<S>::LEN]);
            self.first_runs[at % BATCH] = ((count + starts % 2 - 1) as u8, starts < 2);
            self.later_runs.set(at, (lanes_up_to & starts as i32).count_ones());
            (previous, count) = (ids, count + starts.count_ones() as usize);
        }
        self.run_count = count;
        slots.make_room(count);
        let last = ints(simd, previous[Wide::<S>::LEN - 1]);
        for (packet, held) in self.run_slots.as_chunks_mut().0[..count.div_ceil(LANES)].iter_mut().enumerate()
        {
            let is_run = lane_numbers(simd).simd_lt((count - packet * LANES) as i32);
            slots.find(is_run.select(Ints::load_array(simd, *held), last)).0.store_array(held);
        }
    }

    #[inline(always)]
    pub(super) fn run_slots(&self) -> &[[i32; LANES]] {
        &self.run_slots.as_chunks().0[..self.run_count.div_ceil(LANES)]
    }

    #[inline(always)]
    pub(super) fn runs<S: Simd>(&self, simd: S, at: usize) -> Runs<S> {
        let (first, is_uniform) = self.first_runs[at % BATCH];
        Runs { first: first.into(), is_uniform, later: self.later_runs.load(simd, at) }
    }

    /// In pixels from the tile's first.
    #[inline(always)]
    pub(super) fn position<S: Simd>(&self, simd: S, at: usize) -> [Wide<S>; 2] {
        let [x, y] = pixel_position::<S, Wide<S>>(self.pixels.load(simd, at));
        [x + self.offset[0], y + self.offset[1]]
    }
}

impl<S: Simd> Runs<S> {
    /// Gives each lane its run's value.
    #[inline(always)]
    pub(super) fn spread(&self, by_run: &[f32; RUN_ROOM]) -> Wide<S> {
        // With AVX2 a pick is one instruction, and cheaper than a branch.
        if !S::HAS_AVX2 && self.is_uniform {
            return Wide::<S>::splat(self.later.token(), by_run[self.first]);
        }
        Wide::<S>::pick(&by_run[self.first..], self.later)
    }
}
