//! What another plan has otherwise.

use crate::description::Stanza;

/// Entries go by their ids, of which one package can have several.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::explain) enum Difference {
    Replaced {
        old: Vec<String>,
        new: Vec<String>,
    },
    Added(Vec<String>),
    Dropped(Vec<String>),
    Flag {
        package: String,
        flag: String,
        value: bool,
    },
    Stanza {
        package: String,
        stanza: Stanza,
        is_enabled: bool,
    },
    /// A release that only the other plan has is deprecated, which is why it was passed over.
    Deprecated(String),
    /// An entry that only tools or setup scripts had is linked by the targets.
    NowTopLevel(String),
    /// The entries are the same, but tools and setup scripts use others of them.
    Relinked,
}
