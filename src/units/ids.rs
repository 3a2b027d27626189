//! Unit ids, which change whenever something that a unit is built from does.

use sha2::{Digest, Sha256};

use super::{Built, Style};
use crate::description::ComponentKind;
use crate::plan::Entry;
use crate::repository::hex;
use crate::syntax::Source;
use crate::toolchain::Toolchain;

/// What the ids of one package's units have in common.
pub(super) struct Stem(String);

impl Stem {
    /// `needed` has each entry that it has an edge to, with how that is built if it is.
    pub(super) fn new(
        toolchain: &Toolchain,
        entry: &Entry,
        style: Style,
        description: &Source,
        needed: &[(&Entry, Option<&Built>)],
    ) -> Self {
        if style != Style::Global {
            return Self(format!("{}-inplace", entry.id));
        }
        let mut ids: Vec<_> = needed
            .iter()
            .map(|(it, built)| built.map(|it| &it.id.0).or(it.unit.as_ref()).unwrap_or(&it.id))
            .collect();
        ids.sort();
        let (compiler, platform) = (toolchain.compiler(), toolchain.platform());
        let mut hash = Sha256::new_with_prefix(format!("{compiler} {platform} {}\n", entry.flags));
        ids.into_iter().for_each(|id| hash.update(format!("{id}\n")));
        hash.update(description.text());
        Self(format!("{}-{}", entry.id, hex(&hash.finalize()[..10])))
    }

    /// The id of the whole package, or of its main library.
    pub(super) fn whole(&self) -> String {
        self.0.clone()
    }

    /// The kind has a letter, as a sub-library and an executable can have the same name.
    pub(super) fn of_component(&self, kind: ComponentKind, name: Option<&str>) -> String {
        let letter = &kind.keyword()[..1];
        name.map_or_else(|| self.whole(), |name| format!("{}-{letter}-{name}", self.0))
    }
}
