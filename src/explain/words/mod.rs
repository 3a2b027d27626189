//! Every sentence of an explanation, made from its data and from nothing else.

mod answers;
mod causes;
mod explanation;
mod fixes;
mod hints;
mod obstacles;
mod phrases;

pub(super) use answers::{cost_of_default, impossible, unmet};
pub(super) use causes::{Unworded, cause};
pub(super) use explanation::{abridged, early_end, foreign_freeze_file, headline, other_reasons};
pub(super) use fixes::summary;
pub(super) use obstacles::{Setting, summary as obstacles};
