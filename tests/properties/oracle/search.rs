//! The rules between units, and a search that tries every way to keep them.

use super::unit::{Need, Unit};
use super::{Oracle, Rules, Scope};

/// A need that is still to be met, in the scope where it has to be.
#[derive(Clone, Copy, Debug)]
pub(super) struct Goal<'u> {
    pub(super) scope: Scope,
    /// Nobody, for a target.
    pub(super) user: Option<&'u Unit>,
    pub(super) need: Need,
}

#[derive(Clone, Copy)]
pub(super) struct Link<'u> {
    pub(super) user: &'u Unit,
    pub(super) need: Need,
    pub(super) used: &'u Unit,
}

/// The choices so far. Units are told apart by address.
#[derive(Clone)]
pub(super) struct Partial<'u> {
    rules: &'u Rules<'u>,
    pub(super) placed: Vec<(Scope, &'u Unit)>,
    pub(super) links: Vec<Link<'u>>,
    pub(super) goals: Vec<Goal<'u>>,
}

impl<'u> Partial<'u> {
    pub(super) fn new(rules: &'u Rules<'u>) -> Self {
        let goal = |(scope, package)| Goal { scope, user: None, need: Need::root(package) };
        let goals = rules.roots().into_iter().map(goal).collect();
        Self { rules, placed: Vec::new(), links: Vec::new(), goals }
    }

    fn chosen(&self, goal: Goal<'_>) -> Option<&'u Unit> {
        let mut placed = self.placed.iter();
        let found =
            placed.find(|(at, unit)| unit.package == goal.need.package && *at == goal.scope);
        found.map(|&(_, unit)| unit)
    }

    /// The rule that meeting `goal` with `unit` would break.
    pub(super) fn objection(&self, goal: Goal<'u>, unit: &'u Unit) -> Option<&'static str> {
        if !goal.need.is_met_by(unit) {
            return Some("is out of range, or does not offer the component");
        }
        let placing = match self.chosen(goal) {
            Some(chosen) => (!std::ptr::eq(chosen, unit)).then_some("is a second in its scope"),
            None => self.objection_to_placing(goal.scope, unit),
        };
        placing.or_else(|| {
            self.objection_to_linking(Link { user: goal.user?, need: goal.need, used: unit })
        })
    }

    fn objection_to_placing(&self, scope: Scope, unit: &Unit) -> Option<&'static str> {
        let is_rival = |other: &Unit| other.is_twin_of(unit) && !std::ptr::eq(other, unit);
        let effect = &unit.effect;
        if self.placed.iter().any(|(_, other)| is_rival(other)) {
            Some("is configured in two ways")
        } else if !effect.is_sound {
            Some("cannot be built from its own components")
        } else if !effect.are_tests_sound && self.rules.enables_tests(scope, unit.package) {
            Some("lacks a component that its tests need")
        } else {
            self.rules.objection(scope, unit)
        }
    }

    fn objection_to_linking(&self, new: Link<'u>) -> Option<&'static str> {
        let is_rival = |old: &Link<'_>| {
            (std::ptr::eq(old.user, new.user) && !std::ptr::eq(old.used, new.used))
                && (old.need.role, old.need.package) == (new.need.role, new.need.package)
        };
        if self.links.iter().any(is_rival) {
            Some("is not what its user links in another scope")
        } else if self.orders(new) && self.reaches(new.used, new.user) {
            Some("closes a cycle")
        } else {
            None
        }
    }

    /// Whether the used unit has to be built before its user.
    pub(super) fn orders(&self, link: Link<'_>) -> bool {
        !(link.need.is_for_tests && self.rules.case.request.allow_test_cycles)
    }

    fn reaches(&self, from: &Unit, to: &Unit) -> bool {
        let mut links = self.links.iter().filter(|link| std::ptr::eq(link.user, from));
        std::ptr::eq(from, to)
            || links.any(|&link| self.orders(link) && self.reaches(link.used, to))
    }

    /// With `goal` met by `unit`, whose needs become goals if it is new to the scope.
    pub(super) fn with(&self, goal: Goal<'u>, unit: &'u Unit) -> Self {
        let mut next = self.clone();
        next.links.extend(goal.user.map(|user| Link { user, need: goal.need, used: unit }));
        if self.chosen(goal).is_none() {
            next.placed.push((goal.scope, unit));
            let has_tests = self.rules.enables_tests(goal.scope, unit.package);
            for &need in unit.effect.needs.iter().filter(|need| has_tests || !need.is_for_tests) {
                let scope = need.scope(unit.package, goal.scope);
                next.goals.push(Goal { scope, user: Some(unit), need });
            }
        }
        next
    }
}

impl Oracle<'_> {
    /// Tries every way to meet the goal that has the fewest, and so on.
    pub(super) fn completes<'u>(&'u self, mut partial: Partial<'u>) -> bool {
        let ways = partial.goals.iter().map(|&goal| self.ways(&partial, goal)).enumerate();
        let Some((at, ways)) = ways.min_by_key(|(_, ways)| ways.len()) else { return true };
        let goal = partial.goals.swap_remove(at);
        ways.into_iter().any(|unit| self.completes(partial.with(goal, unit)))
    }

    pub(super) fn ways<'u>(&'u self, partial: &Partial<'u>, goal: Goal<'u>) -> Vec<&'u Unit> {
        let candidates = self.candidates[goal.need.package].iter();
        candidates.filter(|unit| partial.objection(goal, unit).is_none()).collect()
    }
}
