//! A project as trees of fields and sections, which is the form in which it shrinks.

use std::collections::BTreeMap;

use super::{Dice, layout};
use crate::{FREEZE, Files, LOCAL};

#[derive(Clone, Default)]
pub(crate) struct Sketch(pub(crate) BTreeMap<String, File>);

#[derive(Clone)]
pub(crate) struct File {
    pub(crate) nodes: Vec<Node>,
    /// Without dice, the layout is the plainest.
    pub(crate) layout: Option<Dice>,
}

#[derive(Clone)]
pub(crate) enum Node {
    /// A line that is neither laid out nor taken away, such as the package's name.
    Fixed(String),
    /// A name and a list. It is left out if that is empty.
    Field(String, Vec<String>),
    /// A heading and a body.
    Section(String, Vec<Node>),
}

impl Node {
    pub(crate) fn field(name: &str, items: impl IntoIterator<Item = impl ToString>) -> Self {
        Self::Field(name.to_owned(), items.into_iter().map(|item| item.to_string()).collect())
    }

    pub(crate) fn fixed(line: &str) -> Self {
        Self::Fixed(line.to_owned())
    }

    /// The same with one thing less inside it, in each possible way.
    fn smaller(&self) -> Vec<Self> {
        match self {
            Self::Field(name, items) if items.len() > 1 => {
                (0..items.len()).map(|at| Self::Field(name.clone(), without(items, at))).collect()
            }
            Self::Section(heading, body) => {
                smaller(body).into_iter().map(|body| Self::Section(heading.clone(), body)).collect()
            }
            _ => Vec::new(),
        }
    }

    fn may_go(&self) -> bool {
        match self {
            Self::Fixed(_) => false,
            Self::Field(_, items) => !items.is_empty(),
            Self::Section(heading, _) => heading != "library",
        }
    }
}

fn without<T: Clone>(all: &[T], at: usize) -> Vec<T> {
    [&all[..at], &all[at + 1..]].concat()
}

fn smaller(nodes: &[Node]) -> Vec<Vec<Node>> {
    let mut all = Vec::new();
    for (at, node) in nodes.iter().enumerate() {
        all.extend(node.may_go().then(|| without(nodes, at)));
        let replacing = |node| [&nodes[..at], &[node], &nodes[at + 1..]].concat();
        all.extend(node.smaller().into_iter().map(replacing));
    }
    all
}

impl File {
    pub(crate) fn text(&self) -> String {
        layout::text(self)
    }

    /// Each simpler file, the boldest cuts first.
    fn smaller(&self) -> impl Iterator<Item = Self> {
        let plain = self.layout.map(|_| Self { layout: None, ..self.clone() });
        let cut = smaller(&self.nodes).into_iter().map(|nodes| Self { nodes, layout: self.layout });
        plain.into_iter().chain(cut)
    }
}

impl Sketch {
    pub(super) fn add(&mut self, path: &str, nodes: Vec<Node>, layout: Option<Dice>) {
        self.0.insert(path.to_owned(), File { nodes, layout });
    }

    pub(crate) fn files(&self) -> Files {
        self.0.iter().map(|(path, file)| (path.clone(), file.text())).collect()
    }

    /// The same with the file at `path` gone or simpler, in each possible way.
    pub(crate) fn smaller_in(&self, path: &str) -> Vec<Self> {
        let Some(file) = self.0.get(path) else { return Vec::new() };
        let is_package = path.starts_with("app/") && path.ends_with(".cabal");
        let may_go = is_package || path.ends_with(".git") || [FREEZE, LOCAL].contains(&path);
        let changed = |file: Option<File>| {
            let mut sketch = self.clone();
            sketch.0.remove(path);
            sketch.0.extend(file.map(|file| (path.to_owned(), file)));
            sketch
        };
        may_go.then_some(None).into_iter().chain(file.smaller().map(Some)).map(changed).collect()
    }
}
