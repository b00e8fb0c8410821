//! Loads and stores that move data between records in memory and lanes.

use fearless_simd::f32x4;

use super::*;

pub(crate) type Record = [f32; 4];

#[inline(always)]
pub(super) fn transpose4<S: Simd>([a, b, c, d]: [f32x4<S>; 4]) -> [f32x4<S>; 4] {
    let (ac_low, ac_high) = (a.zip_low(c), a.zip_high(c));
    let (bd_low, bd_high) = (b.zip_low(d), b.zip_high(d));
    [ac_low.zip_low(bd_low), ac_low.zip_high(bd_low), ac_high.zip_low(bd_high), ac_high.zip_high(bd_high)]
}

/// Turns eight records into one vector a field.
#[inline(always)]
pub(crate) fn gather<S: Simd>(simd: S, records: [&Record; LANES]) -> [Floats<S>; 4] {
    let mut fields = [floats(simd, 0.0); 4];
    #[cfg(target_arch = "x86_64")]
    if S::HAS_AVX2 {
        let avx2 = super::avx2::token(simd);
        for (field, lanes) in fields.iter_mut().zip(avx2::gather(avx2, records)) {
            *field = Floats::load_array(simd, lanes);
        }
        return fields;
    }
    let mut halves = [[f32x4::splat(simd, 0.0); 4]; 2];
    for (lane, record) in records.into_iter().enumerate() {
        halves[lane / 4][lane % 4] = f32x4::load_array_ref(simd, record);
    }
    let (low, high) = (transpose4(halves[0]), transpose4(halves[1]));
    for (index, field) in fields.iter_mut().enumerate() {
        *field = low[index].combine(high[index]);
    }
    fields
}

/// The values at the three corners of eight triangles.
#[inline(always)]
pub(crate) fn gather_corners<S: Simd>(
    simd: S,
    values: &[Record],
    indices: [&[u32; 3]; LANES],
) -> [[Doubles<S>; 3]; 3] {
    let mut corners = [[doubles(simd, 0.0); 3]; 3];
    for (corner, value) in corners.iter_mut().enumerate() {
        let [x, y, z, _] = gather(simd, self::each_lane!(lane => &values[indices[lane][corner] as usize]));
        *value = [widen(x), widen(y), widen(z)];
    }
    corners
}

/// Turns one vector a field into eight records.
#[inline(always)]
pub(crate) fn scatter<S: Simd>(simd: S, [a, b, c, d]: [Floats<S>; 4]) -> [Record; LANES] {
    #[cfg(target_arch = "x86_64")]
    if S::HAS_AVX2 {
        let avx2 = super::avx2::token(simd);
        return avx2::scatter(avx2, [a.to_array(), b.to_array(), c.to_array(), d.to_array()]);
    }
    let (a, b, c, d) = (simd.split_f32x8(a), simd.split_f32x8(b), simd.split_f32x8(c), simd.split_f32x8(d));
    let halves = [transpose4([a.0, b.0, c.0, d.0]), transpose4([a.1, b.1, c.1, d.1])];
    let mut records = [[0.0; 4]; LANES];
    for (lane, record) in records.iter_mut().enumerate() {
        *record = halves[lane / 4][lane % 4].to_array();
    }
    records
}

/// Builds the argument of [`gather`] from an expression in the lane number.
macro_rules! each_lane {
    ($lane:ident => $value:expr) => {
        $crate::simd::each_lane!(@ $lane => $value; 0 1 2 3 4 5 6 7)
    };
    (@ $lane:ident => $value:expr; $($number:literal)*) => {
        [$({
            let $lane: usize = $number;
            $value
        }),*]
    };
}
pub(crate) use each_lane;

/// Starts to bring `items` into cache.
#[inline(always)]
pub(crate) fn prefetch<S: Simd, T>(simd: S, items: &[T]) {
    for offset in (0..size_of_val(items)).step_by(64) {
        prefetch_address(simd, items.as_ptr().cast::<i8>().wrapping_add(offset));
    }
}

/// The same for one item. An index out of range does no harm.
#[inline(always)]
pub(crate) fn prefetch_at<S: Simd, T>(simd: S, items: &[T], index: usize) {
    prefetch_address(simd, items.as_ptr().wrapping_add(index).cast());
}

#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
fn prefetch_address<S: Simd>(simd: S, address: *const i8) {
    #[cfg(target_arch = "x86_64")]
    if S::HAS_AVX2 {
        let avx2 = super::avx2::token(simd);
        avx2::prefetch(avx2, address);
    }
}
