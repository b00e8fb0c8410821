//! Follows the point that one pixel shows through every space.

use serde::Serialize;

use crate::camera::projection::MAX_DEPTH;
use crate::pipeline::{CentreHits, centre};
use crate::scene::Scene;

#[derive(Clone, Debug, Serialize)]
pub(super) struct PixelTrace {
    pub x: u32,
    pub y: u32,
    /// 0 where nothing shows.
    pub id: u32,
    pub zbuffer: u32,
    #[serde(flatten)]
    pub point: Option<Point>,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct Point {
    pub name: String,
    pub part: u32,
    pub part_name: String,
    /// The place in its file of the face, line or point, from 1.
    pub face: u32,
    pub object: [f64; 3],
    pub world: [f64; 3],
    pub eye: [f64; 3],
    pub clip: [f64; 4],
    pub ndc: [f64; 3],
    /// x and y in pixels, and z from 0 to 1 after `depth_range` and `polygon_offset`.
    pub window: [f64; 3],
    pub depth: f64,
}

impl PixelTrace {
    pub(super) fn new(scene: &Scene, survey: &CentreHits, [x, y]: [u32; 2]) -> Self {
        let (hit, at) =
            (survey.hits[y as usize * survey.width() + x as usize], centre(x as usize, y as usize));
        let mut trace = Self { x, y, id: 0, zbuffer: MAX_DEPTH - hit.reverse_z as u32, point: None };
        let mut surfaces = survey.surfaces();
        let Some(surface) = surfaces.get(hit.id) else { return trace };
        let (instance, stored) = (surface.instance, surface.point(at));
        let object = &scene.objects[instance.index];
        let in_object = object.transform.inverse() * (instance.world_from_mesh * stored.extend(1.0));
        let eye = instance.eye_from_mesh * stored.extend(1.0);
        let clip = instance.gl_clip_from_eye * eye;
        let window_depth = 1.0 - surface.reverse_z_plane().dot(at.extend(1.0)) / f64::from(MAX_DEPTH);
        trace.id = instance.index as u32 + 1;
        trace.point = Some(Point {
            name: object_name(instance.index, object),
            part: surface.part() + 1,
            part_name: object.mesh.part_names()[surface.part() as usize].clone(),
            face: surface.instance.first_face + surface.source().element() + 1,
            object: in_object.truncate().to_array(),
            world: (instance.world_from_mesh * stored.extend(1.0)).truncate().to_array(),
            eye: (survey.view.axes().to_opengl() * eye).truncate().to_array(),
            clip: clip.to_array(),
            ndc: (clip.truncate() / clip.w).to_array(),
            window: at.extend(window_depth.clamp(0.0, 1.0)).to_array(),
            depth: surface.depth(at),
        });
        trace
    }
}

pub(super) fn object_name(scene_index: usize, object: &crate::scene::Object) -> String {
    object.name.clone().unwrap_or_else(|| format!("object {}", scene_index + 1))
}
