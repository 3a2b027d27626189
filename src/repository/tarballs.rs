//! The `.cabal` file inside a source tarball.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::syntax::Source;
use crate::version::Version;

/// How much of a tarball is unpacked, in memory and a piece at a time, on the way to that file.
const MAX_UNPACKED: u64 = 1 << 30;

/// Reads `name-version/name.cabal`.
pub(super) fn description(tarball: &Path, name: &str, version: &Version) -> io::Result<Source> {
    let wanted = Path::new(&format!("{name}-{version}")).join(format!("{name}.cabal"));
    let blame =
        |error: io::Error| io::Error::new(error.kind(), format!("{}: {error}", tarball.display()));
    let unpacked = flate2::read::MultiGzDecoder::new(File::open(tarball).map_err(blame)?);
    let mut archive = tar::Archive::new(unpacked.take(MAX_UNPACKED));
    for entry in archive.entries().map_err(blame)? {
        let entry = entry.map_err(blame)?;
        let is_wanted = |path: &Path| path.strip_prefix(".").unwrap_or(path) == wanted;
        if entry.header().entry_type().is_file() && entry.path().is_ok_and(|it| is_wanted(&it)) {
            let source = Source::from_reader(&tarball.join(&wanted), entry);
            return source.map_err(|error| io::Error::new(error.cause.kind(), error));
        }
    }
    Err(blame(io::Error::new(io::ErrorKind::NotFound, format!("it has no {}", wanted.display()))))
}
