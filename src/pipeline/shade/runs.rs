//! *Runs*: neighbouring fragments that show one primitive.
//!
//! They are far fewer than the fragments. So a primitive's values are looked up once a run, and one permute
//! then spreads them to the lanes.

use super::columns::FRAGMENTS;
use super::slots::SlotCache;
use crate::simd::*;

/// A vector may start at any run.
pub(crate) const RUN_ROOM: usize = FRAGMENTS + MOST_LANES;

/// For each lane, the bits of lanes 1 to itself.
const LANES_UP_TO: [i32; MOST_LANES] = {
    let (mut bits, mut lane) = ([0; MOST_LANES], 0);
    while lane < MOST_LANES {
        bits[lane] = (2 << lane) - 2;
        lane += 1;
    }
    bits
};

/// The runs of up to [`FRAGMENTS`] fragments.
pub(crate) struct RunList {
    /// Each run's primitive id, and after [`RunList::find_slots`] its slot.
    values: [i32; RUN_ROOM],
    len: usize,
}

/// The run that a vector's first lane is in.
#[derive(Clone, Copy, Default)]
pub(crate) struct FirstRun {
    number: u16,
    /// No lane is in another.
    is_only: bool,
}

impl Default for RunList {
    fn default() -> Self {
        Self { values: [0; RUN_ROOM], len: 0 }
    }
}

impl RunList {
    pub(crate) fn clear(&mut self) {
        self.len = 0;
    }

    /// Takes the `ids` that follow `previous`; the first of all must differ from what it follows. Returns the
    /// first lane's run, and each lane's counted from that one.
    #[inline(always)]
    pub(crate) fn add<S: Simd, F: Real<S>>(
        &mut self,
        previous: F::Ints,
        ids: F::Ints,
    ) -> (FirstRun, F::Ints) {
        let starts_run = ids.simd_ne(F::shift_in(previous, ids));
        let (starts, len) = (starts_run.to_bitmask() as usize, self.len);
        ids.compress(starts_run).store_slice(&mut self.values[len % FRAGMENTS..][..F::LEN]);
        self.len = len + starts.count_ones() as usize;
        let later = (F::Ints::from_slice(ids.token(), &LANES_UP_TO[..F::LEN]) & starts as i32).count_ones();
        (FirstRun { number: (len + starts % 2 - 1) as u16, is_only: starts < 2 }, later)
    }

    #[inline(always)]
    pub(crate) fn find_slots<S: Simd>(&mut self, simd: S, slots: &mut SlotCache) {
        slots.make_room(self.len);
        let (len, last) = (self.len, ints(simd, self.values[self.len.saturating_sub(1)]));
        for (packet, held) in self.values.as_chunks_mut().0[..len.div_ceil(LANES)].iter_mut().enumerate() {
            let is_run = lane_numbers(simd).simd_lt((len - packet * LANES) as i32);
            slots.find(is_run.select(Ints::load_array(simd, *held), last)).store_array(held);
        }
    }

    /// Eight runs at a time; the last ones repeat to fill up.
    #[inline(always)]
    pub(crate) fn slots(&self) -> &[[i32; LANES]] {
        &self.values.as_chunks().0[..self.len.div_ceil(LANES).min(FRAGMENTS / LANES)]
    }
}

/// Where a pick is one instruction, it is cheaper than a branch round it.
impl FirstRun {
    /// Gives each lane its run's value.
    #[inline(always)]
    pub(crate) fn spread<S: Simd, F: Real<S>>(self, later: F::Ints, by_run: &[f32; RUN_ROOM]) -> F {
        let values = &by_run[usize::from(self.number) % FRAGMENTS..];
        if !S::HAS_AVX2 && self.is_only { F::splat(later.token(), values[0]) } else { F::pick(values, later) }
    }

    #[inline(always)]
    pub(crate) fn spread_doubles<S: Simd>(self, later: Ints<S>, by_run: &[f64; RUN_ROOM]) -> Doubles<S> {
        let values =
            by_run[usize::from(self.number) % FRAGMENTS..].first_chunk().expect("there is room past any run");
        if !S::HAS_AVX512 && self.is_only {
            doubles(later.simd, values[0])
        } else {
            pick_doubles(values, later)
        }
    }
}
