//! The difference between two texts, in the unified format.

use similar::algorithms::{Capture, Compact, Replace, myers};
use similar::udiff::UnifiedHunkHeader;

use super::prose;

const CONTEXT_LINES: usize = 3;

/// Empty if the texts are the same.
///
/// `similar::TextDiff` does this in one call, but brings every algorithm along: a tenth of the
/// program, which each run would have to map.
pub(super) fn unified([from, to]: [&str; 2], texts: [&str; 2]) -> String {
    let [old, new] = texts.map(|text| Vec::from_iter(text.split_inclusive('\n')));
    let mut changes = Compact::new(Replace::new(Capture::new()), &old, &new);
    let Ok(()) = myers::diff(&mut changes, &old, 0..old.len(), &new, 0..new.len());
    let hunks =
        similar::group_diff_ops(changes.into_inner().into_inner().into_ops(), CONTEXT_LINES);
    let mut text = if hunks.is_empty() { String::new() } else { format!("--- {from}\n+++ {to}\n") };
    for hunk in hunks {
        text += &format!("{}\n", UnifiedHunkHeader::new(&hunk));
        for line in hunk.iter().flat_map(|step| step.iter_changes(&old, &new)) {
            let end = if line.missing_newline() { "\n\\ No newline at end of file\n" } else { "" };
            text += &format!("{}{}{end}", line.tag(), line.value());
        }
    }
    prose::harmless(&text).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn is_the_usual_unified_diff() {
        let long = String::from_iter((0..30).map(|line| format!("{line}\n")));
        let texts = ["", "a\n\nb", "a\n\nb\n", &long, &long.replace("2\n", "two\n")];
        for (old, new) in texts.into_iter().flat_map(|old| texts.map(|new| (old, new))) {
            let usual = similar::TextDiff::from_lines(old, new);
            let usual = usual.unified_diff().header("old", "new").to_string();
            assert_eq!(unified(["old", "new"], [old, new]), usual);
        }
    }
}
