//! Shades a tile's translucent layers, and blends them front to back at each sample.

use std::ops::Range;

use super::mixed::{self, MixedPackets};
use crate::pipeline::prepare::lights::Blending;
use crate::pipeline::prepare::plan::NO_PRIMITIVE;
use crate::pipeline::raster::layers::Layers;
use crate::pipeline::raster::visibility::{VisibilityMemory, load_at};
use crate::pipeline::shade::{Canvas, Colors, Context, Shader, Wanted};
use crate::pipeline::shared::grid::{MAX_SAMPLES, PACKETS_PER_ROW, TILE_PACKETS};
use crate::simd::*;

/// Rows are shaded together until they have this many packets, so that batches are full.
const PACKETS_AT_ONCE: usize = 192;
const NOTHING: u16 = u16::MAX;
/// 2⁻²⁶: so little light changes no sum in f32 that could show.
const NEGLIGIBLE: f32 = 1.0 / (1 << 26) as f32;

#[derive(Default)]
pub(crate) struct Blender {
    packets: MixedPackets,
    /// By row, sample and layer, where each packet's colours are.
    places: Vec<[u16; PACKETS_PER_ROW]>,
    /// For each packet and sample, the share of light from behind that the layers let through.
    pub transmittance: Vec<[Lanes<f32>; MAX_SAMPLES]>,
}

/// The part of a tile whose layers have been shaded.
struct Sum<'a> {
    layers: &'a Layers,
    rows: Range<usize>,
    /// The packets in each row.
    columns: usize,
    samples: usize,
    is_first: bool,
}

impl Blender {
    /// Adds the layers' light to `canvas`. The `first` layers of a tile start it from nothing.
    pub(crate) fn blend(
        &mut self,
        context: &Context,
        layers: &Layers,
        shader: &mut Shader,
        canvas: &mut Canvas,
        is_first: bool,
    ) {
        self.transmittance.resize(TILE_PACKETS, Default::default());
        let (kernels, [width, height], mut y) = (context.kernels, context.tile.size, 0);
        while y < height {
            let top = y;
            self.packets.clear(context.plan);
            self.places.clear();
            while y < height && self.packets.len() < PACKETS_AT_ONCE {
                list_row(kernels, self, context, layers, y);
                y += 1;
            }
            mixed::shade(kernels, &mut self.packets, context, shader, Wanted::Color);
            let sum = Sum {
                layers,
                rows: top..y,
                columns: width.div_ceil(LANES),
                samples: kernels.samples,
                is_first,
            };
            match context.lighting.blending {
                Blending::ByDepth => sum_rows(kernels, self, sum, canvas),
                Blending::InOrder { is_additive, veil } => {
                    let last = context.plan.draws.last();
                    let veil = last.filter(|draw| Some(context.plan.instances[draw.instance].index) == veil);
                    let veil_id = veil.map_or(NO_PRIMITIVE, |draw| draw.ids.start);
                    sum_in_order(kernels, self, sum, (is_additive, veil_id), canvas);
                }
            }
        }
    }

    /// Whether light passes at any sample of a row that has filled all the layers, and so may have more.
    pub(crate) fn lets_light_through(&self, context: &Context, last: &VisibilityMemory, y: usize) -> bool {
        let samples = context.kernels.samples;
        (0..samples).any(|sample| {
            let ids = &last.row(y * samples + sample).ids[..context.tile.size[0]];
            let shares = self.transmittance[y * PACKETS_PER_ROW..].iter().flat_map(|packet| packet[sample].0);
            ids.iter().zip(shares).any(|(&id, share)| id != NO_PRIMITIVE && share > NEGLIGIBLE)
        })
    }
}

kernel!(
    /// A packet whose ids are the same at the sample before is not shaded again.
    fn list_row<S: Simd, const SAMPLES: usize>(
        simd: S,
        blender: &mut Blender,
        context: &Context,
        layers: &Layers,
        y: usize,
    ) {
        let depth = layers.depths[y];
        for sample in 0..SAMPLES {
            for buffer in &layers.buffers[..depth] {
                let mut places = if sample > 0 {
                    blender.places[blender.places.len() - depth]
                } else {
                    [NOTHING; PACKETS_PER_ROW]
                };
                let row = &buffer.rows::<SAMPLES>()[y][sample].ids;
                for (column, place) in
                    places.iter_mut().enumerate().take(context.tile.size[0].div_ceil(LANES))
                {
                    let ids = load_at(simd, row, column * LANES);
                    if !ids.simd_lt(NO_PRIMITIVE).any_true() {
                        *place = NOTHING;
                    } else if sample == 0 || !blender.packets.has_ids(*place, ids) {
                        *place = blender.packets.add(context, y * PACKETS_PER_ROW + column, ids);
                    }
                }
                blender.places.push(places);
            }
        }
    }
);

kernel!(
    fn sum_rows<S: Simd, const SAMPLES: usize>(
        simd: S,
        blender: &mut Blender,
        sum: Sum,
        canvas: &mut Canvas,
    ) {
        let Sum { layers, rows, columns, is_first, .. } = sum;
        let (one, mut places) = (floats(simd, 1.0), &blender.places[..]);
        for y in rows {
            let depth = layers.depths[y];
            for column in 0..columns.min(PACKETS_PER_ROW) {
                let (packet, mut light) =
                    ((y * PACKETS_PER_ROW + column) % TILE_PACKETS, splat3(simd, [0.0; 3]));
                for (sample, stored) in blender.transmittance[packet][..SAMPLES].iter_mut().enumerate() {
                    let mut through = if is_first { one } else { stored.load(simd) };
                    for places in &places[sample * depth..][..depth] {
                        let Some([red, green, blue, alpha]) =
                            blender.packets.results.get(usize::from(places[column]))
                        else {
                            break;
                        };
                        light = add3(
                            light,
                            scale3(
                                [red.load(simd), green.load(simd), blue.load(simd)],
                                alpha.load(simd) * through,
                            ),
                        );
                        through *= one - alpha.load(simd);
                    }
                    *stored = through.into();
                }
                add_mean(&mut canvas[packet], light, SAMPLES, is_first);
            }
            places = &places[SAMPLES * depth..];
        }
    }
);

kernel!(
    /// For [`Blending::InOrder`]: `rule` is whether it is additive, and the veil's first id.
    fn sum_in_order<S: Simd>(
        simd: S,
        blender: &mut Blender,
        sum: Sum,
        rule: (bool, i32),
        canvas: &mut Canvas,
    ) {
        let (Sum { layers, rows, columns, samples, is_first }, (is_additive, veil)) = (sum, rule);
        let (zero, one, mut places) = (floats(simd, 0.0), floats(simd, 1.0), &blender.places[..]);
        for y in rows {
            let depth = layers.depths[y];
            for column in 0..columns {
                let (packet, mut light) = (y * PACKETS_PER_ROW + column, [zero; 3]);
                for (sample, stored) in blender.transmittance[packet][..samples].iter_mut().enumerate() {
                    let mut through = if is_first { one } else { stored.load(simd) };
                    let places = &places[sample * depth..][..depth];
                    let count = places.iter().take_while(|places| places[column] != NOTHING).count();
                    // There, back, and the veil.
                    for sweep in 0..3 {
                        let is_skipped = sweep == 1 && is_additive || sweep == 2 && veil == NO_PRIMITIVE;
                        for step in 0..if is_skipped { 0 } else { count } {
                            let layer = if sweep == 1 { count - 1 - step } else { step };
                            let ids = &layers.buffers[layer].row(y * samples + sample).ids;
                            let is_geom = load_at(simd, ids, column * LANES).simd_lt(veil);
                            let [red, green, blue, alpha] =
                                &blender.packets.results[usize::from(places[layer][column])];
                            let alpha =
                                (if sweep == 2 { !is_geom } else { is_geom }).select(alpha.load(simd), zero);
                            let color = [red.load(simd), green.load(simd), blue.load(simd)];
                            light = add3(light, scale3(color, alpha * through));
                            if sweep == 2 || !is_additive {
                                through *= one - alpha;
                            }
                        }
                    }
                    *stored = through.into();
                }
                add_mean(&mut canvas[packet], light, samples, is_first);
            }
            places = &places[samples * depth..];
        }
    }
);

#[inline(always)]
fn add_mean<S: Simd>(sum: &mut Colors, light: Vector3<S>, samples: usize, is_first: bool) {
    for (sum, light) in sum.iter_mut().zip(light) {
        let mean = light * (1.0 / samples as f32);
        *sum = (if is_first { mean } else { sum.load(light.simd) + mean }).into();
    }
}
