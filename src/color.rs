//! sRGB colours and their decoding to linear light.

use std::str::FromStr;

use glam::Vec3;

use crate::error::{Error, Result, require};

/// An sRGB colour with channels from 0 to 1.
///
/// ```
/// use zraster::Color;
/// assert_eq!("#ff0000".parse::<Color>()?, Color::new(1.0, 0.0, 0.0));
/// # Ok::<(), zraster::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Color([f32; 3]);

impl Color {
    /// No light.
    pub const BLACK: Self = Self::new(0.0, 0.0, 0.0);
    /// Full light.
    pub const WHITE: Self = Self::new(1.0, 1.0, 1.0);

    /// A colour from its sRGB channels.
    pub const fn new(red: f32, green: f32, blue: f32) -> Self {
        Self([red, green, blue])
    }

    /// A colour from 8-bit sRGB channels.
    pub const fn from_rgb8(red: u8, green: u8, blue: u8) -> Self {
        Self([red as f32 / 255.0, green as f32 / 255.0, blue as f32 / 255.0])
    }

    /// Red, green and blue.
    pub const fn to_array(self) -> [f32; 3] {
        self.0
    }

    pub(crate) fn to_linear(self) -> Vec3 {
        Vec3::from(self.0.map(decode_srgb))
    }

    pub(crate) fn check(self, key: &'static str) -> Result<()> {
        let holds = self.0.iter().all(|channel| (0.0..=1.0).contains(channel));
        require(holds, key, format_args!("`{key}` needs channels from 0 to 1, not {:?}", self.0))
    }
}

/// Reads `#rrggbb`.
impl FromStr for Color {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let digits = text
            .strip_prefix('#')
            .filter(|digits| digits.len() == 6 && digits.bytes().all(|b| b.is_ascii_hexdigit()));
        let value = digits
            .and_then(|digits| u32::from_str_radix(digits, 16).ok())
            .ok_or_else(|| Error::invalid(format!("\"{text}\" is not a colour; write \"#rrggbb\"")))?;
        let [_, red, green, blue] = value.to_be_bytes();
        Ok(Self::from_rgb8(red, green, blue))
    }
}

pub(crate) fn decode_srgb(encoded: f32) -> f32 {
    if encoded <= 0.04045 { encoded / 12.92 } else { libm::powf((encoded + 0.055) / 1.055, 2.4) }
}
