//! A package that has had no release for years.

use super::{Rest, Story, Wording};
use crate::explain::data::{DeadEnd, Demand, Hint, LastRelease, Trail};
use crate::explain::words::trails::{bound, needs, release};
use crate::repository::Timestamp;
use crate::toolchain::series_with;

pub(super) fn last_released(LastRelease { time, may_be_earlier, .. }: &LastRelease) -> String {
    let when = if *may_be_earlier { " or earlier" } else { "" };
    format!("last released in {}{when}", Timestamp(*time).year())
}

impl<'w> Wording<'w> {
    pub(super) fn abandoned(&self, last: &LastRelease, first: &Demand, trail: &Trail) -> Story<'w> {
        let (package, date, tie) =
            (&last.package, last_released(last), self.tie(last, first, trail));
        let headline = match self.situation.path.first() == Some(package) {
            true => format!("{package}, {date}, {tie}"),
            false => format!("{} needs {package}, which was {date} and {tie}", self.target()),
        };
        let (mut sentences, mut rest) = (Vec::new(), self.others(trail));
        let is_own = first.package == *package;
        let subject = if is_own { release(first) } else { self.subject(first) };
        match &trail.demands[1..] {
            [] if trail.is_on_compiler() => {
                sentences.push(format!("{subject} {}.", self.limits(first, trail, &mut rest)))
            }
            [] => {
                sentences.push(format!("{subject} {}{}.", needs(first), self.at.ending(&trail.end)))
            }
            // The headline has that bound already.
            _ if is_own => {}
            _ => sentences.push(format!("{subject} {}.", needs(first))),
        }
        sentences.extend(self.at.hops(first, trail));
        sentences.extend(self.origin(first));
        Story { headline, sentences, rest: Rest::Further(rest) }
    }

    /// What keeps the package in the past.
    fn tie(&self, last: &LastRelease, first: &Demand, trail: &Trail) -> String {
        let (is_own, is_direct) = (first.package == last.package, trail.demands.len() == 1);
        let needed = match &self.situation.holder {
            _ if is_own => bound(first),
            Some(holder) if !first.is_newest => bound(holder),
            _ => first.package.clone(),
        };
        let working = self.explanation.hints.iter().find_map(Hint::other_compiler);
        let is_setup = is_direct && matches!(trail.end, DeadEnd::SetupCabal { .. });
        let compiler = self.at.compiler();
        match trail.last_ghc().filter(|_| trail.accounts_for(working)) {
            _ if is_setup && is_own => format!("has a setup script too old for {compiler}"),
            _ if is_setup => format!("needs {needed}, whose setup script is too old"),
            Some(series)
                if is_own
                    && is_direct
                    && series_with(&first.dependency, &first.range).len() == 1 =>
            {
                format!("needs GHC {series}")
            }
            Some(series) if is_own && is_direct => format!("needs GHC {series} or older"),
            // Older releases within the bound can reach further, unless a search has said otherwise.
            Some(series) if working.is_some() => {
                format!("needs {needed}, which stops at GHC {series}")
            }
            _ if is_own && trail.is_on_compiler() => format!("does not admit {compiler}"),
            _ if trail.is_too_old() => {
                format!("needs {needed}, which is too old for {compiler}")
            }
            _ => format!("is tied to {needed}"),
        }
    }
}
