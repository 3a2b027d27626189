//! What is wrong with a finalised package, or would mislead whoever builds it.

use std::collections::BTreeSet;

use super::Finalised;
use crate::description::simplify::{Simplifier, joined};
use crate::description::{Component, ComponentKind, Dependency, Description, Occurrence, table};
use crate::listing::some_of;
use crate::plan::Plan;
use crate::syntax::{Diagnostic, MAX_WARNINGS, Span, SpecVersion};
use crate::toolchain::Toolchain;

/// The endings of the files that Cabal can start a program from.
const MAIN_ENDINGS: &str = ".hs .lhs .c .i .ii .m .mi .mm .M .mii .cc .cp .cxx .cpp .CPP .c++ .C";

type Finding = (Span, String);

impl Plan {
    /// What a build of a package that this plan has finalised would run into, beyond the
    /// [warnings](crate::Description::warnings) of its file. Ask after [`Finalised::pin`].
    pub fn warnings_about(&self, package: &Finalised<'_>) -> Vec<Diagnostic> {
        let (source, toolchain) = (package.description.source(), &*self.toolchain);
        let mut found = Vec::from_iter(shared_dependencies(package));
        if package.is_pinned {
            found.extend(pins_to_compiler(package, toolchain));
            found.extend(pins_against_branches(package));
        }
        if package.description.components.is_empty() {
            found.push((
                Span::default(),
                "the package has no component, so there is nothing to build".into(),
            ));
        }
        // With conditions kept, a field can be missing here and still be there in every case.
        let plain = package.built_components().filter(|it| it.body.conditionals.is_empty());
        for component in plain {
            found.extend(other_version_of_itself(package, component));
            found.extend(main_file(component, toolchain));
            let is_news = |(_, message): &Finding| {
                package.description.warnings().all(|it| it.message != *message)
            };
            found.extend(repeated_module(component).filter(is_news));
            found.extend(foreign_library(component, toolchain).filter(|_| !package.kept.os));
        }
        let located = |(span, message)| Diagnostic::new(message, source.locate(span));
        found.into_iter().take(MAX_WARNINGS).map(located).collect()
    }
}

fn libraries<'c>(component: &'c Component<'_>) -> impl Iterator<Item = &'c Dependency<'c>> {
    component
        .body
        .all_fields()
        .into_iter()
        .flat_map(|fields| fields.dependencies(table::BUILD_DEPENDS))
}

/// Before format 1.8, a component gets the libraries of all. One that lists fewer may rely on that.
fn shared_dependencies(package: &Finalised<'_>) -> Option<Finding> {
    let description = Some(&package.description).filter(|it| it.spec < SpecVersion(1, 8))?;
    let named = |component| {
        BTreeSet::from_iter(
            libraries(component).map(|it| it.package).filter(|it| *it != description.name),
        )
    };
    let all = BTreeSet::from_iter(package.built_components().flat_map(named));
    let sparse = package.built_components().find(|component| named(component).len() < all.len())?;
    let message = format!(
        "before `cabal-version: 1.8` components share their dependencies, so this {} can also use {}",
        sparse.kind.keyword(),
        some_of(all.difference(&named(sparse)), "more"),
    );
    Some((sparse.span, message))
}

/// The libraries of the components that are built, whatever the kept conditions are.
fn pinned<'p>(package: &'p Finalised<'_>) -> impl Iterator<Item = &'p Dependency<'p>> {
    let all = package.built_components().flat_map(libraries);
    all.filter(|it| {
        package.libraries.get(it.package).is_some_and(|version| it.range.contains(version))
    })
}

fn pins_to_compiler(package: &Finalised<'_>, toolchain: &Toolchain) -> Option<Finding> {
    let is_tied =
        |it: &&Dependency<'_>| package.kept.compiler && toolchain.is_part_of_compiler(it.package);
    let tied = Vec::from_iter(pinned(package).filter(is_tied));
    let message = format!(
        "--pin holds {} at what {} comes with, so the result fits no other compiler",
        some_of(BTreeSet::from_iter(tied.iter().map(|it| it.package)), "more"),
        toolchain.compiler(),
    );
    Some((tied.first()?.span, message))
}

/// A kept branch can ask for another version than the one that is pinned beside it.
fn pins_against_branches(package: &Finalised<'_>) -> Vec<Finding> {
    let is_built = |it: &Occurrence<'_, '_>| {
        package
            .built_components()
            .any(|built| it.component.is_some_and(|own| std::ptr::eq(built, own)))
    };
    let (mut all, simplifier) = (package.description.occurrences(), Simplifier::new());
    all.retain(is_built);
    let clash = |own: &Occurrence<'_, '_>| {
        let Dependency { package: name, range, span, .. } = own.dependency;
        let version = package.libraries.get(*name).filter(|version| !range.contains(version))?;
        let is_pinned_beside = |other: &Occurrence<'_, '_>| {
            other.dependency.package == *name
                && other.dependency.range.contains(version)
                && simplifier.is_satisfiable(&joined(true, [own.condition(), other.condition()]))
        };
        let message = format!(
            "--pin holds {name} at {version}, so there is no plan where this range applies"
        );
        all.iter().any(is_pinned_beside).then_some((*span, message))
    };
    all.iter().filter_map(clash).collect()
}

/// The file alone does not show this where two conditionals each list the module.
fn repeated_module(component: &Component<'_>) -> Option<Finding> {
    let mut seen = BTreeSet::new();
    let mut all = component.exposed_modules().iter().chain(component.other_modules());
    let module = all.find(|module| !seen.insert(*module))?;
    let message =
        format!("the module {module} is listed twice, so Cabal will not configure the package");
    Some((component.span, message))
}

/// Only the choice of flags passes over such a range, and only without an index.
fn other_version_of_itself(package: &Finalised<'_>, component: &Component<'_>) -> Option<Finding> {
    let Description { name, version, .. } = &package.description;
    let own = component
        .build_depends()
        .iter()
        .find(|it| it.package == *name && !it.range.contains(version))?;
    Some((
        own.span,
        format!(
            "this range excludes {name}-{version} itself, so Cabal will not configure the package"
        ),
    ))
}

fn main_file(component: &Component<'_>, toolchain: &Toolchain) -> Option<Finding> {
    let Some(field) = component.body.fields.field(table::MAIN_IS) else {
        let message = "this executable has no `main-is`, so Cabal will not configure the package";
        return (component.kind == ComponentKind::Executable)
            .then(|| (component.span, message.into()));
    };
    let is_known =
        MAIN_ENDINGS.split(' ').any(|end| component.main_is().is_some_and(|it| it.ends_with(end)));
    let message = "Cabal wants a Haskell or C file here; for one that is preprocessed, name the `.hs` file that it becomes";
    (!is_known && toolchain.compiler().is_like_ghc()).then(|| (field.span, message.into()))
}

/// Cabal builds only some kinds of foreign library with GHC, and other ones on each system.
fn foreign_library(component: &Component<'_>, toolchain: &Toolchain) -> Option<Finding> {
    if component.kind != ComponentKind::ForeignLibrary || !toolchain.compiler().is_ghc() {
        return None;
    }
    let fields = &component.body.fields;
    let has = |name| fields.get(name).is_some();
    let system = toolchain.platform().os();
    let limit = match system {
        _ if fields.text(table::TYPE) == Some("native-static") => "with `type: native-static`",
        "windows" if !has("options") => "without `options: standalone`",
        "windows" | "osx" if has("lib-version-info") => "with `lib-version-info`",
        "windows" => return None,
        "linux" | "freebsd" | "osx" if has("mod-def-file") => "with `mod-def-file`",
        "linux" | "freebsd" if has("lib-version-info") && has("lib-version-linux") => {
            "with two kinds of version"
        }
        "linux" | "freebsd" | "osx" => return None,
        _ => "at all",
    };
    Some((component.span, format!("on {system}, Cabal builds no foreign library {limit}")))
}
