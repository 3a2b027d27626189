//! The universe as a `resolvo` provider: integer ids and interned version sets.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::cmp::Reverse;
use std::fmt::Display;
use std::time::Instant;

use indexmap::IndexSet;
use resolvo::{Candidates, Condition, ConditionId, Dependencies, DependencyProvider};
use resolvo::{HintDependenciesAvailable, Interner, KnownDependencies, NameTag, Problem};
use resolvo::{SolvableTag, Solver, SolverCache, SparseId, StringId, UnsolvableOrCancelled};
use resolvo::{VersionSetId, VersionSetUnionId};
use rustc_hash::FxBuildHasher;

use crate::race::{Contender, Verdict};
use crate::universe::{Requirement, Root, Universe};

// One problem reaches few of the ids, and dense tables would be as large as the whole index.
type NameId = SparseId<NameTag>;
type SolvableId = SparseId<SolvableTag>;

/// Numbers the releases of all packages through.
pub(crate) struct Solvables {
    /// The package and the release of each solvable.
    places: Vec<(u32, u32)>,
    by_package: Vec<Vec<SolvableId>>,
}

impl Solvables {
    pub(crate) fn new(universe: &Universe) -> Self {
        let (mut places, mut by_package) = (Vec::new(), Vec::new());
        for (id, package) in (0..).zip(&universe.packages) {
            let first = places.len() as u32;
            places.extend((0..package.releases.len() as u32).map(|release| (id, release)));
            by_package.push((first..places.len() as u32).map(SolvableId::from_raw).collect());
        }
        Self { places, by_package }
    }
}

/// The choices that the crate leaves to its user.
#[derive(Clone, Copy)]
pub(crate) struct Tuning {
    /// Whether to say that all dependencies are cheap to get, so that they are encoded up front.
    pub(crate) hint: bool,
    /// Whether one solver, and so its cache, serves all problems.
    pub(crate) reuse: bool,
}

pub(crate) struct Resolvo<'u>(Solver<Provider<'u>>);

impl<'u> Resolvo<'u> {
    pub(crate) fn new(universe: &'u Universe, solvables: &'u Solvables, tuning: Tuning) -> Self {
        let (deadline, version_sets) = (Instant::now().into(), RefCell::default());
        Self(Solver::new(Provider { universe, solvables, tuning, deadline, version_sets }))
    }
}

impl Contender for Resolvo<'_> {
    fn solve(&mut self, root: Root, deadline: Instant) -> Verdict {
        let Provider { universe, solvables, tuning, .. } = *self.0.provider();
        if !tuning.reuse {
            *self = Self::new(universe, solvables, tuning);
        }
        self.0.provider().deadline.set(deadline);
        let wanted = self.0.provider().version_set(root.requirement);
        match self.0.solve(Problem::new().requirements(vec![wanted.into()])) {
            Ok(_) => Verdict::Solved,
            Err(UnsolvableOrCancelled::Unsolvable(_)) => Verdict::Unsatisfiable,
            Err(UnsolvableOrCancelled::Cancelled(_)) => Verdict::Capped,
        }
    }
}

struct Provider<'u> {
    universe: &'u Universe,
    solvables: &'u Solvables,
    tuning: Tuning,
    deadline: Cell<Instant>,
    /// The solver's tables grow with the largest id, so requirements get theirs on first use.
    version_sets: RefCell<IndexSet<u32, FxBuildHasher>>,
}

impl Provider<'_> {
    fn version_set(&self, requirement: u32) -> VersionSetId {
        VersionSetId(self.version_sets.borrow_mut().insert_full(requirement).0 as u32)
    }

    fn requirement(&self, version_set: VersionSetId) -> &Requirement {
        self.universe.requirement(self.version_sets.borrow()[version_set.0 as usize])
    }

    fn place(&self, solvable: SolvableId) -> (u32, u32) {
        self.solvables.places[solvable.into_raw() as usize]
    }
}

impl Interner for Provider<'_> {
    type NameId = NameId;
    type SolvableId = SolvableId;

    fn display_solvable(&self, solvable: SolvableId) -> impl Display + '_ {
        solvable.into_raw()
    }

    fn display_name(&self, name: NameId) -> impl Display + '_ {
        name.into_raw()
    }

    fn display_version_set(&self, version_set: VersionSetId) -> impl Display + '_ {
        version_set.0
    }

    fn display_string(&self, string: StringId) -> impl Display + '_ {
        string.0
    }

    fn version_set_name(&self, version_set: VersionSetId) -> NameId {
        NameId::from_raw(self.requirement(version_set).package)
    }

    fn solvable_name(&self, solvable: SolvableId) -> NameId {
        NameId::from_raw(self.place(solvable).0)
    }

    fn version_sets_in_union(&self, _: VersionSetUnionId) -> impl Iterator<Item = VersionSetId> {
        std::iter::empty()
    }

    fn resolve_condition(&self, _: ConditionId) -> Condition {
        unreachable!("no requirement has a condition")
    }
}

impl DependencyProvider for Provider<'_> {
    async fn filter_candidates(
        &self,
        candidates: &[SolvableId],
        version_set: VersionSetId,
        inverse: bool,
    ) -> Vec<SolvableId> {
        let runs = &self.requirement(version_set).runs;
        let fits = |solvable| runs.iter().any(|run| run.contains(&self.place(solvable).1));
        candidates.iter().copied().filter(|&solvable| fits(solvable) != inverse).collect()
    }

    async fn get_candidates(&self, name: NameId) -> Option<Candidates<SolvableId>> {
        use HintDependenciesAvailable as Hint;
        Some(Candidates {
            candidates: self.solvables.by_package[name.into_raw() as usize].clone(),
            hint_dependencies_available: if self.tuning.hint { Hint::All } else { Hint::None },
            ..Candidates::default()
        })
    }

    async fn sort_candidates(&self, _: &SolverCache<Self>, solvables: &mut [SolvableId]) {
        solvables.sort_unstable_by_key(|solvable| Reverse(solvable.into_raw()));
    }

    async fn get_dependencies(&self, solvable: SolvableId) -> Dependencies {
        let (package, release) = self.place(solvable);
        let requirements = self.universe.release(package, release).requirements.iter();
        let requirements = requirements.map(|&id| self.version_set(id).into()).collect();
        Dependencies::Known(KnownDependencies { requirements, constrains: Vec::new() })
    }

    fn should_cancel_with_value(&self) -> Option<Box<dyn Any>> {
        (Instant::now() >= self.deadline.get()).then(|| Box::new(()) as _)
    }
}
