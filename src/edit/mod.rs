//! Changes to the user's files that touch nothing but the text that is meant.
//!
//! Changes are gathered as [`Drafts`]. A workspace can be loaded from those as if they were saved,
//! so that the result is solved before anything is written.

mod drafts;
mod encoding;
mod error;
mod files;
mod foreign;
mod list;
mod range;
mod save;
mod splice;

use crate::syntax::{Location, Source, Span};
pub(crate) use drafts::identity;
pub use drafts::{Draft, Drafts};
pub use error::EditError;
pub(crate) use files::Files;
pub(crate) use foreign::{Foreign, submodules_of};
pub(crate) use list::{List, Side};
pub use save::{is_stream, replace_file};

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
    /// Puts `new` in place of some bytes of the text of `source`.
    pub(crate) fn of_splice(source: &Source, (range, new): splice::Splice) -> Self {
        let location = source.locate(Span::new(range.start, range.end));
        Self { location, old: source.text()[range].to_owned(), new }
    }
}

/// `source` with `edits` made, which are all about it.
pub(crate) fn edited(source: &Source, edits: &[Edit]) -> Result<Source, EditError> {
    let bytes = encoding::Encoded::new(source.text().as_bytes()).edited(edits.iter().collect())?;
    Ok(Source::new(source.name(), bytes))
}
