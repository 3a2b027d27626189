//! A file as it is saved, lined up character by character with the text that was read from it.

use super::{Edit, EditError};
use crate::syntax::{Source, utf16_order};

pub(super) struct Saved<'b> {
    bytes: &'b [u8],
    /// Each character of the text, with the offset of its first byte.
    characters: Vec<(char, usize)>,
    /// Whether it is big-endian, if the file is in UTF-16.
    utf16: Option<bool>,
    has_crlf: bool,
}

impl<'b> Saved<'b> {
    pub(super) fn new(bytes: &'b [u8]) -> Self {
        let utf16 = utf16_order(bytes).map(|order| order == encoding_rs::UTF_16BE);
        let mut raw = utf16.map_or_else(|| of_utf8(bytes), |is_big| of_utf16(bytes, is_big));
        // Reading drops a byte-order mark and makes one character of `\r\n`. It changes no other
        // count, so what is left lines up with the text.
        if raw.first().is_some_and(|(character, _)| *character == '\u{FEFF}') {
            raw.remove(0);
        }
        let count = raw.len();
        raw.dedup_by(|next, kept| {
            let is_pair = (kept.0, next.0) == ('\r', '\n');
            kept.0 = if is_pair { '\n' } else { kept.0 };
            is_pair
        });
        let (has_crlf, source) = (raw.len() < count, Source::new("", bytes));
        let characters = source.text().chars().zip(raw).map(|(read, (_, at))| (read, at)).collect();
        Self { bytes, characters, utf16, has_crlf }
    }

    pub(super) fn edited(&self, mut edits: Vec<&Edit>) -> Result<Vec<u8>, EditError> {
        edits.sort_by_key(|edit| (edit.location.line, edit.location.column));
        edits.dedup();
        let after_line_ends = (1..).zip(&self.characters).filter(|(_, it)| it.0 == '\n');
        let starts: Vec<usize> = [0].into_iter().chain(after_line_ends.map(|it| it.0)).collect();
        let (mut bytes, mut copied) = (Vec::new(), 0);
        for edit in edits {
            let range = self.find(&starts, edit).filter(|range| range.start >= copied);
            let range = range.ok_or_else(|| EditError::Changed(Box::new(edit.location.clone())))?;
            bytes.extend(&self.bytes[copied..range.start]);
            bytes.extend(self.encode(&edit.new));
            copied = range.end;
        }
        bytes.extend(&self.bytes[copied..]);
        Ok(bytes)
    }

    /// The bytes of an edit's old text, given the first character of each line.
    fn find(&self, starts: &[usize], edit: &Edit) -> Option<std::ops::Range<usize>> {
        let line = starts.get(edit.location.line.checked_sub(1)?)?;
        let first = line + edit.location.column.checked_sub(1)?;
        let end = first + edit.old.chars().count();
        let is_there = self.characters.get(first..end)?.iter().map(|it| it.0).eq(edit.old.chars());
        let offset = |at: usize| self.characters.get(at).map_or(self.bytes.len(), |it| it.1);
        is_there.then(|| offset(first)..offset(end))
    }

    pub(super) fn extended(&self, lines: &[String]) -> Vec<u8> {
        let is_open = self.characters.last().is_some_and(|(last, _)| *last != '\n');
        let text = format!("{}{}\n", if is_open { "\n" } else { "" }, lines.join("\n"));
        [self.bytes, &self.encode(&text)].concat()
    }

    /// Another text, after the same byte-order mark.
    pub(super) fn replaced(&self, text: &str) -> Vec<u8> {
        let start = self.characters.first().map_or(self.bytes.len(), |(_, at)| *at);
        [&self.bytes[..start], &self.encode(text)].concat()
    }

    fn encode(&self, text: &str) -> Vec<u8> {
        let text = text.replace('\n', if self.has_crlf { "\r\n" } else { "\n" });
        match self.utf16 {
            Some(true) => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            Some(false) => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            None => text.into_bytes(),
        }
    }
}

/// A byte that is not UTF-8 is read as one character of Windows-1252.
fn of_utf8(bytes: &[u8]) -> Vec<(char, usize)> {
    let (mut characters, mut start) = (Vec::new(), 0);
    for chunk in bytes.utf8_chunks() {
        characters.extend(chunk.valid().char_indices().map(|(at, it)| (it, start + at)));
        start += chunk.valid().len();
        characters.extend((start..start + chunk.invalid().len()).map(|at| ('?', at)));
        start += chunk.invalid().len();
    }
    characters
}

fn of_utf16(bytes: &[u8], is_big_endian: bool) -> Vec<(char, usize)> {
    let unit = if is_big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
    let units = bytes.as_chunks().0.iter().map(|pair| unit(*pair));
    let mut next = 0;
    let placed = |character: char| {
        next += 2 * character.len_utf16();
        (character, next - 2 * character.len_utf16())
    };
    char::decode_utf16(units).map(|it| it.unwrap_or('?')).map(placed).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::Span;

    /// Replaces `a <1` and adds a line.
    fn changed(bytes: &[u8]) -> Vec<u8> {
        let source = Source::new("", bytes);
        let start = source.text().find("a <1").unwrap();
        let location = source.locate(Span::new(start, start));
        let edit = Edit { location, old: "a <1".into(), new: "a <10".into() };
        Saved::new(&Saved::new(bytes).edited(vec![&edit]).unwrap()).extended(&["z".into()])
    }

    #[test]
    fn every_way_of_saving_survives() {
        let (old, new) = ("-- 𝛌\r\nx:\u{A0}é, a <1 ", "-- 𝛌\r\nx:\u{A0}é, a <10 \r\nz\r\n");
        let marked = |text| format!("\u{FEFF}{text}");
        let utf16 = |text: &str| Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
        assert_eq!(changed(marked(old).as_bytes()), marked(new).as_bytes());
        assert_eq!(changed(&utf16(&marked(old))), utf16(&marked(new)));
        assert_eq!(changed(b"\xE9\xE9 a <1\n"), b"\xE9\xE9 a <10\nz\n");
    }

    #[test]
    fn an_edit_of_text_that_is_gone_is_refused() {
        let location = Source::new("f", "a <1").locate(Span::new(0, 0));
        let edit = Edit { location, old: "a <1".into(), new: String::new() };
        assert!(matches!(Saved::new(b"a <2").edited(vec![&edit]), Err(EditError::Changed(_))));
    }
}
