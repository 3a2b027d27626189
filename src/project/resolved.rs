//! A project for one compiler and platform, and the request that it makes.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

use super::files::setting::{AppliesTo, Entry, FileKind, Setting};
use super::files::values;
use super::sources::checkout::{Checkouts, SourceRepository};
use super::sources::copies::{Copies, Remote};
use super::sources::{PackageFinder, is_tarball};
use super::{BuildSetting, Document, HACKAGE, Item, Supply};
use crate::description::Stanza;
use crate::edit::Files;
use crate::repository::{Timestamp, description_in_tarball};
use crate::request::{Constraint, ConstraintScope, Origin, Property, Request};
use crate::syntax::{Diagnostic, Location, MAX_WARNINGS};
use crate::version::split_release;

/// Top-level flags times packages, each of which becomes a constraint.
const MAX_FLAG_CONSTRAINTS: usize = 100_000;

/// What becomes of a part of the project that would have to be downloaded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Missing {
    Refused,
    /// A checkout is left out with a warning, so that the index can stand in for it.
    FromIndex,
    /// Nothing is solved, so no checkout or import is needed.
    Irrelevant,
}

/// Where a project has a package from that is not its own.
pub(crate) enum Provenance<'p> {
    Checkout(&'p SourceRepository),
    Tarball { path: &'p Path, url: Option<&'p str> },
}

/// A project with its conditionals resolved.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Project {
    /// The `.cabal` files of `packages` and `optional-packages`, each once, in the order written.
    pub packages: Vec<PathBuf>,
    /// The `.cabal` files of `source-repository-package` checkouts. They shadow the index, but
    /// `tests` and `benchmarks` do not reach them.
    pub dependencies: Vec<PathBuf>,
    /// Packages of the index to solve as well, each as `name` or `name-version`.
    pub extra_packages: Vec<String>,
    /// The time that Hackage's index is taken at; `None` for its latest state.
    pub index_state: Option<SystemTime>,
    /// What is unknown or not followed.
    pub warnings: Vec<Diagnostic>,
    /// For each of the `dependencies`, its section, with its own `subdir` alone.
    checkouts: FxHashMap<PathBuf, SourceRepository>,
    /// The tarballs of `packages`, each with the URL that it is a copy of, if any. They count like the
    /// `dependencies`.
    pub(crate) tarballs: IndexMap<PathBuf, Option<String>>,
    /// The tarballs and checkouts that have to be downloaded, whether they have been or not.
    pub(crate) remote: Vec<(Remote, Location)>,
    /// Where it names a `source-repository-package` that is left out, as it is not on disk.
    pub(crate) skipped_checkouts: Vec<Location>,
    /// What goes into a request, weakest first.
    pub(super) entries: Vec<Entry>,
    build: Vec<(AppliesTo, BuildSetting)>,
    /// The last `index-state` of the files that somebody maintains, and that of the freeze file.
    stated_times: [Option<(SystemTime, Location)>; 2],
    /// What it says about repositories and programs, weakest first.
    pub(crate) supplies: Vec<Supply>,
    /// The pins that the freeze file has for this compiler and platform, even if they are set aside.
    pub(crate) pins: Vec<Constraint>,
}

impl Project {
    pub(super) fn of<'e>(
        copies: &Copies,
        implicit_package: Option<PathBuf>,
        entries: impl Iterator<Item = Cow<'e, Entry>>,
        missing: Missing,
    ) -> Result<Self, Diagnostic> {
        let mut project = Self { packages: Vec::from_iter(implicit_package), ..Self::default() };
        let (mut finder, checkouts) = (PackageFinder::new(&copies.root), Checkouts::new(copies));
        let lack = |what: &str| {
            let message = format!("there is no copy of this {what}; run `cabalier fetch`");
            if missing == Missing::Irrelevant { Ok(vec![message]) } else { Err(message) }
        };
        for entry in entries {
            let notes = match &entry.setting {
                Setting::Packages { pattern: url, .. } if values::is_remote(url) => {
                    project.remote.push((Remote::Tarball(url.clone()), entry.location.clone()));
                    let copy = copies.tarball(url).map(|path| project.add_tarball(path, Some(url)));
                    copy.map_or_else(|| lack("tarball"), |()| Ok(Vec::new()))
                }
                Setting::Packages { pattern, required } => {
                    project.add_packages(&mut finder, pattern, *required)
                }
                Setting::SourceRepository(repository) => {
                    project.add_checkout(&checkouts, (repository, &entry.location), missing)
                }
                Setting::MissingImport(_) => lack("file"),
                _ => {
                    project.add_setting(&copies.root, &entry);
                    continue;
                }
            };
            notes
                .map_err(|message| entry.diagnose(message))?
                .iter()
                .for_each(|note| project.warn(&entry, note));
        }
        let mut seen = FxHashSet::default();
        for files in [&mut project.packages, &mut project.dependencies] {
            files.retain(|file| seen.insert(file.canonicalize().unwrap_or_else(|_| file.clone())));
        }
        let mut seen = FxHashSet::default();
        project.extra_packages.retain(|package| seen.insert(package.clone()));
        project.limit_top_level_flags()?;
        project.warnings.extend(project.overridden_flags());
        Ok(project)
    }

    /// Like the next, this gives notes, or the reason why the project cannot be used.
    fn add_packages(
        &mut self,
        finder: &mut PackageFinder<'_>,
        pattern: &str,
        required: bool,
    ) -> Result<Vec<String>, String> {
        let mut notes = Vec::new();
        for file in finder.packages(pattern, required, &mut notes)? {
            if is_tarball(&file) { self.add_tarball(file, None) } else { self.packages.push(file) }
        }
        Ok(notes)
    }

    fn add_checkout(
        &mut self,
        checkouts: &Checkouts<'_>,
        (repository, location): (&SourceRepository, &Location),
        missing: Missing,
    ) -> Result<Vec<String>, String> {
        self.remote.push((Remote::Checkout(repository.clone()), location.clone()));
        let mut notes = Vec::new();
        let files = checkouts.packages(repository, missing, &mut notes)?;
        self.skipped_checkouts.extend(files.is_empty().then(|| location.clone()));
        for (position, file) in files.into_iter().enumerate() {
            let subdirs = Vec::from_iter(repository.subdirs.get(position).cloned());
            self.checkouts.insert(file.clone(), SourceRepository { subdirs, ..repository.clone() });
            self.dependencies.push(file);
        }
        Ok(notes)
    }

    fn add_tarball(&mut self, path: PathBuf, url: Option<&str>) {
        self.tarballs.insert(path, url.map(Into::into));
    }

    /// What a description is part of, unless it is a local package.
    pub(crate) fn provenance(&self, description: &Path) -> Option<Provenance<'_>> {
        let mut tarballs =
            description.ancestors().filter_map(|path| self.tarballs.get_key_value(path));
        let in_tarball =
            tarballs.next().map(|(path, url)| Provenance::Tarball { path, url: url.as_deref() });
        in_tarball.or_else(|| self.checkouts.get(description).map(Provenance::Checkout))
    }

    fn limit_top_level_flags(&self) -> Result<(), Diagnostic> {
        let packages = self.packages.len() + self.dependencies.len() + self.extra_packages.len();
        match self.last_top_level_flags().get_index(MAX_FLAG_CONSTRAINTS / packages.max(1)) {
            Some((_, (_, entry))) => Err(entry.diagnose(format!(
                "these flags, for each of {packages} packages, are more than {MAX_FLAG_CONSTRAINTS}"
            ))),
            None => Ok(()),
        }
    }

    /// Each flag outside a `package` section, with the value and the entry that count.
    fn last_top_level_flags(&self) -> IndexMap<&str, (bool, &Entry)> {
        let mut last = IndexMap::new();
        for entry in &self.entries {
            if let Setting::Flags(AppliesTo::Local, flags) = &entry.setting {
                last.extend(flags.iter().map(|(flag, value)| (flag, (value, entry))));
            }
        }
        last
    }

    /// Takes in a setting that finds no package.
    pub(super) fn add_setting(&mut self, root: &Path, entry: &Entry) {
        match &entry.setting {
            Setting::ExtraPackage(package) => self.extra_packages.push(package.clone()),
            Setting::Supply(supply) => {
                if let Supply::IndexStates(states) = supply {
                    self.index_state = states.of(HACKAGE);
                    self.stated_times[usize::from(entry.role.kind == FileKind::Freeze)] =
                        self.index_state.map(|time| (time, entry.location.clone()));
                }
                self.supplies.push(supply.within(root));
            }
            Setting::Build(applies_to, setting) => {
                self.build.push((applies_to.clone(), setting.clone()))
            }
            Setting::Warning(message) => self.warn(entry, message),
            _ => self.entries.push(entry.clone()),
        }
    }

    fn warn(&mut self, entry: &Entry, message: &str) {
        if self.warnings.len() < MAX_WARNINGS {
            self.warnings.push(entry.diagnose(message));
        }
    }

    /// Adds what the project asks for to `request`. `local_names` name its [`Self::packages`].
    ///
    /// Flags become constraints: first those of `constraints`, then those of the top-level
    /// `flags`, then those of `package` sections, so that the most specific comes last and wins.
    pub fn apply(&self, local_names: &[&str], request: &mut Request) {
        for entry in &self.entries {
            match &entry.setting {
                Setting::Constraint(constraint) => {
                    request.constraints.push(entry.stating(constraint.clone()));
                }
                Setting::Preference(preference) => request.preferences.push(preference.clone()),
                Setting::AllowNewer(bounds) => request.allow_newer.extend_from_slice(bounds),
                Setting::AllowOlder(bounds) => request.allow_older.extend_from_slice(bounds),
                Setting::PreferOldest(value) => request.prefer_oldest = *value,
                Setting::StrongFlags(value) => request.strong_flags = *value,
                Setting::RejectUnconstrained(value) => request.reject_unconstrained = *value,
                _ => {}
            }
        }
        request.constraints.extend(self.top_level_flags(local_names));
        request.constraints.extend(self.entries.iter().filter_map(package_flags));
        request.tests |= self.enable(Stanza::Tests, local_names, request);
        request.benchmarks |= self.enable(Stanza::Benchmarks, local_names, request);
    }

    /// Those of `package *`, then of the top level if the package is local, then of its own section.
    pub(crate) fn build_settings(&self, package: &str, is_local: bool) -> [Vec<BuildSetting>; 3] {
        let sections = [
            Some(AppliesTo::All),
            is_local.then_some(AppliesTo::Local),
            Some(AppliesTo::Package(package.to_owned())),
        ];
        sections.map(|section| {
            let stated = self.build.iter().filter(|(own, _)| Some(own) == section.as_ref());
            stated.map(|(_, setting)| setting.clone()).collect()
        })
    }

    /// Where a file other than the freeze file sets the index state.
    pub(crate) fn own_state_location(&self) -> Option<&Location> {
        self.stated_times[0].as_ref().map(|(_, location)| location)
    }

    /// A warning if the freeze file sets another index state than the project does.
    ///
    /// `cabal freeze` records the time of the last upload before the project's state, so a small gap
    /// is no difference. Nor is any, unless the frozen state `hides_uploads`.
    pub(crate) fn overruled_state(&self, hides_uploads: bool) -> Option<Diagnostic> {
        const DAY: Duration = Duration::from_hours(24);
        let [Some((own, place)), Some((frozen, winner))] = &self.stated_times else { return None };
        let differs = own.duration_since(*frozen).map_or(true, |gap| gap > DAY && hides_uploads);
        let message = format!(
            "this index-state has no effect, as {} sets {}; `cabalier freeze --upgrade` moves that",
            winner.file,
            Timestamp(*frozen),
        );
        (differs && self.index_state == Some(*frozen))
            .then(|| Diagnostic::new(message, place.clone()))
    }

    /// The items that are in force, in the files that somebody maintains by hand.
    pub(crate) fn written_items(&self, files: &Files) -> Vec<Item> {
        let written = self.entries.iter().filter(|entry| entry.role.kind == FileKind::Written);
        let mut documents = FxHashMap::default();
        let items_of = |Entry { location, .. }: &Entry| {
            let read = || Document::read(files, Path::new(&location.file));
            documents.entry(location.file.clone()).or_insert_with(read).at(location).to_vec()
        };
        written.flat_map(items_of).collect()
    }

    /// A warning for each flag in `constraints` to which something stronger gives the other value.
    fn overridden_flags(&self) -> Vec<Diagnostic> {
        let local_names: Vec<_> =
            self.packages.iter().filter_map(|file| file.file_stem()?.to_str()).collect();
        let written = self.entries.iter().filter_map(|entry| match &entry.setting {
            Setting::Constraint(constraint) => Some(entry.stating(constraint.clone())),
            _ => None,
        });
        let written: Vec<_> =
            written.filter(|it| matches!(it.property, Property::Flags(_))).collect();
        if written.is_empty() {
            return Vec::new();
        }
        let mut stronger = self.top_level_flags(&local_names);
        stronger.extend(self.entries.iter().filter_map(package_flags));
        let last: FxHashMap<_, _> = written.iter().chain(&stronger).flat_map(flag_values).collect();
        let overridden =
            written.iter().flat_map(flag_values).filter_map(|(key, (value, place))| {
                let (_, winner) = last.get(&key).filter(|(last_value, _)| *last_value != value)?;
                let flag = key.2;
                let message =
                    format!("{winner} overrides the flag `{flag}`; cabal-install finds no plan");
                Some(Diagnostic::new(message, place.clone()))
            });
        overridden.take(MAX_WARNINGS).collect()
    }

    /// cabal-install gives these to every package that the project names, not only to local ones.
    fn top_level_flags(&self, local_names: &[&str]) -> Vec<Constraint> {
        let checked_out = self.dependencies.iter().filter_map(|file| file.file_stem()?.to_str());
        let extra = self.extra_packages.iter().map(|it| split_release(it).map_or(&**it, |it| it.0));
        let flags = self.last_top_level_flags();
        // A tarball need not have the name of its package, but the description in it has.
        let packed = self.tarballs.keys().filter(|_| !flags.is_empty());
        let packed = Vec::from_iter(packed.filter_map(|path| description_in_tarball(path).ok()));
        let packed = packed.iter().filter_map(|it| Path::new(it.name()).file_stem()?.to_str());
        let names: IndexSet<_> =
            local_names.iter().copied().chain(checked_out).chain(packed).chain(extra).collect();
        let for_each_package = |(flag, (value, entry))| {
            let flags = Property::Flags([(flag, value)].into_iter().collect());
            names.iter().map(move |name| top_level(entry, name, flags.clone()))
        };
        flags.into_iter().flat_map(for_each_package).collect()
    }

    /// Whether tests or benchmarks are on throughout. If not, adds to `request` where they are on and
    /// where they are off.
    fn enable(&self, stanza: Stanza, local_names: &[&str], request: &mut Request) -> bool {
        let mut last = FxHashMap::default();
        for entry in &self.entries {
            if let (Setting::Tests(applies_to, value), Stanza::Tests)
            | (Setting::Benchmarks(applies_to, value), Stanza::Benchmarks) =
                (&entry.setting, stanza)
            {
                last.insert(applies_to, (*value, entry));
            }
        }
        let general = last.get(&AppliesTo::Local).or(last.get(&AppliesTo::All));
        let property = if stanza == Stanza::Tests { Property::Tests } else { Property::Benchmarks };
        let mut enabled = Vec::new();
        for &name in local_names {
            match last.get(&AppliesTo::Package(name.to_owned())).or(general) {
                Some((true, entry)) => enabled.push(top_level(entry, name, property.clone())),
                Some((false, _)) => drop(request.turned_off.insert((name.to_owned(), stanza))),
                None => {}
            }
        }
        let throughout = matches!(general, Some((true, _))) && enabled.len() == local_names.len();
        if !throughout {
            request.constraints.extend(enabled);
        }
        throughout
    }
}

fn top_level(entry: &Entry, package: &str, property: Property) -> Constraint {
    entry.stating(Constraint::new(ConstraintScope::TopLevel, package, property))
}

fn package_flags(entry: &Entry) -> Option<Constraint> {
    let Setting::Flags(AppliesTo::Package(name), flags) = &entry.setting else { return None };
    Some(top_level(entry, name, Property::Flags(flags.clone())))
}

/// A flag of a package in a scope.
type FlagKey<'c> = (&'c ConstraintScope, &'c str, &'c str);

/// Each flag that a project's constraint sets, with its value and its place.
fn flag_values(constraint: &Constraint) -> Vec<(FlagKey<'_>, (bool, &Location))> {
    let Constraint {
        scope,
        package,
        property: Property::Flags(flags),
        origin: Origin::Project(at),
    } = constraint
    else {
        return Vec::new();
    };
    flags.iter().map(|(flag, value)| ((scope, &**package, flag), (value, &**at))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::project::fixture::Fixture;

    #[test]
    fn the_most_specific_flags_come_last() {
        let fixture = Fixture::project(
            "package a\n  flags: -x\nflags: -x +y\nflags: +x\n\
             constraints: a +x\nextra-packages: e-1",
        );
        assert_eq!(fixture.constraints(&["a"]), ["a +x", "a +x", "e +x", "a +y", "e +y", "a -x"]);
        let warning = "cabal.project:5:14: cabal.project:2:10 overrides the flag `x`";
        assert!(matches!(&fixture.warnings()[..], [only] if only.starts_with(warning)));
    }

    #[test]
    fn flags_times_packages_is_limited() {
        let names: String = (0..400).map(|index| format!(" n{index}")).collect();
        let error = Fixture::project(&format!("flags:{names}\nextra-packages:{names}")).error();
        assert!(error.ends_with("for each of 401 packages, are more than 100000"), "{error}");
    }

    #[test]
    fn a_constraint_knows_its_line() {
        let request = Fixture::project("constraints:\n  a <1,\n  any.b <2").request(&[]);
        let Origin::Project(place) = &request.constraints[1].origin else { panic!() };
        assert_eq!((place.line, &place.excerpt[place.highlight.clone()]), (3, "any.b <2"));
    }

    #[test]
    fn tests_are_set_for_each_package_unless_all_agree() {
        let enabled = |text| {
            let fixture = Fixture::project(text);
            (fixture.request(&["a", "b"]).tests, fixture.constraints(&["a", "b"]).join(", "))
        };
        assert_eq!(enabled("tests: True\npackage other\n  tests: False"), (true, "".into()));
        assert_eq!(enabled("package a\n  tests: False\ntests: True"), (false, "b test".into()));
        assert_eq!(enabled("package a\n  benchmarks: true"), (false, "a bench".into()));
        assert_eq!(enabled("package *\n  tests: True"), (true, "".into()));
        assert_eq!(enabled("tests: False\npackage *\n  tests: True"), (false, "".into()));
    }
}
