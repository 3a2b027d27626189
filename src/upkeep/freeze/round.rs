//! From the old freeze file to a draft of the new one.

use std::path::Path;

use super::old_pins::{self, OldPin};
use super::{FreezeOptions, Frozen, fields, new_pins};
use crate::configurations::{Hosts, Reading};
use crate::edit::Drafts;
use crate::problem::{Error, Problem, Resolver, Variation};
use crate::project::{Document, Item, ItemKind, Rewrite, SetAside};
use crate::query::{self, Pin};
use crate::upkeep::{Result, Upkeep};
use crate::workspace::{Indexes, Workspace};

/// It is rare for a second round to change anything. This only guards against going in circles.
const MAX_ROUNDS: usize = 8;

pub(super) struct Freezer<'f> {
    pub(super) upkeep: &'f Upkeep<'f>,
    pub(super) path: &'f Path,
    /// As it is saved.
    pub(super) old_file: &'f Document,
    pub(super) hosts: Vec<Resolver>,
    /// Whether the hosts are to have one version of a package wherever one fits.
    pub(super) seeks_agreement: bool,
    pub(super) options: &'f FreezeOptions,
}

pub(super) struct Round {
    /// One for each host.
    pub(super) all: Vec<Frozen>,
    pub(super) drafts: Drafts,
    pub(super) has_left_state: bool,
}

impl Freezer<'_> {
    /// The inner error is the problem of a host that has no plan even without pins.
    pub(super) fn settled_round(&self) -> Result<Result<Round, Problem>> {
        Ok(match self.round(&self.upkeep.workspace, self.old_file)? {
            Ok(round) => Ok(Round { drafts: self.settled(round.drafts)?, ..round }),
            Err(problem) => Err(problem),
        })
    }

    fn round(&self, workspace: &Workspace, old: &Document) -> Result<Result<Round, Problem>> {
        let is_upgrade = self.options.upgrade || !self.options.upgrade_packages.is_empty();
        let may_keep_state = !is_upgrade && states(old).next().is_some();
        let solve = |keeps_state| {
            self.upkeep.each(&self.hosts, |host| self.frozen(workspace, host, keeps_state))
        };
        let mut all = solve(may_keep_state)?;
        let has_left_state = may_keep_state && all.iter().any(Result::is_err);
        if has_left_state {
            all = solve(false)?;
        }
        let mut all = match all.into_iter().collect::<Result<Vec<_>, _>>() {
            Ok(all) => all,
            Err(problem) => return Ok(Err(problem)),
        };
        if self.seeks_agreement {
            self.upkeep.agree(&mut all)?;
        }
        let drafts = self.drafted(workspace, old, &all)?;
        Ok(Ok(Round { all, drafts, has_left_state }))
    }

    /// `drafts` after as many more rounds as change them, so that a second run will not. A pin that
    /// moves can change what another configuration uses, and so leave a further pin unused.
    fn settled(&self, mut drafts: Drafts) -> Result<Drafts> {
        let text = |drafts: &Drafts| Some(drafts.changed().last()?.texts()[1].text().to_owned());
        let mut before = text(&self.upkeep.workspace.files().drafts());
        for _ in 1..MAX_ROUNDS {
            if std::mem::replace(&mut before, text(&drafts)) == before {
                break;
            }
            let drafted = self.upkeep.workspace.with_drafts(&drafts)?;
            match self.round(&drafted, &Document::read(drafted.files(), self.path))? {
                Ok(round) => drafts = round.drafts,
                Err(_) => break,
            }
        }
        Ok(drafts)
    }

    fn frozen(
        &self,
        workspace: &Workspace,
        host: &Resolver,
        keeps_state: bool,
    ) -> Result<Result<Frozen, Problem>> {
        let set_aside = SetAside { frozen_state: !keeps_state, ..SetAside::FROZEN };
        let reading =
            Reading::new(workspace.under(&Variation { set_aside, ..Variation::on(host) })?)?;
        let old = reading.pins();
        let keeping_most = |problem: &Problem| {
            let is_wanted =
                |pin: &Pin| !self.options.forgets(&pin.package) && !pin.is_overruled(problem);
            query::keeping_most(problem, &old, is_wanted)
        };
        let solved = self.solve(&reading, keeping_most)?;
        let Reading { workspace, problem: whole } = reading;
        Ok(match solved {
            Some((problem, (held, plan))) => Ok(Frozen { workspace, problem, old, held, plan }),
            None => Err(whole),
        })
    }

    /// A compiler that is only there because `tested-with` names it can have stand-ins.
    pub(super) fn solve<T>(
        &self,
        reading: &Reading,
        ask: impl Fn(&Problem) -> Result<Option<T>, Error>,
    ) -> Result<Option<(Problem, T)>, Error> {
        let is_own = reading.problem.toolchain().compiler()
            == self.upkeep.workspace.resolver.toolchain().compiler();
        if is_own || (self.options.names_hosts() && !self.options.tested_with) {
            return Ok(ask(&reading.problem)?.map(|answer| (reading.problem.clone(), answer)));
        }
        reading.whole_or_stand_ins(ask)
    }

    /// The file with no more changed than must be.
    fn drafted(&self, workspace: &Workspace, old: &Document, all: &[Frozen]) -> Result<Drafts> {
        let mut pins = OldPin::all_in(old, all, self.options);
        if pins.iter().any(OldPin::is_spare) {
            // Other configurations are asked under the new pins, as that is how they will be solved.
            let so_far = workspace.with_drafts(&self.with_pins(workspace, old, &pins, all)?)?;
            let hosts = match self.options.names_hosts() {
                true => Hosts::just(self.hosts.clone()),
                false => Hosts::of(workspace)?,
            };
            old_pins::settle_spare(&mut pins, &so_far, &hosts, self.options)?;
        }
        self.with_pins(workspace, old, &pins, all)
    }

    fn with_pins(
        &self,
        workspace: &Workspace,
        old: &Document,
        pins: &[OldPin<'_>],
        all: &[Frozen],
    ) -> Result<Drafts> {
        let mut rewrite = Rewrite::default();
        rewrite.removes_empty_branches = true;
        let unplaced = new_pins::rewrite(pins, all, self.options, &mut rewrite);
        states(old).for_each(|item| fields::update_state(item, &all[0], &mut rewrite));
        let (edits, is_new) = (rewrite.edits(), old.items.is_empty());
        let names_repositories = is_new && workspace.options().indexes == Indexes::OfCabal;
        // A file that is up to date without an index state stays so.
        let adds_state =
            states(old).next().is_none() && (is_new || !edits.is_empty() || !unplaced.is_empty());
        let lines = [
            Vec::from_iter(fields::active_repositories(&all[0]).filter(|_| names_repositories)),
            fields::constraints("", &unplaced.common),
            Vec::from_iter(fields::index_state(&all[0]).filter(|_| adds_state)),
            fields::branches(all, &unplaced, self.options),
        ];
        let mut drafts = workspace.files().drafts();
        drafts.create(self.path)?;
        drafts.edit(&edits)?;
        drafts.append(self.path, &lines.concat())?;
        Ok(drafts)
    }
}

fn states(file: &Document) -> impl Iterator<Item = &Item> {
    file.items.iter().filter(|item| matches!(item.kind, ItemKind::IndexState(_)))
}
