//! Works out what would end a fight.

use serde::Serialize;

use super::precision::DepthUse;
use crate::camera::projection::{MAX_DEPTH, offset_epsilon};
use crate::pipeline::{CentreHits, offset_point};
use crate::scene::Scene;

/// Changes that end a fight. Any one of them is enough.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Cure {
    /// A near distance for the camera that cuts off nothing that shows. `None` if no near plane can
    /// help, as when the surfaces lie in one plane.
    pub near: Option<f64>,
    /// The id of the object that the offsets are for: the one in front, or else the smaller. In a fight
    /// within one object, they work once one of the two surfaces is an object of its own.
    pub object: u32,
    /// A value for its `depth_offset`.
    pub depth_offset: f64,
    /// A value for its `polygon_offset`.
    pub polygon_offset: [f64; 2],
}

/// What the fighting pixels of one pair have in common. Gaps are in steps, and positive where the
/// later object is nearer.
#[derive(Clone, Copy, Debug)]
pub(super) struct Evidence {
    pub pixels: u64,
    gaps: [f64; 2],
    most_snapping: f64,
    /// The least by which the gap's size exceeds the error from snapping.
    least_clearance: f64,
    nearest: f64,
}

impl Default for Evidence {
    fn default() -> Self {
        let inf = f64::INFINITY;
        Self { pixels: 0, gaps: [inf, -inf], most_snapping: 0.0, least_clearance: inf, nearest: inf }
    }
}

impl Evidence {
    pub(super) fn at_pixel(gap: f64, snapping: f64, distance: f64) -> Self {
        Self {
            pixels: 1,
            gaps: [gap; 2],
            most_snapping: snapping,
            least_clearance: gap.abs() - snapping,
            nearest: distance,
        }
    }

    pub(super) fn add(&mut self, other: &Self) {
        self.pixels += other.pixels;
        self.gaps = [self.gaps[0].min(other.gaps[0]), self.gaps[1].max(other.gaps[1])];
        self.most_snapping = self.most_snapping.max(other.most_snapping);
        self.least_clearance = self.least_clearance.min(other.least_clearance);
        self.nearest = self.nearest.min(other.nearest);
    }
}

impl Cure {
    pub(super) fn new(
        scene: &Scene,
        survey: &CentreHits,
        pair: [usize; 2],
        evidence: &Evidence,
        depth: &DepthUse,
    ) -> Self {
        // Less than this is the rounding of coplanar vertices.
        let real_gap = 0.01 * evidence.most_snapping + 1e-6;
        let radii = pair.map(|index| scene.objects[index].bounds().radius());
        let winner = match evidence.gaps {
            [least, _] if least > real_gap => pair[1],
            [_, most] if most < -real_gap => pair[0],
            _ => pair[usize::from(radii[1] <= radii[0] * 1.001)],
        };
        let (object, other) = (&scene.objects[winner], &scene.objects[pair[0] + pair[1] - winner]);
        // The winner may trail by the noise, and must lead by it, with as much again to spare.
        let steps = 3.0 * (1.0 + evidence.most_snapping);
        Self {
            near: near_plane(survey, evidence, depth),
            object: winner as u32 + 1,
            depth_offset: depth_offset(scene, survey, winner, steps),
            polygon_offset: [(0, 1.0), (1, 4.0)]
                .map(|(i, by)| object.polygon_offset[i].min(other.polygon_offset[i]) - by),
        }
    }
}

/// Under perspective, gaps and slopes in steps both grow as f·n/(f - n).
fn near_plane(survey: &CentreHits, evidence: &Evidence, depth: &DepthUse) -> Option<f64> {
    let view = survey.view;
    let [near, far] = view
        .range()
        .filter(|_| view.is_perspective() && view.near_plane.is_none() && evidence.least_clearance > 1e-6)?;
    let per_step = 1.0 / near - 1.0 / far;
    // Two steps: one to tell the surfaces apart, and one for rounding.
    let needed = 1.0 / (per_step * (evidence.least_clearance / 2.0).min(0.5) + 1.0 / far);
    let nearest = depth.visible_range.map_or(evidence.nearest, |[nearest, _]| nearest);
    let keeps_order = evidence.gaps[0] * evidence.gaps[1] > 0.0;
    [round_up(needed), needed].into_iter().find(|&near| keeps_order && near < 0.98 * nearest)
}

/// The least round offset that moves the object `steps` nearer than it is now.
fn depth_offset(scene: &Scene, survey: &CentreHits, index: usize, steps: f64) -> f64 {
    let (view, mut object) = (survey.view, scene.objects[index].clone());
    let centre = view.eye_from_world * object.centre();
    let steps_per_ndc = f64::from(MAX_DEPTH) / 2.0 * (object.depth_range[1] - object.depth_range[0]).abs();
    let mut steps_for = |distance: f64| {
        object.depth_offset = distance;
        if distance == 0.0 {
            0.0
        } else {
            -offset_epsilon(view.clip_from_eye, offset_point(&object, view), distance) * steps_per_ndc
        }
    };
    let wanted = steps_for(scene.objects[index].depth_offset) + steps;
    let least = round_up(1e-6 * centre.z.abs().max(scene.objects[index].bounds().radius()));
    let candidates = std::iter::successors(Some(least), |distance| Some(round_up(distance * 1.5)));
    candidates.take(60).find(|&distance| steps_for(distance) >= wanted).unwrap_or(least)
}

/// The next of 1, 2, 5, 10, 20, … in any decade.
fn round_up(value: f64) -> f64 {
    let decade = libm::log10(value).floor();
    let round = [1, 2, 5, 10].into_iter().filter_map(|digit| format!("{digit}e{decade}").parse().ok());
    round.into_iter().find(|&round| round >= value).unwrap_or(value)
}
