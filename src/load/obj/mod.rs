//! OBJ files: a normalising reader in front of tobj, and the mesh builder behind it.
//!
//! The file is cut into chunks, and each passes through two parallel steps. [`scan`] normalises its
//! text, and is the only step that knows lines. [`section`] then writes the chunk's faces and the
//! vertices that they use as a small, regular OBJ file for tobj to parse, and triangulates the result.

mod chunks;
mod materials;
mod mtl;
mod number;
mod scan;
mod section;
mod statement;

use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use glam::DVec3;
use rayon::prelude::*;

use self::materials::MaterialNames;
use self::scan::{Notice, Scan};
use self::section::{ChunkFaces, Vertices};
use super::assets::Assets;
use super::paths::has_extension;
use crate::error::{Error, Result, WarningKind};
use crate::limits::check_mesh_count;
use crate::scene::Mesh;
use crate::scene::mesh::{Piece, Smoothing, Style};

pub(super) fn refuse_other_formats(path: &Path) -> Result<()> {
    let others = [
        "stl", "ply", "gltf", "glb", "fbx", "dae", "3ds", "blend", "off", "usd", "usdz", "mtl", "png", "zip",
        "gz",
    ];
    match others.into_iter().find(|extension| has_extension(path, extension)) {
        Some(extension) => Err(Error::malformed(format!(
            "zraster reads .obj meshes and .toml scenes, not .{extension} files"
        ))
        .in_file(path)),
        None => Ok(()),
    }
}

pub(super) fn read(path: &Path, assets: &mut Assets) -> Result<Mesh> {
    refuse_other_formats(path)?;
    let mut scans = scan_file(path)?;
    let vertices = Vertices::gather(&mut scans);
    if vertices.position_count() == 0 && scans.iter().all(|scan| scan.elements.is_empty()) {
        let first = scans.iter().flat_map(|scan| &scan.notices).next();
        let error = Error::malformed("this is not an OBJ mesh: it has no vertices");
        return Err(first.map_or(error.clone(), |notice| error.on_line(notice.line)));
    }
    warn_once_each(&scans, path, assets);
    let libraries: Vec<_> = scans.iter_mut().flat_map(|scan| std::mem::take(&mut scan.libraries)).collect();

    let is_point_cloud = scans.iter().all(|scan| scan.elements.is_empty());
    let (mut names, mut style) =
        (MaterialNames::default(), Style { material: 0, smoothing: Smoothing::Creased });
    let sections: Vec<ChunkFaces> = (scans.into_iter().enumerate())
        .map(|(chunk, scan)| match is_point_cloud {
            true => ChunkFaces::point_cloud(&vertices, chunk, style),
            false => ChunkFaces::new(scan, chunk, &mut style, &mut names),
        })
        .collect();
    let origin = vertices.origin();
    let pieces: Vec<Result<Piece>> =
        sections.into_par_iter().with_max_len(1).map(|section| section.parse(&vertices, origin)).collect();
    drop(vertices);
    let pieces = pieces.into_iter().collect::<Result<Vec<Piece>>>()?;
    build(pieces, origin, &names, &libraries, path, assets)
}

/// Scans chunks as they are read, so that the raw text is never all in memory.
fn scan_file(path: &Path) -> Result<Vec<Scan>> {
    let (failed, totals) = (AtomicBool::new(false), [const { AtomicUsize::new(0) }; 4]);
    let within_limits = |scan: Scan| {
        let mut counts = totals.iter().zip(scan.counts());
        counts.try_for_each(|(total, (what, count))| {
            check_mesh_count(what, total.fetch_add(count, Ordering::Relaxed) + count)
        })?;
        Ok(scan)
    };
    let chunks = chunks::open(path)?.take_while(|_| !failed.load(Ordering::Relaxed));
    let mut results: Vec<(usize, Result<Scan>)> = (chunks.enumerate().par_bridge())
        .map(|(index, chunk)| {
            let scan =
                chunk.and_then(|chunk| Scan::new(&chunk.text, chunk.first_line)).and_then(within_limits);
            failed.fetch_or(scan.is_err(), Ordering::Relaxed);
            (index, scan)
        })
        .collect();
    results.sort_unstable_by_key(|&(index, _)| index);
    results.into_iter().map(|(_, scan)| scan).collect()
}

fn warn_once_each(scans: &[Scan], path: &Path, assets: &mut Assets) {
    let mut merged: Vec<Notice> = Vec::new();
    scans.iter().flat_map(|scan| &scan.notices).for_each(|notice| notice.clone().add_to(&mut merged));
    for notice in merged {
        assets.warn(WarningKind::Skipped, path, Some(notice.line), notice.describe());
    }
}

fn build(
    mut pieces: Vec<Piece>,
    origin: DVec3,
    names: &MaterialNames,
    libraries: &[(String, usize)],
    path: &Path,
    assets: &mut Assets,
) -> Result<Mesh> {
    let dropped: usize = pieces.iter().map(|piece| piece.dropped).sum();
    if dropped > 0 {
        let cause = format!(
            "{dropped} of the faces, lines and points are not drawn: they have a vertex that is NaN or infinite"
        );
        assets.warn(WarningKind::Skipped, path, None, cause);
    }
    rescale_colors(&mut pieces);
    let has_uvs = pieces.iter().any(|piece| !piece.uvs.values.is_empty());
    let materials = materials::resolve(names, libraries, has_uvs, path, assets)?;
    Mesh::assemble(pieces, &materials, origin)
}

/// Vertex colours run to 1, 255 or 65535, which only the whole file tells. NaN marks a vertex with
/// no colour, which is white.
fn rescale_colors(pieces: &mut [Piece]) {
    let channels = pieces.iter().flat_map(|piece| piece.colors.as_flattened());
    let full = match channels.copied().filter(|channel| channel.is_finite()).fold(0.0, f32::max) {
        ..2.0 => 1.0,
        ..=256.0 => 255.0,
        _ => 65_535.0,
    };
    for channel in pieces.iter_mut().flat_map(|piece| piece.colors.as_flattened_mut()) {
        *channel = if channel.is_nan() { 1.0 } else { (*channel / full).clamp(0.0, 1.0) };
    }
}
