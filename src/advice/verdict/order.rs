//! What to advise, and in which order. A user pastes the first fix.

use indexmap::IndexSet;

use crate::description::Compiler;
use crate::explain::{
    Advice, BrokenBound, Cap, Change, Explanation, Fix, Hint, LastRelease, Need, Obstacle,
};
use crate::explain::{Shortfall, SituationKind};
use crate::toolchain::is_near;
use crate::version::{Operator, Range};

/// More relaxations than this will not revive an ancient package, nor twice as many a later one.
const MAX_REVIVING: usize = 3;
/// A doubtful fix with more relaxations than this is not worth the room.
const MAX_DOUBTFUL: usize = 10;

pub(in crate::advice) fn advice(explanation: &Explanation, own: &Compiler) -> Vec<Advice> {
    let Explanation { situation, fixes, hints, obstacles, .. } = explanation;
    let hints_at = |place: Place| {
        let meant = (0..hints.len()).filter(|&at| place_of(&hints[at], explanation) == Some(place));
        Vec::from_iter(meant.map(Advice::Hint))
    };
    let [first, mut elsewhere, mut last] =
        [Place::First, Place::Elsewhere, Place::Last].map(hints_at);
    let is_published = || obstacles.iter().all(|obstacle| obstacle.location.is_none());
    let is_final = match situation.kind {
        SituationKind::Platform | SituationKind::Broken => true,
        SituationKind::Missing => is_published() && first.is_empty() && last.is_empty(),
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
    [first, verdict, ways_out, last].concat()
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
        Hint::Misspelt { .. } | Hint::LaterRelease { .. } | Hint::FreezeAnew { .. } => Place::First,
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
    let is_doubtful = situation.kind == Revised || !matches!(relaxations[..], [Advice::Fix(_), ..]);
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

/// What to say of the `best` fix that breaks bounds.
fn relaxations(explanation: &Explanation, best: usize, own: &Compiler) -> Vec<Advice> {
    let Explanation { situation, fixes, obstacles, .. } = explanation;
    if situation.kind == SituationKind::Abandoned {
        return vec![if is_hopeless(explanation) {
            Advice::Hopeless(best)
        } else {
            Advice::Doubtful(best)
        }];
    }
    // Even the compiler that has a plan does without the release that the fix would force.
    let is_shunned = situation
        .alternative
        .as_ref()
        .is_some_and(|older| obstacles.iter().any(|it| it.path.contains(&older.package)));
    if situation.constraint.is_none()
        && (is_shunned || is_risky(&fixes[best], obstacles) || is_leap(explanation, own))
    {
        let is_long =
            fixes[best].changes.iter().filter_map(Change::relaxation).count() > MAX_DOUBTFUL;
        return vec![if is_long { Advice::Hopeless(best) } else { Advice::Doubtful(best) }];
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
    obstacles.len() > MAX_REVIVING
        || (obstacles.len() == MAX_REVIVING && (is_long_broken || upgrades(obstacles) > 1))
}

/// How many libraries that do not come with the compiler have to leave their bounds.
fn upgrades(obstacles: &[Obstacle]) -> usize {
    let is_upgrade = |it: &&Obstacle| {
        !it.stanza.is_setup()
            && matches!(&it.need, Need::Bound { reason, .. } if *reason != Shortfall::Installed)
    };
    obstacles.iter().filter(is_upgrade).map(|it| it.need.name()).collect::<IndexSet<_>>().len()
}

/// Whether something is to go far past its last compiler and to new major versions of its libraries
/// at once, or to a platform that one of those ruled out. Its own author can be bolder.
fn is_leap(Explanation { situation, obstacles, hints, .. }: &Explanation, own: &Compiler) -> bool {
    let working = hints.iter().find_map(Hint::other_compiler);
    let is_far = working.is_none_or(|it| !is_near(it.version(), own.version()));
    let is_authors = obstacles.iter().any(|it| it.location.is_some());
    let bearable = if is_authors { MAX_REVIVING } else { 0 };
    match &situation.trail {
        Some(trail) if trail.is_platform() => obstacles.len() > bearable + 1,
        _ => {
            situation.kind == SituationKind::NewCompiler && is_far && upgrades(obstacles) > bearable
        }
    }
}

/// Whether a fix breaks bounds that are nearly always meant: a lower one, the pins of packages that
/// are released in lockstep, or one on GHC's own API, which changes with each series.
fn is_risky(fix: &Fix, obstacles: &[Obstacle]) -> bool {
    let is_pin = |it: &&BrokenBound| matches!(it.range, Range::Compare(Operator::Equal, _));
    fix.broken_bounds.iter().any(BrokenBound::is_lower)
        || fix.broken_bounds.iter().filter(is_pin).count() > 1
        || obstacles.iter().any(Obstacle::is_on_ghc_api)
}
