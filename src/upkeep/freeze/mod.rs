//! A freeze file that moves only when it must, and that serves several compilers and platforms.

mod agreement; // one version of each package for all hosts
mod old_pins; // what becomes of each pin that the file has
mod new_pins; // the pins that it lacks, and where they go
mod fields; // the text of new fields
mod round; // those four steps, from the old file to the new
mod served; // the other configurations that rely on the file
mod changes; // what has moved, and why

use std::collections::BTreeSet;
use std::path::PathBuf;

use indexmap::IndexMap;

use super::{Host, Report, Result, Upkeep, UpkeepError, report};
use crate::configurations::host_name;
use crate::description::Description;
use crate::edit::Drafts;
use crate::explain::Cap;
use crate::listing::some_of;
use crate::plan::{Entry, Plan};
use crate::problem::{Problem, Resolver};
use crate::project::{Document, Item};
use crate::query::Pin;
use crate::request::{Origin, Scope};
use crate::syntax::Diagnostic;
use crate::workspace::{Workspace, WorkspaceError};

pub use changes::PinChange;
use round::{Freezer, Round};

/// How to freeze.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FreezeOptions {
    /// Whether all old pins are forgotten.
    pub upgrade: bool,
    /// The packages whose old pins are forgotten.
    pub upgrade_packages: Vec<String>,
    /// What the file must serve; without any, the workspace's own compiler and platform.
    pub hosts: Vec<Host>,
    /// Whether it must serve the compilers in `tested-with` too.
    pub tested_with: bool,
}

impl FreezeOptions {
    fn forgets(&self, package: &str) -> bool {
        self.upgrade || self.upgrade_packages.iter().any(|name| name == package)
    }

    /// Whether the file is to serve these hosts and no others.
    fn names_hosts(&self) -> bool {
        !self.hosts.is_empty()
    }
}

/// A freeze file that has been solved with, and is not saved yet.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Freeze {
    /// The file.
    pub path: PathBuf,
    /// Its new content. Nothing is [changed](Drafts::changed) if it is up to date.
    pub drafts: Drafts,
    /// How its pins differ from the old ones, by package.
    pub changes: Vec<PinChange>,
    /// Whether the old file's index state had no plan, and so was given up.
    pub has_left_state: bool,
    /// The searches that stopped at their limit.
    pub caps: Vec<Cap>,
    /// Sentences about other configurations: that the file has pins for further hosts, or that a
    /// choice of flags or tests has lost its plan.
    pub notes: Vec<String>,
}

/// The project on one host.
struct Frozen {
    workspace: Workspace,
    /// Without any pins.
    problem: Problem,
    /// All that the old file has for this host.
    old: Vec<Pin>,
    /// Those that the plan keeps to.
    held: Vec<Pin>,
    plan: Plan,
}

impl Frozen {
    /// Tests that have lost their plan are the likeliest reason for a pin to go unexpectedly.
    fn note_on_stanzas_left_off(&self) -> Option<String> {
        let packages = self.workspace.local_packages().iter().map(|file| file.description());
        let lacks_one = |package: &&Description<'_>| {
            let auto = self.problem.settled.of(package.name).auto_stanzas(Scope::TopLevel);
            let planned = self.plan.top_level(package.name).map(Entry::stanzas).unwrap_or_default();
            let mut stanzas = package.components.iter().map(|component| component.kind.stanza());
            stanzas.any(|stanza| auto.includes(stanza) && !planned.includes(stanza))
        };
        let names = Vec::from_iter(packages.filter(lacks_one).map(|package| package.name));
        (!names.is_empty()).then(|| {
            format!(
                "the plan leaves out tests or benchmarks of {}; `cabalier explain --enable-tests --enable-benchmarks` says why",
                some_of(names, "others")
            )
        })
    }

    /// Whether an item of the freeze file is a pin that stands in a branch for this host.
    fn has(&self, item: &Item) -> bool {
        let is_it = |origin: &Origin| matches!(origin, Origin::Project(at) if **at == item.origin);
        self.workspace
            .project()
            .is_some_and(|project| project.pins.iter().any(|pin| is_it(&pin.origin)))
    }
}

impl Upkeep<'_> {
    /// Takes the old file's pins as preferences, and moves the fewest of them. All else in the file
    /// stays, and so do the pins that another supported configuration uses.
    pub fn freeze(&self, options: &FreezeOptions) -> Result<Report<Freeze>> {
        let project_file = self.workspace.project_file.as_ref().ok_or(UpkeepError::NoProject)?;
        if let Some(place) = self.workspace.project().and_then(|it| it.skipped_checkouts.first()) {
            let message = "this checkout is not on disk, and a pin from the index could exclude its \
                           packages; get it before you freeze";
            return Err(WorkspaceError::from(Diagnostic::new(message, place.clone())).into());
        }
        let path = project_file.with_added_extension("freeze");
        let (hosts, old_file) =
            (self.hosts(options)?, &Document::read(self.workspace.files(), &path));
        let mut freezer =
            Freezer { upkeep: self, path: &path, old_file, hosts, seeks_agreement: true, options };
        let mut round = match freezer.settled_round()? {
            Ok(round) => round,
            Err(problem) => {
                return unsatisfiable(&problem, options.names_hosts() || options.tested_with);
            }
        };
        let (further, mut notes) = (freezer.further_hosts(&round)?, Vec::new());
        if !further.is_empty() {
            notes.push("the file also serves other supported hosts, so pins that differ stand under conditions".to_owned());
            // Nobody has asked for these, so they hold nothing back on the current host.
            freezer.seeks_agreement = options.tested_with;
            freezer.hosts.extend(further);
            round = match freezer.settled_round()? {
                Ok(round) => round,
                Err(problem) => return unsatisfiable(&problem, true),
            };
        }
        freezer.confirm(&round.drafts)?;
        notes.extend(freezer.note_on_lost_choice(&round)?);
        let Round { all, drafts, has_left_state } = round;
        let new_file = Document::read(&self.workspace.files().under(&drafts), &path);
        let changes = changes::of([old_file, &new_file], &all, options)?;
        let has_removals = changes.iter().any(|change| change.new.is_empty());
        notes.extend(all[0].note_on_stanzas_left_off().filter(|_| has_removals));
        let caps = BTreeSet::from_iter(all.iter().flat_map(|host| host.problem.caps.take()));
        let caps = Vec::from_iter(caps);
        Ok(Report::Solved(Freeze { path, drafts, changes, has_left_state, caps, notes }))
    }

    /// Each host once, however often it is named.
    fn hosts(&self, options: &FreezeOptions) -> Result<Vec<Resolver>> {
        let mut hosts = options.hosts.clone();
        let mut platforms: Vec<_> =
            hosts.iter().filter(|it| it.compiler.is_none()).cloned().collect();
        platforms.extend(platforms.is_empty().then(Host::default));
        for tested in if options.tested_with { self.tested_compilers()? } else { BTreeSet::new() } {
            let on = |platform: &Host| Host { compiler: Some(tested.clone()), ..platform.clone() };
            hosts.extend(platforms.iter().map(on));
        }
        let mut resolvers = IndexMap::new();
        for host in if hosts.is_empty() { platforms } else { hosts } {
            let resolver = host.resolver(&self.workspace.resolver).map_err(WorkspaceError::from)?;
            resolvers.entry(host_name(resolver.toolchain())).or_insert(resolver);
        }
        Ok(resolvers.into_values().collect())
    }
}

fn unsatisfiable(problem: &Problem, names_host: bool) -> Result<Report<Freeze>> {
    let host = host_name(problem.toolchain());
    let Report::Unsatisfiable(mut explanation) = report(problem)? else {
        return Err(UpkeepError::Unconfirmed(host));
    };
    if names_host {
        explanation.headline.insert_str(0, &format!("with {host}: "));
    }
    Ok(Report::Unsatisfiable(explanation))
}
