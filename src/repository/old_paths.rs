//! Public paths under `repository` for things that later stages define.

// It needs cabal-install's config, and so lives with the workspace.
pub use crate::workspace::default_index;
