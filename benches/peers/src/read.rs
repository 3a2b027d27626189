//! Reads the library dependencies of every release, with flags at their defaults.

use std::collections::BTreeMap;

use cabalier::description::{ComponentKind, Value};
use cabalier::toolchain::{Installed, InstalledPackage};
use cabalier::version::Operator;
use cabalier::{Description, Outcome, Plan, Request, Resolver, Source, Version, VersionRange};

use crate::Fallible;

/// The ranges that a release puts on each package.
pub(crate) type Needs = BTreeMap<String, Vec<VersionRange>>;
pub(crate) type Libraries = BTreeMap<String, BTreeMap<Version, Needs>>;

/// An installed package takes the place of the release with its version.
pub(crate) fn libraries(resolver: &Resolver) -> Fallible<Libraries> {
    let mut libraries = published(resolver)?;
    let installed = resolver.toolchain().installed();
    for package in installed.iter() {
        let releases = libraries.entry(package.name.clone()).or_default();
        releases.insert(package.version.clone(), linked(package, installed));
    }
    Ok(libraries)
}

fn published(resolver: &Resolver) -> Fallible<Libraries> {
    let (repository, defaults) = (resolver.repository(), empty_plan(resolver)?);
    let mut libraries = Libraries::new();
    for name in repository.package_names()? {
        if cabalier::Toolchain::is_wired_in(&name) {
            continue;
        }
        let releases = libraries.entry(name.clone()).or_default();
        for version in repository.versions(&name)? {
            let source = repository.description(&name, &version)?;
            let needs = source.and_then(|source| needs(&source, &defaults));
            releases.extend(needs.map(|needs| (version, needs)));
        }
    }
    Ok(libraries)
}

/// Finalising against a plan that lacks the package leaves its flags at their defaults.
fn empty_plan(resolver: &Resolver) -> Fallible<Plan> {
    match resolver.problem([], Request::default())?.solve()? {
        Outcome::Solved(plan) => Ok(plan),
        Outcome::Unsatisfiable(_) => Err("a problem without targets has no plan".into()),
    }
}

/// `None` for a release that is unreadable or has no library to build.
fn needs(source: &Source, defaults: &Plan) -> Option<Needs> {
    let description = defaults.finalise(&Description::parse(source).ok()?).description;
    let libraries = description.components.iter().filter(|component| {
        let buildable = component.body.fields.get("buildable").and_then(Value::as_bool);
        component.kind == ComponentKind::Library && buildable != Some(false)
    });
    libraries.clone().find(|library| library.name.is_none())?;
    let fields = libraries.filter_map(|library| library.body.fields.get("build-depends"));
    let mut needs = Needs::new();
    for used in fields.flat_map(Value::dependencies) {
        needs.entry(used.package.to_owned()).or_default().push(used.range.clone());
    }
    needs.remove(description.name);
    Some(needs)
}

fn linked(package: &InstalledPackage, installed: &Installed) -> Needs {
    let instances = package.depends.iter().filter_map(|used| {
        installed.named(&used.name).iter().find(|instance| instance.unit == used.unit)
    });
    let exactly = |version: &Version| vec![VersionRange::Compare(Operator::Equal, version.clone())];
    instances.map(|instance| (instance.name.clone(), exactly(&instance.version))).collect()
}
