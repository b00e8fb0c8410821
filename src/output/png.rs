//! PNG files of pictures and data buffers.

use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{ExtendedColorType, ImageEncoder, Rgba, RgbaImage};

use super::strips;
use crate::frame::Plane;

/// From this many pixels, a picture is compressed on all cores.
const PARALLEL_PIXELS: usize = 1 << 19;

/// A picture as an 8-bit PNG file: RGB if it is opaque, else RGBA. An empty image gives no bytes.
pub fn png(image: &RgbaImage) -> Vec<u8> {
    let (width, height) = image.dimensions();
    let pixels: &[[u8; 4]] = &image.as_chunks().0[..width as usize * height as usize];
    // No early exit within a row, so that the check is vectorised.
    let is_opaque =
        pixels.chunks(4096).all(|run| run.iter().fold(u8::MAX, |all, pixel| all & pixel[3]) == u8::MAX);
    match (pixels.len() >= PARALLEL_PIXELS, is_opaque) {
        (true, true) => strips::encode::<3>(pixels, width, height),
        (true, false) => strips::encode::<4>(pixels, width, height),
        (false, true) => {
            let channels: Vec<u8> =
                pixels.iter().flat_map(|&[red, green, blue, _]| [red, green, blue]).collect();
            encode(&channels, (width, height), ExtendedColorType::Rgb8)
        }
        (false, false) => encode(pixels.as_flattened(), (width, height), ExtendedColorType::Rgba8),
    }
}

/// A depth buffer as a PNG file, its 24 bits packed into RGB with the high byte first.
pub fn zbuffer_png(zbuffer: &Plane<u32>) -> Vec<u8> {
    png(&pack_zbuffer(zbuffer))
}

pub(crate) fn pack_zbuffer(zbuffer: &Plane<u32>) -> RgbaImage {
    RgbaImage::from_fn(zbuffer.width(), zbuffer.height(), |x, y| {
        Rgba((zbuffer[(x, y)][0] << 8 | 0xff).to_be_bytes())
    })
}

/// A 16-bit grey PNG file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Grey16Png {
    /// The file.
    pub bytes: Vec<u8>,
    /// The number of pixels outside 0 to 65535, which were clamped.
    pub overflowed: usize,
}

/// Metric depth times `scale`, rounded.
pub fn depth_png(depth: &Plane<f32>, scale: f64) -> Grey16Png {
    grey16(depth.iter().map(|&depth| (f64::from(depth) * scale).round()), depth.dimensions())
}

/// Object ids.
pub fn ids_png(ids: &Plane<u32>) -> Grey16Png {
    grey16(ids.iter().map(|&id| f64::from(id)), ids.dimensions())
}

fn grey16(values: impl Iterator<Item = f64>, (width, height): (u32, u32)) -> Grey16Png {
    let mut overflowed = 0;
    let values = values
        .take(width as usize * height as usize)
        .inspect(|&value| overflowed += usize::from(f64::from(value as u16) != value));
    let samples: Vec<u8> = values.flat_map(|value| (value as u16).to_ne_bytes()).collect();
    Grey16Png { bytes: encode(&samples, (width, height), ExtendedColorType::L16), overflowed }
}

/// Writing to memory fails only for an empty image, which PNG cannot hold.
fn encode(samples: &[u8], (width, height): (u32, u32), layout: ExtendedColorType) -> Vec<u8> {
    let mut file = Vec::new();
    let encoder =
        PngEncoder::new_with_quality(&mut file, CompressionType::Level(strips::LEVEL), FilterType::Paeth);
    encoder.write_image(samples, width, height, layout).map(|()| file).unwrap_or_default()
}
