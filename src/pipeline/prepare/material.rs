//! A draw's material, ready for the shader.

use crate::color::Color;
use crate::scene::mesh::{Submesh, Topology};
use crate::scene::{AlphaUse, Material, Normals, Object, Shading, TextureMap};

/// A material with the object's replacements, in linear light.
pub(crate) struct DrawMaterial {
    pub color: [f32; 3],
    pub opacity: f32,
    pub color_map: Option<TextureMap>,
    pub opacity_map: Option<TextureMap>,
    pub texture_alpha: AlphaUse,
    pub lit: Lit,
    /// Nothing varies across a face.
    pub is_one_color_a_face: bool,
    /// The highlight's colour and exponent.
    pub specular: Option<([f32; 3], f32)>,
    /// Below this n·h, the highlight is too faint to change a pixel.
    pub least_alignment: f32,
    pub emissive: Option<[f32; 3]>,
}

/// What the light on a surface varies with, cheapest first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Lit {
    No,
    /// Flat faces under directional light.
    ByFace,
    ByNormal,
    /// Highlights or point lights.
    ByPosition,
}

impl DrawMaterial {
    pub(super) fn new(object: &Object, submesh: &Submesh, has_point_light: bool) -> Self {
        let mesh = object.mesh.data();
        let material = object.restyle(&submesh.material);
        let has_uvs = object.mesh.has_uvs();
        let color_map = material.color_map.filter(|_| has_uvs);
        let opacity_map =
            material.opacity_map.filter(|map| has_uvs && map.texture.alpha_use() != AlphaUse::Opaque);
        let unpainted =
            if color_map.is_some() || !mesh.colors.is_empty() { Color::WHITE } else { Material::PLAIN_COLOR };
        let unless_black = |color: Color| (color != Color::BLACK).then(|| color.to_linear().to_array());
        let is_lit = object.shading != Shading::Unlit && submesh.has_normals;
        let specular = unless_black(material.specular).filter(|_| is_lit && object.shading == Shading::Phong);
        let lit = match object.normals {
            _ if !is_lit => Lit::No,
            _ if specular.is_some() || has_point_light => Lit::ByPosition,
            Normals::Flat if submesh.topology == Topology::Triangles => Lit::ByFace,
            Normals::Auto if submesh.is_faceted => Lit::ByFace,
            _ => Lit::ByNormal,
        };
        // An exponent of 0 would light the whole face evenly, which no author means.
        let exponent = material.shininess.max(1.0);
        let alpha_uses = color_map.iter().chain(&opacity_map).map(|map| map.texture.alpha_use());
        Self {
            color: material.color.unwrap_or(unpainted).to_linear().to_array(),
            opacity: material.opacity,
            texture_alpha: alpha_uses.max().unwrap_or(AlphaUse::Opaque),
            is_one_color_a_face: matches!(lit, Lit::No | Lit::ByFace)
                && color_map.is_none()
                && mesh.colors.is_empty(),
            color_map,
            opacity_map,
            lit,
            specular: specular.map(|color| (color, exponent)),
            least_alignment: specular.map_or(1.0, |_| libm::powf(1e-6, 1.0 / exponent)),
            emissive: unless_black(material.emissive),
        }
    }

    pub(crate) fn is_blended(&self) -> bool {
        self.opacity < 1.0 || self.texture_alpha == AlphaUse::Blended
    }
}
