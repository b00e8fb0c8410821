//! Renders a folder of scenes and holds each against its golden image.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::time::Instant;

use image::RgbaImage;

use super::compare::{Tolerance, compare, compare_zbuffers, show_zbuffers};
use super::layout::{Layout, slashed};
use super::report::{Case, Outcome, PICTURE_NAMES, Report};
use crate::error::{Error, Result, Warning};
use crate::inspect::blank_warning;
use crate::load::{Links, Loader, files_under, has_extension, identity, load_image};
use crate::output::{pack_zbuffer, png, write};
use crate::pipeline::Renderer;

const ZBUFFER_SUFFIX: &str = ".zbuffer";

/// A folder of scenes and a folder of golden images that mirrors it: `a/b.toml` has `a/b.png`.
#[derive(Debug)]
#[must_use]
pub struct Suite {
    /// Never empty.
    scenes: Vec<PathBuf>,
    golden: PathBuf,
    report_folder: PathBuf,
    filter: String,
    tolerance: Tolerance,
    checks_zbuffer: bool,
    updates: bool,
    is_strict: bool,
    renderer: Renderer,
    loader: Loader,
    /// Every file that a scene names, which is never written over or called an orphan.
    named: BTreeSet<PathBuf>,
}

impl Suite {
    /// `scenes` is one scene, or a folder that stands for its `.toml` files; if it has none, for its
    /// `.obj` files; if it has none of those, for its other models. A subfolder of scenes, or one scene, finds
    /// its goldens in the matching subfolder of `golden`.
    pub fn new(scenes: impl Into<PathBuf>, golden: impl Into<PathBuf>) -> Self {
        Self {
            scenes: vec![scenes.into()],
            golden: golden.into(),
            report_folder: "zraster-report".into(),
            filter: String::new(),
            tolerance: Tolerance::default(),
            checks_zbuffer: false,
            updates: false,
            is_strict: false,
            renderer: Renderer::new(),
            loader: Loader::new(),
            named: BTreeSet::new(),
        }
    }

    /// Adds another scene, or folder of them.
    pub fn and(mut self, scenes: impl Into<PathBuf>) -> Self {
        self.scenes.push(scenes.into());
        self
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

    /// Writes the golden images that are missing or do not match. That includes a z-buffer's, if there is one.
    /// Nothing else ever writes a golden image, and orphans are never deleted.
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

    /// Loads the scenes with `loader`, for its confinement and texture budget.
    pub fn loader(self, loader: Loader) -> Self {
        Self { loader, ..self }
    }

    /// Runs the suite, for a `#[test]`.
    ///
    /// # Panics
    /// With the report, unless every case passes.
    #[track_caller]
    pub fn assert(self) {
        match self.run() {
            Ok(report) => {
                assert!(report.passed(), "\n{report}\n{}", report.hint("`.update(true)`").unwrap_or_default())
            }
            Err(error) => panic!("{error}"),
        }
    }

    /// Runs the suite. A broken scene is a case in the report, and does not stop the others.
    ///
    /// # Errors
    /// If there are no scenes, a folder cannot be listed, or the report cannot be written.
    pub fn run(mut self) -> Result<Report> {
        let absolute = |path: &Path| {
            let whole = std::path::absolute(path).unwrap_or_default();
            whole.components().fold(PathBuf::new(), |path, part| match part {
                std::path::Component::ParentDir => path.parent().unwrap_or(&path).to_owned(),
                _ => path.join(part),
            })
        };
        if absolute(&self.report_folder).starts_with(absolute(&self.golden)) {
            return Err(Error::invalid("the report's folder must not be inside the golden folder")
                .in_file(&self.report_folder));
        }
        let (mut scenes, mut folders) = (Vec::new(), BTreeSet::new());
        for given in &self.scenes {
            let layout = Layout::new(given, &self.golden, &self.loader)?;
            scenes.extend(layout.scenes);
            folders.extend(given.is_dir().then(|| self.golden.join(layout.subfolder)));
        }
        let mut owners = HashMap::new();
        for (name, path) in std::mem::take(&mut scenes) {
            match owners.insert(name.clone(), identity(&path)) {
                None => scenes.push((name, path)),
                Some(other) if other == identity(&path) => {}
                Some(other) => {
                    return Err(Error::invalid(format!(
                        "{} has the same golden image, {name}.png",
                        other.display()
                    ))
                    .in_file(&path));
                }
            }
        }
        self.named = scenes
            .iter()
            .flat_map(|(_, path)| self.loader.named_files(path))
            .map(|file| identity(&file))
            .collect();
        let chosen: Vec<_> = scenes.iter().filter(|(name, _)| name.contains(&self.filter)).collect();
        if chosen.is_empty() {
            let cause = if scenes.is_empty() {
                "found no scenes".to_owned()
            } else {
                format!("no scene's name contains \"{}\"", self.filter)
            };
            return Err(Error::invalid(cause).in_file(&self.scenes[0]));
        }
        self.renderer = self.renderer.with_buffers(self.checks_zbuffer || self.updates);
        let mut report = Report::default();
        for (name, path) in chosen {
            let (start, first) = (Instant::now(), report.cases.len());
            if let Err(error) = self.check_scene(name, path, &mut report) {
                report.cases.push(Case::new(name, Outcome::Broken, error));
            }
            report.cases[first].time = start.elapsed();
        }
        for folder in
            folders.iter().filter(|folder| !folder.ancestors().skip(1).any(|above| folders.contains(above)))
        {
            report.cases.extend(self.orphans(&scenes, folder)?);
        }
        self.publish(&mut report)?;
        report.named = self.named;
        Ok(report)
    }

    fn check_scene(&mut self, name: &str, path: &Path, report: &mut Report) -> Result<()> {
        let loaded = self.loader.load(path)?;
        if let Some(warning) = loaded.warnings.first().filter(|_| self.is_strict) {
            return Err(Error::invalid(warning.to_string()));
        }
        report.warnings.extend(loaded.warnings);
        let frame = self.renderer.render(&loaded.scene).map_err(|error| error.in_file(path))?;
        if let Some(blank) = blank_warning(&loaded.scene, frame).filter(|_| self.updates) {
            let warning = Warning::new(
                blank.kind(),
                path,
                None,
                format!("{blank}; its golden image checks next to nothing"),
            );
            if self.is_strict {
                return Err(Error::strict(warning));
            }
            report.warnings.push(warning);
        }
        let has_zbuffer =
            self.checks_zbuffer || self.golden.join(format!("{name}{ZBUFFER_SUFFIX}.png")).exists();
        let mut images = vec![(name.to_owned(), frame.color().clone(), false)];
        images.extend(
            frame
                .buffers()
                .filter(|_| has_zbuffer)
                .map(|buffers| (format!("{name}{ZBUFFER_SUFFIX}"), pack_zbuffer(&buffers.zbuffer), true)),
        );
        for (name, actual, is_zbuffer) in images {
            let case = self.check_image(&name, actual, is_zbuffer);
            let case = case.unwrap_or_else(|error| Case::new(&name, Outcome::Broken, error));
            let is_unasked = is_zbuffer && !self.checks_zbuffer && case.outcome == Outcome::Passed;
            report.cases.extend((!is_unasked).then_some(case));
        }
        Ok(())
    }

    fn check_image(&self, name: &str, actual: RgbaImage, is_zbuffer: bool) -> Result<Case> {
        let (path, mut shown) = (self.golden.join(format!("{name}.png")), vec![actual]);
        let mut case = match path.exists().then(|| load_image(&path)) {
            None => Case::new(name, Outcome::Missing, format_args!("there is no {}", path.display())),
            Some(Err(error)) => Case::new(name, Outcome::Broken, error),
            Some(Ok(expected)) => {
                let comparison = if is_zbuffer { compare_zbuffers } else { compare }(
                    &expected,
                    &shown[0].clone().into(),
                    self.tolerance,
                );
                if comparison.matches {
                    return Ok(Case::new(name, Outcome::Passed, ""));
                }
                shown.push(expected.into_rgba8());
                Case {
                    pictures: [None, None, Some(png(&comparison.difference))],
                    ..Case::new(name, Outcome::Changed, comparison)
                }
            }
        };
        if self.updates {
            self.put(&path, Some(&png(&shown[0])))?;
            return Ok(Case::new(
                name,
                Outcome::Updated,
                if case.outcome == Outcome::Missing { "new" } else { &case.detail },
            ));
        } else if is_zbuffer {
            show_zbuffers(&mut shown);
        }
        (case.pictures[0], case.pictures[1]) = (shown.get(1).map(png), Some(png(&shown[0])));
        Ok(case)
    }

    fn orphans(&self, scenes: &[(String, PathBuf)], folder: &Path) -> Result<Vec<Case>> {
        if !folder.is_dir() {
            return Ok(Vec::new());
        }
        let owned: BTreeSet<String> =
            scenes.iter().flat_map(|(name, _)| [name.clone(), format!("{name}{ZBUFFER_SUFFIX}")]).collect();
        let orphan = |path: PathBuf| {
            let name = slashed(&path.strip_prefix(&self.golden).unwrap_or(&path).with_extension(""));
            let is_orphan = has_extension(&path, "png")
                && !owned.contains(&name)
                && name.contains(&self.filter)
                && !self.named.contains(&identity(&path));
            is_orphan.then(|| {
                Case::new(
                    &name,
                    Outcome::Orphaned,
                    format_args!("{} has no scene; delete it", path.display()),
                )
            })
        };
        Ok(files_under(folder, false, Links::InPlace)?.files.into_iter().filter_map(orphan).collect())
    }

    /// Writes a file, or with no bytes removes it, unless a scene names it.
    fn put(&self, path: &Path, bytes: Option<&[u8]>) -> Result<()> {
        match (bytes, self.named.contains(&identity(path))) {
            (Some(_), true) => {
                Err(Error::invalid("a scene names this file, so it is not overwritten").in_file(path))
            }
            (Some(bytes), false) => write(path, bytes),
            (None, false) if path.is_file() => {
                std::fs::remove_file(path).map_err(|error| Error::io("remove the old report", path, &error))
            }
            (None, _) => Ok(()),
        }
    }

    /// Writes the failures' images and page, and removes what earlier runs left.
    fn publish(&self, report: &mut Report) -> Result<()> {
        // A folder that holds the scenes or the goldens is not the report's own, to be swept.
        let is_shared = self
            .scenes
            .iter()
            .chain([&self.golden])
            .any(|inner| identity(inner).starts_with(identity(&self.report_folder)));
        if self.report_folder.is_dir() && !is_shared {
            let is_picture = |path: &PathBuf| {
                has_extension(path, "png")
                    && PICTURE_NAMES.iter().any(|role| has_extension(&path.with_extension(""), role))
            };
            let is_inside = |path: &PathBuf| identity(path).starts_with(identity(&self.report_folder));
            files_under(&self.report_folder, false, Links::InPlace)?
                .files
                .into_iter()
                .filter(is_picture)
                .filter(is_inside)
                .try_for_each(|path| self.put(&path, None))?;
        }
        for case in &report.cases {
            for (role, picture) in PICTURE_NAMES.iter().zip(&case.pictures) {
                self.put(&self.report_folder.join(format!("{}.{role}.png", case.name)), picture.as_deref())?;
            }
        }
        let path = self.report_folder.join("index.html");
        let is_ours = || std::fs::read_to_string(&path).is_ok_and(|page| page.contains("<title>zraster: "));
        if !report.passed() {
            self.put(&path, Some(super::html::page(report).as_bytes()))?;
            report.page = Some(path);
        } else if is_ours() {
            self.put(&path, None)?;
        }
        Ok(())
    }
}
