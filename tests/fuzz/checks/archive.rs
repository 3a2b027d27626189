//! An index archive is refused, or else can be solved against.

use std::io::Write;

use cabalier::Repository;
use cabalier::repository::IndexOptions;

use super::{edits, world};

/// Takes a byte of switches, and then edits to [`sample`].
pub fn check(bytes: &[u8]) {
    let Some((switches, edits)) = bytes.split_first() else { return };
    let is_on = |bit: u8| switches >> bit & 1 == 1;
    let mut archive = sample();
    edits::apply(edits, &mut archive);
    mend_checksums(&mut archive);
    if is_on(0) {
        archive = gzip(&archive);
        edits::apply(if is_on(1) { edits } else { &[] }, &mut archive);
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, archive).unwrap();
    let mut options = IndexOptions::default();
    options.cache_dir = None;
    options.state = is_on(2).then(|| std::time::UNIX_EPOCH + std::time::Duration::from_secs(3));
    if let Ok(repository) = Repository::new().with_index(&file, &options) {
        world::use_repository(repository);
    }
}

/// An index with a revision, a deprecation, a long name and an entry of no interest.
pub fn sample() -> Vec<u8> {
    let long = "long".repeat(30);
    tar([
        ("kit/1/kit.cabal", "name: kit\nversion: 1\nlibrary"),
        ("kit/1/package.json", "{}"),
        ("kit/1/kit.cabal", world::KIT),
        ("kit/0.9/kit.cabal", "name: kit\nversion: 0.9\nbuild-depends: gone\nexposed-modules: A"),
        ("kit/preferred-versions", "kit >0.9"),
        (&format!("{long}/1/{long}.cabal"), "unreadable"),
    ])
}

/// A tar archive of these paths and texts, written at seconds 1, 2 and so on.
pub fn tar(entries: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<[u8]>)>) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for (time, (path, text)) in (1..).zip(entries) {
        let mut header = tar::Header::new_ustar();
        header.set_size(text.as_ref().len() as u64);
        header.set_mtime(time);
        builder.append_data(&mut header, path.as_ref(), text.as_ref()).unwrap();
    }
    builder.into_inner().unwrap()
}

/// `bytes` as a `.gz` file.
pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// Gives each header the checksum of what it now holds.
pub fn mend_checksums(archive: &mut [u8]) {
    for block in archive.as_chunks_mut::<512>().0 {
        let mut header = tar::Header::from_byte_slice(block).clone();
        if header.as_ustar().is_some() || header.as_gnu().is_some() {
            header.set_cksum();
            *block = *header.as_bytes();
        }
    }
}
