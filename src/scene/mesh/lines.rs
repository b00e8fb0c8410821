//! The edges that a drawing of a part shows: creases and open borders, and from each viewpoint its outlines.

use std::sync::Arc;

use glam::{DVec4, Vec3};

use super::data::{Edge, fill_once};
use super::{Mesh, MeshData, Placement, to_vec3};
use crate::parallel;

/// The cosine of 40°. Faces that bend more than that meet in a crease.
const CREASE: f32 = 0.766;
/// Faces that bend less than this cosine lie in one plane, so their edge is never an outline.
const FLAT: f32 = 1.0 - 1e-7;
const BENDS_PER_GROUP: usize = 32;

pub(super) struct Lines {
    creases: Option<Arc<MeshData>>,
    groups: Vec<Group>,
}

/// A smooth edge. It is an outline where one of its faces is turned to the eye and the other away.
#[derive(Clone, Copy)]
struct Bend {
    ends: [Vec3; 2],
    normals: [Vec3; 2],
}

/// Neighbouring bends, with a sphere round them and a cone round their normals.
struct Group {
    bends: Vec<Bend>,
    centre: Vec3,
    radius: f32,
    axis: Vec3,
    /// How far a normal is from the axis, at most.
    spread: f32,
}

enum Kind {
    Crease([Vec3; 2]),
    Smooth(Bend),
}

impl MeshData {
    fn lines(&self) -> &Lines {
        fill_once(&self.derived.lines, || {
            let alike = Vec::from_iter(self.edges().chunk_by(|a, b| a.ends == b.ends));
            let kinds = parallel::concat(alike.len(), 4096, |job| {
                alike[job].iter().filter_map(|same| self.kind_of(same)).collect()
            });
            let (mut creases, mut bends) = (Vec::new(), Vec::new());
            for kind in kinds {
                match kind {
                    Kind::Crease(ends) => creases.push(ends),
                    Kind::Smooth(bend) => bends.push(bend),
                }
            }
            // Along a Morton curve, so that a group is a small patch.
            let (least, scale) = (self.bounds.min.as_vec3(), 511.0 / self.bounds.radius() as f32);
            bends.sort_by_cached_key(|bend| {
                let [x, y, z] = ((bend.ends[0] - least) * scale).to_array().map(|place| place as u32);
                (0..10).fold(0, |key, bit| {
                    key | (x >> bit & 1 | (y >> bit & 1) << 1 | (z >> bit & 1) << 2) << (3 * bit)
                })
            });
            Lines {
                creases: segments(&creases),
                groups: parallel::map(bends.chunks(BENDS_PER_GROUP), Group::new),
            }
        })
    }

    /// It goes by where each face lies, so that neither its winding nor a doubled copy matters.
    fn kind_of(&self, same: &[Edge]) -> Option<Kind> {
        let ends = same[0].ends.map(|index| to_vec3(&self.positions[index as usize]));
        let along = (ends[1] - ends[0]).as_dvec3().try_normalize()?;
        let inward = |&(triangle, _): &(u32, i8)| {
            let sum: glam::DVec3 = self.points(triangle).iter().map(|point| point - ends[0].as_dvec3()).sum();
            let across = sum.reject_from_normalized(along);
            // A sliver's direction is noise.
            (across.length_squared() > 1e-10 * sum.length_squared()).then(|| across.normalize().as_vec3())
        };
        let uses = same.iter().take(4).flat_map(|edge| &edge.uses).filter(|(_, way)| *way != 0);
        let faces: Vec<Vec3> = uses.map(inward).collect::<Option<_>>()?;
        let beyond = |face: &Vec3| faces.iter().copied().find(|other| other.dot(*face) < -CREASE);
        if !faces.iter().all(|face| beyond(face).is_some()) {
            return Some(Kind::Crease(ends));
        }
        let (first, second, along) = (faces[0], beyond(&faces[0])?, along.as_vec3());
        (first.dot(second) > -FLAT)
            .then(|| Kind::Smooth(Bend { ends, normals: [along.cross(first), second.cross(along)] }))
    }
}

impl Group {
    fn new(bends: &[Bend]) -> Self {
        let centre = bends.iter().map(|bend| bend.ends[0]).sum::<Vec3>() / bends.len() as f32;
        let aligned = |normal: Vec3| normal * normal.dot(bends[0].normals[0]).signum();
        let normals = || bends.iter().flat_map(|bend| bend.normals);
        let axis = normals().map(aligned).sum::<Vec3>().normalize_or_zero();
        let spread = |bend: &Bend| {
            let axis = axis * axis.dot(bend.normals[0]).signum();
            bend.normals[0].distance(axis).max(bend.normals[1].distance(axis))
        };
        Self {
            bends: bends.to_vec(),
            centre,
            radius: bends.iter().map(|bend| bend.ends[0].distance(centre)).fold(0.0, f32::max),
            axis,
            spread: bends.iter().map(spread).fold(0.0, f32::max),
        }
    }

    fn outlines(&self, eye: glam::Vec4) -> impl Iterator<Item = [Vec3; 2]> {
        let to_eye = move |point: Vec3| eye.truncate() - point * eye.w;
        let from_centre = to_eye(self.centre);
        let may_turn = self.axis.dot(from_centre).abs()
            <= self.spread * from_centre.length() + self.radius * eye.w.abs();
        let is_outline = move |bend: &&Bend| {
            let [first, second] = bend.normals.map(|normal| normal.dot(to_eye(bend.ends[0])) > 0.0);
            first != second
        };
        self.bends[..if may_turn { self.bends.len() } else { 0 }]
            .iter()
            .filter(is_outline)
            .map(|bend| bend.ends)
    }
}

impl Mesh {
    /// The lines to draw on it, as seen from a point in object space; with w = 0, from a direction.
    pub(crate) fn edge_lines(&self, viewpoint: DVec4) -> Option<Self> {
        let of_placement = |placement: &Placement| {
            let (lines, eye) =
                (placement.data.lines(), (placement.object_from_mesh.inverse() * viewpoint).as_vec4());
            let outlines = parallel::concat(lines.groups.len(), 512, |job| {
                lines.groups[job].iter().flat_map(|group| group.outlines(eye)).collect()
            });
            [lines.creases.clone(), segments(&outlines)]
                .map(|data| Some(Placement::new(data?, placement.object_from_mesh, 0)))
        };
        let placements: Vec<Placement> =
            parallel::map(self.placements().iter(), of_placement).into_iter().flatten().flatten().collect();
        (!placements.is_empty()).then(|| Self::from_placements(placements, Vec::new()))
    }
}

fn segments(ends: &[[Vec3; 2]]) -> Option<Arc<MeshData>> {
    let pairs: Vec<[u32; 2]> = (0..ends.len() as u32).map(|line| [2 * line, 2 * line + 1]).collect();
    pairs.first()?;
    Some(Mesh::builder(ends.as_flattened()).lines(&pairs).build().ok()?.placements()[0].data.clone())
}
