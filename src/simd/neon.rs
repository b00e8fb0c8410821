//! NEON forms of the operations that portable vectors lack.

use std::arch::aarch64::*;

use bytemuck::cast;
use fearless_simd::kernel;

kernel!(
    /// The doubling multiply rounds as x86's `pmulhrsw` does.
    #[inline(always)]
    pub(super) fn mix(_neon: Neon, from: [i32; 4], to: [i32; 4], weight: [i32; 4]) -> [i32; 4] {
        cast(vaddq_s16(cast(from), vqrdmulhq_s16(vsubq_s16(cast(to), cast(from)), cast(weight))))
    }
);
