//! The variables of one problem, made as the search reaches them.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::policy::Policy;
use super::provision::Provision;
use super::{Catalog, Fact, Guard, Meaning, Node, NodeId, Package, PackageId, Root, Scope, Switch};

use crate::request::{Property, Request};
use crate::solver::{Set, SetRef, Solver, Tag, Term, Variable};

pub(crate) struct Model<'c> {
    pub(crate) catalog: &'c Catalog,
    pub(crate) policy: Policy<'c>,
    pub(crate) nodes: Vec<Node<'c>>,
    node_ids: FxHashMap<(Scope, PackageId), NodeId>,
    switches: FxHashMap<(NodeId, Switch), Variable>,
    /// By variable.
    pub(crate) meanings: Vec<Meaning<'c>>,
    /// By tag.
    facts: Vec<Fact<'c>>,
}

impl<'c> Model<'c> {
    pub(super) fn new(
        catalog: &'c Catalog,
        request: &'c Request,
        roots: &'c [Root],
        room: usize,
    ) -> Self {
        Self {
            catalog,
            policy: Policy::new(catalog, request, roots),
            nodes: Vec::with_capacity(room),
            node_ids: FxHashMap::with_capacity_and_hasher(room, Default::default()),
            switches: FxHashMap::default(),
            meanings: Vec::with_capacity(room),
            facts: Vec::with_capacity(4 * room),
        }
    }

    pub(crate) fn node(&self, id: NodeId) -> &Node<'c> {
        &self.nodes[id.index()]
    }

    pub(crate) fn fact(&self, tag: Tag) -> &Fact<'c> {
        &self.facts[tag.0 as usize]
    }

    pub(crate) fn flag_name(&self, node: NodeId, flag: u32) -> &'c str {
        &self.node(node).package.statements(self.catalog).switches.flags[flag as usize]
    }

    pub(crate) fn find_node(&self, scope: Scope, package: PackageId) -> Option<NodeId> {
        self.node_ids.get(&(scope, package)).copied()
    }

    pub(super) fn find_switch(&self, node: NodeId, switch: Switch) -> Option<Variable> {
        self.switches.get(&(node, switch)).copied()
    }

    pub(super) fn record(&mut self, fact: Fact<'c>) -> Tag {
        self.facts.push(fact);
        Tag(self.facts.len() as u32 - 1)
    }

    fn add_variable(&mut self, solver: &mut Solver, size: usize, meaning: Meaning<'c>) -> Variable {
        self.meanings.push(meaning);
        solver.add_variable(size)
    }

    /// The node for `package` in `scope`. A new one comes with the constraints on it.
    pub(super) fn reach(
        &mut self,
        solver: &mut Solver,
        scope: Scope,
        package: &'c Package,
    ) -> NodeId {
        let new = NodeId(self.nodes.len() as u32);
        let id = *self.node_ids.entry((scope, package.id)).or_insert(new);
        if id == new {
            let variable = self.add_variable(solver, package.size(), Meaning::Version(id));
            self.nodes.push(Node {
                scope,
                package,
                variable,
                wanted: Vec::new(),
                spelt_out: Set::empty(package.size()),
                stated: Set::empty(package.statements(self.catalog).len()),
                enabled: self.policy.asked_stanzas(scope, package),
            });
            self.constrain(solver, id);
        }
        id
    }

    fn constrain(&mut self, solver: &mut Solver, id: NodeId) {
        let Node { scope, package, .. } = *self.node(id);
        let constraints: SmallVec<[_; 2]> = self.policy.constraints(scope, package).collect();
        for constraint in constraints {
            let fact = Fact::Constraint(id, constraint);
            match &constraint.property {
                Property::Version(range) => self.confine(solver, id, &package.within(range), fact),
                Property::Installed => self.confine(solver, id, &package.installed, fact),
                Property::Source => self.confine(solver, id, &package.sources(), fact),
                Property::Tests => self.nodes[id.index()].enabled.tests = true,
                Property::Benchmarks => self.nodes[id.index()].enabled.benchmarks = true,
                Property::Flags(_) => {}
            }
        }
        if matches!(scope, Scope::Setup(_)) && &*package.name == "Cabal" {
            let oldest = self.policy.oldest_setup_cabal();
            self.confine(solver, id, &package.at_least(&oldest), Fact::SetupCabal(id, oldest));
        }
    }

    /// If the package is used at all, it is one of `allowed`.
    fn confine(&mut self, solver: &mut Solver, id: NodeId, allowed: &Set, fact: Fact<'c>) {
        let node = self.node(id);
        solver.add(
            &[(node.variable, node.package.present.without(allowed.view()).view())],
            self.record(fact),
        );
    }

    /// The package is used, and is one of `allowed`.
    pub(super) fn require(
        &mut self,
        solver: &mut Solver,
        id: NodeId,
        allowed: &Set,
        fact: Fact<'c>,
    ) {
        let node = self.node(id);
        solver.add(
            &[(node.variable, allowed.view().complement(node.package.size()).view())],
            self.record(fact),
        );
    }

    /// The variable for a flag or helper. A new one comes with its setting or definition.
    pub(super) fn switch(&mut self, solver: &mut Solver, node: NodeId, switch: Switch) -> Variable {
        if let Some(variable) = self.find_switch(node, switch) {
            return variable;
        }
        let variable = self.add_variable(solver, 2, Meaning::Switch(node, switch));
        self.switches.insert((node, switch), variable);
        let Node { scope, package, .. } = *self.node(node);
        match switch {
            Switch::Flag(flag) => {
                if let Some((value, setter)) =
                    self.policy.setting(scope, package, self.flag_name(node, flag))
                {
                    let tag = self.record(Fact::Setting { node, flag, value, setter });
                    solver.add(&[(variable, SetRef::boolean(!value))], tag);
                }
            }
            Switch::Helper(helper) => {
                let definition =
                    &package.statements(self.catalog).switches.helpers[helper as usize];
                let tag = self.record(Fact::Definition);
                self.forbid(solver, node, definition, &[(variable, SetRef::boolean(false))], tag);
            }
        }
        variable
    }

    /// The variable that says whether a component is used. A new one comes with its gaps.
    pub(super) fn wanted(
        &mut self,
        solver: &mut Solver,
        node: NodeId,
        provision: &'c Provision,
    ) -> Variable {
        let same = |known: &Provision| {
            (known.product, &known.component, known.is_internal)
                == (provision.product, &provision.component, provision.is_internal)
        };
        if let Some(&(_, variable)) = self.node(node).wanted.iter().find(|(known, _)| same(known)) {
            return variable;
        }
        let variable = self.add_variable(solver, 2, Meaning::Wanted(node, provision));
        self.nodes[node.index()].wanted.push((provision, variable));
        for gap in &provision.gaps {
            let terms =
                [(self.node(node).variable, gap.holders.view()), (variable, SetRef::boolean(true))];
            let tag = self.record(Fact::Gap(node, provision, gap));
            self.forbid(solver, node, &gap.guard, &terms, tag);
        }
        variable
    }

    /// While the guard holds for `node`, the `terms` cannot all hold.
    pub(super) fn forbid(
        &mut self,
        solver: &mut Solver,
        node: NodeId,
        guard: &Guard,
        terms: &[Term<'_>],
        tag: Tag,
    ) {
        for row in guard.rows() {
            if row.is_empty() {
                solver.add(terms, tag);
                continue;
            }
            let mut all = SmallVec::<[Term<'_>; 4]>::from_slice(terms);
            all.extend(row.iter().map(|&(switch, value)| {
                (self.switch(solver, node, switch), SetRef::boolean(value))
            }));
            solver.add(&all, tag);
        }
    }

    /// For each fact after the first `seen`, the package that it needs and the candidates that do.
    pub(super) fn admissions(&self, seen: &mut usize) -> Vec<(NodeId, Set)> {
        let unseen = &self.facts[std::mem::replace(seen, self.facts.len())..];
        unseen.iter().filter_map(|fact| self.admission(fact)).collect()
    }

    /// The package that a fact needs, and the candidates that will do.
    pub(crate) fn admission(&self, fact: &Fact<'_>) -> Option<(NodeId, Set)> {
        match *fact {
            Fact::Target(node) => {
                let package = self.node(node).package;
                Some((node, self.policy.roots.get(&*package.name)?.candidates(package)))
            }
            Fact::Assumed(node) => Some((node, self.node(node).package.present.clone())),
            _ => {
                let (node, rule) = fact.as_rule()?;
                let used = rule.as_use()?;
                let other = self.find_node(self.scope_of(node, rule, used), used.package)?;
                Some((other, self.node(other).package.present.without(used.refused.view())))
            }
        }
    }

    /// The value of a switch, if it has a variable and that is fixed.
    pub(super) fn value(&self, solver: &Solver, node: NodeId, switch: Switch) -> Option<bool> {
        let domain = solver.domain(self.find_switch(node, switch)?);
        domain.only().map(|value| value == 1)
    }
}
