//! The incompatibilities that come from packages. Each is about all candidates that require the
//! same, so what is learnt about one release holds for the others too.

use std::collections::BTreeMap;

use super::{Encoding, Fact, Node, NodeId, Provisional, Thoroughness};
use crate::lower::catalog::{Atom, Dependency, PackageId, Requirement, RequirementKind};
use crate::repository::RepositoryError;
use crate::request::{Scope, Widening};
use crate::solver::{Set, SetRef, Solver, Tag};
use crate::version::marks_as_broken;

impl<'c> Encoding<'c> {
    /// Adds the requirements of one candidate that the solver does not have yet.
    pub(in crate::lower) fn encode_candidate(
        &mut self,
        solver: &mut Solver,
        node: NodeId,
        value: usize,
    ) -> Result<(), RepositoryError> {
        let Node { package, settings, stanzas, .. } = *self.node(node);
        self.nodes[node.index()].encoded_candidates.insert(value);
        self.nodes[node.index()].is_tried = true;
        // A flag that the user sets needs a variable to carry the value, even if nothing tests it.
        if settings.sets_flags() {
            for declared in package.flags_of(value) {
                if settings.flag(self.scope(node), self.flag_name(node, declared.flag)).is_some() {
                    self.atom_variable(solver, node, Atom::Flag(declared.flag));
                }
            }
        }
        let mut is_provisional = false;
        for requirement in package.requirements(self.catalog, value, stanzas)? {
            if self.thoroughness == Thoroughness::Unmet && self.is_met(solver, node, requirement) {
                is_provisional = true;
            } else {
                self.encode_requirement(solver, node, requirement)?;
            }
        }
        let level = solver.level();
        self.provisional.extend(is_provisional.then_some(Provisional { level, node, value }));
        Ok(())
    }

    /// Whether this is a plain dependency that nothing can break until a backjump.
    #[inline(always)]
    fn is_met(&self, solver: &Solver, node: NodeId, requirement: &Requirement) -> bool {
        let plain = requirement.as_dependency().filter(|dependency| !dependency.may_lack_component);
        // The flags of a condition need their variables in any case.
        let Some(dependency) = plain.filter(|_| requirement.condition.is_always()) else {
            return false;
        };
        self.dependency_node(node, requirement).is_some_and(|other| {
            solver.contradicts((self.node(other).variable, dependency.excluded.view()))
        })
    }

    /// Forgets that candidates were encoded above `level`, if they had dependencies left out.
    ///
    /// Say `a-1` needs `b <2`, which was left out because `b-1` was chosen. The backjump may undo
    /// that choice. It undoes the later choice of `a-1` too, so it is enough that `a-1` is encoded
    /// again before it is next chosen.
    pub(in crate::lower) fn backjump(&mut self, level: u32) {
        while let Some(Provisional { node, value, .. }) =
            self.provisional.pop_if(|newest| newest.level > level)
        {
            self.nodes[node.index()].encoded_candidates.remove(value);
        }
    }

    /// If this candidate has requirements that are broken already, adds only the one that the most
    /// candidates share. That rules them all out, and their other requirements are never encoded.
    pub(in crate::lower) fn encode_broken_requirement(
        &mut self,
        solver: &mut Solver,
        node: NodeId,
        value: usize,
    ) -> Result<(), RepositoryError> {
        let Node { package, stanzas, ref encoded_requirements, .. } = *self.node(node);
        let is_always_broken = |requirement: &Requirement| match &requirement.kind {
            RequirementKind::Dependency(dependency) => dependency.is_unsatisfiable,
            RequirementKind::ComponentEdge(_) => false,
            _ => true,
        };
        let is_broken_now = |requirement: &Requirement| {
            let other = self.dependency_node(node, requirement).zip(requirement.as_dependency());
            other.is_some_and(|(other, dependency)| {
                solver.satisfies((self.node(other).variable, dependency.excluded.view()))
            })
        };
        let all = package.requirements(self.catalog, value, stanzas)?.iter();
        let broken = all
            .filter(|each| {
                !encoded_requirements.contains(each.number) && each.condition.is_always()
            })
            .filter(|each| is_always_broken(each) || is_broken_now(each));
        // One that is always broken is best, as no backjump brings its candidates back.
        match broken.max_by_key(|each| (is_always_broken(each), each.candidates.view().len())) {
            Some(requirement) => self.encode_requirement(solver, node, requirement),
            None => Ok(()),
        }
    }

    fn encode_requirement(
        &mut self,
        solver: &mut Solver,
        node: NodeId,
        requirement: &'c Requirement,
    ) -> Result<(), RepositoryError> {
        if self.node(node).encoded_requirements.contains(requirement.number)
            || self.is_waived(requirement)
        {
            return Ok(());
        }
        self.nodes[node.index()].encoded_requirements.insert(requirement.number);
        let settings = self.node(node).settings;
        let is_asked_for = |flag, value| {
            settings
                .flag_settings(self.flag_name(node, flag))
                .iter()
                .any(|setting| setting.value == value)
        };
        match &requirement.kind {
            RequirementKind::Dependency(dependency) => {
                return self.encode_dependency(solver, node, requirement, dependency);
            }
            // Cycles are looked for in a finished assignment, in which these flags must have values.
            RequirementKind::ComponentEdge(_) => {
                for atom in requirement.condition.atoms() {
                    self.atom_variable(solver, node, atom);
                }
            }
            // Asking for the other value in one scope frees a manual flag in all, as in
            // cabal-install: scopes that share a release could not agree otherwise.
            &RequirementKind::ManualFlag { flag, default } if is_asked_for(flag, !default) => {
                self.atom_variable(solver, node, Atom::Flag(flag));
            }
            _ => {
                let tag = self.record(Fact::Requirement(node, requirement));
                self.forbid_breach(solver, node, requirement, None, tag);
            }
        }
        Ok(())
    }

    #[inline(always)]
    pub(in crate::lower) fn is_waived(&self, requirement: &Requirement) -> bool {
        let waived = &self.settled.waived;
        !waived.is_empty() && requirement.is_among(waived, self.catalog)
    }

    /// The scope in which `node` meets a dependency.
    ///
    /// Tools and setup scripts are not linked with their user, so each opens a scope. A scope does
    /// not nest in the one that opened it, which keeps their number finite.
    fn dependency_scope(
        &self,
        node: NodeId,
        requirement: &Requirement,
        dependency: &Dependency,
    ) -> Scope<PackageId> {
        let Node { scope, package, .. } = *self.node(node);
        if dependency.is_tool() {
            Scope::Tool { user: package.id, tool: dependency.package }
        } else if requirement.stanza.is_setup() {
            Scope::Setup(package.id)
        } else {
            scope
        }
    }

    /// The node that a requirement of `node` is a dependency on, if that has been reached.
    #[inline]
    pub(crate) fn dependency_node(
        &self,
        node: NodeId,
        requirement: &Requirement,
    ) -> Option<NodeId> {
        let dependency = requirement.as_dependency()?;
        self.find_node(self.dependency_scope(node, requirement, dependency), dependency.package)
    }

    fn encode_dependency(
        &mut self,
        solver: &mut Solver,
        node: NodeId,
        requirement: &'c Requirement,
        dependency: &'c Dependency,
    ) -> Result<(), RepositoryError> {
        let scope = self.dependency_scope(node, requirement, dependency);
        let other = self.node_for(solver, scope, dependency.package);
        if other == node && self.is_met_within(node, requirement, dependency) {
            return Ok(());
        }
        if !self.settled.relaxations.is_empty()
            && let Some(variants) = self.relaxed(node, requirement, dependency)
        {
            return self.encode_relaxed(solver, [node, other], variants, dependency);
        }
        let tag = self.record(Fact::Requirement(node, requirement));
        self.forbid_unmet(solver, [node, other], requirement, dependency, tag);
        Ok(())
    }

    fn encode_relaxed(
        &mut self,
        solver: &mut Solver,
        nodes: [NodeId; 2],
        variants: Vec<Requirement>,
        written: &'c Dependency,
    ) -> Result<(), RepositoryError> {
        for variant in variants {
            let tag = self.record(Fact::Relaxed(nodes[0], Box::new(variant.clone()), written));
            self.forbid_unmet(solver, nodes, &variant, written, tag);
        }
        // Widening takes as long as the range is, which the steps of the search do not count.
        if self.settled.stop.is_due() { Err(RepositoryError::Stopped) } else { Ok(()) }
    }

    /// Whether `Setup configure` takes a dependency of a package on its own name to be met.
    ///
    /// An executable of `app-2` may say `build-depends: app <2`. If `app-2` has a library, that is
    /// taken whatever the range. If not, an installed `app-1` is. The one variable of `app` cannot
    /// stand for both versions, so neither case becomes an incompatibility.
    fn is_met_within(&self, node: NodeId, requirement: &Requirement, own: &Dependency) -> bool {
        let Some(library) = own.component.as_ref().filter(|_| !self.catalog.uses_repository())
        else {
            return false;
        };
        let lacking = library.maybe_unavailable.view();
        let installed = self.node(node).package.installed.without(own.excluded.view());
        requirement.candidates.view().is_disjoint(lacking) || !installed.view().is_subset(lacking)
    }

    /// `requirement` may be a relaxed copy of the one that `written` belongs to.
    #[inline(always)]
    fn forbid_unmet(
        &mut self,
        solver: &mut Solver,
        [node, other]: [NodeId; 2],
        requirement: &Requirement,
        written: &'c Dependency,
        tag: Tag,
    ) {
        let dependency = requirement.as_dependency().unwrap_or(written);
        let out_of_range = (self.node(other).variable, dependency.excluded.view());
        self.forbid_breach(solver, node, requirement, Some(out_of_range), tag);
        // Usually every candidate in range has the component, and the range says it all.
        if let Some(component) =
            written.component.as_ref().filter(|_| dependency.may_lack_component)
        {
            let unrequired =
                (self.required_variable(solver, other, component), SetRef::boolean(false));
            self.forbid_breach(solver, node, requirement, Some(unrequired), tag);
        }
    }

    /// The requirement with its range widened, once for each group of candidates that is relaxed
    /// alike: `--allow-newer=a-1.0:b` is about one of those that share it.
    fn relaxed(
        &self,
        node: NodeId,
        requirement: &Requirement,
        dependency: &Dependency,
    ) -> Option<Vec<Requirement>> {
        let relaxations = &self.settled.relaxations;
        let (package, other) = (self.node(node).package, self.catalog.get(dependency.package));
        if !dependency.is_relaxable() {
            let is_own_tool =
                dependency.is_tool() && self.catalog.locals.contains_key(&*package.name);
            let widening = Widening::NOTHING.without_upper_bound();
            let lifted =
                || requirement.widened(self.catalog, widening, requirement.candidates.clone());
            return (relaxations.lifts_own_tools && is_own_tool).then(|| [lifted()].into());
        }
        let is_shipped = relaxations.lifts_shipped && !other.installed.is_empty();
        let is_kept = relaxations.keeps_marks && marks_as_broken(&other.name, &dependency.range);
        if is_kept || (!is_shipped && !relaxations.cover(&package.name, &other.name)) {
            return None;
        }
        let mut groups = BTreeMap::new();
        for value in requirement.candidates.iter() {
            let widening = relaxations.widening(&package.name, package.version(value), &other.name);
            let widening = if is_shipped { widening.without_upper_bound() } else { widening };
            groups.entry(widening).or_insert_with(|| Set::empty(package.size())).insert(value);
        }
        let variant =
            |(widening, candidates)| requirement.widened(self.catalog, widening, candidates);
        Some(groups.into_iter().map(variant).collect())
    }
}
