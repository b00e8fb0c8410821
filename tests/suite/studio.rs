//! The studio look on what real files hold, and the material layers.

use serde_json::{Value, json};
use zraster::glam::{DMat4, DVec3};
use zraster::{
    Camera, Channel, Color, Cull, Environment, Light, Look, Mesh, Object, Renderer, Scene, Shading, Shadow,
};

use crate::gltf::document::Gltf;
use crate::support::*;

fn studio(objects: impl IntoIterator<Item = Object>) -> Scene {
    let mut scene = Scene::new();
    (scene.objects, scene.image.size) = (objects.into_iter().collect(), [64, 64]);
    scene.set_look(Look::Studio);
    scene
}

fn stock(name: &str, scale: f64) -> Object {
    with(Object::new(stock_mesh(name)), |object| {
        object.transform = DMat4::from_scale(DVec3::splat(scale));
        object.normalize();
    })
}

#[test]
fn a_clear_cover_and_an_outline_hull_leave_the_model_its_light() {
    let middle = |cover: Option<Object>| {
        let mut scene = studio([stock("sphere", 1.0)].into_iter().chain(cover));
        scene.camera = Camera::look_at(DVec3::new(0.0, 1.0, 4.0), DVec3::ZERO);
        picture(&scene)[(32, 32)][1]
    };
    let (bare, cover) = (middle(None), stock("sphere", 1.2));
    let glass = with(cover.clone(), |object| object.opacity = Some(0.05));
    let hull = with(cover, |object| (object.color, object.cull) = (Some(Color::BLACK), Cull::Front));
    assert!(bare > 120);
    [glass, hull].into_iter().for_each(|cover| assert!(middle(Some(cover)).abs_diff(bare) < 8));
}

#[test]
fn only_an_inside_out_black_hull_loses_its_sheen() {
    let corners = [[1.0, 1.0, 1.0], [1.0, -1.0, -1.0], [-1.0, 1.0, -1.0], [-1.0, -1.0, 1.0]];
    let inward = [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]];
    let black_pixels = |triangles: [[u32; 3]; 4]| {
        let hull = with(Object::new(Mesh::new(&corners, &triangles).unwrap()), |object| {
            (object.color, object.one_sided, object.roughness) = (Some(Color::BLACK), Some(true), Some(0.3));
        });
        let mut scene = studio([hull]);
        scene.image.tone_mapping = zraster::ToneMapping::None;
        picture(&scene).pixels().filter(|pixel| pixel.0 == [0, 0, 0, 255]).count()
    };
    assert!(black_pixels(inward) > 300);
    assert_eq!(black_pixels(inward.map(|[a, b, c]| [a, c, b])), 0);
}

#[test]
fn stray_points_and_invisible_meshes_do_not_shrink_the_model() {
    let grid = (0..8000).map(|at| [at % 20, at / 20 % 20, at / 400].map(|step| step as f32));
    let cloud = |strays: &[[f32; 3]]| {
        let points = Vec::from_iter(grid.clone().chain(strays.iter().copied()));
        studio([Object::new(
            Mesh::builder(&points).points(&Vec::from_iter(0..points.len() as u32)).build().unwrap(),
        )])
    };
    let (clean, strayed) = (cloud(&[]), cloud(&[[900.0, 0.0, 0.0], [0.0, -700.0, 300.0]]));
    assert!(covered_share(&strayed) > 0.8 * covered_share(&clean));
    let drawn = picture(&clean);
    assert!(drawn[(0, 0)][1] - drawn[(32, 32)][1] > 80, "a plain cloud stands out from the background");

    let ghost = with(stock("cube", 50.0), |object| object.opacity = Some(0.0));
    assert_eq!(
        covered_share(&studio([stock("torus", 1.0), ghost])),
        covered_share(&studio([stock("torus", 1.0)]))
    );
}

/// A ball of radius r at a distance d hides (r / d)² of an even sky, times the cosine of its angle from overhead.
/// Of what is hidden 85% is lost, and a white floor gets 60% of that back with each bounce.
#[test]
fn occlusion_beside_a_ball_is_its_form_factor() {
    let floor = with(square([0.0; 3], 2.0, Color::WHITE), |object| object.shading = Shading::Lambert);
    let ball = with(stock("sphere", 1.0), |object| {
        object.transform = DMat4::from_translation(DVec3::Z * 0.6) * object.transform
    });
    let mut scene = flat_scene(64, [floor, ball]);
    scene.environment = Some(Environment::new(&image(8, 4, |_, _| [230, 230, 230, 255])).unwrap());
    let open = picture(&scene);
    scene.image.ambient_occlusion = 1.0;
    let (shut, points) = (picture(&scene), channel::<[f32; 3]>(&scene, Channel::Positions));
    let stray =
        |((open, shut), point): ((&zraster::image::Rgba<u8>, &zraster::image::Rgba<u8>), [f32; 3])| {
            let [open, shut] = [open, shut].map(|pixel| to_linear(f64::from(pixel[1]) / 255.0));
            let distance = DVec3::from(point.map(f64::from)).distance(DVec3::Z * 0.6);
            let lost = 0.85 * 0.25 * 0.6 / distance.powi(3);
            (point[2] == 0.0).then(|| (shut / open - (1.0 - lost) / (1.0 - 0.6 * lost)).abs())
        };
    let strays = Vec::from_iter(open.pixels().zip(shut.pixels()).zip(points).filter_map(stray));
    let mean = strays.iter().sum::<f64>() / strays.len() as f64;
    assert!(strays.len() > 3000 && mean < 0.008, "{mean}");
}

#[test]
fn kept_maps_change_no_pixel_whatever_is_edited() {
    let mut scene = studio([stock("torus", 1.0), stock("crystal", 0.7)]);
    scene.lights.push(Light::directional(DVec3::new(1.0, -2.0, 0.5)));
    scene.lights[0].shadow = Shadow::Soft;
    let edits: [fn(&mut Scene); 7] = [
        |_| {},
        |scene| scene.camera = Camera::look_at(DVec3::new(-2.0, 1.0, 2.0), DVec3::ZERO),
        |scene| scene.objects[1].transform.w_axis.x += 0.2,
        |scene| scene.objects[1].opacity = Some(0.3),
        |scene| scene.objects[0].casts_shadow = false,
        |scene| scene.objects[0] = stock("knot", 1.0),
        |scene| scene.lights[0].softness = 0.1,
    ];
    let (mut renderer, mut last) = (Renderer::new(), None);
    for (step, edit) in edits.into_iter().enumerate() {
        edit(&mut scene);
        let kept = renderer.render(&scene).unwrap().color().clone();
        assert!(kept == picture(&scene) && last.replace(kept.clone()) != Some(kept), "edit {step}");
    }
}

/// The light that a black plate of this material sends back along its normal, to a lamp of intensity 1 there.
fn glint(roughness: f64, extensions: Value) -> f64 {
    let base = json!({"baseColorFactor": [0, 0, 0, 1], "metallicFactor": 0, "roughnessFactor": roughness});
    let mut scene = Gltf::square()
        .set("", "materials", json!([{"pbrMetallicRoughness": base, "extensions": extensions}]))
        .scene();
    (scene.lights, scene.ambient) = (vec![Light::directional(DVec3::NEG_Z)], 0.0);
    to_linear(f64::from(picture(&scene)[(8, 8)][1]) / 255.0)
}

/// Head-on, the specification's BRDF times π is F₀ / (4α²), where α is the roughness squared.
#[test]
fn specular_and_clearcoat_follow_their_specifications() {
    let lobe = |reflectance: f64, roughness: f64| reflectance / (4.0 * roughness.powi(4));
    let coat = json!({"KHR_materials_clearcoat": {"clearcoatFactor": 1, "clearcoatRoughnessFactor": 0.4}});
    for (found, expected) in [
        (glint(0.5, json!({})), lobe(0.04, 0.5)),
        (glint(0.5, json!({"KHR_materials_specular": {"specularFactor": 0.25}})), lobe(0.01, 0.5)),
        (glint(0.5, json!({"KHR_materials_specular": {"specularColorFactor": [1, 2, 1]}})), lobe(0.08, 0.5)),
        (glint(0.5, coat), 0.96 * lobe(0.04, 0.5) + lobe(0.04, 0.4)),
    ] {
        assert!((found / expected - 1.0).abs() < 0.03, "{found} should be {expected}");
    }
}

#[test]
fn glass_keeps_its_mask_and_metal_lets_nothing_through() {
    let glass = |metallic: f64| {
        let base = json!({"baseColorTexture": {"index": 0}, "metallicFactor": metallic});
        let extensions = json!({"KHR_materials_transmission": {"transmissionFactor": 1}});
        let material = json!({"pbrMetallicRoughness": base, "alphaMode": "MASK", "extensions": extensions});
        let mut scene = Gltf::square().set("", "materials", json!([material])).scene();
        scene.image.background = None;
        [(4, 4), (4, 12)].map(|at| picture(&scene)[at][3])
    };
    assert_eq!([glass(0.0), glass(1.0)], [[64, 0], [255, 0]]);
}
