//! A damaged cache gives the right answer, and one with forged checksums at least no crash.

use std::fs;
use std::path::Path;

use cabalier::repository::IndexOptions;
use cabalier::{Repository, Request, Resolver, Target};

use super::{archive, edits, world};

/// The offset, length and checksum of a part of the cache.
type Extent = (u64, u32, u32);

/// The cache's table entry for its first bucket, which in so small an index is the only one.
const BUCKET_SLOT: std::ops::Range<usize> = 16..32;

const INDEX: &str = "01-index.tar";

thread_local!(static SAMPLE: Sample = Sample::new());

/// An index with its whole cache, and the plan that they give.
struct Sample {
    folder: tempfile::TempDir,
    cache: Vec<u8>,
    plan: String,
}

impl Sample {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let index = folder.path().join(INDEX);
        fs::write(&index, archive::sample()).unwrap();
        let plan = answer(open(&index));
        Self { cache: fs::read(cache_file(&index)).unwrap(), folder, plan }
    }

    fn open_after(&self, damage: impl FnOnce(&mut Vec<u8>)) -> Repository {
        let (index, mut cache) = (self.folder.path().join(INDEX), self.cache.clone());
        damage(&mut cache);
        fs::write(cache_file(&index), cache).unwrap();
        open(&index)
    }
}

/// Takes a byte that picks what to damage, and then the edits.
pub fn check(bytes: &[u8]) {
    let Some((choice, edits)) = bytes.split_first() else { return };
    let edit = |bytes: &mut Vec<u8>| edits::apply(edits, bytes);
    if choice % 8 == 0 {
        require_same_plan(edit);
    } else {
        world::use_repository(SAMPLE.with(|it| it.open_after(|cache| forge(cache, edit))));
    }
}

/// `damage` to the bytes of a cache must not change the plan.
pub fn require_same_plan(damage: impl FnOnce(&mut Vec<u8>)) {
    SAMPLE.with(|sample| assert_eq!(answer(sample.open_after(damage)), sample.plan));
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
pub fn forge(cache: &mut Vec<u8>, change: impl FnOnce(&mut Vec<u8>)) {
    let slot = u128::from_le_bytes(cache[BUCKET_SLOT].try_into().unwrap());
    let bucket = &cache[slot as u64 as usize..];
    let (number, mut names): (u32, Vec<(String, [Extent; 2])>) =
        postcard::from_bytes(bucket).unwrap();
    let (_, [extent, _]) = names.iter_mut().find(|(name, _)| name == "kit").unwrap();
    let mut metadata = cache[extent.0 as usize..][..extent.1 as usize].to_vec();
    change(&mut metadata);
    *extent = append(cache, &metadata);
    let (offset, length, checksum) = append(cache, &postcard::to_stdvec(&(number, names)).unwrap());
    let slot = u128::from(offset) | u128::from(length) << 64 | u128::from(checksum) << 96;
    cache[BUCKET_SLOT].copy_from_slice(&slot.to_le_bytes());
}

fn append(cache: &mut Vec<u8>, bytes: &[u8]) -> Extent {
    let offset = cache.len() as u64;
    cache.extend(bytes);
    (offset, bytes.len() as u32, crc32fast::hash(bytes))
}
