//! A mesh placed in a scene.

use glam::{DMat4, DVec3, DVec4};

use super::mesh::Placement;
use super::{AlphaMode, Filter, Material, Mesh, Texture};
use crate::camera::{Bounds, Extent, is_invertible, orbit_basis};
use crate::color::Color;
use crate::error::{Result, require, require_finite, require_fraction, require_non_negative};

/// One instance of a mesh. Fields that are `None` leave the mesh's materials as they are.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Object {
    /// Its shape and materials.
    pub mesh: Mesh,
    /// What reports call it.
    pub name: Option<String>,
    /// What the ids channel holds for it, in place of its place in the scene. Objects may share one.
    pub id: Option<u32>,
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
    /// Replaces [`Material::metallic`].
    pub metallic: Option<f32>,
    /// Replaces [`Material::roughness`].
    pub roughness: Option<f32>,
    /// Replaces [`Material::normal_map`].
    pub normal_map: Option<Texture>,
    /// Replaces every map's [`filter`](crate::TextureMap::filter).
    pub filter: Option<Filter>,
    /// Replaces every map's [`mipmaps`](crate::TextureMap::mipmaps).
    pub mipmaps: Option<bool>,
    /// Replaces [`Material::one_sided`].
    pub one_sided: Option<bool>,
    /// The lighting model. The default, [`Shading::Phong`], gives way to a material that is unlit or
    /// metallic-roughness, unless [`Object::set_shading`] chose it.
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
    /// Whether it blocks light. Every face does, whichever way it is turned. The default is true.
    pub casts_shadow: bool,
    /// Whether shadows and ambient occlusion fall on it. The default is true.
    pub receives_shadow: bool,
    /// Whether the picture has dark lines, [`Object::line_width`] wide, on its outlines, its open borders and its
    /// creases of over 40°.
    pub edges: bool,
    /// Whether each of its parts has a colour of its own, in place of the materials'.
    pub color_parts: bool,
    pub(crate) shading_is_chosen: bool,
    /// It is the lines on another object's edges.
    pub(crate) is_edges: bool,
    /// If it is drawn from a light rather than for the picture, which of its surfaces are.
    pub(crate) casting: Option<Casting>,
    /// A bit for each light that does not shine on it, under a convention that limits their number.
    pub(crate) ignored_lights: u128,
    /// Mirrors show it.
    pub(crate) is_reflected: bool,
}

/// The surfaces that block light.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Casting {
    All,
    /// Not glass, nor what is mostly clear.
    Solid,
    CutOuts,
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
    /// Metallic-roughness, as glTF defines it. A Phong material's roughness comes from its shininess.
    Pbr,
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
            id: None,
            metallic: None,
            roughness: None,
            normal_map: None,
            filter: None,
            mipmaps: None,
            one_sided: None,
            casts_shadow: true,
            receives_shadow: true,
            edges: false,
            color_parts: false,
            shading_is_chosen: false,
            is_edges: false,
            casting: None,
            ignored_lights: 0,
            is_reflected: true,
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

    /// Sets [`Object::shading`] for every material, whatever the material asks for.
    pub fn set_shading(&mut self, shading: Shading) {
        (self.shading, self.shading_is_chosen) = (shading, true);
    }

    /// Sets [`Object::cull`] for every material, so that [`Cull::None`] shows the back of one-sided ones too.
    pub fn set_cull(&mut self, cull: Cull) {
        (self.cull, self.one_sided) = (cull, Some(false));
    }

    /// Turns the mesh so that `axis` points along +y, before the transform that the object has now.
    pub fn set_model_up(&mut self, axis: DVec3) {
        // Its front goes to +z, so a model with z up turns about x.
        self.transform *= DMat4::from_mat3(orbit_basis(0.0, 0.0, axis).transpose());
    }

    /// Centres the mesh's box and scales its longest side to 1, before the transform that the object has now.
    pub fn normalize(&mut self) {
        let mut alone = super::Scene::from(self.mesh.clone());
        alone.normalize();
        self.transform *= alone.objects[0].transform;
    }

    /// The box of its vertices, in world space.
    pub(crate) fn exact_bounds(&self) -> Bounds {
        super::Scene::from(Self { sky: false, ..self.clone() }).exact_bounds()
    }

    pub(crate) fn check(&self) -> Result<()> {
        require_finite(self.transform.is_finite(), "transform")?;
        require(
            self.transform.row(3) == DVec4::W,
            "transform",
            "the last row of `transform` must be [0, 0, 0, 1]",
        )?;
        require(is_invertible(self.transform), "transform", "`transform` is a singular matrix")?;
        for (key, color) in [("color", self.color), ("specular", self.specular), ("emissive", self.emissive)]
        {
            color.map_or(Ok(()), |color| color.check(key))?;
        }
        for (key, share) in
            [("opacity", self.opacity), ("metallic", self.metallic), ("roughness", self.roughness)]
        {
            share.map_or(Ok(()), |share| require_fraction(share.into(), key))?;
        }
        self.shininess.map_or(Ok(()), |exponent| require_non_negative(exponent, "shininess"))?;
        require(self.id != Some(0), "id", "`id` must not be 0, which stands for an empty pixel")?;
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
            specular: self.specular.unwrap_or(if material.is_dull && self.shininess.is_none() {
                Color::BLACK
            } else {
                material.specular
            }),
            shininess: self.shininess.unwrap_or(if material.is_dull {
                Material::default().shininess
            } else {
                material.shininess
            }),
            emissive: self.emissive.unwrap_or(material.emissive),
            opacity: self.opacity.unwrap_or(material.opacity),
            transmission: if self.opacity.is_some() { 0.0 } else { material.transmission },
            color_map: self.texture.clone().map(Into::into).or_else(|| material.color_map.clone()),
            normal_map: self.normal_map.clone().map(Into::into).or_else(|| material.normal_map.clone()),
            metallic: self.metallic.or(material.metallic),
            roughness: self.roughness.or(material.roughness),
            one_sided: self.one_sided.unwrap_or(material.one_sided),
            alpha_mode: match material.alpha_mode {
                // The object's own opacity or texture is meant to show.
                AlphaMode::Opaque if self.texture.is_some() => AlphaMode::Auto,
                AlphaMode::Opaque | AlphaMode::Mask(_)
                    if self.opacity.is_some_and(|opacity| opacity < 1.0) =>
                {
                    AlphaMode::Blend
                }
                mode => mode,
            },
            is_specular_glossiness: material.is_specular_glossiness && self.metallic.is_none(),
            ..material.clone()
        }
    }

    /// The lighting model of a material that has been restyled.
    pub(crate) fn shading_of(&self, material: &Material) -> Shading {
        let asks_for_pbr = self.metallic.or(self.roughness).is_some();
        match self.shading {
            Shading::Phong if asks_for_pbr => Shading::Pbr,
            Shading::Phong if self.shading_is_chosen => Shading::Phong,
            Shading::Phong if material.unlit => Shading::Unlit,
            Shading::Phong if material.metallic.or(material.roughness).is_some() => Shading::Pbr,
            shading => shading,
        }
    }

    /// From the coordinates that the placement's data is stored in.
    pub(crate) fn world_from_mesh(&self, placement: &Placement) -> DMat4 {
        self.transform * placement.object_from_mesh
    }

    pub(crate) fn boxes(&self) -> impl Iterator<Item = Bounds> {
        self.mesh
            .placements()
            .iter()
            .map(|placement| placement.data.bounds.transformed(self.world_from_mesh(placement)))
    }

    pub(crate) fn bounds(&self) -> Bounds {
        self.boxes().fold(Bounds::EMPTY, Bounds::union)
    }

    /// The middle of its mesh's box, in world space.
    pub(crate) fn centre(&self) -> DVec4 {
        self.transform * self.mesh.bounds().centre().extend(1.0)
    }

    pub(crate) fn is_caster(&self) -> bool {
        self.casts_shadow && !self.sky && self.opacity != Some(0.0)
    }

    /// Whether its depths lie elsewhere than those of shadow volumes, which it can then neither cast nor receive.
    pub(crate) fn has_depth_range(&self) -> bool {
        self.depth_range != [0.0, 1.0]
    }

    pub(crate) fn is_mirror(&self) -> bool {
        self.mirror > 0.0
    }

    /// The world-space plane that it reflects in, positive in front.
    pub(crate) fn mirror_plane(&self) -> Option<DVec4> {
        let plane = self.is_mirror().then(|| self.mesh.plane())??;
        Some(self.world_from_mesh(&self.mesh.placements()[0]).inverse().transpose() * plane)
    }
}
