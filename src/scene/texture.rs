//! Mipmapped textures in linear light.

use std::fmt;
use std::sync::{Arc, LazyLock};

use image::{DynamicImage, GenericImageView};
use rayon::prelude::*;

use crate::color::decode_srgb;
use crate::error::Result;
use crate::limits::check_size;
use crate::simd::{TEXEL_ONE, Texel, WEIGHT_BITS};

/// An image prepared for filtering. Clones share the texels.
#[derive(Clone)]
pub struct Texture {
    levels: Arc<[MipLevel]>,
    alpha: AlphaUse,
}

/// What a texture's alpha channel asks of the pipeline, cheapest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum AlphaUse {
    Opaque,
    /// Solid or absent, apart from soft edges: leaves, fences.
    CutOut,
    /// Whole areas are partly transparent: glass, smoke.
    Blended,
}

/// Premultiplied texels, bottom row first, inside a one-texel border that repeats the opposite edge.
/// The border lets a bilinear fetch read 2×2 neighbours without wrapping.
pub(crate) struct MipLevel {
    pub width: usize,
    pub height: usize,
    /// The width and height in the fixed point of bilinear weights.
    pub extent: [f32; 2],
    pub texels: Vec<Texel>,
}

impl Texture {
    /// Decodes an sRGB image of any layout and depth, and builds its mipmaps.
    ///
    /// # Errors
    /// If the image is empty, or longer than 16384 on a side.
    pub fn new(image: &DynamicImage) -> Result<Self> {
        static LINEAR_8: LazyLock<Vec<i16>> = LazyLock::new(|| linear_table(u8::MAX.into()));
        static LINEAR_16: LazyLock<Vec<i16>> = LazyLock::new(|| linear_table(u16::MAX));
        let is_deep = image.color().bytes_per_pixel() > image.color().channel_count();
        let (table, shift) = if is_deep { (&*LINEAR_16, 0) } else { (&*LINEAR_8, 8) };
        Self::from_pixels(image, |[red, green, blue, alpha]| {
            let [red, green, blue] = [red, green, blue].map(|channel| {
                let linear = table[usize::from(channel >> shift)] as u32;
                ((linear * u32::from(alpha) + 0x7fff) / 0xffff) as i16
            });
            [red, green, blue, (alpha >> 1) as i16]
        })
    }

    /// A white texture with the image's alpha, or with its grey level as alpha if it is opaque.
    ///
    /// # Errors
    /// As [`Texture::new`].
    pub fn mask(image: &DynamicImage) -> Result<Self> {
        let has_alpha = image.color().has_alpha() && image.pixels().any(|(_, _, pixel)| pixel[3] < u8::MAX);
        Self::from_pixels(image, |[red, green, blue, alpha]| {
            let grey = (u32::from(red) + u32::from(green) + u32::from(blue)) / 3;
            [((if has_alpha { alpha.into() } else { grey }) >> 1) as i16; 4]
        })
    }

    fn from_pixels(image: &DynamicImage, texel: impl Fn([u16; 4]) -> Texel + Sync) -> Result<Self> {
        let (width, height) = image.dimensions();
        check_size("texture", [width, height])?;
        let mut levels = vec![MipLevel::new(width as usize, height as usize, |y, row| {
            let line = image.crop_imm(0, height - 1 - y as u32, width, 1).into_rgba16();
            row.iter_mut().zip(line.pixels()).for_each(|(slot, pixel)| *slot = texel(pixel.0));
        })];
        while let Some(last) = levels.last().filter(|last| last.width.max(last.height) > 1) {
            levels.push(last.halved());
        }
        Ok(Self { alpha: levels[0].alpha_use(), levels: levels.into() })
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

impl MipLevel {
    fn new(width: usize, height: usize, fill_row: impl Fn(usize, &mut [Texel]) + Sync) -> Self {
        let pitch = width + 2;
        let mut texels = vec![[0; 4]; pitch * (height + 2)];
        let rows = texels[pitch..].par_chunks_mut(pitch).take(height).with_min_len(16_384 / width);
        rows.enumerate().for_each(|(y, row)| {
            fill_row(y, &mut row[1..=width]);
            (row[0], row[width + 1]) = (row[width], row[1]);
        });
        texels.copy_within(height * pitch..(height + 1) * pitch, 0);
        texels.copy_within(pitch..2 * pitch, (height + 1) * pitch);
        Self { width, height, extent: [width, height].map(|side| (side << WEIGHT_BITS) as f32), texels }
    }

    pub(crate) fn pitch(&self) -> usize {
        self.width + 2
    }

    /// One row, with the border texel on its right.
    fn row(&self, y: usize) -> &[Texel] {
        &self.texels[(y + 1) * self.pitch() + 1..][..=self.width]
    }

    fn halved(&self) -> Self {
        Self::new((self.width / 2).max(1), (self.height / 2).max(1), |y, row| {
            for (x, texel) in row.iter_mut().enumerate() {
                let mut sum = [0.5; 4];
                for (source_y, weight_y) in box_taps(self.height, y) {
                    for (source_x, weight_x) in box_taps(self.width, x) {
                        let source = self.row(source_y)[source_x];
                        (0..4).for_each(|i| sum[i] += f32::from(source[i]) * (weight_x * weight_y));
                    }
                }
                *texel = sum.map(|channel| channel as i16);
            }
        })
    }

    /// A soft edge is steep, so partial alpha that is level over a fiftieth of the image means glass.
    fn alpha_use(&self) -> AlphaUse {
        const SLIGHT: i16 = TEXEL_ONE / 25;
        if self.texels.par_iter().all(|texel| texel[3] == TEXEL_ONE) {
            return AlphaUse::Opaque;
        }
        let level_in_row = |y: usize| {
            let (row, above) = (self.row(y), self.row(y + 1));
            let is_level = |&x: &usize| {
                let alpha = row[x][3];
                (SLIGHT..TEXEL_ONE - SLIGHT).contains(&alpha)
                    && (alpha - row[x + 1][3]).abs().max((alpha - above[x][3]).abs()) <= SLIGHT
            };
            (0..self.width).filter(is_level).count()
        };
        let level: usize = (0..self.height).into_par_iter().map(level_in_row).sum();
        if level * 50 > self.width * self.height { AlphaUse::Blended } else { AlphaUse::CutOut }
    }
}

/// The texels under texel `index` of the next level, with their shares. An odd `length` puts
/// parts of three under it.
fn box_taps(length: usize, index: usize) -> impl Iterator<Item = (usize, f32)> {
    let (weights, count) = match length {
        1 => ([1.0; 3], 1),
        _ if length.is_multiple_of(2) => ([0.5; 3], 2),
        _ => ([length / 2 - index, length / 2, index + 1].map(|part| part as f32 / length as f32), 3),
    };
    (2 * index..).zip(weights).take(count)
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
