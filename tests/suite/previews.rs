//! `--sheet`, `--color-parts` and the thumbnailer.

use std::collections::HashSet;

use zraster::image::{GenericImageView, RgbaImage};

use crate::cli::{fail, names, succeed, zraster};
use crate::support::*;

/// A box 4 wide, 2 high and 1 deep.
const BOX: &str = "v 0 0 0\nv 4 0 0\nv 0 2 0\nv 4 2 0\nv 0 0 1\nv 4 0 1\nv 0 2 1\nv 4 2 1\n\
                   f 1 3 4 2\nf 5 6 8 7\nf 1 2 6 5\nf 3 7 8 4\nf 1 5 7 3\nf 2 4 8 6\n";

fn read(folder: &Folder, name: &str) -> RgbaImage {
    zraster::image::load_from_memory(&std::fs::read(folder.path(name)).unwrap()).unwrap().into_rgba8()
}

#[test]
fn a_sheets_first_three_cells_have_one_scale_and_all_have_labels() {
    let folder = Folder::new();
    succeed(
        folder.put("box.obj", BOX),
        "render box.obj --sheet --size 400 --color red --shading unlit --background black",
    );
    let sheet = read(&folder, "box.png");
    let cell = |place: u32| sheet.view(place % 2 * 200, place / 2 * 200, 200, 200).to_image();
    for (place, sides) in [(0, [4.0, 2.0]), (1, [1.0, 2.0]), (2, [4.0, 1.0])] {
        let (cell, is_red) = (cell(place), |pixel: [u8; 4]| pixel[0] > 180 && pixel[1] == 0);
        let across = (0..200).filter(|&x| is_red(cell[(x, 100)].0)).count() as f64;
        let down = (0..200).filter(|&y| is_red(cell[(100, y)].0)).count() as f64;
        assert!(
            (across - 38.0 * sides[0]).abs() <= 1.0 && (down - 38.0 * sides[1]).abs() <= 1.0,
            "{across} {down}"
        );
    }
    for (place, rows) in (0..4).flat_map(|place| [(place, 0), (place, 176)]) {
        assert!(
            cell(place).view(0, rows, 200, 24).pixels().filter(|(.., pixel)| pixel[1] > 100).count() > 20
        );
    }
}

#[test]
fn each_part_takes_a_color_of_its_own() {
    let part = |x: u32| format!("o p{x}\nv {x} 0 0\nv {x}.9 0 0\nv {x} 1 0\nf -3 -2 -1\n");
    let folder = Folder::new();
    folder.put("a.obj", String::from_iter((0..5).map(part)));
    succeed(&folder, "render a.obj --color-parts --shading unlit --samples 1 --size 200x60");
    assert_eq!(read(&folder, "a.png").pixels().collect::<HashSet<_>>().len(), 1 + 5);
}

#[test]
fn the_thumbnailers_entry_runs_and_writes_exactly_its_path() {
    let folder = Folder::new();
    let entry = String::from_utf8(succeed(folder.put("in/box.obj", BOX), "thumbnailer")).unwrap();
    let (_, command) = entry.lines().find(|line| line.starts_with("Exec=")).unwrap().split_once(' ').unwrap();
    for name in ["plain", "odd.jpg"] {
        succeed(&folder, &command.replace("%s", "48").replace("%i", "in/box.obj").replace("%o", name));
        let picture = read(&folder, name);
        assert_eq!((picture.dimensions(), picture[(0, 0)][3], picture[(24, 24)][3]), ((48, 48), 0, 255));
    }
    assert_eq!(names(&folder, ""), ["in", "odd.jpg", "plain"]);
    fail(&folder, "thumbnailer in/box.obj in/box.obj", "box.obj");

    folder
        .put("secret.mtl", "newmtl m\nKd 1 0 0")
        .put("in/spy.obj", format!("mtllib ../secret.mtl\nusemtl m\n{BOX}"));
    assert!(zraster(&folder, "thumbnailer --size 48 in/spy.obj spy").err.contains("secret.mtl"));
    assert!(read(&folder, "spy")[(24, 24)][1] > 60);
}
