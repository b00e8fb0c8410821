//! A draw's material, ready for the shader.

use std::cell::Cell;

use crate::color::{Color, decode_srgb};
use crate::scene::mesh::{MeshData, Submesh};
use crate::scene::{AlphaMode, AlphaUse, Casting, Look, MapRole, Material, Object, Shading, TextureMap};

/// What a plain point cloud has in the studio, whose background is as light as a plain surface.
const SLATE: Color = Color::new(0.3, 0.34, 0.4);

/// A material with the object's replacements, in linear light.
#[derive(Clone)]
pub(crate) struct DrawMaterial {
    /// All but its colours and its use of alpha are read from here. It has only maps that the mesh can address.
    pub source: Material,
    pub shading: Shading,
    pub color: [f32; 3],
    pub specular: Option<[f32; 3]>,
    pub emissive: Option<[f32; 3]>,
    pub opacity: f32,
    /// What the alpha of its textures and vertices asks for.
    pub alpha_use: AlphaUse,
    /// Where that alpha is under this, the surface has a hole; if it blends, only in the data channels.
    pub cutoff: f32,
    pub is_blended: bool,
}

impl DrawMaterial {
    pub(crate) fn new(object: &Object, mesh: &MeshData, submesh: &Submesh, look: Look) -> Self {
        let mut source = object.restyle(&submesh.material);
        if look == Look::Studio && source.is_unspecified {
            (source.color, source.metallic, source.roughness) =
                (object.color, object.metallic, object.roughness);
        }
        source.color_map.take_if(|_| object.color_parts);
        for role in MapRole::ALL {
            if source.map(role).is_none() {
                continue;
            }
            let slot = source.map_mut(role);
            slot.take_if(|map| !mesh.has_uvs(map.uv_set));
            if let Some(map) = slot {
                (map.filter, map.mipmaps) =
                    (object.filter.unwrap_or(map.filter), object.mipmaps.unwrap_or(map.mipmaps));
            }
        }
        source.opacity_map.take_if(|map| map.texture.alpha_use() == AlphaUse::Opaque);
        let alpha_uses =
            source.color_map.iter().chain(&source.opacity_map).map(|map| map.texture.alpha_use());
        let given = alpha_uses.chain(mesh.has_vertex_alpha.then_some(AlphaUse::Blended)).max();
        let (opacity, alpha_use, cutoff) =
            alpha_rule(&source, given.unwrap_or(AlphaUse::Opaque), object.casting.is_some());
        let is_left_out = match object.casting {
            Some(Casting::Solid) => opacity < 0.5 || source.transmits() && source.transmission > 0.5,
            Some(Casting::CutOuts) => alpha_use != AlphaUse::CutOut,
            _ => false,
        };
        let plain = if look == Look::Studio && !submesh.has_normals { SLATE } else { Material::PLAIN_COLOR };
        let is_painted = source.color_map.is_some() || !mesh.colors.is_empty();
        let color = source.color.unwrap_or(if is_painted { Color::WHITE } else { plain });
        // A toon outline is a black hull that shows only its inside. It stands for ink, which has no sheen.
        let is_outline = look == Look::Studio
            && color == Color::BLACK
            && source.one_sided
            && !submesh.is_doubled
            && mesh.is_inside_out(submesh);
        let unless_black = |color: Color| (color != Color::BLACK).then(|| color.to_linear());
        Self {
            shading: if is_outline { Shading::Unlit } else { object.shading_of(&source) },
            color: remembered_linear(color),
            specular: unless_black(source.specular).map(Into::into),
            emissive: unless_black(source.emissive).map(|color| (color * source.emissive_strength).into()),
            opacity: if is_left_out { 0.0 } else { opacity },
            alpha_use,
            cutoff,
            is_blended: opacity < 1.0 || alpha_use == AlphaUse::Blended || source.transmits(),
            source,
        }
    }

    pub(crate) fn map(&self, role: MapRole) -> Option<&TextureMap> {
        self.source.map(role)
    }
}

/// Many objects share a few colours, whose decoding is a large part of listing their draws.
fn remembered_linear(color: Color) -> [f32; 3] {
    thread_local!(static KNOWN: [Cell<[f32; 2]>; 256] = const { [const { Cell::new([0.0; 2]) }; 256] });
    KNOWN.with(|known| {
        color.to_array().map(|encoded| {
            let entry = &known[(encoded * 255.0) as usize % known.len()];
            if entry.get()[0].to_bits() != encoded.to_bits() {
                entry.set([encoded, decode_srgb(encoded)]);
            }
            entry.get()[1]
        })
    })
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
