//! The files of a secure repository, made with none of the library's code.

use std::io::Write;

use aws_lc_rs::signature::{Ed25519KeyPair, KeyPair};
use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::server::Server;

pub(crate) const FUTURE: &str = "2999-01-01T00:00:00Z";
pub(crate) const PAST: &str = "2001-01-01T00:00:00Z";

pub(crate) fn sha256(bytes: &[u8]) -> String {
    String::from_iter(Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")))
}

/// The key that this number is the seed of.
#[derive(Clone, Copy)]
pub(crate) struct Key(pub(crate) u8);

impl Key {
    fn pair(self) -> Ed25519KeyPair {
        Ed25519KeyPair::from_seed_unchecked(&[self.0; 32]).unwrap()
    }

    pub(crate) fn public(self) -> Value {
        json!({"keytype": "ed25519", "keyval": {"public": BASE64.encode(self.pair().public_key())}})
    }

    pub(crate) fn id(self) -> String {
        sha256(&canonical(&self.public()))
    }
}

/// This is enough where no text needs an escape.
fn canonical(value: &Value) -> Vec<u8> {
    let mut sorted = value.clone();
    sorted.sort_all_objects();
    sorted.to_string().into_bytes()
}

pub(crate) fn signed(content: &Value, keys: &[Key]) -> Vec<u8> {
    let signature = |key: &Key| {
        let bytes = key.pair().sign(&canonical(content));
        json!({"keyid": key.id(), "method": "ed25519", "sig": BASE64.encode(bytes)})
    };
    let file = json!({"signed": content, "signatures": Vec::from_iter(keys.iter().map(signature))});
    serde_json::to_vec_pretty(&file).unwrap()
}

pub(crate) fn tar(files: impl IntoIterator<Item = (String, String)>) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for ((path, text), time) in files.into_iter().zip(1_600_000_000..) {
        let mut header = tar::Header::new_ustar();
        header.set_size(text.len() as u64);
        header.set_mtime(time);
        archive.append_data(&mut header, path, text.as_bytes()).unwrap();
    }
    archive.into_inner().unwrap()
}

/// Nothing is made smaller, so that a few releases are enough to call for a range.
pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::none());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub(crate) fn library(name: &str, version: u32) -> String {
    format!("cabal-version: 3.0\nname: {name}\nversion: {version}\nlibrary\n")
}

/// An index with the releases 1 to `newest` of `kit`.
pub(crate) fn index(newest: u32) -> Vec<u8> {
    let text = |version| format!("{}-- {}\n", library("kit", version), "x".repeat(100_000));
    tar((1..=newest).map(|version| (format!("kit/{version}/kit.cabal"), text(version))))
}

#[derive(Clone)]
pub(crate) struct Repository {
    /// The version of its files but the root, and the newest release of `kit`.
    pub(crate) version: u32,
    pub(crate) expires: &'static str,
    pub(crate) root_version: u32,
    pub(crate) root_expires: &'static str,
    /// Two of them have to sign a root.
    pub(crate) root_keys: Vec<Key>,
    pub(crate) root_signers: Vec<Key>,
    /// The key of all other roles.
    pub(crate) online_key: Key,
    pub(crate) mirrors: Vec<String>,
}

impl Repository {
    pub(crate) fn at(version: u32) -> Self {
        Self {
            version,
            expires: FUTURE,
            root_version: 1,
            root_expires: FUTURE,
            root_keys: vec![Key(1), Key(2), Key(3)],
            root_signers: vec![Key(1), Key(2)],
            online_key: Key(9),
            mirrors: Vec::new(),
        }
    }

    pub(crate) fn root(&self) -> Value {
        let role = |keys: &[Key], threshold| json!({"keyids": Vec::from_iter(keys.iter().map(|key| key.id())), "threshold": threshold});
        let online = role(&[self.online_key], 1);
        let keys =
            self.root_keys.iter().chain([&self.online_key]).map(|key| (key.id(), key.public()));
        json!({
            "_type": "Root", "version": self.root_version, "expires": self.root_expires,
            "keys": Value::from_iter(keys),
            "roles": {"root": role(&self.root_keys, 2), "timestamp": online, "snapshot": online, "mirrors": online},
        })
    }

    pub(crate) fn publish(&self, server: &Server) {
        let put = |name: &str, bytes: Vec<u8>| {
            let info = json!({"length": bytes.len(), "hashes": {"sha256": sha256(&bytes)}});
            server.put(name, bytes);
            (format!("<repo>/{name}"), info)
        };
        let file = |kind: &str, key: &str, value: Value| {
            let content = json!({"_type": kind, "version": self.version, "expires": self.expires, key: value});
            signed(&content, &[self.online_key])
        };
        let mirrors = self.mirrors.iter().map(|url| json!({"urlbase": url}));
        let listed = [
            put("root.json", signed(&self.root(), &self.root_signers)),
            put("mirrors.json", file("Mirrorlist", "mirrors", mirrors.collect())),
            put("01-index.tar", index(self.version)),
            put("01-index.tar.gz", gzip(&index(self.version))),
        ];
        let snapshot = put("snapshot.json", file("Snapshot", "meta", Value::from_iter(listed)));
        put("timestamp.json", file("Timestamp", "meta", Value::from_iter([snapshot])));
    }
}
