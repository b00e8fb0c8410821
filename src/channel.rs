//! The kinds of data that a render can give for each pixel, and the memory that holds them.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result};

/// One kind of value for each pixel, rows from the top.
///
/// All but [`Channel::Color`] describe the nearest surface at the pixel's centre, however many samples the
/// picture has. A translucent surface counts, and a hole in a cut-out does not. They are 0 where
/// nothing shows, apart from the z-buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Channel {
    /// Four `u8`: the picture, in sRGB with straight alpha.
    Color,
    /// One `f32`: the distance along the view axis in scene units; 0 for sky.
    Depth,
    /// One `u32`: the 24-bit depth; [`MAX_DEPTH`](crate::projection::MAX_DEPTH) where empty.
    Zbuffer,
    /// One `u32`: the object's [`id`](crate::Object::id), or else its place in the scene from 1.
    Ids,
    /// One `u32`: the face's place in its file or index array, from 1.
    Faces,
    /// One `u32`: the [part](crate::Mesh::part_names)'s number in its object, from 1.
    Parts,
    /// Three `f32`: the perspective-correct weights of the triangle's corners, in the order given.
    Barycentrics,
    /// Three `f32`: the unit normal that lighting uses, in the renderer's [`NormalSpace`].
    Normals,
    /// Three `f32`: the point in world space.
    Positions,
    /// Two `f32`: texture coordinates, with v = 0 at the bottom.
    Uvs,
    /// Four `u8`: the unlit colour in sRGB, opaque wherever there is a surface.
    Albedo,
}

/// The axes of [`Channel::Normals`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NormalSpace {
    /// The scene's.
    #[default]
    World,
    /// The camera's, as OpenCV has them: x right, y down, z forward.
    Camera,
}

/// The values of one channel.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Values<'a> {
    /// Colours.
    U8(&'a [u8]),
    /// Numbers of things, and the z-buffer.
    U32(&'a [u32]),
    /// Measurements.
    F32(&'a [f32]),
}

/// Room for the values of one channel.
#[derive(Debug)]
#[non_exhaustive]
pub enum ValuesMut<'a> {
    /// See [`Values::U8`].
    U8(&'a mut [u8]),
    /// See [`Values::U32`].
    U32(&'a mut [u32]),
    /// See [`Values::F32`].
    F32(&'a mut [f32]),
}

/// Four bytes: one number, or one colour.
pub(crate) type Word = [u8; 4];

/// The caller's own buffers, for [`Renderer::render_into`](crate::Renderer::render_into).
#[derive(Debug, Default)]
#[must_use]
pub struct Targets<'a>([Option<ValuesMut<'a>>; Channel::COUNT]);

impl Channel {
    pub(crate) const COUNT: usize = 11;
    const NAMES: [&str; Self::COUNT] = [
        "color",
        "depth",
        "zbuffer",
        "ids",
        "faces",
        "parts",
        "barycentrics",
        "normals",
        "positions",
        "uvs",
        "albedo",
    ];

    /// Every channel.
    pub const ALL: &[Self] = &[
        Self::Color,
        Self::Depth,
        Self::Zbuffer,
        Self::Ids,
        Self::Faces,
        Self::Parts,
        Self::Barycentrics,
        Self::Normals,
        Self::Positions,
        Self::Uvs,
        Self::Albedo,
    ];

    /// The number of values for each pixel.
    pub const fn components(self) -> usize {
        match self {
            Self::Color | Self::Albedo => 4,
            _ => self.words(),
        }
    }

    pub(crate) const fn words(self) -> usize {
        match self {
            Self::Barycentrics | Self::Normals | Self::Positions => 3,
            Self::Uvs => 2,
            _ => 1,
        }
    }

    /// `words` as this channel's type.
    pub(crate) fn view(self, words: &[u32]) -> Values<'_> {
        match self {
            Self::Color | Self::Albedo => Values::U8(bytemuck::cast_slice(words)),
            Self::Zbuffer | Self::Ids | Self::Faces | Self::Parts => Values::U32(words),
            _ => Values::F32(bytemuck::cast_slice(words)),
        }
    }

    /// No values, of this channel's type.
    pub fn empty(self) -> Values<'static> {
        self.view(&[])
    }
}

/// Its name in lower case, as flags have it.
impl fmt::Display for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(Self::NAMES[*self as usize])
    }
}

impl FromStr for Channel {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let place = Self::NAMES.iter().position(|known| *known == name);
        let unknown = || {
            Error::invalid(format!(
                "\"{name}\" is not a channel; the channels are {}",
                Self::NAMES.join(", ")
            ))
        };
        place.map(|place| Self::ALL[place]).ok_or_else(unknown)
    }
}

impl<'a> Values<'a> {
    /// The values as they lie in memory.
    pub fn as_bytes(self) -> &'a [u8] {
        match self {
            Self::U8(values) => values,
            Self::U32(values) => bytemuck::cast_slice(values),
            Self::F32(values) => bytemuck::cast_slice(values),
        }
    }
}

impl<'a> Targets<'a> {
    /// No channels.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a channel. `values` must have its type, and [`Channel::components`] values for each pixel.
    pub fn with(mut self, channel: Channel, values: ValuesMut<'a>) -> Self {
        self.0[channel as usize] = Some(values);
        self
    }

    /// The memory of each channel; empty for those that are not wanted.
    pub(crate) fn into_words(self, [width, height]: [u32; 2]) -> Result<[&'a mut [Word]; Channel::COUNT]> {
        let mut planes: [&mut [Word]; Channel::COUNT] = Default::default();
        for (&channel, values) in Channel::ALL.iter().zip(self.0) {
            let (length, bytes): (usize, &mut [u8]) = match (values, channel.empty()) {
                (None, _) => continue,
                (Some(ValuesMut::U8(values)), Values::U8(_)) => (values.len(), values),
                (Some(ValuesMut::U32(values)), Values::U32(_)) => {
                    (values.len(), bytemuck::cast_slice_mut(values))
                }
                (Some(ValuesMut::F32(values)), Values::F32(_)) => {
                    (values.len(), bytemuck::cast_slice_mut(values))
                }
                _ => return Err(Error::invalid(format!("the buffer for {channel} has the wrong type"))),
            };
            let needed = width as usize * height as usize * channel.components();
            if length != needed {
                return Err(Error::invalid(format!(
                    "the buffer for {channel} has {length} values, but {width}x{height} needs {needed}"
                )));
            }
            planes[channel as usize] = bytes.as_chunks_mut().0;
        }
        Ok(planes)
    }
}

/// Copies the colour channel without its alpha: four pixels at a time, as three words.
pub fn drop_alpha(pixels: &[[u8; 4]], rgb: &mut [u8]) {
    let ((fours, others), (twelves, rest)) = (pixels.as_chunks::<4>(), rgb.as_chunks_mut::<12>());
    for (four, twelve) in fours.iter().zip(twelves) {
        let [a, b, c, d] = four.map(|pixel| u32::from_le_bytes(pixel) & 0xff_ffff);
        *twelve = bytemuck::cast([a | b << 24, b >> 8 | c << 16, c >> 16 | d << 8].map(u32::to_le));
    }
    others.iter().zip(rest.chunks_mut(3)).for_each(|(pixel, rgb)| rgb.copy_from_slice(&pixel[..3]));
}
