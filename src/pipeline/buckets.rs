//! A tile's opaque fragments, sorted by draw so that each batch has one material.

use super::plan::Plan;
use crate::simd::*;

/// The fragments of one draw in a tile.
#[derive(Default)]
pub(super) struct Bucket {
    pub draw: usize,
    /// Packets that it fills.
    pub whole: Vec<u16>,
    /// Packets where it has the first sample of some pixels.
    pub spans: Vec<u16>,
    pub loose: Loose,
}

/// Fragments from anywhere in the tile, packed eight to a vector.
#[derive(Default)]
pub(super) struct Loose {
    pub len: usize,
    /// Keys, pixels, and weights as bits. Each has a vector's room to spare past `len`.
    pub columns: [Vec<i32>; 3],
}

impl Loose {
    #[inline(always)]
    fn extend<S: Simd>(&mut self, columns: [Ints<S>; 3], lanes: Mask<S>) {
        if self.columns[0].len() < self.len + 2 * LANES {
            self.grow();
        }
        for (column, values) in self.columns.iter_mut().zip(columns) {
            values.compress(lanes).store_slice(&mut column[self.len..][..LANES]);
        }
        self.len += lanes.to_bitmask().count_ones() as usize;
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self) {
        self.columns.iter_mut().for_each(|column| column.resize(2 * (self.len + LANES), 0));
    }
}

#[derive(Default)]
pub(super) struct Buckets {
    /// Those past `len` are spare.
    buckets: Vec<Bucket>,
    len: usize,
    /// By draw. A stale entry fails the check against the bucket's own `draw`.
    index: Vec<usize>,
    /// The bucket last asked for, and the first and last-plus-one keys of its draw.
    current: usize,
    keys: [i32; 2],
}

impl Buckets {
    pub(super) fn clear(&mut self, plan: &Plan) {
        self.index.resize(plan.draws.len(), 0);
        (self.len, self.keys) = (0, [0, 0]);
    }

    pub(super) fn filled(&self) -> &[Bucket] {
        &self.buckets[..self.len]
    }

    /// Makes the bucket for `key` the current one.
    #[inline(always)]
    pub(super) fn select(&mut self, plan: &Plan, key: i32) {
        if !(self.keys[0]..self.keys[1]).contains(&key) {
            self.switch(plan, plan.draw_of(key));
        }
    }

    #[inline(always)]
    pub(super) fn current(&mut self) -> &mut Bucket {
        &mut self.buckets[self.current]
    }

    /// The lanes that belong to the current bucket.
    #[inline(always)]
    pub(super) fn holds<S: Simd>(&self, keys: Ints<S>) -> Mask<S> {
        within(keys, self.keys)
    }

    /// Adds the fragments in `lanes` to their buckets.
    #[inline(always)]
    pub(super) fn add_loose<S: Simd>(
        &mut self,
        plan: &Plan,
        keys: Ints<S>,
        pixels: Ints<S>,
        weights: Floats<S>,
        mut lanes: Mask<S>,
    ) {
        loop {
            let own = lanes & self.holds(keys);
            if self.len > 0 {
                self.current().loose.extend([keys, pixels, weights.bitcast()], own);
            }
            lanes ^= own;
            let Some(lane) = set_lanes(lanes).next() else { return };
            self.select(plan, keys[lane]);
        }
    }

    #[inline(never)]
    fn switch(&mut self, plan: &Plan, draw: usize) {
        if self.filled().get(self.index[draw]).is_none_or(|bucket| bucket.draw != draw) {
            self.buckets.resize_with(self.buckets.len().max(self.len + 1), Bucket::default);
            let bucket = &mut self.buckets[self.len];
            (bucket.draw, bucket.loose.len) = (draw, 0);
            bucket.whole.clear();
            bucket.spans.clear();
            self.index[draw] = self.len;
            self.len += 1;
        }
        (self.current, self.keys) =
            (self.index[draw], [plan.draws[draw].keys.start, plan.draws[draw].keys.end]);
    }
}

#[inline(always)]
pub(super) fn within<S: Simd>(keys: Ints<S>, [start, end]: [i32; 2]) -> Mask<S> {
    keys.simd_gt(start - 1) & keys.simd_lt(end)
}
