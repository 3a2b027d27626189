//! A fix as lines and edits of a project's files.

use std::path::Path;

use super::edits;
use crate::edit::{Drafts, Edit, EditError, Files};
use crate::explain::{Change, ProjectChange};
use crate::problem::Problem;
use crate::project::{ItemKind, Rewrite};
use crate::request::{Constraint, ConstraintScope, FlagSettings, Origin, Property};

/// Longer fields get a line for each entry.
const WIDTH: usize = 80;

/// `edits` are those that drop constraints and widen ranges. `None` if a change is about an option,
/// which no file can undo.
pub(super) fn of(problem: &Problem, changes: &[Change], edits: &[Edit]) -> Option<ProjectChange> {
    let mut writer = Writer::default();
    changes.iter().try_for_each(|change| writer.add(problem, change))?;
    let Writer { flipped, constraints, allow_newer, allow_older, sections } = writer;
    let fields =
        [("constraints", constraints), ("allow-newer", allow_newer), ("allow-older", allow_older)];
    let lines = fields.iter().flat_map(|(name, entries)| field(name, entries)).chain(sections);
    Some(ProjectChange { lines: lines.collect(), edits: [edits, &flipped.edits()].concat() })
}

/// The files with `change` made. Its lines go to the end of the project file.
pub(crate) fn drafted(
    files: &Files,
    project_file: Option<&Path>,
    change: &ProjectChange,
) -> Result<Drafts, EditError> {
    let mut drafts = files.drafts();
    drafts.edit(&change.edits)?;
    match project_file {
        Some(file) if file.is_file() => drafts.append(file, &change.lines)?,
        // cabal-install reads this one even where there is no project file.
        Some(file) => drafts.append(&file.with_added_extension("local"), &change.lines)?,
        None => debug_assert!(change.lines.is_empty(), "lines need a project"),
    }
    Ok(drafts)
}

fn field(name: &str, entries: &[String]) -> Vec<String> {
    match format!("{name}: {}", entries.join(", ")) {
        _ if entries.is_empty() => Vec::new(),
        line if line.len() <= WIDTH => vec![line],
        _ => format!("{name}:\n  {}", entries.join(",\n  ")).lines().map(Into::into).collect(),
    }
}

#[derive(Default)]
struct Writer {
    flipped: Rewrite,
    constraints: Vec<String>,
    allow_newer: Vec<String>,
    allow_older: Vec<String>,
    /// The lines of new `package` sections.
    sections: Vec<String>,
}

impl Writer {
    fn add(&mut self, problem: &Problem, change: &Change) -> Option<()> {
        match change {
            Change::SetTargetFlag { packages, flag, value } => {
                for package in packages {
                    self.set_flag(problem, &Constraint::flag(package, flag, *value), packages)?;
                }
            }
            Change::SetFlag { scope, package, flag, value } => {
                let wanted = Constraint::flag(package, flag, *value).in_scope(scope.clone());
                self.set_flag(problem, &wanted, std::slice::from_ref(package))?
            }
            Change::AddConstraint(constraint) => self.constraints.push(constraint.to_string()),
            Change::AllowNewer(relaxation) => self.allow_newer.push(relaxation.to_string()),
            Change::AllowOlder(relaxation) => self.allow_older.push(relaxation.to_string()),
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

    /// Writes `wanted`, which sets one flag. The fix sets that flag for all of `packages`.
    ///
    /// cabal-install finds no plan if a flag has two values, so each line that gives it the other
    /// one is changed, even a line that a stronger one overrides.
    fn set_flag(
        &mut self,
        problem: &Problem,
        wanted: &Constraint,
        packages: &[String],
    ) -> Option<()> {
        let (flag, value) = wanted.only_flag()?;
        let (word, mut is_set) = (FlagSettings::word(flag, value), false);
        if problem.request().flags.get(flag) == Some(!value) {
            return None;
        }
        for opposed in opposing(problem, &wanted.package, flag, value) {
            let items = match &opposed.origin {
                Origin::Project(_) => edits::items_of(problem, opposed),
                Origin::Snapshot(_) => continue,
                _ => return None,
            };
            for item in items.iter().filter(|item| item.kind.flag() == Some(flag)) {
                // A `flags` field at the top is for other packages too, so a section overrides it.
                if matches!(item.kind, ItemKind::ProjectFlag(..))
                    && is_shared(problem, flag, packages)
                {
                    self.sections.extend([
                        format!("package {}", wanted.package),
                        format!("  flags: {word}"),
                    ]);
                } else {
                    self.flipped.replace(item, word.clone());
                }
                is_set |= opposed.scope == wanted.scope || opposed.scope == ConstraintScope::Any;
            }
        }
        self.constraints.extend((!is_set).then(|| wanted.to_string()));
        Some(())
    }
}

/// The constraints of the request that give a flag the other value.
fn opposing<'p>(
    problem: &'p Problem,
    package: &'p str,
    flag: &'p str,
    value: bool,
) -> impl Iterator<Item = &'p Constraint> {
    problem.request().constraints.iter().filter(move |constraint| {
        constraint.package == package
            && matches!(&constraint.property, Property::Flags(all) if all.get(flag) == Some(!value))
    })
}

/// Whether a local package besides `packages` has a flag of this name.
fn is_shared(problem: &Problem, flag: &str, packages: &[String]) -> bool {
    let mut others = problem.catalog.locals.iter().filter(|(name, _)| !packages.contains(name));
    others.any(|(_, local)| local.file.description().flags.iter().any(|it| it.name == flag))
}
