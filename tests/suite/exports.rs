//! What ordinary exporters write, drawn as their users expect.

use zraster::glam::DVec3;
use zraster::image::{DynamicImage, ImageFormat, RgbaImage};
use zraster::inspect::{blank_warning, inspect};
use zraster::{Axes, Camera, Channel, Color, Cull, Loader, Pose, Renderer, Scene};

use crate::obj::{MTL, OBJ, house, look};
use crate::support::*;

const BALL: &str = "v 1 0 0\nv -1 0 0\nv 0 1 0\nv 0 -1 0\nv 0 0 1\nv 0 0 -1\n";
const FACES: [[u32; 3]; 8] =
    [[1, 3, 5], [3, 2, 5], [2, 4, 5], [4, 1, 5], [3, 1, 6], [2, 3, 6], [4, 2, 6], [1, 4, 6]];
const PAINTS: &str = "newmtl red\nKd 1 0 0\nnewmtl blue\nKd 0 0 1\n";

/// The ball's faces, `shift` vertices on, with those turned over that `reverses` picks.
fn faces(shift: u32, with_normals: bool, reverses: fn(usize) -> bool) -> String {
    let face = |(index, &[a, b, c]): (usize, &[u32; 3])| {
        let corner =
            |v: u32| if with_normals { format!(" {}//{v}", v + shift) } else { format!(" {}", v + shift) };
        format!("f{}\n", if reverses(index) { [c, b, a] } else { [a, b, c] }.map(corner).concat())
    };
    FACES.iter().enumerate().map(face).collect()
}

fn model(obj: &str, mtl: &str) -> Scene {
    portrait(&house(format!("mtllib house.mtl\n{obj}"), mtl), "house.obj")
}

fn drawn(obj: &str, mtl: &str) -> RgbaImage {
    picture(&model(obj, mtl))
}

#[test]
fn of_a_doubled_face_the_copy_that_faces_the_viewer_shows() {
    for smoothing in ["", "s 1\n"] {
        let skin = |shift: u32| format!("usemtl red\n{}", faces(shift, false, |_| false));
        let lining = |shift: u32| format!("usemtl blue\n{}", faces(shift, false, |_| true));
        let single = drawn(&format!("{BALL}{smoothing}{}", skin(0)), PAINTS);
        for both in [skin(0) + &lining(0), lining(0) + &skin(0), lining(6) + &skin(0)] {
            assert_eq!(
                share_unlike(&drawn(&format!("{BALL}{BALL}{smoothing}{both}"), PAINTS), &single),
                0.0,
                "{both}"
            );
        }
    }
    // The two copies of a quad are split along different diagonals.
    let mut card = model(
        "v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nusemtl blue\nf 4 3 2 1\nusemtl red\nf 1 2 3 4\n",
        PAINTS,
    );
    for (z, face) in [(5.0, 2), (-5.0, 1)] {
        card.camera = Camera::look_at(DVec3::new(1.0, 1.0, z), DVec3::ZERO);
        let faces: Vec<u32> = channel(&card, Channel::Faces);
        assert!(faces.contains(&face) && !faces.contains(&(3 - face)));
    }
}

#[test]
fn winding_that_disagrees_with_normals_or_neighbours_is_lit_evenly() {
    let with_normals = format!("{BALL}{}", BALL.replace('v', "vn"));
    for (start, has_normals) in [(with_normals, true), (format!("{BALL}s 1\n"), false)] {
        let even = drawn(&(start.clone() + &faces(0, has_normals, |_| false)), "");
        for reverses in [|face| face % 3 == 0, |face| face < 4, |_| true] {
            assert_eq!(
                share_unlike(&drawn(&(start.clone() + &faces(0, has_normals, reverses)), ""), &even),
                0.0
            );
        }
    }
}

#[test]
fn a_folded_sliver_keeps_its_normals() {
    // The second face folds back over the first, and is wound as its neighbour is.
    let mut scene = model(
        "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0.3 0.3 0.01\nvn 0 0 1\nf 1//1 2//1 3//1\nf 3//1 2//1 4//1\n",
        "",
    );
    scene.image.size = [256, 192];
    let (faces, normals): (Vec<u32>, Vec<[f32; 3]>) =
        (channel(&scene, Channel::Faces), channel(&scene, Channel::Normals));
    assert_eq!(normals[faces.iter().position(|&face| face == 2).unwrap()], [0.0, 0.0, -1.0]);
}

#[test]
fn materials_are_read_as_their_authors_meant() {
    let red = drawn(&format!("usemtl red\n{TRIANGLE_OBJ}"), PAINTS);
    assert_eq!(drawn(TRIANGLE_OBJ, "newmtl only\nKd 1 0 0\n"), red);
    for exponent in ["0", "1.0"] {
        assert_eq!(drawn(TRIANGLE_OBJ, &format!("newmtl only\nKd 1 0 0\nKs 1 1 1\nNs {exponent}")), red);
    }
    let middle = |mtl: &str, loader: Loader| {
        let folder = house("mtllib house.mtl\nv -9 -9 0\nv 9 -9 0\nv 0 9 0\nvt 0 0\nf 1/1 2/1 3/1", mtl);
        folder.put("half.png", encoded(&image(1, 1, |_, _| [188, 255, 0, 255]), ImageFormat::Png));
        let mut scene = flat_scene(4, loader.load(folder.path("house.obj")).unwrap().scene.objects);
        scene.objects[0].shading = zraster::Shading::Unlit;
        picture(&scene)[(2, 2)]
    };
    assert_light(
        middle("newmtl a\nKd 0 0 0\nKe 1 0.5 1\nmap_Ke half.png", Loader::new()),
        [to_linear(188.0 / 255.0), to_linear(0.5), 0.0],
    );
    assert_light(middle("newmtl a\nKd 0.5 0.2 0", Loader::new().linear_kd(true)), [0.5, 0.2, 0.0]);
}

#[test]
fn vertex_colours_survive_a_stray_channel_and_come_from_polypaint() {
    let painted =
        |[a, b, c]: [&str; 3]| drawn(&format!("v 0 0 0 {a}\nv 1 0 0 {b}\nv 0 1 0 {c}\nf 1 2 3"), "");
    assert_eq!(painted(["2 0 0", "0 0.9 0", "0 0 0.8"]), painted(["1 0 0", "0 0.9 0", "0 0 0.8"]));
    assert_eq!(painted(["999 0 0", "0 204 0", "0 0 51"]), painted(["1 0 0", "0 0.8 0", "0 0 0.2"]));
    assert_eq!(
        painted(["", "", "\n#MRGB ffff0000ff00cc00\n#MRGB 00000033"]),
        painted(["1 0 0", "0 0.8 0", "0 0 0.2"])
    );
}

#[test]
fn textures_come_in_more_formats_and_places() {
    let flat = image(4, 4, |x, _| [60 * x as u8, 200, 90, 255]);
    let with = |name: &str, file: Vec<u8>| look(house(OBJ, MTL.replace("brick.png", name)).put(name, file));
    let clean = with("a.png", encoded(&flat, ImageFormat::Png));
    for (name, format) in
        [("a.tif", ImageFormat::Tiff), ("a.webp", ImageFormat::WebP), ("a.gif", ImageFormat::Gif)]
    {
        assert_eq!(with(name, encoded(&flat, format)), clean, "{name}");
    }
    let spare_byte_zero = image(4, 4, |x, _| [60 * x as u8, 200, 90, 0]);
    for (name, format) in [("a.tga", ImageFormat::Tga), ("a.bmp", ImageFormat::Bmp)] {
        assert_eq!(with(name, encoded(&spare_byte_zero, format)), clean, "{name}");
    }
    let folder = Folder::new();
    folder
        .put("source/a.obj", OBJ)
        .put("source/house.mtl", MTL)
        .put("Textures/brick.png", encoded(&flat, ImageFormat::Png));
    assert_eq!(folder.load("source/a.obj").unwrap().warnings, []);

    let noisy = DynamicImage::from(image(64, 64, |x, y| [(x * y) as u8, 0, 0, 255]).into_rgb8());
    let jpeg = encoded(&noisy, ImageFormat::Jpeg);
    let warnings = |file: &[u8]| house(OBJ, MTL).put("brick.png", file).load("house.obj").unwrap().warnings;
    assert_eq!(warnings(&jpeg), []);
    assert!(warnings(&jpeg[..jpeg.len() - 200])[0].message().contains("cut short"));
}

#[test]
fn groups_are_parts_whose_fights_are_reported() {
    let wall = "o wall\ng unused\ng\nv -2 -2 0\nv 2 -2 0\nv 2 2 0\nv -2 2 0\nf 1 2 3 4\n";
    let poster = "v -1 -1 0\nv 1 -0.8 0\nv 0.2 1 0\nf 5 6 7\n";
    let fights = |obj: &str| inspect(&mut Renderer::new(), &model(obj, ""), None).unwrap().fights().to_vec();
    let two = format!("{wall}o art\ng poster\n{poster}");
    assert_eq!(model(&two, "").objects[0].mesh.part_names(), ["wall", "art/poster"]);
    assert_eq!(fights(&two)[0].part_names, Some(["wall".to_owned(), "art/poster".to_owned()]));
    assert_eq!(fights(&format!("{wall}{poster}"))[0].parts, Some([1, 1]));
    assert_eq!(fights(&format!("{wall}{}", poster.replace(" 0\n", " 0.1\n"))), []);
    assert_eq!(fights(&(BALL.to_owned() + &faces(0, false, |_| false) + &faces(0, false, |_| true))), []);
}

#[test]
fn a_blank_picture_is_explained() {
    let cause = |change: &dyn Fn(&mut Scene)| {
        let mut scene = model(&(BALL.to_owned() + &faces(0, false, |_| false)), "");
        scene.image.size = [320, 240];
        change(&mut scene);
        blank_warning(&scene, &zraster::render(&scene).unwrap())
            .map_or(String::new(), |warning| warning.to_string())
    };
    let stray =
        model(&format!("{BALL}v 900 0 0\nv 900 1 0\nv 900 0 1\nf 7 8 9\n{}", faces(0, false, |_| false)), "");
    let opencv = zraster::glam::DMat4::from_translation(DVec3::Z * 5.0);
    type Change<'a> = &'a dyn Fn(&mut Scene);
    let cases: [(Change, &str); 7] = [
        (&|scene| scene.camera = Camera::look_at(DVec3::Z * 5.0, DVec3::Z * 6.0), "behind the camera"),
        (&|scene| scene.camera.far = Some(2.0), "past `far`"),
        (&|scene| scene.camera.pose = Pose::Matrix(opencv), "axes = \"opencv\""),
        (&|scene| scene.objects[0].opacity = Some(0.0), "fully transparent"),
        (&|scene| (scene.objects, scene.camera) = (stray.objects.clone(), Camera::default()), "stray face"),
        (
            &|scene| {
                (scene.objects[0].cull, scene.camera) = (Cull::Back, Camera::look_at(DVec3::ZERO, DVec3::X))
            },
            "culled",
        ),
        (
            &|scene| scene.camera = Camera::look_at(DVec3::Z * 5.0, DVec3::new(9.0, 0.0, 4.0)),
            "outside the view",
        ),
    ];
    for (change, expected) in cases {
        assert!(cause(change).contains(expected), "{expected}: {}", cause(change));
    }
    assert_eq!(cause(&|_| {}), "");
    assert_eq!(
        cause(&|scene| (scene.camera.pose, scene.camera.axes) = (Pose::Matrix(opencv), Axes::OpenCv)),
        ""
    );
    assert_eq!(cause(&|scene| *scene = flat_scene(64, [square([0.0; 3], 2.0, RED)])), "");
}

#[test]
fn scene_files_take_short_forms_and_give_useful_advice() {
    let read = |text: &str| {
        house(OBJ, MTL).put("a.toml", format!("{text}\n")).load("a.toml").map(|loaded| loaded.scene)
    };
    let scene = read("[image]\nsize = 9\nbackground = '#f80'\n[camera]\nup = '-z'\n[[object]]\nmesh = 'house.obj'\ncolor = 'White'\nspecular = 0.5").unwrap();
    assert_eq!((scene.image.size, scene.image.background), ([9, 9], Some(Color::from_rgb8(255, 136, 0))));
    assert_eq!(
        (scene.objects[0].color, scene.objects[0].specular),
        (Some(Color::WHITE), Some(Color::new(0.5, 0.5, 0.5)))
    );
    assert_eq!(scene.orbit().unwrap().up, DVec3::NEG_Z);
    for (key, advice) in [
        ("position", "key is `translate`"),
        ("ambient", "top-level key"),
        ("wobble", "its keys are mesh, name"),
    ] {
        let error = read(&format!("[[object]]\nmesh = 'house.obj'\n{key} = 1")).unwrap_err();
        assert!(error.message().contains(advice), "{error}");
    }
}
