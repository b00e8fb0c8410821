//! `zraster render`.

mod batch;
mod flags;
mod inputs;
mod plan;
mod product;
mod subject;

use std::path::Path;

use clap::Parser;

use self::batch::Batch;
pub use self::batch::Rendered;
pub use self::flags::Arguments;
use self::inputs::Input;
use self::plan::Plan;
use super::args::Global;
use super::console::Outcome;

pub fn run(arguments: &Arguments, global: &Global) -> Outcome {
    let plan = Plan::new(inputs::list(arguments, &global.loader())?, arguments, global)?;
    if plan.products.iter().any(|product| product.format == product::Format::Gif) {
        global.warn(crate::output::gif_rate_warning(arguments.fps).as_slice())?;
    }
    Batch::new(&plan, arguments, global).run_aloud()
}

/// Renders one input as `zraster render` does with `flags`, under `name`, on the current thread pool. It
/// prints nothing. The Python package's data sets are made of these calls.
///
/// # Errors
/// If the flags are wrong, whatever the input. With no input, it only checks them.
pub fn render_one(flags: &[String], input: Option<(&Path, &Path)>) -> Result<Rendered, String> {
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
    let inputs = input.map(|(path, name)| Input { path: path.to_owned(), name: name.to_owned() });
    let plan =
        Plan::new(inputs.into_iter().collect(), &arguments, &global).map_err(|error| error.to_string())?;
    Batch::new(&plan, &arguments, &global).run_quietly().map_err(|error| error.to_string())
}
