//! The three kinds of list: with commas, with optional commas, and with blanks alone.

use super::tokens::blank;
use super::{Context, Fault, Parsed, SpecVersion};

/// Items with commas between them, and from format 2.2 one before the first or after the last.
pub(crate) fn with_commas<'a, T>(
    context: &Context<'a>,
    input: &'a str,
    item: impl Fn(&'a str) -> Parsed<'a, T>,
) -> Parsed<'a, Vec<T>> {
    separated(context, input, SpecVersion(2, 2), item, |_| true)
}

/// Items with or without commas. From format 3.0 a list keeps to one of the two styles.
pub(crate) fn with_optional_commas<'a, T>(
    context: &Context<'a>,
    input: &'a str,
    item: impl Fn(&'a str) -> Parsed<'a, T>,
) -> Parsed<'a, Vec<T>> {
    let since = SpecVersion(3, 0);
    let consistent = context.spec() >= since;
    separated(context, input, since, item, |commas_so_far| consistent && commas_so_far)
}

/// Items with blanks between them.
pub(crate) fn with_blanks<'a, T>(
    mut input: &'a str,
    item: impl Fn(&'a str) -> Parsed<'a, T>,
) -> Parsed<'a, Vec<T>> {
    let mut items = Vec::new();
    while !input.is_empty() {
        let (rest, parsed) = item(input)?;
        items.push(parsed);
        input = blank(rest);
    }
    Ok((input, items))
}

/// `needs_comma` is told whether the list has had a comma; `outer_since` allows one at an end.
fn separated<'a, T>(
    context: &Context<'a>,
    mut input: &'a str,
    outer_since: SpecVersion,
    item: impl Fn(&'a str) -> Parsed<'a, T>,
    needs_comma: impl Fn(bool) -> bool,
) -> Parsed<'a, Vec<T>> {
    // Enough for most lists, whose items take some twenty bytes with their indentation.
    let mut items = Vec::with_capacity((input.len() / 16 + 1).min(64));
    let leading = input.starts_with(',');
    if leading {
        context.require(outer_since, &input[..1], "a leading comma")?;
        input = blank(&input[1..]);
    } else if input.is_empty() {
        return Ok((input, items));
    }
    let mut commas = leading;
    loop {
        let (rest, parsed) = item(input)?;
        items.push(parsed);
        let rest = blank(rest);
        input = match rest.strip_prefix(',') {
            None if rest.is_empty() => return Ok((rest, items)),
            None if needs_comma(commas) => return Err(Fault::expected(rest, "a comma")),
            None => rest,
            Some(_) if !commas && items.len() > 1 && needs_comma(true) => {
                return Err(Fault::new(&rest[..1], "use commas between all items or none").into());
            }
            Some(after) => {
                commas = true;
                blank(after)
            }
        };
        if input.is_empty() && !leading {
            context.require(outer_since, &rest[..1], "a trailing comma")?;
            return Ok((input, items));
        }
    }
}

/// `(a, b)` or `{a, b}`, from after the opening bracket to after `close`.
pub(crate) fn bracketed<'a, T>(
    input: &'a str,
    close: char,
    item: impl Fn(&'a str) -> Parsed<'a, T>,
) -> Parsed<'a, Vec<T>> {
    let mut items = Vec::new();
    let mut input = blank(input);
    loop {
        let (rest, parsed) = item(input)?;
        items.push(parsed);
        let rest = blank(rest);
        match (rest.strip_prefix(close), rest.strip_prefix(',')) {
            (Some(after), _) => return Ok((after, items)),
            (_, Some(after)) => input = blank(after),
            _ => return Err(Fault::expected(rest, "a comma or a closing bracket")),
        }
    }
}
