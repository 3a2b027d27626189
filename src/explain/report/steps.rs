//! The whole derivation as numbered steps.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::outline::Allowed;
use super::reporter::{Reporter, releases};
use super::{StatedDependency, supply};
use crate::explain::data::{Cause, Detail, Step, Term};
use crate::explain::words::{self, Unworded};
use crate::lower::catalog::Atom;
use crate::lower::encode::{Encoding, Fact, Meaning};
use crate::request::ConstraintScope;
use crate::solver::{self, Core, IncompatibilityId};

pub(crate) fn steps(encoding: &Encoding<'_>, core: &Core) -> Vec<Step> {
    let mut steps = Steps::default();
    // The steps that stand for each incompatibility: its own, or its causes' if it is not shown.
    let mut shown: FxHashMap<IncompatibilityId, BTreeSet<usize>> = FxHashMap::default();
    for id in core.solver.derivation(core.conclusion) {
        let numbers = match core.solver.cause(id) {
            solver::Reason::External(tag) => {
                causes(encoding, encoding.fact(tag)).into_iter().map(|it| steps.state(it)).collect()
            }
            solver::Reason::Derived(left, right, _) => {
                let from = &shown[&left] | &shown[&right];
                match inference(encoding, core, id) {
                    Some(cause) => [steps.push(cause, Vec::from_iter(from))].into(),
                    None => from,
                }
            }
        };
        shown.insert(id, numbers);
    }
    steps.all
}

#[derive(Default)]
struct Steps {
    all: Vec<Step>,
    /// The number of each fact's step, by its sentence.
    stated: FxHashMap<String, usize>,
}

impl Steps {
    fn push(&mut self, cause: Cause, from: Vec<usize>) -> usize {
        self.all.push(Step { cause, from });
        self.all.len()
    }

    /// A fact has several incompatibilities, but is stated once.
    fn state(&mut self, cause: Cause) -> usize {
        if let Some(&number) = self.stated.get(&cause.text) {
            return number;
        }
        self.stated.insert(cause.text.clone(), self.all.len() + 1);
        self.push(cause, Vec::new())
    }
}

/// A fact, and then what there is instead if it asks for something that does not exist.
fn causes<'f>(encoding: &Encoding<'_>, fact: &'f Fact<'f>) -> Vec<Cause> {
    let Some(node) = fact.node() else { return Vec::new() };
    let reporter = Reporter { names_scope: true, ..Reporter::of(encoding, node) };
    let mut causes = reporter.dependencies(StatedDependency::of(fact).into_iter());
    causes.extend(reporter.fact(encoding, fact));
    if let Some((needed, candidates)) = encoding.needed_by(fact).filter(|(_, it)| it.is_empty()) {
        let demand = [Allowed { fact, candidates }];
        let shortage = || supply::shortage(encoding, needed, &demand);
        let supply = || supply::wired_in(encoding, [needed].into_iter()).or_else(shortage);
        causes.extend((!demand[0].is_mark(encoding)).then(supply).flatten());
    }
    causes
}

/// A derived incompatibility as an implication, unless it is about a variable of our own making.
fn inference(encoding: &Encoding<'_>, core: &Core, id: IncompatibilityId) -> Option<Cause> {
    let (mut chosen, mut needed, mut last) = (Vec::new(), Vec::new(), None);
    let mut terms: Vec<_> = core.terms(id).collect();
    terms.sort_by_key(|(variable, _)| *variable);
    for (variable, values) in terms {
        match encoding.meanings[variable.index()] {
            Meaning::Version(node) => {
                let (package, scope) = (encoding.node(node).package, encoding.scope(node).into());
                // A term that admits "absent" is negative, and reads better as what is needed.
                if values.contains(package.absent()) {
                    needed.push(Term::Releases(
                        scope,
                        releases(package, &values.complement(package.size())),
                    ));
                } else {
                    chosen.push(Term::Releases(scope, releases(package, &values.to_set())));
                }
                last = Some(node);
            }
            Meaning::Atom(node, Atom::Flag(flag)) => {
                chosen.push(Term::Flag {
                    scope: encoding.scope(node).into(),
                    package: encoding.node(node).package.name.to_string(),
                    flag: encoding.flag_name(node, flag).to_owned(),
                    value: values.contains(1),
                });
                last = Some(node);
            }
            Meaning::Atom(_, Atom::Auxiliary(_)) | Meaning::Stanza(..) | Meaning::Required(..) => {
                return None;
            }
        }
    }
    let detail = Detail::Inference { chosen, needed };
    Some(match last {
        Some(node) => Reporter::of(encoding, node).cause(detail, Vec::new()),
        // The conclusion has no terms, and so is about no package.
        None => {
            let (package, locations) = Default::default();
            words::cause(Unworded {
                package,
                scope: ConstraintScope::TopLevel,
                names_scope: false,
                detail,
                locations,
            })
        }
    })
}
