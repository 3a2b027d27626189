//! The versions of system libraries, which may hold letters.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

use super::{Point, Version};

/// A version as `pkg-config` reports it, such as `1.0.2k`, in `pkg-config`'s order.
#[derive(Clone, Debug)]
pub struct PkgConfigVersion(String);

/// A run of letters or of digits. Numbers sort after letters, and by length first.
#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Segment<'a> {
    Letters(&'a str),
    Number(usize, &'a str),
}

impl PkgConfigVersion {
    /// The version with this text.
    pub fn new(text: impl Into<String>) -> Self {
        Self(text.into())
    }

    fn segments(&self) -> impl Iterator<Item = Segment<'_>> {
        let mut rest = self.0.as_str();
        std::iter::from_fn(move || {
            rest = rest.trim_start_matches(|c: char| !c.is_ascii_alphanumeric());
            let numeric = rest.bytes().next()?.is_ascii_digit();
            let ends = |c: char| !c.is_ascii_alphanumeric() || c.is_ascii_digit() != numeric;
            let (run, after) = rest.split_at(rest.find(ends).unwrap_or(rest.len()));
            rest = after;
            let digits = run.trim_start_matches('0');
            Some(if numeric {
                Segment::Number(digits.len(), digits)
            } else {
                Segment::Letters(run)
            })
        })
    }

    fn numbers(&self) -> Version {
        Version::new(self.0.split('.').map(|part| part.parse().unwrap_or(0)))
    }
}

impl Point for PkgConfigVersion {
    fn wildcard_end(&self) -> Self {
        Self(self.numbers().wildcard_end().to_string())
    }

    fn major_end(&self) -> Self {
        Self(self.numbers().major_end().to_string())
    }
}

impl Ord for PkgConfigVersion {
    fn cmp(&self, other: &Self) -> Ordering {
        self.segments().cmp(other.segments())
    }
}

impl PartialOrd for PkgConfigVersion {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for PkgConfigVersion {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for PkgConfigVersion {}

impl Hash for PkgConfigVersion {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.segments().for_each(|segment| segment.hash(state));
    }
}

impl fmt::Display for PkgConfigVersion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::PkgConfigVersion;

    #[test]
    fn compares_runs_of_digits_and_letters() {
        let ascending = ["1.0", "1.0.2", "1.0.2a", "1.0.2k", "1.0.2.1", "1.0.10"];
        assert!(ascending.map(PkgConfigVersion::new).is_sorted_by(|a, b| a < b));
        assert_eq!(PkgConfigVersion::new("1.02"), PkgConfigVersion::new("1.2"));
    }
}
