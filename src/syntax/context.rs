//! What every value parser shares: the spec version, the warnings and the error type.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::fmt;

use super::source::Repair;
use super::tokens::blank;
use super::{Diagnostic, MAX_WARNINGS, Source, Span, SyntaxError, Tally};

/// A version of the `.cabal` format, as `cabal-version` declares it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SpecVersion(pub u8, pub u8);

impl SpecVersion {
    /// The newest format that can be read.
    pub const LATEST: Self = Self(3, 18);

    /// The format that reads every spelling of a range, for text outside `.cabal` files.
    pub(crate) const PERMISSIVE: Self = Self(3, 0);
}

impl fmt::Display for SpecVersion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.0, self.1)
    }
}

/// What to do about an error whose intent is plain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Strictness {
    /// Refuse it as Cabal does: the author can mend the file.
    Refuse,
    /// Go on with a warning: a published release cannot be mended.
    Recover,
}

/// What is wrong with `at`, a slice of the text being read.
#[derive(Debug)]
pub(crate) struct Fault<'a> {
    pub(crate) at: &'a str,
    kind: FaultKind,
}

#[derive(Debug)]
enum FaultKind {
    Expected(&'static str),
    Stated(Cow<'static, str>),
}

pub(crate) type Parsed<'a, T> = nom::IResult<&'a str, T, Fault<'a>>;

impl<'a> Fault<'a> {
    pub(crate) fn new(at: &'a str, message: impl Into<Cow<'static, str>>) -> Self {
        Self { at, kind: FaultKind::Stated(message.into()) }
    }

    /// `rest` does not start with `what`; another parser may still try.
    pub(crate) fn expected(rest: &'a str, what: &'static str) -> nom::Err<Self> {
        nom::Err::Error(Self { at: rest, kind: FaultKind::Expected(what) })
    }

    fn message(&self) -> String {
        match &self.kind {
            FaultKind::Stated(message) => message.to_string(),
            FaultKind::Expected(what) => format!("expected {what}, found {}", found(self.at)),
        }
    }

    fn culprit(&self) -> &'a str {
        match self.kind {
            FaultKind::Stated(_) => self.at,
            FaultKind::Expected(_) => first_word(self.at),
        }
    }

    pub(crate) fn diagnose(&self, source: &Source) -> Diagnostic {
        source.diagnose(self.culprit(), self.message())
    }
}

fn first_word(text: &str) -> &str {
    let end = text.char_indices().take(40).take_while(|(_, c)| !c.is_whitespace()).last();
    &text[..end.map_or(0, |(at, last)| at + last.len_utf8())]
}

/// Describes the start of `rest`, naming the characters that word processors and merges leave.
fn found(rest: &str) -> String {
    let word = first_word(rest);
    match word {
        "" if rest.trim().is_empty() => "nothing more".to_owned(),
        "" if rest.starts_with('\n') => "the end of the line".to_owned(),
        "" => "a space".to_owned(),
        _ => {
            let shown = word.escape_debug().to_string().replace("\\\"", "\"");
            format!("`{shown}`{}", word.chars().find_map(plain_spelling).unwrap_or_default())
        }
    }
}

fn plain_spelling(character: char) -> Option<String> {
    let plain = match character {
        '≥' => ">=",
        '≤' => "<=",
        '‐' | '‑' | '–' | '—' | '−' => "-",
        '“' | '”' | '„' => "\"",
        '，' => ",",
        _ => return None,
    };
    Some(format!(", in which `{character}` is typographic; write `{plain}`"))
}

impl<'a> nom::error::ParseError<&'a str> for Fault<'a> {
    fn from_error_kind(at: &'a str, _: nom::error::ErrorKind) -> Self {
        Self { at, kind: FaultKind::Expected("something else") }
    }

    fn append(_: &'a str, _: nom::error::ErrorKind, other: Self) -> Self {
        other
    }
}

impl<'a> From<Fault<'a>> for nom::Err<Fault<'a>> {
    fn from(fault: Fault<'a>) -> Self {
        Self::Failure(fault)
    }
}

impl<'a> From<nom::Err<Fault<'a>>> for Fault<'a> {
    fn from(error: nom::Err<Self>) -> Self {
        match error {
            nom::Err::Error(fault) | nom::Err::Failure(fault) => fault,
            nom::Err::Incomplete(_) => Self::new("", "the text ends too early"),
        }
    }
}

/// The state of reading one text.
pub(crate) struct Context<'a> {
    text: &'a str,
    spec: Cell<SpecVersion>,
    strictness: Strictness,
    warnings: RefCell<Vec<(Span, String)>>,
    pub(crate) tally: Tally,
}

impl<'a> Context<'a> {
    pub(crate) fn new(text: &'a str, strictness: Strictness) -> Self {
        let spec = Cell::new(SpecVersion::PERMISSIVE);
        Self { text, spec, strictness, warnings: RefCell::default(), tally: Tally::default() }
    }

    /// A context for `source`, which has reported what decoding repaired.
    pub(crate) fn of(source: &'a Source, strictness: Strictness) -> Result<Self, Fault<'a>> {
        source.refuse_merge_conflict()?;
        let context = Self::new(source.text(), strictness);
        for &(offset, repair) in source.repairs() {
            let at = source.text().get(offset..offset).unwrap_or(&source.text()[..0]);
            match repair {
                Repair::ByteOrderMark => context.warn(at, "Cabal can refuse a byte-order mark"),
                Repair::Utf16 => context.warn(at, "read as UTF-16; Cabal needs UTF-8"),
                Repair::Windows1252 => context.warn(at, "not UTF-8; read as Windows-1252"),
                Repair::NonBreakingSpace => context.warn(at, "non-breaking space read as a space"),
                Repair::Control(control) => {
                    context
                        .recover(at, format!("control character U+{:04X}", u32::from(control)))?;
                }
            }
        }
        Ok(context)
    }

    pub(crate) fn text(&self) -> &'a str {
        self.text
    }

    pub(crate) fn spec(&self) -> SpecVersion {
        self.spec.get()
    }

    pub(crate) fn set_spec(&self, spec: SpecVersion) {
        self.spec.set(spec);
    }

    pub(crate) fn span(&self, part: &str) -> Span {
        Span::within(self.text, part)
    }

    /// `message` is only spelt out if the warning is kept, so costly advice should be lazy.
    pub(crate) fn warn(&self, at: &str, message: impl fmt::Display) {
        let mut warnings = self.warnings.borrow_mut();
        if warnings.len() < MAX_WARNINGS {
            warnings.push((self.span(at), message.to_string()));
        }
    }

    /// An error whose intent is plain. It is only a warning if the context recovers.
    pub(crate) fn recover(&self, at: &'a str, message: impl fmt::Display) -> Result<(), Fault<'a>> {
        match self.strictness {
            Strictness::Refuse => return Err(Fault::new(at, message.to_string())),
            Strictness::Recover => self.warn(at, message),
        }
        Ok(())
    }

    /// Refuses `what` unless the text declares at least the format `since`.
    pub(crate) fn require(
        &self,
        since: SpecVersion,
        at: &'a str,
        what: &str,
    ) -> Result<(), Fault<'a>> {
        if self.spec() >= since {
            return Ok(());
        }
        Err(Fault::new(at, format!("{what} needs `cabal-version: {since}` or later")))
    }

    /// Runs `parser` on all of `text`, blanks at both ends aside.
    pub(crate) fn all<T>(
        &self,
        text: &'a str,
        parser: impl FnOnce(&Self, &'a str) -> Parsed<'a, T>,
    ) -> Result<T, Fault<'a>> {
        let (rest, value) = parser(self, blank(text))?;
        match blank(rest) {
            "" => Ok(value),
            rest => Err(Fault::expected(rest, "the end of the value").into()),
        }
    }

    /// The warnings so far, in the order of the text.
    pub(crate) fn take_warnings(&self) -> Vec<(Span, String)> {
        let mut warnings = self.warnings.take();
        warnings.sort_by_key(|(span, _)| span.bytes().start);
        warnings
    }
}

/// Runs `parser` on text that is not part of a file.
pub(crate) fn parse_option<'a, T>(
    text: &'a str,
    parser: impl FnOnce(&Context<'a>, &'a str) -> Parsed<'a, T>,
) -> Result<T, SyntaxError> {
    Context::new(text, Strictness::Refuse).all(text, parser).map_err(|fault| {
        let before = text.get(..Span::within(text, fault.at).bytes().start).unwrap_or(text);
        let column = before.chars().count() + 1;
        SyntaxError { text: text.to_owned(), column, message: fault.message() }
    })
}
