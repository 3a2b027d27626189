//! Installed libraries, as `ghc-pkg` describes them or as a list names them.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::ToolchainError;
use crate::syntax::{Diagnostic, Fault, ReadError, Source, Tally, names};
use crate::version::{Version, split_release};

/// One built library: an entry of a package database, by GHC's name for it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct UnitInfo {
    pub(super) id: String,
    pub(super) package: String,
    pub(super) version: Version,
    /// The name of a sub-library; `None` for the main library.
    pub(super) library: Option<String>,
    pub(super) public: bool,
    pub(super) depends: Vec<String>,
    pub(super) evidence: Evidence,
}

/// How much is known of a unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Evidence {
    /// Everything: `ghc-pkg` described it.
    Registered,
    /// All but its real id.
    BuiltIn,
    /// Its name and version alone.
    Listed,
}

impl UnitInfo {
    /// A main library whose real id is not known.
    pub(super) fn assumed(package: &str, version: Version, evidence: Evidence) -> Self {
        let (id, package) = (format!("{package}-{version}"), package.to_owned());
        Self { id, package, version, library: None, public: true, depends: Vec::new(), evidence }
    }
}

/// The units of either kind of text. Only a dump starts with a field.
pub(super) fn of_dump_or_list(source: &Source) -> Result<Vec<UnitInfo>, Diagnostic> {
    let mut lines = source.text().lines().map(uncommented);
    match lines.find(|line| !line.trim().is_empty()) {
        Some(line) if line.contains(':') => source.parse(of_dump),
        _ => source.parse(of_list),
    }
}

/// A line of a list, up to a `#` or `--`.
pub(super) fn uncommented(line: &str) -> &str {
    let line = line.split_once('#').map_or(line, |(before, _)| before);
    line.split_once("--").map_or(line, |(before, _)| before)
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split([' ', '\t', '\n', ',', '"']).filter(|word| !word.is_empty())
}

/// An error about `part`, which is not `expected`.
pub(super) fn unexpected<'a>(part: &'a str, expected: &str) -> Fault<'a> {
    Fault::new(part, format!("expected {expected}"))
}

fn of_list(text: &str) -> Result<Vec<UnitInfo>, Fault<'_>> {
    let tally = Tally::default();
    let unit = |word| match split_release(word) {
        Some((name, version)) if names::is_package(name) => {
            tally.add(word, 1).map(|()| UnitInfo::assumed(name, version, Evidence::Listed))
        }
        _ => Err(Fault::expected(word, "a name and a version, such as base-4.18.2.0").into()),
    };
    text.lines().map(uncommented).flat_map(words).map(unit).collect()
}

/// The units of the `.conf` files in `folder`.
pub(super) fn of_database(folder: &Path) -> Result<Vec<UnitInfo>, ToolchainError> {
    let entries = std::fs::read_dir(folder).map_err(ReadError::at(folder))?;
    let paths: Result<Vec<_>, _> = entries.map(|entry| entry.map(|entry| entry.path())).collect();
    let mut paths = paths.map_err(ReadError::at(folder))?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "conf"));
    paths.sort();
    let mut units = Vec::new();
    for path in paths {
        units.extend(Source::read(path)?.parse(of_dump)?);
    }
    Ok(units)
}

/// The units of records with `---` lines between them.
pub(super) fn of_dump(text: &str) -> Result<Vec<UnitInfo>, Fault<'_>> {
    let (mut units, tally) = (Vec::new(), Tally::default());
    let mut record = Vec::new();
    for entry in entries(text).chain(["---"]) {
        let line = entry.lines().next().unwrap_or(entry).trim_ascii();
        if line == "---" && !record.is_empty() {
            units.push(Record { fields: &record }.unit(&tally)?);
            record.clear();
        } else if !line.is_empty() && !line.starts_with('#') && !line.starts_with("--") {
            let colon = line.contains(':').then(|| entry.split_once(':')).flatten();
            let (name, value) = colon.ok_or_else(|| unexpected(line, "`field: value`"))?;
            record.push((name.trim_ascii(), value.trim_ascii()));
        }
    }
    Ok(units)
}

/// Each line that starts at the margin, with the indented and empty lines after it.
///
/// Most of a dump is lists of modules, which this skips far faster than the layout parser.
fn entries(text: &str) -> impl Iterator<Item = &str> {
    let text = text.trim_ascii_start();
    let at_margin =
        |&at: &usize| !matches!(text.as_bytes().get(at + 1), Some(b' ' | b'\t' | b'\n'));
    let ends = memchr::memchr_iter(b'\n', text.as_bytes()).filter(at_margin).map(|at| at + 1);
    ends.chain([text.len()]).scan(0, |start, end| Some(&text[std::mem::replace(start, end)..end]))
}

/// The fields of one unit; there is at least one.
struct Record<'r, 'a> {
    fields: &'r [(&'a str, &'a str)],
}

impl<'a> Record<'_, 'a> {
    fn get(&self, name: &str) -> Option<&'a str> {
        let field = self.fields.iter().find(|(written, _)| written.eq_ignore_ascii_case(name));
        field.map(|(_, value)| value.trim_matches('"')).filter(|value| !value.is_empty())
    }

    fn required(&self, name: &str) -> Result<&'a str, Fault<'a>> {
        let message = || format!("this package has no `{name}` field");
        self.get(name).ok_or_else(|| Fault::new(self.fields[0].0, message()))
    }

    /// The package, and the sub-library if this is one.
    fn names(&self) -> Result<(&'a str, Option<&'a str>), Fault<'a>> {
        let name = self.required("name")?;
        let encoded = name.strip_prefix("z-").and_then(|rest| rest.split_once("-z-"));
        let package = self.get("package-name").or(encoded.map(|(package, _)| package));
        let package = package.unwrap_or(name);
        if !names::is_package(package) {
            return Err(unexpected(package, "a package name"));
        }
        Ok((package, self.get("lib-name").or(encoded.map(|(_, library)| library))))
    }

    fn unit(&self, tally: &Tally) -> Result<UnitInfo, Fault<'a>> {
        let (package, library) = self.names()?;
        let written = self.required("version")?;
        let version = written.parse().map_err(|_| unexpected(written, "a version"))?;
        let visible = self.get("visibility").is_some_and(|v| v.eq_ignore_ascii_case("public"));
        let assumed_id = || format!("{}-{written}", self.get("name").unwrap_or(package));
        let depends = words(self.get("depends").unwrap_or(""));
        let depends = depends.map(|id| tally.add(id, 1).map(|()| id.to_owned()));
        tally.add(package, 1)?;
        Ok(UnitInfo {
            id: self.get("id").map_or_else(assumed_id, str::to_owned),
            package: package.to_owned(),
            version,
            library: library.map(str::to_owned),
            public: library.is_none() || visible,
            depends: depends.collect::<Result<_, _>>()?,
            evidence: Evidence::Registered,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Vec<UnitInfo>, String> {
        of_dump_or_list(&Source::new("db", text)).map_err(|error| error.to_string())
    }

    #[test]
    fn a_description_cannot_pose_as_fields() {
        let dump = "Name: a\ndescription:\n    id: no\n\n    ---\n\
                    version: 1\ndepends:\n  b-1\n  c-2\n\
                    ---\nname: z-a-z-inner\nversion: 1\nid: a-1-inner";
        let units = read(dump).unwrap();
        assert_eq!((&*units[0].id, units[0].depends.join(" ")), ("a-1", "b-1 c-2".into()));
        assert_eq!((&*units[1].package, units[1].library.as_deref()), ("a", Some("inner")));
        assert!(units[0].public && !units[1].public);
    }

    #[test]
    fn a_list_may_have_comments() {
        let units = read("# from: here\na-1.0 utf8-string-2 -- two\n\nc-3#three").unwrap();
        let ids: Vec<_> = units.iter().map(|unit| &unit.id).collect();
        assert_eq!(ids, ["a-1.0", "utf8-string-2", "c-3"]);
    }

    #[test]
    fn errors_name_their_place() {
        for (text, expected) in [
            (
                "a-1\nb-1 base",
                "db:2:5: expected a name and a version, such as base-4.18.2.0, found `base`",
            ),
            ("a-1\n<<<<<<< HEAD", "db:2:1: unresolved merge conflict"),
            ("name: a\nversion: one", "db:2:10: expected a version"),
            ("name: a\nversion: 1\n---\nid: b", "db:4:1: this package has no `name` field"),
            ("name: a\nversion 1\n  x: y", "db:2:1: expected `field: value`"),
        ] {
            assert_eq!(read(text).unwrap_err(), expected);
        }
    }
}
