//! The stages that find where fragments are, and which way they face.

use super::columns::{Columns3, Fragments, wide_steps};
use super::planes::{BatchPlanes, Group};
use super::program::{Needs, Stage};
use super::shader::{Input, Shader};
use crate::scene::MapRole;
use crate::simd::*;

pub(crate) static POSITION_AND_NORMAL: Stage = Stage {
    needs: Needs::NORMALS.and(Needs::POSITIONS),
    run: |Shader { planes, batch, fragments, .. }, &Input { kernels, .. }| {
        fragments.len = batch.len;
        find_normals(kernels, &planes.of(kernels, Group::NORMAL, batch), fragments);
        find_positions(kernels, &planes.of(kernels, Group::POSITION, batch), &mut fragments.position);
    },
};

pub(crate) static NORMAL_MAP: Stage = Stage {
    needs: Needs::map(MapRole::Normal),
    run: |shader, input @ &Input { kernels, material, .. }| {
        shader.fetch(input, MapRole::Normal);
        let Shader { planes, batch, texels, fragments, .. } = shader;
        let scale = material.source.normal_scale;
        tilt_along_u(
            kernels,
            &planes.of(kernels, Group::TANGENT, batch),
            &texels.rgb,
            scale,
            &mut fragments.normal,
        );
        tilt_along_v(
            kernels,
            &planes.of(kernels, Group::BITANGENT, batch),
            &texels.rgb,
            scale,
            &mut fragments.normal,
        );
    },
};

kernel!(
    fn find_normals<S: Simd>(simd: S, planes: &BatchPlanes, fragments: &mut Fragments) {
        for at in wide_steps::<S>(planes.batch.len) {
            let normal = planes.load(simd, at).direction();
            let normal = scale3(normal, inverse_length(normal));
            fragments.normal.set(at, normal);
            fragments.smooth_normal.set(at, normal);
        }
    }
);

kernel!(
    fn find_positions<S: Simd>(simd: S, planes: &BatchPlanes, positions: &mut Columns3) {
        for at in wide_steps::<S>(planes.batch.len) {
            positions.set(at, planes.load(simd, at).perspective_correct());
        }
    }
);

kernel!(
    fn tilt_along_u<S: Simd>(
        simd: S,
        tangents: &BatchPlanes,
        texels: &Columns3,
        scale: f32,
        normals: &mut Columns3,
    ) {
        for at in wide_steps::<S>(tangents.batch.len) {
            let upright = scale3(normals.wide(simd, at), texels[2].wide(simd, at) - 0.5);
            let lean = (texels[0].wide(simd, at) - 0.5) * scale;
            normals.set(at, add3(upright, scale3(tangents.load(simd, at).perspective_correct(), lean)));
        }
    }
);

kernel!(
    fn tilt_along_v<S: Simd>(
        simd: S,
        bitangents: &BatchPlanes,
        texels: &Columns3,
        scale: f32,
        normals: &mut Columns3,
    ) {
        for at in wide_steps::<S>(bitangents.batch.len) {
            let lean = scale3(
                bitangents.load(simd, at).perspective_correct(),
                (texels[1].wide(simd, at) - 0.5) * scale,
            );
            normals.set(at, normalize(add3(normals.wide(simd, at), lean)));
        }
    }
);
