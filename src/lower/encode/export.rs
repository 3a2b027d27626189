//! A whole problem as plain data, for people and for other solvers.

use super::notation::comparisons;
use super::{Encoding, Fact, Meaning, NodeId};
use crate::lower::catalog::{Candidate, Provenance};
use crate::repository::RepositoryError;
use crate::solver::{Set, Solver, Term, Variable};

/// The constraints that the solver gets, for every candidate that any dependency admits.
///
/// Cycles, and releases that two scopes configure differently, are ruled out as the search meets
/// them. So there are only those constraints of these two kinds that the verdict needed.
#[derive(Clone, Debug)]
pub struct Lowered {
    pub(crate) variables: Vec<Domain>,
    pub(crate) incompatibilities: Vec<Exported>,
}

/// A variable with the names of its values, which a two-valued one lacks.
#[derive(Clone, Debug)]
pub(crate) struct Domain {
    pub(crate) name: String,
    pub(crate) values: Option<Vec<String>>,
}

/// Terms that cannot all hold, each a variable's position and a set of its values.
#[derive(Clone, Debug)]
pub(crate) struct Exported {
    pub(crate) terms: Vec<(usize, Set)>,
    /// The same in atomic comparisons.
    pub(crate) text: String,
}

impl Encoding<'_> {
    /// Encodes what the search did not reach, and gives all of it.
    pub(crate) fn export(&mut self, solver: &mut Solver) -> Result<Lowered, RepositoryError> {
        self.encode_everything(solver)?;
        let variables = solver.variables().map(|variable| self.domain(variable)).collect();
        let export = |(id, tag)| Exported {
            terms: solver
                .terms(id)
                .map(|(variable, values)| (variable.index(), values.to_set()))
                .collect(),
            text: self.implication(self.fact(tag), solver.terms(id)),
        };
        Ok(Lowered { incompatibilities: solver.external().map(export).collect(), variables })
    }

    /// Adds the requirements of every candidate that any fact admits, until no new one turns up.
    fn encode_everything(&mut self, solver: &mut Solver) -> Result<(), RepositoryError> {
        debug_assert!(self.provisional.is_empty(), "the search for an export leaves nothing out");
        let mut pending: Vec<(NodeId, usize)> = Vec::new();
        let mut admitted = Vec::new();
        let mut seen_facts = 0;
        loop {
            admitted.resize(self.nodes.len(), None);
            let unseen = &self.facts[std::mem::replace(&mut seen_facts, self.facts.len())..];
            for (node, values) in unseen.iter().filter_map(|fact| self.needed_by(fact)) {
                let known = admitted[node.index()]
                    .get_or_insert_with(|| self.node(node).encoded_candidates.clone());
                pending.extend(values.without(known.view()).iter().map(|value| (node, value)));
                known.unite(values.view());
            }
            let Some((node, value)) = pending.pop() else { return Ok(()) };
            if self.settled.stop.is_due() {
                return Err(RepositoryError::Stopped);
            }
            self.encode_candidate(solver, node, value)?;
        }
    }

    fn domain(&self, variable: Variable) -> Domain {
        let name = self.variable_name(variable);
        let Meaning::Version(node) = self.meanings[variable.index()] else {
            return Domain { name, values: None };
        };
        let value = |candidate: &Candidate| match candidate.provenance {
            Provenance::Installed => format!("{}/installed", candidate.version),
            _ => candidate.version.to_string(),
        };
        let values = self.node(node).package.candidates.iter().map(value);
        Domain { name, values: Some(values.chain(["absent".into()]).collect()) }
    }

    /// `premises => consequences`, where a consequence is the negation of a term.
    fn implication<'t>(&self, fact: &Fact<'_>, terms: impl Iterator<Item = Term<'t>>) -> String {
        let (mut premises, mut consequences) = (Vec::new(), Vec::new());
        // A dependency is shown with its range as written. Its term would not do: if no release is
        // in range, that term always holds and the solver has dropped it.
        let mut written = fact.as_requirement().and_then(|(node, requirement)| {
            let dependency =
                requirement.as_dependency().filter(|dependency| dependency.component.is_some())?;
            let name = self.qualified_name(self.dependency_node(node, requirement)?);
            Some(format!("{name} {}", dependency.range.atomic()))
        });
        let is_written = written.is_some();
        for (variable, values) in terms {
            match self.meanings[variable.index()] {
                Meaning::Version(node) if values.contains(self.node(node).package.absent()) => {
                    let (name, package) = (self.qualified_name(node), self.node(node).package);
                    let others = || comparisons(package, values.complement(package.size()).view());
                    consequences.extend((!is_written).then(|| format!("{name} {}", others())));
                }
                Meaning::Required(..) if values.contains(0) => {
                    written = Some(self.variable_name(variable));
                }
                _ => premises.push(self.show_term((variable, values))),
            }
        }
        consequences.extend(written);
        let join = |parts: Vec<String>, none: &str, between| {
            if parts.is_empty() { none.into() } else { parts.join(between) }
        };
        format!("{} => {}", join(premises, "true", ", "), join(consequences, "false", " or "))
    }
}
