//! Why a package is in the plan.

use std::collections::VecDeque;

use crate::explain::data::Cause;
use crate::explain::report::{Reporter, StatedDependency};
use crate::lower::catalog::{Dependency, Package, Provenance, Requirement};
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
        let Some(path) = self.shortest_path(plan, package) else { return Ok(None) };
        let links = path.windows(2).map(|pair| self.link(plan, pair[0], pair[1]));
        Ok(Some(links.collect::<Result<Vec<_>, _>>()?.concat()))
    }

    /// Searches breadth first from all roots at once, and gives positions in the plan.
    fn shortest_path(&self, plan: &Plan, package: &str) -> Option<Vec<usize>> {
        let is_root =
            |entry: &Entry| entry.is_top_level && self.settled.roots.contains_key(&entry.name);
        let mut queue: VecDeque<_> =
            (0..plan.entries.len()).filter(|&at| is_root(&plan.entries[at])).collect();
        // For each entry that was reached, the one that it was reached from; a root has itself.
        let mut reached_from = vec![None; plan.entries.len()];
        queue.iter().for_each(|&root| reached_from[root] = Some(root));
        let end = loop {
            let (at, entry) = queue.pop_front().map(|at| (at, &plan.entries[at]))?;
            if entry.name == package {
                break at;
            }
            for &next in entry.depends.iter().chain(&entry.exe_depends).chain(&entry.setup_depends)
            {
                if let Some(slot @ None) = reached_from.get_mut(next) {
                    *slot = Some(at);
                    queue.push_back(next);
                }
            }
        };
        let back = |&at: &usize| reached_from[at].filter(|&before| before != at);
        let mut path = Vec::from_iter(std::iter::successors(Some(end), back));
        path.reverse();
        Some(path)
    }

    /// The first dependency through which the entry at `from` needs the one at `to`.
    fn link(&self, plan: &Plan, from: usize, to: usize) -> Result<Vec<Cause>, Error> {
        let (user, used, catalog) = (&plan.entries[from], &plan.entries[to], &*self.catalog);
        let package = catalog.named(&user.name)?;
        let Some(value) = self.candidate_of(package, user) else { return Ok(Vec::new()) };
        let atoms = package.atoms.evaluate(|flag| user.flags.get(flag));
        let leads_there = |requirement: &Requirement, dependency: &Dependency| {
            *catalog.get(dependency.package).name == *used.name
                && user.edges_of(requirement.stanza, dependency.is_tool()).contains(&to)
                && requirement.condition.holding(&atoms).next().is_some()
        };
        let stanzas = OptionalStanzas { tests: user.tests, benchmarks: user.benchmarks };
        let requirements = package.requirements(catalog, value, stanzas)?.iter();
        let mut dependencies = requirements.filter_map(|it| Some((&**it, it.as_dependency()?)));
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
        let reporter =
            Reporter { catalog, package, scope, fitting: Some(&chosen), names_scope: false };
        Ok(reporter.dependencies([stated].into_iter()))
    }

    /// The value of the package's variable that an entry of a plan stands for.
    fn candidate_of(&self, package: &Package, entry: &Entry) -> Option<usize> {
        let instances = self.toolchain().installed().named(&entry.name);
        package.candidates.iter().position(|candidate| {
            let is_installed = candidate.provenance == Provenance::Installed;
            let unit = is_installed.then(|| &instances[candidate.release].unit);
            candidate.version == entry.version && unit == entry.unit.as_ref()
        })
    }
}
