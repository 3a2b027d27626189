//! `cabalier cache`.

use cabalier::{CacheEntry, CacheSubject};

use super::status::{Failure, Status};
use super::{output, prose};

pub(super) fn run(clear: bool) -> Result<Status, Failure> {
    let folder = cabalier::default_cache_dir()
        .ok_or_else(|| Failure::Usage("there is no cache folder; set CABALIER_CACHE_DIR".into()))?;
    let entries = CacheEntry::list(&folder);
    let (total, place) = (size(entries.iter().map(|it| it.bytes).sum()), folder.display());
    let text = if entries.is_empty() {
        format!("The cache in {place} is empty.\n")
    } else if clear {
        let failed = |cause| Failure::Usage(format!("cannot clear {place}: {cause}"));
        entries.into_iter().try_for_each(CacheEntry::remove).map_err(failed)?;
        format!("Removed {total} from {place}.\n")
    } else {
        format!("The cache in {place} holds {total}:\n")
            + &String::from_iter(entries.iter().map(line))
    };
    output::print(text.as_bytes()).map(|()| Status::Solved)
}

fn line(entry: &CacheEntry) -> String {
    let subject = match &entry.subject {
        CacheSubject::Index(path) => format!("the index {}", path.display()),
        CacheSubject::Compilers => "what compilers and pkg-config have answered".to_owned(),
        CacheSubject::Fetched => "what `cabalier fetch` has downloaded".to_owned(),
        _ => "files that are no longer used".to_owned(),
    };
    format!("{:>10}  {}\n", size(entry.bytes), prose::harmless(&subject))
}

fn size(bytes: u64) -> String {
    if bytes < 1_000_000 {
        format!("{} kB", bytes.div_ceil(1000))
    } else {
        format!("{:.1} MB", bytes as f64 / 1e6)
    }
}
