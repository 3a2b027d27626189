//! Causes about what there is to choose from. They are no facts of the proof, where a range that
//! nothing meets is just an empty set, but without them the reader would not see the conflict.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;

use super::outline::Allowed;
use super::reporter::Reporter;
use crate::explain::data::{Asker, Cause, Detail};
use crate::lower::catalog::{Catalog, Package};
use crate::lower::encode::{Encoding, Fact, NodeId};
use crate::request::{Constraint, Property};
use crate::solver::Set;
use crate::syntax::{is_same_but_for_spelling, nearest};
use crate::version::{Operator, Range, Version};

fn installed_versions(package: &Package) -> impl Iterator<Item = Version> {
    package.installed.iter().map(|value| package.version(value).clone())
}

/// One cause for all of `nodes` that are wired into the compiler.
pub(super) fn wired_in(
    encoding: &Encoding<'_>,
    nodes: impl Iterator<Item = NodeId>,
) -> Option<Cause> {
    let package = |node: NodeId| encoding.node(node).package;
    let is_wired_in =
        |&node: &NodeId| package(node).is_wired_in && !package(node).installed.is_empty();
    let nodes: Vec<_> =
        nodes.filter(|_| encoding.catalog.uses_repository()).filter(is_wired_in).collect();
    let releases = nodes.iter().map(|&node| package(node)).flat_map(|package| {
        installed_versions(package).map(|version| (package.name.to_string(), version))
    });
    let packages = Vec::from_iter(BTreeSet::from_iter(releases));
    let compiler = encoding.catalog.toolchain.compiler().clone();
    Some(
        Reporter::of(encoding, *nodes.first()?)
            .cause(Detail::WiredIn { compiler, packages }, Vec::new()),
    )
}

/// That the package, or a version of it that the `ranges` allow, does not exist.
pub(super) fn shortage(
    encoding: &Encoding<'_>,
    node: NodeId,
    ranges: &[Allowed<'_>],
) -> Option<Cause> {
    let (catalog, package) = (encoding.catalog, encoding.node(node).package);
    let unmet: Vec<_> =
        ranges.iter().filter(|it| it.candidates.is_empty()).map(|it| it.fact).collect();
    if unmet.is_empty() && !is_clash(package, ranges) {
        return None;
    }
    let detail = match package.candidates.last() {
        _ if !catalog.uses_repository() && package.sources().is_empty() => {
            Detail::OnlyInstalled(installed_versions(package).collect())
        }
        None if package.is_wired_in => Detail::NotShipped(catalog.toolchain.compiler().clone()),
        None => {
            let user = |it: &Allowed<'_>| Some(encoding.node(it.fact.as_requirement()?.0).package);
            let is_own =
                ranges.iter().filter_map(user).any(|it| catalog.locals.contains_key(&*it.name));
            Detail::UnknownPackage { nearest: nearest_package(catalog, &package.name, is_own) }
        }
        // One cause at the end tells of all these packages.
        Some(_) if package.is_wired_in => return None,
        Some(_) if unmet.is_empty() => Detail::Clash(askers(encoding, ranges)),
        Some(newest) => lacking(&unmet, &newest.version)?,
    };
    Some(Reporter::of(encoding, node).cause(detail, Vec::new()))
}

/// What the package lacks, given the facts that no candidate meets.
fn lacking(unmet: &[&Fact<'_>], newest: &Version) -> Option<Detail> {
    let mut ranges = IndexSet::new();
    for fact in unmet {
        ranges.insert(match fact {
            Fact::Constraint(_, Constraint { property: Property::Version(range), .. }) => {
                range.clone()
            }
            Fact::Constraint(_, Constraint { property: Property::Installed, .. }) => {
                return Some(Detail::OnlyInstalled(Vec::new()));
            }
            Fact::Constraint(..) => return Some(Detail::NoSource),
            Fact::SetupCabal(_, oldest) | Fact::OldestBuildable(_, oldest) => {
                Range::Compare(Operator::AtLeast, oldest.clone())
            }
            // That no release has a flag, or that there is no constraint, is a cause of its own.
            _ => (*fact.as_requirement()?.1.as_dependency()?.range).clone(),
        });
    }
    Some(Detail::NoVersion { ranges: Vec::from_iter(ranges), newest: newest.clone() })
}

/// Whether no candidate suits all that ask.
///
/// The dependencies of one node can be alternatives: those of two releases, or of the two values of
/// a flag. A candidate suits such a node if it meets one alternative.
fn is_clash(package: &Package, ranges: &[Allowed<'_>]) -> bool {
    let (mut by_asker, mut suits_all) = (BTreeMap::new(), package.present.clone());
    for range in ranges {
        match range.fact.as_requirement() {
            Some((node, requirement)) => {
                by_asker.entry(node).or_insert_with(Vec::new).push((requirement, &range.candidates))
            }
            None => suits_all.intersect(range.candidates.view()),
        }
    }
    for dependencies in by_asker.values() {
        // Each together with those that apply whenever it does.
        let alternatives = dependencies.iter().map(|&(own, candidates)| {
            let implied = dependencies.iter().filter(|(other, _)| {
                own.candidates.view().is_subset(other.candidates.view())
                    && (other.condition.is_always() || other.condition == own.condition)
            });
            implied.fold(candidates.clone(), |all, (_, each)| all.and(each.view()))
        });
        suits_all.intersect(
            alternatives.fold(Set::empty(package.size()), |any, it| any.or(it.view())).view(),
        );
    }
    suits_all.is_empty()
}

fn askers(encoding: &Encoding<'_>, ranges: &[Allowed<'_>]) -> Vec<Asker> {
    let asker = |range: &Allowed<'_>| match range.fact {
        Fact::Constraint(_, constraint) => Some(Asker::Constraint(constraint.origin.clone())),
        Fact::SetupCabal(..) | Fact::OldestBuildable(..) => {
            Some(Asker::Compiler(encoding.catalog.toolchain.compiler().clone()))
        }
        Fact::FlagDeclared(_, flag) => Some(Asker::Flag((*flag).to_owned())),
        fact => {
            Some(Asker::Package(encoding.node(fact.as_requirement()?.0).package.name.to_string()))
        }
    };
    let mut askers: Vec<_> = ranges.iter().filter_map(asker).collect();
    askers.dedup();
    askers
}

/// A published release was built by its author, so a name in it is hardly ever a typo.
fn nearest_package(catalog: &Catalog, name: &str, is_own: bool) -> Option<String> {
    // Only a suggestion is lost if the names cannot be listed.
    let published = catalog.repository.names().unwrap_or_default();
    let installed = catalog.toolchain.installed().iter().map(|instance| &instance.name);
    let known = published.iter().chain(installed).chain(catalog.locals.keys());
    nearest(name, known.filter(|it| is_own || is_same_but_for_spelling(name, it))).cloned()
}
