//! Checklists to paste into an issue.

use indexmap::{IndexMap, IndexSet};

use crate::explain::{Explanation, Need, Obstacle};
use crate::listing;
use crate::terminal::harmless;

/// What is in the way of a plan as a Markdown checklist, one package a line. A failure that no
/// package's needs are to blame for is given in sentences.
pub fn checklist(explanation: &Explanation) -> String {
    let mut by_package = IndexMap::<_, Vec<_>>::new();
    for obstacle in &explanation.obstacles {
        by_package.entry((&obstacle.package, &obstacle.version)).or_default().push(obstacle);
    }
    let mut text = format!("**{}**\n\n", markdown_text(&explanation.headline));
    if by_package.is_empty() {
        text.extend(explanation.summary.iter().map(|line| format!("- {}\n", markdown_text(line))));
    }
    text.extend(by_package.values().map(|obstacles| line(obstacles)));
    text
}

/// `obstacles` are those of one release.
fn line(obstacles: &[&Obstacle]) -> String {
    let Obstacle { package, version, path, .. } = obstacles[0];
    let needs = Vec::from_iter(IndexSet::<_>::from_iter(obstacles.iter().map(|it| need(&it.need))));
    checklist_item(&format!("{package}-{version}"), &needs, path.iter().rev().skip(1))
}

/// One line: a release, what it `needs`, which is Markdown already, and the packages that wait for it.
pub fn checklist_item(
    release: &str,
    needs: &[String],
    waiting: impl IntoIterator<Item: AsRef<str>>,
) -> String {
    let waiting = Vec::from_iter(waiting.into_iter().map(|name| markdown_text(name.as_ref())));
    let waiting = match &waiting[..] {
        [] => String::new(),
        [one] => format!("; {one} waits for it"),
        several => format!("; {} wait for it", listing::some_of(several, "more")),
    };
    format!("- [ ] {} needs {}{waiting}\n", markdown_text(release), listing::list(needs, "and"))
}

fn need(need: &Need) -> String {
    // In a code span, only a backtick means anything.
    let code = |text: String| format!("`{}`", harmless(&text).replace(['`', '\n'], "'"));
    match need {
        Need::Bound { dependency, range, chosen, .. } => {
            format!("{} (not {chosen})", code(format!("{dependency} {range}")))
        }
        Need::Package { name, .. } => format!("{} (there is none)", code(name.clone())),
        Need::SystemLibrary { name, .. } => format!("the system library {}", code(name.clone())),
        Need::Extension(name) => format!("the extension {}", code(name.clone())),
    }
}

/// Text on one line, of which Markdown makes no markup, link, or mention of a person or an issue.
pub fn markdown_text(text: &str) -> String {
    let mut escaped = String::new();
    for character in harmless(&Vec::from_iter(text.split_whitespace()).join(" ")).chars() {
        match character {
            '\\' | '`' | '*' | '_' | '[' | ']' | '<' | '>' | '&' | '|' | '~' | '$' | '!' => {
                escaped.extend(['\\', character])
            }
            // GitHub reads these even when they are escaped, but not with an invisible space after them.
            '@' | '#' => escaped.extend([character, '\u{200b}']),
            '/' if escaped.ends_with(':') => escaped.extend(['\u{200b}', '/']),
            _ => escaped.push(character),
        }
    }
    escaped
}

#[cfg(test)]
mod tests {
    #[test]
    fn text_stays_text() {
        let escaped =
            super::markdown_text("<b>*x*</b>\n\n# [a](http://b) @c").replace('\u{200b}', "·");
        assert_eq!(escaped, r"\<b\>\*x\*\</b\> #· \[a\](http:·//b) @·c");
    }
}
