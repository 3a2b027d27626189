//! All the files of a case, read.

use std::collections::BTreeMap;

use super::{Document, Entry, Package, Read};
use crate::{FREEZE, Files, LOCAL, PROJECT, SHARED};

#[derive(Clone, Default)]
pub(crate) struct Project {
    /// The user's files, by their path.
    pub(crate) documents: BTreeMap<String, Document>,
    /// What those say.
    pub(crate) entries: Vec<Entry>,
    /// The local packages and the releases. Each stands before those that it needs.
    pub(crate) packages: Vec<Package>,
    /// What the project files say. Of two values for one flag, the later counts.
    pub(crate) settings: Vec<Entry>,
}

impl Project {
    pub(crate) fn read(files: &Files) -> Read<Self> {
        let mut project = Self::default();
        for (path, text) in files.iter().filter(|(path, _)| !path.ends_with(".git")) {
            project.add(path, text).map_err(|error| format!("{path}: {error}"))?;
        }
        let imports = project.entries.iter().any(|entry| entry.field == "import");
        for path in [SHARED, PROJECT, FREEZE, LOCAL].into_iter().skip(usize::from(!imports)) {
            project.settings.extend(project.entries.iter().filter(|it| it.file == path).cloned());
        }
        project.settings.sort_by_key(precedence);
        if project.locals().next().is_none() { Err("no packages".to_owned()) } else { Ok(project) }
    }

    fn add(&mut self, path: &str, text: &str) -> Read<()> {
        let (document, is_users) = (Document::read(text)?, !path.starts_with("repo/"));
        let entries = Entry::all_of(path, &document)?;
        if path.ends_with(".cabal") {
            let headings = document.sections.iter().map(|(_, place)| &*place[place.len() - 1]);
            self.packages.push(Package::read(&entries, &Vec::from_iter(headings), is_users)?);
        }
        if is_users {
            self.entries.extend(entries);
            self.documents.insert(path.to_owned(), document);
        }
        Ok(())
    }

    pub(crate) fn locals(&self) -> impl Iterator<Item = &Package> {
        self.packages.iter().filter(|package| package.is_local)
    }

    pub(crate) fn is_local(&self, name: &str) -> bool {
        self.locals().any(|package| package.name == name)
    }

    /// The same, if the project files did not say what `goes` holds for.
    pub(crate) fn without(&self, goes: impl Fn(&Entry) -> bool) -> Self {
        let mut project = self.clone();
        project.settings.retain(|entry| !goes(entry));
        project
    }

    /// The same, if `user` had no upper bound on `used`.
    pub(crate) fn widened(&self, user: &str, used: &str) -> Self {
        self.relaxed(&format!("allow-newer: {user}:{used}"))
    }

    /// The same with these further lines in `cabal.project`.
    pub(crate) fn relaxed(&self, lines: &str) -> Self {
        let line = Document::read(lines).unwrap();
        let mut project = self.clone();
        project.settings.extend(Entry::all_of(PROJECT, &line).unwrap());
        project
    }
}

/// `package NAME` outranks the top-level `flags`, and those outrank `constraints`. Among equals,
/// what is under a condition outranks what is not.
fn precedence(entry: &Entry) -> [bool; 3] {
    let is_under = |word| entry.place.iter().any(|heading| heading.starts_with(word));
    [is_under("package "), entry.field == "flags", is_under("if ")]
}
