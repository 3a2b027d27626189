//! The configurations that the old freeze file serves, and what the new one does to them.

use super::old_pins::values_in;
use super::round::{Freezer, Round};
use crate::configurations::{Hosts, Reading, Supported, host_name};
use crate::edit::Drafts;
use crate::plan::Plan;
use crate::problem::{Problem, Resolver, Variation};
use crate::upkeep::{Result, UpkeepError};

impl Freezer<'_> {
    /// The further hosts that the new file has to be made for.
    ///
    /// There are none unless `round` takes the plan from a supported host whose pins say something
    /// else than the new ones do, as when Windows needs the version that Linux has just left. Then
    /// they are all that have a plan under the old file.
    pub(super) fn further_hosts(&self, round: &Round) -> Result<Vec<Resolver>> {
        if self.options.names_hosts() || !self.replaces_pins(round) {
            return Ok(Vec::new());
        }
        let name = |host: &Resolver| host_name(host.toolchain());
        let mut others = Hosts::of(&self.upkeep.workspace)?.resolvers;
        others.retain(|other| self.hosts.iter().all(|host| name(host) != name(other)));
        let served = self.upkeep.each(&others, |host| {
            let Some((reading, plan)) = self.plan_on(host, None)? else { return Ok(None) };
            let is_let_down = uses_other_pins(&reading, &plan, round)
                && self.plan_on(host, Some(&round.drafts))?.is_none();
            Ok(Some((host.clone(), is_let_down)))
        })?;
        let (served, let_down): (Vec<_>, Vec<_>) = served.into_iter().flatten().unzip();
        Ok(if let_down.contains(&true) { served } else { Vec::new() })
    }

    /// Requires a plan for each host under the new file.
    pub(super) fn confirm(&self, drafts: &Drafts) -> Result<()> {
        self.upkeep.require_own(drafts)?;
        let confirm = |host: &Resolver| match self.plan_on(host, Some(drafts))? {
            Some(_) => Ok(()),
            None => Err(UpkeepError::Unconfirmed(host_name(host.toolchain()))),
        };
        self.upkeep.each(&self.hosts, confirm).map(drop)
    }

    /// A freeze file cannot have pins for one value of a flag, or for when tests are on. So where
    /// the new pins take the plan from such a choice, all that can be done is to say so.
    pub(super) fn note_on_lost_choice(&self, round: &Round) -> Result<Option<String>> {
        if !self.replaces_pins(round) {
            return Ok(None);
        }
        let before = Supported::as_is(&self.upkeep.workspace, &Hosts::just(self.hosts.clone()))?;
        let lost = before.lost_in(&before.under(&round.drafts)?)?;
        Ok(lost.map(|lost| {
            format!("{} has a plan under the old pins, but not under the new", lost.name())
        }))
    }

    fn replaces_pins(&self, round: &Round) -> bool {
        let had_pins = self.old_file.items.iter().any(|item| item.as_pin().is_some());
        had_pins && round.drafts.changed().next().is_some()
    }

    fn plan_on(&self, host: &Resolver, drafts: Option<&Drafts>) -> Result<Option<(Reading, Plan)>> {
        let variation = Variation { drafts, ..Variation::on(host) };
        let Some(reading) = Reading::of(&self.upkeep.workspace, &variation)? else {
            return Ok(None);
        };
        Ok(self.solve(&reading, Problem::plan)?.map(|(_, plan)| (reading, plan)))
    }
}

/// Whether `plan` has something pinned that no plan of `round` has.
fn uses_other_pins(reading: &Reading, plan: &Plan, round: &Round) -> bool {
    reading.pins().iter().flat_map(|pin| &pin.constraints).any(|pin| {
        let own = values_in(plan, pin);
        !own.is_empty() && round.all.iter().all(|host| values_in(&host.plan, pin) != own)
    })
}
