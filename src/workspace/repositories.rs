//! Finds the index of each repository, with the state that it is taken at, and opens them.

use std::cmp::Ordering;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use super::{Event, Indexes, Note, Options, Warning, WorkspaceError};
use crate::project::{ActiveRepositories, CabalFolders, Declared, Environment, HACKAGE};
use crate::project::{
    IndexStates, Project, Repositories, RepositoryKind, Strategy, config, fetched_repository,
};
use crate::repository::{IndexOptions, Repository, RepositoryError, RepositoryLocation};
use crate::syntax::{Source, nearest};

/// The index that `cabal update` has fetched: Hackage's, or else the first that its `config` names.
///
/// A [`Workspace`](crate::Workspace) uses all the repositories that cabal-install would.
pub fn default_index() -> Option<PathBuf> {
    let folders = CabalFolders::of_user();
    let config = config::read(&folders.config, &folders);
    let config = config.unwrap_or_else(|_| config::unconfigured(&folders));
    let Repositories { mut declared, cache, .. } = Environment::of(&config.supplies).repositories;
    declared.sort_by_key(|repository| repository.name != HACKAGE);
    declared.iter().find_map(|repository| index_file(&cache.join(&repository.name), repository))
}

fn index_file(folder: &Path, repository: &Declared) -> Option<PathBuf> {
    let files = match repository.kind {
        RepositoryKind::Secure => ["01-index.tar", "01-index.tar.gz"],
        RepositoryKind::Unsigned => ["00-index.tar", "00-index.tar.gz"],
        RepositoryKind::Tarballs(_) => return None,
    };
    files.iter().map(|file| folder.join(file)).find(|path| path.is_file())
}

/// `None` if there is no index at all, as opposed to a choice to use none of those there are.
pub(super) fn open(
    options: &Options,
    repositories: &Repositories,
) -> Result<Option<Repository>, WorkspaceError> {
    let opener = Opener { options, repositories };
    Ok(match &options.indexes {
        Indexes::Given(paths) if paths.is_empty() => None,
        Indexes::Given(paths) => Some(opener.given(paths)?),
        Indexes::OfCabal => opener.declared()?,
    })
}

/// A warning for each repository that a project asks for and that the given `paths` leave out.
pub(super) fn left_out(project: &Project, paths: &[PathBuf]) -> Vec<Warning> {
    let Repositories { declared, active, .. } = Environment::of(&project.supplies).repositories;
    let names = declared.iter().map(|it| &*it.name).chain(active.wanted());
    let is_given = |name: &str| name == HACKAGE || paths.iter().any(|it| is_index_of(it, name));
    let names: indexmap::IndexSet<_> = names.filter(|name| !is_given(name)).collect();
    names.into_iter().map(|name| Warning::RepositoryLeftOut(name.to_owned())).collect()
}

/// cabal-install keeps each index in a folder that has the name of its repository.
fn is_index_of(path: &Path, repository: &str) -> bool {
    path.ancestors().take(2).any(|it| it.file_name().is_some_and(|name| name == repository))
}

struct IndexCopy {
    path: PathBuf,
    is_fetched: bool,
}

struct Opener<'o> {
    options: &'o Options,
    repositories: &'o Repositories,
}

impl Opener<'_> {
    /// An index counts as Hackage's unless its folder has the name of another repository.
    fn given(&self, paths: &[PathBuf]) -> Result<Repository, RepositoryError> {
        let states = self.repositories.states.clone().unwrap_or_default();
        paths.iter().try_fold(Repository::new(), |all, path| {
            let name = states.names().find(|name| is_index_of(path, name)).unwrap_or(HACKAGE);
            let options =
                IndexOptions { name: Some(name.into()), ..self.index_options(states.of(name)) };
            all.with_index(path, &options)
        })
    }

    fn declared(&self) -> Result<Option<Repository>, RepositoryError> {
        let selected = self.selected();
        let (mut all, mut missing) = (Repository::new(), Vec::new());
        for &(repository, strategy) in &selected {
            let copy = self.later_copy(repository)?;
            let is_fetched = copy.as_ref().is_some_and(|copy| copy.is_fetched);
            let options = IndexOptions {
                location: location(repository),
                name: (repository.kind == RepositoryKind::Secure).then(|| repository.name.clone()),
                ..self.index_options(self.state(repository, is_fetched))
            };
            all = match (&repository.kind, copy) {
                (RepositoryKind::Tarballs(folder), _) if folder.is_dir() => {
                    all.with_tarballs(folder, &options)?
                }
                (_, Some(copy)) => all.with_index(copy.path, &options)?,
                _ => {
                    missing.push(repository);
                    continue;
                }
            };
            all = if strategy == Strategy::Override { all.overriding() } else { all };
        }
        let is_deliberate = selected.is_empty() && !self.repositories.declared.is_empty();
        let has_none = all.is_empty() && !is_deliberate;
        // The note that there is no index says all that there is to say about Hackage's.
        missing.retain(|repository| !has_none || repository.name != HACKAGE);
        missing.into_iter().for_each(|repository| self.options.warn(lack(repository)));
        if has_none {
            self.options.note(Note::NoIndex);
        }
        Ok((!has_none).then_some(all))
    }

    /// cabal-install's copy of an index or the fetched one. Of two, the one that ends later.
    fn later_copy(&self, repository: &Declared) -> Result<Option<IndexCopy>, RepositoryError> {
        let of_cabal = index_file(&self.repositories.cache.join(&repository.name), repository);
        let fetched =
            fetched_repository(repository).and_then(|folder| index_file(&folder, repository));
        let end = |path: &Path| match Repository::new().with_index(path, &self.index_options(None))
        {
            Err(RepositoryError::Stopped) => Err(RepositoryError::Stopped),
            opened => Ok(opened.ok().and_then(|index| index.end())),
        };
        let is_fetched = match (&of_cabal, &fetched) {
            (Some(theirs), Some(ours)) => match end(ours)?.cmp(&end(theirs)?) {
                Ordering::Equal => has_more(repository, ours, theirs),
                order => order.is_gt(),
            },
            _ => fetched.is_some(),
        };
        if is_fetched && of_cabal.is_some() {
            self.options.note(Note::FetchedIndex(repository.name.clone()));
        }
        Ok(if is_fetched { fetched } else { of_cabal }.map(|path| IndexCopy { path, is_fetched }))
    }

    /// As in cabal-install, a name that is not declared makes all repositories count.
    fn selected(&self) -> Vec<(&Declared, Strategy)> {
        let Repositories { declared, active, states, .. } = self.repositories;
        let is_declared = |name: &str| declared.iter().any(|it| it.name == name);
        let unknown = |name: &str, setting| Warning::UnknownRepository {
            name: name.to_owned(),
            setting,
            nearest: nearest(name, declared.iter().map(|it| it.name.clone())),
        };
        for name in states.iter().flat_map(IndexStates::names).filter(|name| !is_declared(name)) {
            self.options.warn(unknown(name, "index-state"));
        }
        active.select(declared).unwrap_or_else(|name| {
            self.options.warn(unknown(name, "active-repositories"));
            ActiveRepositories::default().select(declared).unwrap_or_default()
        })
    }

    fn state(&self, repository: &Declared, is_fetched: bool) -> Option<SystemTime> {
        let Declared { name, kind, .. } = repository;
        let state = match &self.repositories.states {
            Some(states) => states.of(name),
            None if *kind == RepositoryKind::Secure && !is_fetched => self.noted_state(name),
            None => None,
        };
        if state.is_some() && *kind != RepositoryKind::Secure {
            self.options.warn(Warning::NoHistory(name.clone()));
            return None;
        }
        state
    }

    /// The time that `cabal update REPOSITORY,TIME` leaves beside the index.
    fn noted_state(&self, repository: &str) -> Option<SystemTime> {
        let path = self.repositories.cache.join(repository).join("01-index.timestamp");
        let source = Source::read(path).ok()?;
        let states = source.parse(IndexStates::parse);
        states.map_err(|fault| self.options.warn(Warning::File(fault))).ok()?.of(repository)
    }

    fn index_options(&self, state: Option<SystemTime>) -> IndexOptions {
        let observer = self.options.observer.clone();
        IndexOptions {
            state,
            stop: self.options.request.stop.clone(),
            observer: Arc::new(move |event| observer(Event::Index(event))),
            ..IndexOptions::default()
        }
    }
}

/// Decides between two indexes whose last entries have the same time.
fn has_more(repository: &Declared, index: &Path, other: &Path) -> bool {
    let (Ok(own), Ok(others)) = (index.metadata(), other.metadata()) else { return false };
    match repository.kind {
        // It only ever grows.
        RepositoryKind::Secure => {
            index.extension() == other.extension() && own.len() > others.len()
        }
        _ => own.modified().ok() > others.modified().ok(),
    }
}

fn location(repository: &Declared) -> RepositoryLocation {
    let url = repository.url.clone().unwrap_or_else(|| format!("http://{}/", repository.name));
    match repository.kind {
        RepositoryKind::Secure => RepositoryLocation::Secure(url),
        _ => RepositoryLocation::Unsigned(url),
    }
}

fn lack(repository: &Declared) -> Warning {
    match &repository.kind {
        RepositoryKind::Tarballs(folder) => Warning::MissingPath(folder.clone()),
        _ => Warning::NotFetched(repository.name.clone()),
    }
}
