//! What shading reads of its frame and its tile.

use crate::pipeline::prepare::plan::Plan;
use crate::pipeline::raster::grid::{Grid, TILE_PACKETS, Tile};
use crate::pipeline::shadow::stencil::Stencils;
use crate::simd::Lanes;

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
