//! glTF materials and their textures.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use glam::Vec2;

use super::container::{Buffers, Resource};
use super::json::Json;
use crate::color::Color;
use crate::error::{Result, WarningKind};
use crate::load::files::{Files, TextureRequest};
use crate::scene::{AlphaMode, Filter, MapRole, Material, Texture, TextureKind, TextureMap, Wrap};

/// Glass keeps this much of its opacity, so that it still shows.
const GLASS_OPACITY: f32 = 0.25;

/// A texture that a material asks for: its role, its kind, and the reference to it.
type Slot<'a> = (MapRole, TextureKind, Json<'a>);

/// One material for each of `sources`. One that does not exist gives the specification's default.
pub(super) fn read_all(
    root: &Json,
    sources: &[Json],
    buffers: &Buffers,
    path: &Path,
    files: &mut Files,
) -> Result<Vec<Material>> {
    let (mut materials, mut wanted, mut images) = (Vec::new(), Vec::new(), BTreeMap::new());
    for source in sources {
        let (material, slots) = describe(source)?;
        for (role, kind, reference) in slots.into_iter().filter(|(.., reference)| reference.exists()) {
            let (_, texture) = reference.get("index").required_entry_of(&root.get("textures"))?;
            let image = texture
                .extension("EXT_texture_webp")
                .get("source")
                .if_present()
                .unwrap_or(texture.get("source"));
            let Some((number, image)) = image.entry_of(&root.get("images"))? else {
                files.warn(
                    WarningKind::Missing,
                    path,
                    None,
                    format!("{} has no image that is read; drawing without it", texture.path()),
                );
                continue;
            };
            let request = match images.get(&number) {
                Some(request) => Option::clone(request),
                None => locate(&image, number, buffers, path, files)?,
            };
            images.insert(number, request.clone());
            wanted.extend(request.map(|request| {
                (materials.len(), role, TextureRequest { kind, ..request }, reference, texture)
            }));
        }
        materials.push(material);
    }
    files.preload(wanted.iter().map(|(_, _, request, ..)| request))?;
    for (index, role, request, reference, source) in wanted {
        let sampler = source
            .get("sampler")
            .entry_of(&root.get("samplers"))?
            .map_or(source.get("sampler"), |(_, sampler)| sampler);
        let map = files.texture(&request)?.map(|texture| place(texture, &reference, &sampler)).transpose()?;
        if map.as_ref().is_some_and(|map| map.uv_set > 1) {
            let cause = format!(
                "{}: only two sets of texture coordinates are read; drawing without it",
                reference.path()
            );
            files.warn(WarningKind::Skipped, path, None, cause);
        }
        *materials[index].map_mut(role) = map.filter(|map| map.uv_set < 2);
    }
    // Without its map, the emissive factor would make the whole surface glow.
    for (material, source) in materials.iter_mut().zip(sources) {
        if material.emissive_map.is_none() && source.get("emissiveTexture").exists() {
            material.emissive = Color::BLACK;
        }
    }
    Ok(materials)
}

fn linear([red, green, blue]: [f64; 3]) -> Color {
    Color::from_linear(red as f32, green as f32, blue as f32)
}

fn describe<'a>(source: &Json<'a>) -> Result<(Material, Vec<Slot<'a>>)> {
    let fraction = |value: Json, default: f32| value.single_or(default).map(|value| value.clamp(0.0, 1.0));
    let alpha_mode = match source.get("alphaMode").text()? {
        None | Some("OPAQUE") => AlphaMode::Opaque,
        Some("MASK") => AlphaMode::Mask(source.get("alphaCutoff").single_or(0.5)?),
        Some("BLEND") => AlphaMode::Blend,
        Some(_) => return Err(source.get("alphaMode").error("must be OPAQUE, MASK or BLEND")),
    };
    let color_kind =
        if alpha_mode == AlphaMode::Opaque { TextureKind::OpaqueColor } else { TextureKind::Color };
    let mut material = Material {
        alpha_mode,
        emissive: linear(source.get("emissiveFactor").numbers_or([0.0; 3])?),
        emissive_strength: source
            .extension("KHR_materials_emissive_strength")
            .get("emissiveStrength")
            .single_or(1.0)?
            .max(0.0),
        occlusion_strength: fraction(source.get("occlusionTexture").get("strength"), 1.0)?,
        normal_scale: source.get("normalTexture").get("scale").single_or(1.0)?,
        one_sided: !source.get("doubleSided").flag()?,
        unlit: source.extension("KHR_materials_unlit").exists(),
        ..Material::default()
    };
    let mut slots = vec![
        (MapRole::Emissive, TextureKind::OpaqueColor, source.get("emissiveTexture")),
        (MapRole::Occlusion, TextureKind::Data, source.get("occlusionTexture")),
        (MapRole::Normal, TextureKind::Data, source.get("normalTexture")),
    ];
    let color = if let Some(glossy) = source.extension("KHR_materials_pbrSpecularGlossiness").if_present() {
        material.is_specular_glossiness = true;
        material.specular = linear(glossy.get("specularFactor").numbers_or([1.0; 3])?);
        material.roughness = Some(1.0 - fraction(glossy.get("glossinessFactor"), 1.0)?);
        slots.push((MapRole::Color, color_kind, glossy.get("diffuseTexture")));
        slots.push((MapRole::Roughness, TextureKind::ColorAndData, glossy.get("specularGlossinessTexture")));
        glossy.get("diffuseFactor")
    } else {
        let pbr = source.get("pbrMetallicRoughness").object()?;
        material.metallic = Some(fraction(pbr.get("metallicFactor"), 1.0)?);
        material.roughness = Some(fraction(pbr.get("roughnessFactor"), 1.0)?);
        slots.push((MapRole::Color, color_kind, pbr.get("baseColorTexture")));
        slots.extend(
            [MapRole::Metallic, MapRole::Roughness]
                .map(|role| (role, TextureKind::Data, pbr.get("metallicRoughnessTexture"))),
        );
        pbr.get("baseColorFactor")
    };
    let [red, green, blue, alpha] = color.numbers_or([1.0; 4])?;
    material.color = Some(linear([red, green, blue]));
    material.opacity = if alpha_mode == AlphaMode::Opaque { 1.0 } else { alpha.clamp(0.0, 1.0) as f32 };
    // Metal transmits nothing.
    let dielectric = if source.get("pbrMetallicRoughness").get("metallicRoughnessTexture").exists() {
        1.0
    } else {
        1.0 - material.metallic.unwrap_or(0.0)
    };
    let transmission =
        dielectric * fraction(source.extension("KHR_materials_transmission").get("transmissionFactor"), 0.0)?;
    if transmission > 0.0 {
        (material.alpha_mode, material.opacity) =
            (AlphaMode::Blend, material.opacity * (1.0 - transmission * (1.0 - GLASS_OPACITY)));
    }
    if material.unlit {
        material.emissive = Color::BLACK;
    }
    Ok((material, slots))
}

fn locate(
    image: &Json,
    number: usize,
    buffers: &Buffers,
    path: &Path,
    files: &mut Files,
) -> Result<Option<TextureRequest>> {
    let bytes: Arc<[u8]> = match Resource::of(&image.get("uri"))? {
        Some(Resource::File(name)) => {
            return Ok(Some(files.request(&[path], &name, None, TextureKind::Color)));
        }
        Some(Resource::Remote) => {
            let cause =
                format!("{} is on a network, and nothing is ever fetched; drawing without it", image.path());
            files.warn(WarningKind::Missing, path, None, cause);
            return Ok(None);
        }
        Some(Resource::Data(bytes)) => bytes.into(),
        None => buffers.view(&image.get("bufferView"))?.0.into(),
    };
    let (embedded, name) = (Some((number, bytes)), image.path().to_owned());
    Ok(Some(TextureRequest {
        path: path.to_owned(),
        embedded,
        kind: TextureKind::Color,
        name,
        named_in: path.to_owned(),
        line: None,
    }))
}

fn place(texture: Texture, reference: &Json, sampler: &Json) -> Result<TextureMap> {
    const NEAREST: usize = 9728;
    const LINEAR: usize = 9729;
    let wrap = |key: &str| {
        sampler.get(key).whole().map(|code| match code {
            Some(33_071) => Wrap::Clamp,
            Some(33_648) => Wrap::Mirror,
            _ => Wrap::Repeat,
        })
    };
    let transform = reference.extension("KHR_texture_transform");
    let pair = |key: &str, default: f64| {
        transform.get(key).numbers_or([default; 2]).map(|pair| Vec2::from(pair.map(|value| value as f32)))
    };
    let (offset, scale, rotation) =
        (pair("offset", 0.0)?, pair("scale", 1.0)?, transform.get("rotation").single_or(0.0)?);
    let (sine, cosine) = libm::sincosf(rotation);
    Ok(TextureMap {
        scale,
        rotation,
        // The file's transform is about the top left corner, and ours about the bottom left.
        offset: Vec2::new(offset.x + sine * scale.y, 1.0 - offset.y - cosine * scale.y),
        uv_set: transform.get("texCoord").whole()?.or(reference.get("texCoord").whole()?).unwrap_or(0),
        wrap: [wrap("wrapS")?, wrap("wrapT")?],
        filter: if sampler.get("magFilter").whole()? == Some(NEAREST) {
            Filter::Nearest
        } else {
            Filter::Linear
        },
        mipmaps: !matches!(sampler.get("minFilter").whole()?, Some(NEAREST | LINEAR)),
        ..texture.into()
    })
}
