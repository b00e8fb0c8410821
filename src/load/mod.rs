//! Reads scene files, OBJ and MTL files, textures and camera lists.

mod assets;
mod camera_table;
mod document;
mod folder;
mod images;
mod obj;
mod paths;
mod scene_file;
mod text;

use std::path::{Path, PathBuf};

pub use camera_table::load_cameras;
pub(crate) use folder::files_under;
pub use folder::find_scenes;
pub use images::load_image;
pub(crate) use paths::has_extension;

use self::assets::Assets;
use crate::error::{Result, Warning};
use crate::scene::{Object, Scene};

/// A scene, with what was noticed while reading it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The scene.
    pub scene: Scene,
    /// Faults that did not stop it from loading, such as a missing texture.
    pub warnings: Vec<Warning>,
    /// Every file that was read or looked for: those to watch for changes.
    pub files: Vec<PathBuf>,
}

/// Reads a TOML scene file, or a bare `.obj` file as a scene of one object.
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
/// If a scene or mesh is missing, malformed or past a limit. The error names the file and line.
pub fn load(path: impl AsRef<Path>) -> Result<Loaded> {
    let path = path.as_ref();
    let mut assets = Assets::default();
    obj::refuse_other_formats(path)?;
    let scene = if has_extension(path, "obj") {
        Object { name: paths::stem(path), ..Object::new(assets.mesh(path)?) }.into()
    } else {
        assets.note_file(path);
        scene_file::read(path, &mut assets).map_err(|error| error.in_file(path))?
    };
    Ok(Loaded { scene, warnings: assets.warnings, files: assets.files.into_iter().collect() })
}
