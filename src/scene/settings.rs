//! What kind of image a scene asks for.

use crate::color::Color;
use crate::error::{Result, require, require_fraction, require_non_negative};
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
    /// The picture is shaded at this many times its width and height, and then reduced: 1, 2 or 4. Less
    /// is used where that would pass 16384 a side.
    pub supersample: u32,
    /// What the light from lit surfaces is multiplied by.
    pub exposure: f32,
    /// How that light is brought into the picture's range.
    pub tone_mapping: ToneMapping,
    /// How far the scene blocks the ambient and environment light of its own physically based
    /// surfaces, from 0 to 1.
    pub ambient_occlusion: f32,
    /// The darkness, from 0 to 1, of a soft shadow on an invisible ground under the scene.
    pub ground_shadow: f32,
    /// How a framed camera places the scene.
    pub framing: Framing,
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
    /// The stencil counts of the hard shadows: blue where a surface is inside shadow volumes, deeper for
    /// more, and yellow for each side of a volume that lies in front of it.
    Volumes,
}

/// How light that is brighter than white is shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ToneMapping {
    /// Each channel stops at white.
    #[default]
    None,
    /// Khronos PBR Neutral: colours stay true, and highlights roll off.
    Neutral,
}

/// How a framed camera places the scene in the image.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Framing {
    /// As large as it fits.
    #[default]
    Tight,
    /// With equal margins on opposite sides, both ways, and room for a shadow.
    Centered,
}

/// A set of choices for [`Scene::set_look`](crate::Scene::set_look).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Look {
    /// The defaults.
    #[default]
    Plain,
    /// A product shot.
    Studio,
}

impl Default for ImageSettings {
    fn default() -> Self {
        let background = Some(Color::from_rgb8(0x1a, 0x1f, 0x29));
        Self {
            size: [1280, 720],
            samples: 4,
            background,
            mode: Mode::default(),
            smooth_cutouts: false,
            supersample: 1,
            exposure: 1.0,
            tone_mapping: ToneMapping::None,
            ambient_occlusion: 0.0,
            ground_shadow: 0.0,
            framing: Framing::Tight,
        }
    }
}

impl ImageSettings {
    /// Sets every field that a look decides. The background changes only from one look's own to the other's.
    pub(crate) fn set_look(&mut self, look: Look) {
        let plain = Self::default();
        let studio = Self {
            background: Some(Color::from_rgb8(0xf4, 0xf4, 0xf5)),
            smooth_cutouts: true,
            supersample: 2,
            tone_mapping: ToneMapping::Neutral,
            ambient_occlusion: 1.0,
            ground_shadow: 0.8,
            framing: Framing::Centered,
            ..plain
        };
        let (old, new) = if look == Look::Studio { (plain, studio) } else { (studio, plain) };
        let background = if self.background == old.background { new.background } else { self.background };
        *self = Self {
            size: self.size,
            samples: self.samples,
            mode: self.mode,
            exposure: self.exposure,
            background,
            ..new
        };
    }

    pub(crate) fn check(&self) -> Result<()> {
        check_size("image", self.size)?;
        let cause = format_args!("`samples` must be 1 or 4, not {}", self.samples);
        require(matches!(self.samples, 1 | 4), "samples", cause)?;
        let cause = format_args!("`supersample` must be 1, 2 or 4, not {}", self.supersample);
        require(matches!(self.supersample, 1 | 2 | 4), "supersample", cause)?;
        require_non_negative(self.exposure, "exposure")?;
        require_fraction(self.ambient_occlusion.into(), "ambient_occlusion")?;
        require_fraction(self.ground_shadow.into(), "ground_shadow")?;
        self.background.map_or(Ok(()), |color| color.check("background"))
    }
}
