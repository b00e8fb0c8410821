//! `zraster bench`.

use std::path::PathBuf;
use std::time::Instant;

use serde_json::json;

use crate::cli::args::Global;
use crate::cli::console::{self, Outcome, Status};
use crate::cli::overrides::Overrides;
use crate::parallel;

/// Time frames, and each stage of them
///
/// A frame is all the work from the loaded scene to the finished channels in memory. Nothing, not even
/// a shadow map, is carried from one frame to the next. One untimed frame comes first.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  zraster bench model.obj --size 1920x1080 --frames 100")]
pub struct Arguments {
    /// A scene (.toml) or a model (.obj, .gltf, .glb, .stl, .ply, .3mf)
    input: PathBuf,
    /// Frames to time
    #[arg(long, value_name = "N", default_value_t = 30)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    frames: u32,
    /// The channels to compute, such as color,depth,ids
    #[arg(long, value_name = "LIST", value_delimiter = ',', default_value = "color")]
    channels: Vec<crate::Channel>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    overrides: Overrides,
}

pub fn run(arguments: &Arguments, global: &Global) -> Outcome {
    let start = Instant::now();
    let scene = arguments.overrides.load_and_warn(&arguments.input, global)?.scene;
    let load_ms = start.elapsed().as_secs_f64() * 1e3;
    let mut renderer = global
        .renderer()?
        .with_stage_times(true)
        .with_map_reuse(false)
        .with_channels(arguments.channels.iter().copied());
    let mut stages: Vec<(&str, Vec<f64>)> =
        renderer.render(&scene)?.stage_times().map(|(name, _)| (name, Vec::new())).collect();
    let mut totals = Vec::new();
    // From a worker thread, which then need not be woken for each frame.
    parallel::on_worker(None, || -> crate::Result<()> {
        (0..arguments.frames).try_for_each(|_| {
            let start = Instant::now();
            let frame = renderer.render(&scene)?;
            totals.push(start.elapsed().as_secs_f64() * 1e3);
            stages
                .iter_mut()
                .zip(frame.stage_times())
                .for_each(|((_, times), (_, time))| times.push(time.as_secs_f64() * 1e3));
            Ok(())
        })
    })?;

    let [least, median, most] = spread(&mut totals);
    let stages: Vec<(&str, f64)> =
        stages.into_iter().map(|(name, mut times)| (name, spread(&mut times)[1])).collect();
    let ([width, height], samples, triangles) =
        (scene.image.size, scene.image.samples, scene.triangle_count());
    let (frames, threads, simd) =
        (arguments.frames, rayon::current_num_threads(), renderer.instruction_set().to_string());
    let report = if arguments.json {
        let stages: serde_json::Map<_, _> =
            stages.iter().map(|&(name, time)| (name.to_owned(), time.into())).collect();
        let document = json!({
            "median_ms": median, "min_ms": least, "max_ms": most, "load_ms": load_ms, "stages_ms": stages,
            "frames": frames, "size": [width, height], "samples": samples, "triangles": triangles,
            "channels": arguments.channels.iter().map(ToString::to_string).collect::<Vec<_>>(),
            "threads": threads, "simd": simd, "bin_bytes": renderer.bin_bytes(),
        });
        format!("{document}\n")
    } else {
        let stages: String = stages.iter().map(|(name, time)| format!("  {name:8}{time:9.3} ms\n")).collect();
        format!(
            "{width}x{height}, samples {samples}, {triangles} triangles, threads {threads}, {simd}; loaded in {load_ms:.0} ms\n\
             median    {median:9.3} ms of {frames} frames (least {least:.3}, most {most:.3})\n{stages}"
        )
    };
    console::print(report).map(|()| Status::Done)
}

/// The least, the median and the greatest.
fn spread(times: &mut [f64]) -> [f64; 3] {
    times.sort_by(f64::total_cmp);
    let last = times.len() - 1;
    [times[0], (times[last / 2] + times[last.div_ceil(2)]) / 2.0, times[last]]
}
