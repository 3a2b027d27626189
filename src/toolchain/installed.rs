//! The installed packages, by name.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::unit_info::{self, Evidence, UnitInfo};
use super::{ToolchainError, instances};
use crate::syntax::Source;
use crate::version::Version;

/// The installed packages, each tied to the very instances that it was built against.
#[derive(Clone, Debug, Default)]
pub struct Installed {
    /// Sorted by name, version and unit.
    packages: Vec<InstalledPackage>,
    by_name: FxHashMap<String, Range<usize>>,
    /// Kept because one more database can mend or extend any instance.
    units: Vec<UnitInfo>,
}

/// One build of a package: its main library with the sub-libraries installed beside it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct InstalledPackage {
    /// The package.
    pub name: String,
    /// Its version.
    pub version: Version,
    /// The unit id of the main library, or `name-version` where that is unknown; of a
    /// sub-library where there is no main one. It is unique among the [`Installed`].
    pub unit: String,
    /// Its libraries. `None` if they are unknown: then every library counts as present.
    pub libraries: Option<Vec<InstalledLibrary>>,
    /// The other instances that any of its libraries was built against.
    pub depends: Vec<InstalledDependency>,
    /// The units that it was built against and that are not installed, which break it.
    pub missing: Vec<String>,
}

/// A library of an installed package.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct InstalledLibrary {
    /// Its name. The main library goes by the package's.
    pub name: String,
    /// Whether other packages may use it, as they always may the main library.
    pub public: bool,
    /// Its unit id.
    pub unit: String,
}

/// An instance that another was built against.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct InstalledDependency {
    /// The package.
    pub name: String,
    /// The [`InstalledPackage::unit`] of the instance.
    pub unit: String,
}

impl Installed {
    /// Reads the output of `ghc-pkg dump`, or `name-version` words with `#` or `--` comments.
    pub fn parse(source: &Source) -> Result<Self, ToolchainError> {
        Ok(Self::of(unit_info::of_dump_or_list(source)?))
    }

    /// One version of each package, with the names of those among them that it was built against.
    /// A plan that uses a package then uses those very versions too.
    pub fn from_packages<N: AsRef<str>, L: IntoIterator<Item: AsRef<str>>>(
        packages: impl IntoIterator<Item = (N, Version, L)>,
    ) -> Self {
        let unit = |(name, version, linked): (N, _, L)| UnitInfo {
            depends: linked.into_iter().map(|name| name.as_ref().to_owned()).collect(),
            ..UnitInfo::assumed(name.as_ref(), version, Evidence::Listed)
        };
        let mut units = Vec::from_iter(packages.into_iter().map(unit));
        let ids: FxHashMap<_, _> =
            units.iter().map(|it| (it.package.clone(), it.id.clone())).collect();
        for linked in units.iter_mut().flat_map(|unit| &mut unit.depends) {
            if let Some(id) = ids.get(linked) {
                linked.clone_from(id);
            }
        }
        Self::of(units)
    }

    pub(super) fn of(units: Vec<UnitInfo>) -> Self {
        let mut packages = instances::assemble(&units);
        packages
            .sort_by(|a, b| (&a.name, &a.version, &a.unit).cmp(&(&b.name, &b.version, &b.unit)));
        let mut by_name = FxHashMap::default();
        for (index, package) in packages.iter().enumerate() {
            by_name.entry(package.name.clone()).or_insert(index..index).end += 1;
        }
        Self { packages, by_name, units }
    }

    /// These packages and those of `more`.
    pub(super) fn with(&self, more: Vec<UnitInfo>) -> Self {
        Self::of(self.units.iter().cloned().chain(more).collect())
    }

    /// The instances of `package`, oldest version first.
    pub fn named(&self, package: &str) -> &[InstalledPackage] {
        self.by_name.get(package).map_or(&[], |range| &self.packages[range.clone()])
    }

    /// Whether a real `ghc-pkg` gave this id, so that GHC knows it.
    pub(crate) fn is_real_id(&self, unit: &str) -> bool {
        self.units.iter().any(|info| info.evidence == Evidence::Registered && info.id == unit)
    }

    /// Every instance, by name and then by version.
    pub fn iter(&self) -> impl Iterator<Item = &InstalledPackage> {
        self.packages.iter()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn packages_link_to_each_other_by_name() {
        let one = Version::new([1]);
        let installed = Installed::from_packages([
            ("text", one.clone(), vec!["core", "gone"]),
            ("core", one, vec![]),
        ]);
        let text = &installed.named("text")[0];
        assert_eq!(
            (&*text.depends[0].unit, &text.missing[..]),
            ("core-1", &["gone".to_owned()][..])
        );
    }

    #[test]
    fn a_list_gives_each_release_once_in_order() {
        let installed = Installed::parse(&Source::new("list", "b-1.10 a-1 b-1.9 a-1")).unwrap();
        let units: Vec<_> = installed.iter().map(|package| &package.unit).collect();
        assert_eq!(units, ["a-1", "b-1.9", "b-1.10"]);
        assert_eq!(installed.named("b").len(), 2);
        assert_eq!(installed.named("a")[0].libraries, None);
        assert_eq!(installed.named("c"), []);
    }
}
