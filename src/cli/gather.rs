//! Finds the packages and the project that the words on the command line name.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use cabalier::project::{Project, ProjectFiles, package_file};
use cabalier::{Description, Diagnostic, Source, Target};

use super::answer::Failure;
use super::session::{Session, Setting};

/// A package that the user has the file of.
#[derive(Clone)]
pub(super) struct Local {
    pub(super) name: String,
    pub(super) source: Arc<Source>,
    /// The file, with links resolved, unless it came on standard input.
    path: Option<PathBuf>,
}

#[derive(Default)]
pub(super) struct Found {
    /// With the file or folder that it was read from.
    pub(super) project: Option<(PathBuf, Project)>,
    pub(super) setting: Setting,
    pub(super) locals: Vec<Local>,
    /// Packages of the index, and a project's checkouts.
    pub(super) others: Vec<Target>,
    /// The targets that were named, or all of a project if none was.
    pub(super) named: Vec<(String, Target)>,
    pub(super) warnings: Vec<Diagnostic>,
}

pub(super) fn gather(session: &Session<'_>, words: &[String]) -> Result<Found, Failure> {
    let mut gatherer = Gatherer { session, found: Found::default() };
    if words.is_empty() {
        gatherer.folder(Path::new("."))?;
    } else if let Some(found) = current_project(session, words) {
        gatherer.found = Found { named: Vec::new(), ..found };
    }
    words.iter().try_for_each(|word| gatherer.word(word))?;
    Ok(gatherer.found)
}

/// The project in the current folder, if one of the words is the name of one of its packages.
fn current_project(session: &Session<'_>, words: &[String]) -> Option<Found> {
    let is_bare_name = |word: &&String| {
        word.parse::<Target>().is_ok_and(|target| target.published_name() == Some(word))
    };
    let names: Vec<_> = words
        .iter()
        .filter(is_bare_name)
        .filter(|word| !holds_a_package(Path::new(word)))
        .collect();
    if names.is_empty() || session.task.options().each.is_some() {
        return None;
    }
    gather(session, &[])
        .ok()
        .filter(|found| found.locals.iter().any(|local| names.contains(&&local.name)))
}

struct Gatherer<'s> {
    session: &'s Session<'s>,
    found: Found,
}

impl Gatherer<'_> {
    fn word(&mut self, word: &str) -> Result<(), Failure> {
        let path = Path::new(word);
        let published = word.parse::<Target>().ok();
        let is_package_folder = || path.is_dir() && (published.is_none() || holds_a_package(path));
        if word == "-" {
            let local =
                self.add(Source::from_reader(Path::new("<stdin>"), std::io::stdin())?, None)?;
            self.name(&local);
        } else if is_package_folder() {
            self.folder(path)?;
        } else if let Some(target) = published {
            self.package(word, target);
        } else if path
            .file_name()
            .is_some_and(|name| name.to_string_lossy().to_lowercase().contains(".project"))
            && !is_cabal(path)
        {
            self.project(path, &ProjectFiles::read(path)?)?;
            self.name_all();
        } else {
            let local = self.file(path)?;
            self.name(&local);
        }
        Ok(())
    }

    /// A local package, or else one of the index.
    fn package(&mut self, word: &str, target: Target) {
        match self.found.locals.iter().find(|local| local.name == word).cloned() {
            Some(local) => self.name(&local),
            None => {
                self.found
                    .named
                    .push((target.published_name().unwrap_or(word).to_owned(), target.clone()));
                self.found.others.push(target);
            }
        }
    }

    /// The project that a folder belongs to, with the folder's own package named if it has one.
    fn folder(&mut self, folder: &Path) -> Result<(), Failure> {
        let own = package_file(folder).ok().and_then(|path| path.canonicalize().ok());
        let is_own = |path: &PathBuf| own.is_some() && path.canonicalize().ok() == own;
        let (place, files) = match ProjectFiles::find(folder) {
            Some(file) => (file.clone(), ProjectFiles::read(&file)?),
            None => (folder.to_owned(), ProjectFiles::implicit(folder)?),
        };
        let is_stranger = holds_a_package(folder)
            && !folder.join("cabal.project").is_file()
            && !self.resolve(&files)?.packages.iter().any(is_own);
        if is_stranger {
            self.project(folder, &ProjectFiles::implicit(folder)?)?;
        } else {
            self.project(&place, &files)?;
        }
        match self.found.locals.iter().find(|local| own.is_some() && local.path == own).cloned() {
            Some(local) => self.name(&local),
            None => self.name_all(),
        }
        Ok(())
    }

    fn resolve(&self, files: &ProjectFiles) -> Result<Project, Failure> {
        let toolchain = self.session.toolchain(files.with_compiler())?;
        Ok(files.resolve(toolchain.compiler(), toolchain.platform())?)
    }

    /// Adds a project's packages. The settings are those of the first project that is met.
    fn project(&mut self, place: &Path, files: &ProjectFiles) -> Result<(), Failure> {
        let place = place.canonicalize().unwrap_or_else(|_| place.to_owned());
        if self.found.project.as_ref().is_some_and(|(known, _)| *known == place) {
            return Ok(());
        }
        let project = self.resolve(files)?;
        project.packages.iter().try_for_each(|path| self.file(path).map(drop))?;
        if self.found.project.is_some() {
            return refuse_second(&place);
        }
        for path in &project.dependencies {
            self.found.others.push(Target::local(Source::read(path)?).as_dependency());
        }
        for name in &project.extra_packages {
            let target =
                name.parse::<Target>().map_err(|error| Failure::Usage(error.to_string()))?;
            self.found.others.push(target.as_dependency());
        }
        self.found.warnings.extend(project.warnings.iter().cloned());
        (self.found.setting.compiler, self.found.setting.index_state) =
            (files.with_compiler(), project.index_state);
        self.found.project = Some((place, project));
        Ok(())
    }

    fn file(&mut self, path: &Path) -> Result<Local, Failure> {
        let resolved = path.canonicalize().ok();
        match self.found.locals.iter().find(|local| resolved.is_some() && local.path == resolved) {
            Some(known) => Ok(known.clone()),
            None => self.add(Source::read(path)?, resolved),
        }
    }

    fn add(&mut self, source: Source, path: Option<PathBuf>) -> Result<Local, Failure> {
        let description = Description::parse(&source)?;
        self.found.warnings.extend(description.warnings());
        let local = Local { name: description.name.to_owned(), source: Arc::new(source), path };
        self.found.locals.push(local.clone());
        Ok(local)
    }

    fn name(&mut self, local: &Local) {
        if !self.found.named.iter().any(|(name, _)| *name == local.name) {
            self.found.named.push((local.name.clone(), Target::local(local.source.clone())));
        }
    }

    fn name_all(&mut self) {
        self.found.locals.clone().iter().for_each(|local| self.name(local));
    }
}

/// A second folder may add its package, but its project files would be dropped.
fn refuse_second(place: &Path) -> Result<(), Failure> {
    let has_settings = ["cabal.project.local", "cabal.project.freeze"]
        .iter()
        .any(|name| place.join(name).is_file());
    if place.is_dir() && !has_settings {
        return Ok(());
    }
    Err(Failure::Usage(format!("the targets belong to more than one project: {}", place.display())))
}

fn is_cabal(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("cabal"))
}

fn holds_a_package(folder: &Path) -> bool {
    let mut paths =
        std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    paths.any(|path| {
        is_cabal(&path) || path.ends_with("cabal.project") || path.ends_with("package.yaml")
    })
}
