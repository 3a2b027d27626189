//! Model rotation: one assignment that breaks a single tag shows many other tags to be needed.
//!
//! Changing one variable mends the broken incompatibility. If that breaks exactly one other tag,
//! the rest is satisfiable without that one too. Along a chain this saves a search per link.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{IncompatibilityId, Solver, Tag, Variable};

type Part = (IncompatibilityId, Tag);

/// A value for each variable that the parts mention.
pub(super) type Model = FxHashMap<Variable, usize>;

enum Task {
    Try(Variable, usize),
    Restore(Variable, usize),
}

/// Adds to `needed` the tags that are alone in being broken by an assignment near `values`.
pub(super) fn rotate(
    problem: &Solver,
    parts: &[Part],
    mut values: Model,
    needed: &mut FxHashSet<Tag>,
) {
    let mut mentions = FxHashMap::<Variable, Vec<Part>>::default();
    for &part in parts {
        for (variable, _) in problem.terms(part.0) {
            mentions.entry(variable).or_default().push(part);
            values.entry(variable).or_default();
        }
    }
    let broken = |parts: &[Part], values: &Model| -> Vec<Part> {
        let is_broken = |(id, _): &Part| {
            problem.terms(*id).all(|(variable, set)| set.contains(values[&variable]))
        };
        parts.iter().copied().filter(is_broken).collect()
    };
    let mut tasks = Vec::new();
    if let [(id, _)] = broken(parts, &values)[..] {
        tasks.extend(mends(problem, id));
    }
    // Depth first, on a stack of our own: a chain can be as long as the plan is deep.
    while let Some(task) = tasks.pop() {
        let (Task::Try(variable, value) | Task::Restore(variable, value)) = task;
        let before = values.insert(variable, value).unwrap_or_default();
        if let Task::Try(..) = task {
            tasks.push(Task::Restore(variable, before));
            if let [(id, tag)] = broken(&mentions[&variable], &values)[..]
                && needed.insert(tag)
            {
                tasks.extend(mends(problem, id));
            }
        }
    }
}

/// Changes that each make a term false; of a wide domain, only its two ends are tried.
fn mends(problem: &Solver, id: IncompatibilityId) -> impl Iterator<Item = Task> {
    problem.terms(id).flat_map(|(variable, values)| {
        let others = values.complement(problem.size(variable));
        [others.view().first(), others.view().last()]
            .into_iter()
            .flatten()
            .map(move |value| Task::Try(variable, value))
    })
}
