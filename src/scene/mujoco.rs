//! What MuJoCo's shading convention needs beyond a scene's objects.

use std::sync::Arc;

use glam::DVec3;

use super::{Scene, TextureMap};

/// OpenGL's fixed pipeline has no more.
pub(crate) const MAX_MUJOCO_LIGHTS: usize = 8;

#[derive(Debug, Default)]
pub(crate) struct MujocoRules {
    /// By object.
    pub materials: Vec<GeomMaterial>,
    pub lights: Vec<MujocoLight>,
    pub ambient: f32,
    pub fog: Option<Fog>,
    /// Of the one geom that reflects.
    pub reflectance: f32,
    /// Translucent geoms add their colour, and hide nothing.
    pub is_additive: bool,
    /// The place of the object that is the haze. It must be the last.
    pub haze: Option<usize>,
}

/// Colours are display values, as they are to be stored.
#[derive(Clone, Debug, Default)]
pub(crate) struct GeomMaterial {
    pub rgba: [f32; 4],
    pub emission: f32,
    pub specular: f32,
    pub shininess: f32,
    pub is_lit: bool,
    /// No colour jumps from one triangle to the next, as on a plane or the sky.
    pub is_seamless: bool,
    pub texture: Option<GeomTexture>,
}

#[derive(Clone, Debug)]
pub(crate) struct GeomTexture {
    pub map: TextureMap,
    pub source: TextureSource,
    /// From the source to the texture's coordinates.
    pub rows: [[f32; 4]; 3],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum TextureSource {
    Uvs,
    Positions,
    /// The positions, as directions into a cube map.
    Directions,
}

#[derive(Debug)]
pub(crate) struct MujocoLight {
    pub position: DVec3,
    /// Of unit length.
    pub direction: DVec3,
    /// `None` for a directional light.
    pub spot: Option<Spot>,
    pub ambient: [f32; 3],
    pub diffuse: [f32; 3],
    pub specular: [f32; 3],
    /// What casts its shadow, as the light sees it. The image is the shadow map.
    pub casters: Option<Arc<Scene>>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Spot {
    pub cutoff_cosine: f32,
    pub exponent: f32,
    /// The constant, linear and quadratic terms.
    pub attenuation: [f32; 3],
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Fog {
    /// The depths at which it starts and is complete.
    pub range: [f32; 2],
    pub color: [f32; 3],
}
