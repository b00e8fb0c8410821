//! Renders a folder of scenes and holds each against its golden image.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use image::{DynamicImage, RgbaImage};

use super::compare::{Comparison, Tolerance, compare, compare_zbuffers};
use super::report::{Case, Outcome, PICTURE_NAMES, Report};
use crate::error::{Error, Result};
use crate::load::{files_under, find_scenes, has_extension, load, load_image};
use crate::output::{pack_zbuffer, png, write};
use crate::pipeline::Renderer;

const ZBUFFER_SUFFIX: &str = ".zbuffer";

/// A folder of scenes and a folder of golden images that mirrors it: `a/b.toml` has `a/b.png`.
#[derive(Debug)]
#[must_use]
pub struct Suite {
    scenes: PathBuf,
    golden: PathBuf,
    report_folder: PathBuf,
    filter: String,
    tolerance: Tolerance,
    checks_zbuffer: bool,
    updates: bool,
    is_strict: bool,
    renderer: Renderer,
}

type Compare = fn(&DynamicImage, &DynamicImage, Tolerance) -> Comparison;

impl Suite {
    /// `scenes` is one scene, or a folder that stands for its `.toml` files; if it has none, for its
    /// `.obj` files.
    pub fn new(scenes: impl Into<PathBuf>, golden: impl Into<PathBuf>) -> Self {
        Self {
            scenes: scenes.into(),
            golden: golden.into(),
            report_folder: "zraster-report".into(),
            filter: String::new(),
            tolerance: Tolerance::default(),
            checks_zbuffer: false,
            updates: false,
            is_strict: false,
            renderer: Renderer::new(),
        }
    }

    /// Runs only the cases whose name contains `text`.
    pub fn filter(self, text: impl Into<String>) -> Self {
        Self { filter: text.into(), ..self }
    }

    /// Loosens the comparison, which is exact by default.
    pub fn tolerance(self, tolerance: Tolerance) -> Self {
        Self { tolerance, ..self }
    }

    /// Also checks the 24-bit depth buffer, against `NAME.zbuffer.png`.
    pub fn zbuffer(self, checks_zbuffer: bool) -> Self {
        Self { checks_zbuffer, ..self }
    }

    /// Writes the golden images that are missing or do not match. Nothing else ever writes one, and
    /// orphans are never deleted.
    pub fn update(self, updates: bool) -> Self {
        Self { updates, ..self }
    }

    /// Counts a scene that loads with a warning as broken.
    pub fn strict(self, is_strict: bool) -> Self {
        Self { is_strict, ..self }
    }

    /// Where failures leave their images and `index.html`. The default is `zraster-report`.
    pub fn report_folder(self, folder: impl Into<PathBuf>) -> Self {
        Self { report_folder: folder.into(), ..self }
    }

    /// Renders with `renderer`, for its threads and instruction set.
    pub fn renderer(self, renderer: Renderer) -> Self {
        Self { renderer, ..self }
    }

    /// Runs the suite, for a `#[test]`.
    ///
    /// # Panics
    /// With the report, unless every case passes.
    #[track_caller]
    pub fn assert(self) {
        match self.run() {
            Ok(report) => assert!(report.passed(), "\n{report}\n"),
            Err(error) => panic!("{error}"),
        }
    }

    /// Runs the suite. A broken scene is a case in the report, and does not stop the others.
    ///
    /// # Errors
    /// If there are no scenes, a folder cannot be listed, or the report cannot be written.
    pub fn run(mut self) -> Result<Report> {
        let absolute = |path: &Path| std::path::absolute(path).unwrap_or_default();
        if absolute(&self.report_folder).starts_with(absolute(&self.golden)) {
            return Err(Error::invalid("the report's folder must not be inside the golden folder")
                .in_file(&self.report_folder));
        }
        let scenes = self.named_scenes()?;
        let chosen: Vec<_> = scenes.iter().filter(|(name, _)| name.contains(&self.filter)).collect();
        if chosen.is_empty() {
            let cause = if scenes.is_empty() {
                "found no scenes".to_owned()
            } else {
                format!("no scene's name contains \"{}\"", self.filter)
            };
            return Err(Error::invalid(cause).in_file(&self.scenes));
        }
        self.renderer = self.renderer.with_buffers(self.checks_zbuffer);
        let mut report = Report::default();
        for (name, path) in chosen {
            if let Err(error) = self.check_scene(name, path, &mut report) {
                report.cases.push(Case::new(name, Outcome::Broken, error));
            }
        }
        report.cases.extend(self.orphans(&scenes)?);
        self.publish(&mut report)?;
        Ok(report)
    }

    fn named_scenes(&self) -> Result<Vec<(String, PathBuf)>> {
        if self.scenes.is_file() {
            return Ok(vec![(
                name_in(self.scenes.parent().unwrap_or(Path::new("")), &self.scenes),
                self.scenes.clone(),
            )]);
        }
        let mut paths = find_scenes(&self.scenes)?;
        if paths.iter().any(|path| has_extension(path, "toml")) {
            paths.retain(|path| has_extension(path, "toml"));
        }
        Ok(paths.into_iter().map(|path| (name_in(&self.scenes, &path), path)).collect())
    }

    fn check_scene(&mut self, name: &str, path: &Path, report: &mut Report) -> Result<()> {
        let loaded = load(path)?;
        if let Some(warning) = loaded.warnings.first().filter(|_| self.is_strict) {
            return Err(Error::invalid(warning.to_string()));
        }
        report.warnings.extend(loaded.warnings);
        let frame = self.renderer.render(&loaded.scene).map_err(|error| error.in_file(path))?;
        let mut images = vec![(name.to_owned(), frame.color().clone(), compare as Compare)];
        images.extend(frame.buffers().map(|buffers| {
            (format!("{name}{ZBUFFER_SUFFIX}"), pack_zbuffer(&buffers.zbuffer), compare_zbuffers as Compare)
        }));
        for (name, actual, compare) in images {
            report.cases.push(
                self.check_image(&name, &actual, compare)
                    .unwrap_or_else(|error| Case::new(&name, Outcome::Broken, error)),
            );
        }
        Ok(())
    }

    fn check_image(&self, name: &str, actual: &RgbaImage, compare: Compare) -> Result<Case> {
        let path = self.golden.join(format!("{name}.png"));
        let mut case = match path.exists().then(|| load_image(&path)) {
            None => Case::new(name, Outcome::Missing, format_args!("there is no {}", path.display())),
            Some(Err(error)) => Case::new(name, Outcome::Broken, error),
            Some(Ok(expected)) => {
                let comparison = compare(&expected, &actual.clone().into(), self.tolerance);
                if comparison.matches {
                    return Ok(Case::new(name, Outcome::Passed, ""));
                }
                let pictures = [Some(png(&expected.into_rgba8())), None, Some(png(&comparison.difference))];
                Case { pictures, ..Case::new(name, Outcome::Changed, comparison) }
            }
        };
        if self.updates {
            write(&path, &png(actual))?;
            return Ok(Case::new(
                name,
                Outcome::Updated,
                if case.outcome == Outcome::Missing { "new" } else { &case.detail },
            ));
        }
        case.pictures[1] = Some(png(actual));
        Ok(case)
    }

    fn orphans(&self, scenes: &[(String, PathBuf)]) -> Result<Vec<Case>> {
        if self.scenes.is_file() || !self.golden.is_dir() {
            return Ok(Vec::new());
        }
        let owned: BTreeSet<String> =
            scenes.iter().flat_map(|(name, _)| [name.clone(), format!("{name}{ZBUFFER_SUFFIX}")]).collect();
        let orphan = |path: PathBuf| {
            let name = name_in(&self.golden, &path);
            let is_orphan =
                has_extension(&path, "png") && !owned.contains(&name) && name.contains(&self.filter);
            is_orphan.then(|| {
                Case::new(
                    &name,
                    Outcome::Orphaned,
                    format_args!("{} has no scene; delete it", path.display()),
                )
            })
        };
        Ok(files_under(&self.golden)?.into_iter().filter_map(orphan).collect())
    }

    /// Writes the failures' images and page, and removes what an earlier run left for these cases.
    fn publish(&self, report: &mut Report) -> Result<()> {
        let put = |path: PathBuf, bytes: Option<&[u8]>| match bytes {
            Some(bytes) => write(path, bytes),
            None if path.is_file() => {
                std::fs::remove_file(&path).map_err(|error| Error::io("remove the old report", &path, &error))
            }
            None => Ok(()),
        };
        for case in &report.cases {
            for (role, picture) in PICTURE_NAMES.iter().zip(&case.pictures) {
                put(self.report_folder.join(format!("{}.{role}.png", case.name)), picture.as_deref())?;
            }
        }
        let path = self.report_folder.join("index.html");
        let is_ours = || std::fs::read_to_string(&path).is_ok_and(|page| page.contains("<title>zraster: "));
        if !report.passed() {
            write(&path, super::html::page(report).as_bytes())?;
            report.page = Some(path);
        } else if is_ours() {
            put(path, None)?;
        }
        Ok(())
    }
}

fn name_in(folder: &Path, path: &Path) -> String {
    let relative = path.strip_prefix(folder).unwrap_or(path).with_extension("");
    relative.iter().map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/")
}
