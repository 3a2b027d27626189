//! Variables and terms in package terms, for the export and the trace.

use super::{Encoding, Meaning, NodeId};
use crate::description::{ComponentKind, Stanza};
use crate::lower::catalog::{Atom, Package};
use crate::request::ConstraintScope;
use crate::solver::{SetRef, Term, Variable};
use crate::version::{Operator, Range, VersionRange};

impl Encoding<'_> {
    /// As cabal-install writes a package in a scope.
    pub(super) fn qualified_name(&self, node: NodeId) -> String {
        ConstraintScope::from(self.scope(node)).prefix() + &self.node(node).package.name
    }

    pub(super) fn variable_name(&self, variable: Variable) -> String {
        match self.meanings[variable.index()] {
            Meaning::Version(node) => self.qualified_name(node),
            Meaning::Atom(node, Atom::Flag(flag)) => {
                format!("flag({}:{})", self.qualified_name(node), self.flag_name(node, flag))
            }
            Meaning::Atom(node, Atom::Auxiliary(number)) => {
                format!("condition({}:{number})", self.qualified_name(node))
            }
            Meaning::Stanza(node, stanza) => {
                let word = if stanza == Stanza::Tests { "tests" } else { "benchmarks" };
                format!("{word}({})", self.qualified_name(node))
            }
            Meaning::Required(node, component) => {
                let kind = if component.id.kind == ComponentKind::Library { "lib" } else { "exe" };
                let name = component.id.name.escape_debug();
                format!("used({}:{kind}:{name})", self.qualified_name(node))
            }
        }
    }

    /// `text ==2.1`, `not text >=2.0 && <=2.1`, `flag(text:simdutf)` or `!flag(text:simdutf)`.
    pub(in crate::lower) fn show_term(&self, (variable, values): Term<'_>) -> String {
        let name = self.variable_name(variable);
        let Meaning::Version(node) = self.meanings[variable.index()] else {
            return if values.contains(0) { format!("!{name}") } else { name };
        };
        let package = self.node(node).package;
        if values.contains(package.absent()) {
            return format!(
                "not {name} {}",
                comparisons(package, values.complement(package.size()).view())
            );
        }
        format!("{name} {}", comparisons(package, values))
    }

    /// An incompatibility as `{a, b}`.
    pub(in crate::lower) fn show_terms<'t>(&self, terms: impl Iterator<Item = Term<'t>>) -> String {
        format!("{{{}}}", terms.map(|term| self.show_term(term)).collect::<Vec<_>>().join(", "))
    }
}

/// A set of candidates, by the first and last release of each unbroken run.
pub(super) fn comparisons(package: &Package, values: SetRef<'_>) -> String {
    let compare = |operator, value: usize| Range::Compare(operator, package.version(value).clone());
    let run = |(first, last): (usize, usize)| -> VersionRange {
        if first == last {
            return compare(Operator::Equal, first);
        }
        Range::And(vec![compare(Operator::AtLeast, first), compare(Operator::AtMost, last)])
    };
    let sources = package.source_runs(values).into_iter().map(|each| run(each).to_string());
    let installed = package.installed.iter().filter(|&value| values.contains(value));
    let installed = installed.map(|value| format!("{}/installed", compare(Operator::Equal, value)));
    sources.chain(installed).collect::<Vec<_>>().join(" || ")
}
