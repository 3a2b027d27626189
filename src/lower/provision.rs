//! Which candidates of a package fail to provide a component that another package uses.

use std::sync::Arc;

use super::{Catalog, Guard, Package};
use crate::repository::digest::{Claim, Product};
use crate::solver::Set;
use crate::syntax::Span;

/// Why a component cannot be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Lack {
    Missing,
    Private,
    Unbuildable,
}

/// Candidates that do not provide the component while the guard holds.
#[derive(Clone, Debug)]
pub(crate) struct Gap {
    pub(crate) lack: Lack,
    pub(crate) holders: Set,
    pub(crate) guard: Guard,
    pub(crate) span: Option<Span>,
}

/// One component of one package, with the ways in which it can be unavailable.
#[derive(Debug)]
pub(crate) struct Provision {
    pub(crate) product: Product,
    pub(crate) component: Box<str>,
    /// Whether the package itself is the user, to which any library that exists will do.
    pub(super) is_internal: bool,
    pub(crate) gaps: Vec<Gap>,
    /// The holders of all gaps.
    pub(super) doubtful: Set,
}

impl Package {
    pub(super) fn provision(
        &self,
        catalog: &Catalog,
        product: Product,
        component: &str,
        is_internal: bool,
    ) -> Arc<Provision> {
        let survey = || Arc::new(self.survey(catalog, product, component, is_internal));
        if !is_internal && product == Product::Library && component == &*self.name {
            return self.statements(catalog).main_library.get_or_init(survey).clone();
        }
        survey()
    }

    fn survey(
        &self,
        catalog: &Catalog,
        product: Product,
        component: &str,
        is_internal: bool,
    ) -> Provision {
        let mut gaps: Vec<Gap> = Vec::new();
        let mut missing = self.present.clone();
        for said in self.said_about(catalog, component) {
            let holders = self.statements(catalog).holders(said);
            match said.statement.claim {
                Claim::Offers { product: kind, public, .. } if kind == product => {
                    for (lack, formula) in
                        [(Lack::Private, public), (Lack::Unbuildable, said.statement.when)]
                    {
                        let guard = said.guards[formula.index()][0].clone();
                        add(
                            &mut gaps,
                            Gap {
                                lack,
                                holders: holders.clone(),
                                guard,
                                span: self.span(said, holders),
                            },
                        );
                    }
                }
                Claim::OffersAnyLibrary if product == Product::Library => {}
                Claim::Unreadable(_) => {}
                _ => continue,
            }
            missing = missing.without(holders.view());
        }
        gaps.retain(|_| !is_internal);
        add(
            &mut gaps,
            Gap { lack: Lack::Missing, holders: missing, guard: Guard::constant(true), span: None },
        );
        let doubtful =
            gaps.iter().fold(Set::empty(self.size()), |all, gap| all.or(gap.holders.view()));
        Provision { product, component: component.into(), is_internal, gaps, doubtful }
    }
}

fn add(gaps: &mut Vec<Gap>, gap: Gap) {
    match gaps.iter_mut().find(|known| known.lack == gap.lack && known.guard == gap.guard) {
        Some(known) => known.holders.unite(gap.holders.view()),
        None if gap.guard.is_never() || gap.holders.is_empty() => {}
        None => gaps.push(gap),
    }
}
