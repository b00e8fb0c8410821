//! The light that arrives at a point from the scene's lamps.

use super::columns::LampVisibility;
use crate::pipeline::prepare::lights::{Lamp, Lighting};
use crate::simd::*;

impl LampVisibility {
    /// The unit vector to a lamp, and the light that arrives from it past any shadow.
    #[inline(always)]
    pub(crate) fn arrival<S: Simd, F: Real<S>>(
        &self,
        (index, lamp): (usize, &Lamp),
        packet: usize,
        position: [F; 3],
    ) -> ([F; 3], [F; 3]) {
        let (direction, radiance) = arrival(lamp, position);
        match self.shares.get(index) {
            Some(Some(shares)) if self.is_known => {
                (direction, scale3(radiance, shares.load(position[0].token(), packet)))
            }
            _ => (direction, radiance),
        }
    }
}

/// The unit vector to a lamp, and the light that arrives from it.
#[inline(always)]
pub(super) fn arrival<S: Simd, F: Real<S>>(lamp: &Lamp, position: [F; 3]) -> ([F; 3], [F; 3]) {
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

/// Ambient and directional light on a normal of any length.
#[inline(always)]
pub(super) fn diffuse<S: Simd, F: Real<S>>(lighting: &Lighting, normal: [F; 3]) -> [F; 3] {
    let zero = normal[0].filled(0.0);
    let mut sum = [zero; 3];
    for lamp in &lighting.lamps {
        let facing = at_least(dot(normal, zero.filled3(lamp.source)), zero);
        sum = add3(sum, scale3(zero.filled3(lamp.radiance), facing));
    }
    // The length comes last, so that its square root overlaps the loop.
    let per_length = zero.filled(1.0) / at_least(dot(normal, normal), zero.filled(1e-30)).sqrt();
    add3(scale3(sum, per_length), zero.filled3(lighting.ambient))
}

/// The unit vector from a point in light space to the eye.
#[inline(always)]
pub(crate) fn to_viewer<S: Simd, F: Real<S>>(lighting: &Lighting, position: [F; 3]) -> [F; 3] {
    match lighting.to_viewer {
        Some(direction) => position[0].filled3(direction),
        None => scale3(position, -inverse_length(position)),
    }
}
