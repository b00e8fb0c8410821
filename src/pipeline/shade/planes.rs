//! Keeps each slot's attribute planes, and interpolates them.

use super::slots::SLOTS;
use crate::scene::MapRole;
use crate::simd::*;

/// Three values that are interpolated together. The fourth is always 1/w.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Group(usize);

impl Group {
    pub(super) const NORMAL: Self = Self(0);
    pub(super) const POSITION: Self = Self(1);
    pub(super) const COLOR: Self = Self(2);
    pub(super) const ALPHA: Self = Self(3);
    pub(super) const TANGENT: Self = Self(4);
    pub(super) const BITANGENT: Self = Self(5);

    /// The texture coordinates of the map with this role's number.
    pub(super) fn uv(role: usize) -> Self {
        Self(6 + role)
    }
}

const GROUPS: usize = 6 + MapRole::COUNT;

/// The change a pixel in x, the same in y, and the value at the tile's first pixel.
pub(super) type AttributePlane = [Record; 3];

const PLANE_FLOATS: usize = 12;
/// Any 16-bit offset is in bounds, which saves a check or a mask on each lane. The pages past the
/// last slot are never touched, so they take no memory.
const GROUP_FLOATS: usize = (1 << 16) + PLANE_FLOATS;
const _: () = assert!((SLOTS + LANES) * PLANE_FLOATS < 1 << 16);

/// Eight fragments, ready to interpolate.
#[derive(Clone, Copy, Default)]
pub(super) struct Located {
    /// In pixels from the tile's first.
    pub position: [Lanes<f32>; 2],
    /// Of each lane's plane in a group.
    offsets: Lanes<i32>,
    is_uniform: bool,
}

impl Located {
    #[inline(always)]
    pub(super) fn set<S: Simd>(&mut self, [x, y]: [Floats<S>; 2], slots: Ints<S>, is_uniform: bool) {
        (self.position, self.is_uniform) = ([x.into(), y.into()], is_uniform);
        self.offsets = (slots * PLANE_FLOATS as i32).into();
    }
}

pub(super) struct Planes(Box<[[f32; GROUP_FLOATS]; GROUPS]>);

impl Default for Planes {
    fn default() -> Self {
        Self(bytemuck::zeroed_box())
    }
}

impl Planes {
    /// The planes of eight slots from `first`.
    #[inline(always)]
    pub(super) fn slots_mut(&mut self, group: Group, first: usize) -> &mut [AttributePlane] {
        bytemuck::cast_slice_mut(&mut self.0[group.0][first % SLOTS * PLANE_FLOATS..][..LANES * PLANE_FLOATS])
    }

    #[inline(always)]
    fn record(&self, group: Group, located: &Located, lane: usize, term: usize) -> &Record {
        let floats = &self.0[group.0][usize::from(located.offsets.0[lane] as u16) + 4 * term..];
        floats.first_chunk().expect("a group has room past any offset")
    }

    /// The first `TERMS` records of each lane's plane.
    #[inline(always)]
    pub(super) fn terms<S: Simd, const TERMS: usize>(
        &self,
        simd: S,
        group: Group,
        located: &Located,
    ) -> [[Floats<S>; 4]; TERMS] {
        let mut terms = [[floats(simd, 0.0); 4]; TERMS];
        if located.is_uniform {
            for (index, term) in terms.iter_mut().enumerate() {
                let record = self.record(group, located, 0, index);
                *term = [
                    floats(simd, record[0]),
                    floats(simd, record[1]),
                    floats(simd, record[2]),
                    floats(simd, record[3]),
                ];
            }
        } else {
            for (index, term) in terms.iter_mut().enumerate() {
                *term = gather(simd, each_lane!(lane => self.record(group, located, lane, index)));
            }
        }
        terms
    }

    #[inline(always)]
    pub(super) fn load<S: Simd>(&self, simd: S, group: Group, located: &Located) -> Loaded<S> {
        let [dx, dy, origin] = self.terms(simd, group, located);
        Loaded { dx, dy, origin, position: [located.position[0].load(simd), located.position[1].load(simd)] }
    }
}

/// One group's planes and the position, for eight fragments.
pub(super) struct Loaded<S: Simd> {
    pub dx: [Floats<S>; 4],
    pub dy: [Floats<S>; 4],
    origin: [Floats<S>; 4],
    position: [Floats<S>; 2],
}

impl<S: Simd> Loaded<S> {
    #[inline(always)]
    pub(super) fn over_w(&self, channel: usize) -> Floats<S> {
        self.dx[channel] * self.position[0] + (self.dy[channel] * self.position[1] + self.origin[channel])
    }

    #[inline(always)]
    pub(super) fn w(&self) -> Floats<S> {
        floats(self.position[0].simd, 1.0) / self.over_w(3)
    }

    #[inline(always)]
    pub(super) fn perspective_correct(&self) -> Vector3<S> {
        scale3([self.over_w(0), self.over_w(1), self.over_w(2)], self.w())
    }
}
