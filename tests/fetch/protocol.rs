//! Which files of a secure repository are believed.

use crate::machine::Machine;
use crate::repository::{Key, PAST, Repository, gzip, index, signed};
use crate::server::Server;

fn first_fetch_refuses(repository: &Repository, spoil: impl Fn(&Server), cause: &str) {
    let server = Server::new();
    repository.publish(&server);
    spoil(&server);
    Machine::trusting(&server.url).refuses("fetch", cause);
}

/// Version 2 has been fetched, and it stays usable.
fn update_refuses(repository: &Repository, spoil: impl Fn(&Server), cause: &str) {
    let (machine, server) = Machine::having(&Repository::at(2));
    repository.publish(&server);
    spoil(&server);
    machine.refuses("fetch", cause);
    machine.plans(2);
    Repository::at(4).publish(&server);
    machine.succeeds("fetch");
    machine.plans(4);
}

#[test]
fn a_bare_machine_gets_an_index_and_then_only_asks_for_the_timestamp() {
    let server = Server::new();
    Repository::at(2).publish(&server);
    let machine = Machine::trusting(&server.url);
    machine.refuses("plan kit --compiler ghc-9.8.2", "`cabalier fetch`");
    assert_eq!(server.requests(), [""; 0]);
    assert_eq!(machine.succeeds("fetch"), ("fetched     the index of test\n".into(), "".into()));
    server.requests();
    machine.plans(2);
    assert_eq!(machine.succeeds("fetch").0, "up to date  the index of test\n");
    assert_eq!(server.requests(), ["timestamp.json 200"]);
    assert_eq!(machine.path("no-cabal").read_dir().unwrap().count(), 1, "just the config");
}

#[test]
fn the_first_root_needs_enough_of_the_configured_keys() {
    for signers in [vec![Key(1)], vec![Key(1), Key(1)], vec![Key(1), Key(9)]] {
        let repository = Repository { root_signers: signers, ..Repository::at(1) };
        first_fetch_refuses(&repository, |_| {}, "1 of the 2 valid signatures");
    }
}

#[test]
fn a_root_cannot_give_a_trusted_id_to_another_key() {
    let mut root = Repository::at(1).root();
    (root["keys"][Key(1).id()], root["keys"][Key(2).id()]) = (Key(5).public(), Key(6).public());
    let file = String::from_utf8(signed(&root, &[Key(5), Key(6)])).unwrap();
    let forged = file.replace(&Key(5).id(), &Key(1).id()).replace(&Key(6).id(), &Key(2).id());
    first_fetch_refuses(
        &Repository::at(1),
        |server| server.put("root.json", &*forged),
        "0 of the 2",
    );
}

#[test]
fn without_root_keys_the_first_root_is_believed_with_a_warning() {
    let server = Server::new();
    Repository::at(1).publish(&server);
    let machine = Machine::with_repository(&format!("url: {}\n  secure: True", server.url));
    assert!(machine.succeeds("fetch").1.contains("taken on trust"));
    assert_eq!(machine.succeeds("fetch").1, "");
}

#[test]
fn a_change_of_keys_is_followed_and_the_old_ones_count_no_more() {
    let (machine, server) = Machine::having(&Repository::at(3));
    let root_keys = vec![Key(4), Key(5)];
    // New keys may start their versions anew.
    let second = Repository {
        root_version: 2,
        root_keys: root_keys.clone(),
        online_key: Key(8),
        ..Repository::at(2)
    };
    second.publish(&server);
    machine.succeeds("fetch");
    machine.plans(2);
    Repository { root_version: 3, ..Repository::at(4) }.publish(&server);
    machine.refuses("fetch", "root.json is refused");
    Repository { version: 5, root_version: 3, root_signers: root_keys, ..second }.publish(&server);
    machine.succeeds("fetch");
    machine.plans(5);
}

#[test]
fn a_new_root_needs_the_keys_of_the_old() {
    let keys = vec![Key(4), Key(5)];
    let taken_over = Repository {
        root_version: 2,
        root_keys: keys.clone(),
        root_signers: keys,
        ..Repository::at(3)
    };
    update_refuses(&taken_over, |_| {}, "0 of the 2 valid signatures");
}

#[test]
fn versions_do_not_go_back() {
    update_refuses(&Repository::at(1), |_| {}, "version 1, and version 2 was seen before");
    update_refuses(
        &Repository { root_version: 0, ..Repository::at(3) },
        |_| {},
        "version 0, and version 1",
    );
}

#[test]
fn a_file_that_is_not_the_signed_one_is_refused() {
    for name in ["timestamp.json", "snapshot.json", "mirrors.json", "01-index.tar.gz"] {
        let change = |server: &Server| {
            let mut state = server.state();
            let file = state.files.get_mut(name).unwrap();
            let at = file
                .windows(10)
                .rposition(|it| it == b"version\": " || it == b"\nversion: ")
                .unwrap();
            file[at + 10] += 1;
        };
        update_refuses(&Repository::at(3), change, &format!("{name} is refused"));
    }
}

#[test]
fn a_signed_file_cannot_stand_in_for_one_of_another_role() {
    let swap = |server: &Server| {
        let snapshot = server.state().files["snapshot.json"].clone();
        server.put("timestamp.json", snapshot);
    };
    update_refuses(&Repository::at(3), swap, "its type is not Timestamp");
}

#[test]
fn no_more_is_read_than_was_signed() {
    update_refuses(
        &Repository::at(3),
        |it| it.put("01-index.tar.gz", gzip(&index(9))),
        "it is longer than",
    );
    update_refuses(
        &Repository::at(3),
        |it| it.put("timestamp.json", [b' '; 20_000]),
        "it is longer than",
    );
}

#[test]
fn an_expired_file_counts_only_on_request() {
    for expired in [
        Repository { expires: PAST, ..Repository::at(1) },
        Repository { root_expires: PAST, ..Repository::at(1) },
    ] {
        let server = Server::new();
        expired.publish(&server);
        let machine = Machine::trusting(&server.url);
        machine.refuses("fetch", "it expired at 2001");
        machine.succeeds("fetch --ignore-expiry");
        machine.plans(1);
        machine.refuses("fetch", "it expired at 2001");
        Repository { root_version: 2, ..Repository::at(2) }.publish(&server);
        machine.succeeds("fetch");
        machine.plans(2);
    }
}

#[test]
fn the_signed_mirrors_are_tried_in_turn() {
    let (empty, mirror) = (Server::new(), Server::new());
    let first =
        Repository { mirrors: vec![empty.url.clone(), mirror.url.clone()], ..Repository::at(1) };
    let (machine, server) = Machine::having(&first);
    assert_eq!(mirror.requests(), [""; 0]);
    server.state().files.clear();
    machine.refuses("fetch", &format!("cannot get {}/timestamp.json", server.url));
    Repository { version: 2, ..first }.publish(&mirror);
    machine.succeeds("fetch");
    machine.plans(2);
}

#[test]
fn of_two_indexes_the_one_that_ends_later_counts() {
    let (machine, _server) = Machine::having(&Repository::at(2));
    std::fs::create_dir_all(machine.path("no-cabal/packages/test")).unwrap();
    for (of_cabal, planned) in [(1, 2), (2, 2), (3, 3)] {
        std::fs::write(machine.path("no-cabal/packages/test/01-index.tar"), index(of_cabal))
            .unwrap();
        machine.plans(planned);
        let remarks = machine.succeeds("plan --compiler ghc-9.8.2").1;
        assert_eq!(remarks.contains("using the fetched index"), of_cabal < planned, "{remarks}");
    }
}

#[test]
fn an_index_that_was_damaged_is_fetched_again() {
    let (machine, _server) = Machine::having(&Repository::at(2));
    let folder = machine.path("cache/fetched/repositories").read_dir().unwrap().next().unwrap();
    std::fs::write(folder.unwrap().path().join("01-index.tar"), &index(2)[..5000]).unwrap();
    machine.succeeds("fetch");
    machine.plans(2);
}
