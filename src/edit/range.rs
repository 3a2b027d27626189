//! Writes a new range as the author of the old one would, by changing its syntax tree.
//!
//! Each way of changing a part is only a proposal. It is taken if the new text, read again, admits
//! exactly the versions that are wanted.

use super::Edit;
use super::splice::{Splice, comments_of, range_of, spliced};
use crate::syntax::range_tree::{RangeTree, Shape};
use crate::syntax::tokens::blank;
use crate::syntax::{Source, Span};
use crate::version::{Intervals, Version, VersionRange};

impl Edit {
    /// Gives the dependency at `span` the range `new`. `None` if no range is written there.
    pub(crate) fn of_range(source: &Source, span: Span, new: &VersionRange) -> Option<Self> {
        let (old, after) = (&source.text()[span.bytes()], &source.text()[span.bytes().end..]);
        let tree = RangeTree::parse(range_in(old)?)?;
        let range = rewritten(&tree, &Intervals::of(new));
        debug_assert!(admits_just(&range, &Intervals::of(new)), "{range} is not {new}");
        let mut new = spliced(old, [(range_of(old, tree.text), range)]);
        // After a comment there is a new line for what follows, which is not needed if nothing does.
        if after.trim_start_matches([' ', '\t']).chars().next().is_none_or(|next| next == '\n') {
            new.truncate(new.trim_end().len());
        }
        Some(Self { location: source.locate(span), old: old.to_owned(), new })
    }
}

/// The text after the names of a dependency. A comment line can stand between the two.
fn range_in(dependency: &str) -> Option<&str> {
    let mut rest = dependency;
    while !rest.starts_with(['<', '>', '=', '^', '(']) {
        let width = rest.chars().next()?.len_utf8();
        rest = if blank(rest).len() < rest.len() { blank(rest) } else { &rest[width..] };
    }
    Some(rest)
}

fn admits_just(text: &str, wanted: &Intervals) -> bool {
    text.parse().is_ok_and(|range| Intervals::of(&range) == *wanted)
}

/// The text of `tree`, changed so that it admits just what is `wanted`.
fn rewritten(tree: &RangeTree<'_>, wanted: &Intervals) -> String {
    let text = tree.text;
    let proposals = match &tree.shape {
        Shape::Bracketed(inner) => {
            vec![spliced(text, [(range_of(text, inner.text), rewritten(inner, wanted))])]
        }
        Shape::AnyOf(parts) => Alternatives::of_parts(text, parts).proposals(wanted),
        Shape::Set { operator, versions } => {
            Alternatives::of_set(text, operator, versions).proposals(wanted)
        }
        Shape::AllOf(_) | Shape::Comparison { .. } | Shape::Keyword => {
            let moved = ends(wanted).flat_map(|end| with_version_moved(tree, end));
            let moved = moved.map(|moved| without_new_redundancy(tree, moved));
            moved
                .chain(further(tree, wanted).map(|alternative| format!("{text} || {alternative}")))
                .collect()
        }
    };
    let mut proposals = [text.to_owned()].into_iter().chain(proposals);
    proposals
        .find(|proposal| admits_just(proposal, wanted))
        .unwrap_or_else(|| written_anew(tree, wanted))
}

/// The versions at which `wanted` starts and ends.
fn ends(wanted: &Intervals) -> impl Iterator<Item = &Version> {
    wanted.bounds().flat_map(|(low, high)| [Some(low), high]).flatten()
}

/// Each text in which one comparison has `new` for its version. As an interval includes its start
/// and not its end, `>` and `<=` are also tried as `>=` and `<`.
fn with_version_moved(tree: &RangeTree<'_>, new: &Version) -> Vec<String> {
    let (text, mut proposals) = (tree.text, Vec::new());
    for (operator, version) in tree.comparisons() {
        let moved = aligned(text, version, new.to_string());
        proposals.push(spliced(text, [moved.clone()]));
        if let Some((_, usual)) = [(">", ">="), ("<=", "<")].iter().find(|it| it.0 == operator) {
            proposals.push(spliced(text, [(range_of(text, operator), (*usual).into()), moved]));
        }
    }
    proposals
}

/// Two spaces or more after `old` line something up, which keeps its column as far as there is room.
fn aligned(text: &str, old: &str, new: String) -> Splice {
    let range = range_of(text, old);
    match text[range.end..].bytes().take_while(|&byte| byte == b' ').count() {
        spaces @ 2.. => {
            let padding = " ".repeat((spaces + old.len()).saturating_sub(new.len()).max(1));
            (range.start..range.end + spaces, new + &padding)
        }
        _ => (range, new),
    }
}

/// Raising `>=1 && (<1.2 || >1.2)` to 1.5 leaves the brackets with nothing to exclude, so they go.
fn without_new_redundancy(old: &RangeTree<'_>, new: String) -> String {
    let Some(tree) = RangeTree::parse(&new) else { return new };
    let (Shape::AllOf(before), Shape::AllOf(after)) = (&old.shape, &tree.shape) else { return new };
    let is_redundant = |parts: &[RangeTree<'_>], at: usize| {
        let others = parts.iter().enumerate().filter(|(other, _)| *other != at);
        let others = VersionRange::And(others.map(|(_, part)| part.meaning()).collect());
        Intervals::of(&others).is_within(&Intervals::of(&parts[at].meaning()))
    };
    let stays = |at: usize| !is_redundant(after, at) || is_redundant(before, at);
    let parts: Vec<_> = after.iter().map(|part| part.text).collect();
    spliced(&new, cuts(&new, &parts, &Vec::from_iter((0..parts.len()).map(stays))))
}

/// If `last` is a lone `^>=`, another like it for the series that is `wanted` above it.
fn further(last: &RangeTree<'_>, wanted: &Intervals) -> impl Iterator<Item = String> {
    let is_caret = matches!(last.shape, Shape::Comparison { operator: "^>=", .. });
    let beyond = wanted.without(&Intervals::of(&last.meaning()).without_lower_bound());
    let start = beyond.bounds().last().map(|(start, _)| start).filter(|_| is_caret);
    start.map(|start| with_version_moved(last, start)).unwrap_or_default().into_iter()
}

/// Cuts out the `parts` that do not stay, each with the separator after it, or else before it.
fn cuts(text: &str, parts: &[&str], stays: &[bool]) -> Vec<Splice> {
    let Some(last_staying) = stays.iter().rposition(|&it| it) else { return Vec::new() };
    let places: Vec<_> = parts.iter().map(|part| range_of(text, part)).collect();
    let gone = (0..last_staying).filter(|&at| !stays[at]);
    let gone = gone.map(|at| places[at].start..places[at + 1].start);
    let tail = places[last_staying].end..places[places.len() - 1].end;
    gone.chain([tail]).map(|range| (range.clone(), comments_of(&text[range]))).collect()
}

/// The plain spelling, with the spacing and the comments of the old one.
fn written_anew(old: &RangeTree<'_>, wanted: &Intervals) -> String {
    let mut text = wanted.to_range_like(&old.meaning()).to_string();
    let is_spaced = |(operator, _): &(&str, _)| {
        old.text[range_of(old.text, operator).end..].starts_with(char::is_whitespace)
    };
    if old.comparisons().first().is_some_and(is_spaced)
        && let Some(tree) = RangeTree::parse(&text)
    {
        let spaced = |(operator, _)| (range_of(&text, operator), format!("{operator} "));
        text = spliced(&text, tree.comparisons().into_iter().map(spaced));
    }
    text + &comments_of(old.text)
}

/// The sides of `||`, or the versions of a set.
struct Alternatives<'t, 'a> {
    text: &'a str,
    members: Vec<Member<'t, 'a>>,
    /// What a set has before its braces, and so before each of its members.
    operator: &'a str,
    /// What stands between two members if there is only one to tell from.
    usual_separator: &'static str,
}

struct Member<'t, 'a> {
    text: &'a str,
    admitted: Intervals,
    /// `None` for a version of a set.
    tree: Option<&'t RangeTree<'a>>,
}

impl<'t, 'a> Alternatives<'t, 'a> {
    fn of_parts(text: &'a str, parts: &'t [RangeTree<'a>]) -> Self {
        let member = |part: &'t RangeTree<'a>| Member {
            text: part.text,
            admitted: Intervals::of(&part.meaning()),
            tree: Some(part),
        };
        Self {
            text,
            operator: "",
            members: parts.iter().map(member).collect(),
            usual_separator: " || ",
        }
    }

    fn of_set(text: &'a str, operator: &'a str, versions: &[&'a str]) -> Self {
        let member = |&version: &&'a str| Member {
            text: version,
            admitted: Intervals::of(&format!("{operator}{version}").parse().unwrap_or_default()),
            tree: None,
        };
        Self {
            text,
            operator,
            members: versions.iter().map(member).collect(),
            usual_separator: ", ",
        }
    }

    /// Each member cut down to what is wanted, then with a member added, then with one stretched.
    fn proposals(&self, wanted: &Intervals) -> Vec<String> {
        let shares: Vec<_> =
            self.members.iter().map(|member| member.admitted.and(wanted)).collect();
        let missing = shares.iter().fold(wanted.clone(), |left, share| left.without(share));
        if missing.is_empty() {
            return vec![self.with_shares(&shares)];
        }
        let stretched = (0..shares.len()).filter_map(|at| {
            let mut shares = shares.clone();
            let joined = shares[at].or(&missing);
            let touches = joined.bounds().count() <= shares[at].bounds().count();
            shares[at] = joined;
            touches.then(|| self.with_shares(&shares))
        });
        self.with_member_added(&missing).into_iter().chain(stretched).collect()
    }

    /// The text in which each member admits its share. One that is left with nothing of its own goes.
    fn with_shares(&self, shares: &[Intervals]) -> String {
        let mut stays = vec![true; shares.len()];
        for (at, member) in self.members.iter().enumerate() {
            let mut others = (0..shares.len()).filter(|&other| other != at && stays[other]);
            let is_repeated = others.any(|other| shares[at].is_within(&shares[other]));
            stays[at] = !shares[at].is_empty() && (shares[at] == member.admitted || !is_repeated);
        }
        let texts: Vec<_> = self.members.iter().map(|member| member.text).collect();
        let mut splices = cuts(self.text, &texts, &stays);
        for (at, member) in self.members.iter().enumerate() {
            if stays[at] && shares[at] != member.admitted {
                splices.push((range_of(self.text, member.text), member.rewritten(&shares[at])));
            }
        }
        spliced(self.text, splices)
    }

    /// A member like the others, in its place among them. They may be in descending order.
    fn with_member_added(&self, missing: &Intervals) -> Vec<String> {
        let (Some(first), Some(last)) = (self.members.first(), self.members.last()) else {
            return Vec::new();
        };
        let Some((start, _)) = missing.bounds().next() else { return Vec::new() };
        let is_above =
            |member: &Member<'_, '_>| member.admitted.bounds().any(|(low, _)| low > start);
        let is_descending = last.admitted.bounds().next() < first.admitted.bounds().next();
        let next = self.members.iter().find(|member| is_above(member) != is_descending);
        let (neighbour, separator) = (next.unwrap_or(last), self.separator());
        let likes = match neighbour.tree {
            Some(tree) => with_version_moved(tree, start),
            None => vec![start.to_string()],
        };
        let at = range_of(self.text, neighbour.text);
        let splice = |like: String| match next {
            Some(_) => (at.start..at.start, like + separator),
            None => (at.end..at.end, format!("{separator}{like}")),
        };
        // `>=1 && <2` with its start moved past its end would be an empty alternative, and
        // `^>=1.0.2` beside `^>=1.0.5` would repeat it.
        let is_apt = |like: &String| admits_just(&format!("{}{like}", self.operator), missing);
        likes.into_iter().filter(is_apt).map(|like| spliced(self.text, [splice(like)])).collect()
    }

    fn separator(&self) -> &'a str {
        let between = self.members.windows(2).map(|pair| {
            &self.text
                [range_of(self.text, pair[0].text).end..range_of(self.text, pair[1].text).start]
        });
        between.rev().find(|gap| comments_of(gap).is_empty()).unwrap_or(self.usual_separator)
    }
}

impl Member<'_, '_> {
    fn rewritten(&self, share: &Intervals) -> String {
        match (self.tree, share.bounds().next()) {
            (Some(tree), _) => rewritten(tree, share),
            (None, start) => start.map(|(start, _)| start.to_string()).unwrap_or_default(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn changed(old: &str, change: fn(&VersionRange, &Version) -> VersionRange, to: &str) -> String {
        let range = change(&range_in(old).unwrap().parse().unwrap(), &to.parse().unwrap());
        Edit::of_range(&Source::new("", old), Span::new(0, old.len()), &range).unwrap().new
    }

    #[test]
    fn a_raised_range_keeps_its_style() {
        for (old, lowest, new) in [
            ("kit  >= 1.0 && < 2.1", "1.1", "kit  >= 1.1 && < 2.1"),
            ("kit >= 1.0    && < 2", "1.0.3", "kit >= 1.0.3  && < 2"),
            ("kit > 1 && <= 2", "1.1", "kit >= 1.1 && <= 2"),
            ("kit ^>=1.0 || ^>=1.2 || ^>=2", "1.2.3", "kit ^>=1.2.3 || ^>=2"),
            ("kit ^>=2 || ^>=1.0", "2", "kit ^>=2"),
            ("kit:{a,b}==1.*", "1.2", "kit:{a,b}>=1.2 && <2"),
            ("kit == 1.* || == 3.*", "1.2", "kit >= 1.2 && < 2 || == 3.*"),
            ("kit == { 1.0, 1.1, 1.2 }", "1.1", "kit == { 1.1, 1.2 }"),
            ("kit ^>={1.0,1.1}", "1.0.4", "kit ^>={1.0.4,1.1}"),
            ("kit (>=1 && <2) || (>=3 && <4)", "3.1", "kit (>=3.1 && <4)"),
            ("kit >=1 && (<1.2 || >1.2) && <2", "1.5", "kit >=1.5 && <2"),
            ("kit >=1 && (<1.2 || >1.2) && <2", "1.1", "kit >=1.1 && (<1.2 || >1.2) && <2"),
            ("kit ^>=1.0 || ^>=1.0.5", "1.0.7", "kit ^>=1.0.7"),
        ] {
            assert_eq!(changed(old, VersionRange::starting_at, lowest), new);
        }
    }

    #[test]
    fn a_widened_range_keeps_its_style() {
        for (old, release, new) in [
            ("kit > 1 && <= 2", "3.0", "kit > 1 && < 3.1"),
            ("kit ^>= 1.0", "2.3.1", "kit ^>= 1.0 || ^>= 2.3"),
            ("kit ==1.0.3 || ^>=1.1", "2.0", "kit ==1.0.3 || ^>=1.1 || ^>=2.0"),
            ("kit ^>=1.0", "1.1.2", "kit ^>=1.0 || ^>=1.1"),
            ("kit ^>= { 1.0, 1.1 }", "2.0", "kit ^>= { 1.0, 1.1, 2.0 }"),
            ("kit ^>={1.1,1.0}", "2.0", "kit ^>={2.0,1.1,1.0}"),
            ("kit ^>=1.0\n  || ^>=1.1", "1.2", "kit ^>=1.0\n  || ^>=1.1\n  || ^>=1.2"),
            ("kit ==1.0.* || ==1.2.*", "2.0.1", "kit ==1.0.* || ==1.2.* || ==2.0.*"),
            ("kit == { 1.0, 1.1 }", "2.0.1", "kit == { 1.0, 1.1, 2.0.1 }"),
            ("kit (>=1 && <2) || (>=3 && <4)", "5", "kit (>=1 && <2) || (>=3 && <5.1)"),
            ("kit >=1 && <2 || >=3 && <4", "2.5", "kit >=1 && <2.6 || >=3 && <4"),
            ("kit == 1.2.*", "1.3", "kit >= 1.2 && < 1.4"),
            ("kit ==2.5", "1.0", "kit >=1.0 && <=2.5"),
            ("kit =={1.1,2.0}", "1.0", "kit =={1.0,1.1,2.0}"),
            ("kit ^>=1.1 || ^>=2.0", "1.0.3", "kit ^>=1.0 || ^>=1.1 || ^>=2.0"),
            ("kit ^>={1.0.5,1.1}", "1.0.2", "kit ^>={1.0.2,1.1}"),
            ("kit ^>=1.0.5", "1.0.2", "kit ^>=1.0.2"),
        ] {
            assert_eq!(changed(old, VersionRange::admitting, release), new);
        }
    }

    #[test]
    fn a_comment_is_neither_a_bound_nor_lost() {
        let widened = changed("kit\n  -- stay <2\n  >=1 && <2", VersionRange::admitting, "2.0");
        assert_eq!(widened, "kit\n  -- stay <2\n  >=1 && <2.1");
        for (old, new) in [
            ("kit ^>=1\n  -- not 1.5\n  || ^>=2", "kit\n  -- not 1.5\n  ^>=2"),
            ("kit ^>=2\n  -- old\n  || ^>=1", "kit ^>=2\n  -- old"),
        ] {
            assert_eq!(changed(old, VersionRange::starting_at, "2"), new);
        }
    }
}
