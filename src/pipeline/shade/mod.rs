//! Shades batches of fragments that share a draw, eight at a time.
//!
//! Each step is one short loop over the batch. That keeps many packets in flight at once, and lets a
//! material skip the steps that it does not use.

mod light;
mod planes;
mod texture;

use self::planes::{Group, Planes, Slots};
use super::grid::{Grid, TILE_PACKETS, TILE_WIDTH, Tile};
use super::plan::{Draw, Plan};
use crate::simd::*;

/// Packets in a batch.
pub(super) const BATCH: usize = 32;

/// Red, green, blue and alpha of eight fragments, in linear light.
pub(super) type Colors = [Lanes<f32>; 4];

/// A tile of premultiplied colours.
pub(super) type Canvas = [Colors; TILE_PACKETS];

/// What all fragments of a tile share.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub plan: &'a Plan,
    pub grid: &'a Grid,
    pub tile: &'a Tile,
    /// What each mirror in the tile shows, by the number of its pass.
    pub reflections: &'a [(usize, Box<Canvas>)],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wanted {
    /// Only the alpha of the textures.
    TextureAlpha,
    Color,
}

/// Eight fragments. Spare lanes repeat one of the others.
#[derive(Clone, Copy, Default)]
pub(super) struct Packet {
    pub pixels: Lanes<i32>,
    pub keys: Lanes<i32>,
}

/// A packet, ready to interpolate.
#[derive(Clone, Copy, Default)]
struct Located {
    position: [Lanes<f32>; 2],
    slots: Slots,
}

#[derive(Default)]
pub(super) struct Shader {
    /// The input.
    pub packets: [Packet; BATCH],
    /// The output, with straight alpha and not yet clamped.
    pub colors: [Colors; BATCH],
    located: [Located; BATCH],
    lookups: [texture::Lookup; BATCH],
    planes: Planes,
}

impl Shader {
    /// Planes are relative to a tile, so they do not carry over to another.
    pub(super) fn start_tile(&mut self) {
        self.planes.clear();
    }

    /// Shades the first `len` packets.
    #[inline(never)]
    pub(super) fn shade<S: Simd>(
        &mut self,
        simd: S,
        context: &Context,
        draw: &Draw,
        len: usize,
        wanted: Wanted,
    ) {
        kernel!(simd, self.locate(simd, len));
        self.planes.set_up_new(simd, context, draw);
        let (located, colors, planes) = (&self.located[..len], &mut self.colors[..len], &self.planes);
        let (look, instance) = (&draw.look, &context.plan.instances[draw.instance]);

        let [red, green, blue] = look.color;
        let base = [red, green, blue, if wanted == Wanted::Color { look.opacity } else { 1.0 }];
        kernel!(simd, fill(simd, colors, base));
        for (map, tints) in [(&look.color_map, true), (&look.opacity_map, false)] {
            let Some(map) = map else { continue };
            let lookups = &mut self.lookups[..len];
            kernel!(simd, texture::address(simd, planes, map, located, lookups));
            kernel!(simd, texture::multiply(simd, map, tints, lookups, colors));
        }
        if wanted == Wanted::TextureAlpha {
            return;
        }
        if !instance.object.mesh.data().colors.is_empty() {
            kernel!(simd, multiply_vertex_colors(simd, planes, located, colors));
        }
        if look.is_lit {
            kernel!(simd, light::apply(simd, planes, &context.plan.lighting, look, located, colors));
        }
        if let Some(emissive) = look.emissive {
            kernel!(simd, add(simd, colors, emissive));
        }
        if let Some((_, canvas)) = context.reflections.iter().find(|(pass, _)| Some(*pass) == draw.reflection)
        {
            mix_reflection(canvas, instance.object.mirror, &self.packets, colors);
        }
    }

    /// Shades fragments given as (pixel, key), and hands each item with its colour to `take`.
    #[inline(always)]
    pub(super) fn shade_each<S: Simd, T>(
        &mut self,
        simd: S,
        (context, draw, wanted): (&Context, &Draw, Wanted),
        items: &[T],
        place: impl Fn(&T) -> (usize, i32),
        mut take: impl FnMut(&T, Record),
    ) {
        for batch in items.chunks(BATCH * LANES) {
            for (packet, items) in self.packets.iter_mut().zip(batch.chunks(LANES)) {
                for lane in 0..LANES {
                    let (pixel, key) = place(&items[lane.min(items.len() - 1)]);
                    (packet.pixels.0[lane], packet.keys.0[lane]) = (pixel as i32, key);
                }
            }
            self.shade(simd, context, draw, batch.len().div_ceil(LANES), wanted);
            for (colors, items) in self.colors.iter().zip(batch.chunks(LANES)) {
                for (item, color) in items.iter().zip(scatter(simd, clamped(simd, colors))) {
                    take(item, color);
                }
            }
        }
    }

    #[inline(always)]
    fn locate<S: Simd>(&mut self, simd: S, len: usize) {
        self.planes.make_room(len * LANES);
        for (packet, located) in self.packets[..len].iter().zip(&mut self.located) {
            let pixels = packet.pixels.load(simd);
            let (x, y) = (pixels & (TILE_WIDTH as i32 - 1), pixels >> TILE_WIDTH.ilog2());
            located.position = [to_floats(x).into(), to_floats(y).into()];
            self.planes.find(packet.keys.load(simd), &mut located.slots);
        }
    }
}

#[inline(always)]
pub(super) fn clamped<S: Simd>(simd: S, [red, green, blue, alpha]: &Colors) -> [Floats<S>; 4] {
    [
        limit(red.load(simd), 0.0, 1.0),
        limit(green.load(simd), 0.0, 1.0),
        limit(blue.load(simd), 0.0, 1.0),
        limit(alpha.load(simd), 0.0, 1.0),
    ]
}

#[inline(always)]
fn fill<S: Simd>(simd: S, colors: &mut [Colors], with: [f32; 4]) {
    for color in colors {
        for channel in 0..4 {
            color[channel] = floats(simd, with[channel]).into();
        }
    }
}

#[inline(always)]
fn add<S: Simd>(simd: S, colors: &mut [Colors], light: [f32; 3]) {
    for color in colors {
        for channel in 0..3 {
            color[channel] = (color[channel].load(simd) + light[channel]).into();
        }
    }
}

#[inline(always)]
fn multiply_vertex_colors<S: Simd>(simd: S, planes: &Planes, located: &[Located], colors: &mut [Colors]) {
    for (located, color) in located.iter().zip(colors) {
        let painted = planes.load(simd, Group::Color, located).perspective_correct();
        for channel in 0..3 {
            color[channel] = (color[channel].load(simd) * limit(painted[channel], 0.0, 1.0)).into();
        }
    }
}

/// Where the reflection is transparent, the mirror shows its own surface.
fn mix_reflection(canvas: &Canvas, reflectance: f32, packets: &[Packet], colors: &mut [Colors]) {
    for (packet, color) in packets.iter().zip(colors) {
        for (lane, pixel) in packet.pixels.0.into_iter().enumerate() {
            let seen = canvas[pixel as usize / LANES]
                .each_ref()
                .map(|channel| channel.0[pixel as usize % LANES] * reflectance);
            for channel in 0..3 {
                color[channel].0[lane] = color[channel].0[lane] * (1.0 - seen[3]) + seen[channel];
            }
        }
    }
}
