//! Why the releases within a bound fail, told as a person would: by the newest of them.
//!
//! A proof covers every release, in whatever way was quickest for the solver. A trail follows one
//! need of the newest release at each step, until it reaches what nobody can change.

// Each module imports only those above it.
mod release; // what one release needs, under the flags in force
mod lead; // one dependency of it
mod admitted; // the candidates that a dependency admits
mod alone; // whether those have a plan
mod tracer; // from one need to the next

pub(super) use release::{Release, is_tied, missing_need};
pub(super) use tracer::Tracer;
