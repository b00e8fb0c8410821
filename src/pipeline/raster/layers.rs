//! Keeps the translucent fragments of each sample in depth order, eight samples at a time.
//!
//! Layers are visibility buffers, nearest first. A strip is inserted by passing it down them, swapping
//! wherever it is nearer. To bound the memory, only the nearest [`MAX_LAYERS`] are kept; if more arrive,
//! the caller blends those and *peels* the next ones from behind them. Peeling ends once no light gets through,
//! so at any one opacity the time is linear in the layers.

use super::visibility::{PITCH, Row, VisibilityMemory, load_at};
use super::walk::{Target, UNCOVERED};
use crate::pipeline::prepare::plan::NO_PRIMITIVE;
use crate::pipeline::shared::grid::{TILE_HEIGHT, TILE_WIDTH};
use crate::simd::*;

const MAX_LAYERS: usize = 64;

/// Unlike an empty row of the depth buffer, it loses to a fragment on the far plane whatever its id.
const VACANT_ROW: Row = Row { reverse_z: [UNCOVERED; PITCH], ids: [NO_PRIMITIVE; PITCH] };

pub(crate) struct Layers {
    pub buffers: Vec<VisibilityMemory>,
    /// The number of layers that each row of pixels uses.
    pub depths: [usize; TILE_HEIGHT],
    /// If not, fragments are in the order of their ids.
    pub is_by_depth: bool,
    /// Rows that dropped a fragment.
    overflows: [bool; TILE_HEIGHT],
    /// While peeling: the last layer that was blended, and the rows that need more.
    front: Option<VisibilityMemory>,
    is_open: [bool; TILE_HEIGHT],
    is_peeling: bool,
    /// The nearest layer that the last strip got into. Its neighbour most often belongs there too.
    last_layer: usize,
}

impl Default for Layers {
    fn default() -> Self {
        let (depths, flags) = ([0; TILE_HEIGHT], [false; TILE_HEIGHT]);
        Self {
            buffers: Vec::new(),
            depths,
            is_by_depth: true,
            overflows: flags,
            front: None,
            is_open: flags,
            is_peeling: false,
            last_layer: 0,
        }
    }
}

impl Layers {
    pub(crate) fn clear(&mut self) {
        (self.depths, self.overflows, self.is_peeling) = ([0; TILE_HEIGHT], [false; TILE_HEIGHT], false);
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.depths == [0; TILE_HEIGHT]
    }

    /// Starts on the fragments behind those that are held, in the rows that have more and still let light
    /// through. Returns whether there is such a row.
    pub(crate) fn peel(&mut self, lets_light_through: impl Fn(&VisibilityMemory, usize) -> bool) -> bool {
        self.is_open = std::array::from_fn(|y| {
            self.overflows[y] && lets_light_through(&self.buffers[MAX_LAYERS - 1], y)
        });
        let has_more = self.is_open.contains(&true);
        if has_more {
            std::mem::swap(self.front.get_or_insert_default(), &mut self.buffers[MAX_LAYERS - 1]);
            self.clear();
            self.is_peeling = true;
        }
        has_more
    }

    #[inline(never)]
    fn deepen<const SAMPLES: usize>(&mut self, y: usize) {
        let layer = self.depths[y];
        self.buffers.resize_with(self.buffers.len().max(layer + 1), VisibilityMemory::default);
        self.buffers[layer].as_buffer::<SAMPLES>().0[y] = [VACANT_ROW; SAMPLES];
        self.depths[y] += 1;
    }

    /// Whether any of the samples belongs in front of that layer's.
    #[inline(always)]
    fn enters<S: Simd, const SAMPLES: usize>(
        &self,
        layer: usize,
        [x, y]: [usize; 2],
        samples: &Samples<S, SAMPLES>,
    ) -> bool {
        let mut wins = Mask::splat(samples[0][0].simd, false);
        for (row, &[id, reverse_z]) in self.buffers[layer].rows::<SAMPLES>()[y].iter().zip(samples) {
            wins |= row.loses_to(x, id, reverse_z);
        }
        wins.any_true()
    }

    #[inline(always)]
    fn insert<S: Simd, const SAMPLES: usize>(
        &mut self,
        simd: S,
        [x, y]: [usize; 2],
        mut samples: Samples<S, SAMPLES>,
    ) {
        if self.depths[y] == MAX_LAYERS && !self.enters(MAX_LAYERS - 1, [x, y], &samples) {
            self.overflows[y] = true;
            return;
        }
        // A strip that is behind one layer is behind all the nearer ones.
        let mut first = self.last_layer.min(self.depths[y]);
        while first > 0 && self.enters(first - 1, [x, y], &samples) {
            first -= 1;
        }
        let mut has_entered = false;
        for layer in first..MAX_LAYERS {
            if layer == self.depths[y] {
                self.deepen::<SAMPLES>(y);
            }
            let (mut any_wins, mut nearest_left) = (Mask::splat(simd, false), ints(simd, UNCOVERED));
            for (row, sample) in self.buffers[layer].as_buffer::<SAMPLES>().0[y].iter_mut().zip(&mut samples)
            {
                let ([id, reverse_z], held_id, held_z) =
                    (*sample, load_at(simd, &row.ids, x), load_at(simd, &row.reverse_z, x));
                let wins = row.loses_to(x, id, reverse_z);
                wins.select(id, held_id).store_slice(&mut row.ids[x..][..LANES]);
                reverse_z.max(held_z).store_slice(&mut row.reverse_z[x..][..LANES]);
                *sample = [wins.select(held_id, id), reverse_z.min(held_z)];
                (any_wins, nearest_left) = (any_wins | wins, nearest_left.max(sample[1]));
            }
            if !has_entered {
                (has_entered, self.last_layer) = (any_wins.any_true(), layer);
            }
            if !nearest_left.simd_gt(UNCOVERED).any_true() {
                return;
            }
        }
        self.overflows[y] = true;
    }
}

/// A strip's ids and reversed depths, by sample. Lanes that are not in use are as in [`VACANT_ROW`].
type Samples<S, const SAMPLES: usize> = [[Ints<S>; 2]; SAMPLES];

/// Takes the fragments that lie in front of the opaque surfaces.
pub(crate) struct Inserter<'a, const SAMPLES: usize> {
    pub opaque: &'a [[Row; SAMPLES]; TILE_HEIGHT],
    pub width: usize,
    pub layers: &'a mut Layers,
}

impl<const SAMPLES: usize> Target<SAMPLES> for Inserter<'_, SAMPLES> {
    #[inline(always)]
    fn cover<S: Simd>(&mut self, x: usize, y: usize, id: Ints<S>, reverse_z: [Ints<S>; SAMPLES]) {
        let (simd, x, y) = (id.simd, x % TILE_WIDTH, y % TILE_HEIGHT);
        if self.layers.is_peeling && !self.layers.is_open[y] {
            return;
        }
        let is_inside = lane_numbers(simd).simd_lt((self.width - x) as i32);
        let (mut samples, mut any_shows) = ([[id; 2]; SAMPLES], Mask::splat(simd, false));
        for sample in 0..SAMPLES {
            let reverse_z = reverse_z[sample];
            let mut shows =
                is_inside & self.opaque[y][sample].loses_to(x, id, reverse_z) & reverse_z.simd_gt(UNCOVERED);
            let reverse_z = if self.layers.is_by_depth { reverse_z } else { ints(simd, 0) };
            if let Some(front) = self.layers.front.as_ref().filter(|_| self.layers.is_peeling) {
                // An id less by one makes the front's own fragment win its tie, and so drop out.
                shows &= !front.rows::<SAMPLES>()[y][sample].loses_to(x, id - 1, reverse_z);
            }
            samples[sample] =
                [shows.select(id, ints(simd, NO_PRIMITIVE)), shows.select(reverse_z, ints(simd, UNCOVERED))];
            any_shows |= shows;
        }
        if any_shows.any_true() {
            self.layers.insert(simd, [x, y], samples);
        }
    }
}
