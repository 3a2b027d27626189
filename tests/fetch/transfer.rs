//! How an index gets here, and what is left when it does not.

use std::process::Stdio;

use serde_json::{Value, json};

use crate::machine::{Machine, outcome};
use crate::repository::{Repository, gzip, index};
use crate::server::{Ranges, Server};

fn index_requests(server: &Server) -> Vec<String> {
    Vec::from_iter(
        server.requests().iter().filter_map(|it| Some(it.strip_prefix("01-index.tar.gz ")?.into())),
    )
}

#[test]
fn an_update_asks_for_a_range_and_else_for_the_whole_file() {
    for (ranges, statuses) in [
        (Ranges::Served, &["206"][..]),
        (Ranges::Ignored, &["200"]),
        (Ranges::Refused, &["416", "200"]),
        (Ranges::Garbled, &["206", "200"]),
    ] {
        let (machine, server) = Machine::having(&Repository::at(3));
        machine.plans(3);
        Repository::at(4).publish(&server);
        server.state().ranges = ranges;
        machine.succeeds("fetch");
        assert_eq!(index_requests(&server), statuses, "{ranges:?}");
        machine.plans(4);
    }
}

#[test]
fn a_short_outage_is_waited_out_and_a_long_one_is_not() {
    let (machine, server) = Machine::having(&Repository::at(1));
    server.state().outages = 2;
    machine.succeeds("fetch");
    assert_eq!(
        server.requests(),
        ["timestamp.json 503", "timestamp.json 503", "timestamp.json 200"]
    );
    server.state().outages = 3;
    machine.refuses("fetch", "the server says 503");
}

#[test]
fn a_transfer_that_breaks_off_leaves_the_old_index() {
    let (machine, server) = Machine::having(&Repository::at(1));
    Repository::at(2).publish(&server);
    server.state().cuts = Some("01-index.tar.gz");
    machine.refuses("fetch", "cannot get");
    machine.plans(1);
    server.state().cuts = None;
    machine.succeeds("fetch");
    machine.plans(2);
}

#[test]
#[cfg(unix)]
fn so_does_a_full_disk_or_a_kill() {
    // A file that grows past the limit ends the run with a signal, or with an error if that is ignored.
    for (trap, status) in [("trap '' XFSZ", Some(2)), (":", None)] {
        let (machine, server) = Machine::having(&Repository::at(1));
        Repository::at(9).publish(&server);
        let (fetch, mut shell) = (machine.command("fetch"), std::process::Command::new("/bin/sh"));
        shell
            .arg("-c")
            .arg(format!("{trap}; ulimit -c 0; ulimit -f 500; exec \"$0\" fetch"))
            .arg(fetch.get_program());
        for (name, value) in fetch.get_envs() {
            match value {
                Some(value) => shell.env(name, value),
                None => shell.env_remove(name),
            };
        }
        let ended = shell.current_dir(machine.path("")).output().unwrap().status;
        assert!(ended.code() == status || ended.code() == Some(2), "{ended}");
        machine.plans(1);
        machine.succeeds("fetch");
        machine.plans(9);
    }
}

#[test]
fn of_several_runs_at_once_only_one_downloads() {
    let (machine, server) = Machine::having(&Repository::at(1));
    Repository::at(5).publish(&server);
    let runs = [(); 4].map(|()| machine.command("fetch").stdout(Stdio::null()).spawn().unwrap());
    assert_eq!(runs.map(|mut run| run.wait().unwrap().code()), [Some(0); 4]);
    assert_eq!(index_requests(&server).len(), 1);
    machine.plans(5);
}

#[test]
fn redirects_are_followed_but_not_for_ever() {
    let (machine, server) = Machine::having(&Repository::at(1));
    let other = Server::new();
    Repository::at(2).publish(&other);
    let names = Vec::from_iter(other.state().files.keys().cloned());
    server.state().redirects =
        names.iter().map(|name| (name.clone(), format!("{}/{name}", other.url))).collect();
    machine.succeeds("fetch");
    machine.plans(2);
    server.state().redirects.insert("timestamp.json".into(), "/timestamp.json".into());
    machine.refuses("fetch", "redirect");
}

#[test]
fn the_proxy_variables_are_followed() {
    let (server, proxy) = (Server::new(), Server::new());
    Repository::at(1).publish(&server);
    Repository::at(2).publish(&proxy);
    for (name, exempt, version) in [
        ("http_proxy", "", 2),
        ("ALL_PROXY", "", 2),
        ("https_proxy", "", 1),
        ("http_proxy", "127.0.0.1", 1),
    ] {
        let machine = Machine::trusting(&server.url);
        let (status, _, stderr) =
            outcome(machine.command("fetch").env(name, &proxy.url).env("no_proxy", exempt));
        assert_eq!(status, 0, "{name}: {stderr}");
        machine.plans(version);
    }
}

#[test]
fn a_repository_without_signatures_is_downloaded_when_it_has_changed() {
    let server = Server::new();
    let machine = Machine::with_repository(&format!("url: {}", server.url));
    for (version, status) in [(1, 200), (1, 304), (2, 200)] {
        server.put("00-index.tar.gz", gzip(&index(version)));
        machine.succeeds("fetch");
        assert_eq!(server.requests(), [format!("00-index.tar.gz {status}")]);
        machine.plans(version);
    }
    for junk in [b"<html>".to_vec(), gzip(&[b'x'; 2000])] {
        server.put("00-index.tar.gz", junk);
        machine.refuses("fetch", "00-index.tar.gz cannot be used");
        machine.plans(2);
    }
}

#[test]
fn json_has_each_item_and_no_password() {
    let server = Server::new();
    let machine =
        Machine::with_repository(&format!("url: {}", server.url.replace("//", "//me:secret@")));
    let (status, stdout, stderr) = outcome(&mut machine.command("fetch --format json"));
    let error = format!("cannot get {}/00-index.tar.gz: the server says 404 Not Found", server.url);
    let answer: Value = serde_json::from_str(&stdout).unwrap();
    assert_eq!((status, &answer["status"]), (2, &json!("invalid")));
    assert_eq!(
        answer["fetched"],
        json!([{"kind": "index", "name": "test", "changed": false, "error": error}])
    );
    assert!(!format!("{stdout}{stderr}").contains("secret"));
    let (mut schemas, mut compiler) = (boon::Schemas::new(), boon::Compiler::new());
    let schema = compiler
        .compile(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/schema.json"), &mut schemas)
        .unwrap();
    schemas.validate(&answer, schema).unwrap();
}
