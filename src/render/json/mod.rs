//! The JSON forms, which `docs/schema.json` describes.

/// Implements `Serialize` by an expression that writes to the serializer.
macro_rules! serialize_as {
    ($type:ty, |$this:ident, $serializer:ident| $write:expr) => {
        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, $serializer: S) -> Result<S::Ok, S::Error> {
                let $this = self;
                $write
            }
        }
    };
}

/// Writes an object straight to a serializer, without building a tree first.
macro_rules! object {
    ($serializer:expr, {$($key:literal: $value:expr),* $(,)?}) => {{
        use serde::ser::SerializeMap;
        let mut map = $serializer.serialize_map(None)?;
        $(map.serialize_entry($key, &$value)?;)*
        map.end()
    }};
}

mod causes;
mod description;
mod explanation;
mod fixes;
mod plan;
mod situation;

use std::fmt::Display;

use serde::{Serialize, Serializer};

use crate::description::Compiler;
use crate::request::FlagSettings;

/// A value as the string that it displays as.
struct Shown<T>(T);

impl<T: Display> Serialize for Shown<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

/// An array of what an iterator gives.
struct Each<I>(I);

impl<I: Iterator<Item: Serialize> + Clone> Serialize for Each<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.clone())
    }
}

impl Serialize for FlagSettings {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.iter())
    }
}

impl Serialize for Compiler {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
