//! Follows the solver's plan from the targets down, under the rules that the search keeps.

use std::collections::BTreeSet;

use cabalier::Plan;
use cabalier::plan::Entry;
use cabalier::request::{Constraint, ConstraintScope, Property};

use super::search::{Goal, Partial};
use super::unit::{Role, Unit};
use super::{Question, Rules, Scope};
use crate::case::Case;
use crate::world::{Name, package_named};

/// A plan that keeps every rule.
pub(crate) struct Verified<'c> {
    rules: Rules<'c>,
    /// One for each entry.
    units: Vec<Unit>,
    /// Each use of an entry, by its position.
    placed: Vec<(Scope, usize)>,
}

impl<'c> Verified<'c> {
    /// Panics unless `plan` keeps every rule.
    pub(crate) fn new(case: &'c Case, plan: &Plan) -> Self {
        let rules = Rules::new(case, None);
        let units: Vec<_> = plan.entries.iter().map(|entry| unit(&rules, entry)).collect();
        let walk = Walk { plan, units: &units };
        let whole = walk.follow(Partial::new(&rules));
        walk.check_edges(&whole);
        let placed = whole.placed.iter().map(|&(scope, unit)| (scope, walk.position(unit)));
        let placed = placed.collect();
        let verified = Self { rules, units, placed };
        plan.entries.iter().enumerate().for_each(|(at, entry)| verified.check_entry(at, entry));
        verified
    }

    fn scopes(&self, entry: usize) -> impl Iterator<Item = Scope> {
        self.placed.iter().filter(move |&&(_, at)| at == entry).map(|&(scope, _)| scope)
    }

    fn check_entry(&self, at: usize, entry: &Entry) {
        assert!(self.scopes(at).next().is_some(), "nothing needs {}", entry.id);
        let is_top_level = self.scopes(at).any(|scope| scope == Scope::Top);
        let is_target =
            self.rules.targets.iter().any(|r| r.package == entry.name && !r.is_dependency);
        assert_eq!(entry.is_top_level, is_top_level, "whether {} is at the top level", entry.id);
        assert_eq!(entry.is_target, is_top_level && is_target, "whether {} is a target", entry.id);
        assert_eq!(Vec::from_iter(entry.changed_flags.iter()), self.changed_flags(at));
    }

    fn changed_flags(&self, entry: usize) -> Vec<(Name, bool)> {
        let unit = &self.units[entry];
        let changed = |&name: &Name| {
            let (flag, value) = unit.flag(self.rules.case, name)?;
            (value != flag.default).then_some((name, value))
        };
        unit.flags.keys().filter_map(changed).collect()
    }

    /// The flags of an entry that are off their default, though no setting reaches them.
    pub(crate) fn flips(&self, entry: usize) -> Vec<(Name, bool)> {
        let (settings, package) = (&self.rules.settings, self.units[entry].package);
        let is_set =
            |flag| self.scopes(entry).any(|s| settings.in_scope(s, package, flag).is_some());
        self.changed_flags(entry).into_iter().filter(|&(flag, _)| !is_set(flag)).collect()
    }

    fn uses(&self, package: &str) -> Vec<(Scope, &Unit)> {
        let uses = self.placed.iter().map(|&(scope, at)| (scope, &self.units[at]));
        uses.filter(|(_, unit)| unit.package == package).collect()
    }

    /// What a wish means for this plan. Leaving the package out is no way to meet it.
    pub(crate) fn question(&self, mut wish: Constraint) -> Question {
        let mut kept_in: Vec<_> = self.uses(&wish.package).iter().map(|&(at, _)| at).collect();
        let is_only_tooling = !kept_in.is_empty() && !kept_in.contains(&Scope::Top);
        match (Scope::Top.is_within(&wish.scope), is_only_tooling) {
            (true, true) => wish.scope = ConstraintScope::Any,
            (true, false) => kept_in = vec![Scope::Top],
            (false, _) => kept_in.retain(|scope| scope.is_within(&wish.scope)),
        }
        Question { wish, kept_in }
    }

    /// Whether the plan is already as the question wishes.
    pub(crate) fn meets(&self, Question { wish, kept_in }: &Question) -> bool {
        let uses = self.uses(&wish.package);
        let is_as_wished = |unit: &Unit| match &wish.property {
            Property::Flags(flags) => flags.iter().all(|(f, on)| unit.flags.get(f) == Some(&on)),
            property => unit.has(property),
        };
        kept_in.iter().all(|kept| uses.iter().any(|(scope, _)| scope == kept))
            && uses.iter().all(|(scope, unit)| !scope.is_within(&wish.scope) || is_as_wished(unit))
    }
}

fn unit(rules: &Rules<'_>, entry: &Entry) -> Unit {
    let (world, version) = (&rules.case.world, entry.version.parts()[0]);
    let package = package_named(&entry.name);
    if let Some(id) = &entry.unit {
        let instance = (0..world.installed.len()).find(|&at| world.unit_id(at) == *id).unwrap();
        let unit = rules.installed_unit(instance);
        assert_eq!((unit.package, unit.version, entry.flags.is_empty()), (package, version, true));
        return unit;
    }
    let found = rules.sources(package).into_iter().find(|&(each, _)| each == version);
    let (_, release) = found.unwrap_or_else(|| panic!("there is no source for {}", entry.id));
    assert!(entry.flags.iter().map(|(name, _)| name).eq(release.flags.keys().copied()));
    let flags = release.flags.keys().map(|&name| (name, entry.flags.get(name).unwrap()));
    rules.source_unit(package, version, flags.collect())
}

fn edges(entry: &Entry, role: Role) -> &[usize] {
    match role {
        Role::Library => &entry.depends,
        Role::Setup => &entry.setup_depends,
        Role::Tool => &entry.exe_depends,
    }
}

struct Walk<'u> {
    plan: &'u Plan,
    units: &'u [Unit],
}

impl<'u> Walk<'u> {
    fn position(&self, unit: &Unit) -> usize {
        self.units.iter().position(|each| std::ptr::eq(each, unit)).unwrap()
    }

    fn follow(&self, mut partial: Partial<'u>) -> Partial<'u> {
        while let Some(goal) = partial.goals.pop() {
            let at = self.answer(goal).unwrap_or_else(|| panic!("nothing meets {:?}", goal.need));
            if let Some(objection) = partial.objection(goal, &self.units[at]) {
                panic!("{} in {:?} {objection}", self.plan.entries[at].id, goal.scope);
            }
            partial = partial.with(goal, &self.units[at]);
        }
        partial
    }

    /// The entry that the plan gives for a goal.
    fn answer(&self, goal: Goal<'_>) -> Option<usize> {
        let entries = &self.plan.entries;
        let offered = match goal.user {
            Some(user) => edges(&entries[self.position(user)], goal.need.role).to_vec(),
            None => (0..entries.len()).filter(|&at| entries[at].is_top_level).collect(),
        };
        offered.into_iter().find(|&at| entries[at].name == goal.need.package)
    }

    /// The plan has no edge to spare, and is in build order.
    fn check_edges(&self, whole: &Partial<'_>) {
        for (at, entry) in self.plan.entries.iter().enumerate() {
            let links = || whole.links.iter().filter(|link| self.position(link.user) == at);
            for role in [Role::Library, Role::Setup, Role::Tool] {
                let links = links().filter(|link| link.need.role == role);
                let used: BTreeSet<_> = links.map(|link| self.position(link.used)).collect();
                assert_eq!(edges(entry, role), Vec::from_iter(used), "{role:?} of {}", entry.id);
            }
            let is_in_order = links().all(|&l| !whole.orders(l) || self.position(l.used) < at);
            assert!(is_in_order, "{} comes before something that it needs", entry.id);
        }
    }
}
