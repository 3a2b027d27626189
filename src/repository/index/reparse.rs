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

/// On a thread of a pool, the other cores mostly have searches of their own to run. So only a very
/// large package, which they may all be waiting for, is worth more threads.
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

impl Earlier {
    fn extent(&self, version: &Version) -> Option<Extent> {
        self.releases.get(version).map(|release| release.extent)
    }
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
        let mut extents: Vec<_> =
            self.releases.iter().map(|each| self.known_extent(each)).collect();
        let unknown: Vec<_> = (0..extents.len()).filter(|&at| extents[at].is_none()).collect();
        let (parsed, looked_at): (Vec<_>, Vec<_>) = self.read_all(&unknown)?.into_iter().unzip();
        looked_at.into_iter().flatten().for_each(|(at, extent)| extents[at] = Some(extent));
        let extents = extents.into_iter().collect::<Option<Vec<_>>>().ok_or(Damaged)?;
        match self.earlier.iter().position(|earlier| self.is_same(earlier, &extents)) {
            Some(same) => Ok(Reparsed::Same(same)),
            None => self.merge(&parsed, &extents).map(Reparsed::New),
        }
    }

    /// Copies each release from the earlier or newly `parsed` metadata that was made from its
    /// bytes.
    ///
    /// Even a release that was just parsed is copied. That numbers everything in one order, however
    /// the work was split between threads and earlier runs.
    fn merge(&self, parsed: &[Metadata], extents: &[Extent]) -> Result<Metadata, Damaged> {
        let parsed_releases: Vec<_> = parsed.iter().map(Metadata::releases).collect();
        let earlier = self.earlier.iter().map(|earlier| (&earlier.metadata, &earlier.releases));
        let sources = earlier.chain(parsed.iter().zip(&parsed_releases));
        let mut originals: Vec<_> =
            sources.map(|(metadata, releases)| (releases, Original::new(metadata))).collect();
        let mut builder = MetadataBuilder::default();
        for (&(version, _), &extent) in self.releases.iter().zip(extents) {
            let found = originals.iter_mut().find_map(|(releases, original)| {
                Some((alike(releases, version, extent)?, original))
            });
            let (release, original) = found.ok_or(Damaged)?;
            original.copy(release, extent, &mut builder);
        }
        Ok(builder.finish(&self.preferred))
    }

    /// The extent of a release, if metadata of this very archive has it, so that it need not be
    /// read.
    fn known_extent(&self, &(version, location): &(&Version, EntryLocation)) -> Option<Extent> {
        let checked = self.earlier.iter().filter(|earlier| earlier.is_checked);
        let mut extents = checked.filter_map(|earlier| earlier.extent(version));
        extents.find(|extent| extent.offset == location.offset)
    }

    fn is_same(&self, earlier: &Earlier, extents: &[Extent]) -> bool {
        let wanted = self.releases.iter().map(|&(version, _)| version).zip(extents);
        earlier.releases.iter().map(|release| (&release.version, &release.extent)).eq(wanted)
            && earlier.metadata.preferred().is_ok_and(|range| range == self.preferred)
    }

    /// The work of reading a release, in bytes to parse. One that had the same length before has
    /// most likely not changed, and then only its checksum is compared.
    fn cost(&self, at: usize) -> usize {
        let (version, location) = self.releases[at];
        let mut extents = self.earlier.iter().filter_map(|earlier| earlier.extent(version));
        let is_known = extents.any(|extent| extent.length == location.length);
        location.length as usize / if is_known { PARSING_COST } else { 1 }
    }

    /// Uses threads of its own: a pool's could all be waiting for this very package.
    fn read_all(&self, positions: &[usize]) -> Result<Vec<Share>, Damaged> {
        let cost: usize = positions.iter().map(|&at| self.cost(at)).sum();
        let threads = (cost / bytes_per_thread()).min(*CORES).min(positions.len());
        let next = AtomicUsize::new(0);
        let work = || {
            self.read(std::iter::from_fn(|| {
                positions.get(next.fetch_add(1, Ordering::Relaxed)).copied()
            }))
        };
        std::thread::scope(|scope| {
            let spawn = |_| std::thread::Builder::new().spawn_scoped(scope, work).ok();
            let others: Vec<_> = (1..threads).filter_map(spawn).collect();
            let joined = others.into_iter().map(|thread| {
                thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            });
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
            if self
                .earlier
                .iter()
                .all(|earlier| alike(&earlier.releases, version, extent).is_none())
            {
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
    let content = |extent: Extent| (extent.length, extent.checksum);
    releases.get(version).filter(|release| content(release.extent) == content(extent))
}
