//! Finds the packages and the project that the words of a command line name.

use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::{Loader, Note, WorkspaceError};
use crate::description::PackageFile;
use crate::problem::{Error, Target};
use crate::project::{Project, ProjectError, ProjectFiles, package_file};
use crate::syntax::{Diagnostic, Source};

#[derive(Default)]
pub(super) struct Found {
    pub(super) project: Option<FoundProject>,
    /// The packages that the user has the files of.
    pub(super) locals: Vec<PackageFile>,
    /// Packages of the index, and a project's checkouts, by name.
    pub(super) others: IndexMap<String, Target>,
    pub(super) selected: IndexMap<String, Target>,
    pub(super) warnings: Vec<Diagnostic>,
}

pub(super) struct FoundProject {
    /// The file or folder that it was read from, with links resolved.
    place: PathBuf,
    pub(super) settings: Project,
    /// Its `with-compiler`.
    pub(super) compiler: Option<PathBuf>,
}

pub(super) struct Finder<'l> {
    loader: &'l Loader,
    found: Found,
    /// The local packages by their real paths, so that none is read twice.
    by_path: FxHashMap<PathBuf, PackageFile>,
}

impl<'l> Finder<'l> {
    pub(super) fn new(loader: &'l Loader) -> Self {
        Self { loader, found: Found::default(), by_path: FxHashMap::default() }
    }

    /// Starts with the current folder's project if one of the words names one of its packages.
    pub(super) fn in_current_project(loader: &'l Loader, words: &[&str]) -> Self {
        let is_name =
            |word: &str| word.parse::<Target>().is_ok_and(|it| it.published_name() == Some(word));
        let names: Vec<_> =
            words.iter().filter(|it| is_name(it) && !holds_a_package(Path::new(it))).collect();
        let mut finder = Self::new(loader);
        if names.is_empty() {
            return finder;
        }
        match finder.add_folder(Path::new(".")) {
            Ok(()) if names.iter().any(|name| finder.local(name).is_some()) => {
                finder.found.selected.clear();
                return finder;
            }
            // There is no project here, or the fault will come up again with any target.
            Ok(()) | Err(WorkspaceError::Toolchain(_) | WorkspaceError::Stopped) => {}
            Err(WorkspaceError::Project(error))
                if matches!(
                    *error,
                    ProjectError::NoPackageFile(_) | ProjectError::SeveralPackageFiles { .. }
                ) => {}
            // The name may well be that of a package in it, which must not be replaced in silence.
            Err(error) => loader.options.note(Note::UnreadableProject(error)),
        }
        Self::new(loader)
    }

    pub(super) fn folder(mut self, folder: &Path) -> Result<Found, WorkspaceError> {
        self.add_folder(folder).map(|()| self.found)
    }

    pub(super) fn words(mut self, words: &[&str]) -> Result<Found, WorkspaceError> {
        words.iter().try_for_each(|word| self.add_word(word)).map(|()| self.found)
    }

    fn add_word(&mut self, word: &str) -> Result<(), WorkspaceError> {
        let (path, published) = (Path::new(word), word.parse::<Target>().ok());
        // A folder that merely has a package's name, such as `text`, is not what is meant.
        let is_package_folder = || path.is_dir() && (published.is_none() || holds_a_package(path));
        if word == "-" {
            let file =
                self.add_source(Source::from_reader(Path::new("<stdin>"), std::io::stdin())?)?;
            self.select(file);
        } else if is_package_folder() {
            self.add_folder(path)?;
        } else if let Some(target) = published {
            self.add_package(word, target)?;
        } else if is_project_file(path) {
            let files = ProjectFiles::read(path)?;
            self.add_project(path, &files, self.resolve(&files)?)?;
            self.select_all();
        } else {
            let file = self.add_file(path)?;
            self.select(file);
        }
        Ok(())
    }

    fn local(&self, name: &str) -> Option<&PackageFile> {
        self.found.locals.iter().find(|file| file.description().name == name)
    }

    /// A local package, one that the project names, or else one of the index.
    fn add_package(&mut self, word: &str, target: Target) -> Result<(), WorkspaceError> {
        if let Some(file) = self.local(word) {
            self.select(file.clone());
            return Ok(());
        }
        let name = target.published_name().unwrap_or(word).to_owned();
        let target = match self.found.others.get(&name) {
            Some(known) if name == word => known.clone(),
            Some(_) if self.found.selected.contains_key(&name) => {
                return Err(Error::DuplicateTarget(name).into());
            }
            _ => target,
        };
        self.found.selected.insert(name.clone(), target.clone());
        self.found.others.insert(name, target);
        Ok(())
    }

    /// The project that a folder belongs to, with the folder's own package selected if it has one.
    fn add_folder(&mut self, folder: &Path) -> Result<(), WorkspaceError> {
        let own = package_file(folder).ok().and_then(|path| path.canonicalize().ok());
        match self.enclosing_project(folder, own.as_deref())? {
            Some((place, files, project)) => self.add_project(&place, &files, project)?,
            None => {
                let files = ProjectFiles::implicit(folder)?;
                self.add_project(folder, &files, self.resolve(&files)?)?;
            }
        }
        match own.and_then(|path| self.by_path.get(&path)) {
            Some(file) => self.select(file.clone()),
            None => self.select_all(),
        }
        Ok(())
    }

    /// The project in or above a folder, unless the folder has a package that this does not list.
    fn enclosing_project(
        &self,
        folder: &Path,
        own: Option<&Path>,
    ) -> Result<Option<(PathBuf, ProjectFiles, Project)>, WorkspaceError> {
        let Some(place) = ProjectFiles::find(folder) else { return Ok(None) };
        let files = ProjectFiles::read(&place)?;
        let project = self.resolve(&files)?;
        let is_own = |path: &PathBuf| own.is_some() && path.canonicalize().ok().as_deref() == own;
        let belongs = !holds_a_package(folder)
            || folder.join("cabal.project").is_file()
            || project.packages.iter().any(is_own);
        Ok(belongs.then_some((place, files, project)))
    }

    fn resolve(&self, files: &ProjectFiles) -> Result<Project, WorkspaceError> {
        let toolchain = self.loader.toolchain(files.with_compiler())?;
        Ok(files.resolve(toolchain.compiler(), toolchain.platform())?)
    }

    /// Adds a project's packages. Only one of the projects that are met can have settings.
    fn add_project(
        &mut self,
        place: &Path,
        files: &ProjectFiles,
        settings: Project,
    ) -> Result<(), WorkspaceError> {
        let place = place.canonicalize().unwrap_or_else(|_| place.to_owned());
        settings.packages.iter().try_for_each(|path| self.add_file(path).map(drop))?;
        match &self.found.project {
            Some(first) if first.place == place || !has_settings(&place) => return Ok(()),
            Some(first) if has_settings(&first.place) => {
                return Err(WorkspaceError::SeveralProjects(place));
            }
            _ => {}
        }
        for path in &settings.dependencies {
            let file = PackageFile::parse(Source::read(path)?)?;
            self.found
                .others
                .entry(file.description().name.to_owned())
                .or_insert(Target::from(file).as_dependency());
        }
        for name in &settings.extra_packages {
            let target = name.parse::<Target>().map_err(WorkspaceError::ExtraPackage)?;
            let name = target.published_name().unwrap_or(name).to_owned();
            self.found.others.entry(name).or_insert(target.as_dependency());
        }
        self.found.warnings.extend(settings.warnings.iter().cloned());
        self.found.project =
            Some(FoundProject { place, settings, compiler: files.with_compiler() });
        Ok(())
    }

    fn add_file(&mut self, path: &Path) -> Result<PackageFile, WorkspaceError> {
        let real = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if let Some(known) = self.by_path.get(&real) {
            return Ok(known.clone());
        }
        let file = self.add_source(Source::read(path)?)?;
        self.by_path.insert(real, file.clone());
        Ok(file)
    }

    fn add_source(&mut self, source: Source) -> Result<PackageFile, WorkspaceError> {
        let file = PackageFile::parse(source)?;
        self.found.warnings.extend(file.description().warnings());
        self.found.locals.push(file.clone());
        Ok(file)
    }

    fn select(&mut self, file: PackageFile) {
        self.found.selected.entry(file.description().name.to_owned()).or_insert(file.into());
    }

    fn select_all(&mut self) {
        self.found.locals.clone().into_iter().for_each(|file| self.select(file));
    }
}

/// Whether a project at `place` has files of its own, which a second project would lose.
fn has_settings(place: &Path) -> bool {
    let companions = ["cabal.project.local", "cabal.project.freeze"];
    !place.is_dir() || companions.iter().any(|name| place.join(name).is_file())
}

fn is_description(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("cabal"))
}

fn is_project_file(path: &Path) -> bool {
    let name = path.file_name().map(|name| name.to_string_lossy().to_lowercase());
    name.is_some_and(|name| name.contains(".project")) && !is_description(path)
}

fn holds_a_package(folder: &Path) -> bool {
    let mut paths = std::fs::read_dir(folder).into_iter().flatten().flatten().map(|it| it.path());
    paths.any(|it| {
        is_description(&it) || it.ends_with("cabal.project") || it.ends_with("package.yaml")
    })
}
