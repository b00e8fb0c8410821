//! Lights.

use glam::{DMat4, DVec3, DVec4};

use crate::color::Color;
use crate::error::{Result, require, require_finite};

/// A directional or point light. Neither fades with distance or casts shadows.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Light {
    /// Its colour.
    pub color: Color,
    /// What its colour is multiplied by.
    pub intensity: f32,
    /// Where the light comes from: a point, or with w = 0 a direction.
    pub(crate) source: DVec4,
}

impl Light {
    /// White light that travels along `direction`.
    pub fn directional(direction: DVec3) -> Self {
        Self { color: Color::WHITE, intensity: 1.0, source: (-direction).extend(0.0) }
    }

    /// White light from `position`.
    pub fn point(position: DVec3) -> Self {
        Self { color: Color::WHITE, intensity: 1.0, source: position.extend(1.0) }
    }

    /// A key, a fill and a rim light that follow the camera, for scenes with no light.
    pub(crate) fn studio(world_from_eye: DMat4) -> [Self; 3] {
        let light = |toward: [f64; 3], color: Color, intensity: f32| Self {
            color,
            intensity,
            source: world_from_eye * DVec3::from(toward).extend(0.0),
        };
        [
            light([-0.45, 0.75, 0.5], Color::new(1.0, 0.98, 0.95), 0.85),
            light([0.7, -0.1, 0.7], Color::new(0.93, 0.96, 1.0), 0.24),
            light([0.6, 0.5, -0.65], Color::WHITE, 0.3),
        ]
    }

    pub(crate) fn check(&self) -> Result<()> {
        self.color.check("color")?;
        let cause = format_args!("`intensity` must be 0 or more, not {}", self.intensity);
        require(self.intensity >= 0.0 && self.intensity.is_finite(), "intensity", cause)?;
        require_finite(self.source.is_finite(), if self.source.w == 0.0 { "direction" } else { "position" })?;
        require(self.source.try_normalize().is_some(), "direction", "`direction` must not be zero")
    }
}
