//! The settings that change no plan, but say how its packages are built.

use std::str::FromStr;

use crate::syntax::{Fault, SyntaxError, parse_option};

/// A level of `optimization`. Parse one from `0`, `1`, `2`, `True` or `False`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Optimization {
    /// `-O0`.
    None,
    /// `-O1`.
    #[default]
    Normal,
    /// `-O2`.
    Maximum,
}

impl FromStr for Optimization {
    type Err = SyntaxError;

    fn from_str(text: &str) -> Result<Self, SyntaxError> {
        parse_option(text, |_, word| match &*word.to_ascii_lowercase() {
            "0" | "false" => Ok(("", Self::None)),
            "1" | "true" => Ok(("", Self::Normal)),
            "2" => Ok(("", Self::Maximum)),
            _ => Err(Fault::new(word, "expected 0, 1 or 2").into()),
        })
    }
}

#[derive(Clone, Debug)]
pub(crate) enum BuildSetting {
    GhcOptions(Vec<String>),
    Optimization(Optimization),
    PerComponent(bool),
}

/// All of them for one package.
#[derive(Clone, Debug, Default)]
pub(crate) struct BuildSettings {
    pub(crate) ghc_options: Vec<String>,
    pub(crate) optimization: Optimization,
    /// Whether `per-component` is off.
    pub(crate) is_whole: bool,
}

impl FromIterator<BuildSetting> for BuildSettings {
    /// The weakest comes first.
    fn from_iter<I: IntoIterator<Item = BuildSetting>>(settings: I) -> Self {
        let mut all = Self::default();
        for setting in settings {
            match setting {
                BuildSetting::GhcOptions(options) => all.ghc_options.extend(options),
                BuildSetting::Optimization(level) => all.optimization = level,
                BuildSetting::PerComponent(is_on) => all.is_whole = !is_on,
            }
        }
        all
    }
}
