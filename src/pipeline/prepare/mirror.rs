//! What each mirror shows: its view, and the objects that can appear in it.

use glam::{DVec2, DVec4};

use crate::camera::{Bounds, View};
use crate::error::{Error, Result};
use crate::limits::MAX_REFLECTED_DRAWS;
use crate::parallel;
use crate::scene::mesh::{Placement, Topology};
use crate::scene::{Object, Scene};

pub(crate) struct Mirror {
    /// Its object's place in the scene.
    pub index: usize,
    pub view: View,
    /// The corners of its rectangle in the image, in NDC.
    pub window: [DVec2; 2],
}

/// The mirrors that face the camera.
pub(crate) fn find(scene: &Scene, view: &View) -> Result<Vec<Mirror>> {
    let mirror = |(index, object): (usize, &Object)| {
        let reflected = view.reflected(&scene.camera, object.mirror_plane()?, scene)?;
        Some(Mirror { index, view: reflected, window: window(object.bounds(), view) })
    };
    let mirrors: Vec<Mirror> = scene.objects.iter().enumerate().filter_map(mirror).collect();
    let draws_in = |mirror: &Mirror| -> usize {
        let of_object = |(index, object): (usize, &Object)| -> usize {
            let shown =
                object.mesh.placements().iter().filter(|placement| mirror.shows(scene, index, placement));
            shown.map(|placement| placement.data.submeshes.len()).sum()
        };
        scene.objects.iter().enumerate().map(of_object).sum()
    };
    let draws: usize = parallel::map(mirrors.iter(), draws_in).iter().sum();
    if draws > MAX_REFLECTED_DRAWS {
        let cause =
            format!("the mirrors show {draws} objects between them; the limit is {MAX_REFLECTED_DRAWS}");
        return Err(Error::too_large(cause));
    }
    Ok(mirrors)
}

/// The whole image, if the box reaches behind the eye.
fn window(bounds: Bounds, view: &View) -> [DVec2; 2] {
    let (mut min, mut max) = (DVec2::INFINITY, DVec2::NEG_INFINITY);
    for corner in bounds.corners() {
        let clip = view.clip_from_eye * (view.eye_from_world * corner.extend(1.0));
        if clip.w <= 0.0 {
            return [DVec2::NEG_ONE, DVec2::ONE];
        }
        let ndc = DVec2::new(clip.x, clip.y) / clip.w;
        (min, max) = (min.min(ndc), max.max(ndc));
    }
    [min.max(DVec2::NEG_ONE), max.min(DVec2::ONE)]
}

impl Mirror {
    /// False only if no pixel of the placed mesh can lie in the mirror.
    pub(crate) fn shows(&self, scene: &Scene, index: usize, placement: &Placement) -> bool {
        let object = &scene.objects[index];
        if index == self.index || object.sky || !object.is_reflected {
            return object.sky;
        }
        let has_strokes = placement.data.submeshes[0].topology != Topology::Triangles;
        let pixels =
            2.0 + if has_strokes { f64::from(object.line_width.max(object.point_size)) } else { 0.0 };
        let margin = pixels * f64::from(self.view.magnification) / self.view.half_size();
        let (min, max) = (self.window[0] - margin, self.window[1] + margin);
        let rows = (self.view.clip_from_eye * self.view.eye_from_world * object.world_from_mesh(placement))
            .transpose();
        let sides: [DVec4; 4] = [
            rows.x_axis - rows.w_axis * min.x,
            rows.w_axis * max.x - rows.x_axis,
            rows.y_axis - rows.w_axis * min.y,
            rows.w_axis * max.y - rows.y_axis,
        ];
        sides.into_iter().all(|side| placement.data.bounds.reach(side) >= 0.0)
    }
}
