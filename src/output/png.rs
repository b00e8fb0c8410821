//! PNG files of pictures and data buffers.

use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{ExtendedColorType, ImageEncoder, Rgba, RgbaImage};

use crate::frame::Plane;

/// A picture as an 8-bit PNG file: RGB if it is opaque, else RGBA. An empty image gives no bytes.
pub fn png(image: &RgbaImage) -> Vec<u8> {
    let (width, height) = image.dimensions();
    let pixels: &[[u8; 4]] = &image.as_chunks().0[..width as usize * height as usize];
    // No early exit within a row, so that the check is vectorised.
    let is_opaque =
        pixels.chunks(4096).all(|run| run.iter().fold(u8::MAX, |all, pixel| all & pixel[3]) == u8::MAX);
    if !is_opaque {
        return encode(pixels.as_flattened(), (width, height), ExtendedColorType::Rgba8);
    }
    // Each pixel's fourth byte is overwritten by the next one's first.
    let mut channels = vec![0; 3 * pixels.len() + 1];
    pixels.iter().enumerate().for_each(|(index, pixel)| channels[3 * index..][..4].copy_from_slice(pixel));
    encode(&channels[..3 * pixels.len()], (width, height), ExtendedColorType::Rgb8)
}

/// RGBA even if it is opaque, so that all pictures of a set have one layout.
pub(crate) fn png_with_alpha(image: &RgbaImage) -> Vec<u8> {
    encode(image.as_raw(), image.dimensions(), ExtendedColorType::Rgba8)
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
    grey16(depth.iter().map(|&depth| f64::from(depth) * scale), depth.dimensions())
}

/// Object ids.
pub fn ids_png(ids: &Plane<u32>) -> Grey16Png {
    grey16(ids.iter().map(|&id| f64::from(id)), ids.dimensions())
}

fn grey16(values: impl Iterator<Item = f64>, (width, height): (u32, u32)) -> Grey16Png {
    let (bytes, overflowed) =
        deep(values.take(width as usize * height as usize), (width, height), ExtendedColorType::L16);
    Grey16Png { bytes, overflowed }
}

/// A file of 16 bits a sample, rounded, and the number of samples that were clamped.
pub(super) fn deep(
    values: impl Iterator<Item = f64>,
    size: (u32, u32),
    layout: ExtendedColorType,
) -> (Vec<u8>, usize) {
    let mut overflowed = 0;
    let values = values.inspect(|&value| overflowed += usize::from(!(value > -0.5 && value < 65_535.5)));
    let samples: Vec<u16> = values.map(|value| (value + 0.5) as u16).collect();
    (encode(bytemuck::cast_slice(&samples), size, layout), overflowed)
}

/// Writing to memory fails only for an empty image, which PNG cannot hold.
pub(super) fn encode(samples: &[u8], (width, height): (u32, u32), layout: ExtendedColorType) -> Vec<u8> {
    let mut file = Vec::new();
    let encoder = PngEncoder::new_with_quality(&mut file, CompressionType::Fast, FilterType::Adaptive);
    encoder.write_image(samples, width, height, layout).map(|()| file).unwrap_or_default()
}
