//! What kind of image a scene asks for.

use crate::color::Color;
use crate::error::{Result, require};
use crate::limits::check_size;

/// The size and style of the rendered image.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ImageSettings {
    /// Width and height, each from 1 to 16384. The default is 1280×720.
    pub size: [u32; 2],
    /// Samples a pixel: 1, or the default 4.
    pub samples: u32,
    /// The colour where nothing is drawn; `None` is transparent.
    pub background: Option<Color>,
    /// What the picture shows.
    pub mode: Mode,
    /// Test the alpha of cut-outs at each sample rather than once a pixel, which anti-aliases their edges.
    pub smooth_cutouts: bool,
}

/// What a picture shows. All but `Shaded` look at pixel centres only.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Mode {
    /// Lit, textured surfaces.
    #[default]
    Shaded,
    /// Distance, from white at the nearest visible point to dark grey at the farthest.
    Depth,
    /// Eye-space normals: red is right, green up, blue toward the viewer.
    Normals,
    /// A distinct colour for each object.
    Ids,
    /// The edges of faces, with hidden lines removed.
    Wireframe,
}

impl Default for ImageSettings {
    fn default() -> Self {
        let background = Some(Color::from_rgb8(0x1a, 0x1f, 0x29));
        Self { size: [1280, 720], samples: 4, background, mode: Mode::default(), smooth_cutouts: false }
    }
}

impl ImageSettings {
    pub(crate) fn check(&self) -> Result<()> {
        check_size("image", self.size)?;
        let cause = format_args!("`samples` must be 1 or 4, not {}", self.samples);
        require(matches!(self.samples, 1 | 4), "samples", cause)?;
        self.background.map_or(Ok(()), |color| color.check("background"))
    }
}
