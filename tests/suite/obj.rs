//! OBJ and MTL files as people save them: each must look like its clean twin, or be refused.

use std::io::Cursor;

use zraster::image::{DynamicImage, ImageFormat, RgbaImage};
use zraster::{ErrorKind, Mode, Scene};

use crate::support::*;

pub const OBJ: &str = "\
mtllib house.mtl
v 0.0 0.0 0.0
v 2.0 0.0 0.0
v 2.0 1.0 0.0
v 0.0 1.0 0.0
v 1.0 1.75 -0.5
vt 0.0 0.0
vt 1.0 0.0
vt 1.0 1.0
vt 0.0 1.0
vn 0.0 0.0 1.0
usemtl brick
f 1/1/1 2/2/1 3/3/1 4/4/1
usemtl roof
f 4/1 3/1 5/1
";

pub const MTL: &str = "\
newmtl brick
Kd 1.0 1.0 1.0
map_Kd brick.png
newmtl roof
Kd 0.8 0.2 0.4
Ks 0.4 0.4 0.4
Ns 12.0
";

fn brick(format: ImageFormat) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    DynamicImage::from(image(16, 16, |x, y| [x as u8 * 16, y as u8 * 16, 90, 255]).into_rgb8())
        .write_to(&mut file, format)
        .unwrap();
    file.into_inner()
}

pub fn house(obj: impl AsRef<[u8]>, mtl: impl AsRef<[u8]>) -> Folder {
    let folder = Folder::new();
    folder.put("house.obj", obj).put("house.mtl", mtl).put("brick.png", brick(ImageFormat::Png));
    folder
}

fn edited(old: &str, new: &str) -> Folder {
    assert!(OBJ.contains(old) || MTL.contains(old), "{old}");
    house(OBJ.replace(old, new), MTL.replace(old, new))
}

fn small(mut scene: Scene) -> RgbaImage {
    scene.image.size = [96, 72];
    picture(&scene)
}

#[track_caller]
pub fn look(folder: &Folder) -> RgbaImage {
    let loaded = folder.load("house.obj").unwrap();
    assert_eq!(loaded.warnings, []);
    small(loaded.scene)
}

fn look_of(obj: &str) -> RgbaImage {
    look(&house(obj, MTL))
}

#[test]
fn other_spellings_look_the_same() {
    let clean = look_of(OBJ);
    let edits = [
        ("\n", "\r\n"),
        ("\n", "\r"),
        ("\n", "\n\n \t"),
        (" ", " \t"),
        ("\n", " # a note\n"),
        ("\nv", "\n# C:\\models\\\nv"),
        ("2/2/1 3", "2/2/1 \\\r\n3"),
        ("0.0\n", "0.0#note\n"),
        ("\nvt", "\n\u{feff}vt"),
        ("5/1\n", "5/1\0\0\x1a"),
        (".0", ",0"),
        ("1.75", "+17.5E-1"),
        ("1.75", "1.75D+00"),
        ("1.75", "1.75f,"),
        ("-0.5", "\u{2212}.5"),
        ("v 2.0 1.0 0.0", "v 2 1 0 0.5"),
        ("vt 1.0 0.0", "vt 1"),
        ("vt 1.0 1.0", "VT 1 1 0"),
        ("4/1 3/1 5/1", "4 3 5"),
        ("4/1 3/1 5/1", "-2/-4 -3// -1/0/0"),
        ("usemtl roof", "g\no two words\nusemtl\nusemtl ROOF #note"),
        ("roof", "Material #25"),
        ("roof", "Dachziegel \u{e4}"),
        ("house.mtl", "HOUSE.MTL"),
        ("house.mtl", "\"C:\\My Work\\house.mtl\""),
        ("house.mtl", "house.mtl house.mtl\nmtllib house.mtl"),
        ("Ks 0.4 0.4 0.4", "ks 0.4"),
        ("Kd 0.8 0.2 0.4", "Kd 204 51 102"),
        ("Kd 1.0 1.0 1.0", "Kd 0 0 0"),
        ("Ns 12.0", "Ns 12\nd 1\nTr 0.5\nillum 2.0\nNi\nKa x\nmap_Kd\nmap_d .\nbump none.png"),
        ("Ns 12.0", "Ns 12\nTr 1"),
        ("brick.png", "-bm 0.5 -s 1 1 1 -o 0 -blendu on -clamp off .\\BRICK.PNG"),
        ("brick.png", "/home/author/maps/brick.png"),
        ("map_Kd brick.png", "map_Kd brick.png\nmap_d brick.png"),
    ];
    for (old, new) in edits {
        assert!(share_unlike(&look(&edited(old, new)), &clean) == 0.0, "{old:?} as {new:?}");
    }
    assert_eq!(look_of(&(OBJ.replace("mtllib house.mtl\n", "") + "mtllib house.mtl")), clean);
    assert_eq!(
        look(&edited("vn 0.0 0.0 1.0", "vn -1.#IND00 nan -nan(ind)")),
        look(&edited("vn 0.0 0.0 1.0", ""))
    );
}

#[test]
fn other_encodings_look_the_same() {
    let encodings: [fn(&str) -> Vec<u8>; 6] = [
        |text| format!("\u{feff}{text}").into_bytes(),
        |text| text.chars().map(|character| character as u8).collect(),
        |text| utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
        |text| utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
        |text| utf16(text, u16::to_le_bytes),
        |text| text.chars().flat_map(|character| u32::from(character).to_le_bytes()).collect(),
    ];
    let [obj, mtl] = [OBJ, MTL].map(|text| text.replace("roof", "t\u{f4}le"));
    for (index, encode) in encodings.into_iter().enumerate() {
        assert!(
            look(&house(encode(&obj), &mtl)) == look_of(OBJ)
                && look(&house(&obj, encode(&mtl))) == look_of(OBJ),
            "{index}"
        );
    }
}

#[test]
fn textures_are_found_and_read_by_their_content() {
    let clean = look_of(OBJ);
    for (named, stored, format, levels) in [
        ("a b.tga", "a b.tga", ImageFormat::Tga, 0),
        ("a.bmp", "Textures/A.bmp", ImageFormat::Bmp, 0),
        ("D:\\old\\maps\\a.jpg", "maps/a.jpg", ImageFormat::Png, 0),
        ("a.png", "a.png", ImageFormat::Jpeg, 12),
    ] {
        let picture = look(edited("brick.png", named).put(stored, brick(format)));
        assert!(picture.iter().zip(clean.iter()).all(|(a, b)| a.abs_diff(*b) <= levels), "{named}");
    }
    let two_libraries = edited("house.mtl", "my spare.mtl house.mtl");
    assert_eq!(look(two_libraries.put("my spare.mtl", "newmtl spare")), clean);
}

#[test]
fn each_material_key_changes_the_picture() {
    let edits = [
        ("0.8 0.2", "0.2 0.8"),
        ("Ks 0.4 0.4 0.4", "Ks 1"),
        ("Ns 12.0", "Ns 1"),
        ("Ns", "illum 1\nNs"),
        ("Ns", "Ke 0.5\nNs"),
        ("Ns", "d 0.5\nNs"),
        ("Ns", "map_d brick.png\nNs"),
        ("brick.png", "-s 2 2 brick.png"),
        ("brick.png", "-o 0.5 brick.png"),
        ("brick.png", "-clamp on brick.png"),
    ];
    for (old, new) in edits {
        assert!(share_unlike(&look(&edited(old, new)), &look_of(OBJ)) > 0.002, "{new}");
    }
    assert_eq!(look(&edited("Ns", "Tr 0.75\nNs")), look(&edited("Ns", "d -halo 0.25\nNs")));
}

#[test]
fn map_coordinates_keep_their_detail_and_their_place() {
    let moved = |line: &str| match line
        .strip_prefix("v ")
        .map(|rest| rest.split(' ').map(|word| word.parse().unwrap()).collect::<Vec<f64>>())
    {
        Some(v) => format!("v {} {} {}\n", v[0] + 512_000.1, v[1] + 5_403_000.1, v[2]),
        None => format!("{line}\n"),
    };
    let folder = house(OBJ.lines().map(moved).collect::<String>(), MTL);
    assert!(share_unlike(&look(&folder), &look_of(OBJ)) < 0.001);
    assert!(
        folder
            .load("house.obj")
            .unwrap()
            .scene
            .orbit()
            .unwrap()
            .target
            .distance([512_001.0, 5_403_001.0, 0.0].into())
            < 1.0
    );
}

#[test]
fn vertex_colours_may_run_to_255_or_be_left_out() {
    let colored = |colors: [&str; 3]| {
        look_of(&format!("v 0 0 0 {}\nv 1 0 0 {}\nv 0 1 0 {}\nf 1 2 3", colors[0], colors[1], colors[2]))
    };
    let expected = colored(["1 0 0", "0 0.2 1", "1 1 1"]);
    assert_eq!(colored(["255 0 0", "0 51 255", "255 255 255"]), expected);
    assert_eq!(colored(["1 0 0 1", "0 0.2 1 0.5", ""]), expected);
    assert_ne!(colored(["1 0 0", "0 0.2 1", "0 0 0"]), expected);
}

fn covered_area(obj: &str) -> usize {
    let mesh = house(obj, "").load("house.obj").unwrap().scene.objects.remove(0);
    buffers(&pixel_scene([40, 40], [with(mesh, |mesh| (mesh.line_width, mesh.point_size) = (2.0, 2.0))]))
        .ids
        .iter()
        .filter(|&&id| id == 1)
        .count()
}

#[test]
fn faces_lines_and_points_cover_their_own_area() {
    let notch = "v 2 2 0\nv 32 2 0\nv 32 32 0\nv 22 32 0\nv 22 12 0\nv 12 12 0\nv 12 32 0\nv 2 32 0\n";
    assert_eq!(covered_area(&format!("{notch}f 1 2 3 4 5 6 7 8")), 900 - 200);
    assert_eq!(covered_area(&format!("{notch}l 1 2 3")), 2 * 32 * 2 - 4);
    assert_eq!(covered_area(&format!("{notch}f 1 2")), 32 * 2);
    assert_eq!(covered_area(&format!("{notch}p 1 3 5")), 3 * 4);
    assert_eq!(covered_area(notch), 8 * 4);
}

#[test]
fn smoothing_groups_decide_where_they_are_given() {
    let colors = |height: f32, groups: [&str; 2]| {
        // The ridge is written twice, as it is along a seam.
        let obj = format!(
            "v -1 0 0\nv 0 -1 {height}\nv 0 1 {height}\nv 1 0 0\nv 0 1 {height}\nv 0 -1 {height}\n{}\nf 1 2 3\n{}\nf 4 5 6",
            groups[0], groups[1]
        );
        let mut scene = flat_scene(32, house(obj, "").load("house.obj").unwrap().scene.objects);
        scene.image.mode = Mode::Normals;
        picture(&scene).pixels().map(|pixel| pixel.0).collect::<std::collections::BTreeSet<_>>().len() - 1
    };
    assert!(colors(0.3, ["", ""]) > 10 && colors(2.0, ["s 3", ""]) > 10);
    assert_eq!([colors(0.45, ["", ""]), colors(0.3, ["s off", ""]), colors(0.3, ["s 1", "s 2"])], [2; 3]);
}

#[test]
fn a_face_of_many_corners_is_triangulated_whole() {
    let corner = |index: u32| {
        let (sin, cos) = (f64::from(index) / 100_000.0 * std::f64::consts::TAU).sin_cos();
        let radius = 14.0 + 4.0 * (f64::from(index) / 100_000.0 * std::f64::consts::TAU * 5.0).sin();
        format!("v {:.6} {:.6} 0\n", 20.0 + radius * cos, 20.0 + radius * sin)
    };
    let obj = (0..100_000).map(corner).collect::<String>()
        + "f"
        + &(1..=100_000).map(|index| format!(" {index}")).collect::<String>();
    assert!((covered_area(&obj) as f64 - std::f64::consts::PI * (14.0 * 14.0 + 8.0)).abs() < 12.0);
}

#[test]
fn state_lines_and_indices_carry_across_the_chunks_of_a_large_file() {
    let padding = "# A comment that takes up room, and then some more of it.\r\n".repeat(12_000);
    let padded = OBJ
        .replace("4/1 3/1 5/1", "-2 -3 \\\n-1")
        .replace("\nf", &format!("\n{padding}f"))
        .replace("\nv 1", &format!("\n{padding}v 1"));
    assert_eq!(look_of(&padded), look_of(OBJ));
    let error = house(padded + "f 1 2 9", MTL).load("house.obj").unwrap_err();
    assert_eq!(error.line(), Some(17 + 3 * 12_000));
}

#[test]
fn warnings() {
    let edits = [
        ("house.mtl", "gone.mtl"),
        ("map_Kd brick.png", "map_Kd gone.png\nnewmtl roof\nmap_Kd gone.png"),
        ("brick.png", "house.obj"),
        ("usemtl roof", "usemtl tiles"),
        ("1.75", "nan"),
        ("vn", "surf 0 1\nhello\nworld\nf 1\nvn"),
        ("Kd 0.8 0.2 0.4", "Kd spectral red.rfl"),
        ("Ns 12.0", "d 0"),
        ("Kd 0.8 0.2 0.4", "Kd 0.8 0.2"),
        ("12.0", "glossy"),
        (MTL, "version https://git-lfs.github.com/spec/v1\n"),
        ("brick.png", "brick.<UDIM>.png"),
        ("usemtl", "#"),
    ];
    let describe = |(old, new): (&str, &str)| {
        let folder = edited(old, new);
        let loaded = folder.load("house.obj").unwrap();
        assert!(share_unlike(&small(loaded.scene), &small(Scene::new())) > 0.1, "{new}");
        format!(
            "{new:?}\n{}",
            loaded
                .warnings
                .iter()
                .map(|warning| format!("  {}\n", folder.relative(warning)))
                .collect::<String>()
        )
    };
    insta::assert_snapshot!(edits.map(describe).concat());
}

#[test]
fn errors() {
    let edits = [
        ("5/1", "50/1"),
        ("5/1", "5/9"),
        ("5/1", "-6"),
        ("5/1", "0"),
        ("5/1", "5/1/1/1"),
        ("5/1", "5.5"),
        ("5/1", "99999999999"),
        ("1.75", "tall"),
        ("1.75 -0.5", "1.75"),
        ("1.75 -0.5", "1,75,-0,5"),
        ("v 1.0", "v1.0"),
        ("vn 0.0 0.0", "vn"),
        (OBJ, ""),
        (OBJ, "<!doctype html>"),
        (OBJ, "version https://git-lfs.github.com/spec/v1\n"),
        (OBJ, "v nan 0 0"),
    ];
    let describe = |(old, new): (&str, &str)| {
        let folder = edited(old, new);
        format!("{new:?}\n  {}\n", folder.relative(folder.load("house.obj").unwrap_err()))
    };
    insta::assert_snapshot!(edits.map(describe).concat());
}

#[test]
fn input_past_a_limit_is_refused() {
    let kind = |folder: &Folder| folder.load("house.obj").unwrap_err().kind();
    assert_eq!(kind(&house(format!("v 0 0 0\nf{}", " 1".repeat(250_001)), "")), ErrorKind::TooLarge);
    // A TGA header that claims 20,000 pixels a side, and no pixels.
    let huge = [0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0x20, 0x4e, 0x20, 0x4e, 24, 0];
    assert_eq!(kind(edited("brick.png", "huge.tga").put("huge.tga", huge)), ErrorKind::TooLarge);
    let sparse = house("", "");
    std::fs::File::create(sparse.path("house.obj")).unwrap().set_len((8 << 30) + 1).unwrap();
    assert_eq!(kind(&sparse), ErrorKind::TooLarge);
}
