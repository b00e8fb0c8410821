//! Lambert and Blinn-Phong lighting.

use super::arrival::LitShares;
use super::columns::{Columns3, wide_steps};
use super::fragments::Fragments;
use super::planes::BatchPlanes;
use crate::pipeline::prepare::lights::Lighting;
use crate::pipeline::prepare::material::DrawMaterial;
use crate::simd::*;

/// Multiplies the albedo by light that was worked out for each face.
#[inline(always)]
pub(super) fn apply_by_face<S: Simd>(simd: S, planes: &BatchPlanes, colors: &mut Columns3) {
    for at in wide_steps::<S>(planes.batch.len) {
        let [red, green, blue, _] = planes.term(simd, 0, at);
        colors.multiply(simd, at, [red, green, blue]);
    }
}

/// Turns albedo into reflected light, where that depends on the normal alone.
#[inline(always)]
pub(super) fn apply_by_normal<S: Simd>(
    simd: S,
    normals: &BatchPlanes,
    lighting: &Lighting,
    colors: &mut Columns3,
) {
    for at in wide_steps::<S>(normals.batch.len) {
        colors.multiply(simd, at, diffuse(lighting, normals.load(simd, at).direction()));
    }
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
    add3(scale3(sum, per_length), zero.filled3([lighting.ambient; 3]))
}

/// The unit vector from a point in light space to the eye.
#[inline(always)]
pub(super) fn to_viewer<S: Simd, F: Real<S>>(lighting: &Lighting, position: [F; 3]) -> [F; 3] {
    match lighting.to_viewer {
        Some(direction) => position[0].filled3(direction),
        None => scale3(position, -inverse_length(position)),
    }
}

/// Turns albedo into reflected light.
#[inline(always)]
pub(super) fn apply_phong<S: Simd>(
    simd: S,
    lighting: &Lighting,
    material: &DrawMaterial,
    shares: &LitShares,
    fragments: &Fragments,
    colors: &mut Columns3,
) {
    for at in wide_steps::<S>(fragments.len) {
        let (normal, position) = (fragments.normal.wide(simd, at), fragments.position.wide(simd, at));
        let (zero, to_viewer) = (Wide::<S>::splat(simd, 0.0), to_viewer(lighting, position));
        let (mut diffuse, mut highlight) = (zero.filled3([lighting.ambient; 3]), [zero; 3]);
        for lamp in lighting.lamps.iter().enumerate() {
            let (to_lamp, radiance) = shares.arrival(lamp, at, position);
            let facing = at_least(dot(normal, to_lamp), zero);
            diffuse = add3(diffuse, scale3(radiance, facing));
            let Some((specular, exponent)) = material.specular else { continue };
            let halfway = add3(to_lamp, to_viewer);
            let alignment = dot(normal, halfway) * inverse_length(halfway);
            // Most pixels are far from any highlight.
            let shines = facing.simd_gt(0.0) & alignment.simd_gt(material.least_alignment);
            if shines.any_true() {
                let gloss = shines.select(power(alignment, exponent), zero);
                highlight = add3(highlight, scale3(multiply3(radiance, zero.filled3(specular)), gloss));
            }
        }
        colors.set(at, add3(multiply3(colors.wide(simd, at), diffuse), highlight));
    }
}
