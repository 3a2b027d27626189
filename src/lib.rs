//! Finalises Cabal packages, solves their versions and flags, and explains conflicts.
//!
//! ```
//! use cabalier::{Description, Outcome, Platform, Repository, Request, Resolver};
//! use cabalier::{Source, Target, Toolchain};
//!
//! let text = "cabal-version: 3.0\nname: demo\nversion: 1\nflag old-base\n\
//!             library\n  if flag(old-base)\n    build-depends: base <4";
//! let source = Source::new("demo.cabal", text);
//! let toolchain = Toolchain::builtin(&"ghc-9.8.2".parse()?, Platform::host())?;
//! let resolver = Resolver::new(toolchain, Repository::new());
//! let problem = resolver.problem([Target::local(source.clone())], Request::default())?;
//! match problem.solve()? {
//!     Outcome::Solved(plan) => {
//!         let finalised = plan.finalise(&Description::parse(&source)?);
//!         assert_eq!(finalised.flags.get("old-base"), Some(false));
//!     }
//!     Outcome::Unsatisfiable(conflict) => panic!("{}", conflict.explain()?),
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`Workspace::open`] finds the toolchain, the repository and the targets for a folder instead.
//!
//! The names above are all that the main job needs. The modules hold the types that they lead to.

// In the order of the stages: each imports only those above it.
pub mod version;
pub mod syntax;
#[doc(hidden)]
pub mod listing;
#[doc(hidden)]
pub mod terminal;
pub mod edit;
pub mod description;
pub mod request;
mod cache;
pub mod toolchain;
pub mod repository;
mod cache_listing;
pub mod project;
mod solver;
mod lower;
mod problem;
pub mod plan;
mod query;
mod finalise;
pub mod units;
pub mod explain;
mod advice;
pub mod render;
pub mod workspace;
mod configurations;
pub mod upkeep;
pub mod matrix;
pub mod impact;
#[cfg(feature = "fetch")]
pub mod fetch;

pub use cache::default_cache_dir;
pub use cache_listing::{CacheEntry, CacheSubject};
pub use description::{Compiler, Description, PackageFile, Platform};
pub use explain::Explanation;
pub use finalise::{Finalised, Keep, UnportableFlag};
pub use lower::encode::Lowered;
pub use plan::{Conflict, Outcome, Plan};
pub use problem::{Error, Problem, Resolver, Target};
pub use repository::{PackageSource, Repository};
pub use request::{Availability, Request, Stop};
pub use syntax::{Diagnostic, Source, SyntaxError};
pub use toolchain::Toolchain;
pub use version::{Version, VersionRange};
pub use workspace::Workspace;
