//! A light's shadow volumes, as one view sees them.
//!
//! A volume is closed by the casting faces themselves, by sides that run from the silhouette away from the
//! light to w = 0, and by the faces again at infinity. That far cap is the mesh under one more matrix, so both
//! caps are binned and drawn as clusters. The sides are clipped here once, and listed by tile.

use glam::{DMat4, DVec4};

use super::silhouette::Silhouette;
use crate::camera::{Extent, View};
use crate::parallel;
use crate::pipeline::prepare::instance::{DepthTransform, Instance};
use crate::pipeline::prepare::plan::{Draw, Plan};
use crate::pipeline::raster::bin::Bins;
use crate::pipeline::raster::geometry::{Geometry, Job, sweep};
use crate::pipeline::raster::setup::ScreenVertex;
use crate::pipeline::shared::grid::{Grid, SUBPIXELS, Tile};
use crate::scene::mesh::{Cluster, Topology};
use crate::scene::{AlphaUse, Cull, Scene};
use crate::simd::Kernels;

/// A parallel camera cannot see infinity, so there a lamp's volumes end this many times as far from it as
/// they start.
const FINITE_REACH: f64 = 4096.0;
/// Their vertices must fit in half of a cluster's.
const EDGES_PER_SWEEP: usize = 64;

/// A triangle of a volume's side, with its corners in subpixels from the image's corner.
#[derive(Clone, Copy)]
pub(crate) struct Side {
    pub corners: [ScreenVertex; 3],
    /// What it adds to the stencil if its area is positive.
    pub weight: i32,
}

pub(crate) struct Volumes {
    /// The light's bit in the stencil.
    pub bit: u32,
    /// The near caps' instances, then the far ones'. A draw's `id_base` is that of its twin in the picture.
    pub caps: Plan,
    pub bins: Bins,
    /// By near cap, and then by primitive: which way it faces the light.
    pub facing: Vec<Vec<i8>>,
    /// By tile.
    pub sides: Vec<Vec<Side>>,
}

impl Volumes {
    /// `drawn` is the plan of the picture that is to receive them.
    pub(crate) fn new(
        kernels: Kernels,
        scene: &Scene,
        view: &View,
        grid: &Grid,
        drawn: &Plan,
        (bit, source): (u32, DVec4),
    ) -> Self {
        let mut caps = Plan::default();
        caps.fill(scene, view, |index, _| {
            scene.objects[index].is_caster() && !scene.objects[index].has_depth_range()
        });
        caps.draws.retain(|draw| {
            caps.instances[draw.instance].data.submeshes[draw.submesh].topology == Topology::Triangles
                && draw.material.alpha_use != AlphaUse::CutOut
        });
        let finite = (!view.is_perspective()).then(|| 8.0 * scene.bounds().radius());
        let source = if source.w == 0.0 { source.normalize() } else { source };
        let cast = |(number, instance): (usize, &Instance)| {
            let light = instance.world_from_mesh.inverse() * source;
            let draws = &caps.draws[caps.draws.partition_point(|draw| draw.instance < number)..];
            let casts = |submesh: usize| {
                draws.iter().take_while(|draw| draw.instance == number).any(|draw| draw.submesh == submesh)
            };
            let silhouette = Silhouette::new(&instance.data, light, casts);
            let ends = [DMat4::IDENTITY, extrusion(light, finite)]
                .map(|matrix| Instance { depth: DepthTransform::PLAIN, ..instance.as_cap(matrix) });
            let sides = sides(kernels, grid, &ends, &silhouette.edges);
            let [_, far] = ends;
            ((silhouette.facing, far), sides)
        };
        let ((facing, far_caps), sides): ((Vec<_>, Vec<_>), Vec<_>) =
            parallel::map(caps.instances.iter().enumerate(), cast).into_iter().unzip();

        // A near cap keeps its object's own depth, so that it ties with the surface that it lies on.
        caps.instances.iter_mut().for_each(|instance| *instance = instance.as_cap(DMat4::IDENTITY));
        for draw in &mut caps.draws {
            (draw.cull, draw.id_base) =
                (Cull::None, drawn.id_base_of(caps.placed[draw.instance]).unwrap_or(i32::MIN));
        }
        // Parallel light's volumes close to a point at infinity, and need no cap there.
        if source.w != 0.0 || finite.is_some() {
            let far_draws: Vec<Draw> = caps
                .draws
                .iter()
                .map(|draw| Draw { instance: draw.instance + facing.len(), ..draw.clone() })
                .collect();
            caps.draws.extend(far_draws);
            caps.instances.extend(far_caps);
        }
        caps.number_blocks();
        let mut bins = Bins::default();
        bins.fill(kernels, &caps, grid);
        Self { bit, caps, bins, facing, sides: list_by_tile(grid, &sides.concat()) }
    }
}

/// Moves a point away from the light: to infinity, or `finite` along parallel light.
fn extrusion(light: DVec4, finite: Option<f64>) -> DMat4 {
    match (light.w == 0.0, finite) {
        (true, None) => DMat4 { w_axis: -light, ..DMat4::ZERO },
        (true, Some(distance)) => DMat4::from_translation(-light.truncate() * distance),
        (false, None) => DMat4 { w_axis: -light.with_w(0.0), ..DMat4::IDENTITY },
        (false, Some(_)) => DMat4 {
            w_axis: (light.truncate() * (1.0 / FINITE_REACH - 1.0)).extend(1.0 / FINITE_REACH),
            ..DMat4::IDENTITY
        },
    }
}

/// The corners go through the very code that the caps' do, so that the volume has no crack.
fn sides(kernels: Kernels, grid: &Grid, ends: &[Instance; 2], edges: &[([u32; 2], i8)]) -> Vec<Side> {
    let (tile, data) = (Tile { index: 0, origin: [0; 2], size: grid.image }, &ends[0].data);
    let of_edges = |geometry: &mut Geometry, edges: &[([u32; 2], i8)]| {
        let (cluster, mut sides) = (
            Cluster::of_vertices(edges.iter().flat_map(|&(ends, _)| ends).collect(), &data.positions),
            Vec::new(),
        );
        let [near, far] = ends.each_ref().map(|instance| Job {
            grid,
            tile: &tile,
            instance,
            submesh: &data.submeshes[0],
            cluster: &cluster,
            id_base: 0,
            culled_sign: 0,
            may_need_clipping: true,
        });
        let mut take = |edge: usize, corners| {
            sides.push(Side { corners, weight: i32::from(edges[edge].1) * ends[0].front_sign })
        };
        sweep(kernels, geometry, [&near, &far], edges.len(), &mut take);
        sides
    };
    parallel::concat(edges.len(), 8 * EDGES_PER_SWEEP, |job| {
        let mut geometry = Geometry::default();
        edges[job].chunks(EDGES_PER_SWEEP).flat_map(|edges| of_edges(&mut geometry, edges)).collect()
    })
}

/// A side is long and thin, so each band of tiles takes it only where it crosses that band.
fn list_by_tile(grid: &Grid, sides: &[Side]) -> Vec<Vec<Side>> {
    let [width, height] = grid.tile.map(|side| side as f32 * SUBPIXELS as f32);
    let mut lists = vec![Vec::new(); grid.len()];
    parallel::for_each(lists.chunks_mut(grid.columns).enumerate(), |(row, lists)| {
        let (top, bottom) = (row as f32 * height, (row + 1) as f32 * height);
        for side in sides {
            let [a, b, c] = side.corners.map(|corner| [corner.x as f32, corner.y as f32]);
            if a[1].max(b[1]).max(c[1]) < top
                || a[1].min(b[1]).min(c[1]) > bottom
                || b == c
                || a == b
                || a == c
            {
                continue;
            }
            let (mut left, mut right) = (f32::INFINITY, f32::NEG_INFINITY);
            for (from, to) in [(a, b), (b, c), (c, a)]
                .into_iter()
                .filter(|(from, to)| from[1].max(to[1]) >= top && from[1].min(to[1]) <= bottom)
            {
                for (end, other) in [(from, to), (to, from)] {
                    let y = end[1].clamp(top, bottom);
                    let x = if y == end[1] {
                        end[0]
                    } else {
                        end[0] + (other[0] - end[0]) * ((y - end[1]) / (other[1] - end[1]))
                    };
                    (left, right) = (left.min(x), right.max(x));
                }
            }
            // A pixel's margin covers the rounding.
            let (first, last) = ((left - SUBPIXELS as f32) / width, (right + SUBPIXELS as f32) / width);
            lists
                .iter_mut()
                .take((last + 1.0) as usize)
                .skip(first as usize)
                .for_each(|list| list.push(*side));
        }
    });
    lists
}
