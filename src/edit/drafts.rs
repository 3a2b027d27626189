//! New contents for files, which are not saved yet.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;

use super::encoding::Encoded;
use super::foreign::is_generated;
use super::save::{Pending, save_all};
use super::{Edit, EditError};
use crate::syntax::{ReadError, Source};

/// What a file holds; `None` if it does not exist.
pub(super) type Contents = Option<Arc<[u8]>>;

/// One file, before and after.
#[derive(Clone, Debug)]
pub struct Draft {
    path: PathBuf,
    old: Contents,
    pub(super) new: Contents,
}

impl Draft {
    pub(super) fn unchanged(path: &Path, contents: Contents) -> Self {
        Self { path: path.to_owned(), old: contents.clone(), new: contents }
    }

    pub(super) fn read(path: &Path) -> Result<Self, ReadError> {
        match Source::read_bytes(path) {
            Err(error) if error.cause.kind() == std::io::ErrorKind::NotFound => {
                Ok(Self::unchanged(path, None))
            }
            bytes => Ok(Self::unchanged(path, Some(bytes?.into()))),
        }
    }

    /// The file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Its text as it is, and as it would be.
    pub fn texts(&self) -> [Source; 2] {
        let name = self.path.display().to_string();
        [&self.old, &self.new].map(|bytes| Source::new(&name, bytes.as_deref().unwrap_or_default()))
    }

    fn is_changed(&self) -> bool {
        self.old != self.new
    }

    fn encoded(&self) -> Encoded<'_> {
        Encoded::new(self.new.as_deref().unwrap_or_default())
    }
}

/// New contents for some files, which keep the encoding and the line ends that each has.
#[derive(Clone, Debug, Default)]
pub struct Drafts(
    /// By [`identity`]. Those that are unchanged are the other files that the changes rest on.
    pub(super) IndexMap<PathBuf, Draft>,
);

impl Drafts {
    /// Makes `edits`, whose locations are those in the files as they are saved.
    pub fn of(edits: &[Edit]) -> Result<Self, EditError> {
        let mut drafts = Self::default();
        drafts.edit(edits)?;
        match drafts.0.values().find(|draft| is_generated(&draft.texts()[0])) {
            Some(generated) => Err(EditError::Generated(generated.path.clone())),
            None => Ok(drafts),
        }
    }

    /// Makes further `edits`, whose locations are those in the files as they are drafted so far.
    pub(crate) fn edit(&mut self, edits: &[Edit]) -> Result<(), EditError> {
        let mut by_file = IndexMap::<_, Vec<_>>::new();
        for edit in edits {
            by_file.entry(identity(Path::new(&edit.location.file))).or_default().push(edit);
        }
        for edits in by_file.into_values() {
            let draft = self.draft(Path::new(&edits[0].location.file))?;
            draft.new = Some(draft.encoded().edited(edits)?.into());
        }
        Ok(())
    }

    /// Adds lines to the end of a file, which need not exist.
    pub fn append(&mut self, path: &Path, lines: &[String]) -> Result<(), EditError> {
        if !lines.is_empty() {
            let draft = self.draft(path)?;
            draft.new = Some(draft.encoded().extended(lines).into());
        }
        Ok(())
    }

    /// Gives a file, which need not exist, just these bytes.
    pub fn replace(&mut self, path: &Path, bytes: &[u8]) -> Result<(), EditError> {
        self.draft(path)?.new = Some(bytes.into());
        Ok(())
    }

    /// Makes a file, with nothing in it, unless it exists.
    pub(crate) fn create(&mut self, path: &Path) -> Result<(), EditError> {
        self.draft(path)?.new.get_or_insert_default();
        Ok(())
    }

    fn draft(&mut self, path: &Path) -> Result<&mut Draft, ReadError> {
        Ok(match self.0.entry(identity(path)) {
            indexmap::map::Entry::Occupied(known) => known.into_mut(),
            indexmap::map::Entry::Vacant(new) => new.insert(Draft::read(path)?),
        })
    }

    /// The files that would change.
    pub fn changed(&self) -> impl Iterator<Item = &Draft> {
        self.0.values().filter(|draft| draft.is_changed())
    }

    /// Changes all of those files, or none. It fails if one of them is read-only, or if a file that
    /// the changes rest on has changed since it was read.
    pub fn save(&self) -> Result<(), EditError> {
        // What came from a pipe cannot be read a second time.
        let is_stream = |it: &Draft| !it.is_changed() && it.old.is_some() && !it.path.is_file();
        let pending = self.0.values().filter(|draft| !is_stream(draft)).map(|draft| Pending {
            path: &draft.path,
            old: draft.old.as_deref(),
            new: draft.new.as_deref().filter(|_| draft.is_changed()),
        });
        save_all(&Vec::from_iter(pending))
    }
}

/// One name for all the paths that lead to a file, even to one that does not exist yet.
pub(crate) fn identity(path: &Path) -> PathBuf {
    let in_folder = || {
        let folder = Path::new(".").join(path.parent()?).canonicalize().ok()?;
        Some(folder.join(path.file_name()?))
    };
    path.canonicalize().ok().or_else(in_folder).unwrap_or_else(|| path.to_owned())
}
