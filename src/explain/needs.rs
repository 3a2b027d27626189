//! Sentences about dependencies, with the versions that fail alike merged.

use indexmap::{IndexMap, IndexSet};

use super::words::{self, Subject};
use super::{Cause, CauseKind};
use crate::lower::{Fact, Guard, Model, NodeId, Package, PackageId, Switch, Use};
use crate::repository::digest::{Product, Stanza};
use crate::solver::Set;
use crate::syntax::Location;
use crate::version::{Intervals, Range, VersionRange};

/// The dependencies of some releases on one component of one package.
struct Need<'f> {
    stanza: Stanza,
    guard: Guard,
    /// The flag that was taken out of the guard, as either of its values gives this need.
    either_way: Option<u32>,
    used: &'f Use,
    holders: Set,
    ranges: IndexSet<&'f VersionRange>,
    is_relaxed: bool,
    locations: Vec<Location>,
}

/// What the dependencies among `facts`, all of `node`, say.
pub(super) fn sentences(
    model: &Model<'_>,
    node: NodeId,
    facts: &[&Fact<'_>],
    in_play: Option<&Set>,
    lead: &str,
) -> Vec<Cause> {
    let package = model.node(node).package;
    let mut by_subject = IndexMap::<_, Vec<Need<'_>>>::new();
    for need in either_way(grouped(model, node, facts), in_play) {
        let subject = Subject::of(package, need.holders.view(), in_play);
        let key = (
            subject,
            need.stanza,
            need.guard.clone(),
            need.either_way,
            need.used.provision.is_none(),
        );
        by_subject.entry(key).or_default().push(need);
    }
    let say = |((subject, stanza, guard, either_way, is_linked), needs): (_, Vec<Need<'_>>)| {
        let objects: Vec<_> =
            needs.iter().map(|need| object(model.catalog.get(need.used.package), need)).collect();
        let locations: Vec<_> = needs.into_iter().flat_map(|need| need.locations).collect();
        let main = format!(
            "{} {}{}",
            opening(&subject, stanza, is_linked),
            words::list(&objects, "and"),
            words::cite(&locations)
        );
        let regardless = Option::map(either_way, |flag| {
            format!("whether its flag {} is on or off", model.flag_name(node, flag))
        });
        let clauses =
            [lead, &words::condition(model, node, &guard), &main, &regardless.unwrap_or_default()];
        words::sentence(model, node, CauseKind::Dependency, &clauses, locations)
    };
    by_subject.into_iter().map(say).collect()
}

fn grouped<'f>(model: &Model<'_>, node: NodeId, facts: &[&'f Fact<'_>]) -> Vec<Need<'f>> {
    let mut needs = IndexMap::<_, Vec<Need<'f>>>::new();
    for &fact in facts {
        let Some((rule, used)) = fact.as_rule().and_then(|(_, rule)| Some((rule, rule.as_use()?)))
        else {
            continue;
        };
        let need = Need {
            stanza: rule.stanza,
            guard: rule.guard.clone(),
            either_way: None,
            used,
            holders: rule.holders.clone(),
            ranges: [&*used.range].into(),
            is_relaxed: matches!(fact, Fact::Relaxed(..)),
            locations: words::locate(model, node, rule.span).into_iter().collect(),
        };
        let similar = needs.entry((need.target(), need.guard.clone())).or_default();
        match similar
            .iter_mut()
            .find(|known| known.fails_like(&need, model.catalog.get(used.package)))
        {
            Some(known) => known.absorb(need),
            None => similar.push(need),
        }
    }
    let mut needs: Vec<_> = needs.into_values().flatten().collect();
    needs.sort_by_key(|need| std::cmp::Reverse(need.holders.view().last()));
    needs
}

/// Before: `with +f, a needs b <1` and `with -f, a needs b <2`.
/// After: `a needs b <2 or tighter, whether its flag f is on or off`.
fn either_way<'f>(needs: Vec<Need<'f>>, in_play: Option<&Set>) -> Vec<Need<'f>> {
    let relevant = |need: &Need<'_>| {
        in_play.map_or(need.holders.clone(), |all| all.clone().and(need.holders.view()))
    };
    let mut merged: Vec<Need<'f>> = Vec::new();
    for need in needs {
        let opposite = need.lone_flag().map(|(flag, value)| (flag, !value));
        let mirrors = |other: &&mut Need<'f>| {
            opposite.is_some()
                && other.lone_flag() == opposite
                && other.target() == need.target()
                && relevant(other) == relevant(&need)
        };
        match merged.iter_mut().find(mirrors) {
            Some(other) => {
                (other.guard, other.either_way) =
                    (Guard::constant(true), opposite.map(|(flag, _)| flag));
                other.absorb(need);
            }
            None => merged.push(need),
        }
    }
    merged
}

impl<'f> Need<'f> {
    fn target(&self) -> (Stanza, PackageId, Product, Option<&'f str>) {
        let component = self.used.provision.as_ref().map(|provision| &*provision.component);
        (self.stanza, self.used.package, self.used.product, component)
    }

    /// Whether the two are of different releases, and leave much the same of `package` open.
    fn fails_like(&self, other: &Self, package: &Package) -> bool {
        let [ours, theirs] =
            [self, other].map(|need| package.present.without(need.used.refused.view()));
        let has_installed = |admitted: &Set| !admitted.view().is_disjoint(package.installed.view());
        self.holders.view().is_disjoint(other.holders.view())
            && has_installed(&ours) == has_installed(&theirs)
            && (ours == theirs
                || !ours.view().is_disjoint(theirs.view())
                || !has_installed(&ours) && !package.installed.is_empty())
    }

    fn lone_flag(&self) -> Option<(u32, bool)> {
        let [row] = self.guard.rows() else { return None };
        if let [(Switch::Flag(flag), value)] = row[..] { Some((flag, value)) } else { None }
    }

    fn absorb(&mut self, other: Self) {
        self.holders.unite(other.holders.view());
        self.ranges.extend(other.ranges);
        self.is_relaxed |= other.is_relaxed;
        self.locations.extend(other.locations);
    }
}

fn opening(subject: &Subject, stanza: Stanza, is_linked: bool) -> String {
    match stanza {
        _ if is_linked => subject.with("was built against", "were built against"),
        Stanza::ImplicitSetup => {
            subject.with("has", "have") + " a custom setup but no setup-depends, which implies"
        }
        _ => words::needs(subject, stanza),
    }
}

fn object(package: &Package, need: &Need<'_>) -> String {
    let name = &package.name;
    let Some(provision) = &need.used.provision else {
        let linked = package.present.without(need.used.refused.view());
        return Subject::of(package, linked.view(), None).text;
    };
    let component = match provision.product {
        Product::Library if provision.component == *name => name.to_string(),
        Product::Library => format!("{name}:{}", provision.component),
        Product::Executable if provision.component == *name => format!("the build tool {name}"),
        Product::Executable => format!("the build tool {name}:{}", provision.component),
    };
    let relaxed = if need.is_relaxed { " (as relaxed)" } else { "" };
    let all: Vec<_> = need.ranges.iter().map(|&range| range.clone()).collect();
    let widest = Intervals::of(&Range::Or(all));
    let as_written = need.ranges.iter().find(|range| Intervals::of(range) == widest);
    let is_exact = need.ranges.iter().all(|range| Intervals::of(range) == widest);
    match as_written.map_or_else(|| hull(&widest, package), |&range| range.clone()) {
        Range::Any => component,
        range => {
            format!("{component} {range}{}{relaxed}", if is_exact { "" } else { " or tighter" })
        }
    }
}

/// Many ranges as one interval, if no release in the gaps between them would then be let in.
fn hull(ranges: &Intervals, package: &Package) -> VersionRange {
    let (exact, hull) = (ranges.to_range(), ranges.hull().to_range());
    if package.within(&exact) == package.within(&hull) { hull } else { exact }
}
