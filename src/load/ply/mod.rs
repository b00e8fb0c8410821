//! PLY files: text or binary, meshes or point clouds.

mod body;
mod header;

use std::io::Read;
use std::path::Path;

use glam::DVec3;
use rayon::prelude::*;

use self::body::{Column, Table};
use self::header::{Header, Scalar};
use super::files::Files;
use super::model::{Model, ModelOptions, color_scale, origin_of};
use super::text;
use crate::color::Color;
use crate::error::{Error, Result, WarningKind};
use crate::limits::{MAX_FACE_CORNERS, MAX_MODEL_BYTES, check_mesh_count};
use crate::scene::mesh::{Assembly, Corner, Mending, Piece, Style, to_record};
use crate::scene::{Material, TextureKind};
use crate::simd::Record;

/// The names that each property goes by.
const POSITION: [&[&str]; 3] = [&["x"], &["y"], &["z"]];
const NORMAL: [&[&str]; 3] = [&["nx", "normal_x"], &["ny", "normal_y"], &["nz", "normal_z"]];
const COLOR: [&[&str]; 3] =
    [&["red", "r", "diffuse_red"], &["green", "g", "diffuse_green"], &["blue", "b", "diffuse_blue"]];
const ALPHA: &[&str] = &["alpha", "diffuse_alpha"];
const UV: [&[&str]; 2] = [&["s", "u", "texture_u", "texture_s"], &["t", "v", "texture_v", "texture_t"]];
const INDEX_NAMES: &[&str] = &["vertex_indices", "vertex_index", "vertex1", "vertex2"];
const FACE_TEXTURE: &[&str] = &["texcoord", "texnumber"];

pub(super) fn read(path: &Path, files: &mut Files, _: &ModelOptions) -> Result<Model> {
    let mut bytes = text::read_bytes(path, MAX_MODEL_BYTES)?;
    if let Some(text) = text::widen(&bytes) {
        bytes = text.into_bytes();
    }
    let header = Header::new(&bytes)?;
    let known = [&POSITION[..], &NORMAL, &COLOR, &UV, &[ALPHA, INDEX_NAMES, FACE_TEXTURE]].concat().concat();
    let mut tables = body::read(&header, &bytes, |name| known.contains(&name))?;
    drop(bytes);
    let mut take = |name: &str| {
        let place = header.elements.iter().position(|element| element.name == name);
        place.map(|place| std::mem::take(&mut tables[place])).unwrap_or_default()
    };
    let (mut piece, origin) = vertices(&take("vertex"))?;
    let (faces, strips, edges) = (take("face"), take("tristrips"), take("edge"));
    add_faces(&mut piece, &faces, header.textures.len())?;
    add_strips_and_edges(&mut piece, &strips, &edges);
    if faces.rows + strips.rows + edges.rows == 0 {
        (0..piece.positions.len() as u32)
            .for_each(|index| piece.add_points(&[Corner::shared(index)], Style::default()));
    }
    drop((faces, strips, edges, tables));
    files.warn_dropped(piece.dropped, path);
    let materials = materials(&header, !piece.uvs.values.is_empty(), path, files)?;
    Assembly { pieces: vec![piece], materials: &materials, mending: Mending::Mend }
        .into_mesh(origin, Vec::new())
        .map(Model::from)
}

pub(super) fn note_named(path: &Path, files: &mut Files) {
    let mut start = Vec::new();
    let header = text::open(path, MAX_MODEL_BYTES)
        .ok()
        .and_then(|file| file.take(1 << 20).read_to_end(&mut start).ok());
    for (name, _) in
        header.and_then(|_| Header::new(&start).ok()).into_iter().flat_map(|header| header.textures)
    {
        files.locate(&[path], &name);
    }
}

fn columns<'a, const N: usize>(table: &'a Table, names: [&[&str]; N]) -> Option<[&'a Column; N]> {
    names.iter().map(|names| table.scalar(names)).collect::<Option<Vec<_>>>()?.try_into().ok()
}

fn records<const N: usize>(table: &Table, names: [&[&str]; N]) -> Vec<Record> {
    let finite = |value: f64| if value.is_finite() { value as f32 } else { 0.0 };
    let record = |columns: &[&Column; N], row: usize| {
        std::array::from_fn(|i| columns.get(i).map_or(0.0, |column| finite(column.get(row))))
    };
    columns(table, names)
        .map_or(Vec::new(), |columns| (0..table.rows).map(|row| record(&columns, row)).collect())
}

/// In linear light; empty if the table has none.
fn colors(table: &Table) -> Vec<Record> {
    let mut colors = records(table, COLOR);
    let scale = |column: Option<&Column>, values: &mut dyn Iterator<Item = f32>| match column
        .map(|column| column.scalar)
    {
        Some(Scalar::U8) => 255.0,
        Some(Scalar::F32 | Scalar::F64) => color_scale(values),
        _ => color_scale(values).max(255.0),
    };
    let full = scale(table.scalar(COLOR[0]), &mut colors.as_flattened().iter().copied());
    // An alpha that is zero throughout was never filled in.
    let alphas = Some(records(table, [ALPHA]))
        .filter(|alphas| alphas.iter().any(|alpha| alpha[0] > 0.0))
        .unwrap_or_default();
    let opaque = scale(table.scalar(ALPHA), &mut alphas.iter().map(|alpha| alpha[0]));
    colors.par_iter_mut().enumerate().with_min_len(4096).for_each(|(row, color)| {
        let [red, green, blue, _] = color.map(|channel| (channel / full).clamp(0.0, 1.0));
        *color = Color::new(red, green, blue)
            .to_linear_rgba(alphas.get(row).map_or(1.0, |alpha| (alpha[0] / opaque).clamp(0.0, 1.0)));
    });
    colors
}

fn vertices(table: &Table) -> Result<(Piece, DVec3)> {
    let [x, y, z] = columns(table, POSITION)
        .ok_or_else(|| Error::malformed("the file has no `vertex` element with x, y and z"))?;
    check_mesh_count("vertices", table.rows)?;
    let point = |row: usize| DVec3::new(x.get(row), y.get(row), z.get(row));
    let (origin, mut piece) = (origin_of(table.rows, point), Piece::default());
    piece.positions = (0..table.rows).map(|row| to_record((point(row) - origin).as_vec3())).collect();
    (piece.normals.values, piece.uvs.values, piece.colors) =
        (records(table, NORMAL), records(table, UV), colors(table));
    Ok((piece, origin))
}

fn add_faces(piece: &mut Piece, faces: &Table, textures: usize) -> Result<()> {
    let Some(indices) = faces.list(INDEX_NAMES) else {
        return if faces.rows == 0 {
            Ok(())
        } else {
            Err(Error::malformed("the `face` element has no list `vertex_indices`"))
        };
    };
    let (face_uvs, numbers, face_colors) =
        (faces.list(&["texcoord"]), faces.scalar(&["texnumber"]), colors(faces));
    let has_own_colors = !face_colors.is_empty() && piece.colors.is_empty();
    if face_uvs.is_none()
        && numbers.is_none()
        && !has_own_colors
        && (0..faces.rows).all(|row| indices.row(row).len() == 3)
    {
        let triangle = |row: usize| [0, 1, 2].map(|corner| indices.get(3 * row + corner) as u32);
        piece.add_triangles((0..faces.rows).map(triangle).collect(), Style::default());
        return Ok(());
    }
    if face_uvs.is_some() {
        // The first is for faces that have none.
        piece.uvs.values = vec![[0.0; 4]];
    }
    if has_own_colors {
        piece.colors = vec![[1.0; 4]; piece.positions.len()];
    }
    let mut corners = Vec::new();
    for row in 0..faces.rows {
        if indices.row(row).len() > MAX_FACE_CORNERS {
            return Err(Error::too_large(format!(
                "face {} has more than {MAX_FACE_CORNERS} corners, the limit",
                row + 1
            )));
        }
        corners.clear();
        corners.extend(indices.row(row).map(|at| Corner::shared(indices.get(at) as u32)));
        for (place, corner) in corners.iter_mut().enumerate() {
            if let Some(uvs) = face_uvs {
                let pair = uvs
                    .row(row)
                    .nth(2 * place + 1)
                    .map(|at| [uvs.get(at - 1) as f32, uvs.get(at) as f32, 0.0, 0.0]);
                let pair = pair.filter(|pair| pair.iter().all(|value| value.is_finite()));
                corner.uv = pair.map_or(0, |_| piece.uvs.values.len() as u32);
                piece.uvs.values.extend(pair);
            }
            // Colours go with positions, so a face with its own needs its own of those.
            if let Some(&color) = face_colors.get(row).filter(|_| has_own_colors) {
                piece.positions.push(piece.positions[corner.position as usize]);
                piece.colors.push(color);
                corner.position = piece.positions.len() as u32 - 1;
            }
        }
        let material =
            numbers.map_or(0, |numbers| (numbers.get(row) as usize).min(textures.saturating_sub(1)));
        piece.add_face(&corners, Style { material, ..Style::default() });
    }
    Ok(())
}

fn add_strips_and_edges(piece: &mut Piece, strips: &Table, edges: &Table) {
    // Texture coordinates that came with faces are not numbered by vertex.
    let last_uv = piece.uvs.values.len().saturating_sub(1) as u32;
    let corner = |index: f64| Corner { uv: last_uv.min(index as u32), ..Corner::shared(index as u32) };
    for (indices, row) in strips
        .list(INDEX_NAMES)
        .into_iter()
        .flat_map(|indices| (0..strips.rows).map(move |row| (indices, row)))
    {
        let values: Vec<f64> = indices.row(row).map(|at| indices.get(at)).collect();
        for (place, triangle) in
            values.split(|&index| index < 0.0).flat_map(|strip| strip.windows(3).enumerate())
        {
            piece.add_face(
                &[triangle[place % 2], triangle[1 - place % 2], triangle[2]].map(corner),
                Style::default(),
            );
        }
    }
    if let Some(ends) = columns(edges, [&["vertex1"], &["vertex2"]]) {
        (0..edges.rows)
            .for_each(|row| piece.add_polyline(&ends.map(|end| corner(end.get(row))), Style::default()));
    }
}

/// One for each texture, or else the plain one.
fn materials(header: &Header, has_uvs: bool, path: &Path, files: &mut Files) -> Result<Vec<Material>> {
    let requests: Vec<_> = header
        .textures
        .iter()
        .map(|(name, line)| files.request(&[path], name, Some(*line), TextureKind::Color))
        .collect();
    let mut materials = vec![Material::default(); requests.len().max(1)];
    if has_uvs {
        files.preload(requests.iter())?;
        for (material, request) in materials.iter_mut().zip(&requests) {
            material.color_map = files.texture(request)?.map(Into::into);
        }
    } else if let Some(request) = requests.first() {
        let cause = format!("texture \"{}\" is not drawn: the mesh has no texture coordinates", request.name);
        files.warn(WarningKind::Skipped, path, request.line, cause);
    }
    Ok(materials)
}
