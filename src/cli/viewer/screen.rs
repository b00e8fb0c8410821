//! The window's pixels: the picture, and text over it.

use crate::output::{GLYPH, letter};
use image::RgbaImage;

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
    /// Stretches a draft to the window's `size`. Transparent parts show a chequerboard.
    pub fn show(&mut self, picture: &RgbaImage, size: [u32; 2]) {
        let ([width, height], own) =
            (size.map(|side| side as usize), [picture.width(), picture.height()].map(|side| side as usize));
        let columns: Vec<usize> = (0..width).map(|x| x * own[0] / width).collect();
        self.size = [width, height];
        self.pixels.clear();
        for y in 0..height {
            let row: &[[u8; 4]] = &picture.as_chunks().0[y * own[1] / height * own[0]..];
            self.pixels.extend(columns.iter().enumerate().map(|(x, &column)| match row[column] {
                [red, green, blue, u8::MAX] => u32::from_be_bytes([0, red, green, blue]),
                [red, green, blue, alpha] => {
                    blend([0x55_5555, 0x77_7777][(x / 8 + y / 8) % 2], [red, green, blue], alpha)
                }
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
            letter(line.iter().copied(), |x, y, ink| {
                self.tint(PADDING + x, top + PADDING + row * GLYPH[1] + y, [255; 3], ink)
            });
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
