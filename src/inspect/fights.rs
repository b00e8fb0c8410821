//! Finds z-fighting: places where rounding, not geometry, decides which of two surfaces shows.
//!
//! At each pixel the nearest surface's exact depth plane is compared with that of the nearest other
//! object, and with the next of its own object. They are *too close* if
//! their gap is under one step plus what snapping the vertices can add. Surfaces that cross are too
//! close along the crossing as well, but only in a thin band, and at an angle.

use std::collections::BTreeMap;

use serde::Serialize;

use super::cure::{Cure, Evidence};
use super::object_name;
use super::precision::DepthUse;
use crate::parallel;
use crate::pipeline::{CentreHits, Hit, Surface, centre};
use crate::scene::Scene;

/// The cosine of 2°.
const PARALLEL: f64 = 0.9994;
/// How wide the too-close band must be, in pixels, for parallel surfaces and for any others.
const PARALLEL_BAND: f64 = 4.0;
const CROSSING_BAND: f64 = 64.0;

/// Two objects that z-fight, or two surfaces of one.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Fight {
    /// Their ids, the lower first. The two are equal for a fight within one object.
    pub objects: [u32; 2],
    /// Their names.
    pub names: [String; 2],
    /// For a fight within one object, the numbers of the two parts, which may be equal too.
    pub parts: Option<[u32; 2]>,
    /// The names of those parts.
    pub part_names: Option<[String; 2]>,
    /// The number of pixels where the depth buffer cannot be trusted to order them.
    pub pixels: u64,
    /// What would end it.
    pub cure: Cure,
}

/// By the two objects' places and, within one object, the two parts' numbers from 0.
type Pairs = BTreeMap<([usize; 2], Option<[u32; 2]>), Evidence>;

/// The fights, and for each pixel whether it is in one.
pub(super) fn find(scene: &Scene, survey: &CentreHits, depth: &DepthUse) -> (Vec<Fight>, Vec<bool>) {
    let (mut fighting, mut pairs) = (vec![false; survey.hits.len()], Pairs::new());
    for is_own in [false, true] {
        let behind = survey
            .behind(|front, id| front != id && (survey.object_of(front) == survey.object_of(id)) == is_own);
        let rows = fighting.chunks_mut(survey.width()).enumerate();
        let rows: Vec<Pairs> = parallel::map(rows, |(y, row)| judge_row(survey, &behind, y, row));
        rows.iter().flatten().for_each(|(pair, evidence)| pairs.entry(*pair).or_default().add(evidence));
    }
    let fight = |(&(pair, parts), evidence): (&([usize; 2], Option<[u32; 2]>), &Evidence)| Fight {
        objects: pair.map(|index| index as u32 + 1),
        names: pair.map(|index| object_name(index, &scene.objects[index])),
        parts: parts.map(|parts| parts.map(|part| part + 1)),
        part_names: parts
            .map(|parts| parts.map(|part| scene.objects[pair[0]].mesh.part_names()[part as usize].clone())),
        pixels: evidence.pixels,
        cure: Cure::new(scene, survey, pair, evidence, depth),
    };
    let mut fights: Vec<Fight> = pairs.iter().map(fight).collect();
    fights.sort_by_key(|fight| std::cmp::Reverse(fight.pixels));
    (fights, fighting)
}

fn judge_row(survey: &CentreHits, behind: &[Hit], y: usize, fighting: &mut [bool]) -> Pairs {
    let (mut pairs, mut fronts, mut backs) = (Pairs::new(), survey.surfaces(), survey.surfaces());
    for (x, fights) in fighting.iter_mut().enumerate() {
        let Some(back) = backs.get(behind[y * survey.width() + x].id) else { continue };
        let Some(front) = fronts.get(survey.hits[y * survey.width() + x].id) else { continue };
        let order = |surface: &Surface| (surface.instance.index, surface.part(), surface.primitive);
        let pair = if order(front) < order(back) { [front, back] } else { [back, front] };
        if let Some(evidence) = judge(pair, x, y) {
            *fights = true;
            let objects = pair.map(|surface| surface.instance.index);
            pairs
                .entry((objects, (objects[0] == objects[1]).then(|| pair.map(Surface::part))))
                .or_default()
                .add(&evidence);
        }
    }
    pairs
}

fn judge(pair: [&Surface; 2], x: usize, y: usize) -> Option<Evidence> {
    if pair.iter().any(|surface| surface.instance.object.sky || !surface.is_triangle()) {
        return None;
    }
    // The two sides of a flattened solid look alike, whichever wins.
    if std::ptr::eq(pair[0].submesh, pair[1].submesh)
        && (pair[0].instance.index, pair[0].part()) == (pair[1].instance.index, pair[1].part())
        && pair[0].is_front != pair[1].is_front
    {
        return None;
    }
    let (at, planes) = (centre(x, y), pair.map(Surface::reverse_z_plane));
    let lead = planes[1] - planes[0];
    // A vertex moves by up to 1/512 pixel on each axis.
    let snapping = planes.iter().map(|plane| plane.x.abs() + plane.y.abs()).sum::<f64>() / 512.0;
    // Just under a step, so that an offset of exactly one step counts as enough.
    let noise = 0.999 + snapping;
    let second_leads_by = lead.dot(at.extend(1.0));
    let band = 2.0 * noise / lead.truncate().length();
    let is_wide = || {
        band > CROSSING_BAND
            || band > PARALLEL_BAND && pair[0].face_normal().dot(pair[1].face_normal()) > PARALLEL
    };
    (second_leads_by.abs() < noise && is_wide())
        .then(|| Evidence::at_pixel(second_leads_by, snapping, pair[0].depth(at)))
}
