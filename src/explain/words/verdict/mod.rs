//! The headline and the reason of each situation.
//!
//! Each situation tells its main cause as a [`Story`]. What is said of every failure goes around it.

mod age; // a package without releases
mod bounds; // a bound that holds a package back, or that a flag or a constraint brings
mod compiler; // bounds on what comes with the compiler
mod unavailable; // what is missing or cannot be built, and what has no situation

use super::obstacles::{self, Length};
use super::phrases::shortened;
use super::{Surroundings, explanation, suggestions, trails};
use crate::explain::data::{
    Advice, Alternative, DeadEnd, Demand, Explanation, FlagRole, Hint, Obstacle,
};
use crate::explain::data::{Situation, SituationKind, Trail};
use crate::repository::Timestamp;
use crate::request::FlagSettings;

/// A longer description of a flag is cut at the end of a sentence or a word.
const MAX_DESCRIPTION: usize = 150;
/// After this long without a release, a plan says little about whether a package compiles.
const DOUBTFUL_YEARS: u32 = 4;

/// Words the headline, the gist, the summary and the suggestions. Where the situation has no more
/// to say than the proof, the proof's words stay.
pub(crate) fn give_verdict(
    explanation: &mut Explanation,
    advice: &[Advice],
    at: &Surroundings<'_>,
) {
    let is_hopeless = advice.iter().any(|it| matches!(it, Advice::Hopeless(_)));
    let wording = Wording { explanation, situation: &explanation.situation, is_hopeless, at };
    let story = wording.story();
    let [gist, summary] =
        [Length::Short, Length::Full].map(|length| wording.reason(&story, length));
    let (headline, suggestions) = (story.headline, suggestions::all(explanation, advice, at));
    (explanation.headline, explanation.gist) = (headline, gist);
    // Where the headline says it all, the proof is what there is to add.
    if !summary.is_empty() {
        explanation.summary = summary;
    }
    explanation.suggestions = suggestions;
}

struct Wording<'w> {
    explanation: &'w Explanation,
    situation: &'w Situation,
    /// Whether the fix is too long to show, so that its obstacles need no telling either.
    is_hopeless: bool,
    at: &'w Surroundings<'w>,
}

/// The main cause in words.
struct Story<'w> {
    headline: String,
    sentences: Vec<String>,
    /// The obstacles that it has not told of.
    rest: Rest<'w>,
}

enum Rest<'w> {
    /// They are the cause, and the headline only sums them up.
    Cause(Vec<&'w Obstacle>),
    /// They are in the way as well.
    Further(Vec<&'w Obstacle>),
    /// They add nothing at first sight.
    Detail(Vec<&'w Obstacle>),
}

impl<'w> Wording<'w> {
    fn story(&self) -> Story<'w> {
        let Situation { kind, trail, flag, last_release, constraint, .. } = self.situation;
        let Some(trail) = trail else { return self.without_trail() };
        if let Some(constraint) = constraint {
            return self.constrained(constraint, trail);
        }
        match (kind, trail.demands.first(), flag, last_release) {
            (SituationKind::Platform | SituationKind::Broken, ..) => self.excluded(trail),
            (_, None, ..) => self.without_trail(),
            (SituationKind::Switch, Some(first), Some(flag), _) => self.switch(flag, first, trail),
            (SituationKind::Abandoned, Some(first), _, Some(last)) => {
                self.abandoned(last, first, trail)
            }
            (_, Some(first), ..) if trail.is_on_compiler() && self.at.has_index => {
                self.on_compiler(first, trail)
            }
            (_, Some(first), ..) => self.held(first, trail),
        }
    }

    /// The sentences under the headline.
    fn reason(&self, story: &Story<'_>, length: Length) -> Vec<String> {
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
            Rest::Detail(all) if length == Length::Short => self.own_limit(all),
            Rest::Further(all) if length == Length::Short && self.is_hopeless => {
                self.own_limit(all)
            }
            Rest::Further(all) | Rest::Detail(all) => {
                obstacles::told(all, Some(trail.as_ref().unwrap_or(&untold)), length, self.at)
            }
        });
        lines.extend(
            [self.held_release(&lines), self.alternative(), self.revision()].into_iter().flatten(),
        );
        lines.extend([self.date(), self.shipped(), self.without_optional()].into_iter().flatten());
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

    /// That the compiler has a copy of its own of a published target that does not suit it.
    fn shipped(&self) -> Option<String> {
        let Obstacle { package, .. } =
            self.main().filter(|it| it.path.len() == 1 && it.location.is_none())?;
        let own = &self.at.toolchain.installed().named(package).last()?.version;
        Some(format!("{} comes with {package}-{own}, which is the one to use.", self.at.compiler()))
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

    /// Of the `untold` obstacles, a target's own on the compiler, which no reader would want hidden.
    fn own_limit(&self, untold: &[&Obstacle]) -> Vec<String> {
        let is_own_limit = |it: &Obstacle| {
            it.path.len() == 1 && it.trail.demands.len() == 1 && it.trail.is_too_old()
        };
        let is_wanted =
            matches!(self.situation.kind, SituationKind::Abandoned | SituationKind::Missing)
                && !self.main().is_some_and(is_own_limit);
        let own = untold.iter().copied().find(|it| is_wanted && is_own_limit(it));
        obstacles::told(own.as_slice(), Some(&Trail::default()), Length::Short, self.at)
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
            return Some(format!(
                "There is no plan on Linux either: {package} {}.",
                self.failing(trail)?
            ));
        }
        if self.explanation.hints.iter().any(|hint| matches!(hint, Hint::OtherSystem(_))) {
            let why = self.failing(trail).map(|why| format!(", which {why}")).unwrap_or_default();
            return Some(format!("On Linux, a plan goes back to {package}-{version}{why}."));
        }
        // The advice to use the other compiler says that it goes back to this release.
        self.no_way_out("older", alternative)
    }

    fn no_way_out(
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

    /// The obstacles that are none of the bounds of a trail that is told.
    fn others(&self, told: &Trail) -> Vec<&'w Obstacle> {
        let rival =
            if let DeadEnd::Rival { demand, .. } = &told.end { Some(&**demand) } else { None };
        let is_told = |obstacle: &Obstacle| {
            let is_it = |it: &Demand| {
                (&it.package, &it.version, &*it.dependency)
                    == (&obstacle.package, &obstacle.version, obstacle.need.name())
                    && it.stanza.is_setup() == obstacle.stanza.is_setup()
            };
            told.demands.iter().chain(rival).any(is_it)
        };
        self.explanation.obstacles.iter().filter(|obstacle| !is_told(obstacle)).collect()
    }

    /// The target that leads to the cause, with the flag that makes it do so.
    fn target(&self) -> String {
        let Situation { path, flag, .. } = self.situation;
        let name = path.first().map_or_else(|| self.at.whole(), |root| self.at.root(root));
        match flag.as_ref().filter(|flag| path.first().is_none_or(|root| *root == flag.package)) {
            Some(flag) => format!("{name} with {}", FlagSettings::word(&flag.name, flag.value)),
            None => name,
        }
    }

    /// Why the release with the `first` demand is not the newest, and how it is needed.
    fn origin(&self, first: &Demand) -> Vec<String> {
        let package = &first.package;
        let held = self.situation.holder.as_ref().filter(|_| !first.is_newest).map(|holder| {
            let holding = format!("{} {}", trails::release(holder), trails::needs(holder));
            match self.main().is_some_and(|main| main.is_in_newest) {
                true => format!("The newest {package} has such a bound too, and {holding}."),
                false => format!("{holding}, which keeps out the later releases of {package}."),
            }
        });
        let later =
            self.situation.later_release.as_ref().and_then(|it| self.no_way_out("later", it));
        held.into_iter().chain(later).chain(self.route()).collect()
    }

    /// The release with the `first` demand, and that it is the newest where that is no matter of course.
    fn subject(&self, first: &Demand) -> String {
        let release = trails::release(first);
        match first.is_newest && first.location.is_none() && self.situation.path.len() > 1 {
            true => format!("{release}, its {},", trails::newest(first, " release")),
            false => release,
        }
    }

    /// The obstacle that the situation is about.
    fn main(&self) -> Option<&'w Obstacle> {
        let trail = self.situation.trail.as_ref()?;
        self.explanation.obstacles.iter().find(|obstacle| obstacle.trail == *trail)
    }

    /// The way from a target to the cause, unless there is nothing between them.
    fn route(&self) -> Option<String> {
        let Obstacle { package, path, needed_for, .. } = self.main()?;
        match (trails::part("", *needed_for, &[]), through(path)) {
            (Some(part), Some(way)) => Some(format!("Only the {part} need {package}, {way}.")),
            (Some(part), None) => Some(format!("Only the {part} need {package}.")),
            (None, way) => way.map(|way| format!("{} needs {package} {way}.", path[0])),
        }
    }
}

/// `through a → b`, for the packages between the ends of a `path`.
fn through(path: &[String]) -> Option<String> {
    let [_, between @ .., _] = path else { return None };
    (!between.is_empty()).then(|| format!("through {}", between.join(" → ")))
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
