//! Every sentence of an explanation, made from its data and from nothing else.

mod answers;
mod causes;
mod explanation;
mod fixes;
mod hints;
mod obstacles;
mod phrases;

pub(crate) use answers::{cost_of_default, impossible, unmet};
pub(crate) use causes::{Unworded, cause};
pub(crate) use explanation::{abridged, early_end, foreign_freeze_file, headline, other_reasons};
pub(crate) use fixes::summary;
pub(crate) use obstacles::{Surroundings, summary as obstacles};
