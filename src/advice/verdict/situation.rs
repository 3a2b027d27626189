//! Recognises the situation from the causes, the obstacles and the hints.

use std::cmp::Reverse;
use std::time::Duration;

use indexmap::IndexSet;

use super::premises::{self, Flagged};
use super::{alternative, odds};
use crate::advice::obstacles;
use crate::description::Compiler;
use crate::explain::{DeadEnd, Demand, Explanation, FlagRole, Hint, LastRelease, Need, Obstacle};
use crate::explain::{Situation, SituationKind, Trail};
use crate::plan::Plan;
use crate::problem::{Error, Problem};
use crate::query::FixedFlag;
use crate::request::{Bound, Origin};
use crate::toolchain::is_near;

const YEAR: Duration = Duration::from_secs(365 * 24 * 3600);
/// After this long without a release, the date is worth telling.
const QUIET_YEARS: u32 = 3;
/// With more bounds than this in the way, such a package has fallen far behind.
const QUIET_BOUNDS: usize = 1;
/// More bounds in the way than this are a sign of the times, and not of one decision.
const FEW_BOUNDS: usize = 6;

/// What the searches have shown besides the explanation.
pub(in crate::advice) struct Evidence<'e> {
    pub(in crate::advice) problem: &'e Problem,
    /// The flags that the proof rests on, each with who has set it.
    pub(in crate::advice) flags: Vec<(FixedFlag<'e>, Option<&'e Origin>)>,
    /// The plan that there is without the obstacles.
    pub(in crate::advice) plan: Option<&'e Plan>,
    /// The way to a release that rules itself out, if no relaxation gets past one.
    pub(in crate::advice) exclusion: Option<Trail>,
}

pub(in crate::advice) fn situation(
    evidence: &Evidence<'_>,
    explanation: &Explanation,
) -> Result<Situation, Error> {
    let flagged = flag(evidence, explanation)?;
    if let Some(Flagged { role, switch: trail @ Some(_), .. }) = flagged {
        let kind = SituationKind::Switch;
        return Ok(Situation { kind, trail, flag: Some(role), ..Situation::default() });
    }
    let constrained = premises::constrained(evidence.problem, &explanation.fixes)?;
    let mut situation = match (constrained, &evidence.exclusion) {
        (Some((constraint, trail)), _) => {
            let (kind, trail) = (SituationKind::OwnBound, Some(trail).filter(Trail::has_end));
            Situation { kind, trail, constraint: Some(constraint), ..Situation::default() }
        }
        (_, Some(trail)) => excluded(evidence.problem, trail)?,
        _ => obstructed(evidence, explanation, flagged.is_some())?,
    };
    situation.flag = flagged.map(|Flagged { role, dependencies, .. }| {
        let mut involved = involved(&situation, &explanation.obstacles).into_iter();
        let dependency = involved.find(|name| dependencies.iter().any(|it| it == name));
        FlagRole { dependency: dependency.map(str::to_owned), ..role }
    });
    Ok(situation)
}

/// The packages on the way to the main cause, and then those on the way to each obstacle.
fn involved<'s>(situation: &'s Situation, obstacles: &'s [Obstacle]) -> Vec<&'s str> {
    let mut names = Vec::from_iter(situation.path.iter().map(String::as_str));
    if let Some(Trail { demands, end }) = &situation.trail {
        names.extend(demands.iter().map(|demand| &*demand.dependency));
        if let DeadEnd::Rival { path, demand, .. } = end {
            names.extend(path.iter().chain([&demand.dependency]).map(String::as_str));
        }
    }
    for Obstacle { path, need, .. } in obstacles {
        names.extend(path.iter().map(String::as_str).chain([need.name()]));
    }
    names
}

/// The flag to blame: one that is set, or else a manual one that stays at its default.
fn flag(evidence: &Evidence<'_>, explanation: &Explanation) -> Result<Option<Flagged>, Error> {
    let (problem, mut flags) = (evidence.problem, evidence.flags.clone());
    let has_relaxation = explanation.fixes.iter().any(|fix| !fix.broken_bounds.is_empty());
    // The default of some dependency's flag is only the cause if no bound is.
    flags.retain(|(fixed, origin)| {
        origin.is_some() || !has_relaxation || problem.settled.roots.contains_key(fixed.package)
    });
    flags.sort_by_key(|(_, origin)| origin.is_none());
    flags.iter().find_map(|(fixed, _)| premises::flagged(problem, *fixed).transpose()).transpose()
}

fn excluded(problem: &Problem, trail: &Trail) -> Result<Situation, Error> {
    let kind = if trail.is_platform() { SituationKind::Platform } else { SituationKind::Broken };
    let root = match (trail.demands.first(), &trail.end) {
        (Some(Demand { package, .. }), _) | (_, DeadEnd::Excluded { package, .. }) => Some(package),
        _ => None,
    };
    let path = Vec::from_iter(root.cloned());
    let last_release = quiet_package(problem, &path, &[])?;
    let alternative = match path.first().filter(|_| trail.is_platform()) {
        Some(target) => alternative::other_platform(problem, target)?,
        None => None,
    };
    let trail = Some(trail.clone());
    Ok(Situation { kind, trail, path, last_release, alternative, ..Situation::default() })
}

/// The situation that the obstacles show. A target's age is beside the point `under_flag`.
fn obstructed(
    evidence: &Evidence<'_>,
    explanation: &Explanation,
    under_flag: bool,
) -> Result<Situation, Error> {
    let Explanation { obstacles, hints, .. } = explanation;
    let (problem, working) = (evidence.problem, hints.iter().find_map(Hint::other_compiler));
    let quiet =
        |main: &Obstacle| quiet_package(problem, &main.path[usize::from(under_flag)..], obstacles);
    if let Some(missing) = obstacles.iter().find(|it| !matches!(it.need, Need::Bound { .. })) {
        let (kind, path, last_release) =
            (SituationKind::Missing, missing.path.clone(), quiet(missing)?);
        return Ok(Situation { kind, path, last_release, ..Situation::default() });
    }
    let Some(mut main) = main_obstacle(obstacles) else { return Ok(Situation::default()) };
    let (mut kind, last_release) = (kind_of(main, explanation), quiet(main)?);
    let is_about_age = kind != SituationKind::OldCompiler && !main.trail.is_platform();
    if let Some(last) = last_release.as_ref().filter(|_| is_about_age)
        && is_abandoned(last, obstacles, working, problem.toolchain().compiler())
    {
        kind = SituationKind::Abandoned;
        main = tightest(obstacles, &last.package, working).unwrap_or(main);
    }
    let detour = evidence.plan.map(|plan| alternative::detour(problem, plan, explanation));
    let detour = detour.transpose()?.unwrap_or_default();
    let is_index_old = hints.contains(&Hint::UpdateIndex) && problem.index_predates_compiler()?;
    let holder =
        evidence.plan.map(|plan| obstacles::holder(problem, plan, main)).transpose()?.flatten();
    let later_release = match holder.is_none() && main.is_outdated() && main.path.len() > 1 {
        true => alternative::later_release(problem, &main.package)?,
        false => None,
    };
    Ok(Situation {
        kind,
        trail: Some(main.trail.clone()),
        path: main.path.clone(),
        holder,
        later_release,
        last_release,
        alternative: detour.older_release,
        flipped_elsewhere: detour.flags,
        index_end: problem.catalog.repository.end().filter(|_| is_index_old),
        ..Situation::default()
    })
}

fn kind_of(main: &Obstacle, Explanation { obstacles, hints, .. }: &Explanation) -> SituationKind {
    let is_revised = hints.iter().any(|hint| matches!(hint, Hint::Revision { .. }));
    match &main.trail.end {
        _ if main.trail.is_on_compiler() && is_lower(main) => SituationKind::OldCompiler,
        _ if main.trail.is_platform() => SituationKind::HeldBack,
        _ if is_revised && obstacles.len() <= FEW_BOUNDS => SituationKind::Revised,
        DeadEnd::Rival { .. } => SituationKind::Disagreement,
        _ if obstacles.iter().all(|it| it.location.is_some()) => SituationKind::OwnBound,
        DeadEnd::Constraint(_) | DeadEnd::Target { .. } => SituationKind::Disagreement,
        _ if main.trail.is_on_compiler() => SituationKind::NewCompiler,
        _ => SituationKind::HeldBack,
    }
}

/// A stable package needs no releases. It is only abandoned if it has also fallen far behind.
fn is_abandoned(
    last: &LastRelease,
    obstacles: &[Obstacle],
    working: Option<&Compiler>,
    own: &Compiler,
) -> bool {
    let is_tied =
        obstacles.len() > QUIET_BOUNDS || obstacles.iter().any(|it| it.trail.is_on_compiler());
    // The containers and the bytestring of a later compiler nearly always do.
    let is_stable = |it: &Obstacle| {
        it.keeps_out_installed() && !it.trail.is_on_compiler() && !odds::is_volatile(it)
    };
    let is_mild = obstacles.len() <= odds::MAX_REVIVING && obstacles.iter().all(is_stable);
    working.is_none_or(|it| {
        !is_near(it.version(), own.version()) && !is_mild && (last.is_ancient() || is_tied)
    })
}

fn is_lower(obstacle: &Obstacle) -> bool {
    matches!(&obstacle.need, Need::Bound { range, chosen, .. } if Bound::Lower.excludes(range, chosen))
}

/// The obstacle that says most about the failure. `None` if none has a known reason.
fn main_obstacle(obstacles: &[Obstacle]) -> Option<&Obstacle> {
    let packages = |on_compiler: bool| {
        let alike = obstacles.iter().filter(|it| it.trail.is_on_compiler() == on_compiler);
        alike.map(|it| &it.package).collect::<IndexSet<_>>().len()
    };
    let blames_compiler = packages(true) >= packages(false);
    // A release that only the fix lets in, and all that it needs, is not why there is no plan.
    let is_let_in =
        |name: &String| obstacles.iter().any(|it| it.need.name() == name && it.package != *name);
    let remoteness = |obstacle: &&Obstacle| {
        let Obstacle { trail, path, need, .. } = obstacle;
        let to_rival = if let DeadEnd::Rival { path, .. } = &trail.end { path } else { path };
        let is_sound = trail.is_conclusive()
            && ![path, to_rival].iter().any(|it| it.iter().skip(1).any(is_let_in));
        let is_own_limit = trail.is_on_compiler() && path.len() == 1;
        let is_typical = trail.is_on_compiler() == blames_compiler || obstacle.is_on_ghc_api();
        let weight = [is_sound, trail.is_platform(), is_own_limit, trail.is_too_old(), is_typical];
        (Reverse(weight), path.len(), trail.demands.len(), need.name() != "base")
    };
    obstacles.iter().filter(|it| it.trail.has_end()).min_by_key(remoteness)
}

/// What ties `package` to the last compiler that has a plan, if one obstacle does.
fn tightest<'o>(
    obstacles: &'o [Obstacle],
    package: &String,
    working: Option<&Compiler>,
) -> Option<&'o Obstacle> {
    let ties =
        obstacles.iter().filter(|it| it.path.contains(package) && it.trail.accounts_for(working));
    ties.min_by_key(|Obstacle { trail, path, need, .. }| {
        let is_about_setup = matches!(trail.end, DeadEnd::SetupCabal { .. });
        (is_about_setup, path.len(), trail.demands.len(), trail.last_ghc(), need.name() != "base")
    })
}

/// The first published package of `path` that has had no release for years.
///
/// Among many packages that are in the way, the age of one says little, unless it leads to all.
fn quiet_package(
    problem: &Problem,
    path: &[String],
    obstacles: &[Obstacle],
) -> Result<Option<LastRelease>, Error> {
    // What comes with the compiler lives on there, whatever its last release in the index is.
    let is_shipped = |name: &str| !problem.toolchain().installed().named(name).is_empty();
    for package in path.iter().filter(|&name| problem.own_file(name).is_none() && !is_shipped(name))
    {
        let leads_to_all = obstacles.iter().all(|obstacle| obstacle.path.contains(package));
        let Some(upload) = problem.catalog.repository.last_upload(package)? else { continue };
        let age = upload.now.duration_since(upload.time).unwrap_or_default();
        let years = u32::try_from(age.as_secs() / YEAR.as_secs()).unwrap_or(u32::MAX);
        if years >= QUIET_YEARS && (leads_to_all || obstacles.len() <= FEW_BOUNDS) {
            let (package, time, may_be_earlier) =
                (package.clone(), upload.time, upload.may_be_earlier);
            return Ok(Some(LastRelease { package, time, years, may_be_earlier }));
        }
    }
    Ok(None)
}
