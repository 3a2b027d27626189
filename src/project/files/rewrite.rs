//! Changes to the items of project and freeze files. Every command edits those files through this.

use std::ops::Range;
use std::sync::Arc;

use indexmap::IndexMap;

use super::Item;
use super::document::Field;
use crate::edit::{Edit, Side};

/// Changes to one field depend on each other, as in which commas stay, so they are gathered first.
#[derive(Default)]
pub(crate) struct Rewrite {
    /// By file, and by where the field's first item starts.
    fields: IndexMap<(String, usize), FieldRewrite>,
    /// Whether an `if` goes when all that is in it does.
    pub(crate) removes_empty_branches: bool,
}

struct FieldRewrite {
    field: Arc<Field>,
    /// By position in the list.
    removed: IndexMap<usize, Vec<Range<usize>>>,
    replaced: IndexMap<Range<usize>, String>,
    inserted: IndexMap<(usize, Side), Vec<String>>,
}

impl Rewrite {
    pub(crate) fn removing<'i>(items: impl IntoIterator<Item = &'i Item>) -> Self {
        let mut rewrite = Self::default();
        items.into_iter().for_each(|item| rewrite.remove(item));
        rewrite
    }

    pub(crate) fn remove(&mut self, item: &Item) {
        let parts = self.field_of(item).removed.entry(item.position).or_default();
        parts.extend(Some(item.bytes.clone()).filter(|bytes| !parts.contains(bytes)));
    }

    pub(crate) fn replace(&mut self, item: &Item, text: String) {
        self.field_of(item).replaced.insert(item.bytes.clone(), text);
    }

    /// Puts several items of the list in the place of one.
    pub(crate) fn replace_by_all(&mut self, item: &Item, texts: &[String]) {
        let Field { source, list, .. } = &*item.field;
        let text = texts.join(&list.separator(source.text()));
        self.field_of(item).replaced.insert(list.item(item.position), text);
    }

    /// Adds an item to the list, beside one that stays.
    pub(crate) fn insert(&mut self, side: Side, neighbour: &Item, text: String) {
        self.field_of(neighbour).inserted.entry((neighbour.position, side)).or_default().push(text);
    }

    fn field_of(&mut self, item: &Item) -> &mut FieldRewrite {
        let key = (item.field.source.name().to_owned(), item.field.list.item(0).start);
        self.fields.entry(key).or_insert_with(|| {
            let (removed, replaced, inserted) = Default::default();
            FieldRewrite { field: item.field.clone(), removed, replaced, inserted }
        })
    }

    pub(crate) fn edits(&self) -> Vec<Edit> {
        self.fields.values().flat_map(|field| field.edits(self.removes_empty_branches)).collect()
    }
}

impl FieldRewrite {
    fn edits(&self, removes_empty_branch: bool) -> Vec<Edit> {
        let Field { source, list, item_counts, branch, .. } = &*self.field;
        // A constraint of which every flag goes, goes as a whole.
        let gone = self.removed.iter().flat_map(|(&position, parts)| {
            if parts.len() == item_counts[position] {
                vec![list.item(position)]
            } else {
                parts.clone()
            }
        });
        let heading = branch.lone_heading.clone().filter(|_| removes_empty_branch);
        let mut edits = match &Vec::from_iter(gone)[..] {
            [] => Vec::new(),
            gone => list.removing(source, gone, heading),
        };
        edits.extend(
            self.replaced.clone().into_iter().map(|splice| Edit::of_splice(source, splice)),
        );
        let inserted = self.inserted.iter();
        edits.extend(inserted.map(|(&(at, side), texts)| list.inserting(source, at, side, texts)));
        edits
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::project::Document;
    use crate::syntax::Source;

    /// `text` after `change` has seen each of its items.
    fn rewritten(text: &str, change: impl Fn(&mut Rewrite, &Item)) -> String {
        let (source, mut rewrite) = (Source::new("f", text), Rewrite::default());
        Document::of(source.clone()).items.iter().for_each(|item| change(&mut rewrite, item));
        crate::edit::edited(&source, &rewrite.edits()).unwrap().text().to_owned()
    }

    /// Takes out the items whose name starts with `x`. `f:` stands for `allow-newer:`.
    #[track_caller]
    fn check_removals(cases: &[(&str, &str)]) {
        for (before, after) in cases {
            let [before, after] = [before, after].map(|text| text.replace("f:", "allow-newer:"));
            let is_marked =
                |item: &Item| item.text().trim_start_matches(['+', '-']).starts_with('x');
            let remove = |rewrite: &mut Rewrite, item: &Item| {
                if is_marked(item) {
                    rewrite.remove(item);
                }
            };
            assert_eq!(rewritten(&before, remove), after, "of {before:?}");
        }
    }

    #[test]
    fn each_style_of_list_stays_tidy() {
        check_removals(&[
            ("f: x, a, x2, b, x3\n", "f: a, b\n"),
            ("f: a x b\n", "f: a b\n"),
            ("f: a,x,b", "f: a,b"),
            ("f: none, x\n", "f: none\n"),
            ("f:\n  , x\n  , a\n  , x\n", "f:\n  , a\n"),
            ("f:\n    x\n  , a\n  , x\n  , b\n", "f:\n    a\n  , b\n"),
            ("f: a,\n   x: y,\n", "f: a,\n"),
            ("f: { x }\ntests: True\n", "tests: True\n"),
            ("f: {\n  x,\n  a\n}\n", "f: {\n  a\n}\n"),
            ("if true { f: x }\n", "if true { }\n"),
            ("constraints: x =={1, 2}, a <1 || >2,\n  x <3\n", "constraints: a <1 || >2\n"),
            ("constraints: x >=2\n    && <3, a <1\n", "constraints:\n    a <1\n"),
            ("constraints: x <1,\n             a <1\n", "constraints: a <1\n"),
        ]);
    }

    #[test]
    fn a_flag_goes_alone_and_its_constraint_goes_with_the_last() {
        check_removals(&[
            ("constraints: a +x -b, c+x, d+x +e\n", "constraints: a -b, d +e\n"),
            ("package a\n  flags: \"+x -b\"\n", "package a\n  flags: \"-b\"\n"),
            ("flags:\n  +b\n  -x\n", "flags:\n  +b\n"),
        ]);
    }

    #[test]
    fn a_comment_goes_only_with_all_that_it_stands_over() {
        check_removals(&[
            ("-- why\n-- so\nf: x\n\ntests: True\n", "\ntests: True\n"),
            ("-- both\nf: x\ntests: True\n", "-- both\ntests: True\n"),
            ("-- list\nf: x, a\n", "-- list\nf: a\n"),
            ("f:\n  -- why\n  x, x\n", ""),
            ("f:\n  a,\n  -- why, then\n  x,\n  b\n", "f:\n  a,\n  -- why, then\n  b\n"),
            ("f:\n  -- one\n  x,\n  -- two\n  b\n", "f:\n  -- two\n  b\n"),
            ("packages: .\n  -- old/\nf: x\n", "packages: .\n  -- old/\n"),
            ("constraints: x\n  -- inside\n  <2\n", "  -- inside\n"),
        ]);
    }

    #[test]
    fn a_new_item_is_set_apart_as_the_others_are() {
        let after_first = |rewrite: &mut Rewrite, item: &Item| match item.text() {
            "a ==1" => rewrite.insert(Side::After, item, "b ==1".into()),
            "x ==1" => rewrite.remove(item),
            _ => {}
        };
        for (before, after) in [
            ("constraints: a ==1\n", "constraints: a ==1,\n             b ==1\n"),
            ("constraints: a ==1, x ==1\n", "constraints: a ==1, b ==1\n"),
            ("constraints:\n  , a ==1\n", "constraints:\n  , a ==1\n  , b ==1\n"),
        ] {
            assert_eq!(rewritten(before, after_first), after);
        }
    }
}
