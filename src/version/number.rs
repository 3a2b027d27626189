//! Package versions.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::Point;

/// A package version: numbers joined by dots, ordered part by part, so `1.2 < 1.2.0 < 1.10`.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Version(SmallVec<u32, 4>);

/// Text that is not a version.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0:?} is not a version: expected numbers joined by dots, such as 1.2.3")]
pub struct InvalidVersion(String);

impl Version {
    /// The version with these parts. No parts at all give `0`, the lowest version.
    pub fn new(parts: impl IntoIterator<Item = u32>) -> Self {
        Self::from_parts(parts.into_iter().collect())
    }

    pub(crate) fn from_parts(mut parts: SmallVec<u32, 4>) -> Self {
        if parts.is_empty() {
            parts.push(0);
        }
        Self(parts)
    }

    /// The numbers between the dots.
    pub fn parts(&self) -> &[u32] {
        &self.0
    }

    /// As it is displayed, without the cost of a formatter.
    pub(crate) fn append_to(&self, text: &mut String) {
        for (index, &part) in self.0.iter().enumerate() {
            if index > 0 {
                text.push('.');
            }
            match part {
                ..10 => text.push(char::from(b'0' + part as u8)),
                _ => text.push_str(itoa::Buffer::new().format(part)),
            }
        }
    }

    /// The same as a string.
    pub(crate) fn text(&self) -> String {
        let mut text = String::with_capacity(16);
        self.append_to(&mut text);
        text
    }

    /// Its major series: the first two parts, such as 4.17 of 4.17.2.1.
    pub(crate) fn series(&self) -> Self {
        Self::new(self.0.iter().take(2).copied())
    }

    /// The very next version: nothing lies between `1.2` and `1.2.0`.
    pub(crate) fn successor(&self) -> Self {
        Self::new(self.0.iter().copied().chain([0]))
    }

    /// The first `length` parts, padded with zeros, with the last one raised.
    fn raised(&self, length: usize) -> Self {
        let part = |index: usize| self.0.get(index).copied().unwrap_or(0);
        Self::new((0..length).map(|index| part(index).saturating_add((index + 1 == length).into())))
    }
}

impl Point for Version {
    fn wildcard_end(&self) -> Self {
        self.raised(self.0.len())
    }

    fn major_end(&self) -> Self {
        self.raised(2)
    }
}

impl FromStr for Version {
    type Err = InvalidVersion;

    fn from_str(text: &str) -> Result<Self, InvalidVersion> {
        let number = |part: &str| part.parse().ok().filter(|_| !part.starts_with('+'));
        let parts: Option<_> = text.split('.').map(number).collect();
        parts.map(Self).ok_or_else(|| InvalidVersion(text.to_owned()))
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut digits = itoa::Buffer::new();
        for (index, part) in self.0.iter().enumerate() {
            if index > 0 {
                f.write_str(".")?;
            }
            f.write_str(digits.format(*part))?;
        }
        Ok(())
    }
}

impl fmt::Debug for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Splits `aeson-2.2.3.0` into its name and version.
pub(crate) fn split_release(text: &str) -> Option<(&str, Version)> {
    let (name, version) = text.rsplit_once('-').filter(|(name, _)| !name.is_empty())?;
    Some((name, version.parse().ok()?))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn version(text: &str) -> Version {
        text.parse().unwrap()
    }

    #[test]
    fn orders_by_number_and_then_by_length() {
        assert!(version("1.2") < version("1.2.0"));
        assert!(version("1.2.0") < version("1.10"));
    }

    #[test]
    fn ends_of_wildcards_and_major_versions() {
        assert_eq!(version("1.2.3").wildcard_end(), version("1.2.4"));
        assert_eq!(version("1.2.3").major_end(), version("1.3"));
        assert_eq!(version("1").major_end(), version("1.1"));
    }

    #[test]
    fn refuses_what_is_not_a_version() {
        for text in ["", "1.", "1..2", "+1", "1.x", "99999999999"] {
            assert!(text.parse::<Version>().is_err(), "{text}");
        }
    }

    #[test]
    fn splits_a_release_at_its_last_hyphen() {
        assert_eq!(split_release("utf8-string-1.0"), Some(("utf8-string", version("1.0"))));
        assert_eq!(split_release("utf8-string"), None);
    }
}
