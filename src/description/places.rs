//! The places where a description names a dependency or tests a condition.

use super::simplify::{joined, negated};
use super::{Block, Component, Conditional, Dependency, Description, table};
use crate::syntax::Condition;

/// A dependency as one component has it. A `common` stanza gives one place to several components.
pub(crate) struct Occurrence<'d, 'a> {
    pub(crate) dependency: &'d Dependency<'a>,
    pub(crate) component: &'d Component<'a>,
    /// The conditions that it stands under, the outermost first, each with how it must come out.
    pub(crate) branch: Vec<(&'d Condition<'a>, bool)>,
}

impl<'a> Occurrence<'_, 'a> {
    /// What must hold for it to apply.
    pub(crate) fn condition(&self) -> Condition<'a> {
        let step = |&(test, outcome): &(&Condition<'a>, bool)| {
            if outcome { test.clone() } else { negated(test.clone()) }
        };
        joined(true, self.branch.iter().map(step))
    }
}

impl<'a> Description<'a> {
    /// Each place that names a library or a tool, once, in the order of the file.
    pub(crate) fn written_dependencies(&self) -> Vec<&Dependency<'a>> {
        let setup = self.custom_setup.iter().flat_map(|it| it.dependencies(table::SETUP_DEPENDS));
        let mut written =
            Vec::from_iter(setup.chain(self.occurrences().iter().map(|it| it.dependency)));
        written.sort_by_key(|dependency| dependency.span.bytes().start);
        written.dedup_by_key(|dependency| dependency.span.bytes().start);
        written
    }

    /// The libraries and tools of each component, in all branches.
    pub(crate) fn occurrences(&self) -> Vec<Occurrence<'_, 'a>> {
        let mut all = Vec::new();
        for component in &self.components {
            add_occurrences(component, &component.body, &[], &mut all);
        }
        all
    }

    /// Those of every `if`, at any depth.
    pub(crate) fn conditions(&self) -> Vec<&Condition<'a>> {
        let outermost = self.components.iter().flat_map(|component| &component.body.conditionals);
        outermost.flat_map(nested_conditions).collect()
    }
}

fn add_occurrences<'d, 'a>(
    component: &'d Component<'a>,
    block: &'d Block<'a>,
    branch: &[(&'d Condition<'a>, bool)],
    all: &mut Vec<Occurrence<'d, 'a>>,
) {
    let fields = [table::BUILD_DEPENDS, table::BUILD_TOOL_DEPENDS, table::BUILD_TOOLS];
    let own = fields.into_iter().flat_map(|field| block.fields.dependencies(field));
    all.extend(own.map(|dependency| Occurrence { dependency, component, branch: branch.to_vec() }));
    for Conditional { condition, then, otherwise, .. } in &block.conditionals {
        for (body, outcome) in [(then, true), (otherwise, false)] {
            // `if !flag(x)` is the `else` of `if flag(x)`.
            let step = match condition {
                Condition::Not(inner) => (&**inner, !outcome),
                plain => (plain, outcome),
            };
            add_occurrences(component, body, &[branch, &[step]].concat(), all);
        }
    }
}

fn nested_conditions<'d, 'a>(conditional: &'d Conditional<'a>) -> Vec<&'d Condition<'a>> {
    let inner = conditional.then.conditionals.iter().chain(&conditional.otherwise.conditionals);
    [&conditional.condition].into_iter().chain(inner.flat_map(nested_conditions)).collect()
}
