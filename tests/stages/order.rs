//! Follows each path and each call of a method to its module, and compares the stages.

use crate::modules::{Module, Modules, Path};

const OLD_PATHS: &str = "old_paths";
/// More re-exports in a row than this are a cycle of glob imports.
const MAX_DEPTH: usize = 12;

/// One line for each place that reaches a later stage.
pub(crate) fn violations(modules: &Modules) -> Vec<String> {
    let (stages, mut lines) = (Stages(modules), Vec::new());
    for (from, module) in modules {
        let file = &module.file;
        if is_old_paths(from) {
            let misused = format!("{file}: only `pub use` belongs here");
            lines.extend((!module.has_only_reexports).then_some(misused));
            continue;
        }
        for (line, path) in module.paths.iter().filter(|(_, path)| !is_passed_on(path)) {
            if let Some(stage) = stages.reached_by_path(from, path) {
                lines.push(format!("{file}:{line}: `{}` leads to `{stage}`", path.join("::")));
            }
        }
        for (line, name) in &module.calls {
            if let Some(stage) = stages.reached_by_call(from, name) {
                lines.push(format!("{file}:{line}: the method `{name}` leads to `{stage}`"));
            }
        }
    }
    lines
}

fn is_old_paths(module: &[String]) -> bool {
    module.last().is_some_and(|name| name == OLD_PATHS)
}

/// Whether this is the `old_paths::name` by which a module makes its old paths public.
fn is_passed_on(path: &[String]) -> bool {
    path[0] == OLD_PATHS
}

/// Where a path leads.
#[derive(Default)]
struct Route {
    /// The modules that it names or that re-export what it names, and last the one that declares
    /// it.
    modules: Vec<Path>,
    /// Whether it names that last module itself, and not an item in it.
    ends_at_module: bool,
}

struct Stages<'m>(&'m Modules);

impl Stages<'_> {
    /// The stage that `to` is in, if that comes after the one of `from`.
    fn later_stage(&self, from: &[String], to: &[String]) -> Option<String> {
        let shared = from.iter().zip(to).take_while(|(one, other)| one == other).count();
        let Module { children, is_ordered, .. } = &self.0[&from[..shared]];
        // The parent's own code is in none of its children, and comes last.
        let position = |module: &[String]| {
            let child = children.iter().position(|child| module.get(shared) == Some(child));
            child.unwrap_or(children.len())
        };
        let stage = &to[..to.len().min(shared + 1)];
        (*is_ordered && position(to) > position(from))
            .then(|| if stage.is_empty() { "crate".to_owned() } else { stage.join("::") })
    }

    fn reached_by_path(&self, from: &[String], path: &[String]) -> Option<String> {
        let Route { modules, ends_at_module } = self.route(from, path, 0)?;
        // Going through `super` or `crate` names no stage, but an item that is declared there does.
        let passed = modules.iter().filter(|module| !from.starts_with(module));
        let home = modules.last().filter(|_| !ends_at_module);
        let mut named = passed.chain(home).filter(|module| !is_old_paths(module));
        named.find_map(|module| self.later_stage(from, module))
    }

    /// Types are not inferred, so a call counts only if every method of that name that it could
    /// mean is in a later stage. One of them must also be on a type that the caller may name, or
    /// else `list.len()` would be taken for the `len` of any later type.
    fn reached_by_call(&self, from: &[String], name: &str) -> Option<String> {
        let mut reached = None;
        for (home, module) in self.0 {
            let named = module.methods.iter().filter(|method| method.name == name);
            for method in named.filter(|method| from.starts_with(&method.visible_in)) {
                let stage = self.later_stage(from, home)?;
                let route = method.owner.as_ref().and_then(|owner| self.route(home, owner, 0));
                let owner = route.and_then(|mut route| route.modules.pop());
                if owner.is_some_and(|owner| self.later_stage(from, &owner).is_none()) {
                    reached = Some(stage);
                }
            }
        }
        reached
    }

    /// `None` for a path into another crate.
    fn route(&self, from: &[String], path: &[String], depth: usize) -> Option<Route> {
        let mut route = Route { modules: vec![from.to_vec()], ends_at_module: true };
        for segment in path {
            let step = self.step(route.modules.last()?, segment, depth)?;
            route.modules.extend(step.modules);
            route.ends_at_module = step.ends_at_module;
            if !route.ends_at_module {
                break;
            }
        }
        Some(route)
    }

    /// What one name means in the module `at`.
    fn step(&self, at: &[String], name: &str, depth: usize) -> Option<Route> {
        let module = self.0.get(at).filter(|_| depth < MAX_DEPTH)?;
        let to_module =
            |path: &[String]| Route { modules: vec![path.to_vec()], ends_at_module: true };
        match name {
            "crate" => Some(to_module(&[])),
            "self" => Some(to_module(at)),
            "super" => Some(to_module(at.split_last()?.1)),
            _ if module.children.iter().any(|child| child == name) => {
                Some(to_module(&[at, &[name.to_owned()]].concat()))
            }
            _ if module.declared.contains(name) => Some(Route::default()),
            _ if let Some(path) = module.imports.get(name) => self.route(at, path, depth + 1),
            _ => module.globs.iter().find_map(|glob| {
                self.route(at, &[&glob[..], &[name.to_owned()]].concat(), depth + 1)
            }),
        }
    }
}
