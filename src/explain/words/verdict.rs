//! The headline and the reason of each situation.

use indexmap::IndexSet;

use super::obstacles::{self, Length};
use super::phrases::{self, list};
use super::trails::{self, bound, needs, release};
use super::{Surroundings, explanation, suggestions};
use crate::explain::data::{
    Advice, CauseKind, DeadEnd, Demand, Explanation, FlagRole, Hint, LastRelease,
};
use crate::explain::data::{Need, Obstacle, Situation, SituationKind, Trail};
use crate::repository::Timestamp;
use crate::request::FlagSettings;
use crate::toolchain::is_near;

/// A longer description of a flag is cut at the end of a sentence or a word.
const MAX_DESCRIPTION: usize = 150;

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
    let suggestions = suggestions::all(explanation, advice, at);
    let headline = story.headline;
    (explanation.headline, explanation.gist, explanation.summary) = (headline, gist, summary);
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
    /// They are the cause, and the story only sums them up.
    Cause(Vec<&'w Obstacle>),
    /// They are in the way as well.
    Further(Vec<&'w Obstacle>),
    /// They add nothing at first sight.
    Detail(Vec<&'w Obstacle>),
}

impl<'w> Wording<'w> {
    fn story(&self) -> Story<'w> {
        let Situation { kind, trail, flag, last_release, .. } = self.situation;
        if let [Hint::FreezeAnew { file, series }] = &self.explanation.hints[..] {
            return explanation::foreign_freeze_file(file, series.as_ref(), self.at).into();
        }
        let Some(trail) = trail else { return self.by_proof() };
        match (kind, &trail.demands[..], flag, last_release) {
            (SituationKind::Platform | SituationKind::Broken, ..) => self.excluded(trail),
            _ if self.situation.constraint.is_some() => self.constrained(trail),
            (_, [], ..) => self.by_proof(),
            (SituationKind::Switch, [first, hops @ ..], Some(flag), _) => {
                self.switch(flag, first, hops, trail)
            }
            (SituationKind::Abandoned, [first, ..], _, Some(last)) => {
                self.abandoned(last, first, trail)
            }
            (_, [first], ..) if trail.is_on_compiler() && self.at.has_index => {
                self.on_compiler(first, trail)
            }
            (_, [first, hops @ ..], ..) => self.held(first, hops, trail),
        }
    }

    /// The sentences under the headline.
    fn reason(&self, story: &Story<'_>, length: Length) -> Vec<String> {
        let Situation { kind, flag, index_end, last_release, .. } = self.situation;
        let mut lines = Vec::from_iter(self.at.early_end.map(explanation::early_end));
        lines.extend(index_end.map(|end| {
            let day = Timestamp(end).day();
            format!(
                "Your index ends on {day}, before that compiler came out: run `cabal update` first."
            )
        }));
        // A switch is the verdict, and a feature is only what leads to it.
        let flag = flag.as_ref().and_then(|flag| about_flag(flag, *kind));
        let (before, after) =
            if *kind == SituationKind::Switch { (None, flag) } else { (flag, None) };
        lines.extend(before.into_iter().chain(story.sentences.iter().cloned()).chain(after));
        lines.extend(match &story.rest {
            Rest::Cause(all) => obstacles::told(all, None, length, self.at),
            Rest::Detail(_) if length == Length::Short => Vec::new(),
            Rest::Further(all) | Rest::Detail(all) => obstacles::told(
                all,
                Some(self.situation.trail.as_ref().unwrap_or(&Trail::default())),
                length,
                self.at,
            ),
        });
        lines.extend(self.revision());
        let date = last_release.as_ref().filter(|_| *kind != SituationKind::Abandoned);
        lines.extend(date.map(|last| format!("{}.", last_released(last))));
        lines
    }

    /// The obstacles besides the one whose trail is told.
    fn others(&self, told: &Trail) -> Vec<&'w Obstacle> {
        self.explanation.obstacles.iter().filter(|obstacle| obstacle.trail != *told).collect()
    }

    /// The target that leads to the cause, with the flag that makes it do so.
    fn target(&self) -> String {
        let name =
            self.situation.path.first().map_or_else(|| self.at.whole(), |it| self.at.root(it));
        let is_own =
            |flag: &&FlagRole| self.situation.path.first().is_none_or(|it| *it == flag.package);
        match self.situation.flag.as_ref().filter(is_own) {
            Some(flag) => format!("{name} with {}", FlagSettings::word(&flag.name, flag.value)),
            None => name,
        }
    }

    /// How a package that no target names is needed.
    fn route(&self) -> Option<String> {
        let path = &self.situation.path;
        (path.len() > 2).then(|| format!("It comes in through {}.", path.join(" → ")))
    }

    /// That no other release of the package with the `first` demand would do, if that is so.
    fn no_other_release(&self, first: &Demand) -> Option<String> {
        let holder = self.situation.holder.as_ref().filter(|holder| holder.is_hopeless)?;
        Some(match first.is_newest {
            true => format!(
                "No other release of {} that {} admits has a plan.",
                first.package, holder.package
            ),
            false => {
                format!("{} {}, and no such release has a plan.", release(holder), needs(holder))
            }
        })
    }

    /// How the release with the `first` demand comes into the plan, unless it is a target.
    fn how_needed(&self, first: &Demand) -> Option<String> {
        let (holder, path) = (self.situation.holder.as_ref()?, &self.situation.path);
        let user =
            self.target() + &trails::via(path).map(|via| format!(" ({via})")).unwrap_or_default();
        let others = if holder.is_hopeless { ", and no older one has a plan" } else { "" };
        Some(match first.is_newest {
            true => format!(
                "{user} needs {}. {} is its newest release{others}.",
                first.package, first.version
            ),
            false => {
                format!("{user} needs {}, which gives {}{others}.", bound(holder), first.version)
            }
        })
    }

    /// The release with the `first` demand as the subject of a sentence.
    fn subject(&self, first: &Demand) -> String {
        let is_dependency = self.situation.path.len() > 1 && first.location.is_none();
        let which = if is_dependency && first.is_newest { ", its newest release," } else { "" };
        format!("{}{which}", release(first))
    }

    /// For what is missing, and for what has no situation.
    fn by_proof(&self) -> Story<'w> {
        let Explanation { headline, summary, obstacles, .. } = self.explanation;
        let all: Vec<_> = obstacles.iter().collect();
        let missing = all.iter().filter(|it| !matches!(it.need, Need::Bound { .. }));
        let missing: Vec<_> = missing.map(|obstacle| &obstacle.need).collect();
        let names: IndexSet<_> = missing.iter().map(|need| need.name()).collect();
        let is_single = names.len() == 1;
        let headline = match (&self.situation.constraint, names.len()) {
            (Some(constraint), _) => {
                format!(
                    "{} asks for {constraint}, which no plan has",
                    phrases::origin(&constraint.origin)
                )
            }
            (_, 0) => headline.clone(),
            (_, 1) => format!("{} needs {}", self.target(), self.at.lacking(missing[0])),
            _ => format!(
                "{} needs {}, which are missing",
                self.target(),
                phrases::some_of(names, "more")
            ),
        };
        // The proof has the user's own lines, the names that may be meant, and every flag.
        let is_own = self
            .explanation
            .causes
            .iter()
            .any(|it| !it.locations.is_empty() || it.kind == CauseKind::Flag);
        let (sentences, rest) = match &all[..] {
            _ if missing.is_empty() => (summary.clone(), Rest::Detail(all)),
            _ if is_own && explanation::causes_tell_all(self.explanation) => {
                (summary.clone(), Rest::Detail(Vec::new()))
            }
            _ if is_single => {
                let (needing, bounds): (Vec<&Obstacle>, Vec<_>) =
                    all.iter().partition(|it| !matches!(it.need, Need::Bound { .. }));
                (vec![obstacles::needed_by(&needing)], Rest::Further(bounds))
            }
            _ => (Vec::new(), Rest::Cause(all)),
        };
        Story { headline, sentences, rest }
    }

    fn excluded(&self, trail: &Trail) -> Story<'w> {
        let DeadEnd::Excluded { package, version, is_platform, mark, .. } = &trail.end else {
            return self.by_proof();
        };
        let verdict = match (is_platform, mark) {
            (true, _) => {
                format!("cannot be built on {}", phrases::system(self.at.toolchain.platform()))
            }
            (false, Some(_)) => "is marked as broken".to_owned(),
            (false, None) => format!("cannot be built with {}", self.at.compiler()),
        };
        let mut sentences = vec![format!("{}.", trails::exclusion(&trail.end))];
        let Some(last) = trail.demands.last() else {
            return Story {
                headline: format!("{} {verdict}", self.target()),
                sentences,
                rest: self.further(trail),
            };
        };
        if trail.demands.len() > 1 {
            let path: Vec<_> =
                trail.demands.iter().map(|it| &*it.package).chain([&**package]).collect();
            sentences.insert(0, format!("It comes in through {}.", path.join(" → ")));
        }
        if !last.range.contains(version) {
            let (user, bound) = (release(last), bound(last));
            sentences.push(format!(
                "{user} only admits {bound}, which is from before {package} said so."
            ));
        }
        let headline = format!("{} needs {package}, which {verdict}", self.target());
        Story { headline, sentences, rest: self.further(trail) }
    }

    fn further(&self, told: &Trail) -> Rest<'w> {
        Rest::Further(self.others(told))
    }

    fn constrained(&self, Trail { demands, end }: &Trail) -> Story<'w> {
        let Some(constraint) = &self.situation.constraint else { return self.by_proof() };
        let asked = format!("{} asks for {constraint}", phrases::origin(&constraint.origin));
        let headline = match demands[..] {
            [] => asked + &self.at.ending(end),
            _ => asked + ", which no plan has",
        };
        let rest = Rest::Detail(self.explanation.obstacles.iter().collect());
        Story { headline, sentences: self.at.hops(demands, end), rest }
    }

    fn switch(&self, flag: &FlagRole, first: &Demand, hops: &[Demand], trail: &Trail) -> Story<'w> {
        let is_plain = matches!(self.at.roots[..], [only] if only.name == flag.package);
        let owner = if is_plain { String::new() } else { format!(" of {}", release(first)) };
        let (setting, place) =
            (FlagSettings::word(&flag.name, flag.value), phrases::cite(first.location.as_slice()));
        let headline = format!(
            "{setting}{owner} is for {}{place}{}",
            bound(first),
            self.fate(first, hops, trail)
        );
        Story { headline, sentences: self.at.hops(hops, &trail.end), rest: self.further(trail) }
    }

    /// What a headline says about the releases within the `first` bound.
    fn fate(&self, first: &Demand, hops: &[Demand], trail: &Trail) -> String {
        let compiler = self.at.compiler();
        match (hops.first(), &trail.end) {
            (None, end) => self.at.ending(end),
            (_, DeadEnd::Rival { demand, .. }) => {
                format!(", which does not go with {}", release(demand))
            }
            _ if trail.is_too_old() => {
                format!(", and no such release supports {compiler}")
            }
            _ if first.is_hopeless => ", and no such release has a plan".to_owned(),
            (Some(next), _) => format!(", which holds it at {}", next.version),
        }
    }

    /// A bound holds a package at old releases, or two packages disagree.
    fn held(&self, first: &Demand, hops: &[Demand], trail: &Trail) -> Story<'w> {
        let mut sentences = Vec::new();
        let headline = match (&trail.end, trail.demands.last()) {
            (DeadEnd::Rival { demand, path, .. }, Some(last)) => {
                let via =
                    |path| trails::via(path).map(|via| format!(" ({via})")).unwrap_or_default();
                sentences.push(format!(
                    "{}{} {}.",
                    release(first),
                    via(&self.situation.path),
                    needs(first)
                ));
                sentences.extend(self.at.hops(hops, &DeadEnd::Unknown));
                sentences.push(format!("{}{} {}.", release(demand), via(path), needs(demand)));
                sentences.extend(self.at.about_rival(&trail.end));
                format!(
                    "{} and {} disagree about {}",
                    release(first),
                    release(demand),
                    last.dependency
                )
            }
            _ => {
                sentences.extend(self.at.hops(hops, &trail.end));
                sentences.extend(self.how_needed(first));
                format!("{} {}{}", release(first), needs(first), self.fate(first, hops, trail))
            }
        };
        Story { headline, sentences, rest: self.further(trail) }
    }

    /// Bounds on packages that cannot be built again.
    fn on_compiler(&self, first: &Demand, trail: &Trail) -> Story<'w> {
        let Situation { kind, last_release, path, .. } = self.situation;
        let obstacles = &self.explanation.obstacles;
        let is_recent = *kind == SituationKind::NewCompiler && last_release.is_none();
        let is_recent = is_recent
            && trail
                .last_ghc()
                .is_none_or(|last| is_near(last, self.at.toolchain.compiler().version()));
        let compiler = self.at.compiler() + if is_recent { " yet" } else { "" };
        let packages: IndexSet<_> = obstacles.iter().map(|obstacle| &*obstacle.package).collect();
        if packages.len() > 1 && *kind != SituationKind::OldCompiler {
            let headline = format!("{} do not admit {compiler}", self.counted(&packages));
            return Story {
                headline,
                sentences: Vec::new(),
                rest: Rest::Cause(obstacles.iter().collect()),
            };
        }
        let verdict = match kind {
            SituationKind::OldCompiler => format!("needs a later compiler than {compiler}"),
            _ => format!("does not admit {compiler}"),
        };
        let headline = match path.len() {
            1 if self.situation.flag.is_some() => format!("{} {verdict}", self.target()),
            1 => format!("{} {verdict}", release(first)),
            _ => format!("{} needs {}, which {verdict}", self.target(), first.package),
        };
        let (sentence, rest) = self.limits(first, trail);
        let sentences =
            self.route().into_iter().chain([sentence]).chain(self.no_other_release(first));
        Story { headline, sentences: sentences.collect(), rest: Rest::Further(rest) }
    }

    /// `a-1 and 2 packages that it needs`.
    fn counted(&self, packages: &IndexSet<&str>) -> String {
        let own: Vec<_> =
            self.at.roots.iter().filter(|root| packages.contains(&*root.name)).collect();
        let others = packages.len() - own.len();
        let count = if others == 1 { "a package".to_owned() } else { format!("{others} packages") };
        match (&own[..], others) {
            ([], _) => format!("{count} that {} needs", self.at.whole()),
            ([only], _) if self.at.roots.len() == 1 => {
                format!("{} and {count} that it needs", self.at.root(&only.name))
            }
            ([only], _) => {
                format!("{} and {count} that the project needs", self.at.root(&only.name))
            }
            (_, 0) => format!("{} of your packages", own.len()),
            _ => format!("{} of your packages and {count} that they need", own.len()),
        }
    }

    /// The sentence for all the like bounds that one release has on the compiler's packages, and
    /// the obstacles that it leaves.
    fn limits(&self, first: &Demand, trail: &Trail) -> (String, Vec<&'w Obstacle>) {
        let is_alike = |obstacle: &&Obstacle| {
            let other = obstacle.trail.demands.first().filter(|_| obstacle.trail.is_on_compiler());
            other.is_some_and(|it| {
                (release(it), it.stanza, &it.components, &it.flags)
                    == (release(first), first.stanza, &first.components, &first.flags)
                    && it.location.as_ref().map(|at| at.line)
                        == first.location.as_ref().map(|at| at.line)
            })
        };
        let (alike, rest): (Vec<_>, Vec<_>) = self.others(trail).into_iter().partition(is_alike);
        let all: Vec<_> = [trail].into_iter().chain(alike.iter().map(|it| &it.trail)).collect();
        let bounds: IndexSet<_> = all.iter().flat_map(|it| it.demands.iter().map(bound)).collect();
        let needs = trails::needs_all(first, &list(&Vec::from_iter(bounds), "and"));
        let installed = all.iter().filter_map(|trail| match &trail.end {
            DeadEnd::Installed { package, version, .. } => Some(format!("{package}-{version}")),
            _ => None,
        });
        let having = self.at.having(&Vec::from_iter(installed.collect::<IndexSet<_>>()));
        (format!("{} {needs}, and {having}.", self.subject(first)), rest)
    }

    fn abandoned(&self, last: &LastRelease, first: &Demand, trail: &Trail) -> Story<'w> {
        let (path, hops) = (&self.situation.path, &trail.demands[1..]);
        let lead = match path.first() == Some(&last.package) {
            true => format!("{}, and", last_released(last)),
            false => {
                format!("{} needs {}, which was {} and", self.target(), last.package, year(last))
            }
        };
        let working = self.explanation.hints.iter().find_map(Hint::other_compiler);
        let limit = trail.last_ghc().filter(|_| trail.accounts_for(working)).map(trails::up_to);
        let mut sentences = Vec::from_iter(self.route());
        let is_own = first.package == last.package;
        let needed = match &self.situation.holder {
            _ if is_own => bound(first),
            Some(holder) if !first.is_newest => bound(holder),
            _ => first.package.clone(),
        };
        let is_setup = hops.is_empty() && matches!(trail.end, DeadEnd::SetupCabal { .. });
        let tie = match &limit {
            _ if is_setup && is_own => {
                format!("has a setup script that is too old for {}", self.at.compiler())
            }
            _ if is_setup => format!("needs {needed}, whose setup script is too old"),
            Some(limit) if is_own && hops.is_empty() => format!("needs {limit}"),
            Some(limit) => format!("needs {needed}, which needs {limit}"),
            None if is_own && hops.is_empty() => format!("does not admit {}", self.at.compiler()),
            None if trail.is_too_old() => {
                format!("needs {needed}, which is too old for {}", self.at.compiler())
            }
            None => format!("is tied to {needed}"),
        };
        let mut rest = self.others(trail);
        match hops {
            [] if trail.is_on_compiler() => {
                let sentence;
                (sentence, rest) = self.limits(first, trail);
                sentences.push(sentence);
            }
            [] => sentences.push(format!(
                "{} {}{}.",
                self.subject(first),
                needs(first),
                self.at.ending(&trail.end)
            )),
            _ if !is_own => sentences.push(format!("{} {}.", self.subject(first), needs(first))),
            _ => {}
        }
        sentences.extend(self.at.hops(hops, &trail.end));
        let rest = if self.is_hopeless { Rest::Detail(rest) } else { Rest::Further(rest) };
        Story { headline: format!("{lead} {tie}"), sentences, rest }
    }

    /// That a revision has brought a bound, where that decides the advice.
    fn revision(&self) -> Option<String> {
        let is_told = match self.situation.kind {
            SituationKind::Abandoned => !self.is_hopeless,
            kind => kind == SituationKind::Revised,
        };
        self.explanation.hints.iter().filter(|_| is_told).find_map(|hint| {
            let Hint::Revision { package, dependency, time, .. } = hint else { return None };
            Some(format!(
                "A revision of {} tightened {package}'s bound on {dependency}, so someone probably saw it fail.",
                Timestamp(*time).day()
            ))
        })
    }
}

impl From<(String, String)> for Story<'_> {
    fn from((headline, sentence): (String, String)) -> Self {
        Self { headline, sentences: vec![sentence], rest: Rest::Detail(Vec::new()) }
    }
}

fn year(LastRelease { time, may_be_earlier, .. }: &LastRelease) -> String {
    let when = if *may_be_earlier { " or earlier" } else { "" };
    format!("last released in {}{when}", Timestamp(*time).year())
}

fn last_released(last: &LastRelease) -> String {
    format!("{} was {}", last.package, year(last))
}

/// What its author says about a flag, and what a feature needs.
fn about_flag(flag: &FlagRole, kind: SituationKind) -> Option<String> {
    let FlagRole { package, version, name, value, description, dependency, .. } = flag;
    let description = description.as_deref().map(|text| phrases::shortened(text, MAX_DESCRIPTION));
    let described =
        description.map(|text| format!("The flag {name} of {package}-{version} says: \"{text}\"."));
    let need = dependency.as_ref().filter(|_| kind != SituationKind::Switch).map(|dependency| {
        format!("With {}, it needs {dependency}.", FlagSettings::word(name, *value))
    });
    match (described, need) {
        (Some(described), Some(need)) => Some(format!("{described} {need}")),
        (None, Some(need)) => Some(need.replacen(" it ", &format!(" {package}-{version} "), 1)),
        (described, None) => described,
    }
}
