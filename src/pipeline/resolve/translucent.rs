//! Blends translucent fragments in depth order at each sample, whatever order they came in.

use std::cmp::Reverse;

use crate::pipeline::raster::grid::{MAX_SAMPLES, TILE_PACKETS, TILE_PIXELS};
use crate::pipeline::raster::visibility::Fragment;
use crate::pipeline::raster::walk::UNCOVERED;
use crate::pipeline::shade::{Canvas, Colors};
use crate::simd::{LANES, Lanes, Record};

const END: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Layer {
    reverse_z: [i32; MAX_SAMPLES],
    color: Record,
    id: i32,
    /// The layer that came before it at the same pixel.
    next: u32,
}

/// The translucent fragments of a tile that lie in front of its opaque surfaces.
#[derive(Default)]
pub(crate) struct Layers {
    layers: Vec<Layer>,
    /// Each pixel's latest layer.
    heads: Vec<u32>,
    stack: Vec<Layer>,
    /// For each packet and sample, the share of light from behind that the layers let through.
    transmittance: Vec<[Lanes<f32>; MAX_SAMPLES]>,
}

impl Layers {
    pub(crate) fn clear(&mut self) {
        self.layers.clear();
    }

    /// `color` has straight alpha.
    #[inline]
    pub(crate) fn add(&mut self, fragment: &Fragment, color: Record) {
        if color[3] == 0.0 {
            return;
        }
        if self.layers.is_empty() {
            self.heads.clear();
            self.heads.resize(TILE_PIXELS, END);
        }
        let next = std::mem::replace(&mut self.heads[fragment.pixel], self.layers.len() as u32);
        self.layers.push(Layer { reverse_z: fragment.reverse_z, color, id: fragment.id, next });
    }

    /// Starts `canvas` with the layers' light, and returns their transmittance. With no layers it
    /// does neither.
    pub(crate) fn blend<const SAMPLES: usize>(
        &mut self,
        canvas: &mut Canvas,
    ) -> Option<&[[Lanes<f32>; MAX_SAMPLES]]> {
        if self.layers.is_empty() {
            return None;
        }
        canvas.fill(Colors::default());
        self.transmittance.clear();
        self.transmittance.resize(TILE_PACKETS, [Lanes([1.0; LANES]); MAX_SAMPLES]);
        for (pixel, &head) in self.heads.iter().enumerate().filter(|&(_, &head)| head != END) {
            let chain = std::iter::successors(self.layers.get(head as usize), |layer| {
                self.layers.get(layer.next as usize)
            });
            self.stack.clear();
            self.stack.extend(chain);
            // Clusters come nearest first, so this is nearly sorted.
            self.stack.reverse();
            let mut light = [0.0; 3];
            for sample in 0..SAMPLES {
                let order = |layer: &Layer| (Reverse(layer.reverse_z[sample]), layer.id);
                if !self.stack.is_sorted_by_key(order) {
                    self.stack.sort_unstable_by_key(order);
                }
                let mut through = 1.0;
                for Layer { color, .. } in
                    self.stack.iter().take_while(|layer| layer.reverse_z[sample] != UNCOVERED)
                {
                    (0..3).for_each(|channel| light[channel] += color[channel] * (color[3] * through));
                    through *= 1.0 - color[3];
                }
                self.transmittance[pixel / LANES][sample].0[pixel % LANES] = through;
            }
            for channel in 0..3 {
                canvas[pixel / LANES][channel].0[pixel % LANES] = light[channel] / SAMPLES as f32;
            }
        }
        Some(&self.transmittance)
    }
}
