//! Files as people save them, limits, faults and hostile text (`docs/limits.md`).

#![cfg(feature = "cli")]

#[path = "../fuzz/checks/mod.rs"]
#[allow(unreachable_pub, reason = "the fuzz targets use these as a library")]
mod checks;

mod cache;
mod following;
mod growth;
mod index;
mod limits;
mod output;
#[cfg(unix)]
mod programs;
mod properties;
mod round_trip;
mod sandbox;
mod saved;
mod text;
