//! The dependencies of a component with kept conditionals, as flat lists with a condition each.

use indexmap::IndexMap;

use super::flatten::combine_dependencies;
use super::keep::polish;
use crate::description::simplify::{Simplifier, joined, negated};
use crate::description::table::{self, FieldId};
use crate::description::{Block, Fields};
use crate::syntax::Condition;

pub(crate) const DEPENDENCY_FIELDS: [FieldId; 4] =
    [table::BUILD_DEPENDS, table::BUILD_TOOL_DEPENDS, table::BUILD_TOOLS, table::PKGCONFIG_DEPENDS];

/// Takes the dependency fields out of `body`. Each condition comes once, as text; `None` is always.
pub(crate) fn take_dependencies<'a>(body: &mut Block<'a>) -> IndexMap<Option<String>, Fields<'a>> {
    let mut guarded = IndexMap::new();
    take(body, Condition::Literal(true), &Simplifier::new(), &mut guarded);
    guarded.values_mut().for_each(combine_dependencies);
    polish(body);
    guarded
}

fn take<'a>(
    block: &mut Block<'a>,
    path: Condition<'a>,
    simplifier: &Simplifier,
    into: &mut IndexMap<Option<String>, Fields<'a>>,
) {
    let always = Condition::Literal(true);
    let own = Fields::written(
        DEPENDENCY_FIELDS.iter().filter_map(|&id| block.fields.remove(id)).collect(),
    );
    if !own.is_empty() {
        let condition =
            Some(simplifier.simplified(path.clone(), &always)).filter(|it| *it != always);
        let known = into.entry(condition.map(|it| it.to_string())).or_default();
        *known = Fields::merged([std::mem::take(known), own]);
    }
    for conditional in &mut block.conditionals {
        let [holds, fails] =
            [conditional.condition.clone(), negated(conditional.condition.clone())];
        take(&mut conditional.then, joined(true, [path.clone(), holds]), simplifier, into);
        take(&mut conditional.otherwise, joined(true, [path.clone(), fails]), simplifier, into);
    }
}
