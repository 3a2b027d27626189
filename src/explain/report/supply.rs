//! Causes about what there is to choose from. They are no facts of the proof, where a range that
//! nothing meets is just an empty set, but without them the reader would not see the conflict.

use std::collections::BTreeSet;

use super::outline::Allowed;
use super::reporter::Reporter;
use crate::explain::data::{Asker, Cause, Detail};
use crate::lower::catalog::{Catalog, Package};
use crate::lower::encode::{Encoding, Fact, NodeId};
use crate::syntax::nearest;
use crate::version::Version;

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
        |&node: &NodeId| package(node).is_wired_in() && !package(node).installed.is_empty();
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

/// That the package, or a version of it that all `ranges` allow, does not exist.
pub(super) fn shortage(
    encoding: &Encoding<'_>,
    node: NodeId,
    ranges: &[Allowed<'_>],
) -> Option<Cause> {
    let (catalog, package) = (encoding.catalog, encoding.node(node).package);
    let common =
        ranges.iter().fold(package.present.clone(), |all, it| all.and(it.candidates.view()));
    if !common.is_empty() {
        return None;
    }
    // That no release has a flag is a cause of its own.
    let mut unmet = ranges.iter().filter(|range| range.candidates.is_empty()).peekable();
    let (is_unmet, is_told) =
        (unmet.peek().is_some(), unmet.any(|it| matches!(it.fact, Fact::FlagDeclared(..))));
    let detail = match package.candidates.last() {
        _ if !catalog.uses_repository() && package.sources().is_empty() => {
            Detail::OnlyInstalled(installed_versions(package).collect())
        }
        None if package.is_wired_in() => Detail::NotShipped(catalog.toolchain.compiler().clone()),
        None => Detail::UnknownPackage { nearest: nearest_package(catalog, &package.name) },
        Some(_) if package.is_wired_in() || is_told => return None,
        Some(newest) if is_unmet => {
            Detail::NoVersion { ranges: ranges.len(), newest: newest.version.clone() }
        }
        Some(_) => Detail::Clash(askers(encoding, ranges)),
    };
    Some(Reporter::of(encoding, node).cause(detail, Vec::new()))
}

fn askers(encoding: &Encoding<'_>, ranges: &[Allowed<'_>]) -> Vec<Asker> {
    let asker = |range: &Allowed<'_>| match range.fact {
        Fact::Constraint(_, constraint) => Some(Asker::Constraint(constraint.origin.clone())),
        Fact::SetupCabal(..) => {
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

fn nearest_package(catalog: &Catalog, name: &str) -> Option<String> {
    // Only a suggestion is lost if the names cannot be listed.
    let published = catalog.repository.package_names().ok();
    let installed = catalog.toolchain.installed().iter().map(|instance| &instance.name);
    nearest(name, published.iter().flatten().chain(installed).chain(catalog.locals.keys())).cloned()
}
