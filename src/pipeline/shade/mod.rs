//! Shades batches of fragments that share a draw, eight at a time.
//!
//! Each step is one short loop over the batch. That keeps many packets in flight at once, and lets a
//! material skip the reversed depth that it does not use.

mod attributes;
mod light;
mod planes;
mod slots;
mod texture;

use self::attributes::{NewPrimitives, Stage};
use self::planes::{Group, Located, Planes};
use self::slots::SlotCache;
use super::prepare::plan::{Draw, Plan};
use super::raster::grid::{Grid, TILE_PACKETS, TILE_WIDTH, Tile};
use super::raster::visibility::Fragment;
use crate::simd::*;

/// Packets in a batch.
pub(crate) const BATCH: usize = 32;

/// Red, green, blue and alpha of eight fragments, in linear light.
pub(crate) type Colors = [Lanes<f32>; 4];

/// A tile of premultiplied colours.
pub(crate) type Canvas = [Colors; TILE_PACKETS];

/// What all fragments of a tile share.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub plan: &'a Plan,
    pub grid: &'a Grid,
    pub tile: &'a Tile,
    /// What each mirror in the tile shows, by the number of its pass.
    pub reflections: &'a [(usize, Box<Canvas>)],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wanted {
    /// Only the alpha of the textures.
    TextureAlpha,
    Color,
}

/// To shade: [`Shader::start_batch`], [`Shader::push`] up to [`BATCH`] times, then [`Shader::shade`].
#[derive(Default)]
pub(crate) struct Shader {
    len: usize,
    located: [Located; BATCH],
    lookups: [texture::Lookup; BATCH],
    colors: [Colors; BATCH],
    slots: SlotCache,
    stage: Stage,
    planes: Planes,
}

impl Shader {
    /// Planes are relative to a tile, so they do not carry over to another.
    #[inline(always)]
    pub(crate) fn start_tile(&mut self) {
        self.slots.clear();
    }

    #[inline(always)]
    pub(crate) fn start_batch(&mut self) {
        self.slots.make_room(BATCH * LANES);
        self.len = 0;
    }

    /// Every lane needs a primitive id of the batch's draw, so spare lanes repeat another's.
    #[inline(always)]
    pub(crate) fn push<S: Simd>(&mut self, pixels: Ints<S>, ids: Ints<S>) {
        let (x, y) = (pixels & (TILE_WIDTH as i32 - 1), pixels >> TILE_WIDTH.ilog2());
        let (slots, is_uniform) = self.slots.find(ids);
        self.located[self.len].set([to_floats(x), to_floats(y)], slots, is_uniform);
        self.len += 1;
    }

    /// The packets' colours, with straight alpha and not yet clamped.
    #[inline(never)]
    pub(crate) fn shade<S: Simd>(
        &mut self,
        simd: S,
        context: &Context,
        draw: &Draw,
        wanted: Wanted,
    ) -> &[Colors] {
        let (first_slot, ids) = self.slots.take_new();
        if !ids.is_empty() {
            kernel!(
                simd,
                self.stage.set_up(simd, context, NewPrimitives { draw, first_slot, ids }, &mut self.planes)
            );
        }
        let (located, colors, planes) =
            (&self.located[..self.len], &mut self.colors[..self.len], &self.planes);
        let (material, object) = (&draw.material, &context.plan.instances[draw.instance].object);

        let [red, green, blue] = material.color;
        let base = [red, green, blue, if wanted == Wanted::Color { material.opacity } else { 1.0 }];
        kernel!(simd, fill(simd, colors, base));
        for (map, group, tints) in
            [(&material.color_map, Group::ColorUv, true), (&material.opacity_map, Group::OpacityUv, false)]
        {
            let Some(map) = map else { continue };
            kernel!(simd, texture::address(simd, planes, (map, group), located, &mut self.lookups));
            kernel!(simd, texture::apply(simd, map, tints, &self.lookups, colors));
        }
        if wanted == Wanted::TextureAlpha {
            return colors;
        }
        if !object.mesh.data().colors.is_empty() {
            kernel!(simd, multiply_vertex_colors(simd, planes, located, colors));
        }
        kernel!(simd, light::apply(simd, planes, &context.plan.lighting, material, located, colors));
        if let Some(emissive) = material.emissive {
            kernel!(simd, add(simd, colors, emissive));
        }
        if let Some((_, canvas)) = context.reflections.iter().find(|(pass, _)| Some(*pass) == draw.reflection)
        {
            mix_reflection(canvas, object.mirror, located, colors);
        }
        colors
    }

    /// Shades `fragments`, and hands each to `take` with its clamped colour.
    #[inline(always)]
    pub(crate) fn shade_each<S: Simd>(
        &mut self,
        simd: S,
        (context, draw, wanted): (&Context, &Draw, Wanted),
        fragments: &[Fragment],
        mut take: impl FnMut(&Fragment, Record),
    ) {
        for batch in fragments.chunks(BATCH * LANES) {
            self.start_batch();
            for packet in batch.chunks(LANES) {
                let packet = each_lane!(lane => &packet[lane.min(packet.len() - 1)]);
                let pixels = Ints::load_array(simd, each_lane!(lane => packet[lane].pixel as i32));
                self.push(pixels, Ints::load_array(simd, each_lane!(lane => packet[lane].id)));
            }
            for (colors, packet) in self.shade(simd, context, draw, wanted).iter().zip(batch.chunks(LANES)) {
                for (fragment, color) in packet.iter().zip(scatter(simd, clamped(simd, colors))) {
                    take(fragment, color);
                }
            }
        }
    }
}

#[inline(always)]
pub(crate) fn clamped<S: Simd>(simd: S, [red, green, blue, alpha]: &Colors) -> [Floats<S>; 4] {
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
        let [red, green, blue] = planes.load(simd, Group::Color, located).perspective_correct();
        light::multiply(color, [limit(red, 0.0, 1.0), limit(green, 0.0, 1.0), limit(blue, 0.0, 1.0)]);
    }
}

/// Where the reflection is transparent, the mirror shows its own surface.
fn mix_reflection(canvas: &Canvas, reflectance: f32, located: &[Located], colors: &mut [Colors]) {
    for (Located { position: [x, y], .. }, color) in located.iter().zip(colors) {
        for lane in 0..LANES {
            let pixel = y.0[lane] as usize * TILE_WIDTH + x.0[lane] as usize;
            let seen = canvas[pixel / LANES].each_ref().map(|channel| channel.0[pixel % LANES] * reflectance);
            for channel in 0..3 {
                color[channel].0[lane] = color[channel].0[lane] * (1.0 - seen[3]) + seen[channel];
            }
        }
    }
}
