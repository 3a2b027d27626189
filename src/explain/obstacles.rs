//! Sentences about everything that is not a dependency.

use super::words::{self, Subject};
use super::{Cause, CauseKind};
use crate::lower::{Demand, Fact, Gap, Lack, Model, NodeId, Provision, Rule, Setter};
use crate::repository::digest::{Product, Stanza};
use crate::request::{Availability, FlagSettings};
use crate::solver::Set;
use crate::syntax::{Location, did_you_mean};

/// Says things about one node.
pub(super) struct Speaker<'s> {
    pub(super) model: &'s Model<'s>,
    pub(super) node: NodeId,
    pub(super) in_play: Option<&'s Set>,
    /// A clause that opens each sentence.
    pub(super) lead: &'s str,
}

impl Speaker<'_> {
    fn say(&self, kind: CauseKind, clauses: &[&str], locations: Vec<Location>) -> Cause {
        words::sentence(self.model, self.node, kind, &[&[self.lead], clauses].concat(), locations)
    }

    fn subject(&self, values: &Set) -> Subject {
        Subject::of(self.model.node(self.node).package, values.view(), self.in_play)
    }

    fn name(&self) -> &str {
        &self.model.node(self.node).package.name
    }

    /// The sentence for a fact; none for a dependency or a definition.
    pub(super) fn fact(&self, fact: &Fact<'_>) -> Option<Cause> {
        let (name, compiler) = (self.name(), self.model.catalog.toolchain.compiler());
        let (kind, text, locations) = match fact {
            Fact::Rule(_, rule) => return self.rule(rule),
            Fact::Relaxed(..) | Fact::Definition => return None,
            Fact::Gap(_, provision, gap) => return Some(self.gap(provision, gap)),
            Fact::Target(_) => (CauseKind::Target, format!("{} is to be built from source", target(self.model, name)), Vec::new()),
            Fact::Assumed(_) => (CauseKind::Target, format!("the question puts {name} in the plan"), Vec::new()),
            Fact::Constraint(_, constraint) => {
                let (author, locations) = words::author(constraint);
                (CauseKind::Constraint, format!("{author} asks for {constraint}"), locations)
            }
            Fact::Setting { flag, value, setter, .. } => {
                let (author, locations) = match setter {
                    Setter::Flags => ("--flags".to_owned(), Vec::new()),
                    Setter::Constraint(constraint) => words::author(constraint),
                };
                let setting = FlagSettings::word(self.model.flag_name(self.node, *flag), *value);
                (CauseKind::Flag, format!("{author} sets {setting} for {name}"), locations)
            }
            Fact::SetupCabal(_, oldest) => {
                (CauseKind::Compiler, format!("with {compiler}, a setup script needs Cabal >={oldest}"), Vec::new())
            }
            Fact::Shared(first, second) => (CauseKind::Shared, self.shared([*first, *second]), Vec::new()),
            Fact::Cycle(edges) => return Some(self.cycle(edges)),
        };
        Some(self.say(kind, &[&text], locations))
    }

    fn rule(&self, rule: &Rule) -> Option<Cause> {
        let toolchain = &self.model.catalog.toolchain;
        let subject = self.subject(&rule.holders);
        let locations: Vec<_> = words::locate(self.model, self.node, rule.span).into_iter().collect();
        let cited = words::cite(&locations);
        let needs = match rule.stanza {
            Stanza::Tests => format!("the tests of {} need", subject.text),
            Stanza::Benchmarks => format!("the benchmarks of {} need", subject.text),
            _ => subject.with("needs", "need"),
        };
        let (kind, text) = match &rule.demand {
            Demand::Use(_) => return None,
            Demand::Manual { flag, default } => {
                let (flag, state) = (self.model.flag_name(self.node, *flag), if *default { "on" } else { "off" });
                let text = format!("the flag {flag} of {} is manual, so it stays {state}{cited}", subject.text);
                return Some(self.say(CauseKind::Flag, &[&text], locations));
            }
            Demand::Feature(feature) => {
                (CauseKind::Compiler, format!("{needs} {feature}{cited}, which {} does not support", toolchain.compiler()))
            }
            Demand::PkgConfig { name, range } => {
                let range = if &**range == ">=0" { String::new() } else { format!(" {range}") };
                let found = toolchain.pkg_config().version(name).map_or("does not find it".into(), |v| format!("has {v}"));
                (CauseKind::PkgConfig, format!("{needs} the system library {name}{range}{cited}, but pkg-config {found}"))
            }
            Demand::Unreadable(reason) => (CauseKind::Unusable, format!("{} cannot be read ({reason})", subject.text)),
            Demand::Broken(unit) => {
                (CauseKind::Unusable, format!("{} built against {unit}, which is no longer installed", subject.with("was", "were")))
            }
        };
        Some(self.say(kind, &[&words::condition(self.model, self.node, &rule.guard), &text], locations))
    }

    fn gap(&self, provision: &Provision, gap: &Gap) -> Cause {
        let subject = self.subject(&gap.holders);
        let locations: Vec<_> = words::locate(self.model, self.node, gap.span).into_iter().collect();
        let component = match provision.product {
            Product::Library if *provision.component == *self.name() => "library".to_owned(),
            Product::Library => format!("library {}", provision.component),
            Product::Executable => format!("executable {}", provision.component),
        };
        let toolchain = &self.model.catalog.toolchain;
        let text = match gap.lack {
            Lack::Missing => format!("{} no {component}", subject.with("has", "have")),
            Lack::Private => format!("the {component} of {} is private", subject.text),
            Lack::Unbuildable if gap.guard.is_always() => {
                format!("the {component} of {} is not buildable with {} on {}", subject.text, toolchain.compiler(), toolchain.platform())
            }
            Lack::Unbuildable => format!("the {component} of {} is not buildable", subject.text),
        };
        let clauses = [words::condition(self.model, self.node, &gap.guard), text + &words::cite(&locations)];
        self.say(CauseKind::Component, &[&clauses[0], &clauses[1]], locations)
    }

    fn shared(&self, nodes: [NodeId; 2]) -> String {
        let [first, second] = nodes.map(|node| match words::purpose(self.model, node) {
            purpose if purpose.is_empty() => "for the targets".to_owned(),
            purpose => purpose,
        });
        format!("a release of {} is built only once, so it has the same flags and dependencies {first} as {second}", self.name())
            .replacen('a', "A", usize::from(self.lead.is_empty()))
    }

    fn cycle(&self, edges: &[(NodeId, &Rule)]) -> Cause {
        let name = |node: NodeId| &*self.model.node(node).package.name;
        let mut locations = Vec::new();
        let mut links = Vec::new();
        for (&(node, rule), &(next, _)) in edges.iter().zip(edges.iter().cycle().skip(1)) {
            let user = match rule.stanza {
                Stanza::Build => format!("{} needs", name(node)),
                Stanza::Tests => format!("the tests of {} need", name(node)),
                Stanza::Benchmarks => format!("the benchmarks of {} need", name(node)),
                Stanza::Setup | Stanza::ImplicitSetup => format!("the setup script of {} needs", name(node)),
            };
            let place: Vec<_> = words::locate(self.model, node, rule.span).into_iter().collect();
            let condition = words::condition(self.model, node, &rule.guard);
            links.push(format!("{user} {} {condition}", name(next)).trim_end().to_owned() + &words::cite(&place));
            locations.extend(place);
        }
        let links = words::some_of(links.iter().map(String::as_str).collect(), "more links close the circle");
        self.say(CauseKind::Cycle, &[&format!("there would be a cycle: {links}")], locations)
    }

    /// What there is to choose from, where that is part of the trouble.
    ///
    /// `asked` holds the candidates that each dependency and constraint on the node admits.
    pub(super) fn supply(&self, asked: &[Set], has_own_facts: bool) -> Option<Cause> {
        let package = self.model.node(self.node).package;
        let (name, compiler) = (self.name(), self.model.catalog.toolchain.compiler());
        let installed_only = self.model.policy.request.availability != Availability::Repository;
        let there = words::versions(package, package.present.view()).replace("the installed ", "");
        let common = asked.iter().fold(package.present.clone(), |common, each| common.and(each.view()));
        let (kind, text) = match package.candidates.last() {
            None if installed_only => (CauseKind::Installed, format!("{name} is not installed")),
            None if package.is_wired_in() => {
                (CauseKind::Installed, format!("{name} does not come with {compiler}, and cannot be installed later"))
            }
            None => (CauseKind::UnknownPackage, format!("there is no package called {name}{}", self.correction())),
            Some(_) if package.is_wired_in() && !installed_only => {
                (CauseKind::Installed, format!("{compiler} comes with {name}-{there}, which cannot be reinstalled"))
            }
            Some(_) if installed_only && package.sources().is_empty() && common.is_empty() => {
                (CauseKind::Installed, format!("the installed {name} is {there}"))
            }
            Some(newest) if asked.iter().any(Set::is_empty) => {
                let which = if asked.iter().all(Set::is_empty) { "that range" } else { "one of those ranges" };
                (CauseKind::NoVersion, format!("no release of {name} is in {which}; the newest is {}", newest.version))
            }
            Some(_) if common.is_empty() && !has_own_facts => {
                let all = if asked.len() == 2 { "both" } else { "all of these" };
                (CauseKind::NoVersion, format!("no version of {name} fits {all}"))
            }
            Some(_) => return None,
        };
        Some(self.say(kind, &[&text], Vec::new()))
    }

    fn correction(&self) -> String {
        let catalog = self.model.catalog;
        let published = catalog.repository.as_ref().and_then(|repository| repository.package_names().ok());
        let installed = catalog.toolchain.installed().iter().map(|instance| &instance.name);
        did_you_mean(self.name(), published.iter().flatten().chain(installed).chain(catalog.locals.keys()))
    }
}

/// A target as the user named it.
pub(super) fn target(model: &Model<'_>, name: &str) -> String {
    let version = model.policy.roots.get(name).and_then(|root| root.version.as_ref());
    version.map_or_else(|| name.to_owned(), |version| format!("{name}-{version}"))
}

/// The node that a fact is about.
pub(super) fn node_of(fact: &Fact<'_>) -> Option<NodeId> {
    match fact {
        Fact::Target(node)
        | Fact::Assumed(node)
        | Fact::Rule(node, _)
        | Fact::Relaxed(node, _)
        | Fact::Gap(node, ..)
        | Fact::Constraint(node, _)
        | Fact::Setting { node, .. }
        | Fact::SetupCabal(node, _)
        | Fact::Shared(_, node) => Some(*node),
        Fact::Cycle(edges) => edges.last().map(|(node, _)| *node),
        Fact::Definition => None,
    }
}
