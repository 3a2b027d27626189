//! What keeps a package from a release, and the change that would let it have that release.

use super::bounds;
use super::subject::{Subject, compared};
use crate::explain::{BrokenBound, CauseKind, Change, Fix};
use crate::lower::catalog::Provenance;
use crate::plan::Outcome;
use crate::problem::{Error, Problem};
use crate::request::{Bound, Constraint, Origin, Property, Relaxation};
use crate::syntax::Location;
use crate::version::{Operator, Version, VersionRange};

/// Each try to do without a bound takes a search.
const MAX_DROPS: usize = 12;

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
    /// Something that the release needs and that cannot be had.
    #[non_exhaustive]
    Need {
        /// A package, a system library or an extension.
        name: String,
        /// The versions of a package that would do.
        range: Option<VersionRange>,
    },
}

impl Holder {
    /// The package, the file or the option.
    pub fn name(&self) -> String {
        match self {
            Self::Bound { package: name, .. } | Self::Need { name, .. } | Self::Installed(name) => {
                name.clone()
            }
            Self::Constraint(constraint) => match &constraint.origin {
                Origin::Project(location) => location.file.clone(),
                Origin::Snapshot(name) | Origin::Plan(name) => name.to_string(),
                _ => "--constraint".to_owned(),
            },
        }
    }
}

impl Subject<'_> {
    /// All that is in the way of `release`, which no plan has, and a tested way to have it.
    pub(super) fn holders(&self, release: &Version) -> Result<(Vec<Holder>, Option<Fix>), Error> {
        let (mut broken, limits) = (self.bounds_against(release)?, self.limits_against(release));
        let mut needs = self.unmet_needs(release)?;
        let mut fix = None;
        if needs.is_empty() {
            let dropped = limits.iter().cloned().map(Change::DropConstraint);
            let mut changes: Vec<_> =
                dropped.chain(broken.iter().map(|it| self.lifting(it))).collect();
            changes.dedup();
            if self.clear_the_rest(release, &mut changes, &mut broken, &mut needs)?
                && limits.iter().all(Constraint::is_removable)
            {
                fix = Some(self.problem.fix(changes, broken.clone())?);
            }
        }
        let bounds = broken.iter().map(|it| self.holder(it));
        let mut holders: Vec<_> =
            bounds.chain(limits.into_iter().map(Holder::Constraint)).chain(needs).collect();
        holders.dedup();
        Ok((holders, fix))
    }

    /// Adds what is still in the way once `changes` are made, and says whether they then do.
    fn clear_the_rest(
        &self,
        release: &Version,
        changes: &mut Vec<Change>,
        broken: &mut Vec<BrokenBound>,
        needs: &mut Vec<Holder>,
    ) -> Result<bool, Error> {
        let exact = compared(Operator::Equal, release);
        let with = |changes: &[Change]| match self.problem.changed(changes) {
            // An edit that the file's `cabal-version` cannot read is no fix.
            Err(Error::Description(_)) => Ok(self.problem.clone()),
            changed => changed,
        };
        let changed = with(changes)?;
        if self.plan_within(&changed, &exact)?.is_some() {
            return Ok(true);
        }
        let question = self.question(&changed, &exact);
        let Some(rest) = question.best_relaxation()? else {
            let (missing, limits) = question.hard_obstacles()?;
            needs.extend(missing.into_iter().map(|name| Holder::Need { name, range: None }));
            needs.extend(limits.into_iter().map(Holder::Constraint));
            if needs.is_empty() {
                needs.extend(fixed_installed(&question)?);
            }
            return Ok(false);
        };
        for bound in self.without_needless(&changed, &exact, rest.broken_bounds)? {
            // A lower bound is nearly always meant, so lifting one is not advised.
            if bound.package == self.name() || !Bound::Upper.excludes(&bound.range, &bound.chosen) {
                needs.push(Holder::Need { name: bound.dependency, range: Some(bound.range) });
            } else {
                changes.push(self.lifting(&bound));
                broken.push(bound);
            }
        }
        Ok(needs.is_empty() && self.plan_within(&with(changes)?, &exact)?.is_some())
    }

    /// The best relaxation also keeps other packages current, which is beside the point here.
    fn without_needless(
        &self,
        changed: &Problem,
        release: &VersionRange,
        mut bounds: Vec<BrokenBound>,
    ) -> Result<Vec<BrokenBound>, Error> {
        for at in (0..bounds.len().min(MAX_DROPS)).rev() {
            let mut trial = changed.clone();
            for (_, bound) in bounds.iter().enumerate().filter(|(other, _)| *other != at) {
                let relaxations = &mut trial.settled.relaxations;
                let is_upper = Bound::Upper.excludes(&bound.range, &bound.chosen);
                let all = if is_upper { &mut relaxations.newer } else { &mut relaxations.older };
                all.push(Relaxation::between(&bound.package, &bound.dependency));
            }
            if self.plan_within(&trial, release)?.is_some() {
                bounds.remove(at);
            }
        }
        Ok(bounds)
    }

    /// The bounds that the package's users in the plan put on it, and that `release` is outside of.
    pub(super) fn bounds_against(&self, release: &Version) -> Result<Vec<BrokenBound>, Error> {
        let (problem, plan, mut found) = (self.problem, self.plan, Vec::new());
        let is_it = |at: &usize| plan.entries[*at].id == self.entry.id;
        for user in
            plan.entries.iter().filter(|it| it.unit.is_none() && it.edges().any(|at| is_it(&at)))
        {
            let widening =
                problem.settled.relaxations.widening(&user.name, &user.version, self.name());
            for requirement in problem.requirements_of(user)? {
                let Some(it) = requirement.as_dependency() else { continue };
                let is_meant = *problem.catalog.get(it.package).name == *self.name()
                    && user.edges_of(requirement.stanza, it.is_tool()).iter().any(is_it);
                let is_lifted = it.is_relaxable() && widening.apply(&it.range).contains(release);
                let bound = || BrokenBound::new(user, self.name(), &it.range, release);
                if is_meant
                    && !it.range.contains(release)
                    && !is_lifted
                    && !found.contains(&bound())
                {
                    found.push(bound());
                }
            }
        }
        found.sort_by_key(|it| (!bounds::is_own(problem, &it.package), it.package.clone()));
        Ok(found)
    }

    fn limits_against(&self, release: &Version) -> Vec<Constraint> {
        let settings = self.problem.settled.of(self.name());
        let limits = self.scopes().iter().flat_map(|&scope| settings.limits(scope));
        let mut found = Vec::new();
        for limit in limits {
            let is_against = match &limit.property {
                Property::Version(range) => !range.contains(release),
                other => *other == Property::Installed,
            };
            found.extend(Some(limit.clone()).filter(|it| is_against && !found.contains(it)));
        }
        found
    }

    /// What the release needs whatever its flags, and of which there is no fitting version at all.
    fn unmet_needs(&self, release: &Version) -> Result<Vec<Holder>, Error> {
        let (catalog, relaxations) = (&self.problem.catalog, &self.problem.settled.relaxations);
        let package = catalog.named(self.name())?;
        let found = package
            .candidates
            .iter()
            .position(|it| it.version == *release && it.provenance != Provenance::Installed);
        // The catalog has no source of a package that is wired into the compiler.
        let Some(value) = found else { return Ok(vec![Holder::Installed(self.name().into())]) };
        let all = package.requirements(catalog, value, Default::default())?.iter();
        let unmet = all
            .filter(|it| it.condition.is_always())
            .filter_map(|it| it.as_dependency())
            .filter(|it| it.is_unsatisfiable);
        let unmet = unmet
            .map(|it| (&*catalog.get(it.package).name, it))
            .filter(|(name, _)| !relaxations.cover(self.name(), name));
        Ok(unmet
            .map(|(name, it)| Holder::Need { name: name.into(), range: Some((*it.range).clone()) })
            .collect())
    }

    /// The user's own bounds are widened, and others' relaxed.
    fn lifting(&self, bound: &BrokenBound) -> Change {
        match bounds::is_own(self.problem, &bound.package) {
            true => bound.widened(),
            false => Change::AllowNewer(Relaxation::between(&bound.package, &bound.dependency)),
        }
    }

    fn holder(&self, bound: &BrokenBound) -> Holder {
        let BrokenBound { package, dependency, range, .. } = bound.clone();
        let written = bounds::written(self.problem, &package).into_iter();
        let written = written
            .filter(|it| it.dependency.package == dependency && it.dependency.range == range);
        Holder::Bound {
            locations: written.map(|it| it.location()).collect(),
            package,
            dependency,
            range,
        }
    }
}

/// The installed packages that the proof against `question` rests on.
fn fixed_installed(question: &Problem) -> Result<Vec<Holder>, Error> {
    let Outcome::Unsatisfiable(conflict) = question.outcome(question.search()?) else {
        return Ok(Vec::new());
    };
    let causes = conflict.causes()?.causes.into_iter().filter(|it| it.kind == CauseKind::Installed);
    let names: indexmap::IndexSet<_> = causes.map(|it| it.package).collect();
    Ok(names.into_iter().map(Holder::Installed).collect())
}
