//! Which candidates of a package fail to provide a library or an executable.

use std::sync::Arc;

use super::statements::StatementRef;
use super::{Catalog, Dnf, Package};
use crate::description::{ComponentKind, Stanza};
use crate::repository::metadata::{ComponentRef, Metadata, StatementKind};
use crate::request::OptionalStanzas;
use crate::solver::Set;
use crate::syntax::Span;

/// A component of a package.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct ComponentId {
    /// Its kind.
    pub kind: ComponentKind,
    /// Its name. The main library goes by the name of the package.
    pub name: String,
}

impl ComponentId {
    pub(super) fn of(metadata: &Metadata, component: ComponentRef) -> Self {
        Self { kind: component.kind, name: metadata.text(component.name).to_owned() }
    }
}

/// Why a library or an executable cannot be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Unavailability {
    /// The release has no such component.
    Missing,
    /// It is a sub-library that only its own package may use.
    Private,
    /// It has `buildable: False`.
    Unbuildable,
}

/// Candidates that do not provide a component while the condition holds.
#[derive(Clone, Debug)]
pub(crate) struct Unavailable {
    pub(crate) reason: Unavailability,
    pub(crate) candidates: Set,
    pub(crate) condition: Dnf,
    pub(crate) span: Option<Span>,
}

/// One component of one package as its users see it, with the ways in which it can be unavailable.
#[derive(Debug)]
pub(crate) struct ExposedComponent {
    pub(crate) id: ComponentId,
    /// Whether the user is a component of the same package.
    pub(crate) is_internal: bool,
    pub(crate) unavailable: Vec<Unavailable>,
    /// The candidates of all of those.
    pub(crate) maybe_unavailable: Set,
}

impl Package {
    /// The condition under which each library and executable of a candidate is buildable.
    pub(crate) fn buildable(&self, value: usize) -> impl Iterator<Item = &Dnf> {
        let components = self
            .statements_of(value, Default::default())
            .filter(|each| each.statement.stanza == Stanza::Build);
        let components = components
            .filter(|each| matches!(each.statement.kind, StatementKind::Component { .. }));
        components.map(|component| component.condition())
    }

    pub(crate) fn exposed(
        &self,
        catalog: &Catalog,
        (kind, name): (ComponentKind, &str),
        is_internal: bool,
    ) -> Arc<ExposedComponent> {
        let new =
            || Arc::new(self.expose(catalog, ComponentId { kind, name: name.into() }, is_internal));
        if !is_internal && kind == ComponentKind::Library && name == &*self.name {
            return self.statements.main_library.get_or_init(new).clone();
        }
        new()
    }

    fn expose(&self, catalog: &Catalog, id: ComponentId, is_internal: bool) -> ExposedComponent {
        let mut unavailable = self.unavailability(&id);
        unavailable.retain(|each| match each.reason {
            Unavailability::Missing => true,
            Unavailability::Private => !is_internal,
            // Cabal's `finalizePD` is content if the package's own library is declared at all.
            Unavailability::Unbuildable => !is_internal || catalog.uses_repository(),
        });
        let each = unavailable.iter().map(|each| each.candidates.view());
        let maybe_unavailable = each.fold(Set::empty(self.size()), Set::or);
        ExposedComponent { id, is_internal, unavailable, maybe_unavailable }
    }

    /// No package can depend on a test suite or a benchmark, so metadata has no table of those.
    fn statements_of_suite<'p>(
        &'p self,
        id: &'p ComponentId,
    ) -> impl Iterator<Item = StatementRef<'p>> {
        let count = if id.kind.stanza().is_optional() { self.candidates.len() } else { 0 };
        let all = (0..count).flat_map(|value| self.statements_of(value, OptionalStanzas::ALL));
        all.filter(move |each| {
            matches!(each.statement.kind, StatementKind::Component { component, .. }
                if ComponentId::of(each.metadata, component) == *id)
        })
    }

    fn unavailability(&self, id: &ComponentId) -> Vec<Unavailable> {
        let (mut all, mut missing) = (Vec::new(), self.present.clone());
        for about in self.statements_about_component(&id.name).chain(self.statements_of_suite(id)) {
            let candidates = about.candidates();
            match about.statement.kind {
                StatementKind::Component { component, public } if component.kind == id.kind => {
                    let buildable = about.statement.condition;
                    for (reason, formula) in [
                        (Unavailability::Private, public),
                        (Unavailability::Unbuildable, buildable),
                    ] {
                        let condition = about.conditions.when(formula, false);
                        merge(&mut all, reason, &candidates, condition, about.span());
                    }
                }
                StatementKind::AnyLibrary if id.kind == ComponentKind::Library => {}
                StatementKind::Blank => {}
                // It is ruled out already, and "lacks a library" would be the wrong reason.
                StatementKind::Unreadable(_) => {}
                _ => continue,
            }
            missing = missing.without(candidates.view());
        }
        merge(&mut all, Unavailability::Missing, &missing, &Dnf::constant(true), None);
        all
    }
}

/// Candidates that fail for the same reason under the same condition share an incompatibility.
fn merge(
    all: &mut Vec<Unavailable>,
    reason: Unavailability,
    candidates: &Set,
    condition: &Dnf,
    span: Option<Span>,
) {
    match all.iter_mut().find(|known| known.reason == reason && known.condition == *condition) {
        Some(known) => known.candidates.unite(candidates.view()),
        None if condition.is_never() || candidates.is_empty() => {}
        None => {
            let (candidates, condition) = (candidates.clone(), condition.clone());
            all.push(Unavailable { reason, candidates, condition, span });
        }
    }
}
