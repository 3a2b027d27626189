//! From the facts of an unsatisfiable core to causes.
//!
//! The derivation follows the solver's path, which is not how a person reasons. So the facts are
//! sorted by package from the targets downwards (`outline`), and each becomes a cause (`facts`,
//! `dependencies`), followed by what there is to choose from (`supply`). Of a long proof, the
//! summary keeps what rules out the best versions (`main_line`). `steps` keeps the derivation.

mod dependencies;
mod facts;
mod main_line;
mod mentions;
mod outline;
mod reporter;
mod steps;
mod supply;

use rustc_hash::{FxHashMap, FxHashSet};

use super::data::{Cause, Explanation};
use super::words;
use crate::lower::encode::{Encoding, Fact};
use crate::plan::Conflict;
use crate::problem::{Error, Problem};
use crate::query;
use crate::request::{FlagSettings, Origin};
use crate::solver::Core;
pub(crate) use dependencies::StatedDependency;
pub(crate) use mentions::Mentions;
use outline::{Allowed, NodeFacts};
pub(crate) use reporter::Reporter;
pub(crate) use steps::steps;

/// More causes than this are summed up.
const MAX_SENTENCES: usize = 8;

impl Conflict<'_> {
    /// The headline and the causes alone, which takes no further search.
    pub fn causes(&self) -> Result<Explanation, Error> {
        Ok(explanation(&self.search.encoding, &query::core(self)?, None))
    }
}

/// Without steps, obstacles, fixes or hints. With `files`, causes name their components.
pub(crate) fn explanation(
    encoding: &Encoding<'_>,
    core: &Core,
    files: Option<&Problem>,
) -> Explanation {
    // In the order of encoding, which has what is near the targets first.
    let mut tags = Vec::from_iter(core.tags());
    tags.sort_unstable();
    let facts: Vec<_> = tags.into_iter().map(|tag| encoding.fact(tag)).collect();
    let causes = causes(encoding, &facts, files);
    let main_line = (causes.len() > MAX_SENTENCES).then(|| main_line_summary(encoding, &facts));
    let summary = main_line.flatten().unwrap_or_else(|| words::abridged(&causes, MAX_SENTENCES));
    let (steps, obstacles, fixes, hints, suggestions, situation) = Default::default();
    Explanation {
        headline: headline(encoding, &facts, &causes),
        gist: summary.clone(),
        suggestions,
        situation,
        summary,
        causes,
        steps,
        obstacles,
        fixes,
        hints,
    }
}

/// Why the best versions fail, and that the others do too.
fn main_line_summary<'f>(encoding: &Encoding<'_>, facts: &[&'f Fact<'f>]) -> Option<Vec<String>> {
    let main_line = main_line::of(encoding, facts);
    let mut sentences = words::abridged(&causes(encoding, &main_line, None), MAX_SENTENCES);
    if sentences.is_empty() {
        return None;
    }
    let told: FxHashSet<_> = main_line.iter().map(|&fact| std::ptr::from_ref(fact)).collect();
    let untold = facts.iter().filter(|&&fact| !told.contains(&std::ptr::from_ref(fact)));
    let packages: Vec<_> =
        untold.filter_map(|it| Some(&*encoding.node(it.node()?).package.name)).collect();
    sentences.extend((!packages.is_empty()).then(|| words::other_reasons(&packages)));
    Some(sentences)
}

fn causes<'f>(
    encoding: &Encoding<'_>,
    facts: &[&'f Fact<'f>],
    files: Option<&Problem>,
) -> Vec<Cause> {
    let outline = outline::of(encoding, facts);
    let package = |about: &NodeFacts<'_>| encoding.node(about.node).package.id;
    // A scope is only named where the same package has dependencies in another one too.
    let mut scopes = FxHashMap::<_, usize>::default();
    for about in outline.iter().filter(|about| !about.needs.is_empty()) {
        *scopes.entry(package(about)).or_default() += 1;
    }
    let names_scope = |about| scopes.get(&package(about)).is_some_and(|&count| count > 1);
    let mut causes: Vec<_> =
        outline.iter().flat_map(|it| causes_of(encoding, it, names_scope(it), files)).collect();
    let needed =
        outline.iter().filter(|about| about.demands.iter().any(|it| !it.is_mark(encoding)));
    causes.extend(supply::wired_in(encoding, needed.map(|about| about.node)));
    let mut told = FxHashSet::default();
    causes.retain(|cause| told.insert(cause.text.clone()));
    causes
}

/// What narrows the choice, then what the rest need, then what is wrong with them.
fn causes_of(
    encoding: &Encoding<'_>,
    about: &NodeFacts<'_>,
    names_scope: bool,
    files: Option<&Problem>,
) -> Vec<Cause> {
    let fitting = about.fitting(encoding);
    let reporter = Reporter {
        fitting: Some(&fitting),
        names_scope,
        files,
        ..Reporter::of(encoding, about.node)
    };
    let is_worth_telling = |fact: &&Fact<'_>| match fact {
        // The headline names the targets, so being one is only news where it is in the way.
        Fact::Root(_) => fitting.is_empty() || about.common(encoding) != fitting,
        // That old releases lack a flag is nothing to someone who means the newest.
        Fact::FlagDeclared(_, flag) => {
            let package = reporter.package;
            package.newest_release().is_none_or(|it| !package.declaring(flag).contains(it))
        }
        fact => !is_in_question(fact),
    };
    let told = about.facts.iter().copied().filter(is_worth_telling);
    let (premises, others): (Vec<_>, Vec<_>) =
        told.partition(|it| outline::is_premise(encoding, it));
    let mut causes: Vec<_> = premises.iter().filter_map(|it| reporter.fact(encoding, it)).collect();
    causes.extend(
        reporter.dependencies(about.facts.iter().filter_map(|it| StatedDependency::of(it))),
    );
    causes.extend(others.iter().filter_map(|fact| reporter.fact(encoding, fact)));
    let demands: Vec<Allowed<'_>> =
        about.demands.iter().filter(|it| !it.is_mark(encoding)).cloned().collect();
    if !demands.is_empty() && !about.is_root() {
        let ranges = [&demands[..], &about.limits].concat();
        causes.extend(supply::shortage(encoding, about.node, &ranges));
    }
    causes
}

/// What a question supposes is in its headline already.
fn is_in_question(fact: &Fact<'_>) -> bool {
    match fact {
        Fact::Constraint(_, constraint) => constraint.origin == Origin::Question,
        Fact::FlagSet(.., setting) => setting.origin == Origin::Question,
        fact => matches!(fact, Fact::Assumed(_)),
    }
}

fn headline(encoding: &Encoding<'_>, facts: &[&Fact<'_>], causes: &[Cause]) -> String {
    let (mut targets, mut flags) = (Vec::new(), FlagSettings::default());
    for fact in facts {
        match **fact {
            Fact::Root(node) => {
                targets.extend(encoding.settled.roots.get(&*encoding.node(node).package.name))
            }
            Fact::FlagSet(node, flag, setting) if setting.origin == Origin::TargetOption => {
                flags.set(encoding.flag_name(node, flag), setting.value);
            }
            _ => {}
        }
    }
    // Roots are encoded last first.
    targets.reverse();
    targets.dedup_by_key(|root| &root.name);
    words::headline(&targets, &flags, causes)
}
