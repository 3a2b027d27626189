//! Each claim of `outdated`, `audit` and `freeze` against brute force, on random projects.

use std::collections::BTreeSet;

use cabalier::upkeep::{FindingKind, FreezeOptions, Report, Upkeep};
use cabalier::workspace::{Config, Indexes, Loader, Options};
use cabalier::{Outcome, Version};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const PACKAGES: usize = 4;
const NEWEST: u32 = 3;
/// Stands for the project's own package among the users.
const ROOT: usize = PACKAGES;

/// For each package, the lowest and the highest version that will do, if it is needed.
type Needs = Vec<Option<(u32, u32)>>;
/// Each package's version; 0 if it is absent.
type Plan = [u32; PACKAGES];

#[derive(Clone, Debug)]
struct World {
    root: Needs,
    /// By package and version. A package only needs later ones.
    releases: Vec<Vec<Needs>>,
    /// Users, and the dependencies on which their upper bounds are lifted.
    relaxations: Vec<(usize, usize)>,
    /// Packages, and the highest version that each may have.
    constraints: Vec<(usize, u32)>,
    pins: Option<Plan>,
}

fn worlds() -> impl Strategy<Value = World> {
    let range = (1..=NEWEST, 1..=NEWEST, 0..3).prop_map(|(a, b, width)| match width {
        0 => (1, a.max(b)),
        1 => (a.min(b), NEWEST),
        _ => (a.min(b), a.max(b)),
    });
    let needs = move || prop::collection::vec(prop::option::weighted(0.6, range.clone()), PACKAGES);
    let releases = prop::collection::vec(prop::collection::vec(needs(), NEWEST as usize), PACKAGES);
    let relaxations = prop::collection::btree_set((0..=ROOT, 0..PACKAGES), 0..4);
    let constraints = prop::collection::btree_map(0..PACKAGES, 1..=NEWEST, 0..2);
    (needs(), releases, relaxations, constraints).prop_map(
        |(root, mut releases, relaxations, constraints)| {
            for (user, all) in releases.iter_mut().enumerate() {
                all.iter_mut().for_each(|needs| needs[..=user].fill(None));
            }
            World {
                root,
                releases,
                relaxations: Vec::from_iter(relaxations),
                constraints: Vec::from_iter(constraints),
                pins: None,
            }
        },
    )
}

fn name(package: usize) -> String {
    if package == ROOT { "root".to_owned() } else { format!("p{package}") }
}

fn number(name: &str) -> usize {
    name[1..].parse().unwrap_or(ROOT)
}

impl World {
    fn users<'w>(&'w self, plan: &'w Plan) -> impl Iterator<Item = (usize, &'w Needs)> {
        let present = (0..PACKAGES).filter(|&it| plan[it] > 0);
        present
            .map(|it| (it, &self.releases[it][plan[it] as usize - 1]))
            .chain([(ROOT, &self.root)])
    }

    fn admits(&self, user: usize, needs: &Needs, used: usize, version: u32) -> bool {
        needs[used].is_none_or(|(low, high)| {
            low <= version && (version <= high || self.relaxations.contains(&(user, used)))
        })
    }

    fn plans(&self) -> Vec<Plan> {
        let is_right = |plan: &Plan, used: usize| {
            self.users(plan).all(|(user, needs)| self.admits(user, needs, used, plan[used]))
                && self.users(plan).any(|(_, needs)| needs[used].is_some()) == (plan[used] > 0)
                && self.constraints.iter().all(|&(it, high)| it != used || plan[used] <= high)
        };
        let all = (0..4u32.pow(PACKAGES as u32))
            .map(|code| std::array::from_fn(|at| code >> (2 * at) & 3));
        all.filter(|plan| (0..PACKAGES).all(|used| is_right(plan, used))).collect()
    }

    fn versions(&self, package: usize) -> BTreeSet<u32> {
        self.plans().iter().map(|plan| plan[package]).filter(|it| *it > 0).collect()
    }

    fn saved(&self) -> Saved {
        let folder = tempfile::tempdir().unwrap();
        let write = |path: &str, text: String| {
            std::fs::create_dir_all(folder.path().join(path).parent().unwrap()).unwrap();
            std::fs::write(folder.path().join(path), text).unwrap();
        };
        let file = |package, version: usize, needs: &Needs| {
            let each = needs.iter().enumerate().filter_map(|(used, it)| {
                it.map(|(low, high)| format!("  build-depends: p{used} >={low} && <{}\n", high + 1))
            });
            format!(
                "cabal-version: 3.0\nname: {}\nversion: {version}\nlibrary\n{}",
                name(package),
                String::from_iter(each)
            )
        };
        write("app/root.cabal", file(ROOT, 1, &self.root));
        for (package, all) in self.releases.iter().enumerate() {
            all.iter().zip(1..).for_each(|(needs, version)| {
                write(
                    &format!("repo/p{package}/{version}/p{package}.cabal"),
                    file(package, version, needs),
                )
            });
        }
        let relaxations = Vec::from_iter(
            self.relaxations.iter().map(|&(user, used)| format!("{}:p{used}", name(user))),
        );
        let constraints =
            Vec::from_iter(self.constraints.iter().map(|(it, high)| format!("p{it} <={high}")));
        write(
            "app/cabal.project",
            format!(
                "packages: .\nallow-newer: {}\nconstraints: {}\n",
                relaxations.join(", "),
                constraints.join(",\n  ")
            ),
        );
        if let Some(pins) = self.pins {
            let each = (0..PACKAGES)
                .filter(|&it| pins[it] > 0)
                .map(|it| format!("constraints: any.p{it} =={}\n", pins[it]));
            write("app/cabal.project.freeze", each.collect());
        }
        let mut options = Options::default();
        options.toolchain.compiler = Some("ghc-9.6.4".parse().unwrap());
        (options.config, options.indexes) =
            (Config::Ignored, Indexes::Given(vec![folder.path().join("repo")]));
        Saved { loader: Loader::new(options), folder }
    }
}

struct Saved {
    folder: tempfile::TempDir,
    loader: Loader,
}

impl Saved {
    fn upkeep(&self) -> Upkeep<'_> {
        Upkeep::new(&self.loader, &[self.folder.path().join("app").to_str().unwrap()]).unwrap()
    }

    fn plan(&self) -> Option<Plan> {
        let problem = self.upkeep().workspace().problem().unwrap();
        let Outcome::Solved(plan) = problem.solve().unwrap() else { return None };
        Some(std::array::from_fn(|at| {
            plan.top_level(&name(at)).map_or(0, |it| it.version.parts()[0])
        }))
    }
}

fn solved<T>(world: &World, report: Report<T>) -> Option<T> {
    assert_eq!(matches!(report, Report::Solved(_)), !world.plans().is_empty());
    if let Report::Solved(answer) = report { Some(answer) } else { None }
}

fn check_outdated(world: &World) {
    let saved = world.saved();
    let Some(rows) = solved(world, saved.upkeep().outdated(false).unwrap()) else { return };
    let plan = saved.plan().unwrap();
    let behind = BTreeSet::from_iter((0..PACKAGES).filter(|&it| (1..NEWEST).contains(&plan[it])));
    assert_eq!(BTreeSet::from_iter(rows.iter().map(|it| number(&it.name))), behind);
    for row in rows {
        let (package, held_by) =
            (number(&row.name), Vec::from_iter(row.held_by.iter().map(|it| it.name())));
        assert_eq!(row.solvable.parts().first(), world.versions(package).last(), "{row:?}");
        assert_eq!(held_by.is_empty(), row.solvable == row.newest, "{row:?}");
        let objectors =
            world.users(&plan).filter(|(user, needs)| !world.admits(*user, needs, package, NEWEST));
        assert!(
            objectors.map(|it| name(it.0)).all(|it| held_by.is_empty() || held_by.contains(&it)),
            "{row:?}"
        );
        for fix in &row.fixes {
            let mut fixed = world.clone();
            fixed.relaxations.extend(
                fix.broken_bounds.iter().map(|it| (number(&it.package), number(&it.dependency))),
            );
            fixed.constraints.retain(|it| it.0 != package);
            assert!(fixed.versions(package).contains(&NEWEST), "{row:?}");
        }
    }
}

fn expected_bounds(world: &World) -> BTreeSet<(FindingKind, usize, u32)> {
    let mut expected = BTreeSet::new();
    for (package, (low, high)) in
        world.root.iter().enumerate().filter_map(|(at, it)| Some((at, (*it)?)))
    {
        let lowest = *world.versions(package).first().unwrap();
        expected.extend((low < lowest && lowest <= high).then_some((
            FindingKind::LowerBound,
            package,
            lowest,
        )));
        let mut wider = world.clone();
        wider.root[package] = Some((low, NEWEST));
        let is_tight = high < NEWEST && wider.versions(package).contains(&NEWEST);
        expected.extend(is_tight.then_some((FindingKind::UpperBound, package, NEWEST)));
    }
    expected
}

fn check_audit(world: &World) {
    let saved = world.saved();
    let Some(audit) = solved(world, saved.upkeep().audit(false).unwrap()) else { return };
    let (plan, of_kind) =
        (saved.plan().unwrap(), |kind| audit.findings.iter().filter(move |it| it.kind == kind));
    let bounds = audit.findings.iter().filter_map(|it| {
        Some((it.kind, number(it.package.as_ref()?), it.version.as_ref()?.parts()[0]))
    });
    assert_eq!(BTreeSet::from_iter(bounds), expected_bounds(world));
    for &(user, used) in &world.relaxations {
        let mut without = world.clone();
        without.relaxations.retain(|it| *it != (user, used));
        let is_said =
            |kind| of_kind(kind).any(|it| it.subject == Some(format!("{}:p{used}", name(user))));
        let is_same = without.saved().plan() == Some(plan);
        assert!(is_same || !is_said(FindingKind::IdleRelaxation));
        assert_eq!(
            is_said(FindingKind::OptionalRelaxation),
            !is_same && !without.plans().is_empty()
        );
    }
    assert!(
        of_kind(FindingKind::IdleConstraint)
            .all(|it| plan[number(it.package.as_ref().unwrap())] == 0)
    );
    let idle = [FindingKind::IdleRelaxation, FindingKind::IdleConstraint];
    saved.upkeep().amended(&audit, &idle).unwrap().save().unwrap();
    assert_eq!(saved.plan(), Some(plan));
}

fn check_freeze(world: &World, pins: Plan) {
    let saved = World { pins: Some(pins), ..world.clone() }.saved();
    let freeze = || solved(world, saved.upkeep().freeze(&FreezeOptions::default()).unwrap());
    let Some(first) = freeze() else { return };
    first.drafts.save().unwrap();
    let moves = |plan: &Plan| {
        (0..PACKAGES).filter(|&it| pins[it] > 0 && plan[it] > 0 && plan[it] != pins[it]).count()
    };
    let plan = saved.plan().unwrap();
    assert_eq!(Some(moves(&plan)), world.plans().iter().map(moves).min());
    let listed = |version| Vec::from_iter((version > 0).then(|| Version::new([version])));
    let expected = (0..PACKAGES)
        .filter(|&it| pins[it] != plan[it])
        .map(|it| (name(it), listed(pins[it]), listed(plan[it])));
    assert_eq!(
        Vec::from_iter(first.changes.into_iter().map(|it| (it.package, it.old, it.new))),
        Vec::from_iter(expected)
    );
    assert_eq!(freeze().unwrap().drafts.changed().count(), 0);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn outdated_has_the_newest_solvable_version_and_its_holders(world in worlds()) {
        check_outdated(&world);
    }

    #[test]
    fn audit_has_each_loose_or_tight_bound_and_only_true_claims(world in worlds()) {
        check_audit(&world);
    }

    #[test]
    fn freeze_moves_the_fewest_pins_and_then_no_more(world in worlds(), pins in [0..=NEWEST, 0..=NEWEST, 0..=NEWEST, 0..=NEWEST]) {
        check_freeze(&world, pins);
    }
}
