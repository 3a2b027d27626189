//! The signed files of a secure repository, as hackage-security has them from The Update Framework.
//!
//! The root names the keys of each role. The timestamp has the hash of the snapshot, and the snapshot
//! those of the root, the mirrors and the index.

use std::collections::{BTreeMap, BTreeSet};
use std::time::SystemTime;

use aws_lc_rs::signature::{ED25519, UnparsedPublicKey};
use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::repository::hex;

/// Why a file is refused.
#[derive(Debug, PartialEq, thiserror::Error)]
pub(super) enum Refusal {
    #[error("it is malformed ({0})")]
    Malformed(String),
    #[error("it has {valid} of the {needed} valid signatures that it needs")]
    Signatures { valid: usize, needed: usize },
    #[error("it has version {new}, and version {old} was seen before")]
    Rollback { new: u64, old: u64 },
    #[error("it expired at {0}; check the clock, or pass --ignore-expiry")]
    Expired(String),
    #[error("its length or hash is not the signed one")]
    Mismatch,
}

fn malformed(error: impl ToString) -> Refusal {
    Refusal::Malformed(error.to_string())
}

/// What a kind of file says, besides its version and its expiry.
pub(super) trait Content: DeserializeOwned {
    const FILE: &str;
    const TYPE: &str;
    const ROLE: &str;
}

#[derive(Deserialize)]
pub(super) struct Root {
    keys: BTreeMap<String, Value>,
    roles: BTreeMap<String, Role>,
}

/// Who may sign a file, and how many of them must.
#[derive(Clone, Debug, Deserialize, PartialEq)]
pub(super) struct Role {
    #[serde(rename = "keyids")]
    pub(super) keys: BTreeSet<String>,
    pub(super) threshold: usize,
}

#[derive(Deserialize)]
pub(super) struct Timestamp {
    pub(super) meta: Files,
}

#[derive(Deserialize)]
pub(super) struct Snapshot {
    pub(super) meta: Files,
}

#[derive(Deserialize)]
pub(super) struct Mirrors {
    pub(super) mirrors: Vec<Mirror>,
}

#[derive(Deserialize)]
pub(super) struct Mirror {
    pub(super) urlbase: String,
}

macro_rules! contents {
    ($($type:ident: $role:literal, $name:literal;)*) => {$(
        impl Content for $type {
            const FILE: &str = concat!($role, ".json");
            const TYPE: &str = $name;
            const ROLE: &str = $role;
        }
    )*};
}

contents! {
    Root: "root", "Root";
    Timestamp: "timestamp", "Timestamp";
    Snapshot: "snapshot", "Snapshot";
    Mirrors: "mirrors", "Mirrorlist";
}

#[derive(Deserialize)]
pub(super) struct Files(BTreeMap<String, FileInfo>);

impl Files {
    pub(super) fn get(&self, name: &str) -> Option<&FileInfo> {
        self.0.get(&format!("<repo>/{name}"))
    }

    pub(super) fn require(&self, name: &str) -> Result<&FileInfo, Refusal> {
        self.get(name).ok_or_else(|| malformed(format_args!("it does not list {name}")))
    }
}

#[derive(Clone, Debug, Deserialize, PartialEq)]
pub(super) struct FileInfo {
    pub(super) length: u64,
    hashes: Hashes,
}

#[derive(Clone, Debug, Deserialize, PartialEq)]
struct Hashes {
    sha256: String,
}

impl FileInfo {
    pub(super) fn new(length: u64, hash: Sha256) -> Self {
        Self { length, hashes: Hashes { sha256: hex(&hash.finalize()) } }
    }

    pub(super) fn of(bytes: &[u8]) -> Self {
        Self::new(bytes.len() as u64, Sha256::new_with_prefix(bytes))
    }
}

#[derive(Deserialize)]
struct Envelope {
    signed: Value,
    signatures: Vec<Signature>,
}

#[derive(Deserialize)]
struct Signature {
    keyid: String,
    sig: String,
}

#[derive(Deserialize)]
struct Header {
    #[serde(rename = "_type")]
    kind: String,
    version: u64,
    expires: Option<String>,
}

/// A file that has been read, and not yet checked.
pub(super) struct Signed<T> {
    pub(super) content: T,
    pub(super) bytes: Vec<u8>,
    header: Header,
    /// What the signatures are over.
    canonical: Vec<u8>,
    signatures: Vec<Signature>,
}

impl<T: Content> Signed<T> {
    pub(super) fn parse(bytes: Vec<u8>) -> Result<Self, Refusal> {
        let Envelope { signed, signatures } = serde_json::from_slice(&bytes).map_err(malformed)?;
        let header = Header::deserialize(&signed).map_err(malformed)?;
        // One key can have several roles, so a signature alone does not say what a file is for.
        if header.kind != T::TYPE {
            return Err(malformed(format_args!("its type is not {}", T::TYPE)));
        }
        let content = T::deserialize(&signed).map_err(malformed)?;
        Ok(Self { content, bytes, header, canonical: canonical(&signed), signatures })
    }

    /// Requires the signatures that `root` asks of its role, and a version no lower than that of `old`.
    pub(super) fn verify(&self, root: &Root, old: Option<&Self>) -> Result<(), Refusal> {
        self.require_signatures(
            root,
            root.role(T::ROLE).ok_or_else(|| malformed("the root has no role for it"))?,
        )?;
        match (self.header.version, old.map(|old| old.header.version)) {
            (new, Some(old)) if new < old => Err(Refusal::Rollback { new, old }),
            _ => Ok(()),
        }
    }

    /// `root` supplies the keys that the ids of `role` stand for. A key counts once.
    pub(super) fn require_signatures(&self, root: &Root, role: &Role) -> Result<(), Refusal> {
        let has_signed = |id: &&String| {
            let mut own = self.signatures.iter().filter(|signature| signature.keyid == **id);
            let (Some(key), Some(signature)) = (root.public_key(id), own.next()) else {
                return false;
            };
            let key = UnparsedPublicKey::new(&ED25519, key);
            BASE64
                .decode(&signature.sig)
                .is_ok_and(|bytes| key.verify(&self.canonical, &bytes).is_ok())
        };
        let (valid, needed) = (role.keys.iter().filter(has_signed).count(), role.threshold.max(1));
        if valid >= needed { Ok(()) } else { Err(Refusal::Signatures { valid, needed }) }
    }

    /// Nothing has expired if there is no time `now`.
    pub(super) fn require_fresh(&self, now: Option<SystemTime>) -> Result<(), Refusal> {
        let Some((expires, now)) = self.header.expires.as_ref().zip(now) else { return Ok(()) };
        let is_fresh = now <= humantime::parse_rfc3339(expires).map_err(malformed)?;
        if is_fresh { Ok(()) } else { Err(Refusal::Expired(expires.clone())) }
    }

    /// Whether the two say the same, however they are laid out and whoever has signed them.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        self.canonical == other.canonical
    }
}

impl Root {
    pub(super) fn role(&self, name: &str) -> Option<&Role> {
        self.roles.get(name)
    }

    /// An id is the hash of its key, so a root cannot pass another key off under a trusted id.
    fn public_key(&self, id: &str) -> Option<Vec<u8>> {
        let key = self.keys.get(id).filter(|key| hex(&Sha256::digest(canonical(key))) == id)?;
        BASE64
            .decode(key["keyval"]["public"].as_str().filter(|_| key["keytype"] == "ed25519")?)
            .ok()
    }
}

/// Canonical JSON has sorted keys and no blanks, and escapes only quotes and backslashes.
fn canonical(value: &Value) -> Vec<u8> {
    let quoted = |text: &str| {
        format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"")).into_bytes()
    };
    let enclosed = |open: u8, items: Vec<Vec<u8>>, close: u8| {
        [vec![open], items.join(&b','), vec![close]].concat()
    };
    match value {
        Value::String(text) => quoted(text),
        Value::Array(items) => enclosed(b'[', items.iter().map(canonical).collect(), b']'),
        Value::Object(fields) => {
            let sorted = BTreeMap::from_iter(fields).into_iter();
            enclosed(
                b'{',
                sorted.map(|(key, value)| [quoted(key), canonical(value)].join(&b':')).collect(),
                b'}',
            )
        }
        plain => plain.to_string().into_bytes(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn canonical_json_is_sorted_and_escapes_little() {
        let value = serde_json::json!({"b": [1, null, true], "a": "x\"\\\né"});
        assert_eq!(canonical(&value), "{\"a\":\"x\\\"\\\\\né\",\"b\":[1,null,true]}".as_bytes());
    }
}
