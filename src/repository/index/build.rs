//! Reads every release of an archive, in parallel.

use std::io;
use std::sync::atomic::{AtomicUsize, Ordering};

use positioned_io::{RandomAccessFile, ReadAt};
use rayon::prelude::*;

use super::archive::{Archive, Listed, Listing};
use super::{IndexEvent, IndexOptions, store};
use crate::repository::RepositoryError;
use crate::repository::metadata::{Extent, MetadataBuilder};
use crate::syntax::Source;

/// Each package's name, with its metadata and its history encoded.
pub(super) fn metadata(
    mut listing: Listing,
    texts: &RandomAccessFile,
    archive: &Archive,
    options: &IndexOptions,
) -> Result<Vec<store::Encoded>, RepositoryError> {
    listing.retain(|_, listed| !listed.releases.is_empty());
    let (done, total) = (AtomicUsize::new(0), listing.len());
    let one = |(name, listed): (String, Listed)| {
        let mut builder = MetadataBuilder::default();
        for (version, extent) in listed.releases {
            options.go_on()?;
            let mut bytes = vec![0; extent.length as usize];
            texts.read_exact_at(extent.offset, &mut bytes).map_err(|_| archive.changed())?;
            let extent = Extent { checksum: crc32fast::hash(&bytes), ..extent };
            builder.add_published((&name, version), extent, &Source::new("", bytes));
        }
        (options.observer)(IndexEvent::Progress {
            done: done.fetch_add(1, Ordering::Relaxed) + 1,
            total,
        });
        Ok((
            name,
            [store::encode(&builder.finish(&listed.preferred)), store::encode(&listed.history)],
        ))
    };
    apart(|| listing.into_par_iter().map(one).collect())
        .map_err(|cause| archive.unreadable(cause))?
}

/// Runs `work` on threads of its own. A caller's pool could otherwise, while it waits here, pick
/// up a task that waits for this very cache.
fn apart<T: Send>(work: impl FnOnce() -> T + Send) -> io::Result<T> {
    let pool = rayon::ThreadPoolBuilder::new().build().map_err(io::Error::other)?;
    std::thread::scope(|scope| {
        let waiter = std::thread::Builder::new().spawn_scoped(scope, || pool.install(work))?;
        Ok(waiter.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}
