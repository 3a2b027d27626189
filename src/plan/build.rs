//! From the solver's solution to a plan that stands on its own.

use petgraph::visit::EdgeRef;
use rustc_hash::FxHashMap;

use super::{Entry, Plan};
use crate::lower::catalog::Dependency;
use crate::lower::search::{ChosenFlag, Search};
use crate::lower::solution::{ChosenUnit, Solution};
use crate::request::{FlagSetting, FlagSettings, Origin, Scope};

pub(super) fn plan<'c>(search: &Search<'c>, solution: &Solution<'c>) -> Plan {
    let graph = &solution.graph;
    let mut positions = vec![0; graph.node_count()];
    let mut entries = Vec::with_capacity(positions.len());
    for &unit in solution.order.iter().rev() {
        positions[unit.index()] = entries.len();
        entries.push(entry(search, &graph[unit], graph.edges(unit).count()));
    }
    for edge in graph.edge_references() {
        let (user, requirement) =
            (&mut entries[positions[edge.source().index()]], edge.weight().requirement);
        let edges = if requirement.as_dependency().is_some_and(Dependency::is_tool) {
            &mut user.exe_depends
        } else if requirement.stanza.is_setup() {
            &mut user.setup_depends
        } else {
            &mut user.depends
        };
        edges.push(positions[edge.target().index()]);
    }
    for entry in &mut entries {
        for edges in [&mut entry.depends, &mut entry.setup_depends, &mut entry.exe_depends] {
            edges.sort_unstable();
            edges.dedup();
        }
    }
    let toolchain = search.encoding.catalog.toolchain.clone();
    let qualified_uses = qualified_uses(search, solution, &positions);
    Plan { entries, warnings: Vec::new(), toolchain, qualified_uses }
}

fn qualified_uses(
    search: &Search<'_>,
    solution: &Solution<'_>,
    positions: &[usize],
) -> Vec<(usize, Scope<usize>)> {
    let units = || solution.graph.node_weights().zip(positions.iter().copied());
    let uses = units().flat_map(|(unit, position)| {
        unit.nodes.iter().map(move |&node| (position, search.encoding.node(node).scope))
    });
    let mut qualified = uses.filter(|(_, scope)| *scope != Scope::TopLevel).peekable();
    if qualified.peek().is_none() {
        return Vec::new();
    }
    let by_package: FxHashMap<_, _> = units().map(|(unit, at)| (unit.package.id, at)).collect();
    // Only in the answer to a question can a scope outlive the package that opened it.
    let position_of = |id: &_| by_package.get(id).copied().ok_or(());
    qualified.filter_map(|(at, scope)| Some((at, scope.try_map(position_of).ok()?))).collect()
}

/// A recorded plan only repeats what a solver chose, which is still to be accounted for.
fn is_wish(setting: &FlagSetting) -> bool {
    !matches!(setting.origin, Origin::Plan(_))
}

fn entry<'c>(search: &Search<'c>, unit: &ChosenUnit<'c>, dependencies: usize) -> Entry {
    let (name, encoding) = (&*unit.package.name, &search.encoding);
    let nodes = || unit.nodes.iter().map(|&node| encoding.node(node));
    let is_top_level = nodes().any(|node| node.scope == Scope::TopLevel);
    let (id, unit_id) = ids(search, unit);
    let (is_built, first) = (unit_id.is_none(), encoding.node(unit.nodes[0]));
    let (settings, stanzas) = (first.settings, search.stanzas(unit));
    let mut flags = unit.package.default_flags(unit.value, first.stanzas).clone();
    let [mut changed_flags, mut requested_flags]: [FlagSettings; 2] = Default::default();
    for ChosenFlag { name, value, default } in search.flags(unit) {
        if value != default {
            flags.set(name, value);
            changed_flags.set(name, value);
        }
        if settings.sets_flags()
            && unit
                .nodes
                .iter()
                .any(|&it| settings.flag(encoding.scope(it), name).is_some_and(is_wish))
        {
            requested_flags.set(name, value);
        }
    }
    Entry {
        id,
        name: name.to_owned(),
        version: unit.candidate().version.clone(),
        unit: unit_id,
        // Only what is built can be a target.
        is_target: is_top_level
            && is_built
            && encoding.settled.roots.get(name).is_some_and(|it| it.is_target),
        is_top_level,
        flags,
        changed_flags,
        requested_flags,
        tests: is_built && stanzas.tests,
        benchmarks: is_built && stanzas.benchmarks,
        depends: Vec::with_capacity(dependencies),
        setup_depends: Vec::new(),
        exe_depends: Vec::new(),
    }
}

/// The id in the plan, and the unit id if it is installed.
fn ids(search: &Search<'_>, unit: &ChosenUnit<'_>) -> (String, Option<String>) {
    let (name, candidate) = (&*unit.package.name, unit.candidate());
    let mut id = String::with_capacity(name.len() + 32);
    id.extend([name, "-"]);
    candidate.version.append_to(&mut id);
    let Some(instance) = candidate.instance() else { return (id, None) };
    let instances = search.encoding.catalog.toolchain.installed().named(name);
    let instance = &instances[instance];
    id += "/installed";
    if instances.iter().filter(|other| other.version == instance.version).count() > 1 {
        id.extend(["-", &instance.unit]);
    }
    (id, Some(instance.unit.clone()))
}
