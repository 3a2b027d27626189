//! `cabalier fetch` against servers on 127.0.0.1 and Git repositories that each test sets up.
#![cfg(all(feature = "cli", feature = "fetch"))]

mod machine;
mod protocol;
mod repository;
mod server;
mod sources;
mod transfer;
