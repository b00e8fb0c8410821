//! SSE4 forms of the operations that portable vectors lack.

use std::arch::x86_64::*;

use bytemuck::cast;
use fearless_simd::kernel;

kernel!(
    #[inline(always)]
    pub(super) fn mix(_sse4: Sse4_2, from: [i32; 4], to: [i32; 4], weight: [i32; 4]) -> [i32; 4] {
        cast(_mm_add_epi16(cast(from), _mm_mulhrs_epi16(_mm_sub_epi16(cast(to), cast(from)), cast(weight))))
    }
);
