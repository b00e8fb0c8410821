//! sRGB colours and their decoding to linear light.

use std::str::FromStr;

use glam::{DVec3, Vec3};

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

/// Reads `#rrggbb`, `#rgb`, or a CSS name such as `SteelBlue`, in any letter case.
impl FromStr for Color {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let digits = text.strip_prefix('#').filter(|digits| digits.bytes().all(|b| b.is_ascii_hexdigit()));
        let value = match digits {
            Some(digits) if digits.len() == 6 => u32::from_str_radix(digits, 16).ok(),
            Some(digits) if digits.len() == 3 => {
                digits.chars().try_fold(0, |value, digit| Some(value << 8 | (17 * digit.to_digit(16)?)))
            }
            _ => (csscolorparser::NAMED_COLORS.get(text.into()))
                .map(|&[red, green, blue]| u32::from_be_bytes([0, red, green, blue])),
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

/// The sRGB channels of a colour that differs well from those of nearby numbers.
pub(crate) fn distinct_color(index: usize) -> DVec3 {
    let hue = (0.58 + index as f64 * 0.618_033_988_749_895).fract() * 6.0;
    let (saturation, value) = ([0.7, 0.85, 0.5][index / 5 % 3], [0.95, 0.7][index / 8 % 2]);
    DVec3::from([5.0, 3.0, 1.0].map(|shift: f64| {
        let sector = (shift + hue) % 6.0;
        value * (1.0 - saturation * sector.min(4.0 - sector).clamp(0.0, 1.0))
    }))
}

pub(crate) fn decode_srgb(encoded: f32) -> f32 {
    if encoded <= 0.04045 { encoded / 12.92 } else { libm::powf((encoded + 0.055) / 1.055, 2.4) }
}
