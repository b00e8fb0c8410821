//! Files with their exporters' habits, each against its clean twin.

use super::*;

const RGB: &str = "property uchar red\nproperty uchar green\nproperty uchar blue\n";

/// It looks like `twin`, and its warnings have `said` in them; or with nothing `said`, there are none.
#[track_caller]
fn assert_like(name: &str, file: impl AsRef<[u8]>, twin: &RgbaImage, said: &str) {
    let loaded = Folder::new().put(name, file).load(name).unwrap_or_else(|error| panic!("{said}: {error}"));
    let warnings: Vec<&str> = loaded.warnings.iter().map(|warning| warning.message()).collect();
    assert!(
        warnings.concat().contains(said) && warnings.is_empty() == said.is_empty(),
        "{said}: {warnings:?}"
    );
    assert!(twin.pixels().any(|pixel| *pixel != twin[(0, 0)]), "{said}");
    assert_eq!(share_unlike(&picture(&as_portrait(loaded.scene)), twin), 0.0, "{said}");
}

fn colored(point: [f32; 3], [red, green, blue]: [u8; 3]) -> String {
    format!("{} {red} {green} {blue}", plain(point, [0; 3]))
}

fn obj(elements: &str) -> RgbaImage {
    drawn("a.obj", vertex_lines(|point, color| format!("v {}", colored(point, color))) + elements)
}

#[test]
fn loose_stl_is_drawn() {
    let text = text_stl("plate", &FACES);
    let twin = drawn("a.stl", &text);
    assert_like("a.stl", binary_stl(b"", 1, [0; 2]), &twin, "counts 1 triangles, and it holds 2");
    assert_like("a.stl", [binary_stl(b"", 2, [0; 2]), vec![0; 100]].concat(), &twin, "");
    assert_like("a.stl", [binary_stl(b"", 2, [0; 2]), b"notes ".repeat(9)].concat(), &twin, "54 bytes after");
    for (from, to, said) in [
        ("end", "end ", "stands apart"),
        ("endfacet\n", "", "`endfacet` is missing"),
        ("outer loop", "outerloop", ""),
        ("normal nan 0 0", "normal", ""),
        ("facet normal", "facetnormal", ""),
        ("endloop\n", "# a note\n", "no comments"),
        ("endsolid plate\n", "endsolid\nexported by hand", "no comments"),
    ] {
        assert_like("a.stl", text.replace(from, to), &twin, said);
    }
    assert_like("a.stl", &text["solid plate\n".len()..], &twin, "");
}

#[test]
fn other_tools_names_and_types_are_read() {
    let (twin, clean) = (obj("f 1 2 3 4"), text_ply("x y z red green blue", colored, FACE, "4 0 1 2 3\n"));
    for (from, to) in [
        ("float red", "unsigned char color_r"),
        ("float x", "float16 pos_x"),
        ("uchar int vertex_indices", "uint8_t int32_t vertex_ids"),
        ("element face", "element faces"),
    ] {
        assert_like("a.ply", clean.replace(from, to), &twin, "");
    }
    let and = |more: &'static str| move |point, color| colored(point, color) + more;
    let opaque = text_ply("x y z red green blue alpha", and(" 1"), FACE, "4 0 1 2 3\n");
    assert_like("a.ply", opaque.replace("float alpha", "uchar alpha"), &twin, "");
    assert_like("a.ply", opaque.replace("float alpha", "float scalar_Scan Angle"), &twin, "");
    assert_like(
        "a.ply",
        text_ply("x y z red green blue", and(" 255"), FACE, "4 0 1 2 3 7\n"),
        &twin,
        "more values than the header",
    );
    assert_like("a.ply", clean.clone() + "3 0 1 2\n", &twin, "goes on after");
    assert_like(
        "a.ply",
        clean.replace("end_header", "element cell 1\nproperty int a\nend_header") + "1\n",
        &twin,
        "\"cell\" is not drawn",
    );
    let packed = |point, [red, green, blue]: [u8; 3]| {
        format!("{} {}", plain(point, [0; 3]), u32::from_be_bytes([255, red, green, blue]))
    };
    assert_like("a.ply", text_ply("x y z rgb", packed, FACE, "4 0 1 2 3\n"), &twin, "");

    // 1, -1 and 0.5 as 16-bit floats.
    let header = "ply\nformat binary_little_endian 1.0\nelement vertex 1\nproperty half x\nproperty half y\nproperty half z\nend_header\n";
    let file = [header.as_bytes(), &[0, 0x3c, 0, 0xbc, 0, 0x38]].concat();
    assert_like("a.ply", file, &drawn("a.obj", "v 1 -1 0.5"), "");
}

#[test]
fn splats_are_points_of_their_mean_colour() {
    let splat = |point: [f32; 3], color: [u8; 3]| {
        let [red, green, blue] =
            color.map(|level| (f64::from(level) / 255.0 - 0.5) * 2.0 * std::f64::consts::PI.sqrt());
        format!("{} {red} {green} {blue} {}", plain(point, color), if point == POINTS[1] { -9 } else { 0 })
    };
    assert_like(
        "a.ply",
        text_ply("x y z f_dc_0 f_dc_1 f_dc_2 opacity", splat, "", ""),
        &obj("p 1 3 4"),
        "less the 1",
    );
}

#[test]
fn faces_and_edges_keep_their_own_colours() {
    let (names, white) = ("x y z red green blue", |point, _| colored(point, [255; 3]));
    let (faces, body) = (FACE.replace('1', "2") + RGB, "3 0 1 2 255 0 0\n3 0 2 3 0 0 255\n");
    assert_like(
        "a.ply",
        text_ply(names, white, &faces, body),
        &drawn("a.ply", text_ply("x y z", plain, &faces, body)),
        "",
    );
    assert_like(
        "a.ply",
        text_ply(names, colored, &faces, body),
        &obj("f 1 2 3\nf 1 3 4"),
        "face colours are not drawn",
    );

    let edges = format!("element edge 2\nproperty int vertex1\nproperty int vertex2\n{RGB}");
    let twin = drawn(
        "a.obj",
        vertex_lines(|point, _| {
            format!("v {}", colored(point, if point[1] < 0.0 { COLORS[0] } else { COLORS[2] }))
        }) + "l 1 2\nl 3 4",
    );
    assert_like("a.ply", text_ply("x y z", plain, &edges, "0 1 255 0 0\n2 3 0 0 255\n"), &twin, "");
}

#[test]
fn meshlabs_placeholder_is_the_files_name() {
    let with = |name: &str| {
        let uvs = |[x, y, z]: [f32; 3], _| format!("{x} {y} {z} {x} {y}");
        text_ply("x y z s t", uvs, &format!("comment TextureFile {name}in.png\n{FACE}"), "4 0 1 2 3")
    };
    assert_eq!(drawn("sk.ply", with("<this>")), drawn("a.ply", with("sk")));
}
