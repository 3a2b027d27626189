//! The advice in words.

use indexmap::IndexSet;

use super::Surroundings;
use super::fixes;
use super::phrases::{self, list, on_or_off};
use crate::explain::data::{
    Advice, BrokenBound, Change, Explanation, Fix, Hint, SituationKind, Suggestion,
};
use crate::toolchain::Toolchain;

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
            Advice::Hint(hint) => (about_hint(&explanation.hints[hint], at), None),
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
    all.splice(..0, about_hpack(explanation, at).map(|text| Suggestion { text, fix: None }));
    all
}

/// A clause for something to do, or else a whole sentence.
fn about_hint(hint: &Hint, at: &Surroundings<'_>) -> Result<String, String> {
    match hint {
        Hint::OtherCompiler(compiler) => {
            let which = if compiler < at.toolchain.compiler() { "last" } else { "nearest" };
            Ok(format!("use {}, the {which} compiler with a plan.", phrases::compiler(compiler)))
        }
        Hint::LaterCompiler(compiler) => {
            Ok(format!("use {} or later.", phrases::compiler(compiler)))
        }
        Hint::LaterRelease { package, version } => {
            Ok(format!("use the later release {package}-{version}, which has a plan."))
        }
        Hint::OtherSystem(_) => Err("It has a plan on Linux.".to_owned()),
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
            format!("No GHC from {oldest} on has a plan.")
        }
        _ => "No relaxation of bounds will make it build.".to_owned(),
    }
}

/// No fix edits a file that hpack has made, so the user is told where to.
fn about_hpack(explanation: &Explanation, at: &Surroundings<'_>) -> Option<String> {
    let owners = explanation.obstacles.iter().map(|obstacle| &*obstacle.package);
    let generated: IndexSet<_> = owners.filter(|name| at.generated.contains(name)).collect();
    (!generated.is_empty()).then(|| {
        "Widen your own bounds in package.yaml, from which hpack makes the .cabal file.".to_owned()
    })
}

/// What a fix does, as a clause that its options or edits follow.
fn lead(explanation: &Explanation, fix: &Fix, at: &Surroundings<'_>) -> String {
    let situation = &explanation.situation;
    let settings: Vec<_> = fix.changes.iter().filter_map(|it| setting(explanation, it)).collect();
    let has = |is_meant: fn(&Change) -> bool| fix.changes.iter().any(is_meant);
    let is_widening = has(|change| matches!(change, Change::WidenRange { .. }));
    let is_relaxing = has(|change| change.relaxation().is_some());
    let bounds = if fix.broken_bounds.len() == 1 { "bound" } else { "bounds" };
    let action = match situation.kind {
        _ if fix.broken_bounds.is_empty() => None,
        _ if is_widening && is_relaxing => Some("widen your own bounds".to_owned()),
        _ if is_widening => Some(format!("widen your {bounds}")),
        SituationKind::NewCompiler
        | SituationKind::Revised
        | SituationKind::OldCompiler
        | SituationKind::Abandoned => Some("try it anyway".to_owned()),
        _ => Some(format!("lift the {bounds}")),
    };
    let actions = match action {
        // The flags that a relaxation has to set are plain to see among its options.
        Some(action) if situation.flag.is_none() => vec![action],
        action => settings.into_iter().chain(action).collect(),
    };
    let is_plain = matches!(situation.kind, SituationKind::NewCompiler | SituationKind::Abandoned)
        || fix.broken_bounds.len() > MAX_TAKEN;
    let joint =
        if actions.last().is_some_and(|it| it.starts_with("try")) { " with" } else { ", to get" };
    let taken = taken(fix, at, is_plain).filter(|_| !(is_widening && is_relaxing));
    let taken = taken.map(|taken| format!("{joint} {taken}")).unwrap_or_default();
    let remarks = remarks(fix).map(|remarks| format!(" (that {remarks})")).unwrap_or_default();
    let is_doubtful = situation.kind == SituationKind::Abandoned && !fix.broken_bounds.is_empty();
    let doubt = if is_doubtful { ", though it may well not compile" } else { "" };
    format!("{}{taken}{remarks}{doubt}", list(&actions, "and"))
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
