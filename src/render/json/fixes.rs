//! Obstacles, fixes and hints as JSON.

use super::causes::Release;
use super::{Each, Shown};
use crate::explain::{
    BrokenBound, Change, Edit, Fix, Hint, Need, Obstacle, ProjectChange, Shortfall,
};
use crate::repository::Timestamp;
use crate::request::{FlagSettings, Relaxation};

serialize_as!(Fix, |fix, out| object!(out, {
    "summary": fix.summary, "args": fix.args, "remove": fix.remove, "edits": fix.edits,
    "changes": fix.changes, "broken-bounds": fix.broken_bounds, "in-project": fix.in_project,
    "pulls-in": fix.consequences.pulled_in,
    "flips": Each(fix.consequences.flipped.iter().map(Flipped)),
    "downgrades": Each(fix.consequences.downgraded.iter().map(Release)),
    "deprecated": Each(fix.consequences.deprecated.iter().map(Release)),
}));

pub(super) struct Flipped<'f>(pub(super) &'f (String, FlagSettings));

serialize_as!(Flipped<'_>, |each, out| object!(out, {"package": each.0.0, "flags": each.0.1}));

serialize_as!(ProjectChange, |change, out| object!(out, {
    "lines": change.lines, "edits": change.edits,
}));

serialize_as!(Obstacle, |obstacle, out| object!(out, {
    "package": obstacle.package, "version": Shown(&obstacle.version), "path": obstacle.path,
    "stanza": obstacle.stanza, "components": obstacle.components, "need": obstacle.need,
    "location": obstacle.location, "trail": obstacle.trail, "held-by": obstacle.held_by,
    "in-newest": obstacle.is_in_newest, "needed-for": obstacle.needed_for,
}));

serialize_as!(Need, |need, out| match need {
    Need::Bound { dependency, range, chosen, reason } => object!(out, {
        "type": "bound", "name": dependency, "range": Shown(range), "chosen": Shown(chosen),
        "installed": *reason == Shortfall::Installed,
    }),
    Need::Package { name, range } => object!(out, {
        "type": "package", "name": name, "range": Shown(range),
    }),
    Need::SystemLibrary { name, range, found } => object!(out, {
        "type": "system-library", "name": name, "range": Shown(range),
        "found": found.as_ref().map(Shown),
    }),
    Need::Extension(name) => object!(out, {"type": "extension", "name": name}),
});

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
    Change::AllowNewer(Relaxation { package, version, dependency, .. }) => object!(out, {
        "type": "allow-newer", "package": package.as_deref().unwrap_or("*"),
        "version": version.as_ref().map(Shown), "dependency": dependency,
    }),
    Change::AllowOlder(Relaxation { package, version, dependency, .. }) => object!(out, {
        "type": "allow-older", "package": package, "version": version.as_ref().map(Shown),
        "dependency": dependency,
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
    Hint::LaterCompiler(compiler) => object!(out, {"type": "later-compiler", "compiler": compiler}),
    Hint::OtherSystem(os) => object!(out, {"type": "other-system", "os": os}),
    Hint::LaterRelease { package, version } => object!(out, {
        "type": "later-release", "package": package, "version": Shown(version),
    }),
    Hint::HiddenByIndexState { state, package, version, is_revision } => object!(out, {
        "type": "hidden-by-index-state", "index-state": Shown(Timestamp(*state)),
        "package": package, "version": Shown(version), "revision": is_revision,
    }),
    Hint::Revision { package, version, dependency, range, number, time } => object!(out, {
        "type": "revision", "package": package, "version": Shown(version),
        "dependency": dependency, "range": Shown(range), "number": number,
        "time": Shown(Timestamp(*time)),
    }),
    Hint::FreezeAnew { file, series } => object!(out, {
        "type": "freeze-anew", "file": file, "ghc": series.as_ref().map(Shown),
    }),
    Hint::UnusedComponent { package, component } => object!(out, {
        "type": "unused-component", "package": package, "component": component,
    }),
    Hint::Misspelt { written, meant } => object!(out, {
        "type": "misspelt", "written": written, "meant": meant,
    }),
    Hint::UpdateIndex => object!(out, {"type": "update-index"}),
    Hint::IndexEndsEarly { end, state } => object!(out, {
        "type": "index-ends-early", "end": Shown(Timestamp(*end)),
        "index-state": Shown(Timestamp(*state)),
    }),
    Hint::AssumedSetup { package } => object!(out, {"type": "assumed-setup", "package": package}),
    Hint::UnlistedPackage { package, folder } => object!(out, {
        "type": "unlisted-package", "package": package, "folder": folder,
    }),
    Hint::ToolOutOfRange { package, version } => object!(out, {
        "type": "tool-out-of-range", "package": package, "version": Shown(version),
    }),
    Hint::UseIndex => object!(out, {"type": "use-index"}),
    Hint::Capped(cap) => object!(out, {"type": "capped", "search": cap}),
    Hint::Stopped => object!(out, {"type": "stopped"}),
});
