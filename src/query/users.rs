//! Makes a plan really need a package that a question only keeps in it.
//!
//! The solver meets a wish about a package most easily with releases that do not use it. So this
//! works backwards: it picks a user that must have it, then a user of that user, and so on.

use indexmap::IndexSet;

use super::{Planned, keeping, wishing};
use crate::plan::Plan;
use crate::problem::{Budget, Cap, Error, Problem};
use crate::request::{Constraint, OptionalStanzas, Scope};
use crate::version::Range;

/// Users are looked for in the plan, and while that has fewer packages than this, beyond it.
const MAX_USERS: usize = 48;

pub(super) struct UserSearch<'s> {
    subject: &'s Planned<'s>,
    users: IndexSet<&'s str>,
    budget: Budget<'s>,
}

impl<'s> UserSearch<'s> {
    pub(super) fn new(subject: &'s Planned<'s>) -> Result<Self, Error> {
        let (plan, catalog) = (subject.plan, &subject.problem.catalog);
        let mut users: IndexSet<_> = plan
            .entries
            .iter()
            .filter(|entry| entry.unit.is_none())
            .map(|entry| &*entry.name)
            .collect();
        let mut next = 0;
        while let Some(name) = users.get_index(next).filter(|_| users.len() < MAX_USERS) {
            let package = catalog.named(name)?;
            for value in package.sources().iter() {
                let needs =
                    package.requirements(catalog, value, OptionalStanzas::default())?.iter();
                users.extend(
                    needs
                        .filter_map(|need| need.as_dependency())
                        .map(|dependency| &*catalog.get(dependency.package).name),
                );
            }
            next += 1;
        }
        Ok(Self { subject, users, budget: subject.problem.caps.budget(Cap::Users) })
    }

    /// A plan of `question` that needs the subject. `chain` runs from that to the last user picked.
    pub(super) fn find(
        &mut self,
        question: &Problem,
        chain: &[&'s str],
    ) -> Result<Option<Plan>, Error> {
        let Some(used) = chain.last() else { return Ok(None) };
        for user in self.users.clone().into_iter().filter(|user| !chain.contains(user)) {
            let Some(narrower) = self.using(question, user, used)? else { continue };
            if !self.budget.spend() {
                break;
            }
            let found = match narrower.plan()? {
                Some(plan) if self.subject.version_in(&plan).is_some() => Some(plan),
                Some(_) => self.find(&narrower, &[chain, &[user]].concat())?,
                None => None,
            };
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }

    /// `question` with `user` kept, at a release that depends on `used`. `None` if none does.
    fn using(&self, question: &Problem, user: &str, used: &str) -> Result<Option<Problem>, Error> {
        let (plan, catalog) = (self.subject.plan, &self.subject.problem.catalog);
        let (package, planned) = (catalog.named(user)?, plan.uses(user).next());
        let stanzas = planned.map(|(entry, _)| entry.stanzas()).unwrap_or_default();
        let mut versions = Vec::new();
        for value in package.sources().iter().filter(|&it| package.mentions(it, used)) {
            let needs = package.requirements(catalog, value, stanzas)?.iter();
            let mut uses = needs.filter(|it| {
                it.as_dependency().is_some_and(|it| *catalog.get(it.package).name == *used)
            });
            // Under a flag, only the plan's own release is known to use it, with the plan's flags.
            let is_planned = planned.is_some_and(|(it, _)| it.version == *package.version(value));
            versions.extend(
                uses.any(|need| is_planned || need.condition.is_always())
                    .then(|| Range::exactly(package.version(value))),
            );
        }
        if versions.is_empty() {
            return Ok(None);
        }
        let scope = planned.map_or(Scope::TopLevel, |(_, scope)| scope);
        let flags = planned
            .iter()
            .flat_map(|(it, _)| it.flags.iter())
            .map(|(flag, value)| Constraint::flag(user, flag, value));
        let wishes = flags
            .chain([Constraint::version(user, Range::Or(versions))])
            .map(|it| it.in_scope(scope.into()));
        Ok(Some(keeping(wishing(question, wishes), user, &[scope])))
    }
}
