//! Suggestions for a misspelt name. A wrong one costs the reader more than none does.

/// Whether two names differ only in letter case, hyphens and underscores.
pub(crate) fn is_same_but_for_spelling(one: &str, other: &str) -> bool {
    // Nearly all of an index's names are told apart by their first letter.
    let first = |name: &str| name.bytes().next().filter(u8::is_ascii_alphanumeric);
    first(one).zip(first(other)).is_none_or(|(a, b)| a.eq_ignore_ascii_case(&b))
        && letters(one).eq(letters(other))
}

fn letters(name: &str) -> impl Iterator<Item = char> {
    name.chars().filter(|c| !"-_".contains(*c)).flat_map(char::to_lowercase)
}

/// The candidate that `word` is a misspelling of, if one is close and no other is as close.
pub(crate) fn nearest<S: AsRef<str>>(word: &str, known: impl IntoIterator<Item = S>) -> Option<S> {
    let word = Some(word.to_lowercase()).filter(|word| word.len() <= 100)?;
    let mut scored: Vec<_> = known
        .into_iter()
        .filter_map(|name| Some((distance(&word, name.as_ref())?, name)))
        .collect();
    scored.sort_by(|a, b| (a.0, a.1.as_ref()).cmp(&(b.0, b.1.as_ref())));
    scored.dedup_by(|a, b| a.1.as_ref() == b.1.as_ref());
    let is_tie = matches!(&scored[..], [first, second, ..] if first.0 == second.0 && first.0 > 0);
    scored.into_iter().next().filter(|_| !is_tie).map(|(_, name)| name)
}

/// How unlikely `word`, in lower case, is as a slip for `name`; `None` if it is no slip.
fn distance(word: &str, name: &str) -> Option<usize> {
    let tolerance = if word.len() < 8 { 1 } else { 2 };
    // One edit changes the set of letters by at most two, which rules most names out cheaply.
    let set = |text| letters(text).fold(0u32, |set, c| set | 1 << (u32::from(c) % 32));
    if name.len().abs_diff(word.len()) > 8 || (set(word) ^ set(name)).count_ones() > 2 * tolerance {
        return None;
    }
    if is_same_but_for_spelling(word, name) {
        return Some(0);
    }
    let name = name.to_lowercase();
    let edits = strsim::osa_distance(word, &name);
    // Two letters changing places is the commonest slip, and another letter the rarest.
    let is_swap = edits < strsim::levenshtein(word, &name);
    let is_other_letter = word.len() == name.len() && !is_swap;
    // Nearly every name of three letters is one edit away from some other.
    (edits <= tolerance as usize && (word.len() > 3 || is_swap) && !has_other_word(word, &name))
        .then_some(3 * edits + usize::from(is_other_letter) - usize::from(is_swap))
}

/// Whether the names are relatives, as `codec-png` and `codec-pnm` are, or `gtk2` and `gtk3`: they
/// have different numbers, or a short word of one has become another word.
fn has_other_word(one: &str, other: &str) -> bool {
    let digits = |name: &str| String::from_iter(name.chars().filter(char::is_ascii_digit));
    let (ours, theirs) = (digits(one), digits(other));
    let is_other = |(a, b): (&str, &str)| {
        let edits = strsim::osa_distance(a, b);
        let is_swap = edits < strsim::levenshtein(a, b);
        4 * edits > a.len().max(b.len()) + usize::from(is_swap)
    };
    let has_same_words = one.split('-').count() == other.split('-').count();
    (!ours.is_empty() && !theirs.is_empty() && ours != theirs)
        || (has_same_words && one.split('-').zip(other.split('-')).any(is_other))
}

/// The end of a message that offers the [`nearest`] name; empty if there is none.
pub(crate) fn did_you_mean<S: AsRef<str>>(
    word: &str,
    known: impl IntoIterator<Item = S>,
) -> String {
    suggestion(nearest(word, known))
}

/// The end of a message that offers `name`.
pub(crate) fn suggestion(name: Option<impl AsRef<str>>) -> String {
    name.map_or_else(String::new, |name| format!("; did you mean {}?", name.as_ref()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_suggestion_is_right_or_absent() {
        let known =
            "text aeson zip-io shape-io shadeio codec-xml ghc-base gtk3 lens mtl cat-a cat-b Win32";
        for (word, expected) in [
            ("txet", Some("text")),
            ("aesn", Some("aeson")),
            ("zipio", Some("zip-io")),
            ("shapeio", Some("shape-io")),
            ("win32", Some("Win32")),
            ("mlt", Some("mtl")),
            ("codec-png", None),
            ("ghcjs-base", None),
            ("gtk2", None),
            ("stl", None),
            ("len", None),
            ("cat-c", None),
        ] {
            assert_eq!(nearest(word, known.split(' ')), expected, "{word}");
        }
    }
}
