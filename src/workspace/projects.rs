//! Finds the project that a folder belongs to, and takes in its packages.

use std::path::{Path, PathBuf};

use super::targets::{Finder, FoundProject, holds_a_package};
use super::{ProjectChoice, WorkspaceError};
use crate::description::{Compiler, PackageFile, Platform};
use crate::problem::Target;
use crate::project::{Missing, Project, ProjectFiles, package_file, tidy};
use crate::syntax::Source;
use crate::toolchain::Toolchain;
use crate::version::Version;

impl Finder<'_> {
    /// The project that a folder belongs to, with the folder's own package selected if it has one.
    pub(super) fn add_folder(&mut self, folder: &Path) -> Result<(), WorkspaceError> {
        let own = package_file(folder).ok().and_then(|path| path.canonicalize().ok());
        let (place, project) = match &self.loader.options.project {
            ProjectChoice::Nearest => match self.enclosing_project(folder, own.as_deref())? {
                Some(found) => found,
                None => (
                    folder.to_owned(),
                    self.resolve(&ProjectFiles::implicit_from(self.drafts(), folder)?)?,
                ),
            },
            ProjectChoice::Ignored => {
                (folder.to_owned(), self.resolve(&ProjectFiles::package_alone(folder)?)?)
            }
            ProjectChoice::Given { folder, file } => {
                self.given_project(folder.as_deref(), file.as_deref())?
            }
        };
        self.add_project(&place, project)?;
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
    ) -> Result<Option<(PathBuf, Project)>, WorkspaceError> {
        let Some(place) = ProjectFiles::find(folder) else { return Ok(None) };
        let project = self.resolve(&ProjectFiles::read_from(self.drafts(), &place)?)?;
        let is_own = |path: &PathBuf| own.is_some() && path.canonicalize().ok().as_deref() == own;
        let belongs = !holds_a_package(folder)
            || folder.join("cabal.project").is_file()
            || project.packages.iter().any(is_own);
        Ok(belongs.then_some((place, project)))
    }

    /// As in cabal-install, a file without a folder is looked for in the folders above too.
    fn given_project(
        &self,
        folder: Option<&Path>,
        file: Option<&Path>,
    ) -> Result<(PathBuf, Project), WorkspaceError> {
        let name = file.unwrap_or(Path::new("cabal.project"));
        let place = match folder {
            Some(folder) => folder.join(name),
            None => ProjectFiles::find_named(Path::new("."), name).unwrap_or_else(|| name.into()),
        };
        match folder.filter(|_| file.is_none() && !place.exists()) {
            Some(folder) => Ok((
                folder.into(),
                self.resolve(&ProjectFiles::implicit_from(self.drafts(), folder)?)?,
            )),
            None => Ok((
                place.clone(),
                self.resolve(&ProjectFiles::read_from(self.drafts(), &place)?.rooted(folder))?,
            )),
        }
    }

    pub(super) fn resolve(&self, files: &ProjectFiles) -> Result<Project, WorkspaceError> {
        let options = &self.loader.options;
        let missing = match (options.descriptions_only, options.skip_missing_sources) {
            (true, _) => Missing::Irrelevant,
            (_, true) => Missing::FromIndex,
            _ => Missing::Refused,
        };
        let toolchain = match files.has_conditionals() {
            true => self.loader.compiler(&files.unconditional_supplies()),
            false => Ok(any_toolchain()),
        };
        let toolchain = match toolchain {
            // For descriptions, the compiler only decides which packages there are to name.
            Err(WorkspaceError::Toolchain(_)) if options.descriptions_only => any_toolchain(),
            other => other?,
        };
        Ok(files.resolve_with(toolchain.compiler(), toolchain.platform(), missing)?)
    }

    /// Adds a project's packages. Only one of the projects that are met can have settings.
    pub(super) fn add_project(
        &mut self,
        place: &Path,
        settings: Project,
    ) -> Result<(), WorkspaceError> {
        let file = tidy(&if place.is_dir() { place.join("cabal.project") } else { place.into() });
        let place = place.canonicalize().unwrap_or_else(|_| place.to_owned());
        settings.packages.iter().try_for_each(|path| self.add_file(path).map(drop))?;
        let has_settings = |place: &Path| {
            self.loader.options.project != ProjectChoice::Ignored && has_own_files(place)
        };
        match &self.found.project {
            Some(first) if first.place == place || !has_settings(&place) => return Ok(()),
            Some(first) if has_settings(&first.place) => {
                return Err(WorkspaceError::SeveralProjects(place));
            }
            _ => {}
        }
        for path in &settings.dependencies {
            let file = PackageFile::parse(Source::read(path)?)?;
            let name = file.description().name.to_owned();
            self.found.others.entry(name).or_insert(Target::from(file).as_dependency());
        }
        // These need an index, which a description of the project's own does not.
        for name in
            settings.extra_packages.iter().filter(|_| !self.loader.options.descriptions_only)
        {
            let target = name.parse::<Target>().map_err(WorkspaceError::ExtraPackage)?;
            let name = target.published_name().unwrap_or(name).to_owned();
            self.found.others.entry(name).or_insert(target.as_dependency());
        }
        self.found.warnings.extend(settings.warnings.iter().cloned());
        self.found.project = Some(FoundProject { place, file, settings });
        Ok(())
    }
}

/// The newest built-in compiler on this machine, without any packages.
fn any_toolchain() -> Toolchain {
    let newest = Toolchain::builtin_compilers().pop();
    Toolchain::bare(
        newest.unwrap_or_else(|| Compiler::new("ghc", Version::new([]))),
        Platform::host(),
    )
}

/// Whether a project at `place` has files of its own, which a second project would lose.
fn has_own_files(place: &Path) -> bool {
    let companions = ["cabal.project.local", "cabal.project.freeze"];
    !place.is_dir() || companions.iter().any(|name| place.join(name).is_file())
}
