//! What the user asks for: flags, constraints, preferences and relaxed bounds.

mod constraint;
mod flags;
mod relaxation;
mod scope;
mod settled;
mod stop;

use std::collections::BTreeSet;

use crate::description::Stanza;
pub use constraint::{Constraint, ConstraintScope, Origin, Preference, Property};
pub use flags::FlagSettings;
pub use relaxation::Relaxation;
pub(crate) use relaxation::{Bound, Widening};
pub(crate) use scope::Scope;
pub(crate) use settled::{
    FlagSetting, NamedComponent, OptionalStanzas, PackageSettings, Root, Settled, Waiver,
};
pub use stop::Stop;

/// Where dependencies may come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Availability {
    /// Installed packages and the repository, under cabal-install's rules.
    #[default]
    Repository,
    /// Installed packages alone, as for `Setup configure`.
    InstalledOnly,
    /// Every dependency counts as met, so flags keep their defaults.
    Assumed,
}

/// Everything that shapes a solution besides the targets, the toolchain and the repository.
///
/// ```
/// let mut request = cabalier::Request::default();
/// request.flags = "+fast -gui".parse()?;
/// request.constraints.push("any.text <2".parse()?);
/// request.tests = true;
/// # Ok::<(), cabalier::SyntaxError>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Request {
    /// Where dependencies may come from.
    pub availability: Availability,
    /// Flag values for the targets that declare them. They override those in `constraints`, and a
    /// target without a version is not allowed to escape one through an old release that lacks it.
    pub flags: FlagSettings,
    /// Hard limits. Of two values for one flag in one scope, the later counts.
    pub constraints: Vec<Constraint>,
    /// Versions to try first.
    pub preferences: Vec<Preference>,
    /// Whether the targets' test suites are enabled.
    pub tests: bool,
    /// Whether the targets' benchmarks are enabled.
    pub benchmarks: bool,
    /// Whether all test suites are left out, whatever `tests` and the constraints say.
    pub no_tests: bool,
    /// The same for benchmarks.
    pub no_benchmarks: bool,
    /// Whether each target's test suites are enabled where a plan allows, as cabal-install does when
    /// it is told nothing. Whatever turns them on or off outranks this.
    pub auto_tests: bool,
    /// The same for benchmarks.
    pub auto_benchmarks: bool,
    /// The tests and benchmarks that a project or a recorded plan turns off, by package.
    pub(crate) turned_off: BTreeSet<(String, Stanza)>,
    /// The components that were named one by one, and so have to be buildable.
    pub(crate) named_components: Vec<NamedComponent>,
    /// The upper bounds to ignore.
    pub allow_newer: Vec<Relaxation>,
    /// The lower bounds to ignore.
    pub allow_older: Vec<Relaxation>,
    /// Whether to try old versions before new ones.
    pub prefer_oldest: bool,
    /// Whether to keep a flag's default at the cost of an older dependency.
    pub strong_flags: bool,
    /// Whether a test suite or benchmark may use a package that depends on the tested library.
    pub allow_test_cycles: bool,
    /// Whether only the targets, and packages that have a constraint, may be in the plan.
    pub reject_unconstrained: bool,
    /// When to give up.
    pub stop: Stop,
}

impl Request {
    /// Adds a stronger request to this one, as options add to a project.
    pub(crate) fn overlay(&mut self, stronger: &Self) {
        // Taken apart in full, so that a new field cannot be forgotten here.
        let Self {
            availability,
            flags,
            constraints,
            preferences,
            tests,
            benchmarks,
            no_tests,
            no_benchmarks,
            auto_tests,
            auto_benchmarks,
            turned_off,
            named_components,
            allow_newer,
            allow_older,
            prefer_oldest,
            strong_flags,
            allow_test_cycles,
            reject_unconstrained,
            stop,
        } = stronger;
        (self.availability, self.stop) = (*availability, stop.clone());
        self.flags.extend(flags.iter());
        self.constraints.extend_from_slice(constraints);
        self.preferences.extend_from_slice(preferences);
        self.allow_newer.extend_from_slice(allow_newer);
        self.allow_older.extend_from_slice(allow_older);
        self.tests |= tests;
        self.benchmarks |= benchmarks;
        self.no_tests |= no_tests;
        self.no_benchmarks |= no_benchmarks;
        self.auto_tests |= auto_tests;
        self.auto_benchmarks |= auto_benchmarks;
        self.turned_off.extend(turned_off.iter().cloned());
        self.named_components.extend_from_slice(named_components);
        self.prefer_oldest |= prefer_oldest;
        self.strong_flags |= strong_flags;
        self.allow_test_cycles |= allow_test_cycles;
        self.reject_unconstrained |= reject_unconstrained;
    }

    /// `new` with the changes that turned `old` into this request.
    ///
    /// A caller can change the request of a workspace. When the workspace is loaded again, as for
    /// another compiler, its files may ask for something else, and those changes still apply.
    pub(crate) fn rebased(&self, old: &Self, mut new: Self) -> Self {
        rebase_list(&self.constraints, &old.constraints, &mut new.constraints);
        rebase_list(&self.preferences, &old.preferences, &mut new.preferences);
        rebase_list(&self.allow_newer, &old.allow_newer, &mut new.allow_newer);
        rebase_list(&self.allow_older, &old.allow_older, &mut new.allow_older);
        let switch = |of: fn(&Self) -> bool| if of(self) == of(old) { of(&new) } else { of(self) };
        Self {
            tests: switch(|request| request.tests),
            benchmarks: switch(|request| request.benchmarks),
            prefer_oldest: switch(|request| request.prefer_oldest),
            strong_flags: switch(|request| request.strong_flags),
            reject_unconstrained: switch(|request| request.reject_unconstrained),
            // No file has a say in these.
            availability: self.availability,
            flags: self.flags.clone(),
            no_tests: self.no_tests,
            no_benchmarks: self.no_benchmarks,
            auto_tests: self.auto_tests,
            auto_benchmarks: self.auto_benchmarks,
            allow_test_cycles: self.allow_test_cycles,
            stop: self.stop.clone(),
            constraints: new.constraints,
            preferences: new.preferences,
            allow_newer: new.allow_newer,
            allow_older: new.allow_older,
            turned_off: new.turned_off,
            named_components: new.named_components,
        }
    }

    /// Whether the two ask for the same.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        let switches = |it: &Self| {
            let stanzas = [it.tests, it.benchmarks, it.no_tests, it.no_benchmarks];
            let auto = [it.auto_tests, it.auto_benchmarks];
            (stanzas, auto, it.prefer_oldest, it.strong_flags, it.reject_unconstrained)
        };
        switches(self) == switches(other)
            && (&self.flags, &self.constraints) == (&other.flags, &other.constraints)
            && (&self.allow_newer, &self.allow_older) == (&other.allow_newer, &other.allow_older)
            && self.preferences == other.preferences
            && self.turned_off == other.turned_off
            && self.named_components == other.named_components
    }
}

fn rebase_list<T: Clone + PartialEq>(changed: &[T], old: &[T], new: &mut Vec<T>) {
    // Nearly always, nothing has changed or something has been added at the end.
    if let Some(added) = changed.strip_prefix(old) {
        return new.extend_from_slice(added);
    }
    new.retain(|item| changed.contains(item) || !old.contains(item));
    new.extend(changed.iter().filter(|item| !old.contains(item)).cloned());
}
