//! KTX2 textures in Basis Universal's formats, ETC1S and UASTC.

use basisu::{DecodeFlags, SourceFormat, TargetFormat, Transcoder};
use image::RgbaImage;

use crate::error::{Error, Result};
use crate::limits::check_size;

pub(super) const SIGNATURE: &[u8] = b"\xabKTX 20\xbb\r\n\x1a\n";

/// Checks all in the header that decides how much the decoder allocates.
pub(super) fn measure(file: &[u8]) -> Result<[u32; 2]> {
    let header = file.get(..104).ok_or_else(|| damaged("it is cut short"))?;
    let word = |at: usize| u32::from_le_bytes(std::array::from_fn(|byte| header[at + byte]));
    let (size, unpacked) = ([word(20), word(24)], u64::from(word(96)) | u64::from(word(100)) << 32);
    check_size("image", size)?;
    if word(28).max(word(32)).max(word(36)) > 1 || word(40) > 15 {
        return Err(damaged("it is not one flat image"));
    }
    // UASTC takes 16 bytes for each block of 4×4 texels.
    let most = 16 * u64::from(size[0].div_ceil(4)) * u64::from(size[1].div_ceil(4));
    if unpacked > most { Err(damaged("its first level is larger than its size allows")) } else { Ok(size) }
}

pub(super) fn decode(file: &[u8]) -> Result<RgbaImage> {
    let [width, height] = measure(file)?;
    let transcode = || {
        let transcoder = Transcoder::new(file).ok()?;
        matches!(transcoder.source_format(), SourceFormat::Etc1s | SourceFormat::UastcLdr).then_some(())?;
        RgbaImage::from_raw(
            width,
            height,
            transcoder.transcode(0, TargetFormat::Rgba32, DecodeFlags::NONE).ok()?,
        )
    };
    // The decoder is young, and indexes by offsets from the file.
    let decoded = std::panic::catch_unwind(transcode).ok().flatten();
    decoded.ok_or_else(|| damaged("it is damaged, or is neither ETC1S nor UASTC"))
}

fn damaged(cause: &str) -> Error {
    Error::malformed(format!("cannot decode the KTX2 image: {cause}"))
}
