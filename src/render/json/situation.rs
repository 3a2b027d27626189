//! Situations, trails and suggestions as JSON.

use super::fixes::Flipped;
use super::{Each, Shown};
use crate::explain::{
    Alternative, DeadEnd, Demand, FlagRole, LastRelease, Situation, Suggestion, Trail,
};
use crate::repository::Timestamp;

serialize_as!(Situation, |situation, out| object!(out, {
    "kind": situation.kind, "trail": situation.trail, "path": situation.path,
    "holder": situation.holder, "flag": situation.flag, "constraint": situation.constraint,
    "last-release": situation.last_release, "alternative": situation.alternative,
    "later-release": situation.later_release,
    "flipped-elsewhere": Each(situation.flipped_elsewhere.iter().map(Flipped)),
    "index-end": situation.index_end.map(Timestamp).map(Shown),
}));

serialize_as!(FlagRole, |flag, out| object!(out, {
    "package": flag.package, "version": Shown(&flag.version), "name": flag.name,
    "value": flag.value, "default": flag.default, "description": flag.description,
    "dependency": flag.dependency,
}));

serialize_as!(LastRelease, |last, out| object!(out, {
    "package": last.package, "time": Shown(Timestamp(last.time)), "years": last.years,
    "may-be-earlier": last.may_be_earlier,
}));

serialize_as!(Alternative, |it, out| object!(out, {
    "package": it.package, "version": Shown(&it.version), "trail": it.trail,
}));

serialize_as!(Suggestion, |it, out| object!(out, {"text": it.text, "fix": it.fix}));

serialize_as!(Trail, |trail, out| object!(out, {"demands": trail.demands, "end": trail.end}));

serialize_as!(Demand, |demand, out| object!(out, {
    "package": demand.package, "version": Shown(&demand.version), "newest": demand.is_newest,
    "skips-withdrawn": demand.skips_withdrawn,
    "installed": demand.is_installed, "stanza": demand.stanza, "components": demand.components,
    "flags": demand.flags, "dependency": demand.dependency, "tool": demand.is_tool,
    "range": Shown(&demand.range), "bound": Shown(&demand.bound), "hopeless": demand.is_hopeless,
    "location": demand.location,
}));

serialize_as!(DeadEnd, |end, out| match end {
    DeadEnd::Installed { package, version, last_ghc } => object!(out, {
        "type": "installed", "package": package, "version": Shown(version),
        "last-ghc": last_ghc.as_ref().map(Shown),
    }),
    DeadEnd::Target { package, version } => object!(out, {
        "type": "target", "package": package, "version": Shown(version),
    }),
    DeadEnd::SetupCabal { oldest, last_ghc } => object!(out, {
        "type": "setup-cabal", "oldest": Shown(oldest), "last-ghc": last_ghc.as_ref().map(Shown),
    }),
    DeadEnd::NoRelease(newest) => object!(out, {
        "type": "no-release", "newest": newest.as_ref().map(Shown),
    }),
    DeadEnd::Excluded { package, version, condition, is_platform, mark } => object!(out, {
        "type": "excluded", "package": package, "version": Shown(version), "condition": condition,
        "platform": is_platform, "mark": mark,
    }),
    DeadEnd::Lacking { package, version, need } => object!(out, {
        "type": "lacking", "package": package, "version": Shown(version), "need": need,
    }),
    DeadEnd::Constraint(constraint) =>
        object!(out, {"type": "constraint", "constraint": constraint}),
    DeadEnd::Rival { demand, path, others } => object!(out, {
        "type": "rival", "demand": demand, "path": path, "others": others,
    }),
    DeadEnd::Unknown => object!(out, {"type": "unknown"}),
});
