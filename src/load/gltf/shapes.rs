//! What a scene's nodes draw: each mesh in each of its poses, and everywhere that it stands.

use std::collections::HashMap;
use std::sync::Arc;

use glam::{DMat4, DVec3, DVec4};

use super::accessor::Accessors;
use super::animation::{NodePose, affine, compose};
use super::json::Json;
use super::nodes::Tree;
use super::primitive::Deformation;
use crate::camera::is_invertible;
use crate::error::{Error, Result};
use crate::limits::MAX_PLACEMENTS;
use crate::load::budget::Cost;

/// A mesh in one pose, and everywhere that it stands: each with its part's number.
pub(super) struct Shape<'a> {
    pub mesh: Json<'a>,
    pub deformation: Deformation,
    pub places: Vec<(DMat4, u32)>,
}

/// What the scene's nodes draw, and the name of each node that draws.
pub(super) fn list<'a>(
    root: &Json<'a>,
    accessors: &Accessors,
    tree: &Tree,
    poses: &[Result<NodePose>],
) -> Result<(Vec<Shape<'a>>, Vec<String>)> {
    let (mut shapes, mut names, mut placed) = (Vec::<Shape>::new(), Vec::new(), 0);
    let (mut shared, mut skins) = (HashMap::new(), HashMap::new());
    for &(number, model_from_node) in &tree.shown {
        let node = root.get("nodes").at(number);
        let Some((index, mesh)) = node.get("mesh").entry_of(&root.get("meshes"))? else { continue };
        let own = &poses[number].as_ref().map_err(Clone::clone)?.weights;
        let weights = if own.is_empty() { mesh.get("weights").number_list()? } else { own.clone() };
        let name = node.name().or(mesh.name()).unwrap_or_else(|| format!("node {number}"));
        accessors.budget().charge(name.len(), Cost { bytes: 2, steps: 10 })?;
        let is_weighted = mesh.get("primitives").at(0).get("attributes").get("JOINTS_0").exists();
        let skin = if is_weighted { node.get("skin").entry_of(&root.get("skins"))? } else { None };
        if let Some((index, skin)) = skin.as_ref().filter(|(index, _)| !skins.contains_key(index)) {
            let joints = joint_matrices(root, skin, accessors, tree)?;
            let mirrored = joints.iter().map(|&joint| DMat4::from_scale(DVec3::NEG_ONE) * joint).collect();
            skins.insert(*index, [joints, mirrored]);
        }
        let skin = skin.map(|(index, _)| index);
        // A skinned mesh follows its joints and not its own node, whose determinant still decides the winding.
        // So under a mirrored node it is built mirrored, and placed mirrored again.
        let mirror = (skin.is_some() && model_from_node.determinant() < 0.0)
            .then(|| DMat4::from_scale(DVec3::NEG_ONE));
        let base = if skin.is_some() { mirror.unwrap_or(DMat4::IDENTITY) } else { model_from_node };
        let instances = instances(&node, accessors)?;
        let count = instances.len() * mesh.get("primitives").len().max(1);
        placed += count;
        if placed > MAX_PLACEMENTS {
            return Err(Error::too_large(format!(
                "{}: the nodes place more than {MAX_PLACEMENTS} primitives, the limit",
                node.path()
            )));
        }
        accessors.budget().charge(count, Cost::PLACEMENT)?;
        accessors.budget().charge(instances.len().max(1) * weights.len(), Cost { bytes: 24, steps: 100 })?;
        for matrix in instances
            .into_iter()
            .map(|instance| if mirror.is_some() { instance * base } else { base * instance })
        {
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
                mirror.is_some(),
                weights.iter().map(|weight| weight.to_bits()).collect::<Vec<_>>(),
                flattening.map(|_| shapes.len()),
            );
            let shape = *shared.entry(key).or_insert_with(|| {
                let joints = skin.map_or_else(Arc::default, |skin| {
                    Arc::clone(&skins[&skin][usize::from(mirror.is_some())])
                });
                shapes.push(Shape {
                    mesh: mesh.clone(),
                    deformation: Deformation {
                        weights: weights.clone(),
                        joints,
                        baked: flattening.or(mirror),
                    },
                    places: Vec::new(),
                });
                shapes.len() - 1
            });
            shapes[shape]
                .places
                .push((if flattening.is_some() { DMat4::IDENTITY } else { matrix }, names.len() as u32));
        }
        names.push(name);
    }
    Ok((shapes, names))
}

fn joint_matrices(root: &Json, skin: &Json, accessors: &Accessors, tree: &Tree) -> Result<Arc<[DMat4]>> {
    let binds = accessors.rows(&skin.get("inverseBindMatrices"), &[16])?;
    if binds.as_ref().is_some_and(|binds| binds.len() < skin.get("joints").len()) {
        return Err(skin.error("it has fewer inverse bind matrices than joints"));
    }
    accessors.budget().charge(skin.get("joints").len(), Cost { bytes: 256, steps: 500 })?;
    let matrix = |(place, joint): (usize, Json)| {
        let bind = binds
            .as_ref()
            .map_or(DMat4::IDENTITY, |binds| affine(&std::array::from_fn(|i| binds.row(place)[i].into())));
        Ok(tree.matrix_of(joint.required_entry_of(&root.get("nodes"))?.0)? * bind)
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
