//! A plan as a tree.

use crate::plan::{Entry, Plan};

/// What part of a plan a [`tree`] shows.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TreeOptions {
    /// How many levels are shown beneath the roots; all by default.
    pub depth: Option<usize>,
    /// Start at this package, and show what uses it.
    pub inverted: Option<String>,
}

/// An entry, and how the line above it is tied to it.
type Branch = (usize, &'static str);

/// The targets with what they need beneath them, and the flags that are off their default. A
/// package whose branches are shown further up is marked `(*)`.
pub fn tree(plan: &Plan, options: &TreeOptions) -> String {
    let branches = branches(plan, options.inverted.is_some());
    let is_root =
        |entry: &Entry| options.inverted.as_ref().map_or(entry.is_target, |it| entry.name == *it);
    let roots = (0..plan.entries.len()).rev().filter(|&at| is_root(&plan.entries[at]));
    let mut pending: Vec<_> = roots.map(|at| ((at, ""), 0, true)).collect();
    pending.reverse();
    // How many levels are shown beneath each entry, and whether each level above has more to come.
    let (mut shown, mut open, mut text) = (vec![0; plan.entries.len()], Vec::new(), String::new());
    while let Some(((at, tie), level, is_last)) = pending.pop() {
        open.truncate(level);
        text.extend(open.iter().skip(1).map(|&more| if more { "│   " } else { "    " }));
        text += match (level, is_last) {
            (0, _) => "",
            (_, true) => "└── ",
            (_, false) => "├── ",
        };
        open.push(!is_last);
        let room = options.depth.map_or(usize::MAX, |depth| depth - level);
        let has_more = room > 0 && !branches[at].is_empty();
        let is_repeat = has_more && shown[at] >= room;
        text +=
            &format!("{}{tie}{}\n", label(&plan.entries[at]), if is_repeat { " (*)" } else { "" });
        if has_more && !is_repeat {
            shown[at] = room;
            pending.extend(
                branches[at]
                    .iter()
                    .rev()
                    .enumerate()
                    .map(|(number, it)| (*it, level + 1, number == 0)),
            );
        }
    }
    text
}

/// By name. What an installed package was built against is no choice of the plan's, so it is only
/// shown in the inverted view.
fn branches(plan: &Plan, is_inverted: bool) -> Vec<Vec<Branch>> {
    let mut all = vec![Vec::new(); plan.entries.len()];
    for (user, entry) in
        plan.entries.iter().enumerate().filter(|(_, it)| is_inverted || it.unit.is_none())
    {
        let kinds = [
            (&entry.depends, ""),
            (&entry.exe_depends, " [tool]"),
            (&entry.setup_depends, " [setup]"),
        ];
        for (&used, tie) in
            kinds.into_iter().flat_map(|(edges, tie)| edges.iter().map(move |it| (it, tie)))
        {
            let (from, to) = if is_inverted { (used, user) } else { (user, used) };
            if from.max(to) < all.len() {
                all[from].push((to, tie));
            }
        }
    }
    all.iter_mut().for_each(|each| each.sort_by_key(|&(at, tie)| (tie, &plan.entries[at].name)));
    all
}

fn label(entry: &Entry) -> String {
    let release = format!("{}-{} {}", entry.name, entry.version, entry.changed_flags);
    format!("{}{}", release.trim_end(), if entry.unit.is_some() { " (installed)" } else { "" })
}
