//! Many questions at once.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

/// Is told, from any thread, how many steps of a stage are done and how many it has.
pub(crate) type Progress<'p> = dyn Fn(usize, usize) + Send + Sync + 'p;

/// Does `work` for each item on all cores. The results keep the order of the items.
pub(crate) fn each<'i, I: Sync, T: Send, E: Send>(
    items: &'i [I],
    progress: &Progress<'_>,
    work: impl Fn(&'i I) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    let done = AtomicUsize::new(0);
    let step = |item| {
        let result = work(item);
        progress(done.fetch_add(1, Ordering::Relaxed) + 1, items.len());
        result
    };
    let results: Vec<_> = items.par_iter().with_max_len(1).map(step).collect();
    results.into_iter().collect()
}
