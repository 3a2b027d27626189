//! Finds the cabal-install that the tests with real tools run.

use std::path::{Path, PathBuf};

/// The program in `CABALIER_TEST_CABAL`, or else `cabal` on the `PATH`.
pub(crate) fn cabal() -> PathBuf {
    let named = std::env::var_os("CABALIER_TEST_CABAL");
    named.map_or("cabal".into(), |path| Path::new(env!("CARGO_MANIFEST_DIR")).join(path))
}
