//! How much of each lamp's light reaches each fragment, after its falloff, its beam and its shadow.

use super::{BATCH, Context, Fragment};
use crate::pipeline::prepare::lights::{Lamp, LampShadow};
use crate::pipeline::shadow::filter::MapView;
use crate::pipeline::shadow::maps::{DepthMap, SOFT_TAPS};
use crate::simd::*;

/// By lamp, and then by packet. It has no lamps if no shadow falls on the draw.
#[derive(Default)]
pub(super) struct LitShares(Vec<[Lanes<f32>; BATCH]>);

impl LitShares {
    pub(super) fn clear(&mut self) {
        self.0.clear();
    }

    /// `places` holds each packet's pixels and primitive ids.
    #[inline(never)]
    pub(super) fn find<S: Simd>(
        &mut self,
        simd: S,
        context: &Context,
        fragments: &[Fragment],
        places: &[[Lanes<i32>; 2]],
    ) {
        let lighting = &context.plan.lighting;
        self.0.resize(lighting.lamps.len(), Default::default());
        for (index, (lamp, shares)) in lighting.lamps.iter().zip(&mut self.0).enumerate() {
            match (&lamp.shadow, context.stencils, &lighting.maps) {
                (&Some(LampShadow::Hard(bit)), Some(stencils), _) => kernel!(
                    simd,
                    for (share, [pixels, ids]) in shares.iter_mut().zip(places) {
                        *share = stencils.lit_share(pixels.load(simd), ids.load(simd), bit).into();
                    }
                ),
                (Some(LampShadow::Soft(views)), _, Some(maps)) => kernel!(
                    simd,
                    for (share, fragment) in shares.iter_mut().zip(fragments) {
                        *share = soft_share(simd, lamp, views, &maps.of_lights[index], fragment).into();
                    }
                ),
                _ => {}
            }
        }
    }

    /// The unit vector to a lamp, and the light that arrives from it past any shadow.
    #[inline(always)]
    pub(super) fn arrival<S: Simd>(
        &self,
        (index, lamp): (usize, &Lamp),
        packet: usize,
        position: Vector3<S>,
    ) -> (Vector3<S>, Vector3<S>) {
        let (direction, radiance) = arrival(lamp, position);
        match self.0.get(index) {
            Some(shares) if lamp.shadow.is_some() => {
                (direction, scale3(radiance, shares[packet % BATCH].load(position[0].simd)))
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
    fragment: &Fragment,
) -> Floats<S> {
    let (position, normal) = (load3(simd, &fragment.position), load3(simd, &fragment.smooth_normal));
    let (mut share, mut waiting) =
        (floats(simd, 1.0), dot(load3(simd, &fragment.normal), arrival(lamp, position).0).simd_gt(0.0));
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
fn arrival<S: Simd>(lamp: &Lamp, position: Vector3<S>) -> (Vector3<S>, Vector3<S>) {
    let simd = position[0].simd;
    let (source, mut radiance) = (splat3(simd, lamp.source), splat3(simd, lamp.radiance));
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
        radiance = scale3(radiance, limit(floats(simd, 1.0) - share * share, 0.0, 1.0));
    }
    if let Some(beam) = &lamp.beam {
        let share = limit(row_times_point(beam, direction), 0.0, 1.0);
        radiance = scale3(radiance, share * share);
    }
    (direction, radiance)
}
