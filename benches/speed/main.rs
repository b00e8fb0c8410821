//! `cargo bench [-- NAME]`: times generated scenes beside Mesa's llvmpipe, and measures their memory.

mod effects;
mod features;
#[expect(dead_code, reason = "the conformance test reads pixels back; the benchmark does not")]
mod opengl;
mod stages;

use std::alloc::System;
use std::time::{Duration, Instant};

use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};
use zraster::{Channel, Mesh, Renderer, Scene};

use self::features::FEATURES;
use self::opengl::Llvmpipe;
use self::stages::{STAGES, rock};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

/// The renderers take turns, so that a busy spell on the machine slows them alike.
const ROUNDS: usize = 7;
const TURN: Duration = Duration::from_millis(200);

const HEADING: &str = "\
| scene | triangles | llvmpipe ms | zraster ms | ratio | two threads over one | bytes allocated a frame | bins KiB |
|---|--:|--:|--:|--:|--:|--:|--:|";

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The median of each figure over the rounds.
fn medians<const N: usize>(round: impl FnMut(usize) -> [f64; N]) -> [f64; N] {
    let rounds: Vec<[f64; N]> = (0..ROUNDS).map(round).collect();
    std::array::from_fn(|column| median(rounds.iter().map(|round| round[column]).collect()))
}

/// The median milliseconds a frame over one turn.
fn turn(mut draw: impl FnMut()) -> f64 {
    draw();
    let (start, mut times) = (Instant::now(), Vec::new());
    while times.len() < 3 || start.elapsed() < TURN {
        let frame = Instant::now();
        draw();
        times.push(frame.elapsed().as_secs_f64() * 1e3);
    }
    median(times)
}

fn draw(renderer: &mut Renderer, scene: &Scene) {
    renderer.render(scene).expect("the stage is valid");
}

/// The mean bytes allocated by each of the ten frames after the first.
fn allocation(renderer: &mut Renderer, scene: &Scene) -> usize {
    draw(renderer, scene);
    let region = Region::new(ALLOCATOR);
    (0..10).for_each(|_| draw(renderer, scene));
    region.change().bytes_allocated / 10
}

fn main() -> zraster::Result<()> {
    let wanted = std::env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    let mesa = Llvmpipe::open()
        .inspect_err(|error| println!("Mesa's llvmpipe is absent, so zraster is timed alone: {error}"))
        .ok();
    let rival = mesa.as_ref().map_or("nothing", |mesa| &mesa.name);
    println!(
        "{} threads, {}, beside {rival}\n",
        rayon::current_num_threads(),
        Renderer::new().instruction_set()
    );
    let is_wanted = |name: &str| name.contains(&wanted);
    println!("{HEADING}");
    let mut ratios = Vec::new();
    for (name, recipe) in STAGES.into_iter().filter(|(name, _)| is_wanted(name)) {
        let stage = recipe();
        let drawing = mesa.as_ref().map(|mesa| mesa.prepare(&stage));
        ratios.push(race(
            name,
            &stage.scene,
            &[Channel::Color],
            drawing.map(|drawing| move || drawing.draw()),
        )?);
    }
    if mesa.is_some() && !ratios.is_empty() {
        let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
        println!("\ngeometric mean {mean:.1} times llvmpipe");
    }
    println!("\n{HEADING}");
    for (name, feature, recipe) in FEATURES.into_iter().filter(|(name, ..)| is_wanted(name)) {
        let stage = feature.stage(recipe())?;
        race(
            name,
            &stage.scene,
            feature.channels(),
            mesa.as_ref().map(|mesa| effects::prepare(mesa, feature, &stage)),
        )?;
    }
    if is_wanted("mesh building") {
        build_meshes()?;
    }
    if is_wanted("edges") {
        draw_edges();
    }
    if is_wanted("layers") {
        heap_layers()?;
    }
    Ok(())
}

/// Prints a row of the table, and returns its ratio.
fn race(name: &str, scene: &Scene, channels: &[Channel], rival: Option<impl Fn()>) -> zraster::Result<f64> {
    let new = || Renderer::new().with_channels(channels.iter().copied()).with_map_reuse(false);
    let mut renderers = [new(), new().with_threads(1)?, new().with_threads(2)?];
    let allocated = allocation(&mut renderers[0], scene);
    let round = |_| {
        let theirs = rival.as_ref().map_or(f64::NAN, turn);
        let [ours, one, two] = renderers.each_mut().map(|renderer| turn(|| draw(renderer, scene)));
        [theirs, ours, theirs / ours, one / two]
    };
    let [theirs, ours, ratio, scaling] = medians(round);
    let (triangles, bins) = (scene.triangle_count(), renderers[0].bin_bytes() / 1024);
    let row = format!(
        "| {name} | {triangles} | {theirs:.2} | {ours:.2} | {ratio:.1} | {scaling:.2} | {allocated} | {bins} |"
    );
    println!("{}", row.replace("NaN", "-"));
    Ok(ratio)
}

/// How many times as long a frame of the second scene takes as one of the first.
fn cost_of(scenes: [&Scene; 2]) -> [f64; 3] {
    let mut renderer = Renderer::new();
    medians(|_| {
        let [first, second] = scenes.map(|scene| turn(|| draw(&mut renderer, scene)));
        [first, second, second / first]
    })
}

fn draw_edges() {
    println!("\n| scene | ms | with edges | ratio |\n|---|--:|--:|--:|");
    for (name, recipe) in
        STAGES.into_iter().filter(|(name, _)| ["four samples", "textured town"].contains(name))
    {
        let plain = recipe().scene;
        let mut edged = plain.clone();
        edged.objects.iter_mut().for_each(|object| object.edges = true);
        let [without, with, ratio] = cost_of([&plain, &edged]);
        println!("| {name} | {without:.2} | {with:.2} | {ratio:.2} |");
    }
}

fn heap_layers() -> zraster::Result<()> {
    let heap = |count: usize| {
        let triangle = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];
        let mut scene = Scene::from(Mesh::new(&triangle, &vec![[0, 1, 2]; count])?);
        (scene.image.size, scene.objects[0].opacity) = ([256; 2], Some(features::OPACITY));
        Ok::<_, zraster::Error>(scene)
    };
    let [few, many, ratio] = cost_of([&heap(9_000)?, &heap(90_000)?]);
    println!(
        "\n9,000 layers of glass take {few:.0} ms, and 90,000 take {many:.0} ms: {ratio:.1} times as long"
    );
    Ok(())
}

fn build_meshes() -> zraster::Result<()> {
    let model = rock(708, false);
    let mesh = Mesh::new(&model.positions, &model.triangles)?;
    let [built, moved] = medians(|_| {
        [
            turn(|| drop(Mesh::new(&model.positions, &model.triangles))),
            turn(|| drop(mesh.with_positions(&model.positions))),
        ]
    });
    let rate = model.triangles.len() as f64 / built / 1e3;
    println!(
        "\nMesh::new builds {rate:.1} million triangles a second; new positions take {:.2} of its time",
        moved / built
    );
    Ok(())
}
