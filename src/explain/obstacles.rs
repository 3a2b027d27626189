//! Sentences about everything that is not a dependency.

use super::words::{self, Subject};
use super::{Cause, CauseKind};
use crate::lower::{Demand, Disputed, Fact, Gap, Lack, Model, NodeId, Provision, Rule, Setter};
use crate::repository::digest::Product;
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
        let locations = Vec::from_iter(words::locate(self.model, self.node, rule.span));
        let (subject, cited) = (self.subject(&rule.holders), words::cite(&locations));
        let needs = words::needs(&subject, rule.stanza);
        let (kind, text) = match &rule.demand {
            Demand::Use(_) => return None,
            Demand::Manual { flag, default } => {
                let text = self.manual(&rule.holders, *flag, *default) + &cited;
                return Some(self.say(CauseKind::Flag, &[&text], locations));
            }
            Demand::Feature(feature) => {
                let compiler = self.model.catalog.toolchain.compiler();
                let text = format!("{needs} {feature}{cited}, which {compiler} does not support");
                (CauseKind::Compiler, text)
            }
            Demand::PkgConfig { name, range } => (
                CauseKind::PkgConfig,
                format!("{needs} {}", self.system_library(name, range, &cited)),
            ),
            Demand::Unreadable(reason) => {
                (CauseKind::Unusable, format!("{} cannot be read ({reason})", subject.text))
            }
            Demand::Broken(unit) => {
                let built = subject.with("was built", "were built");
                (
                    CauseKind::Unusable,
                    format!("{built} against {unit}, which is no longer installed"),
                )
            }
        };
        let condition = words::condition(self.model, self.node, &rule.guard);
        Some(self.say(kind, &[&condition, &text], locations))
    }

    fn manual(&self, holders: &Set, flag: u32, default: bool) -> String {
        let is_general = self.in_play.is_some_and(|all| all.view().is_subset(holders.view()));
        let owner = if is_general { self.name().to_owned() } else { self.subject(holders).text };
        let flag = self.model.flag_name(self.node, flag);
        format!("the flag {flag} of {owner} is manual, so it stays {}", words::on_or_off(default))
    }

    fn system_library(&self, name: &str, range: &str, cited: &str) -> String {
        let range = if range == ">=0" { String::new() } else { format!(" {range}") };
        let found = self.model.catalog.toolchain.pkg_config().version(name);
        let found = found.map_or("does not find it".into(), |version| format!("has {version}"));
        format!("the system library {name}{range}{cited}, but pkg-config {found}")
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
            let user = words::needs(
                &Subject { text: name(node).to_owned(), is_plural: false },
                rule.stanza,
            );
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
