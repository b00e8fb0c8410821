//! Mipmapped textures in linear light.

use std::fmt;
use std::sync::{Arc, LazyLock};

use image::{DynamicImage, GenericImageView};

use super::{AlphaUse, MipLevel, Reduction};
use crate::color::decode_srgb;
use crate::error::Result;
use crate::limits::check_size;
use crate::simd::{TEXEL_ONE, Texel};

/// An image prepared for filtering. Clones share the texels.
#[derive(Clone)]
pub struct Texture {
    levels: Arc<[MipLevel]>,
    alpha: AlphaUse,
}

/// What an image's channels mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum TextureKind {
    Color,
    /// Its alpha is ignored.
    OpaqueColor,
    /// sRGB colour, with an unrelated number in place of alpha.
    #[cfg_attr(not(feature = "gltf"), expect(dead_code))]
    ColorAndData,
    Mask,
    Data,
    /// Heights if it is grey, and otherwise normals: MTL files name either with one keyword.
    Bump,
}

impl Texture {
    /// Decodes an sRGB image of any layout and depth, and builds its mipmaps.
    ///
    /// # Errors
    /// If the image is empty, or longer than 16384 on a side.
    pub fn new(image: &DynamicImage) -> Result<Self> {
        Self::decode(image, TextureKind::Color)
    }

    /// A white texture with the image's alpha, or with its grey level as alpha if it is opaque.
    ///
    /// # Errors
    /// As [`Texture::new`].
    pub fn mask(image: &DynamicImage) -> Result<Self> {
        Self::decode(image, TextureKind::Mask)
    }

    /// A texture of plain numbers rather than colours: a normal, roughness, metallic or occlusion map.
    ///
    /// # Errors
    /// As [`Texture::new`].
    pub fn data(image: &DynamicImage) -> Result<Self> {
        Self::decode(image, TextureKind::Data)
    }

    pub(crate) fn decode(image: &DynamicImage, kind: TextureKind) -> Result<Self> {
        static LINEAR_8: LazyLock<Vec<i16>> = LazyLock::new(|| linear_table(u8::MAX.into()));
        static LINEAR_16: LazyLock<Vec<i16>> = LazyLock::new(|| linear_table(u16::MAX));
        check_size("texture", image.dimensions().into())?;
        let is_deep = image.color().bytes_per_pixel() > image.color().channel_count();
        let (table, shift) = if is_deep { (&*LINEAR_16, 0) } else { (&*LINEAR_8, 8) };
        let linear = |channel: u16| table[usize::from(channel >> shift)];
        let half = |channel: u16| (channel >> 1) as i16;
        let level = match kind {
            TextureKind::Color => MipLevel::of_image(image, |[red, green, blue, alpha]| {
                let covered =
                    |channel: u16| ((linear(channel) as u32 * u32::from(alpha) + 0x7fff) / 0xffff) as i16;
                [covered(red), covered(green), covered(blue), half(alpha)]
            }),
            TextureKind::OpaqueColor => MipLevel::of_image(image, |[red, green, blue, _]| {
                [linear(red), linear(green), linear(blue), TEXEL_ONE]
            }),
            TextureKind::ColorAndData => MipLevel::of_image(image, |[red, green, blue, alpha]| {
                [linear(red), linear(green), linear(blue), half(alpha)]
            }),
            TextureKind::Data => MipLevel::of_image(image, |[red, green, blue, _]| {
                [half(red), half(green), half(blue), TEXEL_ONE]
            }),
            TextureKind::Mask => {
                let has_alpha =
                    image.color().has_alpha() && image.pixels().any(|(_, _, pixel)| pixel[3] < u8::MAX);
                MipLevel::of_image(image, |[red, green, blue, alpha]| {
                    let grey = (u32::from(red) + u32::from(green) + u32::from(blue)) / 3;
                    [half(if has_alpha { alpha } else { grey as u16 }); 4]
                })
            }
            TextureKind::Bump => return Self::from_level(Self::data(image)?.levels[0].to_normals()?),
        };
        Self::from_level(level?)
    }

    pub(crate) fn from_level(largest: MipLevel) -> Result<Self> {
        Self::reduced(largest, Reduction::Box)
    }

    pub(crate) fn reduced(largest: MipLevel, reduction: Reduction) -> Result<Self> {
        let mut levels = vec![largest];
        while let Some(last) = levels.last().filter(|last| last.width.max(last.height) > 1) {
            levels.push(last.halved(reduction)?);
        }
        Ok(Self { alpha: levels[0].alpha_use(), levels: levels.into() })
    }

    /// A cube map of six square faces of one size, in OpenGL's order, or of one that serves for all.
    pub(crate) fn cube(faces: &[Self]) -> Self {
        // A large face is held once, and so meets its own copy at every seam as it does at those of the first.
        let layers = if faces.len() == 1 && faces[0].size()[0] > 256 { 1 } else { 6 };
        let level = |number: usize| {
            super::cube::stack(std::array::from_fn(|face| &faces[face % faces.len()].levels[number]), layers)
        };
        Self { levels: (0..faces[0].levels.len()).map(level).collect(), alpha: faces[0].alpha }
    }

    /// The memory that a texture of this size takes, with its mipmaps.
    pub(crate) fn bytes_for([width, height]: [u32; 2]) -> u64 {
        u64::from(width) * u64::from(height) * size_of::<Texel>() as u64 * 4 / 3
    }

    /// The width and height of the image.
    pub fn size(&self) -> [u32; 2] {
        [self.levels[0].width as u32, self.levels[0].height as u32]
    }

    pub(crate) fn levels(&self) -> &[MipLevel] {
        &self.levels
    }

    pub(crate) fn alpha_use(&self) -> AlphaUse {
        self.alpha
    }
}

impl fmt::Debug for Texture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Texture").field("size", &self.size()).finish_non_exhaustive()
    }
}

fn linear_table(largest: u16) -> Vec<i16> {
    let linear = |level: u16| decode_srgb(f32::from(level) / f32::from(largest));
    (0..=largest).map(|level| (linear(level) * f32::from(TEXEL_ONE)).round() as i16).collect()
}

#[cfg(test)]
mod tests {
    use image::{Rgba, RgbaImage};

    use super::*;

    fn texture(width: u32, height: u32, pixel: impl Fn(u32, u32) -> [u8; 4]) -> Texture {
        Texture::new(&RgbaImage::from_fn(width, height, |x, y| Rgba(pixel(x, y))).into()).unwrap()
    }

    #[test]
    fn every_level_of_an_odd_size_keeps_the_mean() {
        let texture = texture(13, 7, |x, y| [(x * 37 + y * 101) as u8, 0, 0, 255]);
        let mean = |level: &MipLevel| {
            let texels = (0..level.height).flat_map(|y| &level.row(y)[..level.width]);
            texels.map(|texel| f64::from(texel[0])).sum::<f64>() / (level.width * level.height) as f64
        };
        let sizes: Vec<_> = texture.levels().iter().map(|level| (level.width, level.height)).collect();
        assert_eq!(sizes, [(13, 7), (6, 3), (3, 1), (1, 1)]);
        for level in texture.levels() {
            assert!((mean(level) - mean(&texture.levels()[0])).abs() < 1.0);
        }
    }

    #[test]
    fn alpha_is_told_apart() {
        assert_eq!(texture(8, 8, |_, _| [9, 9, 9, 255]).alpha_use(), AlphaUse::Opaque);
        let soft_bars = texture(8, 8, |x, _| [9, 9, 9, [0, 128, 255, 128][x as usize % 4]]);
        assert_eq!(soft_bars.alpha_use(), AlphaUse::CutOut);
        assert_eq!(texture(8, 8, |_, _| [9, 9, 9, 100]).alpha_use(), AlphaUse::Blended);
    }
}
