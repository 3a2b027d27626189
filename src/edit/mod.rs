//! Changes to the user's files that touch nothing but the text that is meant.
//!
//! Changes are gathered as [`Drafts`]. A workspace can be loaded from those as if they were saved,
//! so that the result is solved before anything is written.

mod error;
mod list;
mod range;
mod save;
mod saved;

use std::io;
use std::path::{Path, PathBuf};

use indexmap::IndexMap;

use crate::syntax::{Location, ReadError, Source};
pub use error::EditError;
pub(crate) use list::List;
use save::Pending;
pub use save::replace_file;
use saved::Saved;

/// One replacement in a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edit {
    /// Where the old text starts.
    pub location: Location,
    /// The text to replace.
    pub old: String,
    /// What to put in its place.
    pub new: String,
}

impl Edit {
    /// Takes the item at `location` out of a list, with a comma beside it if its line has one.
    pub(crate) fn removing_item(location: &Location) -> Self {
        let (line, item) = (&location.excerpt, &location.highlight);
        let (before, after) = (line[..item.start].trim_end(), line[item.end..].trim_start());
        let range = match (before.strip_suffix(','), after.strip_prefix(',')) {
            (_, Some(rest)) if !rest.trim().is_empty() => {
                item.start..line.len() - rest.trim_start().len()
            }
            (Some(kept), _) => kept.trim_end().len()..item.end,
            (None, Some(_)) => before.len()..line.len(),
            (None, None) => before.len()..item.end,
        };
        Self {
            old: line[range.clone()].to_owned(),
            new: String::new(),
            location: location.moved(range),
        }
    }
}

/// One file, before and after.
#[derive(Clone, Debug)]
pub struct Draft {
    path: PathBuf,
    /// `None` if the file is new.
    old: Option<Vec<u8>>,
    new: Vec<u8>,
}

impl Draft {
    /// The file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Its text as it is, and as it would be.
    pub fn texts(&self) -> [Source; 2] {
        let name = self.path.display().to_string();
        [self.old.clone().unwrap_or_default(), self.new.clone()].map(|it| Source::new(&name, it))
    }
}

/// New contents for some files, which keep the encoding and the line ends that each has.
#[derive(Clone, Debug, Default)]
pub struct Drafts(IndexMap<PathBuf, Draft>);

impl Drafts {
    /// Makes `edits`, whose locations are those in the files as they are saved.
    pub fn of(edits: &[Edit]) -> Result<Self, EditError> {
        let mut by_file = IndexMap::<_, Vec<_>>::new();
        edits.iter().for_each(|edit| by_file.entry(&edit.location.file).or_default().push(edit));
        let mut drafts = Self::default();
        for (file, edits) in by_file {
            let draft = drafts.draft(Path::new(file))?;
            if is_generated(&draft.texts()[0]) {
                return Err(EditError::Generated(file.into()));
            }
            draft.new = Saved::new(&draft.new).edited(edits)?;
        }
        Ok(drafts)
    }

    /// Adds lines to the end of a file, which need not exist.
    pub fn append(&mut self, path: &Path, lines: &[String]) -> Result<(), EditError> {
        if !lines.is_empty() {
            let draft = self.draft(path)?;
            draft.new = Saved::new(&draft.new).extended(lines);
        }
        Ok(())
    }

    /// Gives a file, which need not exist, a new text that is made from its saved one.
    pub(crate) fn rewrite(
        &mut self,
        path: &Path,
        new: impl FnOnce(&str) -> String,
    ) -> Result<(), EditError> {
        let draft = self.draft(path)?;
        let [old, _] = draft.texts();
        let text = new(old.text());
        if text != old.text() {
            draft.new = Saved::new(draft.old.as_deref().unwrap_or_default()).replaced(&text);
        }
        Ok(())
    }

    fn draft(&mut self, path: &Path) -> Result<&mut Draft, ReadError> {
        let old = match std::fs::read(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            read => Some(read.map_err(ReadError::at(path))?),
        };
        let unchanged = || Draft { path: path.into(), new: old.clone().unwrap_or_default(), old };
        Ok(self.0.entry(identity(path)).or_insert_with(unchanged))
    }

    /// The files that would change.
    pub fn changed(&self) -> impl Iterator<Item = &Draft> {
        self.0.values().filter(|draft| draft.old.as_ref() != Some(&draft.new))
    }

    /// Replaces each of those files in one step.
    pub fn save(&self) -> Result<(), EditError> {
        let pending = self.0.values().map(|Draft { path, old, new }| Pending {
            path,
            old: old.as_deref(),
            new: Some(&**new).filter(|new| old.as_deref() != Some(new)),
        });
        save::save_all(&Vec::from_iter(pending))
    }

    fn get(&self, path: &Path) -> Option<&Draft> {
        if self.0.is_empty() { None } else { self.0.get(&identity(path)) }
    }

    /// A file as it would be.
    pub(crate) fn read(&self, path: &Path) -> Result<Source, ReadError> {
        match self.get(path) {
            Some(draft) => Ok(Source::new(path.display().to_string(), draft.new.clone())),
            None => Source::read(path),
        }
    }

    pub(crate) fn is_file(&self, path: &Path) -> bool {
        path.is_file() || self.get(path).is_some()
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

/// Whether a `.cabal` file has the heading that hpack writes.
pub(crate) fn is_generated(source: &Source) -> bool {
    let mut heading = source.text().lines().take(10).filter(|line| line.starts_with("--"));
    heading.any(|line| line.contains("generated from") && line.contains("hpack"))
}
