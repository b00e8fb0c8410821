//! Files of any channel of a frame.

use image::ExtendedColorType::{L16, Rgb8, Rgb16, Rgba8};

use super::npy;
use super::png::{deep, encode, png};
use crate::channel::{Channel, Values};
use crate::frame::Frame;

/// A channel as a PNG file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ChannelPng {
    /// The file.
    pub bytes: Vec<u8>,
    /// The number of values that did not fit, and were clamped.
    pub overflowed: usize,
}

/// A `.npy` file of shape (height, width) or (height, width, components); `None` if the frame lacks the channel.
pub fn channel_npy(frame: &Frame, channel: Channel) -> Option<Vec<u8>> {
    npy_parts(frame, channel).map(|(header, values)| [&header, values].concat())
}

/// The same file as its header and the frame's own bytes, which need not be copied to be written.
pub(crate) fn npy_parts(frame: &Frame, channel: Channel) -> Option<(Vec<u8>, &[u8])> {
    let (values, order) = (frame.channel(channel)?, if cfg!(target_endian = "big") { '>' } else { '<' });
    let descriptor = match values {
        Values::U8(_) => "|u1".to_owned(),
        Values::U32(_) => format!("{order}u4"),
        Values::F32(_) => format!("{order}f4"),
    };
    Some((npy::header(&descriptor, frame.view.size, channel.components()), values.as_bytes()))
}

/// A PNG file; `None` if the frame lacks the channel. Lengths are multiplied by `scale`.
///
/// | channel | encoding |
/// |---|---|
/// | color, albedo | 8-bit sRGB |
/// | zbuffer, faces | 24 bits in 8-bit RGB, high byte first |
/// | ids, parts | 16-bit grey |
/// | depth | 16-bit grey: depth × scale |
/// | normals | 8-bit RGB: (n + 1) / 2 × 255; black where empty |
/// | barycentrics | 16-bit RGB: weight × 65535 |
/// | uvs | 16-bit RGB: u and v × 65535, wrapped into 0 to 1; blue is 0 |
/// | positions | 16-bit RGB: 32768 + position × scale; black where empty |
pub fn channel_png(frame: &Frame, channel: Channel, scale: f64) -> Option<ChannelPng> {
    let size = frame.view.size.into();
    let (bytes, overflowed) = match (channel, frame.channel(channel)?) {
        (Channel::Color, _) => (png(&frame.color), 0),
        (_, Values::U8(colors)) => (encode(colors, size, Rgba8), 0),
        (Channel::Zbuffer | Channel::Faces, Values::U32(numbers)) => {
            let packed: Vec<[u8; 3]> = numbers
                .iter()
                .map(|&number| [16, 8, 0].map(|shift| (number.min(0xff_ffff) >> shift) as u8))
                .collect();
            (
                encode(packed.as_flattened(), size, Rgb8),
                numbers.iter().filter(|&&number| number > 0xff_ffff).count(),
            )
        }
        (_, Values::U32(numbers)) => deep(numbers.iter().map(|&number| number.into()), size, L16),
        (Channel::Depth, Values::F32(depths)) => {
            deep(depths.iter().map(|&depth| f64::from(depth) * scale), size, L16)
        }
        (Channel::Normals, Values::F32(normals)) => {
            let encoded = |normal: &[f32; 3]| {
                if *normal == [0.0; 3] { [0; 3] } else { normal.map(|axis| (axis * 127.5 + 128.0) as u8) }
            };
            (
                encode(
                    normals.as_chunks().0.iter().map(encoded).collect::<Vec<_>>().as_flattened(),
                    size,
                    Rgb8,
                ),
                0,
            )
        }
        (Channel::Positions, Values::F32(points)) => {
            let encoded = |point: &[f32; 3]| {
                if *point == [0.0; 3] {
                    [0.0; 3]
                } else {
                    point.map(|axis| 32_768.0 + f64::from(axis) * scale)
                }
            };
            deep(points.as_chunks().0.iter().flat_map(encoded), size, Rgb16)
        }
        (Channel::Uvs, Values::F32(uvs)) => {
            let wrapped =
                |value: f32| 65_535.0 * f64::from(if value == 1.0 { value } else { value - value.floor() });
            deep(uvs.as_chunks().0.iter().flat_map(|&[u, v]| [wrapped(u), wrapped(v), 0.0]), size, Rgb16)
        }
        (_, Values::F32(weights)) => {
            deep(weights.iter().map(|&weight| 65_535.0 * f64::from(weight.clamp(0.0, 1.0))), size, Rgb16)
        }
    };
    Some(ChannelPng { bytes, overflowed })
}
