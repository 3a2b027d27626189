//! Every sentence of an explanation, made from its data and from nothing else.

mod answers;
mod causes;
mod explanation;
mod fixes;
mod phrases;

pub(super) use answers::{cost_of_default, unmet};
pub(super) use causes::{Unworded, cause};
pub(super) use explanation::{abridged, early_end, headline, other_reasons};
pub(super) use fixes::summary;
