//! Sentences about what there is to choose from, where that is part of the trouble.

use indexmap::IndexSet;

use super::outline::Ask;
use super::{Cause, CauseKind, words};
use crate::lower::{Fact, Model, NodeId, Package};
use crate::request::Availability;
use crate::syntax::did_you_mean;

fn is_installed_only(model: &Model<'_>) -> bool {
    model.policy.request.availability != Availability::Repository
}

fn releases(package: &Package) -> impl Iterator<Item = String> {
    package
        .installed
        .iter()
        .map(|value| format!("{}-{}", package.name, package.candidates[value].version))
}

/// One sentence for all of `nodes` that are wired into the compiler.
pub(super) fn wired_in(model: &Model<'_>, nodes: impl Iterator<Item = NodeId>) -> Option<Cause> {
    let is_fixed = |&node: &NodeId| {
        model.node(node).package.is_wired_in() && !model.node(node).package.installed.is_empty()
    };
    let nodes: Vec<_> = nodes.filter(|_| !is_installed_only(model)).filter(is_fixed).collect();
    let names: std::collections::BTreeSet<_> =
        nodes.iter().flat_map(|&node| releases(model.node(node).package)).collect();
    let compiler = model.catalog.toolchain.compiler().to_string();
    let plain =
        |name: String| if name == compiler { "its own library ghc".to_owned() } else { name };
    let names = words::list(&names.into_iter().map(plain).collect::<Vec<_>>(), "and");
    let text = format!("{compiler} comes with {names}, which cannot be reinstalled");
    Some(words::sentence(model, *nodes.first()?, CauseKind::Installed, &[&text], Vec::new()))
}

/// That the package, or a version of it that meets the `asks`, does not exist.
pub(super) fn shortage(model: &Model<'_>, node: NodeId, asks: &[Ask<'_>]) -> Option<Cause> {
    let package = model.node(node).package;
    let (name, compiler) = (&package.name, model.catalog.toolchain.compiler());
    let common =
        asks.iter().fold(package.present.clone(), |common, (_, each)| common.and(each.view()));
    let unmet = asks.iter().filter(|(_, allowed)| allowed.is_empty()).count();
    let (kind, text) = match package.candidates.last() {
        None if is_installed_only(model) => {
            (CauseKind::Installed, format!("{name} is not installed"))
        }
        None if package.is_wired_in() => (
            CauseKind::Installed,
            format!("{name} does not come with {compiler}, and cannot be installed later"),
        ),
        None => (
            CauseKind::UnknownPackage,
            format!("there is no package called {name}{}", correction(model, name)),
        ),
        Some(_) if !common.is_empty() => return None,
        Some(_) if is_installed_only(model) && package.sources().is_empty() => {
            let all: Vec<_> = releases(package).collect();
            let verb = if all.len() == 1 { "is" } else { "are" };
            (CauseKind::Installed, format!("only {} {verb} installed", words::list(&all, "and")))
        }
        Some(_) if package.is_wired_in() => return None,
        Some(newest) if unmet > 0 => {
            let which = if asks.len() == 1 { "that range" } else { "one of those ranges" };
            (
                CauseKind::NoVersion,
                format!("no release of {name} is in {which}; the newest is {}", newest.version),
            )
        }
        Some(_) => (CauseKind::Clash, format!("no one version of {name} {}", clash(model, asks))),
    };
    Some(words::sentence(model, node, kind, &[&text], Vec::new()))
}

fn clash(model: &Model<'_>, asks: &[Ask<'_>]) -> String {
    let asker = |(fact, _): &Ask<'_>| match fact {
        Fact::Constraint(_, constraint) => words::author(constraint).0,
        Fact::SetupCabal(..) => model.catalog.toolchain.compiler().to_string(),
        _ => fact
            .as_rule()
            .map_or_else(String::new, |(node, _)| model.node(node).package.name.to_string()),
    };
    let askers: IndexSet<_> = asks.iter().map(asker).filter(|name| !name.is_empty()).collect();
    match askers.len() {
        2 => format!("suits both {} and {}", askers[0], askers[1]),
        3.. => format!(
            "suits {} alike",
            words::some_of(askers.iter().map(String::as_str).collect(), "others")
        ),
        _ => "is in all of these ranges".to_owned(),
    }
}

fn correction(model: &Model<'_>, name: &str) -> String {
    let catalog = model.catalog;
    let published = catalog.repository().and_then(|repository| repository.package_names().ok());
    let installed = catalog.toolchain.installed().iter().map(|instance| &instance.name);
    did_you_mean(name, published.iter().flatten().chain(installed).chain(catalog.locals.keys()))
}
