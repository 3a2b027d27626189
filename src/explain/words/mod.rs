//! Every sentence of an explanation, made from its data and from nothing else.

mod causes;
mod explanation;
mod fixes;
mod phrases;

pub(super) use causes::{Unworded, cause};
pub(super) use explanation::{abridged, cost_of_default, headline, other_reasons};
pub(super) use fixes::summary;
pub(super) use phrases::list;
