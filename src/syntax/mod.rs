//! From bytes to fields and sections with spans, and from field text to values.

mod condition;
mod context;
mod diagnostic;
pub(crate) mod layout;
mod limits;
pub(crate) mod lists;
pub(crate) mod names;
mod positions;
pub(crate) mod range;
pub(crate) mod range_tree;
mod scanning;
mod source;
mod spelling;
pub(crate) mod text;
pub(crate) mod tokens;

pub use condition::Condition;
pub(crate) use condition::condition;
pub use context::SpecVersion;
pub(crate) use context::{Context, Fault, Parsed, Strictness, parse_option};
pub use diagnostic::{Diagnostic, Location, Span, SyntaxError};
pub(crate) use limits::{MAX_NESTING, MAX_WARNINGS, Tally, limit_size};
pub(crate) use source::utf16_order;
pub use source::{ReadError, Source};
pub(crate) use spelling::{did_you_mean, is_same_but_for_spelling, nearest, suggestion};
