//! Splits the entries of a plan into units, and its edges into those between units.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use petgraph::graph::DiGraph;
use petgraph::visit::DfsPostOrder;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Built, Part, PartName, Style, Unit, has_own_setup, revision};
use crate::description::{Component, ComponentKind, Dependency};
use crate::lower::catalog::Catalog;
use crate::plan::{Entry, Plan};
use crate::toolchain::{InstalledDependency, InstalledPackage};

pub(super) struct Linker<'l> {
    pub(super) catalog: &'l Catalog,
    pub(super) plan: &'l Plan,
    /// By position in the plan; `None` for what is installed.
    pub(super) built: &'l [Option<Built>],
}

impl Linker<'_> {
    pub(super) fn units(&self) -> Vec<Unit> {
        let units = self.plan.entries.iter().zip(self.built).map(|(entry, built)| match built {
            None => self.installed(entry),
            Some(built) if built.is_whole => vec![self.whole(entry, built)],
            Some(built) => built
                .package
                .get()
                .built_components()
                .map(|it| self.component(entry, built, it))
                .collect(),
        });
        let mut units: Vec<_> = units.flatten().collect();
        units.extend(self.linked_beyond_plan().into_iter().flat_map(installed_units));
        units
    }

    fn installed(&self, entry: &Entry) -> Vec<Unit> {
        self.plan.instance(entry).map(installed_units).unwrap_or_default()
    }

    /// Without an index a plan ends at the installed packages that it uses, which link further ones.
    fn linked_beyond_plan(&self) -> Vec<&InstalledPackage> {
        let planned = self.plan.entries.iter().filter_map(|entry| self.plan.instance(entry));
        let mut all: IndexMap<_, _> = planned.map(|instance| (&instance.unit, instance)).collect();
        let (count, mut next) = (all.len(), 0);
        while let Some((_, &instance)) = all.get_index(next) {
            for InstalledDependency { name, unit, .. } in &instance.depends {
                let named = self.catalog.toolchain.installed().named(name).iter();
                all.extend(named.filter(|it| it.unit == *unit).map(|it| (&it.unit, it)));
            }
            next += 1;
        }
        all.into_values().skip(count).collect()
    }

    fn configured(&self, entry: &Entry, built: &Built, id: String, parts: Vec<Part>) -> Unit {
        Unit {
            id,
            package: entry.name.clone(),
            version: entry.version.clone(),
            style: built.style,
            flags: entry.flags.clone(),
            is_whole_package: built.is_whole,
            parts,
            source: Some(built.source.clone()),
            repository: built.repository.clone(),
            revision: revision(&built.package.get().description),
            project_ghc_options: built.settings.ghc_options.clone(),
            optimization: built.settings.optimization,
            finalised: Some(built.package.clone()),
        }
    }

    fn component(&self, entry: &Entry, built: &Built, component: &Component<'_>) -> Unit {
        let id = built.id.of_component(component.kind, component.name.as_deref());
        self.configured(entry, built, id, vec![self.part(entry, built, component)])
    }

    fn whole(&self, entry: &Entry, built: &Built) -> Unit {
        let mut parts: Vec<_> =
            built.package.get().built_components().map(|it| self.part(entry, built, it)).collect();
        if has_own_setup(&built.package.get().description) {
            let libraries = entry.setup_depends.iter();
            let depends = libraries
                .filter_map(|&at| self.id(at, ComponentKind::Library, &self.plan.entries[at].name));
            parts.push(Part {
                name: PartName::Setup,
                depends: sorted(depends),
                exe_depends: Vec::new(),
            });
        }
        self.configured(entry, built, built.id.whole(), parts)
    }

    fn part(&self, entry: &Entry, built: &Built, component: &Component<'_>) -> Part {
        let libraries = component.build_depends().iter();
        let depends =
            libraries.flat_map(|it| self.targets(entry, built, ComponentKind::Library, it));
        let tools = component
            .build_tools()
            .flat_map(|it| self.targets(entry, built, ComponentKind::Executable, it));
        Part { name: PartName::of(component), depends: sorted(depends), exe_depends: sorted(tools) }
    }

    /// The units that meet one dependency. Within a whole package, its own components need none.
    fn targets(
        &self,
        entry: &Entry,
        built: &Built,
        kind: ComponentKind,
        dependency: &Dependency<'_>,
    ) -> Vec<String> {
        let names = dependency.used_components().iter();
        // `build-tools` names an executable of the package itself before any package.
        let is_own = dependency.package == entry.name
            || (kind == ComponentKind::Executable
                && dependency.components.is_empty()
                && built.id_of(kind, dependency.package).is_some());
        if is_own {
            return names
                .filter(|_| !built.is_whole)
                .filter_map(|it| built.id_of(kind, it))
                .collect();
        }
        // Another component may need the tool built, for a range that excludes the one that is there.
        if kind == ComponentKind::Executable
            && self.catalog.has_tool(dependency.package, &dependency.range)
        {
            return Vec::new();
        }
        let edges =
            if kind == ComponentKind::Library { &entry.depends } else { &entry.exe_depends };
        let Some(&at) = edges.iter().find(|&&at| self.plan.entries[at].name == dependency.package)
        else {
            return Vec::new();
        };
        match &self.built[at] {
            // For a whole package, cabal-install knows only which packages its tools are from.
            Some(tool) if built.is_whole && kind == ComponentKind::Executable => tool.executables(),
            _ => names.filter_map(|name| self.id(at, kind, name)).collect(),
        }
    }

    fn id(&self, position: usize, kind: ComponentKind, name: &str) -> Option<String> {
        match &self.built[position] {
            Some(built) => built.id_of(kind, name),
            None => self.plan.library_unit(&self.plan.entries[position], name).map(Into::into),
        }
    }
}

impl Built {
    /// The unit that has a library or an executable, if that is built.
    fn id_of(&self, kind: ComponentKind, name: &str) -> Option<String> {
        let package = self.package.get().description.name;
        let is_meant =
            |it: &&Component<'_>| it.kind == kind && it.name.as_deref().unwrap_or(package) == name;
        let component = self.package.get().built_components().find(is_meant)?;
        Some(match self.is_whole {
            true => self.id.whole(),
            false => self.id.of_component(kind, component.name.as_deref()),
        })
    }

    fn executables(&self) -> Vec<String> {
        let all =
            self.package.get().built_components().filter(|it| it.kind == ComponentKind::Executable);
        all.filter_map(|it| self.id_of(it.kind, it.name.as_deref()?)).collect()
    }
}

/// A unit for each library of an instance. What each links is only known for all together.
fn installed_units(instance: &InstalledPackage) -> Vec<Unit> {
    let depends = sorted(instance.depends.iter().map(|linked| linked.unit.clone()));
    let others = instance.libraries.iter().flatten().filter(|it| it.unit != instance.unit);
    let unit = |(id, name): (&String, _)| {
        let name = PartName::Component(ComponentKind::Library, name);
        Unit {
            id: id.clone(),
            package: instance.name.clone(),
            version: instance.version.clone(),
            style: Style::Installed,
            flags: Default::default(),
            is_whole_package: false,
            parts: vec![Part { name, depends: depends.clone(), exe_depends: Vec::new() }],
            source: None,
            repository: None,
            revision: 0,
            project_ghc_options: Vec::new(),
            optimization: Default::default(),
            finalised: None,
        }
    };
    [(&instance.unit, None)]
        .into_iter()
        .chain(others.map(|it| (&it.unit, Some(it.name.clone()))))
        .map(unit)
        .collect()
}

fn sorted(ids: impl Iterator<Item = String>) -> Vec<String> {
    Vec::from_iter(BTreeSet::from_iter(ids))
}

fn needs(unit: &Unit) -> impl Iterator<Item = &String> {
    unit.parts.iter().flat_map(|part| part.depends.iter().chain(&part.exe_depends))
}

/// The wanted units and all that they need, in the order that they had.
pub(super) fn needed_by(mut units: Vec<Unit>, is_wanted: impl Fn(&Unit) -> bool) -> Vec<Unit> {
    // Each comes after what it needs, so going backwards meets every user first.
    let mut needed = FxHashSet::default();
    for unit in units.iter().rev() {
        if needed.contains(&unit.id) || is_wanted(unit) {
            needed.extend(needs(unit).chain([&unit.id]).cloned());
        }
    }
    units.retain(|unit| needed.contains(&unit.id));
    units
}

/// The plan orders packages, but not the components within one.
pub(super) fn in_build_order(units: Vec<Unit>) -> Vec<Unit> {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: FxHashMap<_, _> = units.iter().map(|unit| (&unit.id, graph.add_node(()))).collect();
    for unit in &units {
        graph.extend_with_edges(
            needs(unit).filter_map(|id| Some((nodes[&unit.id], *nodes.get(id)?))),
        );
    }
    let (mut search, mut order) = (DfsPostOrder::empty(&graph), Vec::new());
    for start in graph.node_indices() {
        search.move_to(start);
        order.extend(std::iter::from_fn(|| search.next(&graph)));
    }
    let mut units: Vec<_> = units.into_iter().map(Some).collect();
    order.into_iter().filter_map(|node| units[node.index()].take()).collect()
}
