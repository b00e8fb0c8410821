//! A mirror must show what a mirrored copy of the scene would.

use zraster::glam::{DMat4, DVec3};
use zraster::{Camera, Color, Object, Projection, Scene};

use crate::support::*;

/// The plane z = 0, facing +z and filling the view.
fn mirror(reflectance: f32) -> Object {
    with(square([0.0; 3], 100.0, Color::BLACK), |mirror| mirror.mirror = reflectance)
}

fn knot(z: f64) -> Object {
    with(unlit(stock_mesh("knot"), RED), |knot| {
        knot.transform = DMat4::from_translation(DVec3::new(0.3, 0.0, z))
    })
}

fn seen_from(eye: [f64; 3], objects: impl IntoIterator<Item = Object>) -> Scene {
    let mut scene = scene([160, 120], Camera::look_at(eye.into(), DVec3::ZERO), objects);
    scene.image.background = Some(BLUE);
    scene
}

#[test]
fn a_mirror_shows_the_mirrored_scene_and_nothing_behind_it() {
    let parallel = Projection::Orthographic(Some(zraster::projection::Window::new(-4.0, 4.0, -3.0, 3.0)));
    for (projection, far) in
        [(Projection::FovY(60.0), None), (Projection::FovY(60.0), Some(f64::INFINITY)), (parallel, None)]
    {
        let twin = with(knot(1.0), |twin| {
            twin.transform = DMat4::from_scale(DVec3::new(1.0, 1.0, -1.0)) * twin.transform
        });
        let culled = |object: Object| with(object, |object| object.cull = zraster::Cull::Back);
        let scenes = [
            vec![culled(knot(1.0)), mirror(1.0), square([0.0, 0.0, -0.5], 3.0, GREEN)],
            vec![knot(1.0), twin],
        ];
        let [mirrored, doubled] = scenes.map(|objects| {
            let mut scene = seen_from([3.0, 1.0, 4.0], objects);
            (scene.camera.projection, scene.camera.far) = (projection, far);
            picture(&scene)
        });
        assert!(share_unlike(&mirrored, &doubled) < 0.001, "{projection:?}");
        assert!(share_unlike(&mirrored, &picture(&seen_from([3.0, 1.0, 4.0], [knot(1.0)]))) > 0.01);
    }
}

#[test]
fn an_object_that_pierces_a_mirror_is_cut_at_its_plane() {
    // Red in front of the mirror, green behind it.
    let blade = |z: f64, color: Color| {
        with(square([0.0, 0.0, z], 1.0, color), |blade| {
            blade.transform *= DMat4::from_rotation_y(90f64.to_radians())
        })
    };
    let pierced = picture(&seen_from([3.0, 1.0, 4.0], [blade(1.0, RED), blade(-1.0, GREEN), mirror(1.0)]));
    assert!(
        share_unlike(&pierced, &picture(&seen_from([3.0, 1.0, 4.0], [blade(1.0, RED), blade(-1.0, RED)])))
            < 0.001
    );
}

#[test]
fn reflectance_mixes_in_linear_light() {
    let red_mirror = with(mirror(0.25), |mirror| mirror.color = Some(RED));
    assert_light(picture(&seen_from([0.0, 0.0, 4.0], [red_mirror]))[(80, 60)], [0.75, 0.0, 0.25]);
}

#[test]
fn a_camera_behind_a_mirror_or_in_its_plane_sees_a_plain_surface() {
    for eye in [[1.0, 1.0, -4.0], [4.0, 0.5, 0.0]] {
        let [mirrored, plain] =
            [1.0, 0.0].map(|reflectance| picture(&seen_from(eye, [knot(-1.0), mirror(reflectance)])));
        assert_eq!(mirrored, plain);
    }
}

#[test]
fn facing_mirrors_bounce_once() {
    let opposite = with(mirror(1.0), |mirror| {
        mirror.transform = DMat4::from_translation(DVec3::Z * 5.0)
            * DMat4::from_rotation_y(180f64.to_radians())
            * mirror.transform;
        mirror.color = Some(GREEN);
    });
    assert_light(picture(&seen_from([0.0, 0.0, 4.0], [mirror(1.0), opposite]))[(80, 60)], [0.0, 1.0, 0.0]);
}
