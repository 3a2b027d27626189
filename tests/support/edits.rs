//! Makes the `edits` of a JSON answer as another tool would, with none of the library's code.

use std::collections::BTreeMap;

use serde_json::Value;

/// The new text of each file that `edits` name. `read` gives the old one.
pub(crate) fn edited(edits: &Value, read: impl Fn(&str) -> String) -> BTreeMap<String, String> {
    let mut edits = Vec::from_iter(edits.as_array().into_iter().flatten());
    edits.sort_by_key(|edit| position(edit));
    let mut texts = BTreeMap::new();
    // Last first, so that each position still means what it did.
    for edit in edits.into_iter().rev() {
        let file = edit["file"].as_str().unwrap();
        replace(texts.entry(file.to_owned()).or_insert_with(|| read(file)), edit);
    }
    texts
}

/// `text` with the `lines` of a fix at its end.
pub(crate) fn appended(text: &str, lines: &Value) -> String {
    let mut longer = text.to_owned();
    for line in lines.as_array().into_iter().flatten() {
        if !longer.is_empty() && !longer.ends_with('\n') {
            longer += line_end(text);
        }
        longer += line.as_str().unwrap();
        longer += line_end(text);
    }
    longer
}

fn line_end(text: &str) -> &'static str {
    if text.contains("\r\n") { "\r\n" } else { "\n" }
}

fn position(edit: &Value) -> [usize; 2] {
    ["line", "column"].map(|key| edit[key].as_u64().unwrap() as usize)
}

fn replace(text: &mut String, edit: &Value) {
    let [old, new] =
        ["old", "new"].map(|key| edit[key].as_str().unwrap().replace('\n', line_end(text)));
    let start = offset(text, position(edit));
    assert!(text[start..].starts_with(&old), "{edit} does not fit this text:\n{text}");
    text.replace_range(start..start + old.len(), &new);
}

/// Lines and columns count from 1. A column is a character, and a byte-order mark is none.
fn offset(text: &str, [line, column]: [usize; 2]) -> usize {
    let body = text.trim_start_matches('\u{feff}');
    let above: usize = body.split_inclusive('\n').take(line - 1).map(str::len).sum();
    let left: usize = body[above..].chars().take(column - 1).map(char::len_utf8).sum();
    text.len() - body.len() + above + left
}
