//! One run of the solver on one request.

use super::strategy::Guide;
use super::{Catalog, Fact, Model, NodeId, Root, Scope, Solution, Switch, Unit};
use crate::repository::RepositoryError;
use crate::request::Request;
use crate::solver::{IncompatibilityId, Outcome, Solver};

/// Most searches reach fewer packages, and so never move a table to make it larger.
const USUAL_PACKAGES: usize = 96;

pub(crate) enum Verdict<'c> {
    Solved(Solution<'c>),
    Refuted(IncompatibilityId),
}

/// A finished search, with all that it told the solver.
pub(crate) struct Search<'c> {
    pub(crate) model: Model<'c>,
    pub(crate) solver: Solver,
    pub(crate) verdict: Verdict<'c>,
}

impl<'c> Search<'c> {
    /// Solves for `roots`, with the `assumed` package in the plan too if one is named.
    ///
    /// Gives `None` if told to stop.
    pub(crate) fn run(
        catalog: &'c Catalog,
        request: &'c Request,
        roots: &'c [Root],
        assumed: Option<&str>,
    ) -> Result<Option<Self>, RepositoryError> {
        let mut solver = Solver::with_capacity(USUAL_PACKAGES);
        let mut guide =
            Guide::new(Model::new(catalog, request, roots, USUAL_PACKAGES), USUAL_PACKAGES);
        if let Some(package) = assumed.map(|name| catalog.named(name)).transpose()? {
            let node = guide.model.reach(&mut solver, Scope::Top, package);
            guide.model.require(&mut solver, node, &package.present, Fact::Assumed(node));
            guide.need(node);
        }
        for root in roots.iter().rev() {
            let package = catalog.named(&root.name)?;
            let allowed = root.candidates(package);
            let node = guide.model.reach(&mut solver, Scope::Top, package);
            guide.model.require(&mut solver, node, &allowed, Fact::Target(node));
            guide.need(node);
        }
        let verdict = match (solver.solve(&mut guide), guide.solution, guide.failure) {
            (_, _, Some(failure)) => return Err(failure),
            (Outcome::Refuted(conclusion), ..) => Verdict::Refuted(conclusion),
            (_, Some(solution), _) => Verdict::Solved(solution),
            _ => return Ok(None),
        };
        Ok(Some(Self { model: guide.model, solver, verdict }))
    }

    pub(crate) fn solution(&self) -> Option<&Solution<'c>> {
        if let Verdict::Solved(solution) = &self.verdict { Some(solution) } else { None }
    }

    /// The name, value and default of each flag of a unit of the solution.
    pub(crate) fn flags(&self, unit: &Unit<'c>) -> impl Iterator<Item = (&'c str, bool, bool)> {
        unit.package.flags_of(self.model.catalog, unit.value).map(|declared| {
            let chosen = |&node| self.model.value(&self.solver, node, Switch::Flag(declared.flag));
            let value = unit.nodes.iter().find_map(chosen).unwrap_or(declared.default);
            (self.model.flag_name(unit.nodes[0], declared.flag), value, declared.default)
        })
    }

    /// Adds the rules of every candidate that any rule admits. Gives `false` if told to stop.
    pub(crate) fn spell_out_everything(&mut self) -> Result<bool, RepositoryError> {
        let mut pending: Vec<(NodeId, usize)> = Vec::new();
        let mut admitted = Vec::new();
        let mut seen_facts = 0;
        loop {
            for (node, values) in self.model.admissions(&mut seen_facts) {
                admitted.resize(self.model.nodes.len(), None);
                let known = admitted[node.index()]
                    .get_or_insert_with(|| self.model.node(node).spelt_out.clone());
                pending.extend(values.without(known.view()).iter().map(|value| (node, value)));
                known.unite(values.view());
            }
            let Some((node, value)) = pending.pop() else { return Ok(true) };
            if self.model.policy.request.stop.is_due() {
                return Ok(false);
            }
            self.model.spell_out(&mut self.solver, node, value)?;
        }
    }
}
