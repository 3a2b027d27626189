//! A solution as a graph of configured packages, in build order.

mod build;
mod idle;
mod warnings;

use std::sync::Arc;

use crate::description::Stanza;
use crate::lower::search::{Search, Verdict};
use crate::problem::{Error, Problem, Resolver};
use crate::repository::LazyRepository;
use crate::request::{Constraint, FlagSettings, OptionalStanzas, Scope};
use crate::toolchain::{InstalledPackage, Toolchain};
use crate::version::Version;
pub use warnings::Warning;

/// The answer to a [`Problem`].
#[derive(Debug)]
pub enum Outcome<'p> {
    /// There is a solution, and this is the preferred one.
    Solved(Plan),
    /// There is none.
    Unsatisfiable(Conflict<'p>),
}

/// The proof that a problem has no solution. [`Conflict::explain`] puts it into words.
pub struct Conflict<'p> {
    pub(crate) problem: &'p Problem,
    pub(crate) search: Box<Search<'p>>,
}

impl std::fmt::Debug for Conflict<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Conflict").field("problem", self.problem).finish_non_exhaustive()
    }
}

/// A version and flags for the targets and all that they need.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plan {
    /// Each entry comes after those that it needs, except along a test cycle that is allowed.
    pub entries: Vec<Entry>,
    /// What the user should know about the request or the choices.
    pub warnings: Vec<Warning>,
    pub(crate) toolchain: Arc<Toolchain>,
    /// Each use of an entry for a tool or a setup script. Packages go by positions in `entries`.
    qualified_uses: Vec<(usize, Scope<usize>)>,
}

/// One configured or installed package. Its edges are positions in [`Plan::entries`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    /// Unique in the plan, such as `text-2.1` or `base-4.19.1.0/installed`.
    pub id: String,
    /// The package.
    pub name: String,
    /// Its version.
    pub version: Version,
    /// The unit id, if it is installed and so needs no building.
    pub unit: Option<String>,
    /// Whether it was asked for.
    pub is_target: bool,
    /// Whether the targets link it, rather than only a build tool or a setup script.
    pub is_top_level: bool,
    /// The value of every flag that it declares.
    pub flags: FlagSettings,
    /// Those of the flags that are off their default.
    pub changed_flags: FlagSettings,
    /// Those of the flags that the request gives their value.
    pub requested_flags: FlagSettings,
    /// Whether its test suites are enabled.
    pub tests: bool,
    /// Whether its benchmarks are enabled.
    pub benchmarks: bool,
    /// The libraries that it links.
    pub depends: Vec<usize>,
    /// The libraries that its setup script links.
    pub setup_depends: Vec<usize>,
    /// The build tools that it runs.
    pub exe_depends: Vec<usize>,
}

impl Entry {
    pub(crate) fn stanzas(&self) -> OptionalStanzas {
        OptionalStanzas { tests: self.tests, benchmarks: self.benchmarks }
    }

    /// Its edges of all three kinds.
    pub(crate) fn edges(&self) -> impl Iterator<Item = usize> {
        self.depends.iter().chain(&self.exe_depends).chain(&self.setup_depends).copied()
    }

    /// The edges that the dependencies of a stanza become, on tools or on libraries.
    pub(crate) fn edges_of(&self, stanza: Stanza, is_tool: bool) -> &[usize] {
        match (is_tool, stanza.is_setup()) {
            (true, _) => &self.exe_depends,
            (false, true) => &self.setup_depends,
            (false, false) => &self.depends,
        }
    }
}

impl Plan {
    /// The entry of this package that is a target, or that the targets link.
    pub fn top_level(&self, package: &str) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.is_top_level && entry.name == package)
    }

    pub(crate) fn instance(&self, entry: &Entry) -> Option<&InstalledPackage> {
        let unit = entry.unit.as_ref()?;
        self.toolchain.installed().named(&entry.name).iter().find(|instance| instance.unit == *unit)
    }

    /// The unit id of one library of an installed entry.
    pub(crate) fn library_unit(&self, entry: &Entry, library: &str) -> Option<&str> {
        let instance = self.instance(entry)?;
        let own = instance.libraries.iter().flatten().find(|it| it.name == library);
        Some(own.map_or(&instance.unit, |it| &it.unit))
    }

    /// Each entry of a package with each scope that uses it, the top-level scope first.
    pub(crate) fn uses<'p>(
        &'p self,
        package: &'p str,
    ) -> impl Iterator<Item = (&'p Entry, Scope<&'p str>)> {
        let name = |position: usize| self.entries.get(position).map_or("", |entry| &*entry.name);
        let qualified = self.qualified_uses.iter().filter_map(move |&(position, scope)| {
            let entry = self.entries.get(position).filter(|entry| entry.name == package)?;
            Some((entry, scope.map(name)))
        });
        self.top_level(package).map(|entry| (entry, Scope::TopLevel)).into_iter().chain(qualified)
    }

    /// The first scope that uses an entry.
    pub(crate) fn scope_of<'p>(&'p self, entry: &'p Entry) -> Option<Scope<&'p str>> {
        self.uses(&entry.name).find(|(other, _)| other.id == entry.id).map(|(_, scope)| scope)
    }

    /// The entries of a package in the scopes that a constraint on it reaches.
    pub(crate) fn reached_by<'p>(
        &'p self,
        constraint: &'p Constraint,
    ) -> impl Iterator<Item = &'p Entry> {
        let uses = self.uses(&constraint.package);
        uses.filter(|(_, scope)| constraint.scope.reaches(*scope)).map(|(entry, _)| entry)
    }
}

impl Problem {
    /// Finds the preferred plan or proves that there is none.
    pub fn solve(&self) -> Result<Outcome<'_>, Error> {
        match self.solve_lazily()? {
            Some(plan) => Ok(Outcome::Solved(plan)),
            None => self.solve_in_full(),
        }
    }

    /// A plan for which a [costly](crate::PackageSource::is_costly) source was asked as little as
    /// possible. `None` without such a source, or without a plan: a proof needs every release.
    fn solve_lazily(&self) -> Result<Option<Plan>, Error> {
        let Some(view) = LazyRepository::of(&self.catalog.repository) else { return Ok(None) };
        loop {
            let resolver = Resolver::new(self.toolchain().clone(), view.repository());
            let trial = self.moved(&resolver, self.catalog.locals.clone());
            let Outcome::Solved(plan) = trial.solve_in_full()? else { return Ok(None) };
            let mut had_blanks = false;
            for entry in plan.entries.iter().filter(|it| it.unit.is_none()) {
                let local = self.catalog.locals.get(&entry.name).map(|it| it.file.description());
                if local.is_none_or(|it| it.version != entry.version) {
                    had_blanks |= view.fill(&entry.name, &entry.version)?;
                }
            }
            if !had_blanks {
                return Ok(Some(plan));
            }
        }
    }

    fn solve_in_full(&self) -> Result<Outcome<'_>, Error> {
        let search = self.search()?;
        let warnings = warnings::about(self.request(), &search);
        let mut outcome = self.outcome(search);
        if let Outcome::Solved(plan) = &mut outcome {
            plan.warnings = [warnings, warnings::about_named_components(self, plan)?].concat();
        }
        Ok(outcome)
    }

    /// The outcome without warnings, which a question has no use for.
    pub(crate) fn answer(&self) -> Result<Outcome<'_>, Error> {
        Ok(self.outcome(self.search()?))
    }

    /// The plan of that outcome, if it has one.
    pub(crate) fn plan(&self) -> Result<Option<Plan>, Error> {
        Ok(if let Outcome::Solved(plan) = self.answer()? { Some(plan) } else { None })
    }

    pub(crate) fn has_plan(&self) -> Result<bool, Error> {
        Ok(self.search()?.solution().is_some())
    }

    /// The outcome of one of this problem's searches, without warnings.
    pub(crate) fn outcome<'p>(&'p self, search: Search<'p>) -> Outcome<'p> {
        match search.verdict {
            Verdict::Solved(ref solution) => Outcome::Solved(build::plan(&search, solution)),
            Verdict::Refuted(_) => {
                Outcome::Unsatisfiable(Conflict { problem: self, search: Box::new(search) })
            }
        }
    }
}
