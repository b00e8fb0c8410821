//! Small inputs that once took all memory or all day, and strangers' paths.

use std::os::unix::fs::symlink;
use std::process::Command;

use zraster::glam::{DMat4, DVec3};
use zraster::image::{DynamicImage, ImageFormat};
use zraster::{ErrorKind, Loader, Mesh};

use crate::cli::{fail, succeed, zraster};
use crate::obj::{MTL, OBJ, house, look};
use crate::support::*;

#[test]
fn textures_are_held_to_a_budget_before_any_is_decoded() {
    let mut jpeg = encoded(&DynamicImage::new_rgb8(8, 8), ImageFormat::Jpeg);
    let frame = jpeg.windows(2).position(|marker| marker == [0xff, 0xc0]).unwrap();
    jpeg[frame + 5..][..4].copy_from_slice(&[0x40, 0, 0x40, 0]);
    let folder = house(OBJ, MTL);
    assert_eq!(
        Loader::new().texture_budget(2000).load(folder.path("house.obj")).unwrap_err().kind(),
        ErrorKind::TooLarge
    );
    assert!(Loader::new().texture_budget(3000).load(folder.path("house.obj")).is_ok());
    folder.put("brick.png", jpeg).put("other.obj", TRIANGLE_OBJ);
    fail(&folder, "render house.obj other.obj --size 8", "--texture-budget");
    assert!(folder.path("other.png").exists());
}

#[test]
fn a_huge_colour_profile_or_text_is_passed_over() {
    let (mut info, mut file) = (png::Info::with_size(1, 1), Vec::new());
    info.icc_profile = Some(vec![0; 40 << 20].into());
    info.utf8_text.push(png::text_metadata::ITXtChunk::new("XML:com.adobe.xmp", " ".repeat(70 << 20)));
    png::Encoder::with_info(&mut file, info)
        .unwrap()
        .write_header()
        .unwrap()
        .write_image_data(&[200])
        .unwrap();
    let plain = encoded(&image(1, 1, |_, _| [200, 200, 200, 255]), ImageFormat::Png);
    assert_eq!(look(house(OBJ, MTL).put("brick.png", file)), look(house(OBJ, MTL).put("brick.png", plain)));
}

#[test]
fn thousands_of_translucent_layers_blend_to_the_closed_form() {
    for (count, opacity, samples) in [(9000, 0.5, 4), (300, 0.004, 4), (200, 0.01, 1)] {
        // Pairs lie in one plane, so that ties fall on the edges between rounds of peeling too.
        let corners = |layer: u32| {
            [[-9.0, -9.0], [9.0, -9.0], [0.0, 9.0]].map(|[x, y]| [x, y, (layer / 3) as f32 * 1e-3])
        };
        let positions: Vec<[f32; 3]> = (0..count).flat_map(corners).collect();
        let triangles: Vec<[u32; 3]> =
            (0..count).map(|layer| [0, 1, 2].map(|corner| 3 * layer + corner)).collect();
        let stack = with(unlit(Mesh::new(&positions, &triangles).unwrap(), RED), |object| {
            object.opacity = Some(opacity)
        });
        let mut scene = flat_scene(9, [stack]);
        scene.image.samples = samples;
        assert_light(
            picture(&scene)[(4, 4)],
            [1.0 - (1.0 - f64::from(opacity)).powi(count as i32), 0.0, 0.0],
        );
    }
}

#[test]
fn mirrors_plan_only_what_they_can_show_and_refuse_too_much() {
    let (dot, mirror) =
        (square([0.0; 3], 0.004, RED), with(square([0.0; 3], 1.0, BLUE), |object| object.mirror = 1.0));
    let placed = |object: &zraster::Object, index: usize, side: usize, z: f64, scale: f64| {
        let place = DVec3::new((index % side) as f64, (index / side) as f64, 0.0) * 2.0 / side as f64
            + DVec3::new(-1.0, -1.0, z);
        with(object.clone(), |object| {
            object.transform = DMat4::from_translation(place) * DMat4::from_scale(DVec3::splat(scale))
        })
    };
    let scene = |size: f64| {
        let dots = (0..10_000).map(|index| placed(&dot, index, 100, 1.0, 0.004));
        flat_scene(256, dots.chain((0..256).map(|index| placed(&mirror, index, 16, 0.0, size))))
    };
    assert!(zraster::render(&scene(0.05)).is_ok());
    assert_eq!(zraster::render(&scene(3.0)).unwrap_err().kind(), ErrorKind::TooLarge);
}

#[test]
fn long_runs_of_text_take_linear_time() {
    let clean = look(&house(OBJ, MTL));
    assert_eq!(
        look(&house(OBJ.replace("vt 0.0 0.0\n", &format!("vt 0.0 0.0 \\{}", "\n".repeat(700_000))), MTL)),
        clean
    );
    let long =
        OBJ.replace("1.75", &format!("1.75{}", "0".repeat(3_000_000))) + &"f 4/1 3/1 5/1\n".repeat(300_000);
    assert_eq!(house(long, MTL).load("house.obj").unwrap().scene.triangle_count(), 300_003);
}

#[test]
fn a_pipe_is_never_opened_for_a_texture_or_a_library() {
    for name in ["brick.png", "house.mtl"] {
        let folder = house(OBJ, MTL);
        std::fs::remove_file(folder.path(name)).unwrap();
        assert!(
            Command::new("mkfifo")
                .args([folder.path(name), folder.path("pipe.obj")])
                .status()
                .unwrap()
                .success()
        );
        assert!(folder.load("house.obj").unwrap().warnings[0].message().contains("it is not a file"));
        succeed(&folder, "render . -o out --size 8");
    }
}

#[test]
fn confinement_reads_nothing_outside_the_folder() {
    let folder = house(OBJ, MTL);
    let secret = folder.path("brick.png").display().to_string();
    folder.put("upload/a.obj", OBJ).put("upload/a.toml", "[[object]]\nmesh = '../house.obj'");
    symlink(&secret, folder.path("upload/link.png")).unwrap();
    symlink(folder.path(""), folder.path("upload/up")).unwrap();
    symlink(folder.path("house.obj"), folder.path("upload/link.obj")).unwrap();
    let confined = |name: &str| Loader::new().confine(true).load(folder.path(name));
    for name in [&secret, "../brick.png", "link.png", "up/brick.png", "UP/BRICK.PNG"] {
        folder.put("upload/house.mtl", MTL.replace("brick.png", name));
        assert_eq!(folder.load("upload/a.obj").unwrap().warnings, [], "{name}");
        assert!(confined("upload/a.obj").unwrap().warnings[0].message().contains("confined"), "{name}");
    }
    assert!(confined("upload/a.toml").is_err() && confined("upload/link.obj").is_err());
    assert_eq!(confined("house.obj").unwrap().warnings, []);
    fail(&folder, "render upload/a.obj --confine --strict", "confined");
}

#[test]
fn confinement_enters_no_linked_folder_that_lies_outside() {
    let folder = Folder::new();
    folder.put("upload/own/mine.obj", TRIANGLE_OBJ).put("private/theirs.obj", TRIANGLE_OBJ);
    symlink("../private", folder.path("upload/link")).unwrap();
    assert!(
        zraster(&folder, "render upload --confine --size 8 -o out/").err.contains("upload/link: skipped")
    );
    succeed(&folder, "test upload --confine --update");
    succeed(&folder, "render upload --size 8 -o all/");
    let drawn = ["out/own/mine.png", "out/link", "golden/own/mine.png", "golden/link", "all/link/theirs.png"];
    assert_eq!(drawn.map(|name| folder.path(name).exists()), [true, false, true, false, true]);
}

#[test]
fn a_model_in_memory_finds_its_files_there_and_none_on_the_disk() {
    let folder = house(OBJ, MTL);
    let (brick, on_disk) =
        (std::fs::read(folder.path("brick.png")).unwrap(), folder.path("brick.png").display().to_string());
    let load = |loader: Loader, name: &str| {
        loader
            .file("up/house.mtl", MTL.replace("brick.png", name).into_bytes())
            .load_bytes("up/house.obj", OBJ.as_bytes())
            .unwrap()
    };
    assert!(load(Loader::new(), &on_disk).warnings[0].message().contains("was not found"));
    let expected = picture(&portrait(&folder, "house.obj"));
    for (stored, named) in [
        ("up/brick.png", "C:\\art\\BRICK.png"),
        ("maps/brick.png", "../maps/brick.png"),
        ("brick.png", &on_disk),
    ] {
        let loaded = load(Loader::new().file(stored, &brick[..]), named);
        assert_eq!(
            (&loaded.warnings[..], &picture(&as_portrait(loaded.scene))),
            (&[][..], &expected),
            "{named}"
        );
    }
    assert!(
        load(Loader::new().confine(true).file("brick.png", brick), "../brick.png").warnings[0]
            .message()
            .contains("confined")
    );
}

#[test]
fn only_the_store_opens_files() {
    for path in crate::docs::files_in(&project_path("src/load"), "rs")
        .iter()
        .filter(|path| !path.ends_with("store.rs"))
    {
        let source = std::fs::read_to_string(path).unwrap();
        assert!(
            !["File::", "fs::read(", "fs::read_to", "OpenOptions"].iter().any(|call| source.contains(call)),
            "{}",
            path.display()
        );
    }
}

#[test]
fn an_hdr_file_may_name_any_program() {
    let folder = Folder::new();
    for mark in ["RADIANCE", "RGBE"] {
        let file =
            [format!("#?{mark}\nFORMAT=32-bit_rle_rgbe\n\n-Y 1 +X 1\n").as_bytes(), &[128, 64, 32, 130]]
                .concat();
        let image = zraster::load_image(folder.put("a.hdr", file).path("a.hdr")).unwrap();
        assert_eq!(image.into_rgb32f()[(0, 0)].0, [2.0, 1.0, 0.5]);
    }
}

#[test]
fn a_gif_takes_the_nearest_rate_that_plays() {
    use zraster::image::AnimationDecoder;
    let folder = Folder::new();
    for (fps, milliseconds) in [(15, 70), (20, 50), (50, 20), (60, 20), (100, 20)] {
        let run = zraster(
            folder.put("a.obj", TRIANGLE_OBJ),
            &format!("render a.obj --size 16 --turntable 1 --fps {fps} -o a.gif"),
        );
        assert_eq!(run.err.contains("it plays 50"), fps > 50);
        let file = std::io::Cursor::new(std::fs::read(folder.path("a.gif")).unwrap());
        let frame = zraster::image::codecs::gif::GifDecoder::new(file)
            .unwrap()
            .into_frames()
            .next()
            .unwrap()
            .unwrap();
        assert_eq!(frame.delay().numer_denom_ms(), (milliseconds, 1));
    }
}

#[test]
fn control_characters_do_not_reach_the_terminal() {
    let folder = Folder::new();
    folder.put("a\x1b[2J.obj", TRIANGLE_OBJ).put("bad\x1b.obj", "v x");
    folder.put(
        "a.toml",
        "[[object]]\nname = \"\\u001b]0;x\\u009b\"\nmesh = \"a\\u001b[2J.obj\"\ntexture = \"\\u001b[1m\"",
    );
    for command in [
        "render . --size 8",
        "render a\x1b[2J.obj --size 8",
        "inspect a.toml --size 8",
        "inspect a.toml --size 8 --json",
        "test bad\x1b.obj",
        "\x1b",
    ] {
        let run = zraster(&folder, command);
        let said = String::from_utf8(run.out).unwrap() + &run.err;
        assert!(!said.is_empty() && !said.contains(['\x1b', '\u{9b}']), "{said:?}");
    }
}
