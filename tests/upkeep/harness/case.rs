//! One project that a property is tried on.

use std::cell::RefCell;

use super::Sandbox;
use crate::Files;
use crate::cases::{Dice, Sketch};
use crate::oracle::Project;

pub(crate) struct Case {
    pub(crate) files: Files,
    pub(crate) project: Project,
    /// For a property's own choices, such as options. They stay the same while the case shrinks.
    pub(crate) dice: Dice,
    /// The commands that were run, and what they said and did.
    pub(super) log: RefCell<String>,
}

impl Case {
    /// `None` if shrinking has cut too much, such as the declaration of a flag that is in use.
    pub(super) fn new(sketch: &Sketch, dice: Dice) -> Option<Self> {
        let files = sketch.files();
        Some(Self { project: Project::read(&files).ok()?, files, dice, log: RefCell::default() })
    }

    pub(crate) fn saved(&self) -> Sandbox<'_> {
        Sandbox::new(self, &self.files)
    }

    pub(super) fn note(&self, text: &str) {
        *self.log.borrow_mut() += text;
    }
}

/// The files one after another, with what cannot be seen spelt out. Releases that say nothing but
/// their name are left out.
pub(super) fn listing<'f>(files: impl IntoIterator<Item = (&'f String, &'f String)>) -> String {
    let mut listing = String::new();
    for (path, text) in files {
        let text = match path.starts_with("repo/") {
            true => text.splitn(4, '\n').last().unwrap_or_default().to_owned(),
            false => text.replace('\r', "<CR>").replace('\u{feff}', "<BOM>"),
        };
        if text != "library\n" {
            let end = if text.is_empty() || text.ends_with('\n') { "" } else { "<no line end>\n" };
            listing += &format!("==> {path} <==\n{text}{end}");
        }
    }
    listing
}
