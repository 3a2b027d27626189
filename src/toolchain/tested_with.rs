//! The built-in compilers that stand for a package's `tested-with`.

use std::collections::BTreeSet;

use super::builtin;
use crate::description::{Compiler, Description, table};
use crate::version::{Operator, Range, VersionRange};

pub(super) fn compilers(description: &Description<'_>) -> (Vec<Compiler>, Vec<String>) {
    let (mut found, mut unknown) = (BTreeSet::new(), Vec::new());
    let known = builtin::compilers();
    for entry in description.fields.dependencies(table::TESTED_WITH) {
        for range in alternatives(&entry.range) {
            // Authors write `==9.4` for the series.
            let meant = range.map(&|operator, version| match operator {
                Operator::Equal if version.parts().len() < 3 => {
                    Range::Compare(Operator::Wildcard, version.clone())
                }
                _ => Range::Compare(operator, version.clone()),
            });
            let is_meant = |c: &&Compiler| {
                c.name().eq_ignore_ascii_case(entry.package) && meant.contains(c.version())
            };
            let series = last_of_each_series(known.iter().filter(is_meant).cloned().collect());
            unknown.extend(series.is_empty().then(|| format!("{} {range}", entry.package)));
            found.extend(series);
        }
    }
    (found.into_iter().collect(), unknown)
}

fn alternatives(range: &VersionRange) -> &[VersionRange] {
    if let Range::Or(parts) = range { parts } else { std::slice::from_ref(range) }
}

/// From ascending compilers, the last of each series such as 9.4, newest first.
pub(crate) fn last_of_each_series(mut compilers: Vec<Compiler>) -> Vec<Compiler> {
    compilers.reverse();
    compilers.dedup_by(|a, b| a.version().parts().get(..2) == b.version().parts().get(..2));
    compilers
}
