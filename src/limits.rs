//! Input past one of these bounds is refused before memory is taken for it.

use crate::error::{Error, Result, require};

/// Longest side of an image or texture. The guard band and texel addressing rely on it.
pub(crate) const MAX_SIDE: u32 = 16_384;
/// Triangles, lines and points in one mesh, and each kind of vertex data in it.
pub(crate) const MAX_MESH_ELEMENTS: usize = 100_000_000;
/// Primitives in a scene, counting every instance: each needs a key of 31 bits.
pub(crate) const MAX_SCENE_PRIMITIVES: u64 = 2_000_000_000;
pub(crate) const MAX_FACE_CORNERS: usize = 250_000;
/// A model file, or a buffer that it names.
pub(crate) const MAX_MODEL_BYTES: u64 = 8 << 30;
/// Scene files, material libraries, camera lists, and one line of an OBJ file.
pub(crate) const MAX_TEXT_BYTES: u64 = 256 << 20;
/// What all textures of one load may take, unless the caller allows more.
pub(crate) const DEFAULT_TEXTURE_BUDGET: u64 = 2 << 30;
/// No file system has a longer path, and searching for one would take quadratic time.
pub(crate) const MAX_PATH_BYTES: usize = 4096;
/// Primitives that the nodes of one glTF file place, counting each instance.
#[cfg(feature = "gltf")]
pub(crate) const MAX_PLACEMENTS: usize = 1_000_000;
/// The times over that one model's solid faces may cover a picture.
pub(crate) const MAX_LAYERS: u32 = 1_000_000;
/// Each mirror plans and bins the whole scene again.
pub(crate) const MAX_MIRRORS: usize = 256;
/// Submeshes of placed meshes, summed over the mirrors that show them. Each takes about 1.5 KiB.
pub(crate) const MAX_REFLECTED_DRAWS: usize = 500_000;
/// Lights that cast shadows. Each has one bit of a sample's stencil.
pub(crate) const MAX_SHADOWS: usize = 32;
pub(crate) const MAX_CLIP_PLANES: usize = 6;

pub(crate) fn check_size(what: &str, [width, height]: [u32; 2]) -> Result<()> {
    require(width > 0 && height > 0, "size", format_args!("{what} size {width}x{height} is empty"))?;
    if width.max(height) > MAX_SIDE {
        let cause = format!("{what} size {width}x{height} is past the limit of {MAX_SIDE} a side");
        return Err(Error::too_large(cause).for_key("size"));
    }
    Ok(())
}

pub(crate) fn check_mesh_count(what: &str, count: usize) -> Result<()> {
    if count > MAX_MESH_ELEMENTS {
        return Err(Error::too_large(format!(
            "more than {MAX_MESH_ELEMENTS} {what}, the limit for one mesh"
        )));
    }
    Ok(())
}
