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

    /// A colour from linear light, as glTF and Blender give it. Channels are clamped to 0 to 1.
    pub fn from_linear(red: f32, green: f32, blue: f32) -> Self {
        Self([red, green, blue].map(|linear| match linear {
            1.0.. => 1.0,
            0.003_130_8.. => 1.055 * libm::powf(linear, 1.0 / 2.4) - 0.055,
            _ => linear.max(0.0) * 12.92,
        }))
    }

    /// Red, green and blue.
    pub const fn to_array(self) -> [f32; 3] {
        self.0
    }

    pub(crate) fn to_linear(self) -> Vec3 {
        Vec3::from(self.0.map(decode_srgb))
    }

    pub(crate) fn to_linear_rgba(self, alpha: f32) -> [f32; 4] {
        let [red, green, blue] = self.0.map(decode_srgb);
        [red, green, blue, alpha]
    }

    pub(crate) fn check(self, key: &'static str) -> Result<()> {
        let holds = self.0.iter().all(|channel| (0.0..=1.0).contains(channel));
        require(holds, key, format_args!("`{key}` needs channels from 0 to 1, not {:?}", self.0))
    }
}

/// CSS's values.
const NAMES: [(&str, u32); 16] = [
    ("black", 0x00_0000),
    ("white", 0xff_ffff),
    ("grey", 0x80_8080),
    ("gray", 0x80_8080),
    ("silver", 0xc0_c0c0),
    ("red", 0xff_0000),
    ("green", 0x00_8000),
    ("lime", 0x00_ff00),
    ("blue", 0x00_00ff),
    ("yellow", 0xff_ff00),
    ("cyan", 0x00_ffff),
    ("magenta", 0xff_00ff),
    ("orange", 0xff_a500),
    ("purple", 0x80_0080),
    ("brown", 0xa5_2a2a),
    ("gold", 0xff_d700),
];

/// Reads `#rrggbb`, `#rgb`, or the CSS name of a basic colour such as `white`.
impl FromStr for Color {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let digits = text.strip_prefix('#').filter(|digits| digits.bytes().all(|b| b.is_ascii_hexdigit()));
        let value = match digits {
            Some(digits) if digits.len() == 6 => u32::from_str_radix(digits, 16).ok(),
            Some(digits) if digits.len() == 3 => {
                digits.chars().try_fold(0, |value, digit| Some(value << 8 | (17 * digit.to_digit(16)?)))
            }
            _ => NAMES.iter().find(|(name, _)| name.eq_ignore_ascii_case(text)).map(|&(_, value)| value),
        };
        let value = value.ok_or_else(|| {
            Error::invalid(format!(
                "\"{text}\" is not a colour; write \"#rrggbb\", \"#rgb\" or a name such as \"white\""
            ))
        })?;
        let [_, red, green, blue] = value.to_be_bytes();
        Ok(Self::from_rgb8(red, green, blue))
    }
}

pub(crate) fn decode_srgb(encoded: f32) -> f32 {
    if encoded <= 0.04045 { encoded / 12.92 } else { libm::powf((encoded + 0.055) / 1.055, 2.4) }
}
