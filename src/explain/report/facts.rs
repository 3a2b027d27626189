//! The cause for each fact that is not a dependency.

use super::reporter::{Reporter, releases};
use crate::explain::data::{Cause, Detail, Link};
use crate::lower::catalog::{
    ComponentId, ExposedComponent, Requirement, RequirementKind, Unavailable,
};
use crate::lower::encode::{Encoding, Fact, NodeId, Shared};
use crate::request::Origin;
use crate::syntax::Location;

impl Reporter<'_> {
    /// `None` for a dependency or a definition.
    pub(super) fn fact(&self, encoding: &Encoding<'_>, fact: &Fact<'_>) -> Option<Cause> {
        let (detail, locations) = match *fact {
            Fact::Relaxed(..) | Fact::Definition => return None,
            Fact::Requirement(_, requirement) => {
                (self.unmet(requirement)?, Vec::from_iter(self.locate(requirement.span)))
            }
            Fact::Unavailable(_, component, how) => {
                (self.unavailable(component, how), Vec::from_iter(self.locate(how.span)))
            }
            Fact::Root(_) => {
                let root = encoding.settled.roots.get(&*self.package.name)?;
                (Detail::Target(root.version.clone()), Vec::new())
            }
            Fact::Assumed(_) => (Detail::Assumed, Vec::new()),
            Fact::Constraint(_, constraint) => {
                (Detail::Constraint(constraint.clone()), written_at(&constraint.origin))
            }
            Fact::FlagSet(node, flag, setting) => {
                let (flag, origin) =
                    (encoding.flag_name(node, flag).into(), setting.origin.clone());
                (
                    Detail::FlagSet { flag, value: setting.value, origin },
                    written_at(&setting.origin),
                )
            }
            Fact::FlagDeclared(_, flag) => {
                let releases = releases(self.package, &self.package.declaring(flag));
                (Detail::FlagDeclared { flag: flag.into(), releases }, Vec::new())
            }
            Fact::SetupCabal(_, ref oldest) => {
                let compiler = self.catalog.toolchain.compiler().clone();
                (Detail::SetupCabal { compiler, oldest: oldest.clone() }, Vec::new())
            }
            Fact::OldestBuildable(_, ref oldest) => {
                let compiler = self.catalog.toolchain.compiler().clone();
                (Detail::OldestBuildable { compiler, oldest: oldest.clone() }, Vec::new())
            }
            Fact::Unconstrained(_) => (Detail::Unconstrained, Vec::new()),
            Fact::Shared(nodes, what) => (self.shared(encoding, nodes, what), Vec::new()),
            Fact::Cycle(ref edges) => {
                let links =
                    edges.iter().map(|&(node, it)| Reporter::of(encoding, node).link(it, None));
                with_locations(links.collect(), Detail::Cycle)
            }
            Fact::ComponentCycle(_, ref edges) => self.component_cycle(edges),
        };
        Some(self.cause(detail, locations))
    }

    fn unmet(&self, requirement: &Requirement) -> Option<Detail> {
        let (releases, toolchain) =
            (|| self.releases(&requirement.candidates), &self.catalog.toolchain);
        Some(match &requirement.kind {
            RequirementKind::Dependency(_) | RequirementKind::ComponentEdge(_) => return None,
            &RequirementKind::ManualFlag { flag, default } => {
                let flag = self.package.atoms.flag_name(flag).to_owned();
                Detail::ManualFlag { releases: releases(), flag, default }
            }
            RequirementKind::Extension(name) => Detail::Extension {
                requirer: self.requirer(requirement),
                name: name.to_string(),
                compiler: toolchain.compiler().clone(),
            },
            RequirementKind::PkgConfig { name, range } => Detail::PkgConfig {
                requirer: self.requirer(requirement),
                name: name.to_string(),
                range: (**range).clone(),
                found: toolchain.pkg_config().version(name),
            },
            RequirementKind::Unreadable(reason) => {
                Detail::Unreadable { releases: releases(), reason: reason.to_string() }
            }
            RequirementKind::Broken(unit) => {
                Detail::Broken { releases: releases(), unit: unit.to_string() }
            }
        })
    }

    fn unavailable(&self, component: &ExposedComponent, how: &Unavailable) -> Detail {
        Detail::Unavailable {
            releases: self.releases(&how.candidates),
            condition: self.condition(&how.condition),
            component: component.id.clone(),
            reason: how.reason,
            compiler: self.catalog.toolchain.compiler().clone(),
            platform: self.catalog.toolchain.platform().clone(),
        }
    }

    fn shared(&self, encoding: &Encoding<'_>, nodes: [NodeId; 2], what: Shared) -> Detail {
        let scopes = nodes.map(|node| encoding.scope(node).into());
        match what {
            Shared::Flag(flag) => {
                Detail::SharedFlag { scopes, flag: self.package.atoms.flag_name(flag).into() }
            }
            Shared::Library(id) => {
                Detail::SharedLibrary { scopes, library: self.catalog.get(id).name.to_string() }
            }
        }
    }

    fn component_cycle(&self, edges: &[&Requirement]) -> (Detail, Vec<Location>) {
        let link = |edge: &&Requirement| match &edge.kind {
            RequirementKind::ComponentEdge(ends) => Some(self.link(edge, Some(ends[0].clone()))),
            _ => None,
        };
        // The cycle is there in the releases that have every one of its edges.
        let common = edges
            .iter()
            .fold(self.package.present.clone(), |all, it| all.and(it.candidates.view()));
        let releases = self.releases(&common);
        with_locations(edges.iter().filter_map(link).collect(), |links| Detail::ComponentCycle {
            releases,
            links,
        })
    }

    fn link(&self, requirement: &Requirement, component: Option<ComponentId>) -> Link {
        Link {
            package: self.package.name.to_string(),
            component,
            stanza: requirement.stanza,
            condition: self.condition(&requirement.condition),
            location: self.locate(requirement.span),
        }
    }
}

fn with_locations(
    links: Vec<Link>,
    detail: impl FnOnce(Vec<Link>) -> Detail,
) -> (Detail, Vec<Location>) {
    let locations = links.iter().filter_map(|link| link.location.clone()).collect();
    (detail(links), locations)
}

fn written_at(origin: &Origin) -> Vec<Location> {
    if let Origin::Project(location) = origin { vec![(**location).clone()] } else { Vec::new() }
}
