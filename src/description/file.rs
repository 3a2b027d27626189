//! A description that owns its text.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Description;
use crate::syntax::{Diagnostic, Source};
use crate::version::split_release;

self_cell::self_cell!(
    struct Parsed {
        owner: Arc<Source>,
        #[covariant]
        dependent: Description,
    }
);

/// A `.cabal` file that is parsed once, and can then be kept, cloned, sent to other threads, and
/// stored through `serde`.
///
/// ```
/// use cabalier::{PackageFile, Source};
///
/// let file = PackageFile::parse(Source::new("demo.cabal", "name: demo\nversion: 1.0"))?;
/// let worker = std::thread::spawn(move || file.description().name.to_owned());
/// assert_eq!(worker.join().unwrap(), "demo");
/// # Ok::<(), cabalier::Diagnostic>(())
/// ```
#[derive(Clone)]
pub struct PackageFile(Arc<Parsed>);

impl PackageFile {
    /// Reads `source` as [`Description::parse`] does.
    pub fn parse(source: impl Into<Arc<Source>>) -> Result<Self, Diagnostic> {
        let parsed = Parsed::try_new(source.into(), |source| Description::parse(source))?;
        Ok(Self(Arc::new(parsed)))
    }

    /// What the file says.
    pub fn description(&self) -> &Description<'_> {
        self.0.borrow_dependent()
    }

    /// Its text.
    pub fn source(&self) -> &Arc<Source> {
        self.0.borrow_owner()
    }
}

/// It is stored as its name and its text, which every later version can read.
impl Serialize for PackageFile {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let source = self.source();
        let release = source.release().map(|(name, version)| format!("{name}-{version}"));
        Stored { name: source.name().into(), text: source.text().into(), release }
            .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for PackageFile {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Stored { name, text, release } = Stored::deserialize(deserializer)?;
        let source = Source::new(name, text);
        let source = match release.as_deref().and_then(split_release) {
            Some((name, version)) => source.published(name, &version),
            None => source,
        };
        Self::parse(source).map_err(serde::de::Error::custom)
    }
}

#[derive(Serialize, Deserialize)]
struct Stored {
    name: String,
    text: String,
    /// What a repository lists it as. Such a file is read as leniently as it was there.
    release: Option<String>,
}

impl fmt::Debug for PackageFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("PackageFile").field(&self.source().name()).finish()
    }
}
