//! The stages of Lambert and Blinn-Phong lighting, and of light that is added to any surface.

use super::columns::{Columns3, wide_steps};
use super::lamps::{diffuse, to_viewer};
use super::planes::{BatchPlanes, Group};
use super::program::{Needs, Stage};
use super::shader::{Input, Shader};
use crate::pipeline::prepare::lights::Lighting;
use crate::scene::{MapRole, Shading};
use crate::simd::*;

/// Flat faces under directional light.
pub(crate) static LAMBERT_BY_FACE: Stage = Stage {
    needs: Needs::FACE_LIGHT,
    run: |Shader { planes, batch, colors, .. }, &Input { kernels, .. }| {
        apply_by_face(kernels, &planes.first_terms(kernels, Group::NORMAL, 1, batch), &mut colors.rgb);
    },
};

/// Any faces under directional light.
pub(crate) static LAMBERT: Stage = Stage {
    needs: Needs::NORMALS,
    run: |Shader { planes, batch, colors, .. }, &Input { kernels, context, .. }| {
        apply_by_normal(
            kernels,
            &planes.of(kernels, Group::NORMAL, batch),
            context.lighting,
            &mut colors.rgb,
        );
    },
};

/// Any lamps, with the highlight that the material may have.
pub(crate) static PHONG: Stage =
    Stage { needs: Needs::NOTHING, run: |shader, input| apply_phong(input.kernels, shader, input) };

pub(crate) static EMISSIVE: Stage = Stage {
    needs: Needs::NOTHING,
    run: |shader, input| {
        emit(input.kernels, shader.batch.len, input.material.emissive, None, &mut shader.colors.rgb)
    },
};

pub(crate) static EMISSIVE_MAP: Stage = Stage {
    needs: Needs::map(MapRole::Emissive),
    run: |shader, input| {
        shader.fetch(input, MapRole::Emissive);
        emit(
            input.kernels,
            shader.batch.len,
            input.material.emissive,
            Some(&shader.texels.rgb),
            &mut shader.colors.rgb,
        );
    },
};

/// A mirror. Where the reflection is transparent, it shows its own surface.
pub(crate) static REFLECTION: Stage = Stage {
    needs: Needs::PIXEL,
    run: |Shader { batch, colors, .. }, input @ &Input { context, draw, .. }| {
        let Some(canvas) = input.reflection() else { return };
        let reflectance = context.plan.instances[draw.instance].object.mirror;
        for (fragment, &pixel) in batch.pixels.0[..batch.len * LANES].iter().enumerate() {
            let (packet, lane) = (pixel as usize / LANES, pixel as usize % LANES);
            let seen = canvas[packet].each_ref().map(|channel| channel.0[lane] * reflectance);
            for (column, seen_color) in colors.rgb.iter_mut().zip(seen) {
                column.0[fragment] = column.0[fragment] * (1.0 - seen[3]) + seen_color;
            }
        }
    },
};

kernel!(
    fn emit<S: Simd>(
        simd: S,
        packets: usize,
        light: Option<[f32; 3]>,
        texels: Option<&Columns3>,
        colors: &mut Columns3,
    ) {
        let light = Wide::<S>::splat(simd, 0.0).filled3(light.unwrap_or_default());
        for at in wide_steps::<S>(packets) {
            let light =
                if let Some(texels) = texels { multiply3(texels.wide(simd, at), light) } else { light };
            colors.set(at, add3(colors.wide(simd, at), light));
        }
    }
);

kernel!(
    /// Multiplies the albedo by light that was worked out for each face.
    fn apply_by_face<S: Simd>(simd: S, planes: &BatchPlanes, colors: &mut Columns3) {
        for at in wide_steps::<S>(planes.batch.len) {
            let [red, green, blue, _] = planes.term(simd, 0, at);
            colors.multiply(simd, at, [red, green, blue]);
        }
    }
);

kernel!(
    /// Turns albedo into reflected light, where that depends on the normal alone.
    fn apply_by_normal<S: Simd>(simd: S, normals: &BatchPlanes, lighting: &Lighting, colors: &mut Columns3) {
        for at in wide_steps::<S>(normals.batch.len) {
            colors.multiply(simd, at, diffuse(lighting, normals.load(simd, at).direction()));
        }
    }
);

kernel!(
    /// Turns albedo into reflected light.
    fn apply_phong<S: Simd>(simd: S, shader: &mut Shader, input: &Input) {
        let (Shader { fragments, visibility, colors, .. }, lighting, material) =
            (shader, input.context.lighting, input.material);
        // An exponent of 0 would light the whole face evenly, which no author means.
        let (specular, exponent) = (
            material.specular.filter(|_| material.shading == Shading::Phong),
            material.source.shininess.max(1.0),
        );
        // Below this n·h, the highlight is too faint to change a pixel.
        let least_alignment = libm::powf(1e-6, 1.0 / exponent);
        for at in wide_steps::<S>(fragments.len) {
            let (normal, position) = (fragments.normal.wide(simd, at), fragments.position.wide(simd, at));
            let (zero, to_viewer) = (Wide::<S>::splat(simd, 0.0), to_viewer(lighting, position));
            let (mut diffuse, mut highlight) = (zero.filled3(lighting.ambient), [zero; 3]);
            for lamp in lighting.lamps.iter().enumerate() {
                let (to_lamp, radiance) = visibility.arrival(lamp, at, position);
                let facing = at_least(dot(normal, to_lamp), zero);
                diffuse = add3(diffuse, scale3(radiance, facing));
                let Some(specular) = specular else { continue };
                let halfway = add3(to_lamp, to_viewer);
                let alignment = dot(normal, halfway) * inverse_length(halfway);
                // Most pixels are far from any highlight.
                let shines = facing.simd_gt(0.0) & alignment.simd_gt(least_alignment);
                if shines.any_true() {
                    let gloss = shines.select(power(alignment, exponent), zero);
                    highlight = add3(highlight, scale3(multiply3(radiance, zero.filled3(specular)), gloss));
                }
            }
            colors.rgb.set(at, add3(multiply3(colors.rgb.wide(simd, at), diffuse), highlight));
        }
    }
);
