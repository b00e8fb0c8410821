//! Meshes, validated and arranged for the pipeline.

mod arrays;
mod assemble;
mod builder;
mod cluster;
mod data;
mod deform;
mod doubled;
mod edges;
mod facets;
mod fan;
mod incidence;
mod lines;
mod normals;
mod piece;
mod record;
mod strays;
mod sweep;
mod tangents;
mod triangulate;
mod weld;
mod winding;

use std::fmt;
use std::sync::Arc;

use glam::{DMat4, DVec4};

pub(crate) use assemble::{Assembly, Mending};
pub use builder::MeshBuilder;
pub(crate) use cluster::{CLUSTER_VERTICES, Cluster, ClusterBounds, TriangleBatch};
pub(crate) use data::{Attribute, Edge, FaceOrigin, MeshData, Submesh, Topology, fill_once};
pub(crate) use piece::{Corner, Piece, Smoothing, Style};
pub(crate) use record::{to_record, to_vec3};
pub(crate) use weld::weld;

use crate::camera::Bounds;

/// Triangles, lines and points with their materials. It never changes, and clones share its data.
///
/// ```
/// let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [0.0, 1.0, 0.0]];
/// let square = zraster::Mesh::new(&corners, &[[0, 1, 2], [0, 2, 3]])?;
/// assert_eq!(square.triangle_count(), 2);
/// assert!(zraster::Mesh::new(&corners, &[[0, 1, 4]]).is_err());
/// # Ok::<(), zraster::Error>(())
/// ```
#[derive(Clone)]
pub struct Mesh(Arc<Shared>);

#[derive(Clone)]
struct Shared {
    /// Never empty.
    placements: Vec<Placement>,
    part_names: Vec<String>,
    /// In object space.
    bounds: Bounds,
    animations: Vec<Animation>,
    /// The steps of one of those, if it was read to be played.
    poses: Vec<Mesh>,
}

/// One that a mesh's file has.
#[derive(Clone, Debug, serde::Serialize)]
pub(crate) struct Animation {
    /// Its index, if it has no name.
    pub name: String,
    pub seconds: f64,
}

/// Geometry at its place in a mesh. The nodes of a glTF file may place the same data many times.
#[derive(Clone)]
pub(crate) struct Placement {
    pub data: Arc<MeshData>,
    /// Also undoes the recentring that keeps map coordinates precise in f32.
    pub object_from_mesh: DMat4,
    /// Added to the data's own part numbers.
    pub first_part: u32,
    /// Added to its face numbers, so that those run through the whole mesh.
    pub first_face: u32,
}

impl Placement {
    pub(crate) fn new(data: Arc<MeshData>, object_from_mesh: DMat4, first_part: u32) -> Self {
        Self { data, object_from_mesh, first_part, first_face: 0 }
    }
}

impl Mesh {
    /// The name of the part that holds whatever a file puts in no named one.
    pub(crate) const UNNAMED_PART: &str = "default";

    pub(crate) fn from_placements(mut placements: Vec<Placement>, mut part_names: Vec<String>) -> Self {
        let mut counts = rustc_hash::FxHashMap::default();
        for later in 1..placements.len() {
            let Placement { data, first_face, .. } = &placements[later - 1];
            let count = *counts.entry(Arc::as_ptr(data)).or_insert_with(|| data.face_count());
            placements[later].first_face = first_face.saturating_add(count);
        }
        if part_names.is_empty() {
            part_names.push(Self::UNNAMED_PART.to_owned());
        }
        let boxes =
            placements.iter().map(|placement| placement.data.bounds.transformed(placement.object_from_mesh));
        let bounds = boxes.fold(Bounds::EMPTY, Bounds::union);
        Self(Arc::new(Shared { placements, part_names, bounds, animations: Vec::new(), poses: Vec::new() }))
    }

    #[cfg(feature = "gltf")]
    pub(crate) fn with_motion(self, animations: Vec<Animation>, poses: Vec<Self>) -> Self {
        Self(Arc::new(Shared { animations, poses, ..Arc::unwrap_or_clone(self.0) }))
    }

    pub(crate) fn animations(&self) -> &[Animation] {
        &self.0.animations
    }

    pub(crate) fn poses(&self) -> &[Self] {
        &self.0.poses
    }

    pub(crate) fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// A mesh that was built from arrays, with its positions measured from `origin`.
    pub(crate) fn measured_from(&self, origin: glam::DVec3) -> Self {
        let placement = Placement::new(self.0.placements[0].data.clone(), DMat4::from_translation(origin), 0);
        Self::from_placements(vec![placement], self.0.part_names.to_vec())
    }

    pub(crate) fn bounds(&self) -> Bounds {
        self.0.bounds
    }

    /// The number of triangles, with larger faces split.
    pub fn triangle_count(&self) -> usize {
        self.0.placements.iter().map(|placement| placement.data.triangle_count()).sum()
    }

    /// Whether it has texture coordinates. Without them, textures are not drawn on it.
    pub fn has_uvs(&self) -> bool {
        self.0.placements.iter().any(|placement| placement.data.has_uvs(0))
    }

    /// The names of its parts: OBJ objects and groups, STL solids, or glTF nodes. The first is part 1.
    pub fn part_names(&self) -> &[String] {
        &self.0.part_names
    }

    pub(crate) fn placements(&self) -> &[Placement] {
        &self.0.placements
    }

    pub(crate) fn primitive_count(&self) -> u64 {
        self.0.placements.iter().map(|placement| placement.data.corners.len() as u64).sum()
    }

    /// The plane that holds the whole mesh, in the space of its first placement's data.
    pub(crate) fn plane(&self) -> Option<DVec4> {
        let (first, others) = self.0.placements.split_first()?;
        let (plane, tolerance) = (first.data.plane()?, 1e-3 * first.data.bounds.radius());
        let lies_in_it = |other: &Placement| {
            let local = (first.object_from_mesh.inverse() * other.object_from_mesh).transpose() * plane;
            [local, -local].into_iter().all(|side| other.data.reach(side, tolerance) <= tolerance)
        };
        others.iter().all(lies_in_it).then_some(plane)
    }
}

impl fmt::Debug for Mesh {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Mesh").field("triangles", &self.triangle_count()).finish_non_exhaustive()
    }
}
