//! One run of the solver on one settled request, steered as cabal-install steers its own.
//!
//! The solver knows what is possible. What is preferred is decided here alone, so a change of
//! order can give another plan but never another verdict.

mod conflicts;
mod goals;
mod opening;
mod preference;
mod strategy;

use super::catalog::{Atom, Catalog};
use super::encode::{Encoding, Fact, Thoroughness};
use super::solution::{ChosenUnit, Solution};
use crate::repository::RepositoryError;
use crate::request::{OptionalStanzas, Scope, Settled};
use crate::solver::{IncompatibilityId, Outcome, Solver};
use strategy::CabalStrategy;

/// Most searches reach fewer packages, and so never move a table to make it larger.
const USUAL_PACKAGES: usize = 128;

pub(crate) enum Verdict<'c> {
    Solved(Solution<'c>),
    Refuted(IncompatibilityId),
}

/// A finished search, with all that it told the solver.
pub(crate) struct Search<'c> {
    pub(crate) encoding: Encoding<'c>,
    pub(crate) solver: Solver,
    pub(crate) verdict: Verdict<'c>,
}

/// The value that a flag has in a solution.
pub(crate) struct ChosenFlag<'c> {
    pub(crate) name: &'c str,
    pub(crate) value: bool,
    pub(crate) default: bool,
}

impl<'c> Search<'c> {
    pub(crate) fn run(
        catalog: &'c Catalog,
        settled: &'c Settled,
        thoroughness: Thoroughness,
    ) -> Result<Self, RepositoryError> {
        log::trace!(
            "search for {}",
            Vec::from_iter(settled.roots.keys().map(String::as_str)).join(", ")
        );
        let mut solver = Solver::with_capacity(USUAL_PACKAGES);
        let encoding = Encoding::new(catalog, settled, thoroughness, USUAL_PACKAGES);
        let mut strategy = CabalStrategy::new(encoding, USUAL_PACKAGES);
        // The newest goal is taken first, so the roots go in last.
        for (scope, name) in &settled.assumed {
            let scope = scope.try_map(|name| catalog.named(name).map(|package| package.id))?;
            let node = strategy.encoding.encode_goal(&mut solver, scope, name, Fact::Assumed)?;
            strategy.open(node);
        }
        let mut roots = Vec::with_capacity(settled.roots.len());
        for name in settled.roots.keys().rev() {
            let node =
                strategy.encoding.encode_goal(&mut solver, Scope::TopLevel, name, Fact::Root)?;
            strategy.encoding.encode_named_components(&mut solver, node);
            roots.push((name, node));
        }
        // cabal-install takes the roots by name, in whatever order the project lists them.
        roots.sort_unstable();
        roots.into_iter().rev().for_each(|(_, node)| strategy.open(node));
        let verdict = match (solver.solve(&mut strategy), strategy.end) {
            (Outcome::Refuted(conclusion), _) => Verdict::Refuted(conclusion),
            (_, end) => Verdict::Solved(end?),
        };
        log::trace!(
            "{}",
            if let Verdict::Solved(_) = verdict { "solved" } else { "unsatisfiable" }
        );
        let search = Self { encoding: strategy.encoding, solver, verdict };
        #[cfg(debug_assertions)]
        if let Some(solution) = search.solution() {
            let flags = |unit: &_| search.flags(unit).map(|flag| (flag.name, flag.value)).collect();
            super::verify::assert_valid(&search.encoding, solution, flags, |unit| {
                search.stanzas(unit)
            })?;
        }
        Ok(search)
    }

    pub(crate) fn solution(&self) -> Option<&Solution<'c>> {
        if let Verdict::Solved(solution) = &self.verdict { Some(solution) } else { None }
    }

    /// The tests and benchmarks that are on in a unit of the solution.
    pub(crate) fn stanzas(&self, unit: &ChosenUnit<'c>) -> OptionalStanzas {
        let nodes = || unit.nodes.iter().map(|&node| self.encoding.node(node));
        OptionalStanzas::ALL
            .filter(|it| nodes().any(|node| node.enabled_stanzas(&self.solver).includes(it)))
    }

    /// Each flag of a unit of the solution, in the order of their declaration.
    pub(crate) fn flags(&self, unit: &ChosenUnit<'c>) -> impl Iterator<Item = ChosenFlag<'c>> {
        unit.package.flags_of(unit.value).map(|declared| {
            let chosen = |&node| self.encoding.value(&self.solver, node, Atom::Flag(declared.flag));
            // A flag without a variable is one that nothing sets or tests.
            let value = unit.nodes.iter().find_map(chosen).unwrap_or(declared.default);
            let name = unit.package.atoms.flag_name(declared.flag);
            ChosenFlag { name, value, default: declared.default }
        })
    }
}
