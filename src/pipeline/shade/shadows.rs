//! The stages that find how much light reaches each fragment past the scene's shadows.

use super::batch::Batch;
use super::columns::{Column, Fragments};
use super::depth_map::SOFT_TAPS;
use super::lamps::arrival;
use super::occluders::{LampShadow, PlacedMap, Shadows, Stencils};
use super::program::{Needs, Stage};
use super::shader::{Input, Shader};
use super::sky::occlude;
use crate::pipeline::prepare::lights::Lamp;
use crate::simd::*;

pub(crate) static SHADOWS: Stage = Stage {
    needs: Needs::PIXEL,
    run: |Shader { batch, fragments, visibility, .. }, &Input { kernels, context, draw, .. }| {
        visibility.is_known = true;
        visibility.shares.resize(context.lighting.lamps.len(), None);
        let shadows = context.lighting.lamps.iter().zip(&context.shadows.by_lamp);
        for ((lamp, shadow), shares) in shadows.zip(&mut visibility.shares) {
            match (shadow, &context.stencils) {
                (Some(LampShadow::Hard { all, .. }), _)
                    if context.plan.instances[draw.instance].object.has_depth_range =>
                {
                    filter(kernels, lamp, all, fragments, false, shares.get_or_insert_default())
                }
                (Some(LampShadow::Hard { bit, beside_volumes, .. }), Some(stencils)) => {
                    count(kernels, stencils, *bit, batch, shares.get_or_insert_default());
                    if !beside_volumes.is_empty() {
                        filter(kernels, lamp, beside_volumes, fragments, true, shares.get_or_insert_default())
                    }
                }
                (Some(LampShadow::Soft(maps)), _) => {
                    filter(kernels, lamp, maps, fragments, false, shares.get_or_insert_default())
                }
                _ => *shares = None,
            }
        }
    },
};

pub(crate) static AMBIENT_OCCLUSION: Stage = Stage {
    needs: Needs::NOTHING,
    run: |shader, input| {
        if let Shadows { occlusion: Some(view), occlusion_strength, .. } = input.context.shadows {
            occlude(
                input.kernels,
                view,
                *occlusion_strength,
                &shader.batch,
                &shader.fragments,
                &mut shader.microfacets.sky_share,
            )
        }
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
        multiplies: bool,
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
            shares.set(
                packet,
                if multiplies { share * shares.load::<S, Floats<S>>(simd, packet) } else { share },
            );
        }
    }
);
