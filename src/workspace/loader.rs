//! Loads workspaces. What they share is loaded once: the config, toolchains and repositories.

use std::collections::{HashMap, HashSet};
use std::fmt;
use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::reload::Contents;
use super::targets::{Finder, Found};
use super::toolchain::{Chooser, equip, is_inside, programs_in};
use super::typos::Known;
use super::{Config, Indexes, Note, Options, Warning, Workspace, WorkspaceError, repositories};
use crate::description::{Compiler, Platform};
use crate::problem::{Resolver, Target};
use crate::project::{
    BuildSetting, BuildSettings, Repositories, SetAside, Snapshot, Supply, config,
};
use crate::project::{CabalFolders, Environment, Mention, Programs, Project, RecordedPlan};
use crate::repository::Repository;
use crate::request::{Availability, Request};
use crate::toolchain::Toolchain;
use crate::version::Version;

/// Values that are made on first use, failures included.
struct Memo<K, V>(Mutex<HashMap<K, Result<V, WorkspaceError>>>);

impl<K: Clone + Eq + Hash, V: Clone> Memo<K, V> {
    fn new() -> Self {
        Self(Mutex::default())
    }

    /// Holds the lock while it makes a value, so that other threads wait rather than make it too.
    fn get(
        &self,
        key: &K,
        make: impl FnOnce() -> Result<V, WorkspaceError>,
    ) -> Result<V, WorkspaceError> {
        let mut values = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        match values.get(key) {
            Some(known) => known.clone(),
            None => values.entry(key.clone()).or_insert_with(make).clone(),
        }
    }
}

/// What lies beneath every project, read from the files that the options name.
struct Common {
    config: Project,
    snapshot: Option<Snapshot>,
    plan: Option<RecordedPlan>,
    /// What the options say about repositories and programs.
    of_options: Vec<Supply>,
    /// The environment where there is no project.
    environment: Arc<Environment>,
}

/// Loads any number of workspaces under the same options, from any thread. Clones share what
/// they have loaded.
#[derive(Clone)]
pub struct Loader(Arc<Shared>);

/// Each workspace keeps hold of this, so that it can be loaded again.
struct Shared {
    options: Options,
    common: OnceLock<Result<Common, WorkspaceError>>,
    /// The programs inside a project that the observer has been told of.
    noted_programs: Mutex<HashSet<PathBuf>>,
    compilers: Memo<Programs, Toolchain>,
    repositories: Memo<Repositories, Option<Arc<Repository>>>,
    /// By environment and by whether an index is needed, each with whether it has one.
    resolvers: Memo<(Arc<Environment>, bool), (Resolver, bool)>,
}

impl Loader {
    /// Reads nothing yet.
    pub fn new(options: Options) -> Self {
        let (compilers, repositories, resolvers) = (Memo::new(), Memo::new(), Memo::new());
        Self(Arc::new(Shared {
            options,
            common: OnceLock::new(),
            noted_programs: Mutex::default(),
            compilers,
            repositories,
            resolvers,
        }))
    }

    pub(super) fn options(&self) -> &Options {
        &self.0.options
    }

    /// The project that `folder` belongs to, or else the one package in it.
    pub fn load_folder(&self, folder: &Path) -> Result<Workspace, WorkspaceError> {
        self.workspace(Finder::new(self).folder(folder)?)
    }

    /// The targets of a command line: files, folders, `-` for standard input, parts of the current
    /// folder's project, and packages of the index. Without any, the current folder.
    pub fn load(&self, targets: &[impl AsRef<str>]) -> Result<Workspace, WorkspaceError> {
        let words: Vec<_> = targets.iter().map(AsRef::as_ref).collect();
        match words[..] {
            [] => self.load_folder(Path::new(".")),
            _ => self.workspace(Finder::in_current_project(self, &words)?.words(&words)?),
        }
    }

    /// One of many targets that are each solved alone. A name means a package of the index, unless
    /// the options name a project that has it. `all` and `exe:NAME` are of the current project.
    pub fn load_alone(&self, target: &str) -> Result<Workspace, WorkspaceError> {
        self.workspace(Finder::for_word_alone(self, target)?.words(&[target])?)
    }

    /// Loads what the options name, so that a fault in them is not taken for one of a target.
    pub fn check_options(&self) -> Result<(), WorkspaceError> {
        let has_indexes = matches!(&self.0.options.indexes, Indexes::Given(all) if !all.is_empty());
        self.resolver(self.environment(&[])?, has_indexes).map(drop)
    }

    fn workspace(&self, found: Found) -> Result<Workspace, WorkspaceError> {
        let mut request = self.request(&found, SetAside::default())?;
        let published = found.others.values().find_map(Target::published_name);
        let solves_with_index =
            request.availability == Availability::Repository && !self.0.options.descriptions_only;
        let environment = self.environment(found.project().map_or(&[], |it| &it.supplies))?;
        let (resolver, has_index) =
            self.resolver(environment.clone(), solves_with_index || published.is_some())?;
        match published {
            Some(name) if !has_index => return Err(WorkspaceError::NoIndex(name.to_owned())),
            _ if solves_with_index && !has_index => {
                request.availability = Availability::InstalledOnly
            }
            _ => {}
        }
        let warnings = found.warnings.iter().cloned().map(Warning::File).collect();
        let set_aside = SetAside::default();
        let contents = Contents { loader: self.clone(), found, environment, set_aside };
        let mut workspace = Workspace { warnings, ..contents.into_workspace(resolver, request) };
        if !self.0.options.descriptions_only {
            let warnings = self.idle_settings(&workspace)?;
            workspace.warnings.extend(warnings);
        }
        Ok(workspace)
    }

    /// Warnings about the settings that are about nothing, or that the options set aside.
    fn idle_settings(&self, workspace: &Workspace) -> Result<Vec<Warning>, WorkspaceError> {
        let Workspace { resolver, request, contents, .. } = workspace;
        let (project, targets) =
            (contents.found.project(), &Vec::from_iter(contents.found.targets()));
        let uses_index = request.availability == Availability::Repository;
        let has_whole_index = uses_index && resolver.repository().early_end().is_none();
        let config = uses_index.then_some(&self.common()?.config);
        let mentions = project.into_iter().chain(config).flat_map(Project::mentions);
        let mentions = Mention::in_request(&self.0.options.request).chain(mentions);
        let mut warnings = Known { resolver, targets, has_whole_index }.typos(mentions)?;
        if let (Some(project), Indexes::Given(paths), true) =
            (project, &self.0.options.indexes, uses_index)
        {
            warnings.extend(repositories::left_out(project, paths));
        }
        if uses_index && self.0.options.index_state.is_none() {
            let hides_uploads = resolver.repository().hiding_state().is_some();
            warnings.extend(
                project.and_then(|it| it.overruled_state(hides_uploads)).map(Warning::File),
            );
        }
        Ok(warnings)
    }

    /// Weakest first: the config, the snapshot, the project, the recorded plan, the options.
    pub(super) fn request(
        &self,
        found: &Found,
        set_aside: SetAside,
    ) -> Result<Request, WorkspaceError> {
        let names: Vec<_> = found.locals.iter().map(|file| file.description().name).collect();
        let (common, mut request) = (self.common()?, Request::default());
        if set_aside.personal {
            found.project().inspect(|project| project.apply(&names, &mut request));
            return Ok(request);
        }
        // `Setup configure` reads no config.
        if self.0.options.request.availability == Availability::Repository {
            common.config.apply(&names, &mut request);
        }
        common.snapshot.iter().for_each(|snapshot| snapshot.apply(&names, &mut request));
        found.project().inspect(|project| project.apply(&names, &mut request));
        common.plan.iter().for_each(|plan| plan.apply(&names, &mut request));
        request.constraints.extend_from_slice(&found.stanzas);
        request.named_components.clone_from(&found.named_components);
        request.overlay(&self.0.options.request);
        Ok(request)
    }

    /// Weakest first. As in cabal-install, the config and the options speak of local packages, and so
    /// stand between a project's `package *` and its section for the package.
    pub(super) fn build_settings(
        &self,
        project: Option<&Project>,
        package: &str,
        is_local: bool,
    ) -> BuildSettings {
        let of = |it: Option<&Project>| {
            it.map(|it| it.build_settings(package, is_local)).unwrap_or_default()
        };
        let [config_all, config_local, _] = of(self.common().ok().map(|common| &common.config));
        let ([all, local, own], options) = (of(project), self.options());
        let optimization =
            options.optimization.filter(|_| is_local).map(BuildSetting::Optimization);
        let of_options =
            optimization.into_iter().chain(options.per_component.map(BuildSetting::PerComponent));
        [config_all, all, config_local, local, of_options.collect(), own]
            .into_iter()
            .flatten()
            .collect()
    }

    fn common(&self) -> Result<&Common, WorkspaceError> {
        self.0.common.get_or_init(|| Common::read(&self.0.options)).as_ref().map_err(Clone::clone)
    }

    pub(crate) fn environment(
        &self,
        of_project: &[Supply],
    ) -> Result<Arc<Environment>, WorkspaceError> {
        let Common { config, of_options, environment, .. } = self.common()?;
        Ok(match of_project {
            [] => environment.clone(),
            _ => Environment::of(config.supplies.iter().chain(of_project).chain(of_options)).into(),
        })
    }

    /// Tells of each program that a project's settings pick from among its own files. Whoever plans a
    /// stranger's clone should know that this runs the stranger's code.
    pub(super) fn note_programs_inside(
        &self,
        root: &Path,
        of_project: &[Supply],
    ) -> Result<(), WorkspaceError> {
        let options = self.options();
        if of_project.is_empty() || !options.may_run_programs() {
            return Ok(());
        }
        let (own, usual) = (self.environment(of_project)?, self.environment(&[])?);
        let [own, usual] = [own, usual].map(|environment| programs_in(&environment, options));
        let mut noted = self.0.noted_programs.lock().unwrap_or_else(PoisonError::into_inner);
        for program in
            own.into_iter().filter(|program| !usual.contains(program) && is_inside(program, root))
        {
            if noted.insert(program.clone()) {
                options.note(Note::ProgramInProject(program));
            }
        }
        Ok(())
    }

    /// The compiler and the platform for a project with these settings.
    pub(super) fn compiler(&self, of_project: &[Supply]) -> Result<Toolchain, WorkspaceError> {
        self.compiler_of(&self.environment(of_project)?.programs)
    }

    fn compiler_of(&self, programs: &Programs) -> Result<Toolchain, WorkspaceError> {
        let Common { snapshot, plan, .. } = self.common()?;
        let of_snapshot = snapshot.as_ref().map(|snapshot| &snapshot.compiler);
        let chooser =
            Chooser { options: &self.0.options, plan: plan.as_ref(), of_snapshot, programs };
        self.0.compilers.get(programs, || chooser.choose())
    }

    /// Whether the repositories of a project with these settings have a package.
    pub(super) fn is_published(
        &self,
        of_project: &[Supply],
        name: &str,
    ) -> Result<bool, WorkspaceError> {
        let repository = self.repository(&self.environment(of_project)?.repositories)?;
        Ok(repository.map(|it| it.has(name)).transpose()?.unwrap_or(false))
    }

    fn resolver(
        &self,
        environment: Arc<Environment>,
        needs_index: bool,
    ) -> Result<(Resolver, bool), WorkspaceError> {
        self.0.resolvers.get(&(environment.clone(), needs_index), || {
            let toolchain = match self.0.options.descriptions_only {
                true => Toolchain::bare(Compiler::new("none", Version::new([])), Platform::host()),
                false => {
                    equip(self.compiler_of(&environment.programs)?, &self.0.options, &environment)?
                }
            };
            let repository =
                if needs_index { self.repository(&environment.repositories)? } else { None };
            let has_index = repository.is_some();
            Ok((Resolver::new(toolchain, repository.unwrap_or_default()), has_index))
        })
    }

    fn repository(
        &self,
        settings: &Repositories,
    ) -> Result<Option<Arc<Repository>>, WorkspaceError> {
        self.repository_with(self.options(), settings)
    }

    /// The same without notes or warnings, which the first load has given.
    pub(super) fn repository_again(
        &self,
        settings: &Repositories,
    ) -> Result<Option<Arc<Repository>>, WorkspaceError> {
        self.repository_with(
            &Options { observer: Arc::new(drop), ..self.options().clone() },
            settings,
        )
    }

    fn repository_with(
        &self,
        options: &Options,
        settings: &Repositories,
    ) -> Result<Option<Arc<Repository>>, WorkspaceError> {
        self.0
            .repositories
            .get(settings, || Ok(repositories::open(options, settings)?.map(Arc::new)))
    }
}

impl Common {
    fn read(options: &Options) -> Result<Self, WorkspaceError> {
        let folders = CabalFolders::of_user();
        let config = match &options.config {
            Config::OfCabal if folders.config.exists() => config::read(&folders.config, &folders)?,
            Config::OfCabal | Config::Ignored => config::unconfigured(&folders),
            Config::File(path) => config::read(path, &folders)?,
        };
        if !options.descriptions_only {
            config.warnings.iter().for_each(|it| options.warn(Warning::File(it.clone())));
            options.toolchain.unknown_platforms().into_iter().for_each(|it| options.warn(it));
        }
        let of_options = options.supplies();
        Ok(Self {
            snapshot: options.snapshot.as_deref().map(Snapshot::read).transpose()?,
            plan: options.plan.as_deref().map(RecordedPlan::read).transpose()?,
            environment: Environment::of(config.supplies.iter().chain(&of_options)).into(),
            config,
            of_options,
        })
    }
}

impl fmt::Debug for Loader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Loader").field("options", &self.0.options).finish_non_exhaustive()
    }
}
