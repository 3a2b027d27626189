//! Writes a new range in the style of the old one.

use super::Edit;
use crate::syntax::{Source, Span};
use crate::version::{Intervals, Version, VersionRange};

impl Edit {
    /// Gives the dependency at `span` the range `new`, changing as little text as will do.
    pub(crate) fn of_range(source: &Source, span: Span, new: &VersionRange) -> Self {
        let old = &source.text()[span.bytes()];
        let (name, range) = old.split_at(old.find(['<', '>', '=', '^', '(']).unwrap_or(old.len()));
        let wanted = Intervals::of(new);
        let is_right = |text: &String| {
            text.parse().is_ok_and(|it| Intervals::of(&it).to_range() == wanted.to_range())
        };
        let plain =
            || format!("{}{new}", if name.ends_with(char::is_whitespace) { "" } else { " " });
        let text = variants(range, &wanted).into_iter().find(is_right).unwrap_or_else(plain);
        Self { location: source.locate(span), old: old.to_owned(), new: format!("{name}{text}") }
    }
}

/// `range` with one of its versions moved to an end of `wanted`, with its first alternatives left
/// out, or with a further one like its last.
fn variants(range: &str, wanted: &Intervals) -> Vec<String> {
    let low = wanted.bounds().next().map(|(low, _)| low);
    let high = wanted.bounds().last().and_then(|(_, high)| high);
    let later = range.match_indices("||").map(|(at, _)| range[at + 2..].trim_start());
    let mut all = Vec::new();
    for text in [range].into_iter().chain(later) {
        all.push(text.to_owned());
        for end in low.into_iter().chain(high) {
            all.extend(versions(text).flat_map(|old| moved(text, old, end)));
        }
    }
    if let Some((last, (start, _))) =
        range.rsplit("||").next().map(str::trim).zip(wanted.bounds().last())
    {
        let further = versions(last).flat_map(|old| moved(last, old, start));
        all.extend(further.map(|it| format!("{range} || {it}")));
    }
    all
}

fn versions(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|it: char| !it.is_ascii_digit() && it != '.');
    words.map(|it| it.trim_end_matches('.')).filter(|it| !it.is_empty())
}

/// `text` with its part `old` replaced; also with `>` and `<=` before that as `>=` and `<`.
fn moved(text: &str, old: &str, new: &Version) -> [String; 2] {
    let place = Span::within(text, old).bytes();
    let (before, after) = (&text[..place.start], &text[place.end..]);
    // Two spaces or more line something up, which then keeps its column as far as there is room.
    let (new, rest) = (new.to_string(), after.trim_start_matches(' '));
    let after = match after.len() - rest.len() {
        spaces @ 2.. => " ".repeat((spaces + old.len()).saturating_sub(new.len()).max(1)) + rest,
        _ => after.to_owned(),
    };
    let (operator, gap) = before.split_at(before.trim_end().len());
    let usual = match (operator.strip_suffix("<="), operator.ends_with('>')) {
        (Some(rest), _) => format!("{rest}<"),
        (_, true) => format!("{operator}="),
        _ => operator.to_owned(),
    };
    [format!("{before}{new}{after}"), format!("{usual}{gap}{new}{after}")]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_keeps_its_style() {
        let cases = [
            ("kit  >= 1.0 && < 2.1", ">=1.1 && <2.1", "kit  >= 1.1 && < 2.1"),
            ("kit >= 1.0    && < 2", ">=1.0.3 && <2", "kit >= 1.0.3  && < 2"),
            ("kit > 1 && <= 2", ">=1.1 && <=2", "kit >= 1.1 && <= 2"),
            ("kit > 1 && <= 2", ">1 && <3.1", "kit > 1 && < 3.1"),
            ("kit ^>=1.0 || ^>=1.2 || ^>=2", "^>=1.2.3 || ^>=2", "kit ^>=1.2.3 || ^>=2"),
            ("kit ^>= 1.0", "^>=1.0 || ^>=2.3", "kit ^>= 1.0 || ^>= 2.3"),
            ("kit:{a,b}==1.*", ">=1.2 && <2", "kit:{a,b} >=1.2 && <2"),
        ];
        for (old, range, new) in cases {
            let edit = Edit::of_range(
                &Source::new("", old),
                Span::new(0, old.len()),
                &range.parse().unwrap(),
            );
            assert_eq!(edit.new, new);
        }
    }
}
