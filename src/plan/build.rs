//! From the solver's solution to a plan that stands on its own.

use std::fmt::Write;

use petgraph::visit::EdgeRef;

use super::{Entry, Plan, warnings};
use crate::lower::{Provenance, Scope, Search, Solution, Unit};
use crate::repository::digest::Product;
use crate::request::FlagSettings;

pub(super) fn plan<'c>(search: &Search<'c>, solution: &Solution<'c>) -> Plan {
    let mut positions = vec![0; solution.graph.node_count()];
    let mut entries = Vec::with_capacity(positions.len());
    for &unit in solution.order.iter().rev() {
        positions[unit.index()] = entries.len();
        entries.push(entry(search, &solution.graph[unit], solution.graph.edges(unit).count()));
    }
    for edge in solution.graph.edge_references() {
        let (user, rule) = (&mut entries[positions[edge.source().index()]], edge.weight().rule);
        let edges = match rule.as_use().map(|used| used.product) {
            Some(Product::Executable) => &mut user.exe_depends,
            _ if rule.stanza.is_setup() => &mut user.setup_depends,
            _ => &mut user.depends,
        };
        edges.push(positions[edge.target().index()]);
    }
    for entry in &mut entries {
        for edges in [&mut entry.depends, &mut entry.setup_depends, &mut entry.exe_depends] {
            edges.sort_unstable();
            edges.dedup();
        }
    }
    let toolchain = search.model.catalog.toolchain.clone();
    Plan { entries, warnings: warnings::about(search, solution), toolchain }
}

fn entry<'c>(search: &Search<'c>, unit: &Unit<'c>, dependencies: usize) -> Entry {
    let (name, candidate) = (&*unit.package.name, unit.candidate());
    let is_top_level = unit.nodes.iter().any(|&node| search.model.node(node).scope == Scope::Top);
    let mut id = String::with_capacity(name.len() + 32);
    let _ = write!(id, "{name}-{}", candidate.version);
    let mut unit_id = None;
    if candidate.provenance == Provenance::Installed {
        let instances = search.model.catalog.toolchain.installed().named(name);
        let instance = &instances[candidate.release];
        id += "/installed";
        if instances.iter().filter(|other| other.version == instance.version).count() > 1 {
            id.extend(["-", &instance.unit]);
        }
        unit_id = Some(instance.unit.clone());
    }
    let (mut flags, mut changed_flags) = (FlagSettings::default(), FlagSettings::default());
    for (flag, value, default) in search.flags(unit) {
        flags.set(flag, value);
        changed_flags.extend((value != default).then_some((flag, value)));
    }
    Entry {
        id,
        name: name.to_owned(),
        version: candidate.version.clone(),
        unit: unit_id,
        is_target: is_top_level && search.model.policy.is_target(Scope::Top, unit.package),
        is_top_level,
        flags,
        changed_flags,
        depends: Vec::with_capacity(dependencies),
        setup_depends: Vec::new(),
        exe_depends: Vec::new(),
    }
}
