//! How a surface looks.

use glam::Vec2;

use super::Texture;
use crate::color::Color;
use crate::error::{Result, require, require_finite, require_fraction, require_non_negative};

/// The look of a mesh's faces: what an MTL file or a glTF material describes.
///
/// It is Blinn-Phong unless it has `metallic` or `roughness`; then it is metallic-roughness, as in glTF.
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
    /// What alpha does.
    pub alpha_mode: AlphaMode,
    /// `map_Ke`: multiplies the emissive colour.
    pub emissive_map: Option<TextureMap>,
    /// Multiplies the emissive colour, and may pass 1.
    pub emissive_strength: f32,
    /// From 0, a dielectric, to 1, a metal. With `roughness` alone it is 0.
    pub metallic: Option<f32>,
    /// From 0, polished, to 1. With `metallic` alone it is 0.5.
    pub roughness: Option<f32>,
    /// Its blue channel multiplies `metallic`. For this and the next three, see [`Texture::data`].
    pub metallic_map: Option<TextureMap>,
    /// Its green channel multiplies `roughness`.
    pub roughness_map: Option<TextureMap>,
    /// Its red channel is the share of ambient and environment light that reaches a metallic-roughness surface.
    pub occlusion_map: Option<TextureMap>,
    /// Normals in tangent space, green up.
    pub normal_map: Option<TextureMap>,
    /// How much of the occlusion map applies, from 0 to 1.
    pub occlusion_strength: f32,
    /// Multiplies the normal map's tilt.
    pub normal_scale: f32,
    /// Its faces are not drawn from behind.
    pub one_sided: bool,
    /// It shows its colour as it is.
    pub unlit: bool,
    /// glTF's specular-glossiness: `specular` is the reflectance head-on, and `roughness` 1 less the
    /// glossiness. `roughness_map` multiplies the first by its colour, and the glossiness by its alpha.
    pub(crate) is_specular_glossiness: bool,
    /// glTF's transmission: the share of light that passes where it is not metal.
    pub(crate) transmission: f32,
    /// What few materials have.
    pub(crate) layers: Option<Box<Layers>>,
    /// A glTF file gave none, so it is the specification's white metal.
    pub(crate) is_unspecified: bool,
    /// It has no highlight, unless the object sets `specular` or `shininess`.
    pub(crate) is_dull: bool,
}

/// glTF's extensions for specular strength and clearcoat.
#[derive(Clone, Debug)]
pub(crate) struct Layers {
    /// Multiplies all that the part which is not metal reflects.
    pub specular: f32,
    /// Multiplies what it reflects head-on.
    pub specular_color: [f32; 3],
    pub clearcoat: f32,
    pub clearcoat_roughness: f32,
    /// By role, from [`MapRole::Transmission`] on.
    maps: [Option<TextureMap>; 5],
}

impl Default for Layers {
    fn default() -> Self {
        Self {
            specular: 1.0,
            specular_color: [1.0; 3],
            clearcoat: 0.0,
            clearcoat_roughness: 0.0,
            maps: Default::default(),
        }
    }
}

/// How opacity, the alpha of textures and the alpha of vertices are used.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum AlphaMode {
    /// A texture that is solid or absent apart from soft edges cuts holes; any other alpha blends.
    #[default]
    Auto,
    /// Alpha is ignored.
    Opaque,
    /// The surface has holes where alpha is under this value, and is solid elsewhere.
    Mask(f32),
    /// Alpha blends.
    Blend,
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
            alpha_mode: AlphaMode::Auto,
            emissive_map: None,
            emissive_strength: 1.0,
            metallic: None,
            roughness: None,
            metallic_map: None,
            roughness_map: None,
            occlusion_map: None,
            normal_map: None,
            occlusion_strength: 1.0,
            normal_scale: 1.0,
            one_sided: false,
            unlit: false,
            is_specular_glossiness: false,
            transmission: 0.0,
            layers: None,
            is_unspecified: false,
            is_dull: false,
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
        require_fraction(self.metallic.unwrap_or(0.0).into(), "metallic")?;
        require_fraction(self.roughness.unwrap_or(0.0).into(), "roughness")?;
        require_fraction(self.occlusion_strength.into(), "occlusion_strength")?;
        require_non_negative(self.shininess, "shininess")?;
        require_non_negative(self.emissive_strength, "emissive_strength")?;
        require_finite(self.normal_scale.is_finite(), "normal_scale")?;
        MapRole::ALL.into_iter().filter_map(|role| self.map(role)).try_for_each(|map| {
            require_finite(
                map.scale.is_finite() && map.offset.is_finite() && map.rotation.is_finite(),
                "texture",
            )?;
            require(map.uv_set < 2, "texture", "a texture's `uv_set` must be 0 or 1")
        })
    }

    /// Whether any of it is glass.
    pub(crate) fn transmits(&self) -> bool {
        self.transmission > 0.0 && (self.metallic != Some(1.0) || self.metallic_map.is_some())
    }

    pub(crate) fn map(&self, role: MapRole) -> Option<&TextureMap> {
        match role {
            MapRole::Color => &self.color_map,
            MapRole::Opacity => &self.opacity_map,
            MapRole::Emissive => &self.emissive_map,
            MapRole::Metallic => &self.metallic_map,
            MapRole::Roughness => &self.roughness_map,
            MapRole::Occlusion => &self.occlusion_map,
            MapRole::Normal => &self.normal_map,
            rare => &self.layers.as_ref()?.maps[rare as usize - MapRole::Transmission as usize],
        }
        .as_ref()
    }

    pub(crate) fn map_mut(&mut self, role: MapRole) -> &mut Option<TextureMap> {
        match role {
            MapRole::Color => &mut self.color_map,
            MapRole::Opacity => &mut self.opacity_map,
            MapRole::Emissive => &mut self.emissive_map,
            MapRole::Metallic => &mut self.metallic_map,
            MapRole::Roughness => &mut self.roughness_map,
            MapRole::Occlusion => &mut self.occlusion_map,
            MapRole::Normal => &mut self.normal_map,
            rare => {
                &mut self.layers.get_or_insert_default().maps[rare as usize - MapRole::Transmission as usize]
            }
        }
    }
}

/// What a material uses a texture for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MapRole {
    Color,
    Opacity,
    Emissive,
    Metallic,
    Roughness,
    Occlusion,
    Normal,
    /// In red, as is the clearcoat. Its roughness is in green, and the specular strength in alpha.
    Transmission,
    Specular,
    SpecularColor,
    Clearcoat,
    ClearcoatRoughness,
}

impl MapRole {
    pub(crate) const ALL: [Self; 12] = [
        Self::Color,
        Self::Opacity,
        Self::Emissive,
        Self::Metallic,
        Self::Roughness,
        Self::Occlusion,
        Self::Normal,
        Self::Transmission,
        Self::Specular,
        Self::SpecularColor,
        Self::Clearcoat,
        Self::ClearcoatRoughness,
    ];
    pub(crate) const COUNT: usize = Self::ALL.len();
}

/// A texture, and how texture coordinates address it: `rotate(uv * scale) + offset`.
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
    /// What lies past the edges in u and in v, unless `clamp` is set.
    pub wrap: [Wrap; 2],
    /// Radians counter-clockwise.
    pub rotation: f32,
    /// Which set of texture coordinates it reads: 0, or a later one in a glTF file that has more.
    pub uv_set: usize,
    /// How texels are blended.
    pub filter: Filter,
    /// Whether smaller copies stand in when it is minified. They bleed across the charts of an atlas.
    pub mipmaps: bool,
}

/// What a texture shows outside 0 to 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Wrap {
    /// Copies of itself.
    #[default]
    Repeat,
    /// Its edge.
    Clamp,
    /// Copies of itself, every other one mirrored.
    Mirror,
}

/// How a texture is read between its texels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Filter {
    /// The four nearest are blended.
    #[default]
    Linear,
    /// The nearest is taken, which keeps pixel art crisp.
    Nearest,
}

impl From<Texture> for TextureMap {
    fn from(texture: Texture) -> Self {
        Self {
            texture,
            scale: Vec2::ONE,
            offset: Vec2::ZERO,
            clamp: false,
            wrap: Default::default(),
            rotation: 0.0,
            uv_set: 0,
            filter: Filter::Linear,
            mipmaps: true,
        }
    }
}

impl TextureMap {
    pub(crate) fn wraps(&self) -> [Wrap; 2] {
        if self.clamp { [Wrap::Clamp; 2] } else { self.wrap }
    }

    /// Whether both give a point the same texture coordinates.
    pub(crate) fn is_placed_like(&self, other: &Self) -> bool {
        (self.uv_set, self.scale, self.offset, self.rotation)
            == (other.uv_set, other.scale, other.offset, other.rotation)
    }

    /// Whether both give a point the same texel.
    pub(crate) fn reads_like(&self, other: &Self) -> bool {
        std::ptr::eq(self.texture.levels(), other.texture.levels())
            && self.is_placed_like(other)
            && (self.wraps(), self.filter, self.mipmaps) == (other.wraps(), other.filter, other.mipmaps)
    }
}
