//! A file as text, with random comments, commas, braces, indentation and line ends.

use super::{Dice, File, Node};

/// The fields that hold lists. Only the last two may do without commas.
const LISTS: [&str; 4] = ["build-depends", "constraints", "allow-newer", "flags"];
/// Some look like what a careless editor searches for.
const REMARKS: [&str; 5] = ["why", "keep p1 <2, for now", "was ==1.0 || +fast", "é {sic}", "x: y"];

pub(super) fn text(file: &File) -> String {
    let mut page = Page { lines: Vec::new(), dice: file.layout, comments: 0 };
    let Some(mut dice) = file.layout else {
        page.nodes(&file.nodes, 0);
        return page.lines.iter().map(|line| format!("{line}\n")).collect();
    };
    // A description has to begin with its `cabal-version`, at the margin.
    let is_description =
        matches!(file.nodes.first(), Some(Node::Fixed(it)) if it.starts_with("cabal-"));
    let margin = usize::from(!is_description && dice.percent(10));
    page.nodes(&file.nodes, margin);
    page.comment(&mut dice, 15, margin);
    let end = if dice.percent(25) { "\r\n" } else { "\n" };
    let mark = if dice.percent(12) { "\u{feff}" } else { "" };
    let last = if dice.percent(20) { "" } else { end };
    format!("{mark}{}{last}", page.lines.join(end))
}

struct Page {
    lines: Vec<String>,
    dice: Option<Dice>,
    /// Each comment has a number, so that it can be told from the others.
    comments: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Commas {
    After,
    AfterLastToo,
    Before,
    BeforeFirstToo,
    None,
}

impl Commas {
    fn around(self, item: &str, is_first: bool, is_last: bool) -> String {
        match self {
            Self::After if !is_last => format!("{item},"),
            Self::AfterLastToo => format!("{item},"),
            Self::Before if !is_first => format!(", {item}"),
            Self::BeforeFirstToo => format!(", {item}"),
            _ => item.to_owned(),
        }
    }
}

impl Page {
    fn line(&mut self, indent: usize, text: &str) {
        self.lines.push(format!("{}{text}", " ".repeat(indent)));
    }

    fn extend_line(&mut self, text: &str) {
        let line = self.lines.last_mut().unwrap();
        let is_joined = line.trim().is_empty() || (text.starts_with(',') && !line.ends_with(':'));
        *line += if is_joined { "" } else { " " };
        *line += text;
    }

    fn comment(&mut self, dice: &mut Dice, chance: usize, indent: usize) {
        let count = if dice.percent(chance) { dice.pick(&[1, 1, 1, 2]) } else { 0 };
        for _ in 0..count {
            self.comments += 1;
            self.line(indent, &format!("-- {}: {}", self.comments, dice.pick(&REMARKS)));
        }
    }

    /// What may stand above a field or a section. After a blank line, a comment is about neither.
    fn space(&mut self, dice: &mut Dice, indent: usize) {
        if dice.percent(20) {
            self.comment(dice, 30, indent);
            self.line(0, "");
        }
        self.comment(dice, 25, indent);
    }

    fn nodes(&mut self, nodes: &[Node], indent: usize) {
        for node in nodes {
            match node {
                Node::Fixed(line) => self.line(indent, line),
                Node::Field(_, items) if items.is_empty() => {}
                Node::Field(name, items) => self.field(name, items, indent),
                Node::Section(heading, body) => self.section(heading, body, indent),
            }
        }
    }

    fn section(&mut self, heading: &str, body: &[Node], indent: usize) {
        let Some(mut dice) = self.dice.map(|dice| dice.about(heading)) else {
            self.line(indent, heading);
            return self.nodes(body, indent + 2);
        };
        self.space(&mut dice, indent);
        let has_braces = dice.percent(15);
        self.line(indent, &format!("{heading}{}", if has_braces { " {" } else { "" }));
        self.nodes(body, indent + dice.pick(&[1, 2, 2, 4]));
        if has_braces {
            self.line(indent, "}");
        }
    }

    fn field(&mut self, name: &str, items: &[String], indent: usize) {
        let Some(mut dice) = self.dice.map(|dice| dice.about(name).about(&items[0])) else {
            return self.line(indent, &format!("{name}: {}", items.join(", ")));
        };
        if !LISTS.contains(&name) {
            self.space(&mut dice, indent);
            return self.line(indent, &format!("{name}:{}{}", dice.pick(&[" ", "   "]), items[0]));
        }
        let per_field = if dice.percent(15) { 1 } else { items.len() };
        for items in items.chunks(per_field) {
            self.space(&mut dice, indent);
            self.list(&mut dice, name, items, indent);
        }
    }

    fn list(&mut self, dice: &mut Dice, name: &str, items: &[String], indent: usize) {
        let commas = commas(dice, name);
        // The braces of a set would end those of the field.
        let has_braces = dice.percent(10) && items.iter().all(|item| !item.contains('{'));
        let (is_tall, starts_below) = dice.pick(&[(false, false), (true, false), (true, true)]);
        let inner = indent + dice.pick(&[2, 4, name.len() + 2]);
        self.line(indent, &format!("{name}:{}", if has_braces { " {" } else { "" }));
        for (at, item) in items.iter().enumerate() {
            let text = commas.around(item, at == 0, at + 1 == items.len());
            let has_own_line = if at == 0 { starts_below } else { is_tall && dice.percent(85) };
            if has_own_line {
                self.comment(dice, 25, inner);
                self.line(inner, "");
            }
            self.item(dice, &text, inner);
        }
        if has_braces {
            self.extend_line("}");
        }
    }

    /// Goes on with the last line, and perhaps breaks it before the range or inside it.
    fn item(&mut self, dice: &mut Dice, text: &str, indent: usize) {
        let operators = [" >", " <", " ^", " =", " &&", " ||"];
        let breaks = Vec::from_iter(operators.iter().filter_map(|operator| text.find(operator)));
        let at =
            if !breaks.is_empty() && dice.percent(15) { dice.pick(&breaks) } else { text.len() };
        let (first, rest) = text.split_at(at);
        self.extend_line(first);
        if !rest.is_empty() {
            self.comment(dice, 60, indent + 2);
            self.line(indent + 2, rest.trim_start());
        }
    }
}

fn commas(dice: &mut Dice, field: &str) -> Commas {
    use Commas::{After, AfterLastToo, Before, BeforeFirstToo};
    match field {
        "flags" => dice.pick(&[Commas::None, Commas::None, After]),
        "allow-newer" if dice.percent(15) => Commas::None,
        _ => dice.pick(&[After, After, AfterLastToo, Before, BeforeFirstToo]),
    }
}
