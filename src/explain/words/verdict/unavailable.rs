//! What is missing or cannot be built here, and failures that only the proof can tell.

use indexmap::IndexSet;

use super::{Rest, Story, Wording, bounds, through};
use crate::description::Stanza;
use crate::explain::data::{
    Cause, CauseKind, DeadEnd, Demand, Explanation, Hint, Need, Obstacle, Trail,
};
use crate::explain::words::trails::{self, bound, release};
use crate::explain::words::{explanation, obstacles, phrases};

impl<'w> Wording<'w> {
    pub(super) fn without_trail(&self) -> Story<'w> {
        let Explanation { headline, summary, obstacles, hints, .. } = self.explanation;
        if let [Hint::FreezeAnew { file, series }] = &hints[..] {
            let other =
                series.as_ref().map_or("another compiler".to_owned(), |it| format!("GHC {it}"));
            let sentences =
                vec![format!("It pins a base that {} does not come with.", self.at.compiler())];
            return Story {
                headline: format!("{file} was made for {other}"),
                sentences,
                rest: Rest::Detail(Vec::new()),
            };
        }
        let (bounds, missing): (Vec<_>, Vec<_>) =
            obstacles.iter().partition(|it| matches!(it.need, Need::Bound { .. }));
        let headline = match &self.situation.constraint {
            Some(constraint) => bounds::asking(constraint) + explanation::UNMET,
            None if missing.is_empty() => headline.clone(),
            None => return self.missing(&missing, bounds),
        };
        let rest = if explanation::causes_tell_all(self.explanation) {
            Vec::new()
        } else {
            Vec::from_iter(obstacles)
        };
        Story { headline, sentences: summary.clone(), rest: Rest::Detail(rest) }
    }

    fn missing(&self, missing: &[&'w Obstacle], bounds: Vec<&'w Obstacle>) -> Story<'w> {
        let names: IndexSet<_> = missing.iter().map(|obstacle| obstacle.need.name()).collect();
        if names.len() > 1 && missing.iter().all(|it| it.stanza == Stanza::ImplicitSetup) {
            return self.implied_setup(&names, [missing, &bounds].concat());
        }
        let needed = match names.len() {
            1 => self.at.lacking(&missing[0].need),
            _ => format!("{}, which are missing", phrases::some_of(&names, "more")),
        };
        // The proof has the user's own lines, the names that may be meant, and every flag.
        let says_more =
            |cause: &Cause| !cause.locations.is_empty() || cause.kind == CauseKind::Flag;
        let is_proof_better = self.explanation.causes.iter().any(says_more)
            && explanation::causes_tell_all(self.explanation);
        let (sentences, rest) = match names.len() {
            _ if is_proof_better => (self.explanation.summary.clone(), Rest::Detail(Vec::new())),
            // Until that is there, no bound matters.
            1 => (Vec::from_iter(obstacles::needed_by(missing)), Rest::Detail(bounds)),
            _ => (Vec::new(), Rest::Cause([missing, &bounds].concat())),
        };
        Story { headline: format!("{} needs {needed}", self.target()), sentences, rest }
    }

    /// No line has the missing `names`, so a table of places would only puzzle.
    fn implied_setup(&self, names: &IndexSet<&str>, obstacles: Vec<&'w Obstacle>) -> Story<'w> {
        let owner = phrases::release(&obstacles[0].package, Some(&obstacles[0].version));
        let (count, nowhere) = (names.len(), self.at.nowhere());
        let reason = format!(
            "For a Custom `build-type` without `custom-setup`, Cabal assumes {}.",
            phrases::some_of(names, "more")
        );
        Story {
            headline: format!(
                "the setup script of {owner} needs {count} packages that are {nowhere}"
            ),
            sentences: vec![reason],
            rest: Rest::Detail(obstacles),
        }
    }

    pub(super) fn excluded(&self, trail: &Trail) -> Story<'w> {
        let DeadEnd::Excluded { package, version, is_platform, mark, .. } = &trail.end else {
            return self.without_trail();
        };
        let verdict = match (is_platform, mark) {
            (true, _) => {
                format!("cannot be built on {}", phrases::system(self.at.toolchain.platform()))
            }
            (false, Some(_)) => "is marked as broken".to_owned(),
            (false, None) => format!("cannot be built with {}", self.at.compiler()),
        };
        let mut sentences = vec![format!("{}.", trails::exclusion(&trail.end))];
        let is_partial = |it: &&Demand| !it.components.is_empty() || !it.flags.is_empty();
        let partial = trail.demands.last().filter(is_partial);
        sentences.extend(partial.map(|it| format!("{} {}.", release(it), trails::needs(it))));
        let path =
            Vec::from_iter(trail.demands.iter().map(|it| &it.package).chain([package]).cloned());
        sentences.extend(through(&path).map(|way| format!("{} needs {package} {way}.", path[0])));
        sentences
            .extend(trail.demands.last().filter(|last| !last.range.contains(version)).map(|last| {
            format!(
                "{} only admits {}, which lacks that guard, but is unlikely to be more portable.",
                release(last),
                bound(last)
            )
        }));
        let headline = match trail.demands[..] {
            [] => format!("{} {verdict}", self.target()),
            _ => format!("{} needs {package}, which {verdict}", self.target()),
        };
        Story { headline, sentences, rest: Rest::Further(self.others(trail)) }
    }
}
