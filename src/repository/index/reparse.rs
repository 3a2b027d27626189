//! Makes a package's metadata, parsing only the releases that no earlier metadata has.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use positioned_io::ReadAt;

use super::entry::EntryLocation;
use super::format::Damaged;
use crate::repository::metadata::{Extent, Metadata, MetadataBuilder, Original, Release, Releases};
use crate::syntax::Source;
use crate::version::{Version, VersionRange};

/// Below this many bytes of work for each, more threads cost more than they save.
const BYTES_PER_THREAD: usize = 24 << 10;
/// Parsing takes about this many times as long as comparing a checksum.
const PARSING_COST: usize = 16;

static CORES: LazyLock<usize> =
    LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));

/// Within a pool the other cores have work already, unless they are waiting for this package.
fn bytes_per_thread() -> usize {
    BYTES_PER_THREAD * if rayon::current_thread_index().is_some() { 16 } else { 1 }
}

/// Earlier metadata of the package.
pub(super) struct Earlier {
    pub(super) metadata: Metadata,
    pub(super) releases: Releases,
    pub(super) record: Extent,
    /// Whether it was made from the archive as it is now, and so needs no check against it.
    pub(super) is_checked: bool,
}

pub(super) enum Reparsed {
    /// The earlier metadata at this position is right as it is.
    Same(usize),
    New(Metadata),
}

pub(super) struct Reparse<'b> {
    pub(super) package: &'b str,
    /// In ascending order.
    pub(super) releases: &'b [(&'b Version, EntryLocation)],
    pub(super) preferred: VersionRange,
    pub(super) earlier: &'b [Earlier],
    pub(super) tar: &'b (dyn ReadAt + Sync),
}

/// One thread's work: the releases that it parsed, and the extent of each that it looked at.
type Share = (Metadata, Vec<(usize, Extent)>);

impl Reparse<'_> {
    pub(super) fn run(&self) -> Result<Reparsed, Damaged> {
        let mut extents: Vec<_> = self.releases.iter().map(|it| self.checked(it)).collect();
        let open: Vec<_> = (0..extents.len()).filter(|&at| extents[at].is_none()).collect();
        let (parsed, looked_at): (Vec<_>, Vec<_>) = self.read_all(&open)?.into_iter().unzip();
        looked_at.into_iter().flatten().for_each(|(at, extent)| extents[at] = Some(extent));
        let extents = extents.into_iter().collect::<Option<Vec<_>>>().ok_or(Damaged)?;
        if let Some(same) = self.earlier.iter().position(|it| self.is_same(it, &extents)) {
            return Ok(Reparsed::Same(same));
        }
        let parsed: Vec<_> = parsed.iter().map(|it| (it, it.releases())).collect();
        let earlier = self.earlier.iter().map(|it| (&it.metadata, &it.releases));
        let sources = earlier.chain(parsed.iter().map(|(it, releases)| (*it, releases)));
        let mut originals: Vec<_> = sources.map(|(it, all)| (all, Original::new(it))).collect();
        let mut builder = MetadataBuilder::default();
        for (&(version, _), extent) in self.releases.iter().zip(extents) {
            let mut found = originals.iter_mut();
            let found =
                found.find_map(|(it, original)| Some((alike(it, version, extent)?, original)));
            let (release, original) = found.ok_or(Damaged)?;
            original.copy(release, extent, &mut builder);
        }
        Ok(Reparsed::New(builder.finish(&self.preferred)))
    }

    fn checked(&self, &(version, location): &(&Version, EntryLocation)) -> Option<Extent> {
        let checked = self.earlier.iter().filter(|it| it.is_checked);
        let mut extents = checked.filter_map(|it| Some(it.releases.get(version)?.extent));
        extents.find(|extent| extent.offset == location.offset)
    }

    fn is_same(&self, earlier: &Earlier, extents: &[Extent]) -> bool {
        let wanted = self.releases.iter().map(|it| it.0).zip(extents);
        earlier.releases.iter().map(|it| (&it.version, &it.extent)).eq(wanted)
            && earlier.metadata.preferred().is_ok_and(|it| it == self.preferred)
    }

    /// Uses threads of its own: a pool's could all be waiting for this very package.
    fn read_all(&self, open: &[usize]) -> Result<Vec<Share>, Damaged> {
        let cost = |&at: &usize| {
            let (version, location) = self.releases[at];
            let lengths =
                self.earlier.iter().filter_map(|it| Some(it.releases.get(version)?.extent.length));
            let is_known = lengths.into_iter().any(|length| length == location.length);
            location.length as usize / if is_known { PARSING_COST } else { 1 }
        };
        let threads =
            (open.iter().map(cost).sum::<usize>() / bytes_per_thread()).min(*CORES).min(open.len());
        let next = AtomicUsize::new(0);
        let work = || {
            self.read(std::iter::from_fn(|| {
                open.get(next.fetch_add(1, Ordering::Relaxed)).copied()
            }))
        };
        std::thread::scope(|scope| {
            let spawn = |_| std::thread::Builder::new().spawn_scoped(scope, work).ok();
            let helpers: Vec<_> = (1..threads).filter_map(spawn).collect();
            let joined = helpers
                .into_iter()
                .map(|it| it.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            [work()].into_iter().chain(joined).collect()
        })
    }

    fn read(&self, positions: impl Iterator<Item = usize>) -> Result<Share, Damaged> {
        let (mut builder, mut extents, mut buffer) =
            (MetadataBuilder::default(), Vec::new(), Vec::new());
        for at in positions {
            let (version, location) = self.releases[at];
            let bytes = location.read(self.tar, &mut buffer)?;
            let extent = Extent::of(bytes, location.offset);
            if self.earlier.iter().all(|it| alike(&it.releases, version, extent).is_none()) {
                builder.add_published(
                    (self.package, version.clone()),
                    extent,
                    &Source::new("", bytes.to_vec()),
                );
            }
            extents.push((at, extent));
        }
        Ok((builder.finish(&VersionRange::Any), extents))
    }
}

/// The release that was parsed from the same bytes, wherever they lay.
fn alike<'m>(releases: &'m Releases, version: &Version, extent: Extent) -> Option<&'m Release> {
    releases
        .get(version)
        .filter(|it| (it.extent.length, it.extent.checksum) == (extent.length, extent.checksum))
}
