//! Values that are worked out on first use, by whichever thread comes first.

use std::borrow::Borrow;
use std::hash::Hash;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use super::RepositoryError;

pub(crate) struct Memo<K, V>(Mutex<FxHashMap<K, V>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Eq + Hash, V: Clone> Memo<K, V> {
    /// `make` runs without the lock, as it may load other packages. If threads race, they make the
    /// same value, and the first is kept.
    pub(crate) fn get<Q: Eq + Hash + ToOwned<Owned: Into<K>> + ?Sized>(
        &self,
        key: &Q,
        make: impl FnOnce() -> Result<V, RepositoryError>,
    ) -> Result<V, RepositoryError>
    where
        K: Borrow<Q>,
    {
        if let Some(known) = self.known(key) {
            return Ok(known);
        }
        let value = make()?;
        Ok(self.lock().entry(key.to_owned().into()).or_insert(value).clone())
    }

    pub(crate) fn known<Q: Eq + Hash + ?Sized>(&self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        self.lock().get(key).cloned()
    }

    /// Room for this many values in all.
    pub(crate) fn make_room(&self, count: usize) {
        let mut values = self.lock();
        let missing = count.saturating_sub(values.len());
        values.reserve(missing);
    }

    fn lock(&self) -> MutexGuard<'_, FxHashMap<K, V>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
