//! Vector algebra, and polynomials that stand in for the platform's `log2`, `exp2` and `powf`.

use std::ops::{Add, Mul, Sub};

use super::*;

/// A vector of either precision and any width.
pub(crate) trait Arithmetic:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
}

impl<T: Copy + Add<Output = T> + Sub<Output = T> + Mul<Output = T>> Arithmetic for T {}

#[inline(always)]
pub(crate) fn splat3<S: Simd>(simd: S, [x, y, z]: [f32; 3]) -> Vector3<S> {
    [floats(simd, x), floats(simd, y), floats(simd, z)]
}

#[inline(always)]
pub(crate) fn load3<S: Simd>(simd: S, [x, y, z]: &[Lanes<f32>; 3]) -> Vector3<S> {
    [x.load(simd), y.load(simd), z.load(simd)]
}

#[inline(always)]
pub(crate) fn add3<T: Arithmetic>(a: [T; 3], b: [T; 3]) -> [T; 3] {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2]]
}

#[inline(always)]
pub(crate) fn sub3<T: Arithmetic>(a: [T; 3], b: [T; 3]) -> [T; 3] {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

#[inline(always)]
pub(crate) fn scale3<T: Arithmetic>(a: [T; 3], by: T) -> [T; 3] {
    [a[0] * by, a[1] * by, a[2] * by]
}

#[inline(always)]
pub(crate) fn dot<T: Arithmetic>(a: [T; 3], b: [T; 3]) -> T {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline(always)]
pub(crate) fn cross<T: Arithmetic>(a: [T; 3], b: [T; 3]) -> [T; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

#[inline(always)]
pub(crate) fn inverse_length<S: Simd, F: Real<S>>(a: [F; 3]) -> F {
    a[0].filled(1.0) / dot(a, a).sqrt()
}

/// Zero stays zero.
#[inline(always)]
pub(crate) fn normalize<S: Simd, F: Real<S>>(a: [F; 3]) -> [F; 3] {
    scale3(a, a[0].filled(1.0) / at_least(dot(a, a), a[0].filled(1e-36)).sqrt())
}

#[inline(always)]
pub(crate) fn multiply3<S: Simd, F: Real<S>>(a: [F; 3], b: [F; 3]) -> [F; 3] {
    [a[0] * b[0], a[1] * b[1], a[2] * b[2]]
}

/// One matrix row times directions.
#[inline(always)]
pub(crate) fn row_times_vector<S: Simd, F: Real<S>>(row: &[f32; 4], v: [F; 3]) -> F {
    v[0] * row[0] + v[1] * row[1] + v[2] * row[2]
}

/// One matrix row times points.
#[inline(always)]
pub(crate) fn row_times_point<S: Simd, F: Real<S>>(row: &[f32; 4], p: [F; 3]) -> F {
    row_times_vector(row, p) + row[3]
}

#[inline(always)]
pub(crate) fn transform_vector<S: Simd, F: Real<S>>(rows: &[[f32; 4]; 3], v: [F; 3]) -> [F; 3] {
    [row_times_vector(&rows[0], v), row_times_vector(&rows[1], v), row_times_vector(&rows[2], v)]
}

#[inline(always)]
pub(crate) fn transform_point<S: Simd, F: Real<S>>(rows: &[[f32; 4]; 3], p: [F; 3]) -> [F; 3] {
    [row_times_point(&rows[0], p), row_times_point(&rows[1], p), row_times_point(&rows[2], p)]
}

/// Estrin's scheme: a shorter chain of dependent steps than Horner's. `square` is `x * x`.
#[inline(always)]
fn quintic<S: Simd, F: Real<S>>(x: F, square: F, c: [f32; 6]) -> F {
    ((x * c[5] + c[4]) * square + (x * c[3] + c[2])) * square + (x * c[1] + c[0])
}

/// For positive normal numbers, within 1e-5.
#[inline(always)]
pub(crate) fn log2<S: Simd, F: Real<S>>(x: F) -> F {
    // Splitting the mantissa at √½ keeps the relative error small near x = 1, where a highlight's
    // exponent magnifies it.
    const ROOT_HALF_BITS: i32 = 0x3f35_04f3;
    let bits: F::Ints = x.bitcast();
    let exponent = (bits - ROOT_HALF_BITS) >> 23;
    let t = (bits - (exponent << 23)).bitcast::<F>() - 1.0;
    let fit = [1.442_703, -0.721_223_5, 0.479_670_87, -0.365_855_47, 0.319_831_24, -0.211_537_67];
    F::from_ints(exponent) + t * quintic(t, t * t, fit)
}

/// `base` to the power `exponent`, for a base from 0 to 1 (others are clamped) and a positive exponent.
#[inline(always)]
pub(crate) fn power<S: Simd, F: Real<S>>(base: F, exponent: f32) -> F {
    // The floor of 2⁻⁴⁰ keeps later products clear of slow subnormal numbers.
    let x = limit(log2(limit(base, 1e-20, 1.0)) * exponent, -40.0, 0.0);
    let whole = x.floor();
    let t = x - whole;
    let fraction = (((t * 0.013_697_677 + 0.051_690_396) * t + 0.241_638_37) * t + 0.692_966_16) * t + 1.0;
    (fraction.bitcast::<F::Ints>() + (truncate(whole) << 23)).bitcast()
}

/// Linear light to an 8-bit sRGB level. Before rounding it is within 0.09 levels of the exact curve,
/// so every level survives decoding and encoding.
#[inline(always)]
pub(crate) fn encode_srgb<S: Simd, F: Real<S>>(linear: F) -> F::Ints {
    let x = limit(linear, 0.0, 1.0);
    let fit = [-10.228_238, 387.081_73, -357.718, 518.091_7, -414.067_96, 131.923_19];
    let curve = quintic(x.sqrt(), x, fit);
    round(x.simd_lt(0.003_130_8).select(x * (12.92 * 255.0), curve))
}

/// For x from 0 to infinity, with the same bits as libm's `atanf`: x is reduced against the tangent
/// 0, ½, 1, 1½ or ∞, whose angle is held in two parts.
#[inline(always)]
pub(crate) fn arctangent<S: Simd>(x: Floats<S>) -> Floats<S> {
    let (zero, one) = (floats(x.simd, 0.0), floats(x.simd, 1.0));
    let (mut above, mut below, mut high, mut low) = (x, one, zero, zero);
    for (from, numerator, denominator, angle) in [
        (0.4375, x * 2.0 - 1.0, x + 2.0, [0.463_647_6, 5.012_158_2e-9]),
        (0.6875, x - 1.0, x + 1.0, [std::f32::consts::FRAC_PI_4.next_down(), 3.774_894_7e-8]),
        (1.1875, x - 1.5, x * 1.5 + 1.0, [0.982_793_7, 3.447_321_7e-8]),
        (2.4375, -one, x, [std::f32::consts::FRAC_PI_2.next_down(), 7.549_789_4e-8]),
    ] {
        let applies = x.simd_ge(from);
        (above, below) = (applies.select(numerator, above), applies.select(denominator, below));
        (high, low) = (applies.select(zero + angle[0], high), applies.select(zero + angle[1], low));
    }
    let reduced = above / below;
    let (square, fourth) = (reduced * reduced, (reduced * reduced) * (reduced * reduced));
    let odd = square * ((fourth * 0.061_687_607 + 0.142_536_36) * fourth + 0.333_333_28);
    let even = fourth * (fourth * -0.106_480_174 - 0.199_991_58);
    x.simd_ge(67_108_864.0).select(high, high - ((reduced * (odd + even) - low) - reduced))
}
