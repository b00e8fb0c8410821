//! Pictures as JPEG files, and series of them as animations.

use image::codecs::gif::{GifEncoder, Repeat};
use image::codecs::jpeg::JpegEncoder;
use image::{Delay, RgbImage, RgbaImage};

use crate::error::{Error, Result};
use crate::parallel;

/// A JPEG file of a `quality` from 1 to 100. JPEG has no alpha, so what is transparent shows white.
///
/// # Errors
/// If the image is empty.
pub fn jpeg(image: &RgbaImage, quality: u8) -> Result<Vec<u8>> {
    let over_white = RgbImage::from_fn(image.width(), image.height(), |x, y| {
        let [red, green, blue, alpha] = image[(x, y)].0.map(u32::from);
        [red, green, blue].map(|channel| ((channel * alpha + 255 * (255 - alpha) + 127) / 255) as u8).into()
    });
    let mut file = Vec::new();
    JpegEncoder::new_with_quality(&mut file, quality).encode_image(&over_white).map_err(unencodable)?;
    Ok(file)
}

/// A PNG file that plays `frames` in a loop.
///
/// # Errors
/// If there is no frame, or the frames differ in size.
pub fn animated_png(frames: &[RgbaImage], frames_per_second: u16) -> Result<Vec<u8>> {
    let ((width, height), mut file) = (common_size(frames)?, Vec::new());
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_compression(png::Compression::Fast);
    encoder
        .set_animated(frames.len() as u32, 0)
        .and_then(|()| encoder.set_frame_delay(1, frames_per_second))
        .map_err(unencodable)?;
    let mut writer = encoder.write_header().map_err(unencodable)?;
    frames
        .iter()
        .try_for_each(|frame| writer.write_image_data(frame))
        .and_then(|()| writer.finish())
        .map_err(unencodable)?;
    Ok(file)
}

/// A GIF file that plays `frames` in a loop. It has 256 colours a frame, and alpha under ½ is a hole.
/// Its rate is the nearest that the format has, and at most 50 frames a second.
///
/// # Errors
/// As [`animated_png`].
pub fn animated_gif(frames: &[RgbaImage], frames_per_second: u16) -> Result<Vec<u8>> {
    common_size(frames)?;
    let delay = Delay::from_numer_denom_ms(10 * gif_hundredths(frames_per_second), 1);
    let solid_or_absent = |frame: &RgbaImage| {
        let mut frame = frame.clone();
        frame.pixels_mut().for_each(|pixel| {
            pixel.0 = if pixel[3] < 128 { [0; 4] } else { [pixel[0], pixel[1], pixel[2], 255] }
        });
        image::Frame::from_parts(frame, 0, 0, delay)
    };
    let mut file = Vec::new();
    let mut encoder = GifEncoder::new_with_speed(&mut file, 10);
    let frames = parallel::map(frames.iter(), solid_or_absent);
    encoder.set_repeat(Repeat::Infinite).and_then(|()| encoder.encode_frames(frames)).map_err(unencodable)?;
    drop(encoder);
    Ok(file)
}

/// A GIF's delays are whole hundredths of a second, and viewers play one hundredth as ten.
fn gif_hundredths(frames_per_second: u16) -> u32 {
    ((100.0 / f32::from(frames_per_second.max(1))).round() as u32).max(2)
}

/// What to tell a user who asks for a faster GIF than there can be.
pub(crate) fn gif_rate_warning(frames_per_second: u16) -> Option<String> {
    (frames_per_second > 50).then(|| {
        format!("a GIF cannot play {frames_per_second} frames a second, so it plays 50; an animated PNG can")
    })
}

fn common_size(frames: &[RgbaImage]) -> Result<(u32, u32)> {
    let size = frames
        .first()
        .map(RgbaImage::dimensions)
        .filter(|&size| frames.iter().all(|frame| frame.dimensions() == size));
    size.ok_or_else(|| Error::invalid("an animation needs frames, all of one size"))
}

fn unencodable(error: impl std::fmt::Display) -> Error {
    Error::invalid(format!("cannot encode the picture: {error}"))
}
