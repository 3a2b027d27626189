//! The advice in words.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use super::Surroundings;
use super::fixes;
use super::phrases::{self, list, on_or_off, some_of};
use crate::explain::data::{
    Advice, BrokenBound, Change, Explanation, Fix, Hint, Need, Obstacle, SituationKind, Suggestion,
    Trail,
};
use crate::toolchain::Toolchain;
use crate::version::Intervals;

/// More releases than this are not worth naming.
const MAX_TAKEN: usize = 4;

pub(super) fn all(
    explanation: &Explanation,
    advice: &[Advice],
    at: &Surroundings<'_>,
) -> Vec<Suggestion> {
    let mut is_alternative = false;
    let mut suggestion = |advice: &Advice| {
        let (option, fix) = match *advice {
            Advice::Fix(fix) => (Ok(lead(explanation, &explanation.fixes[fix], at)), Some(fix)),
            Advice::Doubtful(fix) => {
                (Ok(lead(explanation, &explanation.fixes[fix], at) + doubt(explanation)), Some(fix))
            }
            Advice::Hint(hint) => (about_hint(&explanation.hints[hint], explanation, at), None),
            other => (Err(verdict(explanation, other, at)), None),
        };
        let text = match option {
            Ok(option) if std::mem::replace(&mut is_alternative, true) => format!("Or {option}"),
            Ok(option) => phrases::capitalised(&option),
            Err(statement) => statement,
        };
        Suggestion { text, fix }
    };
    let mut all: Vec<_> = advice.iter().map(&mut suggestion).collect();
    let first =
        all.iter().enumerate().find_map(|(at, it)| Some((at, explanation.fixes.get(it.fix?)?)));
    if let Some((position, fix)) = first {
        let remark = |text| Suggestion { text, fix: None };
        all.splice(position + 1..position + 1, about_flags(explanation, fix).map(remark));
        all.splice(position..position, about_hpack(fix, at).map(remark));
    }
    all
}

fn doubt(explanation: &Explanation) -> &'static str {
    match explanation.obstacles.iter().any(Obstacle::is_on_ghc_api) {
        true => ", though GHC's API changes with each series",
        false => ", though it may well not compile",
    }
}

/// A clause for something to do, or else a whole sentence.
fn about_hint(
    hint: &Hint,
    explanation: &Explanation,
    at: &Surroundings<'_>,
) -> Result<String, String> {
    match hint {
        Hint::OtherCompiler(compiler) => {
            let own = at.toolchain.compiler();
            // The last release of a later series is named, where an earlier one may do as well.
            let which = match compiler.version().series() > own.version().series() {
                true => "of the nearest series",
                false if compiler < own => "the last compiler",
                false => "the last of this series",
            };
            let flipped = explanation.situation.flipped_elsewhere.iter();
            let flipped =
                Vec::from_iter(flipped.map(|(package, flags)| format!("{package} {flags}")));
            let price = if flipped.is_empty() {
                String::new()
            } else {
                format!(", which has {}", some_of(flipped, "more"))
            };
            Ok(format!("use {}, {which} with a plan{price}.", phrases::compiler(compiler)))
        }
        Hint::LaterCompiler(compiler) => {
            Ok(format!("use {} or later.", phrases::compiler(compiler)))
        }
        Hint::LaterRelease { package, version } => {
            Ok(format!("use the later release {package}-{version}, which has a plan."))
        }
        Hint::OtherSystem(_)
            if explanation.situation.trail.as_ref().is_none_or(Trail::is_platform) =>
        {
            Err("It has a plan on Linux.".to_owned())
        }
        Hint::OtherSystem(_) => Err("On Linux, there is a plan that avoids this.".to_owned()),
        other => Err(other.to_string()),
    }
}

fn verdict(explanation: &Explanation, advice: Advice, at: &Surroundings<'_>) -> String {
    match advice {
        Advice::Hopeless(fix) => {
            let bounds = explanation.fixes[fix].broken_bounds.iter();
            let pairs: IndexSet<_> = bounds.map(|it| (&it.package, &it.dependency)).collect();
            format!(
                "A plan for {} would take {} relaxations, and is unlikely to compile. `--verbose` lists them.",
                at.compiler(),
                pairs.len()
            )
        }
        Advice::NoCompiler => {
            let oldest = Toolchain::builtin_compilers().swap_remove(0).version().series();
            let last = explanation.situation.trail.as_ref().and_then(Trail::last_ghc);
            match last.filter(|last| **last >= oldest) {
                Some(last) => format!("No GHC from {oldest} on has a plan: up to {last}, something else is in the way."),
                None => format!("No GHC from {oldest} on has a plan."),
            }
        }
        _ if explanation.obstacles.iter().any(|it| matches!(it.need, Need::SystemLibrary { .. })) => {
            "No relaxation of bounds helps: install what pkg-config lacks, with its development files.".to_owned()
        }
        _ => "No relaxation of bounds will make it build.".to_owned(),
    }
}

/// No fix edits a file that hpack has made, so the user is told what to write where.
fn about_hpack(fix: &Fix, at: &Surroundings<'_>) -> Option<String> {
    let bounds = fix.broken_bounds.iter().filter(|it| at.generated.contains(&&*it.package));
    let ends = Some(widened(bounds)).filter(|ends| !ends.is_empty())?;
    Some(format!(
        "Widen your own bounds to {} in package.yaml, and run hpack.",
        some_of(ends, "more")
    ))
}

/// Why a fix that relaxes bounds also sets flags.
fn about_flags(Explanation { situation, .. }: &Explanation, fix: &Fix) -> Option<String> {
    let sets_flags = fix.changes.iter().any(|change| change.flag().is_some());
    (sets_flags && situation.flag.is_none() && !fix.broken_bounds.is_empty()).then(|| {
        "The flags have to be set, as the bounds that would choose them are lifted.".to_owned()
    })
}

/// The new upper ends of some bounds, once they admit the plan's versions.
fn widened<'b>(bounds: impl Iterator<Item = &'b BrokenBound>) -> Vec<String> {
    let upper = |BrokenBound { dependency, range, chosen, .. }: &BrokenBound| {
        let end = Intervals::of(&range.admitting(chosen)).hull().without_lower_bound();
        format!("{dependency} {}", end.to_range())
    };
    let all: BTreeSet<_> = bounds.filter(|bound| !bound.is_lower()).map(upper).collect();
    Vec::from_iter(all)
}

/// What a fix does, as a clause that its options or edits follow.
fn lead(explanation: &Explanation, fix: &Fix, at: &Surroundings<'_>) -> String {
    let is_about_flag = fix.broken_bounds.is_empty() || explanation.situation.flag.is_some();
    let settings = fix.changes.iter().filter(|change| is_about_flag || change.flag().is_none());
    let actions = settings.filter_map(|change| setting(explanation, change)).chain(lifting(
        explanation,
        fix,
        at,
    ));
    let remarks = remarks(fix).map(|remarks| format!(" (that {remarks})")).unwrap_or_default();
    list(&Vec::from_iter(actions), "and") + &remarks
}

/// What a fix does about bounds, if anything.
fn lifting(
    Explanation { situation, .. }: &Explanation,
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
    let is_plain = matches!(situation.kind, NewCompiler | Abandoned) || pairs.len() > MAX_TAKEN;
    let taken = |joint: &str| {
        taken(fix, at, is_plain).map(|it| format!("{joint} {it}")).unwrap_or_default()
    };
    Some(match situation.kind {
        // So many edits are not all shown.
        _ if own > MAX_TAKEN && (1..MAX_TAKEN).contains(&ends.len()) => {
            format!("widen your own bounds to {}", list(&ends, "and"))
        }
        _ if own == fix.broken_bounds.len() => format!("widen your {bounds}{}", taken(", to get")),
        _ if own > 0 => "widen your own bounds".to_owned(),
        _ if generated == fix.broken_bounds.len() => format!("until then, lift the {bounds}"),
        _ if generated > 0 => "relax the others".to_owned(),
        NewCompiler | Revised | OldCompiler | Abandoned => {
            format!("try it anyway{}", taken(" with"))
        }
        _ => format!("lift the {bounds}{}", taken(", to get")),
    })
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
        dependency != "Cabal" && !(is_installed && (is_plain || Toolchain::is_wired_in(dependency)))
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
