//! A fix as lines of a project file.

use crate::edit::Edit;
use crate::explain::data::{Change, ProjectChange};
use crate::problem::Problem;
use crate::request::{Constraint, ConstraintScope, FlagSettings, Origin, Property};
use crate::syntax::Location;

/// Longer fields get a line for each entry.
const WIDTH: usize = 80;

/// `None` if a change is about an option, which no file can undo.
pub(super) fn of(problem: &Problem, changes: &[Change], edits: &[Edit]) -> Option<ProjectChange> {
    let mut writer = Writer { problem, edits: edits.to_vec(), fields: Default::default() };
    changes.iter().try_for_each(|change| writer.add(change))?;
    let fields = ["constraints", "allow-newer", "allow-older"].into_iter().zip(writer.fields);
    let lines = fields.flat_map(|(name, entries)| field(name, &entries)).collect();
    Some(ProjectChange { lines, edits: writer.edits })
}

fn field(name: &str, entries: &[String]) -> Vec<String> {
    match format!("{name}: {}", entries.join(", ")) {
        _ if entries.is_empty() => Vec::new(),
        line if line.len() <= WIDTH => vec![line],
        _ => format!("{name}:\n  {}", entries.join(",\n  ")).lines().map(Into::into).collect(),
    }
}

struct Writer<'p> {
    problem: &'p Problem,
    edits: Vec<Edit>,
    /// The entries of `constraints`, `allow-newer` and `allow-older`.
    fields: [Vec<String>; 3],
}

impl Writer<'_> {
    fn add(&mut self, change: &Change) -> Option<()> {
        match change {
            Change::SetTargetFlag { packages, flag, value } => {
                let scope = ConstraintScope::TopLevel;
                packages.iter().try_for_each(|it| self.set_flag(&scope, it, flag, *value))?;
            }
            Change::SetFlag { scope, package, flag, value } => {
                self.set_flag(scope, package, flag, *value)?
            }
            Change::AddConstraint(constraint) => self.fields[0].push(constraint.to_string()),
            Change::AllowNewer(relaxation) => self.fields[1].push(relaxation.to_string()),
            Change::AllowOlder(relaxation) => self.fields[2].push(relaxation.to_string()),
            // These two are among the edits.
            Change::DropConstraint(Constraint { origin: Origin::Project(_), .. })
            | Change::WidenRange { .. } => {}
            // Tests are left out for one run rather than for good, and test cycles are our own.
            Change::DropConstraint(_)
            | Change::DisableTests
            | Change::DisableBenchmarks
            | Change::AllowTestCycles => return None,
        }
        Some(())
    }

    /// cabal-install finds no plan if a flag has two values, so one that is written is changed.
    fn set_flag(
        &mut self,
        scope: &ConstraintScope,
        package: &str,
        flag: &str,
        value: bool,
    ) -> Option<()> {
        let opposed = self.problem.settled.of(package).flag_settings(flag).iter();
        let mut is_set = false;
        for setting in opposed.filter(|setting| setting.value != value) {
            match &setting.origin {
                Origin::Project(location) => {
                    let edit = flipping(location, flag, value)?;
                    self.edits.extend(Some(edit).filter(|edit| !self.edits.contains(edit)));
                    is_set |= setting.scope == *scope;
                }
                Origin::Snapshot(_) => {}
                _ => return None,
            }
        }
        let flags = Property::Flags([(flag, value)].into_iter().collect());
        self.fields[0]
            .extend((!is_set).then(|| Constraint::new(scope.clone(), package, flags).to_string()));
        Some(())
    }
}

/// The edit that gives a flag the other value, if it is on the line where its setting starts.
fn flipping(setting: &Location, flag: &str, value: bool) -> Option<Edit> {
    let rest = setting.excerpt.get(setting.highlight.start..)?;
    let old = FlagSettings::word(flag, !value);
    let mut words = rest.split([' ', '\t', ',', '"', ':']);
    let word = words.find(|word| word.eq_ignore_ascii_case(&old))?;
    let start = setting.highlight.start + (word.as_ptr().addr() - rest.as_ptr().addr());
    let location = setting.moved(start..start + word.len());
    Some(Edit { location, old: word.to_owned(), new: FlagSettings::word(flag, value) })
}
