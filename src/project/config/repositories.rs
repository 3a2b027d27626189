//! Which package repositories a project uses, in which order, and as of when.

use std::path::PathBuf;
use std::str::FromStr;
use std::time::{Duration, SystemTime};

use crate::project::files::values;
use crate::syntax::layout::{RawField, Section};
use crate::syntax::{Fault, SyntaxError, did_you_mean, parse_option};

pub(crate) const HACKAGE: &str = "hackage.haskell.org";

/// A `repository` section.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Declared {
    pub(crate) name: String,
    pub(crate) kind: RepositoryKind,
    pub(crate) url: Option<String>,
    /// The ids of the keys that its first root has to be signed by, in order.
    pub(crate) root_keys: Vec<String>,
    /// How many of them.
    pub(crate) key_threshold: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum RepositoryKind {
    /// Its index is `01-index.tar`, which has a history.
    Secure,
    /// Its index is `00-index.tar`, which has none.
    Unsigned,
    /// `file+noindex`: a folder of source tarballs.
    Tarballs(PathBuf),
}

impl Declared {
    /// A repository of which nothing but the name is said. Only Hackage is then secure.
    pub(crate) fn named(name: &str) -> Self {
        let kind = if name == HACKAGE { RepositoryKind::Secure } else { RepositoryKind::Unsigned };
        Self { name: name.to_owned(), kind, url: None, root_keys: Vec::new(), key_threshold: 0 }
    }

    /// The URL to fetch from, ending in a slash. Like cabal-install, this asks Hackage by HTTPS.
    pub(crate) fn address(&self) -> String {
        let url = self.url.clone().unwrap_or_else(|| format!("http://{}", self.name));
        match url.trim_end_matches('/') {
            "http://hackage.haskell.org" | "http://hackage.haskell.org/packages/archive" => {
                format!("https://{HACKAGE}/")
            }
            url => format!("{url}/"),
        }
    }

    pub(in crate::project) fn parse<'a>(
        section: &Section<'a>,
        fields: &[RawField<'a>],
    ) -> Result<Self, Fault<'a>> {
        if section.arguments.is_empty() {
            return Err(Fault::new(section.name, "a repository needs a name"));
        }
        let mut declared = Self::named(repository_name(section.arguments)?);
        let last = |name| fields.iter().rfind(|field| field.is(name)).map(|field| field.value);
        if let Some(secure) = last("secure").map(values::boolean).transpose()? {
            declared.kind = if secure { RepositoryKind::Secure } else { RepositoryKind::Unsigned };
        }
        if let Some(folder) = last("url").and_then(tarball_folder) {
            declared.kind = RepositoryKind::Tarballs(folder.into());
        }
        let keys =
            values::pieces(last("root-keys").unwrap_or_default()).flat_map(str::split_whitespace);
        declared.root_keys = keys.map(|key| key.trim_matches('"').to_ascii_lowercase()).collect();
        declared.root_keys.sort();
        if let Some(number) = last("key-threshold") {
            declared.key_threshold =
                number.parse().map_err(|_| Fault::new(number, "expected a number"))?;
        }
        Ok(Self { url: last("url").map(Into::into), ..declared })
    }
}

/// The name becomes that of a folder, so it must not be able to lead out of the cache.
pub(in crate::project) fn repository_name(text: &str) -> Result<&str, Fault<'_>> {
    let is_name = text.starts_with(char::is_alphabetic)
        && text.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c));
    is_name.then_some(text).ok_or_else(|| Fault::new(text, "expected the name of a repository"))
}

fn tarball_folder(url: &str) -> Option<&str> {
    let path = url.strip_prefix("file+noindex:")?;
    let path = path.split_once('#').map_or(path, |(path, _)| path);
    Some(path.strip_prefix("//").unwrap_or(path))
}

/// How a repository's releases join those of the repositories before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Strategy {
    Merge,
    /// Where it has a package, the earlier ones' releases of that package are hidden.
    Override,
    Skip,
}

/// The value of `active-repositories`, such as `:rest, head.hackage:override`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ActiveRepositories(
    /// `None` stands for all the repositories that no entry names.
    Vec<(Option<String>, Strategy)>,
);

impl Default for ActiveRepositories {
    /// All repositories, merged in the order of their declarations.
    fn default() -> Self {
        Self(vec![(None, Strategy::Merge)])
    }
}

impl ActiveRepositories {
    pub(in crate::project) fn parse(value: &str) -> Result<Self, Fault<'_>> {
        if value == ":none" {
            return Ok(Self(Vec::new()));
        }
        let entries = values::pieces(value).map(active_entry).collect::<Result<Vec<_>, _>>()?;
        match entries.is_empty() {
            true => Err(Fault::new(value, "expected repositories, `:rest` or `:none`")),
            false => Ok(Self(entries)),
        }
    }

    /// The repositories that are named, other than to be skipped.
    pub(crate) fn wanted(&self) -> impl Iterator<Item = &str> {
        let used = self.0.iter().filter(|(_, strategy)| *strategy != Strategy::Skip);
        used.filter_map(|(name, _)| name.as_deref())
    }

    /// The repositories to use, weakest first. The error is a name that is not `declared`.
    pub(crate) fn select<'d>(
        &self,
        declared: &'d [Declared],
    ) -> Result<Vec<(&'d Declared, Strategy)>, &str> {
        let is_named =
            |it: &Declared| self.0.iter().any(|(name, _)| *name == Some(it.name.clone()));
        let mut selected = Vec::new();
        for (name, strategy) in &self.0 {
            let meant: Vec<_> = match name {
                Some(name) => vec![declared.iter().find(|it| it.name == *name).ok_or(&**name)?],
                None => declared.iter().filter(|it| !is_named(it)).collect(),
            };
            selected.extend(meant.into_iter().map(|repository| (repository, *strategy)));
        }
        selected.retain(|(_, strategy)| *strategy != Strategy::Skip);
        Ok(selected)
    }
}

fn active_entry(text: &str) -> Result<(Option<String>, Strategy), Fault<'_>> {
    let (name, strategy) = match text.strip_prefix(":rest") {
        Some(rest) => (None, rest),
        None => {
            let text = text.strip_prefix(":repo:").unwrap_or(text);
            let (name, rest) = text.split_at(text.find(':').unwrap_or(text.len()));
            (Some(repository_name(name)?.to_owned()), rest)
        }
    };
    let strategy = match strategy {
        "" | ":merge" => Strategy::Merge,
        ":override" => Strategy::Override,
        ":skip" => Strategy::Skip,
        other => {
            let advice = did_you_mean(other, [":merge", ":override", ":skip"]);
            return Err(Fault::new(other, format!("expected :merge, :override or :skip{advice}")));
        }
    };
    Ok((name, strategy))
}

impl FromStr for ActiveRepositories {
    type Err = SyntaxError;

    fn from_str(text: &str) -> Result<Self, SyntaxError> {
        parse_option(text, |_, input| Ok(("", Self::parse(input.trim_end())?)))
    }
}

/// The value of `index-state`: the time that each repository's index is taken at.
///
/// The default is `HEAD`, which takes every index as it is now.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct IndexStates {
    general: Option<SystemTime>,
    /// Of two for one repository, the later counts.
    named: Vec<(String, Option<SystemTime>)>,
}

impl IndexStates {
    /// Every index as it stood at `time`.
    pub fn at(time: SystemTime) -> Self {
        Self { general: Some(time), named: Vec::new() }
    }

    /// The time for one repository; `None` for its latest state.
    pub fn of(&self, repository: &str) -> Option<SystemTime> {
        let own = self.named.iter().rfind(|(name, _)| name == repository);
        own.map_or(self.general, |(_, time)| *time)
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.named.iter().map(|(name, _)| &**name)
    }

    /// As a file has it.
    pub(crate) fn parse(value: &str) -> Result<Self, Fault<'_>> {
        Self::parse_with(value, |word| humantime::parse_rfc3339(word).ok())
    }

    fn parse_with(value: &str, date: fn(&str) -> Option<SystemTime>) -> Result<Self, Fault<'_>> {
        let mut words = values::pieces(value).flat_map(str::split_whitespace).peekable();
        let is_repository = |word: &&str| word.starts_with(char::is_alphabetic) && *word != "HEAD";
        let mut states = Self::default();
        loop {
            let repository = words.next_if(is_repository);
            let Some(written) = words.next().or(repository) else { return Ok(states) };
            let time = time(written, date)?;
            match repository {
                Some(name) => states.named.push((name.to_owned(), time)),
                // As in cabal-install, a time for all overrides what came before it.
                None => states = Self { general: time, named: Vec::new() },
            }
        }
    }
}

fn time(word: &str, date: fn(&str) -> Option<SystemTime>) -> Result<Option<SystemTime>, Fault<'_>> {
    if word.eq_ignore_ascii_case("HEAD") {
        return Ok(None);
    }
    let after_epoch = |seconds| SystemTime::UNIX_EPOCH.checked_add(Duration::from_secs(seconds));
    let time = match word.strip_prefix('@') {
        Some(seconds) => seconds.parse().ok().and_then(after_epoch),
        None => date(word),
    };
    let expected = "expected a time such as 2024-10-25T00:00:00Z or @1729814400, or HEAD";
    time.map(Some).ok_or_else(|| Fault::new(word, expected))
}

/// A day alone means its start, and the `T` and the `Z` of a time may be left out.
fn loose_date(text: &str) -> Option<SystemTime> {
    let of_day = || humantime::parse_rfc3339(&format!("{text}T00:00:00Z"));
    humantime::parse_rfc3339_weak(text).or_else(|_| of_day()).ok()
}

impl FromStr for IndexStates {
    type Err = SyntaxError;

    /// Takes what a project file does, and also a day alone, such as `2024-01-31`.
    fn from_str(text: &str) -> Result<Self, SyntaxError> {
        // A time with a space in it cannot be told from a list, so it can only stand alone.
        let alone = text.trim().trim_start_matches(HACKAGE).trim();
        if let Some(time) = loose_date(alone).filter(|_| alone.contains(' ')) {
            return Ok(Self::at(time));
        }
        parse_option(text, |_, input| match input {
            "" => Err(Fault::expected(input, "a time")),
            _ => Ok(("", Self::parse_with(input, loose_date)?)),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_index_state_may_name_its_repository() {
        let minute = Some(SystemTime::UNIX_EPOCH + Duration::from_secs(60));
        let states = IndexStates::parse("HEAD\n , one 1970-01-01T00:01:00Z, two\n @60").unwrap();
        assert_eq!(["one", "two", "three"].map(|it| states.of(it)), [minute, minute, None]);
        let reset = IndexStates::parse("one HEAD, @60, two HEAD").unwrap();
        assert_eq!(["one", "two"].map(|it| reset.of(it)), [minute, None]);
        for bad in ["2024-13-01T00:00:00Z", "2024-01-01", "one", "@99999999999999999999"] {
            assert!(IndexStates::parse(bad).is_err(), "{bad}");
        }
    }

    #[test]
    fn an_option_takes_looser_times() {
        let day = IndexStates::at(SystemTime::UNIX_EPOCH + Duration::from_secs(86_400));
        for text in ["1970-01-02", "1970-01-02 00:00:00", "1970-01-02T00:00:00Z", "@86400"] {
            assert_eq!(text.parse(), Ok(day.clone()), "{text}");
        }
    }

    #[test]
    fn the_rest_is_what_no_entry_names() {
        let declared = ["a", "b", "c"].map(Declared::named);
        let select = |text: &str| {
            let active: ActiveRepositories = text.parse().unwrap();
            let selected = active.select(&declared).map_err(str::to_owned)?;
            Ok(selected.iter().map(|(it, how)| format!("{} {how:?}", it.name)).collect::<Vec<_>>())
        };
        assert_eq!(select(":rest, a:override").unwrap(), ["b Merge", "c Merge", "a Override"]);
        assert_eq!(select("c, :rest:skip, :repo:a").unwrap(), ["c Merge", "a Merge"]);
        assert_eq!(select(":none").unwrap(), [""; 0]);
        assert_eq!(select("a, d"), Err("d".to_owned()));
        let typo = "a:overide".parse::<ActiveRepositories>().unwrap_err();
        assert!(typo.message.ends_with("did you mean :override?"));
    }

    #[test]
    fn a_folder_of_tarballs_is_known_by_its_url() {
        assert_eq!(tarball_folder("file+noindex:///srv/hs#shared-cache"), Some("/srv/hs"));
        assert_eq!(tarball_folder("file+noindex:C:/hs"), Some("C:/hs"));
        assert_eq!(tarball_folder("file:///srv/hs"), None);
    }
}
