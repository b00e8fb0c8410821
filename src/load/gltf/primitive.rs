//! One primitive of a glTF mesh, posed and made into mesh data.

use std::sync::Arc;

use glam::{DMat3, DMat4, DVec3};
use rustc_hash::FxHashMap;

use super::accessor::{Accessors, RESTART, Rows};
use super::draco::Draco;
use super::json::Json;
use super::material::Surface;
use crate::error::Result;
use crate::load::budget::Cost;
use crate::scene::mesh::{Corner, Piece, Smoothing, Style, to_record, to_vec3};
use crate::simd::Record;

/// What moves a primitive's vertices.
#[derive(Default)]
pub(super) struct Deformation {
    pub weights: Vec<f64>,
    /// By joint; empty if it has no skin.
    pub joints: Arc<[DMat4]>,
    /// For vertices that no joint moves: a matrix that cannot stand in the placement.
    pub baked: Option<DMat4>,
}

struct Vertices<'a> {
    accessors: &'a Accessors<'a>,
    draco: Option<(&'a Draco, Json<'a>)>,
    count: usize,
    /// The vertices in use, where an accessor serves many primitives.
    chosen: Option<Vec<u32>>,
}

const POINTS: usize = 0;
const LINES: usize = 1;
const LINE_LOOP: usize = 2;
const LINE_STRIP: usize = 3;
const TRIANGLES: usize = 4;
const TRIANGLE_STRIP: usize = 5;
const TRIANGLE_FAN: usize = 6;

/// One attribute of one vertex.
const RECORD: Cost = Cost { bytes: size_of::<Record>() as u64, steps: 15 };
/// Working out a triangle's tangents, which the first frame does.
const TANGENTS: Cost = Cost { bytes: 400, steps: 3000 };

/// `None` if it has no positions, which the specification says to skip.
pub(super) fn read<'a>(
    primitive: &Json<'a>,
    accessors: &'a Accessors<'a>,
    deformation: &Deformation,
    surface: &Surface,
) -> Result<Option<Piece>> {
    let (attributes, packed) =
        (primitive.get("attributes"), primitive.extension("KHR_draco_mesh_compression").if_present());
    let draco = packed.map(|packed| Ok((accessors.draco(&packed)?, packed.get("attributes")))).transpose()?;
    let mut vertices = Vertices { accessors, draco, count: 0, chosen: None };
    let positions = vertices.rows(&attributes, "POSITION", &[3, 4])?;
    vertices.count = positions.map_or(0, |positions| positions.len());
    if vertices.count == 0 {
        return Ok(None);
    }
    let (mode, mut indices) = vertices.indices(primitive)?;
    vertices.chosen = (indices.len() < vertices.count).then(|| renumber(&mut indices));

    let mut piece = Piece::default();
    let optional = |name: &str, widths: &[usize], fill: f32| {
        let read =
            attributes.tolerate(vertices.records(&attributes, name, widths, fill), "drawing without it");
        read.map(Option::unwrap_or_default)
    };
    piece.positions = vertices.records(&attributes, "POSITION", &[3, 4], 0.0)?;
    piece.positions.iter_mut().for_each(|position| position[3] = 0.0);
    piece.normals.values = optional("NORMAL", &[3, 4], 0.0)?;
    // The specification has tangents ignored where there are no normals.
    if !piece.normals.values.is_empty() {
        piece.tangents.values = optional("TANGENT", &[4, 3], 1.0)?;
    }
    if piece.tangents.values.is_empty() && surface.material.normal_map.is_some() {
        accessors
            .budget()
            .charge(if mode == TRIANGLES { indices.len() / 3 } else { indices.len() }, TANGENTS)?;
    }
    piece.colors = vertices.records(&attributes, "COLOR_0", &[3, 4], 1.0)?;
    piece.more_uvs.resize_with(surface.uv_sets.len() - 1, Default::default);
    for (slot, (uvs, set)) in
        [&mut piece.uvs].into_iter().chain(&mut piece.more_uvs).zip(&surface.uv_sets).enumerate()
    {
        let name = format!("TEXCOORD_{set}");
        let is_needed = crate::scene::MapRole::ALL
            .into_iter()
            .filter_map(|role| surface.material.map(role))
            .any(|map| map.uv_set == slot);
        uvs.values = if is_needed {
            vertices.records(&attributes, &name, &[2, 3, 4], 0.0)
        } else {
            optional(&name, &[2, 3, 4], 0.0)
        }?;
        if is_needed && uvs.values.is_empty() {
            attributes
                .forgive(format_args!("a texture needs {name}; using its texel at (0, 0), as viewers do"));
            accessors.budget().charge(piece.positions.len(), RECORD)?;
            uvs.values = vec![[0.0; 4]; piece.positions.len()];
        }
        // glTF has v = 0 at the top.
        uvs.values.iter_mut().for_each(|uv| *uv = [uv[0], 1.0 - uv[1], 0.0, 0.0]);
    }
    morph(&mut piece, &vertices, primitive, &deformation.weights, &surface.uv_sets)?;
    skin(&mut piece, &vertices, &attributes, deformation)?;
    let uvs = [&mut piece.uvs].into_iter().chain(&mut piece.more_uvs).map(|uvs| &mut uvs.values);
    for values in uvs.chain([&mut piece.tangents.values, &mut piece.colors]) {
        values
            .as_flattened_mut()
            .iter_mut()
            .filter(|value| !value.is_finite())
            .for_each(|value| *value = 0.0);
    }
    for run in indices.split(|&index| index == RESTART) {
        connect(&mut piece, primitive, mode, run);
    }
    Ok(Some(piece))
}

/// Numbers the vertices in order of use, and returns their old numbers.
fn renumber(indices: &mut [u32]) -> Vec<u32> {
    let (mut numbers, mut chosen) = (FxHashMap::default(), Vec::new());
    for index in indices.iter_mut().filter(|index| **index != RESTART) {
        *index = *numbers.entry(*index).or_insert_with(|| {
            chosen.push(*index);
            chosen.len() as u32 - 1
        });
    }
    chosen
}

impl Vertices<'_> {
    /// The primitive's mode and its indices, with what they make charged.
    fn indices(&self, primitive: &Json) -> Result<(usize, Vec<u32>)> {
        let (source, budget) = (primitive.get("indices"), self.accessors.budget());
        let (mut mode, draco) = (
            primitive.get("mode").whole()?.unwrap_or(TRIANGLES),
            self.draco.as_ref().map(|&(draco, _)| draco),
        );
        if mode > TRIANGLE_FAN {
            return Err(primitive.get("mode").error(format_args!("{mode} is not a primitive mode")));
        }
        // Draco holds triangles whatever they were before, or else points alone.
        let faces = draco.filter(|draco| draco.face_count() > 0 && mode >= TRIANGLES);
        if faces.is_some() {
            mode = TRIANGLES;
        }
        let given = if draco.is_some() { None } else { self.accessors.indices(&source, self.count)? };
        let count =
            faces.map(|draco| 3 * draco.face_count()).or(given.as_ref().map(Vec::len)).unwrap_or(self.count);
        if draco.is_some() && faces.is_none() && mode != POINTS {
            return Err(primitive.error("its Draco data has no lines or triangles for its `mode`"));
        }
        budget.charge(count / [1, 2, 1, 1, 3, 1, 1][mode], Cost::PRIMITIVE)?;
        let indices = faces.map(Draco::indices).or(given).unwrap_or_else(|| (0..count as u32).collect());
        if indices.contains(&RESTART) {
            source.forgive("glTF has no primitive restart; following it as OpenGL does");
        }
        match indices.iter().filter(|&&index| index != RESTART).max() {
            Some(&index) if index as usize >= self.count => {
                Err(source.error(format_args!("vertex {index} does not exist: there are {}", self.count)))
            }
            _ => Ok((mode, indices)),
        }
    }

    fn rows(&self, attributes: &Json, name: &str, widths: &[usize]) -> Result<Option<Arc<Rows>>> {
        let is_own = attributes.path().ends_with("attributes");
        match self.draco.as_ref().filter(|(_, ids)| is_own && ids.get(name).exists()) {
            Some((draco, ids)) => {
                self.accessors.draco_rows(&attributes.get(name), widths, draco, &ids.get(name))
            }
            None => self.accessors.rows(&attributes.get(name), widths),
        }
    }

    /// Empty if there is no such attribute, or it is empty.
    fn records(&self, attributes: &Json, name: &str, widths: &[usize], fill: f32) -> Result<Vec<Record>> {
        let Some(rows) = self.rows(attributes, name, widths)? else { return Ok(Vec::new()) };
        let mismatch = format_args!("it has {} elements, and POSITION has {}", rows.len(), self.count);
        match rows.len() {
            count if count == self.count => {}
            count if count == 0 || count > self.count => attributes.get(name).forgive(mismatch),
            _ => return Err(attributes.get(name).error(mismatch)),
        }
        let count = if rows.len() == 0 { 0 } else { self.chosen.as_ref().map_or(self.count, Vec::len) };
        // A morph target's records are dropped once they are added.
        let cost = if attributes.path().ends_with("attributes") { RECORD } else { Cost::work(RECORD.steps) };
        self.accessors.budget().charge(count, cost)?;
        let mut records: Vec<Record> = match &self.chosen {
            Some(chosen) => chosen[..count].iter().map(|&index| rows.record(index as usize, fill)).collect(),
            None => (0..count).map(|index| rows.record(index, fill)).collect(),
        };
        if let Some(full) =
            rows.unscaled.filter(|_| name == "COLOR_0" && rows.values.iter().any(|&value| value > 1.0))
        {
            attributes.get(name).forgive("integer colours must be `normalized`, and are read so");
            records
                .iter_mut()
                .flat_map(|color| &mut color[..rows.width])
                .for_each(|channel| *channel /= full);
        }
        Ok(records)
    }
}

fn morph(
    piece: &mut Piece,
    vertices: &Vertices,
    primitive: &Json,
    weights: &[f64],
    uv_sets: &[usize],
) -> Result<()> {
    vertices.accessors.budget().charge(weights.len(), Cost::work(3000))?;
    for (target, &weight) in
        primitive.get("targets").items()?.zip(weights).filter(|(_, weight)| **weight != 0.0)
    {
        let add = |name: &str, widths: &[usize], values: &mut [Record], signs: [f32; 4]| {
            let changes = vertices.records(&target, name, widths, 0.0)?;
            // Most of it is the system's work in handing over fresh memory.
            vertices.accessors.budget().charge(changes.len(), Cost::work(30))?;
            for (value, change) in values.iter_mut().zip(changes) {
                *value = std::array::from_fn(|i| value[i] + signs[i] * weight as f32 * change[i]);
            }
            Ok(())
        };
        add("POSITION", &[3], &mut piece.positions, [1.0; 4])?;
        add("NORMAL", &[3], &mut piece.normals.values, [1.0; 4])?;
        add("TANGENT", &[3, 4], &mut piece.tangents.values, [1.0, 1.0, 1.0, 0.0])?;
        add("COLOR_0", &[3, 4], &mut piece.colors, [1.0; 4])?;
        for (uvs, set) in [&mut piece.uvs].into_iter().chain(&mut piece.more_uvs).zip(uv_sets) {
            add(&format!("TEXCOORD_{set}"), &[2], &mut uvs.values, [1.0, -1.0, 0.0, 0.0])?;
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
    let moved = if influences.is_empty() && deformation.baked.is_none() { 0 } else { piece.positions.len() };
    vertices.accessors.budget().charge(moved * (1 + influences.len()), Cost::work(50))?;
    for index in 0..moved {
        let (mut sum, mut total) = (DMat4::ZERO, 0.0);
        let pairs = influences.iter().filter_map(|(joints, weights)| {
            Some((*joints.get(index)?).into_iter().zip(*weights.get(index)?))
        });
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
        let matrix = if total > 0.0 { sum / total } else { deformation.baked.unwrap_or(DMat4::IDENTITY) };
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

fn connect(piece: &mut Piece, primitive: &Json, mode: usize, indices: &[u32]) {
    // With no normals, the specification asks for flat ones.
    let style = Style { material: 0, smoothing: Smoothing::Faceted };
    let mut add_line = |from: u32, to: u32| piece.add_polyline(&[from, to].map(Corner::shared), style);
    if mode == LINES && !indices.len().is_multiple_of(2)
        || mode == TRIANGLES && !indices.len().is_multiple_of(3)
    {
        primitive.forgive("its last line or triangle lacks a vertex, and is not drawn");
    }
    match mode {
        POINTS => indices.iter().for_each(|&index| piece.add_points(&[Corner::shared(index)], style)),
        LINES => indices.as_chunks().0.iter().for_each(|&[from, to]| add_line(from, to)),
        LINE_LOOP => {
            indices.iter().zip(indices.iter().cycle().skip(1)).for_each(|(&from, &to)| add_line(from, to))
        }
        LINE_STRIP => indices.windows(2).for_each(|ends| add_line(ends[0], ends[1])),
        TRIANGLES => piece.add_triangles(indices.as_chunks().0.to_vec(), style),
        TRIANGLE_STRIP => piece.add_triangles(
            indices.windows(3).enumerate().map(|(i, run)| [run[0], run[1 + i % 2], run[2 - i % 2]]).collect(),
            style,
        ),
        _ => piece.add_triangles(indices.windows(3).map(|run| [run[1], run[2], indices[0]]).collect(), style),
    }
}
