//! Warnings where a project file can be understood, but cabal-install would refuse it.

use crate::syntax::{Context, Span, text};

/// What cabal-install wants between the items of a list.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Separator {
    /// One comma. There may be a spare one at the start or at the end, but not at both.
    Comma,
    /// One comma or none, and none at either end.
    CommaOrBlank,
    Blank,
}

pub(super) fn warn(context: &Context<'_>, at: &str, advice: &str) {
    context.warn(at, format_args!("cabal-install cannot read this; {advice}"));
}

/// Warns of the first place where the `items`, which are slices of `value`, are separated otherwise.
pub(super) fn check_separators<'a>(
    context: &Context<'a>,
    value: &'a str,
    items: impl IntoIterator<Item = &'a str>,
    separator: Separator,
) {
    let (mut gaps, mut start) = (Vec::new(), 0);
    for item in items {
        let bytes = Span::within(value, item).bytes();
        gaps.push((value.get(start..bytes.start).unwrap_or_default(), item));
        start = bytes.end;
    }
    let Some(&(leading, _)) = gaps.first() else { return };
    let (most_between, most_at_start) = match separator {
        Separator::Comma => (1, 1),
        Separator::CommaOrBlank => (1, 0),
        Separator::Blank => (0, 0),
    };
    let spare = |gap, allowed| Some((commas(gap).nth(allowed)?, "remove this comma"));
    let between = |&(gap, item): &(&'a str, &'a str)| match commas(gap).next() {
        None if separator == Separator::Comma => Some((item, "put a comma before it")),
        _ => spare(gap, most_between),
    };
    let fault = spare(leading, most_at_start)
        .or_else(|| gaps[1..].iter().find_map(between))
        .or_else(|| spare(&value[start..], most_at_start - commas(leading).count()));
    fault.into_iter().for_each(|(at, advice)| warn(context, at, advice));
}

fn commas(gap: &str) -> impl Iterator<Item = &str> {
    text::lines(gap).flat_map(|line| line.matches(','))
}

#[cfg(test)]
mod tests {
    use crate::project::fixture::Fixture;

    #[test]
    fn what_cabal_install_cannot_read_is_a_warning_at_its_place() {
        for (text, place, advice) in [
            ("flags: fast", "1:8", "put + or - before it"),
            ("flags: +a, -b", "1:10", "remove this comma"),
            ("flags: \"+a\"", "1:8", "remove the quotes"),
            ("constraints: ,a <1,", "1:19", "remove this comma"),
            ("preferences: a <1,,b <1", "1:19", "remove this comma"),
            ("allow-newer: a\n  b", "2:3", "put a comma before it"),
            ("allow-newer: a: b", "1:14", "remove the space"),
            ("allow-newer: ^a", "1:14", "put `*:` before it"),
            ("allow-older:", "1:1", "remove the empty field"),
            ("extra-packages: a b", "1:19", "put a comma before it"),
            ("optional-packages: a,", "1:21", "remove this comma"),
            ("optimization: 3", "1:15", "write 0, 1 or 2"),
            ("index-state: head", "1:14", "write HEAD"),
            ("reject-unconstrained-dependencies: None", "1:36", "write it in lower case"),
        ] {
            let expected =
                format!("cabal.project:{place}: cabal-install cannot read this; {advice}");
            assert_eq!(Fixture::project(text).warnings(), [expected]);
        }
    }

    #[test]
    fn what_it_can_read_is_not() {
        let text = "constraints:\n  , a <1\n  -- x, y\n  , b <1\nallow-newer: a, b:c,\nflags: +a -b\n\
                    optional-packages: a, b\n  c\nallow-older: none";
        assert_eq!(Fixture::project(text).warnings(), [""; 0]);
    }
}
