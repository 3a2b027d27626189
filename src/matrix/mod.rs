//! Which compilers and platforms have a plan, and which few CI jobs test what a project claims.
//!
//! ```
//! use cabalier::matrix::{CoverOptions, Matrix};
//! use cabalier::workspace::{Indexes, Options, Workspace};
//!
//! let mut options = Options::default();
//! options.toolchain.compiler = Some("ghc-9.8.2".parse()?);
//! options.indexes = Indexes::Given(vec!["examples/repository".into()]);
//!
//! let matrix = Matrix::of(Workspace::open("examples/viewer", options)?, |_, _| ())?;
//! assert!(matrix.cells().all(|cell| cell.is_solved));
//! let jobs = matrix.cover(&CoverOptions::default())?.jobs;
//! assert!(jobs.iter().any(|job| job.covers.contains(&"+gui".to_owned())));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod branches; // those that no configuration reaches
mod cover; // the jobs
mod goals; // what a job can test with one compiler
mod packing; // the goals into few plans

use std::collections::BTreeSet;

use crate::advice;
use crate::configurations::{Hosts, Reading};
use crate::description::{Compiler, PackageFile, Platform};
use crate::explain::Explanation;
use crate::plan::{Outcome, Plan};
use crate::problem::{Error, Problem, Resolver, Variation};
use crate::query::{self, Progress};
use crate::toolchain::{TestedWith, Toolchain};
use crate::workspace::{Workspace, WorkspaceError};
pub use branches::Unreached;
pub use cover::{Cover, CoverKind, CoverOptions, Job, Uncovered};

/// A project on each compiler and platform that it may support.
pub struct Matrix<'p> {
    workspace: Workspace,
    hosts: Hosts,
    /// The targets that are from the index.
    published: Vec<PackageFile>,
    attempts: Vec<Attempt>,
    progress: Box<Progress<'p>>,
}

/// One compiler on one platform.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cell {
    /// The compiler.
    pub compiler: Compiler,
    /// The platform.
    pub platform: Platform,
    /// Whether a `tested-with` names the compiler, or there is no other.
    pub is_tested: bool,
    /// Whether there is a plan.
    pub is_solved: bool,
    /// The packages that are tested with the compiler, if they stand in for a project without a plan.
    pub packages: Option<Vec<String>>,
}

/// Why some cells have no plan. Its first fix, if it has one, gives each of them a plan.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Failure {
    /// Their positions among [`Matrix::cells`].
    pub cells: Vec<usize>,
    /// That of the first.
    pub explanation: Explanation,
}

/// A cell with the problem that it is the answer to.
struct Attempt {
    cell: Cell,
    reading: Reading,
    problem: Problem,
    plan: Option<Plan>,
}

impl<'p> Matrix<'p> {
    /// Solves each cell. `progress` is told, from any thread, how many steps of a stage are done and
    /// how many it has.
    pub fn of(
        mut workspace: Workspace,
        progress: impl Fn(usize, usize) + Send + Sync + 'p,
    ) -> Result<Self, WorkspaceError> {
        let mut published = workspace.pin_all_selected()?;
        published.retain(|file| file.source().is_published());
        let hosts = Hosts::with(&workspace, &published)?;
        let own = workspace.resolver.toolchain().compiler();
        let packages = workspace.local_packages().iter().chain(&published);
        let named =
            BTreeSet::from_iter(packages.flat_map(|it| TestedWith::of(it.description()).builtin));
        let is_own_tested = named.contains(own) || (named.is_empty() && hosts.unchecked.is_empty());
        let attempt = |host: &Resolver| -> Result<_, WorkspaceError> {
            let is_tested = is_own_tested || host.toolchain().compiler() != own;
            let reading = Reading::of(&workspace, &Variation::on(host))?;
            Ok(reading.map(|reading| Attempt::of(reading, is_tested)).transpose()?)
        };
        let mut attempts = Vec::from_iter(
            query::each(&hosts.resolvers, &progress, attempt)?.into_iter().flatten(),
        );
        attempts.sort_by(|a, b| a.cell.compiler.cmp(&b.cell.compiler));
        Ok(Self { workspace, hosts, published, attempts, progress: Box::new(progress) })
    }

    /// The oldest compiler first, and for each the current platform first.
    pub fn cells(&self) -> impl Iterator<Item = &Cell> {
        self.attempts.iter().map(|attempt| &attempt.cell)
    }

    /// The current platform.
    pub fn platform(&self) -> &Platform {
        self.workspace.resolver.toolchain().platform()
    }

    /// What the project may support but has no cell: a compiler without built-in tables, or a host
    /// for which the project cannot be read.
    pub fn unchecked(&self) -> &[String] {
        &self.hosts.unchecked
    }

    /// Each distinct failure once, in the order of the cells.
    pub fn failures(&self) -> Result<Vec<Failure>, Error> {
        let unsolved = Vec::from_iter(
            (0..self.attempts.len()).filter(|&at| !self.attempts[at].cell.is_solved),
        );
        let problem = |at: usize| &self.attempts[at].problem;
        let proofs = query::each(&unsolved, &self.progress, |&at| causes(problem(at)))?;
        let mut alike = indexmap::IndexMap::<_, Vec<_>>::new();
        proofs
            .into_iter()
            .zip(unsolved)
            .for_each(|(proof, at)| alike.entry(proof).or_default().push(at));
        let alike = Vec::from_iter(alike.into_values());
        let failures =
            query::each(&alike, &self.progress, |cells| self.failures_among(cells.clone()))?;
        Ok(merged(failures.concat()))
    }

    /// Cells with one cause may still need different fixes, as more can be in the way behind it.
    fn failures_among(&self, mut cells: Vec<usize>) -> Result<Vec<Failure>, Error> {
        let mut failures = Vec::new();
        while !cells.is_empty() {
            let first = cells.remove(0);
            let Outcome::Unsatisfiable(conflict) = self.attempts[first].problem.answer()? else {
                continue;
            };
            let mut failure = Failure { cells: vec![first], explanation: conflict.explain()? };
            for at in std::mem::take(&mut cells) {
                let fix = failure.explanation.fixes.first();
                let is_alike = fix.map_or(Ok(true), |fix| {
                    advice::is_mended_by(&self.attempts[at].problem, fix)
                })?;
                if is_alike { failure.cells.push(at) } else { cells.push(at) }
            }
            failures.push(failure);
        }
        Ok(failures)
    }

    /// The local packages that `reading` has, which can be others than here, and the targets from the
    /// index.
    fn packages_in<'m>(&'m self, reading: &'m Reading) -> Vec<&'m PackageFile> {
        reading.workspace.local_packages().iter().chain(&self.published).collect()
    }
}

impl Attempt {
    fn of(reading: Reading, is_tested: bool) -> Result<Self, Error> {
        let (mut problem, mut packages) = (reading.problem.clone(), None);
        let mut plan = problem.plan()?;
        if let (None, Some(part)) = (&plan, reading.stand_in_problem()) {
            (plan, problem, packages) = (part.plan()?, part, reading.stand_ins());
        }
        let (compiler, platform) =
            (problem.toolchain().compiler().clone(), problem.toolchain().platform().clone());
        let cell = Cell { compiler, platform, is_tested, is_solved: plan.is_some(), packages };
        Ok(Self { cell, reading, problem, plan })
    }
}

impl Cell {
    /// The options with which `plan` solves this cell.
    pub fn args(&self) -> Vec<String> {
        let platform =
            [format!("--os={}", self.platform.os()), format!("--arch={}", self.platform.arch())];
        self.compiler_option().into_iter().chain(platform).collect()
    }

    /// A compiler without built-in tables is the current one, which needs no option.
    fn compiler_option(&self) -> Option<String> {
        Toolchain::builtin_compilers()
            .contains(&self.compiler)
            .then(|| format!("--compiler={}", self.compiler))
    }
}

/// Proofs can differ in a detail that their explanations do not show.
fn merged(mut failures: Vec<Failure>) -> Vec<Failure> {
    failures.sort_by_key(|failure| failure.cells[0]);
    let mut distinct = Vec::<Failure>::new();
    for failure in failures {
        let Explanation { headline, gist, suggestions, fixes, .. } = &failure.explanation;
        let reads_alike = |Failure { explanation: it, .. }: &&mut Failure| {
            (&it.headline, &it.gist, &it.suggestions) == (headline, gist, suggestions)
                && it.fixes.first().map(|fix| &fix.changes) == fixes.first().map(|fix| &fix.changes)
        };
        match distinct.iter_mut().find(reads_alike) {
            Some(twin) => twin.cells.extend(failure.cells),
            None => distinct.push(failure),
        }
    }
    distinct.iter_mut().for_each(|failure| failure.cells.sort());
    distinct
}

/// The facts that leave a problem without a plan, as sentences.
fn causes(problem: &Problem) -> Result<BTreeSet<String>, Error> {
    let Outcome::Unsatisfiable(conflict) = problem.answer()? else { return Ok(BTreeSet::new()) };
    Ok(conflict.causes()?.causes.into_iter().map(|cause| cause.text).collect())
}

impl std::fmt::Debug for Matrix<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.cells()).finish()
    }
}
