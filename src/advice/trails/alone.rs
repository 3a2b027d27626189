//! Whether some releases of a package have a plan when nothing else is asked for.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::release::Admitted;
use crate::advice::exclusion;
use crate::lower::catalog::PackageId;
use crate::problem::{Error, Problem, Supposition};
use crate::query;
use crate::request::{Constraint, Scope};
use crate::solver::Set;
use crate::version::{Range, Version, VersionRange};

type Question<'p> = (PackageId, Scope<&'p str>, Vec<usize>);

pub(super) struct Alone<'p> {
    /// The problem without its targets.
    bare: Problem,
    answers: RefCell<FxHashMap<Question<'p>, bool>>,
}

impl<'p> Alone<'p> {
    pub(super) fn new(problem: &Problem) -> Self {
        let mut bare = query::supposing(problem, [Supposition::Alone(Vec::new())]);
        bare.settled.assumed.clear();
        Self { bare, answers: RefCell::default() }
    }

    pub(super) fn has_plan(&self, admitted: &Admitted<'p>) -> Result<bool, Error> {
        let Admitted { package, scope, candidates } = admitted;
        let usable = match scope {
            Scope::Tool { tool, .. } if *tool == &*package.name => candidates.clone(),
            _ => candidates.without(exclusion::unbuildable(&self.bare, package).view()),
        };
        if usable.is_empty() {
            return Ok(false);
        }
        let question = (package.id, *scope, Vec::from_iter(usable.iter()));
        if let Some(&known) = self.answers.borrow().get(&question) {
            return Ok(known);
        }
        let wish = Constraint::version(&*package.name, exactly(&usable, |it| package.version(it)));
        let alone = query::wishing(&self.bare, [wish.in_scope((*scope).into())]);
        let answer = query::keeping(alone, &package.name, &[*scope]).has_plan()?;
        self.answers.borrow_mut().insert(question, answer);
        Ok(answer)
    }
}

fn exactly<'v>(candidates: &Set, version: impl Fn(usize) -> &'v Version) -> VersionRange {
    Range::Or(candidates.iter().map(|value| Range::exactly(version(value))).collect())
}
