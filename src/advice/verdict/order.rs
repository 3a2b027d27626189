//! What to advise, and in which order. A user pastes the first fix.

use crate::explain::{
    Advice, BrokenBound, Cap, Explanation, Fix, Hint, LastRelease, Obstacle, SituationKind,
};
use crate::version::{Operator, Range};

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
        matches!(
            hint,
            Hint::UnusedComponent { .. }
                | Hint::UseIndex
                | Hint::Stopped
                | Hint::Capped(Cap::Missing)
        )
    });
    let is_published = || explanation.obstacles.iter().all(|obstacle| obstacle.location.is_none());
    let is_final = match situation.kind {
        SituationKind::Platform | SituationKind::Broken => true,
        SituationKind::Missing => is_published() && first.is_empty() && last.is_empty(),
        _ => false,
    };
    let verdict = Vec::from_iter((is_final && fixes.is_empty()).then_some(Advice::NoFix));
    [first, verdict, ways_out(explanation, elsewhere), last].concat()
}

/// The fixes that are worth showing, among the hints about a plan `elsewhere`.
fn ways_out(explanation: &Explanation, mut elsewhere: Vec<Advice>) -> Vec<Advice> {
    use SituationKind::{Abandoned, HeldBack, NewCompiler, OldCompiler, Revised, Switch};
    let Explanation { situation, fixes, .. } = explanation;
    let is_setting = |&at: &usize| fixes[at].broken_bounds.is_empty();
    let (settings, relaxing): (Vec<_>, Vec<_>) = (0..fixes.len()).partition(is_setting);
    let room = if relaxing.is_empty() { 2 } else { 1 };
    let settings = Vec::from_iter(settings.into_iter().take(room).map(Advice::Fix));
    if let (Switch, Some(flag)) = (situation.kind, &situation.flag) {
        // Nobody wants the old side of a switch at the price of forcing its old dependencies.
        let flipping = fixes.iter().position(|fix| fix.sets_flag(&flag.package, &flag.name));
        return flipping.map_or(elsewhere, |at| vec![Advice::Fix(at)]);
    }
    let Some(&best) = relaxing.first() else { return [settings, elsewhere].concat() };
    let relaxations = relaxations(explanation, best);
    if matches!(situation.kind, Abandoned | Revised) && elsewhere.is_empty() {
        elsewhere.push(Advice::NoCompiler);
    }
    let is_doubtful = situation.kind == Revised || !matches!(relaxations[..], [Advice::Fix(_), ..]);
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
        _ if situation.flag.is_some() => [settings, relaxations, elsewhere],
        _ => [relaxations, settings, elsewhere],
    }
    .concat()
}

/// What to say of the `best` fix that breaks bounds.
fn relaxations(explanation: &Explanation, best: usize) -> Vec<Advice> {
    let Explanation { situation, fixes, obstacles, .. } = explanation;
    if situation.kind == SituationKind::Abandoned {
        return vec![if is_hopeless(explanation) {
            Advice::Hopeless(best)
        } else {
            Advice::Doubtful(best)
        }];
    }
    if situation.constraint.is_none()
        && (situation.alternative.is_some() || is_risky(&fixes[best], obstacles))
    {
        return vec![Advice::Doubtful(best)];
    }
    // A few bounds that are widened for good can be relaxed for one run instead.
    let is_edit = fixes[best].args.is_empty() && obstacles.len() <= MAX_REVIVING;
    let is_same = |&next: &usize| {
        fixes.get(next).is_some_and(|it| it.broken_bounds == fixes[best].broken_bounds)
    };
    let plain = Some(best + 1).filter(|next| is_edit && is_same(next));
    [best].into_iter().chain(plain).map(Advice::Fix).collect()
}

/// Whether no relaxation is going to revive an abandoned package.
fn is_hopeless(Explanation { situation, obstacles, hints, .. }: &Explanation) -> bool {
    if !situation.last_release.as_ref().is_some_and(LastRelease::is_ancient) {
        return obstacles.len() > 2 * MAX_REVIVING;
    }
    // Someone saw it fail with a compiler older than any of ours, and more is in the way since.
    let is_revised = hints.iter().any(|hint| matches!(hint, Hint::Revision { .. }));
    let is_long_broken = is_revised && hints.iter().all(|hint| hint.other_compiler().is_none());
    obstacles.len() > MAX_REVIVING || (is_long_broken && obstacles.len() > 1)
}

/// Whether a fix breaks bounds that are nearly always meant: a lower one, a target's on GHC's own
/// API, which changes with each series, or the pins of packages that are released in lockstep.
fn is_risky(fix: &Fix, obstacles: &[Obstacle]) -> bool {
    let is_pin = |it: &&BrokenBound| matches!(it.range, Range::Compare(Operator::Equal, _));
    fix.broken_bounds.iter().any(BrokenBound::is_lower)
        || fix.broken_bounds.iter().filter(is_pin).count() > 1
        || obstacles
            .iter()
            .any(|it| it.path.len() == 1 && it.need.name() == "ghc" && !it.stanza.is_optional())
}
