//! File formats for frames, and atomic writing.
//!
//! ```
//! use zraster::{Renderer, Scene, output};
//!
//! let mut renderer = Renderer::new().with_buffers(true);
//! let buffers = renderer.render(&Scene::new())?.buffers().expect("they were asked for");
//! let path = std::env::temp_dir().join("zraster-doc-depth.npy");
//! output::write(&path, &output::npy(&buffers.depth))?;
//! # std::fs::remove_file(path).ok();
//! # Ok::<(), zraster::Error>(())
//! ```

mod camera;
mod channel;
mod file;
mod lettering;
mod npy;
mod picture;
mod png;
mod protected;

use std::path::Path;

pub(crate) use camera::{camera_document, rows};
pub use camera::{camera_json, camera_toml};
pub use channel::{ChannelPng, channel_npy, channel_png};
#[cfg(feature = "cli")]
pub(crate) use file::between_writes;
pub use file::write;
pub(crate) use lettering::{GLYPH, letter};
pub use npy::{NpyValue, npy};
pub(crate) use picture::gif_rate_warning;
pub use picture::{animated_gif, animated_png, jpeg};
pub use png::{Grey16Png, depth_png, ids_png, png, zbuffer_png};
pub(crate) use png::{pack_zbuffer, png_with_alpha};
#[cfg(feature = "cli")]
pub(crate) use protected::write_stdout;
pub(crate) use {
    channel::npy_parts,
    protected::{Protected, is_stdout},
};

use crate::error::Result;
use crate::frame::Frame;

impl Frame {
    /// Writes the picture as a PNG file, atomically.
    ///
    /// # Errors
    /// As [`write()`].
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write(path, &png(self.color()))
    }
}
