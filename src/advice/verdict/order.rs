//! What to advise, and in which order. A user pastes the first fix.

use super::odds::relaxations;
use crate::description::Compiler;
use crate::explain::{Advice, Cap, CauseKind, Explanation, Hint, Need, SituationKind};

pub(in crate::advice) fn advice(explanation: &Explanation, own: &Compiler) -> Vec<Advice> {
    let Explanation { situation, fixes, hints, obstacles, causes, .. } = explanation;
    let hints_at = |place: Place| {
        let meant = (0..hints.len()).filter(|&at| place_of(&hints[at], explanation) == Some(place));
        Vec::from_iter(meant.map(Advice::Hint))
    };
    let [first, mut elsewhere, mut last] =
        [Place::First, Place::Elsewhere, Place::Last].map(hints_at);
    let is_published = || obstacles.iter().all(|obstacle| obstacle.location.is_none());
    let is_foreign_component = causes.iter().any(|it| it.kind == CauseKind::Component)
        && causes.iter().all(|it| it.locations.is_empty());
    let is_final = match situation.kind {
        SituationKind::Platform | SituationKind::Broken => true,
        SituationKind::Missing => is_published() && first.is_empty() && last.is_empty(),
        // The proof names what is wrong, and the search for a fix has tried every relaxation.
        SituationKind::Other => is_foreign_component && hints.is_empty(),
        _ => false,
    };
    let verdict = Vec::from_iter((is_final && fixes.is_empty()).then_some(Advice::NoFix));
    let lacks_extension = obstacles.iter().any(|it| matches!(it.need, Need::Extension(_)));
    if is_final && lacks_extension && elsewhere.is_empty() {
        elsewhere.push(Advice::NoCompiler);
    }
    let ways_out = ways_out(explanation, elsewhere, own);
    if ways_out.iter().any(|it| matches!(it, Advice::Hopeless(_))) {
        // The obstacles that they are about are not told.
        last.retain(|it| !matches!(it, Advice::Hint(at) if matches!(hints[*at], Hint::UnusedComponent { .. })));
    }
    let mut all = [first, verdict, ways_out, last].concat();
    // Only GHC's other releases were tried.
    all.retain(|advice| own.is_ghc() || !matches!(advice, Advice::NoCompiler));
    all
}

/// Where a hint goes in the advice.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    First,
    /// It is about a plan elsewhere, and goes before or after the fixes.
    Elsewhere,
    Last,
}

/// `None` for one that the reason has told already, or that is only for the curious.
fn place_of(hint: &Hint, Explanation { situation, .. }: &Explanation) -> Option<Place> {
    Some(match hint {
        Hint::UpdateIndex if situation.index_end.is_some() => return None,
        Hint::UpdateIndex if situation.kind == SituationKind::Disagreement => Place::Last,
        Hint::UpdateIndex | Hint::IndexEndsEarly { .. } | Hint::HiddenByIndexState { .. } => {
            Place::First
        }
        Hint::Misspelt { .. }
        | Hint::AssumedSetup { .. }
        | Hint::ToolOutOfRange { .. }
        | Hint::UnlistedPackage { .. }
        | Hint::LaterRelease { .. }
        | Hint::FreezeAnew { .. } => Place::First,
        Hint::OtherSystem(_) if situation.alternative.is_some() => return None,
        Hint::OtherSystem(_) if situation.kind == SituationKind::Abandoned => Place::Last,
        Hint::OtherCompiler(_) | Hint::LaterCompiler(_) | Hint::OtherSystem(_) => Place::Elsewhere,
        Hint::UnusedComponent { .. }
        | Hint::UseIndex
        | Hint::Stopped
        | Hint::Capped(Cap::Missing) => Place::Last,
        _ => return None,
    })
}

/// The fixes that are worth showing, among the hints about a plan `elsewhere`.
fn ways_out(explanation: &Explanation, mut elsewhere: Vec<Advice>, own: &Compiler) -> Vec<Advice> {
    use SituationKind::{Abandoned, HeldBack, NewCompiler, OldCompiler, Revised, Switch};
    let Explanation { situation, fixes, .. } = explanation;
    let is_setting = |&at: &usize| fixes[at].broken_bounds.is_empty();
    let (settings, relaxing): (Vec<_>, Vec<_>) = (0..fixes.len()).partition(is_setting);
    let has_two_premises = situation.constraint.is_some() && situation.flag.is_some();
    let room = if relaxing.is_empty() || has_two_premises { 2 } else { 1 };
    let settings = Vec::from_iter(settings.into_iter().take(room).map(Advice::Fix));
    if let (Switch, Some(flag)) = (situation.kind, &situation.flag) {
        // Nobody wants the old side of a switch at the price of forcing its old dependencies.
        let flipping = fixes.iter().position(|fix| fix.sets_flag(&flag.package, &flag.name));
        return flipping.map_or(elsewhere, |at| vec![Advice::Fix(at)]);
    }
    let Some(&best) = relaxing.first() else { return [settings, elsewhere].concat() };
    let relaxations = relaxations(explanation, best, own);
    let is_doubtful = !matches!(relaxations[..], [Advice::Fix(_), ..]);
    if is_doubtful
        && matches!(situation.kind, Abandoned | Revised | NewCompiler)
        && elsewhere.is_empty()
        && !explanation.hints.contains(&Hint::UseIndex)
    {
        elsewhere.push(Advice::NoCompiler);
    }
    let is_under_flag =
        situation.trail.iter().flat_map(|it| &it.demands).any(|it| !it.flags.is_empty());
    match situation.kind {
        _ if situation.constraint.is_some() => [settings, relaxations, elsewhere],
        // A published release that asks for a later compiler uses something of it.
        OldCompiler if fixes[best].edits.is_empty() && !elsewhere.is_empty() => {
            [settings, elsewhere, Vec::new()]
        }
        _ if is_doubtful && situation.flag.is_some() => [settings, elsewhere, relaxations],
        _ if is_doubtful => [elsewhere, settings, relaxations],
        // Whoever asks for a feature would rather have it, if it only lags behind the compiler.
        NewCompiler | HeldBack => [relaxations, settings, elsewhere],
        _ if situation.flag.is_some() || is_under_flag => [settings, relaxations, elsewhere],
        _ => [relaxations, settings, elsewhere],
    }
    .concat()
}
