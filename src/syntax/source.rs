//! Text files as people save them, decoded into one clean form.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::positions::Positions;
use super::scanning::run_length;
use super::{Diagnostic, Fault, Location, Span};
use crate::version::Version;

/// The largest text file that is read, in bytes.
const MAX_FILE_SIZE: u64 = 16 << 20;

/// A named text, with `\n` line ends and plain spaces whatever it was saved with.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    text: String,
    repairs: Vec<(usize, Repair)>,
    /// The name and version that a repository lists the text under.
    release: Option<(String, Version)>,
    /// For the description of a script, the lines at its start that the file does not have.
    added_lines: usize,
    positions: OnceLock<Positions>,
}

/// Something that decoding changed, and that Cabal would refuse or warn about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Repair {
    ByteOrderMark,
    Utf16,
    Windows1252,
    NonBreakingSpace,
    Control(char),
}

/// A file that could not be read.
#[derive(Debug, thiserror::Error)]
#[error("cannot read {}: {cause}", path.display())]
#[non_exhaustive]
pub struct ReadError {
    /// The file.
    pub path: PathBuf,
    /// What went wrong.
    pub cause: io::Error,
}

impl ReadError {
    /// For `map_err`: blames an error on `path`.
    pub(crate) fn at(path: &Path) -> impl Fn(io::Error) -> Self + '_ {
        move |cause| Self { path: path.to_owned(), cause }
    }
}

impl Source {
    /// Decodes UTF-8, UTF-16 or Windows-1252. Messages call the text by `name`.
    pub fn new(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        let mut repairs = Vec::new();
        let mut text = decode(bytes.into(), &mut repairs);
        if let Some(at) = first_suspect(&text) {
            text = without_carriage_returns(&text);
            if first_suspect(&text[at..]).is_some() {
                text = clean(&text, &mut repairs);
            }
        }
        Self {
            name: name.into(),
            text,
            repairs,
            release: None,
            added_lines: 0,
            positions: OnceLock::new(),
        }
    }

    /// Marks the text as a repository's: reading recovers from errors, and no fix edits it.
    pub(crate) fn published(self, name: &str, version: &Version) -> Self {
        Self { release: Some((name.to_owned(), version.clone())), ..self }
    }

    pub(crate) fn is_published(&self) -> bool {
        self.release.is_some()
    }

    /// A description that is made of a `heading` and a script's own `text`. Lines count from the latter.
    pub(crate) fn of_script(name: &str, heading: &str, text: &str) -> Self {
        Self { added_lines: heading.lines().count(), ..Self::new(name, [heading, text].concat()) }
    }

    /// If so, its text is not that of the file, and no edit can be made from it.
    pub(crate) fn is_script(&self) -> bool {
        self.added_lines > 0
    }

    pub(crate) fn release(&self) -> Option<(&str, &Version)> {
        self.release.as_ref().map(|(name, version)| (&**name, version))
    }

    /// Reads and decodes a file of up to 16 MiB.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, ReadError> {
        let path = path.as_ref();
        Ok(Self::new(path.display().to_string(), Self::read_bytes(path)?))
    }

    /// The same for a stream, which messages call by `path`.
    pub fn from_reader(path: &Path, reader: impl Read) -> Result<Self, ReadError> {
        Ok(Self::new(path.display().to_string(), Self::read_into(Vec::new(), path, reader)?))
    }

    /// A file as it is saved, under the same limit.
    pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>, ReadError> {
        let file = std::fs::File::open(path).map_err(ReadError::at(path))?;
        let size = file.metadata().map_or(0, |it| it.len().min(MAX_FILE_SIZE));
        Self::read_into(Vec::with_capacity(size as usize + 1), path, file)
    }

    fn read_into(mut bytes: Vec<u8>, path: &Path, reader: impl Read) -> Result<Vec<u8>, ReadError> {
        reader.take(MAX_FILE_SIZE + 1).read_to_end(&mut bytes).map_err(ReadError::at(path))?;
        if bytes.len() as u64 > MAX_FILE_SIZE {
            let message = format!("it is larger than the limit of {} MiB", MAX_FILE_SIZE >> 20);
            return Err(ReadError::at(path)(io::Error::new(io::ErrorKind::FileTooLarge, message)));
        }
        Ok(bytes)
    }

    /// What messages call this text.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The decoded text, which every [`Span`] refers to.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The first place of each kind of repair.
    pub(crate) fn repairs(&self) -> &[(usize, Repair)] {
        &self.repairs
    }

    /// The line and column where `span` starts.
    pub fn locate(&self, span: Span) -> Location {
        let positions = self.positions.get_or_init(|| Positions::of(&self.text));
        let mut location = Location::of(&self.name, &self.text, positions, span);
        location.line = location.line.saturating_sub(self.added_lines).max(1);
        location
    }

    /// Refuses a text that holds the markers of a merge conflict.
    pub fn require_merged(&self) -> Result<(), Diagnostic> {
        self.parse(|_| Ok(()))
    }

    /// Any other complaint about a file in mid-merge would hide the cause.
    pub(crate) fn refuse_merge_conflict(&self) -> Result<(), Fault<'_>> {
        const MARKER: &str = "<<<<<<<";
        let text = self.text();
        let mut markers = memchr::memmem::find_iter(text.as_bytes(), MARKER);
        match markers.find(|&at| at == 0 || text.as_bytes()[at - 1] == b'\n') {
            Some(at) => Err(Fault::new(&text[at..at + MARKER.len()], "unresolved merge conflict")),
            None => Ok(()),
        }
    }

    /// Runs a reader of the whole text, unless that holds a merge conflict.
    pub(crate) fn parse<'a, T>(
        &'a self,
        read: impl FnOnce(&'a str) -> Result<T, Fault<'a>>,
    ) -> Result<T, Diagnostic> {
        self.refuse_merge_conflict()
            .and_then(|()| read(&self.text))
            .map_err(|fault| fault.diagnose(self))
    }

    /// A message about `part`, which is a slice of [`Self::text`].
    pub(crate) fn diagnose(&self, part: &str, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message, self.locate(Span::within(&self.text, part)))
    }
}

/// Which UTF-16 a file is in, if it is in one.
pub(crate) fn utf16_order(bytes: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    match bytes {
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, 1..=0x7F, 0, ..] => Some(encoding_rs::UTF_16LE),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, 0, 1..=0x7F, ..] => Some(encoding_rs::UTF_16BE),
        _ => None,
    }
}

fn decode(bytes: Vec<u8>, repairs: &mut Vec<(usize, Repair)>) -> String {
    if let Some(encoding) = utf16_order(&bytes) {
        repairs.push((0, Repair::Utf16));
        return encoding.decode_with_bom_removal(&bytes).0.into_owned();
    }
    String::from_utf8(bytes).unwrap_or_else(|error| {
        repairs.push((error.utf8_error().valid_up_to(), Repair::Windows1252));
        let mut text = String::new();
        for chunk in error.as_bytes().utf8_chunks() {
            text += chunk.valid();
            text += &encoding_rs::WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
        }
        text
    })
}

/// The first byte that may start a character which has to be changed.
fn first_suspect(text: &str) -> Option<usize> {
    let plain = run_length(text.as_bytes(), |block| {
        let is_control = block.is_within(0, 0x1F) & !block.is_within(b'\t', b'\n');
        !(is_control | block.is(0x7F) | block.is(0xC2) | block.is(0xEF))
    });
    (plain < text.len()).then_some(plain)
}

/// The text with `\n` for its line ends, which is all the cleaning that most files need.
fn without_carriage_returns(text: &str) -> String {
    let (mut plain, mut start) = (String::with_capacity(text.len()), 0);
    let returns = memchr::memchr_iter(b'\r', text.as_bytes());
    for at in returns {
        plain += &text[start..at];
        plain += if text[at + 1..].starts_with('\n') { "" } else { "\n" };
        start = at + 1;
    }
    plain + &text[start..]
}

fn clean(text: &str, repairs: &mut Vec<(usize, Repair)>) -> String {
    let mut cleaned = String::with_capacity(text.len());
    let mut rest = text;
    while let Some(at) = first_suspect(rest) {
        cleaned += &rest[..at];
        let mut characters = rest[at..].chars();
        let Some(character) = characters.next() else { break };
        rest = characters.as_str();
        let (replacement, repair) = match character {
            '\u{FEFF}' if cleaned.is_empty() => (None, Some(Repair::ByteOrderMark)),
            // Cabal does not mind one in a comment.
            '\u{A0}' => {
                (Some(' '), (!ends_in_comment(&cleaned)).then_some(Repair::NonBreakingSpace))
            }
            control if control.is_ascii_control() => (Some(' '), Some(Repair::Control(control))),
            other => (Some(other), None),
        };
        let kind = repair.as_ref().map(std::mem::discriminant);
        if !repairs.iter().any(|(_, seen)| Some(std::mem::discriminant(seen)) == kind) {
            repairs.extend(repair.map(|repair| (cleaned.len(), repair)));
        }
        cleaned.extend(replacement);
    }
    cleaned + rest
}

/// Only the end of a long line is looked at, or a line full of such spaces would take too long.
fn ends_in_comment(text: &str) -> bool {
    let tail = &text[text.floor_char_boundary(text.len().saturating_sub(1000))..];
    super::text::is_comment(tail.rsplit('\n').next().unwrap_or(tail).trim_start())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_of_saving_gives_one_text() {
        let utf16 = |order: fn(u16) -> [u8; 2], text: &str| -> Vec<u8> {
            text.encode_utf16().flat_map(order).collect()
        };
        for bytes in [
            "\u{FEFF}by: é\r\n x\r\n".as_bytes().to_vec(),
            "by:\u{A0}é\r\u{A0}x\r".as_bytes().to_vec(),
            b"by: \xE9\n x\n".to_vec(),
            utf16(u16::to_le_bytes, "\u{FEFF}by: é\n x\n"),
            utf16(u16::to_be_bytes, "by: é\n x\n"),
        ] {
            assert_eq!(Source::new("t", bytes).text(), "by: é\n x\n");
        }
    }

    #[test]
    fn an_endless_file_is_refused() {
        let error = Source::from_reader(Path::new("big"), io::repeat(b' ')).unwrap_err();
        assert!(error.to_string().contains("limit of 16 MiB"));
    }
}
