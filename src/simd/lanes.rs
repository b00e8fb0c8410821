//! Vector types, and the few operations whose corner cases differ between processors.

use fearless_simd::{f32x8, f64x8, i32x8, mask32x8};

use super::*;

pub(crate) const LANES: usize = 8;

pub(crate) type Floats<S> = f32x8<S>;
pub(crate) type Doubles<S> = f64x8<S>;
pub(crate) type Ints<S> = i32x8<S>;
pub(crate) type Mask<S> = mask32x8<S>;
pub(crate) type Vector3<S> = [Floats<S>; 3];

/// Eight values in memory, aligned so that a load never straddles a cache line.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
pub(crate) struct Lanes<T>(pub [T; LANES]);

impl Lanes<f32> {
    #[inline(always)]
    pub(crate) fn load<S: Simd>(&self, simd: S) -> Floats<S> {
        Floats::load_array_ref(simd, &self.0)
    }
}

impl Lanes<i32> {
    #[inline(always)]
    pub(crate) fn load<S: Simd>(&self, simd: S) -> Ints<S> {
        Ints::load_array_ref(simd, &self.0)
    }
}

impl<S: Simd> From<Floats<S>> for Lanes<f32> {
    #[inline(always)]
    fn from(vector: Floats<S>) -> Self {
        Self(vector.to_array())
    }
}

impl<S: Simd> From<Ints<S>> for Lanes<i32> {
    #[inline(always)]
    fn from(vector: Ints<S>) -> Self {
        Self(vector.to_array())
    }
}

#[inline(always)]
pub(crate) fn floats<S: Simd>(simd: S, value: f32) -> Floats<S> {
    Floats::splat(simd, value)
}

#[inline(always)]
pub(crate) fn ints<S: Simd>(simd: S, value: i32) -> Ints<S> {
    Ints::splat(simd, value)
}

#[inline(always)]
pub(crate) fn doubles<S: Simd>(simd: S, value: f64) -> Doubles<S> {
    Doubles::splat(simd, value)
}

#[inline(always)]
pub(crate) fn widen<S: Simd>(value: Floats<S>) -> Doubles<S> {
    let (low, high) = value.simd.widen_f32x8(value);
    low.combine(high)
}

#[inline(always)]
pub(crate) fn narrow<S: Simd>(value: Doubles<S>) -> Floats<S> {
    let (low, high) = value.simd.split_f64x8(value);
    value.simd.narrow_f64x4(low, high)
}

/// 0, 1, … 7.
#[inline(always)]
pub(crate) fn lane_numbers<S: Simd>(simd: S) -> Ints<S> {
    Ints::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7])
}

#[inline(always)]
pub(crate) fn to_floats<S: Simd>(value: Ints<S>) -> Floats<S> {
    value.simd.cvt_f32_i32x8(value)
}

/// `max(value, floor)`, and `floor` for NaN on every processor. x86's instruction does just that.
#[inline(always)]
pub(crate) fn at_least<S: Simd, F: Real<S>>(value: F, floor: F) -> F {
    if S::IS_X86 { value.max(floor) } else { value.simd_gt(floor).select(value, floor) }
}

/// Limits `value` to `low..=high`; NaN becomes `low`.
#[inline(always)]
pub(crate) fn limit<S: Simd, F: Real<S>>(value: F, low: f32, high: f32) -> F {
    at_least(value, value.filled(low)).min(value.filled(high))
}

/// See [`Real::truncate`].
#[inline(always)]
pub(crate) fn truncate<S: Simd, F: Real<S>>(value: F) -> F::Ints {
    value.truncate()
}

/// See [`Real::nearest`].
#[inline(always)]
pub(crate) fn round<S: Simd, F: Real<S>>(value: F) -> F::Ints {
    value.nearest()
}

/// -1 in the lanes that are set, 0 in the others.
#[inline(always)]
pub(crate) fn minus_one_where<S: Simd>(mask: Mask<S>) -> Ints<S> {
    mask.to_vector()
}

/// The numbers of the lanes that are set, in order.
#[inline(always)]
pub(crate) fn set_lanes<S: Simd>(mask: Mask<S>) -> SetLanes {
    SetLanes(mask.to_bitmask() as u32)
}

/// Iterates over the set bits of a lane mask.
pub(crate) struct SetLanes(pub u32);

impl Iterator for SetLanes {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        if self.0 == 0 {
            return None;
        }
        let lane = self.0.trailing_zeros() as usize % LANES;
        self.0 &= self.0 - 1;
        Some(lane)
    }
}
