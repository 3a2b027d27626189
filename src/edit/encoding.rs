//! A file as it is saved, lined up character by character with the text that was read from it.

use std::ops::Range;

use super::{Edit, EditError};
use crate::syntax::{Source, utf16_order};

pub(super) struct Encoded<'b> {
    bytes: &'b [u8],
    /// Each character of the text, with the offset of its first byte.
    characters: Vec<(char, usize)>,
    /// Whether it is big-endian, if the file is in UTF-16.
    utf16: Option<bool>,
    /// The first line end of the file, which new lines get.
    line_end: &'static str,
}

impl<'b> Encoded<'b> {
    pub(super) fn new(bytes: &'b [u8]) -> Self {
        let utf16 = utf16_order(bytes).map(|order| order == encoding_rs::UTF_16BE);
        let mut raw = utf16.map_or_else(|| of_utf8(bytes), |is_big| of_utf16(bytes, is_big));
        // Reading drops a byte-order mark and makes one character of `\r\n`. It changes no other
        // count, so what is left lines up with the text.
        if raw.first().is_some_and(|(character, _)| *character == '\u{FEFF}') {
            raw.remove(0);
        }
        let first_end = raw.iter().position(|(character, _)| matches!(character, '\r' | '\n'));
        let line_end = match first_end.map(|at| &raw[at..]) {
            Some([('\r', _), ('\n', _), ..]) => "\r\n",
            Some([('\r', _), ..]) => "\r",
            _ => "\n",
        };
        raw.dedup_by(|next, kept| {
            let is_pair = (kept.0, next.0) == ('\r', '\n');
            kept.0 = if is_pair { '\n' } else { kept.0 };
            is_pair
        });
        let source = Source::new("", bytes);
        let characters = source.text().chars().zip(raw).map(|(read, (_, at))| (read, at)).collect();
        Self { bytes, characters, utf16, line_end }
    }

    pub(super) fn edited(&self, mut edits: Vec<&Edit>) -> Result<Vec<u8>, EditError> {
        // Of two edits at one place, the one that only adds text comes first.
        edits.sort_by_key(|edit| (edit.location.line, edit.location.column, !edit.old.is_empty()));
        edits.dedup();
        let after_line_ends = (1..).zip(&self.characters).filter(|(_, it)| it.0 == '\n');
        let starts: Vec<usize> = [0].into_iter().chain(after_line_ends.map(|it| it.0)).collect();
        let (mut bytes, mut copied) = (Vec::new(), 0);
        for edit in edits {
            let old = self.find(&starts, edit).filter(|old| self.offset(old.start) >= copied);
            let old = old.ok_or_else(|| EditError::Changed(Box::new(edit.location.clone())))?;
            bytes.extend(&self.bytes[copied..self.offset(old.start)]);
            bytes.extend(self.replacement(old.clone(), &edit.new));
            copied = self.offset(old.end);
        }
        bytes.extend(&self.bytes[copied..]);
        Ok(bytes)
    }

    /// The characters of an edit's old text, given the first character of each line.
    fn find(&self, starts: &[usize], edit: &Edit) -> Option<Range<usize>> {
        let line = starts.get(edit.location.line.checked_sub(1)?)?;
        let first = line + edit.location.column.checked_sub(1)?;
        let old = first..first + edit.old.chars().count();
        self.characters.get(old.clone())?.iter().map(|it| it.0).eq(edit.old.chars()).then_some(old)
    }

    /// Where a character starts in the file.
    fn offset(&self, character: usize) -> usize {
        self.characters.get(character).map_or(self.bytes.len(), |(_, offset)| *offset)
    }

    /// The bytes for `new` in place of the characters `old`. A line that stays the same keeps its
    /// very bytes, as a comment inside a range may be in Windows-1252 or have another line end.
    fn replacement(&self, old: Range<usize>, new: &str) -> Vec<u8> {
        let mut next = old.start;
        let old_lines = self.characters[old].split_inclusive(|(character, _)| *character == '\n');
        let old_lines: Vec<_> = old_lines
            .map(|line| {
                let start = self.offset(next);
                next += line.len();
                (String::from_iter(line.iter().map(|it| it.0)), start..self.offset(next))
            })
            .collect();
        let bytes_of = |line: &str| match old_lines.iter().find(|(text, _)| text == line) {
            Some((_, bytes)) => self.bytes[bytes.clone()].to_vec(),
            None => self.encode(line),
        };
        new.split_inclusive('\n').flat_map(bytes_of).collect()
    }

    pub(super) fn extended(&self, lines: &[String]) -> Vec<u8> {
        let is_open = self.characters.last().is_some_and(|(last, _)| *last != '\n');
        let text = format!("{}{}\n", if is_open { "\n" } else { "" }, lines.join("\n"));
        [self.bytes, &self.encode(&text)].concat()
    }

    fn encode(&self, text: &str) -> Vec<u8> {
        let text = text.replace('\n', self.line_end);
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
        Encoded::new(&Encoded::new(bytes).edited(vec![&edit]).unwrap()).extended(&["z".into()])
    }

    #[test]
    fn every_way_of_saving_survives() {
        let (old, new) = ("-- 𝛌\r\nx:\u{A0}é, a <1 ", "-- 𝛌\r\nx:\u{A0}é, a <10 \r\nz\r\n");
        let marked = |text| format!("\u{FEFF}{text}");
        let utf16 = |text: &str| Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
        assert_eq!(changed(marked(old).as_bytes()), marked(new).as_bytes());
        assert_eq!(changed(&utf16(&marked(old))), utf16(&marked(new)));
        assert_eq!(changed(b"\xE9\xE9 a <1\n"), b"\xE9\xE9 a <10\nz\n");
        assert_eq!(changed(b"x\ra <1\r"), b"x\ra <10\rz\r");
    }

    #[test]
    fn a_line_that_an_edit_repeats_keeps_its_bytes() {
        let bytes = b"a\n -- \xE9\r\n <1\n";
        let location = Source::new("", bytes).locate(Span::new(0, 0));
        let edit = Edit { location, old: "a\n -- é\n <1".into(), new: "a\n -- é\n <2".into() };
        assert_eq!(Encoded::new(bytes).edited(vec![&edit]).unwrap(), b"a\n -- \xE9\r\n <2\n");
    }

    #[test]
    fn an_edit_of_text_that_is_gone_is_refused() {
        let location = Source::new("f", "a <1").locate(Span::new(0, 0));
        let edit = Edit { location, old: "a <1".into(), new: String::new() };
        assert!(matches!(Encoded::new(b"a <2").edited(vec![&edit]), Err(EditError::Changed(_))));
    }
}
