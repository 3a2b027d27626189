//! Stackage snapshots, in Stack's YAML format.

mod yaml;

use std::path::Path;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::ProjectError;
use crate::description::Compiler;
use crate::request::{Constraint, ConstraintScope, FlagSettings, Origin, Property, Request};
use crate::syntax::{Diagnostic, Source, names};
use crate::version::{Operator, Version, VersionRange, split_release};
use yaml::Step;

/// A compiler, with one version and some flags for each of a set of packages.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Snapshot {
    /// The compiler that the snapshot is for.
    pub compiler: Compiler,
    name: Arc<str>,
    versions: IndexMap<String, Version>,
    flags: IndexMap<String, FlagSettings>,
}

impl Snapshot {
    /// Reads a snapshot such as `lts-22.13.yaml`. Explanations call it `lts-22.13`.
    pub fn read(path: &Path) -> Result<Self, ProjectError> {
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        Ok(Self::parse(&name, &Source::read(path)?)?)
    }

    fn parse(name: &str, source: &Source) -> Result<Self, Diagnostic> {
        let mut draft = SnapshotReader::default();
        yaml::scalars(source, |path, value| draft.add(path, value))?;
        let SnapshotReader { compiler, inherited, versions, flags } = draft;
        let message = "expected a Stackage snapshot, which names its `compiler`";
        let compiler = compiler.or(inherited);
        let compiler = compiler.ok_or_else(|| source.diagnose(&source.text()[..0], message))?;
        Ok(Self { compiler, name: name.into(), versions, flags })
    }

    /// Adds the snapshot's constraints to `request`, except on the versions of `local_names`.
    ///
    /// A version holds for build tools and setup scripts too. Flags are set in the top-level
    /// scope, where a later constraint can override them.
    pub fn apply(&self, local_names: &[&str], request: &mut Request) {
        let local: FxHashSet<_> = local_names.iter().copied().collect();
        let mut add = |scope, package, property| {
            let origin = Origin::Snapshot(Arc::clone(&self.name));
            request
                .constraints
                .push(Constraint { origin, ..Constraint::new(scope, package, property) });
        };
        for (package, version) in self.versions.iter().filter(|it| !local.contains(it.0.as_str())) {
            let range = VersionRange::Compare(Operator::Equal, version.clone());
            add(ConstraintScope::Any, package, Property::Version(range));
        }
        for (package, flags) in &self.flags {
            add(ConstraintScope::TopLevel, package, Property::Flags(flags.clone()));
        }
    }
}

#[derive(Default)]
struct SnapshotReader {
    compiler: Option<Compiler>,
    /// The compiler of `resolver`, which `compiler` overrides.
    inherited: Option<Compiler>,
    versions: IndexMap<String, Version>,
    flags: IndexMap<String, FlagSettings>,
}

impl SnapshotReader {
    fn add(&mut self, path: &[Step], value: &str) -> Result<(), String> {
        const EXTENDS: &str = "this builds on another snapshot, and nothing is downloaded; \
                               pass the file of that snapshot instead";
        const ELSEWHERE: &str = "only packages from Hackage can be read; \
                                 remove this one, and list a copy of it in cabal.project";
        let compiler = || value.parse::<Compiler>().map_err(|error| error.to_string());
        let keys: Vec<_> = path.iter().map(|step| step.name().to_ascii_lowercase()).collect();
        match keys.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            ["compiler"] => self.compiler = Some(compiler()?),
            ["resolver" | "snapshot", "compiler"] => self.inherited = Some(compiler()?),
            ["resolver" | "snapshot"] if value.to_ascii_lowercase().starts_with("ghc") => {
                self.inherited = Some(compiler()?)
            }
            ["resolver" | "snapshot", ..] => return Err(EXTENDS.into()),
            ["packages" | "extra-deps", "-"] | ["packages" | "extra-deps", "-", "hackage"] => {
                self.add_release(value)?;
            }
            ["packages" | "extra-deps", "-", "pantry-tree", ..] => {}
            ["packages" | "extra-deps", "-", ..] => return Err(ELSEWHERE.into()),
            ["flags", _, flag] => self.add_flag(path[1].name(), flag, value)?,
            ["packages" | "flags", ..] if !value.is_empty() && value != "~" => {
                return Err(format!("this is not how a snapshot lists its {}", path[0].name()));
            }
            _ => {}
        }
        Ok(())
    }

    /// `name-version`, and after an `@` the revision, which is not followed.
    fn add_release(&mut self, text: &str) -> Result<(), String> {
        let release = split_release(text.split_once('@').map_or(text, |(release, _)| release));
        let release = release.filter(|(name, _)| names::is_package(name));
        let (name, version) = release.ok_or("expected a name and a version, such as text-2.1")?;
        self.versions.insert(name.to_owned(), version);
        Ok(())
    }

    fn add_flag(&mut self, package: &str, flag: &str, value: &str) -> Result<(), String> {
        if !names::is_package(package) || !matches!(names::flag(flag), Ok(("", _))) {
            return Err("this is not under the names of a package and of a flag".into());
        }
        let value = value.to_ascii_lowercase().parse().map_err(|_| "expected `true` or `false`")?;
        self.flags.entry(package.to_owned()).or_default().set(flag, value);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Snapshot, String> {
        Snapshot::parse("lts-1", &Source::new("s", text)).map_err(|error| error.to_string())
    }

    #[test]
    fn pins_every_version_but_a_local_one() {
        let text = "flags:\n  kit:\n    Fast: false\nhidden:\n  kit: true\npackages:\n\
                    - hackage: kit-1.0@sha256:00,5\n  pantry-tree:\n    size: 2\n\
                    - demo-2\n- utf8-string-1.10@rev:1\nresolver:\n  compiler: ghc-9.6.4\n";
        let (snapshot, mut request) = (parse(text).unwrap(), Request::default());
        assert_eq!(snapshot.compiler.to_string(), "ghc-9.6.4");
        snapshot.apply(&["demo"], &mut request);
        let constraints: Vec<_> = request.constraints.iter().map(ToString::to_string).collect();
        assert_eq!(constraints, ["any.kit ==1.0", "any.utf8-string ==1.10", "kit -fast"]);
        assert_eq!(request.constraints[0].origin, Origin::Snapshot("lts-1".into()));
    }

    #[test]
    fn what_cannot_be_followed_is_refused() {
        for (text, expected) in [
            ("name: x", "s:1:1: expected a Stackage snapshot"),
            ("resolver: lts-22.13", "s:1:11: this builds on another snapshot"),
            ("packages:\n- git: there", "s:2:8: only packages from Hackage"),
            ("packages:\n- kit", "s:2:3: expected a name and a version"),
            ("packages:\n  kit: 1", "s:2:8: this is not how a snapshot lists its packages"),
            ("flags: {kit: {fast: 1}}", "s:1:21: expected `true` or `false`"),
        ] {
            let error = parse(text).unwrap_err();
            assert!(error.starts_with(expected), "{error}");
        }
    }
}
