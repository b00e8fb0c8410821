//! Placing downloaded models, framing them, and playing their animations.

use std::fs;

use serde_json::{Value, json};
use zraster::glam::DVec3;

use crate::cli::{fail, models, names, succeed, zraster};
use crate::gltf::animated;
use crate::gltf::document::Gltf;
use crate::support::*;

fn json_of(folder: &Folder, line: &str) -> Value {
    serde_json::from_slice(&succeed(folder, line)).unwrap()
}

#[test]
fn a_model_is_turned_upright_and_normalised_before_its_own_transform() {
    let folder = Folder::new();
    folder.put("a.obj", "v 10 0 0\nv 12 1 0\nv 10 0 4\nf 1 2 3\n");
    folder.put(
        "a.toml",
        "[[object]]\nmesh = 'a.obj'\nnormalize = true\nmodel_up = 'z'\nscale = 2\ntranslate = [5, 0, 0]",
    );
    let bounds: [[f64; 3]; 2] =
        serde_json::from_value(json_of(&folder, "inspect a.toml --json")["objects"][0]["bounds"].take())
            .unwrap();
    for (found, expected) in bounds.into_iter().zip([[4.5, -1.0, -0.25], [5.5, 1.0, 0.25]]) {
        assert!(DVec3::from(found).abs_diff_eq(expected.into(), 1e-9), "{bounds:?}");
    }
}

#[test]
fn distance_zoom_and_orthographic_set_the_camera() {
    let folder = models();
    let camera = |flags: &str| {
        json_of(&folder, &format!("render in/deep/b.v1.obj --size 32 --no-color --camera-out - {flags}"))
    };
    let far = camera("--distance 9");
    let eye = DVec3::from([0, 1, 2].map(|row| far["camera_to_world"][row][3].as_f64().unwrap()));
    assert!((eye.length() - 9.0).abs() < 1e-9);
    assert!((camera("--zoom 2.5")["fx"].as_f64().unwrap() / far["fx"].as_f64().unwrap() - 2.5).abs() < 1e-9);
    assert_eq!(camera("--orthographic")["projection"][3], json!([0.0, 0.0, 0.0, 1.0]));
    fail(&folder, "render in/a.obj --zoom 0", "zoom");
}

#[test]
fn a_flag_a_setting_and_a_key_mean_the_same() {
    let folder = models();
    folder
        .put("a.toml", "[image]\nsize = 24\nexposure = 2\n[[object]]\nmesh = 'in/a.obj'\ncolor = '#663399'");
    let by_keys = succeed(&folder, "render a.toml -o -");
    for flags in
        ["--exposure 2 --color RebeccaPurple", "--set image.exposure=2 --set object.color=rebeccapurple"]
    {
        assert!(succeed(&folder, &format!("render in/a.obj --size 24 -o - {flags}")) == by_keys, "{flags}");
    }
    assert!(succeed(&folder, "render a.toml -o - --set image.exposure=1") != by_keys);
    fail(&folder, "render a.toml --set image.exposur=2", "exposure");
}

#[test]
fn the_cameras_of_a_transforms_file_give_its_pictures_again() {
    let folder = models();
    succeed(
        &folder,
        "render in/deep/b.v1.obj --views 2 --fov-range 30,60 --size 40x30 -o first/ --transforms first/",
    );
    succeed(&folder, "render in/deep/b.v1.obj --cameras first/b.v1.transforms.json -o again/{frame}.png");
    for frame in ["0000", "0001"] {
        succeed(&folder, &format!("compare first/b.v1_{frame}.png again/{frame}.png --threshold 1"));
    }
}

#[test]
fn playing_gives_a_frame_a_step_through_one_camera() {
    let folder = Folder::new();
    folder.put(
        "a.glb",
        animated(Gltf::square(), 0, "translation", "LINEAR", &[0.0, 0.0, 0.0, 6.0, 0.0, 0.0], 3).glb(),
    );
    let listed = json_of(&folder, "inspect a.glb --json");
    assert_eq!(listed["objects"][0]["animations"], json!([{"name": "move", "seconds": 3.0}]));
    succeed(&folder, "render a.glb --animation move --play --fps 2 --size 48 -o out/ --camera-out lens/");
    assert_eq!(names(&folder, "out").len(), 6);
    let cameras = Vec::from_iter(
        names(&folder, "lens").iter().map(|name| fs::read(folder.path("lens").join(name)).unwrap()),
    );
    let pose = |camera: &[u8]| serde_json::from_slice::<Value>(camera).unwrap()["view"].take();
    assert!(cameras.iter().all(|camera| pose(camera) == pose(&cameras[0])));
    succeed(
        &folder,
        "render a.glb --animation move --time 2.5 --size 48 --cameras lens/a_0005.camera.json -o still.png",
    );
    succeed(&folder, "compare still.png out/a_0005.png --threshold 1");
    assert_eq!(zraster(&folder, "compare out/a_0000.png out/a_0005.png").code, 1);
    assert!(zraster(&folder, "render a.glb --animation move --size 8 -o one.gif").err.contains("--play"));
}
