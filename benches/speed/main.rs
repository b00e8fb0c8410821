//! `cargo bench [-- NAME]`: times generated scenes beside Mesa's llvmpipe, and measures their memory.

#[expect(dead_code, reason = "the conformance test reads pixels back; the benchmark does not")]
mod opengl;
mod stages;

use std::alloc::System;
use std::time::{Duration, Instant};

use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};
use zraster::{Renderer, Scene};

use self::opengl::Llvmpipe;
use self::stages::STAGES;

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

/// The renderers take turns, so that a busy spell on the machine slows them alike.
const ROUNDS: usize = 7;
const TURN: Duration = Duration::from_millis(200);

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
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
    println!(
        "| scene | triangles | llvmpipe ms | zraster ms | ratio | two threads over one | bytes allocated a frame | bins KiB |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|");
    let mut ratios = Vec::new();
    for (name, recipe) in STAGES.into_iter().filter(|(name, _)| name.contains(&wanted)) {
        let stage = recipe();
        let drawing = mesa.as_ref().map(|mesa| mesa.prepare(&stage));
        let mut renderers =
            [Renderer::new(), Renderer::new().with_threads(1)?, Renderer::new().with_threads(2)?];
        let allocated = allocation(&mut renderers[0], &stage.scene);
        let round = |_| {
            let theirs = drawing.as_ref().map_or(f64::NAN, |drawing| turn(|| drawing.draw()));
            let [ours, one, two] = renderers.each_mut().map(|renderer| turn(|| draw(renderer, &stage.scene)));
            [theirs, ours, theirs / ours, one / two]
        };
        let rounds: Vec<[f64; 4]> = (0..ROUNDS).map(round).collect();
        let [theirs, ours, ratio, scaling] =
            [0, 1, 2, 3].map(|column| median(rounds.iter().map(|round| round[column]).collect()));
        let (triangles, bins) = (stage.scene.triangle_count(), renderers[0].bin_bytes() / 1024);
        let row = format!(
            "| {name} | {triangles} | {theirs:.2} | {ours:.2} | {ratio:.1} | {scaling:.2} | {allocated} | {bins} |"
        );
        println!("{}", row.replace("NaN", "-"));
        ratios.push(ratio);
    }
    if mesa.is_some() {
        println!(
            "\ngeometric mean {:.1} times llvmpipe",
            (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
        );
    }
    Ok(())
}
