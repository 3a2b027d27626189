//! Runs a property on many cases, and the command on one.

mod case;
mod sandbox;
mod runner;

pub(crate) use case::Case;
pub(crate) use runner::check;
pub(crate) use sandbox::{Run, Sandbox};

/// A broken promise.
pub(crate) struct Fault {
    /// Shrinking keeps to one promise, so that it does not drift to another fault.
    pub(crate) promise: &'static str,
    pub(crate) details: String,
}

pub(crate) type Checked<T = ()> = Result<T, Fault>;

/// Whether a case has put its property to the test.
#[derive(PartialEq)]
pub(crate) enum Weight {
    Telling,
    /// There was nothing to find or to write, say.
    Trivial,
}

impl Weight {
    pub(crate) fn telling_if(condition: bool) -> Self {
        if condition { Self::Telling } else { Self::Trivial }
    }
}

/// Like `assert!`, with the promise before the details. A panic would be printed at each step of
/// the shrinking.
macro_rules! require {
    ($condition:expr, $promise:literal, $($details:tt)+) => {
        let is_kept: bool = $condition;
        if !is_kept {
            let details = format!($($details)+);
            return Err($crate::harness::Fault { promise: $promise, details });
        }
    };
}
pub(crate) use require;
