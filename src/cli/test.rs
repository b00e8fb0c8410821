//! `zraster test`.

use std::path::{Path, PathBuf};

use crate::snapshot::{Outcome as CaseOutcome, Suite};

use crate::cli::args::Global;
use crate::cli::compare::ToleranceFlags;
use crate::cli::console::{self, Outcome, Status};
use crate::load::identity;
use crate::output::Protected;

const EXAMPLES: &str = "\
Examples:
  zraster test --update                 record golden/ from scenes/
  zraster test                          check it
  zraster test shots --golden shots-png --filter mirror --junit results.xml

Exit status: 0 all match; 1 a golden image is changed, missing or orphaned; 2 a scene is broken.";

/// Render every scene and compare it with its golden image
///
/// SCENES/a/b.toml is compared with GOLDEN/a/b.png, exactly unless you loosen it. Failures leave
/// their images and one HTML page in the report folder.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Scenes, or folders of scene files (or, if one has none, of models)
    #[arg(default_value = "scenes")]
    scenes: Vec<PathBuf>,
    /// The folder of golden images [default: golden, here or else beside the scenes folder]
    #[arg(long, value_name = "DIR")]
    golden: Option<PathBuf>,
    /// Write the golden images that are missing or differ
    #[arg(long)]
    update: bool,
    /// Only scenes whose name contains this
    #[arg(long, value_name = "TEXT")]
    filter: Option<String>,
    /// Check the 24-bit depth buffer too, against NAME.zbuffer.png
    #[arg(long, visible_alias = "depth")]
    zbuffer: bool,
    #[command(flatten)]
    tolerance: ToleranceFlags,
    /// The folder for failures' images and index.html
    #[arg(long, value_name = "DIR", default_value = "zraster-report")]
    report: PathBuf,
    /// Write the results as JUnit XML; - is standard output
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
}

/// From the wrong folder, `./golden` would be a stray one.
fn golden_for(scenes: &Path) -> PathBuf {
    let (own, whole, here) = (PathBuf::from("golden"), identity(scenes), identity(Path::new(".")));
    let beside = whole
        .ancestors()
        .filter(|folder| folder.ends_with("scenes"))
        .map(|folder| (folder, folder.with_file_name(&own)));
    let mut likely =
        beside.filter(|(folder, golden)| !own.exists() && (golden.is_dir() || here.starts_with(folder)));
    likely.next().map_or(own.clone(), |(_, golden)| golden)
}

pub fn run(arguments: Arguments, global: &Global) -> Outcome {
    let golden = arguments.golden.unwrap_or_else(|| golden_for(&arguments.scenes[0]));
    let report = arguments.scenes[1..]
        .iter()
        .fold(Suite::new(&arguments.scenes[0], golden), Suite::and)
        .update(arguments.update)
        .filter(arguments.filter.unwrap_or_default())
        .zbuffer(arguments.zbuffer)
        .tolerance(arguments.tolerance.get())
        .report_folder(arguments.report)
        .strict(global.strict)
        .renderer(global.renderer()?)
        .loader(global.loader())
        .run()?;
    global.warn(report.warnings())?;
    console::print_beside(&arguments.junit, format!("{report}\n"))?;
    report.hint("--update").into_iter().for_each(|hint| console::complain("note", hint.trim_end()));
    if let Some(path) = &arguments.junit {
        Protected(report.named.clone()).save(path, &[report.junit().as_bytes()])?;
    }
    let broken: Vec<&str> = report
        .cases()
        .iter()
        .filter(|case| case.outcome() == CaseOutcome::Broken)
        .map(|case| case.detail())
        .collect();
    if broken.is_empty() {
        Ok(Status::from_match(report.passed()))
    } else {
        Err(broken.join("\nerror: ").into())
    }
}
