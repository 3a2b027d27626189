//! The places where a description names a dependency or tests a condition.

use super::simplify::{joined, negated};
use super::{Block, Component, Conditional, Dependency, Description, Stanza, table};
use crate::syntax::Condition;
use crate::version::Intervals;

/// A dependency as one component has it. A `common` stanza gives one place to several components.
pub(crate) struct Occurrence<'d, 'a> {
    pub(crate) dependency: &'d Dependency<'a>,
    /// `None` for the setup script.
    pub(crate) component: Option<&'d Component<'a>>,
    /// The conditions that it stands under, the outermost first, each with how it must come out.
    pub(crate) branch: Vec<(&'d Condition<'a>, bool)>,
}

/// Which conditionals count as selecting, where a branch only narrows a range from outside it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Narrowing {
    Any,
    /// A bound can make the solver flip a flag, but not change the platform or the compiler.
    ByFlag,
}

impl<'a> Occurrence<'_, 'a> {
    pub(crate) fn stanza(&self) -> Stanza {
        self.component.map_or(Stanza::Setup, |component| component.kind.stanza())
    }

    /// Whether `other` applies where this does not.
    fn is_set_apart_from(&self, other: &Self, narrowing: Narrowing) -> bool {
        let is_opposite =
            self.branch.iter().any(|&(test, outcome)| other.branch.contains(&(test, !outcome)));
        let is_alike =
            self.component.map(std::ptr::from_ref) == other.component.map(std::ptr::from_ref);
        let inner =
            self.branch.strip_prefix(&other.branch[..]).filter(|_| is_alike).unwrap_or_default();
        let mut tests = inner.iter().flat_map(|(condition, _)| condition.tests());
        is_opposite
            || tests.any(|test| narrowing == Narrowing::Any || matches!(test, Condition::Flag(_)))
    }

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
        let mut written = Vec::from_iter(self.occurrences().iter().map(|it| it.dependency));
        written.sort_by_key(|dependency| dependency.span.bytes().start);
        written.dedup_by_key(|dependency| dependency.span.bytes().start);
        written
    }

    /// Whether a bound only tells its branch from another that admits some of the `wanted` versions,
    /// as the first does in `if flag(old) kit <2 else kit >=2`.
    pub(crate) fn selects_a_branch(
        &self,
        bound: &Dependency<'_>,
        wanted: &Intervals,
        narrowing: Narrowing,
    ) -> bool {
        let mut all = self.occurrences();
        all.retain(|other| other.dependency.package == bound.package);
        let admitting =
            all.iter().filter(|it| !Intervals::of(&it.dependency.range).and(wanted).is_empty());
        let mut own = all.iter().filter(|it| it.dependency.span.bytes() == bound.span.bytes());
        own.any(|own| admitting.clone().any(|other| own.is_set_apart_from(other, narrowing)))
    }

    /// The libraries and tools of each component in all branches, and those of the setup script.
    pub(crate) fn occurrences(&self) -> Vec<Occurrence<'_, 'a>> {
        let setup = self.custom_setup.iter().flat_map(|it| it.dependencies(table::SETUP_DEPENDS));
        let mut all = Vec::from_iter(setup.map(|dependency| Occurrence {
            dependency,
            component: None,
            branch: Vec::new(),
        }));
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
    all.extend(own.map(|dependency| Occurrence {
        dependency,
        component: Some(component),
        branch: branch.to_vec(),
    }));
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
