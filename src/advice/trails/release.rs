//! One release in one scope, and what it needs there.

use crate::explain::{BrokenBound, Demand, Need};
use crate::lower::catalog::{
    Dependency, FlagId, Package, Provenance, Requirement, RequirementKind, Switch,
};
use crate::plan::{Entry, Plan};
use crate::problem::{Error, Problem};
use crate::query;
use crate::request::{FlagSettings, OptionalStanzas, Scope};
use crate::solver::Set;
use crate::toolchain::series_apart;
use crate::version::{Version, VersionRange, marks_as_broken};

#[derive(Clone, Copy)]
pub(in crate::advice) struct Release<'p> {
    pub(in crate::advice) problem: &'p Problem,
    pub(in crate::advice) package: &'p Package,
    /// Its place among the package's candidates.
    pub(in crate::advice) value: usize,
    pub(in crate::advice) scope: Scope<&'p str>,
}

/// The candidates of a package that something admits in one scope.
#[derive(Clone)]
pub(in crate::advice) struct Admitted<'p> {
    pub(super) package: &'p Package,
    pub(super) scope: Scope<&'p str>,
    pub(in crate::advice) candidates: Set,
}

impl<'p> Release<'p> {
    /// `None` if `problem` has no such candidate.
    pub(in crate::advice) fn of_entry(
        problem: &'p Problem,
        plan: &'p Plan,
        entry: &'p Entry,
    ) -> Result<Option<Self>, Error> {
        let (package, scope) = (problem.catalog.named(&entry.name)?, plan.scope_of(entry));
        let value = query::candidate_of(problem, package, entry);
        Ok(value.map(|value| Self {
            problem,
            package,
            value,
            scope: scope.unwrap_or(Scope::TopLevel),
        }))
    }

    /// The one that a user who names the package means: the newest that the request admits.
    pub(in crate::advice) fn meant(
        problem: &'p Problem,
        name: &str,
    ) -> Result<Option<Self>, Error> {
        let (package, settled) = (problem.catalog.named(name)?, &problem.settled);
        let all =
            settled.roots.get(name).map_or(package.sources(), |it| package.candidates_for(it));
        let allowed = package.within(&settled.of(name).top_level_range());
        let value = package.newest_of(&all.and(allowed.view()));
        Ok(value.map(|value| Self { problem, package, value, scope: Scope::TopLevel }))
    }

    pub(in crate::advice) fn version(&self) -> &'p Version {
        self.package.version(self.value)
    }

    pub(super) fn has_later(&self, candidates: &Set) -> bool {
        candidates.view().last().is_some_and(|last| self.package.version(last) > self.version())
    }

    fn stanzas(&self) -> OptionalStanzas {
        self.problem.settled.of(&self.package.name).stanzas(self.scope)
    }

    /// Under any flags.
    pub(super) fn requirements(
        &self,
    ) -> Result<impl Iterator<Item = &'p Requirement> + use<'p>, Error> {
        let all = self.package.requirements(&self.problem.catalog, self.value, self.stanzas())?;
        Ok(all.iter().map(|requirement| &**requirement))
    }

    /// The value of a flag that the solver may not change.
    fn fixed_value(&self, flag: FlagId) -> Option<bool> {
        let settings = self.problem.settled.of(&self.package.name);
        let set = settings.flag(self.scope, self.package.atoms.flag_name(flag));
        let manual = self.package.declaration(self.value, flag).filter(|it| it.manual);
        set.map(|setting| setting.value).or(manual.map(|declared| declared.default))
    }

    /// The switch by which a dependency keeps out the version that one would want today.
    pub(in crate::advice) fn switch(&self, requirement: &Requirement) -> Option<Switch> {
        let (catalog, dependency) = (&*self.problem.catalog, requirement.as_dependency()?);
        let wanted =
            wanted(catalog.get(dependency.package)).filter(|it| !dependency.range.contains(it))?;
        self.package.switch(catalog, (self.value, self.stanzas()), requirement, wanted)
    }

    /// What it needs under the flags in force.
    ///
    /// An automatic flag has its default, unless that is the old side of a switch.
    pub(in crate::advice) fn needs(&self) -> Result<Vec<&'p Requirement>, Error> {
        let (atoms, mut flags) = (&self.package.atoms, FlagSettings::default());
        for declared in self.package.flags_of(self.value) {
            let value = self.fixed_value(declared.flag).unwrap_or(declared.default);
            flags.set(atoms.flag_name(declared.flag), value);
        }
        for switch in self.requirements()?.filter_map(|requirement| self.switch(requirement)) {
            if self.fixed_value(switch.flag).is_none() {
                flags.set(atoms.flag_name(switch.flag), !switch.value);
            }
        }
        let value = atoms.evaluate(|flag| flags.get(flag));
        let holds = |it: &&Requirement| it.condition.holding(&value).next().is_some();
        Ok(self.requirements()?.filter(holds).collect())
    }

    /// The flag values that a need depends on, and that the solver may change.
    pub(super) fn free_flags(&self, need: &Requirement) -> impl Iterator<Item = (FlagId, bool)> {
        need.condition.implied().filter(|&(flag, _)| self.fixed_value(flag).is_none())
    }

    /// Whether there is a later release, and that has much the same bound on the compiler. Nothing
    /// is then gained by going to it.
    pub(in crate::advice) fn shares_with_newest(&self, bound: &BrokenBound) -> Result<bool, Error> {
        let Some(value) = self.package.newest_release().filter(|&newest| newest > self.value)
        else {
            return Ok(false);
        };
        let last_series =
            |range: &_| self.problem.toolchain().last_series_with(&bound.dependency, range);
        let Some(own) = last_series(&bound.range) else { return Ok(false) };
        let is_alike = |other: &Dependency| {
            *self.problem.catalog.get(other.package).name == *bound.dependency
                && !other.range.contains(&bound.chosen)
                && last_series(&other.range).is_some_and(|it| series_apart(&it, &own) <= 1)
        };
        Ok(Self { value, ..*self }
            .needs()?
            .into_iter()
            .filter_map(Requirement::as_dependency)
            .any(is_alike))
    }

    /// What a dependency admits once the request's relaxations are applied.
    pub(in crate::advice) fn admitted(
        &self,
        requirement: &Requirement,
        dependency: &Dependency,
    ) -> Admitted<'p> {
        let (package, relaxations) =
            (self.problem.catalog.get(dependency.package), &self.problem.settled.relaxations);
        let is_kept = relaxations.keeps_marks && marks_as_broken(&package.name, &dependency.range);
        let widening = relaxations.widening(&self.package.name, self.version(), &package.name);
        let candidates = match dependency.is_relaxable() && !is_kept {
            true => package.within(&widening.apply(&dependency.range)),
            false => dependency.admitted(package),
        };
        let user = &*self.package.name;
        let scope = match (dependency.is_tool(), requirement.stanza.is_setup()) {
            (true, _) => Scope::Tool { user, tool: &*package.name },
            (false, true) => Scope::Setup(user),
            (false, false) => self.scope,
        };
        Admitted { package, scope, candidates }
    }

    /// The flag values under which it has a need. An automatic flag is beside the point if its other
    /// value needs the same package.
    fn telling_flags(&self, need: &Requirement, dependency: &Dependency) -> FlagSettings {
        let is_needed_under = |literal| {
            self.requirements().into_iter().flatten().any(|other| {
                other.as_dependency().is_some_and(|it| it.package == dependency.package)
                    && other.condition.implied().any(|it| it == literal)
            })
        };
        let is_telling = |&(flag, value): &(FlagId, bool)| {
            self.fixed_value(flag).is_some() || !is_needed_under((flag, !value))
        };
        let flags = need.condition.implied().filter(is_telling);
        flags.map(|(flag, value)| (self.package.atoms.flag_name(flag), value)).collect()
    }

    /// A dependency as data. Its bound is the one that keeps out `missed`, or else the version that
    /// one would want today.
    pub(super) fn demand(
        &self,
        requirement: &Requirement,
        dependency: &Dependency,
        missed: Option<&Version>,
    ) -> Demand {
        let (catalog, package) = (&*self.problem.catalog, self.package);
        let (needed, provenance) =
            (catalog.get(dependency.package), package.candidates[self.value].provenance);
        let is_installed = provenance == Provenance::Installed;
        let range = match dependency.admitted(needed).view().last() {
            Some(linked) if is_installed => VersionRange::exactly(needed.version(linked)),
            _ => (*dependency.range).clone(),
        };
        let is_newest =
            package.newest_release().is_none_or(|it| package.version(it) <= self.version());
        Demand {
            package: package.name.to_string(),
            version: self.version().clone(),
            is_newest,
            skips_withdrawn: is_newest && self.has_later(&package.sources()),
            is_installed,
            stanza: requirement.stanza,
            components: Vec::new(),
            flags: self.telling_flags(requirement, dependency),
            dependency: needed.name.to_string(),
            is_tool: dependency.is_tool(),
            bound: missed.or(wanted(needed)).map_or(&range, |it| range.part_against(it)).clone(),
            range,
            is_hopeless: false,
            location: catalog
                .locate(package, requirement.span)
                .filter(|_| provenance == Provenance::Local),
        }
    }
}

/// Whether no older series of a package can be built, so that a bound on it is one on the compiler.
pub(in crate::advice) fn is_tied(problem: &Problem, package: &Package) -> bool {
    package.sources().is_empty() || problem.toolchain().oldest_buildable(&package.name).is_some()
}

/// The installed version of a package, or else its newest release.
fn wanted(package: &Package) -> Option<&Version> {
    package.installed.view().last().or(package.newest_release()).map(|value| package.version(value))
}

/// A requirement as something that is not there in any version.
pub(in crate::advice) fn missing_need(
    problem: &Problem,
    requirement: &Requirement,
) -> Option<Need> {
    Some(match &requirement.kind {
        RequirementKind::Dependency(it) => Need::Package {
            name: problem.catalog.get(it.package).name.to_string(),
            range: (*it.range).clone(),
        },
        RequirementKind::PkgConfig { name, range } => Need::SystemLibrary {
            name: name.to_string(),
            range: (**range).clone(),
            found: problem.toolchain().pkg_config().version(name),
        },
        RequirementKind::Extension(name) => Need::Extension(name.to_string()),
        _ => return None,
    })
}
