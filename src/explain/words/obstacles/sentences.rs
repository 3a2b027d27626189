//! The bounds that take a sentence each, as a table has no room for their reasons.

use indexmap::IndexMap;

use super::table::routes;
use crate::explain::data::{Obstacle, Trail};
use crate::explain::words::trails::{self, aside};
use crate::explain::words::{Surroundings, phrases};

/// What is said of a package that a target needs itself.
pub(super) const DIRECT: &str = " (a dependency)";

/// A sentence for each bound, with all who have it. A reason is given once.
pub(super) fn one_by_one<'t>(
    obstacles: &[&'t Obstacle],
    told: Option<&'t Trail>,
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
    // The user's own come first, and then a short trail, as it can be the end of a longer one.
    by_need.sort_by_cached_key(|_, (trail, _)| {
        (trail.demands[0].location.is_none(), trail.demands.len())
    });
    let (mut before, mut last_owners) = (Vec::from_iter(told), Vec::new());
    let sentence = |(needs, (trail, owners)): (String, (&'t Trail, Vec<String>))| {
        let reason = at.in_passing(trail, &before);
        before.push(trail);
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
    by_need.into_iter().map(sentence).collect()
}

pub(super) fn cut(sentences: &mut Vec<String>, most: usize) {
    if sentences.len() > most {
        let rest = sentences.drain(most..).count();
        sentences[most - 1] += &format!(" `--verbose` lists {rest} more like that.");
    }
}
