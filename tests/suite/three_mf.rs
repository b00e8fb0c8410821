//! 3MF files.

use std::io::{Cursor, Write};

use proptest::prelude::*;
use zip::write::SimpleFileOptions;
use zraster::glam::Vec3;
use zraster::{Channel, Loaded, Loader};

use crate::support::*;

const MESH: &str = r#"<mesh><vertices><vertex x="-1" y="-1" z="0"/><vertex x="0" y="-1" z="0"/><vertex x="0" y="1" z="0"/>
<vertex x="-1" y="1" z="0"/></vertices><triangles><triangle v1="0" v2="1" v3="2"/><triangle v1="0" v2="2" v3="3"/></triangles></mesh>"#;

fn archive(parts: &[(&str, &str)]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in parts {
        zip.start_file(
            *name,
            SimpleFileOptions::default().compression_method(zip::CompressionMethod::Deflated),
        )
        .unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn model(resources: &str, build: &str) -> String {
    format!("<?xml version=\"1.0\"?><model><resources>{resources}</resources><build>{build}</build></model>")
}

fn plate(attributes: &str, mesh: &str) -> String {
    let colors = r##"<basematerials id="7"><base displaycolor="#FF0000"/><base displaycolor="#0000FF"/></basematerials>"##;
    model(&format!(r#"{colors}<object id="1" {attributes}>{mesh}</object>"#), r#"<item objectid="1"/>"#)
}

fn load(root: &str) -> zraster::Result<Loaded> {
    Loader::new().load_bytes("a.3mf", archive(&[("3D/3dmodel.model", root)]))
}

fn albedo_at(root: &str, pixels: [usize; 2]) -> [[u8; 4]; 2] {
    let albedo = channel::<[u8; 4]>(&flat_scene(16, load(root).unwrap().scene.objects), Channel::Albedo);
    pixels.map(|pixel| albedo[pixel])
}

#[test]
fn colors_come_by_object_by_triangle_and_by_vertex() {
    let (red, blue, [upper_left, lower_right]) = ([255, 0, 0, 255], [0, 0, 255, 255], [16, 14 * 16 + 7]);
    assert_eq!(albedo_at(&plate(r#"pid="7" pindex="1""#, MESH), [upper_left, lower_right]), [blue, blue]);
    let painted = MESH.replace(r#"v3="2""#, r#"v3="2" pid="7" p1="0""#);
    assert_eq!(albedo_at(&plate(r#"pid="7" pindex="1""#, &painted), [upper_left, lower_right]), [blue, red]);
    let group = r##"<m:colorgroup id="8"><m:color color="#FF0000"/><m:color color="#0000FF"/></m:colorgroup><object"##;
    let graded = plate("", &MESH.replace(r#"v3="2""#, r#"v3="2" pid="8" p1="0" p2="0" p3="1""#))
        .replace("<object", group);
    let [low, high] = albedo_at(&graded, [15 * 16 + 7, 2 * 16 + 7]);
    assert!(low[0] > 240 && low[2] < 70 && high[2] > 220 && high[0] < 130, "{low:?} {high:?}");
}

#[test]
fn components_in_other_parts_are_placed_and_named() {
    let component =
        r#"<component p:path="/3D/Objects/Inner.model" objectid="1" transform="1 0 0 0 0.5 0 0 0 1 0 0 0"/>"#;
    let root = model(
        &format!(r#"<object id="2" name="lid &amp; base"><components>{component}</components></object>"#),
        r#"<item objectid="2"/><item objectid="2" transform="1 0 0 0 1 0 0 0 1 1 0.5 3"/>"#,
    );
    let links =
        r#"<Relationships><Relationship Target="/3D/root.model" Type="http://x/3dmodel"/></Relationships>"#;
    let inner = model(&format!(r#"<object id="1">{MESH}</object>"#), "");
    let file =
        archive(&[("_rels/.rels", links), ("3D/root.model", &root), ("3D/Objects/inner.model", &inner)]);
    let loaded = Loader::new().load_bytes("a.3mf", file).unwrap();
    assert!(matches!(loaded.scene.camera.pose, zraster::Pose::Framed { up, .. } if up.z == 1.0));
    assert_eq!(loaded.scene.objects[0].mesh.part_names(), ["lid & base"; 2]);
    let scene = flat_scene(16, loaded.scene.objects);
    let (parts, points) =
        (channel::<u32>(&scene, Channel::Parts), channel::<[f32; 3]>(&scene, Channel::Positions));
    for (part, centre) in [(1, Vec3::new(-0.5, 0.0, 0.0)), (2, Vec3::new(0.5, 0.5, 3.0))] {
        let own = Vec::from_iter(
            parts.iter().zip(&points).filter(|(id, _)| **id == part).map(|(_, &point)| Vec3::from(point)),
        );
        assert!(
            own.len() == 64 && (own.iter().sum::<Vec3>() / 64.0).abs_diff_eq(centre, 1e-5),
            "part {part}"
        );
    }
}

#[test]
fn faults_are_refused_with_their_place_and_extensions_are_warned_of() {
    for (root, cause) in [
        (plate("", &MESH.replace(r#"v3="3""#, r#"v3="4""#)), "object 1"),
        (plate("", &MESH.replace(r#"x="0""#, r#"x="0,5""#)), "3dmodel.model, byte"),
        (plate("", r#"<components><component objectid="1"/></components>"#), "contains itself"),
        (
            plate("", r#"<components><component objectid="9"/></components>"#),
            "object 9 is used, but is not there",
        ),
        (plate("", MESH).replace("</model>", ""), "cut short"),
    ] {
        let error = load(&root).unwrap_err().to_string();
        assert!(error.starts_with("a.3mf") && error.contains(cause), "{error}");
    }
    let warnings = load(&plate("", &MESH.replace("</mesh>", "<b:beamlattice/></mesh>"))).unwrap().warnings;
    assert!(warnings[0].message().contains("beamlattice"), "{warnings:?}");
}

#[test]
fn components_that_multiply_without_bound_are_refused() {
    let level = |id: u32| {
        let component = format!(r#"<component objectid="{}"/>"#, id - 1);
        format!(r#"<object id="{id}"><components>{}</components></object>"#, component.repeat(10))
    };
    let objects = format!(r#"<object id="1">{MESH}</object>{}"#, String::from_iter((2..=12).map(level)));
    assert_eq!(
        load(&model(&objects, r#"<item objectid="12"/>"#)).unwrap_err().kind(),
        zraster::ErrorKind::TooLarge
    );
}

#[cfg(feature = "cli")]
#[test]
fn in_a_folder_it_ranks_below_the_other_formats() {
    use crate::cli::{names, succeed};

    let (folder, file) = (Folder::new(), archive(&[("3D/3dmodel.model", &plate("", MESH))]));
    folder.put("in/a.obj", TRIANGLE_OBJ).put("in/a.3mf", &file).put("in/b.3mf", &file);
    succeed(&folder, "render in --size 8 -o out/");
    assert_eq!(names(&folder, "out"), ["a.3mf.png", "a.png", "b.png"]);
    succeed(&folder, "test in --golden golden --update");
    assert_eq!(names(&folder, "golden"), ["a.png"]);
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_damaged_one_is_drawn_or_refused(
        text in damaged(plate(r#"pid="7" pindex="1""#, MESH).into_bytes()),
        file in damaged(archive(&[("3D/3dmodel.model", &plate("", MESH))])),
    ) {
        load_or_refuse("a.3mf", archive(&[("3D/3dmodel.model", &String::from_utf8_lossy(&text))]));
        load_or_refuse("a.3mf", file);
    }
}
