//! One version of one package, as its `.cabal` file describes it.

use super::entry::Test;
use super::{Entry, Range, Read, Version};

#[derive(Clone, Debug)]
pub(crate) struct Package {
    pub(crate) name: String,
    pub(crate) version: Version,
    pub(crate) is_local: bool,
    pub(crate) tested_with: Vec<Version>,
    pub(crate) flags: Vec<Flag>,
    /// Without those of a test suite or benchmark on its own library.
    pub(crate) needs: Vec<Need>,
}

#[derive(Clone, Debug)]
pub(crate) struct Flag {
    pub(crate) name: String,
    pub(crate) default: bool,
    pub(crate) is_manual: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Need {
    pub(crate) package: String,
    pub(crate) range: Range,
    pub(crate) entry: Entry,
}

impl Package {
    /// One that comes with the compiler.
    pub(super) fn installed(name: &str, version: Version) -> Self {
        let (tested_with, flags, needs) = Default::default();
        Self { name: name.to_owned(), version, is_local: false, tested_with, flags, needs }
    }

    pub(super) fn read(entries: &[Entry], headings: &[&str], is_local: bool) -> Read<Self> {
        let values = |field: &'static str| entries.iter().filter(move |it| it.field == field);
        let only = |field| values(field).next().map(|it| &*it.text).ok_or(format!("no {field}"));
        let tested = values("tested-with").flat_map(|it| it.text.split("==").skip(1));
        let flags = headings.iter().filter_map(|heading| heading.strip_prefix("flag "));
        let name = only("name")?;
        let package = Self {
            name: name.to_owned(),
            version: Version::read(only("version")?)?,
            is_local,
            tested_with: tested
                .map(|it| Version::read(it.trim_end_matches([' ', '|'])))
                .collect::<Read<_>>()?,
            flags: flags.map(|name| Flag::read(name, entries)).collect(),
            needs: entries.iter().filter_map(Need::of).filter(|it| it.package != name).collect(),
        };
        package
            .declares_flags_of(headings)
            .then_some(package)
            .ok_or("a flag is not declared".into())
    }

    fn declares_flags_of(&self, headings: &[&str]) -> bool {
        let mut used = headings.iter().flat_map(|heading| heading.split("flag(").skip(1));
        used.all(|rest| self.flags.iter().any(|flag| rest.starts_with(&flag.name)))
    }

    pub(super) fn names_os(&self, os: &str) -> bool {
        self.needs.iter().any(|need| names_os(&need.entry, os))
    }
}

pub(super) fn names_os(entry: &Entry, os: &str) -> bool {
    entry.condition.atoms().iter().any(|test| matches!(test, Test::Os(name) if name == os))
}

impl Flag {
    fn read(name: &str, entries: &[Entry]) -> Self {
        let place = [format!("flag {name}")];
        let says = |field: &str, value: &str| {
            entries.iter().any(|it| it.place == place && it.field == field && it.text == value)
        };
        let (default, is_manual) = (!says("default", "False"), says("manual", "True"));
        Self { name: name.to_owned(), default, is_manual }
    }
}

impl Need {
    fn of(entry: &Entry) -> Option<Self> {
        let (package, range) = entry.bound()?;
        Some(Self { package: package.to_owned(), range: range.clone(), entry: entry.clone() })
    }

    /// The field of a project file that turns its component on, unless that is the library.
    pub(crate) fn switch(&self) -> Option<&'static str> {
        match self.entry.place[0].split(' ').next() {
            Some("test-suite") => Some("tests"),
            Some("benchmark") => Some("benchmarks"),
            _ => None,
        }
    }
}
