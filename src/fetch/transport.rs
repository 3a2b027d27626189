//! Gets a URL: within a limit, with timeouts, and with a few more tries.

use std::cell::OnceCell;
use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::time::Duration;

use ureq::http::{Response, StatusCode, Uri};
use ureq::tls::{Certificate, RootCerts, TlsConfig};
use ureq::{Agent, Body, Proxy};

use super::{FetchError, store};
use crate::cache::PendingFile;
use crate::workspace::{Event, Options};

/// How long a server may say nothing.
const PATIENCE: Duration = Duration::from_secs(30);
/// The pauses before the second and the third try.
const PAUSES: [Duration; 2] = [Duration::from_millis(200), Duration::from_millis(1000)];
/// A smaller download needs no progress bar.
const LARGE: u64 = 1 << 20;

#[derive(Clone, Copy)]
pub(super) struct Ask<'a> {
    pub(super) url: &'a str,
    /// The most bytes that the whole file may have.
    pub(super) limit: u64,
    /// How many bytes of its start are there already.
    pub(super) have: u64,
    /// The version that is there already.
    pub(super) etag: Option<&'a str>,
    /// Whether a cache on the way may have sent an old file, and is to be passed by.
    pub(super) is_second_look: bool,
}

impl<'a> Ask<'a> {
    pub(super) fn new(url: &'a str, limit: u64) -> Self {
        Self { url, limit, have: 0, etag: None, is_second_look: false }
    }
}

pub(super) enum Got {
    /// The `etag` is still right.
    Unchanged,
    File {
        etag: Option<String>,
    },
}

/// An answer whose body is yet to be read.
struct Answer {
    body: Box<dyn Read>,
    /// Where in the file the body starts.
    start: u64,
    length: Option<u64>,
    etag: Option<String>,
}

/// Why one try has failed.
enum Failure {
    /// Another try may do better.
    Passing(String),
    Final(FetchError),
}

pub(super) struct Transport<'o> {
    pub(super) options: &'o Options,
    tls: OnceCell<TlsConfig>,
}

impl<'o> Transport<'o> {
    pub(super) fn new(options: &'o Options) -> Self {
        Self { options, tls: OnceCell::new() }
    }

    pub(super) fn bytes(&self, ask: &Ask<'_>) -> Result<Vec<u8>, FetchError> {
        let mut bytes = Cursor::new(Vec::new());
        let (_, end) = self.download(ask, &mut bytes, Path::new("memory"))?;
        let mut bytes = bytes.into_inner();
        bytes.truncate(end as usize);
        Ok(bytes)
    }

    /// `file` starts with the bytes that `ask` says it has, and ends up as the whole file.
    pub(super) fn file(&self, ask: &Ask<'_>, file: &PendingFile) -> Result<Got, FetchError> {
        let (got, end) = self.download(ask, &mut file.file(), file.path())?;
        file.file().set_len(end).map_err(FetchError::writing(file.path()))?;
        Ok(got)
    }

    /// Comes with the length of the whole file.
    fn download(
        &self,
        ask: &Ask<'_>,
        out: &mut (impl Write + Seek),
        path: &Path,
    ) -> Result<(Got, u64), FetchError> {
        let mut pauses = PAUSES.into_iter();
        loop {
            let outcome = self.open(ask).and_then(|answer| match answer {
                None => Ok((Got::Unchanged, 0)),
                Some(answer) => self.receive(ask, answer, out, path),
            });
            // A try that the deadline has cut short is no fault of the server's.
            store::go_on(&self.options.request.stop)?;
            match (outcome, pauses.next()) {
                (Ok(done), _) => return Ok(done),
                (Err(Failure::Final(error)), _) => return Err(error),
                (Err(Failure::Passing(reason)), None) => {
                    return Err(FetchError::unavailable(ask.url, reason));
                }
                (Err(Failure::Passing(_)), Some(pause)) => std::thread::sleep(pause),
            }
        }
    }

    /// `None` if the file is unchanged.
    fn open(&self, ask: &Ask<'_>) -> Result<Option<Answer>, Failure> {
        let refusal = |reason: &dyn ToString| {
            Failure::Final(FetchError::unavailable(ask.url, reason.to_string()))
        };
        if let Some(path) = ask.url.strip_prefix("file://").or(ask.url.strip_prefix("file:")) {
            let path = percent_encoding::percent_decode_str(path).decode_utf8_lossy();
            let file = File::open(&*path).map_err(|error| refusal(&error))?;
            let length = file.metadata().ok().map(|metadata| metadata.len());
            return Ok(Some(Answer { body: Box::new(file), start: 0, length, etag: None }));
        }
        let response = self.request(ask).map_err(|error| match error {
            ureq::Error::Io(cause) if cause.kind() != io::ErrorKind::InvalidData => {
                Failure::Passing(cause.to_string())
            }
            ureq::Error::Timeout(_) | ureq::Error::ConnectionFailed => {
                Failure::Passing(error.to_string())
            }
            other => refusal(&other),
        })?;
        let header = |name| Some(response.headers().get(name)?.to_str().ok()?.to_owned());
        let (status, etag) = (response.status(), header("etag"));
        let is_right_range = || {
            header("content-range")
                .is_some_and(|it| it.starts_with(&format!("bytes {}-", ask.have)))
        };
        let start = match status {
            StatusCode::OK => 0,
            StatusCode::PARTIAL_CONTENT if is_right_range() => ask.have,
            StatusCode::NOT_MODIFIED if ask.etag.is_some() => return Ok(None),
            _ if status.is_server_error() || status == StatusCode::TOO_MANY_REQUESTS => {
                return Err(Failure::Passing(format!("the server says {status}")));
            }
            _ => return Err(refusal(&format_args!("the server says {status}"))),
        };
        let body = response.into_body();
        Ok(Some(Answer {
            length: body.content_length(),
            body: Box::new(body.into_reader()),
            start,
            etag,
        }))
    }

    fn request(&self, ask: &Ask<'_>) -> Result<Response<Body>, ureq::Error> {
        let uri: Uri = ask.url.parse().map_err(|_| ureq::Error::BadUri("it is no URL".into()))?;
        let agent = Agent::config_builder()
            .user_agent(concat!("cabalier/", env!("CARGO_PKG_VERSION")))
            .http_status_as_error(false)
            // A redirect must not lead from a protected connection to an open one.
            .https_only(uri.scheme_str() == Some("https"))
            .proxy(proxy_for(&uri)?)
            .tls_config(self.tls.get_or_init(tls).clone())
            .timeout_resolve(Some(PATIENCE))
            .timeout_connect(Some(PATIENCE))
            .timeout_recv_response(Some(PATIENCE))
            .timeout_per_read(Some(PATIENCE))
            .timeout_global(self.options.request.stop.time_left());
        let cache_control =
            if ask.is_second_look { "no-transform, max-age=0" } else { "no-transform" };
        let mut request = agent.build().new_agent().get(uri).header("cache-control", cache_control);
        if ask.have > 0 {
            request = request
                .header("range", format!("bytes={}-{}", ask.have, ask.limit.saturating_sub(1)));
        }
        ask.etag
            .into_iter()
            .fold(request, |request, etag| request.header("if-none-match", etag))
            .call()
    }

    fn receive(
        &self,
        ask: &Ask<'_>,
        Answer { body, start, length, etag }: Answer,
        out: &mut (impl Write + Seek),
        path: &Path,
    ) -> Result<(Got, u64), Failure> {
        let too_long = || {
            Failure::Final(FetchError::malformed(
                ask.url,
                format_args!("it is longer than {} bytes", ask.limit),
            ))
        };
        let unwritten = |cause| Failure::Final(FetchError::writing(path)(cause));
        let room = ask.limit.saturating_sub(start);
        if length.is_some_and(|length| length > room) {
            return Err(too_long());
        }
        out.seek(SeekFrom::Start(start)).map_err(unwritten)?;
        // One more byte tells a file that is too long from one that just fits.
        let (mut body, mut buffer, mut done) =
            (body.take(room.saturating_add(1)), vec![0; 1 << 16], 0);
        let progress = Progress { options: self.options, total: length.filter(|&it| it >= LARGE) };
        loop {
            store::go_on(&self.options.request.stop).map_err(Failure::Final)?;
            let count =
                body.read(&mut buffer).map_err(|error| Failure::Passing(error.to_string()))?;
            done += count as u64;
            match count {
                0 => return Ok((Got::File { etag }, start + done)),
                _ if done > room => return Err(too_long()),
                _ => out.write_all(&buffer[..count]).map_err(unwritten)?,
            }
            progress.show(done);
        }
    }
}

/// Tells the observer how far a download is, and that it has ended, however it does.
struct Progress<'o> {
    options: &'o Options,
    total: Option<u64>,
}

impl Progress<'_> {
    fn show(&self, done: u64) {
        if let Some(total) = self.total.filter(|&total| done < total) {
            (self.options.observer)(Event::Download { done, total });
        }
    }
}

impl Drop for Progress<'_> {
    fn drop(&mut self) {
        self.total
            .into_iter()
            .for_each(|total| (self.options.observer)(Event::Download { done: total, total }));
    }
}

/// As for curl, each scheme has its own variable, `all_proxy` stands in, and `no_proxy` overrules them.
fn proxy_for(uri: &Uri) -> Result<Option<Proxy>, ureq::Error> {
    let names = [format!("{}_proxy", uri.scheme_str().unwrap_or("http")), "all_proxy".to_owned()];
    let mut values = names
        .into_iter()
        .flat_map(|name| [name.clone(), name.to_uppercase()])
        .flat_map(std::env::var);
    let is_exempt = Proxy::try_from_env().is_some_and(|any| any.is_no_proxy(uri));
    values.find(|value| !value.is_empty() && !is_exempt).map(|value| Proxy::new(&value)).transpose()
}

/// The system's certificates, or on a machine without any, Mozilla's.
fn tls() -> TlsConfig {
    let of_system = rustls_native_certs::load_native_certs().certs;
    let roots =
        match Vec::from_iter(of_system.iter().map(|it| Certificate::from_der(it).to_owned())) {
            none if none.is_empty() => RootCerts::WebPki,
            certificates => RootCerts::new_with_certs(&certificates),
        };
    TlsConfig::builder().root_certs(roots).build()
}
