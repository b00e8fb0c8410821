//! Lights.

use glam::{DMat4, DVec3, DVec4};

use crate::color::Color;
use crate::error::{Result, require, require_finite, require_non_negative};

/// A directional, point or spot light.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Light {
    /// Its colour.
    pub color: Color,
    /// What its colour is multiplied by.
    pub intensity: f32,
    /// How a point or spot light fades with distance.
    pub falloff: Falloff,
    /// The distance at which a point or spot light has faded out smoothly, as glTF's `range`.
    pub range: Option<f32>,
    /// The kind of shadow that it casts.
    pub shadow: Shadow,
    /// How wide the edge of a soft shadow is, as a share of the width of what casts it: from 0.002 to 0.25.
    /// The default is 0.015.
    pub softness: f32,
    /// Where the light comes from: a point, or with w = 0 a direction.
    pub(crate) source: DVec4,
    pub(crate) cone: Option<Cone>,
}

/// A kind of shadow. Either removes its light's share and nothing else.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Shadow {
    /// The light passes through everything.
    #[default]
    None,
    /// Stencil shadow volumes: exact at every sample. A cut-out casts as if it had no holes.
    Hard,
    /// A filtered shadow map.
    Soft,
}

/// How light fades with distance.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Falloff {
    /// It does not.
    #[default]
    None,
    /// As in nature: `intensity` is that at a distance of 1.
    InverseSquare,
}

/// A spot light's beam.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Cone {
    pub axis: DVec3,
    /// The degrees from the axis at which it starts to fade, and at which it ends.
    pub angles: [f64; 2],
}

impl Light {
    fn new(source: DVec4) -> Self {
        Self {
            color: Color::WHITE,
            intensity: 1.0,
            falloff: Falloff::None,
            range: None,
            shadow: Shadow::None,
            softness: 0.015,
            source,
            cone: None,
        }
    }

    /// White light that travels along `direction`.
    pub fn directional(direction: DVec3) -> Self {
        Self::new((-direction).extend(0.0))
    }

    /// White light from `position`.
    pub fn point(position: DVec3) -> Self {
        Self::new(position.extend(1.0))
    }

    /// White light from `position` along `direction`. It is full out to `inner` degrees from there, and
    /// fades to nothing at `outer`.
    pub fn spot(position: DVec3, direction: DVec3, inner: f64, outer: f64) -> Self {
        Self { cone: Some(Cone { axis: direction, angles: [inner, outer] }), ..Self::point(position) }
    }

    /// The same light, moved by an affine matrix.
    #[must_use]
    pub fn transformed(self, matrix: DMat4) -> Self {
        let cone = self.cone.map(|cone| Cone { axis: matrix.transform_vector3(cone.axis), ..cone });
        Self { source: matrix * self.source, cone, ..self }
    }

    /// The same light on a scene that `matrix` has made `scale` times as large.
    pub(crate) fn scaled(self, matrix: DMat4, scale: f32) -> Self {
        let fades = self.source.w != 0.0 && self.falloff == Falloff::InverseSquare;
        let intensity = if fades { self.intensity * scale * scale } else { self.intensity };
        Self { intensity, range: self.range.map(|range| range * scale), ..self.transformed(matrix) }
    }

    /// A key, a fill and a rim light that follow the camera, for scenes with no light.
    pub(crate) fn studio(world_from_eye: DMat4) -> [Self; 3] {
        let light = |toward: [f64; 3], color: Color, intensity: f32| Self {
            color,
            intensity,
            ..Self::new(world_from_eye * DVec3::from(toward).extend(0.0))
        };
        [
            light([-0.45, 0.75, 0.5], Color::new(1.0, 0.98, 0.95), 0.85),
            light([0.7, -0.1, 0.7], Color::new(0.93, 0.96, 1.0), 0.24),
            light([0.6, 0.5, -0.65], Color::WHITE, 0.3),
        ]
    }

    pub(crate) fn check(&self) -> Result<()> {
        self.color.check("color")?;
        require_non_negative(self.intensity, "intensity")?;
        require(self.range.is_none_or(|range| range > 0.0), "range", "`range` must be above 0")?;
        let cause = format_args!("`softness` must be from 0.002 to 0.25, not {}", self.softness);
        require((0.002..=0.25).contains(&self.softness), "softness", cause)?;
        if let Some(Cone { axis, angles: [inner, outer] }) = self.cone {
            require(axis.try_normalize().is_some(), "direction", "`direction` must not be zero")?;
            let cause =
                format_args!("`cone` needs 0 <= inner <= outer <= 90 degrees, not [{inner}, {outer}]");
            require(0.0 <= inner && inner <= outer && outer <= 90.0, "cone", cause)?;
        }
        require_finite(self.source.is_finite(), if self.source.w == 0.0 { "direction" } else { "position" })?;
        require(self.source.try_normalize().is_some(), "direction", "`direction` must not be zero")
    }
}
