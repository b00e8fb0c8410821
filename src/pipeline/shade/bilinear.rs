//! Reads one level of a texture.

use crate::scene::MipLevel;
use crate::simd::*;

/// For all but the usual case, in which both axes repeat and the filter is linear.
#[derive(Clone, Copy)]
pub(super) struct Addressing {
    /// Whether each axis stops at its edge rather than blending with the opposite one.
    pub stops: [bool; 2],
    pub is_nearest: bool,
}

/// One bilinear read of a level that repeats.
#[inline(always)]
pub(super) fn sample<S: Simd, F: Real<S>>(level: &MipLevel, uv: [F; 2]) -> [F; 4] {
    let (index, weights) = place(level, None, uv);
    let [red, green, blue, alpha] = F::bilinear(&level.texels, level.pitch(), index.as_slice(), weights);
    [F::from_ints(red), F::from_ints(green), F::from_ints(blue), F::from_ints(alpha)]
}

/// The first of the 2×2 texels round `uv`, and the weights to the right and down.
#[inline(always)]
pub(super) fn place<S: Simd, F: Real<S>>(
    level: &MipLevel,
    unusual: Option<Addressing>,
    uv: [F; 2],
) -> (F::Ints, [F::Ints; 2]) {
    const ONE: i32 = 1 << WEIGHT_BITS;
    // Texel centres lie at half-integers, and the border adds one.
    let mut fixed =
        [truncate(uv[0] * level.extent[0]) + ONE / 2, truncate(uv[1] * level.extent[1]) + ONE / 2];
    if let Some(Addressing { stops, is_nearest }) = unusual {
        for (axis, side) in [level.width as i32, level.height as i32].into_iter().enumerate() {
            if is_nearest {
                fixed[axis] = (fixed[axis] + ONE / 2) & -ONE;
            }
            if stops[axis] || is_nearest {
                fixed[axis] = fixed[axis].max(ONE).min(side * ONE);
            }
        }
    }
    let index = (fixed[1] >> WEIGHT_BITS) * level.pitch() as i32 + (fixed[0] >> WEIGHT_BITS);
    (index, [fixed[0] & (ONE - 1), fixed[1] & (ONE - 1)])
}
