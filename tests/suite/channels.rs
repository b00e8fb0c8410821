//! The data channels, against closed-form answers and the plain f64 surface that `inspect` reports.

use serde_json::Value;
use zraster::glam::{DMat4, DVec3, Vec3};
use zraster::inspect::inspect;
use zraster::{
    Camera, Channel, Color, Material, Mesh, NormalSpace, Object, Projection, Renderer, Scene, Targets,
    Texture, Values, ValuesMut, output,
};

use crate::support::*;

const CORNERS: [[f32; 3]; 3] = [[-3.0, -1.0, 1.5], [2.0, -1.5, -0.5], [0.0, 2.0, -4.0]];

fn slanted() -> Scene {
    let mesh = Mesh::builder(&CORNERS)
        .triangles(&[[0, 0, 0], [0, 1, 2]])
        .uvs(&[[0.0, 0.0], [2.0, 0.0], [0.5, 1.0]])
        .build()
        .unwrap();
    let mut object = with(Object::new(mesh), |object| {
        (object.id, object.color) = (Some(70_000), Some(Color::from_rgb8(10, 200, 90)))
    });
    object.transform = DMat4::from_translation(DVec3::NEG_Z * 4.0);
    scene([150, 70], camera(Projection::FovY(60.0), 0.1, 100.0), [object])
}

#[test]
fn every_channel_is_the_rays_meeting_with_the_triangle() {
    let scene = slanted();
    let ([a, b, c], view) =
        (CORNERS.map(|corner| Vec3::from(corner).as_dvec3() - DVec3::Z * 4.0), scene.view().unwrap());
    let area = (b - a).cross(c - a);
    let [ids, faces, parts] =
        [Channel::Ids, Channel::Faces, Channel::Parts].map(|kind| channel::<u32>(&scene, kind));
    let [weights, normals, positions] = [Channel::Barycentrics, Channel::Normals, Channel::Positions]
        .map(|kind| channel::<[f32; 3]>(&scene, kind));
    let (depths, uvs) = (channel::<f32>(&scene, Channel::Depth), channel::<[f32; 2]>(&scene, Channel::Uvs));
    let albedo = channel::<[u8; 4]>(&scene, Channel::Albedo);
    assert!(ids.iter().filter(|&&id| id > 0).count() > 1000);
    for at in 0..ids.len() {
        if ids[at] == 0 {
            assert_eq!(
                (faces[at], parts[at], depths[at], uvs[at], albedo[at]),
                (0, 0, 0.0, [0.0; 2], [0; 4])
            );
            assert_eq!([weights[at], normals[at], positions[at]], [[0.0; 3]; 3]);
            continue;
        }
        let ray = view.unproject(DVec3::new((at % 150) as f64 + 0.5, (at / 150) as f64 + 0.5, 1.0));
        let point = ray * a.dot(area) / ray.dot(area);
        let exact = DVec3::from(
            [(b, c), (c, a), (a, b)]
                .map(|(p, q)| (p - point).cross(q - point).dot(area) / area.length_squared()),
        );
        let is_near = |ours: [f32; 3], exact: DVec3| Vec3::from(ours).as_dvec3().abs_diff_eq(exact, 1e-6);
        assert_eq!((ids[at], faces[at], parts[at], albedo[at]), (70_000, 2, 1, [10, 200, 90, 255]));
        assert!((f64::from(depths[at]) + point.z).abs() < 1e-6);
        assert!(
            is_near(weights[at], exact)
                && is_near(positions[at], point)
                && is_near(normals[at], area.normalize())
        );
        assert!(is_near(
            [uvs[at][0], uvs[at][1], 0.0],
            DVec3::new(2.0 * exact.y + 0.5 * exact.z, exact.z, 0.0)
        ));
    }
}

#[test]
fn channels_agree_with_the_scalar_surface_under_every_camera() {
    for name in [
        "cameras/matrix",
        "cameras/orthographic",
        "cameras/left-handed",
        "basics/behind-the-eye",
        "materials/lines-and-points",
        "materials/mtl",
    ] {
        let mut scene = stock_scene(name);
        scene.image.size = [64, 48];
        let (depths, faces) =
            (channel::<f32>(&scene, Channel::Depth), channel::<u32>(&scene, Channel::Faces));
        let positions = channel::<[f32; 3]>(&scene, Channel::Positions);
        let covered: Vec<usize> = (0..faces.len()).filter(|&at| faces[at] > 0).collect();
        for &at in covered.iter().step_by(covered.len() / 12) {
            let report = inspect(&mut Renderer::new(), &scene, Some([at as u32 % 64, at as u32 / 64]))
                .unwrap()
                .to_json();
            let pixel = &serde_json::from_str::<Value>(&report).unwrap()["pixel"];
            assert_eq!(pixel["face"], faces[at]);
            assert!(
                (0..3).all(|axis| (pixel["world"][axis].as_f64().unwrap() - f64::from(positions[at][axis]))
                    .abs()
                    < 1e-5),
                "{name}"
            );
            // A line's square end reaches past it, where the two may choose different points.
            assert!(
                name.contains("lines")
                    || (pixel["depth"].as_f64().unwrap() / f64::from(depths[at]) - 1.0).abs() < 1e-6,
                "{name}"
            );
        }
    }
}

#[test]
fn a_channel_is_the_same_alone_among_others_and_in_the_callers_buffer() {
    for (name, samples) in [("materials/translucent", 1), ("materials/cut-out", 4), ("cameras/sky", 1)] {
        let mut scene = stock_scene(name);
        (scene.image.size, scene.image.samples) = ([131, 77], samples);
        let mut renderer = Renderer::new().with_channels(Channel::ALL.iter().copied());
        let all = renderer.render(&scene).unwrap().clone();
        for &kind in Channel::ALL {
            assert!(channel::<u8>(&scene, kind) == all.channel(kind).unwrap().as_bytes(), "{name}: {kind}");
        }
        let mut normals = vec![9.0; 131 * 77 * 3];
        renderer
            .render_into(&scene, Targets::new().with(Channel::Normals, ValuesMut::F32(&mut normals)))
            .unwrap();
        assert!(all.channel(Channel::Normals) == Some(Values::F32(&normals)));
        for wrong in [Channel::Depth, Channel::Ids] {
            assert!(
                renderer
                    .render_into(&scene, Targets::new().with(wrong, ValuesMut::F32(&mut normals)))
                    .is_err()
            );
        }
    }
    let mut renderer = Renderer::new().with_channels([Channel::Depth]);
    assert!(
        renderer
            .render(&slanted())
            .is_ok_and(|frame| frame.color().is_empty() && frame.channel(Channel::Ids).is_none())
    );
}

#[test]
fn camera_space_normals_have_opencvs_axes() {
    let mut scene =
        scene([8, 8], Camera::look_at(DVec3::new(0.0, 3.0, 4.0), DVec3::ZERO), [square([0.0; 3], 9.0, RED)]);
    scene.image.samples = 4;
    let mut renderer =
        Renderer::new().with_channels([Channel::Normals]).with_normal_space(NormalSpace::Camera);
    let Some(Values::F32(normals)) = renderer.render(&scene).unwrap().channel(Channel::Normals) else {
        panic!()
    };
    assert!(Vec3::from_slice(&normals[3 * 36..]).abs_diff_eq(Vec3::new(0.0, 0.6, -0.8), 1e-6));
}

#[test]
fn png_files_have_the_documented_encodings() {
    let mut renderer = Renderer::new().with_channels(Channel::ALL.iter().copied());
    let (scene, at) = (slanted(), 35 * 150 + 75);
    let frame = renderer.render(&scene).unwrap();
    let decoded = |kind: Channel| {
        zraster::image::load_from_memory(&output::channel_png(frame, kind, 100.0).unwrap().bytes).unwrap()
    };
    let is = |levels: [u16; 3], values: [f32; 3], scale: f32, bias: f32| {
        (0..3).all(|i| (f32::from(levels[i]) - values[i] * scale - bias).abs() <= 0.51)
    };
    let vector = |kind: Channel| channel::<[f32; 3]>(&scene, kind)[at];
    assert!(is(
        decoded(Channel::Positions).into_rgb16()[(75, 35)].0,
        vector(Channel::Positions),
        100.0,
        32_768.0
    ));
    assert!(is(
        decoded(Channel::Barycentrics).into_rgb16()[(75, 35)].0,
        vector(Channel::Barycentrics),
        65_535.0,
        0.0
    ));
    assert!(is(
        decoded(Channel::Normals).into_rgb8()[(75, 35)].0.map(u16::from),
        vector(Channel::Normals),
        127.5,
        127.5
    ));
    let [u, v] = channel::<[f32; 2]>(&scene, Channel::Uvs)[at];
    assert!(is(decoded(Channel::Uvs).into_rgb16()[(75, 35)].0, [u.fract(), v, 0.0], 65_535.0, 0.0));
    assert_eq!(
        (decoded(Channel::Faces).into_rgb8()[(75, 35)].0, decoded(Channel::Parts).into_luma16()[(75, 35)].0),
        ([0, 0, 2], [1])
    );
    assert!(output::channel_png(frame, Channel::Ids, 1.0).unwrap().overflowed > 1000);
    assert!(
        String::from_utf8_lossy(&output::channel_npy(frame, Channel::Uvs).unwrap()[..128])
            .contains("'<f4', 'fortran_order': False, 'shape': (70, 150, 2)")
    );
}

#[test]
fn triangles_keep_their_numbers_under_several_materials() {
    let paints = [RED, BLUE].map(|color| {
        let mut material = Material::default();
        (material.color, material.unlit) = (Some(color), true);
        material
    });
    let scene = flat_scene(8, [Object::new(square_builder().materials(&paints, &[1, 0]).build().unwrap())]);
    let (faces, picture) = (channel::<u32>(&scene, Channel::Faces), picture(&scene));
    assert_eq!(
        [(faces[63], picture[(7, 7)].0), (faces[0], picture[(0, 0)].0)],
        [(1, [0, 0, 255, 255]), (2, [255, 0, 0, 255])]
    );
    assert!(
        square_builder().materials(&paints, &[2, 0]).build().is_err()
            && square_builder().materials(&paints, &[0]).build().is_err()
    );
}

#[test]
fn new_positions_give_what_a_new_mesh_would() {
    let sheet = |phase: f32| -> Vec<[f32; 3]> {
        (0..900)
            .map(|i| [(i % 30) as f32 / 15.0 - 1.0, (i / 30) as f32 / 15.0 - 1.0])
            .map(|[x, y]| [x + phase, y, 0.2 * (3.0 * x + y + phase).sin()])
            .collect()
    };
    let triangles: Vec<[u32; 3]> =
        (0..870).filter(|i| i % 30 < 29).flat_map(|i| [[i, i + 1, i + 31], [i, i + 31, i + 30]]).collect();
    let moved = Mesh::new(&sheet(0.0), &triangles)
        .unwrap()
        .with_positions(&sheet(0.3))
        .unwrap()
        .with_positions(&sheet(0.9))
        .unwrap();
    let [ours, fresh] = [moved.clone(), Mesh::new(&sheet(0.9), &triangles).unwrap()].map(|mesh| {
        let scene = scene(
            [90, 70],
            Camera::default(),
            [with(Object::new(mesh), |object| object.cull = zraster::Cull::Back)],
        );
        (picture(&scene), buffers(&scene))
    });
    assert!(ours == fresh);
    assert!(moved.with_positions(&CORNERS).is_err() && moved.with_positions(&[[f32::NAN; 3]; 900]).is_err());
    assert!(stock_mesh("square").with_positions(&[[0.0; 3]; 4]).is_err());
}

#[test]
fn smooth_cutouts_cover_the_samples_that_alpha_leaves() {
    // Alpha passes ½ in the middle of the image, which is the centre of column 4.
    let texture = Texture::new(&image(2, 1, |x, _| [255, 0, 0, 255 * x as u8])).unwrap();
    let mut scene =
        flat_scene(9, [with(square([0.0; 3], 1.0, Color::WHITE), |object| object.texture = Some(texture))]);
    (scene.image.samples, scene.image.background) = (4, None);
    assert!([0, 255].contains(&picture(&scene)[(4, 4)][3]));
    scene.image.smooth_cutouts = true;
    assert_eq!([3, 4, 5].map(|x| picture(&scene)[(x, 4)][3]), [0, 128, 255]);
}

#[test]
fn a_point_covers_its_square_at_every_sample() {
    for (size, samples) in [(1.0, 1), (3.0, 1), (2.5, 4), (19.0, 4)] {
        let point = unlit(Mesh::builder(&[[127.3, 63.6, 0.0]]).points(&[0]).build().unwrap(), RED);
        let [left, right, top, bottom] =
            [127.3 - size / 2.0, 127.3 + size / 2.0, 63.6 - size / 2.0, 63.6 + size / 2.0];
        let corners = [[left, top, 0.0], [right, top, 0.0], [right, bottom, 0.0], [left, bottom, 0.0]];
        let [ours, quad] = [
            with(point, |object| object.point_size = size),
            unlit(Mesh::new(&corners, &[[0, 1, 2], [0, 2, 3]]).unwrap(), RED),
        ]
        .map(|object| {
            let mut scene = pixel_scene([150, 80], [object]);
            scene.image.samples = samples;
            picture(&scene)
        });
        assert!(ours == quad && ours[(127, 63)][0] > 0, "{size}");
    }
}
