//! Lets one kernel work on eight lanes or on sixteen.

use super::*;

pub(crate) const MOST_LANES: usize = 2 * LANES;

pub(crate) type Wide<S> = <S as Simd>::Wide;
pub(crate) type WideInts<S> = <Wide<S> as Real<S>>::Ints;

/// A vector of `f32`, and the operations that are written out for each width.
pub(crate) trait Real<S: Simd>: SimdFloat<S, Element = f32> {
    type Ints: SimdInt<S, Element = i32, Mask = Self::Mask, ByteVector = Self::ByteVector>;

    fn from_ints(value: Self::Ints) -> Self;

    /// Rounds toward zero. Lanes outside the range of `i32` differ between processors: clamp first.
    fn truncate(self) -> Self::Ints;

    /// Rounds to nearest, ties to even. The range is that of [`Real::truncate`].
    fn nearest(self) -> Self::Ints;

    /// Moves `next` up one lane, and puts the last of `previous` first.
    fn shift_in(previous: Self::Ints, next: Self::Ints) -> Self::Ints;

    /// `values[places[lane]]` in each lane. The places must be less than the number of lanes.
    fn pick(values: &[f32], places: Self::Ints) -> Self;

    /// The same for places under four. That is a shuffle within each half, which is several times as fast on
    /// AMD's processors.
    #[inline(always)]
    fn pick_of_four(values: &[f32], places: Self::Ints) -> Self {
        Self::pick(values, places)
    }

    /// Blends the 2×2 texels whose first is at `index`, in rows `pitch` apart. The weights, right and
    /// down, have [`WEIGHT_BITS`] bits. Returns one vector a channel.
    fn bilinear(texels: &[Texel], pitch: usize, index: &[i32], weights: [Self::Ints; 2]) -> [Self::Ints; 4];

    /// A vector of the same width, with `value` in every lane.
    #[inline(always)]
    fn filled(self, value: f32) -> Self {
        Self::splat(self.token(), value)
    }

    #[inline(always)]
    fn filled3(self, [x, y, z]: [f32; 3]) -> [Self; 3] {
        [self.filled(x), self.filled(y), self.filled(z)]
    }
}

impl<S: Simd> Real<S> for Floats<S> {
    type Ints = Ints<S>;

    #[inline(always)]
    fn from_ints(value: Ints<S>) -> Self {
        to_floats(value)
    }

    #[inline(always)]
    fn truncate(self) -> Ints<S> {
        self.simd.cvt_i32_f32x8(self)
    }

    #[inline(always)]
    fn nearest(self) -> Ints<S> {
        #[cfg(target_arch = "x86_64")]
        if S::HAS_AVX2 {
            return Ints::load_array(self.simd, avx2::round(avx2::token(self.simd), self.to_array()));
        }
        self.round_ties_even().truncate()
    }

    #[inline(always)]
    fn shift_in(previous: Ints<S>, next: Ints<S>) -> Ints<S> {
        previous.slide::<7>(next)
    }

    #[inline(always)]
    fn pick(values: &[f32], places: Ints<S>) -> Self {
        let (simd, values) = (places.simd, Self::from_slice(places.simd, &values[..LANES]));
        #[cfg(target_arch = "x86_64")]
        if S::HAS_AVX2 {
            return Self::load_array(
                simd,
                avx2::pick(avx2::token(simd), values.to_array(), places.to_array()),
            );
        }
        if S::IS_SCALAR {
            return Self::load_array(simd, each_lane!(lane => values[places[lane] as usize % LANES]));
        }
        values.swizzle_dyn((places * 0x0404_0404 + 0x0302_0100).to_bytes())
    }

    #[inline(always)]
    fn pick_of_four(values: &[f32], places: Ints<S>) -> Self {
        if S::IS_SCALAR {
            return Self::pick(values, places);
        }
        let four = fearless_simd::f32x4::from_slice(places.simd, &values[..4]);
        four.combine(four).swizzle_dyn_within_blocks((places * 0x0404_0404 + 0x0302_0100).to_bytes())
    }

    #[inline(always)]
    fn bilinear(texels: &[Texel], pitch: usize, index: &[i32], [right, down]: [Ints<S>; 2]) -> [Ints<S>; 4] {
        let (simd, quads) = (right.simd, TexelQuads::new(texels, pitch));
        let [red, green, blue, alpha] = blend_texels(
            simd,
            each_lane!(lane => quads.at(index[lane])),
            [right.to_array(), down.to_array()],
        );
        [
            Ints::load_array(simd, red),
            Ints::load_array(simd, green),
            Ints::load_array(simd, blue),
            Ints::load_array(simd, alpha),
        ]
    }
}

/// [`Real::pick`] for doubles. The first place is 0, and each other is at most one more than the one before.
#[inline(always)]
pub(crate) fn pick_doubles<S: Simd>(values: &[f64; LANES + LANES / 2], places: Ints<S>) -> Doubles<S> {
    let simd = places.simd;
    #[cfg(target_arch = "x86_64")]
    if S::HAS_AVX512 {
        return Doubles::load_array(
            simd,
            avx512::pick_doubles(avx512::token(simd), values, places.to_array()),
        );
    } else if S::HAS_AVX2 {
        return Doubles::load_array(simd, avx2::pick_doubles(avx2::token(simd), values, places.to_array()));
    }
    Doubles::load_array(simd, each_lane!(lane => values[places[lane] as usize % LANES]))
}
