//! Whether a fix that breaks bounds is worth a try.

use indexmap::IndexSet;

use crate::description::Compiler;
use crate::explain::{Advice, BrokenBound, Change, Explanation, Fix, Hint, LastRelease};
use crate::explain::{Obstacle, SituationKind};
use crate::toolchain::{is_near, series_apart};
use crate::version::{Operator, Range};

/// More relaxations than this will hardly revive an abandoned package.
pub(super) const MAX_REVIVING: usize = 3;
/// A doubtful fix with more relaxations than this is not worth the room.
const MAX_DOUBTFUL: usize = 5;
/// The libraries of the compiler that break their users with nearly every series.
const VOLATILE: [&str; 3] = ["Cabal", "ghc", "template-haskell"];

/// What to say of the `best` fix that breaks bounds.
pub(super) fn relaxations(explanation: &Explanation, best: usize, own: &Compiler) -> Vec<Advice> {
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
        && (situation.kind == SituationKind::Revised
            || is_shunned
            || is_risky(&fixes[best], obstacles)
            || is_leap(explanation, own))
    {
        let is_long = fixes[best].changes.iter().filter_map(Change::relaxation).count()
            > MAX_DOUBTFUL
            || (obstacles.iter().any(|it| it.trail.is_platform()) && obstacles.len() > 1);
        return vec![if is_long { Advice::Hopeless(best) } else { Advice::Doubtful(best) }];
    }
    // A few bounds that are widened for good can be relaxed for one run instead.
    let is_edit = fixes[best].args.is_empty() && obstacles.len() <= MAX_REVIVING;
    let is_same = |&next: &usize| {
        fixes.get(next).is_some_and(|it| it.broken_bounds == fixes[best].broken_bounds)
    };
    let plain = Some(best + 1).filter(|next| is_edit && is_same(next));
    // A new first number stands for a rewrite, so an old release that only just misses may be kept.
    let is_keeping = |&next: &usize| match (&obstacles[..], &fixes[next].broken_bounds[..]) {
        ([only], bounds @ [_, ..]) => {
            only.crosses_first_number() && bounds.iter().all(|it| it.package == only.need.name())
        }
        _ => false,
    };
    let working = explanation.hints.iter().find_map(Hint::other_compiler);
    let is_close = working.is_some_and(|it| series_apart(it.version(), own.version()) <= 1);
    let keeping = (best + 1..fixes.len()).find(is_keeping).filter(|_| is_close);
    let mut all = Vec::from_iter([best].into_iter().chain(plain.or(keeping)).map(Advice::Fix));
    // Nobody is going to port an ancient package to the rewrite.
    if plain.is_none() && situation.last_release.as_ref().is_some_and(LastRelease::is_ancient) {
        all.reverse();
    }
    all
}

/// Whether no relaxation is going to revive an abandoned package.
fn is_hopeless(Explanation { situation, obstacles, hints, .. }: &Explanation) -> bool {
    if !situation.last_release.as_ref().is_some_and(LastRelease::is_ancient) {
        let are_plain = obstacles.iter().all(|it| it.trail.is_on_compiler());
        return obstacles.len() > MAX_REVIVING + usize::from(are_plain);
    }
    if hints.iter().any(|hint| hint.other_compiler().is_some()) {
        return obstacles.len() + upgrades(obstacles).saturating_sub(1) > MAX_REVIVING;
    }
    // It is older than all our compilers. Only its bounds on the stabler libraries are worth a try.
    let is_revised = hints.iter().any(|hint| matches!(hint, Hint::Revision { .. }));
    obstacles.len() >= MAX_REVIVING
        || obstacles.iter().any(|it| is_volatile(it) || it.stanza.is_setup())
        || is_revised
        || (upgrades(obstacles) > 0 && obstacles.iter().any(Obstacle::crosses_series))
}

/// Whether a bound is on something that has changed too much for old code since.
pub(super) fn is_volatile(obstacle: &Obstacle) -> bool {
    let is_rewritten = VOLATILE.contains(&obstacle.need.name()) || obstacle.crosses_first_number();
    is_rewritten && !obstacle.stanza.is_setup()
}

/// How many libraries that do not come with the compiler have to leave their bounds.
fn upgrades(obstacles: &[Obstacle]) -> usize {
    let is_upgrade = |it: &&Obstacle| !it.stanza.is_setup() && !it.keeps_out_installed();
    obstacles.iter().filter(is_upgrade).map(|it| it.need.name()).collect::<IndexSet<_>>().len()
}

/// Whether something is to go far past its last compiler and to new major versions of its libraries
/// at once, or to a platform that one of those ruled out. Its own author can be bolder.
fn is_leap(Explanation { situation, obstacles, hints, .. }: &Explanation, own: &Compiler) -> bool {
    let working = hints.iter().find_map(Hint::other_compiler);
    let is_far = working.is_none_or(|it| !is_near(it.version(), own.version()));
    let is_authors = obstacles.iter().any(|it| it.location.is_some());
    let bearable = if is_authors { MAX_REVIVING } else { 0 };
    let is_ancient = situation.last_release.as_ref().is_some_and(LastRelease::is_ancient);
    if obstacles.iter().any(|it| it.trail.is_platform()) {
        return obstacles.len() > bearable + 1;
    }
    let upgrades = upgrades(obstacles);
    let is_behind = is_far || is_ancient || upgrades >= MAX_REVIVING;
    let is_much = !is_authors && is_behind && obstacles.len() > MAX_REVIVING;
    upgrades > bearable && (is_much || (is_far && situation.kind == SituationKind::NewCompiler))
}

/// Whether a fix breaks bounds that are nearly always meant: a lower one, the pins of packages that
/// are released in lockstep, or one on GHC's own API, which changes with each series.
fn is_risky(fix: &Fix, obstacles: &[Obstacle]) -> bool {
    let is_pin = |it: &&BrokenBound| matches!(it.range, Range::Compare(Operator::Equal, _));
    fix.broken_bounds.iter().any(BrokenBound::is_lower)
        || fix.broken_bounds.iter().filter(is_pin).count() > 1
        || obstacles.iter().any(Obstacle::is_on_ghc_api)
}
