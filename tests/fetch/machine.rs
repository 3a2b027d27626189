//! A machine with a project and nothing else, whose config names only a test's own server.

use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;

use crate::repository::{Key, Repository};
use crate::server::Server;

#[path = "../support/mod.rs"]
mod support;
pub(crate) use support::outcome;

pub(crate) struct Machine(tempfile::TempDir);

impl Machine {
    /// The project needs `kit`. `fields` are those of the one repository.
    pub(crate) fn with_repository(fields: &str) -> Self {
        let machine = Self(tempfile::tempdir().unwrap());
        machine.write("no-cabal/config", &format!("repository test\n  {fields}\n"));
        machine.write(
            "app.cabal",
            "cabal-version: 3.0\nname: app\nversion: 1\nlibrary\n  build-depends: kit\n",
        );
        machine
    }

    pub(crate) fn trusting(url: &str) -> Self {
        let keys = [1, 2, 3].map(|seed| Key(seed).id()).join(" ");
        Self::with_repository(&format!(
            "url: {url}\n  secure: True\n  root-keys: {keys}\n  key-threshold: 2"
        ))
    }

    /// One that has fetched this repository, with the server that it came from.
    pub(crate) fn having(repository: &Repository) -> (Self, Server) {
        let server = Server::new();
        repository.publish(&server);
        let machine = Self::trusting(&server.url);
        machine.succeeds("fetch");
        server.requests();
        (machine, server)
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, text: &str) {
        support::write(&self.path(name), text);
    }

    pub(crate) fn command(&self, arguments: &str) -> Command {
        let mut command = support::cabalier(self.0.path());
        for name in ["http_proxy", "https_proxy", "all_proxy", "no_proxy"] {
            command.env_remove(name).env_remove(name.to_uppercase());
        }
        command.env("PATH", std::env::var_os("PATH").unwrap()).args(arguments.split(' '));
        command
    }

    /// Its standard output and standard error.
    #[track_caller]
    pub(crate) fn succeeds(&self, arguments: &str) -> (String, String) {
        let (status, stdout, stderr) = outcome(&mut self.command(arguments));
        assert_eq!(status, 0, "{stderr}");
        (stdout, stderr)
    }

    #[track_caller]
    pub(crate) fn refuses(&self, arguments: &str, cause: &str) {
        let (status, _, stderr) = outcome(&mut self.command(arguments));
        let said = Vec::from_iter(stderr.split_whitespace()).join(" ");
        assert!(status == 2 && said.contains(cause), "{status}, and no {cause:?} in: {stderr}");
    }

    /// The unit of `kit` in the project's `plan.json`.
    #[track_caller]
    pub(crate) fn kit(&self) -> Value {
        let plan: Value =
            serde_json::from_str(&self.succeeds("plan --compiler ghc-9.8.2 --format plan-json").0)
                .unwrap();
        plan["install-plan"]
            .as_array()
            .unwrap()
            .iter()
            .find(|unit| unit["pkg-name"] == "kit")
            .unwrap()
            .clone()
    }

    #[track_caller]
    pub(crate) fn plans(&self, version: u32) {
        assert_eq!(self.kit()["pkg-version"], version.to_string());
    }
}
