//! Asking the `pkg-config` program, no more often than is needed.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};

use super::pkg_config::Presence;
use super::pkg_config_cache::PkgConfigCache;
use super::process::Invocation;
use crate::request::Stop;

const TIME_LIMIT: Duration = Duration::from_secs(10);
const LIST_ALL: &[&str] = &["--list-all"];

#[derive(Debug, Default)]
pub(super) struct System {
    program: OnceLock<Option<PathBuf>>,
    /// Where answers are kept between runs.
    pub(super) cache_dir: Option<PathBuf>,
    /// Opened along with `listed`.
    cache: Mutex<Option<PkgConfigCache>>,
    listed: OnceLock<FxHashSet<String>>,
    answers: Mutex<FxHashMap<String, Arc<OnceLock<Presence>>>>,
    /// Cancelled once the program has hung, so that it costs the time limit only once.
    given_up: Stop,
}

impl System {
    /// Without a `program`, the one on the `PATH`.
    pub(super) fn new(program: Option<PathBuf>, cache_dir: Option<PathBuf>) -> Self {
        let program = program.map_or_else(OnceLock::new, |it| Some(it).into());
        Self { program, cache_dir, ..Self::default() }
    }

    pub(super) fn presence(&self, name: &str) -> Presence {
        let mut answers = self.answers.lock().unwrap_or_else(PoisonError::into_inner);
        let answer = Arc::clone(answers.entry(name.to_owned()).or_default());
        drop(answers);
        answer.get_or_init(|| self.ask(name).unwrap_or(Presence::Absent)).clone()
    }

    fn ask(&self, name: &str) -> Option<Presence> {
        // `--modversion` also answers for a name that some library only `Provides`. cabal-install
        // goes by `--list-all`, which leaves those out, so that is asked first.
        if !is_plain_name(name) || !self.listed.get_or_init(|| self.list()).contains(name) {
            return None;
        }
        let arguments = ["--modversion", name];
        let known = self.cache().as_ref().and_then(|cache| cache.get(&arguments));
        let version = known.or_else(|| {
            let printed = self.run(&arguments)?;
            self.cache().iter_mut().for_each(|cache| cache.keep(&arguments, &printed));
            Some(printed)
        });
        Some(Presence::of(version?.split_whitespace().next()))
    }

    fn list(&self) -> FxHashSet<String> {
        let own_path = || self.run(&["--variable", "pc_path", "pkg-config"]);
        let open = |(program, folder): (&PathBuf, &PathBuf)| {
            PkgConfigCache::open(program, folder, own_path)
        };
        let mut cache = self.program().zip(self.cache_dir.as_ref()).and_then(open);
        let known = cache.as_ref().and_then(|cache| cache.get(LIST_ALL));
        let names = known.or_else(|| {
            let listing = self.run(LIST_ALL)?;
            let names = listing.lines().filter_map(|line| line.split_whitespace().next());
            let names: Vec<_> = names.collect();
            // A library from elsewhere shows that the program reads more than is watched.
            cache.take_if(|cache| !names.iter().all(|name| cache.watches(name)));
            let names = names.join("\n");
            cache.iter_mut().for_each(|cache| cache.keep(LIST_ALL, &names));
            Some(names)
        });
        *self.cache() = cache;
        names.unwrap_or_default().lines().map(str::to_owned).collect()
    }

    fn cache(&self) -> MutexGuard<'_, Option<PkgConfigCache>> {
        self.cache.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn program(&self) -> Option<&PathBuf> {
        let find = || which::which("pkg-config").or_else(|_| which::which("pkgconf")).ok();
        self.program.get_or_init(find).as_ref()
    }

    fn run(&self, arguments: &[&str]) -> Option<String> {
        let program = self.program().filter(|_| !self.given_up.is_due())?;
        let overdue = Stop::after(TIME_LIMIT);
        let answer =
            Invocation { program, arguments, time_limit: TIME_LIMIT, stop: &self.given_up }.ask();
        if overdue.is_due() {
            self.given_up.cancel();
        }
        Some(answer.ok()?.text().to_owned())
    }
}

/// Names come from packages, and must not be taken for an option, a file or an expression.
fn is_plain_name(name: &str) -> bool {
    name.starts_with(|c: char| c != '-')
        && !name.ends_with(".pc")
        && name.chars().all(|c| c.is_alphanumeric() || "+-._".contains(c))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[cfg(unix)]
    #[test]
    fn the_program_is_asked_once_about_each_name_that_it_lists() {
        let folder = tempfile::tempdir().unwrap();
        let program = folder.path().join("pkg-config");
        let script = r#"echo "$*" >>"$0.log"; [ $# = 1 ] && echo 'zlib a library' || echo 1.3"#;
        crate::toolchain::process::tests::write_script(&program, script);
        let system = System::new(Some(program), Some(folder.path().join("cache")));
        for _ in 0..2 {
            assert!(matches!(system.presence("zlib"), Presence::At(it) if it.to_string() == "1.3"));
            assert!(matches!(system.presence("cairo"), Presence::Absent));
            assert!(matches!(system.presence("--version"), Presence::Absent));
        }
        let log = std::fs::read_to_string(folder.path().join("pkg-config.log")).unwrap();
        assert_eq!(log, "--list-all\n--modversion zlib\n");
    }

    #[test]
    fn without_the_program_nothing_is_present() {
        let system = System { program: None.into(), ..System::default() };
        assert!(matches!(system.presence("zlib"), Presence::Absent));
    }
}
