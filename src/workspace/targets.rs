//! Finds the packages that the words of a command line name.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::selector::{Selected, Selector, spellings};
use super::{Loader, Note, ProjectChoice, WorkspaceError};
use crate::description::{ComponentKind, PackageFile};
use crate::edit::Files;
use crate::problem::{Error, Target};
use crate::project::{Project, ProjectFiles, Script};
use crate::request::{Constraint, ConstraintScope, NamedComponent, Origin, Property};
use crate::syntax::{Diagnostic, Source, nearest};

#[derive(Clone, Default)]
pub(super) struct Found {
    pub(super) files: Files,
    pub(super) project: Option<FoundProject>,
    /// The packages that the user has the files of.
    pub(super) locals: Vec<PackageFile>,
    /// Packages of the index, and a project's checkouts, by name.
    pub(super) others: IndexMap<String, Target>,
    pub(super) selected: IndexMap<String, Target>,
    /// For each selected package of which only some components were named, those.
    pub(super) selected_components: FxHashMap<String, Vec<Selected>>,
    /// The tests and benchmarks that targets such as `test:NAME` turn on.
    pub(super) stanzas: Vec<Constraint>,
    /// The components that were named one by one. `all:exes` passes over those that are not buildable.
    pub(super) named_components: Vec<NamedComponent>,
    pub(super) warnings: Vec<Diagnostic>,
}

impl Found {
    pub(super) fn project(&self) -> Option<&Project> {
        self.project.as_ref().map(|project| &*project.settings)
    }

    /// Every package of the project, and those of the index that were named.
    pub(super) fn targets(&self) -> impl Iterator<Item = Target> {
        self.locals.iter().cloned().map(Target::from).chain(self.others.values().cloned())
    }
}

#[derive(Clone)]
pub(super) struct FoundProject {
    /// The file or folder that it was read from, with links resolved.
    pub(super) place: PathBuf,
    /// Its project file as it was named, which need not exist.
    pub(super) file: PathBuf,
    pub(super) files: Arc<ProjectFiles>,
    pub(super) settings: Arc<Project>,
}

pub(super) struct Finder<'l> {
    pub(super) loader: &'l Loader,
    pub(super) found: Found,
    /// The local packages by their real paths, so that none is read twice.
    pub(super) by_path: FxHashMap<PathBuf, PackageFile>,
    /// By name, the files of an earlier load. Those that have not changed are not parsed again.
    pub(super) parsed: FxHashMap<&'l str, &'l PackageFile>,
}

impl<'l> Finder<'l> {
    pub(super) fn new(loader: &'l Loader) -> Self {
        let files = Files::default().under(&loader.options().drafts);
        let (by_path, parsed) = Default::default();
        Self { loader, found: Found { files, ..Found::default() }, by_path, parsed }
    }

    /// Starts with a project only if the options name one, or if `word` is such as `all`.
    pub(super) fn for_word_alone(loader: &'l Loader, word: &str) -> Result<Self, WorkspaceError> {
        let is_given = matches!(loader.options().project, ProjectChoice::Given { .. });
        match is_given || selector(word).is_some() {
            true => Self::in_current_folder(loader),
            false => Ok(Self::new(loader)),
        }
    }

    fn in_current_folder(loader: &'l Loader) -> Result<Self, WorkspaceError> {
        let mut finder = Self::new(loader);
        finder.add_folder(Path::new("."))?;
        finder.found.selected.clear();
        Ok(finder)
    }

    /// Starts with the current folder's project if one of the words names a part of it.
    pub(super) fn in_current_project(
        loader: &'l Loader,
        words: &[&str],
    ) -> Result<Self, WorkspaceError> {
        let is_given = matches!(loader.options().project, ProjectChoice::Given { .. });
        if is_given || words.iter().any(|word| selector(word).is_some()) {
            return Self::in_current_folder(loader);
        }
        let is_name =
            |word: &str| word.parse::<Target>().is_ok_and(|it| it.published_name() == Some(word));
        let names: Vec<_> =
            words.iter().filter(|it| is_name(it) && !holds_a_package(Path::new(it))).collect();
        if names.is_empty() {
            return Ok(Self::new(loader));
        }
        match Self::in_current_folder(loader) {
            Ok(finder) => {
                for name in names {
                    if finder.local(name).is_some() || finder.is_component(name)? {
                        return Ok(finder);
                    }
                }
            }
            Err(WorkspaceError::Stopped) => return Err(WorkspaceError::Stopped),
            // There is no project here.
            Err(WorkspaceError::Project(error)) if error.is_lack_of_project() => {}
            // The name may well be that of a package in it, which must not be replaced in silence.
            Err(error) => loader.options().note(Note::UnreadableProject(error)),
        }
        Ok(Self::new(loader))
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
            let source = Source::from_reader(Path::new("<stdin>"), std::io::stdin())?;
            self.found.files.remember(&source);
            let file = self.add_source(source)?;
            self.select(file);
        } else if let Some(selector) = selector(word) {
            self.add_components(word, selector)?;
        } else if is_package_folder() {
            self.add_folder(path)?;
        } else if self.is_component(word)? {
            self.add_components(word, Selector::named(word))?;
        } else if let Some(target) = published {
            self.add_package(word, target)?;
        } else if let Some(script) = Script::at(path)? {
            self.add_script(path, script)?;
        } else if is_project_file(path) {
            self.add_project(self.project_at(path, None)?)?;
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

    /// Selects the packages that have the components, and turns tests on if those are meant.
    fn add_components(&mut self, word: &str, selector: Selector<'_>) -> Result<(), WorkspaceError> {
        let meant =
            |file: &PackageFile| Some((file.clone(), selector.components_in(file.description())?));
        let matches: Vec<_> = self.found.locals.iter().filter_map(meant).collect();
        let target = word.to_owned();
        if matches.is_empty() {
            let known = self.found.locals.iter().flat_map(|file| spellings(file.description()));
            return Err(WorkspaceError::UnknownComponent { nearest: nearest(word, known), target });
        }
        if matches.len() > 1 && selector.is_single() {
            let packages = matches.iter().map(|(it, _)| it.description().name.into()).collect();
            return Err(WorkspaceError::AmbiguousComponent { target, packages });
        }
        for (file, components) in matches {
            let name = file.description().name;
            self.found
                .stanzas
                .extend(components.iter().filter_map(|(kind, _)| enabling(name, *kind)));
            if let ([(kind, own)], true) = (&components[..], selector.is_single()) {
                let (package, name) = (name.to_owned(), own.as_deref().unwrap_or(name).to_owned());
                self.found.named_components.push(NamedComponent { package, kind: *kind, name });
            }
            self.select_components(file.clone(), components);
        }
        Ok(())
    }

    /// A bare name is that of a component only where no package of any kind has it.
    fn is_component(&self, word: &str) -> Result<bool, WorkspaceError> {
        let has =
            |file: &PackageFile| Selector::named(word).components_in(file.description()).is_some();
        let supplies = self.found.project().map_or(&[][..], |project| &project.supplies);
        Ok(self.local(word).is_none()
            && !self.found.others.contains_key(word)
            && self.found.locals.iter().any(has)
            && !self.loader.is_published(supplies, word)?)
    }

    pub(super) fn add_file(&mut self, path: &Path) -> Result<PackageFile, WorkspaceError> {
        let real = self.found.files.identity(path);
        if let Some(known) = self.by_path.get(&real) {
            return Ok(known.clone());
        }
        let file = self.add_source(self.found.files.read(path)?)?;
        self.by_path.insert(real, file.clone());
        Ok(file)
    }

    pub(super) fn add_source(&mut self, source: Source) -> Result<PackageFile, WorkspaceError> {
        let file = self.parse(source)?;
        self.found.warnings.extend(file.description().warnings());
        self.found.locals.push(file.clone());
        Ok(file)
    }

    pub(super) fn parse(&self, source: Source) -> Result<PackageFile, Diagnostic> {
        match self.parsed.get(source.name()) {
            Some(&known) if known.source().text() == source.text() => Ok(known.clone()),
            _ => PackageFile::parse(source),
        }
    }

    pub(super) fn select(&mut self, file: PackageFile) {
        self.select_components(file, Vec::new());
    }

    /// No components stand for the whole package, which later ones cannot narrow again.
    fn select_components(&mut self, file: PackageFile, components: Vec<Selected>) {
        let (name, Found { selected, selected_components: narrowed, .. }) =
            (file.description().name, &mut self.found);
        if components.is_empty() {
            narrowed.remove(name);
        } else if narrowed.contains_key(name) || !selected.contains_key(name) {
            narrowed.entry(name.to_owned()).or_default().extend(components);
        }
        selected.entry(name.to_owned()).or_insert(file.into());
    }

    pub(super) fn select_all(&mut self) {
        self.found.locals.clone().into_iter().for_each(|file| self.select(file));
    }
}

fn enabling(package: &str, kind: ComponentKind) -> Option<Constraint> {
    let property = match kind {
        ComponentKind::TestSuite => Property::Tests,
        ComponentKind::Benchmark => Property::Benchmarks,
        _ => return None,
    };
    let constraint = Constraint::new(ConstraintScope::TopLevel, package, property);
    Some(Constraint { origin: Origin::TargetOption, ..constraint })
}

/// A word such as `all` or `exe:NAME`, unless it is also the path of something to solve.
fn selector(word: &str) -> Option<Selector<'_>> {
    Selector::parse(word).filter(|_| !holds_a_package(Path::new(word)))
}

fn is_description(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("cabal"))
}

fn is_project_file(path: &Path) -> bool {
    let name = path.file_name().map(|name| name.to_string_lossy().to_lowercase());
    name.is_some_and(|name| name.contains(".project")) && !is_description(path)
}

pub(super) fn holds_a_package(folder: &Path) -> bool {
    let mut paths = std::fs::read_dir(folder).into_iter().flatten().flatten().map(|it| it.path());
    paths.any(|it| {
        is_description(&it) || it.ends_with("cabal.project") || it.ends_with("package.yaml")
    })
}
