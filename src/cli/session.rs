//! What all targets of one run share: toolchains, repositories and the snapshot, each loaded once.

use std::collections::HashMap;
use std::hash::Hash;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::SystemTime;

use cabalier::project::Snapshot;
use cabalier::repository::{IndexEvent, IndexOptions, default_index};
use cabalier::{Repository, Resolver, Stop, Toolchain};
use indicatif::{ProgressBar, ProgressStyle};

use super::answer::Failure;
use super::args::Task;
use super::{output, prose, toolchain};

const NO_INDEX: &str = "no package index found, so only installed packages count; \
                        `cabal update` fetches one, and --index names one";

/// Values that are made on first use, failures included.
struct Memo<K, V>(Mutex<HashMap<K, Result<V, Failure>>>);

impl<K: Eq + Hash, V: Clone> Memo<K, V> {
    fn new() -> Self {
        Self(Mutex::default())
    }

    fn get(&self, key: K, make: impl FnOnce() -> Result<V, Failure>) -> Result<V, Failure> {
        self.0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .entry(key)
            .or_insert_with(make)
            .clone()
    }
}

/// What a project adds to the options, and whether an index is of any use.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Setting {
    pub(super) compiler: Option<PathBuf>,
    pub(super) index_state: Option<SystemTime>,
    pub(super) needs_index: bool,
}

pub(super) struct Session<'t> {
    pub(super) task: &'t Task,
    /// Limits loading, and all of a run that has one answer.
    pub(super) stop: Stop,
    snapshot: OnceLock<Result<Option<Snapshot>, Failure>>,
    toolchains: Memo<Option<PathBuf>, Toolchain>,
    repositories: Memo<Option<SystemTime>, Arc<Repository>>,
    resolvers: Memo<Setting, Resolver>,
}

impl<'t> Session<'t> {
    pub(super) fn new(task: &'t Task) -> Self {
        let (stop, snapshot) = (task.options().stop(), OnceLock::new());
        Self {
            task,
            stop,
            snapshot,
            toolchains: Memo::new(),
            repositories: Memo::new(),
            resolvers: Memo::new(),
        }
    }

    pub(super) fn snapshot(&self) -> Result<Option<&Snapshot>, Failure> {
        let read = || {
            Ok(self.task.options().supply.snapshot.as_deref().map(Snapshot::read).transpose()?)
        };
        self.snapshot.get_or_init(read).as_ref().map(Option::as_ref).map_err(Clone::clone)
    }

    pub(super) fn toolchain(&self, wished: Option<PathBuf>) -> Result<Toolchain, Failure> {
        self.toolchains.get(wished.clone(), || {
            let snapshot = self.snapshot()?.map(|snapshot| &snapshot.compiler);
            let wishes = toolchain::Wishes { snapshot, project: wished.as_deref() };
            toolchain::choose(&self.task.options().supply, wishes, &self.stop)
        })
    }

    pub(super) fn resolver(&self, setting: Setting) -> Result<Resolver, Failure> {
        self.resolvers.get(setting.clone(), || {
            // Converting a package takes no compiler, so it must not fail for want of one.
            let toolchain = match self.task {
                Task::Convert(_) => Toolchain::bare(
                    cabalier::Compiler::new("none", cabalier::Version::new([])),
                    cabalier::Platform::host(),
                ),
                _ => self.toolchain(setting.compiler)?,
            };
            let repository = if setting.needs_index {
                self.repository(setting.index_state)?
            } else {
                Arc::default()
            };
            Ok(Resolver::new(toolchain, repository))
        })
    }

    fn repository(&self, wished_state: Option<SystemTime>) -> Result<Arc<Repository>, Failure> {
        let supply = &self.task.options().supply;
        let state = supply.index_state.map_or(wished_state, |state| state.0);
        self.repositories.get(state, || {
            let mut paths = supply.index.clone();
            if paths.is_empty() && !supply.no_index {
                paths.extend(default_index());
                output::tell(&if paths.is_empty() { prose::note(NO_INDEX) } else { String::new() });
            }
            let mut options = IndexOptions::default();
            (options.state, options.stop, options.observer) =
                (state, self.stop.clone(), Arc::new(observer()));
            let repository = paths
                .iter()
                .try_fold(Repository::new(), |all, path| all.with_index(path, &options))?;
            Ok(Arc::new(repository))
        })
    }
}

/// Prints warnings, and shows a progress bar if standard error is a terminal.
fn observer() -> impl Fn(IndexEvent) + Send + Sync {
    let bar = Mutex::new(None);
    move |event| match event {
        IndexEvent::Progress { done, total } => {
            let mut bar = bar.lock().unwrap_or_else(PoisonError::into_inner);
            let style =
                || ProgressStyle::with_template("Reading the index {bar:30} {pos}/{len} packages");
            let new = || {
                ProgressBar::new(total as u64)
                    .with_style(style().unwrap_or_else(|_| ProgressStyle::default_bar()))
            };
            bar.get_or_insert_with(new).inc(1);
            if let Some(finished) = bar.take_if(|_| done == total) {
                finished.finish_and_clear();
            }
        }
        IndexEvent::Warning(message) => output::tell(&prose::warning(&message)),
        _ => {}
    }
}
