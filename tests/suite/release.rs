//! What users of the first two releases, commits 61d6605 and 3325c69, have stored or scripted keeps working.

use std::fs;

use crate::support::*;

/// Each line has a scene's name, and the CRC-32 of its file and of its golden's pixels in that release.
/// So neither an edit nor `zraster test --update` can move them unnoticed. The studio look's pictures were
/// corrected since, and are left out.
#[test]
fn its_scenes_keep_their_pixels() {
    let releases = [include_str!("first-release.txt"), include_str!("../release2/scenes.txt")];
    let lines: Vec<&str> = releases.into_iter().flat_map(str::lines).collect();
    assert_eq!(lines.len(), 43 + 10);
    for line in lines {
        let name = line.split(' ').next().unwrap();
        let file = fs::read(project_path(&format!("scenes/{name}.toml"))).unwrap();
        let [file, pixels] =
            [&file, picture(&stock_scene(name)).as_raw()].map(|bytes| crc32fast::hash(bytes));
        assert_eq!(format!("{name} {file:08x} {pixels:08x}"), line);
    }
}

#[cfg(feature = "cli")]
#[test]
fn its_flags_files_and_json_fields_remain() {
    use crate::cli::{succeed, zraster};

    let folder = Folder::new();
    let twins = "[[object]]\nmesh = 'a.obj'\n".repeat(2);
    folder
        .put("scenes/a.obj", format!("{TRIANGLE_OBJ}vt 0 0\nv 1 1 0\nf 2/1 4/1 3/1"))
        .put("scenes/a.toml", twins);
    folder.put("skin.png", zraster::output::png(&image(2, 2, |_, _| [255; 4]).into_rgba8()));
    folder.put(
        "views.jsonl",
        r#"{"eye": [3, 2, 4], "target": [0, 0, 0], "fov_y": 45}
{"azimuth": 10, "elevation": 10, "far": "inf"}
{"axes": "opencv", "view": [[1,0,0,0], [0,-1,0,0], [0,0,-1,5], [0,0,0,1]], "projection": "intrinsics", "fx": 90, "fy": 90, "cx": 31.5, "cy": 23.5}"#,
    );
    let scene = "scenes/a.toml --size 64x48 --samples 1 --background #102030 --up y --azimuth 5 --elevation 5 \
                 --mode shaded --texture skin.png --threads 1 --simd scalar --strict";
    for line in [
        format!("render {scene} --output a.png --zbuffer z.npy --depth d.png --depth-scale 10 --ids i.npy --camera-out c.json"),
        format!("render {scene} --turntable 2 -o spin/{{name}}-{{frame}}.png --skip-existing"),
        "render scenes --size 64x48 --cameras views.jsonl -o data/ --depth data/ --camera-out data/".into(),
        "test scenes --golden golden --update --filter a --zbuffer --threshold 1 --max-pixels 1 --report report --junit j.xml".into(),
        "compare a.png a.png --diff diff.png --threshold 1 --max-pixels 1".into(),
        "completions bash".into(),
    ] {
        succeed(&folder, &line);
    }
    for name in [
        "z.npy",
        "d.png",
        "i.npy",
        "spin/a-0001.png",
        "data/a_0002.depth.npy",
        "data/a_0002.camera.json",
        "golden/a.zbuffer.png",
        "j.xml",
    ] {
        assert!(folder.path(name).exists(), "{name}");
    }
    assert_eq!(
        ["compare a.png spin/a-0001.png", "render gone.obj"].map(|line| zraster(&folder, line).code),
        [1, 2]
    );

    let inspect = format!("inspect {scene} --pixel 32,24 --json --plot p.svg --fights f.png");
    for (json, fields) in [
        (
            fs::read(folder.path("c.json")).unwrap(),
            "width height axes fx fy cx cy K near far view camera_to_world projection",
        ),
        (
            succeed(&folder, &format!("bench {scene} --frames 1 --json")),
            "bin_bytes frames load_ms max_ms median_ms min_ms samples simd size stages_ms threads triangles",
        ),
        (
            succeed(&folder, &inspect),
            "size near far view projection triangles objects/0/id objects/0/name objects/0/triangles \
             objects/0/visible_triangles objects/0/pixels objects/0/model depth/zbuffer_range depth/used_share \
             depth/visible_range depth/tightest_near depth/tightest_far depth/steps/0/distance depth/steps/0/step \
             fights/0/objects fights/0/names fights/0/pixels fights/0/cure/near fights/0/cure/object \
             fights/0/cure/depth_offset fights/0/cure/polygon_offset pixel/x pixel/y pixel/id pixel/zbuffer pixel/name \
             pixel/face pixel/object pixel/world pixel/eye pixel/clip pixel/ndc pixel/window pixel/depth",
        ),
    ] {
        let json: serde_json::Value = serde_json::from_slice(&json).unwrap();
        fields.split(' ').for_each(|field| assert!(json.pointer(&format!("/{field}")).is_some(), "{field}"));
    }
}

#[cfg(feature = "cli")]
#[test]
fn the_second_releases_flags_and_json_fields_remain() {
    use crate::cli::{models, succeed};

    let folder = models();
    for (command, flags) in
        include_str!("../release2/flags.txt").lines().flat_map(|line| line.split_once(' '))
    {
        let help = String::from_utf8(succeed(&folder, &format!("{command} --help"))).unwrap();
        flags
            .split(' ')
            .for_each(|flag| assert!(help.split_whitespace().any(|word| word == flag), "{command} {flag}"));
    }
    fn holds(now: &serde_json::Value, then: &serde_json::Value) -> bool {
        match then {
            serde_json::Value::Object(fields) => {
                fields.iter().all(|(name, then)| now.get(name).is_some_and(|now| holds(now, then)))
            }
            serde_json::Value::Array(items) => {
                items.iter().enumerate().all(|(index, then)| holds(&now[index], then))
            }
            _ => now == then,
        }
    }
    folder.put("twins.toml", "[[object]]\nmesh = 'in/deep/b.v1.obj'\n".repeat(2));
    for (line, then) in [
        ("inspect twins.toml --size 32 --pixel 16,16 --json", include_str!("../release2/inspect.json")),
        (
            "render in/a.obj --size 32 --views 2 --normalize --no-color --transforms -",
            include_str!("../release2/transforms.json"),
        ),
    ] {
        let now = serde_json::from_slice(&succeed(&folder, line)).unwrap();
        assert!(holds(&now, &serde_json::from_str(then).unwrap()), "{line}: {now}");
    }
}
