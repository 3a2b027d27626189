//! The files that make up a project.
//!
//! `reader` gives what they say, with imports followed. `document` gives where each item of one file
//! stands, and `rewrite` changes those items. Both take the fields apart with the parsers of `fields`.

mod document;
pub(super) mod fields;
mod laxity;
mod layout;
mod reader;
mod rewrite;
mod set_aside;
pub(super) mod setting;
pub(super) mod values;

use std::path::{Path, PathBuf};

use super::sources::{PackageFinder, is_tarball};
use super::{Copies, Missing, Program, Project, ProjectError, Supply, package_file, tidy};
use crate::description::{Compiler, Platform};
use crate::edit::Files;
use crate::syntax::{Condition, Source};
pub(crate) use document::{Document, Item, ItemKind};
use reader::Reader;
pub(crate) use rewrite::Rewrite;
pub(crate) use set_aside::{LeftOut, SetAside};
use setting::{Block, FileKind, FileRole, Setting};

const PROJECT_FILE: &str = "cabal.project";

/// A project file with its `.freeze`, its `.local` and their imports, conditionals still open.
///
/// ```no_run
/// use cabalier::description::Platform;
/// use cabalier::project::ProjectFiles;
///
/// let files = ProjectFiles::read("cabal.project".as_ref())?;
/// let project = files.resolve(&"ghc-9.6.4".parse()?, &Platform::host())?;
/// let mut request = cabalier::Request::default();
/// project.apply(&["demo"], &mut request);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct ProjectFiles {
    /// The project file, which does not exist if there is an `implicit_package`.
    path: PathBuf,
    copies: Copies,
    implicit_package: Option<PathBuf>,
    /// `None` if no file is to be read.
    block: Option<Block>,
    /// Whether `path` is a script, which is its own package and has no files beside it.
    is_script: bool,
}

impl ProjectFiles {
    /// The `cabal.project` in `folder` or the nearest folder above it; relative if `folder` is.
    ///
    /// Like cabal-install's, the search ends below the home folder and the root.
    pub fn find(folder: &Path) -> Option<PathBuf> {
        Some(tidy(&Self::find_root(folder, Path::new(PROJECT_FILE))?.join(PROJECT_FILE)))
    }

    /// The same search for any relative path. It gives the folder from which that leads to a file.
    pub(crate) fn find_root(folder: &Path, name: &Path) -> Option<PathBuf> {
        let home = etcetera::home_dir().ok().and_then(|home| home.canonicalize().ok());
        find_below(folder, name, home.as_deref())
    }

    /// Reads `project_file`, and the files beside it whose names add `.freeze` and `.local`.
    pub fn read(project_file: &Path) -> Result<Self, ProjectError> {
        let root = tidy(project_file.parent().unwrap_or(project_file));
        Self::read_from(&Files::default(), project_file, Copies { root, ..Copies::default() })
    }

    pub(crate) fn read_from(
        files: &Files,
        project_file: &Path,
        copies: Copies,
    ) -> Result<Self, ProjectError> {
        Self::unread(tidy(project_file), copies, None).read_with(files)
    }

    /// The project of a folder without a `cabal.project`: its one package, and its
    /// `cabal.project.freeze` and `cabal.project.local` if it has them.
    pub fn implicit(folder: &Path) -> Result<Self, ProjectError> {
        Self::implicit_from(&Files::default(), Copies { root: tidy(folder), ..Copies::default() })
    }

    pub(crate) fn implicit_from(files: &Files, copies: Copies) -> Result<Self, ProjectError> {
        Self::package_alone(copies)?.read_with(files)
    }

    /// A folder's one package, whatever files are beside it.
    pub(crate) fn package_alone(copies: Copies) -> Result<Self, ProjectError> {
        let package = package_file(&copies.root).map_err(|error| match error {
            ProjectError::NoPackageFile(folder) if folder.join("stack.yaml").is_file() => {
                ProjectError::OnlyStack(folder)
            }
            other => other,
        })?;
        Ok(Self::unread(copies.root.join(PROJECT_FILE), copies, Some(package)))
    }

    fn unread(path: PathBuf, copies: Copies, implicit_package: Option<PathBuf>) -> Self {
        Self { path, copies, implicit_package, block: None, is_script: false }
    }

    /// The project of a script, with the text of its `project` block.
    pub(crate) fn of_script(
        path: &Path,
        text: Option<&Source>,
        copies: Copies,
    ) -> Result<Self, ProjectError> {
        let (files, mut block) = (Files::default(), Block::default());
        // Like a snapshot, it is not for an audit to edit.
        let role = FileRole { kind: FileKind::Snapshot, is_personal: false };
        text.iter().try_for_each(|text| {
            Reader::new(&files, &copies).add_text(path, role, text, &mut block)
        })?;
        // cabal-install builds a script with no other local package.
        block.entries.retain(|entry| !matches!(entry.setting, Setting::Packages { .. }));
        Ok(Self {
            block: Some(block),
            is_script: true,
            ..Self::unread(path.into(), copies, Some(path.into()))
        })
    }

    pub(crate) fn is_script(&self) -> bool {
        self.is_script
    }

    fn read_with(&self, files: &Files) -> Result<Self, ProjectError> {
        let (mut reader, mut block) = (Reader::new(files, &self.copies), Block::default());
        if self.implicit_package.is_none() {
            reader.read(&self.path, FileRole::default(), &mut block)?;
        }
        let freeze = FileRole { kind: FileKind::Freeze, is_personal: false };
        let local = FileRole { kind: FileKind::Written, is_personal: true };
        for (extension, role) in [("freeze", freeze), ("local", local)] {
            let companion = self.path.with_added_extension(extension);
            if files.is_file(&companion) {
                reader.read(&companion, role, &mut block)?;
            }
        }
        let Self { path, copies, implicit_package, .. } = self;
        Ok(Self {
            block: Some(block),
            ..Self::unread(path.clone(), copies.clone(), implicit_package.clone())
        })
    }

    /// The same project as `files` have it.
    pub(crate) fn read_again(&self, files: &Files) -> Result<Self, ProjectError> {
        if self.block.is_none() || self.is_script {
            Ok(self.clone())
        } else {
            self.read_with(files)
        }
    }

    /// The project's folder.
    pub(crate) fn root(&self) -> &Path {
        &self.copies.root
    }

    pub(crate) fn copies(&self) -> &Copies {
        &self.copies
    }

    /// The URLs of the imports that have no copy, in any branch, as cabal-install gets them all.
    #[cfg(feature = "fetch")]
    pub(crate) fn missing_imports(&self) -> impl Iterator<Item = &str> {
        let blocks = self
            .block
            .iter()
            .flat_map(|top| top.branches().into_iter().map(|it| &it.body).chain([top]));
        blocks.flat_map(|block| &block.entries).filter_map(|entry| match &entry.setting {
            Setting::MissingImport(url) => Some(&**url),
            _ => None,
        })
    }

    /// What keeps a download from serving as an import, as a server's error page cannot.
    #[cfg(feature = "fetch")]
    pub(crate) fn fault_of_import(&self, text: &Source) -> Option<String> {
        let copies = Copies { refreshed: Some(Default::default()), ..self.copies.clone() };
        let (path, mut block) = (self.root().join("remote import"), Block::default());
        let read = Reader::new(&Files::default(), &copies).add_text(
            &path,
            FileRole::default(),
            text,
            &mut block,
        );
        let is_unknown = |entry: &setting::Entry| matches!(&entry.setting, Setting::Warning(it) if it.starts_with("unknown"));
        let is_prose = block.conditionals.is_empty()
            && !block.entries.is_empty()
            && block.entries.iter().all(is_unknown);
        read.err()
            .map(|error| error.to_string())
            .or(is_prose.then(|| "it is no project file".into()))
    }

    /// The value of `with-compiler`: a bare name for the `PATH`, or a path that leads to it.
    pub fn with_compiler(&self) -> Option<PathBuf> {
        self.unconditional_supplies().into_iter().rev().find_map(|supply| match supply {
            Supply::With(Program::Compiler, path) => Some(path),
            _ => None,
        })
    }

    /// These find the compiler, which the conditionals are then tested against.
    pub(crate) fn unconditional_supplies(&self) -> Vec<Supply> {
        let supplies = self.block.iter().flat_map(|block| &block.entries).filter_map(|entry| {
            match &entry.setting {
                Setting::Supply(supply) => Some(supply.within(self.root())),
                _ => None,
            }
        });
        supplies.collect()
    }

    pub(crate) fn has_conditionals(&self) -> bool {
        self.block.iter().any(|block| !block.conditionals.is_empty())
    }

    /// Those of every `if` and `elif`.
    pub(crate) fn conditions(&self) -> Vec<&Condition<'_>> {
        let branches = self.block.iter().flat_map(Block::branches);
        branches.filter_map(|branch| Some(branch.condition.as_ref()?.borrow_dependent())).collect()
    }

    /// The `.cabal` files that the project lists under any condition, as far as they are there.
    pub(crate) fn conditional_packages(&self) -> Vec<PathBuf> {
        let mut finder = PackageFinder::new(self.root());
        let branches = self.block.iter().flat_map(Block::branches);
        let listed = branches.flat_map(|branch| &branch.body.entries).filter_map(|entry| {
            let Setting::Packages { pattern, .. } = &entry.setting else { return None };
            finder.packages(pattern, false, &mut Vec::new()).ok()
        });
        listed.flatten().filter(|file| !is_tarball(file)).collect()
    }

    /// Resolves the conditionals and finds the packages.
    pub fn resolve(
        &self,
        compiler: &Compiler,
        platform: &Platform,
    ) -> Result<Project, ProjectError> {
        self.resolve_with(compiler, platform, Missing::Refused, SetAside::default())
    }

    pub(crate) fn resolve_with(
        &self,
        compiler: &Compiler,
        platform: &Platform,
        missing: Missing,
        set_aside: SetAside,
    ) -> Result<Project, ProjectError> {
        let active = Vec::from_iter(self.block.iter().flat_map(|it| it.active(compiler, platform)));
        let entries = active.iter().filter_map(|entry| set_aside.remainder(entry));
        let mut project =
            Project::of(&self.copies, self.implicit_package.clone(), entries, missing)?;
        project.pins = active
            .iter()
            .filter_map(|entry| Some(entry.stating(entry.as_pin()?.clone())))
            .collect();
        let Project { packages, dependencies, tarballs, extra_packages, remote, .. } = &project;
        let has_none = packages.is_empty()
            && dependencies.is_empty()
            && tarballs.is_empty()
            && extra_packages.is_empty();
        // A fetch has yet to bring them.
        if has_none && remote.is_empty() && self.copies.refreshed.is_none() {
            return Err(ProjectError::NoPackages(self.path.clone()));
        }
        Ok(project)
    }
}

fn find_below(folder: &Path, name: &Path, home: Option<&Path>) -> Option<PathBuf> {
    let real = Path::new(".").join(folder).canonicalize().ok()?;
    let is_searched = |above: &&Path| above.parent().is_some() && Some(*above) != home;
    let above = real.ancestors().take_while(is_searched).skip(1);
    let mut folders = std::iter::once(real.as_path()).chain(above);
    let steps = folders.position(|folder| folder.join(name).is_file())?;
    Some(tidy(&folder.join("../".repeat(steps))))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::project::fixture::Fixture;

    #[test]
    fn the_search_goes_up_as_far_as_the_home_folder() {
        let fixture = Fixture::project("").with("a/b/b.cabal", "");
        let (inner, file) = (fixture.path("a/b"), Some(tidy(&fixture.path(""))));
        let real = |name| fixture.path(name).canonicalize().unwrap();
        let find_below =
            |folder: &Path, home: Option<&Path>| find_below(folder, Path::new(PROJECT_FILE), home);
        assert_eq!(find_below(&inner, None), file);
        assert_eq!(find_below(&inner, Some(&real("a"))), None);
        assert_eq!(find_below(&inner, Some(&real(""))), None);
        assert_eq!(find_below(&fixture.path(""), Some(&real(""))), file);
    }

    #[test]
    fn local_outranks_freeze_and_a_conditional_outranks_both() {
        let fixture =
            Fixture::project("with-compiler: ghc-1\nstrong-flags: False\nif true\n  tests: True")
                .with(
                    "cabal.project.freeze",
                    "with-compiler: ghc-2\nindex-state: @1\nstrong-flags: True",
                )
                .with(
                    "cabal.project.local",
                    "with-compiler: bin/ghc\nindex-state: HEAD\ntests: False",
                );
        let files = ProjectFiles::read(&fixture.path(PROJECT_FILE)).unwrap();
        assert_eq!(files.with_compiler(), Some(fixture.path("bin/ghc")));
        assert_eq!(fixture.resolve().unwrap().index_state, None);
        let request = fixture.request(&["demo"]);
        assert!(request.strong_flags && request.tests);
    }

    #[test]
    fn a_folder_without_a_project_file_still_has_its_local_settings() {
        let fixture =
            Fixture::new().with("a.cabal", "").with("cabal.project.local", "with-compiler: x");
        let files = ProjectFiles::implicit(&fixture.path("")).unwrap();
        assert_eq!(files.with_compiler(), Some("x".into()));
        let project = files.resolve(&"ghc-9".parse().unwrap(), &Platform::host()).unwrap();
        assert_eq!(project.packages, [fixture.path("a.cabal")]);
    }

    #[test]
    fn a_project_needs_a_package() {
        let error = Fixture::new().with(PROJECT_FILE, "optional-packages: */").error();
        assert!(error.starts_with("cabal.project has no packages"), "{error}");
    }
}
