//! PLY files: text or binary, meshes or point clouds.

mod body;
mod colors;
mod header;
mod names;

use std::io::Read;
use std::path::Path;

use glam::DVec3;

use self::body::{Body, Column, Table};
use self::colors::Painted;
use self::header::Header;
use self::names::{ELEMENTS, ENDS, FACE_TEXTURE, FACE_UVS, NORMAL, POSITION, UV};
use super::budget::Cost;
use super::files::Files;
use super::model::{Model, ModelOptions, origin_of};
use super::text;
use crate::error::{Error, Result, WarningKind};
use crate::limits::{MAX_FACE_CORNERS, MAX_MODEL_BYTES, check_mesh_count};
use crate::scene::mesh::{Assembly, Corner, Mending, Piece, Style, to_record};
use crate::scene::{Material, TextureKind};
use crate::simd::Record;

pub(super) fn read(path: &Path, files: &mut Files, _: &ModelOptions) -> Result<Model> {
    let mut bytes = files.store.read(path, MAX_MODEL_BYTES)?;
    if let Some(text) = text::widen(&bytes) {
        bytes = text.into_bytes();
    }
    let header = Header::new(&bytes, path)?;
    let Body { mut tables, long_line, has_more } = body::read(&header, &bytes)?;
    drop(bytes);
    let mut take = |name: &str| {
        let place = header.elements.iter().position(|element| element.name == name);
        place.map(|place| std::mem::take(&mut tables[place])).unwrap_or_default()
    };
    let [points, faces, strips, edges] = ELEMENTS.map(&mut take);
    let corners = [&faces, &strips, &edges].map(|table| {
        table.indices().zip(table.rows.checked_sub(1)).map_or(table.rows, |(list, last)| list.row(last).end)
    });
    files.store.budget.charge(points.rows + corners[0] / 3 + corners[1] + corners[2], Cost::PRIMITIVE)?;
    let mut warn = |line: Option<usize>, cause: String| files.warn(WarningKind::Skipped, path, line, cause);
    if long_line.is_some() {
        warn(
            long_line,
            "this row has more values than the header lists; reading the first of each row".to_owned(),
        );
    }
    if has_more {
        warn(None, "the file goes on after all that its header counts; the rest is not drawn".to_owned());
    }
    // Scanners note where they stood.
    let is_skipped = |name: &str| !ELEMENTS.contains(&name) && name != "camera";
    if let Some(element) =
        header.elements.iter().find(|element| element.count > 0 && is_skipped(&element.name))
    {
        warn(None, format!("the element {} is not drawn", text::quote(element.name.as_bytes())));
    }

    let ((mut piece, origin), faint) = (vertices(&points)?, colors::faint_splats(&points));
    let (count, is_cloud) = (points.rows, faces.rows + strips.rows == 0);
    drop(points);
    let [face_colors, edge_colors] = [("face", &faces), ("edge", &edges)].map(|(name, table)| {
        let own = colors::read(table);
        match Painted::of(&piece.colors, &own) {
            Painted::Elements => return own,
            Painted::Both => {
                warn(None, format!("the {name} colours are not drawn, as the vertices have their own"))
            }
            Painted::Vertices => {}
        }
        Vec::new()
    });
    if piece.colors.is_empty() && face_colors.len() + edge_colors.len() > 0 {
        piece.colors = vec![Material::PLAIN_COLOR.to_linear_rgba(1.0); count];
    }
    add_faces(&mut piece, &faces, &face_colors, header.textures.len())?;
    add_strips(&mut piece, &strips)?;
    let mut is_left_out = vec![false; count];
    add_edges(&mut piece, &edges, &edge_colors, &mut is_left_out);
    if edges.rows > 0 && !is_left_out.contains(&true) {
        warn(None, "the edges are not drawn: they have no `vertex1` and `vertex2`".to_owned());
    }
    if let Some(faint) = faint.filter(|_| is_cloud) {
        let hidden = Some(faint.iter().filter(|&&is_faint| is_faint).count())
            .filter(|&hidden| hidden < count)
            .unwrap_or(0);
        warn(
            None,
            format!(
                "Gaussian splats are drawn as points of their mean colour, less the {hidden} that are all but invisible"
            ),
        );
        is_left_out = if hidden > 0 { faint } else { is_left_out };
    }
    for index in (0..count).filter(|&index| is_cloud && !is_left_out[index]) {
        piece.add_points(&[Corner::shared(index as u32)], Style::default());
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
    let header = files
        .store
        .open(path, MAX_MODEL_BYTES)
        .ok()
        .and_then(|(file, _)| file.take(1 << 20).read_to_end(&mut start).ok());
    for (name, _) in
        header.and_then(|_| Header::new(&start, path).ok()).into_iter().flat_map(|header| header.textures)
    {
        files.locate(&[path], &name);
    }
}

fn vertices(table: &Table) -> Result<(Piece, DVec3)> {
    let [x, y, z] = table
        .columns(POSITION)
        .ok_or_else(|| Error::malformed("the file has no `vertex` element with x, y and z"))?;
    check_mesh_count("vertices", table.rows)?;
    let point = |row: usize| DVec3::new(x.get(row), y.get(row), z.get(row));
    let (origin, mut piece) = (origin_of(table.rows, point), Piece::default());
    piece.positions = (0..table.rows).map(|row| to_record((point(row) - origin).as_vec3())).collect();
    (piece.normals.values, piece.uvs.values, piece.colors) =
        (table.records(NORMAL), table.records(UV), colors::read(table));
    Ok((piece, origin))
}

fn indices_of<'a>(table: &'a Table, name: &str) -> Result<Option<&'a Column>> {
    match table.indices() {
        None if table.rows > 0 => {
            Err(Error::malformed(format!("the `{name}` element has no list `vertex_indices`")))
        }
        indices => Ok(indices),
    }
}

/// Colours go with positions, so a corner with its own needs its own of those.
fn paint(piece: &mut Piece, corners: &mut [Corner], color: Option<&Record>) {
    let Some(&color) = color else { return };
    for corner in corners {
        piece.positions.push(piece.positions[corner.position as usize]);
        piece.colors.push(color);
        corner.position = piece.positions.len() as u32 - 1;
    }
}

fn add_faces(piece: &mut Piece, faces: &Table, colors: &[Record], textures: usize) -> Result<()> {
    let Some(indices) = indices_of(faces, "face")? else { return Ok(()) };
    let (face_uvs, numbers) = (faces.list(FACE_UVS), faces.scalar(FACE_TEXTURE));
    if face_uvs.is_none()
        && numbers.is_none()
        && colors.is_empty()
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
        }
        paint(piece, &mut corners, colors.get(row));
        let material =
            numbers.map_or(0, |numbers| (numbers.get(row) as usize).min(textures.saturating_sub(1)));
        piece.add_face(&corners, Style { material, ..Style::default() });
    }
    Ok(())
}

/// Texture coordinates that came with faces are not numbered by vertex.
fn corner_at(piece: &Piece, index: f64) -> Corner {
    let last_uv = piece.uvs.values.len().saturating_sub(1) as u32;
    Corner { uv: last_uv.min(index as u32), ..Corner::shared(index as u32) }
}

fn add_strips(piece: &mut Piece, strips: &Table) -> Result<()> {
    let Some(indices) = indices_of(strips, "tristrips")? else { return Ok(()) };
    for row in 0..strips.rows {
        let values: Vec<f64> = indices.row(row).map(|at| indices.get(at)).collect();
        for (place, triangle) in
            values.split(|&index| index < 0.0).flat_map(|strip| strip.windows(3).enumerate())
        {
            let corners = [triangle[place % 2], triangle[1 - place % 2], triangle[2]];
            piece.add_face(&corners.map(|index| corner_at(piece, index)), Style::default());
        }
    }
    Ok(())
}

/// Marks the vertices that they use.
fn add_edges(piece: &mut Piece, edges: &Table, colors: &[Record], is_used: &mut [bool]) {
    let lists = match edges.columns(ENDS) {
        Some(ends) => ends.to_vec(),
        None => Vec::from_iter(edges.indices()),
    };
    for row in 0..edges.rows {
        let indices = lists.iter().flat_map(|list| list.row(row).map(|at| list.get(at)));
        let mut corners: Vec<Corner> = indices.map(|index| corner_at(piece, index)).collect();
        corners.iter().for_each(|corner| is_used[corner.position as usize] = true);
        paint(piece, &mut corners, colors.get(row));
        piece.add_polyline(&corners, Style::default());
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
