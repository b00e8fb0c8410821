//! glTF 2.0 and GLB files.
//!
//! The document is read as plain JSON and checked where it is used. That gives every error a JSON path,
//! and lets a file through whose faults lie only in what is not drawn.

mod accessor;
mod animation;
mod compression;
mod container;
mod json;
mod material;
mod nodes;
mod primitive;
mod shapes;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use self::accessor::Accessors;
use self::container::{Buffers, Resource};
use self::json::{Json, Lapses};
use self::nodes::Tree;
use self::shapes::Shape;
use super::budget::Cost;
use super::files::Files;
use super::model::{Model, ModelOptions};
use crate::error::{Error, Result, WarningKind};
use crate::scene::Mesh;
use crate::scene::mesh::{Assembly, Mending, MeshData, Placement};

const EXTENSIONS: [&str; 12] = [
    "EXT_mesh_gpu_instancing",
    "EXT_meshopt_compression",
    "EXT_texture_webp",
    "KHR_draco_mesh_compression",
    "KHR_lights_punctual",
    "KHR_materials_emissive_strength",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_mesh_quantization",
    "KHR_meshopt_compression",
    "KHR_texture_transform",
];

pub(super) fn read(path: &Path, files: &mut Files, options: &ModelOptions) -> Result<Model> {
    let (document, binary) = container::open(&files.store, path, true)?;
    let (lapses, store) = (Lapses::default(), files.store.clone());
    let root = Json::root(&document, &lapses);
    check_version_and_extensions(&root, path, files)?;
    note_uris(&root, path, files);
    let accessors = Accessors::new(&root, Buffers::new(&root, &store.budget, binary, path, files)?);
    if options.time.is_some() && root.get("animations").len() == 0 {
        files.warn(
            WarningKind::Skipped,
            path,
            None,
            "a time was given, but the file has no animation".to_owned(),
        );
    }
    let poses = animation::poses(&root, &accessors, options)?;
    let tree = Tree::new(&root, &poses, options.model_scene.as_deref(), &store.budget)?;
    let (shapes, part_names) = shapes::list(&root, &accessors, &tree, &poses)?;
    let placements = build(&root, &accessors, &shapes, path, files)?;
    if placements.is_empty() {
        let unless = if shapes.is_empty() { "" } else { " whose vertices are all finite" };
        return Err(Error::invalid(format!(
            "the model is empty: its scene has no triangle, line or point{unless}"
        )));
    }
    let mesh = Mesh::from_placements(placements, part_names);
    let model = Model {
        camera: options.model_camera.as_deref().map(|choice| tree.camera(&root, choice)).transpose()?,
        lights: if options.model_lights { tree.lights(&root, mesh.bounds().centre())? } else { Vec::new() },
        ..mesh.into()
    };
    lapses.describe().into_iter().for_each(|cause| files.warn(WarningKind::Skipped, path, None, cause));
    Ok(model)
}

pub(super) fn note_named(path: &Path, files: &mut Files) {
    if let Ok((document, _)) = container::open(&files.store, path, false) {
        note_uris(&Json::root(&document, &Lapses::default()), path, files);
    }
}

fn note_uris(root: &Json, path: &Path, files: &mut Files) {
    for uri in ["images", "buffers"]
        .into_iter()
        .filter_map(|list| root.get(list).items().ok())
        .flatten()
        .map(|entry| entry.get("uri"))
    {
        if uri.text().is_ok_and(|text| text.is_some_and(|text| !text.starts_with("data:")))
            && let Ok(Some(Resource::File(name))) = Resource::of(&uri)
        {
            files.locate(&[path], &name);
        }
    }
}

fn check_version_and_extensions(root: &Json, path: &Path, files: &mut Files) -> Result<()> {
    let (version, least) = (root.get("asset").get("version"), root.get("asset").get("minVersion"));
    // Some exporters write it as a number.
    let value = |version: &Json| {
        version.number().ok().flatten().or_else(|| {
            let mut numbers = version.text().ok()??.trim().split('.').map(str::parse::<u32>);
            Some(
                f64::from(numbers.next()?.ok()?)
                    + 0.1 * f64::from(numbers.next().unwrap_or(Ok(0)).ok()?.min(9)),
            )
        })
    };
    match value(&version) {
        Some(2.0..3.0) => {}
        // In glTF 1 the meshes are not a list.
        None if root.get("meshes").len() > 0 => {
            version.forgive("must be given as \"2.0\"; reading the file so")
        }
        _ => return Err(version.error("only glTF 2 is read")),
    }
    if let Some(needed) = value(&least).filter(|&needed| needed > 2.0) {
        return Err(
            least.error(format_args!("the file needs a reader of glTF {needed:.1}, and zraster reads 2.0"))
        );
    }
    let unsupported = |key: &str| -> Result<Vec<&str>> {
        let names =
            root.get(key).items().and_then(|names| names.map(|name| name.text()).collect::<Result<Vec<_>>>());
        Ok(root
            .tolerate(names, "passing over it")?
            .into_iter()
            .flatten()
            .flatten()
            .filter(|name| !EXTENSIONS.contains(name))
            .collect())
    };
    match (&unsupported("extensionsRequired")?[..], &unsupported("extensionsUsed")?[..]) {
        ([], []) => {}
        ([], optional) => files.warn(
            WarningKind::Skipped,
            path,
            None,
            format!("drawing without {}, which zraster does not support", optional.join(", ")),
        ),
        (required, _) => {
            return Err(Error::malformed(format!(
                "the file requires {}, which zraster does not support",
                required.join(", ")
            )));
        }
    }
    Ok(())
}

/// Builds each primitive of each shape once, side by side.
fn build<'a>(
    root: &Json<'a>,
    accessors: &'a Accessors<'a>,
    shapes: &[Shape<'a>],
    path: &Path,
    files: &mut Files,
) -> Result<Vec<Placement>> {
    let (mut jobs, mut numbers, mut sources) = (Vec::new(), BTreeMap::new(), Vec::new());
    for shape in shapes {
        for primitive in shape.mesh.get("primitives").items()? {
            let material = primitive.get("material").entry_of(&root.get("materials"))?;
            let number = *numbers.entry(material.as_ref().map(|(index, _)| *index)).or_insert_with(|| {
                sources.push(material.map_or(primitive.get("material"), |(_, source)| source));
                sources.len() - 1
            });
            accessors.budget().charge(1, Cost { bytes: 3000, steps: 30_000 })?;
            jobs.push((shape, primitive, number));
        }
    }
    let surfaces = material::read_all(root, &sources, &accessors.buffers, path, files)?;
    let make =
        |(shape, source, material): &(&Shape, Json<'a>, usize)| -> Result<(Option<Arc<MeshData>>, usize)> {
            let surface = &surfaces[*material];
            let piece = primitive::read(source, accessors, &shape.deformation, surface)?.unwrap_or_default();
            let (dropped, is_empty) = (piece.dropped, piece.is_empty());
            let materials = std::slice::from_ref(&surface.material);
            let assembly = Assembly { pieces: vec![piece], materials, mending: Mending::Mend };
            Ok(((!is_empty).then(|| assembly.into_data()).transpose()?, dropped))
        };
    // Only the jobs after a failure are left out, so that the error does not depend on the threads.
    let first_failure = AtomicUsize::new(usize::MAX);
    let built = jobs
        .par_iter()
        .enumerate()
        .filter(|&(index, _)| index < first_failure.load(Relaxed))
        .map(|(index, job)| make(job).inspect_err(|_| _ = first_failure.fetch_min(index, Relaxed)));
    let built = built.collect::<Vec<_>>().into_iter().collect::<Result<Vec<_>>>()?;
    files.warn_dropped(built.iter().map(|(_, dropped)| dropped).sum(), path);
    let mut placements = Vec::new();
    for ((shape, ..), data) in jobs.iter().zip(built).filter_map(|(job, (data, _))| Some((job, data?))) {
        placements.extend(shape.places.iter().map(|&(object_from_mesh, first_part)| {
            Placement::new(data.clone(), object_from_mesh, first_part)
        }));
    }
    placements.sort_by_key(|placement| placement.first_part);
    Ok(placements)
}
