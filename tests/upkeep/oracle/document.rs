//! A file as lines, sections, fields and items. It goes by indentation, even inside braces.

use std::ops::RangeInclusive;

use super::Read;
use super::formula::split;

/// Lines count from 0.
#[derive(Clone, Default)]
pub(crate) struct Document {
    pub(crate) lines: Vec<String>,
    /// The line of each heading, and the place that it opens.
    pub(crate) sections: Vec<(usize, Vec<String>)>,
    pub(crate) fields: Vec<Field>,
}

#[derive(Clone)]
pub(crate) struct Field {
    /// The headings around it, outermost first. An `else` is spelt as `if !(…)`.
    pub(crate) place: Vec<String>,
    pub(crate) name: String,
    pub(crate) lines: RangeInclusive<usize>,
    pub(crate) items: Vec<Item>,
}

#[derive(Clone)]
pub(crate) struct Item {
    /// Without its comments, and with one space for each line break.
    pub(crate) text: String,
    pub(crate) lines: RangeInclusive<usize>,
}

impl Document {
    pub(crate) fn read(text: &str) -> Read<Self> {
        let lines = text.trim_start_matches('\u{feff}').lines().map(String::from).collect();
        let mut document = Self { lines, ..Self::default() };
        let content =
            Vec::from_iter((0..document.lines.len()).filter(|&at| document.has_content(at)));
        document.read_block(&content, &[])?;
        Ok(document)
    }

    pub(crate) fn is_comment(&self, line: usize) -> bool {
        self.lines[line].trim_start().starts_with("--")
    }

    pub(crate) fn has_content(&self, line: usize) -> bool {
        !self.is_comment(line) && !self.lines[line].trim().is_empty()
    }

    pub(crate) fn indent(&self, line: usize) -> usize {
        self.lines[line].len() - self.lines[line].trim_start().len()
    }

    fn read_block(&mut self, mut lines: &[usize], place: &[String]) -> Read<()> {
        let mut last_condition = None;
        while let [first, rest @ ..] = lines {
            let depth =
                rest.iter().take_while(|&&it| self.indent(it) > self.indent(*first)).count();
            let (own, later) = lines.split_at(1 + depth);
            let text = self.lines[*first].trim().to_owned();
            if let Some((name, _)) = text.split_once(':') {
                self.fields.push(self.field(name, own, place)?);
            } else if text != "}" {
                let heading = heading(&text, &mut last_condition)?;
                let inner = [place, &[heading]].concat();
                self.sections.push((*first, inner.clone()));
                self.read_block(&own[1..], &inner)?;
            }
            lines = later;
        }
        Ok(())
    }

    fn field(&self, name: &str, lines: &[usize], place: &[String]) -> Read<Field> {
        let joined = Vec::from_iter(lines.iter().map(|&it| self.lines[it].trim())).join("\n");
        let value = joined[name.len() + 1..].trim();
        let value = value.strip_prefix('{').map_or(value, |rest| rest.trim_end_matches('}'));
        let line_at = |offset: usize| lines[joined[..offset].matches('\n').count()];
        let item = |text: &str| {
            let start = text.as_ptr().addr() - joined.as_ptr().addr();
            Item {
                text: text.replace('\n', " "),
                lines: line_at(start)..=line_at(start + text.len()),
            }
        };
        Ok(Field {
            place: place.to_vec(),
            name: name.to_owned(),
            lines: lines[0]..=lines[lines.len() - 1],
            items: items(name, value)?.into_iter().map(item).collect(),
        })
    }
}

fn heading(line: &str, last_condition: &mut Option<String>) -> Read<String> {
    let heading = line.trim_matches(['{', '}', ' ']);
    let previous = std::mem::replace(last_condition, heading.strip_prefix("if ").map(String::from));
    match (heading, previous) {
        ("else", Some(condition)) => Ok(format!("if !({condition})")),
        ("else", None) => Err("an else has no if".to_owned()),
        _ => Ok(heading.to_owned()),
    }
}

fn items<'v>(field: &str, value: &'v str) -> Read<Vec<&'v str>> {
    let mut parts = Vec::from_iter(split(value, ",").into_iter().map(str::trim));
    // Cabal takes a comma before the first item or after the last, but not both.
    let has_spare_commas = parts.iter().filter(|part| part.is_empty()).count() > 1;
    if has_spare_commas || parts.iter().skip(1).rev().skip(1).any(|part| part.is_empty()) {
        return Err(format!("{field} has a comma too many"));
    }
    parts.retain(|part| !part.is_empty());
    Ok(match field {
        "flags" | "allow-newer" | "allow-older" => {
            parts.into_iter().flat_map(str::split_whitespace).collect()
        }
        _ => parts,
    })
}
