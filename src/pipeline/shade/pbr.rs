//! Metallic-roughness lighting, as appendix B of the glTF 2.0 specification has it.
//!
//! A lamp's intensity is what a white matte surface shows when it faces the lamp, as in Phong shading.
//! That is π times the specification's BRDF.

use super::columns::{ColorColumns, Fragments, MicrofacetColumns, wide_steps};
use super::environment;
use super::lamps::to_viewer;
use super::program::{Needs, Stage};
use super::shader::{Input, Shader};
use crate::pipeline::prepare::lights::Lighting;
use crate::pipeline::prepare::material::DrawMaterial;
use crate::scene::{MapRole, Shading};
use crate::simd::*;

pub(crate) const DIELECTRIC_REFLECTANCE: f32 = 0.04;
/// A lamp has no size, so on a perfect mirror its highlight would have none either.
const LEAST_ROUGHNESS: f32 = 0.045;

/// Starts the values that the next three stages vary.
pub(crate) static MICROFACETS: Stage = Stage {
    needs: Needs::NOTHING,
    run: |shader, input| fill(input.kernels, shader.batch.len, input.material, &mut shader.microfacets),
};

pub(crate) static METALLIC_MAP: Stage = Stage {
    needs: Needs::map(MapRole::Metallic),
    run: |shader, input| read_map(shader, input, MapRole::Metallic),
};

pub(crate) static ROUGHNESS_MAP: Stage = Stage {
    needs: Needs::map(MapRole::Roughness),
    run: |shader, input| read_map(shader, input, MapRole::Roughness),
};

pub(crate) static OCCLUSION_MAP: Stage = Stage {
    needs: Needs::map(MapRole::Occlusion),
    run: |shader, input| read_map(shader, input, MapRole::Occlusion),
};

/// Turns base colours into the light that the lamps and the environment reflect.
pub(crate) static GGX: Stage =
    Stage { needs: Needs::ENVIRONMENT, run: |shader, input| reflect(input.kernels, shader, input) };

fn read_map(shader: &mut Shader, input: &Input, role: MapRole) {
    shader.fetch(input, role);
    apply_map(input.kernels, shader.batch.len, input.material, role, &shader.texels, &mut shader.microfacets);
}

kernel!(
    fn fill<S: Simd>(simd: S, packets: usize, material: &DrawMaterial, columns: &mut MicrofacetColumns) {
        let source = &material.source;
        // A Blinn-Phong exponent s is about as wide as a microfacet lobe with α² = 2 / (s + 2).
        let has_highlight = material.specular.is_some() && source.metallic.is_none();
        let implied = if has_highlight { (2.0 / (source.shininess + 2.0)).sqrt().sqrt() } else { 0.5 };
        let reflectance = if source.is_specular_glossiness {
            material.specular.unwrap_or_default()
        } else {
            [DIELECTRIC_REFLECTANCE; 3]
        };
        columns.metallic.fill(simd, packets, source.metallic.unwrap_or(0.0));
        columns.roughness.fill(simd, packets, source.roughness.unwrap_or(implied));
        columns.openness.fill(simd, packets, 1.0);
        columns.sky_share.fill(simd, packets, 1.0);
        columns.reflectance.fill(simd, packets, reflectance);
        columns.dullness.fill(simd, packets, 0.0);
    }
);

kernel!(
    fn apply_map<S: Simd>(
        simd: S,
        packets: usize,
        material: &DrawMaterial,
        role: MapRole,
        texels: &ColorColumns,
        columns: &mut MicrofacetColumns,
    ) {
        for at in wide_steps::<S>(packets) {
            let ([red, green, blue], roughness) =
                (texels.rgb.wide(simd, at), columns.roughness.wide(simd, at));
            match role {
                MapRole::Metallic => columns.metallic.set(at, blue * columns.metallic.wide(simd, at)),
                MapRole::Roughness if material.source.is_specular_glossiness => {
                    columns.roughness.set(at, texels.alpha.wide(simd, at) * (roughness - 1.0) + 1.0);
                    columns.reflectance.multiply(simd, at, [red, green, blue]);
                }
                MapRole::Roughness => columns.roughness.set(at, green * roughness),
                _ => columns.openness.set(at, (red - 1.0) * material.source.occlusion_strength + 1.0),
            }
        }
    }
);

/// Points of a surface, as the viewer sees them.
pub(crate) struct Point<F> {
    pub position: [F; 3],
    pub normal: [F; 3],
    pub to_viewer: [F; 3],
    /// n·v.
    pub facing: F,
    /// The albedo of the part that is not metal, times that part's share.
    pub body: [F; 3],
    /// What that part reflects head-on in its strongest channel, which is lost to its body in all three.
    pub dielectric_reflectance: F,
    /// What is reflected at a grazing angle: by that part, and by both together.
    pub grazing: [F; 2],
    /// Head-on, of both parts together.
    pub reflectance: [F; 3],
    pub roughness: F,
}

/// The vector of points at packet `at`, whose base colour is `base`.
#[inline(always)]
pub(crate) fn point<S: Simd>(
    lighting: &Lighting,
    fragments: &Fragments,
    columns: &MicrofacetColumns,
    at: usize,
    base: [Wide<S>; 3],
) -> Point<Wide<S>> {
    let simd = base[0].token();
    let (position, normal) = (fragments.position.wide(simd, at), fragments.normal.wide(simd, at));
    let (metallic, to_viewer) = (columns.metallic.wide(simd, at), to_viewer(lighting, position));
    let (dielectric, coat) = (metallic.filled(1.0) - metallic, columns.reflectance.wide(simd, at));
    let (one, dullness) = (metallic.filled(1.0), columns.dullness.wide(simd, at));
    Point {
        grazing: [one - dullness, one - dullness * dielectric],
        position,
        normal,
        to_viewer,
        facing: limit(dot(normal, to_viewer).abs(), 1e-4, 1.0),
        body: scale3(base, dielectric),
        dielectric_reflectance: coat[0].max(coat[1]).max(coat[2]),
        reflectance: add3(scale3(coat, dielectric), scale3(base, metallic)),
        roughness: limit(columns.roughness.wide(simd, at), 0.0, 1.0),
    }
}

kernel!(
    fn reflect<S: Simd>(simd: S, shader: &mut Shader, input: &Input) {
        let (Shader { fragments, microfacets, visibility, colors, .. }, lighting) =
            (shader, input.context.lighting);
        let lamps = if lighting.is_studio_rig { &[][..] } else { &lighting.lamps };
        let (zero, is_matte) = (Wide::<S>::splat(simd, 0.0), input.material.shading == Shading::Lambert);
        for at in wide_steps::<S>(fragments.len) {
            let (base, mut sum) = (colors.rgb.wide(simd, at), [zero; 3]);
            let point = point::<S>(lighting, fragments, microfacets, at, base);
            if lighting.environment.is_some() || lighting.ambient != [0.0; 3] {
                sum = scale3(from_all_round(lighting, &point, is_matte), microfacets.openness.wide(simd, at));
                if input.context.shadows.occlusion.is_some() {
                    sum = multiply3(sum, with_bounces(microfacets.sky_share.wide(simd, at), base));
                }
            }
            for lamp in lamps.iter().enumerate() {
                let (to_lamp, radiance) = visibility.arrival(lamp, at, point.position);
                let lit = at_least(dot(point.normal, to_lamp), zero);
                let reflected = if is_matte { point.body } else { brdf(&point, to_lamp, lit) };
                sum = add3(sum, multiply3(reflected, scale3(radiance, lit)));
            }
            colors.rgb.set(at, sum);
        }
    }
);

/// What blocks the sky sends some light back, and is taken to have the point's own colour: a geometric series.
#[inline(always)]
fn with_bounces<S: Simd, F: Real<S>>(sky_share: F, albedo: [F; 3]) -> [F; 3] {
    let (one, open) = (sky_share.filled(1.0), sky_share * 0.85 + 0.15);
    let [red, green, blue] = scale3(albedo, (one - open) * 0.6);
    [open / (one - red), open / (one - green), open / (one - blue)]
}

/// Schlick's (1 - v·h)⁵.
#[inline(always)]
pub(crate) fn grazing_share<S: Simd, F: Real<S>>(point: &Point<F>, halfway: [F; 3]) -> F {
    let grazing = halfway[0].filled(1.0) - limit(dot(point.to_viewer, halfway), 0.0, 1.0);
    (grazing * grazing) * (grazing * grazing) * grazing
}

/// π times the BRDF. `lit` is n·l.
#[inline(always)]
pub(super) fn brdf<S: Simd, F: Real<S>>(point: &Point<F>, to_lamp: [F; 3], lit: F) -> [F; 3] {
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
        let fresnel = point.reflectance[channel] + (point.grazing[1] - point.reflectance[channel]) * edge;
        *reflected = *reflected * (one - point.dielectric_reflectance) * (one - edge * point.grazing[0])
            + fresnel * lobe;
    }
    reflected
}

/// The environment's light, or else the ambient one. Light that bounces more than once among the
/// microfacets is put back (Fdez-Agüera, JCGT 2019), so a white surface loses none.
#[inline(always)]
pub(super) fn from_all_round<S: Simd, F: Real<S>>(
    lighting: &Lighting,
    point: &Point<F>,
    is_matte: bool,
) -> [F; 3] {
    let one = point.facing.filled(1.0);
    let (mut scattered, mut mirrored) = (one.filled3(lighting.ambient), one.filled3(lighting.ambient));
    if let Some(light) = &lighting.environment {
        let reflection =
            sub3(scale3(point.normal, dot(point.normal, point.to_viewer) * 2.0), point.to_viewer);
        // A rough lobe leans toward the normal.
        let lobe =
            add3(reflection, scale3(sub3(point.normal, reflection), point.roughness * point.roughness));
        scattered = environment::diffuse(light, point.normal);
        mirrored = environment::radiance(light, lobe, point.roughness);
    }
    if is_matte {
        return multiply3(point.body, scattered);
    }
    let [scale, bias, ..] =
        environment::sample_inclusive(environment::lobe_albedos(), [point.facing, point.roughness]);
    let (scale, bias) = (scale * (1.0 / f32::from(TEXEL_ONE)), bias * (1.0 / f32::from(TEXEL_ONE)));
    let (missing, mut sum) = (one - (scale + bias), scattered);
    let [coat, coat_again] =
        lobe_albedo(point.dielectric_reflectance, scale, bias * point.grazing[0], missing);
    for (channel, sum) in sum.iter_mut().enumerate() {
        let [once, again] = lobe_albedo(point.reflectance[channel], scale, bias * point.grazing[1], missing);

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
