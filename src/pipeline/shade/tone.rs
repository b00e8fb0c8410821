//! Exposure and tone mapping.

use super::columns::{Columns3, wide_steps};
use super::program::{Needs, Stage};
use crate::pipeline::prepare::lights::Lighting;
use crate::scene::ToneMapping;
use crate::simd::*;

pub(crate) static TONE_MAP: Stage = Stage {
    needs: Needs::NOTHING,
    run: |shader, input| {
        apply_to_all(input.kernels, input.context.lighting, shader.batch.len, &mut shader.colors.rgb)
    },
};

kernel!(
    fn apply_to_all<S: Simd>(simd: S, lighting: &Lighting, packets: usize, colors: &mut Columns3) {
        for at in wide_steps::<S>(packets) {
            colors.set(at, apply(lighting, colors.wide(simd, at)));
        }
    }
);

#[inline(always)]
pub(crate) fn apply<S: Simd, F: Real<S>>(lighting: &Lighting, light: [F; 3]) -> [F; 3] {
    let [red, green, blue] = scale3(light, light[0].filled(lighting.exposure));
    match lighting.tone_mapping {
        ToneMapping::None => [red, green, blue],
        ToneMapping::Neutral => {
            neutral([limit(red, 0.0, 1e6), limit(green, 0.0, 1e6), limit(blue, 0.0, 1e6)])
        }
    }
}

/// Khronos PBR Neutral. It takes off the 4% that every dielectric reflects, so that a lit surface shows its
/// base colour, and rolls the brightest channel off toward white from 0.76.
#[inline(always)]
fn neutral<S: Simd, F: Real<S>>([red, green, blue]: [F; 3]) -> [F; 3] {
    const KNEE: f32 = 0.76;
    const DESATURATION: f32 = 0.15;
    let (one, least) = (red.filled(1.0), red.min(green).min(blue));
    let offset = least.simd_lt(0.08).select(least - least * least * 6.25, one * 0.04);
    let color = sub3([red, green, blue], [offset; 3]);
    let peak = color[0].max(color[1]).max(color[2]).max(KNEE);
    let new_peak = one - one * ((1.0 - KNEE) * (1.0 - KNEE)) / (peak + (1.0 - 2.0 * KNEE));
    let kept = one / ((peak - new_peak) * DESATURATION + 1.0);
    add3(scale3(color, new_peak / peak * kept), [new_peak * (one - kept); 3])
}
