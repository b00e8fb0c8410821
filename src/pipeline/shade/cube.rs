//! Finds where directions read a cube map, by OpenGL's table of faces.

use super::columns::{Column, wide_steps};
use super::planes::BatchPlanes;
use super::texture::{Lookups, list_taps};
use crate::scene::TextureMap;
use crate::simd::*;

kernel!(
    pub(crate) fn address<S: Simd>(
        simd: S,
        directions: &BatchPlanes,
        map: &TextureMap,
        lookups: &mut Lookups,
    ) {
        let (half_side, mut layers) = (map.texture.size()[0] as f32 / 2.0, Column::default());
        lookups.len = directions.batch.len;
        for at in wide_steps::<S>(lookups.len) {
            // A direction over w points the same way, and is linear in the window.
            let plane = directions.load(simd, at);
            let direction = plane.direction();
            let face = Face::<S>::of(direction);
            let [s, t, major] = face.turn(direction);
            let per_major = major.filled(1.0) / major;
            let (s, t) = (s * per_major, t * per_major);
            lookups.uv[0].set(at, limit(s * 0.5 + 0.5, 0.0, 1.0));
            lookups.uv[1].set(at, limit(t * 0.5 + 0.5, 0.0, 1.0));
            let mut lengths = [s; 2];
            for (length, [x, y, z, _]) in lengths.iter_mut().zip([plane.dx, plane.dy]) {
                let slope = face.turn([x, y, z]);
                let (along_s, along_t) = (slope[0] - s * slope[2], slope[1] - t * slope[2]);
                *length = along_s * along_s + along_t * along_t;
            }
            let to_texels = per_major * half_side;
            lookups.footprint.set(at, at_least(lengths[0], lengths[1]) * (to_texels * to_texels));
            let axis = face.is_x.select(s.filled(0.5), face.is_y.select(s.filled(2.5), s.filled(4.5)));
            layers.set(at, truncate(axis - face.sign * 0.5));
        }
        list_taps(simd, map, lookups);
        lookups.choose_layers(simd, map.texture.levels(), &layers);
    }
);

struct Face<S: Simd> {
    is_x: <Wide<S> as SimdBase<S>>::Mask,
    /// Where it is not x.
    is_y: <Wide<S> as SimdBase<S>>::Mask,
    sign: Wide<S>,
}

impl<S: Simd> Face<S> {
    #[inline(always)]
    fn of([x, y, z]: [Wide<S>; 3]) -> Self {
        let (is_x, is_y) = (x.abs().simd_gt(y.abs()) & x.abs().simd_gt(z.abs()), y.abs().simd_gt(z.abs()));
        let is_negative = is_x.select(x, is_y.select(y, z)).simd_lt(0.0);
        Self { is_x, is_y, sign: is_negative.select(x.filled(-1.0), x.filled(1.0)) }
    }

    /// To the face's own axes: across, up, and outward.
    #[inline(always)]
    fn turn(&self, [x, y, z]: [Wide<S>; 3]) -> [Wide<S>; 3] {
        let Self { is_x, is_y, sign } = *self;
        [
            is_x.select(-z * sign, is_y.select(x, x * sign)),
            is_x.select(-y, is_y.select(z * sign, -y)),
            is_x.select(x, is_y.select(y, z)) * sign,
        ]
    }
}
