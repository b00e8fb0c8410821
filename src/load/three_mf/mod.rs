//! 3MF files: a zip archive of XML parts, whose objects are meshes or lists of other objects.

mod archive;
mod mesh;
mod part;

use std::collections::{BTreeSet, HashMap};
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use glam::{DMat4, DVec3};

use self::archive::Archive;
use self::part::{Part, Reference};
use super::budget::Cost;
use super::files::Files;
use super::model::{Model, ModelOptions};
use crate::camera::is_invertible;
use crate::error::{Error, Result, WarningKind};
use crate::limits::MAX_MODEL_BYTES;
use crate::scene::Mesh;
use crate::scene::mesh::{MeshData, Placement};

/// No real file nests deeper, and one that contains itself would have no end.
const DEEPEST: usize = 64;

pub(super) fn read(path: &Path, files: &mut Files, _: &ModelOptions) -> Result<Model> {
    let (store, bytes) = (files.store.clone(), files.store.read(path, MAX_MODEL_BYTES)?);
    let mut reader = Reader {
        archive: Archive::open(&bytes, &store.budget)?,
        parts: HashMap::new(),
        meshes: HashMap::new(),
        placements: Vec::new(),
        names: Vec::new(),
        skipped: BTreeSet::new(),
        dropped: 0,
    };
    let root_name = reader.archive.root()?;
    for item in &reader.part(&root_name)?.build {
        reader.place(&root_name, item, DMat4::IDENTITY, None, 0)?;
    }
    if reader.placements.is_empty() {
        return Err(Error::invalid("the model is empty: its build has no triangle"));
    }
    reader.skipped.into_iter().for_each(|cause| files.warn(WarningKind::Skipped, path, None, cause));
    files.warn_dropped(reader.dropped, path);
    Ok(Model { up: DVec3::Z, ..Mesh::from_placements(reader.placements, reader.names).into() })
}

struct Reader<'a> {
    archive: Archive<'a>,
    parts: HashMap<String, Rc<Part>>,
    /// By part and id, each with the point that its positions are measured from.
    meshes: HashMap<(String, u32), (Arc<MeshData>, DVec3)>,
    placements: Vec<Placement>,
    names: Vec<String>,
    skipped: BTreeSet<String>,
    dropped: usize,
}

impl Reader<'_> {
    fn part(&mut self, name: &str) -> Result<Rc<Part>> {
        if !self.parts.contains_key(name) {
            let part = part::read(&mut self.archive, name, &mut self.skipped)?;
            self.parts.insert(name.to_owned(), part.into());
        }
        Ok(self.parts[name].clone())
    }

    /// Places what a build item or a component in the part `within` refers to. A slicer names only the outermost.
    fn place(
        &mut self,
        within: &str,
        reference: &Reference,
        outer: DMat4,
        label: Option<&str>,
        depth: usize,
    ) -> Result<()> {
        let (name, id) = (reference.part.as_deref().unwrap_or(within), reference.id);
        let fault = |cause: &str| Error::malformed(format!("{name}: object {id} {cause}"));
        let (part, matrix) = (self.part(name)?, outer * reference.transform);
        let object = part.objects.get(&id).ok_or_else(|| fault("is used, but is not there"))?;
        let label = object.name.as_deref().or(label);
        self.archive.budget.charge(1 + (label.map_or(0, str::len) + name.len()) / 1000, Cost::PLACEMENT)?;
        if depth > DEEPEST {
            return Err(fault("contains itself"));
        } else if !matrix.as_mat4().to_cols_array().iter().all(|number| number.is_finite()) {
            return Err(fault("has a transform that is not finite"));
        } else if !object.is_drawn || !is_invertible(matrix) {
            self.skipped
                .insert("objects of the type \"other\", or with a flat transform, are not drawn".to_owned());
            return Ok(());
        }
        if !object.triangles.is_empty() {
            let key = (name.to_owned(), id);
            if !self.meshes.contains_key(&key) {
                let (data, origin, dropped) =
                    mesh::build(object, &part).map_err(|error| fault(error.message()))?;
                self.meshes.insert(key.clone(), (data, origin));
                self.dropped += dropped;
            }
            let (data, origin) = self.meshes[&key].clone();
            self.placements.push(Placement::new(
                data,
                matrix * DMat4::from_translation(origin),
                self.names.len() as u32,
            ));
            self.names.push(label.map_or_else(|| format!("object {id}"), str::to_owned));
        }
        object.components.iter().try_for_each(|inner| self.place(name, inner, matrix, label, depth + 1))
    }
}
