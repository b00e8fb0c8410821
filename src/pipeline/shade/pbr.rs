//! Metallic-roughness lighting, as appendix B of the glTF 2.0 specification has it.
//!
//! A lamp's intensity is what a white matte surface shows when it faces the lamp, as in Phong shading.
//! That is π times the specification's BRDF.

use super::arrival::LitShares;
use super::columns::{ColorColumns, Column, Columns3, wide_steps};
use super::environment;
use super::fragments::Fragments;
use super::light::to_viewer;
use crate::pipeline::prepare::lights::{Lamp, Lighting};
use crate::pipeline::prepare::material::Microfacets;
use crate::scene::MapRole;
use crate::simd::*;

const DIELECTRIC_REFLECTANCE: f32 = 0.04;
/// A lamp has no size, so on a perfect mirror its highlight would have none either.
const LEAST_ROUGHNESS: f32 = 0.045;

/// What a material's maps vary, over a batch.
#[derive(Default)]
pub(super) struct Finishes {
    metallic: Column<f32>,
    roughness: Column<f32>,
    /// The share of light from all round that arrives.
    openness: Column<f32>,
    /// The same, as ambient occlusion finds it.
    pub sky_share: Column<f32>,
    /// Head-on, for the part that is not metal.
    reflectance: Columns3,
}

impl Finishes {
    #[inline(always)]
    pub(super) fn fill<S: Simd>(&mut self, simd: S, packets: usize, material: &Microfacets) {
        self.metallic.fill(simd, packets, material.metallic);
        self.roughness.fill(simd, packets, material.roughness);
        self.openness.fill(simd, packets, 1.0);
        self.sky_share.fill(simd, packets, 1.0);
        self.reflectance.fill(simd, packets, material.reflectance.unwrap_or([DIELECTRIC_REFLECTANCE; 3]));
    }

    #[inline(always)]
    pub(super) fn apply_map<S: Simd>(
        &mut self,
        simd: S,
        packets: usize,
        material: &Microfacets,
        role: MapRole,
        texels: &ColorColumns,
    ) {
        for at in wide_steps::<S>(packets) {
            let [red, green, blue] = texels.rgb.wide(simd, at);
            match (role, material.reflectance) {
                (MapRole::Metallic, _) => self.metallic.set(at, blue * material.metallic),
                (MapRole::Roughness, None) => self.roughness.set(at, green * material.roughness),
                (MapRole::Roughness, Some(reflectance)) => {
                    self.roughness.set(at, texels.alpha.wide(simd, at) * (material.roughness - 1.0) + 1.0);
                    self.reflectance.set(at, multiply3([red, green, blue], red.filled3(reflectance)));
                }
                _ => self.openness.set(at, (red - 1.0) * material.occlusion_strength + 1.0),
            }
        }
    }
}

/// Points of a surface, as the viewer sees them.
struct Point<F> {
    normal: [F; 3],
    to_viewer: [F; 3],
    /// n·v.
    facing: F,
    /// The albedo of the part that is not metal, times that part's share.
    body: [F; 3],
    dielectric_reflectance: [F; 3],
    /// Head-on, of both parts together.
    reflectance: [F; 3],
    roughness: F,
}

/// Turns base colours into reflected light.
#[inline(always)]
pub(super) fn apply<S: Simd>(
    simd: S,
    lighting: &Lighting,
    material: &Microfacets,
    fragments: &Fragments,
    finishes: &Finishes,
    shares: &LitShares,
    colors: &mut Columns3,
) {
    let lamps = if lighting.is_studio_rig { &[][..] } else { &lighting.lamps };
    let zero = Wide::<S>::splat(simd, 0.0);
    for at in wide_steps::<S>(fragments.len) {
        let (position, normal) = (fragments.position.wide(simd, at), fragments.normal.wide(simd, at));
        let base = colors.wide(simd, at);
        let (metallic, to_viewer) = (finishes.metallic.wide(simd, at), to_viewer(lighting, position));
        let normal = if material.faces_viewer { to_viewer } else { normal };
        let (dielectric, dielectric_reflectance) =
            (zero.filled(1.0) - metallic, finishes.reflectance.wide(simd, at));
        let point = Point {
            normal,
            to_viewer,
            facing: limit(dot(normal, to_viewer).abs(), 1e-4, 1.0),
            body: scale3(base, dielectric),
            dielectric_reflectance,
            reflectance: add3(scale3(dielectric_reflectance, dielectric), scale3(base, metallic)),
            roughness: limit(finishes.roughness.wide(simd, at), 0.0, 1.0),
        };
        let mut sum = [zero; 3];
        if let Some(rules) = &lighting.pyrender {
            let lit = as_pyrender(&point, lamps, (shares, at), position);
            colors.set(
                at,
                scale3(
                    add3(lit, multiply3(base, zero.filled3(rules.ambient))),
                    finishes.openness.wide(simd, at),
                ),
            );
            continue;
        } else if lighting.surround.is_some() || lighting.ambient > 0.0 {
            sum =
                scale3(from_all_round(lighting, &point, material.is_matte), finishes.openness.wide(simd, at));
            if !lighting.openings.is_empty() {
                sum = multiply3(sum, with_bounces(finishes.sky_share.wide(simd, at), base));
            }
        }
        for lamp in lamps.iter().enumerate() {
            let (to_lamp, radiance) = shares.arrival(lamp, at, position);
            let lit = at_least(dot(normal, to_lamp), zero);
            let reflected = if material.is_matte { point.body } else { brdf(&point, to_lamp, lit) };
            sum = add3(sum, multiply3(reflected, scale3(radiance, lit)));
        }
        colors.set(at, sum);
    }
}

/// What blocks the sky sends some light back, and is taken to have the point's own colour: a geometric series.
#[inline(always)]
fn with_bounces<S: Simd, F: Real<S>>(sky_share: F, albedo: [F; 3]) -> [F; 3] {
    let (one, open) = (sky_share.filled(1.0), sky_share * 0.85 + 0.15);
    let [red, green, blue] = scale3(albedo, (one - open) * 0.6);
    [open / (one - red), open / (one - green), open / (one - blue)]
}

/// pyrender's lamps: Schlick's shadowing term, a BRDF that is not multiplied by π, and a diffuse part that
/// gives up 4% twice.
#[inline(always)]
fn as_pyrender<S: Simd, F: Real<S>>(
    point: &Point<F>,
    lamps: &[Lamp],
    (shares, packet): (&LitShares, usize),
    position: [F; 3],
) -> [F; 3] {
    let (one, roughness, facing) =
        (point.facing.filled(1.0), point.roughness.max(0.04), point.facing.max(1e-3));
    let (alpha_squared, k) =
        ((roughness * roughness) * (roughness * roughness), (roughness + 1.0) * (roughness + 1.0) * 0.125);
    let mut sum = [one * 0.0; 3];
    for lamp in lamps.iter().enumerate() {
        let (to_lamp, radiance) = shares.arrival(lamp, packet, position);
        let (lit, halfway) =
            (limit(dot(point.normal, to_lamp), 1e-3, 1.0), normalize(add3(to_lamp, point.to_viewer)));
        let alignment = limit(dot(point.normal, halfway), 0.0, 1.0);
        let spread = alignment * alignment * (alpha_squared - 1.0) + 1.0;
        let lobe = alpha_squared * lit * facing
            / (spread
                * spread
                * (lit * (one - k) + k)
                * (facing * (one - k) + k)
                * (lit * facing * 4.0 + 1e-3));
        let edge = grazing_share(point, halfway);
        for (channel, sum) in sum.iter_mut().enumerate() {
            let fresnel = point.reflectance[channel] + (one - point.reflectance[channel]) * edge;
            let reflected =
                (one - fresnel) * point.body[channel] * (1.0 - DIELECTRIC_REFLECTANCE) + fresnel * lobe;
            *sum += reflected * radiance[channel] * lit * std::f32::consts::FRAC_1_PI;
        }
    }
    sum
}

/// Schlick's (1 - v·h)⁵.
#[inline(always)]
fn grazing_share<S: Simd, F: Real<S>>(point: &Point<F>, halfway: [F; 3]) -> F {
    let grazing = halfway[0].filled(1.0) - limit(dot(point.to_viewer, halfway), 0.0, 1.0);
    (grazing * grazing) * (grazing * grazing) * grazing
}

/// π times the BRDF. `lit` is n·l.
#[inline(always)]
fn brdf<S: Simd, F: Real<S>>(point: &Point<F>, to_lamp: [F; 3], lit: F) -> [F; 3] {
    let (one, halfway) = (lit.filled(1.0), normalize(add3(to_lamp, point.to_viewer)));
    let alpha = point.roughness.max(LEAST_ROUGHNESS) * point.roughness.max(LEAST_ROUGHNESS);
    let alpha_squared = alpha * alpha;
    // 1 - (n·h)² from the cross product, which keeps its digits at the peak of a sharp highlight.
    let (sideways, alignment) = (cross(point.normal, halfway), dot(point.normal, halfway));
    let spread = dot(sideways, sideways) + alignment * alignment * alpha_squared;
    let toward_lamp = lit + (lit * lit * (one - alpha_squared) + alpha_squared).sqrt();
    let toward_viewer =
        point.facing + (point.facing * point.facing * (one - alpha_squared) + alpha_squared).sqrt();
    let lobe = alpha_squared / at_least(spread * spread * toward_lamp * toward_viewer, one * 1e-30);
    let edge = grazing_share(point, halfway);
    let mut reflected = point.body;
    for (channel, reflected) in reflected.iter_mut().enumerate() {
        let fresnel = point.reflectance[channel] + (one - point.reflectance[channel]) * edge;
        *reflected =
            *reflected * (one - point.dielectric_reflectance[channel]) * (one - edge) + fresnel * lobe;
    }
    reflected
}

/// The environment's light, or else the ambient one. Light that bounces more than once among the
/// microfacets is put back (Fdez-Agüera, JCGT 2019), so a white surface loses none.
#[inline(always)]
fn from_all_round<S: Simd, F: Real<S>>(lighting: &Lighting, point: &Point<F>, is_matte: bool) -> [F; 3] {
    let one = point.facing.filled(1.0);
    let (mut scattered, mut mirrored) =
        (one.filled3([lighting.ambient; 3]), one.filled3([lighting.ambient; 3]));
    if let Some(surround) = &lighting.surround {
        let reflection =
            sub3(scale3(point.normal, dot(point.normal, point.to_viewer) * 2.0), point.to_viewer);
        // A rough lobe leans toward the normal.
        let lobe =
            add3(reflection, scale3(sub3(point.normal, reflection), point.roughness * point.roughness));
        scattered = environment::diffuse(surround, point.normal);
        mirrored = environment::radiance(surround, lobe, point.roughness);
    }
    if is_matte {
        return multiply3(point.body, scattered);
    }
    let [scale, bias, ..] =
        environment::sample_inclusive(environment::lobe_albedos(), [point.facing, point.roughness]);
    let (scale, bias) = (scale * (1.0 / f32::from(TEXEL_ONE)), bias * (1.0 / f32::from(TEXEL_ONE)));
    let (missing, mut sum) = (one - (scale + bias), scattered);
    for (channel, sum) in sum.iter_mut().enumerate() {
        let [once, again] = lobe_albedo(point.reflectance[channel], scale, bias, missing);
        let [coat, coat_again] = lobe_albedo(point.dielectric_reflectance[channel], scale, bias, missing);
        *sum = mirrored[channel] * once
            + scattered[channel] * (again + point.body[channel] * (one - coat - coat_again));
    }
    sum
}

/// The shares of light that leave after one bounce, and after more.
#[inline(always)]
fn lobe_albedo<S: Simd, F: Real<S>>(reflectance: F, scale: F, bias: F, missing: F) -> [F; 2] {
    let (once, mean) = (reflectance * scale + bias, reflectance * (20.0 / 21.0) + 1.0 / 21.0);
    [once, once * mean * missing / (scale.filled(1.0) - mean * missing)]
}
