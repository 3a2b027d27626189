//! Asking a program a question, with limits on its time and on its answer.

use std::io::Read;
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use super::ToolchainError;
use crate::request::Stop;
use crate::syntax::Source;

const MAX_OUTPUT: u64 = 64 << 20;
const POLL_INTERVAL: Duration = Duration::from_millis(10);

/// A program to run once.
pub(super) struct Invocation<'a> {
    pub(super) program: &'a Path,
    pub(super) arguments: &'a [&'a str],
    pub(super) time_limit: Duration,
    pub(super) stop: &'a Stop,
}

impl Invocation<'_> {
    /// What the program prints, if it succeeds.
    pub(super) fn ask(&self) -> Result<Source, ToolchainError> {
        let mut child = Command::new(self.program)
            .args(self.arguments)
            // It would make `ghc-pkg` take another database for the global one.
            .env_remove("GHC_PACKAGE_PATH")
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .map_err(|cause| self.error(format!("did not start: {cause}")))?;
        let answer = self.answer(&mut child);
        if answer.is_err() && child.kill().is_ok() {
            let _ = child.wait();
        }
        Ok(Source::new(format!("the output of `{}`", self.command()), answer?))
    }

    fn answer(&self, child: &mut Child) -> Result<Vec<u8>, ToolchainError> {
        let start = Instant::now();
        let (output, errors) = (drain(child.stdout.take()), drain(child.stderr.take()));
        let output = self.wait_for(start, || received(&output))?;
        let output = output.map_err(|cause| self.error(format!("could not be heard: {cause}")))?;
        if output.len() as u64 > MAX_OUTPUT {
            return Err(self.error(format!("printed more than {} MiB", MAX_OUTPUT >> 20)));
        }
        let status = self.wait_for(start, || exited(child))?;
        match status.map_err(|cause| self.error(format!("was lost: {cause}")))? {
            status if status.success() => Ok(output),
            status => {
                // The status is the error; what the program said only adds to the message.
                let said = self.wait_for(start, || received(&errors))?.unwrap_or_default();
                Err(self.error(failure(status, &said)))
            }
        }
    }

    fn wait_for<T>(
        &self,
        start: Instant,
        mut poll: impl FnMut() -> Option<T>,
    ) -> Result<T, ToolchainError> {
        while !self.stop.is_due() {
            if let Some(result) = poll() {
                return Ok(result);
            }
            if start.elapsed() >= self.time_limit {
                return Err(self.error(format!("did not answer within {:?}", self.time_limit)));
            }
        }
        Err(ToolchainError::Stopped)
    }

    fn command(&self) -> String {
        format!("{} {}", self.program.display(), self.arguments.join(" "))
    }

    fn error(&self, problem: String) -> ToolchainError {
        ToolchainError::Program { command: self.command(), problem }
    }
}

/// Reads on a thread that is never joined, since a grandchild can keep the pipe open for ever.
fn drain(pipe: Option<impl Read + Send + 'static>) -> Receiver<std::io::Result<Vec<u8>>> {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        let mut bytes = Vec::new();
        let read = pipe?.take(MAX_OUTPUT + 1).read_to_end(&mut bytes);
        sender.send(read.map(|_| bytes)).ok()
    });
    receiver
}

fn received(pipe: &Receiver<std::io::Result<Vec<u8>>>) -> Option<std::io::Result<Vec<u8>>> {
    match pipe.recv_timeout(POLL_INTERVAL) {
        Err(RecvTimeoutError::Timeout) => None,
        result => Some(result.unwrap_or_else(|lost| Err(std::io::Error::other(lost)))),
    }
}

/// A program that has closed its output is about to exit, so the pause is short.
fn exited(child: &mut Child) -> Option<std::io::Result<ExitStatus>> {
    let status = child.try_wait().transpose();
    if status.is_none() {
        std::thread::sleep(POLL_INTERVAL / 20);
    }
    status
}

fn failure(status: ExitStatus, errors: &[u8]) -> String {
    let errors = String::from_utf8_lossy(&errors[..errors.len().min(500)]);
    let words = errors.split(|c: char| c.is_whitespace() || c.is_control());
    match words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ") {
        complaint if complaint.is_empty() => format!("failed ({status})"),
        complaint => format!("failed ({status}): {complaint}"),
    }
}

#[cfg(all(test, unix))]
pub(super) mod tests {
    use super::*;

    /// Another process writes the script: a file that a forking test holds open cannot be run.
    pub(in crate::toolchain) fn write_script(path: &Path, body: &str) {
        let write = r#"printf '#!/bin/sh\n%s\n' "$1" >"$0" && chmod +x "$0""#;
        let status = Command::new("sh").args(["-c", write]).arg(path).arg(body).status();
        assert!(status.unwrap().success());
    }

    fn shell(script: &str, milliseconds: u64, stop: &Stop) -> Result<String, String> {
        let (program, time_limit) = (Path::new("sh"), Duration::from_millis(milliseconds));
        let answer = Invocation { program, arguments: &["-c", script], time_limit, stop }.ask();
        answer.map(|source| source.text().to_owned()).map_err(|error| error.to_string())
    }

    #[test]
    fn a_failure_quotes_the_complaint_without_its_escapes() {
        assert_eq!(shell("echo hi; echo noise >&2", 20_000, &Stop::default()).unwrap(), "hi\n");
        let error = shell(r"printf 'no\033\nway' >&2; exit 3", 20_000, &Stop::default());
        assert!(error.unwrap_err().ends_with("failed (exit status: 3): no way"));
    }

    #[test]
    fn a_hanging_program_is_given_up() {
        for script in ["exec sleep 20", "exec sleep 20 >&-"] {
            let error = shell(script, 50, &Stop::default()).unwrap_err();
            assert!(error.ends_with("did not answer within 50ms"), "{error}");
        }
        let stop = Stop::after(Duration::from_millis(50));
        assert!(shell("exec sleep 20", 20_000, &stop).unwrap_err().starts_with("stopped"));
    }

    #[test]
    fn endless_output_is_refused() {
        let error = shell("exec yes", 60_000, &Stop::default()).unwrap_err();
        assert!(error.ends_with("printed more than 64 MiB"), "{error}");
    }
}
