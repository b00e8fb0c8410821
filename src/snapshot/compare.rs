//! Compares two images, pixel by pixel.

use std::fmt;

use image::{DynamicImage, GenericImageView, Rgba, RgbaImage};

use crate::camera::projection::MAX_DEPTH;

/// How far two images may differ and still match. The default is not at all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tolerance {
    /// A pixel differs if any channel is off by more than this many levels. In a depth buffer it
    /// counts steps of the 24-bit depth.
    pub threshold: u32,
    /// How many pixels may differ.
    pub max_pixels: u64,
}

impl Tolerance {
    /// Allows `max_pixels` pixels that are off by more than `threshold`.
    pub const fn new(threshold: u32, max_pixels: u64) -> Self {
        Self { threshold, max_pixels }
    }
}

/// How two images differ. It displays as one line.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// Whether they have one size and are within the tolerance.
    pub matches: bool,
    /// The sizes of the expected and the actual image.
    pub sizes: [[u32; 2]; 2],
    /// The pixels that are off by more than the threshold, or that only one image has.
    pub differing_pixels: u64,
    /// The most that any shared pixel is off by.
    pub largest_difference: u32,
    /// The expected image in faint grey, with differing pixels in red and those within the threshold
    /// in yellow.
    pub difference: RgbaImage,
}

/// Compares decoded pixels, alpha included. If either image has 16 bits a channel, differences are
/// in 16-bit levels.
///
/// ```
/// use zraster::image::{Rgb, RgbImage};
/// use zraster::snapshot::{Tolerance, compare};
///
/// let grey = |level: u8| RgbImage::from_pixel(2, 2, Rgb([level; 3])).into();
/// assert_eq!(compare(&grey(100), &grey(103), Tolerance::default()).differing_pixels, 4);
/// assert!(compare(&grey(100), &grey(103), Tolerance::new(3, 0)).matches);
/// ```
pub fn compare(expected: &DynamicImage, actual: &DynamicImage, tolerance: Tolerance) -> Comparison {
    let is_deep = |image: &DynamicImage| image.color().bytes_per_pixel() > image.color().channel_count();
    let level = if is_deep(expected) || is_deep(actual) { 1 } else { 257 };
    compare_by(expected, actual, tolerance, |a, b| {
        (0..4).map(|i| u32::from(a[i].abs_diff(b[i]) / level)).max().unwrap_or(0)
    })
}

/// Compares depth buffers that are packed into RGB.
pub(super) fn compare_zbuffers(
    expected: &DynamicImage,
    actual: &DynamicImage,
    tolerance: Tolerance,
) -> Comparison {
    let depth =
        |pixel: [u16; 4]| pixel[..3].iter().fold(0, |depth, &channel| depth << 8 | u32::from(channel >> 8));
    compare_by(expected, actual, tolerance, |a, b| depth(a).abs_diff(depth(b)))
}

/// Depth buffers as greys, from white at the nearest depth in any of them to dark at the farthest.
pub(super) fn show_zbuffers(images: &mut [RgbaImage]) {
    let depth = |pixel: &Rgba<u8>| Some(u32::from_be_bytes(pixel.0) >> 8).filter(|&depth| depth < MAX_DEPTH);
    let depths = || images.iter().flat_map(RgbaImage::pixels).filter_map(depth);
    let (nearest, farthest) = (depths().min().unwrap_or(0), depths().max().unwrap_or(0));
    for pixel in images.iter_mut().flat_map(RgbaImage::pixels_mut) {
        let grey =
            depth(pixel).map_or(0, |depth| 255 - (depth - nearest) * 205 / (farthest - nearest).max(1)) as u8;
        *pixel = Rgba([grey, grey, grey, 255]);
    }
}

fn compare_by(
    expected: &DynamicImage,
    actual: &DynamicImage,
    tolerance: Tolerance,
    distance: impl Fn([u16; 4], [u16; 4]) -> u32,
) -> Comparison {
    let sizes: [[u32; 2]; 2] = [expected.dimensions().into(), actual.dimensions().into()];
    let mut difference = RgbaImage::new(sizes[0][0].max(sizes[1][0]), sizes[0][1].max(sizes[1][1]));
    let (mut differing_pixels, mut largest_difference) = (0, 0);
    for (y, row) in (0..).zip(difference.rows_mut()) {
        let [expected, actual] =
            [expected, actual].map(|image| image.crop_imm(0, y, image.width(), 1).into_rgba16());
        for (x, marked) in (0..).zip(row) {
            let (expected, actual) = (expected.get_pixel_checked(x, 0), actual.get_pixel_checked(x, 0));
            let off_by = expected.zip(actual).map(|(expected, actual)| distance(expected.0, actual.0));
            largest_difference = largest_difference.max(off_by.unwrap_or(0));
            *marked = match (off_by, expected.or(actual)) {
                (_, None) => continue,
                (Some(0), Some(pixel)) => {
                    let grey = 24
                        + (pixel.0[..3].iter().map(|&channel| u32::from(channel)).sum::<u32>() >> 11) as u8;
                    Rgba([grey, grey, grey, 255])
                }
                (Some(off_by), _) if off_by <= tolerance.threshold => Rgba([230, 200, 40, 255]),
                _ => {
                    differing_pixels += 1;
                    Rgba([255, 40, 40, 255])
                }
            };
        }
    }
    let matches = sizes[0] == sizes[1] && differing_pixels <= tolerance.max_pixels;
    Comparison { matches, sizes, differing_pixels, largest_difference, difference }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [[width, height], [other_width, other_height]] = self.sizes;
        if self.sizes[0] != self.sizes[1] {
            return write!(f, "the sizes differ: {width}x{height} and {other_width}x{other_height}");
        }
        let total = u64::from(width) * u64::from(height);
        write!(
            f,
            "{} of {total} pixels differ; the largest difference is {}",
            self.differing_pixels, self.largest_difference
        )
    }
}
