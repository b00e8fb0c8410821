//! The shader: a batch's working values, and the loop that runs a list of stages over them.

use super::attributes::{NewPrimitives, Setup, set_up};
use super::batch::{self, Batch};
use super::columns::{ColorColumns, Fragments, LampVisibility, MicrofacetColumns};
use super::corners::Corners;
use super::occluders::{Shadows, Stencils};
use super::planes::{Group, Planes};
use super::program::{Needs, Program, Programs, Wanted};
use super::slots::SlotCache;
use super::texture::{self, Lookups, Sampler};
use crate::pipeline::prepare::lights::Lighting;
use crate::pipeline::prepare::material::DrawMaterial;
use crate::pipeline::prepare::plan::{Draw, Plan, Region};
use crate::pipeline::shared::grid::{Grid, TILE_PACKETS, Tile};
use crate::scene::{MapRole, TextureMap};
use crate::simd::*;

/// Red, green, blue and alpha of eight fragments, in linear light.
pub(crate) type Colors = [Lanes<f32>; 4];

/// A tile of premultiplied colours.
pub(crate) type Canvas = [Colors; TILE_PACKETS];

/// What all fragments of a tile share.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub kernels: Kernels,
    pub plan: &'a Plan,
    pub grid: &'a Grid,
    pub tile: &'a Tile,
    pub programs: &'a Programs,
    pub lighting: &'a Lighting,
    pub shadows: &'a Shadows,
    /// What each mirror in the tile shows, by the number of its pass.
    pub reflections: &'a [(usize, Box<Canvas>)],
    /// Of the surfaces that are being shaded, if any shadow is hard.
    pub stencils: Option<Stencils<'a>>,
}

impl<'a> Context<'a> {
    pub(crate) fn region(&self) -> Region<'a> {
        Region { plan: self.plan, grid: self.grid, tile: self.tile }
    }
}

/// What a stage reads, beside the shader's own values.
pub(crate) struct Input<'a> {
    pub kernels: Kernels,
    pub context: &'a Context<'a>,
    pub draw: &'a Draw,
    pub material: &'a DrawMaterial,
    pub program: &'a Program,
}

impl<'a> Input<'a> {
    /// What the draw mirrors in this tile, if anything.
    pub(crate) fn reflection(&self) -> Option<&'a Canvas> {
        let mut reflections = self.context.reflections.iter();
        reflections.find(|(pass, _)| Some(*pass) == self.draw.reflection).map(|(_, canvas)| &**canvas)
    }
}

/// To shade: [`Batch::start`], [`Batch::push`] up to [`BATCH`](super::BATCH) times, then [`Shader::shade`].
#[derive(Default)]
pub(crate) struct Shader {
    pub batch: Batch,
    /// Albedo, and after the lighting stage the light that leaves. They are not yet clamped.
    pub colors: ColorColumns,
    pub fragments: Fragments,
    pub microfacets: MicrofacetColumns,
    pub visibility: LampVisibility,
    /// What the latest [`Shader::fetch`] gave, and for which map.
    pub texels: ColorColumns,
    fetched: Option<MapRole>,
    pub lookups: Lookups,
    /// What `lookups` hold for this batch. A material's maps mostly share it.
    addressed: Option<(Group, Sampler)>,
    pub planes: Planes,
    slots: SlotCache,
    setup: Setup,
}

impl Shader {
    /// Planes are relative to a tile, so they do not carry over to another.
    pub(crate) fn start_tile(&mut self) {
        self.slots.clear();
    }

    /// Runs the stages of the draw with this number.
    #[inline(never)]
    pub(crate) fn shade(&mut self, context: &Context, number: usize, wanted: Wanted) -> &ColorColumns {
        let (kernels, draw, program) =
            (context.kernels, &context.plan.draws[number], &context.programs.by_draw[number]);
        (self.addressed, self.fetched, self.visibility.is_known) = (None, None, false);
        if !program.is_one_color() {
            batch::close(kernels, &mut self.batch, &mut self.slots);
        }
        let (first_slot, ids) = self.slots.take_new();
        if !ids.is_empty() {
            let new = NewPrimitives { draw, program, first_slot, ids };
            set_up(kernels, &mut self.setup, context.region(), context.lighting, new, &mut self.planes);
            if let Some(shader) =
                context.programs.corner_shader.as_ref().filter(|_| program.needs.has(Needs::CORNERS))
            {
                let (setup, planes) = (&mut self.setup, &mut self.planes);
                shader.shade(kernels, &mut Corners { region: context.region(), new, setup, planes });
            }
        }
        let input = Input { kernels, context, draw, material: &draw.material, program };
        context.programs.list(number, wanted).iter().for_each(|stage| (stage.run)(self, &input));
        &self.colors
    }

    /// Fills `self.lookups` for the map in this role, if there is one.
    pub(super) fn address<'a>(&mut self, input: &Input<'a>, role: MapRole) -> Option<&'a TextureMap> {
        let (map, group) = (input.material.map(role)?, Group::uv(input.program.uv_owners[role as usize]?));
        let wanted = (group, Sampler::of(map));
        if self.addressed.replace(wanted) != Some(wanted) {
            let uvs = self.planes.of(input.kernels, group, &self.batch);
            texture::address(input.kernels, &uvs, map, &mut self.lookups);
        }
        Some(map)
    }

    /// Fills `self.texels` likewise. glTF often packs three maps into one image, which is then read once.
    pub(super) fn fetch(&mut self, input: &Input, role: MapRole) {
        let last = self.fetched.replace(role).and_then(|last| input.material.map(last));
        if !last.zip(input.material.map(role)).is_some_and(|(last, map)| last.reads_like(map))
            && let Some(map) = self.address(input, role)
        {
            texture::fetch(input.kernels, map, &self.lookups, &mut self.texels);
        }
    }
}
