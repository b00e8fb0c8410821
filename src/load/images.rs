//! Decodes image files.

use std::io::{BufRead, BufReader, Cursor, Seek};
use std::path::Path;

use image::{DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader, Limits};

use super::paths::has_extension;
use super::text;
use crate::error::{Error, Result};
use crate::limits::{MAX_MODEL_BYTES, check_size};

const FORMATS: &str = "PNG, JPEG, TGA, BMP, TIFF, WebP, GIF or HDR";

/// A file, or bytes inside it.
#[derive(Clone, Copy)]
pub(super) struct ImageSource<'a> {
    pub path: &'a Path,
    pub bytes: Option<&'a [u8]>,
}

/// Reads a PNG, JPEG, TGA, BMP, TIFF, WebP, GIF or Radiance HDR file, going by its content rather than its name.
///
/// # Errors
/// If the file cannot be read or decoded, or is longer than 16384 on a side.
pub fn load_image(path: impl AsRef<Path>) -> Result<DynamicImage> {
    decode(ImageSource { path: path.as_ref(), bytes: None }).map(|(image, _)| image)
}

/// The size that the header claims.
pub(super) fn size_of(ImageSource { path, bytes }: ImageSource) -> Result<[u32; 2]> {
    let size = match bytes {
        Some(bytes) => open(Cursor::new(bytes), path)?.0.dimensions(),
        None => {
            let file =
                std::fs::File::open(path).map_err(|error| Error::io("read the image", path, &error))?;
            open(BufReader::new(file), path)?.0.dimensions()
        }
    };
    Ok(size.into())
}

/// The image, and whether its file is whole.
pub(super) fn decode(ImageSource { path, bytes }: ImageSource) -> Result<(DynamicImage, bool)> {
    let bytes = match bytes {
        Some(bytes) => bytes,
        None => &text::read_bytes(path, MAX_MODEL_BYTES)?,
    };
    let (decoder, format) = open(Cursor::new(bytes), path)?;
    // The decoder aborts the process if it cannot have its memory.
    if Vec::<u8>::new().try_reserve_exact(decoder.total_bytes() as usize).is_err() {
        return Err(Error::too_large("there is not enough memory to decode the image").in_file(path));
    }
    let mut image = DynamicImage::from_decoder(decoder).map_err(|error| undecodable(error, path))?;
    // Many programs leave the fourth byte of these formats at zero, and mean nothing by it.
    let is_blank = |image: &image::RgbaImage| image.pixels().all(|pixel| pixel[3] == 0);
    if matches!(format, ImageFormat::Tga | ImageFormat::Bmp) && image.as_rgba8().is_some_and(is_blank) {
        image = image.into_rgb8().into();
    }
    Ok((image, format != ImageFormat::Jpeg || reaches_its_end(bytes)))
}

fn open<'a>(
    mut source: impl BufRead + Seek + 'a,
    path: &Path,
) -> Result<(impl ImageDecoder + 'a, ImageFormat)> {
    let unreadable = |error: std::io::Error| Error::io("read the image", path, &error);
    text::refuse_lfs_pointer(source.fill_buf().map_err(unreadable)?).map_err(|error| error.in_file(path))?;
    let mut reader = ImageReader::new(source).with_guessed_format().map_err(unreadable)?;
    // TGA alone has no signature.
    let format = match reader.format() {
        Some(ImageFormat::Ico) if has_extension(path, "tga") => ImageFormat::Tga,
        format => format.unwrap_or(ImageFormat::Tga),
    };
    // The PNG decoder counts only its side buffers, such as a colour profile, which is then dropped.
    let mut limits = Limits::no_limits();
    limits.max_alloc = Some(if format == ImageFormat::Png { 16 << 20 } else { 3 << 30 });
    reader.set_format(format);
    reader.limits(limits);
    let decoder = reader.into_decoder().map_err(|error| match format {
        ImageFormat::Tga if !has_extension(path, "tga") => {
            Error::malformed(format!("not a {FORMATS} image")).in_file(path)
        }
        _ => undecodable(error, path),
    })?;
    check_size("image", decoder.dimensions().into()).map_err(|error| error.in_file(path))?;
    Ok((decoder, format))
}

fn undecodable(error: ImageError, path: &Path) -> Error {
    let cause = match error {
        ImageError::Unsupported(error) => format!("only a {FORMATS} image is read: {error}"),
        error => format!("cannot decode the image: {error}"),
    };
    Error::malformed(cause).in_file(path)
}

/// Whether a JPEG file's markers lead to its end-of-image marker. The decoder does not say.
fn reaches_its_end(mut rest: &[u8]) -> bool {
    while let Some(at) = memchr::memchr(0xff, rest) {
        rest = match rest[at + 1..] {
            [0xd9, ..] => return true,
            // A segment is skipped by its length, because it may hold a whole thumbnail.
            [0xc0..=0xcf | 0xda..=0xfe, high, low, ..] => {
                rest.get(at + 2 + usize::from(u16::from_be_bytes([high, low]))..).unwrap_or_default()
            }
            _ => &rest[at + 1..],
        };
    }
    false
}
