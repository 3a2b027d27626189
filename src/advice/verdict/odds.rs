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
    let (Explanation { situation, obstacles, .. }, fix) = (explanation, &explanation.fixes[best]);
    let is_hopeless = match situation.kind {
        SituationKind::Abandoned => is_past_reviving(explanation),
        _ if is_doubtful(explanation, fix, own) => {
            let is_port = obstacles.len() > 1 && obstacles.iter().any(|it| it.trail.is_platform());
            is_port || fix.changes.iter().filter_map(Change::relaxation).count() > MAX_DOUBTFUL
        }
        _ => return promising(explanation, best, own).into_iter().map(Advice::Fix).collect(),
    };
    vec![if is_hopeless { Advice::Hopeless(best) } else { Advice::Doubtful(best) }]
}

fn is_doubtful(explanation: &Explanation, fix: &Fix, own: &Compiler) -> bool {
    let Explanation { situation, obstacles, .. } = explanation;
    // Even the compiler that has a plan does without the release that the fix would force.
    let mut older = situation.alternative.iter();
    let is_shunned = older.any(|older| obstacles.iter().any(|it| it.path.contains(&older.package)));
    situation.constraint.is_none()
        && (situation.kind == SituationKind::Revised
            || is_shunned
            || is_risky(fix, obstacles)
            || is_leap(explanation, own))
}

/// The `best` fix, and a second one where a reader may well prefer that.
fn promising(explanation: &Explanation, best: usize, own: &Compiler) -> Vec<usize> {
    let Explanation { situation, fixes, obstacles, .. } = explanation;
    // A few bounds that are widened for good can be relaxed for one run instead.
    let is_edit = fixes[best].args.is_empty() && obstacles.len() <= MAX_REVIVING;
    if is_edit
        && fixes.get(best + 1).is_some_and(|it| it.broken_bounds == fixes[best].broken_bounds)
    {
        return vec![best, best + 1];
    }
    let is_ancient = situation.last_release.as_ref().is_some_and(LastRelease::is_ancient);
    match before_rewrite(explanation, own) {
        // Nobody is going to port an ancient package to the rewrite.
        Some(keeping) if is_ancient => vec![keeping, best],
        keeping => [best].into_iter().chain(keeping).collect(),
    }
}

/// The fix that keeps an old release which only just misses the compiler, where the next has a new
/// first number and so may be a rewrite.
fn before_rewrite(explanation: &Explanation, own: &Compiler) -> Option<usize> {
    let [only] = &explanation.obstacles[..] else { return None };
    let working = explanation.hints.iter().find_map(Hint::other_compiler)?;
    let is_keeping = |Fix { broken_bounds, .. }: &Fix| {
        !broken_bounds.is_empty() && broken_bounds.iter().all(|it| it.package == only.need.name())
    };
    let is_close = series_apart(working.version(), own.version()) <= 1;
    let is_rewrite = only.package != only.need.name() && only.crosses_first_number();
    explanation.fixes.iter().position(is_keeping).filter(|_| is_close && is_rewrite)
}

/// Whether no relaxation is going to revive an abandoned package.
fn is_past_reviving(Explanation { situation, obstacles, hints, .. }: &Explanation) -> bool {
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
