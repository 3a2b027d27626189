//! Lists and tables in messages. This is public for the command's sake, and is no part of the API.

/// `a`, `a and b`, `a, b and c`.
pub fn list<S: AsRef<str>>(items: &[S], conjunction: &str) -> String {
    let items: Vec<_> = items.iter().map(AsRef::as_ref).collect();
    match items.split_last() {
        Some((last, others)) if !others.is_empty() => {
            format!("{} {conjunction} {last}", others.join(", "))
        }
        _ => items.concat(),
    }
}

/// A [`list`] that counts its items past the first few as `others`: `a, b, c, d and 3 more`.
pub fn some_of(items: impl IntoIterator<Item: AsRef<str>>, others: &str) -> String {
    const NAMED: usize = 4;
    let items = Vec::from_iter(items);
    let mut shown: Vec<&str> = items.iter().map(AsRef::as_ref).collect();
    let counted = format!("{} {others}", items.len().saturating_sub(NAMED));
    // Counting a single item would be no shorter than naming it.
    if items.len() > NAMED + 1 {
        shown.splice(NAMED.., [&*counted]);
    }
    list(&shown, "and")
}

/// Prose within about `limit` characters: its first sentences, or else its first words. The last
/// full stop is left out.
pub fn shortened(text: &str, limit: usize) -> String {
    let Some((end, _)) = text.char_indices().nth(limit) else {
        return text.trim_end_matches('.').to_owned();
    };
    match (text[..end].rfind(". "), text[..end].rfind(' ')) {
        (Some(stop), _) if stop > limit / 4 => text[..stop].to_owned(),
        (_, space) => {
            format!("{}…", text[..space.unwrap_or(end)].trim_end_matches([',', ';', ':', '.']))
        }
    }
}

/// Rows of equal length as lines with columns. A cell wider than `widest` pushes along only the
/// rest of its own row.
pub fn table(rows: &[Vec<String>], widest: usize) -> Vec<String> {
    let width = |column: usize| {
        let widths = rows.iter().map(|row| row[column].chars().count());
        widths.filter(|width| *width <= widest).max().unwrap_or(0)
    };
    let widths: Vec<_> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}"));
        Vec::from_iter(cells).join("  ").trim_end().to_owned()
    };
    rows.iter().map(line).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prose_is_cut_at_a_sentence_or_else_at_a_word() {
        assert_eq!(shortened("Use the new base.", 30), "Use the new base");
        assert_eq!(
            shortened("Use the new base. It is smaller than before.", 30),
            "Use the new base"
        );
        assert_eq!(shortened("Größere Fenster, schönere Knöpfe", 20), "Größere Fenster…");
    }
}
