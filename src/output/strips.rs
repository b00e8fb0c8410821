//! Compresses a large PNG in parallel, which image's encoder cannot do.
//!
//! Each strip of rows is deflated on its own and ends on a byte boundary, so the strips join into one
//! valid stream. Their size is fixed, so the file does not depend on the number of threads.

use adler2::Adler32;
use miniz_oxide::deflate::core::{
    CompressorOxide, TDEFLFlush, compress_to_output, create_comp_flags_from_zip_params,
};
use rayon::prelude::*;

/// zlib's level. The next one gives files a quarter smaller, and takes longer than a frame's render.
pub(super) const LEVEL: u8 = 1;
const STRIP_PIXELS: usize = 1 << 16;
const PAETH_FILTER: u8 = 4;

struct Strip {
    deflated: Vec<u8>,
    checksum: u32,
    length: usize,
}

/// Encodes the first `CHANNELS` of each pixel.
pub(super) fn encode<const CHANNELS: usize>(pixels: &[[u8; 4]], width: u32, height: u32) -> Vec<u8> {
    let strip_pixels = STRIP_PIXELS.next_multiple_of(width as usize);
    let count = pixels.len().div_ceil(strip_pixels);
    let strip = |index: usize| {
        let (before, rest) = pixels.split_at(index * strip_pixels);
        let filtered = filter::<CHANNELS>(
            before.rchunks(width as usize).next(),
            &rest[..strip_pixels.min(rest.len())],
            width as usize,
        );
        deflate(&filtered, index + 1 == count)
    };
    let mut strips: Vec<Strip> = (0..count).into_par_iter().with_max_len(1).map(strip).collect();
    let checksum =
        strips.iter().fold(1, |so_far, strip| join_checksums(so_far, strip.checksum, strip.length));
    strips[0].deflated.splice(..0, [0x78, 0x5e]);
    strips[count - 1].deflated.extend(checksum.to_be_bytes());

    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(if CHANNELS == 3 { png::ColorType::Rgb } else { png::ColorType::Rgba });
    let written = encoder.write_header().and_then(|mut writer| {
        strips.iter().try_for_each(|strip| writer.write_chunk(png::chunk::IDAT, &strip.deflated))?;
        writer.finish()
    });
    written.expect("memory takes any write, and the image is not empty");
    file
}

fn filter<const CHANNELS: usize>(row_above: Option<&[[u8; 4]]>, pixels: &[[u8; 4]], width: usize) -> Vec<u8> {
    // Each row starts with one pixel of zeros, the left neighbour of its first.
    let pack = |row: &[[u8; 4]], packed: &mut [u8]| {
        let targets = packed[CHANNELS..].as_chunks_mut::<CHANNELS>().0.iter_mut();
        targets.zip(row).for_each(|(target, pixel)| target.copy_from_slice(&pixel[..CHANNELS]));
    };
    let [mut above, mut here] = [(); 2].map(|()| vec![0; (width + 1) * CHANNELS]);
    pack(row_above.unwrap_or_default(), &mut above);
    let mut filtered = Vec::with_capacity(pixels.len() * CHANNELS + pixels.len() / width);
    for row in pixels.chunks(width) {
        pack(row, &mut here);
        let neighbours = here.iter().zip(&above[CHANNELS..]).zip(&above);
        filtered.push(PAETH_FILTER);
        filtered.extend(
            here[CHANNELS..]
                .iter()
                .zip(neighbours)
                .map(|(value, ((&left, &up), &corner))| value.wrapping_sub(paeth(left, up, corner))),
        );
        std::mem::swap(&mut above, &mut here);
    }
    filtered
}

/// The neighbour nearest to left + up - corner; ties go to left, then up.
#[inline(always)]
fn paeth(left: u8, up: u8, corner: u8) -> u8 {
    let (vertical, horizontal) = (i16::from(up) - i16::from(corner), i16::from(left) - i16::from(corner));
    let (to_left, to_up, to_corner) = (vertical.abs(), horizontal.abs(), (vertical + horizontal).abs());
    let other = if to_up <= to_corner { up } else { corner };
    if to_left <= to_up.min(to_corner) { left } else { other }
}

fn deflate(data: &[u8], is_last: bool) -> Strip {
    const RAW_STREAM: i32 = -15;
    let mut compressor = CompressorOxide::new(create_comp_flags_from_zip_params(LEVEL.into(), RAW_STREAM, 0));
    let mut deflated = Vec::new();
    compress_to_output(
        &mut compressor,
        data,
        if is_last { TDEFLFlush::Finish } else { TDEFLFlush::Sync },
        |bytes| {
            deflated.extend_from_slice(bytes);
            true
        },
    );
    let mut checksum = Adler32::new();
    checksum.write_slice(data);
    Strip { deflated, checksum: checksum.checksum(), length: data.len() }
}

/// Adler-32 is a sum of the bytes from 1, and a sum of those sums. Starting the second part from the
/// first's sum instead of 1 adds the difference once to its sum, and once a byte to its sum of sums.
fn join_checksums(first: u32, second: u32, second_length: usize) -> u32 {
    const MODULUS: u64 = 65_521;
    let halves = |checksum: u32| (u64::from(checksum & 0xffff), u64::from(checksum >> 16));
    let ((first_sum, first_sums), (second_sum, second_sums)) = (halves(first), halves(second));
    let head_start = first_sum + MODULUS - 1;
    let (sum, sums) = (second_sum + head_start, first_sums + second_sums + head_start * second_length as u64);
    ((sums % MODULUS) << 16 | (sum % MODULUS)) as u32
}
