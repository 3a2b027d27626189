//! Takes items out of a field's list, and leaves the others as tidy as they were.

use std::ops::Range;

use super::Edit;
use crate::syntax::layout::RawField;
use crate::syntax::{Source, Span};

pub(crate) struct List<'s> {
    source: &'s Source,
    field: RawField<'s>,
    pub(crate) items: Vec<&'s str>,
    /// The offsets of the commas between, before and after them.
    commas: Vec<usize>,
}

impl<'s> List<'s> {
    /// Items end at commas, and unless they `have_spaces`, at white space too.
    pub(crate) fn of(source: &'s Source, field: RawField<'s>, have_spaces: bool) -> Self {
        let (text, value) = (source.text(), Span::within(source.text(), field.value).bytes());
        let (mut items, mut commas) = (Vec::<Range<usize>>::new(), Vec::new());
        let (mut depth, mut is_open) = (0usize, false);
        let lines =
            text[value].split_inclusive('\n').filter(|line| !line.trim_start().starts_with("--"));
        let characters = lines.flat_map(|line| {
            line.char_indices()
                .map(move |(at, it)| (Span::within(text, line).bytes().start + at, it))
        });
        for (at, character) in characters {
            depth = (depth + usize::from(character == '{'))
                .saturating_sub(usize::from(character == '}'));
            match items.last_mut().filter(|_| is_open) {
                _ if character == ',' && depth == 0 => {
                    commas.push(at);
                    is_open = false;
                }
                // A relaxation may have a space after its colon.
                Some(last) if character.is_whitespace() => {
                    is_open = have_spaces || text[last.clone()].ends_with(':')
                }
                None if character.is_whitespace() => {}
                Some(last) => last.end = at + character.len_utf8(),
                None => {
                    items.push(at..at + character.len_utf8());
                    is_open = true;
                }
            }
        }
        Self { source, field, items: items.into_iter().map(|it| &text[it]).collect(), commas }
    }

    fn place(&self, part: &str) -> Range<usize> {
        Span::within(self.source.text(), part).bytes()
    }

    /// The edits that take out `parts`, each an item or a word of one. Comment lines stay.
    pub(crate) fn without(&self, parts: &[&str]) -> Vec<Edit> {
        let text = self.source.text();
        let mut gone: Vec<_> = parts.iter().map(|it| self.place(it)).collect();
        let kept: Vec<_> =
            self.items.iter().map(|it| self.place(it)).filter(|it| !gone.contains(it)).collect();
        let (name, staying) = (self.place(self.field.name), self.staying_commas(&kept));
        gone.extend(self.commas.iter().filter(|it| !staying.contains(it)).map(|&at| at..at + 1));
        if kept.is_empty() {
            gone.push(
                name.start..text[name.end..].find(':').map_or(name.end, |at| name.end + at + 1),
            );
        }
        let start = text[..name.start].rfind('\n').map_or(0, |at| at + 1);
        let end = gone.iter().map(|it| it.end).max().unwrap_or(start);
        let lines =
            text[start..].split_inclusive('\n').take_while(|line| self.place(line).start < end);
        lines
            .filter(|it| !it.trim_start().starts_with("--"))
            .filter_map(|line| self.edit(line, &gone))
            .collect()
    }

    /// One between each two items that stay, and one at either end of the list if it had one.
    fn staying_commas(&self, kept: &[Range<usize>]) -> Vec<usize> {
        let text = self.source.text();
        let within =
            |range: Range<usize>| self.commas.iter().copied().filter(move |it| range.contains(it));
        let is_one_line = |range: Range<usize>| !text[range].contains('\n');
        let between = kept.windows(2).filter_map(|pair| {
            let (after, before) = (pair[0].end, pair[1].start);
            let (first, last) = (within(after..before).next()?, within(after..before).next_back()?);
            let leads_its_line = text[..last].trim_end_matches([' ', '\t']).ends_with('\n');
            Some(if is_one_line(after..first) && !(leads_its_line && is_one_line(last..before)) {
                first
            } else {
                last
            })
        });
        let ends = self.items.first().zip(self.items.last()).zip(kept.first().zip(kept.last()));
        let ends = ends.into_iter().flat_map(|((first, last), (first_kept, last_kept))| {
            let leading = within(0..self.place(first).start)
                .next()
                .and(within(0..first_kept.start).next_back());
            let trailing = within(self.place(last).end..usize::MAX)
                .next()
                .and(within(last_kept.end..usize::MAX).next());
            leading.into_iter().chain(trailing)
        });
        between.chain(ends).collect()
    }

    fn edit(&self, line: &str, gone: &[Range<usize>]) -> Option<Edit> {
        let (start, mut new, mut is_after_cut) = (self.place(line).start, String::new(), false);
        let body = line.trim_end_matches('\n');
        for (at, character) in body.char_indices() {
            let is_gone = gone.iter().any(|it| it.contains(&(start + at)));
            if is_gone && character == ',' && body[..at].trim().is_empty() {
                // What follows a leading comma keeps its column.
                new.push(' ');
            } else if is_gone || (is_after_cut && character.is_whitespace()) {
                is_after_cut = true;
            } else {
                if is_after_cut && character == ',' {
                    new.truncate(if new.trim().is_empty() {
                        new.len()
                    } else {
                        new.trim_end().len()
                    });
                }
                new.push(character);
                is_after_cut = false;
            }
        }
        let (old, new) = match new.trim_end() {
            _ if new == body => return None,
            "" => (line, ""),
            trimmed => (body, if is_after_cut { trimmed } else { &new }),
        };
        Some(Edit {
            location: self.source.locate(Span::within(self.source.text(), old)),
            old: old.into(),
            new: new.into(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Takes out the items that start with `x`.
    fn thinned(text: &str) -> String {
        let source = Source::new("", text);
        let (name, value) = source.text().split_once(':').unwrap();
        let list = List::of(&source, RawField { name, value: value.trim() }, name == "constraints");
        let parts: Vec<_> = list.items.iter().copied().filter(|it| it.starts_with('x')).collect();
        let edits = list.without(&parts);
        let saved = super::super::Saved::new(text.as_bytes());
        String::from_utf8(saved.edited(edits.iter().collect()).unwrap()).unwrap()
    }

    #[test]
    fn each_style_of_list_stays_tidy() {
        let cases = [
            ("f: x, a, x2, b, x3\n", "f: a, b\n"),
            ("f: a x b\n", "f: a b\n"),
            ("f:\n  , x\n  , a\n  , x\n", "f:\n  , a\n"),
            ("f:\n    x\n  , a\n  , x\n  , b\n", "f:\n    a\n  , b\n"),
            ("f:\n  a,\n  -- why, then\n  x: y,\n  b,\n  x\n", "f:\n  a,\n  -- why, then\n  b\n"),
            ("f: a,\r\n   x,\r\n", "f: a,\r\n"),
            ("f:\n  -- old\n  x, x\n", "  -- old\n"),
            ("constraints: x =={1, 2}, a <1 || >2,\n  x <3\n", "constraints: a <1 || >2\n"),
        ];
        for (before, after) in cases {
            assert_eq!(thinned(before), after);
        }
    }
}
