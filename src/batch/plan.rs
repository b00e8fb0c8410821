//! Works out every file that a run will write, before any is rendered.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::inputs::Input;
use super::product::{Format, Kind, Product};
use super::request::Request;
use crate::error::{Error, Result};
use crate::load::identity;
use crate::output::{Protected, gif_rate_warning, is_stdout};
use crate::parallel;
use crate::{Channel, ListedView, Loaded, ViewSampling};

/// One view of one input.
#[derive(Clone, Copy)]
pub struct Job {
    pub input: usize,
    pub frame: usize,
}

pub struct Plan {
    pub(super) request: Request,
    pub inputs: Vec<Input>,
    /// The picture is last, so that it exists only if the rest of its view does.
    pub(super) products: Vec<Product>,
    pub(super) listed: Option<Vec<ListedView>>,
    pub(super) sampling: Option<ViewSampling>,
    /// The views of each input.
    pub(super) frames: usize,
    /// The one input of `play`, which had to be loaded to count its steps.
    pub(super) played: Option<Loaded>,
    /// Input by input.
    pub jobs: Vec<Job>,
    pub skipped: usize,
    pub(super) protected: Protected,
}

impl Plan {
    /// `list` is the file that named the inputs, which is not to be written over.
    pub fn new(inputs: Vec<Input>, request: Request, list: Option<&PathBuf>) -> Result<Self> {
        let (views, loader, sampling) = (&request.views, &request.loader, request.sampling()?);
        let listed = views.listed.as_ref().map(crate::load_views).transpose()?;
        let played = inputs
            .first()
            .filter(|_| views.play)
            .map(|input| load_motion(&request, input, inputs.len()))
            .transpose()?;
        let steps = played.as_ref().map(|loaded| loaded.scene.steps());
        let frames = steps
            .or(listed.as_ref().map(Vec::len))
            .or(views.turntable.or(views.sampled).map(|count| count as usize));
        let named = parallel::map(inputs.iter(), |input| loader.named_files(&input.path));
        let mut plan = Self {
            products: products(&request, frames.is_some())?,
            protected: named.iter().flatten().chain(&views.listed).chain(list).collect(),
            frames: frames.unwrap_or(1),
            jobs: Vec::new(),
            skipped: 0,
            inputs,
            listed,
            played,
            sampling,
            request,
        };

        let all: Vec<Job> = (0..plan.inputs.len())
            .flat_map(|input| (0..plan.frames).map(move |frame| Job { input, frame }))
            .collect();
        plan.refuse_collisions(&all)?;
        // A texture is no finished render, and nor is the empty file that a crash of the machine can leave.
        let is_finished = |path: PathBuf| {
            path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0) && !plan.protected.has(&path)
        };
        let is_done = |&job: &Job| plan.request.skip_existing && plan.paths(job).all(is_finished);
        // An animation needs all its views, or none.
        let views_at_once = if plan.products.iter().any(Product::is_animation) { plan.frames } else { 1 };
        let jobs: Vec<Job> =
            all.chunks(views_at_once).filter(|jobs| !jobs.iter().all(is_done)).flatten().copied().collect();
        (plan.skipped, plan.jobs) = (all.len() - jobs.len(), jobs);
        Ok(plan)
    }

    pub fn warning(&self) -> Option<String> {
        self.products
            .iter()
            .find(|product| product.format == Format::Gif)
            .and(gif_rate_warning(self.request.fps))
    }

    pub fn hint(&self) -> Option<&'static str> {
        let is_posed = self.request.loader.settings.iter().any(|setting| setting.node.key == "animation");
        let is_still =
            self.frames == 1 && self.played.is_none() && self.products.iter().any(Product::is_animation);
        (is_posed && is_still).then_some("this writes one pose of the animation; add --play for its motion")
    }

    pub(super) fn path(&self, product: &Product, job: Job) -> PathBuf {
        let name = self.listed.as_ref().and_then(|views| views[job.frame].name.clone());
        product.path(&self.inputs[job.input].name, &name.unwrap_or_else(|| format!("{:04}", job.frame)))
    }

    /// The products that a job stands for. Those that an input's views share go with its first.
    pub(super) fn products_of(&self, job: Job) -> impl Iterator<Item = &Product> {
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
        self.jobs.iter().take(1).any(|&job| self.paths(job).any(|path| is_stdout(&path)))
    }

    fn refuse_collisions(&self, jobs: &[Job]) -> Result<()> {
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
                let target =
                    if is_stdout(&path) { "standard output".to_owned() } else { path.display().to_string() };
                return Err(Error::invalid(format!("{who} would both write {target}; {cure}")));
            }
        }
        Ok(())
    }
}

fn load_motion(request: &Request, input: &Input, inputs: usize) -> Result<Loaded> {
    if inputs > 1 {
        return Err(Error::invalid("--play takes one input"));
    }
    let mut loader = request.loader.clone();
    loader.playing = Some(request.fps);
    let moving = Some(loader.load(&input.path)?).filter(|loaded| loaded.scene.steps() > 0);
    moving.ok_or_else(|| Error::invalid("there is no animation to play").in_file(&input.path))
}

fn products(request: &Request, has_frames: bool) -> Result<Vec<Product>> {
    const PICTURE: Kind = Kind::Channel(Channel::Color);
    let mut products = Vec::new();
    for (kind, path) in &request.outputs {
        let is_animated = *kind == PICTURE && request.animate;
        let mut product =
            Product::new(*kind, path, has_frames && !is_animated && !matches!(kind, Kind::Transforms(_)))?;
        match product.format {
            Format::Png if is_animated => product.format = Format::AnimatedPng,
            Format::Jpeg if is_animated => {
                return Err(Error::invalid("a JPEG cannot be animated; write .png or .gif"));
            }
            _ => {}
        }
        products.push(product);
    }
    if products.is_empty() {
        return Err(Error::invalid("--no-color leaves nothing to write; ask for a channel such as --depth"));
    }
    products.sort_by_key(|product| product.kind == PICTURE);
    Ok(products)
}
