//! The scenes that give a snapshot's picture, its depth and its segmentation.

use std::cell::OnceCell;
use std::sync::Arc;

use glam::{DMat4, DVec2, DVec3};

use super::assets::{Assets, Model};
use super::camera;
use super::geoms::{Part, placed};
use super::shapes::{Detail, Shape};
use super::structs::{CATEGORY_DECOR, Flag, Geom, Light, Snapshot, kind, vector};
use crate::error::Result;
use crate::scene::mujoco::{Fog, GeomMaterial, GeomTexture, MAX_MUJOCO_LIGHTS, MujocoRules, TextureSource};
use crate::scene::{Cull, Mesh, Object, Scene};

/// A geom whose alpha is under this is blended.
const LEAST_OPAQUE: f32 = 0.995;
/// The sky's radius, as a share of the far plane's distance.
const SKY_REACH: f64 = 0.7;
/// glPolygonOffset's factor and units for shadow maps.
const SHADOW_OFFSET: [f64; 2] = [1.5, 4.0];
/// OpenGL reads a multisampled depth buffer at its first sample.
const FIRST_SAMPLE: DVec2 = DVec2::new(-0.125, -0.375);

pub(super) struct Stage<'a> {
    assets: &'a mut Assets,
    snapshot: &'a Snapshot,
    head: DVec3,
    /// By deformable.
    faces: Vec<OnceCell<Option<Mesh>>>,
}

impl<'a> Stage<'a> {
    pub(super) fn new(assets: &'a mut Assets, snapshot: &'a Snapshot) -> Self {
        let faces = vec![OnceCell::new(); snapshot.deformables.len()];
        Self { assets, snapshot, head: vector(snapshot.shot.head), faces }
    }

    pub(super) fn picture(&mut self) -> Result<Scene> {
        let (snapshot, visual) = (self.snapshot, self.assets.visual);
        let (mut scene, mut rules) = (self.empty(DVec2::ZERO), MujocoRules::default());
        scene.image.samples = if visual.offsamples > 0 { 4 } else { 1 };
        let reflector = self.reflector();
        let mut translucent = Vec::from_iter(self.geoms().filter(|(_, geom)| self.is_translucent(geom)));
        translucent
            .sort_by(|(_, a), (_, b)| a.distance_from(self.head).total_cmp(&b.distance_from(self.head)));
        for (index, geom) in self.opaque().into_iter().chain(translucent) {
            let (mut material, is_translucent) = (geom.material(self.assets)?, self.is_translucent(geom));
            material.rgba[3] *= if self.is_from_behind(geom) { 0.3 } else { 1.0 };
            let reflects = reflector == Some(index) && snapshot.has(Flag::Reflection);
            for (number, Part { mut object, takes_texture }) in
                self.parts(index, Detail::Lit, reflects)?.into_iter().enumerate()
            {
                object.opacity = is_translucent.then_some(material.rgba[3].max(0.0));
                (object.receives_shadow, object.is_reflected) = (!is_translucent, !reflects);
                if reflects && number == 0 {
                    (object.mirror, rules.reflectance) = (1.0, geom.reflectance);
                }
                let has_uvs = object.mesh.has_uvs();
                let texture = material
                    .texture
                    .clone()
                    .filter(|placed| takes_texture && (has_uvs || placed.source != TextureSource::Uvs));
                rules.materials.push(GeomMaterial { texture, ..material });
                scene.objects.push(object);
            }
        }
        let sky = self.sky(Detail::Lit)?;
        rules.haze = (sky.len() == 2).then_some(scene.objects.len() + 1);
        for (object, material) in sky {
            scene.objects.push(object);
            rules.materials.push(material);
        }
        for light in snapshot.lights.iter().take(MAX_MUJOCO_LIGHTS) {
            let has_shadow = light.castshadow != 0 && snapshot.has(Flag::Shadow) && visual.shadowsize > 0;
            let casters = has_shadow.then(|| self.casters(light)).transpose()?;
            rules.lights.push(light.prepare(&visual, &snapshot.shot, casters));
        }
        rules.ambient = if rules.lights.is_empty() { 0.3 } else { 0.0 };
        let range = visual.fog_range.map(|depth| depth / snapshot.shot.scale);
        rules.fog = snapshot.has(Flag::Fog).then_some(Fog { range, color: visual.fog_rgb });
        rules.is_additive = snapshot.has(Flag::Additive);
        Ok(Scene { mujoco: Some(Arc::new(rules)), ..scene })
    }

    /// Translucent geoms leave no depth, but the sky and the haze do.
    pub(super) fn depth(&mut self) -> Result<Scene> {
        let mut scene =
            self.empty(if self.assets.visual.offsamples > 0 { FIRST_SAMPLE } else { DVec2::ZERO });
        for (index, _) in self.opaque() {
            scene
                .objects
                .extend(self.parts(index, Detail::Outline, false)?.into_iter().map(|part| part.object));
        }
        scene.objects.extend(self.sky(Detail::Outline)?.into_iter().map(|(object, _)| object));
        Ok(scene)
    }

    /// Each object's id is its geom's `segid` plus one.
    pub(super) fn segments(&mut self) -> Result<Scene> {
        let mut scene = self.empty(DVec2::ZERO);
        for (index, geom) in self.geoms().rev().filter(|(_, geom)| geom.segid >= 0) {
            let parts = self.parts(index, Detail::Outline, false)?.into_iter();
            scene.objects.extend(parts.map(|part| Object { id: Some(geom.segid as u32 + 1), ..part.object }));
        }
        Ok(scene)
    }

    fn empty(&self, offset: DVec2) -> Scene {
        let mut scene = Scene { camera: camera::of_shot(&self.snapshot.shot, offset), ..Scene::new() };
        (scene.image.size, scene.image.samples) = (self.snapshot.shot.size, 1);
        scene
    }

    fn geoms(&self) -> impl DoubleEndedIterator<Item = (usize, &'a Geom)> + use<'a> {
        self.snapshot.geoms.iter().enumerate()
    }

    /// Those that win a tie in depth come first. In MuJoCo the later one does, and the reflector is drawn first.
    fn opaque(&self) -> Vec<(usize, &'a Geom)> {
        let mut geoms = Vec::from_iter(self.geoms().rev().filter(|(_, geom)| !self.is_translucent(geom)));
        let reflector = self.reflector();
        geoms.sort_by_key(|&(index, _)| Some(index) == reflector);
        geoms
    }

    fn reflector(&self) -> Option<usize> {
        self.snapshot.geoms.iter().position(|geom| {
            matches!(geom.kind, kind::PLANE | kind::BOX)
                && geom.reflectance > 0.0
                && !self.is_translucent(geom)
        })
    }

    fn is_from_behind(&self, geom: &Geom) -> bool {
        geom.kind == kind::PLANE && geom.height_of(self.head) < 0.0
    }

    fn is_translucent(&self, geom: &Geom) -> bool {
        geom.rgba[3] < LEAST_OPAQUE || self.is_from_behind(geom)
    }

    fn parts(&mut self, index: usize, detail: Detail, reflects: bool) -> Result<Vec<Part>> {
        let Snapshot { geoms, deformables, .. } = self.snapshot;
        let geom = &geoms[index];
        let mut parts =
            match deformables.iter().zip(&self.faces).find(|(deformable, _)| deformable.geom == index) {
                Some((deformable, faces)) => {
                    let faces = faces.get_or_init(|| deformable.faces()).clone();
                    deformable.parts(faces, geom.size[0], self.assets, detail)?
                }
                None => geom.parts(self.assets, detail, reflects)?,
            };
        let cull = match geom.kind {
            kind::TRIANGLE => Cull::None,
            _ if self.is_from_behind(geom) => self.culling(Cull::Front),
            _ => self.culling(Cull::Back),
        };
        parts.iter_mut().for_each(|part| part.object.cull = cull);
        Ok(parts)
    }

    fn culling(&self, cull: Cull) -> Cull {
        if self.snapshot.has(Flag::CullFace) { cull } else { Cull::None }
    }

    fn casters(&mut self, light: &Light) -> Result<Vec<Object>> {
        let mut objects = Vec::new();
        for (index, geom) in self.geoms() {
            // A floor would fill the whole map, and seldom has anything under it.
            let is_behind = |point: [f32; 3]| geom.height_of(vector(point)) < -1e-6;
            let is_idle = geom.kind == kind::PLANE
                && !is_behind(light.pos)
                && !self.geoms().any(|(_, other)| is_behind(other.pos));
            if geom.castshadow != 0 && geom.kind != kind::LINE && geom.category != CATEGORY_DECOR && !is_idle
            {
                let parts = self.parts(index, Detail::Outline, false)?.into_iter();
                objects.extend(parts.map(|part| Object {
                    cull: Cull::None,
                    polygon_offset: SHADOW_OFFSET,
                    ..part.object
                }));
            }
        }
        Ok(objects)
    }

    /// The sky if there is one, and then any haze over the first infinite plane.
    fn sky(&mut self, detail: Detail) -> Result<Vec<(Object, GeomMaterial)>> {
        let Some(number) = self.assets.sky_box().filter(|_| self.snapshot.has(Flag::Skybox)) else {
            return Ok(Vec::new());
        };
        let (shot, cull) = (&self.snapshot.shot, self.culling(Cull::Front));
        let radius = SKY_REACH * f64::from(shot.frustum[5] / shot.scale);
        let texture = if detail == Detail::Lit { self.assets.texture(number)? } else { None };
        // A sky box has y up.
        let rows = [[1.0, 0.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0], [0.0, -1.0, 0.0, 0.0]];
        let texture = texture.map(|(texture, _)| GeomTexture {
            map: texture.into(),
            source: TextureSource::Directions,
            rows,
        });
        let wall = DMat4::from_translation(self.head) * DMat4::from_scale(DVec3::splat(radius));
        let mut parts = vec![(
            Shape::Cylinder,
            Detail::Outline,
            wall,
            GeomMaterial { rgba: [1.0; 4], is_seamless: true, texture, ..GeomMaterial::default() },
        )];

        let is_infinite = |geom: &&Geom| geom.kind == kind::PLANE && geom.size[..2] == [0.0; 2];
        let ground = self.snapshot.geoms.iter().find(is_infinite).filter(|_| self.snapshot.has(Flag::Haze));
        if let Some(ground) = ground.filter(|ground| ground.height_of(self.head) > 0.0) {
            let (height, [red, green, blue]) = (ground.height_of(self.head), self.assets.visual.haze_rgb);
            let band = DMat4 { w_axis: self.head.extend(1.0), ..ground.pose() }
                * DMat4::from_translation(DVec3::NEG_Z * height)
                * DMat4::from_scale(DVec3::new(radius, radius, height));
            parts.push((
                Shape::Haze,
                detail,
                band,
                GeomMaterial { rgba: [red, green, blue, 1.0], ..GeomMaterial::default() },
            ));
        }
        let mut objects = Vec::new();
        for (shape, detail, transform, material) in parts {
            let object = placed(self.assets.mesh(Model::Shape(shape), detail)?, transform);
            objects.extend(object.map(|object| {
                (Object { cull, receives_shadow: false, is_reflected: false, ..object }, material)
            }));
        }
        Ok(objects)
    }
}
