//! A description that owns its text.

use std::fmt;
use std::sync::Arc;

use super::Description;
use crate::syntax::{Diagnostic, Source};

self_cell::self_cell!(
    struct Parsed {
        owner: Arc<Source>,
        #[covariant]
        dependent: Description,
    }
);

/// A `.cabal` file that is parsed once, and can then be kept, cloned and sent to other threads.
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

impl fmt::Debug for PackageFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("PackageFile").field(&self.source().name()).finish()
    }
}
