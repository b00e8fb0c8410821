//! Generated scenes that each lean on one feature.

use zraster::glam::{DMat4, Vec3};
use zraster::image::{DynamicImage, Rgba, RgbaImage};
use zraster::{Channel, Color, Cull, Material, Mesh, Object, Shadow, Texture};

use super::stages::{Model, Stage, noise, rock};

pub const OPACITY: f32 = 0.3;

#[derive(Clone, Copy, PartialEq)]
pub enum Feature {
    /// Colour, depth, ids and normals.
    Data,
    Translucency,
    Points,
    /// Base colour, normal, emissive, and packed occlusion, roughness and metal maps.
    Pbr,
    HardShadow,
    SoftShadow,
}

/// One model, in world space.
type Recipe = fn() -> Model;

pub const FEATURES: [(&str, Feature, Recipe); 9] = [
    ("data channels", Feature::Data, || rock(180, false)),
    ("eight panes", Feature::Translucency, panes),
    ("glass model", Feature::Translucency, || Model { is_closed: false, ..rock(180, false) }),
    ("point cloud", Feature::Points, cloud),
    ("textured PBR", Feature::Pbr, || rock(180, true)),
    ("hard shadow", Feature::HardShadow, || on_floor(180)),
    ("hard shadow, ten times", Feature::HardShadow, || on_floor(569)),
    ("soft shadow", Feature::SoftShadow, || on_floor(180)),
    ("soft shadow, ten times", Feature::SoftShadow, || on_floor(569)),
];

impl Feature {
    pub fn channels(self) -> &'static [Channel] {
        if self == Self::Data {
            &[Channel::Color, Channel::Depth, Channel::Ids, Channel::Normals]
        } else {
            &[Channel::Color]
        }
    }

    pub fn stage(self, model: Model) -> zraster::Result<Stage> {
        let has_floor = matches!(self, Self::HardShadow | Self::SoftShadow);
        let eye = if has_floor { [1.6, 1.8, 3.4] } else { [1.0, 0.8, 2.5] };
        let mut stage = Stage::new(eye, vec![model], [(0, DMat4::IDENTITY)]);
        let (model, scene) = (&stage.models[0], &mut stage.scene);
        let builder = || Mesh::builder(&model.positions).normals(&model.normals);
        match self {
            Self::Data => {}
            Self::Translucency => scene.objects[0].opacity = Some(OPACITY),
            Self::Points => {
                let all: Vec<u32> = (0..model.positions.len() as u32).collect();
                scene.objects[0] = Object::new(builder().points(&all).build()?);
            }
            Self::Pbr => {
                let [color, normal, packed, emissive] = maps(&stage.texture).map(DynamicImage::from);
                let mut material = Material::default();
                (material.metallic, material.roughness, material.emissive) =
                    (Some(1.0), Some(1.0), Color::WHITE);
                material.color_map = Some(Texture::new(&color)?.into());
                material.emissive_map = Some(Texture::new(&emissive)?.into());
                material.normal_map = Some(Texture::data(&normal)?.into());
                material.metallic_map = Some(Texture::data(&packed)?.into());
                material.roughness_map = material.metallic_map.clone();
                material.occlusion_map = material.metallic_map.clone();
                scene.objects[0] = Object::new(
                    builder().triangles(&model.triangles).uvs(&model.uvs).material(material).build()?,
                );
                scene.objects[0].cull = Cull::Back;
            }
            Self::HardShadow => scene.lights[0].shadow = Shadow::Hard,
            Self::SoftShadow => scene.lights[0].shadow = Shadow::Soft,
        }
        Ok(stage)
    }
}

/// Base colour, normals, the packed three, and emission.
pub fn maps(color: &RgbaImage) -> [RgbaImage; 4] {
    let derive = |texel: fn([u8; 4]) -> [u8; 4]| {
        RgbaImage::from_fn(color.width(), color.height(), |x, y| Rgba(texel(color[(x, y)].0)))
    };
    [
        color.clone(),
        derive(|[red, green, ..]| [96 + red / 4, 96 + green / 4, 250, 255]),
        derive(|[red, green, blue, _]| [128 + red / 2, 64 + green / 2, blue, 255]),
        derive(|[red, ..]| [red / 8, 0, 0, 255]),
    ]
}

/// Farthest first, as OpenGL needs them. Their normals vary, so that every fragment is shaded.
fn panes() -> Model {
    let mut model = Model::default();
    for depth in (0..8).map(|pane| 0.1 * pane as f32 - 0.4) {
        model.add_face(
            &[[-2.0, -2.0], [2.0, -2.0], [2.0, 2.0], [-2.0, 2.0]].map(|[x, y]| Vec3::new(x, y, depth)),
        );
    }
    model.normals =
        model.positions.iter().map(|&[x, y, _]| Vec3::new(x, y, 6.0).normalize().into()).collect();
    model
}

fn cloud() -> Model {
    let (mut model, mut random) = (rock(707, false), noise());
    model.positions.as_flattened_mut().iter_mut().for_each(|value| *value += 0.01 * random());
    model
}

fn on_floor(steps: u32) -> Model {
    let mut model = rock(steps, false);
    model.add_face(&[[-5.0, 5.0], [5.0, 5.0], [5.0, -5.0], [-5.0, -5.0]].map(|[x, z]| Vec3::new(x, -1.1, z)));
    model
}
