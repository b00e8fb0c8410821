//! Coverage and depth against Mesa's llvmpipe: `cargo test --test conformance -- --ignored`.

#[path = "../benches/speed/opengl.rs"]
mod opengl;
#[path = "../benches/speed/stages.rs"]
mod stages;

use zraster::image::Rgba;
use zraster::projection::Window;
use zraster::{Projection, Renderer, Scene};

const SIZE: [u32; 2] = [643, 481];

type Variation = fn(&mut Scene, f64);

/// Each takes the distance from the eye to the scene's middle.
const VARIATIONS: [(&str, Variation); 6] = [
    ("as it is", |_, _| {}),
    ("cut by near and far", |scene, distance| {
        (scene.camera.near, scene.camera.far) = (Some(0.7 * distance), Some(distance))
    }),
    ("infinite", |scene, _| scene.camera.far = Some(f64::INFINITY)),
    ("off centre", |scene, _| {
        scene.camera.projection = Projection::Frustum(Window::new(-0.1, 0.4, -0.25, 0.1))
    }),
    ("offset out of its depth range", |scene, _| {
        for object in &mut scene.objects {
            (object.depth_range, object.polygon_offset) = ([0.25, 0.5], [0.0, 1_048_576.0]);
        }
    }),
    ("orthographic", |scene, distance| {
        scene.camera.projection = Projection::Orthographic(Some(Window::new(
            -0.4 * distance,
            0.5 * distance,
            -0.3 * distance,
            0.4 * distance,
        )));
    }),
];

/// The next pixel across and the next down, or at the image's edge the one before.
fn neighbours(index: usize) -> [usize; 2] {
    let [width, height] = SIZE.map(|side| side as usize);
    [
        if index % width + 1 < width { index + 1 } else { index - 1 },
        if index / width + 1 < height { index + width } else { index - width },
    ]
}

#[test]
#[ignore = "needs Mesa's EGL"]
fn coverage_and_depth_agree_with_llvmpipe() {
    let mesa = opengl::Llvmpipe::open().expect("Mesa's llvmpipe is absent");
    let mut renderer = Renderer::new().with_buffers(true);
    let mut failures = Vec::new();
    for (name, recipe) in stages::STAGES {
        let mut stage = recipe();
        (stage.scene.image.size, stage.scene.image.samples) = (SIZE, 1);
        stage.scene.objects.truncate(255);
        let original = stage.scene.clone();
        for (variation, apply) in VARIATIONS {
            stage.scene = original.clone();
            apply(&mut stage.scene, original.view().unwrap().eye().length());
            let drawing = mesa.prepare(&stage);
            drawing.draw();
            let (theirs, ours) =
                (drawing.ids_and_depths(), renderer.render(&stage.scene).unwrap().buffers().unwrap());

            let (mut wrong_ids, mut wrong_depths) = (0, 0);
            for (index, &(id, depth)) in theirs.iter().enumerate() {
                // The two may snap a vertex 1/256 pixel apart, and Mesa interpolates in f32.
                let slope: u32 = neighbours(index).map(|next| theirs[next].1.abs_diff(depth)).iter().sum();
                wrong_ids += usize::from(ours.ids.as_raw()[index] != id);
                wrong_depths += usize::from(ours.zbuffer.as_raw()[index].abs_diff(depth) > 48 + slope / 64);
            }
            let covered = theirs.iter().filter(|(id, _)| *id != 0).count();

            (stage.scene.image.samples, stage.scene.image.background) = (4, None);
            let (theirs, ours) = (mesa.prepare(&stage).coverage(), renderer.render(&stage.scene).unwrap());
            // One sample is 64 levels.
            let is_wrong = |(ours, theirs): &(&Rgba<u8>, u32)| theirs.abs_diff(ours[3].into()) > 2;
            let wrong_samples = ours.color().pixels().zip(theirs).filter(is_wrong).count();
            let summary = format!(
                "{} on {name}, {variation}: of {covered} covered pixels, {wrong_ids} ids, {wrong_depths} \
                 depths and {wrong_samples} four-sample coverages differ",
                mesa.name
            );
            println!("{summary}");
            let is_close = wrong_ids * 5000 < covered && wrong_depths.max(wrong_samples) * 1000 < covered;
            failures.extend((covered < 1000 || !is_close).then_some(summary));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
