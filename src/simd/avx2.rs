//! AVX2 forms of the operations that portable vectors express poorly. Each gives the same bits as
//! its portable twin.

use std::arch::x86_64::*;

use bytemuck::cast;
use fearless_simd::kernel;

use super::{LANES, Record, Simd, Texel};

#[inline(always)]
pub(super) fn token(simd: impl Simd) -> fearless_simd::Avx2 {
    simd.level().as_avx2().expect("the caller has checked `HAS_AVX2`")
}

kernel!(
    #[inline(always)]
    pub(super) fn round(_avx2: Avx2, value: [f32; LANES]) -> [i32; LANES] {
        cast(_mm256_cvtps_epi32(cast(value)))
    }
);

kernel!(
    #[inline(always)]
    pub(super) fn pick(_avx2: Avx2, values: [f32; LANES], places: [i32; LANES]) -> [f32; LANES] {
        cast(_mm256_permutevar8x32_ps(cast(values), cast(places)))
    }
);

kernel!(
    #[inline(always)]
    pub(super) fn pick_doubles(_avx2: Avx2, values: &[f64; 12], places: [i32; LANES]) -> [f64; LANES] {
        // Each four lanes pick from four values in a row, as pairs of words.
        let half = |places: [i32; 4]| {
            let first = places[0] as usize % LANES;
            let doubled = _mm256_slli_epi64::<1>(_mm256_cvtepu32_epi64(_mm_sub_epi32(
                cast(places),
                _mm_set1_epi32(places[0]),
            )));
            let words = _mm256_or_si256(_mm256_shuffle_epi32::<0xa0>(doubled), _mm256_set1_epi64x(1 << 32));
            _mm256_permutevar8x32_ps(
                bytemuck::pod_read_unaligned(bytemuck::cast_slice(&values[first..][..4])),
                words,
            )
        };
        let [low, high]: [[i32; 4]; 2] = cast(places);
        cast([half(low), half(high)])
    }
);

kernel!(
    #[inline(always)]
    pub(super) fn prefetch(_avx2: Avx2, address: *const i8) {
        _mm_prefetch::<_MM_HINT_T0>(address);
    }
);

/// Transposes the two 4×4 halves side by side.
#[inline]
#[target_feature(enable = "avx2")]
fn transpose([a, b, c, d]: [__m256; 4]) -> [__m256; 4] {
    let (ab_low, ab_high) = (_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b));
    let (cd_low, cd_high) = (_mm256_unpacklo_ps(c, d), _mm256_unpackhi_ps(c, d));
    [
        _mm256_shuffle_ps::<0x44>(ab_low, cd_low),
        _mm256_shuffle_ps::<0xee>(ab_low, cd_low),
        _mm256_shuffle_ps::<0x44>(ab_high, cd_high),
        _mm256_shuffle_ps::<0xee>(ab_high, cd_high),
    ]
}

kernel!(
    #[inline(always)]
    pub(super) fn gather(_avx2: Avx2, records: [&Record; LANES]) -> [[f32; LANES]; 4] {
        let pair = |lane: usize| _mm256_set_m128(cast(*records[lane + 4]), cast(*records[lane]));
        cast(transpose([pair(0), pair(1), pair(2), pair(3)]))
    }
);

kernel!(
    #[inline(always)]
    pub(super) fn scatter(_avx2: Avx2, fields: [[f32; LANES]; 4]) -> [Record; LANES] {
        let [a, b, c, d]: [[Record; 2]; 4] = cast(transpose(cast(fields)));
        [a[0], b[0], c[0], d[0], a[1], b[1], c[1], d[1]]
    }
);

#[inline]
#[target_feature(enable = "avx2")]
fn mix(from: __m256i, to: __m256i, weight: __m256i) -> __m256i {
    _mm256_add_epi16(from, _mm256_mulhrs_epi16(_mm256_sub_epi16(to, from), weight))
}

kernel!(
    #[inline(always)]
    pub(super) fn bilinear(
        _avx2: Avx2,
        rows: [[&[Texel; 2]; 2]; LANES],
        weights: [[i32; LANES]; 2],
    ) -> [[i32; LANES]; 4] {
        // One register holds the left and right texels of lanes `lane` and `lane + 4`.
        let load =
            |lane: usize, row: usize| _mm256_set_m128i(cast(*rows[lane + 4][row]), cast(*rows[lane][row]));
        let both_halves = |weight: __m256i| _mm256_or_si256(weight, _mm256_slli_epi32::<16>(weight));
        let (right, down) = (both_halves(cast(weights[0])), both_halves(cast(weights[1])));
        let a = mix(load(0, 0), load(0, 1), _mm256_shuffle_epi32::<0x00>(down));
        let b = mix(load(1, 0), load(1, 1), _mm256_shuffle_epi32::<0x55>(down));
        let c = mix(load(2, 0), load(2, 1), _mm256_shuffle_epi32::<0xaa>(down));
        let d = mix(load(3, 0), load(3, 1), _mm256_shuffle_epi32::<0xff>(down));
        let [left_rg, left_ba, right_rg, right_ba]: [__m256i; 4] = cast(transpose(cast([a, b, c, d])));
        let (red_green, blue_alpha) = (mix(left_rg, right_rg, right), mix(left_ba, right_ba, right));
        let low = _mm256_set1_epi32(0xffff);
        cast([
            _mm256_and_si256(red_green, low),
            _mm256_srli_epi32::<16>(red_green),
            _mm256_and_si256(blue_alpha, low),
            _mm256_srli_epi32::<16>(blue_alpha),
        ])
    }
);
