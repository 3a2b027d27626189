//! Lets a command line that was written for `cabal build` through.
//!
//! Its options about building and about cabal-install's own search are dropped here, before the
//! arguments are parsed, so that `--help` stays about what has an effect.

use std::ffi::OsString;

/// Options without a value.
const SWITCHES: &str = "dependencies-only disable-profiling-shared \
    dry dry-run ghc keep-going keep-temp-files \
    offline only-configure only-dependencies only-download report-planning-failure run-tests";

/// Switches that also come with `no-` before them.
const SEARCH_SWITCHES: &str =
    "count-conflicts fine-grained-conflicts minimize-conflict-set reorder-goals";

/// Switches that come after `enable-` or `disable-`.
const FEATURES: &str = "build-info coverage debug-info documentation executable-dynamic \
    executable-profiling executable-static executable-stripping library-bytecode library-coverage \
    library-for-ghci library-profiling library-stripping library-vanilla multi-repl \
    profiling relocatable shared split-objs split-sections static";

/// Options with a value, besides those that end in `-option` or `-options`.
const WITH_VALUE: &str = "build-log build-summary extra-framework-dirs \
    extra-include-dirs extra-lib-dirs extra-lib-dirs-static http-transport \
    library-profiling-detail logs-dir max-backjumps profiling-detail program-prefix \
    program-suffix project-file-parser remote-build-reporting solver store-dir test-log \
    test-show-details write-ghc-environment-files";

/// Our options whose value can look like an option: `--flags -v2` turns off the flag `v2`.
const WITH_SIGNED_VALUE: [&str; 3] = ["-f", "--flag", "--flags"];

/// What becomes of one word.
#[derive(Debug, PartialEq, Eq)]
enum Fate {
    Kept,
    KeptWithNext,
    Dropped,
    DroppedWithNext,
    Respelt(String),
}

pub(super) fn translate(words: impl IntoIterator<Item = OsString>) -> Vec<OsString> {
    let (mut words, mut kept) = (words.into_iter().peekable(), Vec::new());
    while let Some(word) = words.next_if(|word| word != "--") {
        let next = words.peek().and_then(|next| next.to_str());
        match word.to_str().map_or(Fate::Kept, |word| fate(word, next)) {
            Fate::Kept => kept.push(word),
            Fate::KeptWithNext => kept.extend([word].into_iter().chain(words.next())),
            Fate::Dropped => {}
            Fate::DroppedWithNext => drop(words.next()),
            Fate::Respelt(other) => kept.push(other.into()),
        }
    }
    kept.into_iter().chain(words).collect()
}

/// A note for each `--allow-newer NAME`, where the name is a target and not the option's value.
pub(super) fn stray_bounds(words: impl IntoIterator<Item = OsString>) -> Vec<String> {
    let words: Vec<_> = words.into_iter().map(|it| it.to_string_lossy().into_owned()).collect();
    let stray = words.windows(2).filter(|pair| {
        ["--allow-newer", "--allow-older"].contains(&&*pair[0])
            && pair[1].starts_with(char::is_alphabetic)
            && !std::path::Path::new(&pair[1]).exists()
    });
    let note = |pair: &[String]| {
        format!(
            "{1} is taken as a target; to relax only those bounds, write {0}={1}",
            pair[0], pair[1]
        )
    };
    stray.map(note).collect()
}

fn fate(word: &str, next: Option<&str>) -> Fate {
    let is_count = |text: &str| text.starts_with(|c: char| c.is_ascii_digit());
    match word {
        _ if WITH_SIGNED_VALUE.contains(&word) => Fate::KeptWithNext,
        _ if let Some(level) = optimization(word) => {
            Fate::Respelt(format!("--optimization={level}"))
        }
        "--semaphore" | "--compiler=ghc" => Fate::Dropped,
        // For cabal-install, no number means one job per core, which is the default here.
        "-j" | "--jobs" if !next.is_some_and(is_count) => Fate::Dropped,
        "-j$ncpus" | "--jobs=$ncpus" => Fate::Dropped,
        _ => match (level(word), word.strip_prefix("--")) {
            (Some(level), _) => Fate::Respelt(format!("--verbosity={level}")),
            (_, Some(option)) => fate_of_long(option),
            _ => Fate::Kept,
        },
    }
}

/// The level in `-O2`, `--enable-optimization=2` or `--disable-optimization`.
fn optimization(word: &str) -> Option<&str> {
    match word.split_once('=').unwrap_or((word, "1")) {
        ("-O" | "--enable-optimization" | "--enable-optimisation", level) => Some(level),
        ("--disable-optimization" | "--disable-optimisation", _) => Some("0"),
        _ => word.strip_prefix("-O"),
    }
}

/// The level in `-v2`, `--verbose=2` or `--verbose="debug +nowrap"`.
fn level(word: &str) -> Option<usize> {
    const NAMES: [&str; 4] = ["silent", "normal", "verbose", "debug"];
    let value = word.strip_prefix("--verbose=").or_else(|| word.strip_prefix("-v"))?;
    let value = value.split([' ', '+']).next()?;
    let named = || NAMES.iter().position(|name| *name == value);
    value.parse().ok().filter(|level| *level < NAMES.len()).or_else(named)
}

fn fate_of_long(option: &str) -> Fate {
    let (name, has_value) =
        option.split_once('=').map_or((option, false), |(name, _)| (name, true));
    let is_in = |list: &str, name: &str| list.split(' ').any(|known| known == name);
    let feature = name.strip_prefix("enable-").or_else(|| name.strip_prefix("disable-"));
    if is_in(WITH_VALUE, name) || name.ends_with("-option") || name.ends_with("-options") {
        return if has_value { Fate::Dropped } else { Fate::DroppedWithNext };
    }
    let is_idle = is_in(SWITCHES, name)
        || is_in(SEARCH_SWITCHES, name.strip_prefix("no-").unwrap_or(name))
        || feature.is_some_and(|feature| is_in(FEATURES, feature))
        || name.starts_with("haddock-");
    if is_idle { Fate::Dropped } else { Fate::Kept }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn translated(line: &str) -> String {
        let words = translate(line.split(' ').map(OsString::from));
        words.iter().map(|word| word.to_str().unwrap()).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn what_is_about_building_goes_and_the_rest_stays() {
        let line = "plan all --dry-run -O2 -j --max-backjumps -1 --ghc-options=-Wall \
                    --no-reorder-goals --enable-tests --disable-documentation -v2";
        assert_eq!(translated(line), "plan all --optimization=2 --enable-tests --verbosity=2");
        for same in ["plan -f -v2 -j 2 -v", "plan -vo out", "plan --dyr-run", "plan -- --dry-run"] {
            assert_eq!(translated(same), same);
        }
        assert_eq!(translated("--verbose=silent+nowrap"), "--verbosity=0");
    }
}
