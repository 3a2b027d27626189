//! The verdict on a failure: which situation it is, and what to do in which order.

// Each module imports only those above it.
mod premises; // a flag or a constraint without which there would be a plan
mod alternative; // what a reader would try next
mod odds; // whether a relaxation is worth a try
mod situation; // the classification
mod order; // the advice

pub(super) use order::advice;
pub(super) use situation::{Evidence, situation};
