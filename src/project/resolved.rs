//! A project for one compiler and platform, and the request that it makes.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

use super::checkout::Checkouts;
use super::packages::Finder;
use super::setting::{Entry, Setting, Subject};
use crate::request::{Constraint, ConstraintScope, Origin, Property, Request};
use crate::syntax::{Diagnostic, MAX_WARNINGS};
use crate::version::split_release;

/// Top-level flags times packages, each of which becomes a constraint.
const MAX_FLAG_CONSTRAINTS: usize = 100_000;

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
    /// What goes into a request, weakest first.
    entries: Vec<Entry>,
}

impl Project {
    pub(super) fn of(
        root: &Path,
        implicit_package: Option<PathBuf>,
        entries: &[&Entry],
    ) -> Result<Self, Diagnostic> {
        let mut project = Self { packages: Vec::from_iter(implicit_package), ..Self::default() };
        let (mut finder, checkouts) = (Finder::new(root), Checkouts::new(root));
        for &entry in entries {
            let mut notes = Vec::new();
            let added = project.add(entry, &mut finder, &checkouts, &mut notes);
            added.map_err(|message| entry.diagnose(message))?;
            project.warnings.extend(notes.into_iter().map(|note| entry.diagnose(note)));
            project.warnings.truncate(MAX_WARNINGS);
        }
        project.warnings.extend(overridden_flags(&project.entries).take(MAX_WARNINGS));
        let mut seen = FxHashSet::default();
        for files in [&mut project.packages, &mut project.dependencies] {
            files.retain(|file| seen.insert(file.canonicalize().unwrap_or_else(|_| file.clone())));
        }
        let mut seen = FxHashSet::default();
        project.extra_packages.retain(|package| seen.insert(package.clone()));
        project.limit_top_level_flags()?;
        Ok(project)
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
            if let Setting::Flags(Subject::Local, flags) = &entry.setting {
                last.extend(flags.iter().map(|(flag, value)| (flag, (value, entry))));
            }
        }
        last
    }

    fn add(
        &mut self,
        entry: &Entry,
        finder: &mut Finder<'_>,
        checkouts: &Checkouts,
        notes: &mut Vec<String>,
    ) -> Result<(), String> {
        match &entry.setting {
            Setting::Packages { pattern, required } => {
                self.packages.extend(finder.packages(pattern, *required, notes)?);
            }
            Setting::SourceRepository(repository) => {
                self.dependencies.extend(checkouts.packages(repository, notes)?);
            }
            Setting::ExtraPackage(package) => self.extra_packages.push(package.clone()),
            Setting::IndexState(time) => self.index_state = *time,
            Setting::Warning(message) => notes.push(message.clone()),
            Setting::Refusal(message) => return Err(message.clone()),
            _ => self.entries.push(entry.clone()),
        }
        Ok(())
    }

    /// Adds what the project asks for to `request`. `local_names` name its [`Self::packages`].
    ///
    /// Flags become constraints: first those of `constraints`, then those of the top-level
    /// `flags`, then those of `package` sections, so that the most specific comes last and wins.
    pub fn apply(&self, local_names: &[&str], request: &mut Request) {
        for entry in &self.entries {
            match &entry.setting {
                Setting::Constraint(constraint) => {
                    request.constraints.push(written_at(entry, constraint.clone()));
                }
                Setting::Preference(preference) => request.preferences.push(preference.clone()),
                Setting::AllowNewer(bounds) => request.allow_newer.extend_from_slice(bounds),
                Setting::AllowOlder(bounds) => request.allow_older.extend_from_slice(bounds),
                Setting::PreferOldest(value) => request.prefer_oldest = *value,
                Setting::StrongFlags(value) => request.strong_flags = *value,
                _ => {}
            }
        }
        request.constraints.extend(self.top_level_flags(local_names));
        request.constraints.extend(self.entries.iter().filter_map(package_flags));
        request.tests |= self.enable(Property::Tests, local_names, &mut request.constraints);
        request.benchmarks |=
            self.enable(Property::Benchmarks, local_names, &mut request.constraints);
    }

    /// cabal-install gives these to every package that the project names, not only to local ones.
    fn top_level_flags(&self, local_names: &[&str]) -> Vec<Constraint> {
        let checked_out = self.dependencies.iter().filter_map(|file| file.file_stem()?.to_str());
        let extra = self.extra_packages.iter().map(|it| split_release(it).map_or(&**it, |it| it.0));
        let names: IndexSet<_> =
            local_names.iter().copied().chain(checked_out).chain(extra).collect();
        let for_each_package = |(flag, (value, entry))| {
            let flags = Property::Flags([(flag, value)].into_iter().collect());
            names.iter().map(move |name| top_level(entry, name, flags.clone()))
        };
        self.last_top_level_flags().into_iter().flat_map(for_each_package).collect()
    }

    /// Whether tests or benchmarks are on throughout. If not, adds a constraint where they are.
    fn enable(
        &self,
        what: Property,
        local_names: &[&str],
        constraints: &mut Vec<Constraint>,
    ) -> bool {
        let mut last = FxHashMap::default();
        for entry in &self.entries {
            if let (Setting::Tests(subject, value), Property::Tests)
            | (Setting::Benchmarks(subject, value), Property::Benchmarks) =
                (&entry.setting, &what)
            {
                last.insert(subject, value.then_some(entry));
            }
        }
        let general = last.get(&Subject::Local).or(last.get(&Subject::All));
        let enabled = |name: &&str| {
            let entry = (*last.get(&Subject::Package((*name).to_owned())).or(general)?)?;
            Some(top_level(entry, name, what.clone()))
        };
        let enabled: Vec<_> = local_names.iter().filter_map(enabled).collect();
        let throughout = general.is_some_and(Option::is_some) && enabled.len() == local_names.len();
        if !throughout {
            constraints.extend(enabled);
        }
        throughout
    }
}

fn written_at(entry: &Entry, constraint: Constraint) -> Constraint {
    Constraint { origin: Origin::Project(Box::new(entry.location.clone())), ..constraint }
}

fn top_level(entry: &Entry, package: &str, property: Property) -> Constraint {
    written_at(entry, Constraint::new(ConstraintScope::TopLevel, package, property))
}

fn package_flags(entry: &Entry) -> Option<Constraint> {
    let Setting::Flags(Subject::Package(name), flags) = &entry.setting else { return None };
    Some(top_level(entry, name, Property::Flags(flags.clone())))
}

/// A warning for each flag in `constraints` that is also given the other value.
fn overridden_flags(entries: &[Entry]) -> impl Iterator<Item = Diagnostic> {
    let constrained = entries.iter().filter_map(|entry| match &entry.setting {
        Setting::Constraint(Constraint {
            scope,
            package,
            property: Property::Flags(flags),
            ..
        }) => Some((scope, package, flags, entry)),
        _ => None,
    });
    let of_packages = entries.iter().filter_map(|entry| match &entry.setting {
        Setting::Flags(Subject::Package(name), flags) => {
            Some((&ConstraintScope::TopLevel, name, flags, entry))
        }
        _ => None,
    });
    let mut last = FxHashMap::default();
    for (scope, package, flags, entry) in constrained.clone().chain(of_packages) {
        last.extend(flags.iter().map(|(flag, value)| ((scope, package, flag), (value, entry))));
    }
    let each_flag = constrained.flat_map(|(scope, package, flags, entry)| {
        flags.iter().map(move |(flag, value)| ((scope, package, flag), value, entry))
    });
    each_flag.filter_map(move |(key, value, entry)| {
        let (_, winner) = last.get(&key).filter(|(last_value, _)| *last_value != value)?;
        let (flag, place) = (key.2, &winner.location);
        let message = format!("{place} overrides the flag `{flag}`; cabal-install finds no plan");
        Some(entry.diagnose(message))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::project::fixture::Fixture;

    #[test]
    fn the_most_specific_flags_come_last() {
        let fixture = Fixture::project(
            "package a\n  flags: -x\nflags: -x y\nflags: +x\n\
             constraints: a +x\nextra-packages: e-1",
        );
        assert_eq!(fixture.constraints(&["a"]), ["a +x", "a +x", "e +x", "a +y", "e +y", "a -x"]);
        let warning = "cabal.project:5:14: cabal.project:2:3 overrides the flag `x`";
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
