//! What shadows are looked up in: stencil counts and depth maps. `shadow/` draws them.

use std::sync::Arc;

use super::depth_map::{DepthMap, MapView};
use crate::pipeline::raster::visibility::{PITCH, VisibilityMemory, load_at};
use crate::pipeline::shared::grid::{TILE_HEIGHT, TILE_WIDTH};
use crate::simd::*;

/// A scene's shadows, as one pass sees them.
#[derive(Default)]
pub(crate) struct Shadows {
    pub by_lamp: Vec<Option<LampShadow>>,
    pub occlusion: Option<super::sky::SkyView>,
    pub occlusion_strength: f32,
}

pub(crate) enum LampShadow {
    /// Its bit in the stencil; maps of what casts no volume; and maps of all, for what cannot receive one.
    Hard {
        bit: u32,
        beside_volumes: Vec<PlacedMap>,
        all: Vec<PlacedMap>,
    },
    Soft(Vec<PlacedMap>),
}

pub(crate) type PlacedMap = (MapView, Arc<DepthMap>);

/// One sample of one row of pixels.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub(crate) struct StencilRow {
    pub counts: [i32; PITCH],
    /// One bit for each light that is blocked; or, for the display mode, the sides that lie in front.
    pub marks: [i32; PITCH],
}

/// By row, then by sample.
pub(crate) type Stencil = Vec<StencilRow>;

/// The stencils of a tile's opaque surfaces, or of each of its translucent layers.
#[derive(Clone, Copy)]
pub(crate) struct Stencils<'a> {
    pub surfaces: &'a [VisibilityMemory],
    pub stencils: &'a [Stencil],
    /// The number of surfaces that each row of pixels has.
    pub depths: &'a [usize; TILE_HEIGHT],
    pub samples: usize,
}

impl Stencils<'_> {
    /// For eight fragments, the share of each one's samples that the light with this bit reaches.
    #[inline(always)]
    pub(crate) fn lit_share<S: Simd>(&self, pixels: Ints<S>, ids: Ints<S>, bit: u32) -> Floats<S> {
        let (simd, first) = (ids.simd, pixels[0] as usize);
        let is_packet =
            pixels.simd_eq(lane_numbers(simd) + first as i32).all_true() && first.is_multiple_of(LANES);
        let (mut minus_own, mut minus_lit) = (ints(simd, 0), ints(simd, 0));
        // Only opaque fragments come from many rows at once, and there every row has one surface.
        for (surfaces, stencil) in
            self.surfaces.iter().zip(self.stencils).take(self.depths[first / TILE_WIDTH % TILE_HEIGHT])
        {
            for sample in 0..self.samples {
                let row = |pixel: usize| pixel / TILE_WIDTH * self.samples + sample;
                let (held, marks) = match is_packet {
                    true => (
                        load_at(simd, &surfaces.row(row(first)).ids, first),
                        load_at(simd, &stencil[row(first)].marks, first),
                    ),
                    false => (
                        Ints::load_array(
                            simd,
                            each_lane!(lane => surfaces.row(row(pixels[lane] as usize)).ids[pixels[lane] as usize % TILE_WIDTH]),
                        ),
                        Ints::load_array(
                            simd,
                            each_lane!(lane => stencil[row(pixels[lane] as usize)].marks[pixels[lane] as usize % TILE_WIDTH]),
                        ),
                    ),
                };
                minus_own += minus_one_where(held.simd_eq(ids));
                minus_lit += minus_one_where(held.simd_eq(ids) & (marks & (1 << bit)).simd_eq(0));
            }
        }
        to_floats(minus_lit) / to_floats(minus_own.min(-1))
    }
}
