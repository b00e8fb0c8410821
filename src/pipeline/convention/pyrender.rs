//! pyrender's convention, for the Python package's stand-in: its BRDF, vertex colours after lighting, back
//! faces lit as their fronts, a gamma of 2.2, and blending after that gamma.

use super::common::{Convention, Surface};
use crate::pipeline::prepare::lights::{Lamp, Lighting};
use crate::pipeline::shade::columns::{Columns3, Fragments, LampVisibility, wide_steps};
use crate::pipeline::shade::lamps::to_viewer;
use crate::pipeline::shade::pbr::{DIELECTRIC_REFLECTANCE, Point, grazing_share, point};
use crate::pipeline::shade::program::StageList;
use crate::pipeline::shade::{Needs, Shader, Stage};
use crate::scene::{Normals, PyrenderRules, Shading};
use crate::simd::*;

impl Convention for PyrenderRules {
    fn shade(&self, surface: &Surface, stages: &mut StageList) {
        surface.add_base(stages);
        let is_lit = surface.material.shading != Shading::Unlit;
        if is_lit {
            surface.add_normals(stages);
            surface.add_shadows(stages);
            surface.add_microfacets(stages);
            let lacks_normals =
                !surface.submesh.has_normals || surface.instance.object.normals == Normals::Flat;
            stages.add_if(lacks_normals, &FACE_VIEWER).add(&LAMPS);
        }
        surface.add_emissive(stages);
        surface.add_vertex_colors(stages);
        stages.add_if(is_lit, &GAMMA);
    }

    fn adjust(&self, lighting: &mut Lighting) {
        (lighting.ambient, lighting.background, lighting.is_display_referred) =
            (self.ambient, self.background, true);
    }
}

/// For a mesh with no normals.
static FACE_VIEWER: Stage = Stage {
    needs: Needs::NOTHING,
    run: |shader, input| face_viewer(input.kernels, input.context.lighting, &mut shader.fragments),
};

static LAMPS: Stage = Stage {
    needs: Needs::UNTURNED_NORMALS,
    run: |shader, input| {
        let ignored = input.context.plan.instances[input.draw.instance].object.ignored_lights;
        reflect(input.kernels, input.context.lighting, ignored, shader)
    },
};

static GAMMA: Stage = Stage {
    needs: Needs::NOTHING,
    run: |shader, input| encode(input.kernels, shader.batch.len, &mut shader.colors.rgb),
};

kernel!(
    fn face_viewer<S: Simd>(simd: S, lighting: &Lighting, fragments: &mut Fragments) {
        for at in wide_steps::<S>(fragments.len) {
            fragments.normal.set(at, to_viewer(lighting, fragments.position.wide(simd, at)));
        }
    }
);

kernel!(
    fn encode<S: Simd>(simd: S, packets: usize, colors: &mut Columns3) {
        for channel in colors.iter_mut() {
            for at in wide_steps::<S>(packets) {
                channel.set(at, power(channel.wide(simd, at), 1.0 / 2.2));
            }
        }
    }
);

kernel!(
    fn reflect<S: Simd>(simd: S, lighting: &Lighting, ignored_lights: u128, shader: &mut Shader) {
        let Shader { fragments, microfacets, visibility, colors, .. } = shader;
        for at in wide_steps::<S>(fragments.len) {
            let base = colors.rgb.wide(simd, at);
            let lit = lamps_light(
                &point::<S>(lighting, fragments, microfacets, at, base),
                (&lighting.lamps, ignored_lights),
                visibility,
                at,
            );
            let ambient = multiply3(base, base[0].filled3(lighting.ambient));
            colors.rgb.set(at, scale3(add3(lit, ambient), microfacets.openness.wide(simd, at)));
        }
    }
);

/// Schlick's shadowing term, a BRDF that is not multiplied by π, and a diffuse part that
/// gives up 4% twice.
#[inline(always)]
fn lamps_light<S: Simd, F: Real<S>>(
    point: &Point<F>,
    (lamps, ignored): (&[Lamp], u128),
    visibility: &LampVisibility,
    packet: usize,
) -> [F; 3] {
    let (one, roughness, facing) =
        (point.facing.filled(1.0), point.roughness.max(0.04), point.facing.max(1e-3));
    let (alpha_squared, k) =
        ((roughness * roughness) * (roughness * roughness), (roughness + 1.0) * (roughness + 1.0) * 0.125);
    let mut sum = [one * 0.0; 3];
    for lamp in lamps.iter().enumerate().filter(|&(index, _)| ignored.unbounded_shr(index as u32) & 1 == 0) {
        let (to_lamp, radiance) = visibility.arrival(lamp, packet, point.position);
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
