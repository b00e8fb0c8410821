//! No cracks, no double hits, and samples where they belong.

use proptest::prelude::*;
use zraster::glam::{DMat4, DVec3, Vec3};
use zraster::{Camera, Color, Mesh, Object, Projection, Scene};

use crate::support::*;

/// How many times each pixel is covered, averaged over its samples: each layer halves the black.
fn layers(scene: &Scene) -> Vec<f64> {
    let mut scene = scene.clone();
    scene.objects.iter_mut().for_each(|object| object.opacity = Some(0.5));
    picture(&scene).pixels().map(|pixel| -(1.0 - to_linear(f64::from(pixel[0]) / 255.0)).log2()).collect()
}

fn is_once_everywhere(scene: &Scene) -> bool {
    layers(scene).iter().all(|count| (count - 1.0).abs() < 0.03)
}

fn inside(object: Object, eye: [f64; 3], toward: [f64; 3], fov: f64, samples: u32) -> Scene {
    let mut camera = Camera::look_at(eye.into(), DVec3::from(eye) + DVec3::from(toward));
    (camera.projection, camera.near, camera.far) = (Projection::FovY(fov), Some(0.01), Some(1000.0));
    let mut scene = scene([173, 139], camera, [object]);
    scene.image.samples = samples;
    scene
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn a_closed_mesh_round_the_eye_covers_each_sample_once(
        mesh in prop::sample::select(vec!["sphere", "cube"]),
        eye in prop::array::uniform3(-0.5..0.5),
        toward in prop::array::uniform3(0.1..1.0),
        scale in prop::array::uniform3(1.0..40.0),
        fov in 2.0..150.0,
        samples in prop::sample::select(vec![1, 4]),
    ) {
        let object = with(unlit(stock_mesh(mesh), Color::WHITE), |object| {
            object.transform = DMat4::from_scale(scale.into())
        });
        prop_assert!(is_once_everywhere(&inside(object, eye, toward, fov, samples)));
    }

    #[test]
    fn a_fan_through_the_near_plane_has_no_crack_and_no_double_hit(
        spokes in 3..200u32,
        hub in prop::array::uniform2(-1.0f32..1.0),
        tilt in 0.0..0.9,
        near in 0.5..1.9,
    ) {
        let rim = (0..spokes)
            .map(|spoke| (spoke as f32 * std::f32::consts::TAU / spokes as f32).sin_cos())
            .map(|(y, x)| Vec3::new(x, y, 0.0) * 500.0);
        let positions: Vec<Vec3> = rim.chain([Vec3::new(hub[0], hub[1], 0.0)]).collect();
        let triangles: Vec<[u32; 3]> =
            (0..spokes).map(|spoke| [spokes, spoke, (spoke + 1) % spokes]).collect();
        let mut fan = unlit(Mesh::new(&positions, &triangles).unwrap(), Color::WHITE);
        fan.transform = DMat4::from_translation(DVec3::NEG_Z * 2.0) * DMat4::from_rotation_x(tilt);
        let counts = layers(&scene([120, 120], camera(Projection::FovY(60.0), near, 1000.0), [fan]));
        for (y, row) in counts.chunks(120).enumerate() {
            // Where the row's rays meet the tilted plane.
            let rise = (1.0 - (y as f64 + 0.5) / 60.0) * 30f64.to_radians().tan();
            let past_near = 2.0 / (1.0 + rise * tilt.tan()) - near;
            let expected = f64::from(past_near > 0.0);
            prop_assert!(
                past_near.abs() < 1e-3 || row.iter().all(|count| (count - expected).abs() < 0.03),
                "row {y}"
            );
        }
    }
}

#[test]
fn a_pixel_centre_on_an_edge_belongs_to_the_top_and_left_ones() {
    let ids = buffers(&pixel_scene([8, 8], [square([3.5, 3.5, 0.0], 2.0, RED)])).ids;
    for (x, y, id) in ids.enumerate_pixels() {
        assert_eq!(id[0] == 1, (1..5).contains(&x) && (1..5).contains(&y), "{x},{y}");
    }
}

#[test]
fn the_four_samples_lie_on_their_eighths_and_average_in_linear_light() {
    for (x, y) in (0..8).flat_map(|x| (0..8).map(move |y| (x, y))) {
        let mut scene =
            pixel_scene([1, 1], [square([f64::from(x) / 8.0, f64::from(y) / 8.0, 0.0], 0.03, Color::WHITE)]);
        scene.image.samples = 4;
        let is_sample = [(3, 1), (7, 3), (1, 5), (5, 7)].contains(&(x, y));
        assert_light(picture(&scene)[(0, 0)], [0.25 * f64::from(is_sample); 3]);
        assert_eq!(buffers(&scene).ids[(0, 0)][0], u32::from((x, y) == (4, 4)));
    }
}

#[test]
fn the_longest_images_are_covered_to_their_ends() {
    for size in [[16_384, 3], [3, 16_384]] {
        let mut scene = scene(
            size,
            camera(Projection::FovY(90.0), 0.1, 10.0),
            [square([0.0, 0.0, -1.0], 1e5, Color::WHITE)],
        );
        scene.image.samples = 4;
        assert!(is_once_everywhere(&scene));
    }
}

#[test]
fn lines_and_points_have_their_size_and_are_depth_tested() {
    let positions = [[2.0, 5.0, 0.0], [18.0, 5.0, 0.0], [10.0, 12.0, 0.0]];
    let mut strokes = unlit(Mesh::builder(&positions).lines(&[[0, 1]]).points(&[2]).build().unwrap(), RED);
    (strokes.line_width, strokes.point_size) = (2.0, 4.0);
    let ids = buffers(&pixel_scene(
        [20, 20],
        [strokes, square([5.0, 5.0, 0.5], 2.0, BLUE), square([14.0, 5.0, -0.5], 2.0, BLUE)],
    ))
    .ids;
    let count = |id: u32| ids.iter().filter(|&&found| found == id).count();
    assert_eq!([1, 2, 3].map(count), [18 * 2 - 4 * 2 + 4 * 4, 16, 16 - 4 * 2]);
}

#[test]
fn a_line_that_passes_behind_the_eye_is_clipped() {
    let line = Mesh::builder(&[[0.0, -1.0, -2.0], [0.0, -1.0, 5.0]]).lines(&[[0, 1]]).build().unwrap();
    let frame = buffers(&scene([41, 40], camera(Projection::FovY(90.0), 0.1, 10.0), [unlit(line, RED)]));
    assert!((0..40).all(|y| (frame.ids[(20, y)][0] == 1) == (y >= 29)));
    assert!((frame.depth[(20, 35)][0] - 20.0 / 15.5).abs() < 1e-5);
}
