//! STL and PLY files: each must look like its OBJ twin, or be refused with its place.

mod habits;

use proptest::prelude::*;
use zraster::glam::DVec3;
use zraster::image::{ImageFormat, RgbaImage};
use zraster::{Channel, Shading};

use crate::support::*;

const POINTS: [[f32; 3]; 4] = [[-1.0, -1.0, 0.0], [1.0, -1.0, 0.5], [1.0, 1.0, 0.0], [-1.0, 1.0, 0.25]];
const FACES: [[usize; 3]; 2] = [[0, 1, 2], [0, 2, 3]];
const COLORS: [[u8; 3]; 4] = [[255, 0, 0], [0, 255, 0], [0, 0, 255], [51, 102, 153]];

fn drawn(name: &str, file: impl AsRef<[u8]>) -> RgbaImage {
    let folder = Folder::new();
    folder.put(
        "skin.png",
        encoded(&image(8, 8, |x, y| [30 * x as u8, 30 * y as u8, 0, 255]), ImageFormat::Png),
    );
    picture(&portrait(folder.put("a.mtl", "newmtl a\nmap_Kd skin.png").put(name, file), name))
}

fn refusal(name: &str, file: impl AsRef<[u8]>) -> String {
    let folder = Folder::new();
    folder.relative(folder.put(name, file).load(name).unwrap_err())
}

fn vertex_lines(line: impl Fn([f32; 3], [u8; 3]) -> String) -> String {
    POINTS.into_iter().zip(COLORS).map(|(point, color)| line(point, color) + "\n").collect()
}

fn text_stl(name: &str, faces: &[[usize; 3]]) -> String {
    let corner =
        |index: usize| format!("vertex {:e} {} {}\n", POINTS[index][0], POINTS[index][1], POINTS[index][2]);
    let facets: String = faces
        .iter()
        .map(|face| {
            format!("facet normal nan 0 0\nouter loop\n{}endloop\nendfacet\n", face.map(corner).concat())
        })
        .collect();
    format!("solid {name}\n{facets}endsolid {name}\n")
}

fn binary_stl(header: &[u8], count: u32, spare: [u16; 2]) -> Vec<u8> {
    let mut file = [header, &[b' '; 80][header.len()..], &count.to_le_bytes()].concat();
    for (face, spare) in FACES.into_iter().zip(spare) {
        file.extend(
            [0; 12]
                .into_iter()
                .chain(face.into_iter().flat_map(|index| POINTS[index]).flat_map(f32::to_le_bytes))
                .chain(spare.to_le_bytes()),
        );
    }
    file
}

fn binary_ply(is_big_endian: bool) -> Vec<u8> {
    let order = if is_big_endian { "big" } else { "little" };
    let mut file = format!(
        "ply\nformat binary_{order}_endian 1.0\nelement face 1\nproperty list ushort uint8 vertex_index\nproperty char flag\n\
         element vertex 4\nproperty uchar blue\nproperty double z\nproperty list uchar int8 other\nproperty float32 y\n\
         property short x\nproperty uchar green\nproperty uchar red\nend_header\n"
    )
    .into_bytes();
    let mut add =
        |little: &[u8]| if is_big_endian { file.extend(little.iter().rev()) } else { file.extend(little) };
    add(&4u16.to_le_bytes());
    [0, 1, 2, 3, 9].iter().for_each(|&byte| add(&[byte]));
    for ([x, y, z], [red, green, blue]) in POINTS.into_iter().zip(COLORS) {
        let fields: [&[u8]; 8] = [
            &[blue],
            &f64::from(z).to_le_bytes(),
            &[1],
            &[7],
            &y.to_le_bytes(),
            &(x as i16).to_le_bytes(),
            &[green],
            &[red],
        ];
        fields.into_iter().for_each(&mut add);
    }
    file
}

fn text_ply(properties: &str, line: impl Fn([f32; 3], [u8; 3]) -> String, rest: &str, body: &str) -> String {
    let properties: String = properties.split(' ').map(|name| format!("property float {name}\n")).collect();
    format!(
        "ply\nformat ascii 1.0\nmade by hand\nelement vertex 4\n{properties}{rest}end_header\n{}{body}",
        vertex_lines(line)
    )
}

fn plain([x, y, z]: [f32; 3], _: [u8; 3]) -> String {
    format!("{x} {y} {z}")
}

const FACE: &str = "element face 1\nproperty list uchar int vertex_indices\n";

#[test]
fn stl_looks_like_its_twin() {
    let twin =
        drawn("a.obj", vertex_lines(|point, color| format!("v {}", plain(point, color))) + "f 1 2 3 4");
    let text = text_stl("plate", &FACES);
    let files = [
        text.clone().into_bytes(),
        text.to_uppercase().replace('\n', "\r\n").into_bytes(),
        text.replace('\n', " ").into_bytes(),
        utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
        binary_stl(b"solid plate", 2, [0x2020; 2]),
        binary_stl(b"streamed", 0, [0; 2]),
        [binary_stl(b"solid padded", 2, [0; 2]), vec![0; 7]].concat(),
    ];
    for (index, file) in files.into_iter().enumerate() {
        assert_eq!(drawn("a.STL", file), twin, "file {index}");
    }
}

#[test]
fn stl_has_solids_colours_and_z_up() {
    let folder = Folder::new();
    let scene = portrait(
        folder.put(
            "a.stl",
            text_stl("lid", &FACES[..1]) + &text_stl("none", &[]) + &text_stl("the box", &FACES[1..]),
        ),
        "a.stl",
    );
    assert_eq!(scene.objects[0].mesh.part_names(), ["lid", "the box"]);
    assert_eq!(channel::<u32>(&scene, Channel::Parts), channel::<u32>(&scene, Channel::Faces));
    assert_eq!(folder.load("a.stl").unwrap().scene.orbit().unwrap().up, DVec3::Z);

    let colors = |header: &[u8], spare: [u16; 2]| {
        let mut scene = portrait(folder.put("a.stl", binary_stl(header, 2, spare)), "a.stl");
        scene.objects[0].shading = Shading::Unlit;
        [(36, 28), (26, 18)].map(|pixel| picture(&scene)[pixel].0)
    };
    let [red, green, blue] = [[255, 0, 0, 255], [0, 255, 0, 255], [0, 0, 255, 255]];
    assert_eq!(colors(b"", [0x801f, 0xfc00]), [blue, red]);
    assert_eq!(colors(b"COLOR=\x00\xff\x00\xff", [0x001f, 0x8000]), [red, green]);
    assert_eq!(colors(b"COLOR=\x00\xff\x00\xff", [0; 2]), [green, green]);
}

#[test]
fn ply_looks_like_its_twin() {
    let colored =
        |point, [red, green, blue]: [u8; 3]| format!("{} {red} {green} {blue}", plain(point, [0; 3]));
    let (vertices, names) =
        (vertex_lines(|point, color| format!("v {}", colored(point, color))), "x y z red green blue");
    let twin = drawn("a.obj", vertices.clone() + "f 1 2 3 4");
    let text = text_ply(names, colored, FACE, "4 0 1 2 3\n");
    let strip = text_ply(
        names,
        colored,
        "element tristrips 1\nproperty list int int vertex_indices\n",
        "5 1 2 0 3 -1",
    );
    for file in
        [binary_ply(false), binary_ply(true), text.replace('\n', "\r\n").into_bytes(), text.into_bytes()]
    {
        assert_eq!(drawn("a.ply", file), twin);
    }
    assert_eq!(share_unlike(&drawn("a.ply", strip), &twin), 0.0);
    assert_eq!(drawn("a.ply", text_ply(names, colored, "", "")), drawn("a.obj", &vertices));
    assert_eq!(
        drawn(
            "a.ply",
            text_ply(names, colored, "element edge 1\nproperty int vertex1\nproperty int vertex2\n", "0 2")
        ),
        drawn("a.obj", vertices + "l 1 3\np 2 4")
    );
}

#[test]
fn ply_has_normals_face_colours_and_textures() {
    let positions = vertex_lines(|point, color| format!("v {}", plain(point, color)));
    let twin = drawn(
        "a.obj",
        format!(
            "mtllib a.mtl\n{positions}vt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nvn 0 1 1\nf 1/1/1 2/2/1 3/3/1 4/4/1"
        ),
    );
    let texture = format!("comment TextureFile skin.png\n{FACE}");
    let by_vertex = |[x, y, z]: [f32; 3], _| format!("{x} {y} {z} 0 1 1 {} {}", x.max(0.0), y.max(0.0));
    assert_eq!(drawn("a.ply", text_ply("x y z nx ny nz s t", by_vertex, &texture, "4 0 1 2 3")), twin);
    let by_face = texture + "property list uchar float texcoord\n";
    assert_eq!(
        drawn("a.ply", text_ply("x y z nx ny nz a b", by_vertex, &by_face, "4 0 1 2 3 8 0 0 1 0 1 1 0 1")),
        twin
    );
    let painted = format!("{FACE}property uchar red\nproperty uchar green\nproperty uchar blue\n");
    assert_eq!(
        drawn("a.ply", text_ply("x y z", plain, &painted, "4 0 1 2 3 255 0 51")),
        drawn("a.obj", positions.replace('\n', " 1 0 0.2\n") + "f 1 2 3 4")
    );
}

#[test]
fn errors() {
    let (stl, ply) = (text_stl("a", &FACES), text_ply("x y z", plain, FACE, "3 0 1 2\n"));
    let refusals = [
        refusal("a.stl", binary_stl(b"solid", 4_000_000_000, [0; 2])),
        refusal("a.stl", ""),
        refusal("a.stl", &stl[..stl.len() - 30]),
        refusal("a.stl", stl.replace("0.25", "high")),
        refusal("a.stl", stl.replacen("endloop", "vertx 1 2 3", 1)),
        refusal("a.ply", &binary_ply(true)[..binary_ply(true).len() - 5]),
        refusal("a.ply", ply.replace("face 1", "face 4000000000000")),
        refusal("a.ply", ply.replace("3 0 1 2", "3 0 1 4")),
        refusal("a.ply", ply.replace("3 0 1 2", "-3 0 1 2")),
        refusal("a.ply", ply.replace("float z", "real z")),
        refusal("a.ply", ply.replace("float z", "float w")),
        refusal("a.ply", ply.replace("end_header", "")),
        refusal("a.ply", "solid"),
    ];
    insta::assert_snapshot!(refusals.join("\n"));
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_damaged_stl_is_drawn_or_refused(file in prop_oneof![damaged(text_stl("a", &FACES).into_bytes()), damaged(binary_stl(b"COLOR=", 2, [7, 9]))]) {
        load_or_refuse("a.stl", file);
    }

    #[test]
fn so_is_one_with_wrong_counts_and_references(numbers in prop::collection::vec(prop_oneof![3 => Just(None), 1 => wild_number().prop_map(Some)], 8)) {
    let [faces, edges, strips, length, corner, end, strip_length, restart] = std::array::from_fn(|i| numbers[i].unwrap_or([1, 1, 1, 3, 2, 3, 4, -1][i]));
    let elements = format!(
        "element face {faces}\nproperty list int int vertex_indices\nelement edge {edges}\nproperty int vertex1\nproperty int vertex2\n\
         element tristrips {strips}\nproperty list int int vertex_indices\n"
    );
    load_or_refuse("a.ply", text_ply("x y z", plain, &elements, &format!("{length} 0 1 {corner}\n0 {end}\n{strip_length} 0 1 2 {restart}\n")).into_bytes());
    load_or_refuse("a.stl", binary_stl(b"", faces as u32, [0; 2]));
}

#[test]
fn a_damaged_ply_is_drawn_or_refused(
        file in prop_oneof![damaged(binary_ply(false)), damaged(text_ply("x y z", plain, &format!("{FACE}property list uchar float texcoord\n"), "3 0 1 2 6 0 0 1 0 1 1").into_bytes())],
    ) {
        load_or_refuse("a.ply", file);
    }
}
