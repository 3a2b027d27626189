//! From statements to requirements, each on first use.

use std::sync::{Arc, OnceLock};

use smallvec::SmallVec;

use super::statements::StatementRef;
use super::{Agenda, Atom, Catalog, ComponentId, Dependency, Dnf, Package};
use super::{Requirement, RequirementKind};
use crate::repository::metadata::{ComponentRef, StatementKind, Text};
use crate::repository::{Memo, RepositoryError};
use crate::request::{FlagSettings, OptionalStanzas};
use crate::solver::Set;
use crate::version::VersionRange;

/// One candidate, with some of the optional stanzas enabled.
#[derive(Default)]
pub(super) struct LoweredCandidate {
    requirements: OnceLock<Box<[Arc<Requirement>]>>,
    pub(super) agenda: OnceLock<Agenda>,
    pub(super) default_flags: OnceLock<FlagSettings>,
}

/// Boxed, as most candidates are never looked at.
type ByCandidate = Box<[OnceLock<Box<LoweredCandidate>>]>;

/// What has been lowered so far.
#[derive(Default)]
pub(super) struct RequirementCache {
    /// By number; `None` for a statement that nothing can break.
    by_statement: Memo<usize, Option<Arc<Requirement>>>,
    /// Other packages' dependencies on this one, by the text of their range, and without a component.
    by_range: Memo<Box<[u8]>, Dependency>,
    /// By the optional stanzas that are enabled, and then by candidate.
    by_candidate: [OnceLock<ByCandidate>; 4],
}

impl Package {
    pub(super) fn lowered(&self, value: usize, stanzas: OptionalStanzas) -> &LoweredCandidate {
        let all = &self.statements.requirements.by_candidate
            [usize::from(stanzas.tests) + 2 * usize::from(stanzas.benchmarks)];
        let unset = || self.candidates.iter().map(|_| OnceLock::new()).collect();
        all.get_or_init(unset)[value].get_or_init(Box::default)
    }

    /// The requirements of one candidate, with those of the optional stanzas that are enabled.
    ///
    /// The first call loads every package that they name.
    pub(crate) fn requirements(
        &self,
        catalog: &Catalog,
        value: usize,
        stanzas: OptionalStanzas,
    ) -> Result<&[Arc<Requirement>], RepositoryError> {
        let slot = &self.lowered(value, stanzas).requirements;
        if let Some(requirements) = slot.get() {
            return Ok(requirements);
        }
        let numbers: SmallVec<_, 64> = self.numbers_of(value, stanzas).collect();
        let by_statement = &self.statements.requirements.by_statement;
        by_statement.make_room(numbers.len());
        let mut requirements = SmallVec::<Arc<Requirement>, 64>::new();
        for number in numbers {
            let (each, previous) = (|| self.statement(value, number), requirements.last());
            let lower =
                || Ok(self.lower(catalog, each(), previous.map(Arc::as_ref))?.map(Arc::new));
            let requirement = by_statement.get(&number, lower)?;
            // A release lists its statements, and a statement lists its releases. Only in a forged
            // cache do the two differ, but the search relies on them, so both must say so.
            requirements.extend(requirement.filter(|lowered| lowered.candidates.contains(value)));
        }
        Ok(slot.get_or_init(|| requirements.into_boxed_slice()))
    }

    /// `previous` is the requirement of the same candidate that comes before this one.
    fn lower(
        &self,
        catalog: &Catalog,
        each: StatementRef<'_>,
        previous: Option<&Requirement>,
    ) -> Result<Option<Requirement>, RepositoryError> {
        // A dependency for another platform must not even load its package.
        if !each.may_apply(catalog) {
            return Ok(None);
        }
        let Some(kind) = self.requirement_kind(catalog, each, previous)? else { return Ok(None) };
        let condition = match kind {
            RequirementKind::ManualFlag { flag, default } => {
                Dnf::literal(Atom::Flag(flag), !default)
            }
            _ => each.condition().clone(),
        };
        let (number, stanza, span) = (each.number, each.statement.stanza, each.span());
        Ok(Some(Requirement {
            number,
            stanza,
            candidates: each.candidates(),
            condition,
            kind,
            span,
        }))
    }

    fn requirement_kind(
        &self,
        catalog: &Catalog,
        each: StatementRef<'_>,
        previous: Option<&Requirement>,
    ) -> Result<Option<RequirementKind>, RepositoryError> {
        let (metadata, toolchain) = (each.metadata, &catalog.toolchain);
        let text = |text| metadata.text(text);
        Ok(match each.statement.kind {
            StatementKind::Dependency { package, component, range } => {
                let dependency =
                    self.dependency(catalog, each, (package, component, range), previous);
                Some(RequirementKind::Dependency(dependency?))
            }
            StatementKind::InstalledDependency { package, unit } => {
                Some(RequirementKind::Dependency(on_unit(catalog, text(package), text(unit))?))
            }
            StatementKind::ComponentEdge { from, to } => {
                let ends = [from, to].map(|end| ComponentId::of(metadata, end));
                Some(RequirementKind::ComponentEdge(Box::new(ends)))
            }
            StatementKind::Extensions(names) => {
                let mut names = text(names).split_ascii_whitespace();
                let unsupported = names.find(|name| !toolchain.supports(name));
                unsupported.map(|name| RequirementKind::Extension(name.into()))
            }
            StatementKind::PkgConfigDependency { name, range } => {
                let range = metadata.pkg_config_range(range);
                let range = Box::new(range.map_err(RepositoryError::stored_range(&self.name))?);
                let is_met = toolchain.pkg_config().satisfies(text(name), &range);
                (!is_met).then(|| RequirementKind::PkgConfig { name: text(name).into(), range })
            }
            StatementKind::Flag { name, default, manual } => {
                let flag = self.atoms.flag(text(name)).filter(|_| manual);
                flag.map(|flag| RequirementKind::ManualFlag { flag, default })
            }
            StatementKind::Unreadable(why) => Some(RequirementKind::Unreadable(text(why).into())),
            StatementKind::Broken(unit) => Some(RequirementKind::Broken(text(unit).into())),
            StatementKind::Component { .. } | StatementKind::AnyLibrary | StatementKind::Blank => {
                None
            }
        })
    }

    fn dependency(
        &self,
        catalog: &Catalog,
        each @ StatementRef { statement, metadata, .. }: StatementRef<'_>,
        (package, component, range): (Text, ComponentRef, Text),
        previous: Option<&Requirement>,
    ) -> Result<Dependency, RepositoryError> {
        let other_name = (component.name != package).then(|| metadata.text(component.name));
        let package = catalog.named(metadata.text(package))?;
        // A setup script that names its own package means another release of it.
        let is_internal = package.id == self.id && !statement.stanza.is_setup();
        let component = (component.kind, other_name.unwrap_or(&package.name));
        let component = Some(package.exposed(catalog, component, is_internal));
        // `pkg:{a,b} RANGE` is a statement for each library, but one range to look up.
        let is_alike = |other: &&Requirement| has_same_range(each.sibling(other.number), each);
        let alike = previous.filter(|_| other_name.is_some()).filter(is_alike);
        if let Some(lowered) = alike.and_then(Requirement::as_dependency) {
            return Ok(lowered.clone().on(component));
        }
        let by_range = &package.statements.requirements.by_range;
        let lowered = by_range.get(metadata.text_bytes(range), || {
            let range = metadata.range(range).map_err(RepositoryError::stored_range(&self.name))?;
            Ok(Dependency::new(package, range))
        });
        Ok(lowered?.on(component))
    }
}

fn has_same_range(first: StatementRef<'_>, second: StatementRef<'_>) -> bool {
    let key = |each: StatementRef<'_>| match each.statement.kind {
        StatementKind::Dependency { package, range, .. } => Some((package, range)),
        _ => None,
    };
    key(first).is_some() && key(first) == key(second)
}

/// A dependency that only one installed instance meets.
fn on_unit(catalog: &Catalog, name: &str, unit: &str) -> Result<Dependency, RepositoryError> {
    let (package, instances) = (catalog.named(name)?, catalog.toolchain.installed().named(name));
    let is_linked = |&value: &usize| {
        package.candidates[value].instance().is_some_and(|at| instances[at].unit == unit)
    };
    let linked = Set::of(package.size(), package.installed.iter().find(is_linked));
    Ok(Dependency::admitting(package, &linked, VersionRange::Any))
}
