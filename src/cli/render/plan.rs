//! Works out every file that a run will write, before any is rendered.

use std::collections::HashMap;
use std::path::{Component, Path, PathBuf};

use crate::Camera;

use super::Arguments;
use super::product::{Kind, Product};
use crate::cli::console::{self, Outcome};

pub struct Input {
    pub path: PathBuf,
    /// What `{name}` stands for: its path in the folder that was given, with no extension.
    pub name: PathBuf,
}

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
    pub cameras: Option<Vec<Camera>>,
    /// Input by input.
    pub jobs: Vec<Job>,
    pub skipped: usize,
}

impl Plan {
    pub fn new(arguments: &Arguments) -> Outcome<Self> {
        let inputs = list_inputs(&arguments.inputs)?;
        let cameras = arguments.cameras.as_ref().map(crate::load_cameras).transpose()?;
        let frames = cameras.as_ref().map(Vec::len).or(arguments.turntable.map(|count| count as usize));
        let flags = [
            (Kind::Zbuffer, arguments.zbuffer.as_deref()),
            (Kind::Depth, arguments.depth.as_deref()),
            (Kind::Ids, arguments.ids.as_deref()),
            (Kind::Camera, arguments.camera_out.as_deref()),
            (Kind::Picture, Some(arguments.output.as_deref().unwrap_or(Path::new("")))),
        ];
        let products =
            flags.into_iter().filter_map(|(kind, path)| Some(Product::new(kind, path?, frames.is_some())));
        let mut plan = Self {
            products: products.collect::<Outcome<_>>()?,
            inputs,
            cameras,
            jobs: Vec::new(),
            skipped: 0,
        };

        let all: Vec<Job> = (0..plan.inputs.len())
            .flat_map(|input| (0..frames.unwrap_or(1)).map(move |frame| Job { input, frame }))
            .collect();
        plan.refuse_collisions(&all)?;
        let is_done = |job: Job| arguments.skip_existing && plan.paths(job).all(|path| path.is_file());
        plan.jobs = all.iter().copied().filter(|&job| !is_done(job)).collect();
        plan.skipped = all.len() - plan.jobs.len();
        Ok(plan)
    }

    /// One for each product.
    pub fn paths(&self, job: Job) -> impl Iterator<Item = PathBuf> {
        self.products.iter().map(move |product| product.path(&self.inputs[job.input].name, job.frame))
    }

    pub fn uses_stdout(&self) -> bool {
        self.paths(Job { input: 0, frame: 0 }).any(|path| console::is_stdout(&path))
    }

    fn refuse_collisions(&self, jobs: &[Job]) -> Outcome<()> {
        let mut writers: HashMap<PathBuf, Job> = HashMap::new();
        for &job in jobs {
            for path in self.paths(job).filter(|path| path != Path::new("/dev/null")) {
                let Some(earlier) = writers.insert(identity(&path), job) else { continue };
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

/// The same for every spelling of one path, whether or not the file exists yet.
pub fn identity(path: &Path) -> PathBuf {
    let mut resolved = PathBuf::new();
    for part in std::path::absolute(path).unwrap_or_else(|_| path.to_owned()).components() {
        if part == Component::ParentDir {
            resolved.pop();
        } else {
            resolved.push(part);
            if resolved.is_symlink() {
                resolved = resolved.canonicalize().unwrap_or(resolved);
            }
        }
    }
    resolved
}

fn list_inputs(given: &[PathBuf]) -> Outcome<Vec<Input>> {
    let mut inputs = Vec::new();
    for path in given {
        if !path.is_dir() {
            inputs.push(Input { path: path.clone(), name: path.file_stem().unwrap_or_default().into() });
            continue;
        }
        let found = crate::find_scenes(path)?;
        if found.is_empty() {
            return Err(format!("{}: the folder has no .toml or .obj files", path.display()).into());
        }
        inputs.extend(found.into_iter().map(|file| Input {
            name: file.strip_prefix(path).unwrap_or(&file).with_extension(""),
            path: file,
        }));
    }
    Ok(inputs)
}
