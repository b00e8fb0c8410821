//! Metallic-roughness shading against the glTF specification's formulas, and the conservation of energy.

use std::f64::consts::PI;

use zraster::glam::{DVec3, Vec3};
use zraster::image::{Rgb, Rgb32FImage};
use zraster::{
    Camera, Channel, Color, Environment, Falloff, Light, Material, Object, Scene, Shading, Texture,
};

use crate::support::*;

/// Appendix B of the specification, term by term.
fn brdf(base: f64, metallic: f64, roughness: f64, [n, l, v]: [DVec3; 3]) -> f64 {
    let (h, a2) = ((l + v).normalize(), roughness.powi(4));
    let distribution = a2 / (PI * (n.dot(h).powi(2) * (a2 - 1.0) + 1.0).powi(2));
    let visibility: f64 = [l, v]
        .iter()
        .map(|way| 1.0 / (n.dot(*way) + (a2 + (1.0 - a2) * n.dot(*way).powi(2)).sqrt()))
        .product();
    let fresnel = |f0: f64| f0 + (1.0 - f0) * (1.0 - v.dot(h)).powi(5);
    let specular = distribution * visibility;
    let dielectric = (1.0 - fresnel(0.04)) * base / PI + fresnel(0.04) * specular;
    (1.0 - metallic) * dielectric + metallic * fresnel(base) * specular
}

fn plate(material: Material, eye: DVec3, light: Light) -> Scene {
    let mut scene = scene(
        [5, 5],
        Camera::look_at(eye, DVec3::ZERO),
        [Object::new(square_builder().material(material).build().unwrap())],
    );
    (scene.ambient, scene.lights, scene.camera.projection) =
        (0.0, vec![light], zraster::Projection::FovY(2.0));
    scene
}

fn material(change: impl FnOnce(&mut Material)) -> Material {
    let mut material = Material::default();
    material.color = Some(Color::from_linear(0.8, 0.4, 0.1));
    change(&mut material);
    material
}

#[test]
fn lamps_give_the_specifications_brdf() {
    for (metallic, roughness) in [(0.0, 1.0), (0.0, 0.3), (1.0, 0.5), (0.4, 0.7), (1.0, 0.2)] {
        for (l, v) in [
            ([0.0, 0.0, 1.0], [0.0, 0.1, 1.0]),
            ([0.8, 0.1, 0.6], [-0.7, 0.0, 0.7]),
            ([3.0, 0.0, 0.5], [-3.0, 0.4, 0.6]),
        ] {
            let [l, v] = [l, v].map(|way| DVec3::from(way).normalize());
            let expected =
                [0.8, 0.4, 0.1].map(|base| PI * brdf(base, metallic, roughness, [DVec3::Z, l, v]) * l.z);
            let mut light = Light::directional(-l);
            light.intensity = (0.9 / expected[0]) as f32;
            let finish = material(|material| {
                (material.metallic, material.roughness) = (Some(metallic as f32), Some(roughness as f32))
            });
            assert_light(
                picture(&plate(finish, v * 4.0, light))[(2, 2)],
                expected.map(|value| value * 0.9 / expected[0]),
            );
        }
    }
}

#[test]
fn a_white_ball_vanishes_in_a_white_furnace() {
    let mut furnace = Environment::new(&Rgb32FImage::from_pixel(8, 4, Rgb([0.5; 3])).into()).unwrap();
    furnace.backdrop = true;
    for (metallic, roughness) in [(0.0, 0.0), (0.0, 0.6), (1.0, 0.1), (1.0, 1.0)] {
        let ball = with(Object::new(stock_mesh("sphere")), |ball| {
            (ball.color, ball.metallic, ball.roughness) =
                (Some(Color::WHITE), Some(metallic), Some(roughness))
        });
        let mut scene = scene([40, 40], Camera::default(), [ball]);
        scene.environment = Some(furnace.clone());
        picture(&scene).pixels().for_each(|pixel| assert_light(*pixel, [0.5; 3]));
        // It is the ball that shows, and not the furnace behind it.
        scene.environment.as_mut().unwrap().backdrop = false;
        assert_light(picture(&scene)[(20, 20)], [0.5; 3]);
    }
}

#[test]
fn an_environment_lights_from_where_it_is_bright() {
    // A sky of 1 over a black ground lights a matte surface by (1 + its normal's height) / 2.
    let sky =
        Environment::new(&Rgb32FImage::from_fn(256, 128, |_, y| Rgb([f32::from(y < 64); 3])).into()).unwrap();
    let mut scene = scene(
        [60, 60],
        Camera::default(),
        [with(unlit(stock_mesh("sphere"), Color::WHITE), |ball| ball.shading = Shading::Lambert)],
    );
    scene.environment = Some(sky);
    assert!(covered_share(&scene) > 0.4);
    for (pixel, normal) in picture(&scene)
        .pixels()
        .zip(channel::<[f32; 3]>(&scene, Channel::Normals))
        .filter(|(_, normal)| *normal != [0.0; 3])
    {
        assert!(
            (to_linear(f64::from(pixel[0]) / 255.0) - f64::from(1.0 + normal[1]) / 2.0).abs() < 0.02,
            "{normal:?}: {pixel:?}"
        );
    }
    // A mirror that faces the camera shows what is behind it: the panorama's two ends.
    let ends = Rgb32FImage::from_fn(64, 32, |x, _| Rgb([f32::from(!(16..48).contains(&x)), 0.0, 0.0]));
    let mut mirror = plate(
        material(|chrome| {
            (chrome.color, chrome.metallic, chrome.roughness) = (Some(Color::WHITE), Some(1.0), Some(0.0))
        }),
        DVec3::Z,
        Light::directional(DVec3::Z),
    );
    mirror.environment = Environment::new(&ends.into()).ok();
    assert_light(picture(&mirror)[(2, 2)], [1.0, 0.0, 0.0]);
    mirror.environment.as_mut().unwrap().rotation = 180.0;
    assert_light(picture(&mirror)[(2, 2)], [0.0; 3]);
}

#[test]
fn metal_is_not_black_with_no_light() {
    let scene = scene(
        [20, 20],
        Camera::default(),
        [with(Object::new(stock_mesh("sphere")), |ball| ball.metallic = Some(1.0))],
    );
    assert!(picture(&scene)[(10, 10)][0] > 100);
}

#[test]
fn maps_multiply_their_factors_from_their_own_channels() {
    let packed = Texture::data(&image(1, 1, |_, _| [51, 102, 204, 255])).unwrap();
    let mapped = material(|material| {
        (material.metallic, material.roughness) = (Some(0.5), Some(1.0));
        [material.occlusion_map, material.roughness_map, material.metallic_map] =
            [(); 3].map(|()| Some(packed.clone().into()));
    });
    let plain = material(|material| (material.metallic, material.roughness) = (Some(0.4), Some(0.4)));
    let [ours, expected] = [(mapped, 0.5), (plain, 0.1)].map(|(material, ambient)| {
        let mut scene =
            plate(material, DVec3::new(1.0, 0.0, 2.0), Light::directional(DVec3::new(0.0, -1.0, -1.0)));
        scene.ambient = ambient;
        picture(&scene)
    });
    assert_eq!(share_unlike(&ours, &expected), 0.0);
}

#[test]
fn a_normal_map_tilts_toward_growing_u_and_v_on_both_sides() {
    let tilted = material(|material| {
        material.normal_map = Some(Texture::data(&image(1, 1, |_, _| [204, 153, 230, 255])).unwrap().into())
    });
    let normal = Vec3::new(204.0 - 127.5, 153.0 - 127.5, 230.0 - 127.5).normalize();
    for side in [1.0, -1.0] {
        let scene = plate(tilted.clone(), DVec3::Z * 3.0 * side, Light::directional(DVec3::NEG_X * side));
        assert!(
            Vec3::from(channel::<[f32; 3]>(&scene, Channel::Normals)[12])
                .abs_diff_eq(normal * side as f32, 1e-3)
        );
        assert_light(picture(&scene)[(2, 2)], [0.8, 0.4, 0.1].map(|base| base * f64::from(normal.x)));
    }
}

#[test]
fn spot_lights_and_falloff_follow_the_specification() {
    let (position, [inner, outer]) = (DVec3::new(1.0, 0.0, 2.0), [20.0f64, 35.0]);
    let mut light = Light::spot(position, DVec3::NEG_Z, inner, outer);
    (light.intensity, light.falloff, light.range) = (6.0, Falloff::InverseSquare, Some(4.0));
    let cosine = position.normalize().z;
    let beam = (cosine - outer.to_radians().cos()) / (inner.to_radians().cos() - outer.to_radians().cos());
    let arriving = 6.0 / 5.0 * (1.0 - 25.0 / 256.0) * beam * beam * cosine;
    assert_light(
        picture(&plate(material(|_| {}), DVec3::Z * 3.0, light))[(2, 2)],
        [0.8, 0.4, 0.1].map(|base| base * arriving),
    );
}
