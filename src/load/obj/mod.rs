//! OBJ files: a normalising reader in front of tobj, and the mesh builder behind it.
//!
//! The file is cut into chunks, and each passes through two parallel steps. [`scan`] normalises its
//! text, and is the only step that knows lines. [`faces`] then writes the chunk's faces and the
//! vertices that they use as a small, regular OBJ file for tobj to parse, and triangulates the result.

mod chunks;
mod faces;
mod materials;
mod mtl;
mod names;
mod scan;
mod statement;

use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use self::faces::{ChunkFaces, ReaderState, Vertices};
use self::scan::{Notice, Scan};
use super::files::Files;
use super::model::{Model, ModelOptions, color_scale};
use super::store::Store;
use crate::color::Color;
use crate::error::{Error, Result, WarningKind};
use crate::limits::check_mesh_count;
use crate::parallel;
use crate::scene::mesh::{Assembly, Mending, Piece};

pub(super) fn read(path: &Path, files: &mut Files, options: &ModelOptions) -> Result<Model> {
    let mut scans = scan_file(&files.store, path)?;
    let vertices = Vertices::gather(&mut scans);
    if vertices.position_count() == 0 && scans.iter().all(|scan| scan.elements.is_empty()) {
        let first = scans.iter().flat_map(|scan| &scan.notices).next();
        let error = Error::malformed("this is not an OBJ mesh: it has no vertices");
        return Err(first.map_or(error.clone(), |notice| error.on_line(notice.line)));
    }
    warn_once_each(&scans, path, files);
    let libraries: Vec<_> = scans.iter_mut().flat_map(|scan| std::mem::take(&mut scan.libraries)).collect();

    let is_point_cloud = scans.iter().all(|scan| scan.elements.is_empty());
    let mut state = ReaderState::default();
    let chunks: Vec<ChunkFaces> = (scans.into_iter().enumerate())
        .map(|(chunk, scan)| match is_point_cloud {
            true => ChunkFaces::point_cloud(&vertices, chunk),
            false => ChunkFaces::new(scan, chunk, &mut state),
        })
        .collect();
    let origin = vertices.origin();
    let pieces = parallel::map(chunks.into_iter(), |faces| faces.parse(&vertices, origin));
    drop(vertices);
    let mut pieces = pieces.into_iter().collect::<Result<Vec<Piece>>>()?;
    files.warn_dropped(pieces.iter().map(|piece| piece.dropped).sum(), path);
    decode_colors(&mut pieces);
    let has_uvs = pieces.iter().any(|piece| !piece.uvs.values.is_empty());
    let materials = materials::resolve(&state.materials, &libraries, has_uvs, path, files, options)?;
    let assembly = Assembly { pieces, materials: &materials, mending: Mending::Mend };
    assembly.into_mesh(origin, state.parts.into_names()).map(Model::from)
}

/// Notes the material libraries, and every image that they name.
pub(super) fn note_named(path: &Path, files: &mut Files) {
    let mut libraries = Vec::new();
    for chunk in chunks::open(&files.store, path).into_iter().flatten().map_while(Result::ok) {
        // Nearly every chunk is numbers alone.
        let has_keyword =
            |at: usize| chunk.text.get(at..at + 6).is_some_and(|word| word.eq_ignore_ascii_case(b"mtllib"));
        if memchr::memchr2_iter(b'm', b'M', &chunk.text).any(has_keyword) {
            let _ = statement::for_each(&chunk.text, chunk.first_line, |statement| {
                libraries
                    .extend((statement.keyword == b"mtllib").then(|| (statement.name(), statement.line)));
                Ok(())
            });
        }
    }
    materials::read_libraries(&libraries, path, files, &ModelOptions::default());
}

/// Scans chunks as they are read, so that the raw text is never all in memory.
fn scan_file(store: &Store, path: &Path) -> Result<Vec<Scan>> {
    let (failed, totals) = (AtomicBool::new(false), [const { AtomicUsize::new(0) }; 4]);
    let within_limits = |scan: Scan| {
        let mut counts = totals.iter().zip(scan.counts());
        counts.try_for_each(|(total, (what, count))| {
            check_mesh_count(what, total.fetch_add(count, Ordering::Relaxed) + count)
        })?;
        Ok(scan)
    };
    let chunks = chunks::open(store, path)?.take_while(|_| !failed.load(Ordering::Relaxed));
    let results = Mutex::new(Vec::new());
    parallel::for_each(chunks.enumerate(), |(index, chunk)| {
        let scan = chunk.and_then(|chunk| Scan::new(&chunk.text, chunk.first_line)).and_then(within_limits);
        failed.fetch_or(scan.is_err(), Ordering::Relaxed);
        let mut results = parallel::lock(&results);
        let len = results.len().max(index + 1);
        results.resize_with(len, || None);
        results[index] = Some(scan);
    });
    parallel::lock(&results).drain(..).flatten().collect()
}

fn warn_once_each(scans: &[Scan], path: &Path, files: &mut Files) {
    let mut merged: Vec<Notice> = Vec::new();
    scans.iter().flat_map(|scan| &scan.notices).for_each(|notice| notice.clone().add_to(&mut merged));
    for notice in merged {
        files.warn(WarningKind::Skipped, path, Some(notice.line), notice.describe());
    }
}

/// Only the whole file tells the scale of its vertex colours. NaN marks a vertex with no colour, which is white.
fn decode_colors(pieces: &mut [Piece]) {
    let full = color_scale(pieces.iter().flat_map(|piece| piece.colors.as_flattened()).copied());
    parallel::for_each(pieces.iter_mut(), |piece| {
        for color in &mut piece.colors {
            let [red, green, blue, _] =
                color.map(|channel| if channel.is_nan() { 1.0 } else { (channel / full).clamp(0.0, 1.0) });
            *color = Color::new(red, green, blue).to_linear_rgba(1.0);
        }
    });
}
