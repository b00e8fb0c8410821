//! The scene file's keys and its error messages.

use zraster::glam::DVec3;
use zraster::{Color, Shading};

use crate::support::*;

const OBJECT: &str = "[[object]]\nmesh = \"a.obj\"\n";

#[test]
fn errors() {
    let cameras = [
        "near = 0",
        "near = 5\nfar = 2",
        "near = nan",
        "fov_y = 180",
        "fov = 40",
        "fov_y = 40\nfov_x = 50",
        "eye = [1, 2]",
        "target = [0, 0, 1]",
        "eye = [1, 2, 3]\ntarget = [1, 2, 3]",
        "eye = [0, 5, 0]",
        "eye = [1, inf, 0]",
        "up = [0, 0, 0]",
        "left = 1",
        "projection = \"fisheye\"",
        "projection = \"frustum\"\nleft = 1\nright = 1\nbottom = 0\ntop = 1\nnear = 1",
        "projection = \"frustum\"\nleft = 0\nright = 1\nbottom = 0\ntop = 1",
        "projection = \"orthographic\"\nfar = inf",
        "projection = \"intrinsics\"\nfx = 500",
        "eye = [0, 0, 5]\nnear_plane = [0, 0, 1, 0]",
        "near_plane = [0, 0, 0, 1]",
        "clip_planes = [[1, 0, 0, 0], [0, 0, 0, 0]]",
        "projection = \"matrix\"\nmatrix = [[1, 0, 0, 0], [2, 0, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]",
        "view = [[1, 0, 0, 0], [2, 0, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]",
    ];
    let objects = [
        "colour = \"#ff0000\"",
        "color = [255, 0, 0]",
        "color = \"reddish\"",
        "scale = [1, 0, 1]",
        "opacity = 2",
        "depth_range = [0, 2]",
        "cull = true",
        "mirror = 0.5",
        "name = 'a'\nname = 'b'",
    ];
    let wholes = [
        "",
        "ambient = ",
        "version = 2",
        "[[objects]]",
        "[object]\nmesh = 'a.obj'",
        "[[object]]\nname = 'a'",
        "[[object]]\nmesh = 'gone.obj'",
        "[[object]]\nmesh = \"C:\\models\\a.obj\"",
        "[image]\nsize = [0, 10]",
        "[image]\nsize = [20000, 10]",
        "[image]\nsamples = 2",
        "[[light]]\nintensity = 1",
        "[[light]]\ndirection = [0, 0, 0]",
    ];
    let cases = (cameras.iter().map(|keys| format!("{OBJECT}[camera]\n{keys}")))
        .chain(objects.iter().map(|keys| format!("{OBJECT}{keys}")))
        .chain(wholes.map(String::from));
    let folder = Folder::new();
    folder.put("a.obj", format!("{TRIANGLE_OBJ}v 0 0 1\nf 1 2 4"));
    let describe = |text: String| {
        let error = folder.put("a.toml", &text).load("a.toml").unwrap_err();
        format!("{}\n  {}\n", text.trim_start_matches(OBJECT).replace('\n', " | "), folder.relative(error))
    };
    insta::assert_snapshot!(cases.map(describe).collect::<String>());
}

#[test]
fn a_transform_scales_then_turns_about_x_y_and_z_then_moves() {
    let folder = Folder::new();
    folder.put("a.obj", TRIANGLE_OBJ).put(
        "a.toml",
        format!(
            "{OBJECT}translate = [10, 20, 30]\nrotate = [90, 90, 180]\nscale = [1, 2, 3]\n{OBJECT}sky = true"
        ),
    );
    let objects = folder.load("a.toml").unwrap().scene.objects;
    // (1, 1, 1) → (1, 2, 3) → (1, -3, 2) → (2, -3, -1) → (-2, 3, -1)
    assert!(
        objects[0].transform.transform_point3(DVec3::ONE).abs_diff_eq(DVec3::new(8.0, 23.0, 29.0), 1e-12)
    );
    assert_eq!((objects[0].shading, objects[1].shading), (Shading::Phong, Shading::Unlit));
}

#[test]
fn scenes_saved_on_windows_load() {
    let text = "# Sc\u{e8}ne\r\n[[object]]\r\nmesh = 'Mod\u{e8}les 3D\\T\u{ea}te.OBJ'\r\nname = \"t\u{ea}te\"\r\ncolor = \"#FF0000\"\r\n";
    let marked = format!("\u{feff}{text}");
    let folder = Folder::new();
    folder.put("mod\u{e8}les 3D/t\u{ea}te.obj", TRIANGLE_OBJ);
    for bytes in [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        text.chars().map(|character| character as u8).collect(),
    ] {
        let object = folder
            .put("ma sc\u{e8}ne.toml", bytes)
            .load("ma sc\u{e8}ne.toml")
            .unwrap()
            .scene
            .objects
            .remove(0);
        assert_eq!(
            (object.name.as_deref(), object.color),
            (Some("t\u{ea}te"), Some(Color::new(1.0, 0.0, 0.0)))
        );
    }
}

#[test]
fn a_stray_legacy_byte_leaves_the_utf8_round_it_alone() {
    let folder = Folder::new();
    folder
        .put("a.obj", TRIANGLE_OBJ)
        .put("a.toml", [OBJECT.as_bytes(), b"name = 't\xc3\xaate caf\xe9'"].concat());
    assert_eq!(folder.load("a.toml").unwrap().scene.objects[0].name.as_deref(), Some("t\u{ea}te caf\u{e9}"));
}

#[test]
fn a_mesh_that_is_named_twice_is_read_once_and_every_file_is_listed() {
    let folder = Folder::new();
    folder
        .put("a.obj", format!("mtllib gone.mtl\n{TRIANGLE_OBJ}"))
        .put("a.toml", format!("{OBJECT}[[object]]\nmesh = './a.obj'\n{OBJECT}"));
    let loaded = folder.load("a.toml").unwrap();
    assert_eq!(loaded.warnings.len(), 1);
    assert_eq!(loaded.files, ["a.obj", "a.toml", "gone.mtl"].map(|name| folder.path(name)));
}

#[test]
fn camera_lists_name_their_bad_line() {
    let folder = Folder::new();
    let read = |text: &str| {
        zraster::load_cameras(folder.put("views.jsonl", text).path("views.jsonl"))
            .map_err(|error| folder.relative(error))
    };
    let cameras =
        read("{\"eye\": [1, 2, 3], \"far\": Infinity}\r\n\r\n{\"azimuth\": 90, \"far\": \"inf\"}").unwrap();
    assert!(cameras.len() == 2 && cameras.iter().all(|camera| camera.far == Some(f64::INFINITY)));
    insta::assert_snapshot!(
        ["", "{}\n{\"eye\": [1, 2, 3]", "{}\n\n{\"fovy\": 3}", "[]", "{\"near\": -1}"]
            .map(|text| read(text).unwrap_err() + "\n")
            .concat()
    );
}
