//! The stages of glTF's extensions for specular strength and clearcoat.

use super::columns::{Column, Columns3, MicrofacetColumns, wide_steps};
use super::lamps::to_viewer;
use super::pbr::{DIELECTRIC_REFLECTANCE, Point, brdf, from_all_round};
use super::program::{Needs, Stage};
use super::shader::{Input, Shader};
use crate::scene::MapRole;
use crate::simd::*;

/// Comes before the lighting.
pub(crate) static SPECULAR: Stage = Stage {
    needs: Needs::map(MapRole::Specular).and(Needs::map(MapRole::SpecularColor)),
    run: |shader, input| {
        let Some(layers) = &input.material.source.layers else { return };
        let strength = scaled(shader, input, (MapRole::Specular, 3), layers.specular);
        let mut tint = Columns3::default();
        for (channel, column) in tint.iter_mut().enumerate() {
            *column =
                scaled(shader, input, (MapRole::SpecularColor, channel), layers.specular_color[channel]);
        }
        weaken(input.kernels, shader.batch.len, &strength, &tint, &mut shader.microfacets);
    },
};

/// Comes after it.
pub(crate) static CLEARCOAT: Stage = Stage {
    needs: Needs::map(MapRole::Clearcoat).and(Needs::map(MapRole::ClearcoatRoughness)),
    run: |shader, input| {
        let Some(layers) = &input.material.source.layers else { return };
        let share = scaled(shader, input, (MapRole::Clearcoat, 0), layers.clearcoat);
        let roughness = scaled(shader, input, (MapRole::ClearcoatRoughness, 1), layers.clearcoat_roughness);
        coat(input.kernels, shader, input, &share, &roughness);
    },
};

/// `factor`, times one channel of a map if there is one.
fn scaled(shader: &mut Shader, input: &Input, (role, channel): (MapRole, usize), factor: f32) -> Column<f32> {
    if input.material.map(role).is_none() {
        return Column([factor; _]);
    }
    shader.fetch(input, role);
    Column(shader.texels.rgb.get(channel).unwrap_or(&shader.texels.alpha).0.map(|texel| texel * factor))
}

kernel!(
    fn weaken<S: Simd>(
        simd: S,
        packets: usize,
        strength: &Column<f32>,
        tint: &Columns3,
        columns: &mut MicrofacetColumns,
    ) {
        for at in wide_steps::<S>(packets) {
            let strength = strength.wide(simd, at);
            columns.reflectance.multiply(simd, at, scale3(tint.wide(simd, at), strength));
            columns.dullness.set(at, strength.filled(1.0) - strength);
        }
    }
);

kernel!(
    /// The coat is a black dielectric, which takes from what lies under it the share that it reflects.
    fn coat<S: Simd>(
        simd: S,
        shader: &mut Shader,
        input: &Input,
        share: &Column<f32>,
        roughness: &Column<f32>,
    ) {
        let (Shader { fragments, microfacets, visibility, colors, .. }, lighting) =
            (shader, input.context.lighting);
        let (zero, one) = (Wide::<S>::splat(simd, 0.0), Wide::<S>::splat(simd, 1.0));
        for at in wide_steps::<S>(fragments.len) {
            let (position, normal) =
                (fragments.position.wide(simd, at), fragments.smooth_normal.wide(simd, at));
            let (to_viewer, reflectance) = (to_viewer(lighting, position), one * DIELECTRIC_REFLECTANCE);
            let point = Point {
                position,
                normal,
                to_viewer,
                facing: limit(dot(normal, to_viewer).abs(), 1e-4, 1.0),
                body: [zero; 3],
                dielectric_reflectance: reflectance,
                grazing: [one; 2],
                reflectance: [reflectance; 3],
                roughness: roughness.wide(simd, at),
            };
            let open = microfacets.openness.wide(simd, at) * microfacets.sky_share.wide(simd, at);
            let mut light = scale3(from_all_round(lighting, &point, false), open);
            for lamp in lighting.lamps.iter().enumerate().filter(|_| !lighting.is_studio_rig) {
                let (to_lamp, radiance) = visibility.arrival(lamp, at, position);
                let lit = at_least(dot(normal, to_lamp), zero);
                light = add3(light, multiply3(brdf(&point, to_lamp, lit), scale3(radiance, lit)));
            }
            let (share, edge) = (share.wide(simd, at), one - point.facing);
            let fresnel = reflectance + (one - reflectance) * (edge * edge) * (edge * edge) * edge;
            colors.rgb.set(
                at,
                add3(scale3(colors.rgb.wide(simd, at), one - share * fresnel), scale3(light, share)),
            );
        }
    }
);
