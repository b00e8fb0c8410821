//! Shades packets whose lanes may belong to different draws, and keeps each result in its place.

use super::buckets::{Buckets, within};
use crate::pipeline::prepare::plan::{NO_PRIMITIVE, Plan};
use crate::pipeline::raster::grid::packet_pixels;
use crate::pipeline::shade::{BATCH, Colors, Context, Shader, Wanted};
use crate::scene::MapRole;
use crate::simd::*;

#[derive(Default)]
pub(crate) struct MixedPackets {
    /// Each packet's number in the tile, and its primitive ids.
    packets: Vec<(u16, Lanes<i32>)>,
    /// A bucket's spans are places in `packets`.
    buckets: Buckets,
    /// The last packet's colours depend on its ids alone.
    last_is_flat: bool,
    /// By place; zero in lanes that are empty.
    pub colors: Vec<Colors>,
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
    pub(crate) fn add<S: Simd>(&mut self, plan: &Plan, packet: usize, ids: Ints<S>) -> u16 {
        let place = self.packets.len() as u16;
        if self.last_is_flat && self.has_ids(place - 1, ids) {
            return place - 1;
        }
        self.packets.push((packet as u16, ids.into()));
        self.last_is_flat = true;
        let mut waiting = ids.simd_lt(NO_PRIMITIVE);
        while let Some(lane) = set_lanes(waiting).next() {
            self.buckets.select(plan, ids[lane]);
            waiting &= !self.buckets.holds(ids);
            let bucket = self.buckets.current();
            bucket.spans.push(place);
            self.last_is_flat &= plan.draws[bucket.draw].material.is_one_color_a_face
                && plan.draws[bucket.draw].reflection.is_none();
        }
        place
    }

    /// Fills `self.colors`, not clamped.
    #[inline(always)]
    pub(crate) fn shade<S: Simd>(&mut self, simd: S, context: &Context, shader: &mut Shader, wanted: Wanted) {
        self.colors.clear();
        self.colors.resize(self.packets.len(), Colors::default());
        for bucket in self.buckets.filled() {
            let draw = &context.plan.draws[bucket.draw];
            let own_ids = [draw.ids.start, draw.ids.end];
            if wanted == Wanted::Normal && draw.material.map(MapRole::Normal).is_none() {
                continue;
            }
            for batch in bucket.spans.chunks(BATCH) {
                shader.start_batch();
                for &place in batch {
                    let (packet, ids) = &self.packets[usize::from(place)];
                    shader.push(packet_pixels(simd, usize::from(*packet)), only_own(ids.load(simd), own_ids));
                }
                let colors = shader.shade(simd, context, draw, wanted);
                for (index, &place) in batch.iter().enumerate() {
                    let is_own = within(self.packets[usize::from(place)].1.load(simd), own_ids);
                    for (kept, color) in
                        self.colors[usize::from(place)].iter_mut().zip(colors.packet(simd, index))
                    {
                        *kept = is_own.select(color, kept.load(simd)).into();
                    }
                }
            }
        }
    }
}

/// Gives the lanes of other draws one of the draw's own ids, which the shader needs in every lane.
#[inline(always)]
pub(super) fn only_own<S: Simd>(ids: Ints<S>, own_ids: [i32; 2]) -> Ints<S> {
    let is_own = within(ids, own_ids);
    is_own.select(ids, ints(ids.simd, ids[set_lanes(is_own).next().unwrap_or(0)]))
}
