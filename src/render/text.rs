//! Plans and constraints as plain lines.

use crate::lower::encode::Lowered;
use crate::plan::{Entry, Plan};

/// One line per entry in build order, with the flags that are off their default.
pub fn plan(plan: &Plan) -> String {
    let (installed, built): (Vec<_>, Vec<_>) =
        plan.entries.iter().partition(|entry| entry.unit.is_some());
    installed.into_iter().chain(built).map(line).collect()
}

fn line(entry: &Entry) -> String {
    let flags = if entry.changed_flags.is_empty() {
        String::new()
    } else {
        format!(" {}", entry.changed_flags)
    };
    let remark = match entry {
        Entry { unit: Some(_), .. } => " (installed)",
        Entry { is_target: true, .. } => " (target)",
        Entry { is_top_level: false, .. } => " (for a build tool or setup script)",
        _ => "",
    };
    format!("{}-{}{flags}{remark}\n", entry.name, entry.version)
}

/// Each package's candidates, and then each constraint as an implication of atomic comparisons.
pub fn constraints(lowered: &Lowered) -> String {
    let domains =
        lowered.variables.iter().filter_map(|domain| Some((&domain.name, domain.values.as_ref()?)));
    let domains = domains.map(|(name, values)| format!("{name} in {{{}}}\n", values.join(", ")));
    let rules = lowered.incompatibilities.iter().map(|each| format!("{}\n", each.text));
    domains.chain(["\n".to_owned()]).chain(rules).collect()
}
