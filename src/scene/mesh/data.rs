//! The arrays behind a mesh.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use glam::{DVec3, DVec4};

use super::cluster::{Cluster, ClusterBounds, ClusterTemplate};
use super::incidence::Incidence;
use super::record::to_vec3;
use crate::camera::Bounds;
use crate::scene::{MapRole, Material, Normals};
use crate::simd::{LANES, Record};

/// A primitive is a triangle, line or point. Primitives are numbered submesh by submesh. What is in
/// an `Arc` is shared with meshes that differ only in their positions.
pub(crate) struct MeshData {
    pub positions: Vec<Record>,
    /// By position, in linear light with straight alpha; empty if there are none.
    pub colors: Arc<Vec<Record>>,
    /// Some colour's alpha is under 1.
    pub has_vertex_alpha: bool,
    /// Each primitive's positions. A line or point repeats its last one.
    pub corners: Arc<Vec<[u32; 3]>>,
    /// By set. The first is always there, though it may be empty.
    pub uvs: Arc<[Attribute]>,
    pub origins: Arc<Vec<FaceOrigin>>,
    /// The first face of each run of faces that are in one part, and that part's number from 0.
    pub(super) part_runs: Vec<[u32; 2]>,
    pub submeshes: Vec<Submesh>,
    pub bounds: Bounds,
    pub(super) normals: Attribute,
    pub(super) derived: Derived,
    /// `None` unless the positions are in the order that the caller gave them.
    pub(super) rig: Option<Arc<OnceLock<Rig>>>,
}

/// What few meshes need, made on first use.
#[derive(Default)]
pub(super) struct Derived {
    pub smooth_normals: OnceLock<Attribute>,
    /// By set of texture coordinates. The fourth number is the bitangent's sign.
    pub tangents: [OnceLock<Attribute>; 1 + MapRole::COUNT],
    pub edges: OnceLock<Vec<Edge>>,
    pub lines: OnceLock<super::lines::Lines>,
    /// Without stray points.
    pub core: OnceLock<Option<Arc<MeshData>>>,
    plane: OnceLock<Option<DVec4>>,
    /// The first primitive of each submesh that is inside out.
    inside_out: OnceLock<Vec<u32>>,
}

/// An edge with one or two of its triangles. Where more meet, it is listed again.
#[derive(Clone, Copy)]
pub(crate) struct Edge {
    /// The numbers of two positions.
    pub ends: [u32; 2],
    /// Each triangle's number, and 1 if it runs from the first end to the second, -1 if back, or 0 for none.
    pub uses: [(u32, i8); 2],
}

/// What the first change of positions works out for all later ones.
pub(super) struct Rig {
    /// By submesh.
    pub templates: Vec<Vec<ClusterTemplate>>,
    /// The corners that take each normal.
    pub normal_users: Incidence,
}

/// Vertex data with indices of its own.
#[derive(Clone, Default)]
pub(crate) struct Attribute {
    pub values: Vec<Record>,
    /// Empty where the position's index serves.
    pub(super) corners: Vec<[u32; 3]>,
}

/// Where a primitive came from: the number of its face, line or point in the file, from 0, and which
/// of its edges belong to that face's outline.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FaceOrigin(u32);

/// The primitives of one kind that share a material.
pub(crate) struct Submesh {
    pub material: Material,
    pub topology: Topology,
    pub primitives: Range<u32>,
    /// Each face has a copy with the opposite winding, so only its front is drawn.
    pub is_doubled: bool,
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

impl MeshData {
    pub(crate) fn triangles(&self) -> impl Iterator<Item = u32> {
        self.triangle_ranges().flatten()
    }

    fn triangle_ranges(&self) -> impl Iterator<Item = Range<u32>> {
        let submeshes = self.submeshes.iter().filter(|submesh| submesh.topology == Topology::Triangles);
        submeshes.map(|submesh| submesh.primitives.clone())
    }

    pub(super) fn triangle_count(&self) -> usize {
        self.triangle_ranges().map(|range| range.len()).sum()
    }

    pub(crate) fn has_uvs(&self, set: usize) -> bool {
        self.uvs.get(set).is_some_and(|uvs| !uvs.values.is_empty())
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

    /// The number, from 0, of the part that holds a face.
    pub(crate) fn part_of(&self, face: u32) -> u32 {
        let runs = &self.part_runs[..self.part_runs.partition_point(|&[first, _]| first <= face)];
        runs.last().map_or(0, |&[_, part]| part)
    }

    /// The largest value of `plane` at any vertex in use, if that is more than `bar`; else `bar`.
    pub(crate) fn reach(&self, plane: DVec4, bar: f64) -> f64 {
        if self.bounds.reach(plane) < bar {
            return bar;
        }
        let clusters = || {
            self.submeshes.iter().flat_map(|submesh| {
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

    /// Whether a submesh is a closed shell whose fronts face inward.
    pub(crate) fn is_inside_out(&self, submesh: &Submesh) -> bool {
        let is_inside_out = |submesh: &&Submesh| {
            let (mut gap, mut area, mut volume) = (DVec3::ZERO, 0.0, 0.0);
            for triangle in submesh.primitives.clone() {
                let (own, outward) =
                    (self.area_vector(triangle), self.points(triangle)[0] - self.bounds.centre());
                (gap, area, volume) = (gap + own, area + own.length(), volume + own.dot(outward));
            }
            volume < 0.0 && gap.length() < 0.05 * area
        };
        let find =
            || self.submeshes.iter().filter(is_inside_out).map(|submesh| submesh.primitives.start).collect();
        self.derived.inside_out.get_or_init(find).binary_search(&submesh.primitives.start).is_ok()
    }

    /// The plane that holds all of it, positive on the side that most of it faces.
    pub(crate) fn plane(&self) -> Option<DVec4> {
        *self.derived.plane.get_or_init(|| {
            let areas = || self.triangles().map(|primitive| self.area_vector(primitive));
            let largest = areas().max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()))?;
            let aligned: DVec3 = areas().map(|area| area * area.dot(largest).signum()).sum();
            let normal = (aligned * areas().sum::<DVec3>().dot(aligned).signum()).try_normalize()?;
            let [high, low] =
                [1.0, -1.0].map(|sign| sign * self.reach((normal * sign).extend(0.0), f64::NEG_INFINITY));
            (high - low <= 1e-3 * self.bounds.radius()).then(|| normal.extend(-(high + low) / 2.0))
        })
    }

    /// The normals that `choice` means for `submesh`; `None` for flat ones, or where it has none.
    pub(crate) fn normals(&self, submesh: &Submesh, choice: Normals) -> Option<&Attribute> {
        match (submesh.topology, choice) {
            (Topology::Triangles, Normals::Flat) => None,
            (Topology::Triangles, Normals::Smooth) => self.derived.smooth_normals.get(),
            _ => submesh.has_normals.then_some(&self.normals),
        }
    }
}

/// Like `get_or_init`, for work that is parallel: a thread that waited for it inside the lock could
/// steal a job that needs the same lock.
pub(crate) fn fill_once<T>(cell: &OnceLock<T>, make: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let value = make();
        cell.get_or_init(|| value)
    })
}

impl FaceOrigin {
    pub(super) const WHOLE_OUTLINE: u32 = 0b111;

    pub(super) fn new(element: u32, outline: u32) -> Self {
        Self(element << 3 | outline)
    }

    pub(crate) fn element(self) -> u32 {
        self.0 >> 3
    }

    /// Whether the edge from `corner` to the next one is part of the face's outline.
    pub(crate) fn has_edge(self, corner: usize) -> bool {
        self.0 >> corner & 1 != 0
    }

    pub(super) fn renumbered(self, first_element: u32) -> Self {
        Self(self.0 + (first_element << 3))
    }
}
