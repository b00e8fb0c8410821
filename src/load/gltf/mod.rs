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

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use glam::{DMat4, DVec3, DVec4};
use rayon::prelude::*;

use self::accessor::Accessors;
use self::animation::{NodePose, affine, compose};
use self::container::{Buffers, Resource};
use self::json::Json;
use self::nodes::Tree;
use self::primitive::Deformation;
use super::files::Files;
use super::model::{Model, ModelOptions};
use crate::camera::is_invertible;
use crate::error::{Error, Result, WarningKind};
use crate::limits::{MAX_PLACEMENTS, check_mesh_count};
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

/// A mesh in one pose, and everywhere that it stands: each with its part's number.
struct Shape<'a> {
    mesh: Json<'a>,
    deformation: Deformation,
    places: Vec<(DMat4, u32)>,
}

pub(super) fn read(path: &Path, files: &mut Files, options: &ModelOptions) -> Result<Model> {
    let (document, binary) = container::open(path, true)?;
    let root = Json::root(&document);
    check_version_and_extensions(&root, path, files)?;
    note_uris(&root, path, files);
    let accessors = Accessors::new(&root, Buffers::new(&root, binary, path, files)?);
    if options.time.is_some() && root.get("animations").len() == 0 {
        files.warn(
            WarningKind::Skipped,
            path,
            None,
            "a time was given, but the file has no animation".to_owned(),
        );
    }
    let poses = animation::poses(&root, &accessors, options)?;
    let tree = Tree::new(&root, &poses, options.scene.as_deref())?;
    let (shapes, part_names) = shapes(&root, &accessors, &tree, &poses)?;
    let placements = build(&root, &accessors, &shapes, path, files)?;
    if placements.is_empty() {
        let unless = if shapes.is_empty() { "" } else { " whose vertices are all finite" };
        return Err(Error::invalid(format!(
            "the model is empty: its scene has no triangle, line or point{unless}"
        )));
    }
    let mesh = Mesh::from_placements(placements, part_names);
    Ok(Model {
        camera: options.camera.as_deref().map(|choice| tree.camera(&root, choice)).transpose()?,
        lights: if options.lights { tree.lights(&root, mesh.centre())? } else { Vec::new() },
        ..mesh.into()
    })
}

pub(super) fn note_named(path: &Path, files: &mut Files) {
    if let Ok((document, _)) = container::open(path, false) {
        note_uris(&Json::root(&document), path, files);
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
    let version = root.get("asset").get("version");
    if !version.text().is_ok_and(|version| version.is_some_and(|version| version.starts_with('2'))) {
        return Err(version.error("only glTF 2 is read"));
    }
    let unsupported = |key: &str| -> Result<Vec<&str>> {
        let names = root.get(key).items()?.map(|name| name.text()).collect::<Result<Vec<_>>>()?;
        Ok(names.into_iter().flatten().filter(|name| !EXTENSIONS.contains(name)).collect())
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

/// What the scene's nodes draw, and the name of each node that draws.
fn shapes<'a>(
    root: &Json<'a>,
    accessors: &Accessors,
    tree: &Tree,
    poses: &[NodePose],
) -> Result<(Vec<Shape<'a>>, Vec<String>)> {
    let (mut shapes, mut names, mut placed) = (Vec::<Shape>::new(), Vec::new(), 0);
    let (mut shared, mut skins) = (BTreeMap::new(), BTreeMap::new());
    for &number in &tree.shown {
        let node = root.get("nodes").at(number);
        let Some((index, mesh)) = node.get("mesh").entry_of(&root.get("meshes"))? else { continue };
        let weights = if poses[number].weights.is_empty() {
            mesh.get("weights").number_list()?
        } else {
            poses[number].weights.clone()
        };
        let is_weighted = mesh.get("primitives").at(0).get("attributes").get("JOINTS_0").exists();
        let skin = node.get("skin").entry_of(&root.get("skins"))?.filter(|_| is_weighted);
        if let Some((index, skin)) = skin.as_ref().filter(|(index, _)| !skins.contains_key(index)) {
            skins.insert(*index, joint_matrices(root, skin, accessors, tree)?);
        }
        let skin = skin.map(|(index, _)| index);
        // A skinned mesh follows its joints, and not its own node.
        let base = if skin.is_some() { DMat4::IDENTITY } else { tree.model_from_node[number] };
        let instances = instances(&node, accessors)?;
        placed += instances.len() * mesh.get("primitives").len().max(1);
        if placed > MAX_PLACEMENTS {
            return Err(Error::too_large(format!(
                "{}: the nodes place more than {MAX_PLACEMENTS} primitives, the limit",
                node.path()
            )));
        }
        for matrix in instances.into_iter().map(|instance| base * instance) {
            if !matrix.as_mat4().to_cols_array().iter().all(|number| number.is_finite()) {
                return Err(node.error("its transform is not finite"));
            }
            let flattening = Some(matrix).filter(|&matrix| !is_invertible(matrix));
            // A scale of zero is how animations hide things.
            if flattening.is_some_and(|matrix| (0..3).all(|axis| matrix.col(axis) == DVec4::ZERO)) {
                continue;
            }
            let key = (
                index,
                skin,
                weights.iter().map(|weight| weight.to_bits()).collect::<Vec<_>>(),
                flattening.map(|_| shapes.len()),
            );
            let shape = *shared.entry(key).or_insert_with(|| {
                let joints = skin.map_or_else(Arc::default, |skin| Arc::clone(&skins[&skin]));
                shapes.push(Shape {
                    mesh: mesh.clone(),
                    deformation: Deformation { weights: weights.clone(), joints, flattening },
                    places: Vec::new(),
                });
                shapes.len() - 1
            });
            shapes[shape]
                .places
                .push((if flattening.is_some() { DMat4::IDENTITY } else { matrix }, names.len() as u32));
        }
        names.push(node.name().or(mesh.name()).unwrap_or_else(|| format!("node {number}")));
    }
    Ok((shapes, names))
}

fn joint_matrices(root: &Json, skin: &Json, accessors: &Accessors, tree: &Tree) -> Result<Arc<[DMat4]>> {
    let binds = accessors.rows(&skin.get("inverseBindMatrices"), &[16])?;
    if binds.as_ref().is_some_and(|binds| binds.len() < skin.get("joints").len()) {
        return Err(skin.error("it has fewer inverse bind matrices than joints"));
    }
    let matrix = |(place, joint): (usize, Json)| {
        let bind = binds
            .as_ref()
            .map_or(DMat4::IDENTITY, |binds| affine(&std::array::from_fn(|i| binds.row(place)[i].into())));
        Ok(tree.model_from_node[joint.required_entry_of(&root.get("nodes"))?.0] * bind)
    };
    skin.get("joints").items()?.enumerate().map(matrix).collect()
}

/// Where a node's mesh stands within it: once, or as `EXT_mesh_gpu_instancing` lists.
fn instances(node: &Json, accessors: &Accessors) -> Result<Vec<DMat4>> {
    let attributes = node.extension("EXT_mesh_gpu_instancing").get("attributes");
    let [moves, turns, scales] = [("TRANSLATION", 3), ("ROTATION", 4), ("SCALE", 3)]
        .map(|(key, width)| accessors.rows(&attributes.get(key), &[width]));
    let lists = [moves?, turns?, scales?];
    let Some(count) = lists.iter().flatten().map(|rows| rows.len()).max() else {
        return Ok(vec![DMat4::IDENTITY]);
    };
    if lists.iter().flatten().any(|rows| rows.len() != count) {
        return Err(attributes.error("they differ in their counts"));
    }
    let get = |list: usize, row: usize| {
        lists[list].as_ref().map(|rows| DVec4::from(rows.record(row, 0.0).map(f64::from)))
    };
    let instance = |row: usize| {
        compose(
            get(0, row).unwrap_or_default().truncate(),
            get(1, row).unwrap_or(DVec4::W),
            get(2, row).map_or(DVec3::ONE, DVec4::truncate),
        )
    };
    Ok((0..count.min(MAX_PLACEMENTS + 1)).map(instance).collect())
}

/// Builds each primitive of each shape once, side by side.
fn build<'a>(
    root: &Json<'a>,
    accessors: &'a Accessors<'a>,
    shapes: &[Shape<'a>],
    path: &Path,
    files: &mut Files,
) -> Result<Vec<Placement>> {
    let (mut jobs, mut numbers, mut sources, mut corners) = (Vec::new(), BTreeMap::new(), Vec::new(), 0);
    for shape in shapes {
        for primitive in shape.mesh.get("primitives").items()? {
            let material = primitive.get("material").entry_of(&root.get("materials"))?;
            let number = *numbers.entry(material.as_ref().map(|(index, _)| *index)).or_insert_with(|| {
                sources.push(material.map_or(primitive.get("material"), |(_, source)| source));
                sources.len() - 1
            });
            corners += accessors
                .count(&primitive.get("indices"))?
                .or(accessors.count(&primitive.get("attributes").get("POSITION"))?)
                .unwrap_or(0);
            check_mesh_count("triangles", corners / 3).map_err(|error| error.within(primitive.path()))?;
            jobs.push((shape, primitive, number));
        }
    }
    let materials = material::read_all(root, &sources, &accessors.buffers, path, files)?;
    let make =
        |(shape, source, material): &(&Shape, Json<'a>, usize)| -> Result<(Option<Arc<MeshData>>, usize)> {
            let piece = primitive::read(source, accessors, &shape.deformation)?.unwrap_or_default();
            let (dropped, is_empty) = (piece.dropped, piece.is_empty());
            let assembly =
                Assembly { pieces: vec![piece], materials: &materials[*material..], mending: Mending::Mend };
            Ok(((!is_empty).then(|| assembly.into_data()).transpose()?, dropped))
        };
    // Collected whole first, so that the error does not depend on the threads.
    let built = jobs.par_iter().map(make).collect::<Vec<_>>().into_iter().collect::<Result<Vec<_>>>()?;
    files.warn_dropped(built.iter().map(|(_, dropped)| dropped).sum(), path);
    let mut placements = Vec::new();
    for ((shape, ..), data) in jobs.iter().zip(built).filter_map(|(job, (data, _))| Some((job, data?))) {
        placements.extend(shape.places.iter().map(|&(object_from_mesh, first_part)| Placement {
            data: data.clone(),
            object_from_mesh,
            first_part,
        }));
    }
    placements.sort_by_key(|placement| placement.first_part);
    Ok(placements)
}
