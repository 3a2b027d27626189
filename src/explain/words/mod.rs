//! Every sentence of an explanation, made from its data and from nothing else.

mod answers;
mod causes;
mod explanation;
mod fixes;
mod hints;
mod leads;
mod obstacles;
mod phrases;
mod suggestions;
mod surroundings;
mod trails;
mod verdict;

pub(crate) use answers::{cost_of_default, impossible, unmet, unmet_as_is};
pub(crate) use causes::{Unworded, cause};
pub(crate) use explanation::{abridged, headline, other_reasons};
pub(crate) use fixes::summary;
pub(crate) use surroundings::Surroundings;
pub(crate) use verdict::give_verdict;
