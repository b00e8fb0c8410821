//! The display modes: pictures of depth, normals, ids and edges. Their colours are display values, not light.

use std::sync::{Mutex, MutexGuard};

use glam::{DMat3, DVec3};

use super::encode::{Pixel, to_pixels, write};
use super::located::{Located, Locator, ROWS_AT_ONCE, RunTable, unit};
use super::surfaces::{Flag, Needs};
use crate::camera::View;
use crate::parallel::lock;
use crate::pipeline::raster::visibility::{Row, load_at};
use crate::pipeline::shade::Context;
use crate::pipeline::shade::occluders::StencilRow;
use crate::pipeline::shared::grid::PACKETS_PER_ROW;
use crate::scene::{ImageSettings, Mode};
use crate::simd::*;

/// Draws any mode but [`Mode::Shaded`].
pub(crate) struct ModePainter {
    mode: Mode,
    paper: Option<DVec3>,
    eye_from_world: DMat3,
    /// The least and greatest depth that shows. [`Mode::Depth`] finds them in a pass that paints nothing.
    depths: Mutex<[f64; 2]>,
}

impl ModePainter {
    pub(crate) fn new(settings: &ImageSettings, view: &View) -> Self {
        Self {
            mode: settings.mode,
            paper: settings.background.map(|color| DVec3::from(color.to_array().map(f64::from))),
            eye_from_world: DMat3::from_mat4(view.eye_from_world),
            depths: Mutex::new([f64::INFINITY, f64::NEG_INFINITY]),
        }
    }

    pub(crate) fn shows_volumes(&self) -> bool {
        self.mode == Mode::Volumes
    }

    pub(crate) fn empty_pixel(&self) -> Pixel {
        self.paper.map_or([0; 4], opaque)
    }

    /// Whether it must [measure](Self::measure) every tile before it paints one.
    pub(crate) fn needs_measuring(&self) -> bool {
        self.mode == Mode::Depth
    }

    pub(crate) fn measure(&self, context: &Context, visibility: &[[Row; 1]], surfaces: &mut Locator) {
        let mut depths = *self.depths();
        self.locate(context, visibility, surfaces, &mut |surfaces| {
            widen_depths(context.kernels, context, surfaces, &mut depths)
        });
        let mut all = self.depths();
        *all = [all[0].min(depths[0]), all[1].max(depths[1])];
    }

    pub(crate) fn paint(
        &self,
        context: &Context,
        visibility: &[[Row; 1]],
        stencil: &[StencilRow],
        surfaces: &mut Locator,
        rows: &mut [&mut [Pixel]],
    ) {
        self.locate(context, visibility, surfaces, &mut |surfaces| {
            paint(context.kernels, self, context, surfaces, stencil, rows)
        });
    }

    fn depths(&self) -> MutexGuard<'_, [f64; 2]> {
        lock(&self.depths)
    }

    /// Calls `visit` with the surfaces under each few rows.
    fn locate(
        &self,
        context: &Context,
        visibility: &[[Row; 1]],
        surfaces: &mut Locator,
        visit: &mut dyn FnMut(&Locator),
    ) {
        let needs = Needs {
            weights: self.mode != Mode::Ids,
            corner_depths: self.mode == Mode::Depth,
            normals: matches!(self.mode, Mode::Normals | Mode::Volumes).then_some(self.eye_from_world),
            labels: self.mode == Mode::Wireframe,
            ..Needs::default()
        };
        surfaces.start_tile();
        for (top, visibility) in
            (0..).step_by(ROWS_AT_ONCE).zip(visibility[..context.tile.size[1]].chunks(ROWS_AT_ONCE))
        {
            surfaces.locate(context, &needs, visibility, top);
            visit(surfaces);
        }
    }

    #[inline(always)]
    fn volumes<S: Simd>(
        &self,
        simd: S,
        context: &Context,
        table: &RunTable,
        at: &Located,
        row: &StencilRow,
    ) -> Ints<S> {
        let (one, x) = (doubles(simd, 1.0), at.packet * LANES);
        let (counts, sides) = (
            widen(to_floats(load_at(simd, &row.counts, x)).abs()),
            widen(to_floats(load_at(simd, &row.marks, x))),
        );
        let paper = self.paper.unwrap_or(DVec3::ZERO);
        let mut color = [one * paper.x, one * paper.y, one * paper.z];
        if !at.is_empty {
            let [_, up, facing] = unit(at.mix(&table.normals, at.weights(simd, context, table)));
            let (grey, clear) = (facing * 0.35 + up * 0.15 + 0.5, one / (counts * 0.7 + 1.0));
            let shows =
                widen(to_floats(minus_one_where(at.summary(simd, table).is(Flag::Surface)))).simd_lt(0.0);
            for (channel, surface) in color.iter_mut().zip([grey * clear * clear, grey * clear, grey]) {
                *channel = shows.select(surface, *channel);
            }
        }
        let veil = sides / (sides + 3.0) * 0.45;
        encode([
            color[0] + (one - color[0]) * veil,
            color[1] + (one * 0.8 - color[1]) * veil,
            color[2] - color[2] * veil,
        ])
    }

    #[inline(always)]
    fn pixels<S: Simd>(
        &self,
        simd: S,
        context: &Context,
        table: &RunTable,
        at: &Located,
        [nearest, farthest]: [f64; 2],
        empty: i32,
    ) -> Ints<S> {
        let (summary, one) = (at.summary(simd, table), doubles(simd, 1.0));
        let mut shows = summary.is(Flag::Surface);
        let pixels = match self.mode {
            Mode::Depth => {
                let span = (farthest - nearest).max(1e-9 * farthest.abs()).max(f64::MIN_POSITIVE);
                shows &= !summary.is(Flag::Sky);
                encode([one - (depth(simd, context, table, at) - nearest) * 0.8 / span; 3])
            }
            Mode::Normals => {
                let [x, y, z] = unit(at.mix(&table.normals, at.weights(simd, context, table)));
                // What has no normal faces the viewer.
                let z = dot([x, y, z], [x, y, z]).simd_gt(0.5).select(z, one);
                encode([x * 0.5 + 0.5, y * 0.5 + 0.5, z * 0.5 + 0.5])
            }
            Mode::Wireframe => {
                let paper = self.paper.unwrap_or(DVec3::ONE);
                let ink = if paper.element_sum() > 1.5 { 0.1 } else { 0.92 };
                let share = (one * 1.1 - outline_distance(simd, context, table, at)).max(0.08).min(1.0);
                let rest = one - share;
                encode([
                    rest * paper.x + share * ink,
                    rest * paper.y + share * ink,
                    rest * paper.z + share * ink,
                ])
            }
            _ => {
                let (mut pixels, mut waiting) = (ints(simd, 0), shows);
                while let Some(lane) = set_lanes(waiting).next() {
                    let is_same = summary.id.simd_eq(summary.id[lane]);
                    let color = opaque(crate::color::distinct_color(
                        (summary.id[lane] as u32).wrapping_sub(1) as usize,
                    ));
                    (pixels, waiting) =
                        (is_same.select(ints(simd, i32::from_le_bytes(color)), pixels), waiting & !is_same);
                }
                pixels
            }
        };
        shows.select(pixels, ints(simd, empty))
    }
}

kernel!(
    fn paint<S: Simd>(
        simd: S,
        painter: &ModePainter,
        context: &Context,
        surfaces: &Locator,
        stencil: &[StencilRow],
        rows: &mut [&mut [Pixel]],
    ) {
        let (depths, empty) = (*painter.depths(), i32::from_le_bytes(painter.empty_pixel()));
        for at in &surfaces.located {
            let pixels = if painter.mode == Mode::Volumes {
                painter.volumes(simd, context, &surfaces.table, at, &stencil[at.packet / PACKETS_PER_ROW])
            } else if at.is_empty {
                ints(simd, empty)
            } else {
                painter.pixels(simd, context, &surfaces.table, at, depths, empty)
            };
            write(rows, at.packet, to_pixels(pixels));
        }
    }
);

#[inline(always)]
fn depth<S: Simd>(simd: S, context: &Context, table: &RunTable, at: &Located) -> Doubles<S> {
    let ([a, b, c], [_, second, third]) =
        (at.load(simd, &table.corner_depths), at.weights(simd, context, table));
    a + (b - a) * second + (c - a) * third
}

kernel!(
    fn widen_depths<S: Simd>(simd: S, context: &Context, surfaces: &Locator, range: &mut [f64; 2]) {
        let table = &surfaces.table;
        for at in surfaces.located.iter().filter(|at| !at.is_empty) {
            let (summary, depths) = (at.summary(simd, table), depth(simd, context, table, at).to_array());
            let first = at.packet % PACKETS_PER_ROW * LANES;
            let is_inside = lane_numbers(simd).simd_lt((context.tile.size[0] - first) as i32);
            for lane in set_lanes(is_inside & summary.is(Flag::Surface) & !summary.is(Flag::Sky)) {
                *range = [range[0].min(depths[lane]), range[1].max(depths[lane])];
            }
        }
    }
);

/// The distance in pixels to the nearest edge of the face that each triangle is part of.
#[inline(always)]
fn outline_distance<S: Simd>(simd: S, context: &Context, table: &RunTable, at: &Located) -> Doubles<S> {
    let ([.., outline], mut least) = (at.labels(simd, table), doubles(simd, f64::INFINITY));
    for edge in 0..3 {
        let plane = at.load(simd, &table.weights[(edge + 2) % 3]);
        let distance = at.evaluate(context, plane).abs() / (plane[0] * plane[0] + plane[1] * plane[1]).sqrt();
        least = (widen(to_floats(outline & (1 << edge))).simd_gt(0.0) & distance.simd_lt(least))
            .select(distance, least);
    }
    widen(to_floats(outline & 8)).simd_gt(0.0).select(doubles(simd, 0.0), least)
}

#[inline(always)]
fn encode<S: Simd>(color: [Doubles<S>; 3]) -> Ints<S> {
    let mut pixels = ints(color[0].simd, 255 << 24);
    for (shift, channel) in [0, 8, 16].into_iter().zip(color) {
        pixels |= truncate(limit(narrow((channel * 255.0 + 0.5).floor()), 0.0, 255.0)) << shift;
    }
    pixels
}

fn opaque(color: DVec3) -> Pixel {
    color.extend(1.0).to_array().map(|channel| (channel * 255.0 + 0.5) as u8)
}
