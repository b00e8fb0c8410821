//! Where a batch's fragments are, and which way they face.

use super::batch::Batch;
use super::columns::{Columns3, wide_steps};
use super::planes::{Group, Planes};
use crate::simd::*;

#[derive(Default)]
pub(super) struct Fragments {
    /// In packets.
    pub len: usize,
    pub position: Columns3,
    /// Of unit length.
    pub normal: Columns3,
    /// The same before any normal map.
    pub smooth_normal: Columns3,
}

impl Fragments {
    #[inline(always)]
    pub(super) fn locate<S: Simd>(&mut self, simd: S, planes: &mut Planes, batch: &Batch) {
        self.len = batch.len;
        let normals = planes.of(simd, Group::NORMAL, batch);
        for at in wide_steps::<S>(batch.len) {
            let normal = normals.load(simd, at).direction();
            let normal = scale3(normal, inverse_length(normal));
            self.normal.set(at, normal);
            self.smooth_normal.set(at, normal);
        }
        let positions = planes.of(simd, Group::POSITION, batch);
        for at in wide_steps::<S>(batch.len) {
            self.position.set(at, positions.load(simd, at).perspective_correct());
        }
    }

    /// Tilts the normals by the `texels` of a normal map.
    #[inline(always)]
    pub(super) fn tilt<S: Simd>(
        &mut self,
        simd: S,
        planes: &mut Planes,
        batch: &Batch,
        texels: &Columns3,
        scale: f32,
    ) {
        let tangents = planes.of(simd, Group::TANGENT, batch);
        for at in wide_steps::<S>(batch.len) {
            let upright = scale3(self.normal.wide(simd, at), texels[2].wide(simd, at) - 0.5);
            let lean = (texels[0].wide(simd, at) - 0.5) * scale;
            self.normal.set(at, add3(upright, scale3(tangents.load(simd, at).perspective_correct(), lean)));
        }
        let bitangents = planes.of(simd, Group::BITANGENT, batch);
        for at in wide_steps::<S>(batch.len) {
            let lean = scale3(
                bitangents.load(simd, at).perspective_correct(),
                (texels[1].wide(simd, at) - 0.5) * scale,
            );
            self.normal.set(at, normalize(add3(self.normal.wide(simd, at), lean)));
        }
    }
}
