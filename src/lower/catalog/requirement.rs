//! What a plan must meet, over sets of candidates.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Catalog, ComponentId, Dnf, ExposedComponent, FlagId, Package, PackageId};
use crate::description::{ComponentKind, Stanza};
use crate::request::{Waiver, Widening};
use crate::solver::Set;
use crate::syntax::Span;
use crate::version::{PkgConfigRange, VersionRange, marks_as_broken};

/// What some candidates of a package require while a condition holds.
#[derive(Clone, Debug)]
pub(crate) struct Requirement {
    /// The number of its statement in the package.
    pub(crate) number: usize,
    pub(crate) stanza: Stanza,
    pub(crate) candidates: Set,
    pub(crate) condition: Dnf,
    pub(crate) kind: RequirementKind,
    /// Where it is written, if a local file says it.
    pub(crate) span: Option<Span>,
}

/// Only what may be unmet is kept. Every kind after the first two rules its candidates out whenever
/// the condition holds.
#[derive(Clone, Debug)]
pub(crate) enum RequirementKind {
    Dependency(Dependency),
    /// That one of the package's components is built after another.
    ComponentEdge(Box<[ComponentId; 2]>),
    /// That a manual flag stays at its default. The condition is the other value.
    ManualFlag {
        flag: FlagId,
        default: bool,
    },
    /// An extension or language that the compiler lacks.
    Extension(Box<str>),
    /// A system library that `pkg-config` lacks.
    PkgConfig {
        name: Box<str>,
        range: Box<PkgConfigRange>,
    },
    /// A description that can be read; this is why it cannot.
    Unreadable(Box<str>),
    /// A unit that is not installed.
    Broken(Box<str>),
}

/// A dependency on one component of one package.
#[derive(Clone, Debug)]
pub(crate) struct Dependency {
    pub(crate) package: PackageId,
    pub(crate) range: Arc<VersionRange>,
    /// The values of that package's variable that break the dependency, "absent" among them.
    pub(crate) excluded: Set,
    /// Whether no value is left.
    pub(crate) is_unsatisfiable: bool,
    /// Absent where an installed package links one very unit.
    pub(crate) component: Option<Arc<ExposedComponent>>,
    /// The kind of the component. This and the next field follow from `component`, but each search
    /// reads them for every dependency, and so they are copied here to save a pointer chase.
    kind: Option<ComponentKind>,
    /// Whether a candidate that is in range may not provide the component.
    pub(crate) may_lack_component: bool,
}

impl Dependency {
    /// A dependency without a component, which [`Self::on`] then adds.
    pub(super) fn new(package: &Package, range: VersionRange) -> Self {
        Self::admitting(package, &package.within(&range), range)
    }

    pub(super) fn admitting(package: &Package, admitted: &Set, range: VersionRange) -> Self {
        Self {
            package: package.id,
            range: Arc::new(range),
            excluded: admitted.view().complement(package.size()),
            is_unsatisfiable: admitted.is_empty(),
            component: None,
            kind: None,
            may_lack_component: false,
        }
    }

    pub(super) fn on(self, component: Option<Arc<ExposedComponent>>) -> Self {
        let may_lack = |component: &ExposedComponent| {
            !component.maybe_unavailable.view().is_subset(self.excluded.view())
        };
        let may_lack_component = component.as_deref().is_some_and(may_lack);
        Self {
            kind: component.as_ref().map(|component| component.id.kind),
            may_lack_component,
            component,
            ..self
        }
    }

    pub(crate) fn is_tool(&self) -> bool {
        self.kind == Some(ComponentKind::Executable)
    }

    /// Whether `--allow-newer` reaches the range. In cabal-install it leaves those of tools alone.
    pub(crate) fn is_relaxable(&self) -> bool {
        self.kind == Some(ComponentKind::Library)
    }

    /// The candidates of `package`, which this is a dependency on, that are in range.
    pub(crate) fn admitted(&self, package: &Package) -> Set {
        debug_assert!(package.id == self.package);
        package.present.without(self.excluded.view())
    }
}

impl Requirement {
    pub(crate) fn as_dependency(&self) -> Option<&Dependency> {
        if let RequirementKind::Dependency(dependency) = &self.kind {
            Some(dependency)
        } else {
            None
        }
    }

    /// What would have to be there for this to be met, if it is about something that is missing.
    pub(crate) fn waiver(&self, catalog: &Catalog) -> Option<Waiver> {
        match &self.kind {
            RequirementKind::Dependency(Dependency { package, range, .. }) => {
                let Package { name, candidates, .. } = catalog.get(*package);
                let is_missing = candidates.is_empty() && !marks_as_broken(name, range);
                is_missing.then(|| Waiver::Package(name.clone()))
            }
            RequirementKind::PkgConfig { name, .. } => Some(Waiver::SystemLibrary(name.clone())),
            RequirementKind::Extension(name) => Some(Waiver::Extension(name.clone())),
            _ => None,
        }
    }

    #[cold]
    pub(crate) fn is_among(&self, waived: &FxHashSet<Waiver>, catalog: &Catalog) -> bool {
        self.waiver(catalog).is_some_and(|waiver| waived.contains(&waiver))
    }

    /// A copy for just these `candidates`, in which a dependency has its range widened.
    pub(crate) fn widened(&self, catalog: &Catalog, widening: Widening, candidates: Set) -> Self {
        let kind = match &self.kind {
            RequirementKind::Dependency(Dependency { package, range, component, .. }) => {
                let (package, range) = (catalog.get(*package), widening.apply(range));
                RequirementKind::Dependency(Dependency::new(package, range).on(component.clone()))
            }
            other => other.clone(),
        };
        Self { candidates, kind, condition: self.condition.clone(), ..*self }
    }
}
