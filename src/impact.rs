//! Which packages of the index cannot use a release, and whose bounds hold them up.
//!
//! All of this is about bounds. It says nothing of whether code compiles.
//!
//! ```
//! use cabalier::impact::Impact;
//! use cabalier::upkeep::Report;
//! use cabalier::workspace::{Indexes, Loader, Options};
//!
//! let mut options = Options::default();
//! options.toolchain.compiler = Some("ghc-9.8.2".parse()?);
//! options.indexes = Indexes::Given(vec!["examples/repository".into()]);
//!
//! let workspace = Loader::new(options).load(&["term-2.0"])?;
//! let Report::Solved(impact) = Impact::of(workspace, |_, _| ())? else { panic!("it has no plan") };
//! assert_eq!(impact.blockers[0].name, "panel");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use std::cmp::Reverse;
use std::collections::BTreeMap;

use indexmap::IndexMap;

use crate::advice;
use crate::description::PackageFile;
use crate::explain::BrokenBound;
use crate::plan::Outcome;
use crate::problem::{Error, Problem, Resolver, Target};
use crate::query;
use crate::request::{Availability, Constraint, Origin, Property, Request};
use crate::upkeep::Report;
use crate::version::{Range, Version};
use crate::workspace::{Workspace, WorkspaceError};

/// What a release means for its users: the newest release of each other package, or a snapshot's,
/// whose plan links the package today.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Impact {
    /// The package.
    pub package: String,
    /// The release.
    pub version: Version,
    /// The users that have a plan with it, by name.
    pub ready: Vec<(String, Version)>,
    /// Those that have none, by name.
    pub blocked: Vec<Blocked>,
    /// The packages whose bounds hold those up, the one that holds up most first.
    pub blockers: Vec<Blocker>,
}

/// A user without a plan with the release.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Blocked {
    /// The package.
    pub name: String,
    /// Its release.
    pub version: Version,
    /// The bounds that a fix would relax, which can be its own. Empty if none would do.
    pub held_by: Vec<BrokenBound>,
}

/// A package that has such a bound.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Blocker {
    /// The package.
    pub name: String,
    /// Its release that is in the way most often.
    pub version: Version,
    /// The bounds of that release which are in the way, those on the package itself first.
    pub bounds: Vec<BrokenBound>,
    /// The positions in [`Impact::blocked`] of the users that it holds up.
    pub holds: Vec<usize>,
    /// How many of those nothing else holds up.
    pub alone: usize,
    /// Its `bug-reports`, or else its `maintainer`.
    pub contact: Option<String>,
}

enum Standing {
    NoUser,
    Ready,
    Blocked(Vec<BrokenBound>),
}

impl Impact {
    /// For the one selected package of `workspace`, which needs a plan itself. `progress` is told,
    /// from any thread, how many packages are done and how many there are.
    pub fn of(
        mut workspace: Workspace,
        progress: impl Fn(usize, usize) + Send + Sync,
    ) -> Result<Report<Self>, WorkspaceError> {
        if workspace.request.availability != Availability::Repository {
            return Err(WorkspaceError::NeedsIndex);
        }
        let file = workspace.pin_selected()?;
        let release = Release::new(&workspace, &file)?;
        // While this lives, the users share the packages that it has loaded.
        let alone = release.problem(None)?;
        if let Outcome::Unsatisfiable(conflict) = alone.solve()? {
            return Ok(Report::Unsatisfiable(Box::new(conflict.explain()?)));
        }
        let candidates = release.candidates()?;
        let standings =
            query::each(&candidates, &progress, |(name, version)| release.standing(name, version))?;
        let (mut ready, mut blocked) = (Vec::new(), Vec::new());
        for ((name, version), standing) in candidates.into_iter().zip(standings) {
            match standing {
                Standing::NoUser => {}
                Standing::Ready => ready.push((name, version)),
                Standing::Blocked(held_by) => blocked.push(Blocked { name, version, held_by }),
            }
        }
        let (package, version) = (release.name.to_owned(), release.version.clone());
        Ok(Report::Solved(Self {
            package,
            version,
            ready,
            blockers: blockers(&alone, release.name, &blocked),
            blocked,
        }))
    }
}

impl Blocked {
    /// The packages that have those bounds.
    pub fn holders(&self) -> Vec<&str> {
        Vec::from_iter(std::collections::BTreeSet::from_iter(
            self.held_by.iter().map(|it| &*it.package),
        ))
    }
}

/// The release, and how a user is solved without it and with it.
struct Release<'w> {
    resolver: &'w Resolver,
    name: &'w str,
    version: &'w Version,
    /// If it is local: itself and the local packages that it needs, which would be released with it.
    files: Vec<&'w PackageFile>,
    today: Request,
    then: Request,
}

impl<'w> Release<'w> {
    fn new(workspace: &'w Workspace, file: &'w PackageFile) -> Result<Self, WorkspaceError> {
        let (name, version) = file.description().release();
        let files = if file.source().is_published() {
            Vec::new()
        } else {
            with_siblings(file, workspace.local_packages())
        };
        // The users are built by other people, to whom this project's settings mean nothing.
        let mut today = workspace.request_without_project()?;
        let (flags, mut then) = (std::mem::take(&mut today.flags), today.clone());
        let is_replaced = |package: &str| {
            package == name || files.iter().any(|it| it.description().name == package)
        };
        then.constraints.retain(|it| pinned_by_snapshot(it).is_none() || !is_replaced(&it.package));
        then.constraints
            .extend(flags.iter().map(|(flag, value)| Constraint::flag(name, flag, value)));
        then.constraints.push(Constraint::version(name, Range::exactly(version)));
        Ok(Self { resolver: &workspace.resolver, name, version, files, today, then })
    }

    /// That of `user` with the release, or else of the release alone.
    fn problem(&self, user: Option<Target>) -> Result<Problem, Error> {
        let mut release = Vec::from_iter(self.files.iter().map(|&file| Target::from(file.clone())));
        if release.is_empty() && user.is_none() {
            release.push(Target::published(self.name, Some(self.version.clone())));
        }
        self.resolver.problem(
            user.into_iter().chain(release.into_iter().map(Target::as_dependency)),
            self.then.clone(),
        )
    }

    /// The releases that may be users.
    fn candidates(&self) -> Result<Vec<(String, Version)>, Error> {
        let repository = self.resolver.repository();
        let pins = self
            .today
            .constraints
            .iter()
            .filter_map(|it| Some((it.package.clone(), pinned_by_snapshot(it)?.clone())));
        let (pins, mut all) = (BTreeMap::from_iter(pins), Vec::new());
        let is_other = |name: &&String| {
            *name != self.name && self.files.iter().all(|it| it.description().name != *name)
        };
        for name in repository.names()?.iter().filter(is_other) {
            let (versions, preferred) = repository.listing(name)?;
            let counts = |version: &Version| {
                if pins.is_empty() {
                    preferred.contains(version)
                } else {
                    pins.get(name) == Some(version)
                }
            };
            all.extend(versions.into_iter().rfind(counts).map(|version| (name.clone(), version)));
        }
        Ok(all)
    }

    fn standing(&self, name: &str, version: &Version) -> Result<Standing, Error> {
        let user = Target::published(name, Some(version.clone()));
        let plan = self.resolver.problem([user.clone()], self.today.clone())?.plan()?;
        let Some(linked) = plan.as_ref().and_then(|plan| plan.top_level(self.name)) else {
            return Ok(Standing::NoUser);
        };
        let is_unchanged = self.files.is_empty()
            && self.then.constraints.len() <= self.today.constraints.len() + 1;
        if is_unchanged && linked.version == *self.version {
            return Ok(Standing::Ready);
        }
        let problem = self.problem(Some(user))?;
        Ok(if problem.has_plan()? {
            Standing::Ready
        } else {
            Standing::Blocked(advice::bounds_to_relax(&problem, self.name)?)
        })
    }
}

fn pinned_by_snapshot(constraint: &Constraint) -> Option<&Version> {
    match (&constraint.origin, &constraint.property) {
        (Origin::Snapshot(_), Property::Version(Range::Compare(_, version))) => Some(version),
        _ => None,
    }
}

/// `file`, and those of the `local` packages that its libraries and executables name, at any depth.
fn with_siblings<'f>(file: &'f PackageFile, local: &'f [PackageFile]) -> Vec<&'f PackageFile> {
    let (mut all, mut next) = (IndexMap::from([(file.description().name, file)]), 0);
    while let Some((_, &user)) = all.get_index(next) {
        for used in user.description().occurrences().iter().filter(|it| !it.stanza().is_optional())
        {
            let sibling = local.iter().find(|it| it.description().name == used.dependency.package);
            all.extend(sibling.map(|it| (it.description().name, it)));
        }
        next += 1;
    }
    all.into_values().collect()
}

fn blockers(problem: &Problem, package: &str, blocked: &[Blocked]) -> Vec<Blocker> {
    let mut by_name = BTreeMap::<&str, Vec<usize>>::new();
    for (at, user) in blocked.iter().enumerate() {
        user.holders().into_iter().for_each(|name| by_name.entry(name).or_default().push(at));
    }
    let blocker = |(name, holds): (&str, Vec<usize>)| {
        let mut by_version = BTreeMap::<_, Vec<_>>::new();
        for bound in
            holds.iter().flat_map(|&at| &blocked[at].held_by).filter(|it| it.package == name)
        {
            by_version.entry(bound.version.clone()).or_default().push(bound.clone());
        }
        let (version, mut bounds) =
            by_version.into_iter().max_by_key(|(_, bounds)| bounds.len())?;
        bounds.sort_by_cached_key(|it| {
            (it.dependency != package, it.dependency.clone(), it.range.to_string())
        });
        bounds.dedup_by(|a, b| (&a.dependency, &a.range) == (&b.dependency, &b.range));
        let alone = holds.iter().filter(|&&at| blocked[at].holders().len() == 1).count();
        Some(Blocker {
            name: name.to_owned(),
            contact: contact(problem, name),
            version,
            bounds,
            holds,
            alone,
        })
    };
    let mut all = Vec::from_iter(by_name.into_iter().filter_map(blocker));
    all.sort_by_key(|blocker| Reverse((blocker.holds.len(), blocker.alone)));
    all
}

/// An old release may name someone who has long handed the package on.
fn contact(problem: &Problem, package: &str) -> Option<String> {
    let newest = problem.catalog.repository.versions(package).ok()?.pop()?;
    let file = problem.package_file(package, &newest).ok()?;
    let texts = ["bug-reports", "maintainer"]
        .into_iter()
        .filter_map(|name| file.description().fields.get(name)?.as_text());
    texts
        .map(|text| Vec::from_iter(text.split_whitespace()).join(" "))
        .find(|text| !text.is_empty())
}
