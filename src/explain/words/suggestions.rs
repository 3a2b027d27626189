//! The advice in words.

use indexmap::IndexSet;

use super::Surroundings;
use super::leads::{lead, widened};
use super::phrases::{self, some_of};
use crate::description::Compiler;
use crate::explain::data::{
    Advice, Explanation, Fix, Hint, Need, Obstacle, SituationKind, Suggestion, Trail,
};
use crate::toolchain::Toolchain;

/// Up to this many relaxations are given up for what they do, and not for their number.
const SHORT_FIX: usize = 3;

pub(super) fn all(
    explanation: &Explanation,
    advice: &[Advice],
    at: &Surroundings<'_>,
) -> Vec<Suggestion> {
    let shipped = shipped(explanation, at).map(|text| Suggestion { text, fix: None });
    let mut is_alternative = shipped.is_some();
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
    let mut all: Vec<_> = shipped.into_iter().chain(advice.iter().map(&mut suggestion)).collect();
    let first =
        all.iter().enumerate().find_map(|(at, it)| Some((at, explanation.fixes.get(it.fix?)?)));
    if let Some((position, fix)) = first {
        let remark = |text| Suggestion { text, fix: None };
        all.splice(position + 1..position + 1, about_flags(explanation, fix).map(remark));
        all.splice(position..position, about_hpack(fix, at).map(remark));
    }
    all
}

/// To use the compiler's own copy of a published target that does not suit it.
fn shipped(Explanation { situation, .. }: &Explanation, at: &Surroundings<'_>) -> Option<String> {
    let trail =
        situation.trail.as_ref().filter(|it| it.is_too_old() && situation.path.len() == 1)?;
    let package = &trail
        .demands
        .first()
        .filter(|it| it.location.is_none() && situation.flag.is_none())?
        .package;
    let own = &at.toolchain.installed().named(package).last()?.version;
    Some(format!("Use {package}-{own}, which comes with {}.", at.compiler()))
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
        Hint::OtherCompiler(compiler) => Ok(other_compiler(compiler, explanation, at)),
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

fn other_compiler(compiler: &Compiler, explanation: &Explanation, at: &Surroundings<'_>) -> String {
    let Explanation { situation, hints, .. } = explanation;
    let (own, series) = (at.toolchain.compiler(), compiler.version().series());
    // The last release of a later series is named, where an earlier one may do as well.
    let which = match series > own.version().series() {
        true => "of the nearest series",
        false if compiler < own => "the last compiler",
        false => "the last of this series",
    };
    let mut text = format!("use {}, {which} with a plan.", phrases::compiler(compiler));
    // With a plan on Linux, the older release is that plan's. With an old index, it is one of many.
    let is_meant =
        situation.index_end.is_none() && !hints.iter().any(|it| matches!(it, Hint::OtherSystem(_)));
    let older = situation
        .alternative
        .iter()
        .filter(|_| is_meant)
        .map(|it| format!("the older {}-{}", it.package, it.version));
    let flipped =
        situation.flipped_elsewhere.iter().map(|(package, flags)| format!("{flags} for {package}"));
    let surprises = Vec::from_iter(older.chain(flipped));
    if !surprises.is_empty() {
        text += &format!(" That plan has {}.", some_of(surprises, "more"));
    }
    text
}

fn verdict(explanation: &Explanation, advice: Advice, at: &Surroundings<'_>) -> String {
    match advice {
        Advice::Hopeless(fix) => hopeless(explanation, &explanation.fixes[fix], at),
        Advice::NoCompiler => {
            let oldest = Toolchain::builtin_compilers().swap_remove(0).version().series();
            format!("No GHC from {oldest} on has a plan.")
        }
        _ => no_fix(explanation, at),
    }
}

fn no_fix(Explanation { situation, obstacles, .. }: &Explanation, at: &Surroundings<'_>) -> String {
    if obstacles.iter().any(|it| matches!(it.need, Need::SystemLibrary { .. })) {
        let advice = "install what pkg-config lacks, with its development files";
        return format!("No relaxation of bounds helps: {advice}.");
    }
    let system = phrases::system(at.toolchain.platform());
    let on = if situation.kind == SituationKind::Platform {
        format!(" on {system}")
    } else {
        String::new()
    };
    format!("No relaxation of bounds will make it build{on}.")
}

/// The revision that brought the bound of the main cause, if little else is in the way.
pub(super) fn deciding_revision(explanation: &Explanation) -> Option<&Hint> {
    let Explanation { situation, obstacles, hints, .. } = explanation;
    let first =
        situation.trail.as_ref()?.demands.first().filter(|_| obstacles.len() <= SHORT_FIX)?;
    hints.iter().find(|hint| {
        matches!(hint, Hint::Revision { package, dependency, .. }
            if *package == first.package && *dependency == first.dependency)
    })
}

/// A long fix is hopeless for its length, and a short one for what it does.
fn hopeless(explanation: &Explanation, fix: &Fix, at: &Surroundings<'_>) -> String {
    let pairs: IndexSet<_> =
        fix.broken_bounds.iter().map(|it| (&it.package, &it.dependency)).collect();
    let (count, compiler) = (pairs.len(), at.compiler());
    if count > SHORT_FIX || explanation.situation.kind != SituationKind::Abandoned {
        return format!(
            "A plan for {compiler} would take {count} relaxations, and is unlikely to compile. `--verbose` lists them."
        );
    }
    let deed = match deciding_revision(explanation) {
        Some(_) => "undo that revision",
        None => "skip years of breaking changes",
    };
    match &fix.args[..] {
        [only] if count == 1 && fix.edits.is_empty() => {
            format!("`{only}` gives a plan, but that would {deed}, and is unlikely to compile.")
        }
        _ => format!("A fix would {deed}, and is unlikely to compile. `--verbose` shows it."),
    }
}

/// No fix edits a file that hpack has made, so the user is told what to write where.
fn about_hpack(fix: &Fix, at: &Surroundings<'_>) -> Option<String> {
    let bounds = fix.broken_bounds.iter().filter(|it| at.generated.contains(&&*it.package));
    let ends = Some(widened(bounds)).filter(|ends| !ends.is_empty())?;
    Some(format!(
        "Your .cabal files come from hpack: widen the bounds to {} in the package.yaml beside each, and run hpack.",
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
