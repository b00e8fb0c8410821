//! Turns one geom into objects, and gives it its material.

use glam::{DMat4, DVec3, dvec3};

use super::assets::{Assets, Model};
use super::shapes::{Detail, Shape, ring};
use super::structs::{Deformable, Geom, OBJECT_GEOM, kind, vector};
use crate::camera::is_invertible;
use crate::error::Result;
use crate::scene::mujoco::{GeomMaterial, GeomTexture, TextureSource};
use crate::scene::{Mesh, Object};

/// One of the objects that a geom is drawn as.
pub(super) struct Part {
    pub object: Object,
    /// A flex's balls and rods do not.
    pub takes_texture: bool,
}

impl Geom {
    /// The meshes that make it, each in the geom's own space.
    fn models(&self, has_top_apart: bool) -> Vec<(Model, DMat4)> {
        let size = vector(self.size);
        let placed = |shape, scale: DVec3, z: f64| {
            (Model::Shape(shape), DMat4::from_translation(DVec3::Z * z) * DMat4::from_scale(scale))
        };
        let whole = |shape| placed(shape, size, 0.0);
        let (sixth, wedge) = (size.z / 6.0, dvec3(1.75 * size.x, 1.75 * size.y, size.z / 6.0));
        match self.kind {
            kind::PLANE if self.dataid >= 0 => vec![(Model::Plane(self.dataid), DMat4::IDENTITY)],
            kind::PLANE => vec![placed(Shape::Square, size.with_z(1.0), 0.0)],
            kind::HFIELD => vec![(Model::HeightField(self.dataid), DMat4::IDENTITY)],
            kind::MESH | kind::SDF => vec![(Model::Mesh(self.dataid), DMat4::IDENTITY)],
            kind::SPHERE | kind::ELLIPSOID => vec![whole(Shape::Sphere)],
            kind::CYLINDER => vec![whole(Shape::Cylinder)],
            kind::BOX if has_top_apart => vec![whole(Shape::BoxTop), whole(Shape::BoxWithoutTop)],
            kind::BOX => vec![whole(Shape::Box)],
            kind::CAPSULE => {
                let cap = size.with_z((size.x + size.y) / 2.0);
                let shift = size.z - cap.z;
                vec![
                    whole(Shape::Tube),
                    placed(Shape::UpperCap, cap, shift),
                    placed(Shape::LowerCap, cap, -shift),
                ]
            }
            kind::ARROW | kind::ARROW1 => {
                let head = if self.kind == kind::ARROW { wedge } else { size.with_z(sixth) };
                vec![
                    placed(Shape::Cylinder, size.with_z(sixth), sixth),
                    placed(Shape::Cone, head, 2.0 * sixth),
                ]
            }
            kind::ARROW2 => vec![
                placed(Shape::Tube, size.with_z(2.0 * sixth), 0.0),
                placed(Shape::Cone, wedge, 2.0 * sixth),
                placed(Shape::Cone, wedge * dvec3(1.0, -1.0, -1.0), -2.0 * sixth),
            ],
            kind::LINE => vec![placed(Shape::Line, DVec3::splat(size.z), 0.0)],
            kind::LINEBOX => vec![whole(Shape::LineBox)],
            kind::TRIANGLE => vec![placed(Shape::Triangle, size.with_z(1.0), 0.0)],
            _ => Vec::new(),
        }
    }

    /// A box that `reflects` has its top as its first part.
    pub(super) fn parts(&self, assets: &mut Assets, detail: Detail, reflects: bool) -> Result<Vec<Part>> {
        let (pose, mut parts) = (self.pose(), Vec::new());
        if self.kind == kind::DISC {
            let mesh = ring(&assets.visual, (self.size[1] / self.size[0]).clamp(0.0, 1.0)).ok();
            let object = placed(mesh, pose * DMat4::from_scale(DVec3::splat(self.size[0].into())));
            parts.extend(object.map(|object| Part { object, takes_texture: true }));
        }
        let width = assets.visual.linewidth * if self.kind == kind::LINE { self.size[0] } else { 1.5 };
        for (model, placement) in self.models(reflects) {
            let object = placed(assets.mesh(model, detail)?, pose * placement);
            let object = object.map(|object| Object {
                line_width: if width > 1.0 { width.min(64.0) } else { 1.0 },
                ..object
            });
            parts.extend(object.map(|object| Part { object, takes_texture: true }));
        }
        Ok(parts)
    }

    /// What translucent geoms are sorted by.
    pub(super) fn distance_from(&self, head: DVec3) -> f64 {
        let size = vector(self.size);
        let radius = match self.kind {
            kind::PLANE => return 1e10,
            _ if self.objtype == OBJECT_GEOM => self.modelrbound.into(),
            kind::SPHERE => size.x,
            kind::CAPSULE => size.x + size.z,
            kind::CYLINDER => size.with_y(0.0).length(),
            kind::BOX => size.length(),
            _ => size.max_element(),
        };
        vector(self.pos).distance(head) - radius
    }

    pub(super) fn material(&self, assets: &mut Assets) -> Result<GeomMaterial> {
        Ok(GeomMaterial {
            rgba: self.rgba,
            emission: self.emission,
            specular: self.specular,
            shininess: (128.0 * self.shininess).clamp(0.0, 128.0),
            is_lit: !matches!(self.kind, kind::LINE | kind::LINEBOX),
            is_seamless: self.kind == kind::PLANE,
            texture: self.texture(assets)?,
        })
    }

    fn texture(&self, assets: &mut Assets) -> Result<Option<GeomTexture>> {
        let Some(&of_material) = assets.materials.get(self.matid as usize) else { return Ok(None) };
        let texturing = if self.texturing.texid >= 0 { self.texturing } else { of_material };
        let Some((texture, is_cube)) = assets.texture(texturing.texid)? else { return Ok(None) };
        let (is_uniform, is_deformable) =
            (texturing.texuniform != 0, matches!(self.kind, kind::FLEX | kind::SKIN));
        let [size_x, size_y, _] = self.size.map(|side| if side > 0.0 { side } else { 1.0 });
        let is_shape =
            !matches!(self.kind, kind::HFIELD | kind::MESH | kind::SDF | kind::LINE | kind::LINEBOX);
        let has_shape_uvs = assets.visual.has_shape_uvs != 0;
        let (source, [x, y, z], shift) = if self.texcoord != 0
            || has_shape_uvs && (is_deformable || is_shape && !is_cube)
        {
            if is_cube {
                return Ok(None);
            }
            let [x, y] =
                texturing.texrepeat.map(|repeats| if repeats > 0.0 && has_shape_uvs { repeats } else { 1.0 });
            let is_sized = is_uniform && has_shape_uvs && !is_deformable;
            let is_infinite = self.kind == kind::PLANE && self.size[0].min(self.size[1]) <= 0.0;
            let scale = if is_sized { [x * size_x, y * size_y, 0.0] } else { [x, y, 0.0] };
            (TextureSource::Uvs, scale, if is_infinite { -0.5 } else { 0.0 })
        } else if is_cube {
            (TextureSource::Directions, if is_uniform { self.size } else { [1.0; 3] }, 0.0)
        } else {
            // Shapes are drawn from unit meshes, but those with a `dataid` have their size already.
            let per_unit =
                |size: f32| (if is_uniform { size } else { 1.0 }) / if self.dataid >= 0 { size } else { 1.0 };
            let [x, y] = texturing.texrepeat;
            (TextureSource::Positions, [0.5 * x * per_unit(size_x), -0.5 * y * per_unit(size_y), 0.0], -0.5)
        };
        let rows = [[x, 0.0, 0.0, shift], [0.0, y, 0.0, shift], [0.0, 0.0, z, 0.0]];
        Ok(Some(GeomTexture { map: texture.into(), source, rows }))
    }
}

impl Deformable {
    /// `None` if it has no faces, or if its simulation has diverged.
    pub(super) fn faces(&self) -> Option<Mesh> {
        let vertices = Mesh::builder(&self.positions).normals(&self.normals).uvs(&self.uvs);
        vertices.triangles(&self.triangles).build().ok()
    }

    pub(super) fn parts(
        &self,
        faces: Option<Mesh>,
        radius: f32,
        assets: &mut Assets,
        detail: Detail,
    ) -> Result<Vec<Part>> {
        let (radius, mut parts) = (f64::from(radius), Vec::new());
        let balls = self.balls.iter().map(|&centre| {
            (Shape::Sphere, DMat4::from_translation(vector(centre)) * DMat4::from_scale(DVec3::splat(radius)))
        });
        let rods = self.rods.iter().map(|ends| {
            let [from, to] = ends.map(vector);
            let (x, y) = (to - from).normalize_or(DVec3::Z).any_orthonormal_pair();
            let [x, y, z] = [x * radius, y * radius, (to - from) / 2.0].map(|axis| axis.extend(0.0));
            (Shape::Tube, DMat4::from_cols(x, y, z, from.midpoint(to).extend(1.0)))
        });
        parts.extend(faces.map(|faces| Part { object: Object::new(faces), takes_texture: true }));
        for (shape, transform) in balls.chain(rods) {
            let object = placed(assets.mesh(Model::Shape(shape), detail)?, transform);
            parts.extend(object.map(|object| Part { object, takes_texture: false }));
        }
        Ok(parts)
    }
}

/// `None` where OpenGL would draw nothing. A shape that is flat along one axis still shows.
pub(super) fn placed(mesh: Option<Mesh>, mut transform: DMat4) -> Option<Object> {
    let axes = [transform.x_axis, transform.y_axis, transform.z_axis].map(|axis| axis.truncate());
    if let Some(flat) = axes.iter().position(|&axis| axis == DVec3::ZERO) {
        let across = axes[(flat + 1) % 3].cross(axes[(flat + 2) % 3]);
        *transform.col_mut(flat) = (across * 1e-6 / across.length().sqrt()).extend(0.0);
    }
    let mesh = mesh.filter(|_| transform.is_finite() && is_invertible(transform))?;
    Some(Object { transform, ..Object::new(mesh) })
}
