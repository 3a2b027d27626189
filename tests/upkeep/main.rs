//! What `outdated`, `audit`, `freeze`, `explain`, `flags`, `matrix` and `impact` say and write, on
//! random projects.
//!
//! `cases` makes a project as text. `oracle` reads such text, before and after a write, and answers
//! by brute force. `harness` runs and shrinks the cases. `rules` has what every write must respect,
//! and `properties` has the tests.
//!
//! For more cases, or other ones, set `PROPTEST_CASES` and `PROPTEST_RNG_SEED`. A failure prints
//! the files and the commands, and leaves the files in `target/tmp/upkeep`.
#![cfg(feature = "cli")]

#[path = "../support/mod.rs"]
mod support;
#[path = "../support/edits.rs"]
mod edits;

mod cases;
mod oracle;
mod harness;
mod rules;
mod properties;

use std::collections::BTreeMap;

/// Texts by their path. The project is in `app`, and the index in `repo`.
type Files = BTreeMap<String, String>;

const PROJECT: &str = "app/cabal.project";
const FREEZE: &str = "app/cabal.project.freeze";
const LOCAL: &str = "app/cabal.project.local";
/// A file that the project may import, from outside its folder.
const SHARED: &str = "shared.project";

/// The packages of the index. Each only needs later ones, so there are no cycles.
const INDEXED: [&str; 4] = ["p0", "p1", "p2", "p3"];
/// The versions that each of them has.
const RELEASES: [&str; 3] = ["1.0", "1.1", "2.0"];
const NEWEST: &str = RELEASES[2];
/// One more package of the index, which nothing needs. Any setting about it is idle.
const SPARE: &str = "spare";

/// The GHC that every command is run with, on Linux.
const CURRENT_GHC: &str = "9.6.4";
const OTHER_GHC: &str = "9.8.2";
