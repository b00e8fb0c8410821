//! The binary, run as users run it.

use std::fs;
use std::process::Command;

use serde_json::Value;
use zraster::glam::{DMat4, DVec3};

use crate::support::*;

pub struct Run {
    pub code: i32,
    pub out: Vec<u8>,
    pub err: String,
}

pub fn zraster(folder: &Folder, arguments: &str) -> Run {
    let mut command = Command::new(env!("CARGO_BIN_EXE_zraster"));
    command
        .current_dir(folder.path(""))
        .args(arguments.split(' '))
        .env_remove("DISPLAY")
        .env_remove("WAYLAND_DISPLAY")
        .env_remove("XDG_RUNTIME_DIR");
    let output = command.output().unwrap();
    Run {
        code: output.status.code().unwrap(),
        out: output.stdout,
        err: String::from_utf8_lossy(&output.stderr).into_owned(),
    }
}

#[track_caller]
pub fn succeed(folder: &Folder, arguments: &str) -> Vec<u8> {
    let run = zraster(folder, arguments);
    assert_eq!(run.code, 0, "{}", run.err);
    run.out
}

#[track_caller]
pub fn fail(folder: &Folder, arguments: &str, cause: &str) {
    let run = zraster(folder, arguments);
    assert!(run.code == 2 && run.err.contains(cause), "exit {}: {}", run.code, run.err);
}

pub fn models() -> Folder {
    let folder = Folder::new();
    folder
        .put("in/a.obj", TRIANGLE_OBJ)
        .put("in/deep/b.v1.obj", fs::read(project_path("scenes/assets/cube.obj")).unwrap());
    folder
}

pub fn names(folder: &Folder, inside: &str) -> Vec<String> {
    let mut names: Vec<String> = folder
        .path(inside)
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

#[test]
fn a_bare_obj_renders_to_a_file_or_a_pipe_as_the_library_does() {
    let folder = models();
    assert_eq!(succeed(&folder, "render in/a.obj"), b"a.png\n");
    let file = fs::read(folder.path("a.png")).unwrap();
    assert!(file == zraster::output::png(&picture(&folder.load("in/a.obj").unwrap().scene)));
    assert!(file == succeed(&folder, "render in/a.obj -o - --threads 3 --simd scalar"));
}

#[test]
fn scene_flags_each_change_the_picture() {
    let folder = models();
    folder.put("skin.png", fs::read(project_path("scenes/assets/tiles.png")).unwrap());
    let flags = [
        "--samples 4",
        "--samples 1",
        "--background transparent",
        "--background #ffffff",
        "--up z --azimuth 10",
        "--azimuth -20",
        "--elevation 90",
        "--mode ids",
        "--texture skin.png",
        "--background orange",
        "--up -y --azimuth 15",
        "--fov 70",
        "--cull front",
        "--shading unlit",
        "--metallic 1",
        "--backdrop",
        "--texture skin.png --filter nearest",
        "--texture skin.png --no-mipmaps",
    ];
    let files: std::collections::BTreeSet<_> = flags
        .iter()
        .map(|flag| succeed(&folder, &format!("render in/deep/b.v1.obj --size 40x30 -o - {flag}")))
        .collect();
    assert_eq!(files.len(), flags.len());
}

#[test]
fn a_failed_render_leaves_the_old_file() {
    let folder = models();
    folder
        .put("out.png", "old")
        .put("bad.toml", "[[object]]\nmesh = 'in/a.obj'\n[camera]\nnear = -1")
        .put("warns.obj", format!("mtllib gone.mtl\n{TRIANGLE_OBJ}"));
    fail(&folder, "render bad.toml -o out.png", "bad.toml:4: `near`");
    fail(&folder, "render warns.obj -o out.png --strict", "gone.mtl");
    fail(&folder, "render in/a.obj -o out.png --size 99999x2", "16384");
    fail(&folder, "render in/a.obj -o out.png --depth d.exr", ".npy or .png");
    fail(&folder, "render in/a.obj -o out.png --depth d.png --depth-scale 1e6 --strict", "overflow");
    assert_eq!(fs::read(folder.path("out.png")).unwrap(), b"old");
    assert!(zraster(&folder, "render in/a.obj --depth d.png --depth-scale 1e6").err.contains("overflow"));
}

#[test]
fn the_default_output_never_replaces_the_models_texture() {
    let folder = crate::obj::house(crate::obj::OBJ, crate::obj::MTL);
    fs::rename(folder.path("house.obj"), folder.path("brick.obj")).unwrap();
    fail(&folder, "render brick.obj", "not overwritten");
}

#[test]
fn a_batch_goes_on_past_a_bad_model_and_resumes() {
    let folder = models();
    folder
        .put("in/0.obj", "v 1 2 x")
        .put("in/c.toml", "[[object]]\nmesh = 'part.obj'")
        .put("in/part.obj", TRIANGLE_OBJ);
    fail(
        &folder,
        "render in -o out --ids out/{name}-mask.png --size 16x16",
        "1 of 4 inputs failed:\n  in/0.obj:1:",
    );
    assert_eq!(names(&folder, "out"), ["a-mask.png", "a.png", "c-mask.png", "c.png", "deep"]);
    assert_eq!(names(&folder, "out/deep"), ["b.v1-mask.png", "b.v1.png"]);
    folder.put("in/0.obj", TRIANGLE_OBJ).put("out/a.png", "kept");
    fs::remove_file(folder.path("out/c-mask.png")).unwrap();
    assert_eq!(
        succeed(&folder, "render in -o out --ids out/{name}-mask.png --size 16x16 --skip-existing"),
        b"2 rendered, 2 already there\n"
    );
    assert_eq!(fs::read(folder.path("out/a.png")).unwrap(), b"kept");
}

#[test]
fn outputs_that_collide_are_refused_before_any_work() {
    let folder = models();
    folder.put("other/a.obj", TRIANGLE_OBJ);
    for arguments in [
        "in other/a.obj -o out",
        "in -o out/one.png",
        "in -o -",
        "in/a.obj --turntable 2 -o out/{name}.png",
        "in/a.obj -o out/x.png --ids out/../out/x.png",
    ] {
        fail(&folder, &format!("render {arguments}"), "would both write");
    }
    fail(&folder, "render in -o out/{nmae}.png", "{name}");
    assert!(!folder.path("out").exists());
}

#[test]
fn depth_and_the_written_camera_give_back_points_on_the_model() {
    let folder = models();
    let views = [
        r#"{"eye": [3, 2, 4], "fov_x": 70, "far": "inf"}"#,
        r#"{"eye": [-3, 1, 3], "axes": "left-handed", "projection": "intrinsics", "fx": 50, "fy": 60, "cx": 20.3, "cy": 26}"#,
    ];
    folder.put("views.jsonl", views.join("\n"));
    for (flag, frames) in [("--cameras views.jsonl", 2), ("--turntable 3 --up z", 3)] {
        succeed(
            &folder,
            &format!(
                "render in/deep/b.v1.obj --size 64x48 {flag} -o out --depth out --camera-out out/{{frame}}.json"
            ),
        );
        for frame in 0..frames {
            let camera: Value =
                serde_json::from_slice(&fs::read(folder.path(&format!("out/000{frame}.json"))).unwrap())
                    .unwrap();
            let [fx, fy, cx, cy] = ["fx", "fy", "cx", "cy"].map(|key| camera[key].as_f64().unwrap());
            let to_world = DMat4::from_cols_array_2d(
                &serde_json::from_value(camera["camera_to_world"].clone()).unwrap(),
            )
            .transpose();
            let file = fs::read(folder.path(&format!("out/b.v1_000{frame}.depth.npy"))).unwrap();
            let depths = file[128..].as_chunks().0.iter().map(|&bytes| f64::from(f32::from_le_bytes(bytes)));
            let point = |(index, z): (u32, f64)| {
                to_world.transform_point3(
                    DVec3::new((f64::from(index % 64) - cx) / fx, (f64::from(index / 64) - cy) / fy, 1.0) * z,
                )
            };
            let points: Vec<DVec3> = (0..).zip(depths).filter(|&(_, z)| z > 0.0).map(point).collect();
            // A centre that snapping let in may lie a little past the cube's edge.
            let on_cube =
                points.iter().filter(|point| (point.abs().max_element() - 1.0).abs() < 1e-5).count();
            assert!(points.len() > 200 && on_cube + 2 >= points.len(), "{flag}, frame {frame}");
        }
    }
}

#[test]
fn test_and_compare_tell_differences_from_errors() {
    let folder = models();
    folder.put("scenes/a.toml", "[image]\nsize = [16, 16]\n[[object]]\nmesh = '../in/a.obj'");
    let codes =
        |commands: &[&str]| commands.iter().map(|command| zraster(&folder, command).code).collect::<Vec<_>>();
    assert_eq!(codes(&["test", "test --update", "test --junit r.xml", "test golden"]), [1, 0, 0, 2]);
    assert!(fs::read_to_string(folder.path("r.xml")).unwrap().contains("failures=\"0\""));
    succeed(&folder, "render scenes/a.toml --samples 1");
    let compares = [
        "compare a.png a.png",
        "compare a.png golden/a.png --diff d.png",
        "compare a.png golden/a.png --max-pixels 256",
        "compare a.png r.xml",
    ];
    assert_eq!(codes(&compares), [0, 1, 0, 2]);
    assert!(folder.path("d.png").exists());
    folder.put("scenes/b.toml", "[");
    fail(&folder, "test", "b.toml:1");
}

#[test]
fn the_small_commands_answer() {
    let folder = models();
    let json = |arguments: &str| serde_json::from_slice::<Value>(&succeed(&folder, arguments)).unwrap();
    let bench = json("bench in/a.obj --frames 2 --size 32x32 --json");
    assert!(bench["median_ms"].is_f64() && bench["stages_ms"]["shade"].is_f64());
    assert_eq!(json("inspect in/a.obj --size 32x32 --json --plot p.svg --fights f.png")["triangles"], 1);
    assert!(
        fs::read_to_string(folder.path("p.svg")).unwrap().contains("<polyline")
            && zraster::load_image(folder.path("f.png")).is_ok()
    );
    fail(&folder, "in/a.obj", "zraster render in/a.obj");
    assert_eq!(json("bench in/a.obj --frames 1 --size 8 --channels depth,ids --json")["size"][1], 8);
    fail(&folder, "inspect in/a.obj --size 32x32 --pixel 32,0", "outside");
    assert!(String::from_utf8(succeed(&folder, "completions bash")).unwrap().contains("--turntable"));
    assert_eq!(
        succeed(&folder, "--version"),
        concat!("zraster ", env!("CARGO_PKG_VERSION"), "\n").as_bytes()
    );
}

#[cfg(all(feature = "viewer", target_os = "linux"))]
#[test]
fn view_with_no_display_points_to_render() {
    fail(&models(), "view in/a.obj", "zraster render in/a.obj");
}
