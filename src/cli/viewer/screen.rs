//! The window's pixels: the picture, and text over it.

use image::RgbaImage;
use noto_sans_mono_bitmap::{FontWeight, RasterHeight, get_raster, get_raster_width};

const GLYPH: [usize; 2] =
    [get_raster_width(FontWeight::Regular, RasterHeight::Size16), RasterHeight::Size16.val()];
const PADDING: usize = 8;

#[derive(Clone, Copy)]
pub enum Panel {
    /// At the top.
    Help,
    /// At the bottom.
    Notice,
    Error,
}

/// 0RGB pixels, as minifb takes them.
#[derive(Default)]
pub struct Screen {
    pub pixels: Vec<u32>,
    pub size: [usize; 2],
}

impl Screen {
    /// Transparent parts show a chequerboard.
    pub fn show(&mut self, picture: &RgbaImage) {
        self.size = [picture.width() as usize, picture.height() as usize];
        self.pixels.clear();
        for (y, row) in picture.as_chunks().0.chunks(self.size[0]).enumerate() {
            self.pixels.extend(row.iter().enumerate().map(|(x, &[red, green, blue, alpha])| match alpha {
                u8::MAX => u32::from_be_bytes([0, red, green, blue]),
                _ => blend([0x55_5555, 0x77_7777][(x / 8 + y / 8) % 2], [red, green, blue], alpha),
            }));
        }
    }

    pub fn write(&mut self, panel: Panel, text: &str) {
        let columns = (self.size[0].saturating_sub(2 * PADDING) / GLYPH[0]).max(1);
        let characters: Vec<Vec<char>> = text.lines().map(|line| line.chars().collect()).collect();
        let lines: Vec<&[char]> = characters.iter().flat_map(|line| line.chunks(columns)).collect();
        let width = lines.iter().map(|line| line.len()).max().unwrap_or(0) * GLYPH[0] + 2 * PADDING;
        let height = lines.len() * GLYPH[1] + 2 * PADDING;
        let (top, paper) = match panel {
            Panel::Help => (0, [10, 12, 16]),
            Panel::Notice => (self.size[1].saturating_sub(height), [10, 12, 16]),
            Panel::Error => (self.size[1].saturating_sub(height), [130, 20, 26]),
        };
        (top..top + height).for_each(|y| (0..width).for_each(|x| self.tint(x, y, paper, 225)));
        for (row, line) in lines.into_iter().enumerate() {
            for (column, &character) in line.iter().enumerate() {
                self.glyph(PADDING + column * GLYPH[0], top + PADDING + row * GLYPH[1], character);
            }
        }
    }

    fn glyph(&mut self, left: usize, top: usize, character: char) {
        let raster = |character: char| get_raster(character, FontWeight::Regular, RasterHeight::Size16);
        let Some(glyph) = raster(character).or_else(|| raster('?')) else { return };
        for (y, row) in glyph.rows().enumerate() {
            row.iter().enumerate().for_each(|(x, &ink)| self.tint(left + x, top + y, [255; 3], ink));
        }
    }

    fn tint(&mut self, x: usize, y: usize, color: [u8; 3], alpha: u8) {
        if x < self.size[0] && y < self.size[1] {
            let pixel = &mut self.pixels[y * self.size[0] + x];
            *pixel = blend(*pixel, color, alpha);
        }
    }
}

fn blend(under: u32, over: [u8; 3], alpha: u8) -> u32 {
    let (under, alpha) = (under.to_be_bytes(), u32::from(alpha));
    (0..3).fold(0, |pixel, i| {
        (pixel << 8) + (u32::from(over[i]) * alpha + u32::from(under[i + 1]) * (255 - alpha)) / 255
    })
}
