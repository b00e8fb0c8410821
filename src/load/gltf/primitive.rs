//! One primitive of a glTF mesh, posed and made into mesh data.

use std::sync::Arc;

use glam::{DMat3, DMat4, DVec3};
use rustc_hash::FxHashMap;

use super::accessor::{Accessors, Rows};
use super::compression::Draco;
use super::json::Json;
use crate::error::Result;
use crate::scene::mesh::{Corner, Piece, Smoothing, Style, to_record, to_vec3};
use crate::simd::Record;

/// What moves a primitive's vertices.
#[derive(Default)]
pub(super) struct Deformation {
    pub weights: Vec<f64>,
    /// By joint; empty if it has no skin.
    pub joints: Arc<[DMat4]>,
    /// A node's matrix that flattens it, and so cannot stand in a placement.
    pub flattening: Option<DMat4>,
}

struct Vertices<'a> {
    accessors: &'a Accessors<'a>,
    draco: Option<(Draco, Json<'a>)>,
    count: usize,
    /// The vertices in use, where an accessor serves many primitives.
    chosen: Option<Vec<u32>>,
}

/// `None` if it has no positions, which the specification says to skip.
pub(super) fn read<'a>(
    primitive: &Json<'a>,
    accessors: &'a Accessors<'a>,
    deformation: &Deformation,
) -> Result<Option<Piece>> {
    let (attributes, packed) =
        (primitive.get("attributes"), primitive.extension("KHR_draco_mesh_compression").if_present());
    let decode = |packed: Json<'a>| {
        Ok((
            Draco::new(&packed, accessors.buffers.view(&packed.get("bufferView"))?.0)?,
            packed.get("attributes"),
        ))
    };
    let mut vertices = Vertices { accessors, draco: packed.map(decode).transpose()?, count: 0, chosen: None };
    let Some(positions) = vertices.rows(&attributes, "POSITION", &[3])? else { return Ok(None) };
    vertices.count = positions.len();
    let mut indices = match &vertices.draco {
        Some((draco, _)) => draco.indices(),
        None => accessors
            .indices(&primitive.get("indices"))?
            .unwrap_or_else(|| (0..positions.len() as u32).collect()),
    };
    if let Some(index) = indices.iter().max().filter(|&&index| index as usize >= vertices.count) {
        return Err(primitive
            .get("indices")
            .error(format_args!("vertex {index} does not exist: there are {}", vertices.count)));
    }
    vertices.chosen = (indices.len() < vertices.count).then(|| renumber(&mut indices));

    let mut piece = Piece::default();
    piece.positions = vertices.records(&attributes, "POSITION", &[3], 0.0)?;
    piece.normals.values = vertices.records(&attributes, "NORMAL", &[3], 0.0)?;
    piece.tangents.values = vertices.records(&attributes, "TANGENT", &[4], 0.0)?;
    piece.colors = vertices.records(&attributes, "COLOR_0", &[3, 4], 1.0)?;
    for (name, uvs) in [("TEXCOORD_0", &mut piece.uvs), ("TEXCOORD_1", &mut piece.second_uvs)] {
        uvs.values = vertices.records(&attributes, name, &[2], 0.0)?;
        // glTF has v = 0 at the top.
        uvs.values.iter_mut().for_each(|uv| uv[1] = 1.0 - uv[1]);
    }
    morph(&mut piece, &vertices, primitive, &deformation.weights)?;
    skin(&mut piece, &vertices, &attributes, deformation)?;
    for values in
        [&mut piece.tangents.values, &mut piece.colors, &mut piece.uvs.values, &mut piece.second_uvs.values]
    {
        values
            .as_flattened_mut()
            .iter_mut()
            .filter(|value| !value.is_finite())
            .for_each(|value| *value = 0.0);
    }
    connect(&mut piece, &primitive.get("mode"), &indices)?;
    Ok(Some(piece))
}

/// Numbers the vertices in order of use, and returns their old numbers.
fn renumber(indices: &mut [u32]) -> Vec<u32> {
    let (mut numbers, mut chosen) = (FxHashMap::default(), Vec::new());
    for index in indices {
        *index = *numbers.entry(*index).or_insert_with(|| {
            chosen.push(*index);
            chosen.len() as u32 - 1
        });
    }
    chosen
}

impl Vertices<'_> {
    fn rows(&self, attributes: &Json, name: &str, widths: &[usize]) -> Result<Option<Arc<Rows>>> {
        let is_own = attributes.path().ends_with("attributes");
        match self.draco.as_ref().filter(|(_, ids)| is_own && ids.get(name).exists()) {
            Some((draco, ids)) => {
                self.accessors.draco_rows(&attributes.get(name), widths, draco, &ids.get(name))
            }
            None => self.accessors.rows(&attributes.get(name), widths),
        }
    }

    /// Empty if there is no such attribute.
    fn records(&self, attributes: &Json, name: &str, widths: &[usize], fill: f32) -> Result<Vec<Record>> {
        let Some(rows) = self.rows(attributes, name, widths)? else { return Ok(Vec::new()) };
        if rows.len() != self.count {
            return Err(attributes.get(name).error(format_args!(
                "it has {} elements, and POSITION has {}",
                rows.len(),
                self.count
            )));
        }
        Ok(match &self.chosen {
            Some(chosen) => chosen.iter().map(|&index| rows.record(index as usize, fill)).collect(),
            None => (0..self.count).map(|index| rows.record(index, fill)).collect(),
        })
    }
}

fn morph(piece: &mut Piece, vertices: &Vertices, primitive: &Json, weights: &[f64]) -> Result<()> {
    for (target, &weight) in
        primitive.get("targets").items()?.zip(weights).filter(|(_, weight)| **weight != 0.0)
    {
        let weight = weight as f32;
        for (name, widths, values, weights) in [
            ("POSITION", &[3][..], &mut piece.positions, [weight; 4]),
            ("NORMAL", &[3], &mut piece.normals.values, [weight; 4]),
            ("TANGENT", &[3], &mut piece.tangents.values, [weight; 4]),
            ("COLOR_0", &[3, 4], &mut piece.colors, [weight; 4]),
            ("TEXCOORD_0", &[2], &mut piece.uvs.values, [weight, -weight, 0.0, 0.0]),
            ("TEXCOORD_1", &[2], &mut piece.second_uvs.values, [weight, -weight, 0.0, 0.0]),
        ] {
            for (value, change) in values.iter_mut().zip(vertices.records(&target, name, widths, 0.0)?) {
                *value = std::array::from_fn(|i| value[i] + weights[i] * change[i]);
            }
        }
    }
    Ok(())
}

fn skin(piece: &mut Piece, vertices: &Vertices, attributes: &Json, deformation: &Deformation) -> Result<()> {
    let mut influences = Vec::new();
    while !deformation.joints.is_empty() && attributes.get(&format!("JOINTS_{}", influences.len())).exists() {
        let [joints, weights] = ["JOINTS", "WEIGHTS"]
            .map(|kind| vertices.records(attributes, &format!("{kind}_{}", influences.len()), &[4], 0.0));
        influences.push((joints?, weights?));
    }
    for index in
        (0..piece.positions.len()).take_while(|_| !influences.is_empty() || deformation.flattening.is_some())
    {
        let (mut sum, mut total) = (DMat4::ZERO, 0.0);
        let pairs = influences
            .iter()
            .filter_map(|(joints, weights)| Some(joints[index].into_iter().zip(*weights.get(index)?)));
        for (joint, weight) in pairs.flatten().filter(|&(_, weight)| weight > 0.0) {
            let missing = || {
                attributes.error(format_args!(
                    "joint {joint} does not exist: the skin has {}",
                    deformation.joints.len()
                ))
            };
            sum += *deformation.joints.get(joint as usize).ok_or_else(missing)? * f64::from(weight);
            total += f64::from(weight);
        }
        let matrix =
            if total > 0.0 { sum / total } else { deformation.flattening.unwrap_or(DMat4::IDENTITY) };
        let (linear, get) = (DMat3::from_mat4(matrix), |record: &Record| to_vec3(record).as_dvec3());
        piece.positions[index] =
            to_record((linear * get(&piece.positions[index]) + matrix.w_axis.truncate()).as_vec3());
        if let Some(normal) = piece.normals.values.get_mut(index) {
            // The cofactors turn a normal even where the matrix has no inverse.
            let (DMat3 { x_axis, y_axis, z_axis }, DVec3 { x, y, z }) = (linear, get(normal));
            *normal = to_record(
                (y_axis.cross(z_axis) * x + z_axis.cross(x_axis) * y + x_axis.cross(y_axis) * z)
                    .normalize_or_zero()
                    .as_vec3(),
            );
        }
        if let Some(tangent) = piece.tangents.values.get_mut(index) {
            let turned = (linear * get(tangent)).normalize_or_zero().as_vec3();
            *tangent = [turned.x, turned.y, turned.z, tangent[3]];
        }
    }
    Ok(())
}

fn connect(piece: &mut Piece, mode: &Json, indices: &[u32]) -> Result<()> {
    // With no normals, the specification asks for flat ones.
    let style = Style { material: 0, smoothing: Smoothing::Faceted };
    let mut add_line = |from: u32, to: u32| piece.add_polyline(&[from, to].map(Corner::shared), style);
    let incomplete = |size: usize| {
        mode.error(format_args!("{} vertices are not a whole number of sets of {size}", indices.len()))
    };
    match mode.whole()?.unwrap_or(4) {
        0 => indices.iter().for_each(|&index| piece.add_points(&[Corner::shared(index)], style)),
        1 if !indices.len().is_multiple_of(2) => return Err(incomplete(2)),
        1 => indices.as_chunks().0.iter().for_each(|&[from, to]| add_line(from, to)),
        2 => indices.iter().zip(indices.iter().cycle().skip(1)).for_each(|(&from, &to)| add_line(from, to)),
        3 => indices.windows(2).for_each(|ends| add_line(ends[0], ends[1])),
        4 if !indices.len().is_multiple_of(3) => return Err(incomplete(3)),
        4 => piece.add_triangles(indices.as_chunks().0.to_vec(), style),
        5 => piece.add_triangles(
            indices.windows(3).enumerate().map(|(i, run)| [run[0], run[1 + i % 2], run[2 - i % 2]]).collect(),
            style,
        ),
        6 => piece.add_triangles(indices.windows(3).map(|run| [run[1], run[2], indices[0]]).collect(), style),
        other => return Err(mode.error(format_args!("{other} is not a primitive mode"))),
    }
    Ok(())
}
