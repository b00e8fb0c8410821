//! An object's triangles and colours as a mesh.

use std::collections::HashMap;
use std::sync::Arc;

use glam::DVec3;

use super::part::{Object, Part};
use crate::color::Color;
use crate::error::{Error, Result};
use crate::load::model::origin_of;
use crate::scene::Material;
use crate::scene::mesh::{Assembly, Corner, Mending, MeshData, Piece, Style, to_record};

/// With more colours than this, they go on the vertices rather than each into a material.
const MOST_MATERIALS: usize = 64;

type Paint = Option<[u8; 4]>;

/// Also gives the point that its positions are measured from, and the count of triangles that were left out.
pub(super) fn build(object: &Object, part: &Part) -> Result<(Arc<MeshData>, DVec3, usize)> {
    let Object { vertices, triangles, .. } = object;
    if let Some(index) = triangles.as_flattened().iter().find(|&&index| index as usize >= vertices.len()) {
        return Err(Error::malformed(format!("names vertex {index}, but has only {}", vertices.len())));
    }
    let (origin, mut piece) = (origin_of(vertices.len(), |index| vertices[index]), Piece::default());
    let position = |index: usize| to_record((vertices[index] - origin).as_vec3());
    let count = if object.paints.is_empty() { 1 } else { triangles.len() };
    let paints =
        (0..count).map(|triangle| corner_paints(object, part, triangle)).collect::<Result<Vec<_>>>()?;
    let mut numbers = HashMap::new();
    let is_by_face = paints.iter().all(|&[first, second, third]| {
        let next = numbers.len();
        numbers.entry(first).or_insert(next);
        first == second && first == third && numbers.len() <= MOST_MATERIALS
    });
    let mut materials = vec![Material::default(); if is_by_face { numbers.len() } else { 1 }];
    if is_by_face {
        for (paint, &number) in &numbers {
            (materials[number].color, materials[number].opacity) = (paint.map(color), opacity(*paint));
        }
        piece.positions = (0..vertices.len()).map(position).collect();
    } else {
        let linear =
            |&paint: &Paint| paint.map_or(Material::PLAIN_COLOR, color).to_linear_rgba(opacity(paint));
        piece.positions = triangles.as_flattened().iter().map(|&index| position(index as usize)).collect();
        piece.colors = paints.as_flattened().iter().map(linear).collect();
    }
    match materials.len() {
        _ if !is_by_face => piece.add_triangles(
            (0..count as u32).map(|face| [0, 1, 2].map(|corner| 3 * face + corner)).collect(),
            Style::default(),
        ),
        1 => piece.add_triangles(triangles.clone(), Style::default()),
        _ => triangles.iter().zip(&paints).for_each(|(triangle, [paint, ..])| {
            piece.add_face(
                &triangle.map(Corner::shared),
                Style { material: numbers[paint], ..Style::default() },
            )
        }),
    }
    let dropped = piece.dropped;
    Ok((
        Assembly { pieces: vec![piece], materials: &materials, mending: Mending::Mend }.into_data()?,
        origin,
        dropped,
    ))
}

/// A group that is not of colours, such as a texture's, leaves the triangle plain.
fn corner_paints(object: &Object, part: &Part, triangle: usize) -> Result<[Paint; 3]> {
    let [group, first, second, third] = object.paints.get(triangle).copied().unwrap_or_default();
    let (group, first) = (group.or(object.paint[0]), first.or(object.paint[1]).unwrap_or(0));
    let Some(colors) = group.and_then(|group| part.colors.get(&group)) else { return Ok([None; 3]) };
    let paints = [first, second.unwrap_or(first), third.unwrap_or(first)]
        .map(|place| colors.get(place as usize).copied());
    if paints.contains(&None) {
        return Err(Error::malformed(format!("names a colour past the {} of its group", colors.len())));
    }
    Ok(paints)
}

fn color([red, green, blue, _]: [u8; 4]) -> Color {
    Color::from_rgb8(red, green, blue)
}

fn opacity(paint: Paint) -> f32 {
    paint.map_or(1.0, |[.., alpha]| f32::from(alpha) / 255.0)
}
