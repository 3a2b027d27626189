//! The causes for dependencies, with the releases that fail alike merged.

use indexmap::{IndexMap, IndexSet};

use super::Mentions;
use super::reporter::{Reporter, releases};
use crate::description::Stanza;
use crate::explain::data::{self, Cause, Detail, Releases, Requirer};
use crate::lower::catalog::{
    Atom, ComponentId, Dependency, Dnf, FlagId, Package, PackageId, Requirement,
};
use crate::lower::encode::Fact;
use crate::solver::Set;
use crate::syntax::Location;
use crate::version::{Intervals, Range, VersionRange};

/// How many descriptions are read to name the components in one cause.
const MAX_LOOKUPS: usize = 4;

/// A dependency as it counts, and as it was written before any relaxing.
#[derive(Clone, Copy)]
pub(crate) struct StatedDependency<'f> {
    pub(crate) requirement: &'f Requirement,
    pub(crate) written: &'f Dependency,
}

impl<'f> StatedDependency<'f> {
    pub(super) fn of(fact: &'f Fact<'_>) -> Option<Self> {
        match fact {
            Fact::Requirement(_, requirement) => {
                Some(Self { requirement, written: requirement.as_dependency()? })
            }
            Fact::Relaxed(_, requirement, written) => Some(Self { requirement, written }),
            _ => None,
        }
    }
}

/// The dependencies of some releases on one component of one package.
struct Merged<'f> {
    candidates: Set,
    stanza: Stanza,
    condition: Dnf,
    /// The flag that was taken out of the condition, as either of its values gives the dependency.
    regardless_of: Option<FlagId>,
    /// That of the first of the releases.
    dependency: &'f Dependency,
    ranges: IndexSet<&'f VersionRange>,
    is_relaxed: bool,
    locations: Vec<Location>,
}

impl Reporter<'_> {
    /// One cause for all that the same releases need under the same condition.
    pub(crate) fn dependencies<'f>(
        &self,
        stated: impl Iterator<Item = StatedDependency<'f>>,
    ) -> Vec<Cause> {
        let mut by_requirer = IndexMap::<_, Vec<Merged<'_>>>::new();
        for each in self.merge_flag_values(self.merge_releases(stated)) {
            let is_installed = each.dependency.component.is_none();
            let when = (each.stanza, each.condition.clone(), each.regardless_of, is_installed);
            by_requirer.entry((self.releases(&each.candidates), when)).or_default().push(each);
        }
        by_requirer.into_iter().map(|((releases, _), all)| self.needing(releases, all)).collect()
    }

    /// The cause for dependencies that differ in nothing but what they are on.
    fn needing(&self, requiring: Releases, all: Vec<Merged<'_>>) -> Cause {
        let (first, package) =
            (&all[0], |each: &Merged<'_>| self.catalog.get(each.dependency.package));
        let detail = if first.dependency.component.is_none() {
            let linked =
                all.iter().map(|it| releases(package(it), &it.dependency.admitted(package(it))));
            Detail::BuiltAgainst { releases: requiring, linked: linked.collect() }
        } else {
            let condition = self.condition(&first.condition);
            let components = self.components(&requiring, &all).unwrap_or_default();
            Detail::Dependencies {
                requirer: Requirer {
                    releases: requiring,
                    stanza: first.stanza,
                    condition,
                    components,
                },
                dependencies: all.iter().filter_map(|each| each.to_data(package(each))).collect(),
                regardless_of: first
                    .regardless_of
                    .map(|it| self.package.atoms.flag_name(it).into()),
            }
        };
        self.cause(detail, all.into_iter().flat_map(|each| each.locations).collect())
    }

    /// The components that have all these dependencies, if they are the same in a few releases.
    fn components(&self, requiring: &Releases, all: &[Merged<'_>]) -> Option<Vec<ComponentId>> {
        let problem = self.files.filter(|_| requiring.sources.iter().all(|run| run.count <= 2))?;
        let versions: IndexSet<_> =
            requiring.sources.iter().flat_map(|it| [&it.oldest, &it.newest]).collect();
        let mut found = IndexSet::new();
        for version in Some(versions).filter(|all| all.len() <= MAX_LOOKUPS)? {
            let file = problem.package_file(&requiring.package, version).ok()?;
            for each in all {
                let name = &self.catalog.get(each.dependency.package).name;
                let is_meant =
                    |range: &VersionRange| each.is_relaxed || each.ranges.contains(range);
                found.insert(
                    Mentions::of(file.description(), name, is_meant)
                        .telling_components(each.stanza),
                );
            }
        }
        found.pop().filter(|_| found.is_empty())
    }

    /// Before: `a-1 needs b <1` and `a-2 needs b <2`. After: `a 1 and 2 need b <2 or tighter`.
    fn merge_releases<'f>(
        &self,
        stated: impl Iterator<Item = StatedDependency<'f>>,
    ) -> Vec<Merged<'f>> {
        let mut groups = IndexMap::<_, Vec<Merged<'f>>>::new();
        for new in stated.map(|each| Merged::new(each, self.locate(each.requirement.span))) {
            let package = self.catalog.get(new.dependency.package);
            let similar = groups.entry((new.subject(), new.condition.clone())).or_default();
            match similar.iter_mut().find(|known| known.fails_like(&new, package)) {
                Some(known) => known.absorb(new),
                None => similar.push(new),
            }
        }
        let mut merged: Vec<_> = groups.into_values().flatten().collect();
        // The newest releases are those that the reader wonders about.
        merged.sort_by_key(|each| std::cmp::Reverse(each.candidates.view().last()));
        merged
    }

    /// Before: `with +f, a needs b <1` and `with -f, a needs b <2`.
    /// After: `a needs b <2 or tighter, whether its flag f is on or off`.
    fn merge_flag_values<'f>(&self, all: Vec<Merged<'f>>) -> Vec<Merged<'f>> {
        let fitting = |each: &Merged<'_>| {
            self.fitting
                .map_or(each.candidates.clone(), |it| it.clone().and(each.candidates.view()))
        };
        let mut merged: Vec<Merged<'f>> = Vec::new();
        for new in all {
            let opposite = new.lone_flag().map(|(flag, value)| (flag, !value));
            let mirrors = |other: &&mut Merged<'f>| {
                opposite.is_some()
                    && other.lone_flag() == opposite
                    && other.subject() == new.subject()
                    && fitting(other) == fitting(&new)
            };
            match merged.iter_mut().find(mirrors) {
                Some(other) => {
                    other.condition = Dnf::constant(true);
                    other.regardless_of = opposite.map(|(flag, _)| flag);
                    other.absorb(new);
                }
                None => merged.push(new),
            }
        }
        merged
    }
}

impl<'f> Merged<'f> {
    fn new(
        StatedDependency { requirement, written }: StatedDependency<'f>,
        location: Option<Location>,
    ) -> Self {
        // A relaxation often meets a range that has no such bound, and then changes nothing.
        let is_wider = |it: &&Dependency| {
            it.range != written.range && Intervals::of(&it.range) != Intervals::of(&written.range)
        };
        let relaxed = requirement.as_dependency().filter(is_wider);
        let dependency = relaxed.unwrap_or(written);
        Self {
            candidates: requirement.candidates.clone(),
            stanza: requirement.stanza,
            condition: requirement.condition.clone(),
            regardless_of: None,
            dependency,
            ranges: [&*dependency.range].into(),
            is_relaxed: relaxed.is_some(),
            locations: Vec::from_iter(location),
        }
    }

    /// Which stanza needs which component.
    fn subject(&self) -> (Stanza, PackageId, Option<&'f ComponentId>) {
        (self.stanza, self.dependency.package, self.dependency.component.as_ref().map(|it| &it.id))
    }

    /// Whether the two are of different releases, and leave much the same of `package` open. A
    /// range that is too old and one that is too new must not become one that seems to fit.
    fn fails_like(&self, other: &Self, package: &Package) -> bool {
        let [ours, theirs] = [self, other].map(|each| each.dependency.admitted(package));
        let has_installed = |admitted: &Set| !admitted.view().is_disjoint(package.installed.view());
        let overlap = ours == theirs || !ours.view().is_disjoint(theirs.view());
        // As with `base <4.5` and `base ==4.7.*`: apart, but both fail by missing the installed one.
        let both_miss_installed = !has_installed(&ours) && !package.installed.is_empty();
        self.candidates.view().is_disjoint(other.candidates.view())
            && has_installed(&ours) == has_installed(&theirs)
            && (overlap || both_miss_installed)
            // An installed instance links one very unit, so there is no wider range to show.
            && (self.dependency.component.is_some() || ours == theirs)
    }

    fn lone_flag(&self) -> Option<(FlagId, bool)> {
        let [literals] = self.condition.conjunctions() else { return None };
        if let [(Atom::Flag(flag), value)] = literals[..] { Some((flag, value)) } else { None }
    }

    fn absorb(&mut self, other: Self) {
        self.candidates.unite(other.candidates.view());
        self.ranges.extend(other.ranges);
        self.is_relaxed |= other.is_relaxed;
        self.locations.extend(other.locations);
    }

    /// With one range that holds all of them, as its author wrote it if there is such a one.
    fn to_data(&self, package: &Package) -> Option<data::Dependency> {
        let (range, is_exact) = self.widest_range(package);
        Some(data::Dependency {
            package: package.name.to_string(),
            component: self.dependency.component.as_ref()?.id.clone(),
            range,
            is_exact,
            is_relaxed: self.is_relaxed,
        })
    }

    /// That range, and whether each of them is as wide.
    fn widest_range(&self, package: &Package) -> (VersionRange, bool) {
        if self.ranges.len() == 1 {
            return (self.ranges[0].clone(), true);
        }
        let widest = Intervals::of(&Range::Or(self.ranges.iter().map(|&it| it.clone()).collect()));
        let is_widest = |range: &&&VersionRange| Intervals::of(range) == widest;
        let as_written = self.ranges.iter().find(is_widest);
        let range = as_written.map_or_else(|| hull(&widest, package), |&range| range.clone());
        (range, self.ranges.iter().all(|range| is_widest(&range)))
    }
}

/// Many ranges as one interval, if no release in the gaps between them would then be let in.
fn hull(ranges: &Intervals, package: &Package) -> VersionRange {
    let (exact, hull) = (ranges.to_range(), ranges.hull().to_range());
    if package.within(&exact) == package.within(&hull) { hull } else { exact }
}
