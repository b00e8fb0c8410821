//! Joins pieces into a mesh: groups primitives by material, fills in normals and builds clusters.

use std::sync::{Arc, OnceLock};

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use super::piece::Run;
use super::{
    Attribute, FaceOrigin, Mesh, MeshData, Piece, Submesh, Topology, cluster, normals, to_record, to_vec3,
};
use crate::camera::Bounds;
use crate::color::Color;
use crate::error::{Error, Result};
use crate::limits::check_mesh_count;
use crate::scene::Material;
use crate::simd::Record;

/// A run, and the piece that it is in.
type PlacedRun = (usize, Run);

impl Mesh {
    /// The pieces' indices must be in range, those into `materials` too.
    pub(crate) fn assemble(pieces: Vec<Piece>, materials: &[Material], origin: DVec3) -> Result<Self> {
        let count: usize = pieces.iter().map(|piece| piece.corners.len()).sum();
        check_mesh_count("triangles", count)?;
        if count == 0 {
            return Err(Error::invalid("the mesh is empty: it has no triangle, line or point"));
        }
        let mut runs: Vec<PlacedRun> = (pieces.iter().enumerate())
            .flat_map(|(index, piece)| piece.runs.iter().map(move |run| (index, run.clone())))
            .collect();
        runs.sort_by_key(|(_, run)| (run.topology, run.style.material));

        let mut data = join(pieces, &runs, origin);
        data.submeshes = submeshes(&runs, materials);
        rayon::join(
            || complete_normals(&mut data.normals, &data.positions, &data.corners, &runs),
            || {
                data.submeshes
                    .par_iter_mut()
                    .for_each(|submesh| cluster::build(submesh, &data.positions, &data.corners));
            },
        );
        for attribute in [&mut data.normals, &mut data.uvs] {
            if attribute.corners == data.corners {
                attribute.corners = Vec::new();
            }
        }
        for index in 0..data.submeshes.len() {
            (data.submeshes[index].has_normals, data.submeshes[index].is_faceted) =
                survey_normals(&data, &data.submeshes[index]);
        }
        let boxes =
            data.submeshes.iter().flat_map(|submesh| &submesh.clusters).map(|cluster| cluster.bounds());
        data.bounds = boxes.fold(Bounds::EMPTY, Bounds::union);
        Ok(Self(Arc::new(data)))
    }
}

fn join(mut pieces: Vec<Piece>, runs: &[PlacedRun], origin: DVec3) -> MeshData {
    let first_elements = starts(pieces.iter().map(|piece| piece.elements as usize));
    let sources: Vec<FaceOrigin> = (runs.iter())
        .flat_map(|(piece, run)| {
            let sources = &pieces[*piece].sources[run.primitives.clone()];
            sources.iter().map(|source| source.renumbered(first_elements[*piece]))
        })
        .collect();
    let mut colors: Vec<Record> = pieces.iter().flat_map(|piece| &piece.colors).copied().collect();
    colors
        .par_iter_mut()
        .for_each(|color| *color = to_record(Color::new(color[0], color[1], color[2]).to_linear()));

    let mut take = |attribute: fn(&mut Piece) -> Attribute| pieces.iter_mut().map(attribute).collect();
    let positions = take(|piece| Attribute {
        values: std::mem::take(&mut piece.positions),
        corners: std::mem::take(&mut piece.corners),
    });
    let (uvs, normals) =
        (take(|piece| std::mem::take(&mut piece.uvs)), take(|piece| std::mem::take(&mut piece.normals)));
    drop(pieces);
    let (positions, (uvs, mut normals)) = rayon::join(
        || concatenate(positions, runs),
        || rayon::join(|| concatenate(uvs, runs), || concatenate(normals, runs)),
    );
    normals.values.par_iter_mut().for_each(|normal| {
        *normal = to_record(to_vec3(normal).as_dvec3().normalize_or_zero().as_vec3());
    });
    MeshData {
        origin,
        positions: positions.values,
        colors,
        corners: positions.corners,
        uvs,
        sources,
        submeshes: Vec::new(),
        bounds: Bounds::EMPTY,
        normals,
        smooth_normals: OnceLock::new(),
        plane: OnceLock::new(),
    }
}

fn starts(lengths: impl Iterator<Item = usize>) -> Vec<u32> {
    lengths.scan(0, |next, length| Some(std::mem::replace(next, *next + length as u32))).collect()
}

fn concatenate(pieces: Vec<Attribute>, runs: &[PlacedRun]) -> Attribute {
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
    let alike =
        runs.chunk_by(|(_, a), (_, b)| (a.topology, a.style.material) == (b.topology, b.style.material));
    alike
        .map(|runs| {
            let first = next;
            next += runs.iter().map(|(_, run)| run.primitives.len() as u32).sum::<u32>();
            Submesh {
                material: materials[runs[0].1.style.material].clone(),
                topology: runs[0].1.topology,
                primitives: first..next,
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

/// Computes a normal for every triangle corner that has none.
fn complete_normals(given: &mut Attribute, positions: &[Record], corners: &[[u32; 3]], runs: &[PlacedRun]) {
    let complete = !given.values.is_empty() && given.values.par_iter().all(is_given);
    if complete || runs.iter().all(|(_, run)| run.topology != Topology::Triangles) {
        return;
    }
    let firsts = starts(runs.iter().map(|(_, run)| run.primitives.len()));
    let smoothing =
        |primitive: u32| runs[firsts.partition_point(|&first| first <= primitive) - 1].1.style.smoothing;
    let computed = normals::generate(positions, corners, smoothing);
    if given.values.is_empty() {
        *given = computed;
        return;
    }
    let first_computed = given.values.len() as u32;
    for (index, computed) in given.corners.as_flattened_mut().iter_mut().zip(computed.corners.as_flattened())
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
