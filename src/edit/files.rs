//! The user's files as one workspace sees them.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use super::drafts::{Contents, Draft};
use super::{Drafts, identity};
use crate::syntax::{ReadError, Source};

/// Each file as it was when it was first read, under any drafts.
///
/// Clones share what has been read. So all the questions about one workspace are about the same
/// texts, whatever happens on the disk meanwhile, and saving can tell that something did.
#[derive(Clone, Debug, Default)]
pub(crate) struct Files {
    read: Arc<Mutex<Read>>,
    drafts: Arc<Drafts>,
}

#[derive(Debug, Default)]
struct Read {
    saved: Drafts,
    /// Finding the identity of a path takes a system call for each of its parts.
    identities: FxHashMap<PathBuf, PathBuf>,
}

impl Files {
    /// The same files under other drafts.
    pub(crate) fn under(&self, drafts: &Drafts) -> Self {
        Self { read: self.read.clone(), drafts: Arc::new(drafts.clone()) }
    }

    pub(crate) fn read(&self, path: &Path) -> Result<Source, ReadError> {
        // The system's own words for a file that is not there.
        let missing = || path.metadata().err().unwrap_or_else(|| io::ErrorKind::NotFound.into());
        let bytes = self.contents(path)?.ok_or_else(|| ReadError::at(path)(missing()))?;
        Ok(Source::new(path.display().to_string(), &*bytes))
    }

    pub(crate) fn is_file(&self, path: &Path) -> bool {
        self.contents(path).map_or_else(|_| path.is_file(), |contents| contents.is_some())
    }

    /// A start for further changes: the drafts so far, and all other files that have been read.
    pub(crate) fn drafts(&self) -> Drafts {
        let mut drafts = self.lock().saved.clone();
        drafts.0.extend(self.drafts.0.clone());
        drafts
    }

    pub(crate) fn identity(&self, path: &Path) -> PathBuf {
        self.lock().identities.entry(path.to_owned()).or_insert_with(|| identity(path)).clone()
    }

    pub(crate) fn has_read(&self, path: &Path) -> bool {
        let identity = self.identity(path);
        self.lock().saved.0.contains_key(&identity)
    }

    /// The files that have been read, and those that would have been if they were there.
    pub(crate) fn paths(&self) -> Vec<PathBuf> {
        self.lock().saved.0.values().map(|file| file.path().to_owned()).collect()
    }

    /// Takes `source`, which came from a stream, for the file of its name.
    pub(crate) fn remember(&self, source: &Source) {
        let (path, contents) = (Path::new(source.name()), source.text().as_bytes());
        let identity = self.identity(path);
        self.lock().saved.0.insert(identity, Draft::unchanged(path, Some(contents.into())));
    }

    fn contents(&self, path: &Path) -> Result<Contents, ReadError> {
        let identity = self.identity(path);
        if let Some(draft) = self.drafts.0.get(&identity) {
            return Ok(draft.new.clone());
        }
        let saved = &mut self.lock().saved.0;
        if !saved.contains_key(&identity) {
            saved.insert(identity.clone(), Draft::read(path)?);
        }
        Ok(saved[&identity].new.clone())
    }

    fn lock(&self) -> MutexGuard<'_, Read> {
        self.read.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
