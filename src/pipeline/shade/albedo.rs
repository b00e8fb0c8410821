//! The stages that give a surface its colour and alpha before it is lit.

use std::sync::LazyLock;

use super::columns::{ColorColumns, Column, Columns3, wide_steps};
use super::planes::{BatchPlanes, Group};
use super::program::{Needs, Stage};
use super::shader::{Input, Shader};
use super::texture;
use crate::color::{decode_srgb, distinct_color};
use crate::scene::MapRole;
use crate::simd::*;

/// Glass keeps this much of its opacity, so that it still shows.
const GLASS_OPACITY: f32 = 0.25;

pub(crate) static BASE_COLOR: Stage = Stage {
    needs: Needs::NOTHING,
    run: |shader, input| {
        fill(
            input.kernels,
            shader.batch.len,
            input.material.color,
            input.material.opacity,
            &mut shader.colors,
        )
    },
};

/// The same without the material's own opacity.
pub(crate) static SOLID_COLOR: Stage = Stage {
    needs: Needs::NOTHING,
    run: |shader, input| fill(input.kernels, shader.batch.len, input.material.color, 1.0, &mut shader.colors),
};

/// Replaces the colour with that of the fragment's part. It is looked up once for each run of one primitive.
pub(crate) static PART_COLOR: Stage = Stage {
    needs: Needs::PIXEL,
    run: |Shader { batch, colors, .. }, &Input { context, draw, .. }| {
        static PALETTE: LazyLock<[[f32; 3]; 240]> = LazyLock::new(|| {
            std::array::from_fn(|index| distinct_color(index).as_vec3().to_array().map(decode_srgb))
        });
        let (instance, mut start) = (&context.plan.instances[draw.instance], 0);
        for run in batch.ids.0[..batch.len * LANES].chunk_by(|a, b| a == b) {
            let face = instance.data.origins[(run[0] - draw.id_base) as usize].element();
            let number = (instance.first_part + instance.data.part_of(face)) as usize + 37 * instance.index;
            for (column, channel) in colors.rgb.iter_mut().zip(PALETTE[number % PALETTE.len()]) {
                column.0[start..][..run.len()].fill(channel);
            }
            start += run.len();
        }
    },
};

pub(crate) static COLOR_MAP: Stage = Stage {
    needs: Needs::map(MapRole::Color),
    run: |shader, input| multiply_by_map(shader, input, MapRole::Color),
};

pub(crate) static OPACITY_MAP: Stage = Stage {
    needs: Needs::map(MapRole::Opacity),
    run: |shader, input| multiply_by_map(shader, input, MapRole::Opacity),
};

pub(crate) static VERTEX_COLORS: Stage = Stage {
    needs: Needs::COLORS,
    run: |Shader { planes, batch, colors, .. }, &Input { kernels, .. }| {
        multiply_colors(kernels, &planes.of(kernels, Group::COLOR, batch), &mut colors.rgb);
    },
};

pub(crate) static VERTEX_ALPHA: Stage = Stage {
    needs: Needs::ALPHAS,
    run: |Shader { planes, batch, colors, .. }, &Input { kernels, .. }| {
        multiply_alphas(kernels, &planes.of(kernels, Group::ALPHA, batch), &mut colors.alpha);
    },
};

/// For a cut-out that is also blended, and so has not had its holes cut.
pub(crate) static ALPHA_CUTOFF: Stage = Stage {
    needs: Needs::NOTHING,
    run: |shader, input| {
        let alphas = &mut shader.colors.alpha.0[..shader.batch.len * LANES];
        alphas.iter_mut().for_each(|alpha| *alpha = f32::from(*alpha >= input.material.cutoff));
    },
};

/// Glass, as alpha. Metal transmits nothing.
pub(crate) static TRANSMISSION: Stage = Stage {
    needs: Needs::map(MapRole::Metallic).and(Needs::map(MapRole::Transmission)),
    run: |shader, input| {
        let [metal, clear] = [(MapRole::Metallic, 2), (MapRole::Transmission, 0)].map(|(role, channel)| {
            shader.fetch(input, role);
            input.material.map(role).map_or(Column([1.0; _]), |_| shader.texels.rgb[channel])
        });
        let factors = [input.material.source.metallic.unwrap_or(0.0), input.material.source.transmission];
        transmit(input.kernels, shader.batch.len, [&metal, &clear], factors, &mut shader.colors.alpha);
    },
};

fn multiply_by_map(shader: &mut Shader, input: &Input, role: MapRole) {
    if let Some(map) = shader.address(input, role) {
        texture::apply(input.kernels, map, role == MapRole::Color, &shader.lookups, &mut shader.colors);
    }
}

kernel!(
    fn fill<S: Simd>(simd: S, packets: usize, color: [f32; 3], alpha: f32, colors: &mut ColorColumns) {
        colors.rgb.fill(simd, packets, color);
        colors.alpha.fill(simd, packets, alpha);
    }
);

kernel!(
    fn multiply_colors<S: Simd>(simd: S, planes: &BatchPlanes, colors: &mut Columns3) {
        for at in wide_steps::<S>(planes.batch.len) {
            let [red, green, blue] = planes.load(simd, at).perspective_correct();
            colors.multiply(simd, at, [limit(red, 0.0, 1.0), limit(green, 0.0, 1.0), limit(blue, 0.0, 1.0)]);
        }
    }
);

kernel!(
    fn multiply_alphas<S: Simd>(simd: S, planes: &BatchPlanes, alphas: &mut Column<f32>) {
        for at in wide_steps::<S>(planes.batch.len) {
            let [alpha, ..] = planes.load(simd, at).perspective_correct();
            alphas.set(at, alphas.wide(simd, at) * limit(alpha, 0.0, 1.0));
        }
    }
);

kernel!(
    /// `maps` and `factors` are the metal's and then the transmission's.
    fn transmit<S: Simd>(
        simd: S,
        packets: usize,
        maps: [&Column<f32>; 2],
        factors: [f32; 2],
        alphas: &mut Column<f32>,
    ) {
        let one = Wide::<S>::splat(simd, 1.0);
        for at in wide_steps::<S>(packets) {
            let share = (one - maps[0].wide(simd, at) * factors[0]) * (maps[1].wide(simd, at) * factors[1]);
            alphas.set(at, alphas.wide(simd, at) * (one - share * (1.0 - GLASS_OPACITY)));
        }
    }
);
