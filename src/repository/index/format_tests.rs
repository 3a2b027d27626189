//! Ties [`FORMAT`] to the bytes that the cache holds for some sample releases.
//!
//! `FORMAT` is the hash that the test expects. So the only way to mend the test after a change also
//! makes every older cache be written anew.

use std::collections::BTreeSet;
use std::path::Path;

use sha2::{Digest, Sha256};

use super::archive::Identity;
use super::format::{EXTENT_WIDTH, FORMAT, FormatVersion};
use super::parsed::{Edition, ParsedFile};
use super::scan::{Scan, Scanned};
use super::{Index, IndexOptions, table_writer};
use crate::repository::metadata::{Extent, Formula, Metadata, StatementKind};

const MODERN: &str = "\
cabal-version: 3.0
name: kit
version: 3
flag Fast
  default: False
flag debug
  manual: True
custom-setup
  setup-depends: base, Cabal ^>=3.0
common shared
  default-language: Haskell2010
  other-languages: Haskell98
  default-extensions: CPP
  other-extensions: GADTs, LambdaCase
library
  import: shared
  build-depends: text >=1 && <2 || ==2.1.*, base, kit:inner, many:{one, two} =={ 1.0, 1.1 }
  build-tool-depends: happy:happy >=1.19, kit:tool
  pkgconfig-depends: zlib >=1.2
  if flag(fast) && !os(Windows)
    build-depends: unix
  elif arch(x86_64) || impl(ghc >=9.2)
    build-depends: vector <=0.13
  else
    buildable: False
library inner
  visibility: public
  signatures: Str
  if flag(debug)
    build-depends: kit
library hidden
foreign-library native
  type: native-shared
  build-depends: base
executable tool
  main-is: Main.hs
test-suite spec
  type: exitcode-stdio-1.0
  main-is: Spec.hs
  build-depends: hspec >2
benchmark speed
  type: exitcode-stdio-1.0
  main-is: Speed.hs
  build-depends: criterion
";

/// It has an implicit setup script, and tools that are its own, packaged and neither. Its
/// suite has a type that is only implied.
const LEGACY: &str = "\
name: kit
version: 1
cabal-version: >=1.8
build-type: Custom
library
  build-depends: base
  extensions: CPP
  build-tools: alex >=3, cpp, tool
executable tool
  main-is: Main.hs
test-suite detailed
  test-module: Suite
";

const WITHOUT_SECTIONS: &str =
    "name: kit\nversion: 0.1\nbuild-depends: base\nexposed-modules: Kit\n";

/// Only a reader that recovers gets past the flag that is not declared.
const FAULTY: &str = "\
cabal-version: 2.0
name: kit
version: 2
build-type: Simple
library
  if flag(undeclared)
    build-depends: base
";

/// All about one package, as the order of packages in the table is not fixed.
const ENTRIES: [(&str, &str); 8] = [
    ("kit/0.1/kit.cabal", WITHOUT_SECTIONS),
    ("kit/1/kit.cabal", WITHOUT_SECTIONS),
    ("kit/1/package.json", "{}"),
    ("kit/2/kit.cabal", FAULTY),
    ("kit/3/kit.cabal", MODERN),
    ("kit/4/kit.cabal", "cabal-version: 99.0\nname: kit\nversion: 4\n"),
    ("kit/1/kit.cabal", LEGACY),
    ("kit/preferred-versions", "kit <2 || >2"),
];

#[test]
fn the_format_is_the_hash_of_a_sample_cache() {
    let folder = tempfile::tempdir().unwrap();
    let index = sample_index(folder.path());
    let metadata = index.metadata("kit").unwrap().unwrap();
    let bytes = [table_bytes(&index), parsed_bytes(folder.path(), &metadata)].concat();
    let hash = u32::from_be_bytes(*Sha256::digest(bytes).first_chunk().unwrap());
    assert!(
        hash == FORMAT,
        "the index cache now holds other bytes for the same releases, so older caches must not be \
         read: if that is meant, set FORMAT in src/repository/index/format.rs to {hash:#010x}"
    );
}

/// The matches have no `_`, so whoever adds a kind is led here to add a sample of it.
#[test]
fn the_samples_have_all_that_an_index_can_say() {
    let folder = tempfile::tempdir().unwrap();
    let metadata = sample_index(folder.path()).metadata("kit").unwrap().unwrap();
    let statements = (0..metadata.statement_count() as u32).map(|at| metadata.statement(at).0);
    let kinds = statements.clone().map(|statement| match statement.kind {
        StatementKind::Dependency { .. } => 0,
        StatementKind::Extensions(_) => 1,
        StatementKind::PkgConfigDependency { .. } => 2,
        StatementKind::Flag { .. } => 3,
        StatementKind::Component { .. } => 4,
        StatementKind::ComponentEdge { .. } => 5,
        StatementKind::Unreadable(_) => 6,
        StatementKind::InstalledDependency { .. }
        | StatementKind::AnyLibrary
        | StatementKind::Broken(_)
        | StatementKind::Blank => unreachable!("only installed packages and lazy sources say this"),
    });
    assert_eq!(BTreeSet::from_iter(kinds), (0..=6).collect());
    let formulas = metadata.formulas().map(|formula| match formula {
        Formula::Flag(_) => 0,
        Formula::Os(_) => 1,
        Formula::Arch(_) => 2,
        Formula::Compiler { .. } => 3,
        Formula::Not(_) => 4,
        Formula::And(_) => 5,
        Formula::Or(_) => 6,
    });
    assert_eq!(BTreeSet::from_iter(formulas), (0..=6).collect());
    let stanzas = statements.map(|statement| statement.stanza as u8);
    assert_eq!(BTreeSet::from_iter(stanzas), (0..=4).collect());
    assert!((0..metadata.versions().len() as u32).any(|at| metadata.syntax_error(at).is_some()));
}

fn sample_index(folder: &Path) -> Index {
    let mut tar = tar::Builder::new(Vec::new());
    for (seconds, (path, text)) in (1000..).zip(ENTRIES) {
        let mut header = tar::Header::new_ustar();
        header.set_size(text.len() as u64);
        header.set_mtime(seconds);
        tar.append_data(&mut header, path, text.as_bytes()).unwrap();
    }
    let path = folder.join("01-index.tar");
    std::fs::write(&path, tar.into_inner().unwrap()).unwrap();
    Index::open(&path, &IndexOptions { cache_dir: None, ..IndexOptions::default() }).unwrap()
}

fn table_bytes(Index { archive, options, .. }: &Index) -> Vec<u8> {
    let tar = archive.fresh_tar(options).unwrap();
    let scan = Scan::of(archive, &tar, Scanned::default(), options).unwrap();
    without_version(&table_writer::assemble(&Identity::sample(), None, scan).ok().unwrap())
}

/// The slot points to a made-up place, as the real one moves with the length of the header.
fn parsed_bytes(folder: &Path, metadata: &Metadata) -> Vec<u8> {
    let path = folder.join("parsed");
    let parsed = ParsedFile::open(&path, 1).unwrap();
    let record = parsed.append("kit", metadata).unwrap();
    let edition = Edition { archive: 1, state: 2 };
    parsed.assign("kit", edition, Extent { offset: 3, ..record }).unwrap();
    without_version(&std::fs::read(path).unwrap())
}

/// A cache file without the parts that `FORMAT` and the crate's version go into: the start of its
/// header, and the header's extent.
fn without_version(file: &[u8]) -> Vec<u8> {
    let header = Extent::at(&file, 0).ok().unwrap();
    let (before, from_header) = file.split_at(header.offset as usize);
    let (version, after) = postcard::take_from_bytes::<FormatVersion>(from_header).unwrap();
    assert!(version == FormatVersion::current());
    [&before[EXTENT_WIDTH..], after].concat()
}
