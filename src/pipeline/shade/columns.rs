//! A batch's values: one array for each quantity, so that vectors of any width can be read from it.

use std::ops::{Deref, DerefMut};

use crate::simd::*;

/// Packets in a batch.
pub(crate) const BATCH: usize = 64;
pub(crate) const FRAGMENTS: usize = BATCH * LANES;

/// The first packet of each wide vector in `packets` packets. The last vector may have one to spare.
#[inline(always)]
pub(crate) fn wide_steps<S: Simd>(packets: usize) -> impl Iterator<Item = usize> {
    (0..packets.div_ceil(Wide::<S>::LEN / LANES)).map(|step| step * (Wide::<S>::LEN / LANES))
}

#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Column<T>(pub [T; FRAGMENTS]);

impl<T: Copy + Default> Default for Column<T> {
    fn default() -> Self {
        Self([T::default(); FRAGMENTS])
    }
}

impl<T> Column<T> {
    /// The mask changes no valid place, and spares a bounds check.
    #[inline(always)]
    pub(crate) fn load<S: Simd, V: SimdBase<S, Element = T>>(&self, simd: S, packet: usize) -> V {
        V::from_slice(simd, &self.0[(packet * LANES) & (FRAGMENTS - V::LEN)..][..V::LEN])
    }

    #[inline(always)]
    pub(crate) fn set<S: Simd, V: SimdBase<S, Element = T>>(&mut self, packet: usize, values: V) {
        values.store_slice(&mut self.0[(packet * LANES) & (FRAGMENTS - V::LEN)..][..V::LEN]);
    }
}

impl Column<f32> {
    #[inline(always)]
    pub(crate) fn wide<S: Simd>(&self, simd: S, packet: usize) -> Wide<S> {
        self.load(simd, packet)
    }

    #[inline(always)]
    pub(crate) fn fill<S: Simd>(&mut self, simd: S, packets: usize, value: f32) {
        for at in wide_steps::<S>(packets) {
            self.set(at, Wide::<S>::splat(simd, value));
        }
    }
}

/// Vectors, or colours without alpha.
#[derive(Clone, Copy, Default)]
pub(crate) struct Columns3([Column<f32>; 3]);

impl Deref for Columns3 {
    type Target = [Column<f32>; 3];

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Columns3 {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

impl Columns3 {
    #[inline(always)]
    pub(crate) fn packet<S: Simd>(&self, simd: S, packet: usize) -> Vector3<S> {
        [self[0].load(simd, packet), self[1].load(simd, packet), self[2].load(simd, packet)]
    }

    #[inline(always)]
    pub(crate) fn wide<S: Simd>(&self, simd: S, packet: usize) -> [Wide<S>; 3] {
        [self[0].load(simd, packet), self[1].load(simd, packet), self[2].load(simd, packet)]
    }

    #[inline(always)]
    pub(crate) fn set<S: Simd, F: Real<S>>(&mut self, packet: usize, [x, y, z]: [F; 3]) {
        self[0].set(packet, x);
        self[1].set(packet, y);
        self[2].set(packet, z);
    }

    #[inline(always)]
    pub(crate) fn multiply<S: Simd>(&mut self, simd: S, packet: usize, by: [Wide<S>; 3]) {
        self.set(packet, multiply3(self.wide(simd, packet), by));
    }

    #[inline(always)]
    pub(crate) fn fill<S: Simd>(&mut self, simd: S, packets: usize, value: [f32; 3]) {
        for at in wide_steps::<S>(packets) {
            self.set(at, Wide::<S>::splat(simd, 0.0).filled3(value));
        }
    }
}

/// In linear light, with straight alpha.
#[derive(Default)]
pub(crate) struct ColorColumns {
    pub rgb: Columns3,
    pub alpha: Column<f32>,
}

impl ColorColumns {
    #[inline(always)]
    pub(crate) fn packet<S: Simd>(&self, simd: S, packet: usize) -> [Floats<S>; 4] {
        let [red, green, blue] = self.rgb.packet(simd, packet);
        [red, green, blue, self.alpha.load(simd, packet)]
    }
}

/// Where fragments are, and which way they face.
#[derive(Default)]
pub(crate) struct Fragments {
    /// In packets.
    pub len: usize,
    pub position: Columns3,
    /// Of unit length.
    pub normal: Columns3,
    /// The same before any normal map.
    pub smooth_normal: Columns3,
}

/// What a physically based material's maps vary.
#[derive(Default)]
pub(crate) struct MicrofacetColumns {
    pub metallic: Column<f32>,
    pub roughness: Column<f32>,
    /// The share of light from all round that arrives, by the occlusion map.
    pub openness: Column<f32>,
    /// The same, as ambient occlusion finds it.
    pub sky_share: Column<f32>,
    /// Head-on, for the part that is not metal.
    pub reflectance: Columns3,
    /// The share of that part's reflections that is taken away.
    pub dullness: Column<f32>,
}

/// By lamp, the share of its light that passes its shadow; `None` if it casts none.
#[derive(Default)]
pub(crate) struct LampVisibility {
    pub shares: Vec<Option<Column<f32>>>,
    /// One lamp's light before its shadow, where that was found at the corners.
    pub light: Columns3,
    /// Shadows fall on this batch.
    pub is_known: bool,
}
