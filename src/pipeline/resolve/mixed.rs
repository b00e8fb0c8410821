//! Shades packets whose lanes may belong to different draws, and keeps each result in its place.

use super::buckets::{Buckets, within};
use super::encode::clamped;
use crate::pipeline::prepare::plan::{NO_PRIMITIVE, Plan};
use crate::pipeline::shade::{BATCH, Colors, Context, Shader, Wanted};
use crate::pipeline::shared::grid::packet_pixels;
use crate::simd::*;

#[derive(Default)]
pub(crate) struct MixedPackets {
    /// Each packet's number in the tile, and its primitive ids.
    packets: Vec<(u16, Lanes<i32>)>,
    /// A bucket's spans are places in `packets`.
    buckets: Buckets,
    /// The last packet's colours depend on its ids alone.
    last_is_flat: bool,
    /// By place, the colours or normals that were wanted; zero in lanes that are empty.
    pub results: Vec<Colors>,
    is_written: Vec<bool>,
}

impl MixedPackets {
    pub(crate) fn clear(&mut self, plan: &Plan) {
        self.packets.clear();
        self.buckets.clear(plan);
        self.last_is_flat = false;
    }

    pub(crate) fn len(&self) -> usize {
        self.packets.len()
    }

    #[inline(always)]
    pub(crate) fn has_ids<S: Simd>(&self, place: u16, ids: Ints<S>) -> bool {
        self.packets
            .get(usize::from(place))
            .is_some_and(|(_, held)| held.load(ids.simd).simd_eq(ids).all_true())
    }

    /// Returns the place that its colours will have.
    #[inline(always)]
    pub(crate) fn add<S: Simd>(&mut self, context: &Context, packet: usize, ids: Ints<S>) -> u16 {
        let place = self.packets.len() as u16;
        if self.last_is_flat && self.has_ids(place - 1, ids) {
            return place - 1;
        }
        self.packets.push((packet as u16, ids.into()));
        self.last_is_flat = true;
        let mut waiting = ids.simd_lt(NO_PRIMITIVE);
        while let Some(lane) = set_lanes(waiting).next() {
            self.buckets.select(context.plan, ids[lane]);
            waiting &= !self.buckets.holds(ids);
            let bucket = self.buckets.current();
            bucket.spans.push(place);
            self.last_is_flat &= context.programs.by_draw[bucket.draw].is_one_color_a_face();
        }
        place
    }
}

kernel!(
    /// Fills `mixed.results`. Only the picture's colours are clamped.
    pub(crate) fn shade<S: Simd>(
        simd: S,
        mixed: &mut MixedPackets,
        context: &Context,
        shader: &mut Shader,
        wanted: Wanted,
    ) {
        mixed.results.resize(mixed.results.len().max(mixed.packets.len()), Colors::default());
        mixed.is_written.clear();
        mixed.is_written.resize(mixed.packets.len(), false);
        for bucket in mixed.buckets.filled() {
            let draw = &context.plan.draws[bucket.draw];
            let own_ids = [draw.ids.start, draw.ids.end];
            if !context.programs.by_draw[bucket.draw].has(wanted) {
                continue;
            }
            for batch in bucket.spans.chunks(BATCH) {
                shader.batch.start([0.0; 2]);
                for &place in batch {
                    let (packet, ids) = &mixed.packets[usize::from(place)];
                    shader
                        .batch
                        .push(packet_pixels(simd, usize::from(*packet)), only_own(ids.load(simd), own_ids));
                }
                shader.shade(context, bucket.draw, wanted);
                let vectors =
                    if wanted == Wanted::Normal { &shader.fragments.normal } else { &shader.colors.rgb };
                for (index, &place) in batch.iter().enumerate() {
                    let is_own = within(mixed.packets[usize::from(place)].1.load(simd), own_ids);
                    let [x, y, z] = vectors.packet(simd, index);
                    let values = [x, y, z, shader.colors.alpha.load(simd, index)];
                    let values = if wanted == Wanted::Color { clamped(values) } else { values };
                    let is_shared = std::mem::replace(&mut mixed.is_written[usize::from(place)], true);
                    for (kept, value) in mixed.results[usize::from(place)].iter_mut().zip(values) {
                        *kept = is_own
                            .select(value, if is_shared { kept.load(simd) } else { floats(simd, 0.0) })
                            .into();
                    }
                }
            }
        }
        for (result, _) in
            mixed.results.iter_mut().zip(&mixed.is_written).filter(|(_, is_written)| !**is_written)
        {
            *result = Colors::default();
        }
    }
);

/// Gives the lanes of other draws one of the draw's own ids, which the shader needs in every lane.
#[inline(always)]
pub(super) fn only_own<S: Simd>(ids: Ints<S>, own_ids: [i32; 2]) -> Ints<S> {
    let is_own = within(ids, own_ids);
    is_own.select(ids, ints(ids.simd, ids[set_lanes(is_own).next().unwrap_or(0)]))
}
