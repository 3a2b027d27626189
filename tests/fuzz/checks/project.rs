//! A project or a snapshot is refused, or else gives a request that can be solved.

use std::fs;
use std::path::Path;

use cabalier::project::{ProjectFiles, Snapshot};
use cabalier::{Request, Source};

use super::world;

const CHECKOUT: &str = "dist-newstyle/src/kit-1";

/// Takes the bytes of a file, and reads it as a snapshot and as a project.
pub fn check(bytes: &[u8]) {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("cabal.project");
    fs::write(&file, bytes).unwrap();
    let mut request = Request::default();
    if let Ok(snapshot) = Snapshot::read(&file) {
        snapshot.apply(&["demo"], &mut request);
    }
    if stays_inside(Source::new("", bytes).text()) {
        furnish(folder.path());
        apply_project(&file, &mut request);
    }
    world::solve_kit(world::toolchain(), request);
}

fn apply_project(file: &Path, request: &mut Request) {
    let toolchain = world::toolchain();
    let Ok(files) = ProjectFiles::read(file) else { return };
    files.with_compiler();
    let Ok(project) = files.resolve(toolchain.compiler(), toolchain.platform()) else { return };
    let folder = file.parent().unwrap();
    assert!(project.packages.iter().chain(&project.dependencies).all(|it| it.starts_with(folder)));
    project.apply(&["kit"], request);
}

fn furnish(folder: &Path) {
    fs::create_dir_all(folder.join(CHECKOUT).join(".git")).unwrap();
    for (name, text) in [
        ("kit.cabal", ""),
        ("more", "constraints: text <2\n"),
        (&format!("{CHECKOUT}/kit.cabal"), ""),
        (&format!("{CHECKOUT}/.git/config"), "url = kit.git\n"),
    ] {
        fs::write(folder.join(name), text).unwrap();
    }
}

/// Whether no escape, glob or path in `text` can spell `..`, the root or the home folder.
fn stays_inside(text: &str) -> bool {
    let is_name = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'*';
    let is_safe = |pair: &[u8]| match *pair {
        [b'.', next] => is_name(next) || next.is_ascii_whitespace(),
        [before, b'/'] => is_name(before),
        _ => true,
    };
    !text.contains(['\\', '~']) && format!(" {text} ").as_bytes().windows(2).all(is_safe)
}
