//! Works out every file that a run will write, before any is rendered.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::flags::Arguments;
use super::inputs::Input;
use super::product::{Format, Kind, Product};
use crate::cli::args::Global;
use crate::cli::console::{self, Outcome, Protected};
use crate::load::identity;
use crate::{Channel, ListedView, Loader, ViewSampling};

/// One view of one input.
#[derive(Clone, Copy)]
pub struct Job {
    pub input: usize,
    pub frame: usize,
}

pub struct Plan {
    pub inputs: Vec<Input>,
    /// The picture is last, so that it exists only if the rest of its view does.
    pub products: Vec<Product>,
    pub listed: Option<Vec<ListedView>>,
    pub sampling: Option<ViewSampling>,
    /// The views of each input.
    pub frames: usize,
    /// Input by input.
    pub jobs: Vec<Job>,
    pub skipped: usize,
    pub loader: Loader,
    pub protected: Protected,
}

impl Plan {
    pub fn new(inputs: Vec<Input>, arguments: &Arguments, global: &Global) -> Outcome<Self> {
        let (flags, loader) = (&arguments.views, arguments.overrides.loader(global));
        let listed = flags.cameras.as_ref().map(crate::load_views).transpose()?;
        let sampling = flags.views.map(|count| ViewSampling {
            seed: flags.seed.unwrap_or(0),
            elevation: flags.elevation_range.unwrap_or([-90.0, 90.0]),
            distance: flags.distance_range,
            fov: flags.fov_range,
            count,
        });
        sampling.iter().try_for_each(ViewSampling::check)?;
        let frames =
            listed.as_ref().map(Vec::len).or(flags.turntable.or(flags.views).map(|count| count as usize));
        let named: Vec<PathBuf> =
            inputs.par_iter().flat_map_iter(|input| loader.named_files(&input.path)).collect();
        let chosen =
            [&flags.cameras, &arguments.list, &arguments.overrides.environment].into_iter().flatten();
        let mut plan = Self {
            products: products(arguments, frames.is_some())?,
            protected: named.iter().chain(chosen).collect(),
            frames: frames.unwrap_or(1),
            jobs: Vec::new(),
            skipped: 0,
            inputs,
            listed,
            sampling,
            loader,
        };

        let all: Vec<Job> = (0..plan.inputs.len())
            .flat_map(|input| (0..plan.frames).map(move |frame| Job { input, frame }))
            .collect();
        plan.refuse_collisions(&all)?;
        // A texture is no finished render, and nor is the empty file that a crash of the machine can leave.
        let is_finished = |path: PathBuf| {
            path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0) && !plan.protected.has(&path)
        };
        let is_done = |&job: &Job| arguments.skip_existing && plan.paths(job).all(is_finished);
        // An animation needs all its views, or none.
        let views_at_once = if plan.products.iter().any(Product::is_animation) { plan.frames } else { 1 };
        let jobs: Vec<Job> =
            all.chunks(views_at_once).filter(|jobs| !jobs.iter().all(is_done)).flatten().copied().collect();
        (plan.skipped, plan.jobs) = (all.len() - jobs.len(), jobs);
        Ok(plan)
    }

    pub fn path(&self, product: &Product, job: Job) -> PathBuf {
        let name = self.listed.as_ref().and_then(|views| views[job.frame].name.clone());
        product.path(&self.inputs[job.input].name, &name.unwrap_or_else(|| format!("{:04}", job.frame)))
    }

    /// The products that a job stands for. Those that an input's views share go with its first.
    pub fn products_of(&self, job: Job) -> impl Iterator<Item = &Product> {
        self.products.iter().filter(move |product| job.frame == 0 || !product.is_shared())
    }

    pub fn paths(&self, job: Job) -> impl Iterator<Item = PathBuf> {
        self.products_of(job).map(move |product| self.path(product, job))
    }

    pub fn channels(&self) -> impl Iterator<Item = Channel> {
        self.products.iter().filter_map(|product| {
            if let Kind::Channel(channel) = product.kind { Some(channel) } else { None }
        })
    }

    pub fn uses_stdout(&self) -> bool {
        self.jobs.iter().take(1).any(|&job| self.paths(job).any(|path| console::is_stdout(&path)))
    }

    fn refuse_collisions(&self, jobs: &[Job]) -> Outcome<()> {
        let mut writers: HashMap<PathBuf, Job> = HashMap::new();
        for &job in jobs {
            for path in self.paths(job).filter(|path| path != Path::new("/dev/null")) {
                let Some(earlier) = writers.insert(
                    if path == Path::new("-") { identity(Path::new("/dev/stdout")) } else { identity(&path) },
                    job,
                ) else {
                    continue;
                };
                let [first, second] = [earlier, job].map(|job| self.inputs[job.input].path.display());
                let (who, cure) = match (earlier.input == job.input, earlier.frame == job.frame) {
                    (false, _) => (
                        format!("{first} and {second}"),
                        "give the inputs different names, and the output a folder or {name}",
                    ),
                    (true, false) => (format!("two views of {first}"), "give the output a folder or {frame}"),
                    (true, true) => ("two output flags".to_owned(), "give each its own path"),
                };
                let target = if console::is_stdout(&path) {
                    "standard output".to_owned()
                } else {
                    path.display().to_string()
                };
                return Err(format!("{who} would both write {target}; {cure}").into());
            }
        }
        Ok(())
    }
}

fn products(arguments: &Arguments, has_frames: bool) -> Outcome<Vec<Product>> {
    let mut products = Vec::new();
    for (channel, path) in arguments.data.paths() {
        products.push(Product::new(Kind::Channel(channel), path, has_frames)?);
    }
    products.extend(
        arguments
            .views
            .camera_out
            .as_ref()
            .map(|path| Product::new(Kind::Camera, path, has_frames))
            .transpose()?,
    );
    products.extend(
        arguments
            .views
            .transforms
            .as_ref()
            .map(|path| Product::new(Kind::Transforms, path, false))
            .transpose()?,
    );
    if !arguments.no_color {
        let path = arguments.output.as_deref().unwrap_or(Path::new(""));
        let mut picture =
            Product::new(Kind::Channel(Channel::Color), path, has_frames && !arguments.animate)?;
        match picture.format {
            Format::Png if arguments.animate => picture.format = Format::AnimatedPng,
            Format::Jpeg if arguments.animate => {
                return Err("a JPEG cannot be animated; write .png or .gif".into());
            }
            _ => {}
        }
        products.push(picture);
    }
    if products.is_empty() {
        return Err("--no-color leaves nothing to write; ask for a channel such as --depth".into());
    }
    Ok(products)
}
