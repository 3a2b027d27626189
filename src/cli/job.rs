//! From the words that name targets to the packages, the request and the resolver for them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use cabalier::project::{Project, ProjectFiles, package_file};
use cabalier::{Availability, Description, Diagnostic, Problem, Request, Resolver, Source, Target};

use super::answer::Failure;
use super::args::Task;
use super::session::{Session, Setting};

/// A package that the user has the file of.
#[derive(Clone)]
pub(super) struct Local {
    name: String,
    source: Arc<Source>,
    /// The file, with links resolved, unless it came on standard input.
    path: Option<PathBuf>,
}

pub(super) struct Job {
    pub(super) resolver: Resolver,
    pub(super) request: Request,
    targets: Vec<Target>,
    /// The targets that were named, or all of a project if none was.
    named: Vec<(String, Target)>,
    pub(super) warnings: Vec<Diagnostic>,
}

impl Job {
    pub(super) fn new(session: &Session<'_>, words: &[String]) -> Result<Self, Failure> {
        let mut gatherer = Gatherer { session, found: Found::default() };
        match words {
            [] => gatherer.folder(Path::new("."))?,
            _ => words.iter().try_for_each(|word| gatherer.word(word))?,
        }
        gatherer.finish()
    }

    pub(super) fn problem(&self) -> Result<Problem, Failure> {
        Ok(self.resolver.problem(self.targets.iter().cloned(), self.request.clone())?)
    }

    /// The names of the targets that were named.
    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.named.iter().map(|(name, _)| &**name)
    }

    /// The one package that a command about a single package is meant for.
    pub(super) fn focus(&self) -> Result<&(String, Target), Failure> {
        if let [only] = &self.named[..] {
            return Ok(only);
        }
        let names = self.names().collect::<Vec<_>>().join(", ");
        Err(Failure::Usage(format!("the project has several packages; name one of them: {names}")))
    }

    /// The focus's file. From then on, the job is about that very version.
    pub(super) fn pin_focus(&mut self) -> Result<Arc<Source>, Failure> {
        let (name, target) = self.focus()?.clone();
        let source = self.resolver.source(&target, &self.request)?;
        for target in
            self.targets.iter_mut().filter(|target| target.published_name() == Some(&name))
        {
            *target = Target::local(source.clone());
        }
        Ok(source)
    }
}

#[derive(Default)]
struct Found {
    project: Option<(PathBuf, Project)>,
    setting: Setting,
    locals: Vec<Local>,
    others: Vec<Target>,
    named: Vec<(String, Target)>,
    warnings: Vec<Diagnostic>,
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
            self.package(word, target)?;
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

    /// A package of the project in the current folder, or else of the index.
    fn package(&mut self, word: &str, target: Target) -> Result<(), Failure> {
        if self.session.task.options().each.is_none() && self.found.project.is_none() {
            let mut trial = Gatherer { session: self.session, found: Found::default() };
            let is_nearby =
                ProjectFiles::find(Path::new(".")).is_some() || holds_a_package(Path::new("."));
            if is_nearby
                && trial.folder(Path::new(".")).is_ok()
                && trial.found.locals.iter().any(|local| local.name == word)
            {
                let named = self.found.named.len();
                self.folder(Path::new("."))?;
                self.found.named.truncate(named);
            }
        }
        match self.found.locals.iter().find(|local| local.name == word).cloned() {
            Some(local) => self.name(&local),
            None => {
                self.found
                    .named
                    .push((target.published_name().unwrap_or(word).to_owned(), target.clone()));
                self.found.others.push(target);
            }
        }
        Ok(())
    }

    /// The project that a folder belongs to, with the folder's own package named if it has one.
    fn folder(&mut self, folder: &Path) -> Result<(), Failure> {
        let own = package_file(folder).ok();
        let is_own = |local: &&Local| {
            local.path.is_some()
                && local.path == own.as_ref().and_then(|path| path.canonicalize().ok())
        };
        if let Some(file) = ProjectFiles::find(folder) {
            let mut trial = Gatherer { session: self.session, found: Found::default() };
            let files = ProjectFiles::read(&file)?;
            trial.project(&file, &files)?;
            let is_at_root = folder.join("cabal.project").is_file();
            if is_at_root
                || !holds_a_package(folder)
                || trial.found.locals.iter().any(|local| is_own(&local))
            {
                self.project(&file, &files)?;
                match self.found.locals.iter().find(is_own).cloned() {
                    Some(local) => self.name(&local),
                    None => self.name_all(),
                }
                return Ok(());
            }
        }
        self.project(folder, &ProjectFiles::implicit(folder)?)?;
        self.found.locals.iter().find(is_own).cloned().inspect(|local| self.name(local));
        Ok(())
    }

    /// Adds a project's packages. The settings are those of the first project that is met.
    fn project(&mut self, place: &Path, files: &ProjectFiles) -> Result<(), Failure> {
        let place = place.canonicalize().unwrap_or_else(|_| place.to_owned());
        if self.found.project.as_ref().is_some_and(|(known, _)| *known == place) {
            return Ok(());
        }
        let toolchain = self.session.toolchain(files.with_compiler())?;
        let project = files.resolve(toolchain.compiler(), toolchain.platform())?;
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

    fn finish(self) -> Result<Job, Failure> {
        let Found { project, mut setting, locals, others, named, warnings } = self.found;
        let (task, options) = (self.session.task, self.session.task.options());
        let mut request = Request::default();
        let names: Vec<_> = locals.iter().map(|local| &*local.name).collect();
        self.session.snapshot()?.inspect(|snapshot| snapshot.apply(&names, &mut request));
        project.inspect(|(_, project)| project.apply(&names, &mut request));
        options.demand.apply(&mut request);
        request.availability = options.supply.availability();
        let published = others.iter().find_map(Target::published_name);
        let solves_with_index =
            request.availability == Availability::Repository && !matches!(task, Task::Convert(_));
        setting.needs_index = solves_with_index || published.is_some();
        let resolver = self.session.resolver(setting)?;
        if let Some(name) = published.filter(|_| resolver.repository().is_empty()) {
            return Err(Failure::Usage(format!(
                "{name} is no file or folder, and there is no index to look it up in"
            )));
        }
        if solves_with_index && resolver.repository().is_empty() {
            request.availability = Availability::InstalledOnly;
        }
        request.stop =
            if options.each.is_some() { options.stop() } else { self.session.stop.clone() };
        let targets =
            locals.into_iter().map(|local| Target::local(local.source)).chain(others).collect();
        Ok(Job { resolver, request, targets, named, warnings })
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
