//! Each triangle's own normal and angles, eight triangles at a time.

use glam::Vec3;

use crate::parallel;
use crate::simd::*;

const TRIANGLES_PER_JOB: usize = 2048;

/// The unit normal, which is zero if there is no area, and the angle at each corner.
#[derive(Clone, Copy, bytemuck::Zeroable, bytemuck::Pod)]
#[repr(C)]
pub(super) struct Facet {
    normal: [f32; 3],
    angles: [f32; 3],
}

impl Facet {
    pub(super) fn normal(&self) -> Vec3 {
        self.normal.into()
    }

    pub(super) fn weighted_normal(&self, corner: usize) -> Vec3 {
        self.normal() * self.angles[corner]
    }
}

pub(super) fn measure(positions: &[Record], corners: &[[u32; 3]]) -> Vec<Facet> {
    let mut facets = bytemuck::zeroed_vec(corners.len());
    measure_into(positions, corners, &mut facets);
    facets
}

pub(super) fn measure_into(positions: &[Record], corners: &[[u32; 3]], facets: &mut [Facet]) {
    let (_, kernels) = InstructionSet::fastest();
    let jobs = facets.chunks_mut(TRIANGLES_PER_JOB).zip(corners.chunks(TRIANGLES_PER_JOB));
    parallel::for_each(jobs, |(facets, corners)| measure_run(kernels, positions, corners, facets));
}

kernel!(
    fn measure_run<S: Simd>(simd: S, positions: &[Record], corners: &[[u32; 3]], facets: &mut [Facet]) {
        for (facets, corners) in facets.chunks_mut(LANES).zip(corners.chunks(LANES)) {
            let indices = each_lane!(lane => &corners[lane.min(corners.len() - 1)]);
            let [a, b, c] = gather_corners(simd, positions, indices);
            let edges = [sub3(b, a), sub3(c, b), sub3(a, c)];
            let area = cross(edges[0], sub3(c, a));
            let (sine, zero) = (dot(area, area).sqrt(), floats(simd, 0.0));
            let (mut normal, mut angles) = ([zero; 4], [zero; 4]);
            for i in 0..3 {
                let unit = narrow(area[i] / sine);
                normal[i] = unit.simd_eq(unit).select(unit, zero);
                // The tangent is that of the angle between the edges' lines, so at most a right angle.
                let tangent = narrow(sine / -dot(edges[i], edges[(i + 2) % 3]));
                let acute = arctangent(at_least(tangent.abs(), zero));
                let is_obtuse =
                    tangent.bitcast::<Ints<S>>().simd_lt(0) & tangent.abs().simd_lt(f32::INFINITY);
                angles[i] = is_obtuse.select(floats(simd, std::f32::consts::PI) - acute, acute);
            }
            let (normals, angles) = (scatter(simd, normal), scatter(simd, angles));
            for (lane, facet) in facets.iter_mut().enumerate() {
                let ([x, y, z, _], [a, b, c, _]) = (normals[lane], angles[lane]);
                *facet = Facet { normal: [x, y, z], angles: [a, b, c] };
            }
        }
    }
);
