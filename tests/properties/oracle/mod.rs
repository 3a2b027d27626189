//! The rules of a plan, stated without the solver: by trying everything, and by checking.

mod components;
mod flags;
mod request;
mod search;
mod unit;
mod verify;

use std::collections::BTreeMap;

use cabalier::request::{Constraint, ConstraintScope, FlagSettings, Property};

use crate::case::Case;
use crate::world::{Name, PACKAGES};
pub(crate) use request::Rules;
use search::Partial;
use unit::Unit;
pub(crate) use verify::Verified;

/// Where a package is used. Each scope has at most one unit of each package.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Scope {
    Top,
    /// The setup script of a package, whatever its version.
    Setup(Name),
    /// A user and its build tool.
    Tool(Name, Name),
}

impl Scope {
    fn is_within(self, limited: &ConstraintScope) -> bool {
        match (limited, self) {
            (ConstraintScope::Any, _)
            | (ConstraintScope::TopLevel, Self::Top)
            | (ConstraintScope::AnySetup, Self::Setup(_)) => true,
            (ConstraintScope::SetupOf(owner), Self::Setup(package)) => owner == package,
            _ => false,
        }
    }
}

/// What `why_not` or the flag report supposes on top of the request.
#[derive(Clone, Debug)]
pub(crate) struct Question {
    wish: Constraint,
    /// The scopes that have the package even if nothing needs it there.
    kept_in: Vec<Scope>,
}

impl Question {
    pub(crate) fn about_target(package: Name, flags: FlagSettings) -> Self {
        let wish = Constraint::new(ConstraintScope::TopLevel, package, Property::Flags(flags));
        Self { wish, kept_in: Vec::new() }
    }
}

/// A search through all the plans of a case.
pub(crate) struct Oracle<'c> {
    rules: Rules<'c>,
    candidates: BTreeMap<Name, Vec<Unit>>,
}

impl<'c> Oracle<'c> {
    pub(crate) fn new(case: &'c Case, question: Option<&'c Question>) -> Self {
        let rules = Rules::new(case, question);
        let candidates = PACKAGES.map(|package| (package, rules.candidates(package))).into();
        Self { rules, candidates }
    }

    pub(crate) fn has_plan(&self) -> bool {
        !self.rules.has_unknown_flag() && self.completes(Partial::new(&self.rules))
    }

    /// The newest version of a lone target that has a plan, with the first flags that have one.
    pub(crate) fn best_target(&self) -> Option<&Unit> {
        let mut start = Partial::new(&self.rules);
        let goal = start.goals.pop().unwrap();
        self.ways(&start, goal).into_iter().find(|unit| self.completes(start.with(goal, unit)))
    }
}

pub(crate) fn has_plan(case: &Case) -> bool {
    Oracle::new(case, None).has_plan()
}
