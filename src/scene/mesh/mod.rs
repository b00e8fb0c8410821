//! Meshes, validated and arranged for the pipeline.

mod assemble;
mod builder;
mod cluster;
mod normals;
mod piece;
mod sweep;
mod triangulate;

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use glam::{DVec3, DVec4, Vec3};

pub use builder::MeshBuilder;
pub(crate) use cluster::{CLUSTER_VERTICES, Cluster, ClusterBounds, TriangleBatch};
pub(crate) use piece::{Corner, Piece, Smoothing, Style};

use super::{Material, Normals};
use crate::camera::Bounds;
use crate::error::Result;
use crate::simd::{LANES, Record};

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
pub struct Mesh(Arc<MeshData>);

/// A primitive is a triangle, line or point. Primitives are numbered submesh by submesh.
pub(crate) struct MeshData {
    /// What to add to a stored position. It keeps map coordinates precise in f32.
    pub origin: DVec3,
    pub positions: Vec<Record>,
    /// Linear colours by position; empty if there are none.
    pub colors: Vec<Record>,
    /// Each primitive's positions. A line or point repeats its last one.
    pub corners: Vec<[u32; 3]>,
    pub uvs: Attribute,
    pub sources: Vec<FaceOrigin>,
    pub submeshes: Vec<Submesh>,
    pub bounds: Bounds,
    normals: Attribute,
    smooth_normals: OnceLock<Attribute>,
    plane: OnceLock<Option<DVec4>>,
}

/// Vertex data with indices of its own.
#[derive(Default)]
pub(crate) struct Attribute {
    pub values: Vec<Record>,
    /// Empty where the position's index serves.
    corners: Vec<[u32; 3]>,
}

/// Where a primitive came from: the number of its element in the file, from 0, and which of its
/// edges belong to that element's outline.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FaceOrigin(u32);

/// The primitives of one kind that share a material.
pub(crate) struct Submesh {
    pub material: Material,
    pub topology: Topology,
    pub primitives: Range<u32>,
    /// Always true of triangles.
    pub has_normals: bool,
    /// Each primitive has one normal at all its corners.
    pub is_faceted: bool,
    pub clusters: Vec<Cluster>,
    /// One for every eight clusters.
    pub cluster_bounds: Vec<ClusterBounds>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Topology {
    // Points and lines come first, so that they win ties with the faces that they lie on.
    Points,
    Lines,
    Triangles,
}

impl Mesh {
    /// A mesh of triangles with the default material, smooth but for its sharp creases. Positions
    /// are [`Vec3`] or `[f32; 3]`.
    ///
    /// # Errors
    /// As [`MeshBuilder::build`].
    pub fn new<P: Into<Vec3> + Copy>(positions: &[P], triangles: &[[u32; 3]]) -> Result<Self> {
        Self::builder(positions).triangles(triangles).build()
    }

    /// Starts a mesh that has more than positions and triangles.
    pub fn builder<P: Into<Vec3> + Copy>(positions: &[P]) -> MeshBuilder {
        MeshBuilder::new(positions)
    }

    /// The number of triangles, with larger faces split.
    pub fn triangle_count(&self) -> usize {
        self.0.triangles().count()
    }

    /// Whether it has texture coordinates. Without them, textures are not drawn on it.
    pub fn has_uvs(&self) -> bool {
        !self.0.uvs.values.is_empty()
    }

    pub(crate) fn data(&self) -> &MeshData {
        &self.0
    }

    /// The largest value of `plane` at any vertex in use, if that is more than `bar`; else `bar`.
    pub(crate) fn reach(&self, plane: DVec4, bar: f64) -> f64 {
        if self.0.bounds.reach(plane) < bar {
            return bar;
        }
        let clusters = || {
            self.0.submeshes.iter().flat_map(|submesh| {
                let boxes = submesh.cluster_bounds.iter().flat_map(|bounds| bounds.reach(plane));
                boxes.zip(&submesh.clusters)
            })
        };
        let likeliest = clusters().reduce(|best, next| if next.0 > best.0 { next } else { best });
        likeliest.into_iter().chain(clusters()).fold(bar, |best, (by_box, cluster)| {
            if by_box <= best {
                return best;
            }
            let vertices = (0..cluster.vertices.len() * LANES).map(|index| cluster.vertex(index).as_dvec3());
            vertices.map(|vertex| plane.dot(vertex.extend(1.0))).fold(best, f64::max)
        })
    }

    /// The plane that holds the whole mesh, positive on the side that most of it faces.
    pub(crate) fn plane(&self) -> Option<DVec4> {
        *self.0.plane.get_or_init(|| {
            let data = self.data();
            let areas = || data.triangles().map(|primitive| data.area_vector(primitive));
            let largest = areas().max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()))?;
            let aligned: DVec3 = areas().map(|area| area * area.dot(largest).signum()).sum();
            let normal = (aligned * areas().sum::<DVec3>().dot(aligned).signum()).try_normalize()?;
            let [high, low] =
                [1.0, -1.0].map(|sign| sign * self.reach((normal * sign).extend(0.0), f64::NEG_INFINITY));
            (high - low <= 1e-3 * data.bounds.radius()).then(|| normal.extend(-(high + low) / 2.0))
        })
    }

    /// The normals that `choice` means for `submesh`; `None` for flat ones, or where it has none.
    pub(crate) fn normals(&self, submesh: &Submesh, choice: Normals) -> Option<&Attribute> {
        match (submesh.topology, choice) {
            (Topology::Triangles, Normals::Flat) => None,
            (Topology::Triangles, Normals::Smooth) => self.0.smooth_normals.get(),
            _ => submesh.has_normals.then_some(&self.0.normals),
        }
    }

    /// Computes the normals of [`Normals::Smooth`], once.
    pub(crate) fn prepare_smooth_normals(&self) {
        // Not inside `get_or_init`: a worker that waits there for parallel work can steal a job
        // that needs the same lock.
        if self.0.smooth_normals.get().is_none() {
            let smooth = normals::generate(&self.0.positions, &self.0.corners, |_| Smoothing::Group(1));
            self.0.smooth_normals.get_or_init(|| smooth);
        }
    }
}

impl fmt::Debug for Mesh {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Mesh").field("triangles", &self.triangle_count()).finish_non_exhaustive()
    }
}

impl MeshData {
    fn triangles(&self) -> impl Iterator<Item = u32> {
        let submeshes = self.submeshes.iter().filter(|submesh| submesh.topology == Topology::Triangles);
        submeshes.flat_map(|submesh| submesh.primitives.clone())
    }

    pub(crate) fn points(&self, primitive: u32) -> [DVec3; 3] {
        self.corners[primitive as usize].map(|index| to_vec3(&self.positions[index as usize]).as_dvec3())
    }

    /// A triangle's normal, as long as twice its area.
    pub(crate) fn area_vector(&self, primitive: u32) -> DVec3 {
        let [a, b, c] = self.points(primitive);
        (b - a).cross(c - a)
    }

    /// The indices into `attribute.values` of each primitive's corners.
    pub(crate) fn corners_of<'a>(&'a self, attribute: &'a Attribute) -> &'a [[u32; 3]] {
        if attribute.corners.is_empty() { &self.corners } else { &attribute.corners }
    }
}

impl FaceOrigin {
    const WHOLE_OUTLINE: u32 = 0b111;

    fn new(element: u32, outline: u32) -> Self {
        Self(element << 3 | outline)
    }

    pub(crate) fn element(self) -> u32 {
        self.0 >> 3
    }

    /// Whether the edge from `corner` to the next one is part of the element's outline.
    pub(crate) fn has_edge(self, corner: usize) -> bool {
        self.0 >> corner & 1 != 0
    }

    fn renumbered(self, first_element: u32) -> Self {
        Self(self.0 + (first_element << 3))
    }
}

pub(crate) fn to_vec3(record: &Record) -> Vec3 {
    Vec3::new(record[0], record[1], record[2])
}

pub(crate) fn to_record(vector: Vec3) -> Record {
    vector.extend(0.0).to_array()
}
