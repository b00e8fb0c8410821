//! Seeded properties of the readers.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use zraster::{Mesh, Scene};

use crate::obj::{MTL, OBJ, house};
use crate::support::*;

const SCENE: &str = "[image]\nsize = [9, 9]\n[camera]\neye = [1, 2, 3]\nfov_y = 50\n[[light]]\nposition = [0, 1, 2]\n[[object]]\nmesh = 'house.obj'\nscale = 2\ncolor = '#ff8000'\n";

/// Overwrites parts of `text` with bytes that readers care about.
fn damaged(text: &'static str) -> impl Strategy<Value = Vec<u8>> {
    let scraps: Vec<&[u8]> = vec![
        b"",
        b" ",
        b"\n",
        b"\r",
        b"\\\n",
        b"/",
        b"-",
        b"#",
        b",",
        b"0",
        b"-9",
        b"e38",
        b"nan",
        b"inf",
        b"\0",
        b"\xff\xfe",
        b"\xc3",
        b"\nf ",
        b"\nl ",
        b"\np ",
        b"\ns ",
        b"-s ",
        b"[",
        b"\"",
    ];
    prop::collection::vec((any::<Index>(), 0..4usize, select(scraps)), 0..4).prop_map(move |edits| {
        let mut bytes = text.as_bytes().to_vec();
        for (at, length, scrap) in edits {
            let start = at.index(bytes.len());
            bytes.splice(start..bytes.len().min(start + length), scrap.iter().copied());
        }
        bytes
    })
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn damaged_files_load_and_render_or_are_refused_by_name(
        obj in damaged(OBJ),
        mtl in damaged(MTL),
        scene in prop_oneof![Just(SCENE.into()), damaged(SCENE)],
    ) {
        match house(obj, mtl).put("house.toml", scene).load("house.toml") {
            Ok(mut loaded) => {
                loaded.scene.image.size = [9, 9];
                prop_assert!(zraster::render(&loaded.scene).is_ok());
            }
            Err(error) => prop_assert!(error.path().is_some() && !error.message().is_empty(), "{error}"),
        }
    }

    #[test]
    fn any_spelling_of_a_mesh_draws_as_that_mesh_from_memory(
        positions in prop::collection::vec(prop::array::uniform3(-1.0f32..1.0), 9),
        triangles in prop::collection::vec(prop::array::uniform3(0..9u32), 1..9),
        styles in prop::collection::vec((0..4usize, select(vec![" ", "\t", "  ", " \\\n"]), select(vec!["\n", "\r\n", "\r", " # note\n", "\n\n"])), 20),
    ) {
        let mut styles = styles.into_iter();
        let mut line = |keyword: &str, spell: &dyn Fn(usize, usize) -> String| {
            let (form, space, end) = styles.next().unwrap();
            format!(
                "{keyword}{}{end}",
                [0, 1, 2].map(|index| format!("{space}{}", spell(form, index))).concat()
            )
        };
        let mut obj = String::new();
        for position in &positions {
            obj += &line("v", &|form, axis| {
                [
                    format!("{}", position[axis]),
                    format!("{:e}", position[axis]),
                    format!("{:+}", position[axis]),
                    position[axis].to_string().replace('.', ","),
                ][form]
                    .clone()
            });
        }
        for triangle in &triangles {
            obj += &line("f", &|form, corner| {
                format!(
                    "{}{}",
                    i64::from(triangle[corner]) + [1, 1, -9, -9][form],
                    ["", "/1/1", "//", "/2"][form]
                )
            });
        }
        let scenes = [
            house(obj, "").load("house.obj").unwrap().scene,
            Scene::from(Mesh::new(&positions, &triangles).unwrap()),
        ];
        // Smooth normals would differ: a file's winding is mended, and that of arrays is taken as it is.
        let [read, built] = scenes.map(|mut read| {
            read.objects[0].normals = zraster::Normals::Flat;
            picture(&flat_scene(24, read.objects))
        });
        prop_assert!(share_unlike(&read, &built) < 0.01);
    }
}
