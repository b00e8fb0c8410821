//! Joins pieces into a mesh: groups primitives by material, fills in normals and builds clusters.

use std::sync::Arc;

use glam::{DMat4, DVec3, Vec3};

use super::doubled::{self, Doubles, Faces};
use super::facets::{self, Facet};
use super::normals::Points;
use super::piece::{Run, Smoothing};
use super::{
    Attribute, Mesh, MeshData, Piece, Placement, Submesh, Topology, cluster, normals, to_record, to_vec3,
    winding,
};
use crate::camera::Bounds;
use crate::error::{Error, Result};
use crate::limits::check_mesh_count;
use crate::parallel;
use crate::scene::Material;
use crate::simd::Record;

/// A run, and the piece that it is in.
type PlacedRun = (usize, Run);

/// Whether faces that are doubled or wound the wrong way are put right.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mending {
    /// For files.
    Mend,
    /// For the caller's own arrays, whose vertices also keep their numbers.
    AsGiven,
}

/// All that a mesh is made from. The pieces' indices must be in range, those into `materials` too.
pub(crate) struct Assembly<'a> {
    pub pieces: Vec<Piece>,
    pub materials: &'a [Material],
    pub mending: Mending,
}

impl Assembly<'_> {
    /// A mesh whose stored positions are measured from `origin`.
    pub(crate) fn into_mesh(self, origin: DVec3, part_names: Vec<String>) -> Result<Mesh> {
        let placement = Placement::new(self.into_data()?, DMat4::from_translation(origin), 0);
        Ok(Mesh::from_placements(vec![placement], part_names))
    }

    pub(crate) fn into_data(self) -> Result<Arc<MeshData>> {
        let Self { pieces, materials, mending } = self;
        let count: usize = pieces.iter().map(|piece| piece.corners.len()).sum();
        check_mesh_count("triangles", count)?;
        if count == 0 {
            return Err(Error::invalid("the mesh is empty: it has no triangle, line or point"));
        }
        let first_elements = starts(pieces.iter().map(|piece| piece.elements as usize));
        let doubles = (mending == Mending::Mend).then(|| find_doubles(&pieces, &first_elements));
        let runs = sorted_runs(&pieces, &first_elements, doubles.as_ref());
        let mut data = join(pieces, &runs, &first_elements);
        data.rig = (mending == Mending::AsGiven).then(Arc::default);

        let (mut submeshes, mut points) = (submeshes(&runs, materials), None);
        let (lacks_normals, is_faceted) =
            (lacks_normals(&data, &runs), runs[0].1.style.smoothing == Smoothing::Faceted);
        // Clusters are sorted in the memory that the facets then take, which lowers a large mesh's peak.
        let mut facets: Vec<Facet> = bytemuck::zeroed_vec(count);
        parallel::join(
            &mut || points = (lacks_normals && !is_faceted).then(|| Points::new(&data)),
            &mut || {
                let mut rest = &mut facets[..];
                let shares = submeshes
                    .iter_mut()
                    .filter_map(|submesh| Some((rest.split_off_mut(..submesh.primitives.len())?, submesh)));
                parallel::for_each(shares, |(scratch, submesh)| {
                    submesh.clusters =
                        cluster::build(submesh.primitives.clone(), &data.positions, &data.corners, scratch);
                })
            },
        );
        facets::measure_into(&data.positions, &data.corners, &mut facets);
        parallel::for_each(submeshes.iter_mut(), |submesh| {
            submesh.cluster_bounds = cluster::bounds_of(&submesh.clusters, &facets)
        });
        let computed =
            lacks_normals.then(|| compute_normals(&data, points, &facets, doubles.as_ref(), &runs));
        data.submeshes = submeshes;
        if let Some(doubles) = doubles.filter(|_| !data.normals.values.is_empty()) {
            winding::align_normals(&mut data, &facets, &doubles);
        }
        if let Some(computed) = computed {
            complete_normals(&mut data, computed);
        }
        if data.normals.corners == *data.corners {
            data.normals.corners = Vec::new();
        }
        data.summarise();
        Ok(Arc::new(data))
    }
}

impl MeshData {
    /// Works out its bounds, and what each submesh's normals are like.
    pub(super) fn summarise(&mut self) {
        for index in 0..self.submeshes.len() {
            (self.submeshes[index].has_normals, self.submeshes[index].is_faceted) =
                survey_normals(self, &self.submeshes[index]);
        }
        let boxes = self.submeshes.iter().flat_map(|submesh| {
            (0..submesh.clusters.len()).map(|cluster| submesh.cluster_bounds[cluster / 8].lane(cluster % 8))
        });
        self.bounds = boxes.fold(Bounds::EMPTY, Bounds::union);
    }
}

fn find_doubles(pieces: &[Piece], first_elements: &[u32]) -> Doubles {
    let faces = pieces.iter().zip(first_elements).map(|(piece, &first_element)| Faces {
        positions: &piece.positions,
        corners: &piece.corners,
        origins: &piece.origins,
        first_element,
    });
    doubled::find(&faces.collect::<Vec<_>>())
}

/// The runs in the order of their submeshes, cut where faces start or stop being doubled.
fn sorted_runs(pieces: &[Piece], first_elements: &[u32], doubles: Option<&Doubles>) -> Vec<PlacedRun> {
    let mut runs = Vec::new();
    for (index, piece) in pieces.iter().enumerate() {
        let Some(doubles) = doubles.filter(|doubles| !doubles.is_empty()) else {
            runs.extend(piece.runs.iter().map(|run| (index, run.clone())));
            continue;
        };
        let is_doubled =
            |origin: &super::FaceOrigin| doubles.get(first_elements[index] + origin.element()).is_some();
        for run in &piece.runs {
            let mut start = run.primitives.start;
            for alike in piece.origins[run.primitives.clone()].chunk_by(|a, b| is_doubled(a) == is_doubled(b))
            {
                runs.push((
                    index,
                    Run { primitives: start..start + alike.len(), is_doubled: is_doubled(&alike[0]), ..*run },
                ));
                start += alike.len();
            }
        }
    }
    runs.sort_by_key(|(_, run)| run.submesh_key());
    runs
}

fn join(mut pieces: Vec<Piece>, runs: &[PlacedRun], first_elements: &[u32]) -> MeshData {
    let mut origins = Vec::with_capacity(runs.iter().map(|(_, run)| run.primitives.len()).sum());
    for (piece, run) in runs {
        let own = &pieces[*piece].origins[run.primitives.clone()];
        origins.extend(own.iter().map(|origin| origin.renumbered(first_elements[*piece])));
    }
    let part_runs = pieces.iter().zip(first_elements).flat_map(|(piece, first)| {
        piece.part_runs.iter().map(move |&[element, part]| [first + element, part])
    });
    let part_runs = part_runs.collect();
    let more_sets = pieces[0].more_uvs.len();
    let mut take = |attribute: fn(&mut Piece) -> Attribute| {
        concatenate(pieces.iter_mut().map(attribute).collect(), runs)
    };
    let positions = take(|piece| Attribute {
        values: std::mem::take(&mut piece.positions),
        corners: std::mem::take(&mut piece.corners),
    });
    let colors =
        take(|piece| Attribute { values: std::mem::take(&mut piece.colors), corners: Vec::new() }).values;
    let mut uvs = vec![take(|piece| std::mem::take(&mut piece.uvs))];
    uvs.extend((0..more_sets).map(|_| take(|piece| piece.more_uvs.remove(0))));
    let mut normals = take(|piece| std::mem::take(&mut piece.normals));
    let tangents = take(|piece| std::mem::take(&mut piece.tangents));
    parallel::update(&mut normals.values, |_, normal| {
        *normal = to_record(to_vec3(normal).as_dvec3().normalize_or_zero().as_vec3());
    });
    if uvs[0].corners == positions.corners {
        uvs[0].corners = Vec::new();
    }
    let mut data = MeshData {
        positions: positions.values,
        has_vertex_alpha: colors.iter().any(|color| color[3] < 1.0),
        colors: colors.into(),
        corners: positions.corners.into(),
        uvs: uvs.into(),
        origins: origins.into(),
        part_runs,
        submeshes: Vec::new(),
        bounds: Bounds::EMPTY,
        normals,
        derived: Default::default(),
        rig: None,
    };
    if !tangents.values.is_empty() {
        data.derived.tangents[..=more_sets].fill(tangents.into());
    }
    data
}

fn starts(lengths: impl Iterator<Item = usize>) -> Vec<u32> {
    lengths.scan(0, |next, length| Some(std::mem::replace(next, *next + length as u32))).collect()
}

fn concatenate(mut pieces: Vec<Attribute>, runs: &[PlacedRun]) -> Attribute {
    if pieces.len() == 1 && runs.is_sorted_by_key(|(_, run)| run.primitives.start) {
        return pieces.remove(0);
    }
    let first_values = starts(pieces.iter().map(|piece| piece.values.len()));
    let mut corners = Vec::with_capacity(pieces.iter().map(|piece| piece.corners.len()).sum());
    for (piece, run) in runs {
        let indices = pieces[*piece].corners.get(run.primitives.clone()).unwrap_or_default();
        corners.extend(indices.iter().map(|corner| corner.map(|index| index + first_values[*piece])));
    }
    let mut values = Vec::with_capacity(pieces.iter().map(|piece| piece.values.len()).sum());
    pieces.into_iter().for_each(|piece| values.extend(piece.values));
    Attribute { values, corners }
}

fn submeshes(runs: &[PlacedRun], materials: &[Material]) -> Vec<Submesh> {
    let mut next = 0;
    let alike = runs.chunk_by(|(_, a), (_, b)| a.submesh_key() == b.submesh_key());
    alike
        .map(|runs| {
            let first = next;
            next += runs.iter().map(|(_, run)| run.primitives.len() as u32).sum::<u32>();
            Submesh {
                material: materials[runs[0].1.style.material].clone(),
                topology: runs[0].1.topology,
                primitives: first..next,
                is_doubled: runs[0].1.is_doubled,
                has_normals: false,
                is_faceted: false,
                clusters: Vec::new(),
                cluster_bounds: Vec::new(),
            }
        })
        .collect()
}

fn is_given(normal: &Record) -> bool {
    to_vec3(normal) != Vec3::ZERO
}

fn lacks_normals(data: &MeshData, runs: &[PlacedRun]) -> bool {
    let given = &data.normals.values;
    runs.iter().any(|(_, run)| run.topology == Topology::Triangles)
        && (given.is_empty() || !given.iter().all(is_given))
}

/// Normals for every corner. Without `points` they are the facets' own.
fn compute_normals(
    data: &MeshData,
    points: Option<Points>,
    facets: &[Facet],
    mending: Option<&Doubles>,
    runs: &[PlacedRun],
) -> Attribute {
    let Some(points) = points else {
        return Attribute {
            values: parallel::tabulate(facets.len(), |primitive| to_record(facets[primitive].normal())),
            corners: parallel::tabulate(facets.len(), |primitive| [primitive as u32; 3]),
        };
    };
    let first = runs[0].1.style.smoothing;
    if runs.iter().all(|(_, run)| run.style.smoothing == first) {
        return normals::generate(data, points, facets, mending, |_| first);
    }
    let firsts = starts(runs.iter().map(|(_, run)| run.primitives.len()));
    let smoothing =
        |primitive: u32| runs[firsts.partition_point(|&first| first <= primitive) - 1].1.style.smoothing;
    normals::generate(data, points, facets, mending, smoothing)
}

/// Gives each corner that has no normal its `computed` one.
fn complete_normals(data: &mut MeshData, computed: Attribute) {
    let given = &mut data.normals;
    if given.values.is_empty() {
        *given = computed;
        return;
    } else if given.corners.is_empty() {
        given.corners = data.corners.to_vec();
    }
    let first_computed = given.values.len() as u32;
    let computed_corners = if computed.corners.is_empty() { &*data.corners } else { &computed.corners };
    for (index, computed) in given.corners.as_flattened_mut().iter_mut().zip(computed_corners.as_flattened())
    {
        if !is_given(&given.values[*index as usize]) {
            *index = first_computed + computed;
        }
    }
    given.values.extend(computed.values);
}

/// Whether a submesh has normals, and whether they are all flat.
fn survey_normals(data: &MeshData, submesh: &Submesh) -> (bool, bool) {
    let corners =
        &data.corners_of(&data.normals)[submesh.primitives.start as usize..submesh.primitives.end as usize];
    let normal = |index: u32| data.normals.values.get(index as usize).filter(|normal| is_given(normal));
    (
        submesh.topology == Topology::Triangles
            || corners.as_flattened().iter().all(|&index| normal(index).is_some()),
        corners.iter().all(|&[a, b, c]| normal(a) == normal(b) && normal(a) == normal(c)),
    )
}
