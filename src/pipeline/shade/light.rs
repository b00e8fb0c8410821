//! Lambert and Blinn-Phong lighting.

use super::arrival::LitShares;
use super::planes::{Group, Located, Planes};
use super::{Colors, Fragment};
use crate::pipeline::prepare::lights::Lighting;
use crate::pipeline::prepare::material::{DrawMaterial, Lit};
use crate::simd::*;

#[inline(always)]
pub(super) fn locate<S: Simd>(simd: S, planes: &Planes, located: &[Located], fragments: &mut [Fragment]) {
    for (located, fragment) in located.iter().zip(fragments) {
        let normal = normal(simd, planes, located);
        fragment.normal = store3(scale3(normal, inverse_length(normal)));
        fragment.smooth_normal = fragment.normal;
        fragment.position = store3(planes.load(simd, Group::POSITION, located).perspective_correct());
    }
}

/// Tilts normals by the `texels` of a normal map.
#[inline(always)]
pub(super) fn tilt<S: Simd>(
    simd: S,
    planes: &Planes,
    located: &[Located],
    texels: &[Colors],
    scale: f32,
    fragments: &mut [Fragment],
) {
    for ((located, texel), fragment) in located.iter().zip(texels).zip(fragments) {
        let mut normal = scale3(load3(simd, &fragment.normal), texel[2].load(simd) - 0.5);
        for (group, lean) in [(Group::TANGENT, &texel[0]), (Group::BITANGENT, &texel[1])] {
            let axis = planes.load(simd, group, located).perspective_correct();
            normal = add3(normal, scale3(axis, (lean.load(simd) - 0.5) * scale));
        }
        fragment.normal = store3(normalize(normal));
    }
}

/// Turns albedo into reflected light, where that does not depend on the position.
#[inline(always)]
pub(super) fn apply_diffuse<S: Simd>(
    simd: S,
    planes: &Planes,
    lighting: &Lighting,
    lit: Lit,
    located: &[Located],
    colors: &mut [Colors],
) {
    let packets = located.iter().zip(colors);
    match lit {
        Lit::ByFace => {
            for (located, color) in packets {
                let [[red, green, blue, _]] = planes.terms(simd, Group::NORMAL, located);
                multiply(color, [red, green, blue]);
            }
        }
        Lit::ByNormal => {
            for (located, color) in packets {
                multiply(color, diffuse(lighting, normal(simd, planes, located)));
            }
        }
        _ => {}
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
    let plane = planes.load(simd, Group::NORMAL, located);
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

/// The unit vector from a point in light space to the eye.
#[inline(always)]
pub(super) fn to_viewer<S: Simd>(lighting: &Lighting, position: Vector3<S>) -> Vector3<S> {
    match lighting.to_viewer {
        Some(direction) => splat3(position[0].simd, direction),
        None => scale3(position, -inverse_length(position)),
    }
}

/// Turns the albedo of eight fragments into reflected light.
#[inline(always)]
pub(super) fn apply_phong<S: Simd>(
    simd: S,
    lighting: &Lighting,
    material: &DrawMaterial,
    (shares, packet): (&LitShares, usize),
    fragment: &Fragment,
    color: &mut Colors,
) {
    let (normal, position) = (load3(simd, &fragment.normal), load3(simd, &fragment.position));
    let (zero, to_viewer) = (floats(simd, 0.0), to_viewer(lighting, position));
    let (mut diffuse, mut highlight) = (splat3(simd, [lighting.ambient; 3]), [zero; 3]);
    for lamp in lighting.lamps.iter().enumerate() {
        let (to_lamp, radiance) = shares.arrival(lamp, packet, position);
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
