//! Keeps each slot's attribute planes, and interpolates them.

use super::batch::Batch;
use super::runs::RUN_ROOM;
use super::slots::SLOTS;
use crate::scene::MapRole;
use crate::simd::*;

/// Three values that are interpolated together. The fourth is always 1/w.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Group(usize);

impl Group {
    pub(crate) const NORMAL: Self = Self(0);
    pub(crate) const POSITION: Self = Self(1);
    pub(crate) const COLOR: Self = Self(2);
    pub(crate) const ALPHA: Self = Self(3);
    pub(crate) const TANGENT: Self = Self(4);
    pub(crate) const BITANGENT: Self = Self(5);

    /// The texture coordinates of the map in this role.
    pub(crate) fn uv(role: MapRole) -> Self {
        Self(6 + role as usize)
    }

    /// The light of one lamp, where that is found at the corners.
    pub(crate) fn lamp(number: usize) -> Self {
        Self(6 + MapRole::COUNT + number)
    }
}

pub(crate) const LAMP_GROUPS: usize = 8;
const GROUPS: usize = 6 + MapRole::COUNT + LAMP_GROUPS;

/// The change a pixel in x, the same in y, and the value at the tile's first pixel.
pub(crate) type AttributePlane = [Record; 3];

const PLANE_FLOATS: usize = 12;
/// Any 16-bit offset is in bounds, which saves a check or a mask on each lane. The pages past the
/// last slot are never touched, so they take no memory.
const GROUP_FLOATS: usize = (1 << 16) + PLANE_FLOATS;
const _: () = assert!((SLOTS + LANES) * PLANE_FLOATS < 1 << 16);

pub(crate) struct Planes {
    by_slot: Box<[[f32; GROUP_FLOATS]; GROUPS]>,
    /// One group's terms for each run of the batch.
    by_run: Box<ByRun>,
}

#[derive(Clone, Copy, bytemuck::Zeroable)]
#[repr(align(64))]
struct ByRun([[[f32; RUN_ROOM]; 4]; 3]);

impl Default for Planes {
    fn default() -> Self {
        Self { by_slot: bytemuck::zeroed_box(), by_run: bytemuck::zeroed_box() }
    }
}

impl Planes {
    /// The planes of eight slots from `first`.
    #[inline(always)]
    pub(crate) fn slots_mut(&mut self, group: Group, first: usize) -> &mut [AttributePlane] {
        bytemuck::cast_slice_mut(
            &mut self.by_slot[group.0][first % SLOTS * PLANE_FLOATS..][..LANES * PLANE_FLOATS],
        )
    }

    /// Gets one group ready to interpolate over `batch`.
    pub(crate) fn of<'a>(&'a mut self, kernels: Kernels, group: Group, batch: &'a Batch) -> BatchPlanes<'a> {
        self.first_terms(kernels, group, 3, batch)
    }

    /// The same, for a group of which only the first `terms` records are set.
    pub(crate) fn first_terms<'a>(
        &'a mut self,
        kernels: Kernels,
        group: Group,
        terms: usize,
        batch: &'a Batch,
    ) -> BatchPlanes<'a> {
        gather_runs(kernels, &self.by_slot[group.0], batch, &mut self.by_run.0[..terms]);
        BatchPlanes { by_run: &self.by_run, batch }
    }
}

kernel!(
    fn gather_runs<S: Simd>(
        simd: S,
        by_slot: &[f32; GROUP_FLOATS],
        batch: &Batch,
        terms: &mut [[[f32; RUN_ROOM]; 4]],
    ) {
        for (first, slots) in (0..RUN_ROOM / LANES).zip(batch.runs.slots()) {
            let planes: [&[Record]; LANES] = each_lane!(lane => {
                let offset = usize::from((slots[lane] * PLANE_FLOATS as i32) as u16);
                by_slot[offset..][..PLANE_FLOATS].as_chunks().0
            });
            for (term, columns) in (0..3).zip(&mut *terms) {
                for (column, values) in
                    columns.iter_mut().zip(gather(simd, each_lane!(lane => &planes[lane][term])))
                {
                    values.store_slice(&mut column[first * LANES..][..LANES]);
                }
            }
        }
    }
);

/// One group's planes, for one batch.
pub(crate) struct BatchPlanes<'a> {
    by_run: &'a ByRun,
    pub batch: &'a Batch,
}

impl BatchPlanes<'_> {
    #[inline(always)]
    pub(crate) fn term<S: Simd>(&self, simd: S, term: usize, at: usize) -> [Wide<S>; 4] {
        let (batch, [a, b, c, d]) = (self.batch, &self.by_run.0[term]);
        [
            batch.spread(simd, at, a),
            batch.spread(simd, at, b),
            batch.spread(simd, at, c),
            batch.spread(simd, at, d),
        ]
    }

    #[inline(always)]
    pub(crate) fn load<S: Simd>(&self, simd: S, at: usize) -> Loaded<S> {
        Loaded {
            dx: self.term(simd, 0, at),
            dy: self.term(simd, 1, at),
            origin: self.term(simd, 2, at),
            position: self.batch.position(simd, at),
        }
    }
}

/// One group's planes and the position, for one vector of fragments.
pub(crate) struct Loaded<S: Simd> {
    pub dx: [Wide<S>; 4],
    pub dy: [Wide<S>; 4],
    origin: [Wide<S>; 4],
    position: [Wide<S>; 2],
}

impl<S: Simd> Loaded<S> {
    #[inline(always)]
    pub(crate) fn over_w(&self, channel: usize) -> Wide<S> {
        self.dx[channel] * self.position[0] + (self.dy[channel] * self.position[1] + self.origin[channel])
    }

    /// The three values over w. Normalising them cancels the w, so a direction needs no divide for it.
    #[inline(always)]
    pub(crate) fn direction(&self) -> [Wide<S>; 3] {
        [self.over_w(0), self.over_w(1), self.over_w(2)]
    }

    #[inline(always)]
    pub(crate) fn w(&self) -> Wide<S> {
        self.position[0].filled(1.0) / self.over_w(3)
    }

    #[inline(always)]
    pub(crate) fn perspective_correct(&self) -> [Wide<S>; 3] {
        scale3(self.direction(), self.w())
    }
}
