//! Explanations and the answers to questions as JSON.

use super::fixes::HintDetail;
use super::{Each, Shown};
use crate::explain::{Explanation, FlagReport, FlagRow, Flip, Possibility, Step, WhyNot};
use crate::request::FlagSettings;

serialize_as!(Explanation, |explanation, out| object!(out, {
    "text": Shown(explanation),
    "headline": explanation.headline,
    "situation": explanation.situation,
    "suggestions": explanation.suggestions,
    "causes": explanation.causes,
    "steps": Each((1..).zip(&explanation.steps).map(|(number, step)| Numbered(number, step))),
    "obstacles": explanation.obstacles,
    "fixes": explanation.fixes,
    "hints": Each(explanation.hints.iter().map(Shown)),
    "hint-details": Each(explanation.hints.iter().map(HintDetail)),
}));

struct Numbered<'s>(usize, &'s Step);

serialize_as!(Numbered<'_>, |numbered, out| {
    let Numbered(number, Step { cause, from }) = numbered;
    object!(out, {
        "number": number, "kind": cause.kind, "text": cause.text, "from": from,
        "locations": cause.locations, "package": cause.package, "scope": cause.scope,
        "detail": cause.detail,
    })
});

serialize_as!(Flip, |flip, out| object!(out, {
    "entry": flip.entry, "flag": flip.flag, "value": flip.value, "reason": flip.reason,
    "causes": flip.causes,
}));

serialize_as!(WhyNot, |answer, out| match answer {
    WhyNot::Possible(changes) => object!(out, {"possible": true, "changes": changes}),
    WhyNot::Impossible(why) => object!(out, {"possible": false, "explanation": why}),
});

serialize_as!(Possibility, |possibility, out| match possibility {
    Possibility::Possible(packages) => object!(out, {"possible": true, "pulls-in": packages}),
    Possibility::Impossible(reason) => object!(out, {"possible": false, "reason": reason}),
});

serialize_as!(FlagRow, |row, out| object!(out, {
    "name": row.name, "default": row.default, "manual": row.manual, "on": row.on, "off": row.off,
    "description": row.description, "c-libraries-on": row.c_libraries_on,
    "c-libraries-off": row.c_libraries_off,
}));

serialize_as!(FlagReport, |report, out| object!(out, {
    "flags": report.flags, "clashes": report.clashes, "common": report.common,
    "explanations": Each(report.explanations.iter().map(ForFlags)),
}));

struct ForFlags<'e>(&'e (FlagSettings, Explanation));

serialize_as!(ForFlags<'_>, |each, out| object!(out, {"flags": each.0.0, "explanation": each.0.1}));
