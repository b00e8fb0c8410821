//! Lighting, normals and the display modes, against their formulas.

use zraster::glam::{DMat4, DVec3};
use zraster::{Color, Light, Mode, Normals, Object, Projection, Scene, Shading};

use crate::support::*;

fn lit(object: Object, lights: impl IntoIterator<Item = Light>) -> Scene {
    let mut scene = scene(
        [41, 41],
        camera(Projection::FovY(90.0), 0.1, 10.0),
        [with(object, |object| object.shading = Shading::Phong)],
    );
    (scene.ambient, scene.lights) = (0.1, lights.into_iter().collect());
    scene
}

/// The point at z = -2 that a pixel of [`lit`] shows.
fn point_at(x: u32, y: u32) -> DVec3 {
    DVec3::new(f64::from(x) - 20.0, 20.0 - f64::from(y), -20.5) * (2.0 / 20.5)
}

#[test]
fn an_unlit_colour_comes_out_as_it_went_in() {
    for level in (0..=255).step_by(5) {
        let color = [level, 255 - level, level / 3];
        let scene = flat_scene(4, [square([0.0; 3], 2.0, Color::from_rgb8(color[0], color[1], color[2]))]);
        assert_eq!(picture(&scene)[(1, 1)].0[..3], color);
    }
}

#[test]
fn lambert_sums_its_lights_on_both_sides_of_a_face() {
    let mut slanted = Light::directional(DVec3::new(0.0, -3.0, -4.0));
    (slanted.color, slanted.intensity) = (Color::new(1.0, 0.5, 0.0), 0.7);
    let lights = [slanted, Light::directional(DVec3::Z)];
    let albedo = to_linear(0.8);
    let expected = [1.0, to_linear(0.5), 0.0].map(|radiance| albedo * (0.1 + 0.7 * radiance * 0.8));
    for (scale, normals) in [
        ([1.0; 3], Normals::Auto),
        ([1.0, 1.0, -1.0], Normals::Smooth),
        ([-1.0, 3.0, 1.0], Normals::Flat),
        ([-1.0, 1.0, -1.0], Normals::Auto),
    ] {
        let mut wall = square([0.0, 0.0, -2.0], 5.0, Color::new(0.8, 0.8, 0.8));
        (wall.transform, wall.normals) = (wall.transform * DMat4::from_scale(scale.into()), normals);
        assert_light(picture(&lit(wall, lights))[(7, 30)], expected);
    }
}

#[test]
fn blinn_phong_under_a_point_light() {
    let mut wall = square([0.0, 0.0, -2.0], 5.0, Color::new(0.5, 0.0, 0.0));
    (wall.specular, wall.shininess, wall.emissive) =
        (Some(GREEN), Some(20.0), Some(Color::new(0.0, 0.0, 0.5)));
    let source = DVec3::new(1.0, 0.5, -0.5);
    let mut scene = lit(wall, [Light::point(source)]);
    for (shading, shine) in [(Shading::Phong, 1.0), (Shading::Lambert, 0.0)] {
        scene.objects[0].shading = shading;
        for (x, y, pixel) in picture(&scene).enumerate_pixels() {
            let to_light = (source - point_at(x, y)).normalize();
            let halfway = (to_light - point_at(x, y).normalize()).normalize();
            assert_light(
                *pixel,
                [to_linear(0.5) * (0.1 + to_light.z), shine * halfway.z.powi(20), to_linear(0.5)],
            );
        }
    }
}

#[test]
fn given_normals_are_interpolated_and_follow_an_uneven_scale() {
    let mesh = square_builder()
        .normals(&[[-0.6, 0.0, 0.8], [0.6, 0.0, 0.8], [0.6, 0.0, 0.8], [-0.6, 0.0, 0.8]])
        .build()
        .unwrap();
    let mut wall = unlit(mesh, Color::WHITE);
    wall.transform =
        DMat4::from_translation(DVec3::NEG_Z * 2.0) * DMat4::from_scale(DVec3::new(2.0, 2.0, 1.0));
    for (x, y, pixel) in picture(&lit(wall, [Light::directional(DVec3::NEG_X)])).enumerate_pixels() {
        let normal = DVec3::new(0.6 * point_at(x, y).x / 2.0 / 2.0, 0.0, 0.8).normalize();
        assert_light(*pixel, [0.1 + normal.x.max(0.0); 3]);
    }
}

fn in_mode(mut scene: Scene, mode: Mode) -> zraster::image::RgbaImage {
    scene.image.mode = mode;
    picture(&scene)
}

#[test]
fn computed_normals_keep_a_cube_crisp_and_a_sphere_smooth() {
    let normals = |mesh: &str, normals: Normals| {
        let mut scene =
            flat_scene(64, [with(Object::new(stock_mesh(mesh)), |object| object.normals = normals)]);
        scene.objects[0].transform =
            DMat4::from_rotation_x(0.5) * DMat4::from_rotation_y(0.5) * DMat4::from_scale(DVec3::splat(0.5));
        in_mode(scene, Mode::Normals)
    };
    let colors = |mesh: &str, choice: Normals| {
        normals(mesh, choice).pixels().map(|pixel| pixel.0).collect::<std::collections::BTreeSet<_>>().len()
    };
    assert_eq!(colors("cube", Normals::Auto), 3 + 1);
    assert!(colors("cube", Normals::Smooth) > 500 && colors("sphere", Normals::Flat) < 200);
    for (x, y, pixel) in normals("sphere", Normals::Auto).enumerate_pixels() {
        let [right, up] = [f64::from(x) - 31.5, 31.5 - f64::from(y)].map(|pixels| pixels / 16.0);
        let error = (f64::from(pixel[0]) / 127.5 - 1.0 - right).hypot(f64::from(pixel[1]) / 127.5 - 1.0 - up);
        assert!(right.hypot(up) > 0.95 || error < 0.035, "{x},{y}: {error}");
    }
}

#[test]
fn depth_mode_spans_what_is_visible_and_ids_are_distinct() {
    let steps =
        (0..24).map(|step| square([f64::from(step) + 0.5, 0.5, -f64::from(step) / 23.0 * 0.8], 0.5, RED));
    let scene = pixel_scene([24, 1], steps);
    for (x, _, pixel) in in_mode(scene.clone(), Mode::Depth).enumerate_pixels() {
        assert!((f64::from(pixel[0]) - 255.0 * (1.0 - 0.8 * f64::from(x) / 23.0)).abs() < 0.51);
    }
    let colors: Vec<[u8; 4]> = in_mode(scene, Mode::Ids).pixels().map(|pixel| pixel.0).collect();
    for (index, a) in colors.iter().enumerate() {
        assert!(colors[..index].iter().all(|b| (0..3).any(|i| a[i].abs_diff(b[i]) > 24)), "{a:?}");
    }
}

#[test]
fn wireframe_shows_outlines_but_neither_diagonals_nor_hidden_edges() {
    let cube = |scale: f64, z: f64| {
        with(Object::new(stock_mesh("cube")), |cube| {
            cube.transform = DMat4::from_translation(DVec3::Z * z) * DMat4::from_scale(DVec3::splat(scale))
        })
    };
    let picture = in_mode(flat_scene(40, [cube(0.5, 0.0), cube(0.25, -3.0)]), Mode::Wireframe);
    for (x, y, pixel) in picture.enumerate_pixels() {
        let ring = (f64::from(x) - 19.5).abs().max((f64::from(y) - 19.5).abs());
        assert_eq!(pixel[0] > 100, ring == 9.5, "{x},{y}");
    }
}
