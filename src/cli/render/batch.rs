//! Runs a plan's jobs side by side.
//!
//! One *lane* for each thread takes the next job, so that while one loads or writes, the others keep
//! the cores busy. Jobs come input by input and a scene is dropped after its last one, so at most one
//! scene and one frame a lane are in memory.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use image::RgbaImage;
use indicatif::{ProgressBar, ProgressStyle};

use super::flags::Arguments;
use super::plan::{Job, Plan};
use super::product::Format;
use super::subject::Subject;
use crate::cli::args::Global;
use crate::cli::console::{self, Failure, Outcome, Status};
use crate::error::printable;
use crate::inspect::blank_warning;
use crate::{Normalization, Renderer, output};

/// What became of one input of a data set.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Rendered {
    /// Why it failed, and the kind of that error if the library raised it.
    pub failure: Option<(String, Option<crate::ErrorKind>)>,
    /// The failure lay with the output, not the input.
    pub could_not_write: bool,
    /// What was noticed.
    pub warnings: Vec<String>,
    /// Its triangles, counting each instance.
    pub triangles: u64,
    /// The views in which nothing, or almost nothing, was drawn.
    pub blank_views: usize,
    /// What `--normalize` did.
    pub normalization: Option<Normalization>,
}

#[derive(Default)]
struct Slot {
    subject: Option<Arc<Subject>>,
    /// Its jobs that no lane has started.
    waiting: usize,
    /// The failure of its earliest view. After any, its other views are not tried.
    failure: Option<(usize, Failure)>,
    /// The pictures so far of an animation, by view.
    pictures: Vec<(usize, RgbaImage)>,
    blank_views: usize,
}

pub struct Batch<'a> {
    plan: &'a Plan,
    arguments: &'a Arguments,
    global: &'a Global,
    slots: Vec<Mutex<Slot>>,
    next_job: AtomicUsize,
    written: AtomicUsize,
    progress: ProgressBar,
    /// In a quiet run, what would have been printed goes here.
    record: Option<Mutex<Rendered>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Batch<'a> {
    pub fn new(plan: &'a Plan, arguments: &'a Arguments, global: &'a Global) -> Self {
        let slots: Vec<Mutex<Slot>> = plan.inputs.iter().map(|_| Mutex::default()).collect();
        plan.jobs.iter().for_each(|job| lock(&slots[job.input]).waiting += 1);
        Self {
            plan,
            arguments,
            global,
            slots,
            next_job: 0.into(),
            written: 0.into(),
            progress: ProgressBar::hidden(),
            record: None,
        }
    }

    pub fn run_aloud(mut self) -> Outcome {
        let is_single = self.plan.jobs.len() + self.plan.skipped == 1;
        if !is_single {
            // The bar hides itself unless standard error is a terminal.
            let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} views, {eta} left")?;
            self.progress = ProgressBar::new(self.plan.jobs.len() as u64).with_style(style);
        }
        let lanes = 0..rayon::current_num_threads().min(self.plan.jobs.len());
        let renderers: Vec<Renderer> = lanes.map(|_| self.renderer()).collect::<Outcome<_>>()?;
        std::thread::scope(|scope| {
            for renderer in renderers {
                scope.spawn(|| self.run_lane(renderer));
            }
        });
        self.progress.finish_and_clear();
        self.conclude(is_single)
    }

    /// For one input at most, in one lane.
    pub fn run_quietly(mut self) -> Outcome<Rendered> {
        self.record = Some(Mutex::default());
        self.run_lane(self.renderer()?);
        let mut rendered =
            self.record.iter().map(|record| std::mem::take(&mut *lock(record))).next().unwrap_or_default();
        if let Some(mut slot) = self.slots.first().map(lock) {
            rendered.failure = slot
                .failure
                .take()
                .map(|(_, error)| (error.to_string(), error.downcast_ref().map(crate::Error::kind)));
            rendered.blank_views = slot.blank_views;
        }
        Ok(rendered)
    }

    fn renderer(&self) -> Outcome<Renderer> {
        Ok(self
            .global
            .renderer()?
            .with_channels(self.plan.channels())
            .with_normal_space(self.arguments.data.normal_space))
    }

    fn run_lane(&self, mut renderer: Renderer) {
        while let Some(&job) = self.plan.jobs.get(self.next_job.fetch_add(1, Ordering::Relaxed)) {
            if let Some(subject) = self.subject(job)
                && let Err(error) = self.render(&mut renderer, &subject, job)
            {
                let mut slot = lock(&self.slots[job.input]);
                slot.failure =
                    slot.failure.take().filter(|&(frame, _)| frame < job.frame).or(Some((job.frame, error)));
                slot.pictures.clear();
            }
            self.progress.inc(1);
        }
    }

    /// Loads the job's input if it is the first to need it; `None` if the input has failed.
    fn subject(&self, job: Job) -> Option<Arc<Subject>> {
        let mut slot = lock(&self.slots[job.input]);
        if slot.subject.is_none() && slot.failure.is_none() {
            match self.load(job.input) {
                Ok(subject) => slot.subject = Some(Arc::new(subject)),
                Err(error) => slot.failure = Some((0, error)),
            }
        }
        slot.waiting -= 1;
        let subject = if slot.waiting == 0 { slot.subject.take() } else { slot.subject.clone() };
        subject.filter(|_| slot.failure.is_none())
    }

    fn load(&self, input: usize) -> Outcome<Subject> {
        let (subject, warnings) = Subject::load(self.plan, self.arguments, &self.plan.inputs[input].path)?;
        self.global.refuse_if_strict(&warnings)?;
        warnings.iter().for_each(|warning| self.tell(warning.to_string()));
        if let Some(mut record) = self.record.as_ref().map(lock) {
            (record.triangles, record.normalization) =
                (subject.scene.triangle_count(), subject.normalization);
        }
        Ok(subject)
    }

    fn tell(&self, warning: String) {
        match &self.record {
            Some(record) => lock(record).warnings.push(warning),
            None => self.progress.suspend(|| console::complain("warning", warning)),
        }
    }

    /// Nothing is written until all of the view's files are encoded.
    fn render(&self, renderer: &mut Renderer, subject: &Subject, job: Job) -> Outcome<()> {
        let (plan, scene) = (self.plan, subject.view(self.plan, job.frame));
        let input = printable(&plan.inputs[job.input].path.to_string_lossy());
        let place = if plan.frames > 1 { format!("{input}: view {}", job.frame) } else { input };
        plan.paths(job).try_for_each(|path| plan.protected.check(&path))?;
        let frame = renderer.render(&scene).map_err(|error| error.within(&place))?;
        if let Some(warning) = blank_warning(&scene, frame) {
            // A blank view may be meant, so this is never an error; and once an input is enough.
            let mut slot = lock(&self.slots[job.input]);
            slot.blank_views += 1;
            (slot.blank_views == 1).then(|| self.tell(format!("{place}: {warning}")));
        }
        let mut files = Vec::new();
        for product in plan.products_of(job).filter(|product| !product.is_animation()) {
            let (path, encoded) =
                (plan.path(product, job), subject.encode(plan, self.arguments, job, product, frame)?);
            if let Some(warning) = encoded.overflow.map(|overflow| format!("{}: {overflow}", path.display()))
            {
                self.global.refuse_if_strict(&[&warning])?;
                self.tell(warning);
            }
            files.push((path, encoded.bytes, encoded.tail));
        }
        if let Some(product) = plan.products.iter().find(|product| product.is_animation())
            && let Some(pictures) = self.add_picture(job, frame.color().clone())
        {
            let encode =
                if product.format == Format::Gif { output::animated_gif } else { output::animated_png };
            files.push((
                plan.path(product, Job { frame: 0, ..job }),
                encode(&pictures, self.arguments.fps)?,
                &[],
            ));
        }
        let saved =
            files.iter().try_for_each(|(path, bytes, tail)| plan.protected.save(path, &[bytes, tail]));
        saved.inspect_err(|_| self.record.iter().for_each(|record| lock(record).could_not_write = true))?;
        self.written.fetch_add(1, Ordering::Relaxed);
        Ok(())
    }

    /// Returns all the input's pictures in order, if this was the last to come.
    fn add_picture(&self, job: Job, picture: RgbaImage) -> Option<Vec<RgbaImage>> {
        let pictures = &mut lock(&self.slots[job.input]).pictures;
        pictures.insert(pictures.partition_point(|&(frame, _)| frame < job.frame), (job.frame, picture));
        (pictures.len() == self.plan.frames)
            .then(|| std::mem::take(pictures).into_iter().map(|(_, picture)| picture).collect())
    }

    fn conclude(&self, is_single: bool) -> Outcome {
        let (plan, written) = (self.plan, self.written.load(Ordering::Relaxed));
        let failures: Vec<String> =
            self.slots.iter().filter_map(|slot| Some(lock(slot).failure.take()?.1.to_string())).collect();
        let summary = match plan.skipped {
            0 if is_single => plan.jobs[..written]
                .iter()
                .flat_map(|&job| plan.paths(job))
                .map(|path| printable(&path.to_string_lossy()) + "\n")
                .collect(),
            0 => format!("{written} rendered\n"),
            skipped => format!("{written} rendered, {skipped} already there\n"),
        };
        if !plan.uses_stdout() {
            console::print(summary)?;
        }
        match (&failures[..], plan.inputs.len()) {
            ([], _) => Ok(Status::Done),
            ([failure], 1) => Err(failure.as_str().into()),
            (_, inputs) => {
                Err(format!("{} of {inputs} inputs failed:\n  {}", failures.len(), failures.join("\n  "))
                    .into())
            }
        }
    }
}
