//! Kernels: the inner loops, each compiled for every instruction set and called through a table.

use fearless_simd::Level;

/// Chooses each kernel's entry in its table.
#[derive(Clone, Copy)]
pub(crate) struct Kernels {
    pub level: Level,
    /// The instruction set's place in [`table!`].
    pub row: usize,
    /// Samples a pixel: 1 or 4.
    pub samples: usize,
}

impl Kernels {
    pub(crate) fn with_samples(self, samples: u32) -> Self {
        Self { samples: samples as usize, ..self }
    }
}

/// Makes a function that is generic over the instruction set, and perhaps over the samples a pixel, into an
/// ordinary one that takes [`Kernels`] in place of `simd`.
///
/// Vector code must sit inside a kernel, or be `#[inline(always)]` into one: elsewhere each operation becomes
/// a call. That goes for closures too, hence the plain loops in the kernels.
macro_rules! kernel {
    (
        $(#[$meta:meta])*
        $vis:vis fn $name:ident<$S:ident: Simd $(, const $SAMPLES:ident: usize)? $(,)?>(
            $simd:ident: S $(, $argument:ident: $type:ty)* $(,)?
        ) $(-> $result:ty)? $body:block
    ) => {
        $(#[$meta])*
        #[inline(never)]
        $vis fn $name(kernels: Kernels $(, $argument: $type)*) $(-> $result)? {
            fn compiled<$S: Simd $(, const $SAMPLES: usize)?>(
                level: fearless_simd::Level $(, $argument: $type)*
            ) $(-> $result)? {
                let $simd = $S::of(level).expect("a row of the table has its own level");
                // Scalar code needs no features, and each function that it passes through would optimise it again.
                if $S::IS_SCALAR { $body } else { fearless_simd::Simd::vectorize($simd, #[inline(always)] move || $body) }
            }
            type Pointer = fn(fearless_simd::Level $(, $type)*) $(-> $result)?;
            kernel!(@entries kernels $($SAMPLES)?)[kernels.row](kernels.level $(, $argument)*)
        }
    };
    (@entries $kernels:ident) => { (table!()) };
    (@entries $kernels:ident $SAMPLES:ident) => { (if $kernels.samples == 1 { table!(1) } else { table!(4) }) };
}

macro_rules! table {
    ($($samples:literal)?) => {
        &const {
            [
                compiled::<fearless_simd::Fallback $(, $samples)?> as Pointer,
                #[cfg(target_arch = "x86_64")]
                compiled::<fearless_simd::Sse4_2 $(, $samples)?>,
                #[cfg(target_arch = "x86_64")]
                compiled::<fearless_simd::Avx2 $(, $samples)?>,
                #[cfg(target_arch = "x86_64")]
                compiled::<fearless_simd::Avx512 $(, $samples)?>,
                #[cfg(target_arch = "aarch64")]
                compiled::<fearless_simd::Neon $(, $samples)?>,
            ]
        }
    };
}

pub(crate) use {kernel, table};
