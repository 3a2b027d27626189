//! Turns the catalog's sets and conditions into data that stands on its own.

use crate::explain::data::{Cause, Coverage, Detail, FlagCondition, Releases, Requirer, Run};
use crate::explain::words::{self, Unworded};
use crate::lower::catalog::{Catalog, Conjunction, Dnf, Package, Requirement};
use crate::lower::encode::{Encoding, NodeId};
use crate::problem::Problem;
use crate::request::{FlagSettings, Scope};
use crate::solver::Set;
use crate::syntax::{Location, Span};

/// Makes causes about one package in one scope.
#[derive(Clone, Copy)]
pub(crate) struct Reporter<'r> {
    pub(crate) catalog: &'r Catalog,
    pub(crate) package: &'r Package,
    pub(crate) scope: Scope<&'r str>,
    /// The candidates that the other facts leave to choose from. No others are mentioned.
    pub(crate) fitting: Option<&'r Set>,
    /// Whether each sentence says which scope is meant.
    pub(crate) names_scope: bool,
    /// Where to look up which components have a dependency, if that is worth the time.
    pub(crate) files: Option<&'r Problem>,
}

impl<'r> Reporter<'r> {
    pub(super) fn of(encoding: &Encoding<'r>, node: NodeId) -> Self {
        let (catalog, package) = (encoding.catalog, encoding.node(node).package);
        Self {
            catalog,
            package,
            scope: encoding.scope(node),
            fitting: None,
            names_scope: false,
            files: None,
        }
    }

    pub(super) fn cause(&self, detail: Detail, locations: Vec<Location>) -> Cause {
        let (package, scope) = (self.package.name.to_string(), self.scope.into());
        words::cause(Unworded { package, scope, names_scope: self.names_scope, detail, locations })
    }

    /// Where the user's own file has `span`.
    pub(super) fn locate(&self, span: Option<Span>) -> Option<Location> {
        self.catalog.locate(self.package, span)
    }

    /// Those of the `candidates` that fit, or all of them if none does.
    pub(super) fn releases(&self, candidates: &Set) -> Releases {
        let fitting = self.fitting.map(|fitting| fitting.clone().and(candidates.view()));
        let shown = fitting.filter(|fitting| !fitting.is_empty());
        let shown = shown.as_ref().unwrap_or(candidates);
        let mut releases = releases(self.package, shown);
        if releases.coverage == Coverage::Some && Some(shown) == self.fitting {
            releases.coverage = Coverage::AllFitting;
        }
        releases
    }

    pub(super) fn requirer(&self, requirement: &Requirement) -> Requirer {
        Requirer {
            releases: self.releases(&requirement.candidates),
            stanza: requirement.stanza,
            condition: self.condition(&requirement.condition),
            components: Vec::new(),
        }
    }

    pub(super) fn condition(&self, condition: &Dnf) -> FlagCondition {
        if condition.is_always() {
            return FlagCondition::Always;
        }
        // An auxiliary variable has no name that the user would know.
        let named = |literals: &Conjunction| -> Option<FlagSettings> {
            let name = |flag| self.package.atoms.flag_name(flag);
            literals.iter().map(|&(atom, value)| Some((name(atom.as_flag()?), value))).collect()
        };
        let all: Option<_> = condition.conjunctions().iter().map(named).collect();
        all.map_or(FlagCondition::Complex, FlagCondition::AnyOf)
    }
}

pub(super) fn releases(package: &Package, candidates: &Set) -> Releases {
    debug_assert!(!candidates.contains(package.absent()));
    let version = |value| package.version(value).clone();
    let run = |(first, last): (usize, usize)| {
        // Installed instances lie between the sources, and are not part of a run.
        let count = (first..=last).filter(|&value| !package.installed.contains(value)).count();
        Run { oldest: version(first), newest: version(last), count }
    };
    Releases {
        package: package.name.to_string(),
        sources: package.source_runs(candidates.view()).into_iter().map(run).collect(),
        installed: package
            .installed
            .iter()
            .filter(|&it| candidates.contains(it))
            .map(version)
            .collect(),
        coverage: if *candidates == package.present { Coverage::All } else { Coverage::Some },
    }
}
