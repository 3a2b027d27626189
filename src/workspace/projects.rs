//! Finds the project that a folder belongs to, and takes in its packages.

use std::path::{Path, PathBuf};

use super::targets::{Finder, FoundProject, holds_a_package};
use super::{ProjectChoice, WorkspaceError};
use crate::description::{Compiler, PackageFile, Platform};
use crate::problem::Target;
use crate::project::{ProjectFiles, Script, SetAside, package_file, tidy};
use crate::repository::description_in_tarball;
use crate::syntax::ReadError;
use crate::toolchain::Toolchain;
use crate::version::Version;

impl Finder<'_> {
    /// The project that a folder belongs to, with the folder's own package selected if it has one.
    pub(super) fn add_folder(&mut self, folder: &Path) -> Result<(), WorkspaceError> {
        let own = package_file(folder).ok().and_then(|path| path.canonicalize().ok());
        let (files, copies) = (&self.found.files, self.loader.options().copies(folder));
        let project = match &self.loader.options().project {
            ProjectChoice::Nearest => match self.enclosing_project(folder, own.as_deref())? {
                Some(found) => found,
                None => self.resolve(folder, ProjectFiles::implicit_from(files, copies)?)?,
            },
            ProjectChoice::Ignored => self.resolve(folder, ProjectFiles::package_alone(copies)?)?,
            ProjectChoice::Given { folder, file } => {
                self.given_project(folder.as_deref(), file.as_deref())?
            }
        };
        self.add_project(project)?;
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
    ) -> Result<Option<FoundProject>, WorkspaceError> {
        let Some(place) = ProjectFiles::find(folder) else { return Ok(None) };
        let project = self.project_at(&place, None)?;
        let is_own = |path: &PathBuf| own.is_some() && path.canonicalize().ok().as_deref() == own;
        let belongs = !holds_a_package(folder)
            || folder.join("cabal.project").is_file()
            || project.settings.packages.iter().any(is_own);
        Ok(belongs.then_some(project))
    }

    /// As in cabal-install, a file without a folder is looked for in the folders above too.
    fn given_project(
        &self,
        folder: Option<&Path>,
        file: Option<&Path>,
    ) -> Result<FoundProject, WorkspaceError> {
        let name = file.unwrap_or(Path::new("cabal.project"));
        let found = ProjectFiles::find_root(Path::new("."), name).filter(|_| name.is_relative());
        // With `--project-file=ci/x.project`, paths start in the folder that has `ci`.
        let root = folder.map(Path::to_owned).or(found);
        let place = root.as_ref().map_or(name.into(), |root| tidy(&root.join(name)));
        match folder.filter(|_| file.is_none() && !place.exists()) {
            Some(folder) => {
                let copies = self.loader.options().copies(folder);
                self.resolve(folder, ProjectFiles::implicit_from(&self.found.files, copies)?)
            }
            None => self.project_at(&place, root.as_deref()),
        }
    }

    /// The project of this file. Its paths start at `root`, or else beside the file.
    pub(super) fn project_at(
        &self,
        file: &Path,
        root: Option<&Path>,
    ) -> Result<FoundProject, WorkspaceError> {
        let copies = self.loader.options().copies(root.or(file.parent()).unwrap_or(file));
        self.resolve(file, ProjectFiles::read_from(&self.found.files, file, copies)?)
    }

    /// The project that was read from `place`, for the compiler that it and the options choose.
    fn resolve(&self, place: &Path, files: ProjectFiles) -> Result<FoundProject, WorkspaceError> {
        let options = self.loader.options();
        let toolchain = match files.has_conditionals() {
            true => {
                let supplies = files.unconditional_supplies();
                self.loader.note_programs_inside(files.root(), &supplies)?;
                self.loader.compiler(&supplies)
            }
            false => Ok(any_toolchain()),
        };
        let toolchain = match toolchain {
            // For descriptions, the compiler only decides which packages there are to name.
            Err(WorkspaceError::Toolchain(_)) if options.descriptions_only => any_toolchain(),
            other => other?,
        };
        let (compiler, platform) = (toolchain.compiler(), toolchain.platform());
        let settings =
            files.resolve_with(compiler, platform, options.missing(), SetAside::default())?;
        if !options.descriptions_only {
            self.loader.note_programs_inside(files.root(), &settings.supplies)?;
        }
        Ok(FoundProject {
            file: tidy(&if place.is_dir() { place.join("cabal.project") } else { place.into() }),
            place: place.canonicalize().unwrap_or_else(|_| place.to_owned()),
            files: files.into(),
            settings: settings.into(),
        })
    }

    fn package_in_tarball(&self, tarball: &Path) -> Result<PackageFile, WorkspaceError> {
        if let Some((_, &known)) =
            self.parsed.iter().find(|(name, _)| Path::new(name).starts_with(tarball))
        {
            return Ok(known.clone());
        }
        Ok(PackageFile::parse(description_in_tarball(tarball).map_err(ReadError::at(tarball))?)?)
    }

    /// A script stands alone: as in cabal-install, the project around it does not count.
    pub(super) fn add_script(&mut self, path: &Path, script: Script) -> Result<(), WorkspaceError> {
        self.found.files.remember(&script.description);
        let file = self.add_source(script.description)?;
        self.by_path.insert(self.found.files.identity(path), file.clone());
        let copies = self.loader.options().copies(path.parent().unwrap_or(path));
        self.add_project(
            self.resolve(path, ProjectFiles::of_script(path, script.project.as_ref(), copies)?)?,
        )?;
        self.select(file);
        Ok(())
    }

    /// Adds a project's packages. Only one of the projects that are met can have settings.
    pub(super) fn add_project(&mut self, project: FoundProject) -> Result<(), WorkspaceError> {
        let FoundProject { place, settings, .. } = &project;
        settings.packages.iter().try_for_each(|path| self.add_file(path).map(drop))?;
        let has_settings = |place: &Path| {
            self.loader.options().project != ProjectChoice::Ignored && has_own_files(place)
        };
        match &self.found.project {
            Some(first) if first.place == *place || !has_settings(place) => return Ok(()),
            Some(first) if has_settings(&first.place) => {
                return Err(WorkspaceError::SeveralProjects(place.clone()));
            }
            _ => {}
        }
        let checked_out =
            settings.dependencies.iter().map(|path| Ok(self.parse(self.found.files.read(path)?)?));
        let packed = settings.tarballs.keys().map(|path| self.package_in_tarball(path));
        for file in checked_out.chain(packed).collect::<Result<Vec<_>, _>>()? {
            let name = file.description().name.to_owned();
            self.found.others.entry(name).or_insert(Target::from(file).named_by_project());
        }
        // These need an index, which a description of the project's own does not.
        for name in
            settings.extra_packages.iter().filter(|_| !self.loader.options().descriptions_only)
        {
            let target = name.parse::<Target>().map_err(WorkspaceError::ExtraPackage)?;
            let name = target.published_name().unwrap_or(name).to_owned();
            self.found.others.entry(name).or_insert(target.named_by_project());
        }
        self.found.warnings.extend(settings.warnings.iter().cloned());
        self.found.project = Some(project);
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
