//! Loads workspaces. What they share is loaded once: the snapshot, toolchains and repositories.

use std::collections::HashMap;
use std::fmt;
use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::targets::{Finder, Found};
use super::{Event, IndexState, Indexes, Note, Options, Workspace, WorkspaceError, toolchain};
use crate::description::{Compiler, Platform};
use crate::problem::{Resolver, Target};
use crate::project::Snapshot;
use crate::repository::{IndexOptions, Repository, default_index};
use crate::request::{Availability, Request};
use crate::toolchain::Toolchain;
use crate::version::Version;

/// Values that are made on first use, failures included.
struct Memo<K, V>(Mutex<HashMap<K, Result<V, WorkspaceError>>>);

impl<K: Eq + Hash, V: Clone> Memo<K, V> {
    fn new() -> Self {
        Self(Mutex::default())
    }

    /// Holds the lock while it makes a value, so that other threads wait rather than make it too.
    fn get(
        &self,
        key: K,
        make: impl FnOnce() -> Result<V, WorkspaceError>,
    ) -> Result<V, WorkspaceError> {
        let mut values = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        values.entry(key).or_insert_with(make).clone()
    }
}

/// All that can make the resolvers of two workspaces differ.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct ResolverKey {
    /// The project's `with-compiler`.
    compiler: Option<PathBuf>,
    /// `None` if no index is needed.
    index_state: Option<IndexState>,
}

/// Loads any number of workspaces under the same options, from any thread.
pub struct Loader {
    pub(super) options: Options,
    snapshot: OnceLock<Result<Option<Snapshot>, WorkspaceError>>,
    toolchains: Memo<Option<PathBuf>, Toolchain>,
    repositories: Memo<IndexState, Arc<Repository>>,
    resolvers: Memo<ResolverKey, Resolver>,
}

impl Loader {
    /// Reads nothing yet.
    pub fn new(options: Options) -> Self {
        let (toolchains, repositories, resolvers) = (Memo::new(), Memo::new(), Memo::new());
        Self { options, snapshot: OnceLock::new(), toolchains, repositories, resolvers }
    }

    /// The project that `folder` belongs to, or else the one package in it.
    pub fn load_folder(&self, folder: &Path) -> Result<Workspace, WorkspaceError> {
        self.workspace(Finder::new(self).folder(folder)?)
    }

    /// The targets of a command line: files, folders, `-` for standard input, and packages of the
    /// current folder's project or of the index. Without any, the current folder.
    pub fn load(&self, targets: &[impl AsRef<str>]) -> Result<Workspace, WorkspaceError> {
        let words: Vec<_> = targets.iter().map(AsRef::as_ref).collect();
        match words[..] {
            [] => self.load_folder(Path::new(".")),
            _ => self.workspace(Finder::in_current_project(self, &words).words(&words)?),
        }
    }

    /// One of many targets that are each solved alone. A name always means a package of the index.
    pub fn load_alone(&self, target: &str) -> Result<Workspace, WorkspaceError> {
        self.workspace(Finder::new(self).words(&[target])?)
    }

    /// Loads what the options name, so that a fault in them is not taken for one of a target.
    pub fn check_options(&self) -> Result<(), WorkspaceError> {
        let has_indexes = matches!(&self.options.indexes, Indexes::Given(all) if !all.is_empty());
        let index_state = has_indexes.then(|| self.options.index_state.unwrap_or(IndexState::Head));
        self.resolver(ResolverKey { compiler: None, index_state }).map(drop)
    }

    fn workspace(&self, found: Found) -> Result<Workspace, WorkspaceError> {
        let mut request = self.request(&found)?;
        let published = found.others.values().find_map(Target::published_name);
        let solves_with_index =
            request.availability == Availability::Repository && !self.options.descriptions_only;
        let of_project =
            found.project.as_ref().and_then(|it| it.settings.index_state).map(IndexState::At);
        let index_state = self.options.index_state.or(of_project).unwrap_or(IndexState::Head);
        let resolver = self.resolver(ResolverKey {
            compiler: found.project.as_ref().and_then(|project| project.compiler.clone()),
            index_state: (solves_with_index || published.is_some()).then_some(index_state),
        })?;
        if resolver.repository().is_empty() {
            if let Some(name) = published {
                return Err(WorkspaceError::NoIndex(name.to_owned()));
            }
            if solves_with_index {
                request.availability = Availability::InstalledOnly;
            }
        }
        let Found { locals, others, selected, warnings, .. } = found;
        let targets = locals.into_iter().map(Target::from).chain(others.into_values()).collect();
        Ok(Workspace { resolver, request, warnings, targets, selected })
    }

    fn request(&self, found: &Found) -> Result<Request, WorkspaceError> {
        let names: Vec<_> = found.locals.iter().map(|file| file.description().name).collect();
        let mut request = Request::default();
        self.snapshot()?.inspect(|snapshot| snapshot.apply(&names, &mut request));
        found.project.as_ref().inspect(|project| project.settings.apply(&names, &mut request));
        request.overlay(&self.options.request);
        Ok(request)
    }

    fn snapshot(&self) -> Result<Option<&Snapshot>, WorkspaceError> {
        let read = || Ok(self.options.snapshot.as_deref().map(Snapshot::read).transpose()?);
        self.snapshot.get_or_init(read).as_ref().map(Option::as_ref).map_err(Clone::clone)
    }

    /// The toolchain for a project with this `with-compiler`.
    pub(super) fn toolchain(
        &self,
        of_project: Option<PathBuf>,
    ) -> Result<Toolchain, WorkspaceError> {
        self.toolchains.get(of_project.clone(), || {
            let of_snapshot = self.snapshot()?.map(|snapshot| &snapshot.compiler);
            toolchain::choose(&self.options, of_snapshot, of_project.as_deref())
        })
    }

    fn resolver(&self, key: ResolverKey) -> Result<Resolver, WorkspaceError> {
        self.resolvers.get(key.clone(), || {
            let toolchain = match self.options.descriptions_only {
                true => Toolchain::bare(Compiler::new("none", Version::new([])), Platform::host()),
                false => self.toolchain(key.compiler)?,
            };
            let repository = key.index_state.map(|state| self.repository(state)).transpose()?;
            Ok(Resolver::new(toolchain, repository.unwrap_or_default()))
        })
    }

    fn repository(&self, state: IndexState) -> Result<Arc<Repository>, WorkspaceError> {
        self.repositories.get(state, || {
            let paths = match &self.options.indexes {
                Indexes::Given(paths) => paths.clone(),
                Indexes::OfCabal => Vec::from_iter(default_index()),
            };
            if paths.is_empty() && self.options.indexes == Indexes::OfCabal {
                self.options.note(Note::NoIndex);
            }
            let observer = self.options.observer.clone();
            let options = IndexOptions {
                state: if let IndexState::At(time) = state { Some(time) } else { None },
                stop: self.options.request.stop.clone(),
                observer: Arc::new(move |event| observer(Event::Index(event))),
                ..IndexOptions::default()
            };
            let add = |all: Repository, path| all.with_index(path, &options);
            Ok(Arc::new(paths.iter().try_fold(Repository::new(), add)?))
        })
    }
}

impl fmt::Debug for Loader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Loader").field("options", &self.options).finish_non_exhaustive()
    }
}
