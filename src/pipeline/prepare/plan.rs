//! Turns a scene and a view into a list of draws.
//!
//! Every primitive of every object gets a *primitive id*: its number in scene order. The key is all that the
//! raster stage records of a primitive, and the lower primitive id wins a tie in depth. So no result depends
//! on the order in which work is done.

use std::ops::Range;

use glam::DVec4;
use rayon::prelude::*;

use super::instance::Instance;
use super::lights::Lighting;
use super::material::DrawMaterial;
use crate::camera::View;
use crate::pipeline::raster::clip::MAX_CUTTING_PLANES;
use crate::scene::mesh::{Submesh, Topology};
use crate::scene::{Object, Scene};

/// The primitive id of a sample that nothing covers. It loses every tie.
pub(crate) const NO_PRIMITIVE: i32 = i32::MAX;

#[derive(Default)]
pub(crate) struct Plan {
    pub instances: Vec<Instance>,
    /// In the order of their primitive ids.
    pub draws: Vec<Draw>,
    pub(crate) lighting: Lighting,
    /// Premultiplied, in linear light.
    pub(crate) background: [f32; 4],
}

/// One submesh of one object.
pub(crate) struct Draw {
    pub instance: usize,
    pub ids: Range<i32>,
    /// A primitive's primitive id less its number in the mesh.
    pub id_base: i32,
    pub(crate) submesh: usize,
    /// Its blocks of eight clusters, numbered through the whole plan.
    pub(crate) blocks: Range<usize>,
    pub(crate) material: DrawMaterial,
    /// The number of the pass that draws what it mirrors.
    pub(crate) reflection: Option<usize>,
}

impl Plan {
    /// `main` is the scene's own view, which studio lights follow. For a reflection, `view` is
    /// another and `mirror` is the object that shows it.
    pub(crate) fn fill(&mut self, scene: &Scene, main: &View, view: &View, mirror: Option<usize>) {
        let (clip_planes, sky_clip_planes) = ClipPlanes::new(scene, view, mirror.is_some());
        let instance = |(index, object): (usize, &Object)| {
            Instance::new(
                index,
                object,
                view,
                if object.sky { sky_clip_planes.planes() } else { clip_planes.planes() },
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
        let (mut next_id, mut next_block) = (0, 0);
        // Sky comes last, to lose ties with what lies on the far plane. A parallel camera cannot see it.
        let solid =
            scene.objects.iter().enumerate().filter(|&(index, object)| !object.sky && Some(index) != mirror);
        let sky = scene.objects.iter().enumerate().filter(|(_, object)| object.sky && view.is_perspective());
        for (index, object) in solid.chain(sky) {
            let mesh = object.mesh.data();
            for (number, submesh) in mesh.submeshes.iter().enumerate() {
                let material = DrawMaterial::new(object, submesh, has_point_light);
                if material.opacity > 0.0 {
                    let ids =
                        next_id + submesh.primitives.start as i32..next_id + submesh.primitives.end as i32;
                    let blocks = next_block..next_block + submesh.cluster_bounds.len();
                    next_block = blocks.end;
                    self.draws.push(Draw {
                        instance: index,
                        ids,
                        id_base: next_id,
                        submesh: number,
                        blocks,
                        material,
                        reflection: None,
                    });
                }
            }
            next_id += mesh.corners.len() as i32;
        }
        self.background =
            scene.image.background.map_or([0.0; 4], |color| color.to_linear().extend(1.0).to_array());
    }

    /// Lets go of the scene's meshes and textures, and keeps the memory.
    pub(crate) fn clear(&mut self) {
        self.instances.clear();
        self.draws.clear();
    }

    /// The number of the draw that holds `primitive id`.
    pub(crate) fn draw_of(&self, id: i32) -> usize {
        self.draws.partition_point(|draw| draw.ids.end <= id)
    }

    pub(crate) fn submesh_of(&self, draw: &Draw) -> (&Instance, &Submesh) {
        let instance = &self.instances[draw.instance];
        (instance, &instance.object.mesh.data().submeshes[draw.submesh])
    }
}

/// The world-space planes that cut a view, beyond those of its matrix.
#[derive(Default)]
struct ClipPlanes {
    planes: [DVec4; MAX_CUTTING_PLANES],
    len: usize,
}

impl ClipPlanes {
    /// Those for solid objects, and those for sky. Sky ignores the matrix's depth planes, so it
    /// needs an oblique near plane listed.
    fn new(scene: &Scene, view: &View, is_reflection: bool) -> (Self, Self) {
        let own_near = view.near_plane.filter(|_| view.clips_at_near_plane);
        let main_near = scene.camera.near_plane.filter(|_| is_reflection);
        let solid = scene.camera.clip_planes.iter().copied().chain(own_near).chain(main_near);
        (Self::collect(solid), Self::collect(view.near_plane.into_iter()))
    }

    fn collect(planes: impl Iterator<Item = DVec4>) -> Self {
        let mut clip_planes = Self::default();
        for plane in planes {
            clip_planes.planes[clip_planes.len] = plane;
            clip_planes.len += 1;
        }
        clip_planes
    }

    fn planes(&self) -> &[DVec4] {
        &self.planes[..self.len]
    }
}

/// The side of a point or the width of a line in pixels; 0 for triangles.
pub(crate) fn stroke(object: &Object, submesh: &Submesh) -> f32 {
    match submesh.topology {
        Topology::Points => object.point_size,
        Topology::Lines => object.line_width,
        Topology::Triangles => 0.0,
    }
}
