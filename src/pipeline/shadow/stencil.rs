//! Counts, at each sample of a tile, the faces of the shadow volumes that fail the depth test.
//!
//! Those that face the eye and those that face away cancel unless the sample is inside a volume. Only what
//! lies behind the surface is counted, so the eye may be in shadow, and the near plane may cut the volumes.

use super::volumes::Volumes;
use crate::pipeline::prepare::instance::DepthTransform;
use crate::pipeline::raster::geometry::{Geometry, Job};
use crate::pipeline::raster::grid::{Grid, SUBPIXELS, TILE_HEIGHT, TILE_WIDTH, Tile};
use crate::pipeline::raster::setup::{ScreenVertex, TriangleList};
use crate::pipeline::raster::visibility::{PITCH, Row, VisibilityMemory, load_at};
use crate::pipeline::raster::walk::{Target, UNCOVERED, walk_triangle};
use crate::simd::*;

/// A cap this many depth steps in front of a surface still counts as lying on it.
const CAP_TOLERANCE: i32 = 2;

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

struct Counter<'a, const SAMPLES: usize, const SHOWS_SIDES: bool> {
    surfaces: &'a [[Row; SAMPLES]; TILE_HEIGHT],
    stencil: &'a mut [[StencilRow; SAMPLES]; TILE_HEIGHT],
    weight: i32,
    is_cap: bool,
}

impl<const SAMPLES: usize, const SHOWS_SIDES: bool> Target<SAMPLES> for Counter<'_, SAMPLES, SHOWS_SIDES> {
    #[inline(always)]
    fn cover<S: Simd>(&mut self, x: usize, y: usize, id: Ints<S>, reverse_z: [Ints<S>; SAMPLES]) {
        let (simd, x, y) = (id.simd, x % TILE_WIDTH, y % TILE_HEIGHT);
        for ((surface, row), reverse_z) in self.surfaces[y].iter().zip(&mut self.stencil[y]).zip(reverse_z) {
            let (held, is_covered) = (load_at(simd, &surface.reverse_z, x), reverse_z.simd_gt(UNCOVERED));
            let passes = match self.is_cap {
                // The far plane may have cut the surface and not its cap, which rounds them apart.
                true => reverse_z.simd_gt(held + CAP_TOLERANCE) & !id.simd_eq(load_at(simd, &surface.ids, x)),
                false => reverse_z.simd_gt(held),
            };
            (load_at(simd, &row.counts, x) + (minus_one_where(is_covered & !passes) & self.weight))
                .store_slice(&mut row.counts[x..][..LANES]);
            if SHOWS_SIDES && !self.is_cap {
                (load_at(simd, &row.marks, x) - minus_one_where(passes))
                    .store_slice(&mut row.marks[x..][..LANES]);
            }
        }
    }
}

impl<const SAMPLES: usize, const SHOWS_SIDES: bool> Counter<'_, SAMPLES, SHOWS_SIDES> {
    /// `weight_of` takes a triangle's id.
    #[inline(always)]
    fn count<S: Simd>(&mut self, simd: S, triangles: &TriangleList, weight_of: impl Fn(i32) -> i32) {
        for group in triangles.groups() {
            for lane in SetLanes(group.live) {
                // Leaving a volume behind the surface counts up.
                self.weight = weight_of(group.id.0[lane]) * -(group.is_negative.0[lane] | 1);
                walk_triangle(simd, group, lane, self);
            }
        }
    }
}

/// Marks each sample of `surfaces` with the lights that are blocked there. With `SHOWS_SIDES`, the counts are
/// summed over the lights instead.
pub(crate) fn fill<S: Simd, const SAMPLES: usize, const SHOWS_SIDES: bool>(
    simd: S,
    grid: &Grid,
    tile: &Tile,
    all: &[Volumes],
    geometry: &mut Geometry,
    surfaces: &VisibilityMemory,
    stencil: &mut Stencil,
) {
    stencil.clear();
    stencil.resize(TILE_HEIGHT * SAMPLES, StencilRow { counts: [0; PITCH], marks: [0; PITCH] });
    let rows = stencil.as_chunks_mut().0.first_chunk_mut().expect("there is a row for every sample");
    let (stencil, surfaces): (&mut [[StencilRow; SAMPLES]; TILE_HEIGHT], _) = (rows, surfaces.rows());
    for volumes in all {
        for entry in volumes.bins.entries(tile.index) {
            let draw = &volumes.caps.draws[entry.draw as usize];
            let (instance, submesh) = volumes.caps.submesh_of(draw);
            let (cluster, may_need_clipping) =
                (&submesh.clusters[entry.cluster()], entry.may_need_clipping());
            let job = Job {
                grid,
                tile,
                instance,
                submesh,
                cluster,
                id_base: draw.id_base,
                culled_sign: 0,
                may_need_clipping,
            };
            // The far cap looks the other way.
            let (facing, is_far) = (
                &volumes.facing[draw.instance % volumes.facing.len()],
                draw.instance >= volumes.facing.len(),
            );
            let sign = if is_far { -instance.front_sign } else { instance.front_sign };
            geometry.set_up::<S, SAMPLES>(simd, &job);
            let weight_of = |id: i32| i32::from(facing[(id - draw.id_base) as usize]) * sign;
            kernel!(
                simd,
                Counter::<SAMPLES, SHOWS_SIDES> { surfaces, stencil, weight: 0, is_cap: true }.count(
                    simd,
                    &geometry.triangles,
                    weight_of
                )
            );
        }
        let [left, top] = tile.origin.map(|pixels| pixels as i32 * SUBPIXELS);
        for sides in volumes.sides[tile.index].chunks(64) {
            geometry.triangles.clear();
            for side in sides {
                let corners = side.corners.map(|corner| ScreenVertex {
                    x: corner.x - left,
                    y: corner.y - top,
                    ..corner
                });
                // A side has no id, so its weight takes that place.
                geometry.triangles.add_one(tile, &DepthTransform::PLAIN, 0, SAMPLES, corners, side.weight);
            }
            kernel!(
                simd,
                Counter::<SAMPLES, SHOWS_SIDES> { surfaces, stencil, weight: 0, is_cap: false }.count(
                    simd,
                    &geometry.triangles,
                    |weight| weight
                )
            );
        }
        if !SHOWS_SIDES {
            kernel!(
                simd,
                for row in stencil.as_flattened_mut() {
                    for (count, mark) in row.counts.iter_mut().zip(&mut row.marks) {
                        *mark |= i32::from(std::mem::take(count) != 0) << volumes.bit;
                    }
                }
            );
        }
    }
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
