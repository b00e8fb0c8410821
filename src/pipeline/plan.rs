//! Turns a scene and a view into a list of draws.
//!
//! Every primitive of every object gets a *key*: its number in scene order. The key is all that the
//! raster stage records of a primitive, and the lower key wins a tie in depth. So no result depends
//! on the order in which work is done.

use std::ops::Range;

use glam::{DVec4, Vec3};
use rayon::prelude::*;

use super::clip::MAX_SECTIONS;
use super::instance::Instance;
use crate::camera::View;
use crate::color::Color;
use crate::scene::mesh::{Part, Topology};
use crate::scene::{AlphaUse, Light, Material, Normals, Object, Scene, Shading, TextureMap};

/// The key of a sample that nothing covers. It loses every tie.
pub(crate) const NO_KEY: i32 = i32::MAX;

#[derive(Default)]
pub(crate) struct Plan {
    pub instances: Vec<Instance>,
    /// In the order of their keys.
    pub draws: Vec<Draw>,
    pub(super) lighting: Lighting,
    /// Premultiplied, in linear light.
    pub(super) background: [f32; 4],
}

/// One part of one object.
pub(crate) struct Draw {
    pub instance: usize,
    pub keys: Range<i32>,
    /// A primitive's key less its number in the mesh.
    pub key_base: i32,
    pub(super) part: usize,
    /// Its blocks of eight clusters, numbered through the whole plan.
    pub(super) blocks: Range<usize>,
    pub(super) look: Look,
    /// The number of the pass that draws what it mirrors.
    pub(super) reflection: Option<usize>,
}

/// A material with the object's replacements, in linear light.
pub(super) struct Look {
    pub color: [f32; 3],
    pub opacity: f32,
    pub color_map: Option<TextureMap>,
    pub opacity_map: Option<TextureMap>,
    pub texture_alpha: AlphaUse,
    pub lit: Lit,
    /// Nothing varies across a face.
    pub is_one_color_a_face: bool,
    /// The highlight's colour and exponent.
    pub specular: Option<([f32; 3], f32)>,
    /// Below this n·h, the highlight is too faint to change a pixel.
    pub least_alignment: f32,
    pub emissive: Option<[f32; 3]>,
}

/// What the light on a surface varies with, cheapest first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Lit {
    No,
    /// Flat faces under directional light.
    ByFace,
    ByNormal,
    /// Highlights or point lights.
    ByPosition,
}

/// In light space: the world's axes, with the eye as origin.
#[derive(Default)]
pub(super) struct Lighting {
    pub ambient: f32,
    pub lamps: Vec<Lamp>,
    /// The unit vector to a parallel camera; `None` in perspective.
    pub to_viewer: Option<[f32; 3]>,
}

pub(super) struct Lamp {
    /// Its position, or the unit vector toward it.
    pub source: [f32; 3],
    pub is_point: bool,
    pub radiance: [f32; 3],
}

impl Plan {
    /// `main` is the scene's own view, which studio lights follow. For a reflection, `view` is
    /// another and `mirror` is the object that shows it.
    pub(super) fn fill(&mut self, scene: &Scene, main: &View, view: &View, mirror: Option<usize>) {
        let (sections, sky_sections) = Sections::new(scene, view, mirror.is_some());
        let instance = |(index, object): (usize, &Object)| {
            Instance::new(
                index,
                object,
                view,
                if object.sky { sky_sections.planes() } else { sections.planes() },
            )
        };
        scene
            .objects
            .par_iter()
            .enumerate()
            .with_min_len(64)
            .map(instance)
            .collect_into_vec(&mut self.instances);

        self.lighting.fill(scene, main, view);
        let has_point_light = self.lighting.lamps.iter().any(|lamp| lamp.is_point);
        self.draws.clear();
        let (mut next_key, mut next_block) = (0, 0);
        // Sky comes last, to lose ties with what lies on the far plane. A parallel camera cannot see it.
        let solid =
            scene.objects.iter().enumerate().filter(|&(index, object)| !object.sky && Some(index) != mirror);
        let sky = scene.objects.iter().enumerate().filter(|(_, object)| object.sky && view.is_perspective());
        for (index, object) in solid.chain(sky) {
            let mesh = object.mesh.data();
            for (number, part) in mesh.parts.iter().enumerate() {
                let look = Look::new(object, part, has_point_light);
                if look.opacity > 0.0 {
                    let keys = next_key + part.primitives.start as i32..next_key + part.primitives.end as i32;
                    let blocks = next_block..next_block + part.cluster_bounds.len();
                    next_block = blocks.end;
                    self.draws.push(Draw {
                        instance: index,
                        keys,
                        key_base: next_key,
                        part: number,
                        blocks,
                        look,
                        reflection: None,
                    });
                }
            }
            next_key += mesh.corners.len() as i32;
        }
        self.background =
            scene.image.background.map_or([0.0; 4], |color| color.to_linear().extend(1.0).to_array());
    }

    /// Lets go of the scene's meshes and textures, and keeps the memory.
    pub(super) fn clear(&mut self) {
        self.instances.clear();
        self.draws.clear();
    }

    /// The number of the draw that holds `key`.
    pub(crate) fn draw_of(&self, key: i32) -> usize {
        self.draws.partition_point(|draw| draw.keys.end <= key)
    }

    pub(crate) fn parts_of(&self, draw: &Draw) -> (&Instance, &Part) {
        let instance = &self.instances[draw.instance];
        (instance, &instance.object.mesh.data().parts[draw.part])
    }
}

/// The world-space planes that cut a view, beyond those of its matrix.
#[derive(Default)]
struct Sections {
    planes: [DVec4; MAX_SECTIONS],
    len: usize,
}

impl Sections {
    /// Those for solid objects, and those for sky. Sky ignores the matrix's depth planes, so it
    /// needs an oblique near plane listed.
    fn new(scene: &Scene, view: &View, is_reflection: bool) -> (Self, Self) {
        let own_near = view.near_plane.filter(|_| view.clips_at_near_plane);
        let main_near = scene.camera.near_plane.filter(|_| is_reflection);
        let solid = scene.camera.clip_planes.iter().copied().chain(own_near).chain(main_near);
        (Self::collect(solid), Self::collect(view.near_plane.into_iter()))
    }

    fn collect(planes: impl Iterator<Item = DVec4>) -> Self {
        let mut sections = Self::default();
        for plane in planes {
            sections.planes[sections.len] = plane;
            sections.len += 1;
        }
        sections
    }

    fn planes(&self) -> &[DVec4] {
        &self.planes[..self.len]
    }
}

impl Look {
    fn new(object: &Object, part: &Part, has_point_light: bool) -> Self {
        let mesh = object.mesh.data();
        let material = object.restyle(&part.material);
        let has_uvs = object.mesh.has_uvs();
        let color_map = material.color_map.filter(|_| has_uvs);
        let opacity_map =
            material.opacity_map.filter(|map| has_uvs && map.texture.alpha_use() != AlphaUse::Opaque);
        let unpainted =
            if color_map.is_some() || !mesh.colors.is_empty() { Color::WHITE } else { Material::PLAIN_COLOR };
        let unless_black = |color: Color| (color != Color::BLACK).then(|| color.to_linear().to_array());
        let is_lit = object.shading != Shading::Unlit && part.has_normals;
        let specular = unless_black(material.specular).filter(|_| is_lit && object.shading == Shading::Phong);
        let lit = match object.normals {
            _ if !is_lit => Lit::No,
            _ if specular.is_some() || has_point_light => Lit::ByPosition,
            Normals::Flat if part.topology == Topology::Triangles => Lit::ByFace,
            Normals::Auto if part.is_faceted => Lit::ByFace,
            _ => Lit::ByNormal,
        };
        // An exponent of 0 would light the whole face evenly, which no author means.
        let exponent = material.shininess.max(1.0);
        let alpha_uses = color_map.iter().chain(&opacity_map).map(|map| map.texture.alpha_use());
        Self {
            color: material.color.unwrap_or(unpainted).to_linear().to_array(),
            opacity: material.opacity,
            texture_alpha: alpha_uses.max().unwrap_or(AlphaUse::Opaque),
            is_one_color_a_face: matches!(lit, Lit::No | Lit::ByFace)
                && color_map.is_none()
                && mesh.colors.is_empty(),
            color_map,
            opacity_map,
            lit,
            specular: specular.map(|color| (color, exponent)),
            least_alignment: specular.map_or(1.0, |_| libm::powf(1e-6, 1.0 / exponent)),
            emissive: unless_black(material.emissive),
        }
    }

    pub(super) fn is_blended(&self) -> bool {
        self.opacity < 1.0 || self.texture_alpha == AlphaUse::Blended
    }
}

impl Lighting {
    fn fill(&mut self, scene: &Scene, main: &View, view: &View) {
        let studio = Light::studio(main.eye_from_world.inverse());
        let lights = if scene.lights.is_empty() { &studio[..] } else { &scene.lights };
        let (eye, viewpoint) = (view.eye(), view.viewpoint());
        let unit = |direction: DVec4| direction.truncate().normalize().as_vec3();
        self.ambient = scene.ambient;
        self.to_viewer = (viewpoint.w == 0.0).then(|| unit(viewpoint).to_array());
        self.lamps.clear();
        self.lamps.extend(lights.iter().map(|light| {
            let is_point = light.source.w != 0.0;
            let source: Vec3 =
                if is_point { (light.source.truncate() - eye).as_vec3() } else { unit(light.source) };
            Lamp {
                source: source.to_array(),
                is_point,
                radiance: (light.color.to_linear() * light.intensity).to_array(),
            }
        }));
    }
}

/// The side of a point or the width of a line in pixels; 0 for triangles.
pub(super) fn stroke(object: &Object, part: &Part) -> f32 {
    match part.topology {
        Topology::Points => object.point_size,
        Topology::Lines => object.line_width,
        Topology::Triangles => 0.0,
    }
}
