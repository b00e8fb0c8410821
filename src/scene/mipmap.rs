//! One level of a texture, and how the next is made from it.

use glam::Vec3;
use image::DynamicImage;

use crate::error::{Error, Result};
use crate::parallel;
use crate::simd::{TEXEL_ONE, Texel, WEIGHT_BITS};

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

impl MipLevel {
    pub(crate) fn new(
        width: usize,
        height: usize,
        fill_row: &(dyn Fn(usize, &mut [Texel]) + Sync),
    ) -> Result<Self> {
        let pitch = width + 2;
        let mut texels: Vec<Texel> =
            bytemuck::allocation::try_zeroed_vec(pitch * (height + 2)).map_err(|()| {
                Error::too_large(format!("there is not enough memory for a texture of {width}x{height}"))
            })?;
        let rows_per_job = 16_384_usize.div_ceil(width);
        parallel::for_each(
            texels[pitch..][..height * pitch].chunks_mut(rows_per_job * pitch).enumerate(),
            |(job, rows)| {
                for (y, row) in (job * rows_per_job..).zip(rows.chunks_mut(pitch)) {
                    fill_row(y, &mut row[1..=width]);
                    (row[0], row[width + 1]) = (row[width], row[1]);
                }
            },
        );
        texels.copy_within(height * pitch..(height + 1) * pitch, 0);
        texels.copy_within(pitch..2 * pitch, (height + 1) * pitch);
        Ok(Self { width, height, extent: [width, height].map(|side| (side << WEIGHT_BITS) as f32), texels })
    }

    /// A small square table. Unlike [`MipLevel::new`] it starts no parallel work, so a tile may call it.
    pub(crate) fn from_texels(side: usize, inside: &[Texel]) -> Self {
        let pitch = side + 2;
        let at = |step: usize| step.clamp(1, side) - 1;
        let texels =
            (0..pitch * pitch).map(|index| inside[at(index / pitch) * side + at(index % pitch)]).collect();
        Self { width: side, height: side, extent: [(side << WEIGHT_BITS) as f32; 2], texels }
    }

    /// The texels from one layer to the next; 0 if there is only one.
    pub(crate) fn layer_step(&self) -> usize {
        self.pitch() * (self.height + 2) % self.texels.len()
    }

    /// `texel` takes red, green, blue and alpha of 16 bits.
    pub(super) fn of_image(image: &DynamicImage, texel: impl Fn([u16; 4]) -> Texel + Sync) -> Result<Self> {
        let (width, height) = (image.width() as usize, image.height() as usize);
        Self::new(width, height, &|y, row| {
            let (y, widened) =
                (height - 1 - y, |pixel: [u8; 4]| texel(pixel.map(|channel| u16::from(channel) * 257)));
            match image {
                DynamicImage::ImageRgb8(image) => {
                    let pixels = row.iter_mut().zip(&image.as_chunks().0[y * width..]);
                    pixels
                        .for_each(|(slot, &[red, green, blue])| *slot = widened([red, green, blue, u8::MAX]));
                }
                DynamicImage::ImageRgba8(image) => {
                    row.iter_mut()
                        .zip(&image.as_chunks().0[y * width..])
                        .for_each(|(slot, &pixel)| *slot = widened(pixel));
                }
                _ => {
                    let line = image.crop_imm(0, y as u32, width as u32, 1).into_rgba16();
                    row.iter_mut().zip(line.pixels()).for_each(|(slot, pixel)| *slot = texel(pixel.0));
                }
            }
        })
    }

    /// The normals of a grey image taken as heights, where black to white is 1% of its width. Any other
    /// image holds normals already.
    pub(super) fn to_normals(&self) -> Result<Self> {
        let is_grey = self.all(|texel| (texel[0] - texel[2]).abs() < TEXEL_ONE / 16);
        let per_texel = 0.01 * self.width as f32 / f32::from(TEXEL_ONE) / 2.0;
        Self::new(self.width, self.height, &|y, row| {
            for (at, texel) in ((y + 1) * self.pitch() + 1..).zip(row) {
                let fall = |step: usize| {
                    f32::from(self.texels[at - step][0] - self.texels[at + step][0]) * per_texel
                };
                let normal = (Vec3::new(fall(1), fall(self.pitch()), 1.0).normalize() + 1.0) / 2.0
                    * f32::from(TEXEL_ONE);
                *texel = if is_grey {
                    [normal.x as i16, normal.y as i16, normal.z as i16, TEXEL_ONE]
                } else {
                    self.texels[at]
                };
            }
        })
    }

    pub(crate) fn pitch(&self) -> usize {
        self.width + 2
    }

    /// One row, with the border texel on its right.
    pub(super) fn row(&self, y: usize) -> &[Texel] {
        &self.texels[(y + 1) * self.pitch() + 1..][..=self.width]
    }

    pub(super) fn halved(&self, reduction: Reduction) -> Result<Self> {
        Self::new((self.width / 2).max(1), (self.height / 2).max(1), &|y, row| {
            if self.width.is_multiple_of(2) && self.height.is_multiple_of(2) {
                let pairs = self.row(2 * y).as_chunks().0.iter().zip(self.row(2 * y + 1).as_chunks().0);
                for (texel, ([a, b], [c, d])) in row.iter_mut().zip(pairs) {
                    let sum =
                        |i: usize| i32::from(a[i]) + i32::from(b[i]) + i32::from(c[i]) + i32::from(d[i]);
                    *texel = std::array::from_fn(|i| ((sum(i) + 2) >> 2) as i16);
                }
                return;
            }
            for (x, texel) in row.iter_mut().enumerate() {
                let mut sum = [0.5; 4];
                for (source_y, weight_y) in reduction.taps(self.height, y) {
                    for (source_x, weight_x) in reduction.taps(self.width, x) {
                        let source = self.row(source_y)[source_x];
                        (0..4).for_each(|i| sum[i] += f32::from(source[i]) * (weight_x * weight_y));
                    }
                }
                *texel = sum.map(|channel| channel as i16);
            }
        })
    }

    fn all(&self, holds: impl Fn(&Texel) -> bool + Sync) -> bool {
        !parallel::map(self.texels.chunks(1 << 16), |texels| texels.iter().all(&holds)).contains(&false)
    }

    /// A soft edge is steep, so partial alpha that is level over a fiftieth of the image means glass.
    pub(super) fn alpha_use(&self) -> AlphaUse {
        const SLIGHT: i16 = TEXEL_ONE / 25;
        if self.all(|texel| texel[3] == TEXEL_ONE) {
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
        let level: usize = parallel::map(0..self.height, level_in_row).iter().sum();
        if level * 50 > self.width * self.height { AlphaUse::Blended } else { AlphaUse::CutOut }
    }
}

/// How a level of an odd size is halved.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Reduction {
    /// Each texel is the mean of all that lies under it.
    Box,
    /// It is one bilinear read at its centre, as Mesa's `glGenerateMipmap` makes it.
    Bilinear,
}

impl Reduction {
    /// The texels that make texel `index` of the next level, with their shares. An odd `length` puts
    /// parts of three under it.
    fn taps(self, length: usize, index: usize) -> impl Iterator<Item = (usize, f32)> {
        let (weights, count) = match length {
            1 => ([1.0; 3], 1),
            _ if length.is_multiple_of(2) => ([0.5; 3], 2),
            _ if self == Self::Bilinear => {
                let centre = (index as f32 + 0.5) / (length / 2) as f32 + 0.5;
                ([0.0, 1.0, 2.0].map(|tap: f32| (1.0 - (centre - tap).abs()).max(0.0)), 3)
            }
            _ => ([length / 2 - index, length / 2, index + 1].map(|part| part as f32 / length as f32), 3),
        };
        (2 * index..).zip(weights).take(count)
    }
}
