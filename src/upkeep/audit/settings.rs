//! The relaxations, constraints and flag settings that a project can do without.
//!
//! Each supported configuration is solved once, and its plan tells which items it relies on. Those
//! that none relies on are then taken out of drafts of the files, and the plans are compared.

use indexmap::IndexMap;
use rayon::prelude::*;

use super::{Audited, Finding, FindingKind};
use crate::configurations::{Configuration, Reading, Supported};
use crate::listing::some_of;
use crate::plan::Plan;
use crate::problem::{Error, Problem};
use crate::project::{Item, ItemKind, Rewrite};
use crate::query::{self, Difference, Retry, Witness};
use crate::request::{Bound, Constraint, Relaxation};
use crate::upkeep::{Result, UpkeepError};

/// What the plan of one configuration has to do with the items, which go by their positions.
struct Reliance<'s> {
    configuration: Configuration<'s>,
    /// For each bound that only items lift, those that do. The plan needs one of each.
    lifting: Vec<Vec<usize>>,
    /// The constraints and flags that are about something in the plan.
    in_effect: Vec<usize>,
    /// The items that may have steered the search, as it came across all that they name.
    considered: Vec<usize>,
}

/// What becomes of a plan without some items.
enum Effect {
    Differs(Vec<Difference>),
    NoPlan,
}

impl Audited<'_> {
    pub(super) fn setting_findings(&self) -> Result<Vec<Finding>> {
        let (items, in_force) = self.items()?;
        let configurations =
            if items.is_empty() { Vec::new() } else { self.supported.configurations() };
        let reliances = self.upkeep.each(&configurations, |&configuration| {
            let positions = &in_force[configuration.reading_number()];
            Ok(configuration
                .solve(|problem| Reliance::of(configuration, problem, &items, positions))?)
        })?;
        let judge =
            Judge { audited: self, items, reliances: reliances.into_iter().flatten().collect() };
        let idle = judge.idle()?;
        let others: Vec<_> = (0..judge.items.len()).filter(|at| !idle.contains(at)).collect();
        let optional = self.upkeep.each(&others, |&at| judge.optional(at))?;
        let idle = idle.iter().map(|&at| idle_finding(&judge.items[at]));
        Ok(self.without_foreign_edits(idle.chain(optional.into_iter().flatten()).collect()))
    }

    /// The items to judge, and for each reading the positions of those that are in force there.
    fn items(&self) -> Result<(Vec<Item>, Vec<Vec<usize>>)> {
        let of_reading = |reading: Option<&Reading>| {
            let items = reading.and_then(|reading| {
                Some(reading.workspace.project()?.written_items(reading.workspace.files()))
            });
            Vec::from_iter(items.into_iter().flatten().filter(is_audited))
        };
        let in_force: Vec<_> = self.supported.readings().map(of_reading).collect();
        let mut all: IndexMap<_, _> =
            in_force.iter().flatten().map(|item| (item.id(), item)).collect();
        if !self.hosts.unchecked.is_empty() {
            // A host that cannot be checked may rely on any item but one about an unused package.
            let names: Vec<_> = all.values().flat_map(|item| packages_of(item)).collect();
            let in_use = query::named_among(&self.workspace.problem()?, &names)?;
            all.retain(|_, item| packages_of(item).any(|package| !in_use.contains(&package)));
        }
        let positions = |items: &Vec<Item>| {
            items.iter().filter_map(|item| all.get_index_of(&item.id())).collect()
        };
        Ok((all.values().copied().cloned().collect(), in_force.iter().map(positions).collect()))
    }
}

fn is_audited(item: &Item) -> bool {
    match &item.kind {
        // Nobody wrote the constraint that `profiling-shared` stands for.
        ItemKind::Constraint(constraint) => *constraint != Constraint::for_shared_profiling(),
        kind => matches!(kind, ItemKind::Relaxation(..) | ItemKind::ProjectFlag(..)),
    }
}

/// The item has no effect on a plan that lacks one of these.
pub(super) fn packages_of(item: &Item) -> impl Iterator<Item = &str> {
    let (first, second) = match &item.kind {
        ItemKind::Relaxation(_, it) => (it.package.as_deref(), it.dependency.as_deref()),
        ItemKind::Constraint(constraint) => (Some(&*constraint.package), None),
        _ => (None, None),
    };
    first.into_iter().chain(second)
}

impl<'s> Reliance<'s> {
    /// `None` if there is no plan. `in_force` are the positions of the items that `problem` has.
    fn of(
        configuration: Configuration<'s>,
        problem: &Problem,
        items: &[Item],
        in_force: &[usize],
    ) -> Result<Option<Self>, Error> {
        let Some(witness) = Witness::of(problem)? else { return Ok(None) };
        let those = |test: &dyn Fn(&Item) -> bool| {
            in_force.iter().copied().filter(|&at| test(&items[at])).collect()
        };
        Ok(Some(Self {
            configuration,
            lifting: lifting(&witness, problem, items, in_force),
            in_effect: those(&|item| is_about_plan(item, &witness.plan)),
            considered: those(&|item| packages_of(item).all(|name| witness.has_considered(name))),
        }))
    }

    fn has_considered(&self, items: &[usize]) -> bool {
        items.iter().any(|at| self.considered.contains(at))
    }

    /// Whether the plan breaks a bound once these items are `gone`.
    fn needs_one_of(&self, gone: &[usize]) -> bool {
        self.lifting.iter().any(|items| items.iter().all(|at| gone.contains(at)))
    }
}

fn lifting(
    witness: &Witness<'_>,
    problem: &Problem,
    items: &[Item],
    in_force: &[usize],
) -> Vec<Vec<usize>> {
    let request = problem.request();
    let newer = request.allow_newer.iter().map(|it| (Bound::Upper, it));
    let all: Vec<_> =
        newer.chain(request.allow_older.iter().map(|it| (Bound::Lower, it))).collect();
    // Each item stands for one relaxation of the request. The rest come from options, or from files
    // that are not audited, and so they stay.
    let mut unclaimed = in_force.to_vec();
    let mut item_of = |&(end, relaxation): &(Bound, &Relaxation)| {
        let is_it = |&at: &usize| matches!(&items[at].kind, ItemKind::Relaxation(own_end, own) if (*own_end, own) == (end, relaxation));
        unclaimed.iter().position(is_it).map(|at| unclaimed.remove(at))
    };
    let item_of: Vec<Option<usize>> = all.iter().map(&mut item_of).collect();
    let only_items = |allowing: Vec<usize>| allowing.into_iter().map(|at| item_of[at]).collect();
    let sets = witness.allowed_by(&all).into_iter().filter(|allowing| !allowing.is_empty());
    sets.filter_map(only_items).collect()
}

fn is_about_plan(item: &Item, plan: &Plan) -> bool {
    let mut entries = plan.entries.iter();
    match (&item.kind, item.kind.flag()) {
        (ItemKind::Constraint(it), None) => entries.any(|entry| entry.name == it.package),
        // Nothing is known of the flags of an installed package.
        (ItemKind::Constraint(it), Some(flag)) => entries.any(|entry| {
            entry.name == it.package && (entry.unit.is_some() || entry.flags.get(flag).is_some())
        }),
        (_, Some(flag)) => entries.any(|entry| entry.requested_flags.get(flag).is_some()),
        _ => false,
    }
}

struct Judge<'a> {
    audited: &'a Audited<'a>,
    items: Vec<Item>,
    reliances: Vec<Reliance<'a>>,
}

impl Judge<'_> {
    /// As many items as can go together, with every plan staying the same.
    fn idle(&self) -> Result<Vec<usize>> {
        let is_in_effect =
            |at: &usize| self.reliances.iter().any(|reliance| reliance.in_effect.contains(at));
        let mut doubtful: Vec<_> =
            (0..self.items.len()).rev().filter(|at| !is_in_effect(at)).collect();
        // Of two entries that stand in for each other, the narrower stays, or else the first.
        doubtful.sort_by_key(|&at| packages_of(&self.items[at]).count());
        let unused = most_of(doubtful, |gone| {
            Ok(self.reliances.iter().all(|reliance| !reliance.needs_one_of(gone)))
        })?;
        // The plans are still valid without those, but the search may now come to others.
        let changes_nothing = |gone: &[usize]| Ok(self.effect(gone)?.is_none());
        let mut idle =
            if changes_nothing(&unused)? { unused } else { most_of(unused, changes_nothing)? };
        idle.sort_unstable();
        Ok(idle)
    }

    /// The finding for a relaxation without which every configuration has a plan, and some another.
    fn optional(&self, at: usize) -> Result<Option<Finding>> {
        let (item, gone) = (&self.items[at], [at]);
        if !matches!(item.kind, ItemKind::Relaxation(..)) {
            return Ok(None);
        }
        let without = self.without(&gone)?;
        // Any other configuration still has the plan that it has now.
        for reliance in self.reliances.iter().filter(|reliance| reliance.needs_one_of(&gone)) {
            let problem = reliance.configuration.problem_within(&without)?;
            // Tests that have a plan now must not be the price.
            let before = reliance.configuration.solve(Problem::plan)?;
            let problem = problem.map(|problem| query::with_stanzas_of(&problem, before.as_ref()));
            if !problem.map_or(Ok(false), |problem| problem.has_plan())? {
                return Ok(None);
            }
        }
        Ok(match self.effect(&gone)? {
            Some((configuration, Effect::Differs(differences))) => {
                Some(optional_finding(item, configuration, &differences))
            }
            _ => None,
        })
    }

    /// The first configuration whose plan is not the same once these items are `gone`. Only a search
    /// that has considered one of them can come out otherwise.
    fn effect(&self, gone: &[usize]) -> Result<Option<(Configuration<'_>, Effect)>> {
        let suspects: Vec<_> =
            self.reliances.iter().filter(|reliance| reliance.has_considered(gone)).collect();
        if suspects.is_empty() {
            return Ok(None);
        }
        let without = self.without(gone)?;
        let differing = |Reliance { configuration, .. }: &Reliance<'_>| {
            let (before, after) =
                (configuration.solve(Problem::plan)?, configuration.problem_within(&without)?);
            Ok(match before.zip(after.map(|problem| problem.plan()).transpose()?.flatten()) {
                Some((before, after)) => Some(query::differences(&before, &after, ""))
                    .filter(|differences| !differences.is_empty())
                    .map(Effect::Differs),
                None => Some(Effect::NoPlan),
            })
        };
        let found = suspects.into_par_iter().find_map_first(|reliance| {
            let effect: Result<_, Error> = differing(reliance);
            effect.map(|effect| Some((reliance.configuration, effect?))).transpose()
        });
        Ok(found.transpose()?)
    }

    fn without(&self, gone: &[usize]) -> Result<Supported> {
        let mut drafts = self.audited.workspace.files().drafts();
        drafts.edit(&Rewrite::removing(gone.iter().map(|&at| &self.items[at])).edits())?;
        Ok(self.audited.supported.under(&drafts)?)
    }
}

/// As many of `all` as can go, the first ones first.
fn most_of(all: Vec<usize>, can_go: impl Fn(&[usize]) -> Result<bool>) -> Result<Vec<usize>> {
    let all_but =
        |staying: &[usize]| Vec::from_iter(all.iter().copied().filter(|at| !staying.contains(at)));
    let retry = |_: &usize, staying: &[usize]| can_go(&all_but(staying)).map(Retry::needless_if);
    Ok(all_but(&query::drop_and_retry::<_, UpkeepError>(all.clone(), retry)?))
}

fn idle_finding(item: &Item) -> Finding {
    let package =
        if let ItemKind::Constraint(it) = &item.kind { Some(it.package.clone()) } else { None };
    let (kind, reason) = match (&package, item.kind.flag()) {
        (None, None) => {
            (FindingKind::IdleRelaxation, "every plan is the same without it".to_owned())
        }
        (Some(package), None) => (FindingKind::IdleConstraint, format!("no plan has {package}")),
        (package, Some(flag)) => {
            let owner = package.as_deref().unwrap_or("a package of the project");
            (FindingKind::IdleConstraint, format!("no plan has {owner} with a flag {flag}"))
        }
    };
    Finding { package, ..about(item, kind, &format!("does nothing: {reason}")) }
}

fn optional_finding(
    item: &Item,
    configuration: Configuration<'_>,
    differences: &[Difference],
) -> Finding {
    let plan = match configuration.is_current() {
        true => "the plan".to_owned(),
        false => format!("the plan for {},", configuration.name()),
    };
    let changes = some_of(differences.iter().map(ToString::to_string), "more changes");
    about(
        item,
        FindingKind::OptionalRelaxation,
        &format!("is not needed: without it, {plan} has {changes}"),
    )
}

fn about(item: &Item, kind: FindingKind, verdict: &str) -> Finding {
    // `kit:*` and `kit:all` are one relaxation, and the user will look for the one that is written.
    let (noun, subject) = match (&item.kind, item.kind.flag()) {
        (ItemKind::Relaxation(Bound::Upper, _), _) => ("allow-newer", item.text().to_owned()),
        (ItemKind::Relaxation(Bound::Lower, _), _) => ("allow-older", item.text().to_owned()),
        (ItemKind::Constraint(constraint), None) => ("The constraint", constraint.to_string()),
        _ => ("The setting", item.text().to_owned()),
    };
    let finding = Finding::new(kind, format!("{noun} {subject} {verdict}."), vec![item.location()]);
    let edits = Rewrite::removing([item]).edits();
    Finding { subject: Some(subject), edits, item: Some(item.clone()), ..finding }
}
