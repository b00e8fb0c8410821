//! Decodes image files.

use std::borrow::Cow;
use std::io::Cursor;
use std::path::Path;

use image::codecs::hdr::HdrDecoder;
use image::{DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader, Limits};

use super::paths::has_extension;
use super::store::Store;
use super::text;
use crate::error::{Error, Result};
use crate::limits::{MAX_MODEL_BYTES, check_size};

const FORMATS: &str = "PNG, JPEG, TGA, BMP, TIFF, WebP, GIF, HDR or KTX2";

/// A file, or bytes inside it.
#[derive(Clone, Copy)]
pub(super) struct ImageSource<'a> {
    pub store: &'a Store,
    pub path: &'a Path,
    pub bytes: Option<&'a [u8]>,
}

/// Reads a PNG, JPEG, TGA, BMP, TIFF, WebP, GIF or Radiance HDR file, going by its content rather than its name.
///
/// # Errors
/// If the file cannot be read or decoded, or is longer than 16384 on a side.
pub fn load_image(path: impl AsRef<Path>) -> Result<DynamicImage> {
    let path = path.as_ref();
    decode(ImageSource { store: &Store::of_chosen(path), path, bytes: None }).map(|(image, _)| image)
}

impl<'a> ImageSource<'a> {
    fn read(self) -> Result<Cow<'a, [u8]>> {
        let bytes = match self.bytes {
            Some(bytes) => Cow::Borrowed(bytes),
            None => Cow::Owned(self.store.read(self.path, MAX_MODEL_BYTES)?),
        };
        text::refuse_lfs_pointer(&bytes).map_err(|error| error.in_file(self.path))?;
        Ok(without_png_metadata(&bytes).map_or(bytes, Cow::Owned))
    }
}

/// The size that the header claims, and the bytes that are to be decoded.
pub(super) fn measure(source: ImageSource) -> Result<([u32; 2], usize)> {
    let bytes = source.read()?;
    #[cfg(feature = "ktx2")]
    if bytes.starts_with(super::ktx2::SIGNATURE) {
        return Ok((super::ktx2::measure(&bytes).map_err(|error| error.in_file(source.path))?, bytes.len()));
    }
    Ok((open(&bytes, source.path)?.0.dimensions().into(), bytes.len()))
}

/// The image, and whether its file is whole.
pub(super) fn decode(source @ ImageSource { path, .. }: ImageSource) -> Result<(DynamicImage, bool)> {
    let bytes = &source.read()?;
    #[cfg(feature = "ktx2")]
    if bytes.starts_with(super::ktx2::SIGNATURE) {
        return Ok((super::ktx2::decode(bytes).map_err(|error| error.in_file(path))?.into(), true));
    }
    let (decoder, format) = open(bytes, path)?;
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

/// A PNG file without its text and colour profile, if it has any. We use neither, and either may be huge.
fn without_png_metadata(file: &[u8]) -> Option<Vec<u8>> {
    const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";
    let (mut rest, mut kept, mut has_any) = (file.strip_prefix(SIGNATURE)?, vec![SIGNATURE], false);
    while let [length, kind, ..] = rest.as_chunks::<4>().0
        && let Some((chunk, later)) = rest.split_at_checked(12 + u32::from_be_bytes(*length) as usize)
    {
        match kind {
            b"tEXt" | b"zTXt" | b"iTXt" | b"iCCP" | b"eXIf" => has_any = true,
            _ => kept.push(chunk),
        }
        rest = later;
    }
    kept.push(rest);
    has_any.then(|| kept.concat())
}

fn open<'a>(bytes: &'a [u8], path: &Path) -> Result<(Box<dyn ImageDecoder + 'a>, ImageFormat)> {
    // Any program's name may follow the mark, and the image crate knows only `#?RADIANCE`.
    let (mut decoder, format): (Box<dyn ImageDecoder>, _) = match bytes.starts_with(b"#?") {
        true => (
            Box::new(HdrDecoder::new_nonstrict(bytes).map_err(|error| undecodable(error, path))?),
            ImageFormat::Hdr,
        ),
        false => open_by_signature(bytes, path)?,
    };
    check_size("image", decoder.dimensions().into()).map_err(|error| error.in_file(path))?;
    // A frame or a strip inside the file may claim more than the image.
    decoder.set_limits(side_buffers(3 * decoder.total_bytes())).map_err(|error| undecodable(error, path))?;
    Ok((decoder, format))
}

fn side_buffers(bytes: u64) -> Limits {
    let mut limits = Limits::no_limits();
    limits.max_alloc = Some(bytes + (64 << 20));
    limits
}

fn open_by_signature<'a>(bytes: &'a [u8], path: &Path) -> Result<(Box<dyn ImageDecoder + 'a>, ImageFormat)> {
    let reader = ImageReader::new(Cursor::new(bytes)).with_guessed_format();
    let mut reader = reader.map_err(|error| Error::io("read the image", path, &error))?;
    // TGA alone has no signature.
    let format = match reader.format() {
        Some(ImageFormat::Ico) if has_extension(path, "tga") => ImageFormat::Tga,
        format => format.unwrap_or(ImageFormat::Tga),
    };
    reader.set_format(format);
    reader.limits(side_buffers(if format == ImageFormat::Png { 0 } else { 3 << 30 }));
    let decoder = reader.into_decoder().map_err(|error| match format {
        ImageFormat::Tga if !has_extension(path, "tga") => {
            Error::malformed(format!("not a {FORMATS} image")).in_file(path)
        }
        _ => undecodable(error, path),
    })?;
    Ok((Box::new(decoder), format))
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
