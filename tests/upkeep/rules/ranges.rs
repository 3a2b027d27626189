//! A new range is as a person would write it.

use super::Change;
use crate::harness::{Checked, require};

pub(super) fn are_as_a_person_writes(change: &Change<'_>) -> Checked {
    let (Change::Rewritten(_, new) | Change::Added(new)) = change else { return Ok(()) };
    let Some((_, range)) = new.bound() else { return Ok(()) };
    let is_lean = !range.has_needless_alternative();
    require!(is_lean, "a range has no empty or repeated alternative", "{change}");
    let is_still_a_set = !change.entry().text.contains('{') || !new.text.contains("||");
    require!(is_still_a_set, "a set of versions gets no ||", "{change}");
    Ok(())
}
