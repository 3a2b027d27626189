//! A freeze file that moves only when it must, and that serves several compilers and platforms.

mod agreement; // one version of each package for all hosts
mod old_pins; // what becomes of each pin that the file has
mod new_pins; // the pins that it lacks, and where they go
mod fields; // the text of new fields
mod changes; // what has moved, and why

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use indexmap::IndexMap;

use super::{Host, Report, Result, Upkeep, UpkeepError, report};
use crate::configurations::{Hosts, Reading, host_name};
use crate::edit::Drafts;
use crate::explain::Cap;
use crate::plan::Plan;
use crate::problem::{Problem, Resolver, Variation};
use crate::project::{Document, Item, ItemKind, Rewrite, SetAside};
use crate::query::{self, Pin};
use crate::request::Origin;
use crate::workspace::{Indexes, Workspace, WorkspaceError};
pub use changes::PinChange;
use old_pins::OldPin;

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
        let (path, hosts) = (project_file.with_added_extension("freeze"), self.hosts(options)?);
        let old = Document::read(self.workspace.files(), &path);
        let has_state = old.items.iter().any(|item| matches!(item.kind, ItemKind::IndexState(_)));
        let may_keep_state = has_state && !options.upgrade && options.upgrade_packages.is_empty();
        let solve = |keeps_state| self.each(&hosts, |host| self.frozen(host, options, keeps_state));
        let mut all = solve(may_keep_state)?;
        let has_left_state = may_keep_state && all.iter().any(Result::is_err);
        if has_left_state {
            all = solve(false)?;
        }
        let mut all = match all.into_iter().collect::<Result<Vec<_>, _>>() {
            Ok(all) => all,
            Err(problem) => {
                return unsatisfiable(&problem, options.names_hosts() || options.tested_with);
            }
        };
        self.agree(&mut all)?;
        let drafts = self.drafted(&path, &old, &all, options)?;
        self.confirm(&drafts, &hosts)?;
        let new = Document::read(&self.workspace.files().under(&drafts), &path);
        let changes = changes::of([&old, &new], &all, options)?;
        let caps =
            Vec::from_iter(BTreeSet::from_iter(all.iter().flat_map(|it| it.problem.caps.take())));
        Ok(Report::Solved(Freeze { path, drafts, changes, has_left_state, caps }))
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

    /// The inner error is the problem that has no plan even without pins.
    fn frozen(
        &self,
        host: &Resolver,
        options: &FreezeOptions,
        keeps_state: bool,
    ) -> Result<Result<Frozen, Problem>> {
        let set_aside = SetAside { frozen_state: !keeps_state, ..SetAside::FROZEN };
        let reading =
            Reading::new(self.workspace.under(&Variation { set_aside, ..Variation::on(host) })?)?;
        let (old, Reading { workspace, problem }) = (reading.pins(), reading);
        let is_wanted = |pin: &Pin| !options.forgets(&pin.package) && !pin.is_overruled(&problem);
        Ok(match query::keeping_most(&problem, &old, is_wanted)? {
            Some((held, plan)) => Ok(Frozen { workspace, problem, old, held, plan }),
            None => Err(problem),
        })
    }

    /// The file with no more changed than must be.
    fn drafted(
        &self,
        path: &Path,
        old: &Document,
        all: &[Frozen],
        options: &FreezeOptions,
    ) -> Result<Drafts> {
        let mut pins = OldPin::all_in(old, all, options);
        if pins.iter().any(OldPin::is_spare) {
            // Other configurations are asked under the new pins, as that is how they will be solved.
            let so_far = self.with_pins(path, old, &pins, all, options)?;
            let hosts = match options.names_hosts() {
                true => Hosts::just(self.hosts(options)?),
                false => Hosts::of(&self.workspace)?,
            };
            old_pins::settle_spare(
                &mut pins,
                &self.workspace.with_drafts(&so_far)?,
                &hosts,
                options,
            )?;
        }
        self.with_pins(path, old, &pins, all, options)
    }

    fn with_pins(
        &self,
        path: &Path,
        old: &Document,
        pins: &[OldPin<'_>],
        all: &[Frozen],
        options: &FreezeOptions,
    ) -> Result<Drafts> {
        let mut rewrite = Rewrite::default();
        rewrite.removes_empty_branches = true;
        let unplaced = new_pins::rewrite(pins, all, options, &mut rewrite);
        let states = old.items.iter().filter(|item| matches!(item.kind, ItemKind::IndexState(_)));
        states.clone().for_each(|item| fields::update_state(item, &all[0], &mut rewrite));
        let (edits, is_new) = (rewrite.edits(), old.items.is_empty());
        let is_changing = is_new || !edits.is_empty() || !unplaced.is_empty();
        let names_repositories = is_new && self.workspace.options().indexes == Indexes::OfCabal;
        let lines = [
            fields::active_repositories(&all[0])
                .filter(|_| names_repositories)
                .into_iter()
                .collect(),
            fields::constraints("", &unplaced.common),
            fields::index_state(&all[0])
                .filter(|_| is_changing && states.count() == 0)
                .into_iter()
                .collect(),
            fields::branches(all, &unplaced, options),
        ];
        let mut drafts = self.workspace.files().drafts();
        drafts.create(path)?;
        drafts.edit(&edits)?;
        drafts.append(path, &lines.concat())?;
        Ok(drafts)
    }

    /// Requires a plan for each host under the new file.
    fn confirm(&self, drafts: &Drafts, hosts: &[Resolver]) -> Result<()> {
        self.require_own(drafts)?;
        let has_plan = self.each(hosts, |host| {
            let variation = Variation { resolver: Some(host), ..Variation::with(drafts) };
            Ok(self.workspace.under(&variation)?.problem()?.has_plan()?)
        })?;
        match has_plan.iter().position(|has_plan| !has_plan) {
            Some(at) => Err(UpkeepError::Unconfirmed(host_name(hosts[at].toolchain()))),
            None => Ok(()),
        }
    }
}

fn unsatisfiable(problem: &Problem, names_host: bool) -> Result<Report<Freeze>> {
    let host = host_name(problem.toolchain());
    let Report::Unsatisfiable(mut explanation) = report(problem)? else {
        return Err(UpkeepError::Unconfirmed(host));
    };
    if names_host {
        explanation.headline += &format!(" with {host}");
    }
    Ok(Report::Unsatisfiable(explanation))
}
