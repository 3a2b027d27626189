//! From bytes to fields and sections with spans, and from field text to values.

mod condition;
mod context;
mod diagnostic;
pub(crate) mod layout;
pub(crate) mod lists;
pub(crate) mod names;
pub(crate) mod range;
mod source;
pub(crate) mod text;
pub(crate) mod tokens;

pub use condition::Condition;
pub(crate) use condition::condition;
pub use context::SpecVersion;
pub(crate) use context::{Context, Fault, MAX_NESTING, Parsed, Strictness, parse_option};
pub use diagnostic::{Diagnostic, Location, Span, SyntaxError};
pub(crate) use diagnostic::{did_you_mean, nearest};
pub use source::{ReadError, Source};
