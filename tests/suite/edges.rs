//! Edges lie on outlines, open borders and creases, and nowhere else.

use zraster::glam::{DMat4, DVec3};
use zraster::{Camera, Channel, Color, Mesh, Object, Scene};

use crate::support::*;

fn edged(mesh: Mesh) -> Object {
    with(unlit(mesh, Color::WHITE), |object| object.edges = true)
}

/// The pixels that are more ink than paper.
fn inked(scene: &mut Scene) -> Vec<DVec3> {
    (scene.image.samples, scene.image.background) = (4, Some(Color::WHITE));
    let drawn = picture(scene);
    let dark = drawn.enumerate_pixels().filter(|(.., pixel)| pixel[0] < 200);
    dark.map(|(x, y, _)| DVec3::new(f64::from(x) + 0.5, f64::from(y) + 0.5, 0.0)).collect()
}

fn distance_to_segment(point: DVec3, [from, to]: [DVec3; 2]) -> f64 {
    let share = ((point - from).dot(to - from) / from.distance_squared(to)).clamp(0.0, 1.0);
    point.distance(from.lerp(to, share))
}

#[test]
fn a_cube_of_loose_triangles_shows_its_nine_visible_edges_unbroken() {
    let corner = |bits: u32| [1, 2, 4].map(|bit| if bits & bit == 0 { -1.0f32 } else { 1.0 });
    let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    let positions = Vec::from_iter(faces.iter().flat_map(|&[a, b, c, d]| [a, b, c, a, c, d]).map(corner));
    let triangles = Vec::from_iter((0..12).map(|face| [0, 1, 2].map(|at| 3 * face + at)));
    let cube = edged(Mesh::new(&positions, &triangles).unwrap());
    let mut scene = scene([200, 160], Camera::look_at(DVec3::new(4.0, 3.0, 5.0), DVec3::ZERO), [cube]);
    let (ink, view) = (inked(&mut scene), scene.view().unwrap());
    let seen = |bits: u32| view.project(corner(bits).map(f64::from).into()).unwrap().with_z(0.0);
    // Corner 0 is the hidden one.
    let edges =
        (1..8).flat_map(|from| [1, 2, 4].map(|bit| [from, from | bit])).filter(|[from, to]| from != to);
    let edges = Vec::from_iter(edges.map(|ends| ends.map(seen)));
    assert_eq!(edges.len(), 9);
    assert!(ink.iter().all(|&pixel| edges.iter().any(|&edge| distance_to_segment(pixel, edge) < 1.6)));
    for point in
        edges.iter().flat_map(|&[from, to]| (0..50).map(move |step| from.lerp(to, f64::from(step) / 50.0)))
    {
        assert!(ink.iter().any(|pixel| pixel.distance(point) < 1.3), "a gap at {point}");
    }
}

#[test]
fn a_ball_has_only_its_outline_and_the_data_channels_have_nothing() {
    let mut ball = edged(stock_mesh("sphere"));
    ball.transform = DMat4::from_scale(DVec3::splat(1.6));
    ball.normalize();
    let mut scene = flat_scene(100, [ball]);
    let ink = inked(&mut scene);
    assert!(
        ink.len() > 200
            && ink.iter().all(|pixel| (pixel.distance(DVec3::new(50.0, 50.0, 0.0)) - 40.0).abs() < 2.0)
    );
    let data = |scene: &Scene| {
        let mut renderer = zraster::Renderer::new().with_buffers(true);
        renderer.render(scene).unwrap().channel(Channel::Zbuffer).unwrap().as_bytes().to_vec()
    };
    let with_edges = data(&scene);
    scene.objects[0].edges = false;
    assert!(with_edges == data(&scene));
}
