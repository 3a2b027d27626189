//! The globs of `packages`: `*` within a name, `**` for any number of folders, and `{a,b}`.

use std::path::{Component, Path, PathBuf};

use glob::{MatchOptions, Pattern};

const MAX_LENGTH: usize = 4096;
const MAX_ALTERNATIVES: usize = 1000;
/// How many paths the globs of one project may look at.
const MAX_VISITS: usize = 200_000;

/// Matches globs against the files under one folder.
pub(super) struct Globber<'a> {
    root: &'a Path,
    visits: usize,
}

impl<'a> Globber<'a> {
    pub(super) fn new(root: &'a Path) -> Self {
        Self { root, visits: 0 }
    }

    /// The paths that match: alternatives in the order written, and wildcards in order of name.
    pub(super) fn matches(&mut self, glob: &str) -> Result<Vec<PathBuf>, String> {
        if glob.len() > MAX_LENGTH {
            return Err(format!("this is longer than the limit of {MAX_LENGTH} bytes"));
        }
        let mut found = Vec::new();
        for alternative in alternatives(glob)? {
            let fits = |path: &PathBuf| {
                if alternative.ends_with('/') { path.is_dir() } else { path.exists() }
            };
            found.extend(self.walk(&alternative)?.into_iter().filter(fits));
        }
        Ok(found)
    }

    fn walk(&mut self, glob: &str) -> Result<Vec<PathBuf>, String> {
        let in_home =
            glob.strip_prefix("~/").and_then(|rest| Some((etcetera::home_dir().ok()?, rest)));
        let (start, glob) = in_home.unwrap_or_else(|| (self.root.to_owned(), glob));
        // An empty path would not count as a folder.
        let mut paths = vec![Path::new(".").join(start)];
        self.visit(1)?;
        let mut parts = Path::new(glob).components().peekable();
        while let Some(component) = parts.next() {
            match wildcard(component) {
                _ if component.as_os_str() == "**" && parts.peek().is_some() => {
                    paths = self.with_descendants(paths)?
                }
                Some(pattern) => paths = self.children(&paths, &pattern)?,
                None => paths.iter_mut().for_each(|path| path.push(component)),
            }
            self.visit(paths.len())?;
        }
        Ok(paths)
    }

    fn children(&mut self, folders: &[PathBuf], pattern: &Pattern) -> Result<Vec<PathBuf>, String> {
        let options = MatchOptions { require_literal_leading_dot: true, ..MatchOptions::new() };
        let mut children = Vec::new();
        for entry in folders.iter().filter_map(|folder| folder.read_dir().ok()).flatten().flatten()
        {
            self.visit(1)?;
            if pattern.matches_with(&entry.file_name().to_string_lossy(), options) {
                children.push(entry.path());
            }
        }
        children.sort();
        Ok(children)
    }

    /// The folders and all below them. Links are not followed, as they can lead in circles.
    fn with_descendants(&mut self, mut folders: Vec<PathBuf>) -> Result<Vec<PathBuf>, String> {
        let (any, mut done) = (Pattern::new("*").unwrap_or_default(), 0);
        while done < folders.len() {
            let children = self.children(&folders[done..], &any)?;
            done = folders.len();
            folders.extend(children.into_iter().filter(|path| path.is_dir() && !path.is_symlink()));
        }
        folders.sort();
        Ok(folders)
    }

    fn visit(&mut self, paths: usize) -> Result<(), String> {
        self.visits += paths;
        if self.visits > MAX_VISITS {
            return Err(format!("the project's globs go through more than {MAX_VISITS} paths"));
        }
        Ok(())
    }
}

/// The pattern for a name with a `*` in it. Nothing else is special, and there `**` is one `*`.
fn wildcard(component: Component<'_>) -> Option<Pattern> {
    let name = component.as_os_str().to_str().filter(|name| name.contains('*'))?;
    let mut pattern = String::new();
    for (index, literal) in name.split('*').enumerate() {
        if index > 0 && !pattern.ends_with('*') {
            pattern.push('*');
        }
        pattern += &Pattern::escape(literal);
    }
    Pattern::new(&pattern).ok()
}

/// The globs without braces that `glob` stands for.
fn alternatives(glob: &str) -> Result<Vec<String>, String> {
    let (mut pending, mut done) = (vec![glob.to_owned()], Vec::new());
    // Each step finishes a glob or opens a group, and a group may have a single choice.
    for _ in 0..2 * MAX_ALTERNATIVES {
        let Some(glob) = pending.pop() else { return Ok(done) };
        match glob.split_once('{') {
            None => done.push(glob),
            Some((before, rest)) => {
                let (choices, after) = group(rest).ok_or("a `{` here is never closed")?;
                pending.extend(choices.iter().rev().map(|choice| [before, choice, after].concat()));
            }
        }
        if done.len() + pending.len() > MAX_ALTERNATIVES {
            break;
        }
    }
    Err(format!("this glob has more than {MAX_ALTERNATIVES} alternatives"))
}

/// From after a `{`: the choices up to its `}`, and what follows that.
fn group(text: &str) -> Option<(Vec<&str>, &str)> {
    let (mut choices, mut start, mut depth) = (Vec::new(), 0, 0);
    for (at, character) in text.char_indices() {
        match (character, depth) {
            (',' | '}', 0) => {
                choices.push(&text[start..at]);
                start = at + 1;
                if character == '}' {
                    return Some((choices, &text[start..]));
                }
            }
            ('{', _) => depth += 1,
            ('}', _) => depth -= 1,
            _ => {}
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::project::fixture::Fixture;

    #[test]
    fn groups_nest_and_keep_their_order() {
        assert_eq!(alternatives("{b,a{,x}}/{1,2}").unwrap().join(" "), "b/1 b/2 a/1 a/2 ax/1 ax/2");
        assert!(alternatives("{a,b").is_err());
        assert!(alternatives(&"{a,b}".repeat(100)).unwrap_err().contains("1000 alternatives"));
    }

    #[test]
    fn only_a_star_is_special() {
        let fixture =
            Fixture::new().with("[a]1/x", "").with("a2/x", "").with(".b/x", "").with("f", "");
        let root = fixture.path("");
        let matches = |glob| fixture.relative(&Globber::new(&root).matches(glob).unwrap());
        assert_eq!(matches("*/"), ["[a]1", "a2"]);
        assert_eq!(matches("[a]**/x"), ["[a]1/x"]);
    }

    #[test]
    fn two_stars_stand_for_any_number_of_folders() {
        let fixture =
            Fixture::new().with("x", "").with("a/b/x", "").with("a/x", "").with(".c/x", "");
        let found = Globber::new(&fixture.path("")).matches("**/x").unwrap();
        assert_eq!(fixture.relative(&found), ["x", "a/x", "a/b/x"]);
    }

    #[test]
    fn wildcards_cannot_multiply_without_end() {
        let fixture = (0..9).fold(Fixture::new(), |it, index| it.with(&format!("{index}/x"), ""));
        let error = Globber::new(&fixture.path("")).matches(&"*/../".repeat(30)).unwrap_err();
        assert!(error.contains("more than 200000 paths"));
    }
}
