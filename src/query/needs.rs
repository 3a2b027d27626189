//! What a package needs: in one plan, under any flags, or in any release at all.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use crate::description::Stanza;
use crate::lower::catalog::{Package, Requirement};
use crate::lower::search::Search;
use crate::lower::solution::ChosenUnit;
use crate::plan::{Entry, Plan};
use crate::problem::{Error, Problem, Supposition};
use crate::repository::metadata::StatementKind;
use crate::request::{Constraint, FlagSettings, OptionalStanzas, Scope};
use crate::version::VersionRange;

/// What an entry of one of the problem's plans requires, under the flags that it has there.
pub(crate) fn requirements_of<'p>(
    problem: &'p Problem,
    entry: &Entry,
) -> Result<Vec<&'p Requirement>, Error> {
    let package = problem.catalog.named(&entry.name)?;
    let Some(value) = candidate_of(problem, package, entry) else { return Ok(Vec::new()) };
    let atoms = package.atoms.evaluate(|flag| entry.flags.get(flag));
    let stanzas = entry.stanzas();
    let all = package.requirements(&problem.catalog, value, stanzas)?.iter().map(|it| &**it);
    Ok(all.filter(|need| need.condition.holding(&atoms).next().is_some()).collect())
}

/// The packages that a unit of a solution needs, and would not with one flag at its other value.
pub(crate) fn brought_in_by<'c>(
    search: &Search<'c>,
    unit: &ChosenUnit<'c>,
    flag: &str,
) -> BTreeSet<&'c str> {
    let (catalog, package) = (search.encoding.catalog, unit.package);
    let chosen: FlagSettings = search.flags(unit).map(|it| (it.name, it.value)).collect();
    // The search has loaded these, so this cannot fail.
    let all = package.requirements(catalog, unit.value, search.stanzas(unit));
    let [now, otherwise] = [false, true].map(|is_flipped| {
        let atoms =
            package.atoms.evaluate(|name| Some(chosen.get(name)? != (is_flipped && name == flag)));
        let needs = all
            .iter()
            .copied()
            .flatten()
            .filter(|it| it.condition.holding(&atoms).next().is_some());
        let needed = needs.filter_map(|need| need.as_dependency());
        needed.map(|it| &*catalog.get(it.package).name).collect::<BTreeSet<_>>()
    });
    &now - &otherwise
}

/// The value of the package's variable that an entry of a plan stands for.
pub(crate) fn candidate_of(problem: &Problem, package: &Package, entry: &Entry) -> Option<usize> {
    let instances = problem.toolchain().installed().named(&entry.name);
    package.candidates.iter().position(|candidate| {
        let unit = candidate.instance().map(|at| &instances[at].unit);
        candidate.version == entry.version && unit == entry.unit.as_ref()
    })
}

/// One way in which a target comes to need a package, on the problem's compiler and platform.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Way<'p> {
    pub(crate) user: &'p str,
    pub(crate) used: &'p str,
    /// As the user has written it.
    pub(crate) range: &'p VersionRange,
    pub(crate) scope: Scope<&'p str>,
    pub(crate) stanza: Stanza,
    /// The values that the user's flags must have.
    pub(crate) flags: FlagSettings,
}

impl Way<'_> {
    /// What makes the user need the package in this way.
    pub(crate) fn suppositions(&self) -> impl Iterator<Item = Supposition> {
        let flags = self.flags.iter().map(|(flag, value)| Constraint::flag(self.user, flag, value));
        let kept = Supposition::Kept(self.scope.map(str::to_owned), self.used.to_owned());
        flags.map(Supposition::Wish).chain([Supposition::Stanzas(vec![self.stanza]), kept])
    }

    /// That the package is within `range`, where the user has it.
    pub(crate) fn wish(&self, range: VersionRange) -> Constraint {
        Constraint::version(self.used, range).in_scope(self.scope.into())
    }

    /// The package as the user has it in `plan`.
    pub(crate) fn entry_in<'e>(&'e self, plan: &'e Plan) -> Option<&'e Entry> {
        plan.uses(self.used).find(|(_, scope)| *scope == self.scope).map(|(entry, _)| entry)
    }

    /// Whether each plan that `other` leads to is one that this leads to as well.
    pub(crate) fn includes(&self, other: &Self) -> bool {
        (self.used, self.scope) == (other.used, other.scope)
            && [Stanza::Build, other.stanza].contains(&self.stanza)
            && self.flags.iter().all(|(flag, value)| other.flags.get(flag) == Some(value))
    }
}

/// All the ways in which the components and the setup script of a target need other packages.
pub(crate) fn ways_to_need<'p>(problem: &'p Problem, target: &str) -> Result<Vec<Way<'p>>, Error> {
    let (catalog, package) = (&*problem.catalog, problem.catalog.named(target)?);
    let root = problem.settled.roots.get(target);
    let Some(value) = root.and_then(|root| package.candidates_for(root).view().last()) else {
        return Ok(Vec::new());
    };
    let (all, mut ways) = (OptionalStanzas::ALL, Vec::new());
    for requirement in package.requirements(catalog, value, all)? {
        let Some(dependency) =
            requirement.as_dependency().filter(|_| requirement.stanza != Stanza::ImplicitSetup)
        else {
            continue;
        };
        let (user, used) = (&*package.name, &*catalog.get(dependency.package).name);
        let scope = match requirement.stanza {
            _ if dependency.is_tool() => Scope::Tool { user, tool: used },
            Stanza::Setup => Scope::Setup(user),
            _ => Scope::TopLevel,
        };
        for conjunction in requirement.condition.conjunctions() {
            let flags = conjunction.iter().filter_map(|&(atom, value)| {
                Some((package.atoms.flag_name(atom.as_flag()?), value))
            });
            let (range, stanza) = (&*dependency.range, requirement.stanza);
            ways.push(Way { user, used, range, scope, stanza, flags: flags.collect() });
        }
    }
    Ok(ways)
}

/// Those of `packages` that some description names, among all that the roots can lead to: in any
/// release, and under any condition. No compiler or platform has a plan with one of the others.
pub(crate) fn named_among<'n>(
    problem: &Problem,
    packages: &[&'n str],
) -> Result<Vec<&'n str>, Error> {
    let mut named: IndexSet<String> = problem.settled.roots.keys().cloned().collect();
    for local in problem.catalog.locals.values() {
        let written = local.file.description().written_dependencies();
        named.extend(written.into_iter().map(|dependency| dependency.package.to_owned()));
    }
    // A setup script can need these without naming them.
    named.extend(problem.toolchain().installed().iter().map(|it| it.name.to_string()));
    let (repository, mut next) = (&problem.catalog.repository, 0);
    // The whole way is thousands of packages, so it is only gone for a name that could be on it.
    let mut wanted = Vec::new();
    for &package in packages {
        wanted.extend(repository.has(package)?.then_some(package));
    }
    while next < named.len() && !wanted.iter().all(|&package| named.contains(package)) {
        if problem.settled.stop.is_due() {
            return Err(Error::Stopped);
        }
        for (_, metadata) in repository.metadata(&named[next].clone())? {
            for (statement, _) in
                (0..metadata.statement_count() as u32).map(|at| metadata.statement(at))
            {
                if let StatementKind::Dependency { package, .. } = statement.kind
                    && !statement.stanza.is_optional()
                    && !named.contains(metadata.text(package))
                {
                    named.insert(metadata.text(package).to_owned());
                }
            }
        }
        next += 1;
    }
    Ok(packages.iter().copied().filter(|&package| named.contains(package)).collect())
}
