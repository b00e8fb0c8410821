//! One placed mesh as one view sees it: its matrices, composed in f64 and rounded once.
//!
//! The pipeline's clip space is OpenGL's with two changes of basis. x and y are scaled so that the
//! divide by w gives pixels from the image's centre, y down. z is replaced by (w - z) / 2, which the
//! divide turns into *nearness*: 1 on the near plane, 0 on the far one. Perspective crowds a scene
//! toward the far plane, where an f32 near 0 has many more digits than one near 1.

use std::sync::Arc;

use glam::{DMat3, DMat4, DVec3, DVec4};

use crate::camera::View;
use crate::camera::projection::{INFINITE_EPSILON, MAX_DEPTH, offset_depth, offset_epsilon, window_depth};
use crate::pipeline::shared::clip::{ClipVolume, MAX_CUTTING_PLANES};
use crate::scene::mesh::{MeshData, Placement};
use crate::scene::{Cull, Normals, Object};

pub(crate) type Rows<const N: usize> = [[f32; 4]; N];

#[derive(Clone)]
pub(crate) struct Instance {
    /// The object's place in the scene, from 0.
    pub index: usize,
    pub object: ObjectKeys,
    pub data: Arc<MeshData>,
    /// Added to the data's own part numbers.
    pub first_part: u32,
    pub first_face: u32,
    pub world_from_mesh: DMat4,
    pub eye_from_mesh: DMat4,
    /// To OpenGL's clip space, with the object's depth offset.
    pub gl_clip_from_eye: DMat4,
    pub(crate) clip_from_mesh: DMat4,
    pub(crate) clip_rows: Rows<4>,
    pub(crate) volume: ClipVolume,
    /// Mesh-space planes whose positive side is kept; `volume` has their count.
    pub(crate) clip_planes: Option<Box<[DVec4; MAX_CUTTING_PLANES]>>,
    pub(crate) depth: DepthTransform,
    /// The sign of a front face's area in window space.
    pub(crate) front_sign: i32,
    /// What w is multiplied by to give metric depth, if the two are in proportion.
    pub depth_per_w: Option<f64>,
    /// The eye in mesh space; with w = 0, the direction to a parallel camera.
    pub(crate) viewpoint: DVec4,
    /// Light space has the world's axes and the eye as its origin.
    pub(crate) light_from_mesh: Rows<3>,
    pub(crate) normal_rows: Rows<3>,
    /// Scales edges to about 1, so that a face normal neither overflows nor vanishes.
    pub(crate) per_mesh_size: f32,
}

/// What the stages after the plan need to know of an [`Object`].
#[derive(Clone, Copy)]
pub(crate) struct ObjectKeys {
    pub id: u32,
    pub sky: bool,
    pub receives_shadow: bool,
    pub normals: Normals,
    pub mirror: f32,
    pub line_width: f32,
    pub point_size: f32,
    pub ignored_lights: u128,
    pub color_parts: bool,
    pub has_depth_range: bool,
}

/// From nearness to reversed depth: `MAX_DEPTH` less the 24-bit depth, so that greater is nearer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DepthTransform {
    pub scale: f64,
    pub bias: f64,
    /// The least and greatest reversed depth.
    pub range: [f32; 2],
    /// glPolygonOffset's factor and units.
    pub offset: [f32; 2],
}

impl DepthTransform {
    /// With no range or offset of an object's own.
    pub(crate) const PLAIN: Self =
        Self { scale: MAX_DEPTH as f64, bias: 0.0, range: [0.0, MAX_DEPTH as f32], offset: [0.0; 2] };

    fn new(object: &Object, view: &View) -> Self {
        let reverse_z = f64::from(MAX_DEPTH);
        if object.sky {
            let depth = if view.is_infinite() { window_depth(1.0 - INFINITE_EPSILON) } else { MAX_DEPTH };
            let bias = f64::from(MAX_DEPTH - depth);
            return Self { scale: 0.0, bias, range: [bias as f32; 2], offset: [0.0; 2] };
        }
        let [near, far] = object.depth_range.map(|end| (1.0 - end) * reverse_z);
        // As in OpenGL, an offset may leave the depth range unless depth is clamped.
        let may_leave = object.polygon_offset != [0.0; 2] && !view.depth_clamp;
        let range =
            if may_leave { [0.0, MAX_DEPTH as f32] } else { [near.min(far) as f32, near.max(far) as f32] };
        Self {
            scale: near - far,
            bias: far,
            range,
            offset: object.polygon_offset.map(|value| value.clamp(-1e9, 1e9) as f32),
        }
    }

    pub(crate) fn has_offset(&self) -> bool {
        self.offset != [0.0; 2]
    }
}

/// A view, with what takes an inverse to find and is the same for every instance.
pub(crate) struct Outlook<'a> {
    view: &'a View,
    viewpoint: DVec4,
    light_from_world: DMat4,
}

impl<'a> Outlook<'a> {
    pub(crate) fn new(view: &'a View) -> Self {
        Self { view, viewpoint: view.viewpoint(), light_from_world: DMat4::from_translation(-view.eye()) }
    }
}

impl Instance {
    /// `clip_planes` are in world space.
    pub(crate) fn new(
        index: usize,
        object: &Object,
        placement: &Placement,
        &Outlook { view, viewpoint, light_from_world }: &Outlook,
        clip_planes: &[DVec4],
    ) -> Self {
        let bounds = placement.data.bounds;
        let mut world_from_mesh = object.world_from_mesh(placement);
        let linear = DMat3::from_mat4(world_from_mesh);
        let mut viewpoint = world_from_mesh.inverse() * viewpoint;
        if object.sky {
            world_from_mesh.w_axis = object.transform * placement.object_from_mesh.w_axis.with_w(0.0);
            viewpoint = placement.object_from_mesh.inverse().w_axis;
        }
        let eye_from_mesh = view.eye_from_world * world_from_mesh;
        let gl_clip_from_eye = offset_projection(object, view);

        let (gl, half) = (gl_clip_from_eye.transpose(), view.half_size());
        let clip_from_eye = DMat4::from_cols(
            gl.x_axis * half.x,
            gl.y_axis * -half.y,
            (gl.w_axis - gl.z_axis) / 2.0,
            gl.w_axis,
        )
        .transpose();
        // Clip space is homogeneous, so an exact power of two may bring w near 1. That keeps
        // products of coordinates within f32's range in any unit of length.
        let w_row = (clip_from_eye * eye_from_mesh).row(3);
        let (_, exponent) = libm::frexp(bounds.reach(w_row).max(bounds.reach(-w_row)));
        let clip_from_eye = clip_from_eye * libm::ldexp(1.0, -exponent);
        let clip_from_mesh = clip_from_eye * eye_from_mesh;

        // Four units in f32's last place, so that rounding cannot clip what lies on a plane.
        let slack = |plane: DVec4| {
            (plane.dot(clip_from_eye.w_axis).abs() + plane.dot(clip_from_mesh.w_axis).abs()) * 2.4e-7
        };
        let clips_depth = !(object.sky || view.depth_clamp);
        let local = |plane: &DVec4| world_from_mesh.transpose() * (plane / plane.truncate().length());
        let local_clip_planes = (!clip_planes.is_empty()).then(|| {
            Box::new(std::array::from_fn(|index| clip_planes.get(index).map_or(DVec4::ZERO, local)))
        });
        let front_sign = front_sign(clip_from_mesh, viewpoint);
        let normal_matrix = linear.inverse().transpose() * libm::cbrt(linear.determinant().abs());
        Self {
            index,
            object: ObjectKeys {
                id: object.id.unwrap_or(index as u32 + 1),
                sky: object.sky,
                receives_shadow: object.receives_shadow,
                normals: object.normals,
                mirror: object.mirror,
                color_parts: object.color_parts,
                has_depth_range: object.has_depth_range(),
                ignored_lights: object.ignored_lights,
                line_width: object.line_width * view.magnification as f32,
                point_size: object.point_size * view.magnification as f32,
            },
            data: placement.data.clone(),
            first_part: placement.first_part,
            first_face: placement.first_face,
            world_from_mesh,
            eye_from_mesh,
            gl_clip_from_eye,
            clip_from_mesh,
            clip_rows: rows(clip_from_mesh),
            volume: ClipVolume {
                depth_slack: clips_depth.then(|| [slack(DVec4::W - DVec4::Z), slack(DVec4::Z)]),
                clip_planes: clip_planes.len(),
            },
            clip_planes: local_clip_planes,
            depth: DepthTransform::new(object, view),
            front_sign,
            depth_per_w: Some(clip_from_eye.row(3))
                .filter(|row| row.with_z(0.0) == DVec4::ZERO)
                .map(|row| -1.0 / row.z),
            viewpoint,
            light_from_mesh: rows(light_from_world * world_from_mesh),
            per_mesh_size: (1.0 / bounds.radius()) as f32,
            normal_rows: rows(DMat4::from_mat3(normal_matrix)),
        }
    }

    /// The same mesh as a cap of its shadow volume, with its points first moved by `mesh_from_cap`. Neither the
    /// far plane nor any other but the near one cuts it, and its depth is clamped instead.
    pub(crate) fn as_cap(&self, mesh_from_cap: DMat4) -> Self {
        let clip_from_mesh = self.clip_from_mesh * mesh_from_cap;
        let near_slack = self.volume.depth_slack.map_or(0.0, |[near, _]| near);
        Self {
            clip_from_mesh,
            clip_rows: rows(clip_from_mesh),
            volume: ClipVolume { depth_slack: Some([near_slack, f64::INFINITY]), clip_planes: 0 },
            ..self.clone()
        }
    }

    /// The sign of the window areas that `cull` leaves out, or 0.
    pub(crate) fn culled_sign(&self, cull: Cull) -> i32 {
        match cull {
            Cull::None => 0,
            Cull::Back => -self.front_sign,
            Cull::Front => self.front_sign,
        }
    }

    pub(crate) fn clip_planes(&self) -> &[DVec4] {
        self.clip_planes.as_ref().map_or(&[], |planes| &planes[..self.volume.clip_planes])
    }

    /// Rows that give x·w, y·w and w, with x and y in pixels from `origin`, which is itself measured
    /// from the image's centre.
    pub(crate) fn window_rows(&self, [x, y]: [f64; 2]) -> [DVec4; 3] {
        let rows = self.clip_from_mesh.transpose();
        [rows.x_axis - rows.w_axis * x, rows.y_axis - rows.w_axis * y, rows.w_axis]
    }
}

/// The eye-space point at which a depth offset is taken. That is the object's centre or, where that is not in
/// front of a perspective camera, a point one radius ahead.
pub(crate) fn offset_point(object: &Object, view: &View) -> DVec3 {
    let centre = view.eye_from_world * object.centre();
    let is_clear = !view.is_perspective() || -centre.z > 2.0 * object.depth_offset.max(0.0);
    if is_clear {
        centre.truncate()
    } else {
        DVec3::NEG_Z * (object.bounds().radius() + 2.0 * object.depth_offset.abs())
    }
}

fn offset_projection(object: &Object, view: &View) -> DMat4 {
    if object.depth_offset == 0.0 || object.sky {
        return view.clip_from_eye;
    }
    let point = offset_point(object, view);
    offset_depth(view.clip_from_eye, offset_epsilon(view.clip_from_eye, point, object.depth_offset))
}

/// A triangle's window area has the sign of the determinant of its corners' (x, y, w). In
/// perspective that is -det(A) · normal · (eye - corner), for the linear part A of those three rows.
fn front_sign(clip_from_mesh: DMat4, viewpoint: DVec4) -> i32 {
    let [x, y, w] = [0, 1, 3].map(|row| clip_from_mesh.row(row).truncate());
    let toward_viewer = if viewpoint.w == 0.0 { viewpoint.truncate() } else { -w };
    if x.cross(y).dot(toward_viewer) > 0.0 { 1 } else { -1 }
}

pub(crate) fn rows<const N: usize>(matrix: DMat4) -> Rows<N> {
    std::array::from_fn(|row| matrix.row(row).as_vec4().to_array())
}
