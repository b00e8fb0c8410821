//! Gives each visible primitive a small number, its *slot*, under which its planes are kept.

use crate::pipeline::prepare::plan::NO_PRIMITIVE;
use crate::simd::*;

/// When the slots run out, all are dropped and set up again as they are met.
pub(crate) const SLOTS: usize = 1024;
const TABLE_BITS: u32 = 11;
/// An entry whose slot is out of range, so it matches no primitive id.
const VACANT: i32 = -1;

pub(crate) struct SlotCache {
    /// A primitive id's hash is one-to-one. Its high bits pick the entry, which holds the rest of the hash
    /// above the slot.
    table: [i32; 1 << TABLE_BITS],
    /// By slot. Writes are eight wide, hence the spare ones.
    ids: [i32; SLOTS + LANES],
    len: usize,
    /// Slots below this have been handed out by [`SlotCache::take_new`].
    taken: usize,
}

impl Default for SlotCache {
    fn default() -> Self {
        Self { table: [VACANT; 1 << TABLE_BITS], ids: [0; SLOTS + LANES], len: 0, taken: 0 }
    }
}

impl SlotCache {
    #[inline(always)]
    pub(crate) fn clear(&mut self) {
        self.table.fill(VACANT);
        (self.len, self.taken) = (0, 0);
    }

    #[inline(always)]
    pub(crate) fn make_room(&mut self, ids: usize) {
        if self.len + ids > SLOTS {
            self.clear();
        }
    }

    /// Each lane's slot. It has no branch: on small triangles, which ids are new cannot be predicted.
    #[inline(always)]
    pub(crate) fn find<S: Simd>(&mut self, ids: Ints<S>) -> Ints<S> {
        let simd = ids.simd;
        let hash = ids * 0x9e37_79b1_u32 as i32;
        let (places, tags) = (Lanes::from(hash >> (32 - TABLE_BITS)), hash << TABLE_BITS);
        let places = each_lane!(lane => places.0[lane] as usize % (1 << TABLE_BITS));
        let known = Ints::load_array(simd, each_lane!(lane => self.table[places[lane]])) ^ tags;
        let is_known = (known & !(SLOTS as i32 - 1)).simd_eq(0);

        // A run of one new primitive id shares a slot. If the id comes again later, it gets a second one.
        let repeats = ids.simd_eq(Floats::shift_in(ints(simd, NO_PRIMITIVE), ids));
        let starts_run = !(is_known | repeats);
        let mut minus_runs = minus_one_where(starts_run);
        minus_runs += ints(simd, 0).slide::<7>(minus_runs);
        minus_runs += ints(simd, 0).slide::<6>(minus_runs);
        minus_runs += ints(simd, 0).slide::<4>(minus_runs);
        let slots = is_known.select(known, ints(simd, self.len as i32 - 1) - minus_runs);

        ids.compress(starts_run).store_slice(&mut self.ids[self.len % SLOTS..][..LANES]);
        self.len += starts_run.to_bitmask().count_ones() as usize;
        for (place, entry) in places.into_iter().zip((tags | slots).to_array()) {
            self.table[place] = entry;
        }
        slots
    }

    /// The first slot that has no planes yet, and the primitive ids from there on.
    pub(crate) fn take_new(&mut self) -> (usize, &[i32]) {
        let first = std::mem::replace(&mut self.taken, self.len);
        (first, &self.ids[first..self.len])
    }
}
