//! The exact surface behind a primitive id, in plain f64: what `inspect` reports, and the reference that
//! the tests hold the vector channels to. It meets each pixel's ray with the unsnapped triangle.

use glam::{DMat3, DVec2, DVec3};

use crate::camera::View;
use crate::pipeline::prepare::instance::Instance;
use crate::pipeline::prepare::plan::{NO_PRIMITIVE, Plan};
use crate::scene::mesh::{FaceOrigin, Submesh, Topology};

pub(crate) struct Surface<'a> {
    pub instance: &'a Instance,
    pub submesh: &'a Submesh,
    pub primitive: u32,
    /// The corners, in mesh space.
    pub corners: [DVec3; 3],
    /// For each corner, the window plane of its barycentric weight over w.
    weights: [DVec3; 3],
    pub is_front: bool,
}

/// Finds surfaces, keeping the last one because neighbouring pixels often share it.
pub(crate) struct Surfaces<'a> {
    plan: &'a Plan,
    view: &'a View,
    last: Option<(i32, Surface<'a>)>,
}

impl<'a> Surfaces<'a> {
    pub(crate) fn new(plan: &'a Plan, view: &'a View) -> Self {
        Self { plan, view, last: None }
    }

    pub(crate) fn get(&mut self, id: i32) -> Option<&Surface<'a>> {
        if id == NO_PRIMITIVE {
            return None;
        }
        if self.last.as_ref().is_none_or(|(last, _)| *last != id) {
            self.last = Some((id, Surface::new(self.plan, self.view, id)));
        }
        self.last.as_ref().map(|(_, surface)| surface)
    }
}

/// A pixel's centre in window space.
pub(crate) fn centre(x: usize, y: usize) -> DVec2 {
    DVec2::new(x as f64, y as f64) + 0.5
}

impl<'a> Surface<'a> {
    fn new(plan: &'a Plan, view: &View, id: i32) -> Self {
        let draw = &plan.draws[plan.draw_of(id)];
        let (instance, submesh) = plan.submesh_of(draw);
        let primitive = (id - draw.id_base) as u32;
        let corners = instance.data.points(primitive);
        let rows = instance.window_rows((-view.half_size()).to_array());
        let origin = DVec3::from(rows.map(|row| row.dot(corners[0].extend(1.0))));
        let edge =
            |corner: usize| DVec3::from(rows.map(|row| row.truncate().dot(corners[corner] - corners[0])));
        let (first, second) = match submesh.topology {
            Topology::Triangles => (edge(1), edge(2)),
            Topology::Lines => (edge(1), origin.cross(edge(1)).with_z(0.0)),
            Topology::Points => (DVec3::X, DVec3::Y),
        };
        let determinant = origin.dot(first.cross(second));
        let [one, mut b, mut c] =
            [first.cross(second), second.cross(origin), origin.cross(first)].map(|plane| plane / determinant);
        match submesh.topology {
            Topology::Triangles => {}
            Topology::Lines => c = DVec3::ZERO,
            Topology::Points => (b, c) = (DVec3::ZERO, DVec3::ZERO),
        }
        let is_front =
            submesh.topology != Topology::Triangles || determinant * f64::from(instance.front_sign) > 0.0;
        Self { instance, submesh, primitive, corners, weights: [one - b - c, b, c], is_front }
    }

    /// The corners' weights at a window position, on the triangle's plane and past its edges.
    fn plane_weights(&self, at: DVec2) -> DVec3 {
        let over_w = DVec3::from(self.weights.map(|plane| plane.dot(at.extend(1.0))));
        over_w / over_w.element_sum()
    }

    /// The same, but snapping lets a triangle cover a centre just outside it, and on an edge-on
    /// triangle that ray meets the plane far away. Such a point is moved back onto the triangle.
    fn weights(&self, at: DVec2) -> DVec3 {
        let weights = self.plane_weights(at);
        if weights.min_element() > -0.05 && weights.is_finite() {
            return weights;
        }
        let inside = weights.max(DVec3::ZERO) / weights.max(DVec3::ZERO).element_sum();
        if inside.is_finite() { inside } else { DVec3::splat(1.0 / 3.0) }
    }

    fn mix(&self, weights: DVec3) -> DVec3 {
        let [a, b, c] = self.corners;
        a + (b - a) * weights.y + (c - a) * weights.z
    }

    /// The mesh-space point that shows at a window position.
    pub(crate) fn point(&self, at: DVec2) -> DVec3 {
        self.mix(self.weights(at))
    }

    /// The distance along the view axis; 0 for sky.
    pub(crate) fn depth(&self, at: DVec2) -> f64 {
        if self.instance.object.sky {
            0.0
        } else {
            -self.instance.eye_from_mesh.row(2).dot(self.point(at).extend(1.0))
        }
    }

    /// The depth buffer's steps with no snapping or rounding: their change a pixel in x and in y,
    /// and their value at the window's origin.
    pub(crate) fn reverse_z_plane(&self) -> DVec3 {
        let (row, map) = (self.instance.clip_from_mesh.row(2), &self.instance.depth);
        let nearness: DVec3 =
            (0..3).map(|corner| self.weights[corner] * row.dot(self.corners[corner].extend(1.0))).sum();
        let plane = nearness * map.scale;
        let offset =
            plane.truncate().abs().max_element() * f64::from(map.offset[0]) + f64::from(map.offset[1]);
        plane + DVec3::Z * (map.bias - offset)
    }

    fn to_eye_normal(&self, normal: DVec3) -> DVec3 {
        let turned = DMat3::from_mat4(self.instance.eye_from_mesh).inverse().transpose() * normal;
        (if self.is_front { turned } else { -turned }).normalize_or(DVec3::Z)
    }

    /// The triangle's own normal in OpenGL eye space, on the side that is seen.
    pub(crate) fn face_normal(&self) -> DVec3 {
        self.to_eye_normal(self.instance.data.area_vector(self.primitive))
    }

    pub(crate) fn is_triangle(&self) -> bool {
        self.submesh.topology == Topology::Triangles
    }

    pub(crate) fn source(&self) -> FaceOrigin {
        self.instance.data.origins[self.primitive as usize]
    }

    /// The number, from 0, of its part in its object.
    pub(crate) fn part(&self) -> u32 {
        self.instance.first_part + self.instance.data.part_of(self.source().element())
    }
}
