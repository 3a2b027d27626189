//! Explanations and the answers to questions as JSON.

use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::{Each, Shown};
use crate::explain::{
    Cause, Edit, Explanation, Fix, FlagReport, FlagRow, Flip, Possibility, Step, WhyNot,
};
use crate::syntax::Location;

/// Implements `Serialize` through a `serde_json::Value`; none of these is on a hot path.
macro_rules! serialize_as {
    ($type:ty, |$this:ident| $value:expr) => {
        impl Serialize for $type {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let $this = self;
                $value.serialize(serializer)
            }
        }
    };
}

serialize_as!(Location, |at| json!({"file": at.file, "line": at.line, "column": at.column}));

serialize_as!(Cause, |cause| json!({
    "kind": cause.kind, "package": cause.package, "text": cause.text, "locations": cause.locations,
}));

serialize_as!(Edit, |edit| {
    let Location { file, line, column, .. } = &edit.location;
    json!({"file": file, "line": line, "column": column, "old": edit.old, "new": edit.new})
});

serialize_as!(Fix, |fix| json!({
    "summary": fix.summary, "args": fix.args, "remove": fix.remove, "edits": fix.edits,
}));

serialize_as!(Explanation, |explanation| json!({
    "text": explanation.to_string(),
    "causes": explanation.causes,
    "steps": Each((1..).zip(&explanation.steps).map(step)),
    "fixes": explanation.fixes,
    "hints": Each(explanation.hints.iter().map(Shown)),
}));

fn step((number, Step { cause, from }): (usize, &Step)) -> Value {
    let Cause { kind, text, locations, .. } = cause;
    json!({"number": number, "kind": kind, "text": text, "from": from, "locations": locations})
}

serialize_as!(Flip, |flip| json!({
    "entry": flip.entry, "flag": flip.flag, "value": flip.value, "reason": flip.reason,
}));

serialize_as!(WhyNot, |answer| match answer {
    WhyNot::Possible(changes) => json!({"possible": true, "changes": changes}),
    WhyNot::Impossible(explanation) => json!({"possible": false, "explanation": explanation}),
});

serialize_as!(Possibility, |possibility| match possibility {
    Possibility::Possible(packages) => json!({"possible": true, "pulls-in": packages}),
    Possibility::Impossible(reason) => json!({"possible": false, "reason": reason}),
});

serialize_as!(FlagReport, |report| {
    let flags = report.flags.iter().map(|FlagRow { name, default, manual, on, off }| {
        json!({"name": name, "default": default, "manual": manual, "on": on, "off": off})
    });
    json!({"flags": Each(flags), "clashes": report.clashes})
});
