//! A damaged cache gives the right answer, and one with forged checksums at least no crash.

use std::fs;
use std::path::Path;

use cabalier::repository::IndexOptions;
use cabalier::{Repository, Request, Resolver, Target};

use super::{archive, edits, world};

/// A slot of the file of parsed metadata: a name's hash, an edition, an extent and a checksum.
const SLOT_WIDTH: usize = 40;
const SLOT_EXTENT: std::ops::Range<usize> = 20..36;

/// The extensions of a cache's two files.
pub const TABLE: &str = "cache";
pub const PARSED: &str = "parsed";

const INDEX: &str = "01-index.tar";

thread_local!(static SAMPLE: Sample = Sample::new());

/// An index with its whole cache, and the plan that they give.
struct Sample {
    folder: tempfile::TempDir,
    cache: [(&'static str, Vec<u8>); 2],
    plan: String,
}

impl Sample {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let index = folder.path().join(INDEX);
        fs::write(&index, archive::sample()).unwrap();
        let plan = answer(open(&index));
        let read = |kind| (kind, fs::read(cache_file(&index).with_extension(kind)).unwrap());
        Self { cache: [TABLE, PARSED].map(read), folder, plan }
    }

    /// With a damaged table there is no metadata, which would spare a run from reading it.
    fn open_after(&self, damaged: &str, damage: impl FnOnce(&mut Vec<u8>)) -> Repository {
        let (index, mut cache) = (self.folder.path().join(INDEX), self.cache.clone());
        let [(_, table), (_, parsed)] = &mut cache;
        if damaged == TABLE {
            parsed.clear();
        }
        damage(if damaged == TABLE { table } else { parsed });
        for (kind, bytes) in cache {
            fs::write(cache_file(&index).with_extension(kind), bytes).unwrap();
        }
        open(&index)
    }
}

/// Takes a byte that picks what to damage, and then the edits.
pub fn check(bytes: &[u8]) {
    let Some((choice, edits)) = bytes.split_first() else { return };
    let edit = |bytes: &mut Vec<u8>| edits::apply(edits, bytes);
    match choice % 8 {
        0 => require_same_plan(TABLE, edit),
        1 => require_same_plan(PARSED, edit),
        _ => use_forged(edit),
    }
}

/// Solves with metadata that has had this `change`, under checksums that agree.
pub fn use_forged(change: impl FnOnce(&mut Vec<u8>)) {
    world::use_repository(SAMPLE.with(|it| it.open_after(PARSED, |cache| forge(cache, change))));
}

/// `damage` to the bytes of a cache's file must not change the plan.
pub fn require_same_plan(file: &str, damage: impl FnOnce(&mut Vec<u8>)) {
    SAMPLE.with(|sample| assert_eq!(answer(sample.open_after(file, damage)), sample.plan));
}

/// Opens `index` with its cache in a folder beside it.
pub fn open(index: &Path) -> Repository {
    let mut options = IndexOptions::default();
    options.cache_dir = Some(index.with_file_name("cache"));
    Repository::new().with_index(index, &options).unwrap()
}

/// The file that [`open`] left.
pub fn cache_file(index: &Path) -> std::path::PathBuf {
    let files = fs::read_dir(index.with_file_name("cache")).unwrap().map(|it| it.unwrap().path());
    files.into_iter().find(|path| path.extension().is_some_and(|it| it == "cache")).unwrap()
}

/// The plan for the published `kit`.
fn answer(repository: Repository) -> String {
    let resolver = Resolver::new(world::toolchain(), repository);
    world::answer(&resolver.problem([Target::published("kit", None)], Request::default()).unwrap())
}

/// Changes the metadata of `kit`, and makes every checksum agree.
pub fn forge(parsed: &mut Vec<u8>, change: impl FnOnce(&mut Vec<u8>)) {
    let tag = crc32fast::hash(b"kit").to_le_bytes();
    let at = (16..).step_by(SLOT_WIDTH).find(|&at| parsed[at..].starts_with(&tag)).unwrap();
    let extent = u128::from_le_bytes(parsed[at..][SLOT_EXTENT].try_into().unwrap());
    let mut record = parsed[extent as u64 as usize..][..(extent >> 64) as u32 as usize].to_vec();
    change(&mut record);
    let checksum = u128::from(crc32fast::hash(&record));
    let extent = parsed.len() as u128 | (record.len() as u128) << 64 | checksum << 96;
    parsed.extend(record);
    let slot = &mut parsed[at..][..SLOT_WIDTH];
    slot[SLOT_EXTENT].copy_from_slice(&extent.to_le_bytes());
    let (body, checksum) = slot.split_at_mut(SLOT_EXTENT.end);
    checksum.copy_from_slice(&crc32fast::hash(body).to_le_bytes());
}
