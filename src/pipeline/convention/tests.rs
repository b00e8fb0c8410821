//! Every stage gives the same bytes on every instruction set.

use std::collections::HashSet;
use std::path::Path;

use glam::{DMat4, DVec3};
use image::{Rgba, RgbaImage};

use crate::camera::Camera;
use crate::channel::Channel;
use crate::color::Color;
use crate::pipeline::Renderer;
use crate::pipeline::passes::{Passes, Shot};
use crate::scene::mujoco::*;
use crate::scene::*;
use crate::simd::InstructionSet;

/// A pyramid, with every kind of vertex data unless it `is_bare`.
fn pyramid(material: Material, is_bare: bool) -> Object {
    let corners = [[-1.0, 0.0, 1.0], [1.0, 0.1, 1.0], [0.0, 0.0, -1.0], [0.1, 1.5, 0.0]];
    let mut builder =
        Mesh::builder(&corners).triangles(&[[0, 1, 3], [1, 2, 3], [2, 0, 3]]).material(material);
    if !is_bare {
        builder = builder
            .normals(&corners)
            .uvs(&corners.map(|[x, y, z]| [x + z, y]))
            .colors(&corners.map(|[x, ..]| Color::new(0.6 + 0.3 * x, 0.8, 0.7)))
            .alphas(&[1.0, 0.7, 0.9, 1.0]);
    }
    Object::new(builder.build().unwrap())
}

fn with_every_map(alpha_mode: AlphaMode) -> Material {
    let mut material = Material {
        alpha_mode,
        metallic: Some(0.5),
        emissive: Color::new(0.2, 0.1, 0.0),
        transmission: 0.5,
        ..Material::default()
    };
    material.layers.get_or_insert_default().clearcoat = 0.7;
    for (seed, role) in (3..).zip(MapRole::ALL) {
        let texel = |x: u32, y: u32| {
            Rgba([x * 37 * seed, y * 53, 160 + x * y % 90, 120 + x * 29 % 130].map(|level| level as u8))
        };
        *material.map_mut(role) =
            Some(Texture::new(&RgbaImage::from_fn(64, 32, texel).into()).unwrap().into());
    }
    material
}

fn scenes() -> Vec<Scene> {
    let shiny =
        Material { specular: Color::WHITE, emissive: Color::new(0.1, 0.1, 0.2), ..Material::default() };
    let floor = [[-3.0, -0.1, 3.0], [9.0, -0.1, 3.0], [3.0, -0.1, -5.0]];
    let objects = [
        Object { mirror: 0.5, ..Object::new(Mesh::new(&floor, &[[0, 1, 2]]).unwrap()) },
        Object { normals: Normals::Flat, ..pyramid(Material::default(), true) },
        pyramid(Material::default(), false),
        Object { color_parts: true, edges: true, ..pyramid(shiny, true) },
        pyramid(with_every_map(AlphaMode::Mask(0.3)), false),
        pyramid(with_every_map(AlphaMode::Blend), false),
    ];
    let mut plain = Scene::new();
    plain.image.size = [150, 70];
    for (x, object) in (0..).zip(objects) {
        plain.objects.push(Object { transform: DMat4::from_translation(DVec3::X * f64::from(x)), ..object });
    }
    let mut shadowed = plain.clone();
    shadowed.lights = vec![
        Light { shadow: Shadow::Hard, ..Light::directional(DVec3::new(1.0, -2.0, -1.0)) },
        Light { shadow: Shadow::Soft, ..Light::point(DVec3::new(0.0, 6.0, 4.0)) },
    ];
    let (mut studio, mut stand_in) = (shadowed.clone(), shadowed.clone());
    studio.set_look(Look::Studio);
    stand_in.follow_pyrender(PyrenderRules { background: [0.1, 0.2, 0.3, 1.0], ambient: [0.1; 3] });
    let simulated = by_mujocos_rules(plain.clone());
    vec![plain, shadowed, studio, stand_in, simulated]
}

fn by_mujocos_rules(mut scene: Scene) -> Scene {
    scene.objects.iter_mut().for_each(|object| object.edges = false);
    let flat = with_every_map(AlphaMode::Blend).color_map.unwrap().texture;
    let face = Texture::data(
        &RgbaImage::from_fn(16, 16, |x, y| Rgba([x * 16, y * 16, 99, 255].map(|level| level as u8))).into(),
    );
    let cube = Texture::cube(&[face.unwrap()]);
    // The floor's texture has no alpha.
    let solid = Texture::data(&RgbaImage::from_fn(8, 8, |x, _| Rgba([30 * x as u8; 4])).into()).unwrap();
    let material = |index: usize| {
        let (texture, source) = match index % 3 {
            0 => (&solid, TextureSource::Positions),
            1 => (&cube, TextureSource::Directions),
            _ => (&flat, TextureSource::Uvs),
        };
        let rows = [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]];
        let texture = Some(GeomTexture { map: texture.clone().into(), source, rows });
        GeomMaterial {
            rgba: [0.9, 0.8, 0.7, 0.6],
            emission: 0.1,
            specular: 0.5,
            shininess: 20.0,
            is_lit: true,
            is_seamless: index == 0,
            texture,
        }
    };
    let (position, mut casters) = (DVec3::new(2.0, 6.0, 4.0), scene.clone());
    (casters.camera, casters.image.size) = (Camera::look_at(position, DVec3::X * 2.0), [1000; 2]);
    casters.objects.remove(0);
    let light = MujocoLight {
        position,
        direction: (DVec3::X * 2.0 - position).normalize(),
        spot: Some(Spot { cutoff_cosine: 0.5, exponent: 3.0, attenuation: [1.0, 0.01, 0.01] }),
        ambient: [0.1; 3],
        diffuse: [0.8; 3],
        specular: [0.5; 3],
        casters: Some(casters.into()),
    };
    let rules = MujocoRules {
        materials: (0..scene.objects.len()).map(material).collect(),
        lights: vec![light],
        fog: Some(Fog { range: [5.0, 40.0], color: [0.2, 0.3, 0.4] }),
        reflectance: 0.5,
        haze: Some(scene.objects.len() - 1),
        ..MujocoRules::default()
    };
    Scene { mujoco: Some(rules.into()), ..scene }
}

fn stages_declared(path: &Path) -> usize {
    match path.read_dir() {
        Ok(entries) => entries.map(|entry| stages_declared(&entry.unwrap().path())).sum(),
        Err(_) => std::fs::read_to_string(path).unwrap().matches(concat!(": Stage", " =")).count(),
    }
}

#[test]
fn every_stage_runs_and_gives_the_same_bytes_on_every_instruction_set() {
    let mut stages = HashSet::new();
    for scene in scenes() {
        let mut passes = Passes::new(InstructionSet::fastest().1);
        passes.plan(&Shot::new(&scene, true).unwrap());
        stages.extend(passes.all[0].pass.programs.stages.iter().map(|&stage| std::ptr::from_ref(stage)));
        let draw = |set| {
            let mut renderer = Renderer::new()
                .with_instruction_set(set)
                .unwrap()
                .with_channels(Channel::ALL.iter().copied());
            let frame = renderer.render(&scene).unwrap();
            let ids: HashSet<&[u8]> = frame.channel(Channel::Ids).unwrap().as_bytes().chunks(4).collect();
            assert_eq!(ids.len(), 1 + scene.objects.len(), "every object shows");
            Vec::from_iter(
                Channel::ALL.iter().map(|&channel| frame.channel(channel).unwrap().as_bytes().to_vec()),
            )
        };
        let expected = draw(InstructionSet::Scalar);
        InstructionSet::available().into_iter().for_each(|set| assert!(draw(set) == expected, "{set}"));
    }
    let declared = stages_declared(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src/pipeline"));
    assert_eq!(stages.len(), declared, "a stage is in none of these scenes");
}
