//! What one load has read so far, so that each file is read once and warned of once.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::{images, obj};
use crate::error::{ErrorKind, Result, Warning, WarningKind};
use crate::scene::{Mesh, Texture};

#[derive(Default)]
pub(super) struct Assets {
    pub warnings: Vec<Warning>,
    pub files: BTreeSet<PathBuf>,
    meshes: BTreeMap<PathBuf, Mesh>,
    textures: BTreeMap<(PathBuf, bool), Result<Texture>>,
    reported: BTreeSet<PathBuf>,
}

/// A texture that a file asks for.
pub(super) struct TextureRequest {
    /// Where it is, or where it should have been.
    pub path: PathBuf,
    /// It stands for opacity rather than colour.
    pub is_mask: bool,
    /// Its name as written, and where.
    pub name: String,
    pub named_in: PathBuf,
    pub line: usize,
}

impl TextureRequest {
    fn key(&self) -> (PathBuf, bool) {
        (identity(&self.path), self.is_mask)
    }
}

impl Assets {
    pub(super) fn note_file(&mut self, path: &Path) {
        self.files.insert(path.to_owned());
    }

    pub(super) fn warn(&mut self, kind: WarningKind, path: &Path, line: Option<usize>, cause: String) {
        self.warnings.push(Warning::new(kind, path, line, cause));
    }

    /// Warns that `missing` cannot be used, unless that has been said.
    pub(super) fn warn_missing(&mut self, missing: &Path, named_in: &Path, line: usize, cause: String) {
        self.note_file(missing);
        if self.reported.insert(missing.to_owned()) {
            self.warn(WarningKind::Missing, named_in, Some(line), cause);
        }
    }

    pub(super) fn mesh(&mut self, path: &Path) -> Result<Mesh> {
        let key = identity(path);
        if let Some(mesh) = self.meshes.get(&key) {
            return Ok(mesh.clone());
        }
        self.note_file(path);
        let mesh = obj::read(path, self).map_err(|error| error.in_file(path))?;
        Ok(self.meshes.entry(key).or_insert(mesh).clone())
    }

    /// Decodes these textures side by side, for [`Assets::texture`] to hand out.
    pub(super) fn preload<'a>(&mut self, requests: impl Iterator<Item = &'a TextureRequest>) {
        let keyed = requests.map(|request| (request.key(), request));
        let new: BTreeMap<_, _> = keyed.filter(|(key, _)| !self.textures.contains_key(key)).collect();
        self.textures.par_extend(new.into_par_iter().map(|(key, request)| {
            let prepare = if request.is_mask { Texture::mask } else { Texture::new };
            (key, images::load_image(&request.path).and_then(|image| prepare(&image)))
        }));
    }

    /// A texture that cannot be read is a warning. One past the limit is an error.
    pub(super) fn texture(&mut self, request: &TextureRequest) -> Result<Option<Texture>> {
        self.note_file(&request.path);
        self.preload([request].into_iter());
        let fault = match &self.textures[&request.key()] {
            Ok(texture) => return Ok(Some(texture.clone())),
            Err(error) if error.kind() == ErrorKind::TooLarge => return Err(error.clone()),
            Err(_) if !request.path.exists() => "was not found".to_owned(),
            Err(error) => format!("is unusable ({})", error.message()),
        };
        let cause = format!("texture \"{}\" {fault}; drawing without it", request.name);
        self.warn_missing(&request.path, &request.named_in, request.line, cause);
        Ok(None)
    }
}

/// The same for every path to one file.
pub(super) fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}
