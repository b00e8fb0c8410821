//! Turns a scene and a view into a list of draws.
//!
//! Every primitive of every object gets a *primitive id*: its number in scene order. The id is all that
//! the raster stage records of a primitive, and the lower id wins a tie in depth. So no result depends
//! on the order in which work is done.

use std::ops::Range;

use glam::DVec4;
use rayon::prelude::*;

use super::instance::{Instance, ObjectKeys, Outlook};
use super::material::DrawMaterial;
use crate::camera::View;
use crate::pipeline::shared::clip::MAX_CUTTING_PLANES;
use crate::pipeline::shared::grid::{Grid, Tile};
use crate::scene::mesh::{Placement, Submesh, Topology};
use crate::scene::{Cull, Normals, Object, Scene};

/// The primitive id of a sample that nothing covers. It loses every tie.
pub(crate) const NO_PRIMITIVE: i32 = i32::MAX;

#[derive(Default)]
pub(crate) struct Plan {
    pub instances: Vec<Instance>,
    /// In the order of their primitive ids.
    pub draws: Vec<Draw>,
    /// The end of each one's ids, side by side for a search.
    pub(crate) id_ends: Vec<i32>,
    pub(crate) smooth_cutouts: bool,
    /// It is filled and binned on the calling thread alone, as it must be inside a tile's work.
    pub(crate) is_serial: bool,

    /// For each instance, its object and its placement in that object's mesh.
    pub(crate) placed: Vec<[u32; 2]>,
}

/// One tile of a plan.
#[derive(Clone, Copy)]
pub(crate) struct Region<'a> {
    pub plan: &'a Plan,
    pub grid: &'a Grid,
    pub tile: &'a Tile,
}

/// One submesh of one instance.
#[derive(Clone)]
pub(crate) struct Draw {
    pub instance: usize,
    pub ids: Range<i32>,
    /// A primitive's id less its number in the mesh.
    pub id_base: i32,
    pub(crate) submesh: usize,
    /// Its blocks of eight clusters, numbered through the whole plan.
    pub(crate) blocks: Range<usize>,
    pub(crate) material: DrawMaterial,
    pub(crate) cull: Cull,
    /// The number of the pass that draws what it mirrors.
    pub(crate) reflection: Option<usize>,
}

impl Plan {
    /// Lists the draws of the placed meshes that are `wanted`, by their object's place.
    pub(crate) fn fill(&mut self, scene: &Scene, view: &View, wanted: impl Fn(usize, &Placement) -> bool) {
        // Sky comes last, to lose ties with what lies on the far plane. A parallel camera cannot see it.
        let solid = scene.objects.iter().enumerate().filter(|(_, object)| !object.sky);
        let sky = scene.objects.iter().enumerate().filter(|(_, object)| object.sky && view.is_perspective());
        self.placed.clear();
        for (index, object) in solid.chain(sky) {
            let placements =
                (0..).zip(object.mesh.placements()).filter(|(_, placement)| wanted(index, placement));
            self.placed.extend(placements.map(|(number, _)| [index as u32, number]));
        }
        for object in scene.objects.iter().filter(|object| object.normals == Normals::Smooth) {
            object.mesh.placements().iter().for_each(|placement| placement.data.prepare_smooth_normals());
        }
        let (clip_planes, sky_clip_planes) = ClipPlanes::new(scene, view);
        let outlook = Outlook::new(view);
        let instance = |&[index, number]: &[u32; 2]| {
            let object: &Object = &scene.objects[index as usize];
            let planes = if object.sky { sky_clip_planes.planes() } else { clip_planes.planes() };
            Instance::new(
                index as usize,
                object,
                &object.mesh.placements()[number as usize],
                &outlook,
                planes,
            )
        };
        let least = if self.is_serial { usize::MAX } else { 64 };
        self.placed.par_iter().with_min_len(least).map(instance).collect_into_vec(&mut self.instances);
        self.list_draws(scene);
        self.smooth_cutouts = scene.image.smooth_cutouts;
    }

    fn list_draws(&mut self, scene: &Scene) {
        let mut id_base = 0;
        self.draws.clear();
        self.draws.reserve(self.instances.len());
        for (index, instance) in self.instances.iter().enumerate() {
            let object = &scene.objects[instance.index];
            for (number, submesh) in instance.data.submeshes.iter().enumerate() {
                let material = DrawMaterial::new(object, &instance.data, submesh, scene.look);
                if material.opacity > 0.0 {
                    let shows_front_only = submesh.is_doubled || material.source.one_sided;
                    self.draws.push(Draw {
                        instance: index,
                        ids: id_base + submesh.primitives.start as i32
                            ..id_base + submesh.primitives.end as i32,
                        id_base,
                        submesh: number,
                        blocks: 0..submesh.cluster_bounds.len(),
                        material,
                        cull: if object.cull == Cull::None && shows_front_only {
                            Cull::Back
                        } else {
                            object.cull
                        },
                        reflection: None,
                    });
                }
            }
            id_base += instance.data.corners.len() as i32;
        }
        self.number_blocks();
        self.id_ends.clear();
        self.id_ends.extend(self.draws.iter().map(|draw| draw.ids.end));
    }

    /// Makes the draws' blocks follow one another.
    pub(crate) fn number_blocks(&mut self) {
        let mut next = 0;
        for draw in &mut self.draws {
            draw.blocks = next..next + draw.blocks.len();
            next = draw.blocks.end;
        }
    }

    /// The `id_base` of a placed mesh that is not sky, if it is drawn.
    pub(crate) fn id_base_of(&self, placed: [u32; 2]) -> Option<i32> {
        let is_before =
            |draw: &Draw| !self.instances[draw.instance].object.sky && self.placed[draw.instance] < placed;
        let draw = self.draws.get(self.draws.partition_point(is_before))?;
        (self.placed[draw.instance] == placed).then_some(draw.id_base)
    }

    /// Lets go of the scene's meshes and textures, and keeps the memory.
    pub(crate) fn clear(&mut self) {
        self.instances.clear();
        self.draws.clear();
    }

    /// The number of the draw that holds `primitive id`.
    pub(crate) fn draw_of(&self, id: i32) -> usize {
        self.id_ends.partition_point(|&end| end <= id)
    }

    pub(crate) fn submesh_of(&self, draw: &Draw) -> (&Instance, &Submesh) {
        let instance = &self.instances[draw.instance];
        (instance, &instance.data.submeshes[draw.submesh])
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
    fn new(scene: &Scene, view: &View) -> (Self, Self) {
        let own_near = view.near_plane.filter(|_| view.clips_at_near_plane);
        let main_near = scene.camera.near_plane.filter(|&plane| view.near_plane != Some(plane));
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
pub(crate) fn stroke(object: &ObjectKeys, submesh: &Submesh) -> f32 {
    match submesh.topology {
        Topology::Points => object.point_size,
        Topology::Lines => object.line_width,
        Topology::Triangles => 0.0,
    }
}
