//! Finding the `.cabal` files that a project or a folder holds.

pub(super) mod checkout;
pub(crate) mod copies;
mod glob;

use std::cell::OnceCell;
use std::path::{Component, Path, PathBuf};

use self::glob::Globber;
use super::ProjectError;
use super::files::values;
use crate::edit::submodules_of;
use crate::syntax::ReadError;

const HPACK_FILE: &str = "package.yaml";

/// The one `.cabal` file in `folder`.
pub fn package_file(folder: &Path) -> Result<PathBuf, ProjectError> {
    let entries = Path::new(".").join(folder).read_dir().map_err(ReadError::at(folder))?;
    let mut files: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
    // Editors leave hidden files such as `.#demo.cabal` behind.
    files.retain(|file| is_description(file) && !file_name(file).starts_with('.'));
    files.sort();
    let folder = tidy(folder);
    match &files[..] {
        [file] => Ok(tidy(file)),
        [] if folder.join(HPACK_FILE).is_file() => Err(ProjectError::NeedsHpack(folder)),
        [] => Err(ProjectError::NoPackageFile(folder)),
        _ => {
            let names = files.iter().map(|file| file_name(file)).collect();
            Err(ProjectError::SeveralPackageFiles { folder, names })
        }
    }
}

fn is_description(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("cabal"))
        && path.is_file()
}

pub(super) fn is_tarball(path: &Path) -> bool {
    file_name(path).ends_with(".tar.gz")
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// `path` without `.`, and without `name/..` unless a link gives that another meaning.
pub(crate) fn tidy(path: &Path) -> PathBuf {
    let mut tidied = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if tidied.file_name().is_some() && !tidied.is_symlink() => {
                tidied.pop();
            }
            _ => tidied.push(component),
        }
    }
    tidied
}

/// Finds what the items of `packages` and `optional-packages` stand for.
pub(super) struct PackageFinder<'a> {
    root: &'a Path,
    globber: Globber<'a>,
    submodules: OnceCell<Vec<String>>,
}

impl<'a> PackageFinder<'a> {
    pub(super) fn new(root: &'a Path) -> Self {
        Self { root, globber: Globber::new(root), submodules: OnceCell::new() }
    }

    /// The `.cabal` files and tarballs at `location`. What looks like a package but is left out gets a note.
    pub(super) fn packages(
        &mut self,
        location: &str,
        required: bool,
        notes: &mut Vec<String>,
    ) -> Result<Vec<PathBuf>, String> {
        let location = values::without_file_scheme(location);
        // cabal-install takes a backslash between folders on every system.
        let location = &location.replace('\\', "/");
        let matches = self.matches(location)?;
        let (mut files, mut problems, mut empty) = (Vec::new(), Vec::new(), None);
        for path in matches.iter().map(|path| tidy(path)) {
            match description_at(path) {
                None => {}
                Some(Ok(file)) => files.push(file),
                Some(Err(error @ ProjectError::NoPackageFile(_))) => empty = Some(error),
                Some(Err(problem)) => problems.push(problem),
            }
        }
        problems.extend(self.unconverted(location));
        problems.extend(self.absent_submodules(location));
        if required && files.is_empty() {
            let problem = problems.first().or(empty.as_ref().filter(|_| matches.len() == 1));
            let nothing = || format!("{location} matches no package folder and no .cabal file");
            return Err(problem.map_or_else(nothing, ToString::to_string));
        }
        notes.extend(problems.iter().map(|problem| format!("a package is left out: {problem}")));
        Ok(files)
    }

    /// A name with braces in it may also be meant as it stands.
    fn matches(&mut self, location: &str) -> Result<Vec<PathBuf>, String> {
        let literal = self.root.join(location);
        if location.contains('{') && literal.exists() {
            return Ok(vec![literal]);
        }
        self.globber.matches(location)
    }

    /// The Git submodules that `location` could lead into, and that are not checked out.
    fn absent_submodules(&self, location: &str) -> Vec<ProjectError> {
        let parts = Vec::from_iter(location.split('/').filter(|part| !["", "."].contains(part)));
        let is_on_the_way = |submodule: &String| {
            let start = parts.get(..submodule.split('/').count()).map(|parts| parts.join("/"));
            start
                .and_then(|start| ::glob::Pattern::new(&start).ok())
                .is_some_and(|it| it.matches(submodule))
        };
        let folders = self
            .submodules
            .get_or_init(|| submodules_of(self.root))
            .iter()
            .filter(|it| is_on_the_way(it));
        let absent = folders
            .map(|it| self.root.join(it))
            .filter(|it| it.read_dir().into_iter().flatten().next().is_none());
        absent.map(ProjectError::AbsentSubmodule).collect()
    }

    /// The packages that a location such as `*/*.cabal` misses because hpack has not run.
    fn unconverted(&mut self, location: &str) -> Vec<ProjectError> {
        let (folders, name) = location.rsplit_once('/').unwrap_or((".", location));
        if !name.ends_with(".cabal") {
            return Vec::new();
        }
        let files = self.globber.matches(&format!("{folders}/{HPACK_FILE}")).unwrap_or_default();
        let errors = files.iter().filter_map(|file| package_file(file.parent()?).err());
        errors.filter(|error| matches!(error, ProjectError::NeedsHpack(_))).collect()
    }
}

/// `None` for a file of another kind.
fn description_at(path: PathBuf) -> Option<Result<PathBuf, ProjectError>> {
    if Path::new(".").join(&path).is_dir() {
        return Some(package_file(&path));
    }
    (is_description(&path) || is_tarball(&path)).then_some(Ok(path))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::project::fixture::Fixture;

    fn tree(project: &str) -> Fixture {
        let files = "top.cabal .#top.cabal lib/b/b.cabal lib/a/a.cabal lib/docs/index.md \
                     hp/package.yaml two/x.cabal two/y.cabal old.tar.gz";
        let fixture = files.split(' ').fold(Fixture::new(), |it, file| it.with(file, ""));
        fixture
            .with(".gitmodules", "[submodule]\n\tpath = vendor/kit\n")
            .with("é f/g.cabal", "")
            .with("cabal.project", project)
    }

    #[test]
    fn each_package_is_found_once_in_the_order_written() {
        let fixture = tree(
            "packages:\n  {two/y,nothing}.cabal, lib/*\n  ./lib/../lib\\a/*.cabal . \"é f\"\n\
             optional-packages: extern/*/ gone",
        );
        let expected =
            ["two/y.cabal", "lib/a/a.cabal", "lib/b/b.cabal", "top.cabal", "é f/g.cabal"];
        assert_eq!(fixture.relative(&fixture.resolve().unwrap().packages), expected);
        assert_eq!(fixture.warnings(), [""; 0]);
    }

    #[test]
    fn a_location_without_a_package_says_what_to_do() {
        for (location, expected) in [
            ("gone", "gone matches no package folder and no .cabal file"),
            ("lib/docs", "there is no .cabal file in lib/docs"),
            ("hp", "there is a package.yaml but no .cabal file in hp; run hpack there"),
            ("hp/*.cabal", "there is a package.yaml but no .cabal file in hp; run hpack there"),
            ("two/", "there are several .cabal files in two (x.cabal, y.cabal); name the one"),
            ("vendor/kit/core", "the Git submodule vendor/kit is not checked out"),
            ("vendor/*/*.cabal", "the Git submodule vendor/kit is not checked out"),
            (
                "https://example.invalid/a-1.tar.gz",
                "there is no copy of this tarball; run `cabalier fetch`",
            ),
        ] {
            let error = tree(&format!("packages: {location}")).error();
            assert!(error.starts_with(&format!("cabal.project:1:11: {expected}")), "{error}");
        }
    }

    #[test]
    fn a_package_that_a_glob_passes_over_is_mentioned() {
        let warnings = tree("packages: */").warnings();
        assert!(matches!(&warnings[..], [a, b] if a.contains("hpack") && b.contains("several")));
    }

    #[test]
    fn tidying_keeps_leading_parents() {
        assert_eq!(tidy(Path::new("./../../a/./b/../c")), Path::new("../../a/c"));
    }
}
