//! A toolchain's file is refused, or else gives a toolchain that can be solved for.

use std::fs;

use cabalier::toolchain::{Installed, PkgConfig};
use cabalier::{Request, Source, Toolchain};

use super::world;

/// Takes the bytes of a file: an installed list, a dump, a `pkg-config` list or `ghc --info`.
pub fn check(bytes: &[u8]) {
    let source = Source::new("fuzz", bytes);
    let mut toolchain = recorded(&source).unwrap_or_else(world::toolchain);
    if let Ok(installed) = Installed::parse(&source) {
        require_closed(&installed);
        toolchain = toolchain.with_installed(installed);
    }
    if let Ok(libraries) = PkgConfig::parse(&source) {
        toolchain = toolchain.with_pkg_config(libraries);
    }
    world::solve_kit(toolchain, Request::default());
}

fn recorded(info: &Source) -> Option<Toolchain> {
    // Files are slow, and without this word the answer is always the same error.
    info.text().contains("Project").then_some(())?;
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [("info", info.text()), ("supported-languages", info.text()), ("dump", "")]
    {
        fs::write(folder.path().join(name), text).unwrap();
    }
    Toolchain::recorded(folder.path()).ok()
}

fn require_closed(installed: &Installed) {
    for dependency in installed.iter().flat_map(|package| &package.depends) {
        let instances = installed.named(&dependency.name);
        assert!(instances.iter().any(|it| it.unit == dependency.unit), "{dependency:?}");
    }
}
