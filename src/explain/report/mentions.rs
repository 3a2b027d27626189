//! Which components of a release have a dependency.
//!
//! The solver's metadata merges them, so this goes back to the description.

use crate::description::{Block, Component, ComponentKind, Description, Stanza, table};
use crate::lower::catalog::ComponentId;
use crate::syntax::Span;
use crate::version::VersionRange;

pub(crate) struct Mentions<'d> {
    description: &'d Description<'d>,
    /// Each component with the place where it has the dependency, if it has.
    places: Vec<(&'d Component<'d>, Option<Span>)>,
    in_setup: Option<Span>,
}

impl<'d> Mentions<'d> {
    /// The dependencies on `package` whose range passes `test`.
    pub(crate) fn of(
        description: &'d Description<'d>,
        package: &str,
        test: impl Fn(&VersionRange) -> bool,
    ) -> Self {
        let place =
            |component: &'d Component<'d>| (component, find(&component.body, package, &test));
        let mut setup =
            description.custom_setup.iter().flat_map(|it| it.dependencies(table::SETUP_DEPENDS));
        let in_setup = setup.find(|it| it.package == package && test(&it.range)).map(|it| it.span);
        Self { description, places: description.components.iter().map(place).collect(), in_setup }
    }

    pub(crate) fn span(&self, stanza: Stanza) -> Option<Span> {
        match stanza {
            Stanza::Setup => self.in_setup,
            _ => self.of_stanza(stanza).find_map(|(_, place)| *place),
        }
    }

    fn of_stanza(
        &self,
        stanza: Stanza,
    ) -> impl Iterator<Item = &(&'d Component<'d>, Option<Span>)> {
        self.places.iter().filter(move |(component, _)| component.kind.stanza() == stanza)
    }

    /// The components that have it, if that narrows things down: some others of the stanza do not,
    /// the main library among them.
    pub(crate) fn telling_components(&self, stanza: Stanza) -> Vec<ComponentId> {
        let having: Vec<_> =
            self.of_stanza(stanza).filter(|it| it.1.is_some()).map(|it| it.0).collect();
        let is_main = |it: &&Component<'_>| it.kind == ComponentKind::Library && it.name.is_none();
        // Only a name tells a user which suite or benchmark to look at, even if there is just one.
        let is_only = having.len() == 1 && stanza.is_optional();
        if !is_only
            && (having.len() == self.of_stanza(stanza).count() || having.iter().any(is_main))
        {
            return Vec::new();
        }
        let name =
            |it: &Component<'_>| it.name.as_deref().unwrap_or(self.description.name).to_owned();
        having.into_iter().map(|it| ComponentId { kind: it.kind, name: name(it) }).collect()
    }
}

fn find(block: &Block<'_>, package: &str, test: &impl Fn(&VersionRange) -> bool) -> Option<Span> {
    let fields = [table::BUILD_DEPENDS, table::BUILD_TOOL_DEPENDS, table::BUILD_TOOLS];
    let mut own = fields.into_iter().flat_map(|field| block.fields.dependencies(field));
    let mut branches = block.conditionals.iter().flat_map(|it| [&it.then, &it.otherwise]);
    let found = own.find(|it| it.package == package && test(&it.range)).map(|it| it.span);
    found.or_else(|| branches.find_map(|branch| find(branch, package, test)))
}
