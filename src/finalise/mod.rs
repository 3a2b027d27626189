//! A description under one assignment of its flags, with no conditionals left, or only some.

mod unportable;
mod flatten;
pub(crate) mod guarded;
mod keep;
mod warnings;

use std::collections::BTreeMap;

use crate::description::simplify::Simplifier;
use crate::description::table::{self, FieldId};
use crate::description::{Component, Dependency, Description, Fields};
use crate::plan::{Entry, Plan};
use crate::request::{FlagSettings, OptionalStanzas};
use crate::version::{Operator, Range, Version};
pub(crate) use flatten::description as flattened;
pub use keep::Keep;
pub use unportable::UnportableFlag;

/// A package as it will be built.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finalised<'a> {
    /// The description without conditionals, but for any that were to be [kept](Keep). Each flag
    /// that is folded is manual, with its value as the default.
    pub description: Description<'a>,
    /// The value of every declared flag.
    pub flags: FlagSettings,
    /// Whether the plan has the test suites enabled.
    pub tests: bool,
    /// Whether it has the benchmarks enabled.
    pub benchmarks: bool,
    /// The chosen versions of the libraries that the components use.
    pub libraries: BTreeMap<String, Version>,
    /// The chosen versions of the build tools.
    pub tools: BTreeMap<String, Version>,
    /// The chosen versions of the libraries that the setup script uses.
    pub setup_libraries: BTreeMap<String, Version>,
    /// The unit id of each library of another package that is linked, by `package` or
    /// `package:library`. `None` unless all are installed, under ids that a real `ghc-pkg` gave.
    pub installed_units: Option<BTreeMap<String, String>>,
    /// The kinds of condition that were left standing.
    pub(crate) kept: Keep,
    is_pinned: bool,
}

impl Plan {
    /// Finalises a package of this plan. One that is not in it keeps its default flags.
    pub fn finalise<'a>(&self, description: &Description<'a>) -> Finalised<'a> {
        self.finalise_as(self.entry_of(description), description)
    }

    /// A plan can have one release twice, such as with other flags for a tool. This takes `entry`.
    pub(crate) fn finalise_as<'a>(
        &self,
        entry: Option<&Entry>,
        description: &Description<'a>,
    ) -> Finalised<'a> {
        let value = |name: &str| entry.and_then(|entry| entry.flags.get(name));
        let flags = description
            .flags
            .iter()
            .map(|flag| (&*flag.name, value(&flag.name).unwrap_or(flag.default)));
        let flags = flags.collect();
        let versions = |edges: Option<&Vec<usize>>| {
            let used =
                edges.into_iter().flatten().filter_map(|&position| self.entries.get(position));
            used.map(|entry| (entry.name.clone(), entry.version.clone())).collect()
        };
        let mut package = Finalised {
            installed_units: None,
            kept: Keep::default(),
            is_pinned: false,
            description: flatten::description(description, &flags, &self.toolchain),
            flags,
            tests: entry.is_some_and(|entry| entry.tests),
            benchmarks: entry.is_some_and(|entry| entry.benchmarks),
            libraries: versions(entry.map(|entry| &entry.depends)),
            tools: versions(entry.map(|entry| &entry.exe_depends)),
            setup_libraries: versions(entry.map(|entry| &entry.setup_depends)),
        };
        package.installed_units = entry.and_then(|entry| self.installed_units(entry, &package));
        package
    }

    /// The same, with the kinds of condition in `keep` left standing and simplified.
    ///
    /// Finalising the result for any platform, compiler or flags of those kinds gives what
    /// finalising `description` does, with the folded flags at the values that they have here.
    pub fn finalise_keeping<'a>(&self, description: &Description<'a>, keep: Keep) -> Finalised<'a> {
        let package = self.finalise(description);
        let requested =
            self.entry_of(description).map(|it| it.requested_flags.clone()).unwrap_or_default();
        let flags = if keep.flags { &requested } else { &package.flags };
        let folder =
            keep::Folder { keep, flags, toolchain: &self.toolchain, simplifier: Simplifier::new() };
        Finalised { description: folder.description(description), kept: keep, ..package }
    }

    fn entry_of(&self, description: &Description<'_>) -> Option<&Entry> {
        let built = self.entries.iter().filter(|entry| entry.unit.is_none());
        let alike = built.filter(|entry| (&*entry.name, &entry.version) == description.release());
        alike.min_by_key(|entry| !entry.is_top_level)
    }

    fn installed_units(
        &self,
        entry: &Entry,
        package: &Finalised<'_>,
    ) -> Option<BTreeMap<String, String>> {
        let mut units = BTreeMap::new();
        let dependencies = package.built_components().flat_map(Component::build_depends);
        for dependency in dependencies.filter(|it| it.package != entry.name) {
            let mut linked = entry.depends.iter().map(|&at| &self.entries[at]);
            let used = linked.find(|it| it.name == dependency.package)?;
            for &library in dependency.used_components() {
                let unit = self
                    .library_unit(used, library)
                    .filter(|it| self.toolchain.installed().is_real_id(it))?;
                let name = if library == used.name {
                    library.into()
                } else {
                    format!("{}:{library}", used.name)
                };
                units.insert(name, unit.to_owned());
            }
        }
        Some(units)
    }
}

impl<'a> Finalised<'a> {
    /// The components that are buildable and enabled.
    pub fn built_components(&self) -> impl Iterator<Item = &Component<'a>> {
        self.description.components.iter().filter(|component| self.is_built(component))
    }

    /// Replaces the range of each dependency that is in the plan by the chosen version.
    ///
    /// The plan does not heed a component that is disabled or unbuildable. There, a range that
    /// excludes the chosen version stays as it is.
    pub fn pin(&mut self) {
        self.is_pinned = true;
        let mut components = std::mem::take(&mut self.description.components);
        for component in &mut components {
            let is_built = self.is_built(component);
            for id in [table::BUILD_DEPENDS, table::BUILD_TOOL_DEPENDS, table::BUILD_TOOLS] {
                self.pin_field(&mut component.body.fields, id, is_built);
                // The plan is for one side of a kept conditional at most.
                component.body.for_each_block(&mut |it| self.pin_field(&mut it.fields, id, false));
            }
        }
        self.description.components = components;
        if let Some(mut setup) = self.description.custom_setup.take() {
            self.pin_field(&mut setup, table::SETUP_DEPENDS, true);
            self.description.custom_setup = Some(setup);
        }
    }

    fn pin_field(&self, fields: &mut Fields<'_>, id: FieldId, is_built: bool) {
        for dependency in fields.dependencies_mut(id).into_iter().flatten() {
            let is_own = id != table::SETUP_DEPENDS && dependency.package == self.description.name;
            if let Some(version) = self.chosen(id, dependency, is_built).filter(|_| !is_own) {
                dependency.range = Range::Compare(Operator::Equal, version.clone());
            }
        }
    }

    /// Whether the plan meets the dependencies of one of the components.
    pub(crate) fn is_built(&self, component: &Component<'_>) -> bool {
        let enabled = OptionalStanzas { tests: self.tests, benchmarks: self.benchmarks };
        enabled.includes(component.kind.stanza()) && component.body.fields.is_buildable()
    }

    /// The version that meets a dependency in the field `id` of a component that `is_built` or not.
    pub(crate) fn chosen(
        &self,
        id: FieldId,
        dependency: &Dependency<'_>,
        is_built: bool,
    ) -> Option<&Version> {
        let package = dependency.package;
        let version = match id {
            table::SETUP_DEPENDS => self.setup_libraries.get(package),
            table::TESTED_WITH => None,
            _ if package == self.description.name => Some(&self.description.version),
            table::BUILD_DEPENDS => self.libraries.get(package),
            _ => self.tools.get(package),
        };
        // In a component that is built, only a relaxed bound can exclude it.
        version.filter(|version| is_built || dependency.range.contains(version))
    }
}
