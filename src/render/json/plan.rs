//! A plan as a JSON array of its entries.

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use super::Each;
use crate::plan::{Entry, Plan};

impl Serialize for Plan {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.entries.iter().map(|entry| Placed(entry, self)))
    }
}

struct Placed<'p>(&'p Entry, &'p Plan);

impl Serialize for Placed<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(entry, plan) = *self;
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("id", &entry.id)?;
        map.serialize_entry("name", &entry.name)?;
        map.serialize_entry("version", &entry.version.text())?;
        map.serialize_entry("installed", &entry.unit.is_some())?;
        match &entry.unit {
            Some(unit) => map.serialize_entry("unit", unit)?,
            None => map.serialize_entry("flags", &entry.flags)?,
        }
        let edges = [
            ("depends", &entry.depends),
            ("setup-depends", &entry.setup_depends),
            ("exe-depends", &entry.exe_depends),
        ];
        for (key, positions) in &edges[..if entry.unit.is_some() { 1 } else { 3 }] {
            let used = positions.iter().filter_map(|&position| plan.entries.get(position));
            map.serialize_entry(key, &Each(used.map(|used| &used.id)))?;
        }
        map.end()
    }
}
