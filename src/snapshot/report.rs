//! The result of a run.

use std::collections::BTreeSet;
use std::fmt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::error::{Warning, printable};

/// What became of one golden image.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Outcome {
    /// The render matches it.
    Passed,
    /// It was written, because it was missing or differed.
    Updated,
    /// The render differs from it.
    Changed,
    /// The scene has no golden image.
    Missing,
    /// It has no scene.
    Orphaned,
    /// The scene could not be rendered, or the golden image could not be read or written.
    Broken,
}

impl Outcome {
    const ALL: [Self; 6] =
        [Self::Passed, Self::Updated, Self::Changed, Self::Missing, Self::Orphaned, Self::Broken];

    /// Whether the case needs no attention.
    pub fn is_ok(self) -> bool {
        matches!(self, Self::Passed | Self::Updated)
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Passed => "passed",
            Self::Updated => "updated",
            Self::Changed => "changed",
            Self::Missing => "missing",
            Self::Orphaned => "orphaned",
            Self::Broken => "broken",
        })
    }
}

/// One golden image. It displays as one line.
#[derive(Clone, Debug)]
pub struct Case {
    pub(super) name: String,
    pub(super) outcome: Outcome,
    pub(super) detail: String,
    pub(super) time: Duration,
    /// PNG files of the expected image, the actual one and their difference, if it failed.
    pub(super) pictures: [Option<Vec<u8>>; 3],
}

type Failure = (String, String, [Option<Vec<u8>>; 3]);

pub(super) const PICTURE_NAMES: [&str; 3] = ["expected", "actual", "difference"];

impl Case {
    pub(super) fn new(name: &str, outcome: Outcome, detail: impl ToString) -> Self {
        Self {
            name: name.to_owned(),
            outcome,
            detail: detail.to_string(),
            time: Duration::ZERO,
            pictures: Default::default(),
        }
    }

    /// The golden image's path in its folder, with `/` between the parts and without `.png`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What became of it.
    pub fn outcome(&self) -> Outcome {
        self.outcome
    }

    /// The reason, for people to read; empty for a pass.
    pub fn detail(&self) -> &str {
        &self.detail
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{:8} {}{}{}",
            self.outcome,
            printable(&self.name),
            if self.detail.is_empty() { "" } else { ": " },
            printable(&self.detail)
        )
    }
}

/// All cases of a run. It displays as those that did not simply pass, then the totals.
#[derive(Clone, Debug, Default)]
pub struct Report {
    pub(super) cases: Vec<Case>,
    pub(super) warnings: Vec<Warning>,
    pub(super) page: Option<PathBuf>,
    /// Every file that a scene names.
    pub(crate) named: BTreeSet<PathBuf>,
}

impl Report {
    /// Whether every case [is ok](Outcome::is_ok).
    pub fn passed(&self) -> bool {
        self.cases.iter().all(|case| case.outcome.is_ok())
    }

    /// The scenes' cases by name, then the orphans.
    pub fn cases(&self) -> &[Case] {
        &self.cases
    }

    /// The warnings from loading the scenes.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The HTML page that shows the failures, if there were any.
    pub fn page(&self) -> Option<&Path> {
        self.page.as_deref()
    }

    /// The report in JUnit's XML format, for CI systems.
    pub fn junit(&self) -> String {
        super::junit::document(self)
    }

    /// How to accept the renders, if that would mend anything.
    pub(crate) fn hint(&self, way: &str) -> Option<String> {
        let count = self.count(Outcome::Changed) + self.count(Outcome::Missing);
        (count > 0).then(|| format!("if the new renders are right, accept them with {way}\n"))
    }

    /// The page for another runner's failures, each a name, a reason, and its expected, actual and difference PNGs.
    pub(crate) fn page_of(failures: Vec<Failure>) -> String {
        let case = |(name, detail, pictures): Failure| {
            let outcome = if pictures[0].is_some() { Outcome::Changed } else { Outcome::Missing };
            Case { pictures, ..Case::new(&name, outcome, detail) }
        };
        super::html::page(&Self { cases: failures.into_iter().map(case).collect(), ..Self::default() })
    }

    pub(super) fn count(&self, outcome: Outcome) -> usize {
        self.cases.iter().filter(|case| case.outcome == outcome).count()
    }

    pub(super) fn totals(&self) -> String {
        let present =
            Outcome::ALL.into_iter().filter(|&outcome| outcome == Outcome::Passed || self.count(outcome) > 0);
        present.map(|outcome| format!("{} {outcome}", self.count(outcome))).collect::<Vec<_>>().join(", ")
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.cases
            .iter()
            .filter(|case| case.outcome != Outcome::Passed)
            .try_for_each(|case| writeln!(f, "{case}"))?;
        self.page.iter().try_for_each(|page| writeln!(f, "see {}", page.display()))?;
        write!(f, "{}", self.totals())
    }
}
