//! A tile's opaque fragments, sorted by draw so that each batch has one material.

use crate::pipeline::prepare::plan::Plan;
use crate::simd::*;

/// The fragments of one draw in a tile.
#[derive(Default)]
pub(crate) struct Bucket {
    pub draw: usize,
    /// Packets that it fills.
    pub whole: Vec<u16>,
    /// Packets where it has the first sample of some pixels.
    pub spans: Vec<u16>,
    pub loose: Loose,
}

/// Fragments from anywhere in the tile, packed eight to a vector.
#[derive(Default)]
pub(crate) struct Loose {
    pub len: usize,
    /// Primitive ids, pixels, and weights as bits. Each has a vector's room to spare past `len`.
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
pub(crate) struct Buckets {
    /// Those past `len` are spare.
    buckets: Vec<Bucket>,
    len: usize,
    /// By draw. A stale entry fails the check against the bucket's own `draw`.
    index: Vec<usize>,
    /// The bucket last asked for, and the first and last-plus-one primitive ids of its draw.
    current: usize,
    ids: [i32; 2],
}

impl Buckets {
    pub(crate) fn clear(&mut self, plan: &Plan) {
        self.index.resize(plan.draws.len(), 0);
        (self.len, self.ids) = (0, [0, 0]);
    }

    pub(crate) fn filled(&self) -> &[Bucket] {
        &self.buckets[..self.len]
    }

    /// Makes the bucket of primitive `id` the current one.
    #[inline(always)]
    pub(crate) fn select(&mut self, plan: &Plan, id: i32) {
        if !(self.ids[0]..self.ids[1]).contains(&id) {
            self.switch(plan, plan.draw_of(id));
        }
    }

    #[inline(always)]
    pub(crate) fn current(&mut self) -> &mut Bucket {
        &mut self.buckets[self.current]
    }

    /// The lanes that belong to the current bucket.
    #[inline(always)]
    pub(crate) fn holds<S: Simd>(&self, ids: Ints<S>) -> Mask<S> {
        within(ids, self.ids)
    }

    /// Adds the fragments in `lanes` to their buckets.
    #[inline(always)]
    pub(crate) fn add_loose<S: Simd>(
        &mut self,
        plan: &Plan,
        ids: Ints<S>,
        pixels: Ints<S>,
        weights: Floats<S>,
        mut lanes: Mask<S>,
    ) {
        loop {
            let own = lanes & self.holds(ids);
            if self.len > 0 {
                self.current().loose.extend([ids, pixels, weights.bitcast()], own);
            }
            lanes ^= own;
            let Some(lane) = set_lanes(lanes).next() else { return };
            self.select(plan, ids[lane]);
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
        (self.current, self.ids) = (self.index[draw], [plan.draws[draw].ids.start, plan.draws[draw].ids.end]);
    }
}

#[inline(always)]
pub(crate) fn within<S: Simd>(ids: Ints<S>, [start, end]: [i32; 2]) -> Mask<S> {
    ids.simd_gt(start - 1) & ids.simd_lt(end)
}
