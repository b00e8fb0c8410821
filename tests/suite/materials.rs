//! Textures, cut-outs and translucency, against their formulas.

use zraster::glam::{DMat4, Vec2};
use zraster::image::{DynamicImage, ImageBuffer, Luma};
use zraster::{Color, Material, Object, Projection, Texture, TextureMap};

use crate::support::*;

fn textured(image: &DynamicImage, change: impl FnOnce(&mut TextureMap)) -> Object {
    let (mut material, mut map) = (Material::default(), TextureMap::from(Texture::new(image).unwrap()));
    change(&mut map);
    material.color_map = Some(map);
    unlit(square_builder().material(material).build().unwrap(), Color::WHITE)
}

fn black_then_white() -> DynamicImage {
    image(2, 1, |x, _| [[0, 0, 0, 255], [255; 4]][x as usize])
}

#[test]
fn a_texel_a_pixel_reproduces_the_image_at_any_size() {
    for side in [1, 7, 33] {
        let source = image(side, side, |x, y| [(x * 53 + y) as u8, (y * 31) as u8, (x * y) as u8, 255]);
        assert_eq!(picture(&flat_scene(side, [textured(&source, |_| {})])), source.into_rgba8());
    }
}

#[test]
fn magnification_is_bilinear_in_linear_light_and_repeats_or_clamps() {
    for clamp in [false, true] {
        for (x, _, pixel) in
            picture(&flat_scene(16, [textured(&black_then_white(), |map| map.clamp = clamp)]))
                .enumerate_pixels()
        {
            let past_black = (f64::from(x) + 0.5) / 8.0 - 0.5;
            let expected =
                if clamp { past_black.clamp(0.0, 1.0) } else { 1.0 - (past_black.abs() - 1.0).abs() };
            assert_light(*pixel, [expected; 3]);
        }
    }
}

#[test]
fn minification_blends_two_levels_by_the_logarithm_of_the_footprint() {
    for texels_a_pixel in [1.0f32, 1.3, 1.7, 2.0, 9.0] {
        // The one pixel's centre lies on the white texel's. The next level is half grey.
        let map = |map: &mut TextureMap| {
            (map.scale, map.offset) =
                (Vec2::new(texels_a_pixel / 2.0, 0.1), Vec2::new(0.75 - texels_a_pixel / 4.0, 0.0))
        };
        let level = f64::from(texels_a_pixel).log2().min(1.0);
        assert_light(
            picture(&flat_scene(1, [textured(&black_then_white(), map)]))[(0, 0)],
            [1.0 - level / 2.0; 3],
        );
    }
}

#[test]
fn texture_coordinates_are_perspective_correct() {
    let ramp = image(256, 1, |x, _| [to_level((f64::from(x) + 0.5) / 256.0).round() as u8, 0, 0, 255]);
    let mut wall = textured(&ramp, |map| map.clamp = true);
    wall.transform = DMat4::from_translation([0.0, 0.0, -1.5].into()) * DMat4::from_rotation_y(1.0);
    let scene = scene([600, 1], camera(Projection::FovX(90.0), 0.1, 9.0), [wall]);
    for (x, _, pixel) in picture(&scene).enumerate_pixels().filter(|(x, ..)| (100..360).contains(x)) {
        let ray = (f64::from(x) + 0.5) / 300.0 - 1.0;
        let along = 1.5 * ray / (1f64.cos() - ray * 1f64.sin());
        assert!((f64::from(pixel[0]) - to_level(along / 2.0 + 0.5)).abs() < 1.3, "{x}");
    }
}

#[test]
fn sixteen_bit_grey_is_read_whole() {
    let source = ImageBuffer::from_pixel(3, 3, Luma([1000u16])).into();
    let mut scene =
        flat_scene(3, [with(textured(&source, |_| {}), |wall| wall.shading = zraster::Shading::Lambert)]);
    // Bright light brings out what eight bits would have lost: level 4 would give 159.
    (scene.ambient, scene.lights) = (285.0, vec![zraster::Light::directional([0.0, 0.0, 1.0].into())]);
    assert!(
        (f64::from(picture(&scene)[(1, 1)][0]) - to_level(285.0 * to_linear(1000.0 / 65_535.0))).abs() < 1.0
    );
}

#[test]
fn a_cut_out_has_holes_in_colour_depth_and_ids_and_no_fringe() {
    let half = image(8, 8, |x, _| if x < 4 { [0, 255, 0, 255] } else { [255, 0, 0, 0] });
    for samples in [1, 4] {
        let mut scene =
            flat_scene(32, [textured(&half, |map| map.clamp = true), square([0.0, 0.0, -3.0], 2.0, BLUE)]);
        scene.image.samples = samples;
        let frame = buffers(&scene);
        for (x, y, pixel) in picture(&scene).enumerate_pixels() {
            let expected = if x < 16 { ([0, 255, 0, 255], 1, 0.0) } else { ([0, 0, 255, 255], 2, 3.0) };
            assert_eq!((pixel.0, frame.ids[(x, y)][0], frame.depth[(x, y)][0]), expected);
        }
    }
}

#[test]
fn an_opacity_map_blends_by_its_grey() {
    let mut material = Material::default();
    material.opacity_map = Some(Texture::mask(&image(4, 4, |_, _| [153, 153, 153, 255])).unwrap().into());
    assert_light(
        picture(&flat_scene(4, [unlit(square_builder().material(material).build().unwrap(), RED)]))[(1, 1)],
        [0.6, 0.0, 0.0],
    );
}

#[test]
fn crossing_panes_blend_in_depth_order_whatever_order_they_come_in() {
    let pane = |angle: f64, color: Color| {
        with(square([0.0; 3], 3.0, color), |pane| {
            (pane.transform, pane.opacity) = (pane.transform * DMat4::from_rotation_y(angle), Some(0.5))
        })
    };
    let objects = [
        pane(0.5, RED),
        pane(-0.5, GREEN),
        square([0.0, 0.0, -5.0], 2.0, BLUE),
        with(square([0.0, 0.0, -7.0], 2.0, RED), |hidden| hidden.opacity = Some(0.9)),
    ];
    for (order, samples) in [([0, 1, 2, 3], 1), ([3, 2, 1, 0], 4), ([1, 3, 0, 2], 4)] {
        let mut scene = flat_scene(16, order.map(|index| objects[index].clone()));
        scene.image.samples = samples;
        let (picture, ids) = (picture(&scene), buffers(&scene).ids);
        assert_light(picture[(3, 8)], [0.5, 0.25, 0.25]);
        assert_light(picture[(12, 8)], [0.25, 0.5, 0.25]);
        assert_eq!([3, 12].map(|x| order[ids[(x, 8)][0] as usize - 1]), [0, 1]);
    }
}

#[test]
fn a_transparent_background_has_straight_alpha() {
    let orange = Color::from_rgb8(250, 160, 40);
    for (opacity, alphas) in [(1.0, [0, 64, 128, 191, 255]), (0.4, [0, 25, 51, 77, 102])] {
        let mut scene = flat_scene(
            40,
            [with(triangle([[-0.9, -0.7, 0.0], [0.8, -0.3, 0.0], [0.1, 0.9, 0.0]], orange), |object| {
                object.opacity = Some(opacity)
            })],
        );
        (scene.image.samples, scene.image.background) = (4, None);
        let picture = picture(&scene);
        assert!(picture.pixels().all(|pixel| pixel[3] == 0 || pixel.0[..3] == [250, 160, 40]));
        assert!(alphas.iter().all(|&alpha| picture.pixels().any(|pixel| pixel[3].abs_diff(alpha) <= 1)));
    }
}
