//! glTF 2.0 and GLB files.
//!
//! The document is read as plain JSON and checked where it is used. That gives every error a JSON path,
//! and lets a file through whose faults lie only in what is not drawn.

mod accessor;
mod animation;
mod build;
mod container;
mod draco;
mod json;
mod material;
mod meshopt;
mod nodes;
mod primitive;
mod shapes;

use std::collections::HashMap;
use std::path::Path;

use self::accessor::Accessors;
use self::build::Builder;
use self::container::{Buffers, Resource};
use self::json::{Json, Lapses};
use self::nodes::Tree;
use super::files::Files;
use super::model::{Model, ModelOptions};
use crate::error::{Error, Result, WarningKind};
use crate::scene::Mesh;

const EXTENSIONS: &[&str] = &[
    "EXT_mesh_gpu_instancing",
    "EXT_meshopt_compression",
    "EXT_texture_webp",
    "KHR_draco_mesh_compression",
    "KHR_lights_punctual",
    "KHR_materials_clearcoat",
    "KHR_materials_emissive_strength",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_specular",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_mesh_quantization",
    "KHR_meshopt_compression",
    #[cfg(feature = "ktx2")]
    "KHR_texture_basisu",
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
    let mut builder =
        Builder { root: &root, accessors: &accessors, path, surfaces: HashMap::new(), rigid: HashMap::new() };
    let placements = builder.build(&shapes, files)?;
    if placements.is_empty() {
        let unless = if shapes.is_empty() { "" } else { " whose vertices are all finite" };
        return Err(Error::invalid(format!(
            "the model is empty: its scene has no triangle, line or point{unless}"
        )));
    }
    let (animations, mut steps) = (animation::list(&root, &accessors), Vec::<Mesh>::new());
    let mesh = Mesh::from_placements(placements, part_names);
    for time in animation::steps(&root, &animations, options)? {
        let poses =
            animation::poses(&root, &accessors, &ModelOptions { time: Some(time), ..options.clone() })?;
        let tree = Tree::new(&root, &poses, options.model_scene.as_deref(), &store.budget)?;
        let (shapes, names) = shapes::list(&root, &accessors, &tree, &poses)?;
        // A mesh cannot be empty, so a step that hides everything shows the one before.
        let placements = Some(builder.build(&shapes, files)?).filter(|placements| !placements.is_empty());
        steps.push(
            placements.map_or_else(
                || steps.last().unwrap_or(&mesh).clone(),
                |all| Mesh::from_placements(all, names),
            ),
        );
    }
    let mesh = mesh.with_motion(animations, steps);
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
