//! Finds the surfaces under some rows of pixels, and evaluates them at the centres.

use super::surfaces::{self, Flag, Needs, SlotTable, Table, Triple, Vector};
use crate::pipeline::prepare::plan::NO_PRIMITIVE;
use crate::pipeline::raster::visibility::{Row, load_at};
use crate::pipeline::shade::Context;
use crate::pipeline::shade::columns::FRAGMENTS;
use crate::pipeline::shade::runs::{FirstRun, RUN_ROOM, RunList};
use crate::pipeline::shade::slots::{SLOTS, SlotCache};
use crate::pipeline::shared::grid::{PACKETS_PER_ROW, TILE_WIDTH};
use crate::simd::*;

/// The rows of pixels that are located at once.
pub(crate) const ROWS_AT_ONCE: usize = FRAGMENTS / TILE_WIDTH;
/// Stands for an empty pixel among the runs, which have their own use for [`NO_PRIMITIVE`].
const EMPTY: i32 = -1;

pub(crate) type RunTable = Table<RUN_ROOM>;

/// One packet's runs.
#[derive(Clone, Copy, Default)]
pub(crate) struct Located {
    pub packet: usize,
    first_run: FirstRun,
    later_runs: Lanes<i32>,
    pub is_empty: bool,
}

pub(crate) struct Locator {
    slots: SlotCache,
    runs: RunList,
    by_slot: Box<SlotTable>,
    pub table: Box<RunTable>,
    pub located: Vec<Located>,
}

impl Default for Locator {
    fn default() -> Self {
        Self {
            slots: SlotCache::default(),
            runs: RunList::default(),
            by_slot: bytemuck::zeroed_box(),
            table: bytemuck::zeroed_box(),
            located: Vec::new(),
        }
    }
}

impl Locator {
    pub(crate) fn start_tile(&mut self) {
        self.slots.clear();
    }

    /// Fills `self.located` with the packets of `rows`, the first of which is row `top`, and `self.table`
    /// with their runs' values.
    pub(crate) fn locate(&mut self, context: &Context, needs: &Needs, rows: &[[Row; 1]], top: usize) {
        let columns = context.tile.size[0].div_ceil(LANES);
        self.runs.clear();
        self.located.resize(rows.len() * columns, Located::default());
        find_runs(context.kernels, self, rows, top, columns);
        let (mut slot, mut ids) = self.slots.take_new();
        // Each step writes eight slots, and a later one overwrites what was spare.
        while let Some(&first) = ids.first() {
            let mut count = 1;
            if first == EMPTY {
                self.by_slot.set_up_empty(slot);
            } else {
                let draw = &context.plan.draws[context.plan.draw_of(first)];
                count = ids.iter().take(LANES).take_while(|id| draw.ids.contains(id)).count();
                surfaces::set_up(
                    context.kernels,
                    &mut self.by_slot,
                    context,
                    needs,
                    draw,
                    &ids[..count],
                    slot,
                );
            }
            (slot, ids) = (slot + count, &ids[count..]);
        }
        self.table.look_up(&self.by_slot, needs, self.runs.slots().as_flattened());
    }
}

kernel!(
    fn find_runs<S: Simd>(simd: S, locator: &mut Locator, rows: &[[Row; 1]], top: usize, columns: usize) {
        let mut previous = ints(simd, NO_PRIMITIVE);
        for ((y, [row]), located) in (top..).zip(rows).zip(locator.located.chunks_exact_mut(columns)) {
            for (column, at) in located.iter_mut().enumerate() {
                let ids = load_at(simd, &row.ids, column * LANES);
                let is_covered = ids.simd_lt(NO_PRIMITIVE);
                (at.packet, at.is_empty) = (y * PACKETS_PER_ROW + column, !is_covered.any_true());
                if !at.is_empty {
                    let ids = is_covered.select(ids, ints(simd, EMPTY));
                    let (first, later) = locator.runs.add::<S, Floats<S>>(previous, ids);
                    (at.first_run, at.later_runs, previous) = (first, later.into(), ids);
                }
            }
        }
        locator.runs.find_slots(simd, &mut locator.slots);
    }
);

impl RunTable {
    /// Copies what is needed of each run's slot.
    fn look_up(&mut self, from: &SlotTable, needs: &Needs, slots: &[i32]) {
        use std::slice::{from_mut, from_ref};
        for (is_needed, to, from) in [
            (
                needs.depth && !needs.corner_depths,
                from_mut(&mut self.reciprocal_depth),
                from_ref(&from.reciprocal_depth),
            ),
            (needs.corner_depths, from_mut(&mut self.corner_depths), from_ref(&from.corner_depths)),
            (needs.weights, &mut self.weights, &from.weights),
            (needs.positions, &mut self.positions, &from.positions),
            (needs.uvs, &mut self.uvs, &from.uvs),
            (needs.normals.is_some(), &mut self.normals, &from.normals),
        ] {
            to.iter_mut().zip(from).filter(|_| is_needed).for_each(|(to, from)| copy(to, from, slots));
        }
        copy(&mut self.summaries, &from.summaries, slots);
        if needs.labels {
            copy(&mut self.labels, &from.labels, slots);
        }
    }
}

fn copy<T: Copy, const COLUMNS: usize>(
    to: &mut [[T; RUN_ROOM]; COLUMNS],
    from: &[[T; SLOTS + LANES]; COLUMNS],
    slots: &[i32],
) {
    for (run, &slot) in (0..RUN_ROOM).zip(slots) {
        for (to, from) in to.iter_mut().zip(from) {
            to[run] = from[slot as usize % SLOTS];
        }
    }
}

impl Located {
    #[inline(always)]
    pub(crate) fn load<S: Simd>(&self, simd: S, [x, y, z]: &Triple<RUN_ROOM>) -> Vector<S> {
        let (first, later) = (self.first_run, self.later_runs.load(simd));
        [first.spread_doubles(later, x), first.spread_doubles(later, y), first.spread_doubles(later, z)]
    }

    #[inline(always)]
    fn spread<S: Simd>(&self, simd: S, by_run: &[f32; RUN_ROOM]) -> Floats<S> {
        self.first_run.spread::<S, Floats<S>>(self.later_runs.load(simd), by_run)
    }

    #[inline(always)]
    pub(crate) fn summary<S: Simd>(&self, simd: S, table: &RunTable) -> Summary<S> {
        let [least, most, id, flags] = &table.summaries;
        Summary {
            depths: [self.spread(simd, least), self.spread(simd, most)],
            id: self.spread(simd, id).bitcast(),
            flags: self.spread(simd, flags).bitcast(),
        }
    }

    /// The face's number, the part's, and the outline's bits, of which 8 marks a line or point.
    #[inline(always)]
    pub(crate) fn labels<S: Simd>(&self, simd: S, table: &RunTable) -> [Ints<S>; 3] {
        let [face, part, outline] = &table.labels;
        [
            self.spread(simd, face).bitcast(),
            self.spread(simd, part).bitcast(),
            self.spread(simd, outline).bitcast(),
        ]
    }

    /// A window plane's value at the pixels' centres.
    #[inline(always)]
    pub(crate) fn evaluate<S: Simd>(&self, context: &Context, [dx, dy, origin]: Vector<S>) -> Doubles<S> {
        let x = (context.tile.origin[0] + self.packet % PACKETS_PER_ROW * LANES) as i32 as f64;
        let y = (context.tile.origin[1] + self.packet / PACKETS_PER_ROW) as i32 as f64 + 0.5;
        dx * (Doubles::load_array(dx.simd, [0.5, 1.5, 2.5, 3.5, 4.5, 5.5, 6.5, 7.5]) + x) + dy * y + origin
    }

    /// For a camera whose w is in proportion to depth.
    #[inline(always)]
    pub(crate) fn depth<S: Simd>(&self, simd: S, context: &Context, table: &RunTable) -> Floats<S> {
        narrow(doubles(simd, 1.0) / self.evaluate(context, self.load(simd, &table.reciprocal_depth)))
    }

    /// The corners' weights. A point that lies well outside its triangle is moved back onto it.
    #[inline(always)]
    pub(crate) fn weights<S: Simd>(&self, simd: S, context: &Context, table: &RunTable) -> Vector<S> {
        let (zero, mut weights) = (doubles(simd, 0.0), [doubles(simd, 0.0); 3]);
        for (weight, plane) in weights.iter_mut().zip(&table.weights) {
            *weight = self.evaluate(context, self.load(simd, plane));
        }
        let sum = weights[0] + weights[1] + weights[2];
        let weights = [weights[0] / sum, weights[1] / sum, weights[2] / sum];
        let is_near = weights[0].simd_gt(-0.05) & weights[1].simd_gt(-0.05) & weights[2].simd_gt(-0.05);
        if is_near.all_true() {
            return weights;
        }
        let mut inside = weights;
        for weight in &mut inside {
            *weight = weight.simd_gt(0.0).select(*weight, zero);
        }
        let sum = inside[0] + inside[1] + inside[2];
        let is_usable = sum.simd_gt(0.0) & sum.simd_lt(f64::INFINITY);
        for (inside, weight) in inside.iter_mut().zip(weights) {
            *inside = is_near.select(weight, is_usable.select(*inside / sum, zero + 1.0 / 3.0));
        }
        inside
    }

    /// The corners' values, mixed by `weights`.
    #[inline(always)]
    pub(crate) fn mix<S: Simd>(
        &self,
        corners: &[Triple<RUN_ROOM>; 3],
        [first, second, third]: Vector<S>,
    ) -> Vector<S> {
        let simd = first.simd;
        let two =
            add3(scale3(self.load(simd, &corners[0]), first), scale3(self.load(simd, &corners[1]), second));
        add3(two, scale3(self.load(simd, &corners[2]), third))
    }
}

pub(crate) struct Summary<S: Simd> {
    pub depths: [Floats<S>; 2],
    pub id: Ints<S>,
    flags: Ints<S>,
}

impl<S: Simd> Summary<S> {
    #[inline(always)]
    pub(crate) fn is(&self, flag: Flag) -> Mask<S> {
        (self.flags & flag as i32).simd_gt(0)
    }
}

/// Zero stays zero.
#[inline(always)]
pub(crate) fn unit<S: Simd>(vector: Vector<S>) -> Vector<S> {
    let (square, zero) = (dot(vector, vector), doubles(vector[0].simd, 0.0));
    scale3(vector, square.simd_gt(0.0).select((zero + 1.0) / square.sqrt(), zero))
}
