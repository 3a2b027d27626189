//! Chooses the bounds to set aside as an expert would.
//!
//! The fewest relaxations often lead to ancient releases. So this starts from the other end: it
//! solves with whole classes of bounds lifted, which gives current releases, and then names the
//! bounds that this plan breaks. One is only kept if no old release has to be forced for it.

use indexmap::IndexSet;

use super::appraisal::{Appraisal, Breach};
use super::changes::{self, changed};
use super::trials::{Blanket, Trials};
use crate::explain::{BrokenBound, Change};
use crate::problem::{Cap, Error, Problem};
use crate::query::{self, Retry};
use crate::request::{Bound, Constraint, ConstraintScope, Property, Relaxation};
use crate::version::{Version, VersionRange};

/// Changes that give a plan, each of which that plan needs.
#[derive(Clone)]
pub(super) struct Remedy {
    pub(super) changes: Vec<Change>,
    pub(super) appraisal: Appraisal,
}

/// Up to two remedies, the likelier to compile first. One lifts the bounds that hold packages at old
/// releases. The other lifts only bounds on what comes with the compiler.
pub(super) fn remedies(trials: &mut Trials<'_>) -> Result<Vec<Remedy>, Error> {
    let Some(boldest) = trials.boldest()? else { return Ok(Vec::new()) };
    let mut plans = vec![thinned(trials, boldest)?];
    if !plans[0].is_gentle()
        && let Some(gentle) = trials.plan(Blanket::Shipped, &[], &[])?
    {
        plans.push(thinned(trials, gentle)?);
    }
    let mut remedies = Vec::new();
    for plan in &plans {
        remedies.extend(remedy(trials, plan)?);
    }
    remedies.sort_by_key(|Remedy { appraisal, .. }| {
        (appraisal.revived, appraisal.forced, appraisal.ancient, !appraisal.is_gentle())
    });
    Ok(remedies)
}

/// Bounds that leave the same newest version of one dependency, and so stand or fall together.
type Limit = (Bound, String, Option<Version>);

fn limit(breach: &Breach) -> Limit {
    (breach.end, breach.bound.dependency.clone(), breach.newest_admitted.clone())
}

/// Tries to keep each of the plan's broken bounds in turn.
fn thinned(trials: &mut Trials<'_>, mut plan: Appraisal) -> Result<Appraisal, Error> {
    // A bound on a tool cannot be relaxed, only edited. A trial on the edited file would not
    // show that bound as broken, so the thinner plan would lose the edit that it depends on.
    if plan.breaches.iter().any(|breach| breach.is_on_tool) {
        return Ok(plan);
    }
    let limits = |plan: &Appraisal| {
        let is_open = |it: &&Breach| !(it.is_on_wired_in && it.end == Bound::Upper);
        Vec::from_iter(IndexSet::<_>::from_iter(plan.breaches.iter().filter(is_open).map(limit)))
    };
    let mut tries = trials.problem.caps.budget(Cap::Relaxations);
    query::drop_and_retry::<_, Error>(limits(&plan), |tested, _| {
        if !tries.spend() {
            return Ok(Retry::Needed);
        }
        let Some(thinner) = keeping(trials, &plan, tested)? else { return Ok(Retry::Needed) };
        plan = thinner;
        Ok(Retry::Instead(limits(&plan)))
    })?;
    Ok(without_straggler(trials, &plan)?.unwrap_or(plan))
}

/// A plan with an older release of the one dependency that lags behind all the others in the way.
/// The last compiler that has a plan needs that older release too, so it is the one in use.
fn without_straggler(
    trials: &mut Trials<'_>,
    plan: &Appraisal,
) -> Result<Option<Appraisal>, Error> {
    let toolchain = trials.problem.toolchain();
    let last =
        |breach: &Breach| toolchain.last_series_with(&breach.bound.dependency, &breach.bound.range);
    let dated = plan.breaches.iter().filter(|it| it.is_on_wired_in && !it.is_of_root);
    let Some((series, straggler)) =
        dated.filter_map(|it| Some((last(it)?, it))).min_by(|a, b| a.0.cmp(&b.0))
    else {
        return Ok(None);
    };
    let others = || plan.breaches.iter().filter(|it| it.bound.package != straggler.bound.package);
    if others().filter_map(last).min().is_none_or(|next| next <= series) {
        return Ok(None);
    }
    let changes = Vec::from_iter(others().map(|it| relaxing(it, it.end == Bound::Upper)));
    let thinner = trials.plan(Blanket::None, &changes, &[])?;
    Ok(thinner.filter(|it| it.forced <= plan.forced && it.ancient <= plan.ancient))
}

/// A plan that keeps the bounds of one limit, if that is a better bet than `plan`.
fn keeping(
    trials: &mut Trials<'_>,
    plan: &Appraisal,
    tested: &Limit,
) -> Result<Option<Appraisal>, Error> {
    let (kept, others): (Vec<_>, Vec<_>) =
        plan.breaches.iter().partition(|it| limit(it) == *tested);
    let changes = Vec::from_iter(others.iter().map(|it| relaxing(it, it.end == Bound::Upper)));
    if tested.0 == Bound::Lower {
        // Any older release is a better bet than one whose lower bound is broken.
        return trials.plan(Blanket::WiredIn, &changes, &[]);
    }
    // An old release of the bound's owner may only fit because nobody has given it that bound,
    // and another value of a target's flags because it then builds less.
    let owners: Vec<_> = kept.iter().flat_map(|breach| as_in(plan, breach)).collect();
    // Under the blanket, the solver forces a release onto the compiler where one a little older
    // would have fitted. Without it, it goes back as far as it must, which can be too far.
    for blanket in [Blanket::WiredIn, Blanket::None] {
        let Some(thinner) = trials.plan(blanket, &changes, &owners)? else { break };
        let is_new = |breach: &Breach| plan.breaches.iter().all(|it| it.names() != breach.names());
        // Going far back is only worth it to use what is installed, and never to break other bounds.
        let may_go_back = (blanket == Blanket::WiredIn || kept[0].admits_installed)
            && !thinner.breaches.iter().any(is_new);
        let is_better = thinner.cost() < plan.cost()
            && thinner.forced <= plan.forced
            && thinner.revived <= plan.revived
            && (may_go_back || thinner.ancient <= plan.ancient);
        if is_better {
            return Ok(Some(thinner));
        }
    }
    Ok(None)
}

/// The constraints that keep the owner of a bound as `plan` has it. The flags of a dependency are the
/// solver's to flip.
fn as_in(plan: &Appraisal, Breach { bound, is_of_root, .. }: &Breach) -> [Constraint; 2] {
    let BrokenBound { package, version, .. } = bound;
    let flags = plan.releases.get(&(package.clone(), version.clone())).filter(|_| *is_of_root);
    [
        Property::Version(VersionRange::exactly(version)),
        Property::Flags(flags.cloned().unwrap_or_default()),
    ]
    .map(|property| Constraint::new(ConstraintScope::TopLevel, package, property))
}

/// The changes that lead the real request to this plan, or to one as current.
///
/// A relaxation is about every version of a package, and so can let in one that the plan does
/// not have. Then, and when old versions are preferred, it names the version.
fn remedy(trials: &Trials<'_>, plan: &Appraisal) -> Result<Option<Remedy>, Error> {
    let owners =
        || plan.breaches.iter().map(|it| (it.bound.package.clone(), it.bound.version.clone()));
    let mut named = Vec::new();
    while !trials.problem.settled.prefer_oldest
        && let Some(remedy) = with_flags_right(trials, plan, &named)?
    {
        let Appraisal { revived, forced, releases, .. } = &remedy.appraisal;
        if *revived <= plan.revived && *forced <= plan.forced {
            return Ok(Some(remedy));
        }
        let strayed =
            owners().filter(|release| !releases.contains_key(release)).map(|(name, _)| name);
        let strayed: Vec<_> = strayed.filter(|name| !named.contains(name)).collect();
        if strayed.is_empty() {
            break;
        }
        named.extend(strayed);
    }
    with_flags_right(trials, plan, &Vec::from_iter(owners().map(|(name, _)| name)))
}

/// A relaxation also lifts the bounds by which a flag is chosen. The flag is then set.
fn with_flags_right(
    trials: &Trials<'_>,
    plan: &Appraisal,
    named: &[String],
) -> Result<Option<Remedy>, Error> {
    let confirm = |flags: &[Change]| confirmed(trials.problem, plan, named, flags);
    let (mut flags, mut plain) = (Vec::new(), confirm(&[])?);
    if plain.is_none() && !trials.settings().is_empty() {
        flags = trials.settings();
        plain = confirm(&flags)?;
    }
    match plain.as_ref().map(|it| &it.appraisal.repairs).filter(|repairs| !repairs.is_empty()) {
        Some(repairs) => {
            flags.extend(repairs.iter().map(|repair| repair.change.clone()));
            Ok(confirm(&flags)?.or(plain))
        }
        None => Ok(plain),
    }
}

/// Solves the real request, and leaves out the changes that its plan has no use for. The relaxations
/// of the `named` packages are about one version.
fn confirmed(
    problem: &Problem,
    plan: &Appraisal,
    named: &[String],
    flags: &[Change],
) -> Result<Option<Remedy>, Error> {
    let change_for = |breach: &Breach| relaxing(breach, named.contains(&breach.bound.package));
    let tools: Vec<_> = plan.breaches.iter().filter(|it| it.is_on_tool).cloned().collect();
    let mut changes: Vec<_> = plan.breaches.iter().map(change_for).chain(flags.to_vec()).collect();
    loop {
        changes::sort(&mut changes);
        let Some(mut appraisal) = appraised(problem, &changes)? else { return Ok(None) };
        appraisal.breaches.extend_from_slice(&tools);
        let (used, before): (Vec<_>, _) =
            (appraisal.breaches.iter().map(change_for).collect(), changes.len());
        changes.retain(|change| used.contains(change) || flags.contains(change));
        if changes.len() == before {
            return Ok((before > 0).then_some(Remedy { changes, appraisal }));
        }
    }
}

/// The plan of the real request with `changes`, if it has one with a chance to compile.
pub(super) fn appraised(problem: &Problem, changes: &[Change]) -> Result<Option<Appraisal>, Error> {
    match changed(problem, changes) {
        // An edit that the file's `cabal-version` cannot read is no fix.
        Err(Error::Description(_)) => Ok(None),
        trial => Ok(Appraisal::of(problem, &trial?)?.filter(|plan| !plan.is_hopeless)),
    }
}

fn relaxing(breach: &Breach, names_version: bool) -> Change {
    let Breach { bound, end, .. } = breach;
    let mut relaxation = Relaxation::between(&bound.package, &bound.dependency);
    relaxation.version = (names_version && !breach.is_of_root).then(|| bound.version.clone());
    match end {
        _ if breach.is_on_tool => bound.widened(),
        Bound::Upper => Change::AllowNewer(relaxation),
        Bound::Lower => Change::AllowOlder(relaxation),
    }
}
