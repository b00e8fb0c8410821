//! How a surface looks.

use glam::Vec2;

use super::Texture;
use crate::color::Color;
use crate::error::{Result, require, require_finite, require_fraction};

/// The look of a mesh's faces: what an MTL file describes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Material {
    /// `Kd`. `None` is white under a texture or vertex colours, and light grey otherwise.
    pub color: Option<Color>,
    /// `Ks`: the colour of highlights.
    pub specular: Color,
    /// `Ns`: the Blinn-Phong exponent.
    pub shininess: f32,
    /// `Ke`: light that the surface gives off.
    pub emissive: Color,
    /// `d`: from 0, invisible, to 1.
    pub opacity: f32,
    /// `map_Kd`: multiplies the colour, and by its alpha the opacity.
    pub color_map: Option<TextureMap>,
    /// `map_d`: its alpha multiplies the opacity. See [`Texture::mask`].
    pub opacity_map: Option<TextureMap>,
}

impl Default for Material {
    fn default() -> Self {
        Self {
            color: None,
            specular: Color::BLACK,
            shininess: 32.0,
            emissive: Color::BLACK,
            opacity: 1.0,
            color_map: None,
            opacity_map: None,
        }
    }
}

impl Material {
    pub(crate) const PLAIN_COLOR: Color = Color::new(0.82, 0.81, 0.79);

    pub(crate) fn check(&self) -> Result<()> {
        self.color.unwrap_or(Color::WHITE).check("color")?;
        self.specular.check("specular")?;
        self.emissive.check("emissive")?;
        require_fraction(self.opacity.into(), "opacity")?;
        let cause = format_args!("`shininess` must be 0 or more, not {}", self.shininess);
        require(self.shininess >= 0.0 && self.shininess.is_finite(), "shininess", cause)?;
        let mut maps = self.color_map.iter().chain(&self.opacity_map);
        require_finite(maps.all(|map| map.scale.is_finite() && map.offset.is_finite()), "texture")
    }
}

/// A texture, and how texture coordinates address it: `uv * scale + offset`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TextureMap {
    /// The image.
    pub texture: Texture,
    /// MTL's `-s`.
    pub scale: Vec2,
    /// MTL's `-o`.
    pub offset: Vec2,
    /// MTL's `-clamp`: extend the edge instead of repeating.
    pub clamp: bool,
}

impl From<Texture> for TextureMap {
    fn from(texture: Texture) -> Self {
        Self { texture, scale: Vec2::ONE, offset: Vec2::ZERO, clamp: false }
    }
}
