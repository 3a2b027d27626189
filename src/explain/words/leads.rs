//! What a fix does, as the clause that its options or edits follow.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use super::phrases::{list, on_or_off, some_of};
use super::{Surroundings, fixes};
use crate::explain::data::{BrokenBound, Change, Explanation, Fix, Obstacle, SituationKind};
use crate::version::Intervals;

/// More releases than this are not worth naming.
const MAX_TAKEN: usize = 4;

/// The new upper ends of some bounds, once they admit the plan's versions.
pub(super) fn widened<'b>(bounds: impl Iterator<Item = &'b BrokenBound>) -> Vec<String> {
    let upper = |BrokenBound { dependency, range, chosen, .. }: &BrokenBound| {
        let end = Intervals::of(&range.admitting(chosen)).hull().without_lower_bound();
        format!("{dependency} {}", end.to_range())
    };
    let all: BTreeSet<_> = bounds.filter(|bound| !bound.is_lower()).map(upper).collect();
    Vec::from_iter(all)
}

pub(super) fn lead(explanation: &Explanation, fix: &Fix, at: &Surroundings<'_>) -> String {
    let is_about_flag = fix.broken_bounds.is_empty() || explanation.situation.flag.is_some();
    let settings = fix.changes.iter().filter(|change| is_about_flag || change.flag().is_none());
    let actions = settings.filter_map(|change| setting(explanation, change)).chain(lifting(
        explanation,
        fix,
        at,
    ));
    // What a flag's default needs is what the package has always needed.
    let mut roles = explanation.situation.flag.iter();
    let is_default = fix.broken_bounds.is_empty()
        && roles.any(|it| it.default != it.value && fix.sets_flag(&it.package, &it.name));
    let remarks = remarks(fix)
        .filter(|_| !is_default)
        .map(|remarks| format!(" (that {remarks})"))
        .unwrap_or_default();
    list(&Vec::from_iter(actions), "and") + &remarks
}

/// What a fix does about bounds, if anything.
fn lifting(
    Explanation { situation, obstacles, .. }: &Explanation,
    fix: &Fix,
    at: &Surroundings<'_>,
) -> Option<String> {
    use SituationKind::{Abandoned, NewCompiler, OldCompiler, Revised};
    let pairs: IndexSet<_> =
        fix.broken_bounds.iter().map(|it| (&it.package, &it.dependency)).collect();
    let bounds = match pairs.len() {
        0 => return None,
        1 => "bound",
        _ => "bounds",
    };
    let is_own = |bound: &&BrokenBound| fix.changes.contains(&bound.widened());
    let own = fix.broken_bounds.iter().filter(is_own).count();
    let ends = widened(fix.broken_bounds.iter().filter(is_own));
    let generated =
        fix.broken_bounds.iter().filter(|it| at.generated.contains(&&*it.package)).count();
    let is_plain = pairs.len() > MAX_TAKEN;
    let taken = |joint: &str| {
        taken(fix, at, is_plain).map(|it| format!("{joint} {it}")).unwrap_or_default()
    };
    Some(match situation.kind {
        // So many edits are not all shown.
        _ if own > MAX_TAKEN && (1..MAX_TAKEN).contains(&ends.len()) => {
            format!("widen your own bounds to {}{}", list(&ends, "and"), upgrades(obstacles))
        }
        _ if own == fix.broken_bounds.len() => format!("widen your {bounds}{}", taken(", to get")),
        _ if own > 0 => format!("widen your own bounds{}", upgrades(obstacles)),
        _ if generated == fix.broken_bounds.len() => format!("until then, lift the {bounds}"),
        _ if generated > 0 => "relax the others".to_owned(),
        NewCompiler | Revised | OldCompiler | Abandoned => {
            format!("try it anyway{}", taken(" with"))
        }
        _ => match &obstacles[..] {
            [only] if only.crosses_first_number() => match is_lifted(only, fix) {
                true => format!("lift the bound{}, whose API may differ", taken(", to get")),
                false => format!("keep the old {}, and relax its own bounds", only.need.name()),
            },
            _ => format!("lift the {bounds}{}", taken(", to get")),
        },
    })
}

/// A warning about the new major versions that the user's own code would have to work with.
fn upgrades(obstacles: &[Obstacle]) -> String {
    let own = obstacles.iter().filter(|it| it.location.is_some() && !it.keeps_out_installed());
    let names: IndexSet<_> = own.map(|it| it.need.name()).collect();
    match names.is_empty() {
        true => String::new(),
        false => format!(" (the API of {} may differ)", some_of(names, "more")),
    }
}

fn is_lifted(obstacle: &Obstacle, fix: &Fix) -> bool {
    fix.broken_bounds
        .iter()
        .any(|it| it.package == obstacle.package && it.dependency == obstacle.need.name())
}

fn setting(explanation: &Explanation, change: &Change) -> Option<String> {
    let role = explanation.situation.flag.as_ref();
    match role.filter(|role| change.sets_flag(&role.package, &role.name)) {
        Some(role) if role.default == role.value => {
            Some(format!("turn the flag {}", on_or_off(!role.value)))
        }
        Some(role) => {
            Some(format!("leave the flag {}, which is its default", on_or_off(role.default)))
        }
        None => fixes::phrase(change),
    }
}

/// The releases that a fix lets in, unless they are too many. Those that are installed go without
/// saying if they are wired in, or if the fix `is_plain`. So does the Cabal of a setup script.
fn taken(fix: &Fix, at: &Surroundings<'_>, is_plain: bool) -> Option<String> {
    let is_news = |BrokenBound { dependency, chosen, .. }: &&BrokenBound| {
        let is_installed =
            at.toolchain.installed().named(dependency).iter().any(|it| it.version == *chosen);
        dependency != "Cabal"
            && !(is_installed && (is_plain || at.toolchain.is_part_of_compiler(dependency)))
    };
    let taken = fix.broken_bounds.iter().filter(is_news);
    let taken: IndexSet<_> = taken.map(|it| format!("{}-{}", it.dependency, it.chosen)).collect();
    (1..=MAX_TAKEN).contains(&taken.len()).then(|| list(&Vec::from_iter(taken), "and"))
}

/// What a reader would not expect of the plan of a fix.
fn remarks(fix: &Fix) -> Option<String> {
    let mut consequences = fix.consequences.clone();
    // An older release of a boot library is how any plan keeps a bound on it, and a later release
    // of anything is bound to have new dependencies.
    consequences.downgraded.clear();
    consequences.pulled_in.retain(|_| fix.broken_bounds.is_empty());
    Some(list(&fixes::remarks(&consequences), "and")).filter(|remarks| !remarks.is_empty())
}
