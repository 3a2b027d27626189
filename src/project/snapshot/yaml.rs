//! The scalars of a YAML file with their paths. No tree is built, so none can grow too large.

use yaml_rust2::parser::{Event, Parser};
use yaml_rust2::scanner::Marker;

use crate::syntax::{Diagnostic, Source, limit_size};

const MAX_DEPTH: usize = 16;

/// The scanner keeps every token between a `[` and its `]`, at a hundred times their size.
const MAX_SIZE: usize = 4 << 20;

/// One step from a collection to something in it.
pub(super) enum Step {
    Key(String),
    Item,
    /// In a mapping, before its next key.
    BetweenKeys,
}

impl Step {
    /// The key, or `-` for an item of a list.
    pub(super) fn name(&self) -> &str {
        match self {
            Self::Key(key) => key,
            _ => "-",
        }
    }
}

/// Calls `visit` with the path and the text of each value. Its error is blamed on that value.
pub(super) fn scalars(
    source: &Source,
    mut visit: impl FnMut(&[Step], &str) -> Result<(), String>,
) -> Result<(), Diagnostic> {
    source.parse(|text| limit_size(text, text.len(), MAX_SIZE, "the snapshot"))?;
    let mut parser = Parser::new_from_str(source.text());
    let mut path = Vec::new();
    loop {
        let next = parser.next_token();
        let (event, marker) =
            next.map_err(|error| diagnose(source, error.marker(), error.info()))?;
        if event == Event::StreamEnd {
            return Ok(());
        }
        follow(event, &mut path, &mut visit).map_err(|why| diagnose(source, &marker, &why))?;
    }
}

fn follow(
    event: Event,
    path: &mut Vec<Step>,
    visit: &mut impl FnMut(&[Step], &str) -> Result<(), String>,
) -> Result<(), String> {
    let expects_key = matches!(path.last(), Some(Step::BetweenKeys));
    match event {
        Event::Alias(_) => return Err("YAML aliases are not read; write the value out".into()),
        Event::MappingStart(..) | Event::SequenceStart(..) if expects_key => {
            return Err("a key must be plain text".into());
        }
        Event::MappingStart(..) | Event::SequenceStart(..) if path.len() >= MAX_DEPTH => {
            return Err(format!("this nests deeper than {MAX_DEPTH}"));
        }
        Event::MappingStart(..) => path.push(Step::BetweenKeys),
        Event::SequenceStart(..) => path.push(Step::Item),
        Event::Scalar(key, ..) if expects_key => {
            path.pop();
            path.push(Step::Key(key));
        }
        Event::Scalar(value, ..) => {
            visit(path, &value)?;
            pass_value(path);
        }
        Event::MappingEnd | Event::SequenceEnd => {
            path.pop();
            pass_value(path);
        }
        _ => {}
    }
    Ok(())
}

fn pass_value(path: &mut [Step]) {
    if let Some(step @ Step::Key(_)) = path.last_mut() {
        *step = Step::BetweenKeys;
    }
}

fn diagnose(source: &Source, marker: &Marker, message: &str) -> Diagnostic {
    let text = source.text();
    let line = text.split('\n').nth(marker.line().saturating_sub(1)).unwrap_or(&text[text.len()..]);
    let start = line.char_indices().nth(marker.col()).map_or(line.len(), |(at, _)| at);
    source.diagnose(&line[start..], message)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<String, String> {
        let mut lines = Vec::new();
        let visit = |path: &[Step], value: &str| {
            let path: Vec<_> = path.iter().map(Step::name).collect();
            lines.push(format!("{}={value}", path.join(".")));
            Ok(())
        };
        scalars(&Source::new("y", text), visit).map_err(|error| error.to_string())?;
        Ok(lines.join(" "))
    }

    #[test]
    fn each_value_has_its_path() {
        let text = "a: 1.10\nb:\n- x\n- {c: 'y', d: []}\ne: z";
        assert_eq!(read(text).unwrap(), "a=1.10 b.-=x b.-.c=y e=z");
    }

    #[test]
    fn aliases_and_deep_nesting_are_refused() {
        let error = read("a: &a [x]\nb: [*a, *a]").unwrap_err();
        assert!(error.starts_with("y:2:5: YAML aliases are not read"), "{error}");
        for opener in ["[", "- ", "{a: ", "? "] {
            assert!(read(&opener.repeat(100_000)).is_err(), "{opener}");
        }
    }
}
