//! The sentences under a headline: the story of the main cause, and what is said of every failure.

use super::{Rest, Story, Wording, age};
use crate::explain::data::{
    Alternative, DeadEnd, FlagRole, Hint, Obstacle, Situation, SituationKind, Trail,
};
use crate::explain::words::obstacles::{self, Length};
use crate::explain::words::phrases::{self, shortened};
use crate::explain::words::{explanation, suggestions, trails};
use crate::repository::Timestamp;
use crate::request::FlagSettings;

/// A longer description of a flag is cut at the end of a sentence or a word.
const MAX_DESCRIPTION: usize = 150;
/// After this long without a release, a plan says little about whether a package compiles.
const DOUBTFUL_YEARS: u32 = 4;

impl Wording<'_> {
    pub(super) fn reason(&self, story: &Story<'_>, length: Length) -> Vec<String> {
        let Situation { trail, flag, index_end, .. } = self.situation;
        let mut lines = Vec::from_iter(self.at.early_end.map(explanation::early_end));
        lines.extend(index_end.map(|end| {
            let day = Timestamp(end).day();
            format!(
                "Your index ends on {day}, before that compiler came out: run `cabal update` first."
            )
        }));
        lines.extend_from_slice(&story.sentences);
        lines.extend(
            flag.as_ref().and_then(|flag| about_flag(flag, &story.sentences, trail.as_ref())),
        );
        let untold = Trail::default();
        lines.extend(match &story.rest {
            Rest::Cause(all) => obstacles::told(all, None, length, self.at),
            Rest::Detail(all) if length == Length::Short => self.decisive(all),
            Rest::Further(all) if length == Length::Short && self.is_hopeless => self.decisive(all),
            Rest::Further(all) | Rest::Detail(all) => {
                obstacles::told(all, Some(trail.as_ref().unwrap_or(&untold)), length, self.at)
            }
        });
        lines.extend(
            [self.held_release(&lines), self.alternative(), self.revision()].into_iter().flatten(),
        );
        lines.extend([self.date(), self.without_optional()].into_iter().flatten());
        lines
    }

    /// The last release of a quiet package, unless the headline has it.
    fn date(&self) -> Option<String> {
        let Situation { kind, last_release, .. } = self.situation;
        let last = last_release.as_ref().filter(|_| *kind != SituationKind::Abandoned)?;
        // No bound keeps it from libraries that are years younger.
        let is_unbounded = last.years >= DOUBTFUL_YEARS
            && self.main().is_some_and(|main| main.package != last.package);
        let doubt = if is_unbounded {
            ", so it might not compile with today's libraries anyway"
        } else {
            ""
        };
        Some(format!("{} was {}{doubt}.", last.package, age::last_released(last)))
    }

    /// That the user's own bounds are all that is left without tests and benchmarks, if so.
    fn without_optional(&self) -> Option<String> {
        let (own, others): (Vec<_>, Vec<_>) =
            self.explanation.obstacles.iter().partition(|it| it.location.is_some());
        (!own.is_empty()
            && !others.is_empty()
            && others.iter().all(|it| it.needed_for.is_optional()))
        .then(|| {
            "With `--disable-tests --disable-benchmarks`, only your own bounds are in the way."
                .to_owned()
        })
    }

    /// Of the `untold` obstacles, those that no reader would want hidden: a bound that no release
    /// meets, a target's own on the compiler, and the platform.
    fn decisive(&self, untold: &[&Obstacle]) -> Vec<String> {
        let is_own_limit = |it: &Obstacle| {
            it.path.len() == 1 && it.trail.demands.len() == 1 && it.trail.is_too_old()
        };
        let is_wanted =
            matches!(self.situation.kind, SituationKind::Abandoned | SituationKind::Missing)
                && !self.main().is_some_and(is_own_limit);
        let is_unmeetable = |it: &&Obstacle| {
            it.trail.demands.len() == 1 && matches!(it.trail.end, DeadEnd::NoRelease(_))
        };
        let mut all = untold.iter().copied();
        let own = all
            .clone()
            .find(is_unmeetable)
            .or_else(|| all.find(|it| is_wanted && is_own_limit(it)));
        let mut lines =
            obstacles::told(own.as_slice(), Some(&Trail::default()), Length::Short, self.at);
        let is_told = self.situation.trail.as_ref().is_some_and(Trail::is_platform);
        let ruled_out = untold.iter().find(|it| !is_told && it.trail.is_platform());
        lines.extend(ruled_out.map(|Obstacle { package, trail, .. }| {
            let system = phrases::system(self.at.toolchain.platform());
            let needed = trail.demands.last().map_or(package, |last| &last.dependency);
            format!(
                "On {system} there is more: {package} depends on {needed}, and {}.",
                trails::exclusion(&trail.end)
            )
        }));
        lines
    }

    /// Why an old release is in the way, where the `told` sentences do not say what holds it.
    fn held_release(&self, told: &[String]) -> Option<String> {
        // With a compiler that is younger than the index, no release is any better.
        let mut obstacles =
            self.explanation.obstacles.iter().filter(|_| self.situation.index_end.is_none());
        obstacles.find_map(|obstacle| {
            let Obstacle { package, version, held_by: Some(holder), is_in_newest, .. } = obstacle
            else {
                return None;
            };
            let needs = trails::needs(holder);
            let rest = if *is_in_newest {
                format!(", but the newest {package} is no better")
            } else {
                String::new()
            };
            let mentions = |text: &str| told.iter().any(|sentence| sentence.contains(text));
            (mentions(package) && !mentions(&needs) && holder.range.contains(version)).then(|| {
                format!("{package} stays at {version}, as {} {needs}{rest}.", holder.package)
            })
        })
    }

    /// Why what a reader would try next fails too.
    fn alternative(&self) -> Option<String> {
        let alternative @ Alternative { package, version, trail } =
            self.situation.alternative.as_ref()?;
        if self.situation.kind == SituationKind::Platform {
            // That is an aside, and so only has the end of a long trail.
            let why = match &trail.demands[..] {
                [.., before, last] => format!(
                    "depends on {}, and {} {}",
                    trails::bound(before),
                    trails::release(last),
                    trails::needs(last)
                ),
                _ => self.failing(trail)?,
            };
            return Some(format!("There is no plan on Linux either: {package} {why}."));
        }
        if self.explanation.hints.iter().any(|hint| matches!(hint, Hint::OtherSystem(_))) {
            let why = self.failing(trail).map(|why| format!(", which {why}")).unwrap_or_default();
            return Some(format!("On Linux, a plan goes back to {package}-{version}{why}."));
        }
        // The advice to use the other compiler says that it goes back to this release.
        self.no_way_out("older", alternative)
    }

    pub(super) fn no_way_out(
        &self,
        which: &str,
        Alternative { package, version, trail }: &Alternative,
    ) -> Option<String> {
        Some(format!("The {which} {package}-{version} is no way out: it {}.", self.failing(trail)?))
    }

    /// A whole trail as what follows the name of its first release.
    fn failing(&self, trail: &Trail) -> Option<String> {
        let first = trail.demands.first().filter(|_| trail.has_end())?;
        Some(trails::needs(first) + &self.at.in_full(trail))
    }

    /// That a revision has brought a bound, where that decides the advice.
    fn revision(&self) -> Option<String> {
        let hint = match self.situation.kind {
            SituationKind::Revised => {
                self.explanation.hints.iter().find(|it| matches!(it, Hint::Revision { .. }))
            }
            SituationKind::Abandoned => suggestions::deciding_revision(self.explanation),
            _ => None,
        };
        let Some(Hint::Revision { package, dependency, time, .. }) = hint else { return None };
        let (day, bound) = (Timestamp(*time).day(), format!("{package}'s bound on {dependency}"));
        Some(format!("A revision of {day} tightened {bound}, which often follows a failed build."))
    }
}

/// What its author says about a flag, and what a feature needs.
fn about_flag(flag: &FlagRole, told: &[String], trail: Option<&Trail>) -> Option<String> {
    let FlagRole { package, version, name, value, description, dependency, .. } = flag;
    let description = description.as_deref().map(|text| shortened(text, MAX_DESCRIPTION));
    let (setting, mut demands) =
        (FlagSettings::word(name, *value), trail.iter().flat_map(|it| &it.demands));
    let is_told = demands.any(|it| it.package == *package && it.flags.get(name).is_some())
        || told.iter().any(|sentence| sentence.contains(&setting) && sentence.contains(package));
    match dependency.as_ref().filter(|_| !is_told) {
        Some(dependency) => {
            let description = description.map(|text| format!(" (\"{text}\")")).unwrap_or_default();
            Some(format!("{package}-{version} needs {dependency} under {setting}{description}."))
        }
        None => description
            .map(|text| format!("The flag {name} of {package}-{version} says: \"{text}\".")),
    }
}
