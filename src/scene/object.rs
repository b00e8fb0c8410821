//! A mesh placed in a scene.

use glam::{DMat4, DVec4};

use super::{Material, Mesh, Texture};
use crate::camera::{Bounds, is_invertible};
use crate::color::Color;
use crate::error::{Result, require, require_finite, require_fraction};

/// One instance of a mesh. Fields that are `None` leave the mesh's materials as they are.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Object {
    /// Its shape and materials.
    pub mesh: Mesh,
    /// What reports call it.
    pub name: Option<String>,
    /// Object space to world space; affine and invertible.
    pub transform: DMat4,
    /// Replaces [`Material::color`].
    pub color: Option<Color>,
    /// Replaces [`Material::color_map`].
    pub texture: Option<Texture>,
    /// Replaces [`Material::opacity`].
    pub opacity: Option<f32>,
    /// Replaces [`Material::specular`].
    pub specular: Option<Color>,
    /// Replaces [`Material::shininess`].
    pub shininess: Option<f32>,
    /// Replaces [`Material::emissive`].
    pub emissive: Option<Color>,
    /// The lighting model.
    pub shading: Shading,
    /// Where its normals come from.
    pub normals: Normals,
    /// Which faces are left out.
    pub cull: Cull,
    /// An eye-space distance toward the camera, applied through the projection matrix at the centre
    /// of its bounding box.
    pub depth_offset: f64,
    /// `[factor, units]`, as glPolygonOffset.
    pub polygon_offset: [f64; 2],
    /// `[near, far]` within 0 to 1, as glDepthRange.
    pub depth_range: [f64; 2],
    /// Its vertices are directions, infinitely far away. Sky usually wants [`Shading::Unlit`].
    pub sky: bool,
    /// How much its front reflects, from 0 to 1. Above 0, the mesh must be planar.
    pub mirror: f32,
    /// The width of its lines in pixels, up to 64. The default is 1.5.
    pub line_width: f32,
    /// The side of its points in pixels, up to 64. The default is 3.
    pub point_size: f32,
}

/// A lighting model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Shading {
    /// Lambert, plus Blinn-Phong highlights.
    #[default]
    Phong,
    /// Diffuse light only.
    Lambert,
    /// The surface's colour as it is.
    Unlit,
}

/// The source of an object's normals.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Normals {
    /// The mesh's own; else by its smoothing groups; else smooth with sharp creases kept.
    #[default]
    Auto,
    /// One for each triangle.
    Flat,
    /// Smooth across every edge.
    Smooth,
}

/// The faces that are not drawn. A triangle's front is the side that (v1-v0) × (v2-v0) points to in
/// object space.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Cull {
    /// Both sides are drawn.
    #[default]
    None,
    /// Faces seen from behind.
    Back,
    /// Faces seen from the front.
    Front,
}

impl Object {
    /// `mesh` as it is, at the origin.
    pub fn new(mesh: Mesh) -> Self {
        Self {
            mesh,
            name: None,
            transform: DMat4::IDENTITY,
            color: None,
            texture: None,
            opacity: None,
            specular: None,
            shininess: None,
            emissive: None,
            shading: Shading::default(),
            normals: Normals::default(),
            cull: Cull::default(),
            depth_offset: 0.0,
            polygon_offset: [0.0; 2],
            depth_range: [0.0, 1.0],
            sky: false,
            mirror: 0.0,
            line_width: 1.5,
            point_size: 3.0,
        }
    }

    pub(crate) fn check(&self) -> Result<()> {
        require_finite(self.transform.is_finite(), "transform")?;
        require(
            self.transform.row(3) == DVec4::W,
            "transform",
            "the last row of `transform` must be [0, 0, 0, 1]",
        )?;
        require(is_invertible(self.transform), "transform", "`transform` is a singular matrix")?;
        self.restyle(&Material::default()).check()?;
        require_finite(self.depth_offset.is_finite(), "depth_offset")?;
        require_finite(self.polygon_offset.iter().all(|value| value.is_finite()), "polygon_offset")?;
        self.depth_range.iter().try_for_each(|&end| require_fraction(end, "depth_range"))?;
        for (key, pixels) in [("line_width", self.line_width), ("point_size", self.point_size)] {
            let cause = format_args!("`{key}` must be above 0 and at most 64 pixels, not {pixels}");
            require(pixels > 0.0 && pixels <= 64.0, key, cause)?;
        }
        require_fraction(self.mirror.into(), "mirror")?;
        if self.is_mirror() {
            require(!self.sky, "mirror", "a `sky` object cannot be a `mirror`")?;
            require(
                self.mesh.plane().is_some(),
                "mirror",
                "a `mirror` must be planar, and this mesh is not",
            )?;
        }
        Ok(())
    }

    /// `material` with this object's replacements.
    pub(crate) fn restyle(&self, material: &Material) -> Material {
        Material {
            color: self.color.or(material.color),
            specular: self.specular.unwrap_or(material.specular),
            shininess: self.shininess.unwrap_or(material.shininess),
            emissive: self.emissive.unwrap_or(material.emissive),
            opacity: self.opacity.unwrap_or(material.opacity),
            color_map: self.texture.clone().map(Into::into).or_else(|| material.color_map.clone()),
            opacity_map: material.opacity_map.clone(),
        }
    }

    /// From the coordinates that the mesh stores, which may be recentred.
    pub(crate) fn world_from_mesh(&self) -> DMat4 {
        self.transform * DMat4::from_translation(self.mesh.data().origin)
    }

    pub(crate) fn bounds(&self) -> Bounds {
        self.mesh.data().bounds.transformed(self.world_from_mesh())
    }

    pub(crate) fn is_mirror(&self) -> bool {
        self.mirror > 0.0
    }

    /// The world-space plane that it reflects in, positive in front.
    pub(crate) fn mirror_plane(&self) -> Option<DVec4> {
        let plane = self.is_mirror().then(|| self.mesh.plane())??;
        Some(self.world_from_mesh().inverse().transpose() * plane)
    }
}
