//! cabal-install's ways of naming parts of a project: `all`, `exe:NAME`, `PKG:lib:NAME` and so on.

use crate::description::{Component, ComponentKind, Description};
use crate::syntax::names;

/// The words for each kind of component: for one, and for all of that kind.
const KINDS: [(ComponentKind, [&str; 2], [&str; 2]); 5] = [
    (ComponentKind::Library, ["lib", "library"], ["libs", "libraries"]),
    (ComponentKind::ForeignLibrary, ["flib", "foreign-library"], ["flibs", "foreign-libraries"]),
    (ComponentKind::Executable, ["exe", "executable"], ["exes", "executables"]),
    (ComponentKind::TestSuite, ["test", "test-suite"], ["tests", "test-suites"]),
    (ComponentKind::Benchmark, ["bench", "benchmark"], ["benches", "benchmarks"]),
];

/// A component by its kind and its name, which the main library lacks.
pub(super) type Selected = (ComponentKind, Option<String>);

/// What a component must have to be meant. `None` fits every component.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Selector<'w> {
    package: Option<&'w str>,
    kind: Option<ComponentKind>,
    name: Option<&'w str>,
}

impl<'w> Selector<'w> {
    /// `None` for a word of another form, such as a path or the name of a package.
    pub(super) fn parse(word: &'w str) -> Option<Self> {
        let one = |word| KINDS.iter().find(|it| it.1.contains(&word)).map(|it| it.0);
        let every = |word| KINDS.iter().find(|it| it.2.contains(&word)).map(|it| it.0);
        let parts: Vec<_> = word.split(':').collect();
        let (package, kind, name) = match parts[..] {
            _ if !parts.iter().all(|part| names::is_package(part)) => return None,
            ["all"] => (None, None, None),
            ["all", kinds] => (None, Some(every(kinds)?), None),
            ["pkg", package] => (Some(package), None, None),
            [kind, name] if one(kind).is_some() => (None, one(kind), Some(name)),
            [package, kinds] if every(kinds).is_some() => (Some(package), every(kinds), None),
            [package, name] => (Some(package), None, Some(name)),
            [package, kind, name] => (Some(package), Some(one(kind)?), Some(name)),
            _ => return None,
        };
        Some(Self { package, kind, name })
    }

    /// A component of any kind in any package.
    pub(super) fn named(name: &'w str) -> Self {
        Self { name: Some(name), ..Self::default() }
    }

    /// Whether one component is meant, so that it must not be in several packages.
    pub(super) fn is_single(&self) -> bool {
        self.name.is_some()
    }

    /// The components that are meant in a package; `None` if it is not meant at all. The list is
    /// empty for a package that is meant as a whole.
    pub(super) fn components_in(&self, package: &Description<'_>) -> Option<Vec<Selected>> {
        if self.package.is_some_and(|name| name != package.name) {
            return None;
        }
        if self.kind.is_none() && self.name.is_none() {
            return Some(Vec::new());
        }
        let is_meant = |component: &&Component<'_>| {
            self.kind.is_none_or(|kind| kind == component.kind)
                && self.name.is_none_or(|name| name == name_of(package, component))
        };
        let meant = package.components.iter().filter(is_meant);
        let meant = Vec::from_iter(meant.map(|it| (it.kind, it.name.as_deref().map(Into::into))));
        (!meant.is_empty()).then_some(meant)
    }
}

fn name_of<'d>(package: &'d Description<'_>, component: &'d Component<'_>) -> &'d str {
    component.name.as_deref().unwrap_or(package.name)
}

/// Each component of a package in both of the forms that name its kind.
pub(super) fn spellings(package: &Description<'_>) -> impl Iterator<Item = String> {
    package.components.iter().flat_map(move |component| {
        let kind = KINDS.iter().find(|it| it.0 == component.kind).map_or("lib", |it| it.1[0]);
        let short = format!("{kind}:{}", name_of(package, component));
        [format!("{}:{short}", package.name), short]
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::Source;

    #[test]
    fn each_form_finds_its_components() {
        let text = "cabal-version: 3.0\nname: kit\nversion: 1\nlibrary\nlibrary inner\n\
                    executable kit\n  main-is: A.hs\n";
        let source = Source::new("kit.cabal", text);
        let package = Description::parse(&source).unwrap();
        let count =
            |word| Selector::parse(word).unwrap().components_in(&package).map(|all| all.len());
        for (word, expected) in [
            ("all", Some(0)),
            ("pkg:kit", Some(0)),
            ("lib:kit", Some(1)),
            ("kit:lib:inner", Some(1)),
            ("kit:kit", Some(2)),
            ("all:libs", Some(2)),
            ("kit:tests", None),
            ("exe:inner", None),
            ("other:exe:kit", None),
        ] {
            assert_eq!(count(word), expected, "{word}");
        }
        assert_eq!(["kit", "C:\\kit", "a:b:c", "./all"].map(Selector::parse), [None; 4]);
    }
}
