//! Units into instances: which libraries make up one build of a package, and what it links to.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::unit_info::{Evidence, UnitInfo};
use super::{InstalledDependency, InstalledLibrary, InstalledPackage};
use crate::version::Version;

/// The instances that `units` form. Of two units with one id, the later counts.
pub(super) fn assemble(units: &[UnitInfo]) -> Vec<InstalledPackage> {
    let by_id: FxHashMap<_, _> = units.iter().map(|unit| (unit.id.as_str(), unit)).collect();
    let is_current = |unit: &&UnitInfo| std::ptr::eq(*unit, by_id[unit.id.as_str()]);
    let (mains, subs): (Vec<_>, Vec<_>) =
        units.iter().filter(is_current).partition(|unit| unit.library.is_none());
    let mut instances = Instances::default();
    mains.iter().for_each(|main| instances.start(main));
    if !subs.is_empty() {
        instances.add_linked(&links(mains.iter().chain(&subs).copied(), &by_id));
        subs.iter().for_each(|sub| instances.add_unlinked(sub));
    }
    (0..instances.members.len()).map(|instance| instances.package(instance)).collect()
}

type Links<'a> = FxHashMap<&'a str, Vec<&'a UnitInfo>>;

/// For each unit id, the units of the same release that it uses or that use it.
fn links<'a>(
    units: impl Iterator<Item = &'a UnitInfo>,
    by_id: &FxHashMap<&str, &'a UnitInfo>,
) -> Links<'a> {
    let mut links = Links::default();
    for unit in units {
        let used = unit.depends.iter().filter_map(|id| by_id.get(id.as_str()));
        for &other in used.filter(|other| release(other) == release(unit)) {
            links.entry(&unit.id).or_default().push(other);
            links.entry(&other.id).or_default().push(unit);
        }
    }
    links
}

fn release(unit: &UnitInfo) -> (&str, &Version) {
    (&unit.package, &unit.version)
}

/// Instances are numbered in the order they are started.
#[derive(Default)]
struct Instances<'a> {
    /// The units of each instance, starting with the one that it goes by.
    members: Vec<Vec<&'a UnitInfo>>,
    of_unit: FxHashMap<&'a str, usize>,
    first_of_release: FxHashMap<(&'a str, &'a Version), usize>,
    libraries: FxHashSet<(usize, Option<&'a str>)>,
    /// The instances whose real unit id is unknown, by the made-up id and by name.
    assumed: FxHashMap<&'a str, usize>,
}

impl<'a> Instances<'a> {
    fn start(&mut self, unit: &'a UnitInfo) {
        let instance = self.members.len();
        self.members.push(Vec::new());
        self.first_of_release.entry(release(unit)).or_insert(instance);
        if unit.evidence != Evidence::Registered {
            self.assumed.extend([(unit.id.as_str(), instance), (&unit.package, instance)]);
        }
        self.join(instance, unit);
    }

    /// Fails if the unit is placed already, or if the instance has a library of that name.
    fn join(&mut self, instance: usize, unit: &'a UnitInfo) -> bool {
        let fits = !self.of_unit.contains_key(unit.id.as_str())
            && self.libraries.insert((instance, unit.library.as_deref()));
        if fits {
            self.members[instance].push(unit);
            self.of_unit.insert(&unit.id, instance);
        }
        fits
    }

    /// A database may have two builds of one release, and does not say which a sub-library is from.
    /// So each joins the build of a library that it uses or that uses it.
    fn add_linked(&mut self, links: &Links<'a>) {
        let mut pending: VecDeque<_> = self.members.iter().map(|m| m[0]).enumerate().collect();
        while let Some((instance, unit)) = pending.pop_front() {
            for &other in links.get(unit.id.as_str()).into_iter().flatten() {
                if self.join(instance, other) {
                    pending.push_back((instance, other));
                }
            }
        }
    }

    /// Places a sub-library that is linked to nothing of its release. An id such as
    /// `kit-1-f00-inner` leads to the main library `kit-1-f00`. Failing that, it joins the
    /// release's first build.
    fn add_unlinked(&mut self, unit: &'a UnitInfo) {
        if self.of_unit.contains_key(unit.id.as_str()) {
            return;
        }
        let stem = unit.library.as_deref().and_then(|name| unit.id.strip_suffix(name));
        let by_id = stem.and_then(|stem| self.of_unit.get(stem.strip_suffix('-')?));
        let by_id = by_id.filter(|&&instance| release(self.members[instance][0]) == release(unit));
        let instance = by_id.or(self.first_of_release.get(&release(unit))).copied();
        if !instance.is_some_and(|instance| self.join(instance, unit)) {
            self.start(unit);
        }
    }

    /// A real id such as `base-4.19.1.0-8c2e` or `rts` also finds a unit whose id is unknown.
    fn provider(&self, id: &str) -> Option<usize> {
        let unhashed = || {
            let (stem, _hash) = id.rsplit_once('-')?;
            self.assumed.get(stem).filter(|&&instance| self.members[instance][0].id == stem)
        };
        self.of_unit.get(id).or_else(|| self.assumed.get(id)).or_else(unhashed).copied()
    }

    fn package(&self, instance: usize) -> InstalledPackage {
        let members = &self.members[instance];
        let (mut depends, mut missing) = (Vec::new(), Vec::new());
        for id in members.iter().flat_map(|unit| &unit.depends) {
            match self.provider(id) {
                Some(other) if other == instance => {}
                Some(other) => depends.push(dependency(self.members[other][0])),
                None => missing.push(id.clone()),
            }
        }
        let known = members[0].evidence != Evidence::Listed;
        InstalledPackage {
            name: members[0].package.clone(),
            version: members[0].version.clone(),
            unit: members[0].id.clone(),
            libraries: known.then(|| members.iter().copied().map(library).collect()),
            depends: distinct(depends),
            missing: distinct(missing),
        }
    }
}

fn dependency(unit: &UnitInfo) -> InstalledDependency {
    InstalledDependency { name: unit.package.clone(), unit: unit.id.clone() }
}

fn library(unit: &UnitInfo) -> InstalledLibrary {
    let name = unit.library.as_ref().unwrap_or(&unit.package).clone();
    InstalledLibrary { name, public: unit.public, unit: unit.id.clone() }
}

fn distinct<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable();
    items.dedup();
    items
}

#[cfg(test)]
mod tests {
    use crate::syntax::Source;
    use crate::toolchain::{Installed, InstalledPackage};

    /// Takes `(name, id, depends)` of units at version 1.
    fn outline(units: &[(&str, &str, &str)]) -> Vec<String> {
        let record = |(name, id, depends): &(&str, &str, &str)| {
            format!("name: {name}\nversion: 1\nid: {id}\ndepends: {depends}\n---\n")
        };
        let dump: String = units.iter().map(record).collect();
        let line = |package: &InstalledPackage| {
            let own: Vec<_> = package.libraries.iter().flatten().map(|l| &*l.unit).collect();
            let depends: Vec<_> = package.depends.iter().map(|d| &*d.unit).collect();
            format!("{} -> {}", own.join("+"), depends.join(" "))
        };
        Installed::parse(&Source::new("dump", dump)).unwrap().iter().map(line).collect()
    }

    #[test]
    fn each_build_keeps_its_own_sub_libraries() {
        let units = [
            ("z-kit-z-core", "core2", "base"),
            ("z-kit-z-core", "core1", ""),
            ("kit", "kit1", "core1"),
            ("kit", "kit2", "core2"),
            ("z-kit-z-extra", "extra2", "core2"),
            ("z-kit-z-alone", "kit2-alone", ""),
            ("base", "base", ""),
            ("user", "user", "extra2 kit2"),
        ];
        let expected =
            ["base -> ", "kit1+core1 -> ", "kit2+core2+extra2+kit2-alone -> base", "user -> kit2"];
        assert_eq!(outline(&units), expected);
    }

    #[test]
    fn sub_libraries_need_no_main_library() {
        let units = [("z-kit-z-a", "a", ""), ("z-kit-z-b", "b", ""), ("user", "user", "b")];
        assert_eq!(outline(&units), ["a+b -> ", "user -> a"]);
    }

    #[test]
    fn a_later_unit_replaces_one_with_its_id() {
        let units = [("a", "a", "b"), ("b", "b", ""), ("a", "a", "")];
        assert_eq!(outline(&units), ["a -> ", "b -> "]);
    }
}
