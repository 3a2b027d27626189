//! Gets the indexes, Git dependencies, remote imports and tarballs that a project needs.
//!
//! This is all that touches the network, and it is only there with the feature `fetch`. What it gets
//! lies in the [cache](crate::default_cache_dir), where a [`Workspace`] finds it.
//!
//! ```no_run
//! use cabalier::fetch::{FetchOptions, fetch};
//!
//! for item in fetch(Default::default(), None, &FetchOptions::default())? {
//!     println!("{}: {:?}", item.name, item.outcome);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// Each module imports only those above it.
mod error;
mod store; // writing to the cache so that a kill leaves what was there
mod transport; // HTTP, with limits and retries
mod signed; // the signed files of a secure repository
mod index; // downloading and unpacking an index
mod secure; // hackage-security's protocol
mod git; // a shallow checkout

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::project::copies::{self, Remote};
use crate::project::{Checkouts, Declared, ProjectFiles, RepositoryKind};
use crate::repository::description_in_tarball;
use crate::syntax::{Diagnostic, Location, ReadError, Source};
use crate::workspace::{Indexes, Loader, Options, Warning, Workspace, WorkspaceError};
pub use error::FetchError;
use error::without_password;
use transport::{Ask, Transport};

/// A project as a whole may not be larger.
const MAX_IMPORT: u64 = 2 << 20;
const MAX_IMPORTS: usize = 1000;
const MAX_TARBALL: u64 = 1 << 30;

/// How to fetch.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FetchOptions {
    /// Whether the signed files of a repository count although they have expired.
    pub ignore_expiry: bool,
}

/// One thing that the project needs, and what became of it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Fetched {
    /// What it is.
    pub kind: FetchedKind,
    /// The name of the repository, or the URL without its password.
    pub name: String,
    /// Whether it has changed. After an error, what was there before is still there.
    pub outcome: Result<bool, FetchError>,
}

/// What can be fetched.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum FetchedKind {
    /// The index of a repository.
    Index,
    /// A remote `import`.
    Import,
    /// A package that is listed by its URL.
    Tarball,
    /// A `source-repository-package`.
    Checkout,
}

/// Brings up to date what `target` needs, which is a folder or a file. Without one, that is the
/// current folder's project, or if there is none, just the repositories of cabal-install's config.
///
/// One failure does not stop the rest. It is an error only if the project cannot be read.
pub fn fetch(
    mut options: Options,
    target: Option<&str>,
    how: &FetchOptions,
) -> Result<Vec<Fetched>, WorkspaceError> {
    // That needs no compiler, and takes a missing part for no fault.
    options.descriptions_only = true;
    let mut fetcher =
        Fetcher { options: &options, transport: Transport::new(&options), done: Vec::new() };
    let (loader, workspace) = fetcher.with_imports(target)?;
    let project = workspace.as_ref().and_then(|it| it.project().zip(it.project_files()));
    if options.indexes == Indexes::OfCabal {
        let environment =
            loader.environment(project.map_or(&[], |(project, _)| &project.supplies))?;
        environment.repositories.declared.iter().try_for_each(|it| fetcher.repository(it, how))?;
    }
    if let Some((project, files)) = project {
        project
            .remote
            .iter()
            .try_for_each(|(remote, place)| fetcher.remote(remote, place, files))?;
    }
    Ok(fetcher.done)
}

struct Fetcher<'o> {
    options: &'o Options,
    transport: Transport<'o>,
    done: Vec<Fetched>,
}

impl Fetcher<'_> {
    /// An import can name further ones, so the project is read again until it lacks none.
    fn with_imports(
        &mut self,
        target: Option<&str>,
    ) -> Result<(Loader, Option<Workspace>), WorkspaceError> {
        let mut refreshed = BTreeSet::new();
        loop {
            let loader = Loader::new(Options {
                refreshed: Some(Arc::new(refreshed.clone())),
                ..self.options.clone()
            });
            let workspace = project_of(&loader, target)?;
            let Some(files) = workspace.as_ref().and_then(Workspace::project_files) else {
                return Ok((loader, None));
            };
            let known = refreshed.len();
            for url in files.missing_imports() {
                if refreshed.len() < MAX_IMPORTS && refreshed.insert(url.to_owned()) {
                    self.record(FetchedKind::Import, url, self.import(url, files))?;
                }
            }
            if refreshed.len() == known {
                return Ok((loader, workspace));
            }
        }
    }

    fn import(&self, url: &str, files: &ProjectFiles) -> Result<bool, FetchError> {
        let bytes = self.transport.bytes(&Ask::new(url, MAX_IMPORT))?;
        let text = Source::new(without_password(url), bytes.clone());
        if let Some(fault) = files.fault_of_import(&text) {
            return Err(FetchError::malformed(url, fault));
        }
        let path = in_cache(copies::fetched_import(url))?;
        let is_changed = std::fs::read(&path).ok().as_ref() != Some(&bytes);
        // It is written in any case, as its time tells that it is newer than cabal-install's copy.
        store::write(&path, &bytes).map(|()| is_changed)
    }

    fn repository(
        &mut self,
        repository: &Declared,
        how: &FetchOptions,
    ) -> Result<(), WorkspaceError> {
        if let RepositoryKind::Tarballs(_) = repository.kind {
            return Ok(());
        }
        let outcome = in_cache(copies::fetched_repository(repository)).and_then(|folder| {
            let _lock = store::lock(&folder, &self.options.request.stop)?;
            match repository.kind {
                RepositoryKind::Secure => {
                    secure::update(&self.transport, repository, &folder, how.ignore_expiry)
                }
                _ => index::update_unsigned(&self.transport, &repository.address(), &folder),
            }
        });
        self.record(FetchedKind::Index, &repository.name, outcome)
    }

    fn remote(
        &mut self,
        remote: &Remote,
        place: &Location,
        files: &ProjectFiles,
    ) -> Result<(), WorkspaceError> {
        let repository = match remote {
            Remote::Tarball(url) => {
                return self.record(FetchedKind::Tarball, url, self.tarball(url));
            }
            Remote::Checkout(repository) => repository,
        };
        if repository.has_command {
            let message = "post-checkout-command is not run, so what it would change is missing";
            self.options.warn(Warning::File(Diagnostic::new(message, place.clone())));
        }
        let outcome = match Checkouts::new(files.copies()).has_final(repository) {
            true => Ok(false),
            false => git::update(repository, files.root(), &self.options.request.stop),
        };
        self.record(FetchedKind::Checkout, &repository.location, outcome)
    }

    fn tarball(&self, url: &str) -> Result<bool, FetchError> {
        let path = in_cache(copies::fetched_tarball(url))?;
        index::replace_if_changed(&self.transport, Ask::new(url, MAX_TARBALL), &path, |pending| {
            description_in_tarball(pending.path())
                .map_err(|_| FetchError::malformed(url, "it is no tarball of a package"))?;
            Ok(pending)
        })
    }

    fn record(
        &mut self,
        kind: FetchedKind,
        name: &str,
        outcome: Result<bool, FetchError>,
    ) -> Result<(), WorkspaceError> {
        if let Err(FetchError::Stopped) = outcome {
            return Err(WorkspaceError::Stopped);
        }
        self.done.push(Fetched { kind, name: without_password(name), outcome });
        Ok(())
    }
}

/// `None` where there is no project, and so only the config's repositories are to be fetched.
fn project_of(loader: &Loader, target: Option<&str>) -> Result<Option<Workspace>, WorkspaceError> {
    if let Some(path) = target.filter(|it| *it != "all").map(Path::new) {
        // Otherwise a misspelt folder would pass for a package of the index.
        path.metadata().map_err(ReadError::at(path))?;
    }
    match loader.load(target.as_slice()) {
        Err(WorkspaceError::Project(error)) if target.is_none() && error.is_lack_of_project() => {
            Ok(None)
        }
        loaded => loaded.map(Some),
    }
}

fn in_cache(place: Option<PathBuf>) -> Result<PathBuf, FetchError> {
    place.ok_or(FetchError::NoCache)
}
