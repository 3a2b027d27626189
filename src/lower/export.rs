//! A whole problem as plain data, for people and for other solvers.

use super::{Fact, Meaning, Model, NodeId, Package, Provenance, Scope, Search, Switch};
use crate::repository::digest::Product;
use crate::solver::{Set, SetRef, Term};
use crate::version::{Operator, Range, VersionRange};

/// The constraints that the solver gets, for every candidate that any dependency admits.
///
/// Cycles, and releases that two scopes configure differently, are ruled out as the search meets
/// them. So there are only those constraints of these two kinds that the verdict needed.
#[derive(Clone, Debug)]
pub struct Lowered {
    pub(crate) variables: Vec<Domain>,
    pub(crate) incompatibilities: Vec<Exported>,
}

/// A variable with the names of its values, which a two-valued switch lacks.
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

impl Search<'_> {
    pub(crate) fn export(&self) -> Lowered {
        let variables: Vec<_> =
            self.model.meanings.iter().map(|meaning| domain(&self.model, *meaning)).collect();
        let writer = Writer { model: &self.model, variables: &variables };
        let export = |(id, tag)| Exported {
            terms: self
                .solver
                .terms(id)
                .map(|(variable, values)| (variable.index(), values.to_set()))
                .collect(),
            text: writer.implication(self.model.fact(tag), self.solver.terms(id)),
        };
        Lowered { incompatibilities: self.solver.external().map(export).collect(), variables }
    }
}

/// As cabal-install writes a package in a scope.
fn qualified(model: &Model<'_>, node: NodeId) -> String {
    let (node, name) = (model.node(node), |id| &model.catalog.get(id).name);
    match node.scope {
        Scope::Top => node.package.name.to_string(),
        Scope::Setup(owner) => format!("{}:setup.{}", name(owner), node.package.name),
        Scope::Tool { user, tool } => {
            format!("{}:{}:exe.{}", name(user), name(tool), node.package.name)
        }
    }
}

fn domain(model: &Model<'_>, meaning: Meaning<'_>) -> Domain {
    let name = match meaning {
        Meaning::Version(node) => {
            let values =
                model.node(node).package.candidates.iter().map(|candidate| {
                    match candidate.provenance {
                        Provenance::Installed => format!("{}/installed", candidate.version),
                        _ => candidate.version.to_string(),
                    }
                });
            return Domain {
                name: qualified(model, node),
                values: Some(values.chain(["absent".into()]).collect()),
            };
        }
        Meaning::Switch(node, Switch::Flag(flag)) => {
            format!("flag({}:{})", qualified(model, node), model.flag_name(node, flag))
        }
        Meaning::Switch(node, Switch::Helper(number)) => {
            format!("condition({}:{number})", qualified(model, node))
        }
        Meaning::Wanted(node, provision) => {
            let kind = if provision.product == Product::Library { "lib" } else { "exe" };
            format!(
                "used({}:{kind}:{})",
                qualified(model, node),
                provision.component.escape_debug()
            )
        }
    };
    Domain { name, values: None }
}

struct Writer<'w> {
    model: &'w Model<'w>,
    variables: &'w [Domain],
}

impl Writer<'_> {
    /// `premises => consequences`. A dependency keeps its range, even one that no release meets.
    fn implication<'t>(&self, fact: &Fact<'_>, terms: impl Iterator<Item = Term<'t>>) -> String {
        let (mut premises, mut consequences) = (Vec::new(), Vec::new());
        let written = fact
            .as_rule()
            .and_then(|(_, rule)| rule.as_use())
            .filter(|used| used.provision.is_some());
        let needed = self.model.admission(fact).map(|(node, _)| node).zip(written);
        let mut is_about_component = false;
        for (variable, values) in terms {
            let name = &self.variables[variable.index()].name;
            match self.model.meanings[variable.index()] {
                Meaning::Version(node) => {
                    let package = self.model.node(node).package;
                    if !values.contains(package.absent()) {
                        premises.push(format!("{name} {}", comparisons(package, values)));
                    } else if needed.is_none() {
                        consequences.push(format!(
                            "{name} {}",
                            comparisons(package, values.complement(package.size()).view())
                        ));
                    }
                }
                Meaning::Wanted(..) if values.contains(0) => {
                    is_about_component = true;
                    consequences.push(name.clone());
                }
                _ => premises.push(format!("{}{name}", if values.contains(0) { "!" } else { "" })),
            }
        }
        if let Some((node, used)) = needed.filter(|_| !is_about_component) {
            consequences.push(format!("{} {}", qualified(self.model, node), used.range.atomic()));
        }
        let join = |parts: Vec<String>, none: &str, between| {
            if parts.is_empty() { none.into() } else { parts.join(between) }
        };
        format!("{} => {}", join(premises, "true", ", "), join(consequences, "false", " or "))
    }
}

/// A set of candidates, by the first and last release of each unbroken run.
fn comparisons(package: &Package, values: SetRef<'_>) -> String {
    let compare = |operator, value: usize| {
        Range::Compare(operator, package.candidates[value].version.clone())
    };
    let run = |&(first, last): &(usize, usize)| -> VersionRange {
        if first == last {
            return compare(Operator::Equal, first);
        }
        Range::And(vec![compare(Operator::AtLeast, first), compare(Operator::AtMost, last)])
    };
    let sources =
        package.source_runs(values).iter().map(|each| run(each).to_string()).collect::<Vec<_>>();
    let installed = package.installed.iter().filter(|&value| values.contains(value));
    let installed = installed.map(|value| format!("{}/installed", compare(Operator::Equal, value)));
    sources.into_iter().chain(installed).collect::<Vec<_>>().join(" || ")
}
