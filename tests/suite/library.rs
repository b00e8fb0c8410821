//! The library's edges: bad data, reuse, and the output formats.

use proptest::prelude::*;
use zraster::glam::{DMat4, DVec3, DVec4};
use zraster::image::{self, Luma};
use zraster::{Camera, Color, ErrorKind, Light, Mesh, Plane, Projection, Renderer, Scene, Texture, output};

use crate::support::*;

#[test]
fn bad_meshes_are_errors() {
    let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];
    let builder = || Mesh::builder(&corners).triangles(&[[0, 1, 2]]);
    let results = [
        Mesh::new::<[f32; 3]>(&[], &[]),
        Mesh::new(&corners, &[[0, 1, 3]]),
        Mesh::new(&[[f32::NAN, 0.0, 0.0]], &[[0, 0, 0]]),
        builder().lines(&[[0, u32::MAX]]).build(),
        builder().normals(&corners[..2]).build(),
        builder().uvs(&[[f32::INFINITY, 0.0]; 3]).build(),
        builder().colors(&[Color::new(2.0, 0.0, 0.0); 3]).build(),
    ];
    insta::assert_snapshot!(results.map(|result| format!("{}\n", result.unwrap_err())).concat());
}

#[test]
fn sizes_past_the_limit_are_refused() {
    let mut scene = Scene::new();
    scene.image.size = [16_385, 1];
    assert_eq!(zraster::render(&scene).unwrap_err().kind(), ErrorKind::TooLarge);
    assert_eq!(
        Texture::new(&image::GrayImage::new(1, 16_385).into()).unwrap_err().kind(),
        ErrorKind::TooLarge
    );
    assert_eq!(Texture::new(&image::GrayImage::new(0, 0).into()).unwrap_err().kind(), ErrorKind::Invalid);
    scene = Scene::new();
    scene.objects = vec![zraster::Object::new(stock_mesh("knot")); 430_000];
    assert_eq!(scene.view().unwrap_err().kind(), ErrorKind::TooLarge);
    scene.objects = vec![with(square([0.0; 3], 1.0, RED), |mirror| mirror.mirror = 1.0); 257];
    assert_eq!(scene.view().unwrap_err().kind(), ErrorKind::TooLarge);
}

#[test]
fn a_renderer_carries_nothing_from_one_scene_to_the_next() {
    let mut renderer = Renderer::new();
    for name in [
        "showcase",
        "modes/ids",
        "materials/translucent",
        "cameras/mirror-wall",
        "basics/one-sample",
        "showcase",
    ] {
        let scene = stock_scene(name);
        assert!(covered_share(&scene) > 0.05, "{name}");
        assert!(*renderer.render(&scene).unwrap().color() == picture(&scene), "{name}");
    }
    let mut broken = Scene::new();
    broken.ambient = f32::NAN;
    assert!(renderer.render(&broken).is_err());
    assert_eq!(renderer.frame().unwrap().color().width(), 1280);
}

#[test]
fn the_bins_of_a_thousand_instances_stay_within_their_bound() {
    let knot = zraster::Object::new(stock_mesh("knot"));
    let place =
        |index: u32| DMat4::from_translation(DVec3::new((index % 40).into(), (index / 40).into(), 0.0) * 2.0);
    let mut scene = Scene::new();
    scene.objects.extend((0..1000).map(|index| with(knot.clone(), |knot| knot.transform = place(index))));
    let mut renderer = Renderer::new().with_threads(2).unwrap();
    renderer.render(&scene).unwrap();
    // These clusters are a few pixels across, so on average one touches well under 1.5 tiles.
    let (clusters, tiles) = (1000 * knot.mesh.triangle_count().div_ceil(64), 10 * 12);
    assert!((16 * clusters / 2..32 * clusters * 3 / 2 + 88 * tiles * 2).contains(&renderer.bin_bytes()));
}

fn extreme() -> impl Strategy<Value = f64> {
    let special = vec![0.0, -0.0, 1e-300, 1e-38, 1e-20, 1e20, -3e38, 1e300, f64::INFINITY, f64::NAN];
    prop_oneof![12 => -3.0..3.0, 1 => prop::sample::select(special)]
}

/// Either every instruction set refuses the scene, or all draw the same picture.
#[test]
fn extreme_numbers_neither_panic_nor_part_the_instruction_sets() {
    let drawn = std::cell::Cell::new(0);
    proptest!(seeded(600), |(numbers in prop::array::uniform32(extreme()), flags: [bool; 8])| {
        let point = |at: usize| DVec3::from_slice(&numbers[at..]);
        let positions = [point(0), point(3), point(6)].map(|point| point.as_vec3());
        let uvs = [point(9), point(10), point(11)].map(|point| point.truncate().as_vec2());
        let mesh =
            Mesh::builder(&positions).triangles(&[[0, 1, 2]]).lines(&[[0, 1]]).points(&[2]).uvs(&uvs).build();
        prop_assume!(mesh.is_ok());
        let mut object = zraster::Object::new(mesh.unwrap());
        object.transform = DMat4::from_translation(point(13)) * DMat4::from_scale(point(16));
        object.texture = Some(Texture::new(&image(4, 4, |x, y| [90, 200, 30, (x * y * 28) as u8])).unwrap());
        (object.depth_offset, object.polygon_offset) =
            (numbers[19] * f64::from(flags[0]), [numbers[20], numbers[21]]);
        (object.sky, object.mirror, object.specular) =
            (flags[1] && flags[2], f32::from(!flags[1]), flags[3].then_some(RED));
        let mut scene = scene(
            [24, 16],
            if flags[4] { Camera::look_at(point(22), DVec3::ZERO) } else { Camera::default() },
            [object, square([0.0; 3], 1.0, BLUE)],
        );
        scene.lights.push(Light::point(point(25)));
        scene.camera.clip_planes.push(DVec4::from_slice(&numbers[28..]));
        scene.camera.projection =
            if flags[5] { Projection::Orthographic(None) } else { Projection::default() };
        (scene.camera.depth_clamp, scene.image.samples) = (flags[6], if flags[7] { 4 } else { 1 });

        let draw = |set| {
            Renderer::new()
                .with_instruction_set(set)
                .unwrap()
                .with_buffers(true)
                .render(&scene)
                .ok()
                .map(|frame| frame.color().clone())
        };
        let pictures: Vec<_> = zraster::InstructionSet::available().into_iter().map(draw).collect();
        prop_assert!(pictures.iter().all(|picture| *picture == pictures[0]));
        prop_assert_eq!(
            zraster::inspect::inspect(&mut Renderer::new(), &scene, Some([9, 9]))
                .map(|found| found.plot() + &found.to_string())
                .is_ok(),
            pictures[0].is_some()
        );
        drawn.set(drawn.get() + usize::from(pictures[0].is_some() && covered_share(&scene) > 0.0));
    });
    assert!(drawn.get() > 60, "only {} scenes showed anything", drawn.get());
}

#[test]
fn png_files_decode_to_their_pixels_on_both_encoders() {
    for (width, height) in [(33, 7), (1031, 600), (16_384, 33), (33, 16_000)] {
        for has_alpha in [false, true] {
            let source = image(width, height, |x, y| {
                [(x * y / 7) as u8, (x ^ y) as u8, (y / 3) as u8, if has_alpha { x as u8 } else { 255 }]
            })
            .into_rgba8();
            let file = output::png(&source);
            let mut decoder = png::Decoder::new(std::io::Cursor::new(&file));
            decoder.ignore_checksums(false);
            let mut reader = decoder.read_info().unwrap();
            reader
                .next_frame(&mut vec![0; reader.output_buffer_size().unwrap()])
                .and_then(|_| reader.finish())
                .unwrap();
            let decoded = image::load_from_memory(&file).unwrap();
            assert_eq!(decoded.color().has_alpha(), has_alpha);
            assert!(decoded.into_rgba8() == source);
        }
    }
}

#[test]
fn buffers_are_packed_as_documented() {
    let decode = |file: &[u8]| image::load_from_memory(file).unwrap();
    assert_eq!(
        decode(&output::zbuffer_png(&Plane::from_pixel(1, 1, Luma([0x12_3456])))).as_bytes(),
        [0x12, 0x34, 0x56]
    );
    let depth = output::depth_png(&Plane::from_raw(4, 1, vec![0.0, 1.2346, 65.535, 70.0]).unwrap(), 1000.0);
    assert_eq!(
        (decode(&depth.bytes).into_luma16().into_raw(), depth.overflowed),
        (vec![0, 1235, 65_535, 65_535], 1)
    );

    let file = output::npy(&Plane::<u32>::from_raw(2, 1, vec![1, 258]).unwrap());
    let (header, data) = file.split_at(128);
    assert!(
        header.starts_with(
            b"\x93NUMPY\x01\x00\x76\x00{'descr': '<u4', 'fortran_order': False, 'shape': (1, 2), }"
        ) && header.ends_with(b" \n")
    );
    assert_eq!(data, [1, 0, 0, 0, 2, 1, 0, 0]);
}

#[cfg(unix)]
#[test]
fn writing_keeps_links_and_permissions_and_leaves_nothing_else() {
    use std::os::unix::fs::PermissionsExt;
    let folder = Folder::new();
    folder.put("real", "old");
    std::fs::set_permissions(folder.path("real"), PermissionsExt::from_mode(0o640)).unwrap();
    std::os::unix::fs::symlink("real", folder.path("link")).unwrap();
    output::write(folder.path("link"), b"new").unwrap();
    assert_eq!(std::fs::read(folder.path("real")).unwrap(), b"new");
    assert_eq!(folder.path("real").metadata().unwrap().permissions().mode() & 0o777, 0o640);
    assert_eq!(folder.path("").read_dir().unwrap().count(), 2);
}
