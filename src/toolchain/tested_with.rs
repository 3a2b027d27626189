//! The built-in compilers that stand for a package's `tested-with`.

use std::collections::BTreeSet;

use super::builtin;
use crate::description::{Compiler, Description, table};
use crate::version::{Intervals, Operator, Range, Version, VersionRange};

/// What a `tested-with` field names.
#[derive(Default)]
pub(crate) struct TestedWith {
    /// The last built-in release of each series.
    pub(crate) builtin: BTreeSet<Compiler>,
    /// The entries that name no built-in compiler, as they are written.
    pub(crate) unknown: Vec<String>,
    /// The ranges that name some, but start before the oldest, such as `GHC >=7.10`.
    pub(crate) partly_unknown: Vec<String>,
}

impl TestedWith {
    pub(crate) fn of(description: &Description<'_>) -> Self {
        let (mut tested, known) = (Self::default(), builtin::compilers());
        for entry in description.fields.dependencies(table::TESTED_WITH) {
            for range in entry.range.alternatives() {
                tested.add(entry.package, range, &known);
            }
        }
        tested
    }

    fn add(&mut self, name: &str, range: &VersionRange, known: &[Compiler]) {
        // Authors write `==9.4` for the series.
        let meant = range.map(&|operator, version| match operator {
            Operator::Equal if version.parts().len() < 3 => {
                Range::compared(Operator::Wildcard, version)
            }
            _ => Range::compared(operator, version),
        });
        let is_meant = |compiler: &&Compiler| {
            compiler.name().eq_ignore_ascii_case(name) && meant.contains(compiler.version())
        };
        let series = last_of_each_series(known.iter().filter(is_meant).cloned().collect());
        let start = Intervals::of(&meant).bounds().next().map(|(start, _)| start.clone());
        let oldest = known.first().map(|oldest| oldest.version().series());
        if series.is_empty() {
            self.unknown.push(format!("{name} {range}"));
        } else if start < oldest && start > Some(Version::new([0])) {
            self.partly_unknown.push(format!("{name} {range}"));
        }
        self.builtin.extend(series);
    }

    /// Whether it names the series of `compiler`.
    pub(crate) fn has_series_of(&self, compiler: &Compiler) -> bool {
        self.builtin.iter().any(|own| own.version().series() == compiler.version().series())
    }
}

/// From ascending compilers, the last of each series such as 9.4, newest first.
pub(crate) fn last_of_each_series(mut compilers: Vec<Compiler>) -> Vec<Compiler> {
    compilers.reverse();
    compilers.dedup_by(|a, b| a.version().parts().get(..2) == b.version().parts().get(..2));
    compilers
}
