//! Which of the user's flag settings count, and where.

use cabalier::request::{Constraint, ConstraintScope, Property};

use super::Scope;
use crate::world::{Flag, Name};

/// One value for one flag of one package.
pub(super) struct Setting<'c> {
    pub(super) scope: &'c ConstraintScope,
    pub(super) package: &'c str,
    pub(super) flag: &'c str,
    pub(super) value: bool,
    /// Whether it rules out what lacks the flag, rather than saying nothing about that.
    pub(super) needs_declaration: bool,
}

impl<'c> Setting<'c> {
    pub(super) fn all_in(constraint: &'c Constraint, needs_declaration: bool) -> Vec<Self> {
        let Constraint { scope, package, property: Property::Flags(flags), .. } = constraint else {
            return Vec::new();
        };
        let setting = |(flag, value)| Self { scope, package, flag, value, needs_declaration };
        flags.iter().map(setting).collect()
    }

    fn is_about(&self, package: &str, flag: &str) -> bool {
        self.package == package && self.flag == flag
    }

    /// Whether it reaches the same flag wherever `earlier` does.
    fn overrides(&self, earlier: &Self) -> bool {
        use ConstraintScope::{Any, AnySetup, SetupOf};
        let is_wider = matches!((self.scope, earlier.scope), (Any, _) | (AnySetup, SetupOf(_)));
        self.is_about(earlier.package, earlier.flag) && (is_wider || self.scope == earlier.scope)
    }
}

/// The settings that count, from the weakest to the strongest.
#[derive(Default)]
pub(super) struct Settings<'c>(Vec<Setting<'c>>);

impl<'c> Settings<'c> {
    pub(super) fn add(&mut self, settings: impl IntoIterator<Item = Setting<'c>>) {
        for later in settings {
            self.0.retain(|earlier| !later.overrides(earlier));
            self.0.push(later);
        }
    }

    fn about(&self, package: Name, flag: Name) -> impl Iterator<Item = &Setting<'c>> {
        self.0.iter().rev().filter(move |setting| setting.is_about(package, flag))
    }

    pub(super) fn mention(&self, package: Name, flag: Name) -> bool {
        self.about(package, flag).next().is_some()
    }

    pub(super) fn in_scope(&self, scope: Scope, package: Name, flag: Name) -> Option<&Setting<'c>> {
        self.about(package, flag).find(|setting| scope.is_within(setting.scope))
    }

    /// Whether a flag may have this declaration and value, or be missing.
    pub(super) fn admit(
        &self,
        scope: Scope,
        (package, flag): (Name, Name),
        declared: Option<(Flag, bool)>,
    ) -> bool {
        match (self.in_scope(scope, package, flag), declared) {
            (Some(setting), Some((_, value))) => setting.value == value,
            (Some(setting), None) => !setting.needs_declaration,
            // One release has one assignment, so a value asked for elsewhere must be possible here.
            (None, Some((Flag { default, manual: true }, value))) if value != default => {
                self.about(package, flag).any(|setting| setting.value == value)
            }
            (None, _) => true,
        }
    }
}
