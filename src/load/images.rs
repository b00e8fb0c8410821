//! Decodes image files.

use std::path::Path;

use image::{DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader};

use crate::error::{Error, Result};
use crate::limits::check_size;

/// Reads a PNG, JPEG, TGA or BMP file, going by its content rather than its name.
///
/// # Errors
/// If the file cannot be read or decoded, or is longer than 16384 on a side.
pub fn load_image(path: impl AsRef<Path>) -> Result<DynamicImage> {
    let path = path.as_ref();
    let reader = ImageReader::open(path)
        .and_then(|reader| ImageReader::new(reader.into_inner()).with_guessed_format());
    let mut reader = reader.map_err(|error| Error::io("read the image", path, &error))?;
    // TGA alone has no signature.
    let is_unsigned = reader.format().is_none()
        || super::has_extension(path, "tga") && reader.format() == Some(ImageFormat::Ico);
    if is_unsigned {
        reader.set_format(ImageFormat::Tga);
    }
    reader.no_limits();
    let undecodable = |error: ImageError| {
        let cause = match error {
            _ if is_unsigned && !super::has_extension(path, "tga") => {
                "not a PNG, JPEG, TGA or BMP image".to_owned()
            }
            ImageError::Unsupported(error) => format!("only PNG, JPEG, TGA and BMP images are read: {error}"),
            error => format!("cannot decode the image: {error}"),
        };
        Error::malformed(cause).in_file(path)
    };
    let decoder = reader.into_decoder().map_err(undecodable)?;
    check_size("image", decoder.dimensions().into()).map_err(|error| error.in_file(path))?;
    DynamicImage::from_decoder(decoder).map_err(undecodable)
}
