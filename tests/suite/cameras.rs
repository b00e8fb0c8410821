//! Projection matrices against worked values, and cameras against their definitions.

use proptest::prelude::*;
use zraster::glam::{DMat4, DVec2, DVec3, DVec4};
use zraster::projection::*;
use zraster::{Axes, Camera, Pose, Projection, Scene, output};

use crate::support::*;

pub const UNIT: Window = Window::new(-1.0, 1.0, -1.0, 1.0);

#[test]
fn worked_values() {
    let wide = Window::new(-2.0, 2.0, -1.0, 1.0);
    let cases = [
        (frustum(UNIT, 1.0, 3.0), [0.0, 0.0, -1.0, 1.0], [0.0, 0.0, -1.0], 0),
        (frustum(UNIT, 1.0, 3.0), [0.0, 0.0, -2.0, 1.0], [0.0, 0.0, 0.5], 12_582_911),
        (frustum(UNIT, 1.0, 3.0), [0.0, 0.0, -2.75, 1.0], [0.0, 0.0, 0.909_090_909], 16_014_614),
        (
            frustum(Window::new(-1.0, 3.0, -2.0, 1.0), 2.0, 10.0),
            [1.0, -1.0, -4.0, 1.0],
            [-0.25, 0.0, 0.25],
            10_485_759,
        ),
        (orthographic(wide, 1.0, 5.0), [1.0, 0.5, -2.0, 1.0], [0.5, 0.5, -0.5], 4_194_304),
        (
            frustum(UNIT, 1.0, f64::INFINITY),
            [0.0, 0.0, -1.0, 0.0],
            [0.0, 0.0, 1.0 - INFINITE_EPSILON],
            16_777_213,
        ),
        (
            infinite(UNIT, 1.0, INFINITE_EPSILON),
            [0.0, 0.0, -1000.0, 1.0],
            [0.0, 0.0, 0.997_999_762],
            16_760_436,
        ),
        (infinite(UNIT, 1.0, 0.0), [0.0, 0.0, -1.0, 0.0], [0.0, 0.0, 1.0], MAX_DEPTH),
        (left_handed(frustum(UNIT, 1.0, 3.0)), [1.0, 0.0, 2.0, 1.0], [0.5, 0.0, 0.5], 12_582_911),
    ];
    for (matrix, point, ndc, depth) in cases {
        let clip = matrix * DVec4::from(point);
        assert!((clip.truncate() / clip.w).abs_diff_eq(ndc.into(), 1e-9), "{point:?}");
        assert_eq!(window_depth(clip.z / clip.w), depth);
    }
}

#[test]
fn worked_offset_oblique_plane_and_step() {
    let matrix = frustum(UNIT, 1.0, 100.0);
    let point = DVec3::new(0.3, 0.2, -10.0);
    let epsilon = offset_epsilon(matrix, point, 0.01);
    assert!((epsilon + 0.000_202_222).abs() < 1e-9);
    assert!(
        (offset_depth(matrix, epsilon).project_point3(point) - matrix.project_point3(point))
            .abs_diff_eq(DVec3::Z * epsilon, 1e-15)
    );
    assert_eq!(offset_epsilon(matrix, point, 1e-12), -(0.5f64.powi(21)));

    let tilted = oblique(matrix, DVec4::new(0.0, 0.6, -0.8, -4.0)).unwrap();
    assert!(tilted.row(2).abs_diff_eq(DVec4::new(0.0, 0.882_352_941, -0.176_470_588, -5.882_352_941), 1e-9));
    assert!((tilted.project_point3(DVec3::new(0.0, 0.0, -5.0)).z + 1.0).abs() < 1e-12);
    assert!((tilted.project_point3(DVec3::new(0.0, 100.0, -100.0)).z - 1.0).abs() < 1e-12);

    for (near, step) in [(0.01, 0.0596), (1.0, 0.000_595)] {
        assert!((depth_step(frustum(UNIT, near, 1000.0), DVec3::NEG_Z * 100.0) / step - 1.0).abs() < 1e-3);
    }
}

#[test]
fn matrices() {
    let plane = DVec4::new(0.0, 0.6, -0.8, -4.0);
    let named = [
        ("frustum", frustum(Window::new(-1.0, 3.0, -2.0, 1.0), 2.0, 10.0)),
        ("fov_y 90 at 2:1", frustum(Window::from_fov_y(90.0, 2.0, 1.0), 1.0, 3.0)),
        ("orthographic", orthographic(Window::new(-2.0, 2.0, -1.0, 1.0), 1.0, 5.0)),
        ("infinite", frustum(UNIT, 1.0, f64::INFINITY)),
        ("oblique", oblique(frustum(UNIT, 1.0, 100.0), plane).unwrap()),
        ("oblique orthographic", oblique(orthographic(UNIT, 1.0, 100.0), plane).unwrap()),
        ("reflection in y = 2", reflection(DVec4::new(0.0, 3.0, 0.0, -6.0))),
    ];
    let describe = |(name, matrix): (&str, DMat4)| {
        format!("{name}\n{}", [0, 1, 2, 3].map(|row| format!("  {:.9}\n", matrix.row(row) + 0.0)).concat())
    };
    insta::assert_snapshot!(named.map(describe).concat());
}

pub fn any_camera() -> impl Strategy<Value = Camera> {
    let window = Window::new(-0.3, 0.5, -0.4, 0.2);
    let intrinsics =
        Projection::Intrinsics { focal: DVec2::new(60.0, 70.0), principal: DVec2::new(30.2, 21.7) };
    let lenses = vec![
        Projection::FovY(50.0),
        Projection::FovX(80.0),
        Projection::Frustum(window),
        Projection::Orthographic(Some(window)),
        intrinsics,
    ];
    let axes = prop::sample::select(vec![Axes::OpenGl, Axes::LeftHanded, Axes::OpenCv]);
    (prop::array::uniform3(1.0..5.0), prop::sample::select(lenses), axes, any::<[bool; 3]>()).prop_map(
        |(eye, projection, axes, [infinite, tilted, raw])| {
            let mut camera = Camera::look_at(eye.into(), DVec3::ZERO);
            let far = if infinite && !matches!(projection, Projection::Orthographic(_)) {
                f64::INFINITY
            } else {
                50.0
            };
            (camera.projection, camera.axes, camera.near, camera.far) =
                (projection, axes, Some(0.5), Some(far));
            if raw {
                let view = scene([64, 48], camera.clone(), []).view().unwrap();
                (camera.pose, camera.projection) =
                    (Pose::Matrix(view.view_matrix()), Projection::Matrix(view.projection_matrix()));
                (camera.near, camera.far) = (None, None);
            }
            camera.near_plane = tilted.then_some(DVec4::new(-0.3, -0.5, -0.2, 0.9));
            camera
        },
    )
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn project_then_unproject_returns_the_point(
        camera in any_camera(),
        point in prop::array::uniform3(-0.5..0.5),
    ) {
        let view = scene([64, 48], camera, []).view().unwrap();
        prop_assert!(view.unproject(view.project(point.into()).unwrap()).abs_diff_eq(point.into(), 1e-10));
    }

    #[test]
    fn a_printed_camera_reads_back_the_same(camera in any_camera()) {
        let folder = Folder::new();
        folder
            .put("a.obj", TRIANGLE_OBJ)
            .put("a.toml", format!("{}[[object]]\nmesh = 'a.obj'", output::camera_toml(&camera)));
        prop_assert_eq!(folder.load("a.toml").unwrap().scene.camera, camera);
    }

    #[test]
    fn an_oblique_far_plane_keeps_the_whole_frustum_and_touches_it(
        normal in prop::array::uniform2(-0.5..0.5),
        parallel: bool,
    ) {
        let matrix = if parallel { orthographic(UNIT, 1.0, 20.0) } else { frustum(UNIT, 1.0, 20.0) };
        let tilted = oblique(matrix, DVec4::new(normal[0], normal[1], -1.0, -3.0)).unwrap();
        let far_corners = [(-1.0, -1.0), (-1.0, 1.0), (1.0, -1.0), (1.0, 1.0)]
            .map(|(x, y)| matrix.inverse().project_point3(DVec3::new(x, y, 1.0)));
        let deepest =
            far_corners.map(|corner| tilted.project_point3(corner).z).into_iter().fold(f64::MIN, f64::max);
        prop_assert!((deepest - 1.0).abs() < 1e-9);
    }
}

#[test]
fn a_point_lands_on_the_pixel_that_the_intrinsics_give() {
    let (focal, principal) = (DVec2::new(525.0, 540.0), DVec2::new(101.3, 55.1));
    let mut camera = camera(Projection::Intrinsics { focal, principal }, 0.1, 10.0);
    camera.axes = Axes::OpenCv;
    let (pixel, depth) = (DVec2::new(150.0, 20.0), 3.0);
    let point = ((pixel - principal) / focal * depth).extend(depth);
    // A tenth of a pixel wide, so that half a pixel's error would miss every centre.
    let scene = scene([200, 120], camera, [square(point.to_array(), 0.05 * depth / focal.x, RED)]);
    let hits: Vec<(u32, u32)> = buffers(&scene)
        .ids
        .enumerate_pixels()
        .filter(|(.., id)| id[0] == 1)
        .map(|(x, y, _)| (x, y))
        .collect();
    assert_eq!(hits, [(150, 20)]);
    let matrix = scene.view().unwrap().intrinsics().unwrap();
    assert!((matrix * point / depth).abs_diff_eq(pixel.extend(1.0), 1e-9));
}

#[test]
fn each_convention_of_axes_puts_a_point_where_it_says() {
    let seen = |axes: Axes, pose: Pose, point: [f64; 3]| {
        let mut camera = camera(Projection::FovX(90.0), 0.1, 10.0);
        (camera.axes, camera.pose) = (axes, pose);
        scene([200, 100], camera, []).view().unwrap().project(point.into()).unwrap()
    };
    let (identity, along_z) = (Pose::Matrix(DMat4::IDENTITY), Camera::look_at(DVec3::ZERO, DVec3::Z).pose);
    for (axes, pose, point) in [
        (Axes::OpenGl, identity, [1.0, 0.5, -2.0]),
        (Axes::LeftHanded, identity, [1.0, 0.5, 2.0]),
        (Axes::OpenCv, identity, [1.0, -0.5, 2.0]),
        (Axes::OpenGl, along_z, [-1.0, 0.5, 2.0]),
        (Axes::LeftHanded, along_z, [1.0, 0.5, 2.0]),
    ] {
        assert!(seen(axes, pose, point).abs_diff_eq(DVec3::new(150.0, 25.0, 2.0), 1e-9), "{axes:?}");
    }
}

/// The first and last column and row that show anything.
fn extent(scene: &Scene) -> [u32; 4] {
    let ids = buffers(scene).ids;
    let covered = ids.enumerate_pixels().filter(|(.., id)| id[0] != 0);
    covered.fold([u32::MAX, 0, u32::MAX, 0], |[left, right, top, bottom], (x, y, _)| {
        [left.min(x), right.max(x), top.min(y), bottom.max(y)]
    })
}

#[test]
fn framing_fills_and_centres_at_any_scale_shape_and_lens() {
    let off_centre = Projection::Intrinsics { focal: DVec2::splat(150.0), principal: DVec2::new(10.0, 20.0) };
    for projection in [Projection::default(), Projection::Orthographic(None), off_centre] {
        for (scale, size) in [(1e-9, [200, 100]), (1.0, [100, 200]), (1e9, [150, 150])] {
            let mut scene = Scene::from(stock_mesh("knot"));
            (scene.image.size, scene.camera.projection) = (size, projection);
            scene.objects[0].transform =
                DMat4::from_scale(DVec3::splat(scale)) * DMat4::from_translation(DVec3::X * 50.0);
            let [left, right, top, bottom] = extent(&scene).map(f64::from);
            let [width, height] = size.map(f64::from);
            let fill = ((right - left + 1.0) / width).max((bottom - top + 1.0) / height);
            assert!((0.85..0.91).contains(&fill), "{projection:?} at {scale}: {fill}");
            // Under a lopsided lens, equal room in space is not equal room in the image.
            let allowed = if projection == off_centre { 0.25 } else { 0.03 };
            assert!(
                (left + right - width).abs() < allowed * width
                    && (top + bottom - height).abs() < allowed * height
            );
        }
    }
}

#[test]
fn fitted_planes_hold_the_scene_tightly() {
    let mut scene = scene(
        [8, 8],
        Camera::look_at(DVec3::ZERO, DVec3::NEG_Z),
        [square([0.0, 0.0, -2.0], 1.0, RED), square([0.0, 0.0, -7.0], 1.0, RED)],
    );
    assert_eq!(scene.view().unwrap().range(), Some([2.0 * 0.99, 7.0 * 1.01]));
    scene.objects.push(with(square([0.0; 3], 1.0, RED), |sky| sky.sky = true));
    assert_eq!(scene.view().unwrap().range(), Some([2.0 * 0.99, 7.0 * 1.01]));
}

#[test]
fn a_turntable_keeps_its_distance_and_the_whole_model_in_view() {
    let mut scene = Scene::from(stock_mesh("cube"));
    scene.image.size = [120, 90];
    scene.objects[0].transform = DMat4::from_scale(DVec3::new(3.0, 0.5, 1.0));
    let mut eyes = Vec::new();
    for camera in scene.turntable(8).unwrap() {
        scene.camera = camera;
        let [left, right, top, bottom] = extent(&scene);
        assert!(left > 0 && right < 119 && top > 0 && bottom < 89);
        eyes.push(scene.view().unwrap().eye());
    }
    for (frame, eye) in eyes.iter().enumerate() {
        assert!(eye.abs_diff_eq(eyes[0].rotate_y((45.0 * frame as f64).to_radians()), 1e-9));
    }
}
