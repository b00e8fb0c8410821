//! Shades a tile's translucent layers, and blends them front to back at each sample.

use std::ops::Range;

use super::encode::clamped;
use super::mixed::{self, MixedPackets};
use crate::pipeline::prepare::plan::NO_PRIMITIVE;
use crate::pipeline::raster::layers::Layers;
use crate::pipeline::raster::visibility::load_at;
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
            clamp(kernels, &mut self.packets.results);
            sum_rows(kernels, self, layers, (top..y, width.div_ceil(LANES)), canvas, is_first);
        }
    }

    pub(crate) fn lets_light_through(&self, context: &Context, y: usize) -> bool {
        let packets = &self.transmittance[y * PACKETS_PER_ROW..][..context.tile.size[0].div_ceil(LANES)];
        packets
            .iter()
            .flat_map(|samples| &samples[..context.kernels.samples])
            .flat_map(|shares| shares.0)
            .any(|share| share > NEGLIGIBLE)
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
    /// `extent` is the rows, and the packets in each.
    fn sum_rows<S: Simd, const SAMPLES: usize>(
        simd: S,
        blender: &mut Blender,
        layers: &Layers,
        extent: (Range<usize>, usize),
        canvas: &mut Canvas,
        is_first: bool,
    ) {
        let (rows, columns) = extent;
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
                for (sum, light) in canvas[packet].iter_mut().zip(light) {
                    let mean = light * (1.0 / SAMPLES as f32);
                    *sum = (if is_first { mean } else { sum.load(simd) + mean }).into();
                }
            }
            places = &places[SAMPLES * depth..];
        }
    }
);

kernel!(
    fn clamp<S: Simd>(simd: S, colors: &mut [Colors]) {
        for color in colors {
            let [red, green, blue, alpha] = clamped(color.each_ref().map(|channel| channel.load(simd)));
            *color = [red.into(), green.into(), blue.into(), alpha.into()];
        }
    }
);
