//! Shadows against closed-form answers, and what the studio look must leave alone.

use zraster::glam::{DMat4, DVec3};
use zraster::image::RgbaImage;
use zraster::{
    Camera, Channel, Color, Light, Look, Mesh, Object, Projection, Scene, Shading, Shadow, Texture,
    ToneMapping,
};

use crate::support::*;

const SIDE: u32 = 64;
const AMBIENT: f64 = 0.1;
/// It moves a shadow by (0.5, 0.25) for each unit of depth.
const SLANT: DVec3 = DVec3::new(0.5, 0.25, -1.0);

fn matte(centre: [f64; 3], half_side: f64) -> Object {
    with(square(centre, half_side, Color::WHITE), |object| object.shading = Shading::Lambert)
}

/// A wall at z = -2 that fills the view, behind the `casters`.
fn lit(mut light: Light, shadow: Shadow, casters: impl IntoIterator<Item = Object>) -> Scene {
    let mut scene = flat_scene(SIDE, [matte([0.0, 0.0, -2.0], 3.0)].into_iter().chain(casters));
    (light.shadow, light.intensity) = (shadow, 0.8);
    (scene.lights, scene.ambient) = (vec![light], AMBIENT as f32);
    scene
}

/// Each pixel that shows the wall, with its point there and its light.
fn wall_of(scene: &Scene) -> Vec<(DVec3, f64)> {
    let (ids, points) = (channel::<u32>(scene, Channel::Ids), channel::<[f32; 3]>(scene, Channel::Positions));
    let pixels =
        picture(scene).pixels().map(|pixel| to_linear(f64::from(pixel[0]) / 255.0)).collect::<Vec<_>>();
    (0..ids.len())
        .filter(|&at| ids[at] == 1)
        .map(|at| (points[at].map(f64::from).into(), pixels[at]))
        .collect()
}

#[track_caller]
fn assert_wall(scene: &Scene, expected: impl Fn(DVec3) -> Option<f64>) {
    let mut dark = 0;
    for (point, light) in wall_of(scene) {
        let Some(direct) = expected(point) else { continue };
        assert!((light - AMBIENT - 0.8 * direct).abs() < 0.008, "{light} at {point}, where {direct} arrives");
        dark += usize::from(direct == 0.0);
    }
    assert!(dark > 20, "only {dark} pixels are in shadow");
}

/// How far outside the middle square of z = -1 the ray from `point` along `toward` passes.
fn miss(point: DVec3, toward: DVec3) -> f64 {
    (point + toward / toward.z).truncate().abs().max_element() - 0.25
}

#[test]
fn a_square_casts_its_exact_shadow_from_each_kind_of_light() {
    let lamp = DVec3::new(-1.0, 0.0, 1.0);
    let doubled = square_builder().triangles(&[[0, 1, 2], [0, 2, 3], [2, 1, 0], [3, 2, 0], [0, 1, 2]]);
    for mesh in [square_builder(), doubled].map(|builder| builder.build().unwrap()) {
        let caster = || [with(matte([0.0, 0.0, -1.0], 0.25), |object| object.mesh = mesh.clone())];
        let arrives =
            |point, toward: DVec3| Some(f64::from(miss(point, toward) > 0.0) * toward.normalize().z);
        assert_wall(&lit(Light::directional(SLANT), Shadow::Hard, caster()), |point| arrives(point, -SLANT));
        for light in [Light::point(lamp), Light::spot(lamp, DVec3::NEG_Z, 80.0, 85.0)] {
            assert_wall(&lit(light, Shadow::Hard, caster()), |point| arrives(point, lamp - point));
        }
    }
}

#[test]
fn a_caster_behind_the_eye_shades_the_eye_and_the_wall() {
    for far in [20.0, f64::INFINITY] {
        let mut scene = lit(Light::directional(DVec3::NEG_Z), Shadow::Hard, [matte([0.0, 0.0, 3.0], 0.5)]);
        scene.camera = camera(Projection::FovY(90.0), 0.5, far);
        assert_wall(&scene, |point| Some(f64::from(point.truncate().abs().max_element() > 0.5)));
    }
}

#[test]
fn no_light_leaks_along_the_edges_of_a_closed_mesh() {
    let centre = DVec3::new(-1.45, -0.7, 1.0);
    let ball = with(Object::new(stock_mesh("sphere")), |ball| {
        ball.transform = DMat4::from_translation(centre)
            * DMat4::from_rotation_x(0.7)
            * DMat4::from_scale(DVec3::splat(0.6));
    });
    let mut scene = lit(Light::directional(SLANT), Shadow::Hard, [ball]);
    (scene.image.size, scene.image.samples) = ([301; 2], 4);
    assert_wall(&scene, |point| match (point - centre).reject_from(SLANT).length() {
        ..0.57 => Some(0.0),
        0.61.. if (point - centre).truncate().length() > 0.62 => Some(-SLANT.normalize().z),
        _ => None,
    });
}

#[test]
fn each_light_loses_only_its_own_share() {
    let mut scene = lit(Light::directional(SLANT), Shadow::Hard, [matte([0.0, 0.0, -1.0], 0.25)]);
    let other = DVec3::new(0.5, 0.0, -1.0);
    scene.lights.extend(lit(Light::directional(other), Shadow::Hard, []).lights);
    scene.lights.iter_mut().for_each(|light| light.intensity = 0.4);
    assert_wall(&scene, |point| {
        Some(
            [-SLANT, -other]
                .map(|toward| f64::from(miss(point, toward) > 0.0) * toward.normalize().z / 2.0)
                .iter()
                .sum(),
        )
    });
}

#[test]
fn objects_can_opt_out_of_casting_and_receiving() {
    for shadow in [Shadow::Hard, Shadow::Soft] {
        let scene = |shadow| lit(Light::directional(SLANT), shadow, [matte([0.0, 0.0, -1.0], 0.25)]);
        let (mut no_caster, mut no_receiver) = (scene(shadow), scene(shadow));
        (no_caster.objects[1].casts_shadow, no_receiver.objects[0].receives_shadow) = (false, false);
        let unshadowed = picture(&scene(Shadow::None));
        assert!(share_unlike(&picture(&scene(shadow)), &unshadowed) > 0.03);
        assert_eq!(
            [no_caster, no_receiver].map(|scene| share_unlike(&picture(&scene), &unshadowed)),
            [0.0; 2]
        );
    }
}

#[test]
fn a_soft_shadow_is_whole_inside_its_edge_and_absent_outside() {
    let lamp = DVec3::new(-1.0, 0.0, 1.0);
    let arrives = |point, toward: DVec3| {
        Some(miss(point, toward))
            .filter(|miss| miss.abs() > 0.04)
            .map(|miss| f64::from(miss > 0.0) * toward.normalize().z)
    };
    let scene = |light| lit(light, Shadow::Soft, [matte([0.0, 0.0, -1.0], 0.25)]);
    assert_wall(&scene(Light::directional(SLANT)), |point| arrives(point, -SLANT));
    assert_wall(&scene(Light::point(lamp)), |point| arrives(point, lamp - point));

    let partly_lit = |softness| {
        let mut scene = scene(Light::directional(SLANT));
        (scene.lights[0].softness, scene.image.size) = (softness, [256; 2]);
        wall_of(&scene).iter().filter(|(_, light)| (0.2..0.7).contains(light)).count()
    };
    assert!(partly_lit(0.2) > 2 * partly_lit(0.05) && partly_lit(0.05) > 0);
}

#[test]
fn a_cut_out_casts_its_shape() {
    let left_half =
        Texture::new(&image(64, 64, |x, _| [255, 255, 255, if x < 32 { 255 } else { 0 }])).unwrap();
    let caster = with(matte([0.0, 0.0, -1.0], 0.25), |object| object.texture = Some(left_half));
    assert_wall(&lit(Light::directional(SLANT), Shadow::Soft, [caster]), |point| {
        let through = point - SLANT;
        (miss(point, -SLANT) < -0.04 && through.x.abs() > 0.04)
            .then(|| f64::from(through.x > 0.0) * -SLANT.normalize().z)
    });
}

fn on_show(mesh: Mesh, look: Look) -> Scene {
    let mut scene = Scene::from(mesh);
    (scene.image.size, scene.camera) = ([96, 96], Camera::look_at(DVec3::new(3.0, 3.0, 5.0), DVec3::ZERO));
    scene.set_look(look);
    scene
}

#[test]
fn the_studio_look_changes_the_picture_and_no_data() {
    let [plain, studio] = [Look::Plain, Look::Studio].map(|look| on_show(stock_mesh("knot"), look));
    for &name in Channel::ALL {
        assert_eq!(
            channel::<u8>(&plain, name) == channel::<u8>(&studio, name),
            name != Channel::Color,
            "{name:?}"
        );
    }
}

#[test]
fn the_ground_shadow_is_black_and_partly_clear_over_a_transparent_background() {
    let mut scene = on_show(stock_mesh("cube"), Look::Studio);
    scene.image.background = None;
    let picture: RgbaImage = picture(&scene);
    let shadow = picture.pixels().filter(|pixel| pixel.0[..3] == [0; 3] && (8..250).contains(&pixel[3]));
    assert!(shadow.count() > 100 && picture[(0, 0)][3] == 0);
}

#[test]
fn neutral_tone_mapping_follows_its_specification() {
    // Under the knee, 0.04 comes off a colour whose least channel is over 0.08. Above it, grey tends to 1.
    for (light, expected) in
        [(0.5, 0.46), (0.05, 6.25 * 0.05 * 0.05), (2.0, 1.0 - 0.24 * 0.24 / (1.96 + 0.24 - 0.76))]
    {
        let mut scene = lit(Light::directional(DVec3::NEG_Z), Shadow::None, []);
        (scene.ambient, scene.lights[0].intensity, scene.image.tone_mapping) =
            (0.0, light, ToneMapping::Neutral);
        assert_light(picture(&scene)[(9, 9)], [expected; 3]);
    }
}

#[test]
fn a_hard_shadow_has_a_cut_outs_holes_and_falls_rightly_on_a_depth_range() {
    let direct = -SLANT.normalize().z;
    let left_half =
        Texture::new(&image(64, 1, |x, _| [255, 255, 255, if x < 32 { 255 } else { 0 }])).unwrap();
    let caster = matte([0.0, 0.0, -1.0], 0.25);
    let leaf = with(caster.clone(), |object| object.texture = Some(left_half));
    assert_wall(&lit(Light::directional(SLANT), Shadow::Hard, [leaf]), |point| {
        let outside = miss(point, -SLANT).max(point.x - 0.5);
        (outside.abs() > 0.02).then_some(if outside > 0.0 { direct } else { 0.0 })
    });
    let mut squeezed = lit(Light::directional(SLANT), Shadow::Hard, [caster]);
    squeezed.objects[0].depth_range = [0.7, 1.0];
    assert_wall(&squeezed, |point| {
        let outside = miss(point, -SLANT);
        (outside.abs() > 0.02).then_some(if outside > 0.0 { direct } else { 0.0 })
    });
}
