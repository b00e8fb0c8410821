//! Counts, at each sample of a tile, the faces of the shadow volumes that fail the depth test.
//!
//! Those that face the eye and those that face away cancel unless the sample is inside a volume. Only what
//! lies behind the surface is counted, so the eye may be in shadow, and the near plane may cut the volumes.

use super::volumes::Volumes;
use crate::pipeline::prepare::instance::DepthTransform;
use crate::pipeline::prepare::plan::Region;
use crate::pipeline::raster::geometry::{self, Geometry, Job};
use crate::pipeline::raster::setup::{ScreenVertex, TriangleList};
use crate::pipeline::raster::visibility::{PITCH, Row, VisibilityMemory, load_at};
use crate::pipeline::raster::walk::{Target, UNCOVERED, walk_triangle};
use crate::pipeline::shade::Context;
use crate::pipeline::shade::occluders::{Stencil, StencilRow};
use crate::pipeline::shared::grid::{SUBPIXELS, TILE_HEIGHT, TILE_WIDTH};
use crate::simd::*;

/// A cap this many depth steps in front of a surface still counts as lying on it.
const CAP_TOLERANCE: i32 = 2;

/// What a stencil is filled for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// Each sample is marked with the lights that are blocked there.
    Shading,
    /// The counts are summed over the lights, and the marks count the sides that lie in front.
    Display,
}

/// Some triangles of a volume, and how they count.
#[derive(Clone, Copy)]
struct Faces<'a> {
    triangles: &'a TriangleList,
    /// It takes a triangle's id.
    weight_of: &'a dyn Fn(i32) -> i32,
    is_cap: bool,
    purpose: Purpose,
}

struct Counter<'a, const SAMPLES: usize> {
    surfaces: &'a [[Row; SAMPLES]; TILE_HEIGHT],
    stencil: &'a mut [[StencilRow; SAMPLES]; TILE_HEIGHT],
    weight: i32,
    is_cap: bool,
    marks_sides: bool,
}

impl<const SAMPLES: usize> Target<SAMPLES> for Counter<'_, SAMPLES> {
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
            if self.marks_sides {
                (load_at(simd, &row.marks, x) - minus_one_where(passes))
                    .store_slice(&mut row.marks[x..][..LANES]);
            }
        }
    }
}

kernel!(
    fn count<S: Simd, const SAMPLES: usize>(
        simd: S,
        faces: Faces,
        surfaces: &VisibilityMemory,
        stencil: &mut Stencil,
    ) {
        let stencil = stencil.as_chunks_mut().0.first_chunk_mut().expect("there is a row for every sample");
        let (is_cap, marks_sides) = (faces.is_cap, !faces.is_cap && faces.purpose == Purpose::Display);
        let mut counter =
            Counter::<SAMPLES> { surfaces: surfaces.rows(), stencil, weight: 0, is_cap, marks_sides };
        for group in faces.triangles.groups() {
            for lane in SetLanes(group.live) {
                // Leaving a volume behind the surface counts up.
                counter.weight = (faces.weight_of)(group.id.0[lane]) * -(group.is_negative.0[lane] | 1);
                walk_triangle(simd, group, lane, &mut counter);
            }
        }
    }
);

kernel!(
    /// Turns the counts into one light's marks.
    fn mark<S: Simd>(_simd: S, stencil: &mut Stencil, bit: u32) {
        for row in stencil {
            for (count, mark) in row.counts.iter_mut().zip(&mut row.marks) {
                *mark |= i32::from(std::mem::take(count) != 0) << bit;
            }
        }
    }
);

/// Counts `all` volumes against each sample of `surfaces`.
pub(crate) fn fill(
    &Context { kernels, grid, tile, .. }: &Context,
    all: &[Volumes],
    purpose: Purpose,
    geometry: &mut Geometry,
    surfaces: &VisibilityMemory,
    stencil: &mut Stencil,
) {
    stencil.clear();
    stencil.resize(TILE_HEIGHT * kernels.samples, StencilRow { counts: [0; PITCH], marks: [0; PITCH] });
    for volumes in all {
        for entry in volumes.bins.entries(tile.index) {
            let (draw, job) = (
                &volumes.caps.draws[entry.draw as usize],
                Job::new(Region { plan: &volumes.caps, grid, tile }, entry),
            );
            // The far cap looks the other way.
            let (facing, is_far) = (
                &volumes.facing[draw.instance % volumes.facing.len()],
                draw.instance >= volumes.facing.len(),
            );
            let sign = if is_far { -job.instance.front_sign } else { job.instance.front_sign };
            geometry::set_up(kernels, geometry, &job);
            let weight_of = &|id: i32| i32::from(facing[(id - draw.id_base) as usize]) * sign;
            count(
                kernels,
                Faces { triangles: &geometry.triangles, weight_of, is_cap: true, purpose },
                surfaces,
                stencil,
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
                geometry.triangles.add_one(
                    tile,
                    &DepthTransform::PLAIN,
                    0,
                    kernels.samples,
                    corners,
                    side.weight,
                );
            }
            let faces =
                Faces { triangles: &geometry.triangles, weight_of: &|weight| weight, is_cap: false, purpose };
            count(kernels, faces, surfaces, stencil);
        }
        if purpose == Purpose::Shading {
            mark(kernels, stencil, volumes.bit);
        }
    }
}
