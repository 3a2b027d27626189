//! Fixes and hints as JSON.

use super::Shown;
use crate::explain::{BrokenBound, Change, Edit, Fix, Hint};
use crate::repository::Timestamp;
use crate::request::Relaxation;

serialize_as!(Fix, |fix, out| object!(out, {
    "summary": fix.summary, "args": fix.args, "remove": fix.remove, "edits": fix.edits,
    "changes": fix.changes, "broken-bounds": fix.broken_bounds,
}));

serialize_as!(Edit, |edit, out| object!(out, {
    "file": edit.location.file, "line": edit.location.line, "column": edit.location.column,
    "old": edit.old, "new": edit.new,
}));

serialize_as!(Change, |change, out| match change {
    Change::SetTargetFlag { packages, flag, value } => object!(out, {
        "type": "set-target-flag", "packages": packages, "flag": flag, "value": value,
    }),
    Change::SetFlag { scope, package, flag, value } => object!(out, {
        "type": "set-flag", "scope": scope, "package": package, "flag": flag, "value": value,
    }),
    Change::AllowTestCycles => object!(out, {"type": "allow-test-cycles"}),
    Change::DropConstraint(constraint) => object!(out, {
        "type": "drop-constraint", "constraint": constraint,
    }),
    Change::AddConstraint(constraint) => object!(out, {
        "type": "add-constraint", "constraint": constraint,
    }),
    Change::DisableTests => object!(out, {"type": "disable-tests"}),
    Change::DisableBenchmarks => object!(out, {"type": "disable-benchmarks"}),
    Change::AllowNewer(Relaxation { package, dependency, .. }) => object!(out, {
        "type": "allow-newer", "package": package, "dependency": dependency,
    }),
    Change::AllowOlder(Relaxation { package, dependency, .. }) => object!(out, {
        "type": "allow-older", "package": package, "dependency": dependency,
    }),
    Change::WidenRange { package, dependency, old, new } => object!(out, {
        "type": "widen-range", "package": package, "dependency": dependency,
        "old": Shown(old), "new": Shown(new),
    }),
});

serialize_as!(BrokenBound, |bound, out| object!(out, {
    "package": bound.package, "version": Shown(&bound.version), "dependency": bound.dependency,
    "range": Shown(&bound.range), "chosen": Shown(&bound.chosen),
}));

/// A hint as data. Under `hints` it is a sentence.
pub(super) struct HintDetail<'h>(pub(super) &'h Hint);

serialize_as!(HintDetail<'_>, |hint, out| match hint.0 {
    Hint::OtherCompiler(compiler) => object!(out, {"type": "other-compiler", "compiler": compiler}),
    Hint::UpdateIndex => object!(out, {"type": "update-index"}),
    Hint::IndexEndsEarly { end, state } => object!(out, {
        "type": "index-ends-early", "end": Shown(Timestamp(*end)),
        "index-state": Shown(Timestamp(*state)),
    }),
    Hint::UseIndex => object!(out, {"type": "use-index"}),
    Hint::Stopped => object!(out, {"type": "stopped"}),
});
