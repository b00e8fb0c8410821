//! Files with their exporters' habits, each against its clean twin.

use super::*;

const ATTRIBUTES: &str = "/meshes/0/primitives/0/attributes";
const PBR: &str = "/materials/0/pbrMetallicRoughness";

/// It looks like `twin`, and one of its warnings has `said` in it; or with nothing `said`, there is none.
#[track_caller]
fn assert_like(gltf: &Gltf, twin: &Gltf, said: &str) {
    let loaded = gltf.load(Loader::new()).unwrap_or_else(|error| panic!("{said}: {error}"));
    let warnings: Vec<&str> = loaded.warnings.iter().map(|warning| warning.message()).collect();
    assert!(
        warnings.concat().contains(said) && warnings.is_empty() == said.is_empty(),
        "{said}: {warnings:?}"
    );
    let expected = twin.picture();
    assert!(expected.pixels().any(|pixel| pixel.0[..3] != NONE), "{said}");
    assert!(picture(&flat_scene(16, loaded.scene.objects)) == expected, "{said}");
}

fn with_indices<T: bytemuck::Pod>(indices: &[T], component: u32, mode: u32) -> Gltf {
    let mut gltf = Gltf::square();
    let accessor = gltf.accessor(indices, component, 1);
    gltf.set(PRIMITIVE, "indices", json!(accessor)).set(PRIMITIVE, "mode", json!(mode))
}

fn with_attribute<T: bytemuck::Pod>(
    mut gltf: Gltf,
    name: &str,
    values: &[T],
    component: u32,
    width: usize,
) -> Gltf {
    let accessor = gltf.accessor(values, component, width);
    gltf.set(ATTRIBUTES, name, json!(accessor))
}

fn lit() -> Gltf {
    Gltf::square().set("/materials/0", "extensions", json!({})).set(PBR, "metallicFactor", json!(0))
}

#[test]
fn sloppiness_whose_meaning_is_clear_is_drawn() {
    let square = Gltf::square;
    let mut empty = square();
    let view = empty.push("bufferViews", json!({"buffer": 0, "byteLength": 0, "byteStride": 20}));
    let nothing = empty.push(
        "accessors",
        json!({"bufferView": view, "byteOffset": 12, "componentType": 5126, "count": 0, "type": "VEC3"}),
    );
    empty.json["meshes"][0]["primitives"]
        .as_array_mut()
        .unwrap()
        .push(json!({"attributes": {"POSITION": nothing}}));
    let stray_nodes = json!([{"mesh": 0, "matrix": []}, {"children": [1, 9]}, {"scale": "big"}]);
    for (gltf, said) in [
        (with_indices(&[0i16, 1, 2, 0, 2, 3], 5122, 4), "unsigned"),
        (with_indices(&[0i32, 1, 2, 0, 2, 3], 5124, 4), "unsigned"),
        (with_indices(&[0f32, 1.0, 2.0, 0.0, 2.0, 3.0], 5126, 4), "unsigned"),
        (with_indices(&[0u8, 1, 2, 0, 2, 3, 1], 5121, 4), "lacks a vertex"),
        (with_indices(&[0u16, 1, 2, 65_535, 0, 2, 3], 5123, 5), "restart"),
        (with_attribute(square(), "COLOR_0", &[255u8; 16], 5121, 4), "normalized"),
        (with_attribute(square(), "COLOR_0", &[1f32; 15], 5126, 3), "it has 5 elements"),
        (with_attribute(square(), "NORMAL", &[1f32; 3], 5126, 3), "drawing without it"),
        (with_attribute(square(), "TEXCOORD_1", &[1f32; 2], 5126, 2), ""),
        (empty, ""),
        (square().set("", "nodes", stray_nodes), ""),
        (square().set("", "scene", json!(4)), "scenes[4] does not exist"),
        (square().set("", "asset", json!({"version": 2})), ""),
        (square().set("", "asset", json!({})), "asset.version"),
        (square().set("/nodes/0", "skin", json!(7)), ""),
        (square().set("/bufferViews/0", "byteLength", json!(9999)), "past the 88 bytes"),
        (square().set("/materials/0", "alphaMode", json!("opaque")), "taking it as OPAQUE"),
        (square().set("/materials/0", "doubleSided", json!(1)), "true or false"),
        (square().set("/materials/0", "normalTexture", json!({"index": -1})), "without that texture"),
        (square().set(PBR, "baseColorFactor", json!([1, 1, 1])), "must be 4 numbers"),
        (square().set(PBR, "roughnessFactor", json!("high")), "using the default"),
    ] {
        assert_like(&gltf, &square(), said);
    }
    let buffers = json!([{"uri": "a.bin", "byteLength": square().bytes.len()}]);
    let text = square().set("", "buffers", buffers).json.to_string();
    let text = text.replace("\"asset\"", "\"a\\\"\":[NaN, -Infinity],\"asset\"");
    let loaded = Loader::new().file("a.bin", square().bytes).load_bytes("a.gltf", text.as_bytes()).unwrap();
    assert_eq!(picture(&flat_scene(16, loaded.scene.objects)), square().picture());
}

#[test]
fn a_node_is_drawn_under_each_of_its_parents() {
    let half =
        |x: f64, child: usize| json!({"translation": [x, 0, 0], "scale": [0.5, 1, 1], "children": [child]});
    let nodes = |second: usize| json!([half(-0.5, 2), half(0.5, second), {"children": [4]}, {"mesh": 0}, {"mesh": 0}]);
    let with = |second: usize| {
        Gltf::square().set("", "nodes", nodes(second)).set("/scenes/0", "nodes", json!([0, 1]))
    };
    assert_like(&with(2), &with(3), "more than one parent");
}

#[test]
fn a_mirrored_node_reverses_the_winding_of_its_skinned_mesh() {
    let normals = |gltf: Gltf| with_attribute(gltf, "NORMAL", &[[0.6f32, 0.0, 0.8]; 4].concat(), 5126, 3);
    let rigged = with_attribute(
        with_attribute(normals(lit()), "JOINTS_0", &[0u8; 16], 5121, 4),
        "WEIGHTS_0",
        &[0.25f32; 16],
        5126,
        4,
    );
    let nodes = json!([{"scale": [-1, 1, 1], "children": [1, 2]}, {"mesh": 0, "skin": 0}, {}]);
    let rigged = rigged.set("", "nodes", nodes).set("", "skins", json!([{"joints": [2]}]));
    assert_like(&rigged, &normals(lit()).set("/nodes/0", "scale", json!([-1, 1, 1])), "");
}

#[test]
fn each_map_reads_its_own_set_of_texture_coordinates() {
    // Red at the top left gives the colour, white the occlusion, and green the glow.
    let material = |sets: [u32; 3]| {
        let [color, occlusion, glow] = sets.map(|set| json!({"index": 0, "texCoord": set}));
        json!([{"pbrMetallicRoughness": {"baseColorTexture": color, "metallicFactor": 0}, "occlusionTexture": occlusion, "emissiveTexture": glow, "emissiveFactor": [1, 1, 1]}])
    };
    let mut gltf = lit().set("", "materials", material([2, 3, 5]));
    for (name, uv) in
        [("TEXCOORD_2", [0.25f32, 0.25]), ("TEXCOORD_3", [0.75, 0.75]), ("TEXCOORD_5", [0.75, 0.25])]
    {
        gltf = with_attribute(gltf, name, &[uv; 4].concat(), 5126, 2);
    }
    let twin = json!([{"pbrMetallicRoughness": {"baseColorFactor": [1, 0, 0, 1], "metallicFactor": 0}, "emissiveFactor": [0, 1, 0]}]);
    assert_like(&gltf, &lit().set("", "materials", twin), "");
}

#[test]
fn a_texture_with_no_coordinates_shows_its_first_texel() {
    let bare = Gltf::square().set(PRIMITIVE, "attributes", json!({"POSITION": 0}));
    assert_like(
        &bare,
        &with_attribute(Gltf::square(), "TEXCOORD_0", &[0f32; 8], 5126, 2),
        "needs TEXCOORD_0",
    );
}

#[test]
fn tangents_count_only_beside_normals() {
    let bumpy = || lit().set("/materials/0", "normalTexture", json!({"index": 0}));
    assert_like(
        &with_attribute(bumpy(), "TANGENT", &[[0f32, 1.0, 0.0, -1.0]; 4].concat(), 5126, 4),
        &bumpy(),
        "",
    );
}

#[test]
fn draco_holds_strips_and_points() {
    assert_like(&with_draco(&draco_square()).set(PRIMITIVE, "mode", json!(5)), &Gltf::square(), "");
    let points = |gltf: Gltf| gltf.set(PRIMITIVE, "mode", json!(0)).set(PRIMITIVE, "indices", Value::Null);
    assert_like(&points(with_draco(&draco(&SQUARE, &[]))), &points(Gltf::square()), "");
}

#[test]
fn the_files_orthographic_camera_is_not_stretched() {
    let lens =
        json!([{"type": "orthographic", "orthographic": {"xmag": 2, "ymag": 2, "znear": 0.1, "zfar": 9}}]);
    let gltf = Gltf::square().set("", "cameras", lens).set(
        "",
        "nodes",
        json!([{"mesh": 0}, {"camera": 0, "translation": [0, 0, 2]}]),
    );
    let mut scene = gltf.load(Loader::new().model_camera("0")).unwrap().scene;
    for size in [[40, 40], [80, 40], [40, 100]] {
        scene.image.size = size;
        assert_eq!(channel::<u32>(&scene, Channel::Ids).iter().sum::<u32>(), 20 * 20, "{size:?}");
    }
}
