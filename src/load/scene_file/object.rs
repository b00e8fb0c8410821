//! The files of an `[[object]]` table.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use crate::description::{self, MODEL, ModelOptions, Node};
use crate::error::{Error, ErrorKind, Result, WarningKind};
use crate::load::files::{Files, TextureRequest};
use crate::load::model::Model;
use crate::load::reader::Format;
use crate::load::store::Store;
use crate::load::{paths, search};
use crate::scene::{Mesh, Object, TextureKind};

/// The models that a scene has read, so that objects share them.
#[derive(Default)]
pub(super) struct Models(HashMap<PathBuf, Vec<(ModelOptions, Model)>>);

impl Models {
    pub(super) fn get(
        &mut self,
        table: &Node,
        path: &Path,
        playing: Option<u16>,
        files: &mut Files,
    ) -> Result<Model> {
        let mut options = ModelOptions { playing, ..ModelOptions::default() };
        MODEL.fill(&mut options, table)?;
        let variants = self.0.entry(files.store.identity(path)).or_default();
        if let Some((_, model)) = variants.iter().find(|(earlier, _)| *earlier == options) {
            return Ok(model.clone());
        }
        let model = Format::of(path)?.unwrap_or(Format::OBJ).read(path, files, &options)?;
        variants.push((options, model.clone()));
        Ok(model)
    }
}

pub(super) fn read(table: &Node, mesh: &Mesh, scene_path: &Path, files: &mut Files) -> Result<Object> {
    let mut object = description::object(mesh.clone(), description::transform(table)?, table)?;
    let mut texture = |key: &str, kind: TextureKind| {
        let Some(node) = table.get(key) else { return Ok(None) };
        let (name, line) = (node.text()?.to_owned(), node.line());
        let path = file_or_expected(node, scene_path, &files.store)?;
        files.note(&path);
        if !mesh.has_uvs() {
            let cause = format!("texture \"{name}\" is not drawn: the mesh has no texture coordinates");
            files.warn(WarningKind::Skipped, scene_path, line, cause);
            return Ok(None);
        }
        files.texture(&TextureRequest {
            path,
            embedded: None,
            kind,
            name,
            named_in: scene_path.to_owned(),
            line,
        })
    };
    object.texture = texture("texture", TextureKind::Color)?;
    object.normal_map = texture("normal_map", TextureKind::Bump)?;
    object.check().map_err(|error| table.place(error))?;
    Ok(object)
}

/// A path on the command line starts from the current folder.
fn folder_for<'a>(node: &Node, scene_path: &'a Path) -> &'a Path {
    node.line().map_or(Path::new(""), |_| paths::folder_of(scene_path))
}

/// The file that `node` names, which the scene cannot do without.
pub(super) fn required_file(node: &Node, what: &str, scene_path: &Path, store: &Store) -> Result<PathBuf> {
    let (folder, name) = (folder_for(node, scene_path), node.text()?);
    store.find(folder, name).ok_or_else(|| {
        let place = if store.is_confined() {
            "in the folder to which reading is confined".to_owned()
        } else {
            format!("at {}", folder.join(name).display())
        };
        node.locate(Error::new(ErrorKind::Io, format!("{what} \"{name}\" was not found {place}")))
    })
}

pub(super) fn file_or_expected(node: &Node, scene_path: &Path, store: &Store) -> Result<PathBuf> {
    let (folder, name) = (folder_for(node, scene_path), node.text()?);
    Ok(store.find(folder, name).unwrap_or_else(|| search::expected(folder, name)))
}
