//! glTF files that are built here, against twins and worked values.

pub mod document;
mod habits;
mod limits;

use proptest::prelude::*;
use serde_json::{Value, json};
use zraster::glam::{DVec3, Vec3};
use zraster::image::ImageFormat;
use zraster::{Channel, Cull, Loader, Shading};

use self::document::{Gltf, PRIMITIVE, SQUARE};
use crate::support::*;

const R: [u8; 3] = [255, 0, 0];
const G: [u8; 3] = [0, 255, 0];
const B: [u8; 3] = [0, 0, 255];
const W: [u8; 3] = [255; 3];
const NONE: [u8; 3] = [0; 3];

#[test]
fn every_way_to_store_the_square_looks_the_same() {
    let (plain, mut twins) = (Gltf::square(), Vec::new());
    assert_eq!(plain.quarters(), [R, G, B, W]);
    for (mode, order) in [(5, [1u16, 2, 0, 3]), (6, [0, 1, 2, 3])] {
        let mut gltf = plain.clone();
        let indices = gltf.accessor(&order, 5123, 1);
        twins.push(gltf.set(PRIMITIVE, "mode", json!(mode)).set(PRIMITIVE, "indices", json!(indices)));
    }
    // Interleaved, signed and normalised.
    let mut gltf = plain.clone();
    let rows = SQUARE.map(|[x, y, _]| {
        [x * 32_767.0, y * 32_767.0, 0.0, 0.0, x.max(0.0) * 32_767.0, (-y).max(0.0) * 32_767.0]
            .map(|value| value as i16)
    });
    let view = gltf.view(bytemuck::cast_slice(&rows));
    gltf.json["bufferViews"][view]["byteStride"] = json!(12);
    for (accessor, kind, offset) in [(0, "VEC3", 0), (1, "VEC2", 8)] {
        gltf.json["accessors"][accessor] = json!({"bufferView": view, "byteOffset": offset, "componentType": 5122, "normalized": true, "type": kind, "count": 4});
    }
    twins.push(gltf.set("", "extensionsRequired", json!(["KHR_mesh_quantization"])));
    // Sparse, over zeros.
    let mut gltf = plain.clone();
    let places = gltf.view(&[0, 1, 2, 3]);
    let sparse = json!({"count": 4, "indices": {"bufferView": places, "componentType": 5121}, "values": {"bufferView": 0}});
    twins.push(gltf.set("/accessors/0", "bufferView", Value::Null).set("/accessors/0", "sparse", sparse));
    // The second set of texture coordinates, and a WebP image.
    let mut gltf = plain.clone().set(PRIMITIVE, "attributes", json!({"POSITION": 0, "TEXCOORD_1": 1}));
    let webp = gltf.view(&encoded(&plain.picture().into(), ImageFormat::WebP));
    gltf = gltf.set("", "images", json!([{"bufferView": webp}])).set(
        "",
        "textures",
        json!([{"sampler": 0, "extensions": {"EXT_texture_webp": {"source": 0}}}]),
    );
    twins.push(gltf.set("/materials/0/pbrMetallicRoughness/baseColorTexture", "texCoord", json!(1)));
    // Meshopt.
    let mut gltf = plain.clone();
    let mut workspace = meshoptimizer_rs::Workspace::default();
    let packed = meshoptimizer_rs::codec::encode_vertex_buffer(
        bytemuck::cast_slice(&SQUARE),
        4,
        12,
        Default::default(),
        &mut workspace,
    )
    .unwrap();
    let view = gltf.view(&packed);
    let source = gltf.json["bufferViews"][view].clone();
    gltf.json["bufferViews"][0] =
        json!({"buffer": 9, "byteLength": 48, "extensions": {"EXT_meshopt_compression": source}});
    let extension = "/bufferViews/0/extensions/EXT_meshopt_compression";
    twins.push(gltf.set(extension, "count", json!(4)).set(extension, "byteStride", json!(12)).set(
        extension,
        "mode",
        json!("ATTRIBUTES"),
    ));
    for (index, twin) in twins.iter().enumerate() {
        assert_eq!(twin.picture(), plain.picture(), "twin {index}");
    }

    let folder = Folder::new();
    folder
        .put("my data%.bin", &plain.bytes)
        .put("a.gltf", plain.clone().set("", "buffers", json!([{"uri": "my%20data%.bin"}])).json.to_string());
    assert_eq!(picture(&flat_scene(16, folder.load("a.gltf").unwrap().scene.objects)), plain.picture());
}

/// The square's positions and texture coordinates, as Draco's encoder packs them.
fn draco_square() -> Vec<u8> {
    draco(&SQUARE, &[[0, 1, 2], [0, 2, 3]])
}

/// With no faces, a point cloud.
fn draco(points: &[[f32; 3]], faces: &[[u32; 3]]) -> Vec<u8> {
    use draco_core::*;
    let mut mesh = Mesh::new();
    let uvs: Vec<[f32; 2]> = points.iter().map(|&[x, y, _]| [x.max(0.0), (-y).max(0.0)]).collect();
    mesh.set_num_points(points.len());
    for (kind, width, values) in [
        (GeometryAttributeType::Position, 3, points.as_flattened()),
        (GeometryAttributeType::TexCoord, 2, uvs.as_flattened()),
    ] {
        let mut attribute = PointAttribute::new();
        attribute.init(kind, width, DataType::Float32, false, points.len());
        attribute.buffer_mut().write(0, bytemuck::cast_slice(values));
        mesh.add_attribute(attribute);
    }
    faces.iter().for_each(|face| mesh.add_face(face.map(PointIndex)));
    let (mut buffer, mut options) = (EncoderBuffer::new(), EncoderOptions::new());
    if faces.is_empty() {
        let mut encoder = PointCloudEncoder::new();
        encoder.set_point_cloud(PointCloud::clone(&mesh));
        encoder.encode(&options, &mut buffer).unwrap();
    } else {
        (0..2)
            .filter(|_| faces.len() > 2)
            .for_each(|attribute| options.set_attribute_int(attribute, "quantization_bits", 10));
        // A low speed codes the faces by valence, which takes next to nothing for a grid.
        options.set_global_int("encoding_speed", if faces.len() > 2 { 3 } else { 5 });
        let mut encoder = MeshEncoder::new();
        encoder.set_mesh(mesh);
        encoder.encode(&options, &mut buffer).unwrap();
    }
    buffer.data().to_vec()
}

fn with_draco(packed: &[u8]) -> Gltf {
    let mut gltf = Gltf::square();
    let view = gltf.view(packed);
    (0..3).for_each(|accessor| gltf.json["accessors"][accessor]["bufferView"] = Value::Null);
    gltf.set(PRIMITIVE, "extensions", json!({"KHR_draco_mesh_compression": {"bufferView": view, "attributes": {"POSITION": 0, "TEXCOORD_0": 1}}}))
}

#[test]
fn draco_is_decoded() {
    assert_eq!(with_draco(&draco_square()).quarters(), [R, G, B, W]);
}

#[test]
fn samplers_transforms_and_alpha_modes_follow_the_specification() {
    let moved = |transform: Value| {
        Gltf::square().set(
            "/materials/0/pbrMetallicRoughness/baseColorTexture",
            "extensions",
            json!({"KHR_texture_transform": transform}),
        )
    };
    // A quarter turn takes (u, v) to (v, -u).
    assert_eq!(moved(json!({"rotation": std::f64::consts::FRAC_PI_2})).quarters(), [B, R, W, G]);
    let beyond = || moved(json!({"offset": [1, 0.5], "scale": [1, 1]}));
    assert_eq!(beyond().quarters(), [B, W, R, G]);
    assert_eq!(
        beyond()
            .set("/samplers/0", "wrapS", json!(33_648))
            .set("/samplers/0", "wrapT", json!(33_071))
            .quarters(),
        [W, B, W, B]
    );

    let mode = |name: &str| Gltf::square().set("/materials/0", "alphaMode", json!(name));
    assert_eq!(mode("MASK").quarters(), [R, G, NONE, W]);
    assert_eq!(mode("MASK").set("/materials/0", "alphaCutoff", json!(0.3)).quarters(), [R, G, B, W]);
    assert_light(mode("BLEND").picture()[(4, 12)], [0.0, 0.0, 100.0 / 255.0]);
    // Faint as it is there, it is still a surface to the data channels.
    assert_eq!(channel::<u32>(&mode("BLEND").scene(), Channel::Ids)[12 * 16 + 4], 1);
    assert_eq!(channel::<u32>(&mode("MASK").scene(), Channel::Ids)[12 * 16 + 4], 0);
    let mut tinted = mode("BLEND");
    let colors = tinted.floats(&[[0.5, 1.0, 1.0, 0.5]; 4]);
    let tinted = tinted.set(&format!("{PRIMITIVE}/attributes"), "COLOR_0", json!(colors)).set(
        "/materials/0/pbrMetallicRoughness",
        "baseColorFactor",
        json!([1, 0.5, 1, 0.8]),
    );
    assert_light(tinted.picture()[(12, 12)], [0.2, 0.2, 0.4]);
    let glass = Gltf::square().set(
        "/materials/0/extensions",
        "KHR_materials_transmission",
        json!({"transmissionFactor": 1}),
    );
    assert_light(
        glass.set("/materials/0/pbrMetallicRoughness", "metallicFactor", json!(0)).picture()[(12, 12)],
        [0.25; 3],
    );
}

#[test]
fn specular_glossiness_and_emissive_strength_match_their_twins() {
    let lit = |material: Value| Gltf::square().set("", "materials", json!([material])).picture();
    let metal =
        lit(json!({"pbrMetallicRoughness": {"baseColorFactor": [0.9, 0.5, 0.2, 1], "roughnessFactor": 0.4}}));
    let glossy =
        json!({"diffuseFactor": [0, 0, 0, 1], "specularFactor": [0.9, 0.5, 0.2], "glossinessFactor": 0.6});
    assert_eq!(
        share_unlike(&lit(json!({"extensions": {"KHR_materials_pbrSpecularGlossiness": glossy}})), &metal),
        0.0
    );
    let strong = json!({"emissiveFactor": [0.1, 0, 0], "extensions": {"KHR_materials_emissive_strength": {"emissiveStrength": 3}}});
    assert_eq!(lit(strong), lit(json!({"emissiveFactor": [0.3, 0, 0]})));
}

#[test]
fn one_sided_materials_and_unlit_ones_give_way_to_the_objects_keys() {
    let back = Gltf::square().set("/nodes/0", "rotation", json!([0, 1, 0, 0]));
    assert_eq!(back.quarters(), [NONE; 4]);
    assert_eq!(back.clone().set("/materials/0", "doubleSided", json!(true)).quarters(), [G, R, W, B]);
    assert_eq!(
        Gltf::square()
            .set("/nodes/0", "scale", json!([-1, 1, 0]))
            .set("/materials/0", "doubleSided", json!(true))
            .quarters(),
        [G, R, W, B]
    );
    let mut scene = back.scene();
    scene.objects[0].set_cull(Cull::None);
    assert_eq!(picture(&scene)[(4, 12)].0, [255; 4]);
    scene.objects[0].set_shading(Shading::Phong);
    assert!(picture(&scene)[(4, 12)][0] < 250);
}

#[test]
fn nodes_are_parts_of_one_object_and_instances_are_placed() {
    let mut gltf = Gltf::square();
    let moves = gltf.floats(&[[-1.0, 0.0, 0.0], [1.0, 0.0, 0.0]]);
    let nodes = json!([
        {"scale": [0.5, 0.5, 0.5], "children": [1, 2]},
        {"name": "top", "mesh": 0, "matrix": [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, -1, 1, 0, 1]},
        {"mesh": 0, "translation": [0, -1, 0], "extensions": {"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": moves}}}},
    ]);
    let gltf = gltf.set("", "nodes", nodes).set(
        "",
        "scenes",
        json!([{"nodes": [0]}, {"name": "alone", "nodes": [1]}]),
    );
    let scene = gltf.scene();
    assert_eq!(
        (scene.triangle_count(), scene.objects[0].mesh.part_names()),
        (6, &["top".to_owned(), "node 2".to_owned()][..])
    );
    let corners = |kind: Channel| [0, 15, 240, 255].map(|at| channel::<u32>(&scene, kind)[at]);
    assert_eq!((corners(Channel::Parts), corners(Channel::Ids)), ([1, 0, 2, 2], [1, 0, 1, 1]));
    assert_eq!(gltf.load(Loader::new().model_scene("alone")).unwrap().scene.triangle_count(), 2);
}

#[test]
fn lines_and_points_are_drawn_in_every_mode() {
    let covered = |mode: u32| {
        let scene = Gltf::square()
            .set("/nodes/0", "scale", json!([0.5, 0.5, 1]))
            .set(PRIMITIVE, "indices", Value::Null)
            .set(PRIMITIVE, "mode", json!(mode))
            .scene();
        // A corner, then the middles of the bottom, the right and the left.
        [4 * 16 + 4, 12 * 16 + 8, 8 * 16 + 12, 8 * 16 + 4].map(|at| channel::<u32>(&scene, Channel::Ids)[at])
    };
    assert_eq!([0, 1, 2, 3].map(covered), [[1, 0, 0, 0], [1, 1, 0, 0], [1, 1, 1, 1], [1, 1, 1, 0]]);
}

pub fn animated(mut gltf: Gltf, node: usize, path: &str, method: &str, values: &[f32], width: usize) -> Gltf {
    let (input, output) = (gltf.floats(&[[1.0], [3.0]]), gltf.accessor(values, 5126, width));
    let sampler = json!({"input": input, "output": output, "interpolation": method});
    gltf.set("", "animations", json!([{"name": "move", "samplers": [sampler], "channels": [{"sampler": 0, "target": {"node": node, "path": path}}]}]))
}

/// The square hangs 4 from a joint at the origin, and has a morph target that moves it 2 toward the viewer.
fn rigged() -> Gltf {
    let mut gltf = Gltf::square();
    let (joints, weights, target) = (
        gltf.accessor(&[[0u8, 1, 0, 0]; 4].concat(), 5121, 4),
        gltf.floats(&[[0.0, 1.0, 0.0, 0.0]; 4]),
        gltf.floats(&[[0.0, 0.0, 2.0]; 4]),
    );
    let binds = gltf.floats(&[zraster::glam::Mat4::from_translation(Vec3::X * 4.0).to_cols_array(); 2]);
    let attributes = format!("{PRIMITIVE}/attributes");
    (gltf.set(&attributes, "JOINTS_0", json!(joints)).set(&attributes, "WEIGHTS_0", json!(weights)).set(
        PRIMITIVE,
        "targets",
        json!([{"POSITION": target}]),
    ))
    .set("", "nodes", json!([{"mesh": 0, "skin": 0, "translation": [9, 9, 9]}, {}, {}]))
    .set("", "skins", json!([{"joints": [1, 2], "inverseBindMatrices": binds}]))
}

#[test]
fn animations_skins_and_morphs_are_posed_at_a_time() {
    let at = |gltf: &Gltf, time: f64, expected: [f32; 3]| {
        let middle = gltf.middle(Loader::new().animation("move").time(time));
        assert!(middle.abs_diff_eq(expected.into(), 0.06), "at {time}: {middle} is not {expected:?}");
    };
    let slide = |method: &str, values: &[f32]| animated(Gltf::square(), 0, "translation", method, values, 3);
    let ends = [0.0, 0.0, 1.0, 4.0, 0.0, 1.0];
    [(0.0, 0.0), (1.5, 1.0), (9.0, 4.0)]
        .into_iter()
        .for_each(|(time, x)| at(&slide("LINEAR", &ends), time, [x, 0.0, 1.0]));
    at(&slide("STEP", &ends), 2.9, [0.0, 0.0, 1.0]);
    // Half way, a Hermite curve is at the mean plus an eighth of the span times the difference of its slopes.
    at(
        &slide(
            "CUBICSPLINE",
            &[[9.0; 3], [0.0, 0.0, 1.0], [0.0, 4.0, 0.0], [0.0; 3], [4.0, 0.0, 1.0], [9.0; 3]].concat(),
        ),
        2.0,
        [2.0, 1.0, 1.0],
    );
    // The second key is the far way of writing a quarter turn, and a third of that is 30°.
    let swing = animated(
        rigged(),
        2,
        "rotation",
        "LINEAR",
        &[0.0, 0.0, 0.0, 1.0, 0.0, 0.0, -0.5f32.sqrt(), -0.5f32.sqrt()],
        4,
    );
    at(&swing, 5.0 / 3.0, [12f32.sqrt(), 2.0, 0.0]);
    at(&animated(rigged(), 0, "weights", "LINEAR", &[0.0, 1.0], 1), 2.5, [4.0, 0.0, 1.5]);
    assert!(swing.load(Loader::new().animation("run")).unwrap_err().message().contains("the file has move"));
}

#[test]
fn the_files_own_camera_and_lights_come_on_request() {
    let light = json!({"KHR_lights_punctual": {"light": 0}});
    let gltf = (Gltf::square().set("", "nodes", json!([{"mesh": 0}, {"camera": 0, "translation": [0, 0, 2], "extensions": light}])))
        .set("/scenes/0", "nodes", json!([0, 1]))
        .set("", "cameras", json!([{"name": "main", "type": "perspective", "perspective": {"yfov": std::f64::consts::FRAC_PI_2, "znear": 0.1}}]))
        .set("", "extensions", json!({"KHR_lights_punctual": {"lights": [{"type": "point", "intensity": std::f64::consts::TAU, "color": [1, 0.5, 0]}]}}));
    assert!(gltf.scene().lights.is_empty());
    let mut scene = gltf.load(Loader::new().model_camera("main").model_lights(true)).unwrap().scene;
    (scene.image.size, scene.ambient, scene.objects[0].shading) = ([400, 400], 0.0, Shading::Lambert);
    assert!(
        scene
            .view()
            .unwrap()
            .project(DVec3::new(1.0, 1.0, 0.0))
            .unwrap()
            .abs_diff_eq(DVec3::new(300.0, 100.0, 2.0), 1e-9)
    );
    assert_light(picture(&scene)[(201, 201)], [0.5, 0.25, 0.0]);
}

#[test]
fn errors_and_warnings() {
    let square = Gltf::square;
    let cases = [
        square().set("", "extensionsRequired", json!(["EXT_texture_avif"])),
        square().set("", "extensionsUsed", json!(["KHR_materials_sheen", "KHR_materials_unlit"])),
        square().set("/asset", "version", json!("1.0")),
        square().set("/accessors/0", "count", json!(90_000_000)),
        square().set("/accessors/0", "count", json!(3)),
        square().set("/accessors/1", "count", json!(3)),
        square().set("/accessors/0", "type", json!("VEC2")),
        square().set("/bufferViews/0", "byteOffset", json!(9999)),
        square().set("/asset", "minVersion", json!("2.1")),
        square().set(PRIMITIVE, "material", json!(3)),
        square().set(PRIMITIVE, "mode", json!("4")),
        square().set("/nodes/0", "children", json!([0])),
        square().set("/nodes/0", "scale", json!([1, 1])),
        square().set("/images/0", "uri", json!("https://example.com/a.png")),
        square().set("/images/0", "uri", json!("gone.png")),
        square().set("/scenes/0", "nodes", json!([])),
    ];
    let describe = |gltf: Gltf| match gltf.load(Loader::new()) {
        Ok(loaded) => format!(
            "warning: {}\n",
            loaded.warnings.first().map_or("none".into(), |first| first.message().to_string())
        ),
        Err(error) => format!("{}\n", error.message()),
    };
    let cut = Folder::new().put("a.glb", &square().glb()[..99]).load("a.glb").unwrap_err();
    insta::assert_snapshot!(cases.map(describe).concat() + cut.message());
}

fn whole_numbers(value: &mut Value) -> Vec<&mut Value> {
    match value {
        Value::Array(items) => items.iter_mut().flat_map(whole_numbers).collect(),
        Value::Object(entries) => entries.values_mut().flat_map(whole_numbers).collect(),
        Value::Number(_) => vec![value],
        _ => Vec::new(),
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn a_damaged_file_is_drawn_or_refused(file in damaged(animated(rigged(), 2, "scale", "LINEAR", &[1.0; 6], 3).glb())) {
        load_or_refuse("a.glb", file);
    }

    #[test]
fn so_is_one_with_wrong_counts_and_references(changes in prop::collection::vec((any::<prop::sample::Index>(), wild_number()), 1..4)) {
    let mut gltf = animated(rigged(), 2, "scale", "LINEAR", &[1.0; 6], 3).set("/nodes/1", "children", json!([2]));
    for (place, number) in changes {
        let mut places = whole_numbers(&mut gltf.json);
        let chosen = place.index(places.len());
        *places[chosen] = json!(number);
    }
    load_or_refuse("a.glb", gltf.glb());
}

#[test]
fn so_is_damaged_draco(packed in damaged(draco_square())) {
        load_or_refuse("a.glb", with_draco(&packed).glb());
    }
}
