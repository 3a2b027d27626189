//! What keeps a package from a release, and the change that would let it have that release.

use indexmap::IndexSet;

use super::{fixes, obstacles};
use crate::description::{PackageFile, Stanza};
use crate::explain::{BrokenBound, Cause, CauseKind, Change, Detail, Fix};
use crate::lower::catalog::{Provenance, Unavailability};
use crate::plan::Outcome;
use crate::problem::{Cap, Error, Problem, Supposition};
use crate::query::{self, Planned, Retry};
use crate::request::{Bound, Constraint, Origin, Property, Relaxation};
use crate::syntax::Location;
use crate::version::{Version, VersionRange};

/// Something that is in the way of a release.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Holder {
    /// Another package's bound: on the package itself, or on something that the release needs.
    #[non_exhaustive]
    Bound {
        /// The package that states it.
        package: String,
        /// The package that it is on.
        dependency: String,
        /// The range as it is written.
        range: VersionRange,
        /// Where, if it is in one of the user's files.
        locations: Vec<Location>,
    },
    /// A constraint, from a file or an option.
    Constraint(Constraint),
    /// An installed package that cannot be built again: the package itself, or one that links it.
    Installed(String),
    /// Something that the release needs, at any depth, and that cannot be had.
    #[non_exhaustive]
    Need {
        /// The package that asks for it.
        owner: String,
        /// A package, a system library or an extension.
        name: String,
        /// The versions of a package that would do.
        range: Option<VersionRange>,
    },
    /// The release, or a package that it needs, does not provide a library or a tool here.
    #[non_exhaustive]
    Unavailable {
        /// The package.
        package: String,
        /// Why not.
        reason: Unavailability,
    },
    /// With the release, packages would depend on each other in a cycle.
    #[non_exhaustive]
    Cycle {
        /// The one whose tests or benchmarks close the cycle, or else any of them.
        package: String,
        /// The part of that package that does.
        stanza: Stanza,
    },
    /// An `index-state` hides the release, or a revision that admits it. It is the config's if it
    /// has no location.
    IndexState(Option<Location>),
}

impl Holder {
    /// The package, the file or the option.
    pub fn name(&self) -> String {
        match self {
            Self::Bound { package: name, .. }
            | Self::Need { name, .. }
            | Self::Installed(name)
            | Self::Unavailable { package: name, .. }
            | Self::Cycle { package: name, .. } => name.clone(),
            Self::IndexState(place) => {
                place.as_ref().map_or("index-state", |it| &it.file).to_owned()
            }
            Self::Constraint(constraint) => match &constraint.origin {
                Origin::Project(location) => location.file.clone(),
                Origin::Snapshot(name) | Origin::Plan(name) => name.to_string(),
                _ => "--constraint".to_owned(),
            },
        }
    }
}

/// All that is in the way of `release`, which no plan has, and a tested way to have it.
pub(crate) fn holders(
    planned: &Planned<'_>,
    release: &Version,
) -> Result<(Vec<Holder>, Option<Fix>), Error> {
    let (problem, limits) = (planned.problem, limits_against(planned, release));
    let (broken, needs) = (bounds_against(planned, release)?, unmet_needs(planned, release)?);
    let dropped = limits.iter().cloned().map(Change::DropConstraint);
    let mut changes: Vec<_> = dropped.chain(broken.iter().map(|it| lifting(problem, it))).collect();
    changes.dedup();
    let mut way =
        WayToRelease { planned, exact: VersionRange::exactly(release), changes, broken, needs };
    let is_fixable = way.needs.is_empty()
        && way.clear_the_rest()?
        && limits.iter().all(|limit| fixes::is_removable(problem, limit));
    let WayToRelease { exact, changes, broken, needs, .. } = way;
    let bounds = broken.iter().map(|bound| holder(problem, bound));
    let mut holders: Vec<_> =
        bounds.chain(limits.into_iter().map(Holder::Constraint)).chain(needs).collect();
    holders.dedup();
    let question = planned.question(problem, &exact);
    Ok((holders, if is_fixable { fixes::fix(&question, changes, broken)? } else { None }))
}

/// What is known to be in the way of a release, and the changes that remove it.
struct WayToRelease<'w> {
    planned: &'w Planned<'w>,
    exact: VersionRange,
    changes: Vec<Change>,
    broken: Vec<BrokenBound>,
    /// What no change is advised for.
    needs: Vec<Holder>,
}

impl WayToRelease<'_> {
    fn changed(&self) -> Result<Problem, Error> {
        match fixes::changed(self.planned.problem, &self.changes) {
            // An edit that the file's `cabal-version` cannot read is no fix.
            Err(Error::Description(_)) => Ok(self.planned.problem.clone()),
            changed => changed,
        }
    }

    fn has_release(&self, problem: &Problem) -> Result<bool, Error> {
        Ok(self.planned.plan_within(problem, &self.exact)?.is_some())
    }

    /// Adds what is still in the way once the changes are made, and says whether they then do.
    fn clear_the_rest(&mut self) -> Result<bool, Error> {
        let changed = self.changed()?;
        if self.has_release(&changed)? {
            return Ok(true);
        }
        let used = Supposition::Used(self.planned.name().to_owned());
        let question = query::supposing(&self.planned.question(&changed, &self.exact), [used]);
        let Some(rest) = fixes::best_relaxation(&question)? else {
            self.needs.extend(beyond_relaxing(&question)?);
            return Ok(false);
        };
        for bound in self.without_needless(&changed, rest.broken_bounds)? {
            if bound.package == self.planned.name() {
                self.needs.push(Holder::Need {
                    owner: bound.package,
                    name: bound.dependency,
                    range: Some(bound.range),
                });
            } else if end_of(&bound) == Bound::Lower {
                // A lower bound is nearly always meant, so lifting one is not advised.
                self.needs.push(holder(self.planned.problem, &bound));
            } else {
                self.changes.push(lifting(self.planned.problem, &bound));
                self.broken.push(bound);
            }
        }
        Ok(self.needs.is_empty() && self.has_release(&self.changed()?)?)
    }

    /// The best relaxation also keeps other packages current, which is beside the point here.
    fn without_needless(
        &self,
        changed: &Problem,
        mut bounds: Vec<BrokenBound>,
    ) -> Result<Vec<BrokenBound>, Error> {
        let mut tries = changed.caps.budget(Cap::Holders);
        bounds.reverse();
        let lifted = |bound: &BrokenBound| {
            let relaxation = Relaxation::between(&bound.package, &bound.dependency);
            Supposition::Relaxed(end_of(bound), relaxation)
        };
        let needed = query::drop_and_retry::<_, Error>(bounds, |_, others| {
            let trial = query::supposing(changed, others.iter().map(lifted));
            Ok(Retry::needless_if(tries.spend() && self.has_release(&trial)?))
        })?;
        Ok(needed.into_iter().rev().collect())
    }
}

fn end_of(bound: &BrokenBound) -> Bound {
    if bound.is_lower() { Bound::Lower } else { Bound::Upper }
}

/// Where no relaxation gives a plan: the things that are missing, or else the constraints that the
/// proof rests on, or else its cycles and unbuildable packages, or else its installed ones.
fn beyond_relaxing(question: &Problem) -> Result<Vec<Holder>, Error> {
    let missing = obstacles::find(question, None)?.obstacles.into_iter();
    let missing: Vec<_> = missing
        .map(|it| Holder::Need { name: it.need.name().to_owned(), owner: it.package, range: None })
        .collect();
    let (true, Outcome::Unsatisfiable(conflict)) = (missing.is_empty(), question.answer()?) else {
        return Ok(missing);
    };
    let mut limits = query::constraints_against(&conflict, &query::core(&conflict)?);
    limits.retain(|limit| limit.origin != Origin::Question);
    if !limits.is_empty() {
        return Ok(limits.into_iter().cloned().map(Holder::Constraint).collect());
    }
    let causes = conflict.causes()?.causes;
    let mut structural = Vec::from_iter(causes.iter().filter_map(structural_holder));
    if !structural.is_empty() {
        structural.dedup();
        return Ok(structural);
    }
    let causes = causes.into_iter().filter(|it| it.kind == CauseKind::Installed);
    let names: IndexSet<_> = causes.map(|cause| cause.package).collect();
    Ok(names.into_iter().map(Holder::Installed).collect())
}

fn structural_holder(cause: &Cause) -> Option<Holder> {
    match &cause.detail {
        Detail::Cycle(links) | Detail::ComponentCycle { links, .. } => {
            let link = links.iter().find(|link| link.stanza.is_optional()).or(links.first())?;
            Some(Holder::Cycle { package: link.package.clone(), stanza: link.stanza })
        }
        Detail::Unavailable { reason, .. } => {
            Some(Holder::Unavailable { package: cause.package.clone(), reason: *reason })
        }
        _ => None,
    }
}

/// The bounds that the package's users in the plan put on it, and that `release` is outside of.
fn bounds_against(planned: &Planned<'_>, release: &Version) -> Result<Vec<BrokenBound>, Error> {
    let (problem, plan, name, mut found) =
        (planned.problem, planned.plan, planned.name(), Vec::new());
    let is_it = |at: &usize| plan.entries[*at].id == planned.entry.id;
    for user in
        plan.entries.iter().filter(|it| it.unit.is_none() && it.edges().any(|at| is_it(&at)))
    {
        let widening = problem.settled.relaxations.widening(&user.name, &user.version, name);
        for requirement in query::requirements_of(problem, user)? {
            let Some(dependency) = requirement.as_dependency() else { continue };
            let is_meant = *problem.catalog.get(dependency.package).name == *name
                && user.edges_of(requirement.stanza, dependency.is_tool()).iter().any(is_it);
            let range = &dependency.range;
            let is_lifted = dependency.is_relaxable() && widening.apply(range).contains(release);
            let bound = || BrokenBound::new(user, name, range, release);
            if is_meant && !range.contains(release) && !is_lifted && !found.contains(&bound()) {
                found.push(bound());
            }
        }
    }
    found.sort_by_key(|bound| {
        (target_file(problem, &bound.package).is_none(), bound.package.clone())
    });
    Ok(found)
}

fn limits_against(planned: &Planned<'_>, release: &Version) -> Vec<Constraint> {
    let settings = planned.problem.settled.of(planned.name());
    let mut found = Vec::new();
    for limit in planned.scopes().iter().flat_map(|&scope| settings.limits(scope)) {
        let is_against = match &limit.property {
            Property::Version(range) => !range.contains(release),
            other => *other == Property::Installed,
        };
        found.extend(Some(limit.clone()).filter(|limit| is_against && !found.contains(limit)));
    }
    found
}

/// What the release needs whatever its flags, and of which there is no fitting version at all.
fn unmet_needs(planned: &Planned<'_>, release: &Version) -> Result<Vec<Holder>, Error> {
    let (catalog, name) = (&planned.problem.catalog, planned.name());
    let package = catalog.named(name)?;
    let mut candidates = package.candidates.iter();
    let found =
        candidates.position(|it| it.version == *release && it.provenance != Provenance::Installed);
    // The catalog has no source of a package that is wired into the compiler.
    let Some(value) = found else { return Ok(vec![Holder::Installed(name.into())]) };
    let requirements = package.requirements(catalog, value, Default::default())?.iter();
    let always =
        requirements.filter(|it| it.condition.is_always()).filter_map(|it| it.as_dependency());
    let unmet = always.filter(|dependency| dependency.is_unsatisfiable).filter_map(|dependency| {
        let needed = &*catalog.get(dependency.package).name;
        let need = Holder::Need {
            owner: name.into(),
            name: needed.into(),
            range: Some((*dependency.range).clone()),
        };
        (!planned.problem.settled.relaxations.cover(name, needed)).then_some(need)
    });
    Ok(unmet.collect())
}

/// The user's own file for a target, which a checkout or a release is not.
fn target_file<'p>(problem: &'p Problem, package: &str) -> Option<&'p PackageFile> {
    let is_target = problem.settled.roots.get(package).is_some_and(|root| root.is_target);
    problem.own_file(package).filter(|_| is_target)
}

/// The user's own bounds are widened, and others' relaxed.
fn lifting(problem: &Problem, bound: &BrokenBound) -> Change {
    match target_file(problem, &bound.package) {
        Some(_) => bound.widened(),
        None => Change::AllowNewer(Relaxation::between(&bound.package, &bound.dependency)),
    }
}

fn holder(problem: &Problem, bound: &BrokenBound) -> Holder {
    let BrokenBound { package, dependency, range, .. } = bound.clone();
    let places = |file: &PackageFile| {
        let written = file.description().written_dependencies().into_iter();
        let meant = written.filter(|it| it.package == dependency && it.range == range);
        meant.map(|written| file.source().locate(written.span)).collect()
    };
    let locations = target_file(problem, &package).map(places).unwrap_or_default();
    Holder::Bound { locations, package, dependency, range }
}
