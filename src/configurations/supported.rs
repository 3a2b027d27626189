//! All the configurations of a project. Whether one has a plan is found out when it is first asked.

use std::sync::OnceLock;

use rayon::prelude::*;

use super::reading::Choice;
use super::{Hosts, Reading};
use crate::edit::Drafts;
use crate::problem::{Error, Problem, Resolver, Supposition, Variation};
use crate::project::SetAside;
use crate::query;
use crate::workspace::{Workspace, WorkspaceError};

/// The ways in which a project is read for each host.
///
/// What is supported does not depend on what one person adds, but that person's own plans must not
/// break either. And a freeze file is for some hosts only, so the others count without it.
const VIEWS: [SetAside; 4] = [SetAside::NOTHING, SetAside::PERSONAL, THAWED[0], THAWED[1]];

/// The views without the freeze file.
const THAWED: [SetAside; 2] = [SetAside::FROZEN, SetAside { personal: true, ..SetAside::FROZEN }];

/// Every configuration that the project may support. It does support those that have a plan, which
/// takes a search to find out, and so is left until a question needs it.
pub(crate) struct Supported {
    /// The first is the project as it is, on the current host.
    groups: Vec<Group>,
}

/// The configurations that share one reading.
struct Group {
    /// `None` if a change to the files has made the project unreadable here.
    reading: Option<Reading>,
    stand_ins: Option<Vec<String>>,
    choices: Vec<(Choice, OnceLock<Extent>)>,
}

/// How much of the project has a plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Extent {
    Nothing,
    StandIns,
    Whole,
}

impl Supported {
    pub(crate) fn of(workspace: &Workspace, hosts: &Hosts) -> Result<Self, WorkspaceError> {
        Self::in_views(workspace, hosts, &VIEWS)
    }

    /// Only those in which nothing is set aside.
    pub(crate) fn as_is(workspace: &Workspace, hosts: &Hosts) -> Result<Self, WorkspaceError> {
        Self::in_views(workspace, hosts, &[SetAside::NOTHING])
    }

    /// Only those in which the freeze file is set aside.
    pub(crate) fn thawed(workspace: &Workspace, hosts: &Hosts) -> Result<Self, WorkspaceError> {
        Self::in_views(workspace, hosts, &THAWED)
    }

    fn in_views(
        workspace: &Workspace,
        hosts: &Hosts,
        views: &[SetAside],
    ) -> Result<Self, WorkspaceError> {
        let of_host = |resolver: &Resolver| {
            let mut readings = Vec::<Reading>::new();
            for &set_aside in views {
                let reading =
                    Reading::of(workspace, &Variation { set_aside, ..Variation::on(resolver) })?;
                let is_new = |new: &Reading| {
                    readings.iter().all(|known| !known.workspace.is_like(&new.workspace))
                };
                readings.extend(reading.filter(is_new));
            }
            readings.into_iter().map(Group::of).collect::<Result<Vec<_>, WorkspaceError>>()
        };
        let groups: Result<Vec<_>, _> = hosts.resolvers.par_iter().map(of_host).collect();
        Ok(Self { groups: groups?.into_iter().flatten().collect() })
    }

    /// Counts the configurations of one more reading as supported.
    pub(crate) fn add(&mut self, reading: Reading) -> Result<(), WorkspaceError> {
        self.groups.push(Group::of(reading)?);
        Ok(())
    }

    /// `None` for one that drafts have made unreadable.
    pub(crate) fn readings(&self) -> impl Iterator<Item = Option<&Reading>> {
        self.groups.iter().map(|group| group.reading.as_ref())
    }

    /// Those without a plan included. The current one comes first.
    pub(crate) fn configurations(&self) -> Vec<Configuration<'_>> {
        let of_group = |group: usize| {
            (0..self.groups[group].choices.len()).map(move |choice| Configuration {
                all: self,
                group,
                choice,
            })
        };
        (0..self.groups.len()).flat_map(of_group).collect()
    }

    /// The same configurations of the project as it would be with `drafts` saved.
    pub(crate) fn under(&self, drafts: &Drafts) -> Result<Self, WorkspaceError> {
        let again = |Group { reading, stand_ins, choices }: &Group| {
            let reading =
                reading.as_ref().map(|old| Reading::of(&old.workspace, &Variation::with(drafts)));
            let choices =
                choices.iter().map(|(choice, _)| (choice.clone(), OnceLock::new())).collect();
            Ok(Group {
                reading: reading.transpose()?.flatten(),
                stand_ins: stand_ins.clone(),
                choices,
            })
        };
        Ok(Self {
            groups: self.groups.par_iter().map(again).collect::<Result<_, WorkspaceError>>()?,
        })
    }

    /// The first configuration that has a plan here, and none in `changed`, which [`Self::under`]
    /// has made of this.
    pub(crate) fn lost_in(&self, changed: &Self) -> Result<Option<Configuration<'_>>, Error> {
        let is_lost = |before: Configuration<'_>| {
            if before.known_extent() == Some(Extent::Nothing) {
                return Ok(false);
            }
            // Nearly always the plan is still there, and the old files need not be solved at all.
            let after = before.within(changed).extent()?;
            Ok(after < Extent::Whole && after < before.extent()?)
        };
        let lost = |before| is_lost(before).map(|is| is.then_some(before)).transpose();
        self.configurations().into_par_iter().find_map_first(lost).transpose()
    }
}

impl Group {
    fn of(reading: Reading) -> Result<Self, WorkspaceError> {
        let choices =
            reading.choices()?.into_iter().map(|choice| (choice, OnceLock::new())).collect();
        Ok(Self { stand_ins: reading.stand_ins(), choices, reading: Some(reading) })
    }
}

/// One compiler, platform, set of flags and choice of tests. It need not have a plan.
#[derive(Clone, Copy)]
pub(crate) struct Configuration<'s> {
    all: &'s Supported,
    group: usize,
    choice: usize,
}

impl<'s> Configuration<'s> {
    fn group(self) -> &'s Group {
        &self.all.groups[self.group]
    }

    pub(crate) fn reading(self) -> Option<&'s Reading> {
        self.group().reading.as_ref()
    }

    /// The position of its reading among [`Supported::readings`].
    pub(crate) fn reading_number(self) -> usize {
        self.group
    }

    /// Whether it is the one that `plan` would solve.
    pub(crate) fn is_current(self) -> bool {
        (self.group, self.choice) == (0, 0)
    }

    /// The same configuration in what [`Supported::under`] has made.
    pub(crate) fn within(self, changed: &Supported) -> Configuration<'_> {
        Configuration { all: changed, group: self.group, choice: self.choice }
    }

    pub(crate) fn name(self) -> String {
        let (choice, _) = &self.group().choices[self.choice];
        self.reading().map(|reading| choice.name_on(reading)).unwrap_or_default()
    }

    /// What `ask` makes of the whole project, or if that is nothing, of the packages that stand in
    /// for it. `ask` must give nothing just where its problem has no plan.
    pub(crate) fn solve<T>(
        self,
        ask: impl Fn(&Problem) -> Result<Option<T>, Error>,
    ) -> Result<Option<T>, Error> {
        let known = self.known_extent();
        for extent in [Extent::Whole, Extent::StandIns] {
            if known.is_none_or(|known| known == extent)
                && let Some(problem) = self.problem(extent)?
                && let Some(answer) = ask(&problem)?
            {
                self.note(extent);
                return Ok(Some(answer));
            }
        }
        self.note(Extent::Nothing);
        Ok(None)
    }

    /// The problem of this configuration in `changed`, about the same packages as have a plan here.
    pub(crate) fn problem_within(self, changed: &Supported) -> Result<Option<Problem>, Error> {
        self.within(changed).problem(self.extent()?)
    }

    fn problem(self, extent: Extent) -> Result<Option<Problem>, Error> {
        let Group { reading: Some(reading), stand_ins, choices } = self.group() else {
            return Ok(None);
        };
        let alone = match (extent, stand_ins) {
            (Extent::Whole, _) => None,
            (Extent::StandIns, Some(packages)) => Some(Supposition::Alone(packages.clone())),
            _ => return Ok(None),
        };
        let suppositions = alone.into_iter().chain(choices[self.choice].0.suppositions());
        reading.with_needed_flags(query::supposing(&reading.problem, suppositions)).map(Some)
    }

    fn extent(self) -> Result<Extent, Error> {
        if self.known_extent().is_none() {
            self.solve(|problem| Ok(problem.has_plan()?.then_some(())))?;
        }
        Ok(self.known_extent().unwrap_or(Extent::Nothing))
    }

    fn known_extent(self) -> Option<Extent> {
        self.group().choices[self.choice].1.get().copied()
    }

    fn note(self, extent: Extent) {
        self.group().choices[self.choice].1.get_or_init(|| extent);
    }
}
