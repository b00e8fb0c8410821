//! How much of each lamp's light reaches each fragment, after its falloff, its beam and its shadow.

use super::batch::Batch;
use super::columns::Column;
use super::context::Context;
use super::fragments::Fragments;
use crate::pipeline::prepare::lights::{Lamp, LampShadow};
use crate::pipeline::shadow::filter::MapView;
use crate::pipeline::shadow::maps::{DepthMap, SOFT_TAPS};
use crate::simd::*;

/// By lamp. It has no lamps if no shadow falls on the draw.
#[derive(Default)]
pub(super) struct LitShares(Vec<Column<f32>>);

impl LitShares {
    pub(super) fn clear(&mut self) {
        self.0.clear();
    }

    #[inline(never)]
    pub(super) fn find<S: Simd>(&mut self, simd: S, context: &Context, batch: &Batch, fragments: &Fragments) {
        let lighting = &context.plan.lighting;
        self.0.resize(lighting.lamps.len(), Default::default());
        for (index, (lamp, shares)) in lighting.lamps.iter().zip(&mut self.0).enumerate() {
            match (&lamp.shadow, context.stencils, &lighting.maps) {
                (&Some(LampShadow::Hard(bit)), Some(stencils), _) => kernel!(
                    simd,
                    for packet in 0..batch.len {
                        let (pixels, ids) = (batch.pixels.load(simd, packet), batch.ids.load(simd, packet));
                        shares.set(packet, stencils.lit_share::<S>(pixels, ids, bit));
                    }
                ),
                (Some(LampShadow::Soft(views)), _, Some(maps)) => kernel!(
                    simd,
                    for packet in 0..batch.len {
                        shares.set(
                            packet,
                            soft_share(simd, lamp, views, &maps.of_lights[index], fragments, packet),
                        );
                    }
                ),
                _ => {}
            }
        }
    }

    /// The unit vector to a lamp, and the light that arrives from it past any shadow.
    #[inline(always)]
    pub(super) fn arrival<S: Simd, F: Real<S>>(
        &self,
        (index, lamp): (usize, &Lamp),
        packet: usize,
        position: [F; 3],
    ) -> ([F; 3], [F; 3]) {
        let (direction, radiance) = arrival(lamp, position);
        match self.0.get(index) {
            Some(shares) if lamp.shadow.is_some() => {
                (direction, scale3(radiance, shares.load(position[0].token(), packet)))
            }
            _ => (direction, radiance),
        }
    }
}

/// Each point takes the first map that covers it.
#[inline(always)]
fn soft_share<S: Simd>(
    simd: S,
    lamp: &Lamp,
    views: &[MapView],
    maps: &[DepthMap],
    fragments: &Fragments,
    packet: usize,
) -> Floats<S> {
    let (position, normal) =
        (fragments.position.packet(simd, packet), fragments.smooth_normal.packet(simd, packet));
    let (mut share, mut waiting) = (
        floats(simd, 1.0),
        dot(fragments.normal.packet(simd, packet), arrival(lamp, position).0).simd_gt(0.0),
    );
    for (view, map) in views.iter().zip(maps) {
        if waiting.any_true() {
            let (is_inside, own) = view.lit_share::<S, SOFT_TAPS>(map, position, normal);
            (share, waiting) = ((waiting & is_inside).select(own, share), waiting & !is_inside);
        }
    }
    share
}

/// The unit vector to a lamp, and the light that arrives from it.
#[inline(always)]
fn arrival<S: Simd, F: Real<S>>(lamp: &Lamp, position: [F; 3]) -> ([F; 3], [F; 3]) {
    let one = position[0].filled(1.0);
    let (source, mut radiance) = (one.filled3(lamp.source), one.filled3(lamp.radiance));
    if !lamp.is_point {
        return (source, radiance);
    }
    let offset = sub3(source, position);
    let per_distance = inverse_length(offset);
    let direction = scale3(offset, per_distance);
    if lamp.fades_with_square {
        radiance = scale3(radiance, per_distance * per_distance);
    }
    if let Some(per_range_squared) = lamp.per_range_squared {
        let share = dot(offset, offset) * per_range_squared;
        radiance = scale3(radiance, limit(one - share * share, 0.0, 1.0));
    }
    if let Some(beam) = &lamp.beam {
        let share = limit(row_times_point(beam, direction), 0.0, 1.0);
        radiance = scale3(radiance, share * share);
    }
    (direction, radiance)
}
