//! A bound that holds a package at old releases, that another package disagrees with, or that a
//! flag or a constraint brings.

use super::{Rest, Story, Wording};
use crate::explain::data::{DeadEnd, Demand, FlagRole, Trail};
use crate::explain::words::explanation::UNMET;
use crate::explain::words::phrases::{self, cite};
use crate::explain::words::trails::{self, bound, needs, release, which};
use crate::request::{Constraint, FlagSettings};
use crate::version::Range;

impl<'w> Wording<'w> {
    pub(super) fn held(&self, first: &Demand, trail: &Trail) -> Story<'w> {
        if let DeadEnd::Rival { demand, path, .. } = &trail.end {
            return self.disagreement(first, trail, (demand, path));
        }
        let (demand, path) = (needs(first) + &self.fate(first, trail), &self.situation.path);
        let headline = match path.len() > 1 && first.location.is_none() {
            true => format!(
                "{} needs {}, whose {} {demand}",
                self.target(),
                first.package,
                which(first)
            ),
            false => format!("{} {demand}", release(first)),
        };
        let sentences = [self.at.hops(first, trail), self.origin(first)].concat();
        Story { headline, sentences, rest: Rest::Further(self.others(trail)) }
    }

    fn disagreement(
        &self,
        first: &Demand,
        trail: &Trail,
        (rival, path): (&Demand, &[String]),
    ) -> Story<'w> {
        let side = |demand: &Demand, path: &[String]| {
            let direct = (path.len() == 2).then(|| format!("a dependency of {}", path[0]));
            format!(
                "{}{} {}.",
                release(demand),
                trails::aside(trails::via(path).or(direct)),
                needs(demand)
            )
        };
        let mut sentences = vec![side(first, &self.situation.path)];
        sentences.extend(self.at.hops(first, &Trail { end: DeadEnd::Unknown, ..trail.clone() }));
        sentences.extend([side(rival, path)].into_iter().chain(self.at.about_rival(&trail.end)));
        let headline = format!(
            "{} and {}{} disagree about {}",
            release(first),
            if rival.is_installed { "the installed " } else { "" },
            release(rival),
            rival.dependency
        );
        Story { headline, sentences, rest: Rest::Further(self.others(trail)) }
    }

    pub(super) fn switch(&self, flag: &FlagRole, first: &Demand, trail: &Trail) -> Story<'w> {
        let is_plain = matches!(self.at.roots[..], [only] if only.name == flag.package);
        let owner = if is_plain { String::new() } else { format!(" of {}", release(first)) };
        let (setting, place) =
            (FlagSettings::word(&flag.name, flag.value), cite(first.location.as_slice()));
        let fate = if trail.is_conclusive() { self.fate(first, trail) } else { UNMET.to_owned() };
        let headline = format!("{setting}{owner} is for {}{place}{fate}", bound(first));
        // Other obstacles count if they are still there once the flag is flipped.
        let shown = self.explanation.fixes.first().filter(|fix| !fix.broken_bounds.is_empty());
        let is_flipping = shown.is_some_and(|fix| fix.sets_flag(&flag.package, &flag.name));
        let rest = if is_flipping { Rest::Further } else { Rest::Detail };
        Story { headline, sentences: self.at.hops(first, trail), rest: rest(self.others(trail)) }
    }

    pub(super) fn constrained(&self, constraint: &Constraint, trail: &Trail) -> Story<'w> {
        let reason = match trail.demands[..] {
            [] => self.at.ending(&trail.end),
            _ => UNMET.to_owned(),
        };
        let sentences = self.at.hops_within(&Range::Any, &trail.demands, &trail.end);
        Story {
            headline: asking(constraint) + &reason,
            sentences,
            rest: Rest::Further(self.others(trail)),
        }
    }

    /// What a headline says about the releases within the `first` bound.
    fn fate(&self, first: &Demand, trail: &Trail) -> String {
        match (trail.demands.get(1), &trail.end) {
            (None, end) => self.at.ending(end),
            (_, DeadEnd::Rival { demand, .. }) => {
                format!(", which does not go with {}", release(demand))
            }
            _ if trail.is_platform() => {
                let system = phrases::system(self.at.toolchain.platform());
                format!(", and no such release can be built on {system}")
            }
            _ if trail.is_too_old() => {
                format!(", and no such release supports {}", self.at.compiler())
            }
            _ if first.is_hopeless => ", and no such release has a plan".to_owned(),
            (Some(next), _) => format!(", which holds it at {}", next.version),
        }
    }
}

pub(super) fn asking(constraint: &Constraint) -> String {
    format!("{} asks for {constraint}", phrases::origin(&constraint.origin))
}
