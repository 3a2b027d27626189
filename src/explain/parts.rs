//! Parts of an explanation, for callers that ask hundreds of questions and need no whole one.

use super::data::{BrokenBound, Change, Fix};
use super::{fixes, obstacles};
use crate::lower::encode::Fact;
use crate::plan::{Conflict, Outcome};
use crate::problem::{Error, Problem};
use crate::request::{Constraint, Origin};

/// A constraint or a flag value that a proof rests on.
pub(crate) struct UsedSetting<'c> {
    pub(crate) package: &'c str,
    pub(crate) flag: Option<&'c str>,
    pub(crate) origin: &'c Origin,
}

impl Conflict<'_> {
    pub(crate) fn settings(&self) -> Result<Vec<UsedSetting<'_>>, Error> {
        let encoding = &self.search.encoding;
        let setting = |tag| match *encoding.fact(tag) {
            Fact::Constraint(_, it) => {
                Some(UsedSetting { package: &it.package, flag: None, origin: &it.origin })
            }
            Fact::FlagSet(node, flag, it) => {
                let (package, flag) =
                    (&*encoding.node(node).package.name, encoding.flag_name(node, flag));
                Some(UsedSetting { package, flag: Some(flag), origin: &it.origin })
            }
            _ => None,
        };
        Ok(self.core()?.tags().into_iter().filter_map(setting).collect())
    }
}

impl Problem {
    /// `changes`, which are known to give a plan, as a fix.
    pub(crate) fn fix(&self, changes: Vec<Change>, broken: Vec<BrokenBound>) -> Result<Fix, Error> {
        fixes::fix(self, changes, broken)
    }

    pub(crate) fn best_relaxation(&self) -> Result<Option<Fix>, Error> {
        fixes::best_relaxation(self)
    }

    /// Where no relaxation gives a plan: the things that are missing, or else the constraints that
    /// the proof rests on.
    pub(crate) fn hard_obstacles(&self) -> Result<(Vec<String>, Vec<Constraint>), Error> {
        let missing: Vec<_> =
            obstacles::find(self, None)?.iter().map(|it| it.need.name().to_owned()).collect();
        let (true, Outcome::Unsatisfiable(conflict)) =
            (missing.is_empty(), self.outcome(self.search()?))
        else {
            return Ok((missing, Vec::new()));
        };
        let constraint = |tag| match *conflict.search.encoding.fact(tag) {
            Fact::Constraint(_, it) if it.origin != Origin::Question => Some(it.clone()),
            _ => None,
        };
        Ok((missing, conflict.core()?.tags().into_iter().filter_map(constraint).collect()))
    }
}
