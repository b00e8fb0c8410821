//! Many views of one input: camera lists, sampled views, shards and animations.

use std::fs;

use serde_json::Value;
use zraster::glam::{DMat4, DVec3};
use zraster::image::AnimationDecoder;
use zraster::image::codecs::{gif::GifDecoder, png::PngDecoder};
use zraster::{Scene, ViewSampling};

use crate::cli::{fail, models, names, succeed};
use crate::support::*;

#[test]
fn a_written_camera_reads_back_as_the_same_view() {
    let folder = models();
    for name in [
        "perspective",
        "orthographic",
        "infinite-far",
        "left-handed",
        "intrinsics",
        "matrix",
        "oblique-near",
        "frustum",
    ] {
        fs::copy(project_path("scenes/assets/cube.obj"), folder.path("cube.obj")).unwrap();
        let camera = zraster::output::camera_toml(&stock_scene(&format!("cameras/{name}")).camera);
        folder.put(
            "a.toml",
            format!("{camera}[[light]]\ndirection = [-1, -2, -3]\n[[object]]\nmesh = 'cube.obj'"),
        );
        succeed(&folder, "render a.toml --size 90x70 -o first.png --camera-out a.json");
        succeed(&folder, "render a.toml --cameras a.json -o second.png");
        succeed(&folder, "compare first.png second.png --max-pixels 2");
    }
}

#[test]
fn a_list_may_be_an_array_with_names_sizes_and_skew() {
    let folder = models();
    let pose = r#""axes": "opencv", "camera_to_world": [[1,0,0,0], [0,1,0,0], [0,0,1,-4], [0,0,0,1]]"#;
    let skewed = format!(
        r#"{{"name": "left", "size": [40, 30], "K": [[50, 7, 20], [0, 60, 15], [0, 0, 1]], "dist": [0, 0], {pose}}}"#
    );
    folder.put("views.json", format!("[\n{skewed},\n{{\n\"width\": 9, \"height\": 8}}\n]"));
    succeed(&folder, "render in/a.obj --cameras views.json -o out");
    assert_eq!(names(&folder, "out"), ["a_0001.png", "a_left.png"]);
    assert_eq!(zraster::load_image(folder.path("out/a_0001.png")).unwrap().width(), 9);

    let (view, mut scene) = (zraster::load_views(folder.path("views.json")).unwrap().remove(0), Scene::new());
    (scene.camera, scene.image.size) = (view.camera, view.size.unwrap());
    // (1, 2, 4) in the camera's axes: column 50/4 + 7·2/4 + 20 and row 60·2/4 + 15, counted from centres.
    assert!(
        scene
            .view()
            .unwrap()
            .project(DVec3::new(1.0, 2.0, 0.0))
            .unwrap()
            .abs_diff_eq(DVec3::new(36.5, 45.5, 4.0), 1e-9)
    );
    for (line, cause) in [(r#"{"k1": 0.1}"#, "`k1` is lens distortion"), (r#"{"name": "../a"}"#, "file name")]
    {
        fail(folder.put("views.json", line), "render in/a.obj --cameras views.json", cause);
    }
}

#[test]
fn sampled_views_are_even_and_depend_on_the_seed_and_name_alone() {
    let (scene, mut sampling) = (Scene::from(stock_mesh("cube")), ViewSampling::new(200));
    let eyes = |sampling: &ViewSampling, name: &str| -> Vec<DVec3> {
        let eye = |camera| {
            let mut scene = scene.clone();
            scene.camera = camera;
            scene.view().unwrap().eye()
        };
        scene.sample_views(sampling, name).unwrap().into_iter().map(eye).collect()
    };
    let first = eyes(&sampling, "a");
    // A cap of 60° is a quarter of the sphere.
    for axis in [DVec3::X, DVec3::NEG_Y, DVec3::ONE.normalize()] {
        assert!(first.iter().filter(|eye| eye.normalize().dot(axis) > 0.5).count().abs_diff(50) <= 4);
    }
    assert!(eyes(&sampling, "a") == first && eyes(&sampling, "b") != first);
    (sampling.seed, sampling.elevation, sampling.distance) = (1, [0.0, 30.0], Some([5.0, 6.0]));
    assert!(
        eyes(&sampling, "a")
            .iter()
            .all(|eye| (0.0..=0.5).contains(&eye.normalize().y) && (5.0..=6.0).contains(&eye.length()))
    );
}

#[test]
fn transforms_and_depth_give_back_the_normalised_model() {
    let folder = models();
    succeed(
        &folder,
        "render in/deep/b.v1.obj --views 3 --fov-range 30,60 --normalize --size 48x40 -o out/rgb --depth out --transforms out",
    );
    let file: Value =
        serde_json::from_slice(&fs::read(folder.path("out/b.v1.transforms.json")).unwrap()).unwrap();
    assert_eq!(file["normalization"]["scale"], 0.5);
    assert!(file["camera_angle_x"].is_null(), "no one lens is true of all these frames");
    for (number, frame) in file["frames"].as_array().unwrap().iter().enumerate() {
        assert_eq!(frame["file_path"], format!("rgb/b.v1_000{number}.png"));
        let to_world =
            DMat4::from_cols_array_2d(&serde_json::from_value(frame["transform_matrix"].clone()).unwrap())
                .transpose();
        let focal = 24.0 / (frame["camera_angle_x"].as_f64().unwrap() / 2.0).tan();
        let depths: Vec<f32> = bytemuck::pod_collect_to_vec(
            &fs::read(folder.path(&format!("out/b.v1_000{number}.depth.npy"))).unwrap()[128..],
        );
        let point = |(index, &depth): (u32, &f32)| {
            let ray = DVec3::new(
                (f64::from(index % 48) - 23.5) / focal,
                (19.5 - f64::from(index / 48)) / focal,
                -1.0,
            );
            (depth > 0.0).then(|| to_world.transform_point3(ray * f64::from(depth)))
        };
        let points: Vec<DVec3> = (0..).zip(&depths).filter_map(point).collect();
        assert!(
            points.len() > 300 && points.iter().all(|point| (point.abs().max_element() - 0.5).abs() < 1e-3)
        );
    }
}

#[test]
fn shards_of_a_list_cover_each_input_once_and_namesakes_stay_apart() {
    let folder = Folder::new();
    let paths =
        ["x/model.obj", "y/model.obj", "y/z/model.obj", "c.obj", "d.obj"].map(|path| format!("in/{path}"));
    for path in &paths {
        folder.put(path, TRIANGLE_OBJ);
    }
    folder.put("list.txt", paths.join("\r\n"));
    let said = [0, 1].map(|share| {
        succeed(&folder, &format!("render --list list.txt --shard {share}/2 --views 2 --size 8 -o out"))
    });
    assert_eq!(said, [b"6 rendered\n", b"4 rendered\n"]);
    assert_eq!(
        succeed(&folder, "render in --views 2 --size 8 -o out --skip-existing"),
        b"0 rendered, 10 already there\n"
    );
    fail(&folder, "render in --shard 2/2", "I/N");
}

#[test]
fn a_turntable_may_be_one_animation_and_a_picture_a_jpeg() {
    let folder = models();
    for output in ["frames", "spin.gif", "spin.png --animate", "{frame}.jpg"] {
        succeed(&folder, &format!("render in/deep/b.v1.obj --turntable 5 --size 40 -o {output}"));
    }
    let open = |name: &str| std::io::Cursor::new(fs::read(folder.path(name)).unwrap());
    let third = zraster::load_image(folder.path("frames/b.v1_0002.png")).unwrap().into_rgba8();
    let exact =
        PngDecoder::new(open("spin.png")).unwrap().apng().unwrap().into_frames().collect_frames().unwrap();
    let reduced = GifDecoder::new(open("spin.gif")).unwrap().into_frames().collect_frames().unwrap();
    assert!(exact.len() == 5 && *exact[2].buffer() == third);
    assert!(reduced.len() == 5 && share_unlike(reduced[2].buffer(), &third) < 0.1);
    succeed(&folder, "compare 0002.jpg frames/b.v1_0002.png --threshold 30");
}
