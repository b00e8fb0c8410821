//! The files and textures of one load: each is read once and warned of once. It knows no reader.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use image::DynamicImage;

use super::budget::Cost;
use super::images::{self, ImageSource};
use super::store::Store;
use super::{paths, search};
use crate::error::{Error, ErrorKind, Result, Warning, WarningKind};
use crate::parallel;
use crate::scene::{Texture, TextureKind};

type TextureKey = (PathBuf, Option<usize>, TextureKind);

pub(super) struct Files {
    pub warnings: Vec<Warning>,
    /// Every file that was read, looked for or named.
    pub named: BTreeSet<PathBuf>,
    pub store: Arc<Store>,
    /// Each with whether its file was whole.
    textures: HashMap<TextureKey, Result<(Texture, bool)>>,
    reported: HashSet<(PathBuf, Option<usize>)>,
}

/// A texture that a file asks for.
#[derive(Clone)]
pub(super) struct TextureRequest {
    /// Where it is, or where it should have been.
    pub path: PathBuf,
    /// For an image inside the file at `path`, its number there and its bytes.
    pub embedded: Option<(usize, Arc<[u8]>)>,
    pub kind: TextureKind,
    /// Its name as written, and where.
    pub name: String,
    pub named_in: PathBuf,
    pub line: Option<usize>,
}

impl TextureRequest {
    fn key(&self, store: &Store) -> TextureKey {
        match &self.embedded {
            Some((number, _)) => (self.path.clone(), Some(*number), self.kind),
            None => (store.identity(&self.path), None, self.kind),
        }
    }

    fn source<'a>(&'a self, store: &'a Store) -> ImageSource<'a> {
        ImageSource { store, path: &self.path, bytes: self.embedded.as_ref().map(|(_, bytes)| &bytes[..]) }
    }
}

impl Files {
    pub(super) fn new(store: Store) -> Self {
        let (warnings, named, textures, reported) = Default::default();
        Self { warnings, named, store: store.into(), textures, reported }
    }

    pub(super) fn note(&mut self, path: &Path) {
        self.named.insert(path.to_owned());
    }

    pub(super) fn warn(&mut self, kind: WarningKind, path: &Path, line: Option<usize>, cause: String) {
        self.warnings.push(Warning::new(kind, path, line, cause));
    }

    pub(super) fn warn_dropped(&mut self, count: usize, path: &Path) {
        if count > 0 {
            let cause = format!(
                "{count} of the faces, lines and points are not drawn: they have a vertex that is NaN or infinite"
            );
            self.warn(WarningKind::Skipped, path, None, cause);
        }
    }

    /// The path of a file that `named_in` names: where it was found, or else where it should be.
    pub(super) fn locate(&mut self, named_in: &[&Path], name: &str) -> PathBuf {
        let folders: Vec<&Path> = named_in.iter().map(|file| paths::folder_of(file)).collect();
        let path = self.store.search(&folders, name).unwrap_or_else(|| search::expected(folders[0], name));
        self.note(&path);
        path
    }

    pub(super) fn request(
        &mut self,
        named_in: &[&Path],
        name: &str,
        line: Option<usize>,
        kind: TextureKind,
    ) -> TextureRequest {
        let path = self.locate(named_in, name);
        TextureRequest {
            path,
            embedded: None,
            kind,
            name: name.to_owned(),
            named_in: named_in[0].to_owned(),
            line,
        }
    }

    /// Returns its count of texels.
    fn charge(&self, source: ImageSource) -> Result<u64> {
        let (size @ [width, height], encoded_bytes) = images::measure(source)?;
        let budget = &self.store.budget;
        let charged = budget.charge_texture(size).and_then(|()| budget.charge(encoded_bytes, Cost::work(10)));
        charged.map(|()| u64::from(width) * u64::from(height)).map_err(|error| error.in_file(source.path))
    }

    /// An image that the user chose, so a fault is an error and it may lie anywhere.
    pub(super) fn chosen_image(&mut self, path: &Path, bytes: Option<&[u8]>) -> Result<DynamicImage> {
        self.note(path);
        self.image(ImageSource { store: &Store::of_chosen(path), path, bytes })
    }

    /// The same for one that a scene file names.
    pub(super) fn required_image(&mut self, path: &Path) -> Result<DynamicImage> {
        self.note(path);
        self.image(ImageSource { store: &self.store.clone(), path, bytes: None })
    }

    fn image(&mut self, source: ImageSource) -> Result<DynamicImage> {
        self.charge(source)?;
        let (image, is_whole) = images::decode(source)?;
        if !is_whole {
            self.warn(
                WarningKind::Missing,
                source.path,
                None,
                "the image is cut short; the rest of it is grey".to_owned(),
            );
        }
        Ok(image)
    }

    /// Decodes these textures side by side, for [`Files::texture`] to hand out. All their sizes are held
    /// against the budget before any is decoded.
    pub(super) fn preload<'a>(&mut self, requests: impl Iterator<Item = &'a TextureRequest>) -> Result<()> {
        let mut new = HashMap::new();
        for request in requests {
            let key = request.key(&self.store);
            if self.textures.contains_key(&key) || new.contains_key(&key) {
                continue;
            }
            match self.charge(request.source(&self.store)) {
                Ok(texels) => drop(new.insert(key, (request, texels))),
                Err(error) if error.kind() == ErrorKind::TooLarge => return Err(error),
                Err(error) => drop(self.textures.insert(key, Err(error))),
            }
        }
        let decode = |(key, (request, _)): (TextureKey, (&TextureRequest, u64))| {
            let decoded = images::decode(request.source(&self.store));
            (
                key,
                decoded.and_then(|(image, is_whole)| Ok((Texture::decode(&image, request.kind)?, is_whole))),
            )
        };
        // A decoder's own buffer is not in the budget, so only one large one exists at a time.
        let (large, small): (Vec<_>, Vec<_>) =
            new.into_iter().partition(|(_, (_, texels))| *texels > 4096 * 4096);
        let large = Vec::from_iter(large.into_iter().map(decode));
        self.textures.extend(large.into_iter().chain(parallel::map(small.into_iter(), decode)));
        Ok(())
    }

    /// A texture that cannot be read is a warning. One past a limit is an error.
    pub(super) fn texture(&mut self, request: &TextureRequest) -> Result<Option<Texture>> {
        self.preload([request].into_iter())?;
        let lower = request.name.to_lowercase();
        let (texture, fault) = match &self.textures[&request.key(&self.store)] {
            Ok((texture, true)) => return Ok(Some(texture.clone())),
            Ok((texture, false)) => {
                (Some(texture.clone()), "is cut short; the rest of it is grey".to_owned())
            }
            Err(error) if error.kind() == ErrorKind::TooLarge => {
                return Err(error.clone().in_file(&request.path));
            }
            Err(_) if ["<udim>", "<uvtile>", "%(udim)d"].iter().any(|mark| lower.contains(mark)) => {
                (None, "names a set of UDIM tiles, which are not read; drawing without it".to_owned())
            }
            Err(error) => (None, format!("{}; drawing without it", self.fault(&request.path, error))),
        };
        if self.reported.insert((request.path.clone(), request.key(&self.store).1)) {
            self.warn(
                WarningKind::Missing,
                &request.named_in,
                request.line,
                format!("texture \"{}\" {fault}", request.name),
            );
        }
        Ok(texture)
    }

    /// Why a named file could not be used. Under confinement it does not tell what exists outside.
    pub(super) fn fault(&self, path: &Path, error: &Error) -> String {
        match (self.store.has(path), self.store.is_confined()) {
            (true, _) => format!("is unusable ({})", error.message()),
            (false, true) => "was not found in the folder to which reading is confined".to_owned(),
            (false, false) => "was not found".to_owned(),
        }
    }

    /// Whether this is the first time that `path` is reported.
    pub(super) fn is_first_report(&mut self, path: &Path) -> bool {
        self.reported.insert((path.to_owned(), None))
    }
}
