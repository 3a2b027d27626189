//! The rules of a plan, stated without the solver: by trying everything, and by checking.

use std::collections::{BTreeMap, BTreeSet};

use cabalier::Plan;

use crate::world::{Dependency, FLAGS, Role, VERSIONS, World};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Scope {
    Top,
    Setup(usize),
    Tool(usize, usize),
}

type Release = (usize, u32);
type Flags = [bool; FLAGS];
/// A dependency, by its position, of a release in a scope.
type Need = (Scope, Release, usize);

/// The choices so far, and the dependencies that are still to be met.
#[derive(Clone, Default)]
struct Partial {
    versions: BTreeMap<(Scope, usize), u32>,
    flags: BTreeMap<Release, Flags>,
    /// The version that each dependency of each release is met by.
    links: BTreeMap<(Release, usize), u32>,
    pending: Vec<Need>,
}

impl World {
    fn active(
        &self,
        (user, version): Release,
        flags: Flags,
    ) -> impl Iterator<Item = (usize, &Dependency)> {
        let applies = move |d: &Dependency| {
            d.user == user && d.in_versions >> version & 1 == 1 && d.when.holds(flags)
        };
        self.dependencies.iter().enumerate().filter(move |(_, dependency)| applies(dependency))
    }

    fn settings(&self, package: usize) -> impl Iterator<Item = Flags> {
        let package = &self.packages[package];
        let all = [[false, false], [false, true], [true, false], [true, true]].into_iter();
        all.filter(|flags| {
            (0..FLAGS).all(|flag| !package.manual[flag] || flags[flag] == package.defaults[flag])
        })
    }

    fn lacks_library(&self, (package, version): Release, flags: Flags) -> bool {
        let unbuildable = self.packages[package].unbuildable.as_ref();
        unbuildable.is_some_and(|(only, when)| *only == version && when.holds(flags))
    }

    fn meets(&self, dependency: &Dependency, version: u32, flags: Flags) -> bool {
        dependency.allowed >> version & 1 == 1
            && (dependency.role == Role::Tool
                || !self.lacks_library((dependency.used, version), flags))
    }

    /// The newest version of the target that has a plan.
    pub(crate) fn newest_solvable(&self) -> Option<u32> {
        (0..VERSIONS).rfind(|&version| {
            self.distinct_settings((0, version)).any(|flags| {
                self.completes(self.choose(&Partial::default(), Scope::Top, (0, version), flags))
            })
        })
    }

    fn choose(&self, partial: &Partial, scope: Scope, release: Release, flags: Flags) -> Partial {
        let mut next = partial.clone();
        next.flags.insert(release, flags);
        if next.versions.insert((scope, release.0), release.1).is_none() {
            next.pending.extend(
                self.active(release, flags).map(|(position, _)| (scope, release, position)),
            );
        }
        next
    }

    /// Tries every way to meet the dependency that has the fewest, and so on.
    fn completes(&self, mut partial: Partial) -> bool {
        let ways = partial.pending.iter().map(|&need| self.ways(&partial, need)).enumerate();
        let Some((at, ways)) = ways.min_by_key(|(_, ways)| ways.len()) else { return true };
        let (_, user, position) = partial.pending.swap_remove(at);
        ways.into_iter().any(|(scope, used, flags)| {
            let mut next = self.choose(&partial, scope, used, flags);
            next.links.insert((user, position), used.1);
            self.completes(next)
        })
    }

    fn ways(
        &self,
        partial: &Partial,
        (scope, user, position): Need,
    ) -> Vec<(Scope, Release, Flags)> {
        let dependency = &self.dependencies[position];
        let scope = match dependency.role {
            Role::Library => scope,
            Role::Setup => Scope::Setup(user.0),
            Role::Tool => Scope::Tool(user.0, dependency.used),
        };
        let fits = |&(package, version): &Release| {
            let fixed =
                [partial.links.get(&(user, position)), partial.versions.get(&(scope, package))];
            fixed.into_iter().flatten().all(|&chosen| chosen == version)
                && !self.reaches(partial, (package, version), user)
        };
        let mut ways = Vec::new();
        for used in (0..VERSIONS).map(|version| (dependency.used, version)).filter(fits) {
            let settings = self
                .distinct_settings(used)
                .filter(|flags| partial.flags.get(&used).is_none_or(|chosen| chosen == flags));
            ways.extend(
                settings
                    .filter(|&flags| self.meets(dependency, used.1, flags))
                    .map(|flags| (scope, used, flags)),
            );
        }
        ways
    }

    /// One setting for each effect that the flags of a release can have.
    fn distinct_settings(&self, release: Release) -> impl Iterator<Item = Flags> {
        let effect = |flags| {
            let active: Vec<_> =
                self.active(release, flags).map(|(position, _)| position).collect();
            ((active, self.lacks_library(release, flags)), flags)
        };
        self.settings(release.0).map(effect).collect::<BTreeMap<_, _>>().into_values()
    }

    fn reaches(&self, partial: &Partial, from: Release, to: Release) -> bool {
        let mut links = partial.links.iter().filter(|((user, _), _)| *user == from);
        from == to
            || links.any(|((_, position), &version)| {
                self.reaches(partial, (self.dependencies[*position].used, version), to)
            })
    }

    /// Panics unless `plan` keeps every rule.
    pub(crate) fn verify(&self, plan: &Plan) {
        let release = |at: usize| {
            (plan.entries[at].name[1..].parse().unwrap(), plan.entries[at].version.parts()[0] - 1)
        };
        let flags = |at: usize| ["f0", "f1"].map(|flag| plan.entries[at].flags.get(flag).unwrap());
        assert_eq!(
            (0..plan.entries.len()).map(release).collect::<BTreeSet<Release>>().len(),
            plan.entries.len()
        );
        for (at, entry) in plan.entries.iter().enumerate() {
            assert!(self.settings(release(at).0).any(|allowed| allowed == flags(at)));
            for (role, edges) in [
                (Role::Library, &entry.depends),
                (Role::Setup, &entry.setup_depends),
                (Role::Tool, &entry.exe_depends),
            ] {
                let mut used = BTreeSet::new();
                for (_, dependency) in
                    self.active(release(at), flags(at)).filter(|(_, each)| each.role == role)
                {
                    let &other =
                        edges.iter().find(|&&other| release(other).0 == dependency.used).unwrap();
                    assert!(other < at && self.meets(dependency, release(other).1, flags(other)));
                    used.insert(other);
                }
                assert_eq!(&Vec::from_iter(used), edges);
            }
            assert_one_version_each(plan, vec![at]);
            assert_one_version_each(plan, entry.setup_depends.clone());
        }
    }
}

fn assert_one_version_each(plan: &Plan, mut pending: Vec<usize>) {
    let mut linked = BTreeMap::new();
    while let Some(at) = pending.pop() {
        assert_eq!(*linked.entry(&plan.entries[at].name).or_insert(at), at);
        pending.extend(&plan.entries[at].depends);
    }
}
