//! Why a package is in the plan.

use crate::explain::data::Cause;
use crate::explain::report::{Reporter, StatedDependency};
use crate::lower::catalog::{Dependency, Package, Requirement};
use crate::plan::{Entry, Outcome, Plan};
use crate::problem::{Error, Problem};
use crate::request::{OptionalStanzas, Scope};
use crate::solver::Set;

impl Problem {
    /// Solves, and gives the [chain](Self::chain_to) to `package` if there is a plan.
    pub fn why(&self, package: &str) -> Result<Option<Vec<Cause>>, Error> {
        match self.solve()? {
            Outcome::Solved(plan) => self.chain_to(&plan, package),
            Outcome::Unsatisfiable(_) => Ok(None),
        }
    }

    /// The shortest chain of dependencies from a target to `package`, if that is in `plan`, which
    /// is this problem's.
    pub fn chain_to(&self, plan: &Plan, package: &str) -> Result<Option<Vec<Cause>>, Error> {
        let Some(path) = self.paths(plan).to_package(package) else { return Ok(None) };
        let links = path.windows(2).map(|pair| self.link(plan, pair[0], pair[1]));
        Ok(Some(links.collect::<Result<Vec<_>, _>>()?.concat()))
    }

    /// What an entry of one of this problem's plans requires, under the flags that it has there.
    pub(crate) fn requirements_of(&self, entry: &Entry) -> Result<Vec<&Requirement>, Error> {
        let package = self.catalog.named(&entry.name)?;
        let Some(value) = self.candidate_of(package, entry) else { return Ok(Vec::new()) };
        let atoms = package.atoms.evaluate(|flag| entry.flags.get(flag));
        let stanzas = OptionalStanzas { tests: entry.tests, benchmarks: entry.benchmarks };
        let all = package.requirements(&self.catalog, value, stanzas)?.iter().map(|it| &**it);
        Ok(all.filter(|it| it.condition.holding(&atoms).next().is_some()).collect())
    }

    /// The first dependency through which the entry at `from` needs the one at `to`.
    fn link(&self, plan: &Plan, from: usize, to: usize) -> Result<Vec<Cause>, Error> {
        let (user, used, catalog) = (&plan.entries[from], &plan.entries[to], &*self.catalog);
        let package = catalog.named(&user.name)?;
        let Some(value) = self.candidate_of(package, user) else { return Ok(Vec::new()) };
        let leads_there = |requirement: &Requirement, dependency: &Dependency| {
            *catalog.get(dependency.package).name == *used.name
                && user.edges_of(requirement.stanza, dependency.is_tool()).contains(&to)
        };
        let requirements = self.requirements_of(user)?.into_iter();
        let mut dependencies = requirements.filter_map(|it| Some((it, it.as_dependency()?)));
        let Some((requirement, written)) = dependencies.find(|&(it, each)| leads_there(it, each))
        else {
            return Ok(Vec::new());
        };
        // A bound that is set aside must not be told as one that holds.
        let chosen = Set::of(package.size(), [value]);
        let widening = self.settled.relaxations.widening(&user.name, &user.version, &used.name);
        let relaxed =
            written.is_relaxable().then(|| requirement.widened(catalog, widening, chosen.clone()));
        let stated =
            StatedDependency { requirement: relaxed.as_ref().unwrap_or(requirement), written };
        let scope = plan.scope_of(user).unwrap_or(Scope::TopLevel);
        let reporter = Reporter {
            catalog,
            package,
            scope,
            fitting: Some(&chosen),
            names_scope: false,
            files: None,
        };
        Ok(reporter.dependencies([stated].into_iter()))
    }

    /// The value of the package's variable that an entry of a plan stands for.
    fn candidate_of(&self, package: &Package, entry: &Entry) -> Option<usize> {
        let instances = self.toolchain().installed().named(&entry.name);
        package.candidates.iter().position(|candidate| {
            let unit = candidate.instance().map(|at| &instances[at].unit);
            candidate.version == entry.version && unit == entry.unit.as_ref()
        })
    }
}
