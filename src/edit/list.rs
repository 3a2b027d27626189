//! Changes the items of a field's list, and leaves the others as tidy as they were.

use std::ops::Range;

use super::Edit;
use super::splice::{Splice, range_of};
use crate::syntax::Source;
use crate::syntax::text::is_comment;
use crate::syntax::tokens::blank;

/// Where a field and the items of its value stand in a text, as its parser found them.
#[derive(Clone, Debug)]
pub(crate) struct List {
    /// From its name to the end of its value, or to the brace that closes it.
    field: Range<usize>,
    value: Range<usize>,
    items: Vec<Range<usize>>,
}

/// Which side of an item a new one goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Side {
    Before,
    After,
}

impl List {
    /// The others are all slices of `text`.
    pub(crate) fn new(text: &str, name: &str, value: &str, items: &[&str]) -> Self {
        let (name, value) = (range_of(text, name), range_of(text, value));
        let colon = name.end + text[name.end..].find(':').map_or(0, |at| at + 1);
        let is_braced = blank(text.get(colon..value.start).unwrap_or_default()).starts_with('{');
        let closing = blank(&text[value.end..]).strip_prefix('}').filter(|_| is_braced);
        let end = closing.map_or(value.end, |rest| text.len() - rest.len());
        let items = items.iter().map(|item| range_of(text, item)).collect();
        Self { field: name.start..end, value, items }
    }

    pub(crate) fn item(&self, position: usize) -> Range<usize> {
        self.items[position].clone()
    }

    /// The edit that adds `new` beside an item, set apart from it as the other items are.
    pub(crate) fn inserting(&self, source: &Source, at: usize, side: Side, new: &[String]) -> Edit {
        let (item, separator) = (&self.items[at], self.separator(source.text()));
        let new = new.join(&separator);
        Edit::of_splice(
            source,
            match side {
                Side::Before => (item.start..item.start, new + &separator),
                Side::After => (item.end..item.end, separator + &new),
            },
        )
    }

    /// What stands between two items. A list of one goes on as `cabal freeze` would write it.
    pub(crate) fn separator(&self, text: &str) -> String {
        let mut between = self.items.windows(2).map(|pair| &text[pair[0].end..pair[1].start]);
        if let Some(plain) = between.find(|gap| gap.contains(',') && !gap.contains("--")) {
            return plain.to_owned();
        }
        let start = self.items.first().map_or(self.value.start, |first| first.start);
        let margin = &text[line_start(text, start)..start];
        match margin.trim() {
            "," => format!("\n{margin}"),
            _ => format!(",\n{}", margin.replace(|it: char| !it.is_whitespace(), " ")),
        }
    }

    /// The edits that take out `parts`, each an item or a word of one. If no item is left, the field
    /// goes too, and with it any `heading` that stands over nothing else.
    pub(crate) fn removing(
        &self,
        source: &Source,
        parts: &[Range<usize>],
        heading: Option<Range<usize>>,
    ) -> Vec<Edit> {
        let text = source.text();
        let kept: Vec<_> =
            self.items.iter().filter(|item| !parts.contains(item)).cloned().collect();
        let mut cut = Cut { text, gone: parts.to_vec() };
        if kept.is_empty() {
            cut.gone = [self.field.clone()].into_iter().chain(heading).collect();
        } else {
            let staying = self.staying_commas(text, &kept);
            let commas = self.commas(text).into_iter().filter(|comma| !staying.contains(comma));
            cut.gone.extend(commas.map(|at| at..at + 1));
        }
        let mut splices = cut.of_lines();
        let heads = if kept.is_empty() { &cut.gone[..] } else { &[] };
        let items = self.items.iter().filter(|item| parts.contains(item));
        splices.extend(heads.iter().filter_map(|head| cut.comment_above(head.start, None)));
        let own_line = |item: &&Range<usize>| line_start(text, item.start) > self.field.start;
        let list_end = Some(self.field.end);
        splices.extend(
            items.filter(own_line).filter_map(|item| cut.comment_above(item.start, list_end)),
        );
        if let Some(closed) = self.gap_after_name(text, &kept) {
            splices.retain(|(range, _)| range.end <= closed.start || range.start >= closed.end);
            splices.push((closed, String::new()));
        }
        splices.sort_by_key(|(range, _)| range.start);
        splices.dedup();
        splices.into_iter().map(|splice| Edit::of_splice(source, splice)).collect()
    }

    /// Where items hang in one column from the line of the name, the first that stays moves up there.
    fn gap_after_name(&self, text: &str, kept: &[Range<usize>]) -> Option<Range<usize>> {
        let (first, next) = (self.items.first()?.start, kept.first()?.start);
        let margin = |at: usize| &text[line_start(text, at)..at];
        let hangs = line_start(text, first) <= self.field.start
            && margin(next).trim().is_empty()
            && margin(next).len() == margin(first).len();
        (hangs && !text[first..next].contains("--")).then_some(first..next)
    }

    /// Those between, before and after the items.
    fn commas(&self, text: &str) -> Vec<usize> {
        let is_separator = |at: &usize| {
            let next = self.items.partition_point(|item| item.end <= *at);
            self.items.get(next).is_none_or(|item| item.start > *at)
                && !is_comment(&text[line_start(text, *at)..])
        };
        let all = text[self.value.clone()].match_indices(',');
        all.map(|(at, _)| self.value.start + at).filter(is_separator).collect()
    }

    /// One between each two items that stay, and one at either end of the list if it had one.
    fn staying_commas(&self, text: &str, kept: &[Range<usize>]) -> Vec<usize> {
        let commas = self.commas(text);
        let within = |range: Range<usize>| {
            let from = |at: usize| commas.partition_point(|comma| *comma < at);
            &commas[from(range.start)..from(range.end)]
        };
        let is_one_line = |range: Range<usize>| !text[range].contains('\n');
        // Of several, the one that leads the line of the second item, or else follows the first.
        let between = kept.windows(2).filter_map(|pair| {
            let (after, before) = (pair[0].end, pair[1].start);
            let (&first, &last) = (within(after..before).first()?, within(after..before).last()?);
            let leads = text[line_start(text, last)..last].trim().is_empty();
            let follows = is_one_line(after..first) && !(leads && is_one_line(last..before));
            Some(if follows { first } else { last })
        });
        let (first, last) = (&self.items[0], &self.items[self.items.len() - 1]);
        let (first_kept, last_kept) = (&kept[0], &kept[kept.len() - 1]);
        let leading = within(0..first.start).last().and(within(0..first_kept.start).last());
        let trailing =
            within(last.end..text.len()).first().and(within(last_kept.end..text.len()).first());
        between.chain(leading.copied()).chain(trailing.copied()).collect()
    }
}

fn line_start(text: &str, at: usize) -> usize {
    text[..at].rfind('\n').map_or(0, |end| end + 1)
}

fn indentation(line: &str) -> usize {
    line.len() - line.trim_start_matches([' ', '\t']).len()
}

/// Some stretches of a text that are to go. The comment lines among them are not meant.
struct Cut<'t> {
    text: &'t str,
    gone: Vec<Range<usize>>,
}

impl<'t> Cut<'t> {
    /// The lines from the one that has the offset `at`, with their ends.
    fn lines_from(&self, at: usize) -> impl Iterator<Item = &'t str> + use<'t> {
        self.text[line_start(self.text, at)..].split_inclusive('\n')
    }

    /// The parts of `line` that go. Two with only spaces between them are one.
    fn runs(&self, line: &str) -> Vec<Range<usize>> {
        let body = range_of(self.text, line.trim());
        let clipped = self.gone.iter().map(|cut| cut.start.max(body.start)..cut.end.min(body.end));
        let mut runs: Vec<_> = clipped.filter(|run| !run.is_empty() && !is_comment(line)).collect();
        runs.sort_by_key(|run| run.start);
        runs.dedup_by(|next, run| {
            let touches =
                self.text.get(run.end..next.start).is_none_or(|gap| gap.trim().is_empty());
            run.end = if touches { run.end.max(next.end) } else { run.end };
            touches
        });
        runs
    }

    fn is_all_gone(&self, line: &str) -> bool {
        self.runs(line).first() == Some(&range_of(self.text, line.trim()))
    }

    fn of_lines(&self) -> Vec<Splice> {
        let start = self.gone.iter().map(|cut| cut.start).min().unwrap_or(0);
        let end = self.gone.iter().map(|cut| cut.end).max().unwrap_or(0);
        let lines = self.lines_from(start).take_while(|line| range_of(self.text, line).start < end);
        let of_line = |line: &str| match self.is_all_gone(line) {
            true => vec![(range_of(self.text, line), String::new())],
            false => self.runs(line).into_iter().map(|run| self.with_spaces(line, run)).collect(),
        };
        lines.flat_map(of_line).collect()
    }

    /// A run takes the spaces after it along, or those before it if no item follows it.
    fn with_spaces(&self, line: &str, run: Range<usize>) -> Splice {
        let whole = range_of(self.text, line.trim_end_matches('\n'));
        let (before, after) = (&self.text[whole.start..run.start], &self.text[run.end..whole.end]);
        let (spaces, next) = (indentation(after), after.trim_start().chars().next());
        match (before.trim().is_empty(), next) {
            // What follows a leading comma keeps its column.
            (true, _) if self.text[run.clone()] == *"," => (run, " ".to_owned()),
            (false, None | Some(',' | '"')) => {
                (whole.start + before.trim_end().len()..run.end + spaces, String::new())
            }
            // `a, x b` without `, x` must not become `ab`, nor `kit+x +y` without `+x` be `kit+y`.
            (false, _) if !before.ends_with([' ', '\t', '"']) => (run, String::new()),
            _ => (run.start..run.end + spaces, String::new()),
        }
    }

    /// The comment directly above the item or field that starts at `at`, if all that it stands over
    /// goes. That is everything up to a blank line, another comment, and the end of the item's list
    /// or of the field's section.
    fn comment_above(&self, at: usize, list_end: Option<usize>) -> Option<Splice> {
        let start = line_start(self.text, at);
        // A deeper comment belongs to what stands above it, such as an entry that is commented out.
        let is_heading = |line: &&str| is_comment(line) && indentation(line) <= at - start;
        let top = self.text[..start].split_inclusive('\n').rev().take_while(is_heading).last()?;
        let is_under = |line: &&str| match list_end {
            _ if line.trim().is_empty() || is_heading(line) => false,
            Some(end) => range_of(self.text, line).start < end,
            None => indentation(line) >= indentation(&self.text[start..]),
        };
        let mut under = self.lines_from(at).take_while(is_under).filter(|line| !is_comment(line));
        let comment = range_of(self.text, top).start..start;
        under.all(|line| self.is_all_gone(line)).then(|| (comment, String::new()))
    }
}
