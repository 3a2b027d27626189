//! A candidate's dependencies as a tree, in the order in which a search takes them on.
//!
//! It only steers the search. What a plan must meet is in the requirements.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{Atom, Catalog, FlagId, Package, Requirement};
use crate::description::Stanza;
use crate::repository::RepositoryError;
use crate::repository::metadata::StatementKind;
use crate::request::OptionalStanzas;

/// Each item opens a goal. The newest goal is taken first, so the last item leads.
pub(crate) type Agenda = Box<[AgendaItem]>;

pub(crate) enum AgendaItem {
    /// A dependency that applies.
    Dependency(Arc<Requirement>),
    /// A dependency on a package that is needed whatever value a flag gets.
    Common(Arc<Requirement>),
    /// A dependency whose condition is more than a conjunction of flag values.
    Conditional(Arc<Requirement>),
    /// What follows if the flag is false, and if it is true.
    Flag(FlagId, [Agenda; 2]),
    /// The test suites or the benchmarks.
    Stanza(Stanza, Agenda),
}

impl AgendaItem {
    /// The dependency, if its package is sure to be needed.
    fn needed(&self) -> Option<&Arc<Requirement>> {
        match self {
            Self::Dependency(requirement) | Self::Common(requirement) => Some(requirement),
            _ => None,
        }
    }
}

impl Package {
    pub(crate) fn agenda(
        &self,
        catalog: &Catalog,
        value: usize,
        stanzas: OptionalStanzas,
    ) -> Result<&[AgendaItem], RepositoryError> {
        let slot = &self.lowered(value, stanzas).agenda;
        if let Some(agenda) = slot.get() {
            return Ok(agenda);
        }
        let dependencies =
            self.by_component(value, stanzas, self.requirements(catalog, value, stanzas)?);
        let mut agenda = Vec::with_capacity(dependencies.len());
        for in_stanza in dependencies.chunk_by(|(_, a), (_, b)| a.stanza == b.stanza) {
            let (stanza, start) = (in_stanza[0].1.stanza, agenda.len());
            let is_sorted = !stanza.is_setup() && !self.installed.contains(value);
            for component in in_stanza.chunk_by(|(a, _), (b, _)| a == b) {
                let mut items =
                    block(catalog, component.iter().map(|&(_, requirement)| requirement), 0);
                if is_sorted {
                    sort(catalog, &mut items);
                }
                agenda.append(&mut items);
            }
            if stanza.is_optional() {
                let items = agenda.split_off(start);
                agenda.push(AgendaItem::Stanza(stanza, items.into()));
            }
        }
        Ok(slot.get_or_init(|| agenda.into()))
    }

    /// The dependencies among a candidate's `requirements`, each with the number of its component.
    fn by_component<'c>(
        &self,
        value: usize,
        stanzas: OptionalStanzas,
        requirements: &'c [Arc<Requirement>],
    ) -> Vec<(usize, &'c Arc<Requirement>)> {
        let (mut rest, mut component) = (requirements.iter().peekable(), 0);
        let mut dependencies = Vec::with_capacity(requirements.len());
        // A requirement does not know its component. But each component's statement comes just
        // before those of its dependencies, so counting those on the way tells them apart.
        for number in self.numbers_of(value, stanzas) {
            match rest.next_if(|requirement| requirement.number == number) {
                Some(next) => dependencies.extend(next.as_dependency().map(|_| (component, next))),
                None => {
                    let kind = self.statement(value, number).statement.kind;
                    component += usize::from(matches!(kind, StatementKind::Component { .. }));
                }
            }
        }
        debug_assert!(rest.next().is_none(), "requirements are in the order of their statements");
        dependencies
    }
}

/// The items for dependencies of one component whose first `depth` literals hold.
///
/// This rebuilds nested conditionals from flat conditions. A dependency under `a && !b` ends up in
/// the true branch of `a`, and there in the false branch of `b`. A conjunction has few literals,
/// which bounds the recursion.
fn block<'c>(
    catalog: &Catalog,
    dependencies: impl ExactSizeIterator<Item = &'c Arc<Requirement>>,
    depth: usize,
) -> Vec<AgendaItem> {
    let mut items = Vec::with_capacity(dependencies.len());
    let mut by_flag = IndexMap::<_, [Vec<_>; 2], FxBuildHasher>::default();
    for each in dependencies {
        match each.condition.conjunctions() {
            [only] if only.len() == depth => items.push(AgendaItem::Dependency(each.clone())),
            [only] if let (Atom::Flag(flag), value) = only[depth] => {
                by_flag.entry(flag).or_default()[usize::from(value)].push(each);
            }
            _ => items.push(AgendaItem::Conditional(each.clone())),
        }
    }
    for (flag, sides) in by_flag.into_iter().rev() {
        let branches = sides.map(|side| {
            let mut branch = block(catalog, side.into_iter(), depth + 1);
            sort(catalog, &mut branch);
            Agenda::from(branch)
        });
        items.extend(common(&branches));
        items.push(AgendaItem::Flag(flag, branches));
    }
    items
}

/// The packages that both branches need in the same scope.
fn common([off, on]: &[Agenda; 2]) -> impl Iterator<Item = AgendaItem> {
    let key = |each: &Requirement| each.as_dependency().map(|on| (on.package, on.is_tool()));
    let needed_off: FxHashSet<_> = off.iter().filter_map(|item| key(item.needed()?)).collect();
    let both = on.iter().filter_map(AgendaItem::needed);
    both.filter(move |each| key(each).is_some_and(|key| needed_off.contains(&key)))
        .map(|each| AgendaItem::Common(each.clone()))
}

/// The packages by name, and then the flags as they are.
fn sort(catalog: &Catalog, items: &mut [AgendaItem]) {
    items.sort_by_key(|item| {
        let dependency = item.needed().and_then(|requirement| requirement.as_dependency());
        (dependency.is_none(), dependency.map(|dependency| &catalog.get(dependency.package).name))
    });
}
