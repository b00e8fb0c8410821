//! Small files that ask for far more than they hold.

use zraster::ErrorKind;

use super::*;

fn zeros(gltf: &mut Gltf, count: usize) -> usize {
    gltf.push("accessors", json!({"componentType": 5126, "count": count, "type": "VEC3"}))
}

fn drawing(gltf: Gltf, primitives: Vec<Value>) -> Gltf {
    gltf.set("/meshes/0", "primitives", primitives.into())
}

#[track_caller]
fn assert_refused(gltf: &Gltf, need: &str) {
    let error = gltf.load(Loader::new()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::TooLarge, "{error}");
    assert!(error.path().unwrap().ends_with("a.glb") && error.message().contains(need), "{error}");
}

fn instanced(mut gltf: Gltf, count: usize) -> Gltf {
    let moves = zeros(&mut gltf, count);
    gltf.set(
        "/nodes/0",
        "extensions",
        json!({"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": moves}}}),
    )
}

#[test]
fn memory_is_charged_for_every_accessor_point_and_name() {
    let mut gltf = Gltf::square();
    let primitives =
        (0..100).map(|_| json!({"attributes": {"POSITION": zeros(&mut gltf, 50_000_000)}, "indices": 2}));
    let primitives = primitives.collect();
    assert_refused(&drawing(gltf, primitives), "more memory");
    for mode in [0, 3, 5] {
        let mut gltf = Gltf::square();
        let positions = zeros(&mut gltf, 20_000_000);
        assert_refused(
            &drawing(gltf, vec![json!({"attributes": {"POSITION": positions}, "mode": mode})]),
            "more memory",
        );
    }
    let packed = json!({"buffer": 0, "byteLength": 48, "count": 4_000_000_000u32, "byteStride": 12, "mode": "ATTRIBUTES"});
    assert_refused(
        &Gltf::square().set("/bufferViews/0", "extensions", json!({"EXT_meshopt_compression": packed})),
        "more memory",
    );
}

#[test]
fn nodes_that_share_children_cannot_double_without_end() {
    let level = |level: usize| vec![json!({"children": [2 * level + 2, 2 * level + 3]}); 2];
    let nodes: Vec<Value> = (0..60).flat_map(level).chain([json!({"mesh": 0}), json!({})]).collect();
    assert_refused(&Gltf::square().set("", "nodes", nodes.into()), "more memory");
}

#[test]
fn work_is_charged_for_morphs_instances_and_layers() {
    let morphed = Gltf::square().set("/meshes/0", "weights", vec![1; 100_000].into());
    assert_refused(
        &drawing(morphed, vec![json!({"attributes": {"POSITION": 0}, "indices": 2}); 100]),
        "more work",
    );

    let mut many = Gltf::square();
    let points = zeros(&mut many, 30_000);
    assert_refused(
        &instanced(drawing(many, vec![json!({"attributes": {"POSITION": points}})]), 100_000),
        "more work",
    );

    let glass = instanced(Gltf::square().set("/materials/0", "alphaMode", json!("BLEND")), 15_000);
    assert_refused(&glass, "translucent");
    assert_eq!(glass.load(Loader::new().budget(2)).unwrap().scene.triangle_count(), 30_000);
}

#[test]
fn images_that_share_their_bytes_are_decoded_once() {
    let mut gltf = Gltf::square().set("", "images", json!([])).set("", "textures", json!([])).set(
        "",
        "materials",
        json!([]),
    );
    let view = gltf.view(&encoded(&image(64, 64, |_, _| [9; 4]), ImageFormat::Png));
    let primitive = |_| {
        let source = gltf.push("images", json!({"bufferView": view}));
        let index = gltf.push("textures", json!({"source": source}));
        let material =
            gltf.push("materials", json!({"pbrMetallicRoughness": {"baseColorTexture": {"index": index}}}));
        json!({"attributes": {"POSITION": 0, "TEXCOORD_0": 1}, "indices": 2, "material": material})
    };
    let primitives = (0..50).map(primitive).collect();
    assert_eq!(drawing(gltf, primitives).load(Loader::new().texture_budget(50_000)).unwrap().warnings, []);
}

#[test]
fn a_draco_grid_opens_however_well_it_packs_and_is_charged_as_it_decodes() {
    const SIDE: u32 = 1024;
    let points: Vec<[f32; 3]> =
        (0..SIDE * SIDE).map(|at| [-((at % SIDE) as f32), (at / SIDE) as f32, 0.0]).collect();
    let cells = (0..SIDE * (SIDE - 1)).filter(|at| at % SIDE < SIDE - 1);
    let faces: Vec<[u32; 3]> =
        cells.flat_map(|at| [[at, at + SIDE, at + 1], [at + 1, at + SIDE, at + SIDE + 1]]).collect();
    let packed = draco(&points, &faces);
    assert!(packed.len() * 100 < faces.len(), "{} bytes", packed.len());
    let gltf = with_draco(&packed);
    assert_eq!(gltf.load(Loader::new()).unwrap().scene.triangle_count(), faces.len() as u64);
    // Its accessors claim four vertices and six indices.
    let primitives = vec![gltf.json["meshes"][0]["primitives"][0].clone(); 50];
    assert_refused(&drawing(gltf, primitives), "the limit");
}
