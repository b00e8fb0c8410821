//! Runs a plan's jobs side by side.
//!
//! One *lane* for each thread takes the next job, so that while one loads or writes, the others keep
//! the cores busy. Jobs come input by input and a scene is dropped after its last one, so at most one
//! scene and one frame a lane are in memory.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};

use image::RgbaImage;

use super::plan::{Job, Plan};
use super::product::Format;
use super::subject::Subject;
use crate::error::{Error, Result, Warning, WarningKind};
use crate::inspect::blank_warning;
use crate::parallel::lock;
use crate::{Normalization, Renderer, output};

/// What became of one input.
#[derive(Debug, Default)]
pub struct Rendered {
    /// Why its earliest failing view failed. After any, its other views are not tried.
    pub errors: Vec<Error>,
    /// The failure lay with the output, not the input.
    pub could_not_write: bool,
    /// Its triangles, counting each instance.
    pub triangles: u64,
    pub written_views: usize,
    /// The views in which nothing, or almost nothing, was drawn.
    pub blank_views: usize,
    pub normalization: Option<Normalization>,
    /// The files that were read, and those that were looked for too.
    pub files: [Vec<std::path::PathBuf>; 2],
}

impl Rendered {
    pub fn failure(&self) -> Option<String> {
        self.errors.iter().map(Error::to_string).reduce(|lines, line| lines + "\n" + &line)
    }
}

/// One error, or with `strict` one for each warning.
struct Failure(Vec<Error>);

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self(vec![error])
    }
}

pub enum Event {
    Warning(Warning),
    JobEnded,
}

#[derive(Default)]
struct Slot {
    subject: Option<Arc<Subject>>,
    /// Its jobs that no lane has started.
    waiting: usize,
    failed_view: Option<usize>,
    /// The pictures so far of an animation, by view.
    pictures: Vec<(usize, RgbaImage)>,
    rendered: Rendered,
}

struct Batch<'a> {
    plan: &'a Plan,
    slots: Vec<Mutex<Slot>>,
    next_job: AtomicUsize,
    tell: &'a (dyn Fn(Event) + Sync),
}

/// With one lane it stays on the caller's thread, and so on the caller's pool. It prints nothing.
pub fn run(plan: &Plan, lanes: usize, tell: &(dyn Fn(Event) + Sync)) -> Result<Vec<Rendered>> {
    let slots = plan.inputs.iter().map(|_| Mutex::default()).collect();
    let batch = Batch { plan, slots, next_job: 0.into(), tell };
    plan.jobs.iter().for_each(|&job| batch.slot(job).waiting += 1);
    let mut renderers =
        (0..lanes.min(plan.jobs.len()).max(1)).map(|_| batch.renderer()).collect::<Result<Vec<_>>>()?;
    std::thread::scope(|scope| {
        renderers.drain(1..).for_each(|renderer| drop(scope.spawn(|| batch.run_lane(renderer))));
        batch.run_lane(renderers.remove(0));
    });
    Ok(batch.slots.into_iter().map(|slot| std::mem::take(&mut lock(&slot).rendered)).collect())
}

impl Batch<'_> {
    fn slot(&self, job: Job) -> MutexGuard<'_, Slot> {
        lock(&self.slots[job.input])
    }

    fn renderer(&self) -> Result<Renderer> {
        let (request, renderer) = (&self.plan.request, Renderer::new().with_stage_times(false));
        let renderer = renderer.with_channels(self.plan.channels()).with_normal_space(request.normal_space);
        request.instruction_set.into_iter().try_fold(renderer, Renderer::with_instruction_set)
    }

    fn run_lane(&self, mut renderer: Renderer) {
        while let Some(&job) = self.plan.jobs.get(self.next_job.fetch_add(1, Ordering::Relaxed)) {
            if let Some(subject) = self.subject(job)
                && let Err(errors) = self.render(&mut renderer, &subject, job)
            {
                self.slot(job).fail(job.frame, errors);
            }
            (self.tell)(Event::JobEnded);
        }
    }

    /// Loads the job's input if it is the first to need it; `None` if the input has failed.
    fn subject(&self, job: Job) -> Option<Arc<Subject>> {
        let mut slot = self.slot(job);
        if slot.subject.is_none() && slot.failed_view.is_none() {
            match self.load(job) {
                Ok(mut subject) => {
                    slot.rendered.files = std::mem::take(&mut subject.files);
                    slot.rendered.triangles = subject.scene.triangle_count();
                    slot.rendered.normalization = subject.normalization;
                    slot.subject = Some(Arc::new(subject));
                }
                Err(errors) => slot.fail(0, errors),
            }
        }
        slot.waiting -= 1;
        let subject = if slot.waiting == 0 { slot.subject.take() } else { slot.subject.clone() };
        subject.filter(|_| slot.failed_view.is_none())
    }

    fn load(&self, job: Job) -> Result<Subject, Failure> {
        let (subject, warnings) = Subject::load(self.plan, &self.plan.inputs[job.input])?;
        self.warn(warnings).map(|()| subject)
    }

    fn warn(&self, warnings: Vec<Warning>) -> Result<(), Failure> {
        if self.plan.request.strict && !warnings.is_empty() {
            return Err(Failure(warnings.iter().map(Error::strict).collect()));
        }
        warnings.into_iter().map(Event::Warning).for_each(self.tell);
        Ok(())
    }

    /// Nothing is written until all of the view's files are encoded.
    fn render(&self, renderer: &mut Renderer, subject: &Subject, job: Job) -> Result<(), Failure> {
        let (plan, scene) = (self.plan, subject.view(self.plan, job.frame));
        let input = plan.inputs[job.input].path.display();
        let place = if plan.frames > 1 { format!("{input}: view {}", job.frame) } else { input.to_string() };
        plan.paths(job).try_for_each(|path| plan.protected.check(&path))?;
        let sheet = plan.request.views.sheet.then(|| super::sheet::draw(renderer, &scene)).transpose();
        let sheet = sheet.map_err(|error| error.within(&place))?;
        if sheet.is_none() {
            renderer.render(&scene).map_err(|error| error.within(&place))?;
        }
        let frame = renderer.frame().expect("one was just rendered");
        let picture = sheet.as_ref().unwrap_or(frame.color());
        if let Some(warning) = blank_warning(&scene, frame) {
            // A blank view may be meant, so this is never an error; and once an input is enough.
            let rendered = &mut self.slot(job).rendered;
            rendered.blank_views += 1;
            if rendered.blank_views == 1 {
                (self.tell)(Event::Warning(Warning::placeless(
                    warning.kind(),
                    format!("{place}: {warning}"),
                )));
            }
        }
        let mut files = Vec::new();
        for product in plan.products_of(job).filter(|product| !product.is_animation()) {
            let (path, encoded) =
                (plan.path(product, job), subject.encode(plan, job, product, (frame, picture))?);
            self.warn(Vec::from_iter(
                encoded.overflow.map(|cause| Warning::new(WarningKind::Clamped, &path, None, cause)),
            ))?;
            files.push((path, encoded.bytes, encoded.tail));
        }
        if let Some(product) = plan.products.iter().find(|product| product.is_animation())
            && let Some(pictures) = self.add_picture(job, picture.clone())
        {
            let encode =
                if product.format == Format::Gif { output::animated_gif } else { output::animated_png };
            files.push((
                plan.path(product, Job { frame: 0, ..job }),
                encode(&pictures, plan.request.fps)?,
                &[],
            ));
        }
        let saved =
            files.iter().try_for_each(|(path, bytes, tail)| plan.protected.save(path, &[bytes, tail]));
        saved.inspect_err(|_| self.slot(job).rendered.could_not_write = true)?;
        self.slot(job).rendered.written_views += 1;
        Ok(())
    }

    /// Returns all the input's pictures in order, if this was the last to come.
    fn add_picture(&self, job: Job, picture: RgbaImage) -> Option<Vec<RgbaImage>> {
        let pictures = &mut self.slot(job).pictures;
        pictures.insert(pictures.partition_point(|&(frame, _)| frame < job.frame), (job.frame, picture));
        (pictures.len() == self.plan.frames)
            .then(|| std::mem::take(pictures).into_iter().map(|(_, picture)| picture).collect())
    }
}

impl Slot {
    fn fail(&mut self, view: usize, Failure(errors): Failure) {
        if self.failed_view.is_none_or(|earlier| view < earlier) {
            (self.failed_view, self.rendered.errors) = (Some(view), errors);
        }
        self.pictures.clear();
    }
}
