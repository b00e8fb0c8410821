//! Shades batches of fragments that share a draw, in the widest vectors that there are.
//!
//! Each step is one short loop over the batch. That keeps many packets in flight at once, and lets a
//! material skip the steps that it does not use.

mod arrival;
mod attributes;
mod batch;
mod bilinear;
pub(super) mod columns;
mod context;
pub(super) mod environment;
mod fragments;
mod light;
mod pbr;
mod planes;
pub(super) mod runs;
pub(super) mod slots;
mod texture;
pub(super) mod tone;

use self::arrival::LitShares;
use self::attributes::{NewPrimitives, Stage};
use self::batch::Batch;
pub(crate) use self::columns::BATCH;
use self::columns::{ColorColumns, Columns3, wide_steps};
pub(crate) use self::context::{Canvas, Colors, Context};
use self::fragments::Fragments;
use self::pbr::Finishes;
use self::planes::{Group, Planes};
use self::slots::SlotCache;
use self::texture::Sampler;
use super::prepare::lights::Lighting;
use super::prepare::material::{DrawMaterial, Lit};
use super::prepare::plan::Draw;
use crate::scene::{MapRole, TextureMap};
use crate::simd::*;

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

/// To shade: [`Shader::start_batch`], [`Shader::push`] up to [`BATCH`] times, then [`Shader::shade`].
#[derive(Default)]
pub(crate) struct Shader {
    batch: Batch,
    lookups: texture::Lookups,
    /// What `lookups` hold for this batch. A material's maps mostly share it.
    addressed: Option<(Group, Sampler)>,
    colors: ColorColumns,
    /// What the latest map gave.
    texels: ColorColumns,
    fragments: Fragments,
    finishes: Finishes,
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
        self.start_batch_off_centre([0.0; 2]);
    }

    /// For fragments at an offset in pixels from the centres.
    #[inline(always)]
    pub(crate) fn start_batch_off_centre(&mut self, offset: [f32; 2]) {
        (self.batch.len, self.batch.offset) = (0, offset);
    }

    /// Every lane needs a primitive id of the batch's draw, so spare lanes repeat another's.
    #[inline(always)]
    pub(crate) fn push<S: Simd>(&mut self, pixels: Ints<S>, ids: Ints<S>) {
        self.batch.push(pixels, ids);
    }

    /// The packets' colours, not yet clamped.
    #[inline(never)]
    pub(crate) fn shade<S: Simd>(
        &mut self,
        simd: S,
        context: &Context,
        draw: &Draw,
        wanted: Wanted,
    ) -> &ColorColumns {
        self.addressed = None;
        kernel!(simd, self.batch.close(simd, &mut self.slots));
        let (first_slot, ids) = self.slots.take_new();
        if !ids.is_empty() {
            kernel!(
                simd,
                self.stage.set_up(simd, context, NewPrimitives { draw, first_slot, ids }, &mut self.planes)
            );
        }
        if wanted == Wanted::Normal {
            self.locate(simd, &draw.material);
            self.colors.rgb = self.fragments.normal;
        } else {
            self.paint(simd, context, draw, wanted);
        }
        if wanted == Wanted::Color {
            self.light(simd, context, draw);
        }
        &self.colors
    }

    /// Sets the colours to albedo and alpha.
    #[inline(always)]
    fn paint<S: Simd>(&mut self, simd: S, context: &Context, draw: &Draw, wanted: Wanted) {
        let (material, mesh, len) =
            (&draw.material, &context.plan.instances[draw.instance].data, self.batch.len);
        kernel!(simd, {
            self.colors.rgb.fill(simd, len, material.color);
            self.colors.alpha.fill(simd, len, if wanted == Wanted::Color { material.opacity } else { 1.0 });
        });
        for role in [MapRole::Color, MapRole::Opacity] {
            let Some(map) = material.map(role) else { continue };
            self.address(simd, material, map);
            kernel!(simd, texture::apply(simd, map, role == MapRole::Color, &self.lookups, &mut self.colors));
        }
        if mesh.has_vertex_alpha {
            let (planes, alphas) = (self.planes.of(simd, Group::ALPHA, &self.batch), &mut self.colors.alpha);
            kernel!(
                simd,
                for at in wide_steps::<S>(len) {
                    let [alpha, ..] = planes.load(simd, at).perspective_correct();
                    alphas.set(at, alphas.wide(simd, at) * limit(alpha, 0.0, 1.0));
                }
            );
        }
        let tints_later = context.plan.lighting.pyrender.is_some() && material.lit != Lit::No;
        if !mesh.colors.is_empty() && wanted != Wanted::Alpha && !tints_later {
            self.multiply_vertex_colors(simd);
        }
    }

    /// Turns the albedo into the light that leaves the surface.
    #[inline(always)]
    fn light<S: Simd>(&mut self, simd: S, context: &Context, draw: &Draw) {
        let (material, lighting, len) = (&draw.material, &context.plan.lighting, self.batch.len);
        let instance = &context.plan.instances[draw.instance];
        if material.lit >= Lit::ByPosition {
            self.locate(simd, material);
            if instance.object.receives_shadow && lighting.lamps.iter().any(|lamp| lamp.shadow.is_some()) {
                self.shares.find(simd, context, &self.batch, &self.fragments);
            } else {
                self.shares.clear();
            }
        }
        let colors = &mut self.colors.rgb;
        match material.lit {
            Lit::No => {}
            Lit::ByFace => {
                let light = self.planes.first_terms::<S, 1>(simd, Group::NORMAL, &self.batch);
                kernel!(simd, light::apply_by_face(simd, &light, colors));
            }
            Lit::ByNormal => {
                let normals = self.planes.of(simd, Group::NORMAL, &self.batch);
                kernel!(simd, light::apply_by_normal(simd, &normals, lighting, colors));
            }
            Lit::ByPosition => {
                kernel!(
                    simd,
                    light::apply_phong(simd, lighting, material, &self.shares, &self.fragments, colors)
                );
            }
            Lit::Physically => {
                self.light_physically(simd, lighting, material, instance.object.receives_shadow)
            }
        }
        if let Some(emissive) = material.emissive {
            match material.map(MapRole::Emissive) {
                Some(map) => self.fetch(simd, material, map),
                None => kernel!(simd, self.texels.rgb.fill(simd, len, [1.0; 3])),
            }
            kernel!(simd, add(simd, len, &mut self.colors.rgb, &self.texels.rgb, emissive));
        }
        if material.lit != Lit::No && tone::is_needed(lighting) {
            if lighting.pyrender.is_some() && !instance.data.colors.is_empty() {
                self.multiply_vertex_colors(simd);
            }
            kernel!(simd, tone::apply_to_all(simd, lighting, len, &mut self.colors.rgb));
        }
        if let Some((_, canvas)) = context.reflections.iter().find(|(pass, _)| Some(*pass) == draw.reflection)
        {
            mix_reflection(canvas, instance.object.mirror, &self.batch, &mut self.colors.rgb);
        }
    }

    #[inline(never)]
    fn light_physically<S: Simd>(
        &mut self,
        simd: S,
        lighting: &Lighting,
        material: &DrawMaterial,
        receives_shadow: bool,
    ) {
        self.read_finishes(simd, material);
        let Self { fragments, finishes, shares, colors, .. } = self;
        if let Some(occluders) =
            lighting.maps.iter().flat_map(|maps| &maps.occluders).find(|_| receives_shadow)
        {
            kernel!(
                simd,
                for packet in 0..fragments.len {
                    let position = fragments.position.packet(simd, packet);
                    let normal = fragments.smooth_normal.packet(simd, packet);
                    finishes.sky_share.set(packet, occluders.openness(&lighting.openings, position, normal));
                }
            );
        }
        kernel!(
            simd,
            pbr::apply(simd, lighting, &material.microfacets, fragments, finishes, shares, &mut colors.rgb)
        );
    }

    #[inline(never)]
    fn multiply_vertex_colors<S: Simd>(&mut self, simd: S) {
        let (planes, colors) = (self.planes.of(simd, Group::COLOR, &self.batch), &mut self.colors.rgb);
        kernel!(
            simd,
            for at in wide_steps::<S>(planes.batch.len) {
                let [red, green, blue] = planes.load(simd, at).perspective_correct();
                colors.multiply(
                    simd,
                    at,
                    [limit(red, 0.0, 1.0), limit(green, 0.0, 1.0), limit(blue, 0.0, 1.0)],
                );
            }
        );
    }

    /// Fills `self.lookups`.
    #[inline(never)]
    fn address<S: Simd>(&mut self, simd: S, material: &DrawMaterial, map: &TextureMap) {
        let group = Group::uv(material.uv_owner(map));
        let wanted = (group, Sampler::of(map));
        if self.addressed.replace(wanted) != Some(wanted) {
            let uvs = self.planes.of(simd, group, &self.batch);
            kernel!(simd, texture::address(simd, &uvs, map, &mut self.lookups));
        }
    }

    /// Fills `self.texels`.
    #[inline(never)]
    fn fetch<S: Simd>(&mut self, simd: S, material: &DrawMaterial, map: &TextureMap) {
        self.address(simd, material, map);
        kernel!(simd, texture::fetch(simd, map, &self.lookups, &mut self.texels));
    }

    /// Fills `self.fragments`.
    #[inline(never)]
    fn locate<S: Simd>(&mut self, simd: S, material: &DrawMaterial) {
        kernel!(simd, self.fragments.locate(simd, &mut self.planes, &self.batch));
        if let Some(map) = material.map(MapRole::Normal) {
            self.fetch(simd, material, map);
            let Self { fragments, planes, batch, texels, .. } = self;
            kernel!(simd, fragments.tilt(simd, planes, batch, &texels.rgb, material.normal_scale));
        }
    }

    /// Fills `self.finishes`. glTF often packs the three maps into one image, which is then read once.
    fn read_finishes<S: Simd>(&mut self, simd: S, material: &DrawMaterial) {
        let (len, mut fetched) = (self.batch.len, None::<&TextureMap>);
        kernel!(simd, self.finishes.fill(simd, len, &material.microfacets));
        for role in [MapRole::Metallic, MapRole::Roughness, MapRole::Occlusion] {
            let Some(map) = material.map(role) else { continue };
            if !fetched.replace(map).is_some_and(|fetched| fetched.reads_like(map)) {
                self.fetch(simd, material, map);
            }
            kernel!(simd, self.finishes.apply_map(simd, len, &material.microfacets, role, &self.texels));
        }
    }
}

#[inline(always)]
pub(crate) fn clamped<S: Simd>([red, green, blue, alpha]: [Floats<S>; 4]) -> [Floats<S>; 4] {
    [limit(red, 0.0, 1.0), limit(green, 0.0, 1.0), limit(blue, 0.0, 1.0), limit(alpha, 0.0, 1.0)]
}

#[inline(always)]
fn add<S: Simd>(simd: S, packets: usize, colors: &mut Columns3, texels: &Columns3, light: [f32; 3]) {
    for at in wide_steps::<S>(packets) {
        let texel = texels.wide(simd, at);
        colors.set(at, add3(colors.wide(simd, at), multiply3(texel, texel[0].filled3(light))));
    }
}

/// Where the reflection is transparent, the mirror shows its own surface.
fn mix_reflection(canvas: &Canvas, reflectance: f32, batch: &Batch, colors: &mut Columns3) {
    for (fragment, &pixel) in batch.pixels.0[..batch.len * LANES].iter().enumerate() {
        let (packet, lane) = (pixel as usize / LANES, pixel as usize % LANES);
        let seen = canvas[packet].each_ref().map(|channel| channel.0[lane] * reflectance);
        for (column, seen_color) in colors.iter_mut().zip(seen) {
            column.0[fragment] = column.0[fragment] * (1.0 - seen[3]) + seen_color;
        }
    }
}
