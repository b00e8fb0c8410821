//! The depth buffer, metric depth, and each technique that changes them.

use zraster::glam::{DMat4, DVec2, DVec3, DVec4};
use zraster::projection::{MAX_DEPTH, Window, frustum, window_depth};
use zraster::{Axes, Camera, Object, Projection, Scene};

use crate::cameras::UNIT;
use crate::support::*;

fn wall(distance: f64) -> Object {
    square([0.0, 0.0, -distance], 100.0 * distance.abs().max(1.0), RED)
}

/// The id and 24-bit depth in the middle of the image.
fn middle(camera: &Camera, objects: impl IntoIterator<Item = Object>) -> (u32, u32) {
    let frame = buffers(&scene([9, 9], camera.clone(), objects));
    (frame.ids[(4, 4)][0], frame.zbuffer[(4, 4)][0])
}

fn one_to_three() -> Camera {
    camera(Projection::Frustum(UNIT), 1.0, 3.0)
}

#[test]
fn rendered_depths_are_the_worked_values() {
    let cases = [
        (one_to_three(), 1.0, 0),
        (one_to_three(), 2.0, 12_582_911),
        (one_to_three(), 2.75, 16_014_614),
        (camera(Projection::Frustum(Window::new(-1.0, 3.0, -2.0, 1.0)), 2.0, 10.0), 4.0, 10_485_759),
        (camera(Projection::Orthographic(Some(UNIT)), 1.0, 5.0), 2.0, 4_194_304),
        (camera(Projection::Frustum(UNIT), 1.0, f64::INFINITY), 1000.0, 16_760_436),
    ];
    for (camera, distance, depth) in cases {
        assert_eq!(middle(&camera, [wall(distance)]), (1, depth), "at {distance}");
    }
}

#[test]
fn the_planes_themselves_are_drawn_and_what_lies_past_them_is_not() {
    for (near, far) in [(1.0, 3.0), (0.1, 100.0), (0.3, 7.7)] {
        let camera = camera(Projection::FovY(50.0), near, far);
        assert_eq!(middle(&camera, [wall(far)]), (1, MAX_DEPTH));
        assert!(matches!(middle(&camera, [wall(near)]), (1, 0..=2)));
        assert_eq!(middle(&camera, [wall(far * 1.001), wall(near * 0.999)]), (0, MAX_DEPTH));
    }
}

#[test]
fn the_nearer_wins_and_on_a_tie_the_earlier() {
    assert_eq!(middle(&one_to_three(), [wall(2.0), wall(1.9), wall(2.1)]).0, 2);
    assert_eq!(middle(&one_to_three(), [wall(2.1), wall(2.0), wall(2.0)]).0, 2);
}

#[test]
fn depth_rows() {
    let slope = with(square([0.0; 3], 10.0, RED), |slope| {
        slope.transform =
            DMat4::from_translation(DVec3::NEG_Z * 2.0) * DMat4::from_rotation_y(0.5) * slope.transform
    });
    let row = |name: &str, projection: Projection, far: f64| {
        let zbuffer = buffers(&scene([8, 1], camera(projection, 1.0, far), [slope.clone()])).zbuffer;
        format!("{name:13}{:?}\n", zbuffer.as_raw())
    };
    let rows = [
        row("frustum", Projection::Frustum(UNIT), 3.0),
        row("infinite", Projection::Frustum(UNIT), f64::INFINITY),
        row("orthographic", Projection::Orthographic(Some(UNIT)), 3.0),
    ];
    insta::assert_snapshot!(rows.concat());
}

#[test]
fn a_depth_offset_gives_the_depth_of_a_nearer_wall_and_moves_nothing() {
    let camera = camera(Projection::Frustum(UNIT), 1.0, 100.0);
    let plain = scene([30, 30], camera, [square([0.0, 0.0, -10.0], 4.0, RED)]);
    let mut offset = plain.clone();
    offset.objects[0].depth_offset = 0.01;
    let (plain, offset) = (buffers(&plain), buffers(&offset));
    assert_eq!((&plain.ids, &plain.depth), (&offset.ids, &offset.depth));
    assert_eq!(
        offset.zbuffer[(15, 15)][0],
        window_depth(frustum(UNIT, 1.0, 100.0).project_point3(DVec3::NEG_Z * 9.99).z)
    );
}

#[test]
fn a_polygon_offset_adds_its_factor_of_the_slope_and_its_units() {
    for half_side in [0.5, 50.0] {
        let mut scene = flat_scene(20, [square([0.0; 3], half_side, RED)]);
        scene.objects[0].transform *= DMat4::from_rotation_y(45f64.to_radians());
        let plain = buffers(&scene).zbuffer[(10, 10)][0];
        scene.objects[0].polygon_offset = [2.0, -300.0];
        // A pixel is 0.1 wide, and the depth range 20 long.
        let expected = 2.0 * 0.1 / 20.0 * f64::from(MAX_DEPTH) - 300.0;
        assert!((f64::from(buffers(&scene).zbuffer[(10, 10)][0] - plain) / expected - 1.0).abs() < 1e-3);
    }
}

#[test]
fn a_depth_range_replaces_zero_and_one() {
    for [near, far] in [[0.25, 0.5], [1.0, 0.0], [0.3, 0.3]] {
        let (_, depth) = middle(&one_to_three(), [with(wall(2.0), |wall| wall.depth_range = [near, far])]);
        assert!((f64::from(depth) - (near + 0.75 * (far - near)) * f64::from(MAX_DEPTH)).abs() <= 1.0);
    }
    assert_eq!(
        middle(&one_to_three(), [wall(1.5), with(wall(2.9), |wall| wall.depth_range = [0.0, 0.1])]).0,
        2
    );
}

#[test]
fn depth_clamp_keeps_what_the_planes_would_cut() {
    let mut camera = one_to_three();
    camera.depth_clamp = true;
    assert_eq!(middle(&camera, [wall(0.2)]), (1, 0));
    assert_eq!(middle(&camera, [wall(9.0)]), (1, MAX_DEPTH));
    assert_eq!(middle(&camera, [wall(-1.0)]), (0, MAX_DEPTH));
}

#[test]
fn sky_fills_every_empty_pixel_with_no_speckle_and_ignores_the_eye() {
    for (far, depth) in [(f64::INFINITY, 16_777_213), (50.0, MAX_DEPTH)] {
        let sky = with(unlit(stock_mesh("sky"), zraster::Color::WHITE), |sky| sky.sky = true);
        let mut scene = scene([160, 120], camera(Projection::FovY(100.0), 0.5, far), [sky]);
        let (before, frame) = (picture(&scene), buffers(&scene));
        assert!(
            frame.ids.iter().all(|&id| id == 1)
                && frame.zbuffer.iter().all(|&found| found == depth)
                && frame.depth.iter().all(|&metric| metric == 0.0)
        );
        scene.camera.pose = zraster::Pose::Matrix(DMat4::from_translation(DVec3::splat(1e4)));
        assert_eq!(picture(&scene), before);
        assert_eq!(
            middle(&camera(Projection::FovY(50.0), 0.5, far), [scene.objects[0].clone(), wall(far.min(1e6))])
                .0,
            2
        );
    }
}

#[test]
fn planes_keep_their_positive_side() {
    let plane = DVec4::new(1.0, 0.0, -0.5, -1.0);
    for projection in [Projection::Frustum(UNIT), Projection::Orthographic(Some(UNIT))] {
        let (mut tilted, mut cut) = (camera(projection, 1.0, 9.0), camera(projection, 1.0, 9.0));
        (tilted.near_plane, cut.clip_planes) = (Some(plane), vec![plane, DVec4::Y]);
        let [tilted, cut] = [tilted, cut].map(|camera| buffers(&scene([20, 20], camera, [wall(2.0)])).ids);
        assert!(tilted.enumerate_pixels().all(|(x, _, id)| (id[0] == 1) == (x >= 10)));
        assert!(cut.enumerate_pixels().all(|(x, y, id)| (id[0] == 1) == (x >= 10 && y < 10)));
    }
}

type Technique = fn(&mut Scene, f64);

#[test]
fn metric_depth_is_the_ray_plane_distance_under_every_technique() {
    let techniques: [(&str, Technique); 11] = [
        ("plain", |_, _| {}),
        ("infinite", |scene, _| scene.camera.far = Some(f64::INFINITY)),
        ("oblique", |scene, distance| {
            scene.camera.near_plane = Some(DVec4::new(0.1, 0.2, -1.0, -0.3 * distance))
        }),
        ("clamped", |scene, distance| (scene.camera.far, scene.camera.depth_clamp) = (Some(distance), true)),
        ("depth offset", |scene, distance| scene.objects[0].depth_offset = 0.01 * distance),
        ("polygon offset", |scene, _| scene.objects[0].polygon_offset = [-3.0, -900.0]),
        ("depth range", |scene, _| scene.objects[0].depth_range = [0.4, 0.5]),
        ("mirror", |scene, _| scene.objects[0].mirror = 1.0),
        ("four samples", |scene, _| scene.image.samples = 4),
        ("intrinsics", |scene, _| {
            scene.camera.projection =
                Projection::Intrinsics { focal: DVec2::splat(32.0), principal: DVec2::splat(15.5) }
        }),
        ("opencv matrix", |scene, distance| {
            let matrix = frustum(Window::new(-0.005, 0.005, -0.005, 0.005), 0.01, 9.0 * distance)
                * Axes::OpenCv.to_opengl();
            (scene.camera.axes, scene.camera.pose) =
                (Axes::OpenCv, zraster::Pose::Matrix(Axes::OpenCv.to_opengl()));
            (scene.camera.projection, scene.camera.near, scene.camera.far) =
                (Projection::Matrix(matrix), None, None);
        }),
    ];
    let normal = DMat4::from_rotation_x(0.4).transform_vector3(DVec3::Z);
    for distance in [1.0, 10_000.0] {
        let slope = with(wall(distance), |wall| wall.transform *= DMat4::from_rotation_x(0.4));
        let across = |pixel: u32| (f64::from(pixel) + 0.5) / 32.0 - 0.5;
        for (name, apply) in techniques {
            let mut scene = scene(
                [32, 32],
                camera(Projection::FovY(2.0 * 0.5f64.atan().to_degrees()), 0.01, 9.0 * distance),
                [slope.clone()],
            );
            apply(&mut scene, distance);
            for (x, y, depth) in buffers(&scene).depth.enumerate_pixels() {
                let exact = -distance * normal.z / normal.dot(DVec3::new(across(x), -across(y), -1.0));
                assert!(
                    (f64::from(depth[0]) / exact - 1.0).abs() < 2e-7,
                    "{name} at {distance}: {depth:?}, not {exact}"
                );
            }
        }
        let parallel =
            scene([32, 32], camera(Projection::Orthographic(Some(UNIT)), 0.0, 2.0 * distance), [slope]);
        for (_, y, depth) in buffers(&parallel).depth.enumerate_pixels() {
            assert!((f64::from(depth[0]) / (distance + 2.0 * across(y) * 0.4f64.tan()) - 1.0).abs() < 2e-7);
        }
    }
}
