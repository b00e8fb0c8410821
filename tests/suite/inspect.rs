//! `inspect` finds fights and only fights, and its cures work.

use proptest::prelude::*;
use serde_json::Value;
use zraster::glam::{DMat4, DVec3};
use zraster::inspect::{Fight, Inspection, inspect};
use zraster::{Camera, Object, Projection, Renderer, Scene};

use crate::cameras::UNIT;
use crate::support::*;

fn study(scene: &Scene, pixel: Option<[u32; 2]>) -> Inspection {
    inspect(&mut Renderer::new(), scene, pixel).unwrap()
}

fn fights(scene: &Scene) -> Vec<Fight> {
    study(scene, None).fights().to_vec()
}

/// After each cure, the second object must show wherever it would show alone.
fn check_cures(scene: &Scene) -> Fight {
    let [fight] = &fights(scene)[..] else { panic!("expected one fight") };
    assert_eq!((fight.objects, fight.cure.object), ([1, 2], 2));
    let mut cured = vec![scene.clone(), scene.clone()];
    cured[0].objects[1].depth_offset = fight.cure.depth_offset;
    cured[1].objects[1].polygon_offset = fight.cure.polygon_offset;
    if let Some(near) = fight.cure.near {
        cured.push(scene.clone());
        cured[2].camera.near = Some(near);
    }
    let mut alone = scene.clone();
    alone.objects[0].opacity = Some(0.0);
    let alone = buffers(&alone).ids;
    for (index, scene) in cured.iter().enumerate() {
        assert_eq!(fights(scene), [], "cure {index} of {fight:?}");
        assert!(
            buffers(scene).ids.iter().zip(alone.iter()).all(|(&id, &alone)| (id == 2) == (alone == 2)),
            "cure {index} of {fight:?}"
        );
    }
    fight.clone()
}

#[test]
fn a_coplanar_decal_is_cured_by_either_offset_and_by_no_near_plane() {
    let fight = check_cures(&stock_scene("depth/decal-fights"));
    let area = buffers(&stock_scene("depth/decal-depth-offset")).ids.iter().filter(|&&id| id == 2).count();
    assert!(fight.cure.near.is_none() && fight.pixels as f64 > 0.99 * area as f64);
}

#[test]
fn a_sign_near_a_far_wall_is_cured_by_the_near_plane_too() {
    assert!(check_cures(&stock_scene("depth/near-too-close")).cure.near.is_some());
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn the_suggested_cure_ends_the_fight(
        eye in prop::array::uniform3(0.4..3.0),
        near in 0.0001..0.3,
        scale in prop::sample::select(vec![1.0, 300.0]),
        lens in 0..3,
    ) {
        let decal = with(square([0.1, 0.0, 0.0], 0.4 * scale, RED), |decal| {
            decal.transform *= DMat4::from_rotation_z(0.4)
        });
        let mut scene = scene(
            [120, 90],
            Camera::look_at(DVec3::from(eye) * 2.0 * scale, DVec3::ZERO),
            [square([0.0; 3], scale, BLUE), decal],
        );
        (scene.camera.near, scene.camera.far) =
            (Some(near), Some(if lens == 0 { f64::INFINITY } else { 50.0 * scale }));
        scene.camera.projection =
            if lens == 2 { Projection::Orthographic(None) } else { Projection::default() };
        check_cures(&scene);
    }
}

#[test]
fn objects_that_intersect_or_touch_do_not_fight() {
    for name in [
        "basics/one-sample",
        "cameras/mirror-water",
        "materials/translucent",
        "materials/cut-out",
        "depth/near-moved-out",
        "depth/decal-depth-offset",
        "showcase",
    ] {
        assert_eq!(fights(&stock_scene(name)), [], "{name}");
    }
    let placed = |mesh: &str, x: f64| {
        with(Object::new(stock_mesh(mesh)), |object| {
            object.transform = DMat4::from_translation(DVec3::new(x, 0.1 * x, 0.2 * x))
        })
    };
    let mut scene = scene(
        [400, 300],
        Camera::look_at(DVec3::new(1.0, 3.0, 6.0), DVec3::ZERO),
        [placed("cube", -1.0), placed("sphere", 0.0), placed("torus", 1.0), placed("ground", 0.0)],
    );
    for near in [1.0, 0.001] {
        (scene.camera.near, scene.camera.far) = (Some(near), Some(1000.0));
        assert_eq!(fights(&scene), [], "near {near}");
    }
}

#[test]
fn marked_pixels_are_the_fighting_ones() {
    let scene = flat_scene(20, [square([0.0; 3], 0.8, BLUE), square([0.5, 0.5, 0.0], 0.5, RED)]);
    let mut marked = picture(&scene);
    study(&scene, None).mark_fights(&mut marked);
    assert!(
        marked.enumerate_pixels().all(|(x, y, pixel)| (pixel.0 == [255, 0, 255, 255])
            == ((10..18).contains(&x) && (2..10).contains(&y)))
    );
}

fn worked_scene() -> Scene {
    scene(
        [10, 10],
        camera(Projection::Frustum(UNIT), 1.0, 3.0),
        [square([0.0, 0.0, -2.75], 3.0, BLUE), square([1.0, 0.0, -2.0], 1.0, RED)],
    )
}

#[test]
fn the_json_has_the_worked_values() {
    let json: Value = serde_json::from_str(&study(&worked_scene(), Some([7, 3])).to_json()).unwrap();
    let numbers = |pointer: &str| -> Vec<f64> {
        json.pointer(pointer)
            .unwrap()
            .as_array()
            .unwrap()
            .iter()
            .map(|value| (value.as_f64().unwrap() * 1e9).round() / 1e9)
            .collect()
    };
    assert_eq!(numbers("/projection/2"), [0.0, 0.0, -2.0, -3.0]);
    assert_eq!(numbers("/depth/zbuffer_range"), [12_582_911.0, 16_014_614.0]);
    assert_eq!(
        (&json["depth"]["tightest_near"], &json["depth"]["tightest_far"]),
        (&2.0.into(), &2.75.into())
    );
    assert_eq!(
        (&json["pixel"]["id"], &json["pixel"]["face"], &json["pixel"]["zbuffer"]),
        (&2.into(), &2.into(), &12_582_911.into())
    );
    assert_eq!(numbers("/pixel/object"), [0.0, 0.6, 0.0]);
    assert_eq!(numbers("/pixel/clip"), [1.0, 0.6, 1.0, 2.0]);
    assert_eq!(numbers("/pixel/window"), [7.5, 3.5, 0.75]);
    for step in json["depth"]["steps"].as_array().unwrap() {
        let exact = step["distance"].as_f64().unwrap().powi(2) * 2.0 / (3.0 * 16_777_215.0);
        assert!((step["step"].as_f64().unwrap() / exact - 1.0).abs() < 1e-9);
    }
}

#[test]
fn reports() {
    let reports =
        [study(&worked_scene(), Some([7, 3])), study(&stock_scene("depth/near-too-close"), Some([0, 0]))];
    insta::assert_snapshot!(format!("{}\n=====\n{}", reports[0], reports[1]));
}
