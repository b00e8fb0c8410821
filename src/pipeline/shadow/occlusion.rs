//! Ambient occlusion, from height maps of the casters along many axes.
//!
//! The maps are fixed to the scene and not to the picture, so the result has no halo round silhouettes, sees
//! what is out of view, and holds still as the camera moves.

use std::sync::Arc;

use glam::{DVec3, Mat3};

use super::surfels::{Surfel, Surfels};
use crate::camera::{View, orbit_basis};
use crate::parallel;
use crate::pipeline::shade::sky::{Bundle, NOTHING, SkyMaps, TEXEL, map_rows, pack, unpack};
use crate::scene::Scene;
use crate::simd::*;

/// Each stands for two opposite directions.
const AXES: usize = 160;
/// An eye that sees less than this share of the sky is in a room.
const SHUT_IN: f32 = 0.1;
const MOST_SHELLS: usize = 3;

pub(super) struct Occlusion {
    surfels: Surfels,
    up: DVec3,
    /// Of all the surfels, and then with each outer shell taken off in turn.
    peeled: Vec<Arc<SkyMaps>>,
    chosen: usize,
}

impl Occlusion {
    pub(super) fn new(kernels: Kernels, casters: &Scene, up: DVec3) -> Option<Self> {
        let surfels = Surfels::new(casters)?;
        Some(Self { peeled: vec![draw(kernels, &surfels, up).into()], surfels, up, chosen: 0 })
    }

    pub(super) fn maps(&self) -> &Arc<SkyMaps> {
        &self.peeled[self.chosen]
    }

    /// No light from outside reaches a room. So for an eye in one, what the sky touches is taken away.
    pub(super) fn open_up_to(&mut self, kernels: Kernels, view: &View) {
        let eye = ((view.eye() - self.surfels.centre) / self.surfels.cell).as_vec3();
        self.chosen = 0;
        while view.is_perspective() && self.chosen < MOST_SHELLS && self.maps().open_share(eye, 0.0) < SHUT_IN
        {
            if self.chosen + 1 == self.peeled.len() {
                let maps = self.maps().clone();
                let is_inside = |surfel: &Surfel| maps.open_share(surfel.position, 3.0 * TEXEL) < SHUT_IN;
                let all = &self.surfels.all;
                self.surfels.all = parallel::concat(all.len(), 1024, |job| {
                    all[job].iter().copied().filter(is_inside).collect()
                });
                self.peeled.push(draw(kernels, &self.surfels, self.up).into());
            }
            self.chosen += 1;
        }
    }
}

/// Eight surfels' positions and fronts. The last block repeats one to fill up.
type Block = [[Lanes<f32>; 3]; 2];

fn draw(kernels: Kernels, surfels: &Surfels, up: DVec3) -> SkyMaps {
    let block = |eight: &[Surfel]| -> Block {
        let lanes = |value: &dyn Fn(&Surfel) -> f32| {
            Lanes(std::array::from_fn(|lane| value(&eight[lane.min(eight.len() - 1)])))
        };
        [
            [0, 1, 2].map(|axis| lanes(&|surfel| surfel.position[axis])),
            [0, 1, 2].map(|axis| lanes(&|surfel| surfel.front[axis])),
        ]
    };
    let blocks: Vec<Block> = surfels.all.chunks(LANES).map(block).collect();
    // The border stays empty, for the points that lie beyond it.
    let side = (2.0 * surfels.radius / TEXEL) as usize + 4;
    let bundle = |bases: [Mat3; 4]| {
        let mut heights = vec![pack([NOTHING; 2]); 4 * side * side];
        for (basis, heights) in bases.into_iter().zip(heights.chunks_mut(side * side)) {
            splat(kernels, &blocks, &map_rows(basis, side), side, heights);
        }
        Bundle { bases, heights }
    };
    let bundles = parallel::map(bundled_bases(up).into_iter(), bundle);
    SkyMaps { bundles, side, centre: surfels.centre, cell: surfels.cell }
}

/// A Fibonacci spiral over the upper hemisphere. From its top down, each axis that is left takes its three nearest.
fn bundled_bases(up: DVec3) -> Vec<[Mat3; 4]> {
    let basis = |index: usize| {
        let rise = (index as f64 + 0.5) / AXES as f64;
        orbit_basis(137.507_764 * index as f64, libm::asin(rise).to_degrees(), up).as_mat3()
    };
    let mut left = Vec::from_iter((0..AXES).rev().map(basis));
    let mut take_near = || {
        let first = left[0].z_axis;
        let bundle: [Mat3; 4] = std::array::from_fn(|_| {
            let nearness = |index: &usize| left[*index].z_axis.dot(first).abs();
            left.remove((0..left.len()).max_by(|a, b| nearness(a).total_cmp(&nearness(b))).unwrap_or(0))
        });
        bundle
    };
    // Turning each bundle keeps one fragment of the four from always having the highest axis.
    (0..AXES / 4)
        .map(|number| (number, take_near()))
        .map(|(number, bundle)| [0, 1, 2, 3].map(|at| bundle[(at + number) % 4]))
        .collect()
}

kernel!(
    fn splat<S: Simd>(simd: S, blocks: &[Block], rows: &[[f32; 4]; 3], side: usize, heights: &mut [i32]) {
        let nothing = floats(simd, NOTHING.into());
        for [positions, fronts] in blocks {
            let [x, y, height] = transform_point(rows, load3(simd, positions));
            let facing = row_times_vector(&rows[2], load3(simd, fronts));
            let places = (truncate(y) * side as i32 + truncate(x)).to_array();
            let ups = truncate(facing.simd_ge(0.0).select(height, nothing)).to_array();
            let downs = truncate(facing.simd_le(0.0).select(-height, nothing)).to_array();
            for lane in 0..LANES {
                let pair = &mut heights[places[lane] as usize];
                let [up, down] = unpack(*pair);
                *pair = pack([up.max(ups[lane] as i16), down.max(downs[lane] as i16)]);
            }
        }
    }
);
