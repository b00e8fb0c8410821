//! Sixteen lanes, on AVX-512. Each operation gives the same bits as its eight-lane twin.

use std::arch::x86_64::*;

use bytemuck::cast;
use fearless_simd::{Avx512, f32x16, i32x16};

use super::*;

type WideInts = i32x16<Avx512>;

#[inline(always)]
pub(super) fn token(simd: impl Simd) -> Avx512 {
    simd.level().as_avx512().expect("the caller has checked `HAS_AVX512`")
}

impl Real<Avx512> for f32x16<Avx512> {
    type Ints = WideInts;

    #[inline(always)]
    fn from_ints(value: WideInts) -> Self {
        value.to_float()
    }

    #[inline(always)]
    fn truncate(self) -> WideInts {
        self.to_int()
    }

    #[inline(always)]
    fn nearest(self) -> WideInts {
        round(self.simd, self.into()).simd_into(self.simd)
    }

    #[inline(always)]
    fn shift_in(previous: WideInts, next: WideInts) -> WideInts {
        previous.slide::<15>(next)
    }

    #[inline(always)]
    fn pick(values: &[f32], places: WideInts) -> Self {
        let values = Self::from_slice(places.simd, &values[..MOST_LANES]);
        pick(places.simd, values.into(), places.into()).simd_into(places.simd)
    }

    #[inline(always)]
    fn bilinear(
        texels: &[Texel],
        pitch: usize,
        index: &[i32],
        [right, down]: [WideInts; 2],
    ) -> [WideInts; 4] {
        let (simd, quads) = (right.simd, TexelQuads::new(texels, pitch));
        let rows = [
            rows_of(&quads, &index[0..]),
            rows_of(&quads, &index[1..]),
            rows_of(&quads, &index[2..]),
            rows_of(&quads, &index[3..]),
        ];
        let [red, green, blue, alpha] = blend(simd, rows, [right.into(), down.into()]);
        [red.simd_into(simd), green.simd_into(simd), blue.simd_into(simd), alpha.simd_into(simd)]
    }
}

fearless_simd::kernel!(
    #[inline(always)]
    fn round(_avx512: Avx512, value: __m512) -> __m512i {
        _mm512_cvtps_epi32(value)
    }
);

fearless_simd::kernel!(
    #[inline(always)]
    fn pick(_avx512: Avx512, values: __m512, places: __m512i) -> __m512 {
        _mm512_permutexvar_ps(places, values)
    }
);

fearless_simd::kernel!(
    #[inline(always)]
    pub(super) fn pick_doubles(_avx512: Avx512, values: &[f64; 12], places: [i32; LANES]) -> [f64; LANES] {
        let values = bytemuck::pod_read_unaligned(bytemuck::cast_slice(&values[..LANES]));
        cast(_mm512_permutexvar_pd(_mm512_cvtepu32_epi64(cast(places)), values))
    }
);

/// The upper texels of every fourth `index`, and the lower ones.
#[inline(always)]
fn rows_of(quads: &TexelQuads, index: &[i32]) -> [__m512i; 2] {
    let [a, b, c, d] = [quads.at(index[0]), quads.at(index[4]), quads.at(index[8]), quads.at(index[12])];
    [cast([*a[0], *b[0], *c[0], *d[0]]), cast([*a[1], *b[1], *c[1], *d[1]])]
}

#[inline]
#[target_feature(enable = "avx512f,avx512bw")]
fn mix(from: __m512i, to: __m512i, weight: __m512i) -> __m512i {
    _mm512_add_epi16(from, _mm512_mulhrs_epi16(_mm512_sub_epi16(to, from), weight))
}

fearless_simd::kernel!(
    #[inline(always)]
    fn blend(_avx512: Avx512, rows: [[__m512i; 2]; 4], weights: [__m512i; 2]) -> [__m512i; 4] {
        let both_halves = |weight: __m512i| _mm512_or_si512(weight, _mm512_slli_epi32::<16>(weight));
        let (right, down) = (both_halves(weights[0]), both_halves(weights[1]));
        let a = mix(rows[0][0], rows[0][1], _mm512_shuffle_epi32::<0x00>(down));
        let b = mix(rows[1][0], rows[1][1], _mm512_shuffle_epi32::<0x55>(down));
        let c = mix(rows[2][0], rows[2][1], _mm512_shuffle_epi32::<0xaa>(down));
        let d = mix(rows[3][0], rows[3][1], _mm512_shuffle_epi32::<0xff>(down));
        let (ab_left, ab_right) = (_mm512_unpacklo_epi32(a, b), _mm512_unpackhi_epi32(a, b));
        let (cd_left, cd_right) = (_mm512_unpacklo_epi32(c, d), _mm512_unpackhi_epi32(c, d));
        let red_green =
            mix(_mm512_unpacklo_epi64(ab_left, cd_left), _mm512_unpacklo_epi64(ab_right, cd_right), right);
        let blue_alpha =
            mix(_mm512_unpackhi_epi64(ab_left, cd_left), _mm512_unpackhi_epi64(ab_right, cd_right), right);
        let low = _mm512_set1_epi32(0xffff);
        [
            _mm512_and_si512(red_green, low),
            _mm512_srli_epi32::<16>(red_green),
            _mm512_and_si512(blue_alpha, low),
            _mm512_srli_epi32::<16>(blue_alpha),
        ]
    }
);
