//! A draw's material, ready for the shader.

use crate::color::Color;
use crate::scene::mesh::{MeshData, Submesh, Topology};
use crate::scene::{AlphaMode, AlphaUse, MapRole, Material, Normals, Object, Scene, Shading, TextureMap};

/// A material with the object's replacements, in linear light.
#[derive(Clone)]
pub(crate) struct DrawMaterial {
    pub color: [f32; 3],
    pub opacity: f32,
    /// By [`MapRole`]; `None` if there are none.
    maps: Option<Box<[Option<TextureMap>; MapRole::COUNT]>>,
    /// What the alpha of its textures and vertices asks for.
    pub alpha_use: AlphaUse,
    /// Where that alpha is under this, the surface has a hole; if it blends, only in the data channels.
    pub cutoff: f32,
    pub one_sided: bool,
    pub lit: Lit,
    /// Nothing varies across a face.
    pub is_one_color_a_face: bool,
    /// The highlight's colour and exponent.
    pub specular: Option<([f32; 3], f32)>,
    /// Below this n·h, the highlight is too faint to change a pixel.
    pub least_alignment: f32,
    pub emissive: Option<[f32; 3]>,
    pub normal_scale: f32,
    pub microfacets: Microfacets,
}

/// What [`Lit::Physically`] reads.
#[derive(Clone)]
pub(crate) struct Microfacets {
    pub metallic: f32,
    pub roughness: f32,
    pub occlusion_strength: f32,
    /// The reflectance head-on of a specular-glossiness material.
    pub reflectance: Option<[f32; 3]>,
    /// It has no specular reflection at all.
    pub is_matte: bool,
    /// It has no normals, which pyrender takes as facing the viewer.
    pub faces_viewer: bool,
}

/// What the light on a surface varies with, cheapest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd)]
pub(crate) enum Lit {
    No,
    /// Flat faces under directional light.
    ByFace,
    ByNormal,
    /// Highlights, point lights, shadows or a normal map.
    ByPosition,
    /// Metallic-roughness.
    Physically,
}

impl DrawMaterial {
    pub(super) fn new(
        scene: &Scene,
        object: &Object,
        mesh: &MeshData,
        submesh: &Submesh,
        needs_position: bool,
    ) -> Self {
        let material = object.restyle(&submesh.material);
        let shading = if submesh.has_normals || scene.pyrender.is_some() {
            object.shading_of(&material)
        } else {
            Shading::Unlit
        };
        let is_physical = shading == Shading::Pbr || shading != Shading::Unlit && scene.environment.is_some();
        let unless_black = |color: Color| (color != Color::BLACK).then(|| color.to_linear());
        let emissive =
            unless_black(material.emissive).map(|color| (color * material.emissive_strength).to_array());
        let is_used = |role: usize, map: &TextureMap| match role {
            _ if !mesh.has_uvs(map.uv_set) => false,
            _ if role == MapRole::Color as usize => true,
            _ if role == MapRole::Opacity as usize => map.texture.alpha_use() != AlphaUse::Opaque,
            _ if role == MapRole::Emissive as usize => emissive.is_some(),
            _ if role == MapRole::Normal as usize => {
                shading != Shading::Unlit && submesh.topology == Topology::Triangles
            }
            _ => is_physical,
        };
        let maps: [Option<TextureMap>; MapRole::COUNT] = std::array::from_fn(|role| {
            let mut map = material.maps()[role].clone().filter(|map| is_used(role, map))?;
            (map.filter, map.mipmaps) =
                (object.filter.unwrap_or(map.filter), object.mipmaps.unwrap_or(map.mipmaps));
            Some(map)
        });
        let is_painted = maps[MapRole::Color as usize].is_some() || !mesh.colors.is_empty();
        let has_maps = maps.iter().any(Option::is_some);

        let specular = unless_black(material.specular).filter(|_| shading == Shading::Phong);
        let lit = match object.normals {
            _ if shading == Shading::Unlit => Lit::No,
            _ if is_physical => Lit::Physically,
            _ if specular.is_some() || needs_position || maps[MapRole::Normal as usize].is_some() => {
                Lit::ByPosition
            }
            Normals::Flat if submesh.topology == Topology::Triangles => Lit::ByFace,
            Normals::Auto if submesh.is_faceted => Lit::ByFace,
            _ => Lit::ByNormal,
        };
        // An exponent of 0 would light the whole face evenly, which no author means.
        let exponent = material.shininess.max(1.0);
        let alpha_uses =
            maps[..=MapRole::Opacity as usize].iter().flatten().map(|map| map.texture.alpha_use());
        let given = alpha_uses
            .chain(mesh.has_vertex_alpha.then_some(AlphaUse::Blended))
            .max()
            .unwrap_or(AlphaUse::Opaque);
        let (opacity, alpha_use, cutoff) = alpha_rule(&material, given, scene.is_for_shadows);
        Self {
            color: material
                .color
                .unwrap_or(if is_painted { Color::WHITE } else { Material::PLAIN_COLOR })
                .to_linear()
                .to_array(),
            opacity,
            maps: has_maps.then(|| Box::new(maps)),
            alpha_use,
            cutoff,
            one_sided: material.one_sided,
            lit,
            is_one_color_a_face: lit <= Lit::ByFace && !has_maps && !is_painted,
            specular: specular.map(|color| (color.to_array(), exponent)),
            least_alignment: specular.map_or(1.0, |_| libm::powf(1e-6, 1.0 / exponent)),
            emissive,
            normal_scale: material.normal_scale,
            microfacets: Microfacets {
                faces_viewer: scene.pyrender.is_some()
                    && (!submesh.has_normals || object.normals == Normals::Flat),
                ..Microfacets::new(&material, shading)
            },
        }
    }

    pub(crate) fn map(&self, role: MapRole) -> Option<&TextureMap> {
        self.maps.as_ref()?[role as usize].as_ref()
    }

    /// Each map with the number of its role.
    pub(crate) fn maps(&self) -> impl Iterator<Item = (usize, &TextureMap)> {
        let all = self.maps.iter().flat_map(|maps| maps.iter().enumerate());
        all.filter_map(|(role, map)| Some((role, map.as_ref()?)))
    }

    /// The first role whose map has the same texture coordinates as `map`.
    pub(crate) fn uv_owner(&self, map: &TextureMap) -> usize {
        self.maps().find(|(_, other)| other.is_placed_like(map)).map_or(0, |(role, _)| role)
    }

    pub(crate) fn is_blended(&self) -> bool {
        self.opacity < 1.0 || self.alpha_use == AlphaUse::Blended
    }
}

/// A draw's opacity, use of alpha and cutoff, given the most that its textures and vertices ask for.
fn alpha_rule(material: &Material, given: AlphaUse, is_for_shadows: bool) -> (f32, AlphaUse, f32) {
    match (material.alpha_mode, given) {
        (AlphaMode::Opaque, _) => (1.0, AlphaUse::Opaque, 0.5),
        (AlphaMode::Mask(cutoff), AlphaUse::Opaque) => (f32::from(material.opacity >= cutoff), given, cutoff),
        (AlphaMode::Mask(cutoff), _) => (1.0, AlphaUse::CutOut, cutoff / material.opacity.max(1e-9)),
        // What is declared translucent has no holes in the data channels, but light passes where it is faint.
        (AlphaMode::Blend, AlphaUse::CutOut | AlphaUse::Blended) => {
            (material.opacity, AlphaUse::Blended, if is_for_shadows { 0.5 } else { 0.0 })
        }
        _ => (material.opacity, given, 0.5),
    }
}

impl Microfacets {
    fn new(material: &Material, shading: Shading) -> Self {
        // A Blinn-Phong exponent s is about as wide as a microfacet lobe with α² = 2 / (s + 2).
        let has_highlight = material.specular != Color::BLACK && material.metallic.is_none();
        let implied = if has_highlight { (2.0 / (material.shininess + 2.0)).sqrt().sqrt() } else { 0.5 };
        Self {
            metallic: material.metallic.unwrap_or(0.0),
            roughness: material.roughness.unwrap_or(implied),
            occlusion_strength: material.occlusion_strength,
            reflectance: material.is_specular_glossiness.then(|| material.specular.to_linear().to_array()),
            faces_viewer: false,
            is_matte: shading == Shading::Lambert,
        }
    }
}
