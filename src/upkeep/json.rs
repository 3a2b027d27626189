//! The JSON forms of this module's types, which `docs/schema.json` describes.

use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::{Finding, Holder, Outdated, PinChange};
use crate::version::Version;

fn versions(all: &[Version]) -> Vec<String> {
    all.iter().map(ToString::to_string).collect()
}

fn holder(holder: &Holder) -> Value {
    match holder {
        Holder::Bound { package, dependency, range, locations } => {
            json!({"type": "bound", "package": package, "dependency": dependency, "range": range.to_string(), "locations": locations})
        }
        Holder::Constraint(it) => {
            json!({"type": "constraint", "constraint": it.to_string(), "source": holder.name()})
        }
        Holder::Installed(name) => json!({"type": "installed", "name": name}),
        Holder::Unavailable { package, .. } => json!({"type": "unavailable", "name": package}),
        Holder::Cycle { package, stanza } => {
            json!({"type": "cycle", "name": package, "stanza": stanza})
        }
        Holder::IndexState(place) => json!({"type": "index-state", "locations": place.as_slice()}),
        Holder::Need { owner, name, range } => {
            json!({"type": "need", "package": owner, "name": name, "range": range.as_ref().map(ToString::to_string)})
        }
    }
}

impl Serialize for Outdated {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let held_by: indexmap::IndexSet<_> = self.held_by.iter().map(Holder::name).collect();
        let downgrades = self
            .downgrades
            .iter()
            .map(|(name, it)| json!({"name": name, "version": it.to_string()}));
        let mut object = json!({
            "name": self.name, "version": self.version.to_string(), "solvable": self.solvable.to_string(),
            "newest": self.newest.to_string(), "direct": self.is_direct, "deprecated": self.is_deprecated,
            "planned": self.is_planned, "excluded": self.is_excluded_by_target,
            "held-by": Vec::from_iter(held_by), "holders": Vec::from_iter(self.held_by.iter().map(holder)),
            "downgrades": Vec::from_iter(downgrades), "fixes": self.fixes,
        });
        if !self.caps.is_empty() {
            object["capped"] = json!(self.caps);
        }
        object.serialize(serializer)
    }
}

impl Serialize for Finding {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut object = json!({
            "kind": self.kind.to_string(), "subject": self.subject, "package": self.package,
            "version": self.version.as_ref().map(ToString::to_string), "text": self.text,
            "locations": self.locations, "edits": self.edits, "explanation": self.explanation,
            "admits": self.untested.as_ref().map(|it| it.release.to_string()),
            "in-the-way": self.untested.as_ref().map(|it| &it.in_the_way),
        });
        object
            .as_object_mut()
            .into_iter()
            .for_each(|keys| keys.retain(|_, value| !value.is_null()));
        object.serialize(serializer)
    }
}

impl Serialize for PinChange {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let object = json!({
            "package": self.package, "old": versions(&self.old), "new": versions(&self.new),
            "flags": self.flags, "reason": self.reason,
        });
        object.serialize(serializer)
    }
}
