//! Values for flags, written `+a -b c`.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use indexmap::IndexMap;

use crate::syntax::tokens::{blank, consumed};
use crate::syntax::{Parsed, SyntaxError, lists, names, parse_option};

/// Flags by their lower-case names, each with a value, in the order they were first set.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FlagSettings(
    // Clones share the map until one is changed: most entries of most plans have the defaults.
    Option<Arc<IndexMap<String, bool, rustc_hash::FxBuildHasher>>>,
);

/// A text such as `+fast`, with the flag that it names and the value that it gives.
pub(crate) type FlagWord<'a> = (&'a str, (&'a str, bool));

impl FlagSettings {
    /// Sets a flag, replacing any value that it had.
    pub fn set(&mut self, name: &str, value: bool) {
        Arc::make_mut(self.0.get_or_insert_default()).insert(name.to_lowercase(), value);
    }

    /// The value of the flag with this lower-case name.
    pub fn get(&self, name: &str) -> Option<bool> {
        self.0.as_ref()?.get(name).copied()
    }

    /// Each flag with its value.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, bool)> {
        let all = self.0.as_ref().map(|map| map.iter()).unwrap_or_default();
        all.map(|(name, value)| (name.as_str(), *value))
    }

    /// Whether no flag is set.
    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    /// One setting as users write it: `+name` or `-name`.
    pub(crate) fn word(name: &str, value: bool) -> String {
        format!("{}{name}", if value { '+' } else { '-' })
    }

    /// Settings with blanks or commas between them, to the end of `input`.
    pub(crate) fn words(input: &str) -> Parsed<'_, Vec<FlagWord<'_>>> {
        lists::with_blanks(input, |input| {
            let (rest, setting) = Self::setting(input)?;
            Ok((blank(rest).strip_prefix(',').unwrap_or(rest), (consumed(input, rest), setting)))
        })
    }

    pub(super) fn setting(input: &str) -> Parsed<'_, (&str, bool)> {
        let (rest, name) = names::flag(input.strip_prefix(['+', '-']).unwrap_or(input))?;
        Ok((rest, (name, !input.starts_with('-'))))
    }
}

impl<'a> Extend<(&'a str, bool)> for FlagSettings {
    fn extend<I: IntoIterator<Item = (&'a str, bool)>>(&mut self, settings: I) {
        settings.into_iter().for_each(|(name, value)| self.set(name, value));
    }
}

impl<'a> FromIterator<(&'a str, bool)> for FlagSettings {
    fn from_iter<I: IntoIterator<Item = (&'a str, bool)>>(settings: I) -> Self {
        let mut all = Self::default();
        all.extend(settings);
        all
    }
}

impl FromStr for FlagSettings {
    type Err = SyntaxError;

    fn from_str(text: &str) -> Result<Self, SyntaxError> {
        let words = parse_option(text, |_, input| Self::words(input))?;
        Ok(words.into_iter().map(|(_, setting)| setting).collect())
    }
}

impl fmt::Display for FlagSettings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words: Vec<_> = self.iter().map(|(name, value)| Self::word(name, value)).collect();
        f.write_str(&words.join(" "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_later_value_wins_whatever_its_case() {
        let settings: FlagSettings = "Fast -gui, -fast +x_y".parse().unwrap();
        assert_eq!(settings.to_string(), "-fast -gui +x_y");
    }
}
