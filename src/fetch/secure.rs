//! hackage-security's protocol: from the root keys in the config to a verified index.
//!
//! Only the root is stored as soon as it is verified. The other signed files follow the index, so
//! that they never describe one that is not there.

use std::path::Path;
use std::time::SystemTime;

use super::index::{self, PACKED, UNPACKED};
use super::signed::{Content, FileInfo, Mirrors, Refusal, Role, Root, Signed, Snapshot, Timestamp};
use super::transport::{Ask, Transport};
use super::{FetchError, store};
use crate::project::{Declared, HACKAGE};
use crate::workspace::Warning;

/// The ids of the keys that sign Hackage's root, as cabal-install 3.18 has them.
const HACKAGE_KEYS: [&str; 6] = [
    "0a5c7ea47cd1b15f01f5f51a33adda7e655bc0f0b0615baa8e271f4c3351e21d",
    "1ea9ba32c526d1cc91ab5e5bd364ec5e9e8cb67179a471872f6e26f0ae773d42",
    "51f0161b906011b52c6613376b1ae937670da69322113a246a09f807c62f6921",
    "c7de58fc6a224b92b5b513f26fbb8b370f2d97c7cfe0075a951314a55734be93",
    "d26e46f3b631aae1433b89379a6c68bd417eb5d1c408f0643dcc07757fece522",
    "fe331502606802feac15e514d9b9ea83fee8b6ffef71335479a2e68d84adc6b0",
];
const HACKAGE_THRESHOLD: usize = 3;

/// For a signed file, whatever length another gives it.
const MAX_SIGNED: u64 = 4 << 20;
const MAX_TIMESTAMP: u64 = 16 << 10;
/// A server can change its root, or its other files, while they are read. But not for ever.
const MAX_ROUNDS: usize = 5;

/// Brings the index in `folder` up to date from the repository, or else from one of its signed
/// mirrors. Says whether it has changed.
pub(super) fn update(
    transport: &Transport<'_>,
    repository: &Declared,
    folder: &Path,
    ignore_expiry: bool,
) -> Result<bool, FetchError> {
    let now = (!ignore_expiry).then(SystemTime::now);
    let from = |address: &str| {
        let address = format!("{}/", address.trim_end_matches('/'));
        Session { transport, repository, folder, now, address, is_second_look: false }.update()
    };
    let failure = match from(&repository.address()) {
        Err(failure) if failure.is_remote() => failure,
        outcome => return outcome,
    };
    let mirrors = stored::<Mirrors>(folder).map(|it| it.content.mirrors).unwrap_or_default();
    let mut outcomes =
        mirrors.iter().filter(|it| it.urlbase.starts_with("http")).map(|it| from(&it.urlbase));
    // If none does better, the repository's own failure is the one that its user can act on.
    outcomes
        .find(|outcome| !outcome.as_ref().is_err_and(FetchError::is_remote))
        .unwrap_or(Err(failure))
}

/// A file that an earlier run has verified.
fn stored<T: Content>(folder: &Path) -> Option<Signed<T>> {
    Signed::parse(std::fs::read(folder.join(T::FILE)).ok()?).ok()
}

/// Who has to sign the first root. `None` if the config does not say.
fn first_signers(repository: &Declared) -> Option<Role> {
    match &repository.root_keys[..] {
        [] if repository.name == HACKAGE => {
            Some(Role { keys: HACKAGE_KEYS.map(String::from).into(), threshold: HACKAGE_THRESHOLD })
        }
        [] => None,
        keys => {
            Some(Role { keys: keys.iter().cloned().collect(), threshold: repository.key_threshold })
        }
    }
}

/// An update from one server.
struct Session<'s> {
    transport: &'s Transport<'s>,
    repository: &'s Declared,
    folder: &'s Path,
    /// `None` if expiry is ignored.
    now: Option<SystemTime>,
    address: String,
    is_second_look: bool,
}

enum Round {
    Done {
        is_changed: bool,
    },
    /// The snapshot describes another root than the one that it was verified under.
    OtherRoot(Signed<Root>),
}

impl Session<'_> {
    fn update(mut self) -> Result<bool, FetchError> {
        let mut root = match stored(self.folder) {
            Some(root) => root,
            None => self.first_root()?,
        };
        for _ in 0..MAX_ROUNDS {
            root = match self.round(&root) {
                Ok(Round::Done { is_changed }) => return Ok(is_changed),
                Ok(Round::OtherRoot(new)) => new,
                // The keys may have changed, or a cache may have mixed old files with new ones.
                Err(failure @ (FetchError::Unverified { .. } | FetchError::Malformed { .. })) => {
                    let was_second_look = std::mem::replace(&mut self.is_second_look, true);
                    match self.next_root(&root, None)? {
                        same if was_second_look && same.is_like(&root) => return Err(failure),
                        new => new,
                    }
                }
                Err(failure) => return Err(failure),
            };
        }
        Err(FetchError::unverified(&self.url(Root::FILE), "it keeps changing"))
    }

    fn first_root(&self) -> Result<Signed<Root>, FetchError> {
        let root = self.download::<Root>(MAX_SIGNED)?;
        match first_signers(self.repository) {
            Some(signers) => {
                self.check::<Root, _>(root.require_signatures(&root.content, &signers))?
            }
            None => {
                self.transport.options.warn(Warning::NoRootKeys(self.repository.name.clone()));
                self.check::<Root, _>(root.verify(&root.content, None))?;
            }
        }
        self.check::<Root, _>(root.require_fresh(self.now))?;
        self.store(&root).map(|()| root)
    }

    /// The server's root, which the keys of the `old` one have to sign even if that has expired.
    fn next_root(
        &self,
        old: &Signed<Root>,
        info: Option<&FileInfo>,
    ) -> Result<Signed<Root>, FetchError> {
        let new = info.map_or_else(
            || self.download::<Root>(MAX_SIGNED),
            |info| self.download_described(info),
        )?;
        self.check::<Root, _>(
            new.verify(&old.content, Some(old)).and_then(|()| new.require_fresh(self.now)),
        )?;
        // Whoever had stolen the old keys may have pushed the versions out of the new keys' reach.
        // With the same keys, the versions have to stay, or a replayed root would allow a rollback.
        for (role, file) in [
            (Timestamp::ROLE, Timestamp::FILE),
            (Snapshot::ROLE, Snapshot::FILE),
            (Mirrors::ROLE, Mirrors::FILE),
        ] {
            if new.content.role(role) != old.content.role(role) {
                let _ = std::fs::remove_file(self.folder.join(file));
            }
        }
        self.store(&new).map(|()| new)
    }

    fn round(&self, root: &Signed<Root>) -> Result<Round, FetchError> {
        self.check::<Root, _>(root.require_fresh(self.now))?;
        let timestamp = self.verified::<Timestamp>(self.download(MAX_TIMESTAMP)?, root)?;
        let info = self.check::<Timestamp, _>(timestamp.content.meta.require(Snapshot::FILE))?;
        let (old, snapshot) =
            (stored::<Snapshot>(self.folder), self.described::<Snapshot>(info, root)?);
        let listed = |name| self.check::<Snapshot, _>(snapshot.content.meta.require(name));
        let was_listed = |name| old.as_ref().and_then(|old| old.content.meta.get(name));
        if let Some(new) = self.other_root(root, listed(Root::FILE)?, was_listed(Root::FILE))? {
            return Ok(Round::OtherRoot(new));
        }
        let mirrors = self.described::<Mirrors>(listed(Mirrors::FILE)?, root)?;
        let packed = listed(PACKED)?;
        let is_changed = was_listed(PACKED) != Some(packed)
            || !self.has_index(snapshot.content.meta.get(UNPACKED));
        if is_changed {
            let (url, infos) = (self.url(PACKED), (packed, snapshot.content.meta.get(UNPACKED)));
            index::update_signed(
                self.transport,
                self.ask(&url, packed.length),
                self.folder,
                infos,
            )?;
        }
        self.store(&mirrors)?;
        self.store(&snapshot)?;
        self.store(&timestamp).map(|()| Round::Done { is_changed })
    }

    fn has_index(&self, signed: Option<&FileInfo>) -> bool {
        let file = self.folder.join(UNPACKED).metadata();
        file.is_ok_and(|file| signed.is_none_or(|signed| signed.length == file.len()))
    }

    /// The root that a snapshot describes as `listed`, if that is news.
    ///
    /// As in hackage-security, a snapshot binds the root only when it describes another than the
    /// last snapshot did. A first one may have been signed before the root was last replaced.
    fn other_root(
        &self,
        root: &Signed<Root>,
        listed: &FileInfo,
        before: Option<&FileInfo>,
    ) -> Result<Option<Signed<Root>>, FetchError> {
        if *listed == FileInfo::of(&root.bytes) || before == Some(listed) {
            return Ok(None);
        }
        let new = self.next_root(root, before.map(|_| listed))?;
        Ok((!new.is_like(root)).then_some(new))
    }

    /// The file that `info` describes. It is only downloaded if the stored one is another.
    fn described<T: Content>(
        &self,
        info: &FileInfo,
        root: &Signed<Root>,
    ) -> Result<Signed<T>, FetchError> {
        let same = stored::<T>(self.folder).filter(|old| FileInfo::of(&old.bytes) == *info);
        self.verified(same.map_or_else(|| self.download_described(info), Ok)?, root)
    }

    fn verified<T: Content>(
        &self,
        file: Signed<T>,
        root: &Signed<Root>,
    ) -> Result<Signed<T>, FetchError> {
        self.check::<T, _>(file.verify(&root.content, stored(self.folder).as_ref()))?;
        self.check::<T, _>(file.require_fresh(self.now)).map(|()| file)
    }

    fn download_described<T: Content>(&self, info: &FileInfo) -> Result<Signed<T>, FetchError> {
        let file = self.download::<T>(info.length.min(MAX_SIGNED))?;
        self.check::<T, _>(if FileInfo::of(&file.bytes) == *info {
            Ok(file)
        } else {
            Err(Refusal::Mismatch)
        })
    }

    fn download<T: Content>(&self, limit: u64) -> Result<Signed<T>, FetchError> {
        self.check::<T, _>(Signed::parse(
            self.transport.bytes(&self.ask(&self.url(T::FILE), limit))?,
        ))
    }

    fn store<T: Content>(&self, file: &Signed<T>) -> Result<(), FetchError> {
        let path = self.folder.join(T::FILE);
        if std::fs::read(&path).is_ok_and(|old| old == file.bytes) {
            Ok(())
        } else {
            store::write(&path, &file.bytes)
        }
    }

    /// Blames the file of the kind `T` for a refusal.
    fn check<T: Content, V>(&self, outcome: Result<V, Refusal>) -> Result<V, FetchError> {
        outcome.map_err(|refusal| FetchError::unverified(&self.url(T::FILE), refusal))
    }

    fn url(&self, file: &str) -> String {
        format!("{}{file}", self.address)
    }

    fn ask<'a>(&self, url: &'a str, limit: u64) -> Ask<'a> {
        Ask { is_second_look: self.is_second_look, ..Ask::new(url, limit) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[ignore = "needs root-7.json and root-8.json of Hackage in the folder CABALIER_TEST_ROOTS"]
    fn hackages_own_roots_follow_from_the_built_in_keys() {
        let folder = std::path::PathBuf::from(std::env::var_os("CABALIER_TEST_ROOTS").unwrap());
        let read = |name| Signed::<Root>::parse(std::fs::read(folder.join(name)).unwrap()).unwrap();
        let (old, new) = (read("root-7.json"), read("root-8.json"));
        let signers = first_signers(&Declared::named(HACKAGE)).unwrap();
        assert_eq!(new.require_signatures(&new.content, &signers), Ok(()));
        assert_eq!(new.verify(&old.content, Some(&old)), Ok(()));
        assert_eq!(old.verify(&old.content, Some(&new)), Err(Refusal::Rollback { new: 7, old: 8 }));
        assert!(matches!(old.require_fresh(Some(SystemTime::now())), Err(Refusal::Expired(_))));
    }
}
