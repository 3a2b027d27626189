//! An explanation for a terminal, with fixes that can be pasted.

use std::path::Path;

use annotate_snippets::Level;
use anstyle::Style;
use indexmap::IndexMap;

use crate::explain::{Edit, Explanation, Fix, Step, Suggestion};
use crate::request::Origin;
use crate::terminal::{self, ADVICE, BOLD, ERROR, MAX_WIDTH, harmless};

const MAX_EXCERPTS: usize = 4;
/// Of more edits than this, only a sample is shown.
const MAX_EDITS: usize = 5;
const SAMPLE_EDITS: usize = 2;

/// Past this width, a list of relaxations is spread over several options.
const OPTION_WIDTH: usize = 88;

/// How to show an [`explanation`]. The default is plain text, as the command prints it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Layout<'l> {
    /// Whether the headline starts with `error:`.
    pub is_error: bool,
    /// Whether every obstacle, step, fix and hint is given.
    pub is_verbose: bool,
    /// Whether it has a terminal's colours.
    pub is_styled: bool,
    /// The columns that sentences are wrapped to. What is to be pasted is not wrapped.
    pub width: usize,
    /// The project file, if fixes are to be given as lines of it rather than as options.
    pub project_file: Option<&'l Path>,
}

impl Default for Layout<'_> {
    fn default() -> Self {
        Self {
            is_error: true,
            is_verbose: false,
            is_styled: false,
            width: MAX_WIDTH,
            project_file: None,
        }
    }
}

/// A whole explanation: the verdict, its reason, the user's own lines, and the fixes and hints.
pub fn explanation(explanation: &Explanation, layout: Layout<'_>) -> String {
    layout.show(explanation)
}

/// What a fix takes, as styled lines that are never wrapped.
struct Actions<'a> {
    edits: String,
    /// Options, or lines of `file`.
    pasted: String,
    file: Option<&'a Path>,
}

impl<'l> Layout<'l> {
    fn wrapped(self, text: &str, first: &str, rest: &str) -> String {
        terminal::wrapped(text, first, rest, self.width)
    }

    fn styled(self, style: Style, text: &str) -> String {
        if self.is_styled { format!("{style}{text}{style:#}") } else { text.to_owned() }
    }

    fn show(self, explanation: &Explanation) -> String {
        let label = if self.is_error { "error: " } else { "" };
        let headline = self.wrapped(&explanation.headline, label, &" ".repeat(label.len()));
        let headline = self.styled(BOLD, headline[label.len()..].trim_end()) + "\n";
        let label = if self.is_error { self.styled(ERROR, "error") + ": " } else { String::new() };
        let reason = if self.is_verbose { &explanation.summary } else { &explanation.gist };
        let mut parts =
            vec![label + &headline, reason.iter().map(|line| self.summary_line(line)).collect()];
        parts.extend(match self.is_verbose {
            true => self.everything(explanation),
            false => vec![self.excerpts(explanation), self.suggestions(explanation)],
        });
        parts.retain(|part| !part.is_empty());
        parts.join("\n")
    }

    fn suggestions(self, Explanation { suggestions, fixes, .. }: &Explanation) -> String {
        let shown = |Suggestion { text, fix, .. }: &Suggestion| match fix
            .and_then(|at| fixes.get(at))
        {
            Some(fix) => {
                let Actions { edits, pasted, file } = self.lines(fix);
                let place = file.map(|file| format!(", in {}", file.display())).unwrap_or_default();
                match (edits.is_empty(), pasted.is_empty()) {
                    (false, false) => {
                        let to =
                            file.map_or("the command".into(), |file| file.display().to_string());
                        format!(
                            "{}{edits}Then add this to {to}:\n{pasted}",
                            self.wrapped(&format!("{text}:"), "", "")
                        )
                    }
                    _ => self.wrapped(&format!("{text}{place}:"), "", "") + &edits + &pasted,
                }
            }
            None => self.wrapped(text, "", ""),
        };
        suggestions.iter().map(shown).collect()
    }

    /// The whole proof, every fix and every hint.
    fn everything(self, explanation: &Explanation) -> Vec<String> {
        let hint = |hint| {
            let text = self.wrapped(&format!("{hint}"), "hint: ", "      ");
            self.styled(ADVICE, "hint") + &text["hint".len()..]
        };
        vec![
            (1..).zip(&explanation.steps).map(|step| self.step(step)).collect(),
            self.excerpts(explanation),
            self.fixes(&explanation.fixes),
            explanation.hints.iter().map(hint).collect(),
        ]
    }

    fn fixes(self, fixes: &[Fix]) -> String {
        let lead = match fixes {
            [] => return String::new(),
            [_] => "This gives a solution",
            _ => "Each of these gives a solution",
        };
        let shown: String =
            fixes.iter().map(|fix| self.actions(fix, &format!("to {}", fix.summary))).collect();
        format!("{}\n{shown}", self.styled(BOLD, &format!("{lead}:")))
    }

    /// What to do, and then its `purpose`. This is public for the command's sake.
    #[doc(hidden)]
    pub fn actions(self, fix: &Fix, purpose: &str) -> String {
        let Actions { edits, pasted, file } = self.lines(fix);
        let place = file.map(|file| format!("in {}, ", file.display())).unwrap_or_default();
        edits + &pasted + &self.wrapped(&format!("{place}{purpose}"), "      ", "      ")
    }

    fn lines(self, fix: &Fix) -> Actions<'l> {
        let in_project = self.project_file.zip(fix.in_project.as_ref());
        let (edits, pasted) = match in_project {
            Some((_, change)) => (&change.edits, refilled(&change.lines)),
            None => (&fix.edits, options(fix)),
        };
        let file = in_project.filter(|_| !pasted.is_empty()).map(|(file, _)| file);
        let styled = |lines: Vec<String>| {
            lines
                .iter()
                .map(|line| format!("  {}\n", self.styled(ADVICE, &harmless(line))))
                .collect()
        };
        Actions { edits: styled(self.edits(edits)), pasted: styled(pasted), file }
    }

    /// The same change in several places of one file is told once, and many are only counted.
    fn edits(self, edits: &[Edit]) -> Vec<String> {
        let mut alike = IndexMap::<_, Vec<String>>::new();
        for (edit, action) in edits.iter().filter_map(|edit| Some((edit, action(edit)?))) {
            alike
                .entry((&edit.location.file, action))
                .or_default()
                .push(edit.location.line.to_string());
        }
        let told = |((file, action), lines): (&(&String, String), &Vec<String>)| match format!(
            "in {file}:{},",
            lines.join(", ")
        ) {
            place if place.len() + action.len() < OPTION_WIDTH + 9 => {
                vec![format!("{place} {action}")]
            }
            place => vec![place, format!("    {action}")],
        };
        let is_cut = !self.is_verbose && alike.len() > MAX_EDITS;
        let shown =
            alike.iter().take(if is_cut { SAMPLE_EDITS } else { usize::MAX }).flat_map(told);
        let rest = is_cut.then(|| {
            let count = alike.values().skip(SAMPLE_EDITS).map(Vec::len).sum::<usize>();
            format!("and {count} more edits, which `--verbose` lists and `explain --write` makes")
        });
        shown.chain(rest).collect()
    }

    fn summary_line(self, line: &str) -> String {
        match line.starts_with(' ') {
            true => format!("  {}\n", harmless(line)),
            false => self.wrapped(line, "  ", "    "),
        }
    }

    /// The user's lines that the reason cites. A table names its own.
    fn excerpts(self, explanation: &Explanation) -> String {
        let (situation, causes) = (&explanation.situation, explanation.causes.iter());
        let told = causes.filter(|cause| self.is_verbose || explanation.gist.contains(&cause.text));
        let mut places: Vec<_> = told.flat_map(|cause| &cause.locations).collect();
        if !explanation.gist.iter().any(|line| line.starts_with(' ')) {
            let demands = situation.trail.iter().flat_map(|trail| &trail.demands);
            places.extend(demands.filter_map(|demand| demand.location.as_ref()));
            places.extend(situation.constraint.iter().filter_map(|it| match &it.origin {
                Origin::Project(location) => Some(&**location),
                _ => None,
            }));
        }
        places.sort_by_key(|place| (&place.file, place.line, place.column));
        places.dedup();
        let lines =
            places.chunk_by(|a, b| (&a.file, a.line, &a.excerpt) == (&b.file, b.line, &b.excerpt));
        lines
            .take(MAX_EXCERPTS)
            .map(|places| terminal::excerpt(places, Level::INFO, self.is_styled))
            .collect()
    }

    fn step(self, (number, step): (usize, &Step)) -> String {
        let from: Vec<_> = step.from.iter().map(ToString::to_string).collect();
        let from = if from.is_empty() { String::new() } else { format!(" [{}]", from.join(", ")) };
        self.wrapped(&format!("{}{from}", step.cause.text), &format!("{number:>4}. "), "      ")
    }
}

/// The lines of a project file, with as many entries of a list on each as fit.
fn refilled(lines: &[String]) -> Vec<String> {
    let mut filled = Vec::<String>::new();
    for line in lines {
        match filled.last_mut().filter(|last| last.ends_with([',', ':']) && line.starts_with(' ')) {
            Some(last) if last.len() + line.len() < OPTION_WIDTH + 8 => {
                last.extend([" ", line.trim()])
            }
            _ => filled.push(line.clone()),
        }
    }
    filled
}

/// `None` for an edit that only tidies up the commas or the comment of an item that goes.
fn action(Edit { old, new, .. }: &Edit) -> Option<String> {
    let on_one_line = |text: &str| Vec::from_iter(text.split_whitespace()).join(" ");
    Some(match (old.trim_matches([' ', '\t', '\n', ',']), new.trim()) {
        (old, "") if old.lines().all(|line| line.trim_start().starts_with("--")) => return None,
        (old, "") => format!("remove {}", on_one_line(old)),
        _ => format!("write {}", on_one_line(new)),
    })
}

fn options(fix: &Fix) -> Vec<String> {
    let mut actions =
        continued(fix.args.iter().flat_map(|option| split(option)).map(|it| quoted(&it)));
    let removed: Vec<_> = fix.remove.iter().map(|option| quoted(option)).collect();
    actions.extend((!removed.is_empty()).then(|| format!("without {}", removed.join(" "))));
    actions
}

/// A long list of relaxations as several options, which add up.
fn split(option: &str) -> Vec<String> {
    let Some((name, list)) = option.split_once('=').filter(|it| it.0.starts_with("--allow-"))
    else {
        return vec![option.to_owned()];
    };
    let mut options = Vec::<String>::new();
    for entry in list.split(',') {
        match options.last_mut().filter(|last| last.len() + entry.len() < OPTION_WIDTH) {
            Some(last) => last.extend([",", entry]),
            None => options.push(format!("{name}={entry}")),
        }
    }
    options
}

/// Words as the lines of one shell command.
fn continued(words: impl Iterator<Item = String>) -> Vec<String> {
    let mut lines = Vec::<String>::new();
    for word in words {
        match lines.last_mut() {
            Some(last) if last.len() + word.len() < OPTION_WIDTH => last.extend([" ", &word]),
            Some(last) => {
                last.push_str(" \\");
                lines.push(word);
            }
            None => lines.push(word),
        }
    }
    lines
}

fn quoted(option: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-+_.:,".contains(c);
    match option.split_once('=') {
        Some((name, value)) if !value.chars().all(is_plain) => {
            format!("{name}={}", shlex::try_quote(value).unwrap_or_default())
        }
        _ => option.to_owned(),
    }
}
