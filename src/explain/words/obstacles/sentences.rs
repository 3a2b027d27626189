//! The bounds that take a sentence each, as a table has no room for their reasons.

use indexmap::IndexMap;

use super::table::routes;
use crate::explain::data::{DeadEnd, Obstacle, Trail};
use crate::explain::words::trails::{self, aside};
use crate::explain::words::{Surroundings, phrases};

/// What is said of a package that a target needs itself.
pub(super) const DIRECT: &str = " (a dependency)";

/// A sentence for each bound, with all who have it. A reason is given once.
pub(super) fn one_by_one<'t>(
    obstacles: &[&'t Obstacle],
    told: Option<&'t Trail>,
    is_short: bool,
    at: &Surroundings<'_>,
) -> Vec<String> {
    let mut by_need = IndexMap::<_, (&Trail, Vec<String>)>::new();
    for obstacle @ Obstacle { package, path, trail, .. } in obstacles {
        let Some(demand) = trail.demands.first() else { continue };
        let owner = match routes(obstacle).into_iter().next() {
            _ if at.takes(demand) => format!("{}, which the fix takes,", trails::release(demand)),
            _ if told
                .is_some_and(|it| it.demands.first().is_some_and(|it| it.package == *package)) =>
            {
                package.clone()
            }
            None if path.len() > 1 => format!("{package}{DIRECT}"),
            via => package.clone() + &aside(via),
        };
        by_need.entry(trails::needs(demand)).or_insert((trail, Vec::new())).1.push(owner);
    }
    // The user's own come first, and last those that only the fix runs into. A short trail comes
    // before a longer one, as it can be the end of that.
    by_need.sort_by_cached_key(|_, (Trail { demands, end }, _)| {
        let is_of_fix = at.takes(&demands[0])
            || matches!(end, DeadEnd::Rival { path, .. } if at.taken_among(path).is_some());
        (demands[0].location.is_none(), is_of_fix, demands.len())
    });
    let mut claims = Vec::from_iter(by_need.into_iter().map(|(needs, (trail, owners))| Claim {
        owners,
        needs,
        trail: Some(trail),
    }));
    if is_short {
        claims = merged(claims, at);
    }
    let (mut before, mut last_owners) = (Vec::from_iter(told), Vec::new());
    let sentence = |Claim { owners, needs, trail }| {
        let reason = trail.map(|trail| at.in_passing(trail, &before)).unwrap_or_default();
        before.extend(trail);
        let is_same = std::mem::replace(&mut last_owners, owners.clone()) == owners;
        match owners.len() {
            1 if is_same => format!("It also {needs}{reason}."),
            1 => format!("{} also {needs}{reason}.", owners[0]),
            _ => {
                let need = needs.replacen("needs", "need", 1).replacen("has a", "have a", 1);
                let owners = owners.iter().map(|owner| owner.trim_end_matches(DIRECT));
                let subject =
                    if is_same { "They".to_owned() } else { phrases::some_of(owners, "others") };
                format!("{subject} also {need}{reason}.")
            }
        }
    };
    claims.into_iter().map(sentence).collect()
}

/// That some packages need something.
struct Claim<'t> {
    owners: Vec<String>,
    needs: String,
    /// The reason, unless `needs` has it.
    trail: Option<&'t Trail>,
}

/// With one claim for all the bounds of the same owners whose releases are simply too old.
fn merged<'t>(claims: Vec<Claim<'t>>, at: &Surroundings<'_>) -> Vec<Claim<'t>> {
    let plain_bound = |claim: &Claim<'t>| {
        let trail = claim.trail.filter(|it| it.demands.len() > 1 && it.is_too_old())?;
        let bound = trails::bound(&trail.demands[0]);
        (claim.needs.strip_prefix("needs ") == Some(&bound)).then_some(bound)
    };
    let mut groups = IndexMap::<_, Vec<Claim<'t>>>::new();
    for (position, claim) in claims.into_iter().enumerate() {
        let key = plain_bound(&claim).map(|_| claim.owners.clone()).ok_or(position);
        groups.entry(key).or_default().push(claim);
    }
    let merge = |mut group: Vec<Claim<'t>>| {
        let bounds = Vec::from_iter(group.iter().filter_map(plain_bound));
        let first = group.swap_remove(0);
        if bounds.len() < 2 {
            return first;
        }
        let needs = format!(
            "needs {}, and no such releases support {}",
            phrases::list(&bounds, "and"),
            at.compiler()
        );
        Claim { needs, trail: None, ..first }
    };
    groups.into_values().map(merge).collect()
}

pub(super) fn cut(sentences: &mut Vec<String>, most: usize) {
    if sentences.len() > most {
        let rest = sentences.drain(most..).count();
        sentences[most - 1] += &format!(" `--verbose` lists {rest} more like that.");
    }
}
