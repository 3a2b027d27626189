//! The shortest chain of dependencies from a root to each entry of a plan.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::needs::requirements_of;
use crate::description::Stanza;
use crate::plan::{Entry, Plan};
use crate::problem::{Error, Problem};

pub(crate) struct Paths<'p> {
    plan: &'p Plan,
    /// Each entry, the nearest first, with the one that it is reached from. A root has none.
    reached: IndexMap<usize, Option<usize>, FxBuildHasher>,
}

impl<'p> Paths<'p> {
    /// Searches breadth first from all the roots of `problem` at once.
    pub(crate) fn of(problem: &Problem, plan: &'p Plan) -> Self {
        Self::along(problem, plan, |_, _| true)
    }

    /// The same without what only one optional stanza of the roots needs, or only the two.
    pub(crate) fn without(
        problem: &Problem,
        plan: &'p Plan,
        left_out: &[Stanza],
    ) -> Result<Self, Error> {
        let mut kept = FxHashMap::<usize, Vec<&str>>::default();
        for (at, entry) in plan
            .entries
            .iter()
            .enumerate()
            .filter(|(_, it)| it.is_top_level && problem.settled.roots.contains_key(&it.name))
        {
            let needs = requirements_of(problem, entry)?
                .into_iter()
                .filter(|it| !left_out.contains(&it.stanza));
            let names = needs
                .filter_map(|it| Some(&*problem.catalog.get(it.as_dependency()?.package).name));
            kept.insert(at, names.collect());
        }
        let is_kept = |user, used: usize| {
            kept.get(&user).is_none_or(|names| names.contains(&&*plan.entries[used].name))
        };
        Ok(Self::along(problem, plan, is_kept))
    }

    fn along(
        problem: &Problem,
        plan: &'p Plan,
        is_followed: impl Fn(usize, usize) -> bool,
    ) -> Self {
        let is_root =
            |entry: &Entry| entry.is_top_level && problem.settled.roots.contains_key(&entry.name);
        let roots = (0..plan.entries.len()).filter(|&at| is_root(&plan.entries[at]));
        let mut reached: IndexMap<_, _, _> = roots.map(|root| (root, None)).collect();
        let mut next = 0;
        while let Some((&at, _)) = reached.get_index(next) {
            for used in plan.entries[at].edges().filter(|&used| is_followed(at, used)) {
                reached.entry(used).or_insert(Some(at));
            }
            next += 1;
        }
        Self { plan, reached }
    }

    /// Positions in the plan, from a root to the nearest entry of `package`.
    pub(crate) fn to_package(&self, package: &str) -> Option<Vec<usize>> {
        let end = self.reached.keys().find(|&&at| self.plan.entries[at].name == package)?;
        Some(self.to_entry(*end))
    }

    /// Whether any root leads to the entry at `position`.
    pub(crate) fn has(&self, position: usize) -> bool {
        self.reached.contains_key(&position)
    }

    pub(crate) fn to_entry(&self, end: usize) -> Vec<usize> {
        let back = |at: &usize| *self.reached.get(at)?;
        let mut path = Vec::from_iter(std::iter::successors(Some(end), back));
        path.reverse();
        path
    }

    /// The names of the packages from a root to the entry at `end`.
    pub(crate) fn names(&self, end: usize) -> Vec<String> {
        self.to_entry(end).into_iter().map(|at| self.plan.entries[at].name.clone()).collect()
    }
}
