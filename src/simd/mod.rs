//! Vectors and the choice of instruction set.
//!
//! Every kernel is written once over [`Simd`], with exactly rounded operations only, and no lane's result
//! depends on its neighbours. That is why all instruction sets and both widths give the same bits.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod kernels;
mod lanes;
mod math;
mod memory;
#[cfg(target_arch = "aarch64")]
mod neon;
#[cfg(target_arch = "x86_64")]
mod sse4;
mod texels;
mod width;

use std::fmt;
use std::str::FromStr;

use fearless_simd::Level;
pub(crate) use fearless_simd::prelude::*;
pub(crate) use kernels::*;
pub(crate) use lanes::*;
pub(crate) use math::*;
pub(crate) use memory::*;
pub(crate) use texels::*;
pub(crate) use width::*;

use crate::error::{Error, Result};

/// The token of an instruction set. Branches on its constants are dropped before inlining, which
/// keeps the build short.
pub(crate) trait Simd: fearless_simd::Simd {
    /// What the shader works in: one packet of eight lanes, or two.
    type Wide: Real<Self>;
    const IS_SCALAR: bool = false;
    const IS_X86: bool = false;
    const HAS_AVX512: bool = false;
    const HAS_AVX2: bool = false;

    /// The token, if `level` is its own.
    fn of(level: Level) -> Option<Self>;
}

impl Simd for fearless_simd::Fallback {
    type Wide = Floats<Self>;
    const IS_SCALAR: bool = true;

    fn of(_: Level) -> Option<Self> {
        Some(Self::new())
    }
}

#[cfg(target_arch = "aarch64")]
impl Simd for fearless_simd::Neon {
    type Wide = Floats<Self>;

    fn of(level: Level) -> Option<Self> {
        level.as_neon()
    }
}

#[cfg(target_arch = "x86_64")]
impl Simd for fearless_simd::Sse4_2 {
    type Wide = Floats<Self>;
    const IS_X86: bool = true;

    fn of(level: Level) -> Option<Self> {
        level.as_sse4_2()
    }
}

#[cfg(target_arch = "x86_64")]
impl Simd for fearless_simd::Avx2 {
    type Wide = Floats<Self>;
    const IS_X86: bool = true;
    const HAS_AVX2: bool = true;

    fn of(level: Level) -> Option<Self> {
        level.as_avx2()
    }
}

#[cfg(target_arch = "x86_64")]
impl Simd for fearless_simd::Avx512 {
    type Wide = fearless_simd::f32x16<Self>;
    const HAS_AVX512: bool = true;
    const IS_X86: bool = true;
    const HAS_AVX2: bool = true;

    fn of(level: Level) -> Option<Self> {
        level.as_avx512()
    }
}

/// A family of vector instructions. All of them give the same pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum InstructionSet {
    /// Plain code, for any processor.
    Scalar,
    /// SSE4.2, on x86-64.
    Sse4,
    /// AVX2, on x86-64.
    Avx2,
    /// NEON, on 64-bit ARM.
    Neon,
    /// AVX-512 as of Ice Lake and Zen 4, on x86-64.
    Avx512,
}

impl InstructionSet {
    const SLOWEST_FIRST: [Self; 5] = [Self::Scalar, Self::Sse4, Self::Avx2, Self::Avx512, Self::Neon];

    /// The sets that this machine has, slowest first.
    pub fn available() -> Vec<Self> {
        Self::SLOWEST_FIRST.into_iter().filter(|set| set.kernels().is_ok()).collect()
    }

    /// The fastest set that this machine has, with its kernels.
    pub(crate) fn fastest() -> (Self, Kernels) {
        let found = Self::SLOWEST_FIRST.into_iter().rev().find_map(|set| Some((set, set.kernels().ok()?)));
        found.expect("every machine has the scalar set")
    }

    pub(crate) fn kernels(self) -> Result<Kernels> {
        let (row, level) = match self {
            Self::Scalar => (0, Some(Level::fallback())),
            #[cfg(target_arch = "x86_64")]
            Self::Sse4 => (1, Level::new().as_sse4_2().map(Level::Sse4_2)),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => (2, Level::new().as_avx2().map(Level::Avx2)),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => (3, Level::new().as_avx512().map(Level::Avx512)),
            #[cfg(target_arch = "aarch64")]
            Self::Neon => (1, Level::new().as_neon().map(Level::Neon)),
            _ => (0, None),
        };
        let level =
            level.ok_or_else(|| Error::invalid(format!("this processor has no {self} instructions")))?;
        Ok(Kernels { level, row, samples: 1 })
    }
}

impl fmt::Display for InstructionSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Scalar => "scalar",
            Self::Sse4 => "sse4",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
            Self::Neon => "neon",
        })
    }
}

/// Reads `scalar`, `sse4`, `avx2`, `avx512` or `neon`.
impl FromStr for InstructionSet {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::SLOWEST_FIRST.into_iter().find(|set| set.to_string() == name).ok_or_else(|| {
            Error::invalid(format!("\"{name}\" is not one of scalar, sse4, avx2, avx512, neon"))
        })
    }
}

#[cfg(test)]
mod tests;
