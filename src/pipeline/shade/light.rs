//! Lambert and Blinn-Phong lighting.

use super::Colors;
use super::planes::{Group, Located, Planes};
use crate::pipeline::prepare::lights::{Lamp, Lighting};
use crate::pipeline::prepare::material::{DrawMaterial, Lit};
use crate::simd::*;

/// Turns albedo into reflected light.
#[inline(always)]
pub(super) fn apply<S: Simd>(
    simd: S,
    planes: &Planes,
    lighting: &Lighting,
    material: &DrawMaterial,
    located: &[Located],
    colors: &mut [Colors],
) {
    let packets = located.iter().zip(colors);
    match material.lit {
        Lit::No => {}
        Lit::ByFace => {
            for (located, color) in packets {
                let [[red, green, blue, _]] = planes.terms(simd, Group::Normal, located);
                multiply(color, [red, green, blue]);
            }
        }
        Lit::ByNormal => {
            for (located, color) in packets {
                multiply(color, diffuse(lighting, normal(simd, planes, located)));
            }
        }
        Lit::ByPosition => {
            for (located, color) in packets {
                let position = planes.load(simd, Group::Position, located).perspective_correct();
                light_point(lighting, material, normal(simd, planes, located), position, color);
            }
        }
    }
}

#[inline(always)]
pub(super) fn multiply<S: Simd>(color: &mut Colors, by: Vector3<S>) {
    for (channel, by) in color.iter_mut().zip(by) {
        *channel = (channel.load(by.simd) * by).into();
    }
}

/// Not of unit length. Normalising cancels the 1/w, so that needs no divide of its own.
#[inline(always)]
fn normal<S: Simd>(simd: S, planes: &Planes, located: &Located) -> Vector3<S> {
    let plane = planes.load(simd, Group::Normal, located);
    [plane.over_w(0), plane.over_w(1), plane.over_w(2)]
}

/// Ambient and directional light on a normal of any length.
#[inline(always)]
pub(super) fn diffuse<S: Simd>(lighting: &Lighting, normal: Vector3<S>) -> Vector3<S> {
    let simd = normal[0].simd;
    let mut sum = splat3(simd, [0.0; 3]);
    for lamp in &lighting.lamps {
        let facing = at_least(dot(normal, splat3(simd, lamp.source)), floats(simd, 0.0));
        sum = add3(sum, scale3(splat3(simd, lamp.radiance), facing));
    }
    // The length comes last, so that its square root overlaps the loop.
    let per_length = floats(simd, 1.0) / at_least(dot(normal, normal), floats(simd, 1e-30)).sqrt();
    add3(scale3(sum, per_length), splat3(simd, [lighting.ambient; 3]))
}

#[inline(always)]
fn light_point<S: Simd>(
    lighting: &Lighting,
    material: &DrawMaterial,
    normal: Vector3<S>,
    position: Vector3<S>,
    color: &mut Colors,
) {
    let (simd, normal) = (normal[0].simd, scale3(normal, inverse_length(normal)));
    let zero = floats(simd, 0.0);
    let to_viewer = match lighting.to_viewer {
        Some(direction) => splat3(simd, direction),
        None => scale3(position, -inverse_length(position)),
    };
    let (mut diffuse, mut highlight) = (splat3(simd, [lighting.ambient; 3]), [zero; 3]);
    for lamp in &lighting.lamps {
        let (to_lamp, radiance) = (direction_to(lamp, position), splat3(simd, lamp.radiance));
        let facing = at_least(dot(normal, to_lamp), zero);
        diffuse = add3(diffuse, scale3(radiance, facing));
        let Some((specular, exponent)) = material.specular else { continue };
        let halfway = add3(to_lamp, to_viewer);
        let alignment = dot(normal, halfway) * inverse_length(halfway);
        // Most pixels are far from any highlight.
        let shines = facing.simd_gt(0.0) & alignment.simd_gt(material.least_alignment);
        if shines.any_true() {
            let gloss = shines.select(power(alignment, exponent), zero);
            for channel in 0..3 {
                highlight[channel] += radiance[channel] * specular[channel] * gloss;
            }
        }
    }
    for channel in 0..3 {
        color[channel] = (color[channel].load(simd) * diffuse[channel] + highlight[channel]).into();
    }
}

#[inline(always)]
fn direction_to<S: Simd>(lamp: &Lamp, position: Vector3<S>) -> Vector3<S> {
    let source = splat3(position[0].simd, lamp.source);
    if !lamp.is_point {
        return source;
    }
    let offset = sub3(source, position);
    scale3(offset, inverse_length(offset))
}
