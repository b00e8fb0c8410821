//! Runs a plan's jobs side by side.
//!
//! One *lane* for each thread takes the next job, so that while one loads or writes, the others keep
//! the cores busy. Jobs come input by input and a scene is dropped after its last one, so at most one
//! scene and one frame a lane are in memory.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::{Camera, Renderer, Scene};
use indicatif::{ProgressBar, ProgressStyle};

use super::Arguments;
use super::plan::{Job, Plan, identity};
use crate::cli::args::Global;
use crate::cli::console::{self, Outcome, Status};

/// An input, loaded.
struct Subject {
    scene: Scene,
    turntable: Option<Vec<Camera>>,
    /// The files that it was read from.
    sources: BTreeSet<PathBuf>,
}

#[derive(Default)]
struct Slot {
    subject: Option<Arc<Subject>>,
    /// Its jobs that no lane has started.
    waiting: usize,
    /// The failure of its earliest view. After any, its other views are not tried.
    failure: Option<(usize, String)>,
}

struct Batch<'a> {
    plan: &'a Plan,
    arguments: &'a Arguments,
    global: &'a Global,
    slots: Vec<Mutex<Slot>>,
    next_job: AtomicUsize,
    written: AtomicUsize,
    progress: ProgressBar,
}

pub fn run(plan: &Plan, arguments: &Arguments, global: &Global) -> Outcome {
    let is_single = plan.jobs.len() + plan.skipped == 1;
    // The bar hides itself unless standard error is a terminal.
    let progress = if is_single { ProgressBar::hidden() } else { ProgressBar::new(plan.jobs.len() as u64) };
    progress.set_style(ProgressStyle::with_template("{wide_bar} {pos}/{len} views, {eta} left")?);
    let slots = plan.inputs.iter().map(|_| Mutex::default()).collect();
    let batch = Batch { plan, arguments, global, slots, next_job: 0.into(), written: 0.into(), progress };
    plan.jobs.iter().for_each(|job| batch.slot(job.input).waiting += 1);

    let wants_buffers = plan.products.iter().any(|product| product.kind.is_buffer());
    let lanes = 0..rayon::current_num_threads().min(plan.jobs.len());
    let renderers: Vec<Renderer> =
        lanes.map(|_| Ok(global.renderer()?.with_buffers(wants_buffers))).collect::<Outcome<_>>()?;
    std::thread::scope(|scope| {
        for renderer in renderers {
            scope.spawn(|| batch.run_lane(renderer));
        }
    });
    batch.progress.finish_and_clear();
    batch.conclude(is_single)
}

impl Batch<'_> {
    fn slot(&self, input: usize) -> MutexGuard<'_, Slot> {
        self.slots[input].lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn run_lane(&self, mut renderer: Renderer) {
        while let Some(&job) = self.plan.jobs.get(self.next_job.fetch_add(1, Ordering::Relaxed)) {
            if let Some(subject) = self.subject(job)
                && let Err(error) = self.render(&mut renderer, &subject, job)
            {
                let (failure, mut slot) = ((job.frame, error.to_string()), self.slot(job.input));
                slot.failure = slot.failure.take().into_iter().chain([failure]).min();
            }
            self.progress.inc(1);
        }
    }

    /// Loads the job's input if it is the first to need it; `None` if the input has failed.
    fn subject(&self, job: Job) -> Option<Arc<Subject>> {
        let mut slot = self.slot(job.input);
        if slot.subject.is_none() && slot.failure.is_none() {
            match self.load(job.input) {
                Ok(subject) => slot.subject = Some(Arc::new(subject)),
                Err(error) => slot.failure = Some((0, error.to_string())),
            }
        }
        slot.waiting -= 1;
        let subject = if slot.waiting == 0 { slot.subject.take() } else { slot.subject.clone() };
        subject.filter(|_| slot.failure.is_none())
    }

    fn load(&self, input: usize) -> Outcome<Subject> {
        let loaded = self.arguments.overrides.load(&self.plan.inputs[input].path)?;
        self.warn(&loaded.warnings)?;
        let turntable = self.arguments.turntable.map(|frames| loaded.scene.turntable(frames)).transpose()?;
        Ok(Subject {
            scene: loaded.scene,
            turntable,
            sources: loaded.files.iter().map(|file| identity(file)).collect(),
        })
    }

    fn warn(&self, warnings: &[impl std::fmt::Display]) -> Outcome<()> {
        if warnings.is_empty() { Ok(()) } else { self.progress.suspend(|| self.global.warn(warnings)) }
    }

    /// Nothing is written until all of the view's files are encoded.
    fn render(&self, renderer: &mut Renderer, subject: &Subject, job: Job) -> Outcome<()> {
        let input = self.plan.inputs[job.input].path.display();
        let mut scene = subject.scene.clone();
        if let Some(cameras) = self.plan.cameras.as_ref().or(subject.turntable.as_ref()) {
            scene.camera = cameras[job.frame].clone();
        }
        let frame =
            renderer.render(&scene).map_err(|error| format!("{input}: view {}: {error}", job.frame))?;
        let mut files = Vec::new();
        for (product, path) in self.plan.products.iter().zip(self.plan.paths(job)) {
            if subject.sources.contains(&identity(&path)) {
                return Err(format!(
                    "{}: {input} uses this file, so it is not overwritten; choose another output",
                    path.display()
                )
                .into());
            }
            let encoded = product.encode(frame, self.arguments.depth_scale);
            self.warn(encoded.overflow.map(|overflow| format!("{}: {overflow}", path.display())).as_slice())?;
            files.push((path, encoded.bytes));
        }
        files.iter().try_for_each(|(path, bytes)| console::save(path, bytes))?;
        self.written.fetch_add(1, Ordering::Relaxed);
        Ok(())
    }

    fn conclude(&self, is_single: bool) -> Outcome {
        let (plan, written) = (self.plan, self.written.load(Ordering::Relaxed));
        let failures: Vec<String> =
            (0..self.slots.len()).filter_map(|input| Some(self.slot(input).failure.take()?.1)).collect();
        let summary = match plan.skipped {
            0 if is_single => plan.jobs[..written]
                .iter()
                .flat_map(|&job| plan.paths(job))
                .map(|path| format!("{}\n", path.display()))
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
