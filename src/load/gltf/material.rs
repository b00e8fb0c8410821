//! glTF materials and their textures.

use std::collections::hash_map::{Entry, HashMap};
use std::path::Path;
use std::sync::Arc;

use glam::Vec2;

use super::container::{Buffers, Resource};
use super::json::Json;
use crate::color::Color;
use crate::error::{Result, WarningKind};
use crate::load::budget::Cost;
use crate::load::files::{Files, TextureRequest};
use crate::scene::{AlphaMode, Filter, Layers, MapRole, Material, Texture, TextureKind, TextureMap, Wrap};

/// A texture that a material asks for: its role, its kind, and the reference to it.
type Slot<'a> = (MapRole, TextureKind, Json<'a>);

/// A material, and the numbers in the file of the sets of texture coordinates that its maps' `uv_set` count.
#[derive(Clone)]
pub(super) struct Surface {
    pub material: Material,
    pub uv_sets: Vec<usize>,
}

/// One for each of `sources`. One that does not exist gives the specification's default.
pub(super) fn read_all(
    root: &Json,
    sources: &[Json],
    buffers: &Buffers,
    path: &Path,
    files: &mut Files,
) -> Result<Vec<Surface>> {
    const OUTCOME: &str = "drawing without that texture";
    let (mut surfaces, mut wanted) = (Vec::new(), Vec::new());
    let mut images = Images { buffers, path, by_number: HashMap::new(), by_bytes: HashMap::new() };
    for source in sources {
        let (material, slots) = describe(source)?;
        for (role, kind, reference) in slots.into_iter().filter(|(.., reference)| reference.exists()) {
            if let Some((request, sampler)) =
                root.tolerate(images.of(root, &reference, files), OUTCOME)?.flatten()
            {
                wanted.push((surfaces.len(), role, TextureRequest { kind, ..request }, reference, sampler));
            }
        }
        surfaces.push(Surface { material, uv_sets: vec![0] });
    }
    files.preload(wanted.iter().map(|(_, _, request, ..)| request))?;
    for (index, role, request, reference, sampler) in wanted {
        let Some(texture) = files.texture(&request)? else { continue };
        let Some(map) = root.tolerate(place(texture, &reference, &sampler), OUTCOME)? else { continue };
        let Surface { material, uv_sets } = &mut surfaces[index];
        let uv_set = uv_sets.iter().position(|&set| set == map.uv_set).unwrap_or_else(|| {
            uv_sets.push(map.uv_set);
            uv_sets.len() - 1
        });
        *material.map_mut(role) = Some(TextureMap { uv_set, ..map });
    }
    // Without its map, the emissive factor would make the whole surface glow.
    for (Surface { material, .. }, source) in surfaces.iter_mut().zip(sources) {
        if material.emissive_map.is_none() && source.get("emissiveTexture").exists() {
            material.emissive = Color::BLACK;
        }
    }
    Ok(surfaces)
}

/// What was read, or with a warning the default if it is malformed.
fn or_default<T>(value: &Json, read: Result<T>, default: T) -> Result<T> {
    Ok(value.tolerate(read, "using the default")?.unwrap_or(default))
}

fn number(value: Json, default: f32) -> Result<f32> {
    or_default(&value, value.single_or(default), default)
}

fn fraction(value: Json, default: f32) -> Result<f32> {
    Ok(number(value, default)?.clamp(0.0, 1.0))
}

/// Exporters add an alpha, or leave it out.
fn factor<const N: usize>(value: Json, default: f64) -> Result<[f64; N]> {
    match value.number_list() {
        Ok(given) if given.len() + N == 7 => {
            value.forgive(format_args!("must be {N} numbers; reading the first three as a colour"));
            Ok(std::array::from_fn(|channel| given.get(channel).copied().unwrap_or(1.0)))
        }
        _ => or_default(&value, value.numbers_or([default; N]), [default; N]),
    }
}

fn alpha_mode(source: &Json) -> Result<AlphaMode> {
    let given = source.get("alphaMode");
    let name = or_default(&given, given.text(), None)?.unwrap_or("OPAQUE");
    let (mode, meant) = match &*name.to_ascii_uppercase() {
        "MASK" => (AlphaMode::Mask(number(source.get("alphaCutoff"), 0.5)?), "MASK"),
        "BLEND" => (AlphaMode::Blend, "BLEND"),
        _ => (AlphaMode::Opaque, "OPAQUE"),
    };
    if name != meant {
        given.forgive(format_args!("must be OPAQUE, MASK or BLEND; taking it as {meant}"));
    }
    Ok(mode)
}

fn linear([red, green, blue]: [f64; 3]) -> Color {
    Color::from_linear(red as f32, green as f32, blue as f32)
}

fn describe<'a>(source: &Json<'a>) -> Result<(Material, Vec<Slot<'a>>)> {
    let alpha_mode = alpha_mode(source)?;
    let color_kind =
        if alpha_mode == AlphaMode::Opaque { TextureKind::OpaqueColor } else { TextureKind::Color };
    let mut material = Material {
        alpha_mode,
        emissive: linear(factor(source.get("emissiveFactor"), 0.0)?),
        emissive_strength: number(
            source.extension("KHR_materials_emissive_strength").get("emissiveStrength"),
            1.0,
        )?
        .max(0.0),
        occlusion_strength: fraction(source.get("occlusionTexture").get("strength"), 1.0)?,
        normal_scale: number(source.get("normalTexture").get("scale"), 1.0)?,
        one_sided: !or_default(source, source.get("doubleSided").flag(), false)?,
        unlit: source.extension("KHR_materials_unlit").exists(),
        is_unspecified: !source.exists(),
        ..Material::default()
    };
    let mut slots = vec![
        (MapRole::Emissive, TextureKind::OpaqueColor, source.get("emissiveTexture")),
        (MapRole::Occlusion, TextureKind::Data, source.get("occlusionTexture")),
        (MapRole::Normal, TextureKind::Data, source.get("normalTexture")),
    ];
    let color = if let Some(glossy) = source.extension("KHR_materials_pbrSpecularGlossiness").if_present() {
        material.is_specular_glossiness = true;
        material.specular = linear(factor(glossy.get("specularFactor"), 1.0)?);
        material.roughness = Some(1.0 - fraction(glossy.get("glossinessFactor"), 1.0)?);
        slots.push((MapRole::Color, color_kind, glossy.get("diffuseTexture")));
        slots.push((MapRole::Roughness, TextureKind::ColorAndData, glossy.get("specularGlossinessTexture")));
        glossy.get("diffuseFactor")
    } else {
        let pbr = source.get("pbrMetallicRoughness");
        or_default(&pbr, pbr.clone().object().map(drop), ())?;
        material.metallic = Some(fraction(pbr.get("metallicFactor"), 1.0)?);
        material.roughness = Some(fraction(pbr.get("roughnessFactor"), 1.0)?);
        slots.push((MapRole::Color, color_kind, pbr.get("baseColorTexture")));
        slots.extend(
            [MapRole::Metallic, MapRole::Roughness]
                .map(|role| (role, TextureKind::Data, pbr.get("metallicRoughnessTexture"))),
        );
        pbr.get("baseColorFactor")
    };
    let [red, green, blue, alpha] = factor(color, 1.0)?;
    material.color = Some(linear([red, green, blue]));
    material.opacity = if alpha_mode == AlphaMode::Opaque { 1.0 } else { alpha.clamp(0.0, 1.0) as f32 };
    let glass = source.extension("KHR_materials_transmission");
    material.transmission = fraction(glass.get("transmissionFactor"), 0.0)?;
    if material.transmission > 0.0 {
        slots.push((MapRole::Transmission, TextureKind::Data, glass.get("transmissionTexture")));
    }
    let (specular, coat) =
        (source.extension("KHR_materials_specular"), source.extension("KHR_materials_clearcoat"));
    if specular.exists() || coat.exists() {
        let layers: &mut Layers = material.layers.get_or_insert_default();
        layers.specular = fraction(specular.get("specularFactor"), 1.0)?;
        layers.specular_color =
            factor(specular.get("specularColorFactor"), 1.0)?.map(|share| share.clamp(0.0, 25.0) as f32);
        layers.clearcoat = fraction(coat.get("clearcoatFactor"), 0.0)?;
        layers.clearcoat_roughness = fraction(coat.get("clearcoatRoughnessFactor"), 0.0)?;
        slots.extend([
            (MapRole::Specular, TextureKind::ColorAndData, specular.get("specularTexture")),
            (MapRole::SpecularColor, TextureKind::OpaqueColor, specular.get("specularColorTexture")),
            (MapRole::Clearcoat, TextureKind::Data, coat.get("clearcoatTexture")),
            (MapRole::ClearcoatRoughness, TextureKind::Data, coat.get("clearcoatRoughnessTexture")),
        ]);
        coat.get("clearcoatNormalTexture")
            .if_present()
            .inspect(|map| map.forgive("is not drawn, so the coat is smooth"));
    }
    if material.unlit {
        material.emissive = Color::BLACK;
    }
    Ok((material, slots))
}

/// Finds each image once, however many textures and images name its bytes.
struct Images<'a> {
    buffers: &'a Buffers<'a>,
    path: &'a Path,
    by_number: HashMap<usize, Result<Option<TextureRequest>>>,
    by_bytes: HashMap<*const [u8], (usize, Arc<[u8]>)>,
}

impl Images<'_> {
    /// The image and the sampler of a material's reference to a texture.
    fn of<'a>(
        &mut self,
        root: &Json<'a>,
        reference: &Json<'a>,
        files: &mut Files,
    ) -> Result<Option<(TextureRequest, Json<'a>)>> {
        let (_, texture) = reference.get("index").required_entry_of(&root.get("textures"))?;
        let image =
            texture.extension("EXT_texture_webp").get("source").if_present().unwrap_or(texture.get("source"));
        // Basis textures lose more than the picture that a file keeps for readers without them.
        let compressed = texture.extension("KHR_texture_basisu").get("source");
        let image = if image.exists() || !cfg!(feature = "ktx2") { image } else { compressed };
        let Some((number, image)) = image.entry_of(&root.get("images"))? else {
            let cause = format!("{} has no image that is read; drawing without it", texture.path());
            files.warn(WarningKind::Missing, self.path, None, cause);
            return Ok(None);
        };
        if !self.by_number.contains_key(&number) {
            let request = self.locate(&image, number, files);
            self.by_number.insert(number, request);
        }
        let sampler = or_default(root, texture.get("sampler").entry_of(&root.get("samplers")), None)?;
        let sampler = sampler.map_or(texture.get("sampler"), |(_, sampler)| sampler);
        Ok(self.by_number[&number].clone()?.map(|request| (request, sampler)))
    }

    fn locate(&mut self, image: &Json, number: usize, files: &mut Files) -> Result<Option<TextureRequest>> {
        let embedded = match Resource::of(&image.get("uri"))? {
            Some(Resource::File(name)) => {
                return Ok(Some(files.request(&[self.path], &name, None, TextureKind::Color)));
            }
            Some(Resource::Remote) => {
                let cause = format!(
                    "{} is on a network, and nothing is ever fetched; drawing without it",
                    image.path()
                );
                files.warn(WarningKind::Missing, self.path, None, cause);
                return Ok(None);
            }
            Some(Resource::Data(bytes)) => (number, bytes.into()),
            None => {
                let (bytes, _) = self.buffers.view(&image.get("bufferView"))?;
                match self.by_bytes.entry(bytes) {
                    Entry::Occupied(known) => known.get().clone(),
                    Entry::Vacant(new) => {
                        self.buffers.budget.charge(bytes.len(), Cost { bytes: 1, steps: 1 })?;
                        new.insert((number, bytes.into())).clone()
                    }
                }
            }
        };
        Ok(Some(TextureRequest {
            path: self.path.to_owned(),
            embedded: Some(embedded),
            kind: TextureKind::Color,
            name: image.path().to_owned(),
            named_in: self.path.to_owned(),
            line: None,
        }))
    }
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
