//! Reads scene files, models, textures and camera lists.

mod budget;
mod files;
mod folder;
#[cfg(feature = "gltf")]
mod gltf;
mod images;
#[cfg(feature = "ktx2")]
mod ktx2;
mod model;
mod number;
mod obj;
mod paths;
#[cfg(feature = "ply")]
mod ply;
mod reader;
mod scene_file;
mod search;
#[cfg(feature = "stl")]
mod stl;
mod store;
mod text;
#[cfg(feature = "3mf")]
mod three_mf;
#[cfg(any(feature = "ply", feature = "stl"))]
mod words;

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

pub use folder::find_scenes;
pub(crate) use folder::{Links, files_under, find_inputs, find_models, ranks_last, unique_names};
pub use images::load_image;
pub(crate) use model::origin_of;
pub(crate) use paths::{has_extension, identity, without_dots};
pub use scene_file::{ListedView, load_cameras, load_views};

use self::budget::Budget;
use self::files::Files;
use self::store::{Listings, Medium, MemoryFiles, Store};
use crate::description::{Field, MODEL, Node, Overrides, Setting};
use crate::error::{Error, Result, Warning};
use crate::limits::{DEFAULT_TEXTURE_BUDGET, MAX_MODEL_BYTES};
use crate::scene::{Environment, Scene, Texture};

/// A scene, with what was noticed while reading it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The scene.
    pub scene: Scene,
    /// Faults that did not stop it from loading, such as a missing texture.
    pub warnings: Vec<Warning>,
    /// Every file that was read, looked for or named: those to watch for changes, and never to write over.
    pub files: Vec<PathBuf>,
    /// Those that were read.
    pub(crate) read: Vec<PathBuf>,
}

/// A small text file that the user chose, in any encoding.
pub(crate) fn read_text(path: &Path) -> Result<String> {
    Store::of_chosen(path).read_text(path)
}

/// Reads a TOML scene file, or a bare OBJ, glTF, STL, PLY or 3MF file as a scene of one object.
///
/// ```no_run
/// let loaded = zraster::load("model.obj")?;
/// for warning in &loaded.warnings {
///     eprintln!("warning: {warning}");
/// }
/// zraster::render(&loaded.scene)?.save("model.png")?;
/// # Ok::<(), zraster::Error>(())
/// ```
///
/// # Errors
/// If a scene or mesh is missing, malformed or past a limit. The error names the file and the place.
pub fn load(path: impl AsRef<Path>) -> Result<Loaded> {
    Loader::new().load(path)
}

/// [`load()`] with options.
///
/// It lists a folder once, when it first looks there for a name in another letter case. So keep one for
/// a batch, and make a new one to see files that have appeared since.
///
/// ```no_run
/// let loaded = zraster::Loader::new().confine(true).texture_budget(256 << 20).load("upload/model.glb")?;
/// # Ok::<(), zraster::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Loader {
    is_confined: bool,
    budget: u32,
    texture_budget: u64,
    in_memory: MemoryFiles,
    texture: Option<PathBuf>,
    /// They replace keys of the scene's file before it is read.
    pub(crate) settings: Vec<Setting>,
    /// They replace what it then says.
    pub(crate) overrides: Option<Overrides>,
    /// A panorama for every scene, or `studio`. A batch reads it once.
    pub(crate) panorama: Option<(PathBuf, OnceLock<Environment>)>,
    /// The steps a second in which to read each model's animation.
    pub(crate) playing: Option<u16>,
    /// A large file earns no more budget, and is refused.
    pub(crate) is_capped: bool,
    listings: Arc<Listings>,
}

impl Default for Loader {
    fn default() -> Self {
        Self::new()
    }
}

impl Loader {
    /// The options of [`load()`].
    pub fn new() -> Self {
        let (in_memory, texture, settings, overrides, panorama, playing, is_capped, listings) =
            Default::default();
        let (is_confined, budget, texture_budget) = (false, 1, DEFAULT_TEXTURE_BUDGET);
        Self {
            is_confined,
            budget,
            texture_budget,
            in_memory,
            texture,
            settings,
            overrides,
            panorama,
            playing,
            is_capped,
            listings,
        }
    }

    /// Reads nothing outside the folder of the file that is loaded, by path or through a link. What lies
    /// outside counts as missing.
    pub fn confine(self, is_confined: bool) -> Self {
        Self { is_confined, ..self }
    }

    /// The bytes that all textures of one load may take, at about 11 a texel. The default is 2 GiB.
    pub fn texture_budget(self, bytes: u64) -> Self {
        Self { texture_budget: bytes, ..self }
    }

    /// Multiplies the memory and work that one input may take. The default is 1, at which a file of a few
    /// megabytes cannot take much over 2 GiB or ten seconds; a larger file may take more in proportion.
    pub fn budget(self, factor: u32) -> Self {
        Self { budget: factor, ..self }
    }

    /// Adds a file that a model given to [`Loader::load_bytes`] may name, such as its MTL file or a texture.
    pub fn file(mut self, name: impl AsRef<Path>, bytes: impl Into<Arc<[u8]>>) -> Self {
        self.in_memory.insert(name.as_ref(), bytes.into());
        self
    }

    /// Puts this image on every object that has texture coordinates.
    pub fn texture(self, path: impl Into<PathBuf>) -> Self {
        Self { texture: Some(path.into()), ..self }
    }

    /// Takes an MTL file's colours as linear light, as Blender writes them, rather than as sRGB.
    pub fn linear_kd(self, is_linear: bool) -> Self {
        self.choose("linear_kd", is_linear.then_some(true))
    }

    /// Applies an MTL file's bump, normal, roughness and metallic statements.
    pub fn mtl_pbr(self, applies: bool) -> Self {
        self.choose("mtl_pbr", applies.then_some(true))
    }

    /// Poses a glTF model by this animation: its name, or its index from 0.
    pub fn animation(self, name: impl Into<String>) -> Self {
        self.choose("animation", Some(name.into()))
    }

    /// Poses a glTF model at this many seconds into its animation, the first unless one is chosen.
    pub fn time(self, seconds: f64) -> Self {
        self.choose("time", Some(seconds))
    }

    /// Reads this scene of a glTF file, by name or index, rather than its default one.
    pub fn model_scene(self, name: impl Into<String>) -> Self {
        self.choose("model_scene", Some(name.into()))
    }

    /// Looks through this camera of a glTF file, by name or index.
    pub fn model_camera(self, name: impl Into<String>) -> Self {
        self.choose("model_camera", Some(name.into()))
    }

    /// Adds a glTF file's own lights to the scene.
    pub fn model_lights(self, adds: bool) -> Self {
        self.choose("model_lights", adds.then_some(true))
    }

    /// Sets a key of every object, or leaves it to the scene.
    fn choose(mut self, key: &'static str, value: Option<impl Field>) -> Self {
        self.settings.retain(|setting| setting.node.key != key);
        self.settings
            .extend(value.map(|value| Setting { table: MODEL.name, node: Node::new(key, value.write()) }));
        self
    }

    /// As [`load()`].
    ///
    /// # Errors
    /// As [`load()`].
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Loaded> {
        self.load_from(self.files_for(path.as_ref()), path.as_ref())
    }

    /// Reads a model or scene file from memory. The extension of `name` gives its format. It finds only what
    /// [`Loader::file`] added, and nothing on the disk.
    ///
    /// ```
    /// let loader = zraster::Loader::new().file("red.mtl", &b"newmtl red\nKd 1 0 0"[..]);
    /// let obj = "mtllib red.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3";
    /// assert!(loader.load_bytes("upload.obj", obj.as_bytes())?.warnings.is_empty());
    /// # Ok::<(), zraster::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`load()`].
    pub fn load_bytes(&self, name: impl AsRef<Path>, bytes: impl Into<Arc<[u8]>>) -> Result<Loaded> {
        let (name, mut in_memory) = (name.as_ref(), self.in_memory.clone());
        in_memory.insert(name, bytes.into());
        self.load_from(self.files_on(Medium::Memory(in_memory), name), name)
    }

    fn load_from(&self, mut files: Files, path: &Path) -> Result<Loaded> {
        files.note(path);
        let mut scene = scene_file::read(path, &mut files, &self.settings, self.playing)
            .map_err(|error| error.in_file(path))?;
        if let Some(image) = &self.texture {
            if !scene.objects.iter().any(|object| object.mesh.has_uvs()) {
                return Err(Error::invalid("a texture needs a mesh with texture coordinates").in_file(path));
            }
            let texture = Texture::new(&files.chosen_image(image, None)?)?;
            scene.objects.iter_mut().for_each(|object| object.texture = Some(texture.clone()));
        }
        if let Some((panorama, read)) = &self.panorama {
            if read.get().is_none() {
                let is_built_in = panorama == Path::new("studio");
                _ = read.set(if is_built_in { Environment::studio() } else { self.environment(panorama)? });
            }
            files.note(panorama);
            scene.environment = read.get().cloned();
        }
        self.overrides
            .iter()
            .try_for_each(|keys| keys.apply(&mut scene))
            .map_err(|error| error.in_file(path))?;
        Ok(Loaded {
            scene,
            read: files.store.opened(),
            warnings: files.warnings,
            files: files.named.into_iter().collect(),
        })
    }

    /// Reads an equirectangular panorama, such as a `.hdr` file.
    ///
    /// # Errors
    /// If it cannot be read or decoded, or is past the texture budget.
    pub fn environment(&self, path: impl AsRef<Path>) -> Result<Environment> {
        self.panorama(path.as_ref(), None)
    }

    pub(crate) fn panorama(&self, path: &Path, bytes: Option<&[u8]>) -> Result<Environment> {
        Environment::new(&self.files_for(path).chosen_image(path, bytes)?)
    }

    /// The input and every file that it names, as far as it can be read, without building its meshes.
    pub(crate) fn named_files(&self, path: &Path) -> Vec<PathBuf> {
        let mut files = self.files_for(path);
        files.note(path);
        files.named.extend(self.texture.iter().chain(self.panorama.iter().map(|(path, _)| path)).cloned());
        // Reading a pipe would use it up.
        if files.store.has_file(path) {
            scene_file::note_named(path, &mut files, &self.settings);
        }
        files.named.into_iter().collect()
    }

    /// The bytes of a file that `input` names, by the rules of a load.
    pub(crate) fn read_named(&self, input: &Path, path: &Path) -> Result<Vec<u8>> {
        self.files_for(input).store.read(path, MAX_MODEL_BYTES)
    }

    fn files_for(&self, input: &Path) -> Files {
        self.files_on(Medium::Disk(self.listings.clone()), input)
    }

    fn files_on(&self, medium: Medium, input: &Path) -> Files {
        Files::new(Store::new(
            medium,
            input,
            self.is_confined,
            Budget::new(self.budget, self.texture_budget, self.is_capped),
        ))
    }
}
