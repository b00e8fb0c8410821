//! How a scene uses the 24 bits of the depth buffer.

use serde::Serialize;

use crate::camera::projection::{MAX_DEPTH, depth_step};
use crate::camera::{Extent, View};
use crate::pipeline::CentreHits;
use crate::scene::Scene;

#[derive(Clone, Debug, Serialize)]
pub(super) struct DepthUse {
    /// The least and greatest 24-bit depth in the image, sky apart.
    pub zbuffer_range: Option<[u32; 2]>,
    /// The share of all 2²⁴ values that lie in that range.
    pub used_share: f64,
    /// The least and greatest distance in the image.
    pub visible_range: Option<[f64; 2]>,
    /// The planes that would just hold the scene. If it reaches behind a perspective camera, near is
    /// that of the nearest thing that shows.
    pub tightest_near: Option<f64>,
    pub tightest_far: Option<f64>,
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct Step {
    pub distance: f64,
    /// The distance that one step of the buffer spans there.
    pub step: f64,
}

impl DepthUse {
    pub(super) fn new(scene: &Scene, survey: &CentreHits) -> Self {
        let view = survey.view;
        let is_solid = |id: i32| survey.object_of(id).is_some_and(|index| !scene.objects[index].sky);
        let depths =
            || survey.hits.iter().filter(|hit| is_solid(hit.id)).map(|hit| MAX_DEPTH - hit.reverse_z as u32);
        let zbuffer_range = depths().min().zip(depths().max()).map(<[u32; 2]>::from);
        let visible_range = survey.visible_depths();
        let (nearest, farthest) = scene.span(-view.eye_from_world.row(2));
        let can_hold = |distance: f64| {
            (!scene.bounds().is_empty() && (distance > 0.0 || !view.is_perspective())).then_some(distance)
        };
        let mut usage = Self {
            zbuffer_range,
            used_share: zbuffer_range
                .map_or(0.0, |[least, most]| f64::from(most - least + 1) / f64::from(MAX_DEPTH + 1)),
            visible_range,
            tightest_near: can_hold(nearest).or(visible_range.map(|[nearest, _]| nearest)),
            tightest_far: can_hold(farthest),
            steps: Vec::new(),
        };
        let [first, last] = usage.span(view);
        let mut distances = vec![first, last];
        distances.extend(visible_range.into_iter().flat_map(|[low, high]| [low, (low + high) / 2.0, high]));
        distances.extend(
            (-9..=12)
                .map(|power| libm::exp10(power.into()))
                .filter(|&distance| first < distance && distance < last && view.is_perspective()),
        );
        distances.sort_by(f64::total_cmp);
        distances.dedup_by(|a, b| super::short(*a) == super::short(*b));
        usage.steps =
            distances.into_iter().map(|distance| Step { distance, step: step_at(view, distance) }).collect();
        usage
    }

    /// The distances worth showing: near to far, or round the scene where those are not finite.
    pub(super) fn span(&self, view: &View) -> [f64; 2] {
        let [near, far] = view.range().unwrap_or([self.tightest_near.unwrap_or(1.0), f64::INFINITY]);
        [
            near,
            if far.is_finite() {
                far
            } else {
                2.0 * self.tightest_far.unwrap_or(near * 500.0).max(near).max(1e-9)
            },
        ]
    }
}

/// In the middle of the image, which matters only under an oblique near plane.
pub(super) fn step_at(view: &View, distance: f64) -> f64 {
    depth_step(view.clip_from_eye, view.eye_point(view.half_size().extend(distance)))
}
