//! What to advise, and in which order. A user pastes the first fix.

use crate::explain::{Advice, BrokenBound, Explanation, Fix, Hint, LastRelease, SituationKind};

/// More relaxations than this will not revive an ancient package, nor twice as many a later one.
const MAX_REVIVING: usize = 3;

pub(in crate::advice) fn advice(explanation: &Explanation) -> Vec<Advice> {
    let Explanation { situation, fixes, hints, .. } = explanation;
    let positions = |is_meant: &dyn Fn(&Hint) -> bool| {
        Vec::from_iter((0..hints.len()).filter(|&at| is_meant(&hints[at])).map(Advice::Hint))
    };
    let first = positions(&|hint| match hint {
        // The reason says so already.
        Hint::UpdateIndex => situation.index_end.is_none(),
        Hint::Misspelt { .. } | Hint::LaterRelease { .. } | Hint::FreezeAnew { .. } => true,
        Hint::IndexEndsEarly { .. } | Hint::HiddenByIndexState { .. } => true,
        _ => false,
    });
    let elsewhere = positions(&|hint| {
        matches!(hint, Hint::OtherCompiler(_) | Hint::LaterCompiler(_) | Hint::OtherSystem(_))
    });
    let last = positions(&|hint| {
        matches!(hint, Hint::UnusedComponent { .. } | Hint::UseIndex | Hint::Stopped)
    });
    let is_final = matches!(situation.kind, SituationKind::Platform | SituationKind::Broken)
        || (situation.kind == SituationKind::Missing && situation.last_release.is_some());
    let verdict = Vec::from_iter((is_final && fixes.is_empty()).then_some(Advice::NoFix));
    [first, verdict, ways_out(explanation, elsewhere), last].concat()
}

/// The fixes that are worth showing, among the hints about a plan `elsewhere`.
fn ways_out(explanation: &Explanation, mut elsewhere: Vec<Advice>) -> Vec<Advice> {
    let Explanation { situation, fixes, .. } = explanation;
    let is_setting = |&at: &usize| fixes[at].broken_bounds.is_empty();
    let settings: Vec<_> = (0..fixes.len()).filter(is_setting).take(2).map(Advice::Fix).collect();
    let Some(best) = fixes.iter().position(|fix| !fix.broken_bounds.is_empty()) else {
        let is_enough = situation.kind == SituationKind::Switch && !settings.is_empty();
        return [settings, if is_enough { Vec::new() } else { elsewhere }].concat();
    };
    let mut relaxations = vec![Advice::Fix(best)];
    match situation.kind {
        SituationKind::Switch if !settings.is_empty() => return settings,
        SituationKind::OwnBound if situation.constraint.is_some() => {
            return [settings, relaxations, elsewhere].concat();
        }
        SituationKind::Abandoned => {
            elsewhere.extend(elsewhere.is_empty().then_some(Advice::NoCompiler));
            let is_ancient = situation.last_release.as_ref().is_some_and(LastRelease::is_ancient);
            if explanation.obstacles.len() > MAX_REVIVING * if is_ancient { 1 } else { 2 } {
                relaxations = vec![Advice::Hopeless(best)];
            }
        }
        SituationKind::Revised => {
            elsewhere.extend(elsewhere.is_empty().then_some(Advice::NoCompiler))
        }
        // A lower bound is nearly always meant.
        SituationKind::OldCompiler => {}
        _ if fixes[best].broken_bounds.iter().any(BrokenBound::is_lower) => {}
        _ => {
            // A bound that is widened for good can be tried for one run too.
            let is_edit =
                |fix: &Fix| fix.args.is_empty() && fix.broken_bounds.len() <= MAX_REVIVING;
            let plain = Some(best + 1).filter(|&next| next < fixes.len() && is_edit(&fixes[best]));
            relaxations.extend(plain.map(Advice::Fix));
            return [relaxations, Vec::from_iter(settings.first().copied()), elsewhere].concat();
        }
    }
    [Vec::from_iter(settings.first().copied()), elsewhere, relaxations].concat()
}
