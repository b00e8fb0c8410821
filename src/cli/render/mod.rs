//! `zraster render`.

mod flags;

use clap::Parser;
use indicatif::{ProgressBar, ProgressStyle};

pub use self::flags::Arguments;
use super::args::Global;
use super::console::{self, Outcome, Status};
use crate::batch::{self, Event, Inputs, Plan, Rendered, Request};
use crate::error::printable;

pub fn run(arguments: &Arguments, global: &Global) -> Outcome {
    let (request, mut inputs) = (arguments.request(global)?, Inputs::default());
    let listed = arguments.inputs.iter().try_for_each(|given| inputs.add(given, &request.loader));
    inputs.notes.iter().for_each(|note| console::complain("note", note));
    listed?;
    arguments.list.iter().try_for_each(|list| inputs.add_list(list))?;
    let plan = Plan::new(inputs.named(arguments.shard)?, request, arguments.list.as_ref())?;
    global.warn(plan.warning().as_slice())?;

    plan.hint().into_iter().for_each(|hint| console::complain("note", hint));
    let is_single = plan.jobs.len() + plan.skipped == 1;
    // The bar hides itself unless standard error is a terminal.
    let progress = if is_single { ProgressBar::hidden() } else { ProgressBar::new(plan.jobs.len() as u64) };
    progress.set_style(ProgressStyle::with_template("{wide_bar} {pos}/{len} views, {eta} left")?);
    let rendered = batch::run(&plan, rayon::current_num_threads(), &|event| match event {
        Event::Warning(warning) => progress.suspend(|| console::complain("warning", warning)),
        Event::JobEnded => progress.inc(1),
    })?;
    progress.finish_and_clear();
    conclude(&plan, &rendered, is_single)
}

fn conclude(plan: &Plan, rendered: &[Rendered], is_single: bool) -> Outcome {
    let written: usize = rendered.iter().map(|input| input.written_views).sum();
    let summary = match plan.skipped {
        0 if is_single => {
            let paths = plan.jobs[..written].iter().flat_map(|&job| plan.paths(job));
            paths.map(|path| printable(&path.to_string_lossy()) + "\n").collect()
        }
        0 => format!("{written} rendered\n"),
        skipped => format!("{written} rendered, {skipped} already there\n"),
    };
    if !plan.uses_stdout() {
        console::print(summary)?;
    }
    match (&rendered.iter().filter_map(Rendered::failure).collect::<Vec<_>>()[..], rendered.len()) {
        ([], _) => Ok(Status::Done),
        ([failure], 1) => Err(failure.as_str().into()),
        (failures, inputs) => {
            Err(format!("{} of {inputs} inputs failed:\n  {}", failures.len(), failures.join("\n  ")).into())
        }
    }
}

/// What these flags of `zraster render` ask for. A data set takes its users' own flags so.
///
/// # Errors
/// If the flags are wrong.
pub fn request_from_flags(flags: &[String]) -> Result<Request, String> {
    #[derive(Parser)]
    struct Line {
        #[command(flatten)]
        arguments: Arguments,
        #[command(flatten)]
        global: Global,
    }
    let words = ["zraster", "unused"].into_iter().chain(flags.iter().map(String::as_str));
    let first_line = |error: clap::Error| {
        error.to_string().split("\n\n").next().unwrap_or_default().replace("error: ", "")
    };
    let Line { arguments, global } = Line::try_parse_from(words).map_err(first_line)?;
    arguments.request(&global).map_err(|error| error.to_string())
}
