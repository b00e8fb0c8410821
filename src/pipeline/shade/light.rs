//! Lambert and Blinn-Phong lighting.

use super::planes::{Group, Planes};
use super::{Colors, Located};
use crate::pipeline::plan::{Lighting, Look};
use crate::simd::*;

impl Lighting {
    pub(super) fn needs_position(&self, look: &Look) -> bool {
        look.specular.is_some() || self.lamps.iter().any(|lamp| lamp.is_point)
    }
}

/// Turns albedo into reflected light.
#[inline(always)]
pub(super) fn apply<S: Simd>(
    simd: S,
    planes: &Planes,
    lighting: &Lighting,
    look: &Look,
    located: &[Located],
    colors: &mut [Colors],
) {
    if lighting.needs_position(look) {
        light::<S, true>(simd, planes, lighting, look, located, colors);
    } else {
        light::<S, false>(simd, planes, lighting, look, located, colors);
    }
}

#[inline(always)]
fn light<S: Simd, const POSITION: bool>(
    simd: S,
    planes: &Planes,
    lighting: &Lighting,
    look: &Look,
    located: &[Located],
    colors: &mut [Colors],
) {
    let zero = floats(simd, 0.0);
    for (located, color) in located.iter().zip(colors) {
        // Normalising cancels the 1/w, so it needs no divide of its own.
        let plane = planes.load(simd, Group::Normal, located);
        let normal = [plane.over_w(0), plane.over_w(1), plane.over_w(2)];
        let per_length = inverse_length(normal);
        let (mut position, mut to_viewer) = ([zero; 3], [zero; 3]);
        if POSITION {
            position = planes.load(simd, Group::Position, located).perspective_correct();
            to_viewer = match lighting.to_viewer {
                Some(direction) => splat3(simd, direction),
                None => scale3(position, -inverse_length(position)),
            };
        }

        let (mut diffuse, mut highlight) = (splat3(simd, [lighting.ambient; 3]), [zero; 3]);
        for lamp in &lighting.lamps {
            let (mut to_lamp, radiance) = (splat3(simd, lamp.source), splat3(simd, lamp.radiance));
            if POSITION && lamp.is_point {
                to_lamp = sub3(to_lamp, position);
                to_lamp = scale3(to_lamp, inverse_length(to_lamp));
            }
            let facing = at_least(dot(normal, to_lamp) * per_length, zero);
            diffuse = add3(diffuse, scale3(radiance, facing));
            if POSITION && let Some((_, exponent)) = look.specular {
                let halfway = add3(to_lamp, to_viewer);
                let gloss = power(dot(normal, halfway) * per_length * inverse_length(halfway), exponent);
                highlight = add3(highlight, scale3(radiance, facing.simd_gt(0.0).select(gloss, zero)));
            }
        }
        for channel in 0..3 {
            let mut lit = color[channel].load(simd) * diffuse[channel];
            if POSITION && let Some((specular, _)) = look.specular {
                lit += highlight[channel] * specular[channel];
            }
            color[channel] = lit.into();
        }
    }
}
