//! The right answers, by brute force. It shares no parser and no solver with the library, and takes
//! from it only which `base` each compiler has.

mod formula;
mod range;
mod document;
mod entry;
mod package;
mod project;
mod configuration;
mod search;
mod supported;

pub(crate) use configuration::{Configuration, Flags, Frozen, Limits, Stanzas};
pub(crate) use document::{Document, Field};
pub(crate) use entry::{Entry, Meaning};
pub(crate) use package::{Need, Package};
pub(crate) use project::Project;
pub(crate) use range::{Range, Version, version};
pub(crate) use search::Plan;

/// The error says what cannot be read.
type Read<T> = Result<T, String>;
