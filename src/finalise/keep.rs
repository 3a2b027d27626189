//! Folds some kinds of condition and leaves the others standing.
//!
//! The law: finalising the result for any values of the kept kinds gives what finalising the
//! original does. Lists add up in the order of their blocks, so that order must survive too.

use std::collections::BTreeMap;
use std::str::FromStr;

use super::flatten::tidy;
use crate::description::simplify::{Simplifier, folded, joined, negated};
use crate::description::table::{self, FieldId, Merge};
use crate::description::{Block, Component, Conditional, Description, Field, Fields};
use crate::request::FlagSettings;
use crate::syntax::{Condition, Fault, SyntaxError, parse_option};
use crate::toolchain::Toolchain;

/// The kinds of condition to leave standing. Parse one from a list such as `os,arch,impl,flags`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Keep {
    /// `os(…)`
    pub os: bool,
    /// `arch(…)`
    pub arch: bool,
    /// `impl(…)`
    pub compiler: bool,
    /// `flag(…)`, except for a flag that the request sets.
    pub flags: bool,
}

impl FromStr for Keep {
    type Err = SyntaxError;

    fn from_str(text: &str) -> Result<Self, SyntaxError> {
        parse_option(text, |_, list| {
            let mut keep = Self::default();
            for kind in list.split(',').map(str::trim) {
                *match kind {
                    "os" => &mut keep.os,
                    "arch" => &mut keep.arch,
                    "impl" => &mut keep.compiler,
                    "flags" | "flag" => &mut keep.flags,
                    _ => return Err(Fault::new(kind, "expected os, arch, impl or flags").into()),
                } = true;
            }
            Ok(("", keep))
        })
    }
}

pub(super) struct Folder<'f> {
    pub(super) keep: Keep,
    /// The flags to fold, with their values.
    pub(super) flags: &'f FlagSettings,
    pub(super) toolchain: &'f Toolchain,
    pub(super) simplifier: Simplifier,
}

impl Folder<'_> {
    pub(super) fn description<'a>(&self, generic: &Description<'a>) -> Description<'a> {
        let mut description = generic
            .with_components(generic.components.iter().map(|it| self.component(it)).collect());
        for flag in &mut description.flags {
            if let Some(value) = self.flags.get(&flag.name) {
                (flag.default, flag.manual) = (value, true);
            }
        }
        description
    }

    fn component<'a>(&self, generic: &Component<'a>) -> Component<'a> {
        let mut body = Block::default();
        self.append(&generic.body, &Condition::Literal(true), &mut body);
        polish(&mut body);
        let has_source_dirs = mentions(&body, table::HS_SOURCE_DIRS);
        tidy(&mut body, generic.span, has_source_dirs);
        Component { name: generic.name.clone(), body, ..*generic }
    }

    fn value(&self, test: &Condition<'_>) -> Option<bool> {
        let is_kept = match test {
            Condition::Flag(name) => return self.flags.get(&name.to_lowercase()),
            Condition::Os(_) => self.keep.os,
            Condition::Arch(_) => self.keep.arch,
            _ => self.keep.compiler,
        };
        (!is_kept).then(|| self.toolchain.platform().passes(self.toolchain.compiler(), test))
    }

    /// Adds `block` to the end of `into`, which is only reached where `known` holds.
    fn append<'a>(&self, block: &Block<'a>, known: &Condition<'a>, into: &mut Block<'a>) {
        append_fields(block.fields.iter().cloned().collect(), into);
        for Conditional { condition, then, otherwise, span } in &block.conditionals {
            let condition = folded(condition, &|test| self.value(test));
            match self.simplifier.simplified(condition, known) {
                Condition::Literal(holds) => {
                    self.append(if holds { then } else { otherwise }, known, into)
                }
                condition => {
                    // Two conditionals in a row that ask the same become one.
                    let same = into.conditionals.pop_if(|last| last.condition == condition);
                    let (new_then, new_otherwise) = Default::default();
                    let mut kept = same.unwrap_or(Conditional {
                        condition,
                        then: new_then,
                        otherwise: new_otherwise,
                        span: *span,
                    });
                    let given = |more| joined(true, [known.clone(), more]);
                    self.append(then, &given(kept.condition.clone()), &mut kept.then);
                    self.append(
                        otherwise,
                        &given(negated(kept.condition.clone())),
                        &mut kept.otherwise,
                    );
                    into.conditionals.push(kept);
                }
            }
        }
    }
}

/// A block's own fields apply before its conditionals. So a field that has to come after what a
/// conditional says about it goes to the end of both branches of the last such conditional.
fn append_fields<'a>(fields: Vec<Field<'a>>, into: &mut Block<'a>) {
    let mut by_place = BTreeMap::<_, Vec<_>>::new();
    for field in fields {
        by_place.entry(last_conditional_about(field.id, into)).or_default().push(field);
    }
    let own = by_place.remove(&None).unwrap_or_default();
    for (at, fields) in by_place.into_iter().filter_map(|(at, fields)| Some((at?, fields))) {
        append_fields(fields.clone(), &mut into.conditionals[at].then);
        append_fields(fields, &mut into.conditionals[at].otherwise);
    }
    into.fields = Fields::merged([std::mem::take(&mut into.fields), Fields::written(own)]);
}

/// `None` also for a field whose merging does not depend on the order.
fn last_conditional_about(field: FieldId, block: &Block<'_>) -> Option<usize> {
    let related = match field.row().merge {
        Merge::All | Merge::Prefer(_) => return None,
        _ if field == table::BUILD_DEPENDS => return None,
        _ if table::SUITE_INTERFACE.contains(&field) => &table::SUITE_INTERFACE[..],
        _ => &[field],
    };
    block.conditionals.iter().rposition(|Conditional { then, otherwise, .. }| {
        related.iter().any(|&field| mentions(then, field) || mentions(otherwise, field))
    })
}

fn mentions(block: &Block<'_>, field: FieldId) -> bool {
    block.fields.field(field).is_some()
        || block
            .conditionals
            .iter()
            .any(|it| mentions(&it.then, field) || mentions(&it.otherwise, field))
}

/// Drops the conditionals that say nothing, and turns those around that have only an `else`.
pub(super) fn polish(block: &mut Block<'_>) {
    for conditional in &mut block.conditionals {
        polish(&mut conditional.then);
        polish(&mut conditional.otherwise);
        if conditional.then.is_empty() {
            std::mem::swap(&mut conditional.then, &mut conditional.otherwise);
            conditional.condition = negated(conditional.condition.clone());
        }
    }
    block.conditionals.retain(|conditional| !conditional.then.is_empty());
}
