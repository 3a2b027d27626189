//! Checks, in debug builds, that a solution meets all that is required of it.
//!
//! The search does not give the solver a dependency that is met already, and has to remember to do
//! so after a backjump. A slip there would give a wrong plan without any conflict. So this reads
//! the requirements from the catalog and the request again, and takes nothing from the search but
//! its result: a candidate for each scope and package, and the flags of each unit.

use indexmap::{IndexMap, IndexSet};
use petgraph::algo::toposort;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::catalog::{Atom, Catalog, Dependency, Dnf, Requirement, RequirementKind};
use super::encode::Encoding;
use super::solution::{ChosenUnit, Solution};
use crate::repository::RepositoryError;
use crate::request::{OptionalStanzas, Property, Scope, Settled, Widening};

/// The value of each flag of a unit, by its name.
pub(super) type FlagValues<'c> = FxHashMap<&'c str, bool>;

/// Panics if the solution breaks a requirement or a constraint.
pub(super) fn assert_valid<'c>(
    encoding: &Encoding<'c>,
    solution: &Solution<'c>,
    flags_of: impl Fn(&ChosenUnit<'c>) -> FlagValues<'c>,
    stanzas_of: impl Fn(&ChosenUnit<'c>) -> OptionalStanzas,
) -> Result<(), RepositoryError> {
    let graph = &solution.graph;
    let flags: Vec<_> = graph.node_weights().map(|unit| declared(unit, flags_of(unit))).collect();
    let configured = graph.node_indices().zip(&flags).map(|(index, flags)| {
        let unit = &graph[index];
        let atoms = Box::new(unit.package.atoms.evaluate(|name| flags.get(name).copied()));
        Configured { index, unit, flags, stanzas: stanzas_of(unit), atoms }
    });
    let configured: Vec<_> = configured.collect();
    let chosen = configured.iter().flat_map(|each| {
        let name = &*each.unit.package.name;
        each.unit.nodes.iter().map(move |&node| ((encoding.scope(node), name), each))
    });
    let verifier = Verifier {
        catalog: encoding.catalog,
        settled: encoding.settled,
        chosen: chosen.collect(),
        edges: graph.edge_references().map(|edge| (edge.source(), edge.target())).collect(),
    };
    verifier.assert_goals();
    for (&(scope, _), user) in &verifier.chosen {
        verifier.assert_constraints(scope, user);
        verifier.assert_requirements(scope, user)?;
    }
    Ok(())
}

/// Metadata says twice which releases declare a flag, and a forged cache can make the two differ.
/// The search never decides such a flag. That is bad input and no bug, so the flag is left out.
fn declared<'c>(
    ChosenUnit { package, value, .. }: &ChosenUnit<'_>,
    mut flags: FlagValues<'c>,
) -> FlagValues<'c> {
    let declaration = |name| package.declaration(*value, package.atoms.flag(name)?);
    flags.retain(|&name, _| declaration(name).is_some());
    flags
}

/// A unit with the flags that the plan reports for it.
struct Configured<'v> {
    index: NodeIndex,
    unit: &'v ChosenUnit<'v>,
    flags: &'v FlagValues<'v>,
    stanzas: OptionalStanzas,
    /// Worked out from the flags, and not read from the solver.
    atoms: Box<dyn Fn(Atom) -> Option<bool> + 'v>,
}

impl Configured<'_> {
    fn holds(&self, condition: &Dnf) -> bool {
        condition.holding(&self.atoms).next().is_some()
    }

    /// Whether it has the component that `dependency` is on, buildable and visible to the user.
    fn provides(&self, dependency: &Dependency) -> bool {
        let mut ways = dependency.component.iter().flat_map(|component| &component.unavailable);
        !ways.any(|way| way.candidates.contains(self.unit.value) && self.holds(&way.condition))
    }

    fn release(&self) -> String {
        format!("{}-{}", self.unit.package.name, self.unit.candidate().version)
    }
}

struct Verifier<'v> {
    catalog: &'v Catalog,
    settled: &'v Settled,
    /// By scope and package.
    chosen: IndexMap<(Scope<&'v str>, &'v str), &'v Configured<'v>, FxBuildHasher>,
    /// From each unit to those that the plan says it depends on.
    edges: FxHashSet<(NodeIndex, NodeIndex)>,
}

impl<'v> Verifier<'v> {
    fn assert_goals(&self) {
        for (name, root) in self.settled.roots.iter() {
            let is_built =
                self.chosen.get(&(Scope::TopLevel, name.as_str())).is_some_and(|built| {
                    built.unit.package.candidates_for(root).contains(built.unit.value)
                });
            assert!(is_built, "the plan does not build the root {name}");
        }
        for (scope, name) in &self.settled.assumed {
            let mut all = self.chosen.keys();
            let is_there =
                all.any(|(own, package)| package == name && own.map(Into::into) == *scope);
            assert!(is_there, "the plan lacks {name} in {scope:?}");
        }
    }

    fn assert_constraints(&self, scope: Scope<&str>, chosen: &Configured<'_>) {
        let settings = self.settled.of(&chosen.unit.package.name);
        let candidate = chosen.unit.candidate();
        for limit in settings.limits(scope) {
            let is_met = match &limit.property {
                Property::Version(range) => range.contains(&candidate.version),
                Property::Installed => candidate.instance().is_some(),
                Property::Source => candidate.instance().is_none(),
                Property::Flags(_) | Property::Tests | Property::Benchmarks => true,
            };
            assert!(is_met, "{} in {scope:?} breaks {limit:?}", chosen.release());
        }
        for (flag, setting) in settings.flags(scope) {
            let is_met = chosen.flags.get(flag).is_none_or(|&value| value == setting.value);
            assert!(is_met, "{} in {scope:?} has the wrong value for {flag}", chosen.release());
        }
    }

    fn assert_requirements(
        &self,
        scope: Scope<&'v str>,
        user: &Configured<'v>,
    ) -> Result<(), RepositoryError> {
        let ChosenUnit { package, value, .. } = *user.unit;
        let settings = self.settled.of(&package.name);
        let chosen = settings.auto_stanzas(scope).iter().filter(|&it| user.stanzas.includes(it));
        let stanzas = chosen.fold(settings.stanzas(scope), |all, stanza| all.with(stanza, true));
        let all = package.requirements(self.catalog, value, stanzas)?.iter().map(AsRef::as_ref);
        let applying = all.filter(|requirement: &&Requirement| {
            user.holds(&requirement.condition)
                && !requirement.is_among(&self.settled.waived, self.catalog)
        });
        for requirement in applying.clone() {
            let is_met = self.is_met(scope, user, requirement);
            assert!(is_met, "{} in {scope:?} breaks {requirement:?}", user.release());
        }
        assert!(!has_component_cycle(applying), "{} has a cycle of components", user.release());
        Ok(())
    }

    fn is_met(
        &self,
        scope: Scope<&'v str>,
        user: &Configured<'v>,
        requirement: &Requirement,
    ) -> bool {
        let package = user.unit.package;
        match &requirement.kind {
            RequirementKind::Dependency(dependency) => {
                let name = &*self.catalog.get(dependency.package).name;
                let scope = match requirement.stanza.is_setup() {
                    _ if dependency.is_tool() => Scope::Tool { user: &*package.name, tool: name },
                    true => Scope::Setup(&*package.name),
                    false => scope,
                };
                let used = self.chosen.get(&(scope, name));
                used.is_some_and(|used| self.meets(user, dependency, used))
            }
            // The flag is off its default, which the request must ask for in some scope.
            &RequirementKind::ManualFlag { flag, default } => {
                let name = package.atoms.flag_name(flag);
                let settings = self.settled.of(&package.name).flag_settings(name);
                settings.iter().any(|setting| setting.value != default)
            }
            // No single edge is wrong, only a cycle of them.
            RequirementKind::ComponentEdge(_) => true,
            RequirementKind::Extension(_)
            | RequirementKind::PkgConfig { .. }
            | RequirementKind::Unreadable(_)
            | RequirementKind::Broken(_) => false,
        }
    }

    fn meets(&self, user: &Configured<'_>, dependency: &Dependency, used: &Configured<'_>) -> bool {
        let is_own = user.index == used.index;
        if is_own && !self.catalog.uses_repository() && configure_accepts(user.unit, dependency) {
            return true;
        }
        let version = &used.unit.candidate().version;
        let is_in_range = !dependency.excluded.contains(used.unit.value)
            || (self.widening(user.unit, dependency))
                .is_some_and(|widening| widening.apply(&dependency.range).contains(version));
        let is_linked = is_own || self.edges.contains(&(user.index, used.index));
        is_in_range && is_linked && used.provides(dependency)
    }

    /// The bounds of a dependency that the request sets aside. `None` if it cannot touch them.
    fn widening(&self, user: &ChosenUnit<'_>, dependency: &Dependency) -> Option<Widening> {
        let (relaxations, name) = (&self.settled.relaxations, &*user.package.name);
        if dependency.is_tool() {
            let is_lifted = relaxations.lifts_own_tools && self.catalog.locals.contains_key(name);
            return is_lifted.then_some(Widening::NOTHING.without_upper_bound());
        }
        let used = self.catalog.get(dependency.package);
        let asked = relaxations.widening(name, &user.candidate().version, &used.name);
        let is_lifted = relaxations.lifts_shipped && !used.installed.is_empty();
        let widening = if is_lifted { asked.without_upper_bound() } else { asked };
        dependency.is_relaxable().then_some(widening)
    }
}

/// `Setup configure` meets a dependency on the package's own name with its own library, whatever
/// the range, or else with an installed one that is in range.
fn configure_accepts(user: &ChosenUnit<'_>, own: &Dependency) -> bool {
    own.component.as_ref().is_some_and(|library| {
        let installed =
            user.package.installed.iter().filter(|&value| !own.excluded.contains(value));
        installed.chain([user.value]).any(|value| !library.maybe_unavailable.contains(value))
    })
}

fn has_component_cycle<'r>(requirements: impl Iterator<Item = &'r Requirement>) -> bool {
    let mut components = IndexSet::<_, FxBuildHasher>::default();
    let edges = requirements.filter_map(|requirement| {
        let RequirementKind::ComponentEdge(ends) = &requirement.kind else { return None };
        let [from, to] = ends.each_ref().map(|end| components.insert_full(end).0 as u32);
        Some((from, to))
    });
    toposort(&DiGraph::<(), ()>::from_edges(edges), None).is_err()
}
