//! Tries a property on a row of seeds, and shrinks the first case that fails.
//!
//! proptest would shrink the generator's choices one by one, and a project has many hundreds. Each
//! try here runs the command, so whole files, sections and items are cut from the project instead.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use super::case::listing;
use super::sandbox::save;
use super::{Case, Checked, Fault, Weight};
use crate::cases::{Dice, Sketch};

type Property = fn(&Case) -> Checked<Weight>;

/// The share of cases, in per cent, that must be telling. Below it the generator has gone blunt,
/// or the command does nothing.
const LEAST_TELLING: u64 = 20;
/// A handful of cases may all be trivial by chance.
const ENOUGH_TO_JUDGE: u64 = 20;

/// The variables are those of proptest, so that one setting serves all the random tests.
fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().expect(name))
}

pub(crate) fn check(cases: u64, generate: fn(&mut Dice) -> Sketch, property: Property) {
    let (first, cases) = (setting("PROPTEST_RNG_SEED", 1), setting("PROPTEST_CASES", cases));
    let (mut telling, mut failure, mut seeds) = (0, None, BTreeMap::<_, Vec<_>>::new());
    for seed in (0..cases).map(|count| first.wrapping_add(count)) {
        let mut dice = Dice(Dice(seed).roll());
        let sketch = generate(&mut dice);
        let case = Case::new(&sketch, dice).unwrap();
        match judge(&case, property) {
            Ok(weight) => telling += u64::from(weight == Weight::Telling),
            Err(fault) => {
                seeds.entry(fault.promise).or_default().push(seed);
                failure.get_or_insert(Failure { sketch, case, fault });
            }
        }
    }
    if let Some(failure) = failure {
        panic!("{}\n{}", failure.shrunk(property).report(), summary(&seeds));
    }
    let is_blunt = cases >= ENOUGH_TO_JUDGE && telling * 100 < cases * LEAST_TELLING;
    assert!(!is_blunt, "only {telling} of {cases} cases have put the property to the test");
}

fn judge(case: &Case, property: Property) -> Checked<Weight> {
    let panicked = |_| Err(Fault { promise: "nothing panics", details: "see above".to_owned() });
    catch_unwind(AssertUnwindSafe(|| property(case))).unwrap_or_else(panicked)
}

fn summary(seeds: &BTreeMap<&str, Vec<u64>>) -> String {
    let line = |(promise, seeds)| format!("  {promise}: {seeds:?}\n");
    let lines = String::from_iter(seeds.iter().map(line));
    format!("Broken promises, with seeds for PROPTEST_CASES=1 PROPTEST_RNG_SEED=…\n{lines}")
}

struct Failure {
    sketch: Sketch,
    case: Case,
    fault: Fault,
}

impl Failure {
    fn shrunk(mut self, property: Property) -> Self {
        let mut tries = setting("PROPTEST_MAX_SHRINK_ITERS", 300);
        loop {
            let files = self.case.files.clone();
            files.keys().for_each(|path| self.shrink_file(path, property, &mut tries));
            if files == self.case.files {
                return self;
            }
        }
    }

    fn shrink_file(&mut self, path: &str, property: Property, tries: &mut u64) {
        let mut next = 0;
        while let Some(sketch) =
            self.sketch.smaller_in(path).into_iter().nth(next).filter(|_| *tries > 0)
        {
            *tries -= 1;
            match self.repeated(sketch, property) {
                Some(smaller) => *self = smaller,
                None => next += 1,
            }
        }
    }

    /// The same fault in another project, if that has it.
    fn repeated(&self, sketch: Sketch, property: Property) -> Option<Self> {
        let case = Case::new(&sketch, self.case.dice)?;
        let fault = judge(&case, property).err()?;
        (fault.promise == self.fault.promise).then_some(Self { sketch, case, fault })
    }

    fn report(&self) -> String {
        let test = std::thread::current().name().unwrap_or("case").replace("::", "-");
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("upkeep").join(test);
        // There is none the first time.
        let _ = std::fs::remove_dir_all(&folder);
        save(&self.case.files, &folder);
        let (files, log) = (listing(&self.case.files), self.case.log.borrow());
        let Fault { promise, details } = &self.fault;
        format!(
            "\n{files}\n$ cd {}\n{log}\nBroken: {promise}\n{details}\n",
            folder.join("app").display()
        )
    }
}
