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
fn a_huge_colour_profile_is_passed_over() {
    let (mut info, mut file) = (png::Info::with_size(1, 1), Vec::new());
    info.icc_profile = Some(vec![0; 40 << 20].into());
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
