//! A tile's opaque fragments, sorted by draw so that each batch has one material.

use crate::pipeline::prepare::plan::Plan;
use crate::pipeline::shared::grid::MAX_SAMPLES;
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
    fn extend<S: Simd, const SAMPLES: usize>(
        &mut self,
        pixels: Ints<S>,
        ids: [Ints<S>; SAMPLES],
        weights: [Floats<S>; SAMPLES],
        lanes: [Mask<S>; SAMPLES],
    ) {
        if self.columns[0].len() < self.len + (SAMPLES + 1) * LANES {
            self.grow();
        }
        let ([all_ids, all_pixels, all_weights], mut len) =
            (self.columns.each_mut().map(|column| &mut column[..]), self.len);
        for sample in 0..SAMPLES {
            let lanes = lanes[sample];
            // The first sample is mostly its packet's span.
            if sample > 0 || lanes.any_true() {
                ids[sample].compress(lanes).store_slice(&mut all_ids[len..][..LANES]);
                pixels.compress(lanes).store_slice(&mut all_pixels[len..][..LANES]);
                weights[sample]
                    .bitcast::<Ints<S>>()
                    .compress(lanes)
                    .store_slice(&mut all_weights[len..][..LANES]);
                len += lanes.to_bitmask().count_ones() as usize;
            }
        }
        self.len = len;
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self) {
        self.columns.iter_mut().for_each(|column| column.resize(2 * (self.len + MAX_SAMPLES * LANES), 0));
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

    /// Adds the fragments in each sample's `lanes` to their buckets.
    #[inline(always)]
    pub(crate) fn add_loose<S: Simd, const SAMPLES: usize>(
        &mut self,
        plan: &Plan,
        pixels: Ints<S>,
        ids: [Ints<S>; SAMPLES],
        weights: [Floats<S>; SAMPLES],
        lanes: [Mask<S>; SAMPLES],
    ) {
        let mut waiting = bits_of(lanes);
        while waiting != 0 {
            let first = waiting.trailing_zeros() as usize;
            self.select(plan, ids[first / LANES % SAMPLES][first % LANES]);
            let mut own = lanes;
            for (own, ids) in own.iter_mut().zip(ids) {
                *own &= self.holds(ids);
            }
            self.current().loose.extend(pixels, ids, weights, own);
            waiting &= !bits_of(own);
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
fn bits_of<S: Simd, const SAMPLES: usize>(lanes: [Mask<S>; SAMPLES]) -> u64 {
    let mut bits = 0;
    for (sample, lanes) in lanes.iter().enumerate() {
        bits |= lanes.to_bitmask() << (sample * LANES);
    }
    bits
}

#[inline(always)]
pub(crate) fn within<S: Simd>(ids: Ints<S>, [start, end]: [i32; 2]) -> Mask<S> {
    ids.simd_gt(start - 1) & ids.simd_lt(end)
}
