//! Computes vertex normals: at each point, the angle-weighted mean over faces that join smoothly.

use glam::Vec3;

use super::data::fill_once;
use super::doubled::{self, Doubles};
use super::facets::{self, Facet};
use super::fan::{Fan, HALF_CREASE_COSINE, Wedge};
use super::incidence::Incidence;
use super::{Attribute, MeshData, Smoothing, to_record, weld};
use crate::parallel;
use crate::simd::Record;

const POINTS_PER_JOB: usize = 4096;

impl MeshData {
    /// Computes the normals of [`Normals::Smooth`](crate::Normals::Smooth), once.
    pub(crate) fn prepare_smooth_normals(&self) {
        fill_once(&self.derived.smooth_normals, || {
            let facets = facets::measure(&self.positions, &self.corners);
            let doubles = doubled::find_in(self);
            let mending = self.rig.is_none().then_some(&doubles);
            generate(self, Points::new(self), &facets, mending, |_| Smoothing::Group(1))
        });
    }
}

/// The mean normal of `corners`, weighted by their angles.
pub(super) fn mean_normal(facets: &[Facet], corners: &[u32]) -> Record {
    let weighted = |&corner: &u32| facets[corner as usize / 3].weighted_normal(corner as usize % 3);
    let first = corners.first().map_or(Vec3::ZERO, |&corner| facets[corner as usize / 3].normal());
    to_record(corners.iter().map(weighted).fold(Vec3::ZERO, |sum, normal| sum + normal).normalize_or(first))
}

/// Positions that coincide are one point.
pub(super) struct Points {
    point_of: Vec<u32>,
    incidence: Incidence,
}

impl Points {
    pub(super) fn new(data: &MeshData) -> Self {
        let point_of = weld(&data.positions);
        Self {
            incidence: Incidence::new(&data.corners, point_of.len(), |index| point_of[index as usize]),
            point_of,
        }
    }
}

/// Normals for every corner; those of lines and points are zero. With `mending`, faces that are doubled
/// or wound against their neighbours are smoothed as if they were not.
pub(super) fn generate(
    data: &MeshData,
    Points { point_of, incidence }: Points,
    facets: &[Facet],
    mending: Option<&Doubles>,
    smoothing: impl Fn(u32) -> Smoothing + Sync,
) -> Attribute {
    let wedge = |&corner: &u32| {
        let (primitive, at) = (corner as usize / 3, corner as usize % 3);
        let face = data.origins[primitive].element();
        Wedge {
            normal: facets[primitive].normal(),
            weighted: facets[primitive].weighted_normal(at),
            smoothing: smoothing(primitive as u32),
            neighbours: [1, 2].map(|step| point_of[data.corners[primitive][(at + step) % 3] as usize]),
            face,
            double: mending.and_then(|doubles| doubles.get(face)),
        }
    };
    // Most points: every face is close to the first, and may be smoothed with it.
    let is_gentle = |corners: &[u32]| {
        let (first, style) = (facets[corners[0] as usize / 3].normal(), smoothing(corners[0] / 3));
        let is_close = |&corner: &u32| {
            facets[corner as usize / 3].normal().dot(first) > HALF_CREASE_COSINE
                && smoothing(corner / 3) == style
        };
        style != Smoothing::None && corners.iter().all(is_close)
    };

    // A gentle point's normal takes the point's own number. So a smooth mesh needs no second set of indices.
    let mut values = vec![[0.0; 4]; point_of.len()];
    let job = |(job, values): (usize, &mut [Record])| {
        let (mut fan, mut creases) = (Fan::default(), Creases::default());
        for (point, value) in (job * POINTS_PER_JOB..).zip(values) {
            match incidence.get(point) {
                [] => {}
                corners if is_gentle(corners) => *value = mean_normal(facets, corners),
                corners => {
                    fan.wedges.clear();
                    fan.wedges.extend(corners.iter().map(wedge));
                    fan.emit(mending.is_some(), &mut creases.normals, &mut creases.taken);
                    creases.points.push(point as u32);
                }
            }
        }
        creases
    };
    let jobs = parallel::map(values.chunks_mut(POINTS_PER_JOB).enumerate(), job);
    if jobs.iter().all(|job| job.points.is_empty())
        && (0..).zip(&point_of).all(|(index, &point)| index == point)
    {
        return Attribute { values, corners: Vec::new() };
    }

    let mut corners: Vec<_> =
        data.corners.iter().map(|face| face.map(|index| point_of[index as usize])).collect();
    values.reserve_exact(jobs.iter().map(|job| job.normals.len()).sum());
    for Creases { points, normals, taken } in jobs {
        let incident = points.iter().flat_map(|&point| incidence.get(point as usize));
        for (normal, &corner) in taken.into_iter().zip(incident) {
            corners.as_flattened_mut()[corner as usize] = values.len() as u32 + normal;
        }
        values.extend(normals);
    }
    Attribute { values, corners }
}

/// The points of one job that may have several normals.
#[derive(Default)]
struct Creases {
    points: Vec<u32>,
    normals: Vec<Record>,
    /// For each corner at those points, the normal that it takes.
    taken: Vec<u32>,
}
