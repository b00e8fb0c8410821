//! The colours of a PLY file's vertices, faces and edges.

use super::body::{Column, Table};
use super::header::Scalar;
use super::names::{ALPHA, COLOR, PACKED_COLOR, SPLAT_COLOR, SPLAT_OPACITY};
use crate::color::Color;
use crate::load::model::color_scale;
use crate::parallel;
use crate::simd::Record;

/// The constant spherical harmonic, 1 / (2√π).
const HARMONIC: f32 = 0.282_094_8;
/// The logit of an opacity of 0.05. Training leaves fainter splats adrift round a scene.
const FAINTEST_SPLAT: f64 = -2.944;

/// In linear light; empty if the table has none.
pub(super) fn read(table: &Table) -> Vec<Record> {
    let (mut colors, full) = encoded(table);
    // An alpha that is zero throughout was never filled in, and one that never passes 1 has that as its top.
    let alphas = table.records([ALPHA]);
    let most = alphas.iter().map(|alpha| alpha[0]).fold(0.0, f32::max);
    let opaque =
        if most <= 1.0 { 1.0 } else { scale(table.scalar(ALPHA), alphas.iter().map(|alpha| alpha[0])) };
    let alpha = |row: usize| if most > 0.0 { (alphas[row][0] / opaque).clamp(0.0, 1.0) } else { 1.0 };
    parallel::update(&mut colors, |row, color| {
        let [red, green, blue, _] = color.map(|channel| (channel / full).clamp(0.0, 1.0));
        *color = Color::new(red, green, blue).to_linear_rgba(alpha(row));
    });
    colors
}

/// In sRGB, and what stands for full brightness.
fn encoded(table: &Table) -> (Vec<Record>, f32) {
    let colors = table.records(COLOR);
    if !colors.is_empty() {
        let full = scale(table.scalar(COLOR[0]), colors.as_flattened().iter().copied());
        (colors, full)
    } else if let Some(column) = table.scalar(PACKED_COLOR) {
        // A float's bits make a tiny number, which text rounds; so text has the integer, whatever its type.
        let bits = |value: f64| {
            if value.fract() == 0.0 && value.abs() < 4.3e9 {
                value as i64 as u32
            } else {
                (value as f32).to_bits()
            }
        };
        let unpack = |row: usize| bits(column.get(row)).rotate_left(8).to_be_bytes().map(f32::from);
        ((0..table.rows).map(unpack).collect(), 255.0)
    } else {
        let terms = table.records(SPLAT_COLOR).into_iter();
        (terms.map(|terms| terms.map(|term| 0.5 + HARMONIC * term)).collect(), 1.0)
    }
}

fn scale(column: Option<&Column>, values: impl Iterator<Item = f32>) -> f32 {
    match column.map(|column| column.scalar) {
        Some(Scalar::U8) => 255.0,
        Some(Scalar::F16 | Scalar::F32 | Scalar::F64) => color_scale(values),
        _ => color_scale(values).max(255.0),
    }
}

/// For Gaussian splats, which of them are too faint to show as points.
pub(super) fn faint_splats(vertices: &Table) -> Option<Vec<bool>> {
    vertices.columns(SPLAT_COLOR)?;
    let is_faint =
        |row: usize| vertices.scalar(SPLAT_OPACITY).is_some_and(|opacity| opacity.get(row) < FAINTEST_SPLAT);
    Some((0..vertices.rows).map(is_faint).collect())
}

/// Which colours win where vertices and faces, or edges, both have some. Editors fill in whichever the
/// user did not paint.
pub(super) enum Painted {
    Vertices,
    Elements,
    /// Each kind has a picture of its own, and the vertices' is drawn.
    Both,
}

impl Painted {
    pub(super) fn of(vertices: &[Record], elements: &[Record]) -> Self {
        let varies = |colors: &[Record]| colors.iter().any(|color| *color != colors[0]);
        match (vertices.first(), varies(vertices), varies(elements)) {
            _ if elements.is_empty() => Self::Vertices,
            (_, true, true) => Self::Both,
            (None, ..) | (_, false, true) | (Some(&[1.0, 1.0, 1.0, 1.0]), false, _) => Self::Elements,
            _ => Self::Vertices,
        }
    }
}
