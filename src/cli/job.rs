//! The packages, the request and the resolver for one answer.

use std::sync::Arc;

use cabalier::{Availability, Diagnostic, Problem, Request, Resolver, Source, Target};

use super::answer::Failure;
use super::args::Task;
use super::gather::{Found, gather};
use super::session::Session;

pub(super) struct Job {
    pub(super) resolver: Resolver,
    pub(super) request: Request,
    targets: Vec<Target>,
    /// The targets that were named, or all of a project if none was.
    named: Vec<(String, Target)>,
    pub(super) warnings: Vec<Diagnostic>,
}

impl Job {
    pub(super) fn new(session: &Session<'_>, words: &[String]) -> Result<Self, Failure> {
        let Found { project, mut setting, locals, others, named, warnings } =
            gather(session, words)?;
        let (task, options) = (session.task, session.task.options());
        let mut request = Request::default();
        let names: Vec<_> = locals.iter().map(|local| &*local.name).collect();
        session.snapshot()?.inspect(|snapshot| snapshot.apply(&names, &mut request));
        project.inspect(|(_, project)| project.apply(&names, &mut request));
        options.demand.apply(&mut request);
        request.availability = options.supply.availability();
        let published = others.iter().find_map(Target::published_name);
        let solves_with_index =
            request.availability == Availability::Repository && !matches!(task, Task::Convert(_));
        setting.needs_index = solves_with_index || published.is_some();
        let resolver = session.resolver(setting)?;
        if let Some(name) = published.filter(|_| resolver.repository().is_empty()) {
            return Err(Failure::Usage(format!(
                "{name} is no file or folder, and there is no index to look it up in"
            )));
        }
        if solves_with_index && resolver.repository().is_empty() {
            request.availability = Availability::InstalledOnly;
        }
        request.stop = if options.each.is_some() { options.stop() } else { session.stop.clone() };
        let targets =
            locals.into_iter().map(|local| Target::local(local.source)).chain(others).collect();
        Ok(Job { resolver, request, targets, named, warnings })
    }

    pub(super) fn problem(&self) -> Result<Problem, Failure> {
        Ok(self.resolver.problem(self.targets.iter().cloned(), self.request.clone())?)
    }

    /// The names of the targets that were named.
    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.named.iter().map(|(name, _)| &**name)
    }

    /// The one package that a command about a single package is meant for.
    pub(super) fn focus(&self) -> Result<&(String, Target), Failure> {
        if let [only] = &self.named[..] {
            return Ok(only);
        }
        let names = self.names().collect::<Vec<_>>().join(", ");
        Err(Failure::Usage(format!("the project has several packages; name one of them: {names}")))
    }

    /// The focus's file. From then on, the job is about that very version.
    pub(super) fn pin_focus(&mut self) -> Result<Arc<Source>, Failure> {
        let (name, target) = self.focus()?.clone();
        let source = self.resolver.source(&target, &self.request)?;
        for target in
            self.targets.iter_mut().filter(|target| target.published_name() == Some(&name))
        {
            *target = Target::local(source.clone());
        }
        Ok(source)
    }
}
