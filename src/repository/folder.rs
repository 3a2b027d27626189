//! A folder tree of `.cabal` files, or a folder of source tarballs, as a source of releases.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

use rustc_hash::FxHashMap;

use super::{IndexOptions, PackageSource, RepositoryError, RepositoryLocation, preferences};
use crate::description::Description;
use crate::syntax::{ReadError, Source, Strictness};
use crate::version::{Version, VersionRange, split_release};

const TARBALL: &str = ".tar.gz";
/// How much of a tarball is unpacked, a piece at a time, on the way to its `.cabal` file.
const MAX_UNPACKED: u64 = 1 << 30;

#[derive(Default)]
pub(super) struct Folder {
    root: PathBuf,
    files: FxHashMap<String, BTreeMap<Version, PathBuf>>,
    preferred: FxHashMap<String, VersionRange>,
}

impl Folder {
    pub(super) fn open(root: &Path, options: &IndexOptions) -> Result<Self, RepositoryError> {
        if options.state.is_some() {
            options
                .warn(format!("the index state does not apply to the folder {}", root.display()));
        }
        let mut folder = Self { root: root.to_owned(), ..Self::default() };
        let walk = walkdir::WalkDir::new(root).follow_links(true).sort_by_file_name().into_iter();
        let hidden =
            |entry: &walkdir::DirEntry| entry.file_name().as_encoded_bytes().starts_with(b".");
        for entry in walk.filter_entry(|entry| entry.depth() == 0 || !hidden(entry)) {
            options.go_on()?;
            match entry {
                Ok(entry) if entry.file_type().is_file() => folder.add(entry.path(), options)?,
                Ok(_) => {}
                Err(error) => {
                    options.warn(format!("skipping a part of {}: {error}", root.display()))
                }
            }
        }
        Ok(folder)
    }

    /// A `name-version.cabal` beside a tarball is a revision of the file inside it.
    pub(super) fn of_tarballs(root: &Path, options: &IndexOptions) -> Result<Self, ReadError> {
        let mut folder = Self { root: root.to_owned(), ..Self::default() };
        for entry in root.read_dir().map_err(ReadError::at(root))? {
            let path = entry.map_err(ReadError::at(root))?.path();
            let stem = path.file_name().and_then(|name| name.to_str()?.strip_suffix(TARBALL));
            if let Some((stem, (name, version))) = stem.zip(stem.and_then(split_release)) {
                let revision = Some(root.join(format!("{stem}.cabal"))).filter(|it| it.is_file());
                let file = revision.unwrap_or_else(|| path.clone());
                folder.files.entry(name.to_owned()).or_default().insert(version, file);
            } else if path.ends_with("preferred-versions") {
                folder.add(&path, options)?;
            }
        }
        Ok(folder)
    }

    fn add(&mut self, path: &Path, options: &IndexOptions) -> Result<(), ReadError> {
        if path.ends_with("preferred-versions") {
            let source = Source::read(path)?;
            let listed = preferences(source.name(), source.text(), options).into_iter();
            self.preferred.extend(listed.map(|preference| (preference.package, preference.range)));
        } else if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("cabal"))
        {
            match named_by_path(path).map_or_else(|| named_by_content(path), Ok) {
                Ok((name, version)) => {
                    drop(self.files.entry(name).or_default().insert(version, path.into()))
                }
                Err(reason) => options.warn(format!("skipping a release: {reason}")),
            }
        }
        Ok(())
    }
}

/// In Hackage's layout, `name/version/name.cabal`, no file needs reading until it is reached.
fn named_by_path(path: &Path) -> Option<(String, Version)> {
    let (name, folder) = (path.file_stem()?.to_str()?, path.parent()?);
    let version = folder.file_name()?.to_str()?.parse().ok()?;
    folder.parent()?.ends_with(name).then(|| (name.to_owned(), version))
}

fn named_by_content(path: &Path) -> Result<(String, Version), String> {
    let source = Source::read(path).map_err(|error| error.to_string())?;
    let description =
        Description::read(&source, Strictness::Recover).map_err(|error| error.to_string())?;
    Ok((description.name.to_owned(), description.version))
}

impl PackageSource for Folder {
    fn versions(&self, package: &str) -> io::Result<Vec<Version>> {
        Ok(self.files.get(package).into_iter().flat_map(BTreeMap::keys).cloned().collect())
    }

    fn description(&self, package: &str, version: &Version) -> io::Result<Source> {
        let path = self.files.get(package).and_then(|files| files.get(version));
        let path = path.ok_or(io::ErrorKind::NotFound)?;
        if path.to_string_lossy().ends_with(TARBALL) {
            return description_in_tarball(path);
        }
        Source::read(path).map_err(|error| io::Error::new(error.cause.kind(), error))
    }

    fn preferred_versions(&self, package: &str) -> VersionRange {
        self.preferred.get(package).cloned().unwrap_or_default()
    }

    fn location(&self) -> RepositoryLocation {
        RepositoryLocation::Folder(std::path::absolute(&self.root).unwrap_or_default())
    }

    fn package_names(&self) -> Vec<String> {
        self.files.keys().cloned().collect()
    }
}

/// Reads the `.cabal` file in the top folder of a package's tarball. Its name is the tarball's path
/// followed by its own.
pub(crate) fn description_in_tarball(tarball: &Path) -> io::Result<Source> {
    let blame =
        |error: io::Error| io::Error::new(error.kind(), format!("{}: {error}", tarball.display()));
    let unpacked = flate2::read::MultiGzDecoder::new(File::open(tarball).map_err(blame)?);
    let mut archive = tar::Archive::new(unpacked.take(MAX_UNPACKED));
    for entry in archive.entries().map_err(blame)? {
        let entry = entry.map_err(blame)?;
        let path = entry.path().map_err(blame)?;
        let path =
            PathBuf::from_iter(path.components().filter(|it| matches!(it, Component::Normal(_))));
        let is_description =
            path.components().count() == 2 && path.extension().is_some_and(|it| it == "cabal");
        let is_hidden =
            path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        if entry.header().entry_type().is_file() && is_description && !is_hidden {
            let source = Source::from_reader(&tarball.join(path), entry);
            return source.map_err(|error| io::Error::new(error.cause.kind(), error));
        }
    }
    Err(blame(io::Error::new(io::ErrorKind::NotFound, "it has no NAME-VERSION/NAME.cabal")))
}
