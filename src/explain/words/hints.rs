//! Hints in words.

use std::fmt;

use super::phrases::{self, quoted};
use crate::explain::data::Hint;
use crate::repository::Timestamp;

impl fmt::Display for Hint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&match self {
            Self::OtherCompiler(compiler) => format!("There is a solution with {compiler}."),
            Self::LaterCompiler(compiler) => format!("This needs {compiler} or later."),
            Self::OtherSystem(os) => format!("There is a solution on {os}, so the platform is the cause."),
            Self::LaterRelease { package, version } => format!("The later release {package}-{version} has a solution."),
            Self::UpdateIndex => "The index may be old; `cabal update` or `cabalier fetch` refreshes it.".into(),
            Self::IndexEndsEarly { state, .. } => {
                format!("`cabal update` or `cabalier fetch` gets the index up to {}.", Timestamp(*state))
            }
            Self::HiddenByIndexState { state, package, version, is_revision } => format!(
                "The index-state {} hides {}{package}-{version}. A later state gives a solution.",
                Timestamp(*state),
                if *is_revision { "a revision of " } else { "" },
            ),
            Self::Revision { package, version, dependency, range, number, time } => format!(
                "The bound {dependency} {} of {package}-{version} came with revision {number} on {}, \
                 so it may record a real failure.",
                quoted(range),
                Timestamp(*time).day(),
            ),
            Self::FreezeAnew { file, .. } => {
                format!("Delete {file} and freeze anew, or use the compiler that it was made for.")
            }
            Self::UnusedComponent { package, component } => format!(
                "cabal-install solves for the {} of {package} even if nothing uses it.",
                phrases::component(package, component),
            ),
            Self::Misspelt { written, meant } => format!("Did you mean {meant} for {written}?"),
            Self::AssumedSetup { package } => format!(
                "{package} has no `build-type`, so Cabal assumes a setup script. If it has none, \
                 add `build-type: Simple` under its `version`."
            ),
            Self::UnlistedPackage { package, folder } => format!("{package} is in the folder {folder}; add that to `packages` in cabal.project."),
            Self::ToolOutOfRange { package, version } => format!("The installed tool {package}-{version} is outside the range that is asked for."),
            Self::UseIndex => "Only installed packages were considered; an index may offer others.".into(),
            Self::Capped(cap) => cap.to_string(),
            Self::Stopped => "There was no time to finish looking for fixes.".into(),
        })
    }
}
