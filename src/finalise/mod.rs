//! A description under one assignment of its flags, with no conditionals left.

mod flatten;

use std::collections::BTreeMap;

use crate::description::table::{self, FieldId};
use crate::description::{Description, Fields};
use crate::plan::Plan;
use crate::request::FlagSettings;
use crate::version::{Operator, Range, Version};

/// A package as it will be built.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finalised<'a> {
    /// The description without conditionals. Each flag is manual, with its value as the default.
    pub description: Description<'a>,
    /// The value of every declared flag.
    pub flags: FlagSettings,
    /// The chosen versions of the libraries that the components use.
    pub libraries: BTreeMap<String, Version>,
    /// The chosen versions of the build tools.
    pub tools: BTreeMap<String, Version>,
    /// The chosen versions of the libraries that the setup script uses.
    pub setup_libraries: BTreeMap<String, Version>,
}

impl Plan {
    /// Finalises a package of this plan. One that is not in it keeps its default flags.
    pub fn finalise<'a>(&self, description: &Description<'a>) -> Finalised<'a> {
        let mut entries = self.entries.iter().filter(|entry| entry.unit.is_none());
        let entry = entries
            .find(|entry| entry.name == description.name && entry.version == description.version);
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
        Finalised {
            description: flatten::description(description, &flags, &self.toolchain),
            flags,
            libraries: versions(entry.map(|entry| &entry.depends)),
            tools: versions(entry.map(|entry| &entry.exe_depends)),
            setup_libraries: versions(entry.map(|entry| &entry.setup_depends)),
        }
    }
}

impl Finalised<'_> {
    /// Replaces the range of each dependency that is in the plan by the chosen version.
    pub fn pin(&mut self) {
        for component in &mut self.description.components {
            pin(&mut component.body.fields, table::BUILD_DEPENDS, &self.libraries);
            pin(&mut component.body.fields, table::BUILD_TOOL_DEPENDS, &self.tools);
            pin(&mut component.body.fields, table::BUILD_TOOLS, &self.tools);
        }
        if let Some(setup) = &mut self.description.custom_setup {
            pin(setup, table::SETUP_DEPENDS, &self.setup_libraries);
        }
    }

    /// The chosen version of a package that the field `id` names.
    pub(crate) fn chosen(&self, id: FieldId, package: &str) -> Option<&Version> {
        match id {
            table::SETUP_DEPENDS => self.setup_libraries.get(package),
            table::TESTED_WITH => None,
            _ if package == self.description.name => Some(&self.description.version),
            table::BUILD_DEPENDS => self.libraries.get(package),
            _ => self.tools.get(package),
        }
    }
}

fn pin(fields: &mut Fields<'_>, id: FieldId, versions: &BTreeMap<String, Version>) {
    for dependency in fields.dependencies_mut(id).into_iter().flatten() {
        if let Some(version) = versions.get(dependency.package) {
            dependency.range = Range::Compare(Operator::Equal, version.clone());
        }
    }
}
