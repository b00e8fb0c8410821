//! The stages that find how much light reaches each fragment past the scene's shadows.

use super::batch::Batch;
use super::columns::{Column, Fragments};
use super::depth_map::SOFT_TAPS;
use super::lamps::arrival;
use super::occluders::{LampShadow, PlacedMap, Shadows, Stencils};
use super::program::{Needs, Stage};
use super::shader::{Input, Shader};
use crate::pipeline::prepare::lights::Lamp;
use crate::simd::*;

pub(crate) static SHADOWS: Stage = Stage {
    needs: Needs::PIXEL,
    run: |Shader { batch, fragments, visibility, .. }, &Input { kernels, context, .. }| {
        visibility.is_known = true;
        visibility.shares.resize(context.lighting.lamps.len(), None);
        let shadows = context.lighting.lamps.iter().zip(&context.shadows.by_lamp);
        for ((lamp, shadow), shares) in shadows.zip(&mut visibility.shares) {
            match (shadow, &context.stencils) {
                (&Some(LampShadow::Hard(bit)), Some(stencils)) => {
                    count(kernels, stencils, bit, batch, shares.get_or_insert_default())
                }
                (Some(LampShadow::Soft(maps)), _) => {
                    filter(kernels, lamp, maps, fragments, shares.get_or_insert_default())
                }
                _ => *shares = None,
            }
        }
    },
};

pub(crate) static AMBIENT_OCCLUSION: Stage = Stage {
    needs: Needs::NOTHING,
    run: |shader, input| {
        occlude(input.kernels, input.context.shadows, &shader.fragments, &mut shader.microfacets.sky_share)
    },
};

kernel!(
    fn count<S: Simd>(simd: S, stencils: &Stencils, bit: u32, batch: &Batch, shares: &mut Column<f32>) {
        for packet in 0..batch.len {
            let (pixels, ids) = (batch.pixels.load(simd, packet), batch.ids.load(simd, packet));
            shares.set(packet, stencils.lit_share::<S>(pixels, ids, bit));
        }
    }
);

kernel!(
    /// Each point takes the first map that covers it.
    fn filter<S: Simd>(
        simd: S,
        lamp: &Lamp,
        maps: &[PlacedMap],
        fragments: &Fragments,
        shares: &mut Column<f32>,
    ) {
        for packet in 0..fragments.len {
            let (position, normal) =
                (fragments.position.packet(simd, packet), fragments.smooth_normal.packet(simd, packet));
            let mut waiting =
                dot(fragments.normal.packet(simd, packet), arrival(lamp, position).0).simd_gt(0.0);
            let mut share = floats(simd, 1.0);
            for (view, map) in maps {
                if waiting.any_true() {
                    let (is_inside, own) = view.lit_share::<S, SOFT_TAPS>(map, position, normal);
                    (share, waiting) = ((waiting & is_inside).select(own, share), waiting & !is_inside);
                }
            }
            shares.set(packet, share);
        }
    }
);

kernel!(
    /// Finds the share of the light from all round that arrives.
    fn occlude<S: Simd>(simd: S, shadows: &Shadows, fragments: &Fragments, shares: &mut Column<f32>) {
        let zero = floats(simd, 0.0);
        for packet in 0..fragments.len {
            let (position, normal) =
                (fragments.position.packet(simd, packet), fragments.smooth_normal.packet(simd, packet));
            let (mut open, mut all) = (zero + 1e-20, zero + 1e-20);
            for (light, (view, map)) in &shadows.occlusion {
                let weight = at_least(dot(normal, splat3(simd, *light)), zero);
                if weight.simd_gt(0.0).any_true() {
                    open += weight * view.lit_share::<S, 4>(map, position, normal).1;
                    all += weight;
                }
            }
            shares.set(packet, (open / all - 1.0) * shadows.occlusion_strength + 1.0);
        }
    }
);
