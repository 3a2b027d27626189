//! The targets' bounds that are looser below, or tighter above, than the plans bear out.

use indexmap::IndexMap;

use super::{Finding, FindingKind, Solved, first_few};
use crate::edit::Edit;
use crate::explain::BrokenBound;
use crate::problem::Error;
use crate::request::Bound;
use crate::syntax::{Source, Span};
use crate::upkeep::bounds::{self, Written};
use crate::upkeep::subject::{Subject, compared};
use crate::upkeep::{Result, Upkeep};
use crate::version::{Intervals, Operator, Range, Version, VersionRange};

/// The targets' bounds on one package that hold in some plan, and the package in each plan.
struct Bounds<'b> {
    package: &'b str,
    written: Vec<Written<'b>>,
    subjects: Vec<Subject<'b>>,
}

impl Upkeep<'_> {
    pub(super) fn of_ranges(&self, all: &[Solved], tested_with: bool) -> Result<Vec<Finding>> {
        let find = |bounds: &Bounds<'_>| {
            // With one compiler, all that it comes with has one version, which says nothing.
            let lower = if tested_with || !bounds.is_shipped() { bounds.lower()? } else { None };
            Ok([lower, bounds.upper()?])
        };
        Ok(self.each(&in_force(all)?, find)?.into_iter().flatten().flatten().collect())
    }
}

fn in_force(all: &[Solved]) -> Result<Vec<Bounds<'_>>, Error> {
    let mut found = IndexMap::<&str, Vec<Written<'_>>>::new();
    for Solved { problem, plan, .. } in all {
        for entry in problem.settled.targets().filter_map(|it| plan.top_level(&it.name)) {
            let holding =
                problem.requirements_of(entry)?.into_iter().filter(|it| !it.stanza.is_setup());
            let holding: Vec<_> = holding.filter_map(|it| it.as_dependency()).collect();
            for written in bounds::written(problem, &entry.name) {
                let (name, range) = (written.dependency.package, &written.dependency.range);
                let holds = holding.iter().any(|it| {
                    *problem.catalog.get(it.package).name == *name && *it.range == *range
                });
                if holds && !range.is_any() && !problem.settled.roots.contains_key(name) {
                    let known = found.entry(name).or_default();
                    let is_new = known.iter().all(|it| it.location() != written.location());
                    known.extend(is_new.then_some(written));
                }
            }
        }
    }
    let subjects =
        |name| all.iter().filter_map(|it| Subject::of(&it.problem, &it.plan, name)).collect();
    Ok(found
        .into_iter()
        .map(|(package, written)| Bounds { package, written, subjects: subjects(package) })
        .collect())
}

impl Bounds<'_> {
    fn is_shipped(&self) -> bool {
        self.subjects
            .iter()
            .any(|it| !it.problem.toolchain().installed().named(self.package).is_empty())
    }

    /// In ascending order, with the range that is not deprecated.
    fn releases(&self) -> Result<(Vec<Version>, VersionRange), Error> {
        let Some(subject) = self.subjects.first() else { return Ok(Default::default()) };
        Ok(subject.problem.catalog.repository.listing(self.package)?)
    }

    fn lower(&self) -> Result<Option<Finding>, Error> {
        let (releases, _) = self.releases()?;
        let floor = |it: &Written<'_>| {
            let range = &it.dependency.range;
            releases
                .iter()
                .find(|it| range.contains(it))
                .filter(|_| !range.contains(&Version::new([0])))
        };
        let Some(lowest) = self
            .written
            .iter()
            .filter_map(floor)
            .min()
            .map(|it| self.lowest_planned(it))
            .transpose()?
            .flatten()
        else {
            return Ok(None);
        };
        let is_loose = |it: &&Written<'_>| {
            floor(it).is_some_and(|it| *it < lowest) && it.dependency.range.contains(&lowest)
        };
        let loose: Vec<_> = self.written.iter().filter(is_loose).collect();
        let Some(untested) = loose.iter().filter_map(|it| floor(it)).min() else { return Ok(None) };
        let mut text = format!(
            "No plan has {0}-{untested}, so it is never tested; the lowest in any plan is {0}-{lowest}.",
            self.package
        );
        // The release just below says what keeps the bound up, where an ancient one fails for all sorts of reasons.
        if let (Some(subject), Some(below)) = (
            self.subjects.first(),
            releases.iter().rfind(|it| **it < lowest && loose[0].dependency.range.contains(it)),
        ) {
            let reason = subject
                .question(subject.problem, &compared(Operator::Equal, below))
                .reason(self.package)?;
            reason.iter().for_each(|sentence| text.extend([" ", sentence]));
        }
        let raised = |range: &VersionRange| {
            Intervals::of(&Range::And(vec![range.clone(), compared(Operator::AtLeast, &lowest)]))
                .to_range()
        };
        Ok(Some(self.finding(FindingKind::LowerBound, text, &lowest, &loose, raised)))
    }

    /// The lowest version that any plan of any compiler has, searching no further than `floor`.
    fn lowest_planned(&self, floor: &Version) -> Result<Option<Version>, Error> {
        let mut lowest = self.subjects.iter().map(|it| &it.entry.version).min().cloned();
        for subject in &self.subjects {
            let Some(known) = &lowest else { break };
            let below = Range::And(vec![
                compared(Operator::AtLeast, floor),
                compared(Operator::Less, known),
            ]);
            lowest = subject.lowest(&below)?.map(|(version, _)| version).or(lowest);
        }
        Ok(lowest)
    }

    fn upper(&self) -> Result<Option<Finding>, Error> {
        let (releases, preferred) = self.releases()?;
        let Some(newest) = releases.iter().rfind(|it| preferred.contains(it)) else {
            return Ok(None);
        };
        let is_tight = |it: &&Written<'_>| {
            let range = &it.dependency.range;
            !range.contains(newest) && !Bound::Lower.excludes(range, newest)
        };
        let tight: Vec<_> = self.written.iter().filter(is_tight).collect();
        let widened = |it: &&Written<'_>| {
            let (package, version) = it.file.description().release();
            let (dependency, range) = (self.package.to_owned(), it.dependency.range.clone());
            BrokenBound {
                package: package.into(),
                version: version.clone(),
                dependency,
                range,
                chosen: newest.clone(),
            }
            .widened()
        };
        let changes: Vec<_> = tight.iter().map(widened).collect();
        // The newest compiler is the likeliest to have a plan with the newest release.
        for subject in self.subjects.iter().rev().filter(|_| !tight.is_empty()) {
            let exact = compared(Operator::Equal, newest);
            if subject.problem.catalog.named(self.package)?.within(&exact).is_empty() {
                continue;
            }
            let changed = match subject.problem.changed(&changes) {
                Err(Error::Description(_)) => return Ok(None),
                changed => changed?,
            };
            if let Some((_, plan)) = subject.plan_within(&changed, &exact)? {
                let text = format!(
                    "{}-{newest} is excluded, and a wider bound gives a plan with it.{}",
                    self.package,
                    cost(&subject.downgrades(&plan))
                );
                return Ok(Some(self.finding(
                    FindingKind::UpperBound,
                    text,
                    newest,
                    &tight,
                    |range| range.admitting(newest),
                )));
            }
        }
        Ok(None)
    }

    fn finding(
        &self,
        kind: FindingKind,
        mut text: String,
        version: &Version,
        places: &[&Written<'_>],
        new: impl Fn(&VersionRange) -> VersionRange,
    ) -> Finding {
        if places.iter().any(|it| it.is_generated()) {
            text += " hpack made the file, so change package.yaml.";
        }
        let edits = places
            .iter()
            .filter(|it| !it.is_generated())
            .map(|it| it.edit(&new(&it.dependency.range)))
            .collect();
        let finding = Finding::new(kind, text, places.iter().map(|it| it.location()).collect());
        Finding {
            package: Some(self.package.into()),
            version: Some(version.clone()),
            edits,
            ..finding
        }
    }
}

fn cost(downgrades: &[(String, Version)]) -> String {
    match first_few(downgrades.iter().map(|(name, it)| format!("{name}-{it}"))) {
        Some(named) => format!(" That plan goes back to {named}."),
        None => String::new(),
    }
}

/// One edit for each place. The edit of an upper bound comes before that of a lower, and the two
/// become one that has both ends moved.
pub(super) fn merged<'e>(edits: impl Iterator<Item = &'e Edit>) -> Vec<Edit> {
    let mut all = Vec::<Edit>::new();
    for edit in edits {
        match all.iter_mut().find(|it| it.location == edit.location) {
            Some(widened) => {
                widened.new =
                    with_lower_end(&widened.new, &edit.new).unwrap_or_else(|| widened.new.clone())
            }
            None => all.push(edit.clone()),
        }
    }
    all
}

/// Both are the text of a dependency.
fn with_lower_end(widened: &str, raised: &str) -> Option<String> {
    let range =
        |text: &str| text[text.find(['<', '>', '=', '^', '('])?..].parse::<VersionRange>().ok();
    let floor = Intervals::of(&range(raised)?).hull().without_upper_bound().to_range();
    let both = Intervals::of(&Range::And(vec![range(widened)?, floor])).to_range();
    Some(Edit::of_range(&Source::new("", widened), Span::new(0, widened.len()), &both).new)
}
