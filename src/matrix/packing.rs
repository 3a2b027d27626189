//! Packs goals into few plans. That is set cover, so this is greedy.
//!
//! One library can only have one series in a plan. So the library with the most series left sets the
//! number of jobs, and each job serves that one first.

use std::cmp::Reverse;

use super::goals::{Goal, Goals, Runner};
use crate::plan::Plan;
use crate::problem::Error;
use crate::query::{self, Progress, Retry};
use crate::request::{Constraint, Preference, Property};
use crate::version::Range;

/// A plan, and the goals that it is there for.
pub(super) struct Draft {
    pub(super) runner: usize,
    pub(super) plan: Plan,
    pub(super) goals: Vec<Goal>,
}

/// What is known about the goals on one runner, whatever else a job asks for.
#[derive(Default)]
struct Known {
    possible: Goals,
    impossible: Goals,
}

/// Takes from `open` what it can. `runners` come with the preferred one first.
pub(super) fn pack(
    runners: &[Runner<'_>],
    open: &mut Goals,
    progress: &Progress<'_>,
) -> Result<Vec<Draft>, Error> {
    let (total, mut drafts) = (open.len(), Vec::new());
    let mut known = Vec::from_iter(runners.iter().map(|_| Known::default()));
    let mut take = |draft: Draft, open: &mut Goals| {
        open.retain(|goal| !draft.goals.contains(goal));
        progress(total - open.len(), total);
        drafts.push(draft);
    };
    for (at, runner) in runners.iter().enumerate() {
        if open.contains(&Goal::Compiler(runner.attempt.cell.compiler.clone())) {
            fill(at, runner, open, &mut known[at])?.into_iter().for_each(|draft| take(draft, open));
        }
    }
    // A runner gains no more than it did before, so only the most promising has to be tried again.
    let (mut gains, mut fresh) = (vec![open.len(); runners.len()], Vec::<Draft>::new());
    while let Some(at) = (0..runners.len())
        .filter(|&at| gains[at] > 0)
        .min_by_key(|&at| Reverse(gains[at].min(open.len())))
    {
        if let Some(position) = fresh.iter().position(|draft| draft.runner == at) {
            take(std::mem::take(&mut fresh).swap_remove(position), open);
        } else {
            let draft = fill(at, &runners[at], open, &mut known[at])?;
            gains[at] = draft.as_ref().map_or(0, |draft| draft.goals.len());
            fresh.extend(draft);
        }
    }
    Ok(without_spare(runners, drafts))
}

/// A plan with many of the `open` goals. `None` only if no plan has any.
fn fill(
    at: usize,
    runner: &Runner<'_>,
    open: &Goals,
    known: &mut Known,
) -> Result<Option<Draft>, Error> {
    let wanted = Vec::from_iter(
        open.iter().filter(|it| runner.knows(it) && !known.impossible.contains(it)).cloned(),
    );
    let mut subjects = Vec::from_iter(wanted.chunk_by(Goal::is_rival_of));
    subjects.sort_by_key(|rivals| (matches!(rivals[0], Goal::Flag { .. }), Reverse(rivals.len())));
    // With these preferences, one search meets most goals without being asked for each.
    let mut base = runner.problem().clone();
    for rivals in &subjects {
        if let Goal::Series { library, .. } = &rivals[0] {
            base.settled.prefer(&Preference::new(library, runner.range_of(rivals)));
        }
    }
    let Some(plan) = runner.plan(&base, &[])?.filter(|_| !wanted.is_empty()) else {
        return Ok(None);
    };
    let (mut draft, mut pins) = (Draft { runner: at, plan, goals: Vec::new() }, Vec::new());
    for rivals in subjects {
        let mut met = rivals.iter().find(|goal| runner.has(&draft.plan, goal)).cloned();
        if met.is_none() && known.has_some(runner, rivals)? {
            let keeps_others =
                |(plan, _): &(Plan, Goal)| draft.goals.iter().all(|it| runner.has(plan, it));
            if let Some((plan, goal)) = runner.plan_for(&base, &pins, rivals)?.filter(keeps_others)
            {
                (draft.plan, met) = (plan, Some(goal));
            }
        }
        let Some(goal) = met else { continue };
        pins.extend(
            runner
                .routes(std::slice::from_ref(&goal))
                .into_iter()
                .find(|route| holds(route, &draft.plan))
                .into_iter()
                .flatten(),
        );
        draft.goals.push(goal);
    }
    Ok(Some(draft).filter(|draft| !draft.goals.is_empty()))
}

/// Whether `plan` has the flags of a route.
fn holds(route: &[Constraint], plan: &Plan) -> bool {
    let value = |wish: &Constraint, flag| plan.top_level(&wish.package)?.flags.get(flag);
    route
        .iter()
        .all(|wish| wish.only_flag().is_none_or(|(flag, wanted)| value(wish, flag) == Some(wanted)))
}

impl Known {
    /// Whether any plan has one of the `rivals`.
    fn has_some(&mut self, runner: &Runner<'_>, rivals: &[Goal]) -> Result<bool, Error> {
        if rivals.iter().any(|goal| self.possible.contains(goal)) {
            return Ok(true);
        }
        let found = runner.plan_for(runner.problem(), &[], rivals)?.map(|(_, goal)| goal);
        self.impossible.extend(rivals.iter().filter(|_| found.is_none()).cloned());
        Ok(found.map(|goal| self.possible.insert(goal)).is_some())
    }
}

/// Drops each draft whose goals the plans of others happen to have.
fn without_spare(runners: &[Runner<'_>], mut drafts: Vec<Draft>) -> Vec<Draft> {
    for at in (0..drafts.len()).rev() {
        let heir = |goal| {
            (0..drafts.len())
                .find(|&it| it != at && runners[drafts[it].runner].has(&drafts[it].plan, goal))
        };
        if let Some(heirs) = drafts[at].goals.iter().map(heir).collect::<Option<Vec<_>>>() {
            for (goal, heir) in std::mem::take(&mut drafts[at].goals).into_iter().zip(heirs) {
                drafts[heir].goals.push(goal);
            }
            drafts.remove(at);
        }
    }
    drafts
}

/// Constraints with which the preferred plan has the goals of a draft, and none to spare.
pub(super) fn needed_constraints(
    runner: &Runner<'_>,
    draft: &Draft,
) -> Result<Vec<Constraint>, Error> {
    let missed = |constraints: &[Constraint]| -> Result<Vec<&Goal>, Error> {
        let plan = query::wishing(runner.problem(), constraints.iter().cloned()).plan()?;
        Ok(draft
            .goals
            .iter()
            .filter(|goal| !plan.as_ref().is_some_and(|it| runner.has(it, goal)))
            .collect())
    };
    // Only the very version keeps a plan from a deprecated release of its series.
    let exact = |goal: &&Goal| {
        let Goal::Series { library, .. } = goal else { return None };
        Some(Constraint::version(library, Range::exactly(&draft.plan.top_level(library)?.version)))
    };
    let mut constraints = Vec::new();
    loop {
        let goals = missed(&constraints)?;
        let usual = goals.iter().filter_map(|goal| runner.constraint(goal)).collect();
        let steps: [Vec<_>; 3] =
            [usual, runner.flags_in(&draft.plan), goals.iter().filter_map(exact).collect()];
        let new =
            |step: Vec<_>| Vec::from_iter(step.into_iter().filter(|it| !constraints.contains(it)));
        match steps.into_iter().map(new).find(|new| !new.is_empty()) {
            Some(new) if !goals.is_empty() => constraints.extend(new),
            _ => break,
        }
    }
    // Taking one away can change what the solver prefers, and so make another needless.
    loop {
        let count = constraints.len();
        constraints = query::drop_and_retry::<_, Error>(constraints, |_, others| {
            Ok(Retry::needless_if(missed(others)?.is_empty()))
        })?;
        if constraints.len() == count {
            return Ok(tidied(constraints));
        }
    }
}

/// By package, with all the flags of one in one constraint.
fn tidied(mut constraints: Vec<Constraint>) -> Vec<Constraint> {
    constraints.sort_by(|a, b| a.package.cmp(&b.package));
    constraints.dedup_by(|later, first| match (&later.property, &mut first.property) {
        (Property::Flags(more), Property::Flags(flags)) if later.package == first.package => {
            more.iter().for_each(|(flag, value)| flags.set(flag, value));
            true
        }
        _ => false,
    });
    constraints
}
