//! Tells the solver what a candidate demands, for all candidates that demand the same.

use std::sync::Arc;

use smallvec::SmallVec;

use super::policy::widen;

use super::{Demand, Fact, Model, Node, NodeId, Provision, Rule, Scope, Switch, Use};
use crate::repository::RepositoryError;
use crate::repository::digest::Product;
use crate::request::Availability;
use crate::solver::{Set, SetRef, Solver, Tag};

impl<'c> Model<'c> {
    /// Adds the rules of one candidate that the solver does not have yet.
    pub(super) fn spell_out(
        &mut self,
        solver: &mut Solver,
        node: NodeId,
        value: usize,
    ) -> Result<(), RepositoryError> {
        let Node { scope, package, .. } = *self.node(node);
        self.nodes[node.index()].spelt_out.insert(value);
        let flags =
            self.policy.may_set_flags(package).then(|| package.flags_of(self.catalog, value));
        for declared in flags.into_iter().flatten() {
            if self.policy.setting(scope, package, self.flag_name(node, declared.flag)).is_some() {
                self.switch(solver, node, Switch::Flag(declared.flag));
            }
        }
        for rule in package.rules_of(self.catalog, value, self.node(node).enabled)? {
            self.add_rule(solver, node, rule);
            // Widening a range has no bound but the range's length.
            if self.policy.relaxes_anything() && self.policy.request.stop.is_due() {
                return Err(RepositoryError::Stopped);
            }
        }
        Ok(())
    }

    /// Adds just the one rule, if any, that is broken already and so rules out the most candidates
    /// along with this one. Their other rules are then never needed.
    pub(super) fn rule_out(
        &mut self,
        solver: &mut Solver,
        node: NodeId,
        value: usize,
    ) -> Result<(), RepositoryError> {
        let Node { package, enabled, ref stated, .. } = *self.node(node);
        let is_broken = |rule: &&Rule| {
            let Some(used) = rule.as_use() else { return true };
            let other = self.find_node(self.scope_of(node, rule, used), used.package);
            used.is_hopeless
                || other.is_some_and(|other| {
                    solver.satisfies((self.node(other).variable, used.refused.view()))
                })
        };
        let rules = package.rules_of(self.catalog, value, enabled)?.iter().map(Arc::as_ref);
        let broken = rules
            .filter(|rule| !stated.contains(rule.number) && rule.guard.is_always())
            .filter(is_broken);
        let is_final = |rule: &Rule| rule.as_use().is_none_or(|used| used.is_hopeless);
        if let Some(rule) = broken.max_by_key(|rule| (is_final(rule), rule.holders.view().len())) {
            self.add_rule(solver, node, rule);
        }
        Ok(())
    }

    fn add_rule(&mut self, solver: &mut Solver, node: NodeId, rule: &'c Rule) {
        if self.node(node).stated.contains(rule.number) {
            return;
        }
        self.nodes[node.index()].stated.insert(rule.number);
        let Node { package, variable, .. } = *self.node(node);
        match &rule.demand {
            Demand::Use(used) => self.add_use(solver, node, rule, used),
            Demand::Manual { flag, default }
                if self.policy.is_asked_for(package, self.flag_name(node, *flag), !default) =>
            {
                self.switch(solver, node, Switch::Flag(*flag));
            }
            _ => {
                let tag = self.record(Fact::Rule(node, rule));
                self.forbid(solver, node, &rule.guard, &[(variable, rule.holders.view())], tag);
            }
        }
    }

    /// The scope in which `node` meets a dependency.
    pub(crate) fn scope_of(&self, node: NodeId, rule: &Rule, used: &Use) -> Scope {
        let Node { scope, package, .. } = *self.node(node);
        match used.product {
            Product::Executable => Scope::Tool { user: package.id, tool: used.package },
            Product::Library if rule.stanza.is_setup() => Scope::Setup(package.id),
            Product::Library => scope,
        }
    }

    fn add_use(&mut self, solver: &mut Solver, node: NodeId, rule: &'c Rule, used: &'c Use) {
        let other =
            self.reach(solver, self.scope_of(node, rule, used), self.catalog.get(used.package));
        if other == node && self.is_met_within(node, rule, used) {
            return;
        }
        let Some(variants) = self.relaxed(node, rule, used) else {
            let tag = self.record(Fact::Rule(node, rule));
            return self.add_dependency(solver, [node, other], rule, used, tag);
        };
        for variant in variants {
            let tag = self.record(Fact::Relaxed(node, Box::new(variant.clone())));
            self.add_dependency(solver, [node, other], &variant, used, tag);
        }
    }

    /// `Setup configure` takes a package's own library whatever the range, or else an installed one.
    fn is_met_within(&self, node: NodeId, rule: &Rule, used: &Use) -> bool {
        let has_library =
            |provision: &Arc<Provision>| rule.holders.view().is_disjoint(provision.doubtful.view());
        let is_installed = !self.node(node).package.installed.view().is_subset(used.refused.view());
        self.policy.request.availability != Availability::Repository
            && (is_installed || used.provision.as_ref().is_some_and(has_library))
    }

    /// `rule` may be a relaxed copy of the one that `original` belongs to.
    fn add_dependency(
        &mut self,
        solver: &mut Solver,
        [node, other]: [NodeId; 2],
        rule: &Rule,
        original: &'c Use,
        tag: Tag,
    ) {
        let refused = rule.as_use().map_or(&original.refused, |used| &used.refused);
        let holders = (self.node(node).variable, rule.holders.view());
        let variable = self.node(other).variable;
        self.forbid(solver, node, &rule.guard, &[holders, (variable, refused.view())], tag);
        let Some(provision) = &original.provision else { return };
        if !provision.doubtful.view().is_subset(refused.view()) {
            let wanted = self.wanted(solver, other, provision);
            self.forbid(
                solver,
                node,
                &rule.guard,
                &[holders, (wanted, SetRef::boolean(false))],
                tag,
            );
        }
    }

    /// The rule with its range widened, once for each group of holders that is relaxed alike.
    fn relaxed(&self, node: NodeId, rule: &Rule, used: &Use) -> Option<SmallVec<[Rule; 1]>> {
        let is_written = used.product == Product::Library && used.provision.is_some();
        if !self.policy.relaxes_anything() || !is_written {
            return None;
        }
        let (package, other) = (self.node(node).package, self.catalog.get(used.package));
        if !self.policy.may_relax(&package.name, &other.name) {
            return None;
        }
        let mut groups = std::collections::BTreeMap::new();
        for value in rule.holders.iter() {
            let slack =
                self.policy.slack(&package.name, &package.candidates[value].version, &other.name);
            groups.entry(slack).or_insert_with(|| Set::empty(package.size())).insert(value);
        }
        let variant = |(slack, holders)| {
            let range = widen(&used.range, slack);

            let demand = Demand::Use(Use::new(other, range, used.product, used.provision.clone()));
            Rule { holders, demand, guard: rule.guard.clone(), ..*rule }
        };
        Some(groups.into_iter().map(variant).collect())
    }
}
