//! Metallic-roughness lighting, as appendix B of the glTF 2.0 specification has it.
//!
//! A lamp's intensity is what a white matte surface shows when it faces the lamp, as in Phong shading.
//! That is π times the specification's BRDF.

use super::arrival::LitShares;
use super::light::to_viewer;
use super::{Colors, Fragment, environment};
use crate::pipeline::prepare::lights::{Lamp, Lighting};
use crate::pipeline::prepare::material::Microfacets;
use crate::scene::MapRole;
use crate::simd::*;

const DIELECTRIC_REFLECTANCE: f32 = 0.04;
/// A lamp has no size, so on a perfect mirror its highlight would have none either.
const LEAST_ROUGHNESS: f32 = 0.045;

/// What a material's maps vary, for eight fragments.
#[derive(Clone, Copy, Default)]
pub(super) struct Finish {
    pub metallic: Lanes<f32>,
    pub roughness: Lanes<f32>,
    /// The share of light from all round that arrives.
    pub openness: Lanes<f32>,
    /// The same, as ambient occlusion finds it.
    pub sky_share: Lanes<f32>,
    /// Head-on, for the part that is not metal.
    pub reflectance: [Lanes<f32>; 3],
}

impl Finish {
    pub(super) fn new(material: &Microfacets) -> Self {
        let all = |value: f32| Lanes([value; LANES]);
        Self {
            metallic: all(material.metallic),
            roughness: all(material.roughness),
            openness: all(1.0),
            sky_share: all(1.0),
            reflectance: material.reflectance.unwrap_or([DIELECTRIC_REFLECTANCE; 3]).map(all),
        }
    }

    #[inline(always)]
    pub(super) fn apply_map<S: Simd>(
        &mut self,
        simd: S,
        material: &Microfacets,
        role: MapRole,
        texel: &Colors,
    ) {
        match (role, material.reflectance) {
            (MapRole::Metallic, _) => self.metallic = (texel[2].load(simd) * material.metallic).into(),
            (MapRole::Roughness, None) => self.roughness = (texel[1].load(simd) * material.roughness).into(),
            (MapRole::Roughness, Some(reflectance)) => {
                self.roughness = (texel[3].load(simd) * (material.roughness - 1.0) + 1.0).into();
                let tint = [texel[0].load(simd), texel[1].load(simd), texel[2].load(simd)];
                self.reflectance = store3(multiply3(tint, splat3(simd, reflectance)));
            }
            _ => self.openness = ((texel[0].load(simd) - 1.0) * material.occlusion_strength + 1.0).into(),
        }
    }
}

/// Eight points of a surface, as the viewer sees them.
struct Point<S: Simd> {
    normal: Vector3<S>,
    to_viewer: Vector3<S>,
    /// n·v.
    facing: Floats<S>,
    /// The albedo of the part that is not metal, times that part's share.
    body: Vector3<S>,
    dielectric_reflectance: Vector3<S>,
    /// Head-on, of both parts together.
    reflectance: Vector3<S>,
    roughness: Floats<S>,
}

/// Turns base colours into reflected light.
#[inline(always)]
pub(super) fn apply<S: Simd>(
    simd: S,
    lighting: &Lighting,
    material: &Microfacets,
    fragments: &[Fragment],
    finishes: &[Finish],
    shares: &LitShares,
    colors: &mut [Colors],
) {
    let lamps = if lighting.is_studio_rig { &[][..] } else { &lighting.lamps };
    for (packet, ((fragment, finish), color)) in fragments.iter().zip(finishes).zip(colors).enumerate() {
        let (position, normal) = (load3(simd, &fragment.position), load3(simd, &fragment.normal));
        let base = [color[0].load(simd), color[1].load(simd), color[2].load(simd)];
        let (metallic, to_viewer) = (finish.metallic.load(simd), to_viewer(lighting, position));
        let normal = if material.faces_viewer { to_viewer } else { normal };
        let (dielectric, dielectric_reflectance) =
            (floats(simd, 1.0) - metallic, load3(simd, &finish.reflectance));
        let point = Point {
            normal,
            to_viewer,
            facing: limit(dot(normal, to_viewer).abs(), 1e-4, 1.0),
            body: scale3(base, dielectric),
            dielectric_reflectance,
            reflectance: add3(scale3(dielectric_reflectance, dielectric), scale3(base, metallic)),
            roughness: limit(finish.roughness.load(simd), 0.0, 1.0),
        };
        let mut sum = splat3(simd, [0.0; 3]);
        if let Some(rules) = &lighting.pyrender {
            let lit = as_pyrender(&point, lamps, (shares, packet), position);
            [color[0], color[1], color[2]] = store3(scale3(
                add3(lit, multiply3(base, splat3(simd, rules.ambient))),
                finish.openness.load(simd),
            ));
            continue;
        } else if lighting.surround.is_some() || lighting.ambient > 0.0 {
            sum = scale3(from_all_round(lighting, &point, material.is_matte), finish.openness.load(simd));
            if !lighting.openings.is_empty() {
                sum = multiply3(sum, with_bounces(finish.sky_share.load(simd), base));
            }
        }
        for lamp in lamps.iter().enumerate() {
            let (to_lamp, radiance) = shares.arrival(lamp, packet, position);
            let lit = at_least(dot(normal, to_lamp), floats(simd, 0.0));
            let reflected = if material.is_matte { point.body } else { brdf(&point, to_lamp, lit) };
            sum = add3(sum, multiply3(reflected, scale3(radiance, lit)));
        }
        [color[0], color[1], color[2]] = store3(sum);
    }
}

/// What blocks the sky sends some light back, and is taken to have the point's own colour: a geometric series.
#[inline(always)]
fn with_bounces<S: Simd>(sky_share: Floats<S>, albedo: Vector3<S>) -> Vector3<S> {
    let (one, open) = (floats(sky_share.simd, 1.0), sky_share * 0.85 + 0.15);
    let [red, green, blue] = scale3(albedo, (one - open) * 0.6);
    [open / (one - red), open / (one - green), open / (one - blue)]
}

/// pyrender's lamps: Schlick's shadowing term, a BRDF that is not multiplied by π, and a diffuse part that
/// gives up 4% twice.
#[inline(always)]
fn as_pyrender<S: Simd>(
    point: &Point<S>,
    lamps: &[Lamp],
    (shares, packet): (&LitShares, usize),
    position: Vector3<S>,
) -> Vector3<S> {
    let (one, roughness, facing) =
        (floats(point.facing.simd, 1.0), point.roughness.max(0.04), point.facing.max(1e-3));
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
fn grazing_share<S: Simd>(point: &Point<S>, halfway: Vector3<S>) -> Floats<S> {
    let grazing = floats(halfway[0].simd, 1.0) - limit(dot(point.to_viewer, halfway), 0.0, 1.0);
    (grazing * grazing) * (grazing * grazing) * grazing
}

/// π times the BRDF. `lit` is n·l.
#[inline(always)]
fn brdf<S: Simd>(point: &Point<S>, to_lamp: Vector3<S>, lit: Floats<S>) -> Vector3<S> {
    let (one, halfway) = (floats(lit.simd, 1.0), normalize(add3(to_lamp, point.to_viewer)));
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
fn from_all_round<S: Simd>(lighting: &Lighting, point: &Point<S>, is_matte: bool) -> Vector3<S> {
    let (simd, one) = (point.facing.simd, floats(point.facing.simd, 1.0));
    let (mut scattered, mut mirrored) =
        (splat3(simd, [lighting.ambient; 3]), splat3(simd, [lighting.ambient; 3]));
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
fn lobe_albedo<S: Simd>(
    reflectance: Floats<S>,
    scale: Floats<S>,
    bias: Floats<S>,
    missing: Floats<S>,
) -> [Floats<S>; 2] {
    let (once, mean) = (reflectance * scale + bias, reflectance * (20.0 / 21.0) + 1.0 / 21.0);
    [once, once * mean * missing / (floats(scale.simd, 1.0) - mean * missing)]
}
