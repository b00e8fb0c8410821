//! Reads an environment's maps.

use std::sync::LazyLock;

use glam::Vec3;

use super::bilinear::sample;
use crate::pipeline::prepare::lights::EnvironmentLight;
use crate::scene::{EnvironmentMap, MipLevel, ROUGHNESS_LEVELS};
use crate::simd::*;

/// Where a world direction of any length lies on the octahedral maps, from 0 to 1.
#[inline(always)]
pub(super) fn place<S: Simd, F: Real<S>>(environment: &EnvironmentLight, direction: [F; 3]) -> [F; 2] {
    let [x, y, z] = transform_vector(&environment.map_from_world, direction);
    let scale = x.filled(1.0) / (x.abs() + y.abs() + z.abs());
    let below = at_least(-y * scale, x.filled(0.0));
    let (u, v) = (x * scale + below.copysign(x), z * scale + below.copysign(z));
    [limit(u * 0.5 + 0.5, 0.0, 1.0), limit(v * 0.5 + 0.5, 0.0, 1.0)]
}

/// Reads a level whose first and last texels lie at 0 and 1.
#[inline(always)]
pub(crate) fn sample_inclusive<S: Simd, F: Real<S>>(level: &MipLevel, [u, v]: [F; 2]) -> [F; 4] {
    let texel = 1.0 / level.width as f32;
    sample(level, [u * (1.0 - texel) + texel / 2.0, v * (1.0 - texel) + texel / 2.0])
}

#[inline(always)]
fn read<S: Simd, F: Real<S>>(map: &EnvironmentMap, place: [F; 2], weight: F) -> [F; 3] {
    let [red, green, blue, _] = sample_inclusive(&map.level, place);
    scale3(multiply3([red, green, blue], [red, green, blue]), weight * map.scale)
}

/// The radiance that a mirror-like surface of this roughness reflects from a direction.
#[inline(always)]
pub(crate) fn radiance<S: Simd, F: Real<S>>(
    environment: &EnvironmentLight,
    direction: [F; 3],
    roughness: F,
) -> [F; 3] {
    let place = place(environment, direction);
    let (level, mut sum) = (roughness * (ROUGHNESS_LEVELS - 1) as f32, [roughness.filled(0.0); 3]);
    for (number, map) in environment.maps.iter().enumerate() {
        let weight = at_least(level.filled(1.0) - (level - number as f32).abs(), level.filled(0.0));
        if weight.simd_gt(0.0).any_true() {
            sum = add3(sum, read(map, place, weight * environment.intensity));
        }
    }
    sum
}

/// Roughly how bright it is round one direction.
pub(crate) fn brightness(environment: &EnvironmentLight, direction: [f32; 3]) -> f32 {
    let simd = fearless_simd::Fallback::new();
    radiance(environment, splat3(simd, direction), floats(simd, 0.5)).iter().map(|channel| channel[0]).sum()
}

/// The radiance that a white matte surface has under it.
#[inline(always)]
pub(super) fn diffuse<S: Simd, F: Real<S>>(environment: &EnvironmentLight, normal: [F; 3]) -> [F; 3] {
    read(
        &environment.maps[ROUGHNESS_LEVELS - 1],
        place(environment, normal),
        normal[0].filled(environment.intensity),
    )
}

/// By n·v and roughness, the specular lobe's albedo as A·F0 + B, with A in red and B in green.
pub(super) fn lobe_albedos() -> &'static MipLevel {
    const SIDE: usize = 24;
    static TABLE: LazyLock<MipLevel> = LazyLock::new(|| {
        let texel = |index: usize| {
            let [facing, roughness] =
                [index % SIDE, index / SIDE].map(|step| step as f32 / (SIDE - 1) as f32);
            let [scale, bias] = integrate_lobe(facing.max(0.02), roughness)
                .map(|share| (share * f32::from(TEXEL_ONE)) as i16);
            [scale, bias, 0, 0]
        };
        MipLevel::from_texels(SIDE, &(0..SIDE * SIDE).map(texel).collect::<Vec<_>>())
    });
    &TABLE
}

/// Sums the BRDF over half vectors that are spread as the GGX distribution is.
fn integrate_lobe(facing: f32, roughness: f32) -> [f32; 2] {
    const RINGS: usize = 24;
    // The cosines of six angles that are evenly spread over half a turn.
    const TURNS: [f32; 6] =
        [0.965_925_8, 0.707_106_77, 0.258_819_04, -0.258_819_04, -0.707_106_77, -0.965_925_8];
    let (alpha_squared, view) = (
        (roughness * roughness) * (roughness * roughness),
        Vec3::new((1.0 - facing * facing).sqrt(), 0.0, facing),
    );
    let shadowing = |cosine: f32| (cosine * cosine * (1.0 - alpha_squared) + alpha_squared).sqrt();
    let mut sums = [0.0; 2];
    for (ring, turn) in (0..RINGS).flat_map(|ring| TURNS.map(|turn| (ring, turn))) {
        let share = (ring as f32 + 0.5) / RINGS as f32;
        let up = ((1.0 - share) / (1.0 + (alpha_squared - 1.0) * share)).sqrt().min(1.0);
        let along_half = view.dot(Vec3::new((1.0 - up * up).sqrt() * turn, 0.0, up));
        let lit = 2.0 * along_half * up - facing;
        if lit > 0.0 {
            let weight = 2.0 * lit * along_half / up / (lit * shadowing(facing) + facing * shadowing(lit));
            let grazing = (1.0 - along_half) * (1.0 - along_half);
            let fresnel = grazing * grazing * (1.0 - along_half);
            sums = [sums[0] + weight * (1.0 - fresnel), sums[1] + weight * fresnel];
        }
    }
    let total = (sums[0] + sums[1]).max((RINGS * TURNS.len()) as f32);
    sums.map(|sum| sum / total)
}
