//! The headline and the reason of each situation.
//!
//! Each situation tells its main cause as a [`Story`].

mod age; // a package without releases
mod bounds; // a bound that holds a package back, or that a flag or a constraint brings
mod compiler; // bounds on what comes with the compiler
mod reason; // what is said of every failure
mod unavailable; // what is missing or cannot be built, and what has no situation

use super::obstacles::Length;
use super::{Surroundings, suggestions, trails};
use crate::explain::data::{Advice, DeadEnd, Demand, Explanation, Obstacle};
use crate::explain::data::{Situation, SituationKind, Trail};
use crate::request::FlagSettings;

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
                true => format!("{holding}, and the later releases of {package} are no better."),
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
