//! Clips polygons and segments in homogeneous space, before the divide by w.

use glam::DVec4;

use crate::limits::MAX_CLIP_PLANES;

/// How far from the image's centre, in pixels, a vertex may lie unclipped. At 2¹⁴, an edge function
/// changes by at most 2²³ a pixel, so it crosses a tile within 32 bits.
pub(crate) const GUARD_BAND: f64 = 16_384.0;

/// The user's clip planes, and two oblique near planes: the camera's and a mirror's.
pub(crate) const MAX_CUTTING_PLANES: usize = MAX_CLIP_PLANES + 2;

/// Planes are numbered: near, far, four sides of the guard band, then the clip planes.
const FIRST_CLIP_PLANE: usize = 6;

/// The planes that an object is clipped to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ClipVolume {
    /// How far beyond the near and far planes still counts as on them; `None` if they do not clip.
    pub depth_slack: Option<[f64; 2]>,
    pub clip_planes: usize,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ClipVertex {
    /// x, y, nearness and w.
    pub position: DVec4,
    /// Its distance from each clip plane, as gl_ClipDistance.
    pub clip_planes: [f64; MAX_CUTTING_PLANES],
    /// Its number in the cluster, if the vector stage found it inside every plane. That verdict
    /// stands, because unclipped neighbours have already used the vertex.
    pub kept: Option<usize>,
}

impl ClipVertex {
    /// Always from the inside out, so that two triangles cut a shared edge at the same point.
    fn toward(&self, outside: &Self, share: f64) -> Self {
        Self {
            position: self.position + (outside.position - self.position) * share,
            clip_planes: std::array::from_fn(|i| {
                self.clip_planes[i] + (outside.clip_planes[i] - self.clip_planes[i]) * share
            }),
            kept: None,
        }
    }
}

impl ClipVolume {
    fn distance(&self, plane: usize, vertex: &ClipVertex) -> f64 {
        let DVec4 { x, y, z: nearness, w } = vertex.position;
        let [near_slack, far_slack] = self.depth_slack.unwrap_or([f64::INFINITY; 2]);
        let distance = match plane {
            0 => w - nearness + near_slack,
            1 => nearness + far_slack,
            2 => GUARD_BAND * w + x,
            3 => GUARD_BAND * w - x,
            4 => GUARD_BAND * w + y,
            5 => GUARD_BAND * w - y,
            _ => vertex.clip_planes[plane - FIRST_CLIP_PLANE],
        };
        if vertex.kept.is_some() { distance.max(0.0) } else { distance }
    }

    /// Replaces `polygon` by its part inside the volume (Sutherland and Hodgman's method). A
    /// polygon of two vertices is a segment, and of one a point. Anything not finite is dropped.
    pub(crate) fn clip(&self, polygon: &mut Vec<ClipVertex>, spare: &mut Vec<ClipVertex>) {
        let is_closed = polygon.len() > 2;
        for plane in 0..FIRST_CLIP_PLANE + self.clip_planes {
            if polygon.iter().all(|vertex| self.distance(plane, vertex) >= 0.0) {
                continue;
            }
            spare.clear();
            for (index, here) in polygon.iter().enumerate() {
                let next = &polygon[(index + 1) % polygon.len()];
                let (at_here, at_next) = (self.distance(plane, here), self.distance(plane, next));
                if at_here >= 0.0 {
                    spare.push(*here);
                }
                if !is_closed && index > 0 {
                    break;
                } else if at_here > 0.0 && at_next < 0.0 {
                    spare.push(here.toward(next, at_here / (at_here - at_next)));
                } else if at_here < 0.0 && at_next > 0.0 {
                    spare.push(next.toward(here, at_next / (at_next - at_here)));
                }
            }
            std::mem::swap(polygon, spare);
        }
        // Inside the guard band, w is 0 only at the eye, and what passes through the eye is edge-on.
        if !polygon.iter().all(|vertex| vertex.position.is_finite() && vertex.position.w > 0.0) {
            polygon.clear();
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    const VOLUME: ClipVolume = ClipVolume { depth_slack: Some([0.0; 2]), clip_planes: 0 };

    fn clipped(corners: &[[f64; 4]]) -> Vec<DVec4> {
        let vertex = |&corner: &[f64; 4]| ClipVertex {
            position: corner.into(),
            clip_planes: [0.0; MAX_CUTTING_PLANES],
            kept: None,
        };
        let mut polygon = corners.iter().map(vertex).collect();
        VOLUME.clip(&mut polygon, &mut Vec::new());
        polygon.iter().map(|vertex| vertex.position).collect()
    }

    #[test]
    fn clipped_polygons() {
        let cases: [(&str, &[[f64; 4]]); 6] = [
            ("inside", &[[0.0, 0.0, 1.0, 2.0], [8.0, 0.0, 1.0, 2.0], [0.0, 8.0, 1.0, 2.0]]),
            (
                "one corner behind the eye",
                &[[0.0, 0.0, 1.0, -1.0], [8.0, 0.0, 1.0, 3.0], [0.0, 8.0, 1.0, 3.0]],
            ),
            ("through near and far", &[[0.0, 0.0, 2.0, 1.0], [8.0, 0.0, -2.0, 5.0], [0.0, 8.0, 1.0, 2.0]]),
            ("past the guard band", &[[0.0, 0.0, 0.5, 1.0], [32_768.0, 0.0, 0.5, 1.0], [0.0, 8.0, 0.5, 1.0]]),
            ("a segment", &[[0.0, 0.0, 2.0, 1.0], [8.0, 0.0, -2.0, 5.0]]),
            (
                "not finite",
                &[[f64::NAN, 0.0, 1.0, 2.0], [8.0, 0.0, 1.0, 2.0], [0.0, 8.0, 1.0, f64::INFINITY]],
            ),
        ];
        let describe = |(name, corners): (&str, &[[f64; 4]])| {
            let lines: String = clipped(corners).iter().map(|vertex| format!("  {vertex:.4}\n")).collect();
            format!("{name}\n{lines}")
        };
        insta::assert_snapshot!(cases.map(describe).concat());
    }

    fn corner() -> impl Strategy<Value = [f64; 4]> {
        (-1e5..1e5, -1e5..1e5, -2.0..4.0, -3.0..6.0).prop_map(Into::into)
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 2000,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..Default::default()
        })]

        #[test]
        fn clipped_polygons_lie_inside_the_volume(corners in [corner(), corner(), corner()]) {
            for DVec4 { x, y, z, w } in clipped(&corners) {
                prop_assert!(z > -1e-9 && z < w + 1e-9 && x.abs().max(y.abs()) < GUARD_BAND * w + 1e-6);
            }
        }

        #[test]
        fn an_edge_is_cut_at_the_same_points_from_either_side(
            [a, b, c, d] in [corner(), corner(), corner(), corner()],
        ) {
            let (first, second) = (clipped(&[a, b, c]), clipped(&[b, a, d]));
            for end in clipped(&[a, b]) {
                prop_assert!(first.contains(&end) && second.contains(&end));
            }
        }
    }
}
