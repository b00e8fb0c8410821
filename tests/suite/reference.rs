//! A plain, slow rasterizer that shares no code with the tuned one, and the tests that compare them.

use proptest::prelude::*;
use zraster::glam::{DMat4, DVec2, DVec3, DVec4, Vec3};
use zraster::projection::MAX_DEPTH;
use zraster::{Camera, Color, Cull, Mesh, Projection, Scene};

use crate::support::*;

/// Each corner has a position and a linear colour.
type Triangle = [(DVec3, DVec3); 3];

/// The same as a user gives it, with sRGB colours.
type GivenTriangle = [([f32; 3], [f32; 3]); 3];

#[derive(Clone, Copy)]
struct Sample {
    id: u32,
    depth: u32,
    /// Steps a pixel, to scale the tolerance for snapping.
    slope: f64,
    color: DVec3,
}

const CENTRE: &[[i64; 2]] = &[[128, 128]];
const FOUR_SAMPLES: &[[i64; 2]] = &[[96, 32], [224, 96], [32, 160], [160, 224]];

fn clip(mut polygon: Vec<(DVec4, DVec3)>) -> Vec<(DVec4, DVec3)> {
    // The side planes stand well outside the image: cutting there would move edges by a rounding.
    let planes = [DVec4::X / 8.0, DVec4::Y / 8.0, DVec4::Z]
        .into_iter()
        .flat_map(|axis| [DVec4::W + axis, DVec4::W - axis]);
    for plane in planes {
        let edges = polygon.iter().zip(polygon.iter().cycle().skip(1));
        let keep = |(from, to): (&(DVec4, DVec3), &(DVec4, DVec3))| {
            let (a, b) = (plane.dot(from.0), plane.dot(to.0));
            let cut = (from.0.lerp(to.0, a / (a - b)), from.1.lerp(to.1, a / (a - b)));
            [(a >= 0.0).then_some(*from), (a * b < 0.0).then_some(cut)]
        };
        polygon = edges.flat_map(keep).flatten().collect();
    }
    polygon
}

fn edge(from: [i64; 2], to: [i64; 2], at: [i64; 2]) -> i64 {
    (to[0] - from[0]) * (at[1] - from[1]) - (to[1] - from[1]) * (at[0] - from[0])
}

/// For each pixel, its samples.
fn rasterize(
    size: [u32; 2],
    clip_from_world: DMat4,
    objects: &[Vec<Triangle>],
    offsets: &[[i64; 2]],
) -> Vec<Vec<Sample>> {
    let empty = Sample { id: 0, depth: MAX_DEPTH, slope: 0.0, color: DVec3::ZERO };
    let mut image = vec![vec![empty; offsets.len()]; (size[0] * size[1]) as usize];
    for (id, triangle) in
        (1..).zip(objects).flat_map(|(id, object)| object.iter().map(move |triangle| (id, triangle)))
    {
        let polygon =
            clip(triangle.map(|(position, color)| (clip_from_world * position.extend(1.0), color)).to_vec());
        for last in 2..polygon.len() {
            fill(size, [polygon[0], polygon[last - 1], polygon[last]], id, offsets, &mut image);
        }
    }
    image
}

fn fill(
    size: [u32; 2],
    mut corners: [(DVec4, DVec3); 3],
    id: u32,
    offsets: &[[i64; 2]],
    image: &mut [Vec<Sample>],
) {
    let snap = |(clip, _): (DVec4, DVec3)| {
        let window = (DVec2::new(clip.x, -clip.y) / clip.w + 1.0) / 2.0 * DVec2::from(size.map(f64::from));
        window.to_array().map(|pixels| (pixels * 256.0).round_ties_even() as i64)
    };
    if edge(snap(corners[0]), snap(corners[1]), snap(corners[2])) < 0 {
        corners.swap(1, 2);
    }
    let [a, b, c] = corners.map(snap);
    let (sides, area) = ([(b, c), (c, a), (a, b)], edge(a, b, c));
    let is_top_or_left =
        |(from, to): ([i64; 2], [i64; 2])| to[1] < from[1] || to[1] == from[1] && to[0] > from[0];
    let weights = |at: [i64; 2]| DVec3::from(sides.map(|(from, to)| edge(from, to, at) as f64 / area as f64));
    let depths = DVec3::from(corners.map(|(clip, _)| (clip.z / clip.w / 2.0 + 0.5) * f64::from(MAX_DEPTH)));
    let slope =
        [[256, 0], [0, 256]].map(|step| (weights(step) - weights([0, 0])).dot(depths).abs()).iter().sum();
    for (index, samples) in image.iter_mut().enumerate().filter(|_| area > 0) {
        let corner = [index as i64 % i64::from(size[0]) * 256, index as i64 / i64::from(size[0]) * 256];
        for (sample, offset) in samples.iter_mut().zip(offsets) {
            let at = [corner[0] + offset[0], corner[1] + offset[1]];
            if !sides.iter().all(|&side| edge(side.0, side.1, at) >= i64::from(!is_top_or_left(side))) {
                continue;
            }
            let depth = weights(at).dot(depths).round() as u32;
            if depth < sample.depth || sample.id == 0 {
                let over_w = weights([corner[0] + 128, corner[1] + 128])
                    / DVec3::from(corners.map(|(clip, _)| clip.w));
                let color: DVec3 = (0..3).map(|i| corners[i].1 * over_w[i] / over_w.element_sum()).sum();
                *sample = Sample { id, depth, slope, color: color.clamp(DVec3::ZERO, DVec3::ONE) };
            }
        }
    }
}

/// The shares of pixels whose id, depth and colour disagree with the reference.
fn disagreement(mut scene: Scene, objects: &[Vec<GivenTriangle>]) -> [f64; 3] {
    for object in objects {
        let (positions, colors): (Vec<_>, Vec<_>) = object
            .as_flattened()
            .iter()
            .map(|&(position, [r, g, b])| (position, Color::new(r, g, b)))
            .unzip();
        let indices: Vec<[u32; 3]> =
            (0..object.len() as u32).map(|i| [3 * i, 3 * i + 1, 3 * i + 2]).collect();
        scene.objects.push(unlit(
            Mesh::builder(&positions).triangles(&indices).colors(&colors).build().unwrap(),
            Color::WHITE,
        ));
    }
    let exact = |(position, color): ([f32; 3], [f32; 3])| {
        (Vec3::from(position).as_dvec3(), color.map(|channel| to_linear(channel.into())).into())
    };
    let objects: Vec<Vec<Triangle>> =
        objects.iter().map(|object| object.iter().map(|triangle| triangle.map(exact)).collect()).collect();
    let view = scene.view().unwrap();
    let draw = |offsets| {
        rasterize(scene.image.size, view.projection_matrix() * view.view_matrix(), &objects, offsets)
    };
    let (centres, samples) =
        (draw(CENTRE), draw(if scene.image.samples == 4 { FOUR_SAMPLES } else { CENTRE }));
    let (ours, picture) = (buffers(&scene), picture(&scene));

    let mut wrong = [0; 3];
    for (index, pixel) in picture.pixels().enumerate() {
        let centre = centres[index][0];
        let color =
            samples[index].iter().map(|sample| sample.color).sum::<DVec3>() / samples[index].len() as f64;
        wrong[0] += usize::from(ours.ids.as_raw()[index] != centre.id);
        wrong[1] += usize::from(
            f64::from(ours.zbuffer.as_raw()[index].abs_diff(centre.depth)) > 3.0 + centre.slope / 100.0,
        );
        wrong[2] += usize::from((0..3).any(|i| (f64::from(pixel[i]) - to_level(color[i])).abs() > 1.5));
    }
    wrong.map(|count| count as f64 / centres.len() as f64)
}

fn objects(
    position: impl Strategy<Value = [[f32; 3]; 3]>,
    most: usize,
) -> impl Strategy<Value = Vec<Vec<GivenTriangle>>> {
    let colors = prop::array::uniform3(prop::array::uniform3(0.2f32..1.0));
    let triangle =
        (position, colors).prop_map(|(positions, colors)| [0, 1, 2].map(|i| (positions[i], colors[i])));
    prop::collection::vec(prop::collection::vec(triangle, 1..most), 1..4)
}

/// Corners on a grid of eighths of a pixel, so that many edges pass exactly through samples.
fn aligned_triangle() -> impl Strategy<Value = [[f32; 3]; 3]> {
    let corners = prop::array::uniform3((-4..=4, -4..=4));
    (0..2048, 0..1024, prop::sample::select(vec![1, 4, 20, 100, 700]), corners, -8..8).prop_map(
        |(x, y, spread, corners, z)| {
            corners.map(|(dx, dy)| {
                [(x + dx * spread) as f32 / 8.0, (y + dy * spread) as f32 / 8.0, (z as f32 + 0.5) / 8.0]
            })
        },
    )
}

fn free_triangle() -> impl Strategy<Value = [[f32; 3]; 3]> {
    let point = || prop::array::uniform3(-3.0f32..3.0);
    (point(), prop::sample::select(vec![0.05, 0.3, 2.0]), [point(), point(), point()]).prop_map(
        |(centre, spread, corners)| {
            corners.map(|corner| (Vec3::from(centre) + Vec3::from(corner) * spread).to_array())
        },
    )
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn coverage_and_ties_are_exactly_the_references(
        objects in objects(aligned_triangle(), 60),
        samples in prop::sample::select(vec![1, 4]),
    ) {
        let mut scene = pixel_scene([256, 128], []);
        scene.image.samples = samples;
        prop_assert_eq!(disagreement(scene, &objects), [0.0; 3]);
    }

    #[test]
    fn clipped_perspective_scenes_match_the_reference(
        objects in objects(free_triangle(), 40),
        fov in 30.0..120.0,
        samples in prop::sample::select(vec![1, 4]),
    ) {
        let mut camera = Camera::look_at(DVec3::new(0.5, 0.3, 2.0), DVec3::ZERO);
        (camera.projection, camera.near, camera.far) = (Projection::FovY(fov), Some(0.4), Some(4.5));
        let mut scene = scene([201, 133], camera, []);
        scene.image.samples = samples;
        // A vertex may snap to the next 1/256 pixel in f32, which moves a sample here and there.
        let [ids, depth, color] = disagreement(scene, &objects);
        prop_assert!(ids < 0.0005 && depth < 0.001 && color < 0.004, "{ids} {depth} {color}");
    }

    #[test]
    fn culling_a_closed_mesh_changes_nothing_outside_it(
        azimuth in 0.0..360.0,
        elevation in -90.0..90.0,
        mirrored: bool,
        parallel: bool,
    ) {
        let mut scene = Scene::from(stock_mesh("knot"));
        scene.image.size = [150, 110];
        scene.objects[0].transform =
            DMat4::from_scale(DVec3::new(if mirrored { -1.0 } else { 1.0 }, 1.3, 1.0));
        scene.camera.pose = zraster::Pose::Framed { azimuth, elevation, up: DVec3::Y };
        scene.camera.projection =
            if parallel { Projection::Orthographic(None) } else { Projection::default() };
        let mut depths = |cull: Cull| {
            scene.objects[0].cull = cull;
            buffers(&scene).zbuffer.into_raw()
        };
        let (both, fronts, backs) = (depths(Cull::None), depths(Cull::Back), depths(Cull::Front));
        let count = |other: &[u32]| both.iter().zip(other).filter(|(a, b)| a != b).count();
        prop_assert!(count(&fronts) <= 2 && count(&backs) > 2000, "{} {}", count(&fronts), count(&backs));
    }
}
