//! Sentences about everything that is not a dependency.

use super::words::{self, Subject};
use super::{Cause, CauseKind};
use crate::lower::{Demand, Disputed, Fact, Gap, Lack, Model, NodeId, Provision, Rule, Setter};
use crate::repository::digest::{Product, Stanza};
use crate::request::FlagSettings;
use crate::solver::Set;
use crate::syntax::Location;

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
            Fact::Target(_) => (
                CauseKind::Target,
                format!("{} is to be built from source", target(self.model, name)),
                Vec::new(),
            ),
            Fact::Assumed(_) => {
                (CauseKind::Target, format!("the question puts {name} in the plan"), Vec::new())
            }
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
            Fact::SetupCabal(_, oldest) => (
                CauseKind::Compiler,
                format!("with {compiler}, a setup script needs Cabal >={oldest}"),
                Vec::new(),
            ),
            Fact::Shared(nodes, point) => {
                (CauseKind::Shared, self.shared(*nodes, *point), Vec::new())
            }
            Fact::Cycle(edges) => return Some(self.cycle(edges)),
        };
        Some(self.say(kind, &[&text], locations))
    }

    fn rule(&self, rule: &Rule) -> Option<Cause> {
        let toolchain = &self.model.catalog.toolchain;
        let subject = self.subject(&rule.holders);
        let locations: Vec<_> =
            words::locate(self.model, self.node, rule.span).into_iter().collect();
        let cited = words::cite(&locations);
        let needs = match rule.stanza {
            Stanza::Tests => format!("the tests of {} need", subject.text),
            Stanza::Benchmarks => format!("the benchmarks of {} need", subject.text),
            _ => subject.with("needs", "need"),
        };
        let (kind, text) = match &rule.demand {
            Demand::Use(_) => return None,
            Demand::Manual { flag, default } => {
                let (flag, state) =
                    (self.model.flag_name(self.node, *flag), if *default { "on" } else { "off" });
                let is_general = self
                    .in_play
                    .is_some_and(|in_play| in_play.view().is_subset(rule.holders.view()));
                let owner = if is_general { self.name() } else { &subject.text };
                let text =
                    format!("the flag {flag} of {owner} is manual, so it stays {state}{cited}");
                return Some(self.say(CauseKind::Flag, &[&text], locations));
            }
            Demand::Feature(feature) => (
                CauseKind::Compiler,
                format!(
                    "{needs} {feature}{cited}, which {} does not support",
                    toolchain.compiler()
                ),
            ),
            Demand::PkgConfig { name, range } => {
                let range = if &**range == ">=0" { String::new() } else { format!(" {range}") };
                let found = toolchain
                    .pkg_config()
                    .version(name)
                    .map_or("does not find it".into(), |v| format!("has {v}"));
                (
                    CauseKind::PkgConfig,
                    format!(
                        "{needs} the system library {name}{range}{cited}, but pkg-config {found}"
                    ),
                )
            }
            Demand::Unreadable(reason) => {
                (CauseKind::Unusable, format!("{} cannot be read ({reason})", subject.text))
            }
            Demand::Broken(unit) => (
                CauseKind::Unusable,
                format!(
                    "{} built against {unit}, which is no longer installed",
                    subject.with("was", "were")
                ),
            ),
        };
        Some(self.say(
            kind,
            &[&words::condition(self.model, self.node, &rule.guard), &text],
            locations,
        ))
    }

    fn gap(&self, provision: &Provision, gap: &Gap) -> Cause {
        let subject = self.subject(&gap.holders);
        let locations: Vec<_> =
            words::locate(self.model, self.node, gap.span).into_iter().collect();
        let component = match provision.product {
            Product::Library if *provision.component == *self.name() => "library".to_owned(),
            Product::Library => format!("library {}", provision.component),
            Product::Executable => format!("executable {}", provision.component),
        };
        let toolchain = &self.model.catalog.toolchain;
        let text = match gap.lack {
            Lack::Missing if component == "library" => {
                subject.with("lacks a library", "lack a library")
            }
            Lack::Missing => format!("{} the {component}", subject.with("lacks", "lack")),
            Lack::Private => format!("the {component} of {} is private", subject.text),
            Lack::Unbuildable if gap.guard.is_always() => {
                format!(
                    "the {component} of {} is not buildable with {} on {}",
                    subject.text,
                    toolchain.compiler(),
                    toolchain.platform()
                )
            }
            Lack::Unbuildable => format!("the {component} of {} is not buildable", subject.text),
        };
        let clauses =
            [words::condition(self.model, self.node, &gap.guard), text + &words::cite(&locations)];
        self.say(CauseKind::Component, &[&clauses[0], &clauses[1]], locations)
    }

    fn shared(&self, nodes: [NodeId; 2], point: Disputed) -> String {
        let [first, second] = nodes.map(|node| match words::purpose(self.model, node) {
            purpose if purpose.is_empty() => "for the targets".to_owned(),
            purpose => purpose,
        });
        let point = match point {
            Disputed::Flag(flag) => {
                format!("value of its flag {}", self.model.flag_name(self.node, flag))
            }
            Disputed::Library(library) => self.model.catalog.get(library).name.to_string(),
        };
        let name = self.name();
        format!("each release is built once, so {name} has the same {point} {first} and {second}")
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
                Stanza::Setup | Stanza::ImplicitSetup => {
                    format!("the setup script of {} needs", name(node))
                }
            };
            let place: Vec<_> = words::locate(self.model, node, rule.span).into_iter().collect();
            let condition = words::condition(self.model, node, &rule.guard);
            links.push(
                format!("{user} {} {condition}", name(next)).trim_end().to_owned()
                    + &words::cite(&place),
            );
            locations.extend(place);
        }
        let links = words::some_of(
            links.iter().map(String::as_str).collect(),
            "more links close the circle",
        );
        self.say(CauseKind::Cycle, &[&format!("there would be a cycle: {links}")], locations)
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
        | Fact::Shared([_, node], _) => Some(*node),
        Fact::Cycle(edges) => edges.last().map(|(node, _)| *node),
        Fact::Definition => None,
    }
}
