//! A freeze file that moves only when it must, and that serves several compilers and platforms.

mod agreement;
mod changes;
mod file;
mod hitting;
mod pins;

use std::path::{Path, PathBuf};

use super::host::{Host, Named};
use super::{Report, Result, Upkeep, UpkeepError};
use crate::edit::Drafts;
use crate::plan::Plan;
use crate::problem::Problem;
use crate::workspace::{Indexes, Workspace};
pub use changes::PinChange;
pub(super) use file::unfrozen;
use pins::Pin;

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

impl Upkeep<'_> {
    /// Takes the old file's pins as preferences, and moves the fewest of them.
    pub fn freeze(&self, options: &FreezeOptions) -> Result<Report<Freeze>> {
        let path = self.freeze_file().ok_or(UpkeepError::NoProject)?;
        let hosts = self.hosts(options)?;
        let may_keep_state =
            path.is_file() && !options.upgrade && options.upgrade_packages.is_empty();
        let solve =
            |keeps_state| self.each(&hosts, |host| self.frozen(host, &path, options, keeps_state));
        let mut all = solve(may_keep_state)?;
        let has_left_state = may_keep_state && all.iter().any(Result::is_err);
        if has_left_state {
            all = solve(false)?;
        }
        let mut all = match all.into_iter().collect::<Result<Vec<_>, _>>() {
            Ok(all) => all,
            Err(problem) => return unsatisfiable(&problem, hosts != [Host::default()]),
        };
        let mut seen = Vec::new();
        all.retain(|it| {
            let name = Named(it.problem.toolchain()).to_string();
            !seen.contains(&name) && {
                seen.push(name);
                true
            }
        });
        self.agree(&mut all)?;
        let drafts = self.confirmed(&path, &all, &hosts)?;
        let changes = changes::of(&all, options)?;
        Ok(Report::Solved(Freeze { path, drafts, changes, has_left_state }))
    }

    fn hosts(&self, options: &FreezeOptions) -> Result<Vec<Host>> {
        let mut hosts = options.hosts.clone();
        let mut platforms: Vec<_> =
            hosts.iter().filter(|it| it.compiler.is_none()).cloned().collect();
        platforms.extend(platforms.is_empty().then(Host::default));
        for tested in if options.tested_with { self.tested_hosts()? } else { Vec::new() } {
            hosts.extend(
                platforms.iter().map(|it| Host { compiler: tested.compiler.clone(), ..it.clone() }),
            );
        }
        Ok(if hosts.is_empty() { platforms } else { hosts })
    }

    /// The inner error is the problem that has no plan even without pins.
    fn frozen(
        &self,
        host: &Host,
        path: &Path,
        options: &FreezeOptions,
        keeps_state: bool,
    ) -> Result<Result<Frozen, Problem>> {
        let pinned = if *host == Host::default() {
            self.workspace.clone()
        } else {
            self.on_host(host, None, |_| ())?
        };
        let workspace = match self.thawed()? {
            None => pinned.clone(),
            Some(drafts) => self.on_host(host, Some(&drafts), |it| {
                if keeps_state {
                    it.index_state.clone_from(&pinned.environment.repositories.states);
                }
            })?,
        };
        let (problem, old) = (workspace.problem()?, pins::of(&pinned.request, path));
        let is_wanted = |it: &&Pin| {
            !options.upgrade
                && !options.upgrade_packages.contains(&it.package)
                && !it.is_overruled(&problem)
        };
        Ok(match pins::keeping_most(&problem, old.iter().filter(is_wanted).cloned().collect())? {
            Some((held, plan)) => Ok(Frozen { workspace, problem, old, held, plan }),
            None => Err(problem),
        })
    }

    /// The new file, once each host has a plan under it.
    fn confirmed(&self, path: &Path, all: &[Frozen], hosts: &[Host]) -> Result<Drafts> {
        let has_own_repositories = self.loader.options.indexes == Indexes::OfCabal;
        let mut drafts = Drafts::default();
        drafts.rewrite(path, |old| file::text(old, all, has_own_repositories))?;
        self.each(hosts, |host| {
            let problem = self.on_host(host, Some(&drafts), |_| ())?.problem()?;
            problem
                .plan()?
                .map(drop)
                .ok_or_else(|| UpkeepError::Unconfirmed(Named(problem.toolchain()).to_string()))
        })?;
        Ok(drafts)
    }
}

fn unsatisfiable(problem: &Problem, names_host: bool) -> Result<Report<Freeze>> {
    let host = Named(problem.toolchain()).to_string();
    let Report::Unsatisfiable(mut explanation) = problem.report()? else {
        return Err(UpkeepError::Unconfirmed(host));
    };
    if names_host {
        explanation.headline += &format!(" with {host}");
    }
    Ok(Report::Unsatisfiable(explanation))
}
