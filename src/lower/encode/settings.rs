//! The incompatibilities that come from the request.

use super::{Encoding, Fact, Node, NodeId};
use crate::description::Compiler;
use crate::lower::catalog::{FlagId, Package, PackageId};
use crate::repository::RepositoryError;
use crate::request::{Origin, Scope};
use crate::solver::{SetRef, Solver, Variable};
use crate::version::Version;

/// From each GHC on, the oldest Cabal that can drive it.
const OLDEST_SETUP_CABAL: [([u32; 2], [u32; 2]); 11] = [
    ([9, 10], [3, 12]),
    ([9, 6], [3, 10]),
    ([9, 4], [3, 8]),
    ([9, 2], [3, 6]),
    ([9, 0], [3, 4]),
    ([8, 10], [3, 2]),
    ([8, 8], [3, 0]),
    ([8, 6], [2, 4]),
    ([8, 4], [2, 2]),
    ([8, 2], [2, 0]),
    ([8, 0], [1, 24]),
];

impl<'c> Encoding<'c> {
    /// Puts a package in one scope of every solution, because of the `fact` about it.
    pub(in crate::lower) fn encode_goal(
        &mut self,
        solver: &mut Solver,
        scope: Scope<PackageId>,
        package: &str,
        fact: fn(NodeId) -> Fact<'c>,
    ) -> Result<NodeId, RepositoryError> {
        let node = self.node_for(solver, scope, self.catalog.named(package)?.id);
        let Node { package, variable, .. } = *self.node(node);
        if let Some((_, allowed)) = self.needed_by(&fact(node)) {
            let others = allowed.view().complement(package.size());
            solver.add(&[(variable, others.view())], self.record(fact(node)));
        }
        Ok(node)
    }

    /// Demands that the named components of a root are buildable.
    pub(in crate::lower) fn encode_named_components(&mut self, solver: &mut Solver, node: NodeId) {
        let package = self.node(node).package;
        for named in self.settled.named_components.iter().filter(|it| it.package == *package.name) {
            let variable =
                self.required_variable(solver, node, self.catalog.component(package, named));
            solver.add(&[(variable, SetRef::boolean(false))], self.record(Fact::Root(node)));
        }
    }

    /// Says which candidates a new node may have, if it is used at all.
    pub(super) fn encode_limits(&mut self, solver: &mut Solver, node: NodeId) {
        let (Node { package, settings, .. }, scope) = (self.node(node), self.scope(node));
        let (package, settings) = (*package, *settings);
        for constraint in settings.limits(scope) {
            self.confine(solver, node, Fact::Constraint(node, constraint));
        }
        for (flag, setting) in settings.flags(scope) {
            if self.needs_declaration(package, flag, &setting.origin) {
                self.confine(solver, node, Fact::FlagDeclared(node, flag));
            }
        }
        if matches!(scope, Scope::Setup(_)) && &*package.name == "Cabal" {
            let oldest = oldest_setup_cabal(self.catalog.toolchain.compiler());
            self.confine(solver, node, Fact::SetupCabal(node, oldest));
        }
        if let Some(oldest) = self.catalog.toolchain.oldest_buildable(&package.name) {
            self.confine(solver, node, Fact::OldestBuildable(node, oldest));
        }
        if self.settled.reject_unconstrained && !self.counts_as_constrained(package) {
            self.confine(solver, node, Fact::Unconstrained(node));
        }
    }

    /// cabal-install has constraints of its own on what is wired in and on Cabal, and counts them.
    fn counts_as_constrained(&self, package: &Package) -> bool {
        let name = &*package.name;
        self.settled.roots.contains_key(name)
            || self.settled.of(name).is_constrained()
            || package.is_wired_in
            || self.catalog.toolchain.oldest_buildable(name).is_some()
            || name == "Cabal"
    }

    /// Whether a value for a flag also rules out the candidates that lack the flag.
    fn needs_declaration(&self, package: &Package, flag: &str, origin: &Origin) -> bool {
        match origin {
            // A release without the flag would not answer a question about it.
            Origin::Question => true,
            // `--flags` must not be dodged by falling back to an old release. Nor may it drag one
            // target back to an old release when it is meant for another.
            Origin::TargetOption => {
                let is_current = |target: &Package| self.newest_declares(target, flag);
                // Settling the flag has loaded every target, so none fails to load here.
                let mut targets = self.settled.targets();
                is_current(package)
                    || !targets.any(|root| self.catalog.named(&root.name).is_ok_and(is_current))
            }
            // As in cabal-install, a constraint says nothing about a release without the flag.
            _ => false,
        }
    }

    fn newest_declares(&self, target: &Package, flag: &str) -> bool {
        let Some(root) = self.settled.roots.get(&*target.name) else { return false };
        let allowed = target.within(&self.settled.of(&root.name).top_level_range());
        let newest = target.candidates_for(root).and(allowed.view()).view().last();
        newest.is_some_and(|newest| target.declaring(flag).contains(newest))
    }

    fn confine(&mut self, solver: &mut Solver, node: NodeId, fact: Fact<'c>) {
        let Node { package, variable, .. } = *self.node(node);
        let allowed = self.allowed_by(&fact);
        debug_assert!(allowed.is_some(), "settling leaves only limits on the candidate here");
        if let Some(allowed) = allowed {
            let others = package.present.without(allowed.view());
            solver.add(&[(variable, others.view())], self.record(fact));
        }
    }

    /// Fixes the new `variable` of a flag, if the request gives the flag a value in this scope.
    pub(super) fn encode_flag_setting(
        &mut self,
        solver: &mut Solver,
        node: NodeId,
        flag: FlagId,
        variable: Variable,
    ) {
        let settings = self.node(node).settings;
        if let Some(setting) = settings.flag(self.scope(node), self.flag_name(node, flag)) {
            let tag = self.record(Fact::FlagSet(node, flag, setting));
            solver.add(&[(variable, SetRef::boolean(!setting.value))], tag);
        }
    }
}

pub(crate) fn oldest_setup_cabal(compiler: &Compiler) -> Version {
    let applies = |ghc: &[u32; 2]| {
        compiler.name().starts_with("ghc") && compiler.version().parts() >= &ghc[..]
    };
    let known = OLDEST_SETUP_CABAL.iter().find(|(ghc, _)| applies(ghc));
    Version::new(known.map_or([1, 20], |(_, cabal)| *cabal))
}
