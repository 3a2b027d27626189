//! What Cabal has against a description that it has read, as far as the file alone can tell.
//!
//! Only a user's own files are checked. A release in an index cannot be mended, and was often made
//! for a Cabal that asked for less.

mod refusals; // cabal-install makes no plan, whatever the configuration
mod warnings; // it makes a plan, at least in some configuration, but the build stops

use super::Description;
use crate::syntax::{Diagnostic, MAX_WARNINGS, Span};

/// A place in the file, and what is wrong there.
type Objection = (Span, String);

pub(super) fn checked(mut description: Description<'_>) -> Result<Description<'_>, Diagnostic> {
    if let Err((span, message)) = refusals::check(&description) {
        return Err(Diagnostic::new(message, description.source().locate(span)));
    }
    let found = warnings::about(&description);
    let all = &mut description.notes.warnings;
    all.extend(found);
    all.sort_by_key(|(span, _)| span.bytes().start);
    // A common stanza brings the same fault into each component that imports it.
    all.dedup_by(|later, kept| later.0.bytes() == kept.0.bytes() && later.1 == kept.1);
    all.truncate(MAX_WARNINGS);
    Ok(description)
}

impl Description<'_> {
    /// Where `word` is written. One that was not kept as it is written falls back on `around`.
    fn span_of(&self, word: &str, around: Span) -> Span {
        let text = self.source().text();
        let is_slice = text.as_bytes().as_ptr_range().contains(&word.as_ptr());
        if is_slice { Span::within(text, word) } else { around }
    }
}
