//! A web server that serves what a test puts there, and misbehaves on demand.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex, MutexGuard};

#[derive(Default)]
pub(crate) struct State {
    pub(crate) files: BTreeMap<String, Vec<u8>>,
    pub(crate) redirects: BTreeMap<String, String>,
    pub(crate) ranges: Ranges,
    /// How many of the next requests are answered with 503.
    pub(crate) outages: usize,
    /// The file of which only the first half is sent.
    pub(crate) cuts: Option<&'static str>,
    log: Vec<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Ranges {
    #[default]
    Served,
    Ignored,
    Refused,
    Garbled,
}

pub(crate) struct Server {
    /// Without a slash at its end.
    pub(crate) url: String,
    state: Arc<Mutex<State>>,
}

impl Server {
    pub(crate) fn new() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let state = Arc::new(Mutex::new(State::default()));
        let shared = Arc::clone(&state);
        std::thread::spawn(move || {
            listener.incoming().flatten().for_each(|it| serve(&it, &shared))
        });
        Self { url, state }
    }

    pub(crate) fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    pub(crate) fn put(&self, name: &str, bytes: impl Into<Vec<u8>>) {
        self.state().files.insert(name.to_owned(), bytes.into());
    }

    /// The name and the status of each request since the last call.
    pub(crate) fn requests(&self) -> Vec<String> {
        std::mem::take(&mut self.state().log)
    }
}

fn serve(mut stream: &TcpStream, state: &Mutex<State>) {
    let lines = BufReader::new(stream).lines().map_while(Result::ok);
    let head = Vec::from_iter(lines.take_while(|line| !line.is_empty()));
    let Some(target) = head.first().and_then(|line| line.split(' ').nth(1)) else { return };
    // As a proxy, it answers in the place of the server that it is asked for.
    if head[0].starts_with("CONNECT") {
        stream.write_all(b"HTTP/1.1 200 OK\r\n\r\n").unwrap();
        return serve(stream, state);
    }
    let name = target.rsplit('/').next().unwrap();
    let mut state = state.lock().unwrap();
    let (status, header, body) = answer(&mut state, name, &head);
    state.log.push(format!("{name} {status}"));
    let sent = if state.cuts == Some(name) { body.len() / 2 } else { body.len() };
    let length = body.len();
    let head = format!(
        "HTTP/1.1 {status} -\r\nconnection: close\r\ncontent-length: {length}\r\n{header}\r\n\r\n"
    );
    // The client may have hung up, as it should on a file that is too long.
    let _ = stream.write_all(&[head.as_bytes(), &body[..sent]].concat());
}

fn answer(state: &mut State, name: &str, head: &[String]) -> (u16, String, Vec<u8>) {
    let header = |name| {
        head.iter().find_map(|line| Some(line.to_lowercase().strip_prefix(name)?.to_owned()))
    };
    let bare = |status| (status, "server: test".to_owned(), Vec::new());
    if state.outages > 0 {
        state.outages -= 1;
        return bare(503);
    } else if let Some(url) = state.redirects.get(name) {
        return (302, format!("location: {url}"), Vec::new());
    }
    let Some(file) = state.files.get(name) else { return bare(404) };
    let etag = format!("\"{}\"", crate::repository::sha256(file));
    let start =
        header("range: bytes=").map(|range| range.split('-').next().unwrap().parse().unwrap());
    match (start, state.ranges) {
        _ if header("if-none-match: ").as_ref() == Some(&etag) => bare(304),
        (None, _) | (_, Ranges::Ignored) => (200, format!("etag: {etag}"), file.clone()),
        (_, Ranges::Refused) => bare(416),
        (Some(start), ranges) => {
            let garbled = |byte: &u8| byte ^ u8::from(ranges == Ranges::Garbled);
            let range = format!("content-range: bytes {start}-{}/{}", file.len() - 1, file.len());
            (206, range, file.iter().skip(start).map(garbled).collect())
        }
    }
}
