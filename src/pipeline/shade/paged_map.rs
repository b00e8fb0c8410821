//! A shadow map of which only the pages that are read get drawn, and only as finely as the picture can show.
//!
//! Each level has half the side of the one before. A fragment reads the level whose texels are about as large
//! as its pixel, so a small picture never pays for a large map. What a page holds depends on the scene alone,
//! and so not on the thread that happens to draw it.

use std::cell::RefCell;
use std::sync::{Arc, OnceLock};

use glam::{DMat4, DVec2, DVec4};

use crate::camera::projection::MAX_DEPTH;
use crate::camera::{Extent, View};
use crate::pipeline::prepare::instance::{Rows, rows};
use crate::pipeline::prepare::plan::{Draw, Plan, Region};
use crate::pipeline::raster::bin::Bins;
use crate::pipeline::raster::visibility::Strip;
use crate::pipeline::raster::{AlphaTest, Rasterizer};
use crate::pipeline::shared::grid::Grid;
use crate::scene::Scene;
use crate::simd::*;

const PAGE_SIDE: usize = 64;
/// How many pixels wide a texel may be, in the smallest and the largest pictures. A small one has finer
/// texels, since they cost little there and one wrong pixel counts for more.
const LARGEST_TEXEL: [f64; 2] = [0.25, 1.2];
/// Between those, this many texels span the picture's side.
const TEXELS_ACROSS: f64 = 400.0;

/// Reversed depths.
type Page = [i32; PAGE_SIDE * PAGE_SIDE];

pub(crate) struct PagedMap {
    casters: Arc<Scene>,
    view: View,
    /// From a point measured from the eye to u, v, reversed depth and 1, all times w.
    map_from_point: Rows<4>,
    /// The same point to its pixel's width in texels of the finest level, times w.
    pixel_width: [f32; 4],
    /// The least and greatest u and v that a caster reaches.
    reach: [[f32; 2]; 2],
    levels: Vec<OnceLock<Level>>,
}

struct Level {
    plan: Plan,
    grid: Grid,
    bins: Bins,
    /// `None` where nothing casts.
    pages: Vec<OnceLock<Option<Box<Page>>>>,
}

impl PagedMap {
    /// `casters` has the light's camera and the finest level's size. `None` if that camera cannot see.
    pub(crate) fn new(casters: &Arc<Scene>, picture: &View) -> Option<Self> {
        let view = casters.view().ok()?;
        let clip = (view.clip_from_eye * view.eye_from_world).transpose();
        let map_from_world = DMat4::from_cols(
            (clip.w_axis + clip.x_axis) / 2.0,
            (clip.w_axis - clip.y_axis) / 2.0,
            (clip.w_axis - clip.z_axis) / 2.0 * f64::from(MAX_DEPTH),
            clip.w_axis,
        )
        .transpose();
        let (mut least, mut most) = (DVec2::INFINITY, DVec2::NEG_INFINITY);
        casters.each_box(&mut |bounds| {
            for corner in bounds.corners() {
                let DVec4 { x, y, w, .. } = map_from_world * corner.extend(1.0);
                let ends = if w > 0.0 { [DVec2::new(x, y) / w; 2] } else { [DVec2::ZERO, DVec2::ONE] };
                (least, most) = (least.min(ends[0]), most.max(ends[1]));
            }
        });
        let (world_from_point, side) = (DMat4::from_translation(picture.eye()), view.size[0]);
        let pixels_per_unit = |view: &View| view.clip_from_eye.y_axis.y.abs() * view.half_size().y;
        let picture_w = (picture.clip_from_eye * picture.eye_from_world * world_from_point).row(3);
        let picture_side = 2.0 * picture.half_size().element_product().sqrt();
        let texel = (picture_side / TEXELS_ACROSS).clamp(LARGEST_TEXEL[0], LARGEST_TEXEL[1]);
        let pixel_width = picture_w * (texel * pixels_per_unit(&view) / pixels_per_unit(picture));
        Some(Self {
            casters: casters.clone(),
            map_from_point: rows(map_from_world * world_from_point),
            pixel_width: pixel_width.as_vec4().to_array(),
            reach: [least.max(DVec2::ZERO), most.min(DVec2::ONE)].map(|end| end.as_vec2().to_array()),
            levels: (0..=(side / PAGE_SIDE as u32).max(1).ilog2()).map(|_| OnceLock::new()).collect(),
            view,
        })
    }

    /// Which of the `asked` points, measured from the eye, are in shadow.
    #[inline(always)]
    pub(crate) fn shadows<S: Simd>(&self, kernels: Kernels, point: Vector3<S>, asked: Mask<S>) -> Mask<S> {
        let (simd, rows, [least, most]) = (point[0].simd, &self.map_from_point, self.reach);
        let per_w = floats(simd, 1.0) / row_times_point(&rows[3], point);
        let (u, v) = (row_times_point(&rows[0], point) * per_w, row_times_point(&rows[1], point) * per_w);
        let is_reached = u.simd_gt(least[0]) & u.simd_lt(most[0]) & v.simd_gt(least[1]) & v.simd_lt(most[1]);
        let (mut waiting, mut is_dark) = (asked & is_reached & per_w.simd_gt(0.0), Mask::splat(simd, false));
        if !waiting.any_true() {
            return is_dark;
        }
        let depth = round(limit(row_times_point(&rows[2], point) * per_w, 0.0, MAX_DEPTH as f32));
        let width = limit(
            row_times_point(&self.pixel_width, point) * per_w,
            1.0,
            (1 << (self.levels.len() - 1)) as f32,
        );
        let numbers = (width.bitcast::<Ints<S>>() >> 23) - 127;
        while let Some(lane) = set_lanes(waiting).next() {
            let number = numbers[lane] as usize;
            let level = self.levels[number].get().unwrap_or_else(|| self.level(kernels, number));
            let side = level.grid.image[0] as f32;
            let [x, y] =
                [truncate(limit(u * side, 0.0, side - 1.0)), truncate(limit(v * side, 0.0, side - 1.0))];
            let (bits, last) = (PAGE_SIDE.ilog2(), PAGE_SIDE as i32 - 1);
            let pages = (y >> bits) * level.grid.columns as i32 + (x >> bits);
            let (index, here) =
                (pages[lane] as usize, waiting & numbers.simd_eq(numbers[lane]) & pages.simd_eq(pages[lane]));
            if let Some(page) = level.pages[index].get().unwrap_or_else(|| level.page(kernels, index)) {
                let texels = ((y & last) << bits | (x & last)).to_array();
                let held =
                    Ints::load_array(simd, each_lane!(lane => page[texels[lane] as usize % page.len()]));
                is_dark |= here & held.simd_gt(depth);
            }
            waiting ^= here;
        }
        is_dark
    }

    #[cold]
    #[inline(never)]
    fn level(&self, kernels: Kernels, number: usize) -> &Level {
        self.levels[number].get_or_init(|| {
            let (mut view, mut plan, mut bins) =
                (self.view.clone(), Plan { is_serial: true, ..Plan::default() }, Bins::default());
            view.size = view.size.map(|side| side.div_ceil(1 << number));
            let grid = Grid::with_tiles(view.size, [PAGE_SIDE; 2]);
            plan.fill(&self.casters, &view, |_, _| true);
            bins.fill(kernels, &plan, &grid);
            Level { plan, bins, pages: (0..grid.len()).map(|_| OnceLock::new()).collect(), grid }
        })
    }
}

impl Level {
    #[cold]
    #[inline(never)]
    fn page(&self, kernels: Kernels, index: usize) -> &Option<Box<Page>> {
        // The thread's other one is busy with the tile that asks.
        thread_local!(static RASTERIZER: RefCell<Box<Rasterizer>> = RefCell::default());
        self.pages[index].get_or_init(|| {
            self.bins.entries(index).next()?;
            let tile = self.grid.tile(index % self.grid.columns, index / self.grid.columns);
            let region = Region { plan: &self.plan, grid: &self.grid, tile: &tile };
            let mut page = Vec::with_capacity(PAGE_SIDE * PAGE_SIDE);
            RASTERIZER.with_borrow_mut(|rasterizer| {
                rasterizer.draw_solid(kernels.with_samples(1), region, &self.bins, |_| true, &mut NoHoles);
                for [row] in &rasterizer.visibility.rows()[..PAGE_SIDE] {
                    page.extend(&row.reverse_z[..PAGE_SIDE]);
                }
            });
            page.try_into().ok()
        })
    }
}

struct NoHoles;

impl AlphaTest for NoHoles {
    fn applies_to(&self, _: &Draw) -> bool {
        false
    }

    fn cut_holes(&mut self, _: usize, _: &mut [Strip]) {}
}
