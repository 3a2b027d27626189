//! A Haskell script whose comments say what it needs, as `cabal run` takes it.
//!
//! ```haskell
//! {- cabal:
//! build-depends: base, text
//! -}
//! {- project:
//! constraints: text <2.1
//! -}
//! ```

use std::path::Path;

use super::ProjectError;
use crate::syntax::{Source, SpecVersion};

pub(crate) struct Script {
    /// A package with one executable, whose fields are those of the `cabal` block.
    pub(crate) description: Source,
    /// The `project` block.
    pub(crate) project: Option<Source>,
}

impl Script {
    /// `None` if the file has no `cabal` block, or is a description. A stream is not read.
    pub(crate) fn at(path: &Path) -> Result<Option<Self>, ProjectError> {
        if !path.is_file() || path.extension().is_some_and(|it| it.eq_ignore_ascii_case("cabal")) {
            return Ok(None);
        }
        let source = Source::read(path)?;
        let Some(fields) = block(&source, "{- cabal:")? else { return Ok(None) };
        // This is the name that cabal-install gives to the package.
        let heading = format!(
            "cabal-version: {}\nname: fake-package\nversion: 0\nexecutable script {{\n",
            SpecVersion::LATEST
        );
        let has_main = fields.lines().any(|line| line.trim_start().starts_with("main-is"));
        let main = if has_main { "" } else { "main-is: Main.hs\n" };
        let description =
            Source::of_script(source.name(), &heading, &format!("{fields}{main}}}\n"));
        let project = block(&source, "{- project:")?.map(|text| Source::new(source.name(), text));
        Ok(Some(Self { description, project }))
    }
}

/// The lines between `start` and `-}`, after as many empty ones as keep their numbers the same.
fn block(source: &Source, start: &str) -> Result<Option<String>, ProjectError> {
    let lines = Vec::from_iter(source.text().lines().map(str::trim_end));
    let Some(first) = lines.iter().position(|line| *line == start) else { return Ok(None) };
    let inside = &lines[first + 1..];
    let unclosed = || source.diagnose(lines[first], "this block needs a line `-}` at its end");
    let length = inside.iter().position(|line| *line == "-}").ok_or_else(unclosed)?;
    Ok(Some("\n".repeat(first + 1) + &inside[..length].join("\n") + "\n"))
}
