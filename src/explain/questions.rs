//! Questions about a problem that has a solution.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::visit::EdgeRef;

use super::{Cause, Explanation, needs, words};
use crate::lower::{Fact, Root, Scope};
use crate::plan::{Entry, Outcome, Plan};
use crate::problem::{Error, Problem};
use crate::request::{Constraint, ConstraintScope, FlagSettings, Origin, Property, Request};
use crate::solver::Set;
use crate::version::{Operator, Range};

/// Why a plan is not otherwise.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum WhyNot {
    /// No plan is.
    Impossible(Box<Explanation>),
    /// A less preferred plan is, with these differences in words; none if this plan is already.
    Possible(Vec<String>),
}

/// An automatic flag that the solver took off its default.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Flip {
    /// The id of the plan's entry.
    pub entry: String,
    /// The flag.
    pub flag: String,
    /// The value that it got.
    pub value: bool,
    /// Why it could not keep its default, on one line.
    pub reason: String,
}

impl Problem {
    /// The shortest chain of dependencies from a target to `package`, if that is in the plan.
    pub fn why(&self, package: &str) -> Result<Option<Vec<Cause>>, Error> {
        let search = self.search(&self.request)?;
        let (model, Some(solution)) = (&search.model, search.solution()) else { return Ok(None) };
        let graph = &solution.graph;
        let is_root = |unit: &crate::lower::Unit<'_>| {
            model.policy.roots.contains_key(&*unit.package.name)
                && unit.nodes.iter().any(|&n| model.node(n).scope == Scope::Top)
        };
        let reversed = petgraph::visit::Reversed(graph);
        let ends = graph.node_indices().filter(|&unit| *graph[unit].package.name == *package);
        let paths = ends.filter_map(|end| {
            petgraph::algo::astar(reversed, end, |unit| is_root(&graph[unit]), |_| 1, |_| 0)
        });
        let Some((_, path)) = paths.min() else { return Ok(None) };
        let link = |pair: &[petgraph::graph::NodeIndex]| {
            let edge =
                graph.edges_connecting(pair[1], pair[0]).min_by_key(|edge| edge.id())?.weight();
            let chosen = Set::of(graph[pair[1]].package.size(), [graph[pair[1]].value]);
            needs::sentences(
                model,
                edge.from,
                &[&Fact::Rule(edge.from, edge.rule)],
                Some(&chosen),
                "",
            )
            .pop()
        };
        Ok(Some(path.windows(2).rev().filter_map(link).collect()))
    }

    /// Why `plan`, this problem's, does not meet `wish`, with fixes if no plan can.
    pub fn why_not(&self, plan: &Plan, wish: &Constraint) -> Result<WhyNot, Error> {
        if let Property::Flags(settings) = &wish.property {
            let owner = Root { name: wish.package.clone(), version: None, is_target: false };
            self.require_flags(&[&owner], settings.iter())?;
        }
        let is_only_tooling = plan.top_level(&wish.package).is_none()
            && plan.entries.iter().any(|e| e.name == wish.package);
        let mut wish = wish.clone();
        if is_only_tooling && wish.scope == ConstraintScope::TopLevel {
            wish.scope = ConstraintScope::Any;
        }
        let subject = wish.package.clone();
        let headline = format!("No plan has {wish}");
        let assumed =
            (!is_only_tooling && wish.scope.has_top_level()).then(|| wish.package.clone());
        let question = Self { request: self.supposing([wish]), assumed, ..self.clone() };
        Ok(match question.solve()? {
            Outcome::Solved(other) => WhyNot::Possible(differences(plan, &other, &subject)),
            Outcome::Unsatisfiable(conflict) => {
                WhyNot::Impossible(Box::new(Explanation { headline, ..conflict.explain()? }))
            }
        })
    }

    /// Why each automatic flag of an entry of `plan`, this problem's, left its default.
    ///
    /// Each item takes a search of its own.
    pub fn flips(&self, plan: &Plan, entry: &Entry) -> impl Iterator<Item = Result<Flip, Error>> {
        let is_set = move |flag: &str| {
            let sets = |c: &Constraint| {
                c.package == entry.name
                    && matches!(&c.property, Property::Flags(s) if s.get(flag).is_some())
            };
            (entry.is_target && self.request.flags.get(flag).is_some())
                || self.request.constraints.iter().any(sets)
        };
        let flip = move |(flag, value): (&str, bool)| {
            let reason = self.against_default(plan, entry, flag, !value)?;
            Ok(Flip { entry: entry.id.clone(), flag: flag.to_owned(), value, reason })
        };
        entry.changed_flags.iter().filter(move |(flag, _)| !is_set(flag)).map(flip)
    }

    fn against_default(
        &self,
        plan: &Plan,
        entry: &Entry,
        flag: &str,
        default: bool,
    ) -> Result<String, Error> {
        let scope =
            if entry.is_top_level { ConstraintScope::TopLevel } else { ConstraintScope::Any };
        let version = Property::Version(Range::Compare(Operator::Equal, entry.version.clone()));
        let wishes = [version, Property::Flags([(flag, default)].into_iter().collect())];
        let request = self.supposing(
            wishes.map(|property| Constraint::new(scope.clone(), &entry.name, property)),
        );
        let question = Self {
            request,
            assumed: entry.is_top_level.then(|| entry.name.clone()),
            ..self.clone()
        };
        let setting = FlagSettings::word(flag, default);
        Ok(match question.solve()? {
            Outcome::Unsatisfiable(conflict) => conflict.causes()?.in_brief(),
            Outcome::Solved(other) => {
                let own = format!("{setting} for {}", entry.name);
                let costs = differences(plan, &other, &entry.name);
                let costs: Vec<_> =
                    costs.iter().map(String::as_str).filter(|cost| *cost != own).collect();
                format!(
                    "{setting} would take a less preferred plan: {}.",
                    words::some_of(costs, "more changes")
                )
            }
        })
    }

    /// The request with `wishes` added, overriding any flag values that they contradict.
    pub(super) fn supposing(&self, wishes: impl IntoIterator<Item = Constraint>) -> Request {
        let mut request = self.request.clone();
        for wish in wishes {
            if let Property::Flags(settings) = &wish.property
                && self.roots.iter().any(|root| root.is_target && root.name == wish.package)
            {
                request.flags =
                    request.flags.iter().filter(|(flag, _)| settings.get(flag).is_none()).collect();
            }
            request.constraints.push(Constraint { origin: Origin::Question, ..wish });
        }
        request
    }
}

/// What `other` has instead of what `plan` has: versions, those near `subject` first, then flags.
fn differences(plan: &Plan, other: &Plan, subject: &str) -> Vec<String> {
    fn by_name(plan: &Plan) -> BTreeMap<&str, BTreeSet<&str>> {
        let mut ids = BTreeMap::<_, BTreeSet<_>>::new();
        for entry in &plan.entries {
            ids.entry(&*entry.name).or_default().insert(&*entry.id);
        }
        ids
    }
    let (before, after) = (by_name(plan), by_name(other));
    let all = |ids: &BTreeSet<&str>| words::list(&ids.iter().collect::<Vec<_>>(), "and");
    let own = other.entries.iter().filter(|entry| entry.name == subject);
    let direct: BTreeSet<_> =
        own.flat_map(|entry| &entry.depends).map(|&at| &*other.entries[at].name).collect();
    let mut replaced: Vec<_> = after
        .iter()
        .filter_map(|(name, new)| Some((name, new, before.get(name).filter(|old| *old != new)?)))
        .collect();
    replaced.sort_by_key(|(name, ..)| (**name != subject, !direct.contains(*name)));
    let mut lines: Vec<_> = replaced
        .into_iter()
        .map(|(_, new, old)| format!("{} instead of {}", all(new), all(old)))
        .collect();
    let old_flags: BTreeMap<_, _> =
        plan.entries.iter().map(|entry| (&entry.id, &entry.flags)).collect();
    for entry in &other.entries {
        let changed = entry.flags.iter().filter(|(flag, value)| {
            old_flags.get(&entry.id).and_then(|old| old.get(flag)) == Some(!value)
        });
        lines.extend(changed.map(|(flag, value)| {
            format!("{} for {}", FlagSettings::word(flag, value), entry.name)
        }));
    }
    lines.extend(
        after
            .iter()
            .filter(|(name, _)| !before.contains_key(*name))
            .map(|(_, new)| format!("{} added", all(new))),
    );
    lines.extend(
        before
            .iter()
            .filter(|(name, _)| !after.contains_key(*name))
            .map(|(_, old)| format!("{} dropped", all(old))),
    );
    lines
}
