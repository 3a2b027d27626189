//! The single things that a file says, each with its meaning and its place.

use std::ops::RangeInclusive;

use super::formula::Formula;
use super::{Configuration, Document, Field, Range, Read};
use crate::FREEZE;

/// An item of a field, or one of the flags in a constraint.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub(crate) file: String,
    pub(crate) place: Vec<String>,
    pub(crate) field: String,
    pub(crate) text: String,
    pub(crate) lines: RangeInclusive<usize>,
    pub(crate) meaning: Meaning,
    /// That of all the conditionals around it.
    pub(super) condition: Formula<Test>,
}

#[derive(Clone, Debug)]
pub(crate) enum Meaning {
    Dependency(String, Range),
    Constraint(String, Range),
    /// Without a package, it is for all the local ones.
    Flag {
        package: Option<String>,
        flag: String,
        value: bool,
    },
    /// Either name may be `*`, and the user's may end in a version.
    Relaxation {
        user: String,
        used: String,
    },
    Other,
}

#[derive(Clone, Debug)]
pub(super) enum Test {
    Os(String),
    Arch(String),
    Ghc(Range),
    Flag(String),
}

impl Entry {
    pub(super) fn all_of(file: &str, document: &Document) -> Read<Vec<Self>> {
        let mut entries = Vec::new();
        for field in &document.fields {
            let condition = condition(&field.place)?;
            for item in &field.items {
                entries.extend(meanings(field, &item.text)?.into_iter().map(|(text, meaning)| {
                    Self {
                        file: file.to_owned(),
                        place: field.place.clone(),
                        field: field.name.clone(),
                        text,
                        lines: item.lines.clone(),
                        meaning,
                        condition: condition.clone(),
                    }
                }));
            }
        }
        Ok(entries)
    }

    /// Whether it counts on a host, given the flags of the package that it is in.
    pub(super) fn holds(&self, host: &Configuration, is_on: &impl Fn(&str) -> bool) -> bool {
        self.condition.holds(&|test| match test {
            Test::Os(os) => os == host.os,
            Test::Arch(arch) => arch == "x86_64",
            Test::Ghc(range) => range.admits(&host.ghc),
            Test::Flag(flag) => is_on(flag),
        })
    }

    /// The same for an entry of a project file, where no condition is about a flag.
    pub(crate) fn holds_on(&self, host: &Configuration) -> bool {
        self.holds(host, &|_| false)
    }

    pub(crate) fn is_pin(&self) -> bool {
        let is_exact = match &self.meaning {
            Meaning::Constraint(_, range) => range.pinned().is_some(),
            meaning => matches!(meaning, Meaning::Flag { .. }),
        };
        is_exact && self.file == FREEZE && self.field == "constraints"
    }

    /// The package that a dependency or a constraint is on, and its range.
    pub(crate) fn bound(&self) -> Option<(&str, &Range)> {
        match &self.meaning {
            Meaning::Dependency(name, range) | Meaning::Constraint(name, range) => {
                Some((name, range))
            }
            _ => None,
        }
    }

    /// What it is about, which stays when its range or its value is changed.
    pub(crate) fn subject(&self) -> String {
        match &self.meaning {
            Meaning::Constraint(package, _) if self.is_pin() => format!("{package} =="),
            Meaning::Dependency(package, _) | Meaning::Constraint(package, _) => package.clone(),
            Meaning::Flag { package, flag, .. } => format!("{package:?} {flag}"),
            _ => self.text.clone(),
        }
    }
}

impl std::fmt::Display for Entry {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "`{}` at {}:{}", self.text, self.file, self.lines.start() + 1)
    }
}

fn condition(place: &[String]) -> Read<Formula<Test>> {
    let conditions = place.iter().filter_map(|heading| heading.strip_prefix("if "));
    conditions.map(|text| Formula::read(text, test)).collect::<Read<_>>().map(Formula::All)
}

fn test(text: &str) -> Read<Formula<Test>> {
    Ok(Formula::Atom(match text.strip_suffix(')').and_then(|call| call.split_once('(')) {
        Some(("os", name)) => Test::Os(name.to_owned()),
        Some(("arch", name)) => Test::Arch(name.to_owned()),
        Some(("flag", name)) => Test::Flag(name.to_owned()),
        Some(("impl", compiler)) => Test::Ghc(Range::read(compiler.trim_start_matches("ghc"))?),
        _ => return Err(format!("{text:?} is no condition")),
    }))
}

fn meanings(field: &Field, text: &str) -> Read<Vec<(String, Meaning)>> {
    let unscoped = text.trim_start_matches("any.");
    let rest = unscoped.trim_start_matches(|it: char| it.is_alphanumeric() || it == '-');
    let (name, rest) = (&unscoped[..unscoped.len() - rest.len()], rest.trim());
    let meaning = match &*field.name {
        "build-depends" => Meaning::Dependency(name.to_owned(), Range::read(rest)?),
        "constraints" if rest.starts_with(['+', '-']) => {
            let each = |word| (format!("{name} {word}"), flag(Some(name), word));
            return Ok(rest.split_whitespace().map(each).collect());
        }
        "constraints" => Meaning::Constraint(name.to_owned(), Range::read(rest)?),
        "flags" => flag(field.place.iter().find_map(|it| it.strip_prefix("package ")), text),
        "allow-newer" | "allow-older" => {
            let (user, used) = text.split_once(':').unwrap_or(("*", text));
            Meaning::Relaxation { user: user.to_owned(), used: used.to_owned() }
        }
        _ => Meaning::Other,
    };
    Ok(vec![(text.to_owned(), meaning)])
}

fn flag(package: Option<&str>, word: &str) -> Meaning {
    let flag = word.trim_start_matches(['+', '-']).to_owned();
    Meaning::Flag { package: package.map(String::from), flag, value: !word.starts_with('-') }
}
