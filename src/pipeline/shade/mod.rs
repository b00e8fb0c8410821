//! Shades batches of fragments that share a draw, eight at a time.
//!
//! Each step is one short loop over the batch. That keeps many packets in flight at once, and lets a
//! material skip the steps that it does not use.

mod arrival;
mod attributes;
pub(super) mod environment;
mod light;
mod pbr;
mod planes;
pub(super) mod slots;
mod texture;
pub(super) mod tone;

use self::arrival::LitShares;
use self::attributes::{NewPrimitives, Stage};
use self::pbr::Finish;
use self::planes::{Group, Located, Planes};
use self::slots::SlotCache;
use super::prepare::material::{DrawMaterial, Lit};
use super::prepare::plan::{Draw, Plan};
use super::raster::grid::{Grid, TILE_PACKETS, TILE_WIDTH, Tile};
use super::shadow::stencil::Stencils;
use crate::scene::{MapRole, TextureMap, Wrap};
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
    /// Of the surfaces that are being shaded, if any shadow is hard.
    pub stencils: Option<Stencils<'a>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wanted {
    /// Only the alpha of the textures and vertices.
    Alpha,
    /// The colour before lighting.
    Albedo,
    /// In place of a colour, the world-space normal of a draw that has a normal map.
    Normal,
    Color,
}

/// Where eight fragments are, and which way they face.
#[derive(Clone, Copy, Default)]
struct Fragment {
    position: [Lanes<f32>; 3],
    /// Of unit length.
    normal: [Lanes<f32>; 3],
    /// The same before any normal map.
    smooth_normal: [Lanes<f32>; 3],
}

/// To shade: [`Shader::start_batch`], [`Shader::push`] up to [`BATCH`] times, then [`Shader::shade`].
#[derive(Default)]
pub(crate) struct Shader {
    len: usize,
    located: [Located; BATCH],
    lookups: [texture::Lookup; BATCH],
    /// What `lookups` hold for this batch. A material's maps mostly share it.
    addressed: Option<(Group, [u32; 2], [Wrap; 2])>,
    colors: [Colors; BATCH],
    /// What the latest map gave.
    texels: [Colors; BATCH],
    fragments: [Fragment; BATCH],
    finishes: [Finish; BATCH],
    /// Each packet's pixels and primitive ids.
    places: [[Lanes<i32>; 2]; BATCH],
    shares: LitShares,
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
        let (slots, is_uniform) = self.slots.find(ids);
        self.located[self.len].set(pixel_position(pixels), slots, is_uniform);
        self.places[self.len] = [pixels.into(), ids.into()];
        self.len += 1;
    }

    /// The same, at an offset in pixels from the centres.
    #[inline(always)]
    pub(crate) fn push_off_centre<S: Simd>(&mut self, pixels: Ints<S>, offset: [f32; 2], ids: Ints<S>) {
        self.push(pixels, ids);
        for (position, offset) in self.located[self.len - 1].position.iter_mut().zip(offset) {
            *position = (position.load(ids.simd) + offset).into();
        }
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
        self.addressed = None;
        let (first_slot, ids) = self.slots.take_new();
        if !ids.is_empty() {
            kernel!(
                simd,
                self.stage.set_up(simd, context, NewPrimitives { draw, first_slot, ids }, &mut self.planes)
            );
        }
        if wanted == Wanted::Normal {
            self.locate(simd, &draw.material);
            for (color, fragment) in self.colors.iter_mut().zip(&self.fragments) {
                color[..3].copy_from_slice(&fragment.normal);
            }
        } else {
            self.paint(simd, context, draw, wanted);
        }
        if wanted == Wanted::Color {
            self.light(simd, context, draw);
        }
        &self.colors[..self.len]
    }

    /// Sets the colours to albedo and alpha.
    #[inline(always)]
    fn paint<S: Simd>(&mut self, simd: S, context: &Context, draw: &Draw, wanted: Wanted) {
        let (material, mesh, len) = (&draw.material, &context.plan.instances[draw.instance].data, self.len);
        let [red, green, blue] = material.color;
        let alpha = if wanted == Wanted::Color { material.opacity } else { 1.0 };
        kernel!(simd, fill(simd, &mut self.colors[..len], [red, green, blue, alpha]));
        for role in [MapRole::Color, MapRole::Opacity] {
            let Some(map) = material.map(role) else { continue };
            self.address(simd, material, map);
            kernel!(
                simd,
                texture::apply(simd, map, role == MapRole::Color, &self.lookups, &mut self.colors[..len])
            );
        }
        let (located, colors, planes) = (&self.located[..len], &mut self.colors[..len], &self.planes);
        if mesh.has_vertex_alpha {
            kernel!(simd, multiply_vertex_alphas(simd, planes, located, colors));
        }
        let tints_later = context.plan.lighting.pyrender.is_some() && material.lit != Lit::No;
        if !mesh.colors.is_empty() && wanted != Wanted::Alpha && !tints_later {
            kernel!(simd, multiply_vertex_colors(simd, planes, located, colors));
        }
    }

    /// Turns the albedo into the light that leaves the surface.
    #[inline(always)]
    fn light<S: Simd>(&mut self, simd: S, context: &Context, draw: &Draw) {
        let (material, lighting, len) = (&draw.material, &context.plan.lighting, self.len);
        let instance = &context.plan.instances[draw.instance];
        if material.lit >= Lit::ByPosition {
            self.locate(simd, material);
            if instance.object.receives_shadow && lighting.lamps.iter().any(|lamp| lamp.shadow.is_some()) {
                self.shares.find(simd, context, &self.fragments[..len], &self.places[..len]);
            } else {
                self.shares.clear();
            }
        }
        match material.lit {
            Lit::No => {}
            Lit::ByFace | Lit::ByNormal => kernel!(
                simd,
                light::apply_diffuse(
                    simd,
                    &self.planes,
                    lighting,
                    material.lit,
                    &self.located[..len],
                    &mut self.colors
                )
            ),
            Lit::ByPosition => kernel!(
                simd,
                for (packet, (fragment, color)) in
                    self.fragments[..len].iter().zip(&mut self.colors).enumerate()
                {
                    light::apply_phong(simd, lighting, material, (&self.shares, packet), fragment, color);
                }
            ),
            Lit::Physically => {
                self.read_finishes(simd, material);
                if let Some(occluders) = lighting
                    .maps
                    .iter()
                    .flat_map(|maps| &maps.occluders)
                    .find(|_| instance.object.receives_shadow)
                {
                    kernel!(
                        simd,
                        for (finish, fragment) in self.finishes.iter_mut().zip(&self.fragments[..len]) {
                            let (position, normal) =
                                (load3(simd, &fragment.position), load3(simd, &fragment.smooth_normal));
                            finish.sky_share =
                                occluders.openness(&lighting.openings, position, normal).into();
                        }
                    );
                }
                let (fragments, microfacets) = (&self.fragments[..len], &material.microfacets);
                kernel!(
                    simd,
                    pbr::apply(
                        simd,
                        lighting,
                        microfacets,
                        fragments,
                        &self.finishes,
                        &self.shares,
                        &mut self.colors
                    )
                );
            }
        }
        if let Some(emissive) = material.emissive {
            match material.map(MapRole::Emissive) {
                Some(map) => self.fetch(simd, material, map),
                None => kernel!(simd, fill(simd, &mut self.texels[..len], [1.0; 4])),
            }
            kernel!(simd, add(simd, &mut self.colors[..len], &self.texels, emissive));
        }
        if material.lit != Lit::No && tone::is_needed(lighting) {
            if lighting.pyrender.is_some() && !instance.data.colors.is_empty() {
                kernel!(
                    simd,
                    multiply_vertex_colors(simd, &self.planes, &self.located[..len], &mut self.colors)
                );
            }
            kernel!(simd, tone::apply_to_all(simd, lighting, &mut self.colors[..len]));
        }
        if let Some((_, canvas)) = context.reflections.iter().find(|(pass, _)| Some(*pass) == draw.reflection)
        {
            mix_reflection(canvas, instance.object.mirror, &self.located[..len], &mut self.colors);
        }
    }

    /// Fills `self.lookups`.
    #[inline(never)]
    fn address<S: Simd>(&mut self, simd: S, material: &DrawMaterial, map: &TextureMap) {
        let (located, group) = (&self.located[..self.len], Group::uv(material.uv_owner(map)));
        let wanted = (group, map.texture.size(), map.wraps());
        if self.addressed.replace(wanted) != Some(wanted) {
            kernel!(simd, texture::address(simd, &self.planes, (map, group), located, &mut self.lookups));
        }
    }

    /// Fills `self.texels`.
    #[inline(never)]
    fn fetch<S: Simd>(&mut self, simd: S, material: &DrawMaterial, map: &TextureMap) {
        self.address(simd, material, map);
        kernel!(simd, texture::fetch(simd, map, &self.lookups, &mut self.texels[..self.len]));
    }

    /// Fills `self.fragments`.
    #[inline(never)]
    fn locate<S: Simd>(&mut self, simd: S, material: &DrawMaterial) {
        kernel!(simd, light::locate(simd, &self.planes, &self.located[..self.len], &mut self.fragments));
        if let Some(map) = material.map(MapRole::Normal) {
            self.fetch(simd, material, map);
            let (located, scale) = (&self.located[..self.len], material.normal_scale);
            kernel!(simd, light::tilt(simd, &self.planes, located, &self.texels, scale, &mut self.fragments));
        }
    }

    /// Fills `self.finishes`. glTF often packs the three maps into one image, which is then read once.
    fn read_finishes<S: Simd>(&mut self, simd: S, material: &DrawMaterial) {
        self.finishes[..self.len].fill(Finish::new(&material.microfacets));
        let mut fetched: Option<&TextureMap> = None;
        for role in [MapRole::Metallic, MapRole::Roughness, MapRole::Occlusion] {
            let Some(map) = material.map(role) else { continue };
            if !fetched.replace(map).is_some_and(|fetched| fetched.reads_like(map)) {
                self.fetch(simd, material, map);
            }
            kernel!(
                simd,
                for (finish, texel) in self.finishes[..self.len].iter_mut().zip(&self.texels) {
                    finish.apply_map(simd, &material.microfacets, role, texel);
                }
            );
        }
    }
}

/// The column and row of each pixel in its tile.
#[inline(always)]
pub(crate) fn pixel_position<S: Simd>(pixels: Ints<S>) -> [Floats<S>; 2] {
    [to_floats(pixels & (TILE_WIDTH as i32 - 1)), to_floats(pixels >> TILE_WIDTH.ilog2())]
}

/// The numbers in their tile of a packet's pixels.
#[inline(always)]
pub(crate) fn packet_pixels<S: Simd>(simd: S, packet: usize) -> Ints<S> {
    lane_numbers(simd) + (packet * LANES) as i32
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
fn add<S: Simd>(simd: S, colors: &mut [Colors], texels: &[Colors], light: [f32; 3]) {
    for (color, texel) in colors.iter_mut().zip(texels) {
        for channel in 0..3 {
            color[channel] = (color[channel].load(simd) + texel[channel].load(simd) * light[channel]).into();
        }
    }
}

#[inline(always)]
fn multiply_vertex_alphas<S: Simd>(simd: S, planes: &Planes, located: &[Located], colors: &mut [Colors]) {
    for (located, color) in located.iter().zip(colors) {
        let [alpha, ..] = planes.load(simd, Group::ALPHA, located).perspective_correct();
        color[3] = (color[3].load(simd) * limit(alpha, 0.0, 1.0)).into();
    }
}

#[inline(always)]
fn multiply_vertex_colors<S: Simd>(simd: S, planes: &Planes, located: &[Located], colors: &mut [Colors]) {
    for (located, color) in located.iter().zip(colors) {
        let [red, green, blue] = planes.load(simd, Group::COLOR, located).perspective_correct();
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
